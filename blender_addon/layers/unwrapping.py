"""Choose the UV map in which a texture set's layers lie, and make one if none will do."""

from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore.arrays import Array
from texcore.worker.layer_messages import UVVerdict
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

    The name is empty for the map that each part renders with, which can then be renamed.
    Mirrored and stacked UVs are kept only where the material's own images depend on them.
    """
    image, name = tracing.main_image(material), material.name if material else "The mesh"
    is_textured = image is not None and tracing.uv_map_of(image) is not None
    uv_map = wanted or (tracing.uv_map_of(image) if is_textured else "")
    for patch in patches:
        names = patch.owner.get().data.uv_layers.keys()
        if wanted and wanted not in names:
            raise TexcoreError(f"{patch.owner.name} has no UV map {wanted}.")
        if not names or (uv_map and uv_map not in names):
            return None, [_unwrapped(name, "has no UVs")]
    if (verdict := (yield from judge(patches, uv_map, asset_area))) is None:
        return uv_map, []
    problem, copied = verdict
    has_copies = copied > NOTABLE_COPIES
    if problem or (has_copies and not (is_textured or wanted)):
        return None, [_unwrapped(name, problem or "has overlapping UVs")]
    note = f"{copied:.0%} of {name} has mirrored or stacked UVs, and weathers like its twin."
    return uv_map, [note] * has_copies


def judge(patches: Sequence[Patch], uv_map: str, asset_area: float) -> Steps[UVVerdict | None]:
    """None if there is no patch, as when modifiers make the whole mesh."""
    corners, places = [], []
    for owner, matrix, polygons in patches:
        with meshes.own(owner.get(), matrix[:3, :3]) as triangles:
            faces, geometry = polygons[triangles.polygon], triangles.geometry()
            corners.append(geometry.vertices[geometry.triangles[faces]] + matrix[:3, 3])
            if uv_map and uv_map not in triangles.data.uv_layers:
                raise TexcoreError(
                    f"The layers lie in the UV map {uv_map}, which {owner.name} no longer has. "
                    "If you renamed it, give it that name back."
                )
            places.append(triangles.uvs(uv_map)[faces])
    if not patches:
        return None
    arrays = np.concatenate(corners), np.concatenate(places)
    return (yield Call("layers.judge_uvs", *arrays, asset_area))


def note_copying_modifiers(patches: Sequence[Patch]) -> list[str]:
    return [
        f"The faces that {modifier.name} adds to {patch.owner.name} weather like their originals. "
        "For them to differ, apply it first and choose New UVs."
        for patch in patches
        for modifier in patch.owner.get().modifiers
        if modifier.type in ("MIRROR", "ARRAY") and modifier.show_viewport
    ]


def unwrap(patches: Sequence[Patch]) -> None:
    """Lay the patches out in one square of the map `UNWRAPPED`. Other faces stay as they are."""
    owners = {patch.owner.get(): patch for patch in patches}
    matrices = {owner: patch.matrix[:3, :3] for owner, patch in owners.items()}
    uvs.unwrap_together({o: patch.polygons for o, patch in owners.items()}, UNWRAPPED, matrices)


def _unwrapped(name: str, problem: str) -> str:
    return f"{name} {problem}, so its layers lie in a new UV map, {UNWRAPPED}."
