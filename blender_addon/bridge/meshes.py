"""Blender meshes as arrays."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Annotated

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import (
    Array,
    CornerUVs,
    CornerVectors,
    Counts,
    Flags,
    Floats,
    Indices,
    Points3,
    Values,
)
from texcore.worker.messages import Geometry

from . import instances, windows

MARK = ".texcore_mark"
EDITED = "{} was edited while Texcore was working on it. Try again."
POSING_MODIFIERS = ("ARMATURE", "HOOK")


class MeshTriangles:
    """A mesh's triangles, turned and scaled by a 3x3 matrix. Valid while the mesh is unchanged.

    `materials` are those of the mesh's slots, which modifiers may have made other than the owner's.
    """

    def __init__(
        self, owner: bpy.types.Object, data: bpy.types.Mesh, matrix: Annotated[Floats, "3, 3"]
    ) -> None:
        self.owner, self.data, self._matrix = owner, data, matrix
        self.materials = _list_materials(owner)
        data.calc_loop_triangles()
        self.loops = read(data.loop_triangles, "loops", np.int32, 3)
        if np.linalg.det(matrix) < 0:  # a mirrored object winds the other way
            self.loops = self.loops[:, ::-1]
        self.polygon = read(data.loop_triangles, "polygon_index", np.int32)[:, 0]
        self.corners = read(data.loops, "vertex_index", np.int32)[self.loops, 0]

    def read_geometry(self, faces: Flags | None = None) -> Geometry:
        if not len(self.loops):
            raise TexcoreError(explain_no_faces(self.owner))
        points = np.einsum("vi,ki->vk", read(self.data.vertices, "co", np.float32, 3), self._matrix)
        faces = np.ones(len(self.loops), bool) if faces is None else faces
        return Geometry(points, self.corners, faces)

    def read_slots(self) -> Indices:
        """Return for each triangle the owner's slot that holds its material, or -1."""
        held = _list_materials(self.owner)
        places = [
            index if held[index : index + 1] == [own] else held.index(own) if own in held else -1
            for index, own in enumerate(self.materials)
        ]
        return np.take(places, read_face_slots(self.data), mode="clip")[self.polygon]

    def read_marks(self) -> Flags:
        """Tell which triangles come from the polygons that were given to `open_evaluated`."""
        mark = self.data.attributes.get(MARK)
        if mark is None:
            raise TexcoreError("The modifiers make new faces. Texture the whole object instead.")
        return read(mark.data, "value", bool)[self.polygon, 0]

    def read_uvs(self, name: str = "") -> CornerUVs:
        """Read a UV map, by default the one that a render uses."""
        layers = self.data.uv_layers
        layer = layers.get(name) if name else next((x for x in layers if x.active_render), None)
        if layer is None:
            what = f"no UV map {name}" if name else "no UVs to place an image by"
            modifiers = ", once its modifiers have run" * bool(self.owner.modifiers)
            raise TexcoreError(f"{self.owner.name} has {what}{modifiers}.")
        return read(layer.uv, "vector", np.float32, 2)[self.loops]

    def read_normals(self) -> CornerVectors:
        return read(self.data.corner_normals, "vector", np.float32, 3)[self.loops]

    def read_weights(self, name: str) -> Values:
        group = self.owner.vertex_groups.get(name)
        if group is None:
            raise TexcoreError(f"{self.owner.name} has no vertex group {name}.")
        index, vertices = group.index, self.data.vertices
        found = (sum(g.weight for g in vertex.groups if g.group == index) for vertex in vertices)
        return np.fromiter(found, np.float32, len(vertices))

    def read_colors(self, name: str) -> CornerVectors:
        """Read a colour attribute as it was painted, so that mid-grey is one half."""
        attribute = self.data.color_attributes.get(name)
        if attribute is None:
            raise TexcoreError(f"{self.owner.name} has no colour attribute {name}.")
        values = read(attribute.data, "color_srgb", np.float32, 4)[:, :3]
        return values[self.loops if attribute.domain == "CORNER" else self.corners]


@contextmanager
def open_evaluated(
    owner: bpy.types.Object,
    matrix: Annotated[Floats, "3, 3"],
    polygons: Flags | None = None,
    positions: Points3 | None = None,
) -> Iterator[MeshTriangles]:
    """Yield the object as its modifiers leave it, with any `polygons` of its own mesh marked.

    `positions` replace those of the vertices, if they are as many.
    """
    with use_object_mode(owner, only_from_edit=True), instances.realize(owner):
        if polygons is not None:
            check_polygons(owner, polygons)
            owner.data.attributes.new(MARK, "BOOLEAN", "FACE").data.foreach_set("value", polygons)
            owner.data.update()
        depsgraph = bpy.context.evaluated_depsgraph_get()
        result = owner.evaluated_get(depsgraph)
        try:
            data = result.to_mesh(preserve_all_data_layers=True, depsgraph=depsgraph)
            if positions is not None and len(positions) == len(data.vertices):
                data.vertices.foreach_set("co", positions.ravel())
                data.update()
            triangles = MeshTriangles(owner, data, matrix)
            triangles.materials = [own and own.original for own in _list_materials(result)]
            yield triangles
        finally:
            result.to_mesh_clear()
            if polygons is not None:
                owner.data.attributes.remove(owner.data.attributes[MARK])


@contextmanager
def use_rest_pose(*owners: bpy.types.Object) -> Iterator[None]:
    """Within this block, armatures, hooks and shape keys do not pose the objects.

    That holds for `open_evaluated`, and for the `matrix_world` of an object that hangs on a bone. A
    task must not yield within it.
    """
    changes = [change for owner in owners for change in _list_poses(owner)]
    before = [(holder, name, getattr(holder, name)) for holder, name, _ in changes]
    with ExitStack() as stack:
        if changes:
            for owner in owners:
                stack.enter_context(use_object_mode(owner, only_from_edit=True))
            stack.callback(_set_all, before)
            _set_all(changes)
        yield


def is_posable(owner: bpy.types.Object) -> bool:
    """Whether `use_rest_pose` would change anything."""
    return bool(_list_poses(owner))


def _list_poses(owner: bpy.types.Object) -> list[tuple[bpy.types.bpy_struct, str, object]]:
    """Return the properties that put an object at rest, with the values that do."""
    changes: list[tuple[bpy.types.bpy_struct, str, object]] = [
        (modifier, "show_viewport", False)
        for modifier in owner.modifiers
        if modifier.type in POSING_MODIFIERS and modifier.show_viewport
    ]
    if owner.type == "MESH" and owner.data.shape_keys:
        changes += [(owner, "active_shape_key_index", 0), (owner, "show_only_shape_key", True)]
    child = owner
    while child.parent:
        if child.parent.type == "ARMATURE" and child.parent_type in ("BONE", "ARMATURE"):
            changes.append((child.parent.data, "pose_position", "REST"))
        child = child.parent
    return changes


def _set_all(changes: Sequence[tuple[bpy.types.bpy_struct, str, object]]) -> None:
    for holder, name, value in changes:
        setattr(holder, name, value)
    bpy.context.view_layer.update()


@contextmanager
def open_original(
    owner: bpy.types.Object, matrix: Annotated[Floats, "3, 3"]
) -> Iterator[MeshTriangles]:
    """Yield the object's own mesh, before its modifiers."""
    assert isinstance(owner.data, bpy.types.Mesh)
    with use_object_mode(owner, only_from_edit=True):
        yield MeshTriangles(owner, owner.data, matrix)


@contextmanager
def use_object_mode(owner: bpy.types.Object, only_from_edit: bool = False) -> Iterator[None]:
    """Switch to Object Mode for a block. In Edit Mode a mesh's arrays are stale."""
    active = bpy.context.view_layer.objects.active
    mode = active.mode if active else "OBJECT"
    must_leave = owner.mode == "EDIT" if only_from_edit else mode != "OBJECT"
    if must_leave:
        set_mode("OBJECT")
    try:
        yield
    finally:
        if must_leave:
            set_mode(mode)


def set_mode(mode: str) -> None:
    with windows.use_window("VIEW_3D"):
        bpy.ops.object.mode_set(mode=mode)  # type: ignore[arg-type]


def get_mesh(owner: bpy.types.Object) -> bpy.types.Mesh:
    assert isinstance(owner.data, bpy.types.Mesh)
    return owner.data


def get_linear_transform(owner: bpy.types.Object) -> Annotated[Floats, "3, 3"]:
    """Return the world matrix without its translation, so that moving changes no texture."""
    bpy.context.view_layer.update()
    return np.array(owner.matrix_world, np.float64)[:3, :3]


def add_faces(
    data: bpy.types.Mesh, points: Points3, loops: Indices, sizes: Counts
) -> bpy.types.Mesh:
    """Give an empty mesh its faces. `loops` has each one's vertices in turn, `sizes` how many."""
    for items, key, values in (
        (data.vertices, "co", points.astype(np.float32)),
        (data.loops, "vertex_index", loops.astype(np.int32)),
        (data.polygons, "loop_start", (np.cumsum(sizes) - sizes).astype(np.int32)),
    ):
        items.add(len(values))
        items.foreach_set(key, values.ravel())
    data.update(calc_edges=True)
    return data


def explain_no_faces(owner: bpy.types.Object) -> str:
    if why := instances.explain(owner):
        return f"{why}."
    modifiers = ", once its modifiers have run" * bool(owner.modifiers)
    return f"{owner.name} has no faces{modifiers}. Give a surface, not points or edges."


def _list_materials(owner: bpy.types.Object) -> list[bpy.types.Material | None]:
    return [slot.material for slot in owner.material_slots] or [None]


def check_polygons(owner: bpy.types.Object, polygons: Flags) -> None:
    if len(polygons) != len(owner.data.polygons):
        raise TexcoreError(EDITED.format(owner.name))


def read_face_slots(data: bpy.types.Mesh) -> Indices:
    return read(data.polygons, "material_index", np.int32)[:, 0].clip(
        0, max(len(data.materials) - 1, 0)
    )


def read(
    items: bpy.types.bpy_prop_collection, name: str, dtype: type, width: int = 1
) -> Annotated[Array, "n, width"]:
    values: Array = np.empty((len(items), width), dtype)
    items.foreach_get(name, values.ravel())
    return values
