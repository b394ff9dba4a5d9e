"""Save an asset's stack as a preset, and read one. Paint and vertex groups stay with the asset."""

import math
from pathlib import Path

import bpy

from texcore.layers import stacks as stored
from texcore.worker.messages import Call

from ..bridge import images, libraries
from ..jobs.runner import Steps, Task
from ..surface import exemplars
from ..surface.recipe import Recipe
from . import growing
from .properties import LayerSettings, Stack

SUFFIX = ".json"
OWN_TO_ASSET = ("vertex_group", "color_attribute", "control_image", "scale_group")


def locate_library() -> Path:
    return Path(bpy.utils.user_resource("DATAFILES", path="texcore_stacks"))


def locate(name: str) -> Path:
    """Return a preset by its path, or by its name in the library."""
    is_name = Path(name).name == name and not name.endswith(SUFFIX) and "\\" not in name
    if is_name:
        return locate_library() / f"{libraries.clean_file_name(name)}{SUFFIX}"
    return images.check_folder(bpy.path.ensure_ext(name, SUFFIX), "preset")


def save(stack: Stack, path: Path) -> Task:
    layers = [
        (growing.read_recipe(own), own.scale in (0, own.chosen_scale)) for own in stack.layers
    ]
    notes = [
        f"{layer.name} uses a vertex group, an attribute, an image or a curve. That is left out."
        for layer in stack.layers
        if _is_tied(layer)
    ]
    notes += [
        f"{layer.name} is on some materials only. From the preset it will go on all."
        for layer in stack.layers
        if not layer.is_everywhere
    ]
    settings = []
    for recipe, is_automatic in layers:
        own = yield from _to_stored(recipe, path)
        settings.append({k: v for k, v in own.items() if k != "scale" or not is_automatic})
    stored.write_settings(settings, path)
    return notes


def read(path: Path) -> list[dict]:
    """Return each layer as the arguments of `add_layer`."""
    layers = stored.read_settings(path)
    for own in layers:
        own |= {key: own[key].upper() for key in own.keys() & stored.CHOICES}
        own |= {key: str(own[key]) for key in own.keys() & stored.PATHS}
        own |= {"angle": math.radians(own.get("angle", 0)), "use_spots": "clean" in own}
        own["source"] = "SAMPLE" if "sample" in own else "FILE"
    return layers


def _is_tied(layer: LayerSettings) -> bool:
    has_guides = layer.direction.lower() not in stored.CHOICES["direction"]
    return has_guides or any(getattr(layer, name) for name in OWN_TO_ASSET)


def _to_stored(recipe: Recipe, path: Path) -> Steps[dict]:
    """Convert a recipe.

    An exemplar that has no files is written into a folder beside the preset.
    """
    own = {key: getattr(recipe, key) for key in ("name", *stored.RANGES, *stored.FLAGS)}
    own |= {"angle": math.degrees(recipe.angle), "tint": [round(v, 6) for v in recipe.tint]}
    own = {key: round(v, 6) if isinstance(v, float) else v for key, v in own.items()}
    for key, choices in stored.CHOICES.items():
        if getattr(recipe, key).lower() in choices and (
            key != "sample" or recipe.source == "SAMPLE"
        ):
            own[key] = getattr(recipe, key).lower()
    if recipe.source in ("IMAGE", "MATERIAL"):
        recipe.change(even=False)  # the preset says so, and would even it out twice
        exemplar = yield from exemplars.upload(recipe)
        folder = path.with_name(libraries.clean_file_name(f"{path.stem} {recipe.name}"))
        own |= {"exemplar": (yield Call("layers.save_exemplar", exemplar.key, folder))}
        own["source_directx"] = False
    elif recipe.source == "FILE":
        own["exemplar"] = images.to_absolute(recipe.exemplar)
    for key in ("ignore", "source_control"):
        if getattr(recipe, key):
            own[key] = images.to_absolute(getattr(recipe, key))
    if recipe.use_spots:
        own |= {"clean": recipe.clean, "weathered": recipe.weathered}
    return own
