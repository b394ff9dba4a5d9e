"""Read the chosen exemplar, and upload it to the worker, unless that has it already."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import bpy

from texcore import TexcoreError
from texcore._core.arrays import Image, digest
from texcore.imaging import depth
from texcore.imaging.description import Description
from texcore.imaging.discovery.map_files import MapFile, MaterialFiles
from texcore.imaging.discovery.naming import find_maps
from texcore.imaging.mapset import COLOR_ROLES, MapSet
from texcore.worker.messages import Call, ExemplarSource

from ..bridge import images, tracing
from ..bridge.materials import Values
from ..bridge.refs import Ref
from ..editor import sets
from ..jobs.runner import Steps
from . import material_maps
from .recipe import Recipe

_upload_notes: dict[str, list[str]] = {}  # by the exemplar's key, since it is read only once


class _Frame(NamedTuple):
    stamp: object
    read: Callable[[], Image]


class LazyExemplar(NamedTuple):
    """An exemplar's maps, each with its frames, whose pixels are read only when needed."""

    maps: dict[str, list[_Frame]]
    description: Description | None = None
    notes: tuple[str, ...] = ()
    colorspace: str = ""  # of the colour, if that is not in Texcore's own
    values: Values | None = None
    real_width: float | None = None  # in the scene's units

    def read(self) -> Steps[MapSet]:
        pixels: dict[str, list[Image]] = {role: [] for role in self.maps}
        for role, frames in self.maps.items():
            for frame in frames:
                pixels[role].append(frame.read())
                yield None
        return MapSet(
            {role: frames[-1] for role, frames in pixels.items()},
            earlier={role: frames[:-1] for role, frames in pixels.items()},
            description=self.description,
            real_width=self.real_width,
        )


class UploadedExemplar(NamedTuple):
    key: str
    name: str
    notes: tuple[str, ...]
    colorspace: str
    values: Values | None
    description: Description | None

    @property
    def follows_shape(self) -> bool:
        """Whether it is a swatch that has learnt its wear."""
        return bool(self.description and self.description.wear)


def upload(recipe: Recipe, for_surface: bool = False) -> Steps[UploadedExemplar]:
    """Upload the exemplar. One `for_surface` keeps its colour space, as nothing mixes with it."""
    name, lazy = _choose(recipe, for_surface)
    extras = [recipe.ignore, recipe.source_control]
    stamps = [
        path and images.make_stamp(bpy.data.images.get(path) or images.to_absolute(path))
        for path in extras
    ]
    spots = (recipe.clean, recipe.weathered) if recipe.use_spots else None
    own = {role: [frame.stamp for frame in frames] for role, frames in lazy.maps.items()}
    known = lazy.description, lazy.real_width
    key = digest(name, own, known, stamps, spots, recipe.source_directx, recipe.even)
    if not (yield Call("has_exemplar", key)):
        maps = (yield from lazy.read()) if lazy.maps else recipe.sample.lower()
        ignore, control = (images.read_named(path) if path else None for path in extras)
        source = ExemplarSource(maps, ignore, control, spots, recipe.even)
        _upload_notes[key] = yield Call("keep_exemplar", key, source)
    messages = (*lazy.notes, *_upload_notes.get(key, ()))
    return UploadedExemplar(key, name, messages, lazy.colorspace, lazy.values, lazy.description)


def from_image(
    image: bpy.types.Image, siblings: bool = False, as_encoded: bool = False
) -> LazyExemplar:
    if image.source == "SEQUENCE":
        return _from_files(find_maps(images.to_absolute(image.filepath), siblings, frames=True))
    kept, space = Ref(image), images.name_encoding(image) if as_encoded else ""
    read = images.read if space else images.read_color
    frame = _Frame((images.make_stamp(image), space), lambda: read(kept.get()))
    return LazyExemplar({"color": [frame]}, colorspace=space)


def from_traces(traces: dict[str, tracing.Trace], is_directx: bool) -> LazyExemplar:
    return LazyExemplar(
        {
            r: _make_traced_frames(t, r in COLOR_ROLES, r == "normal" and is_directx)
            for r, t in traces.items()
        }
    )


def from_material(
    material: bpy.types.Material, is_directx: bool, constants_as_maps: bool
) -> LazyExemplar:
    found = material_maps.find(material, constants_as_maps)
    maps = {role: [_Frame(found.stamp, read)] for role, read in found.readers.items()}
    maps |= from_traces(found.traces, is_directx).maps
    return LazyExemplar(
        {"color": maps["color"]} | maps, notes=tuple(found.notes), values=found.values
    )


def _choose(recipe: Recipe, for_surface: bool) -> tuple[str, LazyExemplar]:
    """Return the exemplar's name, and its maps unless it is a sample."""
    if recipe.source == "SAMPLE":
        return recipe.sample.replace("_", " ").title(), LazyExemplar({})
    if recipe.source == "FILE" and recipe.exemplar:
        found = find_maps(images.to_absolute(recipe.exemplar), recipe.siblings)
        return found.name, _from_files(found.as_directx() if recipe.source_directx else found)
    if recipe.source == "IMAGE" and recipe.image:
        lazy = _from_lone_image(recipe.image, recipe.source_directx, for_surface)
        return sets.name_set(recipe.image), lazy
    if recipe.source == "MATERIAL" and recipe.material:
        lazy = from_material(recipe.material, recipe.source_directx, not for_surface)
        return f"{recipe.material.name} grown", lazy
    raise TexcoreError("Choose an exemplar first: a sample, a file, a material or an image.")


def _from_lone_image(image: bpy.types.Image, is_directx: bool, as_encoded: bool) -> LazyExemplar:
    """Take an image of the open file as a height or a normal map if its file's name says so."""
    found, kept = sets.find_set(image, siblings=False), Ref(image)
    if image.source == "SEQUENCE" or found.files.keys() <= {"color"}:
        return from_image(image, as_encoded=as_encoded)
    ((role, file),) = (found.as_directx() if is_directx else found).files.items()

    def read() -> Image:
        return file.decode(sets.as_stored(kept.get(), images.read(kept.get()), file.path))

    frame = _Frame((images.make_stamp(image), file.is_directx), read)
    return LazyExemplar({role: [frame]}, notes=tuple(found.notes))


def _from_files(found: MaterialFiles) -> LazyExemplar:
    maps = {
        role: [_make_file_frame(role, own, path) for path in own.frames]
        for role, own in found.files.items()
    }
    width = found.real_width and found.real_width / bpy.context.scene.unit_settings.scale_length
    return LazyExemplar(maps, found.description, tuple(found.notes), real_width=width)


def _make_file_frame(role: str, file: MapFile, path: Path) -> _Frame:
    stamp = images.make_stamp(file.archive or path), path.name, file.is_directx
    read = partial(images.read_file, is_color=role in COLOR_ROLES)
    return _Frame(stamp, lambda: file.decode(file.load(read, path)))


def _make_traced_frames(trace: tracing.Trace, is_color: bool, is_directx: bool) -> list[_Frame]:
    _, channel, is_inverted = trace

    def convert(frame: _Frame) -> Image:
        pixels = frame.read()
        if channel is not None:
            pixels = depth.with_channels(pixels, 4)[..., channel, None]
        return _to_opengl(
            depth.get_white(pixels.dtype) - pixels if is_inverted else pixels, is_directx
        )

    return [
        _Frame((frame.stamp, channel, is_inverted), partial(convert, frame))
        for frame in next(iter(from_image(trace.node.image, as_encoded=not is_color).maps.values()))
    ]


def _to_opengl(pixels: Image, is_directx: bool) -> Image:
    return depth.flip_green(pixels) if is_directx and pixels.shape[-1] > 2 else pixels
