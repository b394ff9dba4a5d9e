"""Export Maps: each material's texture set as files for an engine."""

from pathlib import Path

import bpy

from texcore.worker.messages import Call

from ..bridge.refs import Ref
from ..jobs.runner import Task
from . import reading, texture_sets
from .texture_sets import ExportSet


def export_maps(
    owners: list[Ref[bpy.types.Object]], folder: Path, preset: str, resolution: int, masks: bool
) -> Task:
    sets, notes = texture_sets.gather([owner.get() for owner in owners])
    files: list[tuple[str, bytes]] = []
    with texture_sets.undo_unwrapping_on_failure(owners):
        for own in sets:
            notes += yield from own.choose_uv_map()
            layered, strength, losses = yield from reading.read(own, resolution)
            files += (yield Call("exporting.pack", layered, preset, masks)).items()
            notes += losses + _note_uv_map(own)
            if strength > 1:
                notes.append(f"Give the emission map of {own.name} a strength of {strength:.3g}.")
        yield Call("exporting.write", folder, files, _list_read_files())
    return notes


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
