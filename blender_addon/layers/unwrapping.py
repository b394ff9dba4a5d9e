"""Choose the UV map in which a texture set's layers lie, and make one if none will do."""

from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore.arrays import Array
from texcore.worker.messages import Call

from ..bridge import meshes, tracing, uvs
from ..bridge.refs import Ref
from ..jobs.runner import Steps

UNWRAPPED = "Texcore Layers"
NOTABLE_COPIES = 0.05  # of the surface


class Patch(NamedTuple):
    """The faces of one part's own mesh that show a material."""

    owner: Ref[bpy.types.Object]
    matrix: Array
    polygons: Array


def choose_uv_map(
    material: bpy.types.Material | None,
    patches: Sequence[Patch],
    wanted: str,
    asset_area: float,
) -> Steps[tuple[str | None, list[str]]]:
    """The map's name, or None if a new one is needed; and what to tell the user.

    Mirrored and stacked UVs are kept only where the material's own images depend on them.
    """
    image, name = tracing.main_image(material), material.name if material else "The mesh"
    is_textured = image is not None and tracing.uv_map_of(image) is not None
    uv_map = wanted or (tracing.uv_map_of(image) if is_textured else "")
    corners, places, names = [], [], set()
    for owner, matrix, polygons in patches:
        layers = owner.get().data.uv_layers
        layer = layers.get(uv_map) or next((x for x in layers if x.active_render), None)
        if wanted and wanted not in layers:
            raise TexcoreError(f"{owner.name} has no UV map {wanted}.")
        if layer is None or (uv_map and layer.name != uv_map):
            return None, [_unwrapped(name, "has no UVs")]
        with meshes.own(owner.get(), matrix[:3, :3]) as triangles:
            faces, geometry = polygons[triangles.polygon], triangles.geometry()
            corners.append(geometry.vertices[geometry.triangles[faces]] + matrix[:3, 3])
            places.append(triangles.uvs(layer.name)[faces])
        names.add(layer.name)
    if not patches:  # the modifiers make the whole mesh
        return uv_map, []
    problem, copied = yield Call(
        "layers.judge_uvs", np.concatenate(corners), np.concatenate(places), asset_area
    )
    has_copies = copied > NOTABLE_COPIES
    if problem or (has_copies and not (is_textured or wanted)):
        return None, [_unwrapped(name, problem or "has overlapping UVs")]
    note = f"{copied:.0%} of {name} has mirrored or stacked UVs, and weathers like its twin."
    return names.pop() if len(names) == 1 else "", [note] * has_copies


def unwrap(patches: Sequence[Patch]) -> None:
    """Lay the patches out in one square of the map `UNWRAPPED`. Other faces stay as they are."""
    owners = {patch.owner.get(): patch for patch in patches}
    matrices = {owner: patch.matrix[:3, :3] for owner, patch in owners.items()}
    uvs.unwrap_together({o: patch.polygons for o, patch in owners.items()}, UNWRAPPED, matrices)


def _unwrapped(name: str, problem: str) -> str:
    return f"{name} {problem}, so its layers lie in a new UV map, {UNWRAPPED}."
