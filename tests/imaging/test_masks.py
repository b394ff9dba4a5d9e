"""Masks and controls as painters and labelling tools write them."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import texcore
from tests.support import shapes, textures
from tests.support.textures import rust_share, wrap_step
from texcore import Exemplar, Layer, Mix, TexcoreError, files, fill, synthesize
from texcore.imaging.masks import as_coverage, as_mask

LABELS = np.zeros((96, 96), int)
LABELS[16:48, 16:48], LABELS[64:80, 56:88] = 1, 2
MARKED = LABELS > 0
TOP = np.zeros((96, 96), bool)
TOP[:48] = True


def painted(*palette, dtype=np.uint8):
    return np.array(palette, dtype)[LABELS]


def on_clear(marked, color=255):
    """White, also under the transparent pixels."""
    return np.uint8(np.dstack([np.full((*marked.shape, 3), color), 255 * marked]))


MASKS = {
    "labelme": painted((0, 0, 0), (128, 0, 0), (0, 128, 0)),
    "dark blue beside white": painted((0, 0, 0), (0, 0, 70), (255, 255, 255)),
    "indices": painted(0, 1, 2),
    "indices with a void": painted(0, 1, 255),
    "deep indices": painted(0, 1, 300, dtype=np.uint16),
    "greys": painted(0, 38, 75),
    "on dark grey": painted(50, 255, 255),
    "white under clear": on_clear(MARKED),
    "black on clear": on_clear(MARKED, 0),
    "translucent overlay": painted((9, 9, 9, 0), (255, 0, 0, 90), (0, 0, 255, 90)),
    "grey and alpha": painted((255, 0), (255, 255), (255, 200)),
    "linear floats": painted((0, 0, 0, 1), (0.2, 0, 0, 1), (0, 0.05, 0, 1), dtype=np.float32),
}


@pytest.mark.parametrize("name", MASKS)
def test_a_mask_marks_what_is_neither_black_nor_clear(name):
    assert np.array_equal(as_mask(MASKS[name], "It"), MARKED)
    if name != "indices with a void":  # beside white, greys blend
        assert np.array_equal(as_coverage(MASKS[name], "It")[..., 0] > 0.5, MARKED)
    assert np.array_equal(Exemplar(MASKS["labelme"], ignore=MASKS[name]).ignored, MARKED)


@pytest.mark.parametrize("palette", [(0, 255, 255), ((0, 0, 0), (128, 0, 0), (0, 128, 0))])
def test_a_lossy_masks_noise_marks_nothing(palette):
    file = io.BytesIO()
    Image.fromarray(np.roll(painted(*palette), 3, (0, 1))).save(file, "JPEG", quality=70)
    marks = np.roll(as_mask(np.array(Image.open(file)), "It"), -3, (0, 1))
    assert marks[ndimage.binary_erosion(MARKED)].all()
    assert not marks[~ndimage.binary_dilation(MARKED, iterations=3)].any()


@pytest.mark.parametrize(
    "soft", [ndimage.gaussian_filter(1.0 * MARKED, 2), np.linspace(0, 1, 1024) * np.ones((9, 1))]
)
def test_a_soft_edge_counts_from_halfway_up(soft):
    grey = np.uint8(np.round(255 * soft))
    assert np.array_equal(as_mask(grey, "It"), grey >= 128)
    assert np.allclose(as_coverage(grey, "It")[..., 0], grey / 255)


def test_a_thin_scratch_of_ones_is_marked():
    assert np.array_equal(as_mask(np.eye(9, dtype=np.uint8), "It"), np.eye(9))


@pytest.mark.parametrize("blank", [np.zeros((4, 4), np.uint8), on_clear(np.zeros((4, 4)))])
def test_a_mask_that_marks_nothing_says_so(blank, tmp_path, texcore):
    with pytest.warns(UserWarning, match="marks no hole"):
        fill(textures.dots(64), blank)
    with pytest.warns(UserWarning, match="marks nothing"):
        Exemplar(textures.dots(64), ignore=blank)
    (mask,) = files.write_maps({"color": blank}, tmp_path / "mask.png")
    (image,) = files.write_maps({"color": textures.dots(64)}, tmp_path / "dots.png")
    assert "marks nothing" in texcore(f"synth {image} --ignore {mask} -o {tmp_path}/a.png").err


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("is_own_mask", [False, True])
def test_fill_regrows_what_is_transparent(dtype, is_own_mask):
    white = 255 if dtype == np.uint8 else 1
    whole = np.dstack([textures.stripes()[:96, :96], np.full((96, 96), 255)]) / 255 * white
    cut = (whole * ~MARKED[..., None]).astype(dtype)
    filled = fill(cut, cut if is_own_mask else None)["color"]
    assert np.array_equal(filled[~MARKED], cut[~MARKED])
    assert filled[..., -1] == pytest.approx(white)
    assert np.abs(filled - whole)[MARKED][:, 0].mean() < 0.04 * white


def test_fill_with_nothing_to_go_by_is_refused():
    with pytest.raises(TexcoreError, match="no part of it is transparent"):
        fill(textures.dots(64))
    with pytest.raises(TexcoreError, match="whole image is transparent"):
        fill(np.zeros((64, 64, 4), np.uint8))


@pytest.mark.parametrize("hole", [np.s_[60:90, 60:90], np.s_[60:90, :30]])
def test_fill_can_tile(hole, tmp_path, texcore):
    cut = np.dstack([textures.weathered(), np.full((160, 160), 255, np.uint8)])
    cut[hole] = 0
    files.write_maps({"color": cut}, tmp_path / "cut.png")
    texcore(f"fill {tmp_path}/cut.png --tile -o {tmp_path}/out.png")
    filled = files.read_image(tmp_path / "out.png")
    assert (filled[..., 3] == 255).all()
    assert filled[hole][..., :3].max(axis=-1).min() > 30
    assert wrap_step(filled[..., :3], 1) < 3 < 10 < wrap_step(textures.weathered(), 1)
    assert np.array_equal(filled[20:55, 20:-20], cut[20:55, 20:-20])


RAMP = np.uint8(np.linspace(0, 255, 160) * np.ones((160, 1)))


@pytest.mark.parametrize(
    "own", [{}, {"control": RAMP}, {"control": on_clear(RAMP / 255)}], ids=["none", "grey", "layer"]
)
def test_what_is_transparent_in_a_control_is_clean(own):
    color = synthesize({"color": textures.weathered(), **own}, control=on_clear(TOP)).maps["color"]
    assert rust_share(color[:38]) > 0.85 > 0.15 > rust_share(color[58:])


@pytest.mark.parametrize("weight", [1, 0.99])
def test_on_a_mesh_a_clear_layer_is_as_its_grey_equal(weight):
    def grow(control):
        mix = Mix([Layer(control, weight)])
        result = texcore.synthesize_surface(textures.weathered(), shapes.cube(), 64, control=mix)
        return result.maps["color"]

    assert rust_share(grow(on_clear(TOP))) == pytest.approx(rust_share(grow(TOP)), abs=0.05)
    assert rust_share(grow(TOP)) < rust_share(grow(TOP | True)) - 0.2
