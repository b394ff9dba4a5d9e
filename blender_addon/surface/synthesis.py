"""The operator's work: settings and an object go in, and the object gets a material."""

from pathlib import Path

import bpy

import texcore
from texcore import TexcoreError
from texcore.kernels import Array
from texcore.limits import check_size
from texcore.progress import ProgressCallback
from texcore.surface.synthesize import checked_scale
from texcore.synthesis.options import AXES

from ..bridge import images, materials, meshes, slots
from .properties import Settings


def texture_object(
    context: bpy.types.Context, settings: Settings, progress: ProgressCallback
) -> list[str]:
    """Returns what the user should be told. Nothing changes until the maps are made."""
    owner, size = context.active_object, check_size(settings.resolution)
    exemplar, notes = _exemplar(settings)
    with meshes.in_object_mode(owner):
        context.view_layer.update()
        shape = meshes.ObjectMesh(owner)
        scale = checked_scale([exemplar], shape.bare, settings.scale or None)
        control, control_uvs = _control(settings, shape)
        uv_map, problem = shape.usable_uv_map()
        uvs = shape.uvs(shape.data.uv_layers[uv_map]) if uv_map else shape.unwrapped(context)
        result = texcore.synthesize_surface(
            exemplar,
            shape.with_uvs(uvs),
            size,
            scale=scale,
            control=control,
            control_uvs=control_uvs,
            direction=AXES[settings.direction],
            options=_options(settings),
            progress=progress,
        )
        if uv_map is None:
            uv_map = shape.add_uv_map(uvs)
            notes.append(f"The mesh {problem}, so it was unwrapped to a new UV map, {uv_map}.")
        name = Path(bpy.path.abspath(settings.exemplar)).stem
        slots.assign(owner, materials.new_material(name, result.maps, uv_map, scale))
    return [*notes, *result.notes]


def _exemplar(settings: Settings) -> tuple[texcore.Exemplar, list[str]]:
    if not settings.exemplar:
        raise TexcoreError("Choose an exemplar first: an image, or a folder of PBR maps.")
    maps, notes = images.read_maps(settings.exemplar, settings.source_directx)
    exemplar = texcore.Exemplar(
        maps, ignore=images.read_named(settings.ignore) if settings.ignore else None
    )
    if settings.source_control:
        exemplar = exemplar.with_control(images.read_named(settings.source_control))
    elif settings.use_spots:
        (degree,) = texcore.degree_maps(
            exemplar, clean=tuple(settings.clean), weathered=tuple(settings.weathered)
        )
        exemplar = exemplar.with_control(degree)
    return exemplar, notes


def _control(
    settings: Settings, shape: meshes.ObjectMesh
) -> tuple[Array | str | None, Array | None]:
    """The control, and the UVs that place it if it is an image."""
    if settings.control != "IMAGE":
        return settings.control.lower(), None
    if not settings.control_image:
        return None, None
    layer = shape.data.uv_layers.active
    if layer is None:
        raise TexcoreError(
            "The mesh has no UVs to place the control image by. Synthesize once without it."
        )
    return images.read_named(settings.control_image), shape.with_uvs(shape.uvs(layer)).uvs


def _options(settings: Settings) -> texcore.Options:
    return texcore.Options(
        seed=settings.seed,
        strength=settings.strength,
        control_mode=settings.control_mode.lower(),
        invert=settings.invert,
        rotations=settings.rotations,
        mirror=settings.mirror,
    )
