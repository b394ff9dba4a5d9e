"""Keeps the `//` paths in our settings aimed at their files, which Blender does only for its own.

At each save, a group of settings records where its relative paths lead, and they are rewritten for
the folder that is saved to. After Append the record still tells where they led.

To use it for another kind of `PropertyGroup`:

1. Append to `finders`, once, a function that yields every such group in the open file.
2. Read a path with `resolve(group, name)`. `Recipe(group)` does that already.
3. Have the group's `update` callbacks do nothing while `is_rewriting()`.
"""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import bpy

NAMES = ("exemplar", "ignore", "source_control")
RECORD = "_texcore_paths"  # of a group: as JSON, each path as it was saved and in absolute form

finders: list[Callable[[], Iterable[bpy.types.PropertyGroup]]] = []

_is_rewriting = False


def is_rewriting() -> bool:
    return _is_rewriting


def resolve(group: bpy.types.PropertyGroup, name: str) -> str:
    """One of `NAMES` as it stands, or in absolute form if it was written for another folder."""
    path = getattr(group, name)
    if not path.startswith("//"):
        return path
    here, earlier = _locate(path, bpy.data.filepath), None
    saved, absolute = json.loads(group.get(RECORD, "{}")).get(name, ("", ""))
    if saved == path:
        earlier = absolute
    elif (origin := group.id_data.library_weak_reference) and not _exists(here):
        earlier = _locate(path, bpy.path.abspath(origin.filepath))  # appended, with no record
    return earlier if earlier and earlier != here and _exists(earlier) else path


def rebase(blend: str) -> None:
    """Rewrite all relative paths for a .blend that lies at `blend`."""
    for group in _find_groups():
        record = {}
        for name in NAMES:
            if not getattr(group, name).startswith("//"):
                continue
            path = resolve(group, name)
            # Before the first save, a relative path can only be meant for the file to come.
            absolute = _locate(path, bpy.data.filepath or blend)
            if blend and _locate(getattr(group, name), blend) != absolute:
                _rewrite(group, name, _make_relative(absolute, blend))
            record[name] = getattr(group, name), absolute
        _store(group, record)


def drop_outdated() -> None:
    """After loading, make a project that was moved or copied whole read its own files."""
    for group in _find_groups():
        record = json.loads(group.get(RECORD, "{}"))
        for name, (saved, _) in record.items():
            if _exists(here := _locate(saved, bpy.data.filepath)):
                record[name] = saved, here
        _store(group, record)


def _find_groups() -> Iterator[bpy.types.PropertyGroup]:
    return (group for find in finders for group in find() if not group.id_data.library)


def _locate(path: str, blend: str) -> str:
    """Make a path absolute without following links, so that a rewritten one still uses them."""
    return os.path.normpath(bpy.path.abspath(path, start=str(Path(blend).absolute().parent)))


def _exists(path: str) -> bool:
    try:
        return Path(path).exists()
    except OSError:  # such as a folder that may not be read
        return False


def _make_relative(absolute: str, blend: str) -> str:
    with suppress(ValueError):  # on another drive
        return "//" + Path(os.path.relpath(absolute, Path(blend).parent)).as_posix()
    return absolute


def _rewrite(group: bpy.types.PropertyGroup, name: str, path: str) -> None:
    global _is_rewriting
    _is_rewriting = True
    try:
        setattr(group, name, path)
    finally:
        _is_rewriting = False


def _store(group: bpy.types.PropertyGroup, record: dict) -> None:
    if record:
        group[RECORD] = json.dumps(record)
    else:
        group.pop(RECORD, None)
