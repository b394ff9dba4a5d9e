import numpy as np
import pytest

from tests.support import shapes, textures
from tests.support.shapes import SQUARE, island, of_quads
from tests.support.textures import grain_angle, rust_share
from texcore import Guide, Mesh, synthesize_surface

AWKWARD = shapes.awkward()


@pytest.mark.parametrize("jitter", [0, 2, 7])
def test_dots_stay_round_and_equal_where_uvs_stretch_four_to_one(jitter):
    color = synthesize_surface(textures.dots(jitter=jitter), shapes.wall(4), 1024, scale=1).maps[
        "color"
    ]
    radii = textures.blob_axes(color[..., 0] > 127, pixel=(256 / 1024, 4 * 256 / 1024))
    assert len(radii) > 150
    assert (np.abs(radii / 7 - 1) < 0.1).all(axis=1).mean() >= 0.97


@pytest.mark.parametrize("size", [1e-3, 1, 500])
def test_scale_is_in_the_meshs_units(size):
    wall = Mesh(np.multiply(shapes.wall_quad(), size), [[0, 1, 2, 3]], [SQUARE])
    color = synthesize_surface(textures.stripes(), wall, 256, scale=size / 1.5).maps["color"]
    assert np.abs(np.fft.rfft(color[..., 0].mean(axis=1) - 128)).argmax() == 24


@pytest.mark.parametrize("side", [128, 512])
def test_stripes_run_on_across_every_edge_of_a_cube(side):
    cube = shapes.cube()
    color = synthesize_surface(textures.stripes(side, side / 12), cube, 1024, scale=1.2).maps[
        "color"
    ]
    across, beside = shapes.seam_step(cube, color).T
    assert len(across) == 12
    assert (across < beside * 1.5 + 6).all()  # unrelated stripes would step by 70
    for face, angle in enumerate((0, 0, 90, 90)):  # on the Y faces, u runs up
        assert grain_angle(island(color, face, 3)) == pytest.approx(angle, abs=2)
        assert island(color, face, 3).std() > 55


def test_mipmaps_show_no_seam():
    cube = shapes.cube()
    color = synthesize_surface(textures.mottled((0.5,) * 3, 64), cube, 1024, scale=1).maps["color"]
    for factor in (1, 8):
        mipmap = color.reshape(1024 // factor, factor, -1, factor, 3).mean(axis=(1, 3))
        # Right on the edge, half of what a filter reads is gutter.
        across = shapes.seam_step(cube, mipmap, texels=0)[:, 0].mean()
        assert across < 0.25 * mipmap.std()
    assert color.min() > 50


def test_nothing_leaks_through_a_thin_wall():
    slab = of_quads(shapes.box_quads((1, 0.002, 1)))
    result = synthesize_surface(
        textures.weathered(), slab, 512, control=lambda _, n: n[:, 1] > 0, scale=0.5
    )
    assert rust_share(island(result.maps["color"], 2, 3, inset=12)) > 0.98
    assert rust_share(island(result.maps["color"], 3, 3, inset=12)) < 0.02


def test_normals_agree_with_heights_on_rotated_and_mirrored_islands():
    tilted = ((SQUARE - 0.5) @ (1, 1j) * np.exp(0.6j) * 0.7).view(float).reshape(4, 2) + 0.5
    squares = [
        SQUARE,
        np.roll(SQUARE, 1, 0),
        np.roll(SQUARE, 2, 0),
        SQUARE[::-1],
        tilted,
        tilted[:, ::-1],
    ]
    quads = shapes.box_quads()
    quads[2] = quads[2, ::-1]
    maps = synthesize_surface(textures.relief(), of_quads(quads, squares), 768).maps
    for face in range(6):
        part = {role: island(image, face, 3, inset=50) for role, image in maps.items()}
        assert textures.slope_error(part) < 8
    assert np.linalg.norm(2 * maps["normal"] - 1, axis=-1) == pytest.approx(1, abs=1e-4)


def test_exemplar_is_upright_and_unmirrored_from_outside():
    y, x = np.mgrid[:192, :192]
    saws = textures.to_bytes(np.dstack([x % 24 / 24, y % 24 / 24, 0 * x]))
    color = synthesize_surface(saws, shapes.wall(), 256, scale=1).maps["color"].astype(int)
    assert (np.diff(color[..., 0], axis=1) > 0).mean() > 0.75
    assert (np.diff(color[..., 1], axis=0) > 0).mean() > 0.75


def test_level_floor_gets_straight_courses():
    floor = Mesh([(u, v, 0) for u, v in SQUARE], [[0, 1, 2, 3]], [SQUARE])
    color = synthesize_surface(textures.stripes(), floor, 256, scale=1).maps["color"]
    assert color[..., 0].std(axis=1).max() < 12


def test_direction_and_guides_turn_the_texture():
    def stripes(**steering):
        return synthesize_surface(
            textures.stripes(), shapes.wall(3), (768, 256), scale=1, **steering
        ).maps["color"]

    assert grain_angle(stripes(direction=(1, 0, 1))) == pytest.approx(45, abs=2)
    combed = stripes(guides=[Guide((0.5, 0, 0.5), (1, 0, 0), radius=0.7)])
    assert grain_angle(combed[98:158, 98:158]) == pytest.approx(90, abs=5)
    assert grain_angle(combed[:, -200:]) == pytest.approx(0, abs=5)


def test_control_image_is_read_through_its_own_uvs():
    top_half = np.repeat([[1.0], [0.0]], 32, axis=0)
    wall = shapes.wall()
    color = synthesize_surface(textures.weathered(), wall, 128, control=top_half).maps["color"]
    assert rust_share(color[:55]) > 0.95 > 0.05 > rust_share(color[73:])
    turned = synthesize_surface(
        textures.weathered(), wall, 128, control=top_half, control_uvs=wall.uvs[..., ::-1]
    )
    assert (
        rust_share(turned.maps["color"][:, 73:])
        > 0.95
        > 0.05
        > rust_share(turned.maps["color"][:, :55])
    )


def test_controls_from_the_shape():
    def faces(name, quads):
        color = synthesize_surface(
            textures.weathered(), of_quads(quads), 384, control=name, scale=0.8
        ).maps["color"]
        return [island(color, face, 3, inset=0) for face in range(6)]

    box = shapes.box_quads()
    for name in ("up", "height"):
        *_, top, bottom = faces(name, box)
        assert rust_share(top) > 0.8 > 0.05 > rust_share(bottom)
    for name, quads in (("edges", box), ("cavity", box[:, ::-1])):
        side = faces(name, quads)[0]
        assert rust_share(side[:3]) > 0.6 > 0.05 > rust_share(side[30:-30, 30:-30])
    assert rust_share(np.array(faces("cavity", box))) < 0.05
    assert 0.25 < rust_share(np.array(faces("noise", box))) < 0.75


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_meshes_are_textured_all_over(name):
    source = textures.mottled((0.5, 0.5, 0.5))
    color = synthesize_surface(source, AWKWARD[name], 512).maps["color"]
    assert source.min() <= color.min() <= color.max() <= source.max()
    assert color.std() > 0.7 * source.std()


@pytest.mark.parametrize("name", ["sphere", "open box", "flipped faces", "three fins", "far away"])
def test_awkward_meshes_have_no_seam(name):
    color = synthesize_surface(textures.mottled((0.5, 0.5, 0.5)), AWKWARD[name], 1024).maps["color"]
    mesh = AWKWARD[name]
    if name == "three fins":  # the two that lie flat continue each other
        mesh = Mesh(mesh.vertices, mesh.triangles[:4], mesh.uvs[:4])
    across, beside = shapes.seam_step(mesh, color).mean(axis=0)
    assert across < 1.25 * beside


def test_uvs_outside_the_square_wrap_round():
    wall = shapes.wall()
    plain, shifted = (
        synthesize_surface(textures.weathered(), mesh, 128).maps["color"].astype(int)
        for mesh in (wall, wall.with_uvs(wall.uvs + np.array([2.25, -1])))
    )
    assert np.abs(np.roll(plain, 32, axis=1) - shifted).mean() < 0.1


def test_fine_texture_on_few_texels_is_filtered():
    color = synthesize_surface(textures.stripes(period=8), shapes.wall(), 50, scale=0.2).maps[
        "color"
    ]
    assert color.std() < 10  # point samples of the stripes would spread by 63


@pytest.mark.parametrize(("resolution", "scale"), [(1, None), (64, 1000), (64, 0.04)])
def test_extreme_but_allowed_settings(resolution, scale):
    color = synthesize_surface(
        textures.mottled((0.2, 0.2, 0.8), 24), shapes.cube(), resolution, scale=scale
    ).maps["color"]
    assert color.shape == (resolution, resolution, 3)
    assert (color.argmax(axis=-1) == 2).all()


def test_one_pixel_exemplar():
    pixel = np.full((1, 1, 3), 77, np.uint8)
    assert (synthesize_surface(pixel, shapes.cube(), 32, control="noise").maps["color"] == 77).all()
