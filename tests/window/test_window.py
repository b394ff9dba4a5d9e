"""The built zip in a real Blender window, with real clicks and strokes. `artist` has the checks."""

import os
from pathlib import Path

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
