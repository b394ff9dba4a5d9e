import numpy as np
import pytest

import texcore
from tests.support import textures
from texcore.layers.matting import extract_weathering


def extract(maps, **settings):
    return extract_weathering(texcore.Exemplar(maps), **settings)


def test_the_weathering_fills_the_source_and_comes_first_where_the_photo_has_it():
    photo = textures.weathered()
    source, is_rust = extract(photo), photo[..., 1] < 128
    assert not source.is_whole
    assert textures.rust_share(source.maps["color"]) > 0.99
    pattern = source.maps["pattern"][..., 0]
    assert ((pattern > np.quantile(pattern, 1 - is_rust.mean())) == is_rust).mean() > 0.9


def test_inverting_takes_the_paint():
    assert textures.rust_share(extract(textures.weathered(), invert=True).maps["color"]) < 0.01


def test_spots_say_which_end_is_weathered():
    photo = texcore.Exemplar(textures.weathered())
    (degree,) = texcore.degree_maps(photo, clean=(155, 80), weathered=(4, 80))
    assert textures.rust_share(extract_weathering(photo.with_control(degree)).maps["color"]) < 0.01


@pytest.mark.parametrize("part", ["auto", "whole"])
def test_a_plain_material_is_taken_whole_and_follows_its_height(part):
    height = textures.noise((160, 160), 3, seed=5)
    color = textures.mottled((0.2, 0.4, 0.1), 160)
    source = extract({"color": color, "height": textures.to_bytes(0.5 + 0.15 * height)}, part=part)
    assert source.is_whole
    assert bool(source.notes) == (part == "auto")
    assert np.array_equal(source.maps["color"], color)
    assert np.corrcoef(source.maps["pattern"].ravel(), height.ravel())[0, 1] > 0.8


def test_shadows_on_sand_are_not_taken_for_weathering():
    shade = (textures.noise((160, 160), 8) > 0.6)[..., None]
    grain = 1 + 0.15 * textures.noise((160, 160), 1, seed=2)[..., None]
    sand = textures.to_bytes(np.where(shade, (0.3, 0.29, 0.28), (0.66, 0.58, 0.46)) * grain)
    assert extract(sand).is_whole
    assert extract(sand, part="weathering").maps["color"].mean() < 100


def test_packed_and_inverted_maps_give_roughness_and_metal():
    color, full = textures.mottled((0.2, 0.4, 0.1)), np.ones((8, 8, 1), np.uint8)
    packed = extract({"color": color, "arm": full * np.array([255, 60, 200], np.uint8)}).maps
    assert (packed["roughness"].mean(), packed["metallic"].mean()) == (60, 200)
    assert extract({"color": color, "gloss": 55 * full}).maps["roughness"].mean() == 200


def test_an_exemplar_with_no_colour_is_refused():
    with pytest.raises(texcore.TexcoreError, match="colour map"):
        extract({"height": textures.stripes()})
