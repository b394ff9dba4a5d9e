import json
from dataclasses import replace

import numba
import numpy as np
import pytest
import trimesh

import texcore
from tests.support import shapes, textures
from texcore import Options, files
from texcore._core.progress import Progress
from texcore.imaging.sampling import sample_uvs
from texcore.layers import Asset, Material, Weathering, stacks, weather
from texcore.layers.compositing import composite
from texcore.layers.growing import GrownLayer, Target
from texcore.layers.matting import extract_weathering
from texcore.layers.overlay import LayerMaps, Overlay
from texcore.layers.uvs import find_layer_uv_problem, find_originals

SIDE = 192
WHITE = {"color": np.full((1, 1, 3), 240, np.uint8)}


def asset_of(mesh, maps=WHITE):
    return Asset(mesh, [Material("Paint", maps)], np.zeros(len(mesh.triangles), int))


def over_surface(mesh, image, faces=slice(None)):
    """The image's values at points spread evenly over the faces, and those points."""
    rng, areas = np.random.default_rng(0), mesh.areas[faces]
    chosen = rng.choice(len(areas), 8000, p=areas / areas.sum())
    weights = rng.dirichlet((1, 1, 1), len(chosen))
    uvs, points = (
        np.einsum("sk,skc->sc", weights, corners[faces][chosen])
        for corners in (mesh.uvs, mesh.vertices[mesh.triangles])
    )
    return sample_uvs(image, uvs), points


def mask_on(mesh, coverage, exemplar=None, **settings):
    layer = Weathering(textures.weathered() if exemplar is None else exemplar, coverage, **settings)
    (mask,) = weather(asset_of(mesh), layer, SIDE).masks[0].values()
    values, points = over_surface(mesh, mask)
    return values[:, 0], points


@pytest.mark.parametrize("exemplar", [None, "soot"], ids=["photo", "soft built-in"])
def test_coverage_is_the_share_of_the_surface_and_only_grows(exemplar):
    box = shapes.of_quads(shapes.box_quads((3, 1, 0.5)))  # with very uneven texels
    some, more, whole = (mask_on(box, own, exemplar)[0] for own in (0.3, 0.6, 1))
    for threshold in (0.05, 0.5):
        assert (some > threshold).mean() == pytest.approx(0.3, abs=0.1)
        assert (more > threshold).mean() == pytest.approx(0.6, abs=0.1)
    assert (more >= some).all()
    assert whole.min() > 0.99


def test_no_coverage_leaves_the_material_itself():
    asset = asset_of(shapes.cube(), {"color": textures.mottled((0.2, 0.3, 0.8))})
    result = weather(asset, Weathering("rust", 0), SIDE)
    assert result.asset.materials[0] is asset.materials[0]
    assert not result.masks[0]["rust"].any()


def test_uncovered_texels_keep_their_bytes_and_no_paint_comes_along():
    base = {"color": textures.mottled((0.9, 0.9, 0.9), SIDE), "roughness": textures.stripes(SIDE)}
    result = weather(asset_of(shapes.cube(), base), Weathering("rusty_paint", 0.6), SIDE)
    maps, is_bare = result.asset.materials[0].maps, result.masks[0]["rusty_paint"][..., 0] == 0
    near = np.abs(maps["color"].astype(int) - base["color"])[is_bare]
    assert is_bare.mean() > 0.2
    assert near.max() <= 1 and near.mean() < 0.01
    red, green, blue = np.moveaxis(maps["color"].astype(int), -1, 0)
    assert (np.minimum(green, blue) > red + 25).mean() < 1e-3


def test_the_control_says_where_it_comes_first():
    mask, points = mask_on(shapes.wall(), 0.3, control={"height": -1})
    assert mask[points[:, 2] < 0.25].mean() > 0.6 > 0.05 > mask[points[:, 2] > 0.7].mean()


def test_a_roof_keeps_snow_off_the_floor_under_it():
    floor = np.array([(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0)], float)
    roof = floor * (0.5, 1, 1) + (0, 0, 0.1)
    mask, points = mask_on(shapes.of_quads([floor, roof]), 0.6, control="up", breakup=0.2)
    on_floor = points[:, 2] < 0.05
    assert mask[on_floor & (points[:, 0] < 0.8)].mean() < 0.05
    assert mask[on_floor & (points[:, 0] > 1.2)].mean() > 0.7


def test_the_scene_shades_a_layer_only_from_nearby():
    wall, source = shapes.wall(), extract_weathering(texcore.Exemplar(textures.weathered()))

    def onset_left_less_right(distance):
        plate = np.array([(-9, 0, -9), (0.5, 0, -9), (0.5, 0, 9), (-9, 0, 9)]) - (0, distance, 0)
        target = Target(wall, np.zeros(2, int), np.zeros(2, bool), plate[[[0, 1, 2], [0, 2, 3]]])
        grown = GrownLayer(source, target, 64, texcore.Options(), Progress())
        onset, points = over_surface(wall, grown.place([texcore.ControlTerm("ao")], 0.2)[0].onset)
        return onset[points[:, 0] < 0.5, 0].mean() - onset[points[:, 0] > 0.5, 0].mean()

    alone = onset_left_less_right(1e3)
    assert onset_left_less_right(0.15) < alone - 0.3
    assert onset_left_less_right(2.0) == alone


def test_streaks_run_down_from_a_ledge_of_another_part():
    ledge = np.array([(0, -0.05, 1), (1, -0.05, 1), (1, 0, 1), (0, 0, 1)])
    wall = np.array([(0, 0, 0), (2, 0, 0), (2, 0, 3), (0, 0, 3)], float)
    mesh = shapes.of_quads([wall, ledge])
    canvas = texcore.Canvas(textures.weathered(), mesh, scale=0.8)
    canvas.grow("streaks")
    values, points = over_surface(mesh, canvas.control_map(canvas.view(256)), slice(0, 2))
    (x, _, z), values = points.T, values[:, 0]
    under = values[(x < 0.9) & (z > 0.75) & (z < 0.95)]
    assert under.mean() > 0.25
    assert under.std() > 0.15
    assert values[(x < 0.9) & (z > 1.1) & (z < 1.4)].mean() < 0.05
    assert values[(x > 1.3) & (z > 0.75) & (z < 0.95)].mean() < 0.05


def test_paint_covers_and_cleans_whatever_the_coverage():
    paint = np.zeros((3, 3, 4), np.uint8).repeat(20, axis=1)
    paint[:, :20], paint[:, 40:, 3] = 255, 255
    result = weather(asset_of(shapes.wall()), Weathering("rust", 0.3, paint=paint), 60)
    mask = result.masks[0]["rust"]
    assert (mask[:, :18].min(), mask[:, 42:].max()) == (255, 0)


def test_normals_add_to_the_bases_own():
    def flat(*values):
        return np.full((4, 4, len(values)), values, np.uint8)

    maps = LayerMaps(flat(0, 0, 0, 255), flat(128, 160, 251, 255), flat(1, 1, 200))
    base = {"normal": flat(170, 128, 248), "metallic": flat(0), "emission": flat(90, 90, 90)}
    mixed = composite(base, [Overlay("layer", maps, 1, 0.1)], (4, 4)).maps
    assert mixed["normal"][0, 0, :2] == pytest.approx((170, 160), abs=3)
    half = composite(base, [Overlay("layer", maps, 1, 0.1, opacity=0.5)], (4, 4)).maps
    assert half["metallic"][0, 0] == pytest.approx(128, abs=1)
    assert (mixed["emission"].max(), mixed["height"][0, 0, 0] // 257) == (0, 200)


def test_materials_share_one_coverage_and_can_be_left_out():
    cube = shapes.cube()
    is_top = cube.vertices[cube.triangles][..., 2].min(axis=1) == cube.vertices[:, 2].max()
    asset = Asset(cube, [Material("Sides", WHITE), Material("Top", WHITE)], is_top.astype(int))
    snow = Weathering("snow", 1 / 6, control="up")
    sides, top = (own["snow"] for own in weather(asset, snow, SIDE).masks)
    assert over_surface(cube, top, is_top)[0].mean() > 0.7
    assert over_surface(cube, sides, ~is_top)[0].mean() < 0.05
    result = weather(asset, replace(snow, materials=["Top"]), SIDE).asset
    assert [a is b for a, b in zip(result.materials, asset.materials, strict=True)] == [True, False]


def test_the_threads_do_not_change_the_result():
    first = mask_on(shapes.cube(), 0.4)[0]
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        assert np.array_equal(mask_on(shapes.cube(), 0.4)[0], first)
    finally:
        numba.set_num_threads(threads)


def two_quads(second, shift=(0, 0), repeat=1):
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * 0.9 * repeat + 0.05
    points = np.r_[shapes.wall_quad(), second]
    return texcore.Mesh(points, [[0, 1, 2, 3], [4, 5, 6, 7]], np.r_[square, square + shift])


def test_mirrored_uvs_serve_and_unlike_or_tiling_ones_do_not():
    mirrored = np.multiply(shapes.wall_quad(), (-1, 1, 1))
    for shift in ((0, 0), (1, 0)):
        assert find_layer_uv_problem(two_quads(mirrored, shift)) is None
        assert find_originals(two_quads(mirrored, shift)).tolist() == [True, True, False, False]
    assert (mask_on(two_quads(mirrored), 0.4)[0] > 0.3).mean() == pytest.approx(0.4, abs=0.1)
    floor = two_quads(np.array(shapes.wall_quad())[:, [0, 2, 1]])
    assert "stacked" in find_layer_uv_problem(floor)
    assert find_layer_uv_problem(floor, asset_area=100) is None
    assert "tile" in find_layer_uv_problem(two_quads(mirrored, repeat=3))
    assert "UDIM" in find_layer_uv_problem(two_quads(mirrored, (1.03, 0)))
    with pytest.raises(texcore.TexcoreError, match=r"Paint has stacked.*unwrap_asset"):
        mask_on(floor, 0.3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"exemplar": "tar"}, "no built-in layer"),
        ({"coverage": 1.5}, "coverage must be"),
        ({"coverage": float("nan")}, "coverage must be"),
        ({"control": {"wind": 1}}, "no control"),
        ({"control": texcore.Mix(amount=0.5)}, "own coverage"),
        ({"tint": (1, 1)}, "tint"),
        ({"materials": ["Glass"]}, "no material Glass"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(texcore.TexcoreError, match=cause):
        weather(asset_of(shapes.cube()), Weathering(**{"exemplar": "rust"} | settings), 32)


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files.write_maps({"color": textures.weathered()}, "photos/old door.png")
    files.write_glb(shapes.cube(), {"color": textures.mottled((0.2, 0.3, 0.8), 64)}, "box.glb")
    return files.read_asset("box.glb")


def test_the_verb_writes_a_texture_set_and_a_model(texcore, model):
    said = json.loads(texcore("layer moss box.glb -o out --resolution 64 --masks --json").out)
    written = files.read_asset("out/box.glb").materials[0].maps["color"]
    is_bare = files.read_image("out/Texcore_moss_mask.png")[..., 0] == 0
    assert 0.3 < is_bare.mean() < 0.9
    assert np.abs(written.astype(int) - model.materials[0].maps["color"])[is_bare].max() <= 1
    assert np.array_equal(written, files.read_image("out/Texcore_baseColor.png"))
    assert not said["unwrapped"]
    texcore("layer rust box.glb -o none --coverage 0 --preset UNREAL")
    assert np.array_equal(
        files.read_image("none/T_Texcore_BC.png"), model.materials[0].maps["color"]
    )
    assert "overwritten" in texcore("layer rust box.glb -o .", status=2).err
    assert "nor one of" in texcore("layer tar box.glb -o out", status=2).err


@pytest.mark.slow
def test_a_stack_gives_what_its_layers_would(texcore, model, tmp_path):
    photo = tmp_path / "photos/old door.png"
    layers = [
        {"exemplar": photo, "coverage": 0.4, "height": 1, "seed": 3},
        {"sample": "snow", "hide": True},
        {"sample": "dirt", "seed": 1},
    ]
    stacks.write_settings(layers, "presets/old.json")
    texcore("layer presets/old.json box.glb -o out --resolution 64")
    options = Options(seed=3)
    by_hand = [Weathering(files.read_maps(photo), 0.4, control="height", options=options)]
    expected = weather(model, [*by_hand, Weathering("dirt")], 64).asset.materials[0].maps["color"]
    assert np.array_equal(files.read_image("out/Texcore_baseColor.png"), expected)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "newer Texcore"),
        ({"layers": []}, "from 1 to"),
        ({"layers": [{"coverage": 0.5}]}, "either"),
        ({"layers": [{"sample": "rust", "coverage": 30}]}, r"layers\[0\].coverage"),
        ({"layers": [{"sample": "rust", "covrage": 0.3}]}, "unknown key"),
        ({"layers": [{"exemplar": "gone.png"}]}, "gone.png"),
    ],
)
def test_a_faulty_stack_is_refused(tmp_path, change, cause):
    stack = {"format": "texcore-stack", "version": 1, "layers": [{"sample": "rust"}]}
    (tmp_path / "stack.json").write_text(json.dumps(stack | change))
    with pytest.raises(texcore.TexcoreError, match=cause):
        files.read_stack(tmp_path / "stack.json")


def test_edges_are_a_barrels_rims_and_not_its_facets():
    barrel = trimesh.creation.cylinder(radius=1, height=2, sections=24)
    mesh = files.unwrap(texcore.Mesh(barrel.vertices, barrel.faces), SIDE)
    mask, points = mask_on(mesh, 0.3, control="edges", breakup=0.1, scale=1.5)
    is_side = np.abs(points[:, 2]) < 0.7
    is_crease = np.cos(24 * np.arctan2(points[:, 1], points[:, 0])) > 0
    assert mask[is_side & is_crease].mean() < mask[is_side & ~is_crease].mean() + 0.05
    is_rim = (np.abs(points[:, 2]) > 0.95) & (np.hypot(*points.T[:2]) > 0.95)
    assert mask[is_rim].mean() > 0.9
