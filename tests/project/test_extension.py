"""The built zip, in a Python that holds bpy and nothing else."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import pytest

import build_addon
from tests.support import textures
from texcore import files
from texcore._jit import shipped

INSTALL_AND_TEXTURE = """
import importlib.util, sys
import bpy
assert not any(importlib.util.find_spec(name) for name in ("texcore", "numba", "scipy"))
install = bpy.ops.extensions.package_install_files
install(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
bpy.ops.mesh.primitive_monkey_add()
assert bpy.ops.texcore.synthesize(exemplar="rust", resolution=1024) == {"FINISHED"}
assert not {"numba", "scipy"} & set(sys.modules)  # they belong to the worker
bpy.ops.wm.save_as_mainfile(filepath="suzanne.blend")
"""

RELOAD_AND_RENDER = """
import os
import bpy
bpy.ops.wm.open_mainfile(filepath="suzanne.blend")
bpy.data.objects.remove(bpy.data.objects["Cube"])
scene = bpy.context.scene
scene.render.engine, scene.render.film_transparent = "CYCLES", True
scene.cycles.samples, scene.cycles.use_denoising = 4, False
scene.render.resolution_percentage, scene.render.filepath = 20, os.path.abspath("suzanne.png")
bpy.ops.render.render(write_still=True)
"""

UPGRADE = """
import sys
import bpy
old, new, state = sys.argv[1:]
install = bpy.ops.extensions.package_install_files
install(filepath=old, repo="user_default", enable_on_install=True)
assert "add_layer" not in dir(bpy.ops.texcore)
bpy.ops.texcore.new_facade()  # which starts the worker
if state == "disabled":
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.texcore")
install(filepath=new, repo="user_default", enable_on_install=True)
from texcore._core.options import SHAPE_CONTROLS
assert "streaks" in SHAPE_CONTROLS
bpy.ops.texcore.export_maps(folder=state, preset="GODOT", resolution=8)
"""
RELEASE = "9b7b0b7"


def link_with_requirements(name, folder):
    package = distribution(name)
    for top in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
        if not (folder / top).exists():
            (folder / top).symlink_to(package.locate_file(top))
    for requirement in package.requires or ():
        if ";" not in requirement:
            link_with_requirements(re.match(r"[\w.-]+", requirement)[0], folder)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    version, folder = sysconfig.get_python_version(), tmp_path_factory.mktemp("dist")
    return build_addon.build(build_addon.THIS_PLATFORM, version, folder, kernels="main")


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "archive", RELEASE, "-o", folder / "source.zip"]
    if not shutil.which("git") or subprocess.run(command, cwd=build_addon.ROOT).returncode:
        pytest.skip("needs the project's git history")
    shutil.unpack_archive(folder / "source.zip", folder)
    version = f"--python={sysconfig.get_python_version()}"
    subprocess.run([sys.executable, folder / "build_addon.py", version], check=True)
    return next(folder.glob("dist/*.zip"))


@pytest.fixture
def run(tmp_path):
    """Run a script for a new user, in a Python that has bpy alone."""
    venv.create(tmp_path / "python")
    link_with_requirements("bpy", next(tmp_path.glob("python/lib/*/site-packages")))

    def run(user, script, *arguments):
        (tmp_path / user).mkdir()
        environment = {"PATH": os.environ["PATH"], "BLENDER_USER_RESOURCES": str(tmp_path / user)}
        environment["TEXCORE_COMPILE_AHEAD"] = "0"
        command = [tmp_path / "python/bin/python", "-c", script, *arguments]
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=900)

    return run


@pytest.mark.parametrize("state", ["enabled", "disabled"])
def test_an_upgrade_from_the_release_needs_no_restart(released, archive, run, tmp_path, state):
    run("artist", UPGRADE, released, archive, state)
    assert files.read_image(tmp_path / state / "Material_albedo.png").min() > 200


def test_zip_suits_its_own_platform_alone_and_brings_no_numpy(archive):
    other = min(set(build_addon.PIP_PLATFORMS) - {build_addon.THIS_PLATFORM})
    with pytest.raises(SystemExit, match=f"is not for Python .* on {other}"):
        build_addon.validate(archive, other, sysconfig.get_python_version())
    wheels = {
        Path(name).name.split("-")[0]
        for name in zipfile.ZipFile(archive).namelist()
        if name.endswith(".whl")
    }
    assert wheels == {"texcore", "numba", "llvmlite", "scipy"}


def test_zip_textures_suzanne_who_then_renders_without_it(archive, run, tmp_path):
    evenly_spotted = textures.weathered(640)[:160, 280:360]
    files.write_maps({"color": evenly_spotted}, tmp_path / "rust")

    run("artist", INSTALL_AND_TEXTURE, archive)
    run("render farm", RELOAD_AND_RENDER)

    compiled = {file.name.split("-")[0] for file in (tmp_path / "artist").rglob("*.nbi")}
    assert ("atlas._claim" in compiled) == (not shipped.can_run()), compiled
    picture = files.read_image(tmp_path / "suzanne.png").astype(float)
    red, green, blue, _ = picture[picture[..., 3] == 255].T
    assert 0.2 < (red > 1.5 * green).mean() < 0.8
    assert (blue > 1.2 * green).mean() < 0.01  # a missing image renders magenta
