"""Arches, glazing, railings, profiles, roofs and side walls."""

import numpy as np
import pytest
import trimesh

from tests.support import houses
from tests.support.buildings import cast_rays, load_workshop, sample_atlas
from texcore import facade
from texcore.facade import Box, Boxes, Builder, BuildOptions
from texcore.facade.building.relief_maps import mask_opening
from texcore.facade.model import rects
from texcore.facade.texturing.drawing import PLASTER, draw_boxes

BACK, DOWN, RIGHT = (0, 1, 0), (0, 0, -1), (1, 0, 0)


def build(name="townhouse", **options):
    return load_workshop(name)[1].build(houses.preset(name), BuildOptions(**options))


def probe(building, height, *pixels):
    """How far behind the wall's face the street sees each pixel of a preset, and the UV there."""
    origins = [(0.02 * x, -5, 0.02 * (height - y)) for x, y in pixels]
    distances, uvs = cast_rays(building, origins, BACK)
    return distances - 5, uvs


def test_smooth_glass_lies_behind_a_painted_frame():
    depths, uvs = probe(build(), 680, (90.2, 130), (76, 130), (155, 130))
    assert depths == pytest.approx((0.18, 0.23, 0))
    bar, glass, wall = sample_atlas(load_workshop()[0]["roughness"], uvs)[:, 0] / 255
    assert glass < 0.1 < 0.3 < bar < 0.7 < wall


@pytest.mark.parametrize("rise", [0, 0.25, 0.5])
def test_a_head_is_arched_as_in_the_photo(rise):
    boxes = houses.grid(4, 2, 50, 50, (60, 100), (130, 160))
    photo = draw_boxes([], (560, 350))
    for box in boxes:
        photo[rects.to_slices(box.rect)][mask_opening((100, 60), rise)] = 40, 50, 60
    house = facade.analyze(Boxes((560, 350), boxes))
    kit = facade.make_atlas(facade.Painter(house, photo))[1]
    assert [own.rise for own in kit.details.values()] == pytest.approx([rise] * 8, abs=0.13)
    corner, crown = probe(Builder(kit).build(house), 350, (53, 53), (80.5, 56))[0]
    assert crown > 0.15 and (corner == pytest.approx(0)) == (rise > 0)


def test_a_railing_can_be_seen_through_to_a_bare_wall():
    pixels = [(x, 150) for x in np.linspace(184, 198, 40)]
    depths, uvs = probe(build("apartments"), 830, *pixels)
    is_wall = np.abs(depths) < 1e-6
    assert 0.6 < is_wall.mean() < 0.95 and depths[~is_wall].min() < -0.7
    colors = sample_atlas(load_workshop("apartments")[0]["color"], uvs) / 255
    assert np.abs(colors[is_wall] - PLASTER).max() < 0.1 and colors[~is_wall].max() < 0.3


def test_a_plain_parapet_stays_solid():
    boxes = [*houses.grid(3, 2), Box((15, 70, 85, 105), "balcony")]
    photo = draw_boxes(boxes[:-1], (300, 240))
    photo[70:105, 15:85] = 215
    kit = facade.make_atlas(facade.Painter(facade.analyze(Boxes((300, 240), boxes)), photo))[1]
    assert len(kit.details) == 7 and not any(own.railing for own in kit.details.values())


def test_a_cornice_steps_back_towards_its_foot():
    depths = probe(build(layer_depth=0), 680, *[(155, y) for y in (5, 15, 21, 28)])[0]
    assert depths[0] == pytest.approx(-0.12) and (np.diff(depths) > 0.01).all() and depths[3] < 0


@pytest.mark.parametrize("sides", ["windows", "party", "party_left"])
@pytest.mark.parametrize("roof", ["flat", "pitched", "hipped", "mansard"])
def test_a_roof_has_its_shape_and_covers_the_house(roof, sides):
    building = build(roof=roof, sides=sides)
    places = [(7, 5), (7, 1.5), (0.4, 3.5), (7, 0.1), (7, 3.5)]
    ridge, low, end, edge, slope = 30 - cast_rays(building, np.c_[places, [30] * 5], DOWN)[0] - 13.6
    assert {
        "flat": abs(ridge - low) < 1e-6 < 0.4 < edge - low,
        "pitched": abs(end - slope) < 1e-6 and ridge - low == pytest.approx(0.7 * 3.5),
        "hipped": end < low < slope < ridge,
        "mansard": low > 3 and ridge - low < 1.2,
    }[roof]
    (shape,) = (building.shapes[part.name] for part in building.parts if part.label == "roof")
    assert (shape.vertices[:, 0].min() == 0) == (roof == "pitched" or sides != "windows")
    # From any side, the first face that is met looks that way: there is no gap to see in by.
    random = np.random.default_rng(0)
    targets = random.uniform((0.1, 0.1, 13.61), (13.9, 9.9, 13.7), (300, 3))
    for heading in (DOWN, (1, 0, -0.1), (-1, 0, -0.1), (0, 1, -0.1), (0, -1, -0.1)):
        origins = targets - 20 * np.array(heading)
        front, either = (cast_rays(shape, origins, heading, own)[0] for own in (False, True))
        assert np.isfinite(front).all() and front == pytest.approx(either)


@pytest.mark.parametrize(
    ("sides", "windowed"),
    [("windows", (1, 1, 1)), ("party", (0, 1, 0)), ("party_left", (0, 1, 1)), ("blank", (0, 0, 0))],
)
def test_other_walls_have_the_fronts_floors_or_are_bare(sides, windowed):
    building, along = build(sides=sides), np.linspace(0.2, 9.8, 60)
    walls = [(-5, along, RIGHT), (along, 15, (0, -1, 0)), (19, along, (-1, 0, 0))]
    for (x, y, heading), has_windows in zip(walls, windowed, strict=True):
        for level, is_open in ((11, has_windows), (12.7, False), (0.2, False)):
            origins = np.stack(np.broadcast_arrays(x, y, level), axis=1)
            depths = cast_rays(building, origins, heading)[0] - 5
            assert 0.25 < (depths > 0.1).mean() < 0.55 if is_open else depths == pytest.approx(0)


def test_a_light_building_is_one_mesh_of_the_same_size_with_far_fewer_faces():
    full, light = build("apartments").merge(), build("apartments", light=True)
    assert (light.parts, light.shapes) == ([], {})
    assert np.ptp(light.wall.vertices, axis=0) == pytest.approx(np.ptp(full.vertices, axis=0))
    assert len(light.wall.counts) < 0.6 * len(full.counts)


@pytest.mark.parametrize("depth", [0.05, 1, 3.6, 400])
@pytest.mark.parametrize("roof", ["flat", "hipped", "mansard"])
def test_any_depth_gives_a_sound_mesh(roof, depth):
    mesh = build("cottage", roof=roof, depth=depth).merge().triangulate()
    assert np.isfinite(mesh.vertices).all() and 0 <= mesh.uvs.min() < mesh.uvs.max() <= 1
    assert trimesh.triangles.area(mesh.vertices[mesh.loops].reshape(-1, 3, 3)).min() > 0
