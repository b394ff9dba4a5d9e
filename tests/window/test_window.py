"""The built zip in a real Blender window, with real clicks. The scripts have most checks."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from launch import PICTURES, in_a_window

from tests.support import houses, patterns, texton_images
from texcore import files
from texcore._core.progress import Progress
from texcore.facade.parsing.pretrained import fetch_model


def rust_on_screen(name):
    red, green, blue = (
        files.read_image(PICTURES / f"{name}.png")[150:800, 200:950].astype(int).reshape(-1, 3).T
    )
    return ((red > 1.25 * green) & (green > 1.15 * blue)).mean()


def test_a_newcomers_first_minutes(tmp_path):
    report, output = in_a_window(Path(__file__).with_name("artist.py"), tmp_path, kernels="none")
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output
    # Solid shading shows the material itself during painting.
    assert rust_on_screen("3 painted") > 0.02 > 3 * rust_on_screen("4 undone")
    with pytest.raises(ProcessLookupError):
        os.kill(report["worker"], 0)


def test_an_asset_is_weathered_painted_exported_and_given_back(tmp_path):
    squares = (np.indices((8, 8)).sum(axis=0) % 2).repeat(32, 0).repeat(32, 1)[..., None]
    paint = np.where(squares, (215, 220, 230), (170, 190, 215)).astype(np.uint8)
    files.write_maps({"color": paint}, tmp_path / "paint.png")
    halves = np.repeat([[(40, 60, 200), (50, 170, 50)]], 128, axis=1)
    grain = np.random.default_rng(0).integers(0, 30, (128, 256, 1))
    files.write_maps({"color": (halves + grain).astype(np.uint8)}, tmp_path / "photo.png")
    report, output = in_a_window(Path(__file__).with_name("weatherer.py"), tmp_path)
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output
    picker, added, ready, painted, undone, removed = (
        rust_on_screen(f"layers {name}")
        for name in ("1 picker", "2 added", "3 ready", "4 painted", "5 undone", "8 removed")
    )
    assert painted > 1.3 * added
    assert added > 2 * max(picker, removed)  # the selection's outline is orange too
    assert (ready, undone) == pytest.approx((added, added), rel=0.15)
    mask = files.read_image(tmp_path / "maps/T_Shared_Rust_M.png")[::2, ::2] / 255
    stroke = np.load(tmp_path / "stroke.npy")
    assert mask[stroke > 0.95].mean() > 0.9 > 1.5 * mask[stroke == 0].mean()
    assert (tmp_path / "maps/T_Own_BC.png").exists()
    assert (np.argmax(report["green"]), np.argmax(report["blue"])) == (1, 2)


def test_a_ground_is_painted_through_a_shader(tmp_path):
    report, output = in_a_window(Path(__file__).with_name("paver.py"), tmp_path)
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output
    assert report["shading"] == "MATERIAL" and 0 < report["changed"] < 0.1
    assert rust_on_screen("ground 2 painted") > 0.05 > 3 * rust_on_screen("ground 3 undone")


def test_a_photo_becomes_a_street(tmp_path, monkeypatch):
    model = shutil.copy(fetch_model(None, True, Progress()), tmp_path)
    monkeypatch.setenv("TEXCORE_MODEL", str(model))
    files.write_maps({"color": houses.view_at_an_angle(houses.photo())[0]}, tmp_path / "street.png")
    photo = np.pad(houses.photo(), ((60, 60), (60, 60), (0, 0)), constant_values=150)
    files.write_maps({"color": photo}, tmp_path / "house.png")
    report, output = in_a_window(Path(__file__).with_name("architect.py"), tmp_path)
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output
    assert (report["buildings"], report["parsed"]) == (6, 19)
    # The chosen group of windows, which are dark blue in the photo, is lit up in yellow.
    boxed, lit = (
        files.read_image(PICTURES / f"facade {name}.png")[100:850, :950].astype(int)
        for name in ("2 boxes", "3 analyzed")
    )
    assert ((lit - boxed)[..., 0] > 50).mean() > 0.05


def test_a_photo_of_bricks_becomes_a_tile(tmp_path):
    files.write_maps({"color": patterns.bricks(530, 440, turn=3)}, tmp_path / "bricks.png")
    files.write_maps({"color": patterns.sketch("dots", 90)}, tmp_path / "sketch.png")
    report, output = in_a_window(Path(__file__).with_name("tiler.py"), tmp_path)
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output
    assert report["tile"] == pytest.approx([420, 350], abs=2)


def test_a_texton_follows_the_mouse(tmp_path):
    files.write_maps(
        {"color": texton_images.blobs(side=640, radius=30).color}, tmp_path / "discs.png"
    )
    report, output = in_a_window(Path(__file__).with_name("splicer.py"), tmp_path)
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output
    before, during, after = (
        texton_images.red(files.read_image(PICTURES / f"splice {name}.png")[100:850, 60:950])
        for name in ("1 spliced", "2 dragging", "3 dropped")
    )
    assert (during != after).sum() < 0.5 * (during != before).sum()


def test_no_panel_starts_below_the_fold_and_splice_does_something_at_once(tmp_path):
    files.write_maps(
        {"color": texton_images.blobs(side=640, radius=30).color}, tmp_path / "discs.png"
    )
    report, output = in_a_window(Path(__file__).with_name("sidebars.py"), tmp_path)
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output
    before, after = (
        texton_images.red(files.read_image(PICTURES / f"sidebar {name}.png")[100:850, 60:950])
        for name in ("Image Editor", "spliced")
    )
    assert (before != after).sum() > 0.5 * before.sum()
