"""A model's own material as an exemplar, which goes by way of that model's swatch."""

from collections.abc import Sequence
from pathlib import Path

import bpy

from texcore import TexcoreError
from texcore._core.arrays import digest
from texcore.compaction import CompactOptions
from texcore.imaging.description import FILE_NAME
from texcore.worker.messages import Call, SavedSwatch

from ..bridge import generated_images, slots, tracing, windows
from ..jobs.runner import Steps, Task
from . import parts, swatch_library
from .recipe import Recipe


def replace_atlas(recipes: Sequence[Recipe]) -> Task:
    """Where a recipe's exemplar is a model's own atlas material, give it that model's swatch.

    Grown as it stands, an atlas would be a jumble of its islands.
    """
    notes: list[str] = []
    folders: dict[str, Path | None] = {}
    for recipe in recipes:
        if recipe.source != "MATERIAL" or not recipe.material:
            continue
        if (name := recipe.material.name) not in folders:
            folders[name] = yield from _compact_atlas(recipe.material, notes)
        if folder := folders[name]:
            recipe.change(source="FILE", exemplar=str(folder))
    return notes


def _compact_atlas(material: bpy.types.Material, notes: list[str]) -> Steps[Path | None]:
    """Return the folder of a material's swatch, which is made if need be; None if no atlas."""
    objects, name = bpy.context.view_layer.objects, material.name
    users = [o for o in objects if o.type == "MESH" and slots.find_slots(o, material)]
    if not users or tracing.find_main_image(material) is None:
        return None
    largest = max(users, key=lambda owner: owner.dimensions.length)
    try:
        model, _ = yield from parts.read_model(parts.list_joined(largest, users), [material])
    except TexcoreError:  # so it does not lie in a plain UV map
        return None
    contents = digest(model.uvs, dict(model.sets[0]))
    folder = swatch_library.swatches.locate_item(f"{name} {contents[:6]}", "")
    if not (folder / FILE_NAME).is_file():
        if not (yield Call("is_atlas", model)):
            return None
        saved = yield Call("compact_surface", model, None, None, CompactOptions(), folder, False)
        folder = saved.folder
        notes += show_swatch(saved)
    notes.append(f"{name} is a model's own texture, so its swatch {folder.name} was used.")
    return folder


def show_swatch(saved: SavedSwatch) -> list[str]:
    swatch_library.swatches.choose(saved.folder)
    for name, files in saved.pictures.items():
        image = generated_images.create(
            f"{saved.folder.name} {name}", files._replace(is_color=True)
        )
        image.use_fake_user = True
    windows.redraw()
    return saved.notes
