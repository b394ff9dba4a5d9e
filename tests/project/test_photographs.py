"""The tools at their defaults on real photographs, which tests/support/photos.py credits."""

import numpy as np
import pytest
from scipy import ndimage

import texcore
from tests.support import photos, shapes, textures
from texcore import affine, compaction, splicing, symmetry

ALL = pytest.mark.parametrize("name", photos.TEXTURES)


def measure_octaves(image):
    """The contrast of the four finest octaves."""
    levels = [ndimage.gaussian_filter(image[..., 0] / 255, sigma) for sigma in (0, 1, 2, 4, 8)]
    return np.diff(levels, axis=0).std(axis=(1, 2))


def assert_looks_like(image, photo, tolerance):
    """Blurring loses the fine octaves, and seams add to them."""
    assert measure_octaves(image) == pytest.approx(measure_octaves(photo), rel=tolerance)
    assert image.mean() == pytest.approx(photo.mean(), abs=0.3 * photo.std())


def measure_copying(image, photo):
    """The highest correlation of the photo's middle with any place of the image."""
    match = pytest.importorskip("skimage.feature").match_template
    return match(image[..., 0], photo[32:-32, 32:-32, 0]).max()


@ALL
def test_a_grown_image_has_the_photos_grain_and_is_no_copy(name):
    photo = photos.read(name, 256)
    grown = texcore.synthesize(photo, 384).maps["color"]
    assert_looks_like(grown, photo, 0.15)
    assert measure_copying(grown, photo) < 0.9


@ALL
def test_a_surface_has_the_photos_grain(name):
    photo = photos.read(name, 256)
    grown = texcore.synthesize_surface(photo, shapes.wall(), 256, scale=1).maps["color"]
    assert_looks_like(grown, photo, 0.25)


@ALL
def test_a_tile_has_no_step_at_its_borders(name):
    photo = photos.read(name, 256)
    tile = symmetry.tile(photo).maps["color"]
    before, after = (max(textures.wrap_step(own, axis) for axis in (0, 1)) for own in (photo, tile))
    assert after < 1.5 < before
    assert_looks_like(tile, photo, 0.3)  # the bricks are straightened, and so resampled


@ALL
def test_a_hole_is_filled_from_its_surroundings(name):
    photo, hole = photos.read(name, 256), np.pad(np.ones((80, 80), bool), 88)
    filled = texcore.fill(np.where(hole[..., None], np.uint8(255), photo), hole)["color"]
    assert np.array_equal(filled[~hole], photo[~hole])
    assert_looks_like(filled[88:-88, 88:-88], photo, 0.25)


def test_a_swatch_of_gravel_grows_into_gravel():
    photo = photos.read("gravel", 256)
    swatch = compaction.compact(photo, options=compaction.CompactOptions(size=96)).maps
    assert_looks_like(texcore.synthesize(swatch, 256).maps["color"], photo, 0.25)


def test_the_24_coins_are_found_and_set_in_a_lattice():
    coins = splicing.prepare(photos.read("coins"))
    assert (len(coins.centres), coins.tag) == (24, "disjoint")
    spliced = splicing.splice(coins, splicing.arranged(coins, lattice="hexagonal"))
    x, y = np.asarray(spliced.layout.centres).astype(int).T
    image = ndimage.uniform_filter(spliced.maps["color"][..., 0], 15)
    assert np.median(image[y, x]) > 1.4 * np.median(photos.read("coins"))


def test_the_joints_of_the_bricks_are_found_to_run_upright():
    model = affine.fit(photos.read("brick"))
    assert model.has_grain
    stripes = affine.flow(textures.stripes(), model, (256, 256)).maps["color"]
    upright = textures.grain_angle(photos.read("brick"))
    assert textures.angle_between(textures.grain_angle(stripes), upright) < 8
