"""How much of the exemplar's detail a baked result would hold, before it is grown."""

import bpy
import numpy as np

from texcore.surface.density import (
    Density,
    ExemplarMeasures,
    SurfaceMeasures,
    choose_scale,
    measure_density,
)

from ..bridge import meshes
from .properties import SurfaceSettings

SHADER = "the Shader result"

_measured: tuple[object, SurfaceMeasures | None] = None, None  # since a panel is drawn so often


def estimate_density(
    owner: bpy.types.Object, settings: SurfaceSettings, exemplar: ExemplarMeasures
) -> Density | None:
    """Estimate it from the mesh before its modifiers, in pixels a metre."""
    global _measured
    data, uv_map = owner.data, settings.uv_map or settings.target_uv_map
    key = data.session_uid, len(data.loops), owner.dimensions[:], data.uv_layers.keys(), uv_map
    if key != _measured[0] and owner.mode != "EDIT":
        _measured = key, _measure(owner, uv_map)
    if key != _measured[0] or (surface := _measured[1]) is None:
        return None
    scale = settings.scale or choose_scale(exemplar, surface, settings.result.lower())
    return to_metres(measure_density(exemplar, surface, scale, settings.resolution))


def to_metres(density: Density) -> Density:
    unit = bpy.context.scene.unit_settings.scale_length
    return density._replace(baked=density.baked / unit, exemplar=density.exemplar / unit)


def _measure(owner: bpy.types.Object, uv_map: str) -> SurfaceMeasures | None:
    data = owner.data
    if not data.polygons:
        return None
    points = meshes.read(data.vertices, "co", np.float32, 3) @ meshes.get_linear_transform(owner).T
    corners = meshes.read(data.loop_triangles, "vertices", np.int32, 3)
    uvs = None
    if layer := data.uv_layers.get(uv_map) or data.uv_layers.active:
        loops = meshes.read(data.loop_triangles, "loops", np.int32, 3)
        uvs = meshes.read(layer.uv, "vector", np.float32, 2)[loops]
    found = SurfaceMeasures.from_triangles(points[corners], uvs)
    return found if found.area > 0 else None
