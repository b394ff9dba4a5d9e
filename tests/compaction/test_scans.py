"""Compaction of textured meshes, and a swatch's size and control on another."""

import numpy as np
import pytest

import texcore
from tests.support import shapes, textures
from tests.support.textures import rust_share
from texcore.compaction import CompactOptions, compact, compact_surface

SMALL = CompactOptions(size=64)
MAGENTA = (255, 0, 255)


def with_background(image, columns=3, count=6):
    atlas = np.full((*image.shape[:2], 3), MAGENTA, np.uint8)
    for index in range(count):
        shapes.island(atlas, index, columns, 0)[:] = shapes.island(image, index, columns, 0)
    return atlas


@pytest.mark.parametrize(("faces", "shift"), [(6, 0), (5, 0), (5, 64)])
def test_the_atlas_background_never_reaches_the_swatch(faces, shift):
    """On a box that is closed or open, and whose islands may run over the image's border."""
    atlas = np.roll(with_background(textures.weathered(384), count=faces), shift, axis=1)
    box = shapes.cube().part(np.arange(12) < 2 * faces)
    made = compact_surface(atlas, box.with_uvs(box.uvs + np.array([shift / 384, 0])), options=SMALL)
    for color in (made.maps["color"], made.report(reconstruct=True)[0]["reconstruction"]):
        assert (color[..., 2] <= color[..., 1].astype(int) + 8).all()
    assert 0.2 < rust_share(made.maps["color"]) < 0.8


@pytest.mark.slow
def test_uv_stretch_never_reaches_the_swatch():
    squeezed = textures.dots(1024, 14, 64)[:256].reshape(256, 256, 4).mean(axis=-1) / 255
    swatch = compact_surface(squeezed, shapes.wall(4), options=CompactOptions(size=128)).maps
    radii = np.median(textures.blob_axes(swatch["color"][..., 0] > 0.5), axis=0)
    assert radii[0] < 1.15 * radii[1]
    assert radii.mean() * swatch.description.width / 128 == pytest.approx(14 / 256, rel=0.1)


@pytest.mark.slow
def test_turned_and_mirrored_islands_come_out_upright_with_true_normals():
    squares = [np.roll(shapes.SQUARE[:: (-1) ** (i // 2)], i, axis=0) for i in range(4)]
    mesh = shapes.of_quads([shapes.wall_quad(i) for i in range(4)], squares)
    material = textures.relief(256) | {"color": textures.stripes()}
    maps = texcore.synthesize_surface(material, mesh, 384, scale=1.5).maps
    swatch = compact_surface(maps, mesh, options=SMALL).maps
    assert textures.grain_angle(swatch["color"]) < 3
    assert textures.slope_error(swatch) < 20
    sideways = compact_surface(maps, mesh, direction=(1, 0, 0), options=SMALL).maps
    assert textures.grain_angle(sideways["color"]) > 87


@pytest.mark.slow
def test_weathering_lands_in_the_same_kinds_of_place():
    maps = texcore.synthesize_surface(textures.weathered(), shapes.sphere(), 384, control="up").maps
    made = compact_surface(maps, shapes.sphere(), control="up", options=SMALL)
    assert not made.notes
    color = texcore.synthesize_surface(made.maps, shapes.cube(), 192).maps["color"]
    shares = [rust_share(shapes.island(color, index, 3)) for index in range(6)]
    assert shares.pop(4) > 0.6
    assert max(shares) < 0.2
    assert (
        "hardly" in compact_surface(maps, shapes.sphere(), control="noise", options=SMALL).notes[0]
    )


def test_only_chosen_faces_count_and_a_painted_control_lies_in_the_uvs():
    atlas, painted = with_background(textures.weathered(384), count=5), np.array([[0.0, 1.0]])
    faces = np.arange(12) < 10
    swatch = compact_surface(atlas, shapes.cube(), faces=faces, control=painted, options=SMALL).maps
    assert (swatch["color"][..., 2] < 250).all()
    assert np.corrcoef(swatch["control"].ravel(), swatch["color"][..., 1].ravel())[0, 1] < -0.5


def test_a_texture_that_repeats_over_the_mesh():
    mesh = shapes.wall().with_uvs(3 * shapes.wall().uvs - 1)
    swatch = compact_surface(textures.stripes(64), mesh, options=SMALL).maps
    assert swatch.description.width == pytest.approx(1 / 3)
    assert np.abs(np.fft.rfft(swatch["color"].mean(axis=(1, 2))))[1:].argmax() + 1 == 4


@pytest.mark.parametrize(
    "name", ["three fins", "degenerate faces", "moebius", "2500 parts", "far away"]
)
def test_awkward_meshes_give_a_swatch_or_a_reason(name):
    mesh, color = shapes.awkward()[name], textures.mottled((0.3, 0.6, 0.3), 192)
    if name == "2500 parts":
        with pytest.raises(texcore.TexcoreError, match=r"too narrow|no smaller"):
            compact_surface(color, mesh, options=CompactOptions(size=32))
    else:
        swatch = compact_surface(color, mesh, options=CompactOptions(size=32)).maps["color"]
        assert np.allclose(swatch.mean(axis=(0, 1)), color.mean(axis=(0, 1)), atol=10)


def test_refusals():
    color, wall = textures.weathered(), shapes.wall()
    for mesh, options, message in (
        (texcore.Mesh(wall.vertices, wall.triangles), SMALL, "no UVs"),
        (wall.with_uvs(0 * wall.uvs), SMALL, "too few texels"),
        (wall, CompactOptions(width=1), "takes no width"),
    ):
        with pytest.raises(texcore.TexcoreError, match=message):
            compact_surface(color, mesh, options=options)


@pytest.mark.slow
def test_a_swatch_keeps_its_real_size_or_else_its_originals():
    rust, cube = textures.weathered(256), shapes.cube()

    def scale(width):
        swatch = compact(rust, options=CompactOptions(size=64, width=width)).maps
        return texcore.default_scale(swatch, cube)

    assert scale(0.5) == pytest.approx(0.125)
    assert scale(None) == scale(0.001) == pytest.approx(texcore.default_scale(rust, cube) / 4)
