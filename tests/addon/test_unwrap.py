"""The UV map that a mesh gets if it has none."""

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix
from scipy import ndimage

from blender_addon.bridge import meshes
from tests.support.scenes import synthesize, wall
from texcore import Mesh
from texcore.geometry.island_packing import measure_fill
from texcore.geometry.topology import label_components
from texcore.geometry.uv_checks import uv_problem
from texcore.imaging import rasterizing


def add_bolts(count, is_split):
    """`is_split` is as a glTF file with flat shading leaves them."""
    kit, draw = bmesh.new(), np.random.default_rng(0).uniform
    for _ in range(count):
        place = Matrix.LocRotScale(draw(-1, 1, 3), Euler(draw(0, 6, 3)), [draw(0.02, 0.04)] * 3)
        for sides, radius, length, shift in ((6, 1, 0.7, 0), (12, 0.5, 3, 1.85)):
            shape = {"segments": sides, "radius1": radius, "radius2": radius, "depth": length}
            matrix = place @ Matrix.Translation((0, 0, shift))
            bmesh.ops.create_cone(kit, cap_ends=True, matrix=matrix, **shape)
    bmesh.ops.split_edges(kit, edges=kit.edges[:] if is_split else [])
    kit.to_mesh((owner := wall()).data)
    return owner


def read_mesh(owner, uv_map):
    with meshes.open_original(owner, np.eye(3)) as triangles:
        return Mesh(
            triangles.read_geometry().vertices, triangles.corners, triangles.read_uvs(uv_map)
        )


def count_bleeding(uvs, side):
    """Texels with one of another island among their eight neighbours."""
    points = rasterizing.uvs_to_pixels(uvs, (side, side))
    corners = np.unique(points, return_inverse=True)[1].reshape(-1, 3)
    island = label_components(corners[:, :2].ravel(), corners[:, 1:].ravel(), corners.max() + 1)
    seen = rasterizing.rasterize_nearest(points, np.zeros(points.shape), (side, side))[0]
    labels = np.where(seen < 0, -1, island[corners[seen, 0]])
    return int(((labels >= 0) & (ndimage.maximum_filter(labels, 3, mode="wrap") > labels)).sum())


@pytest.mark.parametrize("is_layer", [False, True])
def test_many_small_parts_fill_the_map_and_stay_apart(is_layer):
    owner = add_bolts(100, is_split=is_layer)
    if is_layer:
        bpy.ops.texcore.add_layer(resolution=128, quality="DRAFT")
    else:
        synthesize(quality="DRAFT")
    mesh = read_mesh(owner, "Texcore Layers" if is_layer else "Texcore")
    assert uv_problem(mesh) is None
    assert measure_fill(mesh.uvs) > 0.6
    assert count_bleeding(mesh.uvs, 1024) == 0 < count_bleeding(mesh.uvs, 256)


def test_a_long_part_is_cut_to_fill_the_map():
    owner = wall(24)
    owner.scale.x = 8
    owner.data.uv_layers.remove(owner.data.uv_layers[0])
    synthesize(quality="DRAFT")
    assert measure_fill(read_mesh(owner, "Texcore").uvs) > 0.6


def test_doubled_and_collapsed_faces_get_places_of_their_own():
    owner, square = wall(), [(0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 0, 1)]
    owner.data.clear_geometry()
    owner.data.from_pydata(
        [*square, *square, (0, 0, 0)], [], [(0, 1, 2, 3), (4, 5, 6, 7), (0, 8, 1)]
    )
    synthesize(quality="DRAFT")
    assert uv_problem(read_mesh(owner, "Texcore")) is None
