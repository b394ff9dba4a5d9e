"""Choose the UV map in which a texture set's layers lie, and make one if none will do."""

from collections.abc import Sequence

import bpy
import numpy as np

from texcore import TexcoreError
from texcore.worker.layer_messages import UVCheck
from texcore.worker.messages import Call

from ..bridge import overrides, tracing
from ..jobs.atlas import MeshPatch
from ..jobs.runner import Steps

UNWRAPPED = "Texcore Layers"
NOTABLE_COPIES = 0.05  # of the surface
STRAY_COPIES = 0.003  # of a generated surface, where faces share texels only by chance


def choose_uv_map(
    material: bpy.types.Material | None,
    patches: Sequence[MeshPatch],
    wanted: str,
    asset_area: float,
) -> Steps[tuple[str | None, list[str]]]:
    """Return the map's name, or None if a new one is needed; and what to tell the user.

    The name is empty for the map that each part renders with, which can then be renamed.
    Mirrored and stacked UVs are kept only where the material's own images depend on them.
    """
    image, name = tracing.find_main_image(material), material.name if material else "The mesh"
    is_textured = image is not None and tracing.get_uv_map(image) is not None
    uv_map = wanted or (tracing.get_uv_map(image) if is_textured else "")
    generated = [patch.owner.get() for patch in patches if patch.is_generated]
    notes = [overrides.note_uv_map(owner, UNWRAPPED) for owner in generated[:1]]
    if not wanted and any(map(_lacks_rim_uvs, generated)):
        return None, notes
    for patch in patches:
        with patch.open() as triangles:
            layers = triangles.data.uv_layers
            names = [own.name for own in layers if uv_map or own.active_render]
        if wanted and wanted not in names:
            raise TexcoreError(f"{patch.owner.name} has no UV map {wanted}.")
        if not names or (uv_map and uv_map not in names):
            return None, notes or [_note_unwrapping(name, "has no UVs")]
    if (check := (yield from check_uvs(patches, uv_map, asset_area))) is None:
        return uv_map, []
    problem, copied = check
    if notes and (problem or (copied > STRAY_COPIES and not wanted)):
        return None, notes
    has_copies = copied > NOTABLE_COPIES
    if problem or (has_copies and not (is_textured or wanted)):
        return None, [_note_unwrapping(name, problem or "has overlapping UVs")]
    note = f"{copied:.0%} of {name} has mirrored or stacked UVs, and weathers like its twin."
    return uv_map, [note] * has_copies


def check_uvs(
    patches: Sequence[MeshPatch], uv_map: str, asset_area: float
) -> Steps[UVCheck | None]:
    """Have the worker check the patches' UVs. Return None if there is no patch."""
    corners, places = [], []
    for patch in patches:
        owner, matrix, polygons, _ = patch
        with patch.open() as triangles:
            faces, geometry = polygons[triangles.polygon], triangles.read_geometry()
            corners.append(geometry.vertices[geometry.triangles[faces]] + matrix[:3, 3])
            if uv_map and uv_map not in triangles.data.uv_layers:
                raise TexcoreError(
                    f"The layers lie in the UV map {uv_map}, which {owner.name} no longer has. "
                    "If you renamed it, give it that name back."
                )
            places.append(triangles.read_uvs(uv_map)[faces])
    if not patches:
        return None
    arrays = np.concatenate(corners), np.concatenate(places)
    return (yield Call("layers.check_uvs", *arrays, asset_area))


def note_copying_modifiers(patches: Sequence[MeshPatch]) -> list[str]:
    return [
        f"The faces that {modifier.name} adds to {patch.owner.name} weather like their originals. "
        "For them to differ, apply it first and choose New UVs."
        for patch in patches
        if not patch.is_generated
        for modifier in patch.owner.get().modifiers
        if modifier.type in ("MIRROR", "ARRAY") and modifier.show_viewport
    ]


def _lacks_rim_uvs(owner: bpy.types.Object) -> bool:
    return overrides.has_bare_rims(owner) and not overrides.list_uv_maps(owner)


def _note_unwrapping(name: str, problem: str) -> str:
    return f"{name} {problem}, so its layers lie in a new UV map, {UNWRAPPED}."
