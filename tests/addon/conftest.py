import atexit
import os
import sys

import bpy
import numpy as np
import pytest

import blender_addon
from blender_addon.jobs import runner
from tests.support import textures
from texcore import files
from texcore.imaging.depth import from_float


def pytest_sessionfinish(exitstatus):
    """Leave without tearing down the interpreter.

    bpy shuts Blender down when its module is collected, and hangs or crashes if anything still
    refers to it, as something does after a whole test run. test_extension checks a script's exit.
    """

    def leave():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(exitstatus)

    atexit.register(leave)


@pytest.fixture(scope="session", autouse=True)
def addon():
    """Registered once, since the worker takes seconds to start."""
    blender_addon.register()
    yield
    blender_addon.unregister()


@pytest.fixture(autouse=True)
def empty_file(addon):
    bpy.ops.wm.read_homefile(use_empty=True)
    runner.reports.clear()


@pytest.fixture(scope="session")
def rust(tmp_path_factory):
    folder, relief = tmp_path_factory.mktemp("maps") / "rost größe", textures.relief(160)
    maps = {
        "color": textures.weathered(),
        "normal": from_float(relief["normal"], np.uint8),
        "roughness": textures.weathered()[..., 1],
        "height": from_float(relief["height"], np.uint16),
    }
    files.write_maps(maps, folder)
    return str(folder)


@pytest.fixture
def stripes(tmp_path):
    return str(files.write_maps({"color": textures.stripes()}, tmp_path / "stripes.png")[0])
