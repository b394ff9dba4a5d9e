"""Geometry Nodes that copy UVs onto a generated mesh, from a record of it that is in no scene.

While the mesh has the recorded topology, UVs go by corner, so it may be posed or deformed. Else, as
when a Boolean's cutter has moved or a render subdivides further, each face takes the projection of
the nearest recorded face that looks the same way.
"""

import bpy
import numpy as np

from texcore._core.arrays import Points2

from . import instances, meshes
from .nodes import NodeGroupBuilder, Socket

NAME = ".Texcore UVs"
PROJECTION = ("to_u", "to_v", "origin")  # uv = (to_u . position, to_v . position) + origin
FACING_STEP = 0.87  # a normal times this rounds to one of 26 directions
INSET = 0.2  # from a face's first corner to its centre, which may lie outside a concave face


def record(triangles: meshes.MeshTriangles, uvs: Points2) -> bpy.types.Object:
    """A copy of the mesh's faces with the UV of each corner, and the projection of each face."""
    points, polygons = triangles.read_geometry().vertices, triangles.data.polygons
    loops = meshes.read(triangles.data.loops, "vertex_index", np.int32)
    sizes = meshes.read(polygons, "loop_total", np.int32)[:, 0]
    data = meshes.add_faces(bpy.data.meshes.new(NAME), points, loops, sizes)
    data.uv_layers.new(name="uv").uv.foreach_set("vector", uvs.ravel())

    areas = meshes.read(triangles.data.loop_triangles, "area", np.float32)[:, 0]
    largest = np.lexsort((areas, triangles.polygon))[np.cumsum(sizes - 2) - 1]
    corners, places = points[triangles.corners[largest]], uvs[triangles.loops[largest]]
    rates = np.linalg.pinv(corners[:, 1:] - corners[:, :1]) @ (places[:, 1:] - places[:, :1])
    origins = places[:, 0] - np.einsum("fi,fik->fk", corners[:, 0], rates)
    rows = rates[..., 0], rates[..., 1], np.pad(origins, ((0, 0), (0, 1)))
    for name, values in zip(PROJECTION, rows, strict=True):
        attribute = data.attributes.new(name, "FLOAT_VECTOR", "FACE")
        attribute.data.foreach_set("vector", values.astype(np.float32).ravel())
    return bpy.data.objects.new(NAME, data)


def create_group(source: bpy.types.Object, uv_map: str) -> bpy.types.NodeTree:
    group, geometry = instances.start_group(NAME)
    recorded = group.add("GeometryNodeObjectInfo", {"Object": source})["Geometry"]

    def sample_corner(value: Socket, kind: str) -> Socket:
        index = group.add("GeometryNodeInputIndex")[0]
        inputs: dict = {"Geometry": recorded, "Value": value, "Index": index}
        return group.add("GeometryNodeSampleIndex", inputs, data_type=kind, domain="CORNER")[0]

    vertex = group.add("GeometryNodeVertexOfCorner")[0]
    mismatch = group.math("ABSOLUTE", group.math("SUBTRACT", vertex, sample_corner(vertex, "INT")))
    summary: dict = {"Geometry": geometry, "Attribute": mismatch}
    has_changed = group.add("GeometryNodeAttributeStatistic", summary, domain="CORNER")["Max"]
    exact, projected = sample_corner(_read(group, "uv"), "FLOAT_VECTOR"), _project(group, recorded)
    choice: dict = {"Switch": has_changed, "False": exact, "True": projected}
    uvs = group.add("GeometryNodeSwitch", choice, input_type="VECTOR")[0]
    inputs: dict = {"Geometry": geometry, "Name": uv_map, "Value": uvs}
    stored = group.add(
        "GeometryNodeStoreNamedAttribute", inputs, data_type="FLOAT2", domain="CORNER"
    )
    return group.finish({"Geometry": stored[0]})


def _project(group: NodeGroupBuilder, recorded: Socket) -> Socket:
    def move_to_faces(value: Socket, kind: str) -> Socket:
        return group.add("GeometryNodeFieldOnDomain", {0: value}, data_type=kind, domain="FACE")[0]

    def dot(first: Socket, second: object) -> Socket:
        return group.add("VectorMath", {0: first, 1: second}, operation="DOT_PRODUCT")[1]

    position, normal = (group.add(f"GeometryNodeInput{own}")[0] for own in ("Position", "Normal"))
    first: dict = {"Index": group.add("GeometryNodeCornersOfFace")[0], "Value": position}
    corner = group.add("GeometryNodeFieldAtIndex", first, data_type="FLOAT_VECTOR", domain="CORNER")
    inward = group.vector("SUBTRACT", position, corner[0])
    inside = move_to_faces(
        group.vector("MULTIPLY_ADD", inward, (INSET,) * 3, corner[0]), "FLOAT_VECTOR"
    )
    steps = group.vector("MULTIPLY_ADD", normal, (FACING_STEP,) * 3, (1.5,) * 3)
    facing = move_to_faces(dot(group.vector("FLOOR", steps), (1, 3, 9)), "INT")
    search = {
        "Mesh": recorded,
        "Group ID": facing,
        "Sample Group ID": facing,
        "Sample Position": inside,
    }
    to_u, to_v, origin = (
        group.add(
            "GeometryNodeSampleNearestSurface",
            {**search, "Value": _read(group, name)},  # type: ignore[dict-item]
            data_type="FLOAT_VECTOR",
        )[0]
        for name in PROJECTION
    )
    moved = group.add("CombineXYZ", {0: dot(to_u, position), 1: dot(to_v, position)})[0]
    return group.vector("ADD", moved, origin)


def _read(group: NodeGroupBuilder, name: str) -> Socket:
    return group.add("GeometryNodeInputNamedAttribute", {"Name": name}, data_type="FLOAT_VECTOR")[0]
