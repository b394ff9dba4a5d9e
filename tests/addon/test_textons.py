"""The Splice panel's operators."""

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images
from blender_addon.splicing import tasks
from tests.support import texton_images
from tests.support.scenes import reload
from texcore import files

texcore = bpy.ops.texcore
DISCS = texton_images.blobs(side=128)


@pytest.fixture
def discs(tmp_path):
    files.write_maps({"color": DISCS.color, "roughness": DISCS.color[..., 1]}, tmp_path / "discs")
    return str(tmp_path / "discs/color.png")


def centres():
    return texton_images.whole(texton_images.red(images.read_named("color spliced color")))[0]


def test_handles_are_edited_after_reloading_and_the_result_is_an_exemplar(discs, tmp_path):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=3, y_subdivisions=3)
    texcore.splice(image=discs, layout_mesh="Grid")
    places = tasks.read_handles(bpy.data.images["color spliced color"]) @ (1, 1j)
    assert texton_images.misses(centres(), places).max() < 1.5
    reload(tmp_path)
    first, second = centres()[:2]
    texcore.edit_textons(image="color spliced color", action="REMOVE", at=(first.real, first.imag))
    texcore.edit_textons(
        image="color spliced color",
        action="MOVE",
        at=(second.real, second.imag),
        to=(first.real + 4, first.imag),
    )
    assert (
        texton_images.misses([first + 4], centres())[0]
        < 1.5
        < 10
        < texton_images.misses([second], centres())[0]
    )
    color, roughness = (
        images.read_named(f"color spliced {role}") for role in ("color", "roughness")
    )
    assert np.abs(roughness[..., 0].astype(int) - color[..., 1]).mean() < 1

    bpy.context.view_layer.objects.active = bpy.data.objects["Grid"]
    texcore.synthesize(material="color spliced", resolution=128)
    assert sum("roughness" in image.name for image in bpy.data.images) == 2


def test_corrected_textons_are_kept_in_the_library(discs, tmp_path):
    texcore.find_textons(image=discs)
    first = DISCS.centres[0]
    texcore.edit_textons(image="color.png", action="REMOVE", at=(first.real, first.imag))
    texcore.save_textons(image="color.png", name="Discs", library=str(tmp_path / "library"))
    assert len(files.read_texture(tmp_path / "library/Discs").points) == len(DISCS.centres) - 1
    bpy.ops.wm.read_homefile(use_empty=True)
    texcore.open_textons(texture="Discs", library=str(tmp_path / "library"))
    assert (
        texton_images.misses(
            DISCS.centres[1:], tasks.read_handles(bpy.data.images["Discs"]) @ (1, 1j)
        ).max()
        < 1
    )
