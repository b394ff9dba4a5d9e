"""The tasks that compact an object or an image into the library."""

from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Array
from texcore._core.options import SHAPE_CONTROLS
from texcore.compaction import CompactOptions
from texcore.synthesis.options import AXES
from texcore.worker.messages import Call, Controls, Shelved

from ..bridge import generated_images, images, meshes, slots, tracing, uvs, windows
from ..bridge.refs import Ref
from ..editor import image_jobs
from ..jobs.runner import Task
from ..surface import exemplars, material_maps
from . import library


class Wish(NamedTuple):
    options: CompactOptions
    folder: Path
    reconstruct: bool
    control_image: Ref[bpy.types.Image] | None


def of_object(target: Ref[bpy.types.Object], control: str, direction: str, wish: Wish) -> Task:
    """The active material's textures, on the faces that show them."""
    owner = target.get()
    material = owner.active_material
    uv_map = tracing.plain_uv_map(material, "compact")
    usual = {"", uvs.rendered(owner)}
    traces, notes = tracing.traces(material), []
    for role in [role for role, trace in traces.items() if tracing.uv_map_of(trace.node) != uv_map]:
        notes.append(f"The {role} map is placed otherwise than the others, and was left out.")
        del traces[role]
    with meshes.evaluated(owner, meshes.linear_part(owner)) as triangles:
        geometry = triangles.geometry(np.isin(triangles.slots(), slots.holding(owner, material)))
        places, controls = triangles.uvs(uv_map), _controls(triangles, control, uv_map, wish)
    if not geometry.faces.all():
        notes.append(f"Only the faces with {material.name} were compacted.")
    if material_maps.lies_in(material, usual if uv_map in usual else {uv_map}):
        unread = exemplars.of_material(material, is_directx=False, constants_as_maps=True)
    else:
        unread = exemplars.of_traces(traces, False)
        notes.append(f"Only the images of {material.name} were read. For all of it, Bake it first.")
    maps = yield from unread.read()
    top = AXES.get(direction, "curvature")
    call = Call("compact_surface", maps, geometry, places, controls, top, *wish[:3])
    return notes + _landed((yield call))


def of_image(
    source: Ref[bpy.types.Image], siblings: bool, strokes: list[Array], wish: Wish
) -> Task:
    if source.get().source == "SEQUENCE":
        maps = yield from exemplars.of_image(source.get(), siblings).read()
    else:
        maps, _, _ = yield from image_jobs.with_its_set(
            source.get(), images.read(source.get()), siblings
        )
    if wish.control_image:
        maps = maps.with_control(images.read(wish.control_image.get()))
    return _landed((yield Call("compact", maps, strokes, *wish[:3])))


def _controls(
    triangles: meshes.Triangles, control: str, uv_map: str, wish: Wish
) -> Controls | None:
    nothing = Controls({}, [], [], 0.0, None, None)
    if control.lower() in SHAPE_CONTROLS:
        return nothing._replace(named={control.lower(): 1.0})
    if control == "IMAGE":
        if wish.control_image is None:
            raise TexcoreError("Choose the image that is the control map, or another control.")
        pixels = images.read(wish.control_image.get())
        return nothing._replace(paint=pixels, paint_uvs=triangles.uvs(uv_map))
    if control == "REGION":
        region = triangles.owner.texcore
        if region.image is None:
            raise TexcoreError("There is no region yet. Press Paint Region, and paint one.")
        pixels = images.read(region.image)
        return nothing._replace(paint=pixels, paint_uvs=triangles.uvs(region.uv_map or uv_map))
    return None


def _landed(shelved: Shelved) -> list[str]:
    library.shelf.choose(shelved.folder)
    for name, files in shelved.pictures.items():
        image = generated_images.new(f"{shelved.folder.name} {name}", files._replace(is_color=True))
        image.use_fake_user = True
    windows.redraw()
    return shelved.notes
