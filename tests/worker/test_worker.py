"""Every call of the worker, through the add-on's client but with no bpy, so also on Windows."""

import inspect
import os
import subprocess
import sys
import time

import numpy as np
import pytest

from tests.support import cloths, houses, lighting, patterns, shapes, texton_images, textures
from texcore import MapSet, Options, TexcoreError, facade, files
from texcore.cli.watchdog import run_command
from texcore.compaction import CompactOptions
from texcore.worker import messages as sent
from texcore.worker.client import Worker
from texcore.worker.layer_messages import LayerRequest
from texcore.worker.messages import TexturedModel
from texcore.worker.service import Service

PATIENCE = 900  # seconds; a call may have to compile
RUST, CUBE, ALL = MapSet({"color": textures.weathered(64)}), shapes.cube(), np.ones(12, bool)
GEOMETRY = sent.Geometry(CUBE.vertices, CUBE.triangles, ALL)
GROUND = sent.CanvasSetup(GEOMETRY, 3.0, None, (0, 0, 1), np.empty((0, 6)), 0.0, Options())
CONTROLS = sent.ControlArrays({"noise": 1.0}, [], [], 0.0, None, None)
HOLE = np.pad(np.ones((12, 12), bool), ((8, 44), (4, 48)))


class Client(Worker):
    def __init__(self):
        super().__init__()
        self.asked = set()

    def __call__(self, method, *arguments):
        self.asked.add(method)
        self.send(sent.Call(method, *arguments))
        deadline = time.monotonic() + PATIENCE
        while not self.has_answered():
            assert time.monotonic() < deadline, f"{method} hangs at '{self.stage}'"
            time.sleep(0.005)
        return self.read_answer()


@pytest.fixture
def ask():
    yield (client := Client())
    client.stop()


def decode(encoded, folder):
    (folder / f"map{encoded.suffix}").write_bytes(encoded.contents[None])
    return files.read_image(folder / f"map{encoded.suffix}")


def list_calls(holder, prefix=""):
    for name, member in inspect.getmembers(holder):
        if name.startswith("_"):
            continue
        if inspect.ismethod(member):
            yield prefix + name
        elif type(member).__module__.startswith("texcore.worker"):
            yield from list_calls(member, f"{name}.")


def ask_for_surfaces(ask, folder):
    ask("warm_up")
    assert not ask("has_exemplar", "rust")
    ask("keep_exemplar", "rust", sent.ExemplarSource(RUST))
    assert ask("measure_exemplar", "rust").size == (64, 64)
    assert len(ask("draw_thumbnails", "rust", Options())) > 2
    fine, flawed = ask("find_uv_problems", GEOMETRY, [CUBE.uvs, 0 * CUBE.uvs])
    assert flawed and not fine
    corners = np.arange(3)
    assert ask("pack_uvs", np.eye(3, 2) / 9, corners, 0 * corners, corners[None]).max() > 0.9
    controls = CONTROLS._replace(
        keeps_unpainted=True, paint=np.zeros((8, 8, 4), np.uint8), paint_uvs=CUBE.uvs
    )
    grown = ask(
        "grow", sent.GrowRequest(1, "rust", GROUND, CUBE.uvs, controls, 64, None, 0), None, False
    )
    assert 0 < textures.rust_share(decode(grown.maps["color"], folder)) < 0.9
    assert (
        ask("apply_stroke", 1, np.full((8, 8, 4), 255, np.uint8), grown.token).token != grown.token
    )
    assert len(ask("draw_overlays", 1)) == 2
    assert np.abs(ask("sample_flow", "rust", GROUND)[0]).max() <= np.abs(CUBE.vertices).max() + 1e-5
    healed = ask("heal", dict(RUST), GEOMETRY, CUBE.uvs, HOLE[::-1], Options())
    assert (decode(healed.maps["color"], folder) != RUST["color"])[HOLE[::-1]].any()
    assert (grown.structure, healed.figures) == ("none", {"structure": "none"})

    frames = MapSet.of_frames([RUST, {"color": RUST["color"][::-1]}])
    ask("keep_exemplar", "aging", sent.ExemplarSource(frames))
    ask("grow", sent.GrowRequest(2, "aging", GROUND, CUBE.uvs, CONTROLS, 32, None, 0), None, False)
    assert len(ask("write_frames", 2, folder / "frames")["color"]) == 2
    small = CompactOptions(size=16), folder / "swatch", False
    flat = ask("compact", RUST, [], *small)
    model = TexturedModel(GEOMETRY, CUBE.uvs, np.zeros(12, int), [RUST])
    assert ask("is_atlas", model) is False
    curved = ask("compact_surface", model, None, (0, 0, 1), *small)
    assert files.read_maps(flat.folder).size == files.read_maps(curved.folder).size == (16, 16)


def ask_for_images(ask, folder):
    lattice = MapSet({"color": patterns.lattice(120, jitter=1)})
    cloth = MapSet({"color": cloths.as_bytes(cloths.plaid(cloths.folded(cloths.places(96))))})
    for verb, maps, arguments in (
        ("symmetry.tile", lattice, {}),
        ("symmetry.filter_pattern", lattice, {"regularity": 1}),
        ("symmetry.transfer", RUST, {"pattern": patterns.sketch("stripes", 16), "size": 64}),
        ("symmetry.symmetrize", lattice, {}),
        ("symmetry.show", lattice, {}),
        ("symmetry.undistort", lattice, {}),
        ("affine.transfer", cloth, {"texture": RUST}),
        ("affine.flow", RUST, {"size": 64}),
        ("affine.rebuild", cloth, {"save_model": folder / "model.npz"}),
        ("synthesize", RUST, {"size": 48}),
        ("fill", RUST, {"mask": HOLE}),
    ):
        first, *_ = ask("run_image_tool", verb, maps, arguments).maps.values()
        assert np.ptp(decode(first, folder)) > 0, verb


def ask_for_layers(ask, folder):
    ask("layers.warm_up")
    corners = CUBE.vertices[CUBE.triangles]
    assert ask("layers.check_uvs", corners, CUBE.uvs, CUBE.areas.sum()) == (None, 0)
    order = LayerRequest(
        "rust", "auto", None, GROUND, CUBE.uvs, 0 * ALL, ~ALL, None, CONTROLS, 0.4, 64
    )
    color, _ = ask("layers.grow", order, {0: {}}).maps[0]["color"]
    assert textures.rust_share(decode(color, folder)[..., :3]) > 0.9
    assert ask("layers.draw_thumbnail", "moss").shape[-1] == 4
    assert ask("layers.draw_exemplar", "rust")[1] == (64, 64)
    assert files.read_maps(ask("layers.save_exemplar", "rust", folder / "kept")).size == (64, 64)

    assert ask("exporting.check_uvs", corners, CUBE.uvs, False) is None
    base = sent.LayeredMaterial("Tür", dict(RUST), {}, [], (64, 64), None, [])
    ask("exporting.write", folder, [*ask("exporting.pack", base, "unreal", False).items()], [])
    assert np.array_equal(files.read_image(folder / "T_Tür_BC.png"), RUST["color"])
    assert np.array_equal(decode(ask("exporting.encode", base)[0]["color"], folder), RUST["color"])


def ask_for_textons(ask, folder):
    discs = texton_images.blobs(side=128, centres=texton_images.scattered(128, 30, 14))
    maps = MapSet({"color": discs.color})
    found = ask("textons.prepare", maps, {})
    assert len(found.centres) == len(discs.centres)
    ask("textons.keep", "discs", maps, found.stored, 0)
    assert ask("textons.has", "discs")
    wanted = ask("textons.arrange", "discs", None, {"seed": 0, "jitter": 0.2})
    assert texton_images.red(
        decode(ask("textons.splice", "discs", wanted)[0].maps["color"], folder)
    ).any()
    assert ask("textons.preview", "discs", wanted).shape[-1] == 4
    saved = ask("textons.save", "discs", folder / "discs")
    assert ask("textons.read", maps, saved / "textons.npz").centres == found.centres


def ask_for_facades(ask, folder):
    boxes, photo = facade.preset("townhouse"), houses.photo()
    assert decode(ask("facades.draw", boxes), folder).shape == photo.shape
    corners = (5, 5, 200, 9, 195, 205, 8, 200)
    assert decode(ask("facades.rectify", photo, corners), folder).shape[0] < photo.shape[0]
    windows = [box for box in boxes.boxes if box.label == "window"]
    assert len(ask("facades.detect", photo, windows[:1], []).boxes) > 3
    house = ask("facades.analyze", boxes, facade.AnalyzeOptions())
    found, rectified = ask("facades.parse", houses.view_at_an_angle(photo)[0], True, None, True)
    assert decode(rectified, folder).shape[1::-1] == found.size
    maps, layout = ask("facades.make_kit", house, [photo])
    color = decode(maps["color"], folder)
    (finish,) = ask("facades.make_finishes", house, layout, color, 1, 0)
    assert np.abs(decode(finish, folder).astype(int) - color).mean() > 5
    ask("facades.save", house, [photo], folder / "library/house")
    ((_, distance, _),), _ = ask("facades.search", house, folder / "library", 1)
    assert distance == pytest.approx(0)
    assert ask("facades.draw_thumbnail", house, photo).shape[-1] == 4


def test_every_call_is_answered(ask, tmp_path):
    (folder := tmp_path / "größe 木").mkdir()
    for part in (
        ask_for_textons,
        ask_for_surfaces,
        ask_for_images,
        ask_for_layers,
        ask_for_facades,
    ):
        part(ask, folder)
    assert ask.asked == set(list_calls(Service(lambda *_: True)))
    with pytest.raises(TexcoreError, match="no sample"):
        ask("keep_exemplar", "absent", sent.ExemplarSource("absent"))


def test_the_structure_is_told_and_the_light_evened_out(ask, tmp_path):
    bricks = MapSet({"color": patterns.bricks(240, 200)})
    found = ask("run_image_tool", "synthesize", bricks, {"size": 64})
    assert (found.figures, found.notes) == ({"structure": "lattice"}, [])
    asked = {"mask": HOLE, "options": Options(structure="cells")}
    (note,) = ask("run_image_tool", "fill", RUST, asked).notes
    assert "could not be laid as free cells" in note

    lit = MapSet({"color": lighting.photograph(lighting.plaster())})
    filled = ask("run_image_tool", "fill", lit, {"mask": HOLE, "even": True})
    assert lighting.unevenness(decode(filled.maps["color"], tmp_path)) < 1.1
    assert ask("keep_exemplar", "lit", sent.ExemplarSource(lit, even=True)) == []
    assert lighting.unevenness(ask("layers.draw_exemplar", "lit")[0]) < 1.1
    relief = sent.ExemplarSource(MapSet({"height": lit["color"]}), even=True)
    (note,) = ask("keep_exemplar", "relief", relief)
    assert "no light to even out" in note


def test_stray_variables_of_python_do_not_reach_the_worker(ask, tmp_path, monkeypatch):
    (tmp_path / "numba.py").write_text("raise SystemExit(3)")
    for name in ("PYTHONHOME", "PYTHONPATH", "PYTHONPLATLIBDIR", "PYTHONWARNINGS"):
        monkeypatch.setenv(name, str(tmp_path))
    assert ask("has_exemplar", "rust") is False


QUIT = """
import os, time
from texcore.worker.client import Worker
from texcore.worker.messages import Call
worker = Worker()
worker.send(Call("has_exemplar", "rust"))
while not worker.has_answered():
    time.sleep(0.01)
is_temporary = os.path.dirname(worker._mailbox.folder) == os.environ["TMPDIR"]
print(worker.read_answer(), is_temporary, flush=True)
"""


@pytest.mark.parametrize("ending", ["os._exit(0)", "worker.stop()"])
def test_no_folder_is_left(ending, tmp_path):
    ended = subprocess.run(
        [sys.executable, "-c", QUIT + ending],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert ended.stdout.split() == ["False", "True"], ended.stderr
    deadline = time.monotonic() + 60
    while any(tmp_path.iterdir()):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_batchs_job_runs_in_a_process_of_its_own(tmp_path):
    files.write_maps({"color": patterns.lattice(120, jitter=1)}, tmp_path / "größe.png")
    words = ["symmetry", "tile", "größe.png", "-o", "木.png", "--json"]
    assert run_command(words, str(tmp_path), 1).files == ["木.png"]
    assert (tmp_path / "木.png").exists()
    assert "absent.png" in run_command(["tile", "absent.png", *words[3:]], str(tmp_path), 1).error
