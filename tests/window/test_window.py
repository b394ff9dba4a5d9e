"""The built zip in a real Blender window, with real clicks. The scripts have most checks."""

import os
from pathlib import Path

import houses
import made
import numpy as np
import patterns
import pytest
from launch import PICTURES, in_a_window

from texcore import files


def rust_on_screen(name):
    red, green, blue = (
        files.read_image(PICTURES / f"{name}.png")[150:800, 200:950].astype(int).reshape(-1, 3).T
    )
    return ((red > 1.25 * green) & (green > 1.15 * blue)).mean()


def test_a_newcomers_first_minutes(tmp_path):
    report, output = in_a_window(Path(__file__).with_name("artist.py"), tmp_path)
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output
    # Solid shading shows the material itself while she paints.
    assert rust_on_screen("3 painted") > 0.02 > 3 * rust_on_screen("4 undone")
    with pytest.raises(ProcessLookupError):
        os.kill(report["worker"], 0)


def test_a_photo_becomes_a_street(tmp_path):
    photo = np.pad(houses.photo(), ((60, 60), (60, 60), (0, 0)), constant_values=150)
    files.write_maps({"color": photo}, tmp_path / "house.png")
    report, output = in_a_window(Path(__file__).with_name("architect.py"), tmp_path)
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output
    assert report["buildings"] == 6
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
    files.write_maps({"color": made.blobs(side=640, radius=30).color}, tmp_path / "discs.png")
    report, output = in_a_window(Path(__file__).with_name("splicer.py"), tmp_path)
    assert report["error"] is None, f"{report['error']}\n{output}"
    assert "Traceback" not in output, output
    before, during, after = (
        made.red(files.read_image(PICTURES / f"splice {name}.png")[100:850, 60:950])
        for name in ("1 spliced", "2 dragging", "3 dropped")
    )
    assert (during != after).sum() < 0.5 * (during != before).sum()
