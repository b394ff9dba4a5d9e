"""A swatch that learns where an asset's wear lies."""

import json
from dataclasses import replace

import numpy as np
import pytest

import texcore
from tests.support import furniture, shapes, textures
from tests.support.furniture import CROSS, is_wood, measure_wear
from texcore import TexcoreError, files
from texcore._core.forest import fit_forest
from texcore._core.progress import Progress
from texcore.compaction import CompactOptions, compact_asset
from texcore.compaction.atlases import is_atlas
from texcore.compaction.levelling import level_cuts
from texcore.layers import Asset, Material, Weathering, weather
from texcore.synthesis.analysis.levels import analyse


@pytest.fixture(scope="module")
def bench():
    return furniture.make_asset()


@pytest.fixture(scope="module")
def made(bench):
    return compact_asset(bench)


def grow(swatch, mesh=None, **settings):
    mesh = mesh or furniture.build(CROSS)
    return texcore.synthesize_surface(swatch, mesh, 768, **settings).maps["color"]


def test_it_says_that_edges_explain_the_look(made):
    assert next(iter(made.explained_by)) == "edges"
    assert made.explained == pytest.approx(sum(made.explained_by.values()))
    assert 0.4 < made.explained < 0.95  # the chips' outlines are random
    assert f"{made.explained:.0%} of the look: edges" in made.notes[0]


def test_chips_land_on_another_shapes_edges(made, tmp_path):
    files.write_maps(made.maps, tmp_path)
    edges, middles = measure_wear(CROSS, is_wood(grow(files.read_maps(tmp_path))))
    assert edges > 0.55
    assert middles < 0.02


def test_neither_place_nor_size_nor_which_way_is_up_matters(made):
    mesh = furniture.build(CROSS)
    turned = mesh.vertices[:, [0, 2, 1]] * (500, 500, -500) + 9000
    moved = texcore.Mesh(turned, mesh.triangles, mesh.uvs, up=(0, 1, 0))
    edges, middles = measure_wear(
        CROSS, is_wood(grow(made.maps, moved, scale=500 * made.maps.description.width))
    )
    assert edges > 0.55 > 0.02 > middles


def test_what_is_hidden_stays_out_of_the_swatch(bench, made):
    def measure_soot(color):
        return (color[..., 1] > 200).mean()

    assert measure_soot(bench.materials[0].maps["color"]) > 0.1
    assert measure_soot(made.maps["color"]) < 0.01


def test_the_grain_is_found_along_the_parts_and_runs_up_the_swatch(made):
    assert made.maps.description.direction == "parts"
    color = made.maps["color"].astype(float)
    down, across = (np.median(np.abs(np.diff(color[..., 2], axis=a))) for a in (0, 1))
    assert across > 2 * down
    points, normals, tops = texcore.Canvas(made.maps, furniture.build(CROSS)).flow()
    on_arm = (np.abs(points[:, 1] - 0.14) > 0.15) & (np.abs(normals[:, 1]) < 0.5)
    assert np.abs(tops[on_arm, 1]).min() > 0.99
    assert np.abs(tops[(points[:, 2] < 0.5) & (np.abs(normals[:, 2]) < 0.5), 2]).min() > 0.99


def test_paint_and_other_controls_mean_the_wear(made):
    white, board = np.ones((1, 1, 4)), furniture.survey(CROSS, 768)[0]
    assert is_wood(grow(made.maps, control=texcore.Mix(paint=white)))[board >= 0].mean() > 0.5
    heights, by_height = furniture.survey(CROSS, 768)[1][..., 2], grow(made.maps, control="height")
    top, foot = (
        is_wood(by_height)[(board >= 0) & at].mean() for at in (heights > 1.1, heights < 0.1)
    )
    assert top > 0.6 > 0.2 > foot


def test_as_a_layer_it_brings_only_the_wear(made):
    mesh = furniture.build(CROSS)
    green = Asset(
        mesh, [Material("Green", {"color": np.full((4, 4, 3), (0, 200, 10), "u1")})], [0] * 24
    )
    color = weather(green, Weathering(made.maps, 0.18), 768).asset.materials[0].maps["color"]
    edges, middles = measure_wear(CROSS, color[..., 0] > 100)
    assert edges > 0.45 > 0.01 > middles
    assert (color[..., 2] > 130).mean() < 0.002  # none of the blue paint


@pytest.mark.slow
def test_materials_stay_apart(bench):
    """The legs are of a plain red material, with no image."""
    red = Material("Red", {"color": np.array([[(220, 20, 20)]], "u1")})
    index = np.repeat([0, 1, 1, 0], 12)
    made = compact_asset(replace(bench, materials=[*bench.materials, red], material_index=index))
    color, board = grow(made.maps, bench.mesh), furniture.survey(furniture.BENCH, 768)[0]
    is_red = color[..., 1] < 50
    assert is_red[(board == 1) | (board == 2)].mean() > 0.9
    assert is_red[board == 0].mean() < 0.05


def test_a_texture_that_ignores_the_shape_is_left_to_chance(bench):
    plain = replace(
        bench, materials=[Material("Noise", {"color": textures.mottled((0.5, 0.4, 0.3), 512)})]
    )
    made = compact_asset(plain, options=CompactOptions(size=64))
    assert made.maps.description.wear is None
    assert "says little" in made.notes[0]
    assert not is_atlas(plain.materials[0].maps, bench.mesh)
    assert is_atlas(bench.materials[0].maps, bench.mesh)


def test_refusals(bench):
    with pytest.raises(TexcoreError, match=r"no material Oak\. It has Paint"):
        compact_asset(bench, materials=["Oak"])
    with pytest.raises(TexcoreError, match="no texture"):
        compact_asset(replace(bench, materials=[Material("Red", {"color": [[0.5]]})]))


@pytest.mark.parametrize("name", shapes.awkward())
def test_it_grows_on_awkward_meshes(made, name):
    canvas = texcore.Canvas(made.maps, shapes.awkward()[name])
    canvas.grow()
    assert np.isfinite(canvas.flow().tops).all()


@pytest.mark.parametrize(
    "change",
    [
        {"pixel": 0},
        {"main": 9},
        {"ends": [1]},
        {"quantiles": None},
        {"control": {"input": [[99]], "threshold": [[0]], "leaf": [[[0] * 3] * 2]}},
        {"materials": 3},
    ],
)
def test_a_damaged_model_is_refused(made, tmp_path, change):
    files.write_maps(made.maps, tmp_path)
    stored = json.loads((tmp_path / "swatch.json").read_text())
    assert stored["version"] == 2
    (tmp_path / "swatch.json").write_text(json.dumps(stored | {"wear": stored["wear"] | change}))
    with pytest.raises(TexcoreError, match="no model that Texcore learnt"):
        files.read_maps(tmp_path)


def test_the_command_line_finds_a_models_own_maps(bench, tmp_path, texcore, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files.write_asset(bench, tmp_path / "bench.glb")
    report = json.loads(texcore("compact bench.glb -o swatch --size 128 --json").out)
    assert report["explained_by"]["edges"] > 0.3
    assert files.read_maps(tmp_path / "swatch").description.direction == "parts"


def test_a_forest_finds_a_step_and_is_not_fooled_by_noise():
    rows = np.random.default_rng(0).random((4000, 3), np.float32)
    step, groups = (rows[:, 1:2] > 0.4).astype(np.float32), np.arange(4000) // 10
    fit = fit_forest(rows[:, :2].copy(), step, groups, np.ones(2), (12, 5), 0)
    assert np.abs(fit.forest.predict(rows[:, :2].copy()) - step).mean() < 0.04
    assert fit.gains[1] > 20 * fit.gains[0]
    guess = fit_forest(rows[:, :2].copy(), rows[:, 2:], groups, np.ones(2), (12, 5), 0).held_out
    assert abs(np.corrcoef(guess[:, 0], rows[:, 2])[0, 1]) < 0.06


@pytest.mark.parametrize(("step", "left"), [(0.06, 0.0), (0.5, 0.5)])
def test_a_small_step_between_patches_is_levelled_and_a_large_one_kept(step, left):
    y, x = np.indices((64, 64))
    maps = texcore.MapSet({"color": (0.2 + step * (x >= 32)).astype(np.float32)})
    row = level_cuts(maps, x + 100 * (x >= 32), y)["color"][9, :, 0]
    assert row[32] - row[31] == pytest.approx(left, abs=0.004)
    assert row[0] == pytest.approx(0.2, abs=0.01)


def test_chips_in_even_rows_are_not_taken_for_a_pattern(made):
    stripes = {"color": textures.stripes(128, 16)}
    for description, has_waves in ((None, True), (made.maps.description, False)):
        exemplar = texcore.Exemplar(texcore.MapSet(stripes, description=description))
        assert bool(analyse([exemplar], 1, texcore.Options(), Progress()).waves) == has_waves
