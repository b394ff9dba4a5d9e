"""The tasks that add a layer to an asset, and that grow one again."""

from collections.abc import Sequence
from typing import NamedTuple

import bpy

from texcore import TexcoreError
from texcore._core.options import SHAPE_CONTROLS
from texcore.imaging.description import Description
from texcore.imaging.discovery.naming import find_maps
from texcore.layers.options import get_defaults
from texcore.worker.layer_messages import LayerUpdate
from texcore.worker.messages import Call

from ..bridge import coordinate_nodes, generated_images, images, paths, windows
from ..bridge.refs import Ref
from ..jobs.runner import Steps, Task
from ..surface import exemplars
from ..surface.recipe import Recipe
from . import groups, requests, stacks
from .assets import LayerSet, SceneAsset
from .properties import GROWTH, LOOK, LayerSettings, Stack

OTHER_CONTROLS = ("vertex_group", "color_attribute", "control_image")


class LayerScope(NamedTuple):
    """Where a new layer goes."""

    only: Ref[bpy.types.Material] | None = None  # one material; by default all
    uv_map: str = ""
    unwrap: bool = False


class _GrownLayer(NamedTuple):
    update: LayerUpdate
    name: str  # the exemplar's
    scene: bytes | None
    notes: list[str]


def make_recipe(given: dict) -> Recipe:
    """Fill in what is not given as the built-in layer has it.

    Any control given replaces its own.
    """
    declared = LayerSettings.bl_rna.properties
    values = {name: declared[name].default for name in ("sample", "part", "use_scene", "opacity")}
    values |= {"source": "SAMPLE", "tint": (1, 1, 1), "name": "", "hide": False} | given
    swatch = _find_description(values.get("exemplar")) if values["source"] == "FILE" else None
    defaults = get_defaults(
        values["sample"].lower() if values["source"] == "SAMPLE" else None, swatch
    )
    has_controls = given.keys() & SHAPE_CONTROLS or any(map(given.get, OTHER_CONTROLS))
    usual = {
        name: getattr(defaults, name) for name in ("coverage", "softness", "thickness", "breakup")
    }
    recipe = Recipe(None, usual | ({} if has_controls else dict(defaults.controls)) | values)
    recipe.adopt_direction(swatch)
    return recipe


def _find_description(exemplar: str | None) -> Description | None:
    return find_maps(images.to_absolute(exemplar)).description if exemplar else None


def read_recipe(layer: LayerSettings, given: dict | None = None) -> Recipe:
    values = {name: getattr(layer, name) for name in (*GROWTH, *LOOK, "name", "hide")}
    values |= {name: paths.resolve(layer, name) for name in paths.NAMES}
    return Recipe(None, values | (given or {}))


def add(
    owners: Sequence[Ref[bpy.types.Object]],
    recipes: Sequence[Recipe],
    seeded: bool,
    scope: LayerScope,
) -> Task:
    """Put layers on top of the asset's stack. Unless `seeded`, each gets a seed of its own."""
    notes: list[str] = []
    for recipe in recipes:
        notes += yield from _add(
            SceneAsset.from_objects([owner.get() for owner in owners]), recipe, seeded, scope
        )
    windows.reveal_materials()
    return list(dict.fromkeys(notes))


def update(owner: Ref[bpy.types.Object], uid: int, given: dict, is_live: bool = False) -> Task:
    """Make a layer's maps agree with its settings, after changing those that are given."""
    asset = SceneAsset.from_objects([owner.get()])
    layer = _find(asset, uid)
    recipe, edits = read_recipe(layer, given), layer.edits
    sets = [own for own in asset.sets if _has_layer(own, layer)]
    problems = [] if is_live else (yield from asset.check_uv_maps(sets))
    grown = yield from _grow(asset, sets, recipe, uid)
    layer = _find(asset, uid)
    is_current = layer.edits == edits
    for name in given.keys() & {*GROWTH, *LOOK, "name", "hide"}:
        setattr(layer, name, getattr(recipe, name))
    if "paint" in given:
        for _, entry in stacks.list_entries(layer):
            groups.set_paint(entry.group, recipe.paint)
    notes = _apply_update(layer, sets, grown, recipe)
    layer.grown_edits = layer.edits if is_current else edits
    return [] if is_live else problems + notes


def update_all(owner: Ref[bpy.types.Object]) -> Task:
    notes: list[str] = []
    for uid in [layer.uid for layer in owner.get().texcore_layers.stack.layers]:
        notes += yield from update(owner, uid, {})
    return list(dict.fromkeys(notes))


def _add(asset: SceneAsset, recipe: Recipe, seeded: bool, scope: LayerScope) -> Task:
    """Add one layer. Nothing stays changed unless the maps arrive."""
    earlier = [layer.uid for layer in asset.stack.layers] if asset.stack else []
    uid, is_joined = max(earlier, default=0) + 1, any(part.is_new for part in asset.parts)
    if not seeded:
        recipe.change(seed=uid - 1)
    sets = [own for own in asset.sets if scope.only is None or own.holds(scope.only.get())]
    try:
        notes = yield from asset.find_uv_maps(sets, scope.uv_map, scope.unwrap)
        grown = yield from _grow(asset, sets, recipe, uid)
        stack = asset.commit([sets[number] for number in grown.update.maps])
    except BaseException:
        asset.roll_back()
        raise

    name = stacks.find_unused_name(stack, recipe.name or grown.name)
    layer = stack.layers.add()
    layer.uid, layer.group, layer.is_everywhere = uid, groups.create_settings(name), not scope.only
    for setting in (*GROWTH, *LOOK, "hide"):
        setattr(layer, setting, getattr(recipe, setting))
    layer.name, stack.active_index = name, len(stack.layers) - 1
    notes += _apply_update(layer, sets, grown, recipe)
    layer.grown_edits = layer.edits
    for _, entry in stacks.list_entries(layer) if recipe.paint else ():
        groups.set_paint(entry.group, recipe.paint)
    if earlier and is_joined:
        notes.append("New parts have joined the asset, so its layers were grown again.")
        for other in earlier:
            yield from update(asset.parts[0].owner, other, {})
    return notes


def _has_layer(texture_set: LayerSet, layer: LayerSettings) -> bool:
    return texture_set.is_layered and bool(
        layer.is_everywhere or texture_set.shown.get().texcore_layers.find_entry(layer)
    )


def _find(asset: SceneAsset, uid: int) -> LayerSettings:
    layer = asset.stack.find(uid) if asset.stack else None
    if layer is None:
        raise TexcoreError("The layer was removed while Texcore was working on it.")
    return layer


def _grow(asset: SceneAsset, sets: list[LayerSet], recipe: Recipe, uid: int) -> Steps[_GrownLayer]:
    exemplar = yield from exemplars.upload(recipe)
    stack, scene = asset.stack, None
    if recipe.use_scene:  # as it was the first time, so that moving the asset changes nothing
        scene = (stack and stack.id_data.get(stacks.OCCLUDERS)) or requests.read_surroundings(asset)
    request = requests.gather(asset, sets, recipe, exemplar.key, scene)
    shown = {number: _list_tokens(stack, own, uid, recipe) for number, own in enumerate(sets)}
    result = yield Call("layers.grow", request, shown)
    return _GrownLayer(result, exemplar.name, scene, [*exemplar.notes, *result.notes])


def _list_tokens(
    stack: Stack | None, texture_set: LayerSet, uid: int, recipe: Recipe
) -> dict[str, str | None]:
    layer = stack.find(uid) if stack and texture_set.is_layered else None
    entry = texture_set.shown.get().texcore_layers.find_entry(layer) if layer else None
    if entry is None or coordinate_nodes.is_present(entry.group) != (recipe.result == "SHADER"):
        return {}
    nodes = {
        role: groups.get_image_node(entry.group, role) for role in groups.list_roles(entry.group)
    }
    tokens = {role: generated_images.get_token(node.image) for role, node in nodes.items()}
    return tokens | coordinate_nodes.list_tokens(entry.group)


def _apply_update(
    layer: LayerSettings, sets: list[LayerSet], grown: _GrownLayer, recipe: Recipe
) -> list[str]:
    stack, notes, is_extended = layer.id_data.texcore_stack, list(grown.notes), False
    replaced: list[bpy.types.NodeTree] = []
    for number, maps in grown.update.maps.items():
        material = sets[number].shown.get()
        own, name = material.texcore_layers, f"{material.name} {layer.name}"
        entry, coordinates = own.find_entry(layer), grown.update.coordinates.get(number)
        if entry is None or coordinate_nodes.is_present(entry.group) != bool(coordinates):
            mixing = groups.create_mixing(name, layer.group, own.uv_map, bool(coordinates))
            if entry:
                groups.set_paint(mixing, groups.get_image_node(entry.group, "paint").image)
                replaced.append(entry.group)
            entry, is_extended = entry or own.entries.add(), True
            entry.uid, entry.group = layer.uid, mixing
        groups.set_size(
            entry.group, coordinates.exemplar_size[0] if coordinates else recipe.resolution
        )
        if coordinates:
            notes += coordinate_nodes.update(entry.group, name, coordinates)
        for role, (files, token) in maps.items():
            node = groups.get_image_node(entry.group, role)
            notes += generated_images.show(
                node, f"{name} {role}", generated_images.protect_packed_alpha(files), token
            )
    layer.found_structure = grown.update.structure
    if not layer.scale:
        layer.scale = layer.chosen_scale = grown.update.scale
    if grown.scene is not None and stacks.OCCLUDERS not in stack.id_data:
        stack.id_data[stacks.OCCLUDERS] = grown.scene
    if is_extended:
        stacks.update_nodes(stack)
    windows.redraw()
    return notes + stacks.delete_groups(replaced)
