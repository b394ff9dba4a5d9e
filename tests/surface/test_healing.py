"""Healing across UV seams, and making an image tile."""

import numpy as np
import pytest

import texcore
from tests.support import shapes, textures
from tests.support.shapes import SQUARE, of_quads
from texcore import TexcoreError


def split_wall():
    """Two halves, whose islands are turned and mirrored against each other."""
    return of_quads([shapes.wall_quad(), shapes.wall_quad(1)], [SQUARE, SQUARE[:, ::-1]])


def near_the_seam(side=512):
    """A box on the wall that straddles its two islands."""
    mask = np.zeros((side, side), bool)
    shapes.island(mask, 0, 2, 0)[80:125, -25:] = True
    shapes.island(mask, 1, 2, 0)[-25:, 80:125] = True
    return mask


def test_stripes_are_restored_across_a_seam_and_nothing_else_changes():
    mesh, mask = split_wall(), near_the_seam()
    truth = texcore.synthesize_surface(textures.stripes(), mesh, 512, scale=1.25).maps["color"]
    damaged = np.where(mask[..., None], 0, truth).astype(np.uint8)
    healed = texcore.heal(damaged, mesh, mask)["color"]
    assert np.abs(healed.astype(int) - truth)[mask].mean() < 10
    for index in range(2):
        outside = ~shapes.island(mask, index, 2, 1)
        assert np.array_equal(*(shapes.island(i, index, 2, 1)[outside] for i in (healed, damaged)))


def test_normals_are_healed_in_each_islands_own_frame():
    mesh, mask = split_wall(), near_the_seam()
    maps = texcore.synthesize_surface(textures.relief(), mesh, 512, scale=0.6).maps
    healed = texcore.heal(
        {
            role: np.where(mask[..., None], 0, image).astype(image.dtype)
            for role, image in maps.items()
        },
        mesh,
        mask,
    )
    for index, box in enumerate((np.s_[84:121, -22:], np.s_[-22:, 84:121])):
        inside = {role: shapes.island(image, index, 2, 0)[box] for role, image in healed.items()}
        assert inside["height"].std() > 0.03
        assert textures.slope_error(inside) < 15


@pytest.mark.parametrize(
    "name", ["sphere", "open box", "flipped faces", "degenerate faces", "moebius"]
)
def test_no_mark_is_left_on_awkward_meshes(name):
    mask = textures.noise((256, 256), 12) > 1.3
    color = np.where(mask[..., None], np.uint8(0), textures.mottled((0.7, 0.7, 0.7), 256))
    mesh = shapes.awkward()[name]
    healed = texcore.heal({"color": color, "roughness": color[::2, ::2, 0]}, mesh, mask)
    x, y = (
        (np.random.default_rng(0).dirichlet([1] * 3, 50) @ mesh.uvs[mesh.areas > 1e-9] * 256)
        .astype(int)
        .T
    )
    assert color[255 - y, x].min() == 0
    assert (
        min(healed["color"][255 - y, x].min(), healed["roughness"][127 - y // 2, x // 2].min()) > 90
    )


@pytest.mark.parametrize("shift", [(0, 0), (0.5, 0), (-0.3, 2.4)])
@pytest.mark.parametrize("hole", [np.s_[40:80, :40], np.s_[:40, :40], np.s_[50:70, :]])
@pytest.mark.parametrize("margin", [0, 16])
def test_nothing_leaks_in_from_beyond_an_open_edge(margin, hole, shift):
    """The island fills the image or lies on black, and may run over the image's border."""
    color, mask, on = np.zeros((128, 128, 3), np.uint8), *np.zeros((2, 128, 128), bool)
    on[margin : 128 - margin, margin : 128 - margin] = mask[hole] = True
    color[on & ~mask] = np.random.default_rng(0).integers(150, 200, ((on & ~mask).sum(), 1))
    moves = round(128 * shift[0]), round(-128 * shift[1])
    color, mask, on = (np.roll(image, moves, (1, 0)) for image in (color, mask, on))
    uvs = (shapes.wall().uvs * (128 - 2 * margin) + margin + (moves[0], -moves[1])) / 128
    maps = {"color": color, "height": color[..., 0] / np.float32(255)}
    healed = texcore.heal(maps, shapes.wall().with_uvs(uvs), mask)
    for values in (healed["color"][mask & on], 255 * healed["height"][mask & on]):
        assert values.min() > 140 and abs(values.mean() - 175) < 5 and values.std() > 9


@pytest.mark.parametrize(("fill", "message"), [(0, "marks no part"), (1, "whole part")])
def test_a_mask_of_nothing_or_everything(fill, message):
    with pytest.raises(TexcoreError, match=message):
        texcore.heal(textures.stripes(), shapes.wall(), np.full((4, 4), fill, bool))


def test_make_tileable_along_one_axis_keeps_the_middle():
    image = textures.weathered()
    tiled = texcore.make_tileable(image, tile=(True, False))["color"]
    assert textures.wrap_step(tiled, 1) < 3 < 10 < textures.wrap_step(image, 1)
    assert np.array_equal(tiled[:, 17:-17], image[:, 17:-17])
