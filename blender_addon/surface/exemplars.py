"""Hand the chosen exemplar to the worker, unless it already has it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import bpy

from texcore import TexcoreError
from texcore.arrays import Array, digest
from texcore.maps import depth
from texcore.maps.naming import find_maps, unused_note
from texcore.worker.messages import Call, Source

from ..bridge import images, tracing
from ..bridge.refs import Ref
from ..jobs.runner import Steps
from .recipe import Recipe


class _Map(NamedTuple):
    stamp: object
    read: Callable[[], Array]


class Held(NamedTuple):
    key: str
    name: str
    notes: list[str]


def hand_over(recipe: Recipe) -> Steps[Held]:
    name, maps, notes = _maps(recipe)
    extras = [recipe.ignore, recipe.source_control]
    stamps = [
        path and images.stamp(bpy.data.images.get(path) or images.absolute(path)) for path in extras
    ]
    spots = (recipe.clean, recipe.weathered) if recipe.use_spots else None
    key = digest(
        name,
        {role: found.stamp for role, found in maps.items()},
        stamps,
        spots,
        recipe.source_directx,
    )
    if not (yield Call("has_exemplar", key)):
        pixels = {}
        for role, found in maps.items():
            pixels[role] = found.read()
            yield None
        ignore, control = (images.read_named(path) if path else None for path in extras)
        yield Call(
            "keep_exemplar", key, Source(pixels or recipe.sample.lower(), ignore, control, spots)
        )
    return Held(key, name, notes)


def _maps(recipe: Recipe) -> tuple[str, dict[str, _Map], list[str]]:
    """The exemplar's name, its maps unless it is a sample, and what to tell the user."""
    if recipe.source == "SAMPLE":
        return recipe.sample.replace("_", " ").title(), {}, []
    if recipe.source == "FILE" and recipe.exemplar:
        path = images.absolute(recipe.exemplar)
        found, passed_over = find_maps(path, recipe.siblings)
        maps = {
            role: _file(file.path, role == "normal" and (file.is_directx or recipe.source_directx))
            for role, file in found.items()
        }
        return path.stem, maps, unused_note(passed_over)
    if recipe.source == "IMAGE" and recipe.image:
        image = Ref(recipe.image)
        return (
            Path(image.name).stem,
            {"color": _Map(images.stamp(recipe.image), lambda: images.read(image.get()))},
            [],
        )
    if recipe.source == "MATERIAL" and recipe.material:
        traces = tracing.traces(recipe.material)
        if not traces:
            raise TexcoreError(
                f"{recipe.material.name} has no image textures. Bake it to some first."
            )
        maps = {
            role: _traced(t, role == "normal" and recipe.source_directx)
            for role, t in traces.items()
        }
        return f"{recipe.material.name} grown", maps, []
    raise TexcoreError("Choose an exemplar first: a sample, a file, a material or an image.")


def _file(path: Path, is_directx: bool) -> _Map:
    return _Map(images.stamp(path), lambda: _in_opengl(images.read_file(path), is_directx))


def _traced(trace: tracing.Trace, is_directx: bool) -> _Map:
    image, (_, channel, is_inverted) = Ref(trace.node.image), trace

    def read() -> Array:
        pixels = images.read(image.get())
        if channel is not None:
            pixels = depth.with_channels(pixels, 4)[..., channel, None]
        return _in_opengl(depth.white(pixels.dtype) - pixels if is_inverted else pixels, is_directx)

    return _Map((images.stamp(image.get()), channel, is_inverted), read)


def _in_opengl(pixels: Array, is_directx: bool) -> Array:
    return depth.flip_green(pixels) if is_directx and pixels.shape[-1] > 2 else pixels
