"""Find an asset's stack, its parts and its materials, and edit the stack's order."""

from collections.abc import Iterable, Iterator

import bpy

from texcore import TexcoreError

from ..bridge import generated_images, images, paths, windows
from . import chains, groups, materials
from .properties import LayerEntry, LayerSettings, Stack

OCCLUDERS = "_texcore_occluders"  # of a stack's node group: the scene round the asset


def get_active(context: bpy.types.Context) -> Stack | None:
    """Return the stack of the active object, or else of a selected one."""
    objects = context.view_layer.objects
    owners = [objects.active] if objects.active and objects.active.select_get() else []
    owners += [*objects.selected] or [objects.active]
    return next(
        (stack for owner in owners if owner and (stack := owner.texcore_layers.stack)), None
    )


def create() -> Stack:
    return bpy.data.node_groups.new(".Texcore stack", "ShaderNodeTree").texcore_stack


def list_parts(stack: Stack) -> list[bpy.types.Object]:
    """List the parts in the present view layer, in an order that does not depend on names."""
    found = [
        (record.matrix[:], len(owner.data.vertices), owner.name, owner)
        for owner in bpy.context.view_layer.objects
        if owner and owner.type == "MESH" and (record := owner.texcore_layers.find_record(stack))
    ]
    return [owner for *_, owner in sorted(found, key=lambda item: item[:3])]


def list_materials(stack: Stack) -> list[bpy.types.Material]:
    return [own for own in bpy.data.materials if own.texcore_layers.stack == stack.id_data]


def list_entries(layer: LayerSettings) -> list[tuple[bpy.types.Material, LayerEntry]]:
    found = (
        (m, m.texcore_layers.find_entry(layer)) for m in list_materials(layer.id_data.texcore_stack)
    )
    return [(material, entry) for material, entry in found if entry]


def walk_layers() -> Iterator[LayerSettings]:
    for tree in bpy.data.node_groups:
        yield from tree.texcore_stack.layers


def find_layer(stack: Stack, name: str) -> LayerSettings:
    """Find a layer by its name, or with none the active one."""
    if name and name not in stack.layers:
        raise TexcoreError(f"There is no layer {name}. There are {', '.join(stack.layers.keys())}.")
    return stack.layers[name] if name else stack.active


def find_unused_name(stack: Stack | None, name: str) -> str:
    taken = set(stack.layers.keys()) if stack else set()
    names = (name if count == 1 else f"{name} {count}" for count in range(1, len(taken) + 2))
    return next(own for own in names if own not in taken)


def update_nodes(stack: Stack) -> None:
    """Make each material's nodes agree with the stack."""
    for material in list_materials(stack):
        entries = (
            (layer.name, material.texcore_layers.find_entry(layer)) for layer in stack.layers
        )
        chains.insert(material, [(name, entry.group) for name, entry in entries if entry])
    windows.redraw()


def move(stack: Stack, layer: LayerSettings, steps: int) -> None:
    place = stack.layers[:].index(layer)
    target = min(max(place + steps, 0), len(stack.layers) - 1)
    stack.layers.move(place, target)
    stack.active_index = target
    update_nodes(stack)


def remove(stack: Stack, layer: LayerSettings) -> list[str]:
    """Remove a layer, and return notes. A material with none left gives way to its original."""
    trees, notes = [], []
    for material, entry in list_entries(layer):
        trees.append(entry.group)
        entries = material.texcore_layers.entries
        entries.remove(entries[:].index(entry))
    trees.append(layer.group)
    stack.layers.remove(stack.layers[:].index(layer))
    uids = [own.uid for own in stack.layers]
    stack.active_index = uids.index(max(uids)) if uids else 0
    update_nodes(stack)
    for material in list_materials(stack):
        if not material.texcore_layers.entries:
            notes += materials.restore_original(material)
    notes += delete_groups(filter(None, trees))
    if not stack.layers:
        materials.release_parts(stack)
        bpy.data.batch_remove([stack.id_data])
    return notes


def separate(stack: Stack, owners: list[bpy.types.Object]) -> None:
    """Give some of an asset's objects a copy of its stack, with maps and paint of its own."""
    copies: dict[bpy.types.NodeTree, bpy.types.NodeTree] = {}

    def copy(tree: bpy.types.NodeTree) -> bpy.types.NodeTree:
        if tree not in copies:
            copies[tree] = own = tree.copy()
            if own.animation_data and own.animation_data.action:
                own.animation_data.action = own.animation_data.action.copy()
            twins: dict[bpy.types.Image, bpy.types.Image] = {}  # since two nodes may show one
            for node in own.nodes:
                if node.type == "GROUP":
                    node.node_tree = copy(node.node_tree)
                elif node.type == "TEX_IMAGE" and node.image and node.name == "paint":
                    node.image = images.duplicate(node.image, node.image.name)
                elif node.type == "TEX_IMAGE" and node.image:
                    twins[node.image] = node.image = twins.get(node.image) or node.image.copy()
        return copies[tree]

    other = stack.id_data.copy().texcore_stack
    for layer in other.layers:
        layer.group = copy(layer.group)
    for owner in owners:
        owner.texcore_layers.find_record(stack).stack = other.id_data
    for material in list_materials(stack):
        if any(slot.material == material for owner in owners for slot in owner.material_slots):
            own = material.copy()
            own.texcore_layers.stack = other.id_data
            for entry in own.texcore_layers.entries:
                entry.group = copy(entry.group)
            materials.swap_on_parts(other, owners, material, own)
    generated_images.update_files()
    update_nodes(other)


def delete_groups(trees: Iterable[bpy.types.NodeTree]) -> list[str]:
    """Delete the groups that nothing uses any more, with their images."""
    notes = []
    inner = [own for tree in trees for own in groups.walk_groups(tree)]
    for tree in reversed(dict.fromkeys(reversed(inner))):
        if tree.users:
            continue
        held = {node.image: node.name for node in tree.nodes if node.type == "TEX_IMAGE"}
        bpy.data.node_groups.remove(tree)
        for image, role in held.items():
            if image and role == "paint":
                notes += _keep_paint(image)
            elif image:
                notes += generated_images.discard(image)
    return notes


def _keep_paint(image: bpy.types.Image) -> list[str]:
    if image.users:
        return []
    if image.source != "FILE" or image.packed_file:
        if not images.read_floats(image)[..., 3].any():
            bpy.data.images.remove(image)
            return []
        image.pack()
    image.use_fake_user = True
    return [f"Its paint stays in the file, as {image.name}."]


paths.finders.append(walk_layers)
