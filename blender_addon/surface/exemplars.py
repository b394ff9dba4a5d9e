"""Read the chosen exemplar, and hand it to the worker, unless it already has it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import bpy

from texcore import TexcoreError
from texcore._core import notes
from texcore._core.arrays import Array, digest
from texcore.imaging import depth, masks
from texcore.imaging.description import Description
from texcore.imaging.discovery.map_files import MapFile, MaterialFiles
from texcore.imaging.discovery.naming import find_maps
from texcore.imaging.mapset import COLOR_ROLES, MapSet
from texcore.worker.messages import Call, Source

from ..bridge import images, tracing
from ..bridge.materials import Values
from ..bridge.refs import Ref
from ..editor import sets
from ..jobs.runner import Steps
from . import material_maps
from .recipe import Recipe

_mask_notes: dict[str, list[str]] = {}  # by the exemplar's key, since its mask is read only once


class _Frame(NamedTuple):
    stamp: object
    read: Callable[[], Array]


class Unread(NamedTuple):
    """An exemplar's maps, each with its frames, whose pixels are read only when needed."""

    maps: dict[str, list[_Frame]]
    description: Description | None = None
    notes: tuple[str, ...] = ()
    colorspace: str = ""  # of the colour, if that is not in Texcore's own
    values: Values | None = None

    def read(self) -> Steps[MapSet]:
        pixels: dict[str, list[Array]] = {role: [] for role in self.maps}
        for role, frames in self.maps.items():
            for frame in frames:
                pixels[role].append(frame.read())
                yield None
        return MapSet(
            {role: frames[-1] for role, frames in pixels.items()},
            earlier={role: frames[:-1] for role, frames in pixels.items()},
            description=self.description,
        )


class Held(NamedTuple):
    key: str
    name: str
    notes: tuple[str, ...]
    colorspace: str
    values: Values | None


def hand_over(recipe: Recipe, for_surface: bool = False) -> Steps[Held]:
    """A surface shows nothing but the exemplar, and so can keep its colour space."""
    name, unread = _chosen(recipe, for_surface)
    extras = [recipe.ignore, recipe.source_control]
    stamps = [
        path and images.stamp(bpy.data.images.get(path) or images.absolute(path)) for path in extras
    ]
    spots = (recipe.clean, recipe.weathered) if recipe.use_spots else None
    own = {role: [frame.stamp for frame in frames] for role, frames in unread.maps.items()}
    key = digest(name, own, unread.description, stamps, spots, recipe.source_directx)
    if not (yield Call("has_exemplar", key)):
        maps = (yield from unread.read()) if unread.maps else recipe.sample.lower()
        ignore, control = (images.read_named(path) if path else None for path in extras)
        if ignore is not None:
            with notes.collect(_mask_notes.setdefault(key, [])):
                masks.warn_if_blank(ignore)
        yield Call("keep_exemplar", key, Source(maps, ignore, control, spots))
    told = (*unread.notes, *_mask_notes.get(key, ()))
    return Held(key, name, told, unread.colorspace, unread.values)


def of_image(image: bpy.types.Image, siblings: bool = False, as_encoded: bool = False) -> Unread:
    if image.source == "SEQUENCE":
        return _of_files(find_maps(images.absolute(image.filepath), siblings, frames=True))
    kept, space = Ref(image), images.name_encoding(image) if as_encoded else ""
    read = images.read if space else images.read_color
    frame = _Frame((images.stamp(image), space), lambda: read(kept.get()))
    return Unread({"color": [frame]}, colorspace=space)


def of_traces(traces: dict[str, tracing.Trace], is_directx: bool) -> Unread:
    return Unread(
        {r: _traced(t, r in COLOR_ROLES, r == "normal" and is_directx) for r, t in traces.items()}
    )


def of_material(material: bpy.types.Material, is_directx: bool, constants_as_maps: bool) -> Unread:
    found = material_maps.find(material, constants_as_maps)
    maps = {role: [_Frame(found.stamp, read)] for role, read in found.readers.items()}
    maps |= of_traces(found.traces, is_directx).maps
    return Unread({"color": maps["color"]} | maps, notes=tuple(found.notes), values=found.values)


def _chosen(recipe: Recipe, for_surface: bool) -> tuple[str, Unread]:
    """The exemplar's name, and its maps unless it is a sample."""
    if recipe.source == "SAMPLE":
        return recipe.sample.replace("_", " ").title(), Unread({})
    if recipe.source == "FILE" and recipe.exemplar:
        found = find_maps(images.absolute(recipe.exemplar), recipe.siblings)
        return found.name, _of_files(found.as_directx() if recipe.source_directx else found)
    if recipe.source == "IMAGE" and recipe.image:
        unread = _of_lone_image(recipe.image, recipe.source_directx, for_surface)
        return sets.name_set(recipe.image), unread
    if recipe.source == "MATERIAL" and recipe.material:
        unread = of_material(recipe.material, recipe.source_directx, not for_surface)
        return f"{recipe.material.name} grown", unread
    raise TexcoreError("Choose an exemplar first: a sample, a file, a material or an image.")


def _of_lone_image(image: bpy.types.Image, is_directx: bool, as_encoded: bool) -> Unread:
    """An image of the open file is a height or a normal map if its file's name says so."""
    found, kept = sets.find_set(image, siblings=False), Ref(image)
    if image.source == "SEQUENCE" or found.files.keys() <= {"color"}:
        return of_image(image, as_encoded=as_encoded)
    ((role, file),) = (found.as_directx() if is_directx else found).files.items()

    def read() -> Array:
        return file.decode(sets.as_stored(kept.get(), images.read(kept.get()), file.path))

    frame = _Frame((images.stamp(image), file.is_directx), read)
    return Unread({role: [frame]}, notes=tuple(found.notes))


def _of_files(found: MaterialFiles) -> Unread:
    maps = {
        role: [_file(role, own, path) for path in own.frames] for role, own in found.files.items()
    }
    return Unread(maps, found.description, tuple(found.notes))


def _file(role: str, file: MapFile, path: Path) -> _Frame:
    stamp = images.stamp(file.archive or path), path.name, file.is_directx
    read = partial(images.read_file, is_color=role in COLOR_ROLES)
    return _Frame(stamp, lambda: file.decode(file.load(read, path)))


def _traced(trace: tracing.Trace, is_color: bool, is_directx: bool) -> list[_Frame]:
    _, channel, is_inverted = trace

    def converted(frame: _Frame) -> Array:
        pixels = frame.read()
        if channel is not None:
            pixels = depth.with_channels(pixels, 4)[..., channel, None]
        return _in_opengl(
            depth.get_white(pixels.dtype) - pixels if is_inverted else pixels, is_directx
        )

    return [
        _Frame((frame.stamp, channel, is_inverted), partial(converted, frame))
        for frame in next(iter(of_image(trace.node.image, as_encoded=not is_color).maps.values()))
    ]


def _in_opengl(pixels: Array, is_directx: bool) -> Array:
    return depth.flip_green(pixels) if is_directx and pixels.shape[-1] > 2 else pixels
