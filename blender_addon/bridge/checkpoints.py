"""A mesh's material slots, face assignments and UV maps as they were before Synthesize or Bake.

Each mesh keeps a stack of them in a custom property, whose pointers keep the materials in the file.
What belongs to faces or corners is kept in attributes, so that it survives editing.
"""

import json
from collections.abc import Callable
from typing import Annotated, NamedTuple

import bpy
import numpy as np

from texcore._core.arrays import Array, Indices, digest

from . import meshes, overrides, slots, uvs

STACK = "_texcore_checkpoints"  # of a mesh, by level; of an object, its own slots at each level
EARLIER_SLOTS = "texcore_earlier_slot"
STASHED_UVS = ".texcore_uv"
SYNTHESIZE, BAKE = "SYNTHESIZE", "BAKE"


class UVState(NamedTuple):
    names: list[str]
    active: str
    render: str


class Checkpoint(NamedTuple):
    """A state to go back to.

    kind: what came after it.
    parts: the names of the objects that are reverted together.
    shared: the mesh that this one was copied from, since other objects show that otherwise.
    """

    kind: str
    table: slots.SlotTable
    active_slot: int
    uv_state: UVState
    parts: tuple[str, ...] = ()
    shared: bpy.types.Mesh | None = None


def read_uv_state(owner: bpy.types.Object) -> UVState:
    layers = owner.data.uv_layers
    return UVState(
        layers.keys(), layers.active.name if layers.active else "", uvs.get_render_name(owner)
    )


def capture(owner: bpy.types.Object, kind: str) -> Checkpoint:
    return Checkpoint(kind, slots.read(owner), owner.active_material_index, read_uv_state(owner))


def get_last_kind(owner: bpy.types.Object) -> str | None:
    record = _read_record(owner)
    return record["kind"] if record else None


def get_earlier_render_uvs(owner: bpy.types.Object) -> str:
    """The UV map that rendered before Synthesize made another one do so; "" if there is none."""
    record = _read_record(owner)
    name = UVState(*record["uvs"]).render if record.get("kind") == SYNTHESIZE else ""
    return name if name != uvs.get_render_name(owner) and name in owner.data.uv_layers else ""


def get_last_parts(owner: bpy.types.Object) -> list[str]:
    return _read_record(owner).get("parts", [])


def get_last_materials(owner: bpy.types.Object) -> list[bpy.types.Material]:
    """Return the materials that the mesh and the object had at the last checkpoint."""
    if not (stack := owner.data.get(STACK)):
        return []
    level = str(len(stack) - 1)
    return [*stack[level]["materials"].values(), *owner.get(STACK, {}).get(level, {}).values()]


def push(owner: bpy.types.Object, checkpoint: Checkpoint, stash_uvs: bool = False) -> None:
    """Push a checkpoint, in Object Mode. With `stash_uvs`, the UV maps may then be changed."""
    data, (materials, linked, faces) = meshes.get_mesh(owner), checkpoint.table
    record: dict = {
        "kind": checkpoint.kind,
        "parts": checkpoint.parts,
        "slots": len(materials),
        "active_slot": checkpoint.active_slot,
        "faces": int(faces[0]) if len(faces) else 0,  # the slot of all, or an attribute's name
        "uvs": checkpoint.uv_state,
        "stashed": {},
    }
    if len(faces) and np.ptp(faces):
        record["faces"] = _add_attribute(data, EARLIER_SLOTS, "INT", "FACE", "value", faces)
    for name in checkpoint.uv_state.names if stash_uvs else ():
        rows = uvs.read(owner, name)
        stash = _add_attribute(data, STASHED_UVS, "FLOAT_VECTOR", "CORNER", "vector", rows)
        record["stashed"][name] = stash
    level = str(len(data.get(STACK, ())))
    held = {str(index): material for index, material in enumerate(materials) if material}
    _put(
        data,
        level,
        {"facts": json.dumps(record), "materials": held, "shared": checkpoint.shared or 0},
    )
    for user, own in linked.items():
        if own:
            _put(user, level, {str(index): material or 0 for index, material in own.items()})


def pop(owner: bpy.types.Object, is_ours: Callable[[bpy.types.Material], bool]) -> None:
    """Go back to the last checkpoint. Needs Object Mode.

    Materials and UV maps that the user has added since then stay, after the earlier ones.
    """
    data, record = meshes.get_mesh(owner), _read_record(owner)
    level = str(len(data[STACK]) - 1)
    held, now = data[STACK][level]["materials"], slots.read(owner)
    shared = data[STACK][level]["shared"]
    materials = [held.get(str(index)) for index in range(record["slots"])]
    linked = {
        user: {int(i): own or None for i, own in user.get(STACK, {}).get(level, {}).items()}
        for user in now.linked
    }
    faces = _take_faces(data, record["faces"]).clip(0, max(len(materials) - 1, 0))
    shown = [linked[owner].get(index, material) for index, material in enumerate(materials)]
    for index, material in enumerate(slot.material for slot in owner.material_slots):
        if material is None or (is_ours(material) and material not in shown):
            continue
        if material not in shown:
            materials.append(material)
            shown.append(material)
        is_elsewhere = np.array([own != material for own in shown])[faces]
        faces[(now.faces == index) & is_elsewhere] = shown.index(material)
    slots.write(owner, slots.SlotTable(materials, linked, faces))
    owner.active_material_index = record["active_slot"]
    for holder in (data, *now.linked):
        holder.get(STACK, {}).pop(level, None)
        if not holder.get(STACK):
            holder.pop(STACK, None)
    _restore_uvs(owner, UVState(*record["uvs"]), record["stashed"])
    for user in now.linked:
        overrides.drop_uv_maps(user)
        if record["kind"] == SYNTHESIZE:
            overrides.remove_material_modifiers(user, overrides.SURFACE)
    if shared and _summarize(shared) == _summarize(data):
        data.user_remap(shared)
        bpy.data.meshes.remove(data)


def _summarize(data: bpy.types.Mesh) -> object:
    points = meshes.read(data.vertices, "co", np.float32, 3)
    corners = meshes.read(data.loops, "vertex_index", np.int32)
    maps = [meshes.read(layer.uv, "vector", np.float32, 2) for layer in data.uv_layers]
    return list(data.materials), digest(points, corners, maps, meshes.read_face_slots(data))


def _restore_uvs(owner: bpy.types.Object, state: UVState, stashed: dict[str, str]) -> None:
    data = owner.data
    for name in data.uv_layers.keys():  # noqa: SIM118
        is_added = name not in state.names and name.startswith((uvs.UNWRAPPED, uvs.FOR_PAINT))
        if is_added and not uvs.is_named(owner, name):
            uvs.remove(owner, name)
    for name, stash in stashed.items():
        if stash in data.attributes:
            uvs.write(
                owner, name, meshes.read(data.attributes[stash].data, "vector", np.float32, 3)
            )
            data.attributes.remove(data.attributes[stash])
    uvs.put_first(owner, state.names)
    uvs.activate(owner, state.active)
    if state.render in data.uv_layers:
        data.uv_layers[state.render].active_render = True


def _read_record(owner: bpy.types.Object) -> dict:
    stack = owner.data.get(STACK)
    return json.loads(stack[str(len(stack) - 1)]["facts"]) if stack else {}


def _take_faces(data: bpy.types.Mesh, stored: int | str) -> Indices:
    if isinstance(stored, int) or stored not in data.attributes:
        return np.full(len(data.polygons), stored if isinstance(stored, int) else 0, np.int32)
    faces = meshes.read(data.attributes[stored].data, "value", np.int32)[:, 0]
    data.attributes.remove(data.attributes[stored])
    return faces


def _add_attribute(
    data: bpy.types.Mesh,
    name: str,
    kind: str,
    domain: str,
    field: str,
    values: Annotated[Array, "n, ..."],
) -> str:
    attribute = data.attributes.new(name, kind, domain)  # type: ignore[arg-type]
    attribute.data.foreach_set(field, values.ravel())
    return attribute.name


def _put(holder: bpy.types.ID, level: str, value: dict) -> None:
    if holder.get(STACK) is None:
        holder[STACK] = {}
    holder[STACK][level] = value
