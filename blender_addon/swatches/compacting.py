"""The tasks that compact an object or an image into the library."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Points2
from texcore._core.options import SHAPE_CONTROLS
from texcore.compaction import CompactOptions
from texcore.worker.messages import Call, ControlArrays

from ..bridge import images, meshes, tracing
from ..bridge.refs import Ref
from ..editor import image_jobs
from ..jobs.runner import Task
from ..surface import exemplars, parts
from ..surface.atlases import show_swatch
from ..surface.requests import read_direction

NO_CONTROLS = ControlArrays({}, [], [], 0.0, None, None)


class CompactRequest(NamedTuple):
    options: CompactOptions
    folder: Path
    reconstruct: bool
    control_image: Ref[bpy.types.Image] | None


def compact_object(
    targets: Sequence[Ref[bpy.types.Object]],
    faces: str,
    control: str,
    direction: str | None,
    request: CompactRequest,
) -> Task:
    """Compact an asset's parts. A control that lies in UVs is for the first one's material."""
    owners, controls, notes = [target.get() for target in targets], None, []
    materials = [owners[0].active_material]
    shown = [slot.material for owner in owners for slot in owner.material_slots]
    if control in ("IMAGE", "REGION"):
        owners, uv_map = owners[:1], tracing.check_plain_uv_map(materials[0], "compact")
        with meshes.open_evaluated(owners[0], np.eye(3)) as triangles:
            controls = _read_painted_control(triangles, control, uv_map, request)
    elif faces == "ALL":
        materials = list(dict.fromkeys(materials + shown))
        materials.sort(key=lambda material: tracing.find_main_image(material) is None)
    if control.lower() in SHAPE_CONTROLS:
        controls = NO_CONTROLS._replace(named={control.lower(): 1.0})
    model, read = yield from parts.read_model(owners, materials)
    if len(materials) == 1 and not model.geometry.faces.all():
        notes.append(f"Only the faces with {materials[0].name} were compacted.")
    top = None if direction is None else read_direction(direction)
    saved = yield Call("compact_surface", model, controls, top, *request[:3])
    return notes + read + show_swatch(saved)


def compact_image(
    source: Ref[bpy.types.Image],
    siblings: bool,
    even: bool,
    strokes: list[Points2],
    request: CompactRequest,
) -> Task:
    if source.get().source == "SEQUENCE":
        maps = yield from exemplars.from_image(source.get(), siblings).read()
    else:
        maps, _, _ = yield from image_jobs.read_set(
            source.get(), images.read(source.get()), siblings
        )
    if request.control_image:
        maps = maps.with_control(images.read(request.control_image.get()))
    return show_swatch((yield Call("compact", maps, strokes, *request[:3], even)))


def _read_painted_control(
    triangles: meshes.MeshTriangles, control: str, uv_map: str, request: CompactRequest
) -> ControlArrays:
    if control == "IMAGE":
        if request.control_image is None:
            raise TexcoreError("Choose the image that is the control map, or another control.")
        pixels = images.read(request.control_image.get())
        return NO_CONTROLS._replace(paint=pixels, paint_uvs=triangles.read_uvs(uv_map))
    region = triangles.owner.texcore
    if region.image is None:
        raise TexcoreError("There is no region yet. Press Paint Region, and paint one.")
    places = triangles.read_uvs(region.uv_map or uv_map)
    return NO_CONTROLS._replace(paint=images.read(region.image), paint_uvs=places)
