from itertools import pairwise

import numba
import numpy as np
import pytest

from tests.support import shapes
from tests.support.shapes import SQUARE
from texcore import Mesh, uv_problem
from texcore.geometry.normals import compute_corner_normals
from texcore.geometry.patch_graph import SEPARATION, SPACING, coarsen, rotate_coarsenings
from texcore.geometry.point_index import find_points, index_points
from texcore.geometry.poisson_disk import Frames, connect_sites, sample_sites
from texcore.geometry.unfolding import Facets


def test_edges_are_exact_across_the_folds_of_a_zigzag():
    """Unfolded, the zigzag is a flat strip, in which every distance is known."""
    corners = [(0.1 * (i % 2), 0.05 * i) for i in range(11)]
    quads = [[(*a, 0), (*b, 0), (*b, 1), (*a, 1)] for a, b in pairwise(corners)]
    mesh, pixel = shapes.of_quads(quads), 0.005
    facets = Facets.from_mesh(mesh, pixel)
    sites = sample_sites(mesh, facets)
    _, y, z = Frames.from_sites(mesh, facets, sites).position.T
    flat = (y * np.hypot(0.1, 0.05) / 0.05 + 1j * z) / pixel

    graph = connect_sites(facets, sites)
    (coarse,) = coarsen(graph, 1)
    for edges, points, spacing in (
        (graph, flat, SPACING),
        (coarse.graph, flat[coarse.kept], 2 * SPACING),
    ):
        site, slot = np.nonzero(edges.neighbour >= 0)
        distance = np.abs(points[edges.neighbour[site, slot]] - points[site])
        assert np.abs(edges.offset[site, slot]) == pytest.approx(distance, abs=1e-3)
        assert distance.min() > 0.99 * SEPARATION * spacing
        assert len(points) * spacing**2 == pytest.approx(mesh.areas.sum() / pixel**2, rel=0.25)


def test_close_sheets_are_not_joined():
    mesh = shapes.of_quads([shapes.wall_quad(), shapes.wall_quad(y=1e-4)])
    facets = Facets.from_mesh(mesh, 0.01)
    sites = sample_sites(mesh, facets)
    neighbour, sheet = connect_sites(facets, sites).neighbour, sites.triangle // 2
    assert ((sheet[neighbour] == sheet[:, None]) | (neighbour < 0)).all()
    assert sheet.mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("start", range(8))
@pytest.mark.parametrize("step", [1, -1])
def test_concave_polygon_keeps_its_area(start, step):
    u_shape = [(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)]
    mesh = Mesh([(x, 5, z) for x, z in u_shape], [np.roll(range(8), start)[::step].tolist()])
    assert mesh.areas.sum() == pytest.approx(5)


def test_faces_of_mixed_sizes_with_uvs_by_corner():
    points = [*shapes.wall_quad(), (0.5, 0, 2)]
    mesh = Mesh(points, [[0, 1, 2, 3], [3, 2, 4]], np.array(points)[[0, 1, 2, 3, 3, 2, 4], ::2])
    assert mesh.areas.sum() == 1.5
    assert np.array_equal(mesh.uvs, mesh.vertices[mesh.triangles][..., ::2])


def test_uv_problems():
    cube = shapes.cube()
    stacked, collapsed, lapped = cube.uvs.copy(), cube.uvs.copy(), cube.uvs.copy()
    stacked[2:4], collapsed[0], lapped[2:4] = stacked[:2], 0.5, lapped[:2] + 1
    assert uv_problem(cube) is None
    assert uv_problem(shapes.wall()) is None
    assert uv_problem(Mesh(cube.vertices, cube.triangles)) == "has no UVs"
    for uvs in (stacked, lapped, cube.uvs * 50):
        assert uv_problem(cube.with_uvs(uvs)) == "has overlapping UVs"
    assert "no area" in uv_problem(cube.with_uvs(collapsed))
    assert "NaN" in uv_problem(shapes.wall().with_uvs(np.full((2, 3, 2), np.nan)))


def test_small_stacked_islands_count_by_their_area_on_the_mesh():
    quads = [shapes.wall_quad(2 * i) for i in range(3)]
    uvs = [SQUARE * 0.8, 0.9 + SQUARE * 0.02, 0.9 + SQUARE * 0.02]
    assert (
        uv_problem(Mesh(np.reshape(quads, (-1, 3)), np.arange(12).reshape(3, 4), uvs))
        == "has overlapping UVs"
    )


def test_shading_normals_are_smooth_on_a_sphere_and_sharp_on_a_cube():
    sphere = shapes.sphere()
    agreement = (compute_corner_normals(sphere) * sphere.vertices[sphere.triangles]).sum(axis=-1)
    assert agreement[sphere.areas > 1e-9].min() > 0.995
    assert np.abs(compute_corner_normals(shapes.cube())).max(axis=-1) == pytest.approx(1)


def test_coarse_edges_take_no_shortcuts_over_a_bumpy_surface():
    ball = shapes.sphere(32)
    bumps = 1 + 0.12 * np.sin(9 * ball.vertices).prod(axis=1, keepdims=True)
    mesh = Mesh(ball.vertices * bumps, ball.triangles)
    facets = Facets.from_mesh(mesh, 0.006)
    sites = sample_sites(mesh, facets)
    points = sites.interpolate(facets, mesh.vertices[mesh.triangles]) / 0.006
    for step in coarsen(connect_sites(facets, sites), 4):
        assert len(step.kept) > len(points) / 5
        points, graph = points[step.kept], step.graph
        chords = np.linalg.norm(points[graph.neighbour] - points[:, None], axis=-1)
        assert (chords < 1.3 * np.abs(graph.offset))[graph.neighbour >= 0].mean() > 0.97


def test_turned_coarsenings_are_those_of_the_turned_graph():
    facets = Facets.from_mesh(shapes.sphere(), 0.02)
    graph = connect_sites(facets, sample_sites(shapes.sphere(), facets))
    x_axes = np.exp(1j * np.arange(len(graph.turn))).astype(np.complex64)
    turned = rotate_coarsenings(coarsen(graph, 2), x_axes)
    for ours, direct in zip(turned, coarsen(graph.rotate_frames(x_axes), 2), strict=True):
        assert np.array_equal(ours.kept, direct.kept)
        assert np.isclose(ours.offset, direct.offset, atol=0.01).mean() > 0.99
        assert np.isclose(ours.turn, direct.turn, atol=0.01).mean() > 0.99


def test_the_point_index_finds_what_a_full_search_does():
    @numba.njit
    def find(index, triangle, centre, found):
        return found[: find_points(index, triangle, centre, 3.0, found)]

    rng = np.random.default_rng(0)
    triangle, (x, y) = rng.choice([0, 1, 3], 3000).astype(np.int32), rng.uniform(0, 40, (2, 3000))
    points = x + 1j * y * (triangle != 1)  # one is a line, and one is empty
    index = index_points(triangle, points, 4)
    for own, centre in zip(range(200), rng.uniform(-5, 45, (200, 2)) @ [1, 1j], strict=True):
        found = find(index, own % 4, centre, np.empty(3001, np.int32))
        assert sorted(found) == [
            *np.flatnonzero((triangle == own % 4) & (abs(points - centre) < 3))
        ]
