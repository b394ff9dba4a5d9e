"""The objects that stand for a building's boxes: instances of shared meshes, or of the user's."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from texcore import TexcoreError
from texcore._core.arrays import Floats, Points3
from texcore.facade.building.builder import Building, ShapeInstance
from texcore.facade.building.shapes import PolygonMesh

from ..bridge.meshes import add_faces
from . import kits, recipes

PART = "texcore_part"  # holds the name of its type
SHARED = "_texcore_shape"

Data = Any  # a mesh or curve, or a collection


def is_part(thing: bpy.types.Object) -> bool:
    return thing.get(PART) is not None


def name_type(label: str, number: int) -> str:
    return f"{label} {number}"


def fill(mesh: bpy.types.Mesh, shape: PolygonMesh) -> None:
    mesh.clear_geometry()
    add_faces(mesh, shape.vertices * recipes.get_metre(), shape.loops, shape.counts)
    layer = mesh.uv_layers.new(name=kits.UV_MAP, do_init=False)
    layer.uv.foreach_set("vector", shape.uvs.astype(np.float32).ravel())
    mesh.shade_flat()


class PartMeshes:
    """The meshes of one kit, each made when it is first needed."""

    def __init__(self, kit: bpy.types.Material) -> None:
        self._kit, self._unit = kit, recipes.get_metre()
        self._suffix = f"{kit[kits.TOKEN]} {self._unit:g}"
        self._meshes = {m[SHARED]: m for m in bpy.data.meshes if m.get(SHARED) and not m.library}
        self._bounds: dict[Data, tuple[Data, Matrix, Points3]] = {}

    def place(
        self,
        wall: bpy.types.Object,
        building: Building,
        earlier: Sequence[bpy.types.Object],
        collections: Iterable[bpy.types.Collection],
    ) -> None:
        """Place the parts. Objects that were there are used again, with what the user has added."""
        stand_ins = {
            item.name: item.object or item.collection for item in wall.texcore_facade.types
        }
        wanted = [
            (name, *self._make_instance(part, stand_ins.get(name), building, wall))
            for part in building.parts
            for name in [name_type(part.label, part.type)]
        ]
        spare: dict[tuple[str, str], list[bpy.types.Object]] = {}
        for thing in reversed(earlier):
            spare.setdefault(
                (thing[PART], thing.data.id_type if thing.data else "COLLECTION"), []
            ).append(thing)
        meshes = {thing.data for thing in earlier if thing.data and thing.data.get(SHARED)}
        for name, data, matrix in wanted:
            is_collection = data.id_type == "COLLECTION"
            if pool := spare.get((name, data.id_type)):
                thing = pool.pop()
            else:
                thing = bpy.data.objects.new(
                    f"{wall.name} {name.rpartition(' ')[0]}", None if is_collection else data
                )
                thing[PART], thing.parent = name, wall
                for collection in collections:
                    collection.objects.link(thing)
            if is_collection:
                thing.instance_type, thing.instance_collection = "COLLECTION", data
            elif thing.data != data:
                thing.data = data
            thing.matrix_basis = matrix
        if unused := [thing for pool in spare.values() for thing in pool]:
            bpy.data.batch_remove(unused)
        if unused_meshes := [mesh for mesh in meshes if not mesh.users]:
            bpy.data.batch_remove(unused_meshes)

    def _make_instance(
        self, part: ShapeInstance, stand_in: Data | None, building: Building, wall: bpy.types.Object
    ) -> tuple[Data, Matrix]:
        place = Matrix.Translation(Vector(part.location) * self._unit)
        if stand_in is None:
            return self._get_mesh(part.name, building.shapes[part.name]), place @ Matrix.Diagonal(
                (*part.scale, 1)
            )
        if stand_in not in self._bounds:
            self._bounds[stand_in] = _measure_stand_in(stand_in, wall)
        data, turn, (low, high) = self._bounds[stand_in]
        # It fills its box from the front, and keeps its thickness in proportion. Its back lies on
        # the wall, or on the back of its opening.
        x, z = np.multiply(part.size, self._unit) / np.maximum(high - low, 1e-9)[::2]
        back = Matrix.Translation((0, max(-part.depth, 0) * self._unit, 0))
        fit = Matrix.Diagonal((x, min(x, z), z, 1)) @ Matrix.Translation(
            (-low[0], -high[1], -low[2])
        )
        return data, place @ back @ fit @ turn

    def _get_mesh(self, name: str, shape: PolygonMesh) -> bpy.types.Mesh:
        if (key := f"{name} {self._suffix}") not in self._meshes:
            mesh = self._meshes[key] = bpy.data.meshes.new(name)
            fill(mesh, shape)
            mesh.materials.append(self._kit)
            mesh[SHARED] = key
        return self._meshes[key]


def _measure_stand_in(
    stand_in: Data, wall: bpy.types.Object
) -> tuple[Data, Matrix, Annotated[Floats, "2, 3"]]:
    """Return what to instance, its own rotation and scale, and the corners of its bounds then."""
    bpy.context.view_layer.update()
    if isinstance(stand_in, bpy.types.Object):
        data, turn = stand_in.data, stand_in.matrix_basis.to_3x3().to_4x4()
        if isinstance(data, bpy.types.Mesh):
            points = [turn @ vertex.co for vertex in data.vertices]
        else:
            points = [turn @ Vector(corner) for corner in stand_in.bound_box]
    elif wall.name in stand_in.all_objects:
        raise TexcoreError(f"{stand_in.name} holds the building itself. Choose another collection.")
    else:
        data, turn = stand_in, Matrix()
        solids = [
            own for own in stand_in.all_objects if own.type in ("MESH", "CURVE", "SURFACE", "FONT")
        ]
        points = [
            own.matrix_world @ Vector(corner) - stand_in.instance_offset
            for own in solids
            for corner in own.bound_box
        ]
    places = np.array(points)
    if not points or np.ptp(places, axis=0)[::2].min() < 1e-6:
        raise TexcoreError(f"{stand_in.name} has no width or no height. Stand it up, facing -Y.")
    return data, turn, np.array([places.min(axis=0), places.max(axis=0)])
