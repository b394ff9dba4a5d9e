import bpy
import numpy as np
import pytest
import textures

import blender_addon
from blender_addon.jobs import runner
from texcore import files
from texcore.maps.depth import from_float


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
