import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh

from tests.support import shapes, textures
from tests.support.textures import rust_share
from texcore import files, samples, uv_problem
from texcore.cli.app import VERBS
from texcore.imaging.sampling import sample_uvs


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    color = textures.weathered()
    files.write_maps({"color": color, "height": color[..., 0] * np.uint16(257)}, "rust")
    files.write_maps(
        {"color": np.repeat([[255] * 96, [0] * 96], 32, 0).astype(np.uint8)}, "top.png"
    )
    files.write_maps({"color": np.zeros((4, 4), np.uint8)}, "black.png")
    trimesh.creation.icosphere(2).export("ball.stl")
    Path("points.obj").write_text("v 0 0 0\n")


def test_synth_takes_its_size_from_the_control_and_writes_an_exemplar(texcore):
    output = texcore("synth rust --control top.png -o out --json")
    report = json.loads(output.out)
    assert [*map(Path, report["files"])] == [Path("out/color.png"), Path("out/height.png")]
    assert report["size"] == [96, 64]
    assert report["seconds"] > 0
    assert "Growing the texture" in output.err
    maps = files.read_maps("out")
    assert maps["height"].dtype == np.uint16
    assert rust_share(maps["color"][:24]) > 0.9 > 0.1 > rust_share(maps["color"][40:])


@pytest.mark.parametrize(
    "flags", ["--invert", "--clean 155,80 --weathered 5,80", "--source-control rust/height.png"]
)
def test_the_control_can_be_reversed(texcore, flags):
    texcore(f"synth rust --control top.png -o out.png {flags}")
    color = files.read_image("out.png")
    assert rust_share(color[40:]) > 0.8 > 0.2 > rust_share(color[:24])


def test_tile_and_replay(texcore):
    files.write_maps({"color": textures.mottled((0.5, 0.5, 0.5))}, "grey.png")
    texcore(
        "synth grey.png grey.png -o a.png --size 200x160 --tile-x --seed 3 --save-solution a.npz"
    )
    first = files.read_image("a.png")
    assert textures.wrap_step(first, 1) < 1.3 < 2 < textures.wrap_step(first, 0)
    texcore("replay a.npz grey.png grey.png -o b.png")
    assert np.array_equal(files.read_image("b.png"), first)


def test_fill_changes_only_the_hole(texcore):
    texcore("fill rust --mask top.png -o out")
    changed = files.read_maps("out")["height"] != files.read_maps("rust")["height"]
    assert changed[:75].mean() > 0.5
    assert not changed[83:].any()
    assert "marks no hole" in texcore("fill rust --mask black.png -o same").err


def test_degree(texcore):
    texcore("degree rust -o degree.png")
    degree = files.read_image("degree.png") / 65535
    assert degree[:, :15].mean() < 0.2 < 0.8 < degree[:, -15:].mean()


def test_surface_unwraps_a_bare_mesh_and_says_so(texcore):
    output = texcore("surface rust ball.stl -o out --resolution 256 --control height --json")
    assert json.loads(output.out)["unwrapped"]
    assert "has no UVs, so it was unwrapped" in output.err
    mesh = files.read_mesh("out/ball.glb")
    assert uv_problem(mesh) is None
    color = sample_uvs(files.read_image("out/color.png"), mesh.uvs.mean(axis=1))
    heights = mesh.vertices[mesh.triangles][..., 1].mean(axis=1)
    assert rust_share(color[heights > 0.6]) > 0.8 > 0.2 > rust_share(color[heights < -0.6])


def test_surface_keeps_good_uvs(texcore):
    files.write_glb(shapes.wall(), {"color": textures.dots()}, "wall.glb")
    output = texcore(
        "surface rust wall.glb -o out --resolution 64 --control top.png --direction -X "
        "--guide 0,0,0,0,0,1 --json"
    )
    assert not json.loads(output.out)["unwrapped"]
    color = files.read_image("out/color.png")
    assert rust_share(color[:24]) > 0.9 > 0.1 > rust_share(color[40:])


def test_demo_shows_a_painted_hydrant_before_and_after_weathering(texcore):
    texcore("demo -o shown")
    before, after = np.hsplit(files.read_image("shown/demo.png").astype(int), 2)
    foot_before, foot_after = ((p[..., 0] - p[..., 2])[890:940, 220:480] for p in (before, after))
    assert foot_after.mean() > 15 > -30 > foot_before.mean()
    is_kept = np.abs(after - before).max(axis=-1)[360:820, 260:450] < 8
    assert 0.2 < is_kept.mean() < 0.9
    for folder in ("shown/exemplar", "shown/maps"):
        assert set(files.read_maps(folder)) >= {"color", "normal", "roughness", "height", "control"}
    assert files.read_mesh("shown/hydrant.glb").uvs is not None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("synth missing -o out", "no file or folder missing"),
        ("synth points.obj -o out", "points.obj has no faces"),
        ("synth rust -o out --size big", "not a size"),
        ("synth rust -o out --size 99999x99999", "size is 99999x99999"),
        ("synth rust -o out --strength 99", "strength must be"),
        ("synth rust -o out --clean here", "Write X,Y"),
        ("synth rust rust -o out --ignore top.png", "once for each"),
        ("synth rust -o rust", "is an input"),
        ("synth rust --control top.png -o top.png", "is an input"),
        ("synth rust -o points.obj", "is a file, not a folder"),
        ("surface rust points.obj -o out", "no faces"),
        ("surface rust ball.stl -o out --scale 1e-9", "scale is 1e-09"),
        ("surface rust ball.stl -o out --control rusty", "neither an image file nor"),
        ("surface rust ball.stl -o out --control top.png", "no UVs to place"),
        ("surface rust ball.stl -o out.png", "takes a folder"),
        ("replay top.png rust -o out", "not a whole Texcore solution"),
    ],
)
def test_bad_input_gives_one_line_and_touches_nothing(texcore, arguments, message):
    def everything():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    before = everything()
    output = texcore(arguments, status=2)
    assert not output.out
    (line,) = output.err.splitlines()
    assert message in line
    assert everything() == before


def test_controls_add_up_and_an_amount_ages_them(texcore):
    controls = "--control height=2 --control up=-3 --amount -0.1"
    texcore(f"surface rust ball.stl -o out --resolution 256 {controls}")
    mesh = files.read_mesh("out/ball.glb")
    color = sample_uvs(files.read_image("out/color.png"), mesh.uvs.mean(axis=1))
    heights = mesh.vertices[mesh.triangles][..., 1].mean(axis=1)
    assert rust_share(color[np.abs(heights + 0.1) < 0.1]) > 0.7
    assert rust_share(color[np.abs(heights) > 0.85]) < 0.1


def write_wall(width):
    """Upright for a file whose up is +Y, and `width` squares wide in space and in its UVs."""
    points = [(x, y) for x in range(width + 1) for y in (0, 1)]
    lines = [f"v {x} {y} 0\nvt {x} {y}" for x, y in points]
    lines += [
        "f " + " ".join(f"{2 * x + k}/{2 * x + k}" for k in (1, 3, 4, 2)) for x in range(width)
    ]
    Path("wall.obj").write_text("\n".join(lines))


def test_udim_writes_a_folder_for_each_tile(texcore):
    write_wall(2)
    texcore("surface rust wall.obj -o out --resolution 64 --udim --control height")
    for tile in (1001, 1002):
        color = files.read_maps(f"out/{tile}")["color"]
        assert rust_share(color[:12]) > 0.8 > 0.2 > rust_share(color[-12:])
    assert "several UDIM tiles" in texcore("surface rust ball.stl -o out --udim", 2).err


def test_heal_and_tile(texcore):
    write_wall(1)
    texcore("heal rust wall.obj --mask top.png -o healed")
    texcore("tile rust --axes x -o tiled")
    given, healed, tiled = (files.read_maps(name)["color"] for name in ("rust", "healed", "tiled"))
    assert np.array_equal(healed[85:], given[85:])
    assert (healed[:75] != given[:75]).mean() > 0.5
    assert textures.wrap_step(tiled, 1) < 3


@pytest.mark.parametrize("name", samples.MATERIALS)
def test_each_sample_goes_from_clean_to_weathered(texcore, name):
    texcore(f"sample {name} -o made")
    maps = files.read_maps("made")
    control = maps["control"][..., 0]
    clean, weathered = (maps["color"][part].mean(axis=0) for part in (control < 40, control > 215))
    assert np.abs(clean - weathered).max() > 50


def test_a_sample_goes_to_the_file_or_into_the_folder_that_is_named(texcore):
    texcore("sample hole -o mask.png")
    texcore("sample chair -o models")
    assert files.read_image("mask.png").mean() == pytest.approx(255 * np.pi * 90**2 / 512**2, 0.01)
    assert uv_problem(files.read_mesh("models/chair.glb")) is None
    assert "Use all, rusty_paint" in texcore("sample granite -o made", 2).err


def test_compact_writes_a_swatch_that_other_verbs_take(texcore):
    command = "compact rust -o swatch --width 2 --tile --stroke 5,5,5,150 --reconstruct --json"
    report = json.loads(texcore(command).out)
    pictures = {Path(name).stem for name in report["files"] if "report" in Path(name).parts}
    assert {"energy", "orientation", "reconstruction_quarter", "error"} < pictures
    assert 0 < report["rms"] < 0.2
    swatch = files.read_maps("swatch")
    assert (swatch["height"].dtype, list(swatch.size)) == (np.uint16, report["size"])
    assert swatch.description.width == pytest.approx(2 * report["size"][0] / 160)

    assert not json.loads(texcore("synth swatch --control top.png -o out --json").out)["notes"]
    color = files.read_image("out/color.png")
    assert rust_share(color[:24]) > 0.8 > 0.2 > rust_share(color[40:])


def test_compact_takes_a_meshs_look_to_another(texcore):
    texcore("surface rust ball.stl -o ball --resolution 256 --control height")
    texcore("compact ball --mesh ball/ball.glb --source-control height -o swatch --size 48")
    assert files.read_maps("swatch").description.control == {"height": 1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o rust", "is an input"),
        ("-o out.png", "takes a folder"),
        ("-o out --size 32x64", "is square"),
        ("-o out --source-control cavity", "needs --mesh"),
        ("-o out --stroke 1,2,3", "Cannot read the stroke"),
        ("-o out --mesh ball.stl", "no UVs"),
    ],
)
def test_compact_refusals(texcore, arguments, message):
    assert message in texcore(f"compact rust {arguments}", status=2).err
    assert not Path("out").exists()


def test_the_help_lists_every_verb_without_importing_any():
    words = [sys.executable, "-X", "importtime", "-m", "texcore", "--help"]
    ended = subprocess.run(words, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert all(
        f"{verb} " in ended.stdout and line in ended.stdout for verb, (_, line) in VERBS.items()
    )
    assert "typer" in ended.stderr and "numpy" not in ended.stderr
