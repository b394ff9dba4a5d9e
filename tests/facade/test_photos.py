"""From photos to boxes, and from facades to images."""

import numpy as np
import pytest
from scipy import ndimage

from tests.support import houses
from texcore import TexcoreError, facade
from texcore.facade import Box
from texcore.facade.detection.rectifying import estimate_size
from texcore.facade.model import rects
from texcore.facade.texturing.drawing import PLASTER, draw_boxes


def weathered(image, seed=0):
    """Uneven light, blur and noise."""
    light = np.linspace(0.65, 1.05, image.shape[1])[:, None]
    noise = np.random.default_rng(seed).normal(0, 5, image.shape)
    return (
        (ndimage.gaussian_filter(image * light, (0.8, 0.8, 0)) + noise)
        .clip(0, 255)
        .astype(np.uint8)
    )


def test_seeds_find_their_repeats_to_the_pixel_each_with_its_label():
    truth = facade.preset("apartments")
    seeds = [(56, 58, 120, 134), (201, 58, 265, 170), Box((181, 126, 285, 178), "balcony")]
    found = facade.detect(weathered(houses.photo("apartments")[:690]), seeds)
    assert (
        houses.measure_f1(found, truth, "window", 0.85) == 1
        and houses.measure_f1(found, truth, "balcony", 0.85) == 1
    )
    assert {(box.label, box.type) for box in found.boxes} == {
        ("window", 0),
        ("window", 1),
        ("balcony", 2),
    }


@pytest.mark.parametrize("name", ["townhouse", "palace"])
def test_windows_are_proposed_with_no_seed(name):
    assert (
        houses.measure_f1(
            facade.detect(weathered(houses.photo(name))), facade.preset(name), "window"
        )
        > 0.8
    )


def test_a_bare_wall_has_no_windows():
    assert facade.detect(weathered(draw_boxes([], (400, 300)))).boxes == ()
    assert facade.detect(np.zeros((64, 64), np.uint8)).boxes == ()
    assert len(facade.detect(draw_boxes([], (400, 300)), [(10, 10, 50, 70)]).boxes) < 3


def test_scribbles_limit_the_search_and_find_what_looks_different():
    photo = houses.photo().copy()
    photo[239:321, 455:505] = 230  # a drawn blind
    found = facade.detect(
        photo, [(62, 76, 118, 164)], scribbles=[[(475, 270), (485, 290)], [(60, 440), (370, 440)]]
    )
    wanted = [(62, 76), (452, 236), (62, 396), (192, 396), (322, 396)]
    assert np.array([box.rect[:2] for box in found.boxes])[:2] == pytest.approx(
        np.array(wanted[:2]), abs=4
    )
    assert sorted(round(box.rect[0], -1) for box in found.boxes[2:]) == [60, 190, 320]


def test_rectifying_undoes_a_cameras_view_and_finds_the_walls_proportions():
    flat = houses.photo()
    photo, corners = houses.view_at_an_angle(flat)
    assert np.divide(*estimate_size(corners, (1000, 900))) == pytest.approx(700 / 680, rel=0.005)
    upright = facade.rectify(photo, corners, (700, 680))["color"]
    assert np.abs(upright.astype(int) - flat)[3:-3, 3:-3].mean() < 3


def test_a_facade_as_it_is_looks_like_its_photo():
    painted = houses.painter().paint(houses.preset())["color"]
    assert np.abs(painted.astype(int) - houses.photo()).mean() < 1.5


def test_the_wall_is_clean_and_keeps_its_grain_at_any_size():
    wall = houses.painter().paint_wall(facade.retarget(houses.preset(), 1100, 900))["color"] / 255
    assert wall.shape == (900, 1100, 3) and np.abs(wall - PLASTER).max() < 0.1
    bare = houses.photo()[170:215, 130:185] / 255
    assert 0.6 < np.abs(np.diff(wall, axis=1)).mean() / np.abs(np.diff(bare, axis=1)).mean() < 1.4


def test_copies_draw_on_all_instances_but_the_one_behind_a_tree():
    boxes, photo = facade.Boxes((500, 240), houses.grid(5, 2)), draw_boxes([], (500, 240))
    for number, box in enumerate(boxes.boxes):
        photo[rects.to_slices(box.rect)] = (40 + 4 * number, 40, 90)
    photo[130:, 400:] = np.random.default_rng(0).integers(
        (20, 90, 10), (60, 160, 50), (110, 100, 3)
    )
    wide = facade.retarget(facade.analyze(boxes), 1500)
    image = facade.instantiate(wide, photo)["color"]
    colors = np.array(
        [image[rects.to_slices(rects.expand(box.rect, -5))].mean(axis=(0, 1)) for box in wide.boxes]
    )
    assert len(colors) == 30 and colors[:, 1].max() < 50
    assert len(np.unique((colors[:, 0] / colors[:, 1] * 10).round())) >= 8


def test_boxed_clutter_is_taken_out_and_a_door_behind_it_is_restored():
    boxes, photo = facade.preset("townhouse"), houses.photo().copy()
    photo[620:, 230:340] = 200, 20, 20
    marked = facade.Boxes(boxes.size, [*boxes.boxes, Box((230, 620, 340, 680), "clutter")])
    found = facade.analyze(marked)
    assert len(found.boxes) == len(boxes.boxes)
    painted = facade.instantiate(found, photo)["color"].astype(int)
    assert (painted[..., 0] - painted[..., 1]).max() < 70
    assert np.abs(painted - houses.photo())[625:, 316:340].mean() < 8


def test_a_shop_that_has_no_box_is_not_taken_for_a_car():
    boxes, photo = facade.Boxes((500, 350), houses.grid(5, 2)), draw_boxes([], (500, 350))
    photo[285:, 40:220] = 40, 50, 90
    painted = facade.instantiate(facade.analyze(boxes), photo)["color"]
    assert np.array_equal(painted[285:, 40:220], photo[285:, 40:220])


def test_a_wedge_left_by_rectifying_is_filled():
    photo = houses.photo().copy()
    y, x = np.mgrid[:680, :700]
    photo[x < y / 14] = 0
    assert facade.instantiate(houses.preset(), photo)["color"][:, :50].min() > 100


def test_every_map_comes_along_at_its_depth():
    photo = houses.photo("cottage")
    maps = {"color": photo, "height": photo[..., 0].astype(np.uint16) * 257}
    painted = facade.instantiate(facade.retarget(houses.preset("cottage"), 900), maps)
    assert painted["height"].dtype == np.uint16
    assert np.abs(painted["height"][..., 0] / 257 - painted["color"][..., 0]).mean() < 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda p: facade.detect(p, [(900, 0, 950, 50)]), "outside the 700x680 photo"),
        (lambda p: facade.detect(p, [(5, 5, 6, 50)]), "too small"),
        (lambda p: facade.detect(p, scribbles=[[(5, 9000)]]), "scribble"),
        (lambda p: facade.detect(p[:9]), "too small"),
        (lambda p: facade.rectify(p, [(0, 0), (0, 90), (90, 90), (90, 0)]), "clockwise"),
        (lambda p: facade.rectify(p, [1, 2, 3]), "four pairs"),
        (lambda p: facade.Painter(houses.preset(), p[:300]), "700x300"),
        (lambda p: facade.Painter(houses.preset(), [p, p]), "2 were given"),
        (lambda p: houses.painter().paint(houses.preset("cottage")), "not made from"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(TexcoreError, match=cause):
        call(houses.photo())
