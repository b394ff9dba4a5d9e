"""An asset as a job sees it: its parts as they lay when they joined it, and its texture sets.

Nothing here changes the file until `Asset.commit`, but for a new UV map, which can be taken back.
"""

from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Flags, Floats

from ..bridge import meshes, overrides, uvs
from ..bridge.refs import Ref
from ..jobs import atlas
from ..jobs.atlas import MeshPatch
from ..jobs.runner import Steps
from . import materials, records, stacks, unwrapping
from .properties import Stack
from .unwrapping import UNWRAPPED


class AssetPart(NamedTuple):
    owner: Ref[bpy.types.Object]
    matrix: Annotated[
        Floats, "4, 4"
    ]  # 4x4, from the object into the asset's frame, in which +Z is up
    is_new: bool


@dataclass
class LayerSet:
    """The faces of all parts that show one material, or its layered copy."""

    shown: Ref[bpy.types.Material] | None  # the layered copy if there is one yet
    original: Ref[bpy.types.Material] | None
    is_layered: bool
    uv_map: str = ""

    def holds(self, material: bpy.types.Material | None) -> bool:
        uids = [own.uid if own else None for own in (self.shown, self.original)]
        return (material.session_uid if material else None) in uids

    def find_polygons(self, triangles: meshes.MeshTriangles) -> Flags:
        """Tell which polygons of the mesh belong to the set."""
        slots = [index for index, own in enumerate(triangles.materials) if self.holds(own)]
        return np.isin(meshes.read_face_slots(triangles.data), slots)


@dataclass
class SceneAsset:
    parts: list[AssetPart]
    sets: list[LayerSet]
    _unwrapped: list[Ref[bpy.types.Object]] = field(default_factory=list)

    @classmethod
    def from_objects(cls, owners: list[bpy.types.Object]) -> "SceneAsset":
        """The asset that some of the objects belong to, joined by the others; or else a new one."""
        found = {own.id_data: own for owner in owners if (own := owner.texcore_layers.stack)}
        if len(found) > 1:
            raise TexcoreError("The selected objects have different layers. Select one asset.")
        stack = next(iter(found.values()), None)
        members = stacks.list_parts(stack) if stack else []
        held = (owner.texcore_layers.find_record(stack) for owner in members)
        parts = [AssetPart(Ref(own.id_data), records.read_matrix(own), False) for own in held]
        if stack:
            _check_present(stack, members)
        others = [owner for owner in owners if owner not in members]
        with meshes.use_rest_pose(*members[:1], *others):
            frame = to_frame(parts[0]) if parts else _centre_frame(others)
            parts += [
                AssetPart(Ref(owner), _round_to_single(frame @ _read_world_matrix(owner)), True)
                for owner in others
            ]
        parts.sort(key=lambda p: (*p.matrix.ravel(), len(p.owner.get().data.vertices)))
        return cls(parts, _list_texture_sets([part.owner.get() for part in parts], stack))

    @property
    def stack(self) -> Stack | None:
        layered = (own.shown.get() for own in self.sets if own.is_layered)
        return next((own.texcore_layers.stack.texcore_stack for own in layered), None)

    def find_uv_maps(self, sets: list[LayerSet], wanted: str, unwrap: bool) -> Steps[list[str]]:
        """Choose UV maps for the sets that have no layer yet, or that new parts bring faces to."""
        notes, area = [], None
        for own in sets:
            patches = self._list_patches(own)
            joining = {part.owner.uid for part in self.parts if part.is_new}
            if own.is_layered and not any(patch.owner.uid in joining for patch in patches):
                continue
            area = area or self._measure_area()
            name, messages = None, []
            if not (unwrap or own.uv_map == UNWRAPPED):
                material = own.original.get() if own.original else None
                name, messages = yield from unwrapping.choose_uv_map(
                    material, patches, wanted or own.uv_map, area
                )
            if name is None and own.is_layered:
                raise TexcoreError(
                    f"The new parts have no room in the UV map of {own.shown.name}. Weather them "
                    "on their own, or remove the layers and add them to all the parts."
                )
            if name is None and patches:
                lacking = (
                    p.owner for p in patches if UNWRAPPED not in p.owner.get().data.uv_layers
                )
                self._unwrapped += lacking
                yield from atlas.unwrap(patches, UNWRAPPED)
            own.uv_map = UNWRAPPED if name is None else name
            notes += messages + unwrapping.note_copying_modifiers(patches)
        owners = (part.owner.get() for part in self.parts)
        return notes + [note for owner in owners for note in overrides.list_caveats(owner)]

    def check_uv_maps(self, sets: list[LayerSet]) -> Steps[list[str]]:
        """Return what to tell the user if editing has spoilt the UVs that the layers lie in."""
        notes, area = [], self._measure_area()
        for own in sets:
            check = yield from unwrapping.check_uvs(self._list_patches(own), own.uv_map, area)
            if check and check.problem:
                notes.append(
                    f"{own.shown.name} {check.problem}. Unwrap the edited faces in "
                    f"{own.uv_map or 'its UV map'}, and update the layer."
                )
        return notes

    def roll_back(self) -> None:
        for owner in filter(None, (own.find() for own in self._unwrapped)):
            uvs.remove(owner, UNWRAPPED)
            overrides.drop_uv_maps(owner)

    def commit(self, sets: list[LayerSet]) -> Stack:
        """Record the parts, and give these texture sets their layered materials."""
        owners = [part.owner.get() for part in self.parts]
        originals = [own.original.get() if own.original else None for own in sets]
        stack = self.stack or stacks.create()
        for owner, part in zip(owners, self.parts, strict=True):
            record = owner.texcore_layers.find_record(stack) or owner.texcore_layers.records.add()
            record.stack = stack.id_data
            records.write_matrix(record, part.matrix)
        for own, original in zip(sets, originals, strict=True):
            if not own.is_layered:
                own.shown = Ref(materials.create_layered(original, stack, own.uv_map))
                own.is_layered = True
            materials.swap_on_parts(stack, owners, original, own.shown.get())
        changes = {old: own.shown.get() for own, old in zip(sets, originals, strict=True)}
        for owner in owners:
            overrides.replace(owner, changes)
        self.parts, self._unwrapped = [part._replace(is_new=False) for part in self.parts], []
        return stack

    def _list_patches(self, texture_set: LayerSet) -> list[MeshPatch]:
        """List one patch for each mesh, however many parts show it, and for each generated one."""
        found: dict[object, MeshPatch] = {}
        for part in self.parts:
            owner, patch = part.owner.get(), _cover_part(part)
            with patch.open() as triangles:
                polygons = texture_set.find_polygons(triangles)
            if polygons.any():
                key = owner if patch.is_generated else owner.data
                found.setdefault(key, patch._replace(polygons=polygons))
        return list(found.values())

    def _measure_area(self) -> float:
        total = 0.0
        for part in self.parts:
            with _cover_part(part).open() as own:
                areas = meshes.read(own.data.polygons, "area", np.float32)
            total += areas.sum() * abs(np.linalg.det(part.matrix[:3, :3])) ** (2 / 3)
        return float(total)


def list_selected(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected meshes; if there are none, those under the selected or the active object."""
    objects = context.view_layer.objects
    if objects.active and objects.active.texcore_layers.painted:
        return stacks.list_parts(objects.active.texcore_layers.stack)
    chosen = [*objects.selected] or [own for own in [objects.active] if own]
    found = [own for own in chosen if own.type == "MESH"] or [
        child
        for own in chosen
        for child in own.children_recursive
        if child.type == "MESH" and child.name in objects
    ]
    return [own for own in dict.fromkeys(found) if not (own.library or own.data.library)]


def to_frame(part: AssetPart) -> Annotated[Floats, "4, 4"]:
    """Return the matrix from the world as it is now into the asset's frame."""
    return part.matrix @ np.linalg.pinv(_read_world_matrix(part.owner.get()))


def realign(stack: Stack) -> None:
    """Take the parts as they lie now for the asset's frame."""
    owners = stacks.list_parts(stack)
    with meshes.use_rest_pose(*owners):
        frame = _centre_frame(owners)
        for owner in owners:
            records.write_matrix(
                owner.texcore_layers.find_record(stack), frame @ _read_world_matrix(owner)
            )
    stack.id_data.pop(stacks.OCCLUDERS, None)


def _cover_part(part: AssetPart) -> MeshPatch:
    return MeshPatch(part.owner, part.matrix, None, _is_generated(part.owner.get()))


def _is_generated(owner: bpy.types.Object) -> bool:
    """Whether the faces or their materials are to be read after the modifiers."""
    held = {slot.material for slot in owner.material_slots} or {None}
    is_reassigned = overrides.has_materials(owner) or set(overrides.list_assigned(owner)) - held
    return bool(is_reassigned) or overrides.generates_faces(owner)


def _read_world_matrix(owner: bpy.types.Object) -> Annotated[Floats, "4, 4"]:
    bpy.context.view_layer.update()
    return np.array(owner.matrix_world, np.float64)


def _round_to_single(matrix: Annotated[Floats, "4, 4"]) -> Annotated[Floats, "4, 4"]:
    """Round a matrix as Blender will store it."""
    return matrix.astype(np.float32).astype(np.float64)


def _centre_frame(owners: list[bpy.types.Object]) -> Annotated[Floats, "4, 4"]:
    frame = np.eye(4)
    frame[:3, 3] = -np.mean([_read_world_matrix(owner)[:3, 3] for owner in owners], axis=0)
    return frame


def _check_present(stack: Stack, members: list[bpy.types.Object]) -> None:
    """Refuse to grow without a part that is out of the view layer, unless it is a copy."""

    def describe(owner: bpy.types.Object) -> tuple:
        return owner.texcore_layers.find_record(stack).matrix[:], len(owner.data.vertices)

    present = set(map(describe, members))
    for owner in bpy.data.objects:
        is_part = owner.type == "MESH" and owner.texcore_layers.find_record(stack)
        if is_part and owner.users_collection and describe(owner) not in present:
            raise TexcoreError(
                f"{owner.name} shares these layers, but is not in this view layer. "
                "Include its collection first."
            )


def _list_texture_sets(owners: list[bpy.types.Object], stack: Stack | None) -> list[LayerSet]:
    held = dict.fromkeys(
        material
        for own in owners
        for material in ([s.material for s in own.material_slots] or [None])
        + overrides.list_assigned(own)
    )
    sets = []
    for material in sorted(held, key=lambda own: not (own and own.texcore_layers.stack)):
        own = material.texcore_layers if material else None
        if own and own.stack:
            if stack is None or own.stack != stack.id_data:
                continue  # it came with a joined mesh, and keeps its own layers
            original = Ref(own.original) if own.original else None
            sets.append(LayerSet(Ref(material), original, True, own.uv_map))
        elif not any(other.holds(material) for other in sets):
            shown = Ref(material) if material else None
            sets.append(LayerSet(shown, shown, False))
    return sets
