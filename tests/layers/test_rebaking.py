import numpy as np
import pytest

from tests.support.gltfs import FACES, SQUARE, noise
from texcore import TexcoreError
from texcore.imaging.sampling import CLAMP, MIRROR, TextureSampler
from texcore.layers.rebaking import rebake_maps

UVS = SQUARE[FACES].reshape(2, 3, 2).astype(float)


@pytest.mark.parametrize("shift", [0, 0.25, -3.5])
def test_a_shift_by_whole_texels_moves_them_exactly(shift):
    maps = {"color": noise(1), "height": noise(2, 1).astype("u2") * 201}
    for role, image in rebake_maps(maps, UVS, UVS + np.array((shift, 0)), 16).items():
        assert np.array_equal(image, np.roll(maps[role], int(16 * shift), axis=1))


@pytest.mark.parametrize("repeats", [3.3, 7.1, 61])
def test_a_tiling_checkerboard_becomes_its_mean_light(repeats):
    board = (np.indices((32, 32, 1)).sum(axis=0) % 2 * 255).astype("u1")
    color = rebake_maps({"color": board}, repeats * UVS, UVS, 16)["color"]
    assert color == pytest.approx(np.full(color.shape, 188), abs=3)


@pytest.mark.parametrize(
    ("new", "tilt"),
    [
        (UVS, (0.3, 0.1)),
        (UVS[..., ::-1] * (-1, 1) + (1, 0), (-0.1, 0.3)),  # a quarter turn to the left
        (UVS * (-1, 1) + (1, 0), (-0.3, 0.1)),
    ],
)
def test_normals_turn_with_their_island(new, tilt):
    normal = np.full((4, 4, 3), (0.8, 0.6, 0.9), "f4")
    turned = rebake_maps({"normal": normal}, UVS, new, 8)["normal"]
    assert turned == pytest.approx(np.full((8, 8, 3), (*np.add(tilt, 0.5), 0.9)), abs=1e-5)


@pytest.mark.parametrize(
    ("sampler", "row"),
    [
        (TextureSampler(), [0, 9, 0, 9]),
        (TextureSampler(CLAMP), [0, 9, 9, 9]),
        (TextureSampler(MIRROR), [0, 9, 9, 0]),
        (TextureSampler(is_nearest=True), [0, 0, 9, 9, 0, 0, 9, 9]),
    ],
)
def test_the_old_map_is_read_as_its_sampler_says(sampler, row):
    maps = rebake_maps({"ao": np.array([[0, 9]], "u1")}, UVS * (2, 1), UVS, (len(row), 1), sampler)
    assert maps["ao"].ravel().tolist() == row


def test_gutters_repeat_the_nearest_island_however_small():
    palette, old = np.array([[10, 200]], "u1"), np.full((2, 3, 2), [[[0.25]], [[0.75]]])
    new = np.array([UVS[0] * 0.3 + 0.1, UVS[0] * 0.001 + 0.8])
    ao = rebake_maps({"ao": palette}, old, new, 32)["ao"]
    assert (ao[16:, :16] == 10).all() and (ao[:12, 20:] == 200).all()


def test_useless_uvs_are_refused():
    with pytest.raises(TexcoreError, match="covers no texel"):
        rebake_maps({"color": noise(1)}, UVS, 0 * UVS, 8)
    with pytest.raises(TexcoreError, match="both be shaped"):
        rebake_maps({"color": noise(1)}, UVS, UVS[:1], 8)
