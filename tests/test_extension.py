"""The built zip, in a Python that holds bpy and nothing else."""

import os
import re
import subprocess
import sysconfig
import venv
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import pytest
import textures

import build_addon
from texcore import files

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
    return build_addon.build(
        build_addon.THIS_PLATFORM, sysconfig.get_python_version(), tmp_path_factory.mktemp("dist")
    )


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


def test_zip_textures_suzanne_who_then_renders_without_it(archive, tmp_path):
    venv.create(tmp_path / "python")
    link_with_requirements("bpy", next(tmp_path.glob("python/lib/*/site-packages")))
    evenly_spotted = textures.weathered(640)[:160, 280:360]
    files.write_maps({"color": evenly_spotted}, tmp_path / "rust")

    for script, user in ((INSTALL_AND_TEXTURE, "artist"), (RELOAD_AND_RENDER, "render farm")):
        (tmp_path / user).mkdir()
        environment = {"PATH": os.environ["PATH"], "BLENDER_USER_RESOURCES": str(tmp_path / user)}
        command = [tmp_path / "python/bin/python", "-c", script, archive]
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=600)

    assert list((tmp_path / "artist/extensions/.user").rglob("*.nbi"))
    picture = files.read_image(tmp_path / "suzanne.png").astype(float)
    red, green, blue, _ = picture[picture[..., 3] == 255].T
    assert 0.2 < (red > 1.5 * green).mean() < 0.8
    assert (blue > 1.2 * green).mean() < 0.01  # a missing image renders magenta
