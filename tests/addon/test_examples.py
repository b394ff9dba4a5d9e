import re
import runpy
from pathlib import Path

import bpy
import numpy as np
import pytest
import trimesh

from manual import pages
from tests.support.scenes import shown
from texcore import files

EXAMPLES = Path(__file__).parents[2] / "examples"


def exported_color(path):
    (mesh,) = trimesh.load(path).geometry.values()
    return np.array(mesh.visual.material.baseColorTexture).astype(int)


@pytest.mark.slow
def test_weather_a_scene(tmp_path):
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.mesh.primitive_torus_add(location=(3, 0, 0))
    bpy.ops.object.light_add()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    runpy.run_path(str(EXAMPLES / "weather_a_scene.py"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "weathered.blend"))
    for name in ("Suzanne", "Torus"):
        color = shown(bpy.data.objects[name].active_material)
        assert 0.05 < (color[..., 0] > color[..., 1]).mean() < 0.95


@pytest.mark.slow
def test_moss_over_time(tmp_path):
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    runpy.run_path(str(EXAMPLES / "moss_over_time.py"))
    colors = (exported_color(tmp_path / f"{age}.glb") for age in ("young", "middle", "old"))
    young, middle, old = ((color[..., 1] > 2 * color[..., 2]).mean() for color in colors)
    assert young + 0.03 < middle < old - 0.2


@pytest.mark.slow
def test_paint_without_blender(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "paint_without_blender.py"))
    assert 0.03 < int(re.search(r"\d+", capsys.readouterr().out)[0]) / 1024**2 < 0.2
    color = exported_color("hydrant.glb")[420:540, 260:780]
    assert (color[..., 0] > color[..., 1]).mean() > 0.5  # the rest is filler


def read_script(page):
    (code,) = (own for kind, _, own in pages.list_blocks(pages.ROOT / page) if kind == "python")
    return code


@pytest.mark.slow
def test_the_headless_tutorials_script(texcore, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PWD", str(tmp_path))  # Blender's current folder
    texcore("sample hydrant -o .")
    bpy.ops.wm.read_homefile()
    exec(read_script("docs/tutorials/headless.md"), {})
    color = files.read_image("maps/T_hydrant_BC.png").astype(int)
    assert 0.1 < (color[..., 0] > 1.5 * color[..., 2]).mean() < 0.6
    assert Path("hydrant.blend").exists()


def test_the_scripting_page(texcore, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texcore("sample rusty_paint -o rusty_paint")
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    exec(read_script("docs/scripting.md"), {})
    assert len(list(tmp_path.glob("maps/T_*_BC.png"))) == 1
    own = bpy.context.object.active_material.texcore
    assert (own.cavity, round(own.amount, 3), shown().shape) == (1, 0.4, (1024, 1024, 3))


def test_data_flow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = runpy.run_path(str(EXAMPLES / "data_flow.py"))["result"]
    is_rust = np.greater(*np.moveaxis(result.maps["color"][..., ::2], -1, 0))
    assert is_rust[290:310, 120:150].mean() > 0.8 > 4 * is_rust[280:320, 280:320].mean()
    assert (tmp_path / "data_flow.jpg").exists()
