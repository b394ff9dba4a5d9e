"""Export Maps: each material's texture set as files for an engine."""

from pathlib import Path

import bpy
import numpy as np

from texcore.worker.messages import Call

from ..bridge import meshes, uvs
from ..bridge.refs import Ref
from ..jobs.runner import Task
from . import reading, texture_sets
from .texture_sets import ExportSet

TILED_UVS = "UDIM Tiles"
UNSPLIT = "is one tile, since only a shader result that shows no other texture can be split."


def export_maps(
    owners: list[Ref[bpy.types.Object]],
    folder: Path,
    preset: str,
    resolution: int,
    masks: bool,
    tiles: int = 1,
) -> Task:
    sets, notes = texture_sets.gather([owner.get() for owner in owners])
    files: list[tuple[str, bytes]] = []
    tiled, split = [], []
    with texture_sets.undo_unwrapping_on_failure(owners):
        for own in sets:
            notes += yield from own.choose_uv_map()
            layered, strength, losses = yield from reading.read(own, resolution)
            if layered.coordinates or any(layered.layer_coordinates):
                tiled.append((layered._replace(tiles=tiles), preset, masks))
                split += [own] * (tiles > 1)
            else:
                files += (yield Call("exporting.pack", layered, preset, masks)).items()
                notes += [f"{own.name} {UNSPLIT}"] * (tiles > 1)
            notes += losses + _note_uv_map(own)
            if strength > 1:
                notes.append(f"Give the emission map of {own.name} a strength of {strength:.3g}.")
        yield Call("exporting.write", folder, files, _list_read_files(), tiled)
    return notes + [_add_tiled_uvs(own, tiles) for own in split]


def _add_tiled_uvs(texture_set: ExportSet, tiles: int) -> str:
    """Give the set's faces the UVs that its tiles lie in. Returns what to tell the user."""
    for part, name in texture_set.parts.items():
        with meshes.use_object_mode(part, only_from_edit=True):
            layers = part.data.uv_layers
            if name not in layers or (TILED_UVS not in layers and len(layers) >= uvs.MAX_UV_MAPS):
                return f"The tiles of {texture_set.name} need its UVs {tiles} times as large."
            counts = meshes.read(part.data.polygons, "loop_total", np.int32)[:, 0]
            own = np.repeat(texture_sets.find_faces(part, texture_set.material.get()), counts)
            rows = uvs.read(part, TILED_UVS if TILED_UVS in layers else name)
            rows[own, :2] = tiles * uvs.read(part, name)[own, :2]
            uvs.write(part, TILED_UVS, rows)
    return f"The tiles of {texture_set.name} lie in the new UV map {TILED_UVS}."


def _note_uv_map(texture_set: ExportSet) -> list[str]:
    for part, name in texture_set.parts.items():
        if name in part.data.uv_layers.keys()[1:]:
            return [
                f"The maps of {texture_set.name} lie in the UV map {name}, which is not the first "
                f"of {part.name}. Choose it in the engine, or Bake."
            ]
    return []


def _list_read_files() -> list[Path]:
    found = (image for image in bpy.data.images if image.filepath and not image.packed_files)
    return [Path(bpy.path.abspath(image.filepath, library=image.library)) for image in found]
