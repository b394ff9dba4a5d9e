"""How well a new UV map uses its square."""

import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

from tests.support import shapes
from texcore import Mesh, files, uv_problem
from texcore.geometry.topology import label_components

PARTS = {
    "boxes": lambda size: trimesh.creation.box(size),
    "bolts": lambda size: trimesh.creation.cylinder(size[0] / 3, size[1], sections=8),
    "balls": lambda size: trimesh.creation.icosphere(1, size[0]),
}


def find_narrowest_gap(uvs):
    """Between points along the edges of different islands."""
    points, corners = np.unique(uvs.reshape(-1, 2), axis=0, return_inverse=True)
    corners = corners.reshape(-1, 3)
    island = label_components(corners[:, :2].ravel(), corners[:, 1:].ravel(), len(points))[corners]
    along = np.linspace(0, 1, 12, endpoint=False)[:, None, None, None]
    places = (uvs + along * (np.roll(uvs, 1, axis=1) - uvs)).reshape(-1, 2)
    pairs = KDTree(places).query_pairs(0.005, output_type="ndarray")
    ours, theirs = pairs[np.ptp(np.tile(island.ravel(), 12)[pairs], axis=1) > 0].T
    return np.linalg.norm(places[ours] - places[theirs], axis=1).min()


@pytest.mark.parametrize("kind", PARTS)
@pytest.mark.parametrize(("resolution", "gap"), [(2048, 4), (1024, 2)])
def test_many_small_parts_fill_most_of_the_map_and_stay_apart(kind, resolution, gap):
    sizes = np.random.default_rng(0).uniform(0.2, 1, (100, 3))
    parts = [PARTS[kind](size).apply_translation((3 * i, 0, 0)) for i, size in enumerate(sizes)]
    model = trimesh.util.concatenate(parts)
    mesh = files.unwrap(Mesh(model.vertices, model.faces), resolution)
    assert np.abs(np.linalg.det(mesh.uvs[:, 1:] - mesh.uvs[:, :1])).sum() / 2 > 0.6
    assert uv_problem(mesh) is None and 0 <= mesh.uvs.min() < mesh.uvs.max() <= 1
    assert find_narrowest_gap(mesh.uvs) * resolution > gap - 0.01


def test_a_long_island_is_cut_so_that_it_does_not_shrink_the_rest():
    strip = np.reshape([shapes.wall_quad(left) for left in range(64)], (-1, 3))
    mesh = files.unwrap(Mesh(strip, np.arange(256).reshape(-1, 4)), 512)
    assert np.abs(np.linalg.det(mesh.uvs[:, 1:] - mesh.uvs[:, :1])).sum() / 2 > 0.6
    assert uv_problem(mesh) is None
