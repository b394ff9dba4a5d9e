import numpy as np
import pytest

from tests.support import shapes
from texcore.geometry import curvature
from texcore.geometry.panels import Hinges, find_panels
from texcore.geometry.unfolding import Facets

UP = np.array([(0.0, 0.0, 1.0)] * 3)


def hinge(mesh):
    return Hinges.from_mesh(mesh, Facets.from_mesh(mesh, 1.0))


def test_a_square_edge_measures_one_however_long_its_triangles():
    edges = curvature.sample_edges(hinge(shapes.of_quads(shapes.box_quads((50, 1, 1)))), 0.01)
    points = np.array([(20, 0, 1), (20, 0.05, 1), (20, 0.11, 1)])
    found = curvature.measure_convexity(edges, points, UP, 0.1)
    assert found == pytest.approx([1, 0.75**2.5, 0], abs=0.03)


def test_parts_that_run_into_each_other_make_a_corner():
    post = shapes.box_quads((1, 1, 1)) + np.array([1, 1, 0.5])
    mesh = shapes.of_quads(np.r_[shapes.box_quads((3, 3, 1)), post])
    faces = curvature.sample_faces(mesh.areas, hinge(mesh), 0.02)
    points = np.array([(0.99, 1.5, 1), (0.9, 1.5, 1), (0.7, 1.5, 1)])
    near, further, away = curvature.measure_hollowness(faces, points, UP, 0.2)
    assert near == pytest.approx(1, abs=0.15)
    assert near > further > away == 0


def test_a_panel_runs_along_its_longer_side_and_a_ball_has_none():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    mesh = shapes.of_quads(shapes.box_quads((1, 4, 2)) @ turn)
    panels = find_panels(mesh, hinge(mesh))
    assert panels.is_flat.tolist() == [True] * 6
    assert np.abs(panels.along @ turn.T).round(2).tolist() == np.eye(3)[[1, 1, 2, 2, 1, 1]].tolist()
    ball = shapes.sphere()
    panels = find_panels(ball, hinge(ball))
    assert ball.areas[panels.is_flat[panels.number]].sum() < 0.01 * ball.areas.sum()
