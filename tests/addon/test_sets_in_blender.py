"""PBR sets, read through Blender."""

import shutil

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images
from tests.support import textures
from tests.support.scenes import all_maps, synthesize, wall
from texcore import files


@pytest.fixture
def unity(tmp_path):
    mask_map = np.full((64, 64, 4), (255, 90, 0, 55), np.uint8)
    files.write_maps({"color": textures.weathered()[:64, :64]}, tmp_path / "set/Pan_BaseMap.png")
    files.write_maps({"ao": mask_map}, tmp_path / "set/Pan_MaskMap.png")
    shutil.make_archive(tmp_path / "Pot", "zip", tmp_path / "set")
    return tmp_path


@pytest.mark.parametrize(("path", "name"), [("set/Pan_MaskMap.png", "Pan"), ("Pot.zip", "Pot")])
def test_a_packed_set_gives_a_material_of_its_name(unity, path, name):
    wall()
    assert synthesize(str(unity / path), resolution=64).name == name
    values = {role: np.unique(image).tolist() for role, image in all_maps().items()}
    assert (values["Metallic"], values["Ao"], values["Roughness"]) == ([255], [90], [200])


def test_a_map_with_no_name_of_its_own_is_named_after_its_folder(rust):
    wall()
    assert synthesize(f"{rust}/color.png", resolution=64).name == "rost größe"


def test_the_image_tools_unpack_a_set(unity):
    bpy.ops.texcore.synthesize_image(image=str(unity / "set/Pan_BaseMap.png"), size=(32, 32))
    assert (images.read_named("Pan_MaskMap roughness grown") == 200).all()


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_lone_deep_height_map_keeps_its_values(tmp_path, is_edited):
    heights = np.uint16(65535 * (0.3 + 0.02 * textures.noise((64, 64), 2)))
    (path,) = files.write_maps({"height": heights}, tmp_path / "wall_height.png")
    image = images.find_or_load(str(path))
    if is_edited:
        images.set_floats(image, images.read_floats(image))
    bpy.ops.texcore.synthesize_image(image=image.name, size=(64, 64))
    assert bpy.data.images["wall_height grown"].colorspace_settings.is_data
    assert images.read_named("wall_height grown").mean() == pytest.approx(0.3, abs=0.02)
