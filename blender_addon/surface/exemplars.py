"""Read the chosen exemplar, and hand it to the worker, unless it already has it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import bpy

from texcore import TexcoreError
from texcore.arrays import Array, digest
from texcore.maps import depth
from texcore.maps.description import FILE_NAME, Description
from texcore.maps.mapset import MapSet
from texcore.maps.naming import Found, find_maps
from texcore.worker.messages import Call, Source

from ..bridge import images, tracing
from ..bridge.refs import Ref
from ..jobs.runner import Steps
from .recipe import Recipe


class _Frame(NamedTuple):
    stamp: object
    read: Callable[[], Array]


class Unread(NamedTuple):
    """An exemplar's maps, each with its frames, whose pixels are read only when needed."""

    maps: dict[str, list[_Frame]]
    description: Description | None = None
    notes: tuple[str, ...] = ()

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


def hand_over(recipe: Recipe) -> Steps[Held]:
    name, unread = _chosen(recipe)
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
        yield Call("keep_exemplar", key, Source(maps, ignore, control, spots))
    return Held(key, name, unread.notes)


def of_image(image: bpy.types.Image, siblings: bool = False) -> Unread:
    if image.source == "SEQUENCE":
        return _of_files(find_maps(images.absolute(image.filepath), siblings, frames=True), False)
    kept = Ref(image)
    return Unread({"color": [_Frame(images.stamp(image), lambda: images.read(kept.get()))]})


def of_traces(traces: dict[str, tracing.Trace], is_directx: bool) -> Unread:
    return Unread({r: _traced(t, r == "normal" and is_directx) for r, t in traces.items()})


def _chosen(recipe: Recipe) -> tuple[str, Unread]:
    """The exemplar's name, and its maps unless it is a sample."""
    if recipe.source == "SAMPLE":
        return recipe.sample.replace("_", " ").title(), Unread({})
    if recipe.source == "FILE" and recipe.exemplar:
        path = images.absolute(recipe.exemplar)
        name = path.parent.name if path.name == FILE_NAME else path.stem
        return name, _of_files(find_maps(path, recipe.siblings), recipe.source_directx)
    if recipe.source == "IMAGE" and recipe.image:
        return Path(recipe.image.name).stem, of_image(recipe.image)
    if recipe.source == "MATERIAL" and recipe.material:
        if not (traces := tracing.traces(recipe.material)):
            raise TexcoreError(
                f"{recipe.material.name} has no image textures. Bake it to some first."
            )
        return f"{recipe.material.name} grown", of_traces(traces, recipe.source_directx)
    raise TexcoreError("Choose an exemplar first: a sample, a file, a material or an image.")


def _of_files(found: Found, is_directx: bool) -> Unread:
    maps = {
        role: [
            _file(path, role == "normal" and (file.is_directx or is_directx))
            for path in (*file.earlier, file.path)
        ]
        for role, file in found.files.items()
    }
    return Unread(maps, found.description, tuple(found.notes))


def _file(path: Path, is_directx: bool) -> _Frame:
    return _Frame(images.stamp(path), lambda: _in_opengl(images.read_file(path), is_directx))


def _traced(trace: tracing.Trace, is_directx: bool) -> list[_Frame]:
    _, channel, is_inverted = trace

    def converted(frame: _Frame) -> Array:
        pixels = frame.read()
        if channel is not None:
            pixels = depth.with_channels(pixels, 4)[..., channel, None]
        return _in_opengl(depth.white(pixels.dtype) - pixels if is_inverted else pixels, is_directx)

    return [
        _Frame((frame.stamp, channel, is_inverted), partial(converted, frame))
        for frame in of_image(trace.node.image).maps["color"]
    ]


def _in_opengl(pixels: Array, is_directx: bool) -> Array:
    return depth.flip_green(pixels) if is_directx and pixels.shape[-1] > 2 else pixels
