"""Faces that lie on each other."""

import numpy as np
import pytest

import texcore
from tests.support import shapes, textures
from texcore import Mesh, files, layers, uv_problem
from texcore.geometry.asset import Asset, Material
from texcore.geometry.duplicate_faces import find_duplicates

# The order of a quad's corners in its copy. The last two cut it along its other diagonal.
COPIES = {
    "same": [0, 1, 2, 3],
    "opposite": [0, 3, 2, 1],
    "turned": [1, 2, 3, 0],
    "both": [3, 2, 1, 0],
}


def doubled(quads, order, uvs=None):
    points = np.r_[quads, quads[:, order]].reshape(-1, 3)
    uvs = None if uvs is None else np.r_[uvs, uvs[:, order]]
    return Mesh(points, np.arange(len(points)).reshape(-1, 4), uvs)


def open_box(order):
    return doubled(shapes.box_quads()[:5], order, np.array([shapes.cell(i, 3) for i in range(5)]))


@pytest.mark.parametrize("order", COPIES.values(), ids=COPIES)
def test_a_doubled_mesh_is_grown_and_healed_as_the_single_one(order):
    meshes = open_box(order), shapes.of_quads(shapes.box_quads()[:5])
    twice, once = (
        texcore.synthesize_surface(textures.relief(), mesh, 96, scale=1.5, control="up").maps
        for mesh in meshes
    )
    assert all(np.array_equal(twice[role], once[role]) for role in once)
    mask = np.zeros((96, 96), bool)
    mask[70:80, :12] = True
    assert np.array_equal(*(texcore.heal(once["color"], own, mask)["color"] for own in meshes))


@pytest.mark.parametrize("order", COPIES.values(), ids=COPIES)
@pytest.mark.parametrize("share", [1, 0.5])
def test_unwrapped_doubles_share_their_originals_texels(order, share):
    mesh = doubled(shapes.box_quads((1, 2, 3)), order)
    mesh = files.unwrap(mesh.part(np.arange(24) < 12 + 12 * share), 64)
    assert uv_problem(mesh) is None
    assert find_duplicates(mesh).tolist() == [False] * 12 + [True] * int(12 * share)


@pytest.mark.parametrize("order", COPIES.values(), ids=COPIES)
def test_a_doubled_ball_of_warped_quads_unwraps_evenly(order):
    ball = shapes.sphere(10)
    quads = ball.vertices[np.c_[ball.triangles[::2], ball.triangles[1::2, 2]]]
    mesh = files.unwrap(doubled(quads * (1 + 0.05 * np.sin(quads @ (3, 5, 4)))[..., None], order))
    solid = mesh.areas > 1e-9
    density = np.abs(np.linalg.det(mesh.uvs[:, 1:] - mesh.uvs[:, :1]))[solid] / mesh.areas[solid]
    assert uv_problem(mesh) is None and density.max() < 4 * density.min()


def test_mirrored_halves_and_close_sheets_are_no_doubles():
    halves = np.array([shapes.wall_quad(), shapes.wall_quad(width=-1)])
    sheets = np.array([shapes.wall_quad(), shapes.wall_quad(y=0.001)])
    for quads in (halves, sheets):
        mesh = Mesh(quads.reshape(-1, 3), [[0, 1, 2, 3], [4, 5, 6, 7]], [shapes.SQUARE] * 2)
        assert uv_problem(mesh) == "has overlapping UVs" and not find_duplicates(mesh).any()


def test_a_layer_lies_on_a_two_sided_mesh_as_on_its_front():
    def weather(mesh):
        plain = Material("Paint", {"color": np.full((1, 1, 3), 200, np.uint8)})
        asset = Asset(mesh, [plain], np.zeros(len(mesh.areas), int))
        assert files.unwrap_asset(asset) is asset
        rust = layers.Weathering(textures.weathered(), 0.3, control="up", scale=1.5)
        return next(iter(layers.weather(asset, rust, 64).masks[0].values())).astype(float)

    twice, once = (
        weather(open_box(COPIES["both"])),
        weather(shapes.of_quads(shapes.box_quads()[:5])),
    )
    assert np.abs(twice - once).mean() < 2 and once.std() > 50


def test_surface_says_that_faces_are_doubled(tmp_path, texcore, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\nf 4 3 2 1\n")
    files.write_maps({"color": textures.dots()}, "dots.png")
    assert "2 triangles lie on others" in texcore("surface dots.png a.obj -o o --resolution 32").err
    assert len(files.read_mesh("o/a.glb").triangles) == 4
