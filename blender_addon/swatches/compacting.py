"""The tasks that compact an object or an image into the library."""

from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Points2
from texcore._core.options import SHAPE_CONTROLS
from texcore.compaction import CompactOptions
from texcore.synthesis.options import AXES
from texcore.worker.messages import Call, ControlArrays, SavedSwatch

from ..bridge import generated_images, images, meshes, slots, tracing, uvs, windows
from ..bridge.refs import Ref
from ..editor import image_jobs
from ..jobs.runner import Task
from ..surface import exemplars, material_maps
from . import library


class CompactRequest(NamedTuple):
    options: CompactOptions
    folder: Path
    reconstruct: bool
    control_image: Ref[bpy.types.Image] | None


def compact_object(
    target: Ref[bpy.types.Object], control: str, direction: str, request: CompactRequest
) -> Task:
    """Compact the active material's textures, on the faces that show them."""
    owner = target.get()
    material = owner.active_material
    uv_map = tracing.check_plain_uv_map(material, "compact")
    usual = {"", uvs.get_render_name(owner)}
    traces, notes = tracing.trace_images(material), []
    for role in [
        role for role, trace in traces.items() if tracing.get_uv_map(trace.node) != uv_map
    ]:
        notes.append(f"The {role} map is placed otherwise than the others, and was left out.")
        del traces[role]
    with meshes.open_evaluated(owner, meshes.get_linear_transform(owner)) as triangles:
        geometry = triangles.read_geometry(
            np.isin(triangles.read_slots(), slots.find_slots(owner, material))
        )
        places, controls = (
            triangles.read_uvs(uv_map),
            _read_controls(triangles, control, uv_map, request),
        )
    if not geometry.faces.all():
        notes.append(f"Only the faces with {material.name} were compacted.")
    if material_maps.lies_in(material, usual if uv_map in usual else {uv_map}):
        lazy = exemplars.from_material(material, is_directx=False, constants_as_maps=True)
    else:
        lazy = exemplars.from_traces(traces, False)
        notes.append(f"Only the images of {material.name} were read. For all of it, Bake it first.")
    maps = yield from lazy.read()
    top = AXES.get(direction, "curvature")
    call = Call("compact_surface", maps, geometry, places, controls, top, *request[:3])
    return notes + _show_swatch((yield call))


def compact_image(
    source: Ref[bpy.types.Image], siblings: bool, strokes: list[Points2], request: CompactRequest
) -> Task:
    if source.get().source == "SEQUENCE":
        maps = yield from exemplars.from_image(source.get(), siblings).read()
    else:
        maps, _, _ = yield from image_jobs.read_set(
            source.get(), images.read(source.get()), siblings
        )
    if request.control_image:
        maps = maps.with_control(images.read(request.control_image.get()))
    return _show_swatch((yield Call("compact", maps, strokes, *request[:3])))


def _read_controls(
    triangles: meshes.MeshTriangles, control: str, uv_map: str, request: CompactRequest
) -> ControlArrays | None:
    nothing = ControlArrays({}, [], [], 0.0, None, None)
    if control.lower() in SHAPE_CONTROLS:
        return nothing._replace(named={control.lower(): 1.0})
    if control == "IMAGE":
        if request.control_image is None:
            raise TexcoreError("Choose the image that is the control map, or another control.")
        pixels = images.read(request.control_image.get())
        return nothing._replace(paint=pixels, paint_uvs=triangles.read_uvs(uv_map))
    if control == "REGION":
        region = triangles.owner.texcore
        if region.image is None:
            raise TexcoreError("There is no region yet. Press Paint Region, and paint one.")
        pixels = images.read(region.image)
        return nothing._replace(paint=pixels, paint_uvs=triangles.read_uvs(region.uv_map or uv_map))
    return None


def _show_swatch(saved: SavedSwatch) -> list[str]:
    library.swatches.choose(saved.folder)
    for name, files in saved.pictures.items():
        image = generated_images.create(
            f"{saved.folder.name} {name}", files._replace(is_color=True)
        )
        image.use_fake_user = True
    windows.redraw()
    return saved.notes
