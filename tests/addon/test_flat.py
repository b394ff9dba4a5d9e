"""The Image Editor's operators."""

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images
from tests.support.scenes import dab, new_image, reload
from tests.support.textures import rust_share, wrap_step


def test_synthesize_an_image_and_its_set(rust, tmp_path):
    dab(new_image("Control"), 0, 0, 1, 0.5)
    bpy.ops.texcore.synthesize_image(
        image=f"{rust}/color.png", size=(200, 120), control="Control", tile=(True, False)
    )
    reload(tmp_path)
    color = images.read_named("color grown")
    assert color.shape == (120, 200, 3)
    assert rust_share(color[:50]) > 0.9 > 0.1 > rust_share(color[70:])
    assert np.array_equal(images.read_named("roughness grown")[..., 0], color[..., 1])
    assert bpy.data.images["normal grown"].colorspace_settings.is_data


def test_make_tileable(rust):
    bpy.ops.texcore.make_tileable(image=f"{rust}/color.png", siblings=False, method="REGROW")
    before, after = images.read_named("color.png"), images.read_named("color tileable")
    assert wrap_step(after, 1) < 3 < 10 < wrap_step(before, 1)
    assert np.array_equal(after[20:-20, 20:-20], before[20:-20, 20:-20])
    assert len(bpy.data.images) == 2


@pytest.mark.parametrize("by_mask", [False, True])
def test_fill_a_hole(stripes, by_mask):
    clean = images.read_file(images.to_absolute(stripes))
    holed = images.duplicate(images.find_or_load(stripes), "Holed")
    with pytest.raises(RuntimeError, match="has no hole"):
        bpy.ops.texcore.fill_hole(image="Holed")
    dab(holed, 0.4, 0.4, 0.6, 0.6, (0, 0, 0, by_mask))
    dab(new_image("Mask", side=256), 0.4, 0.4, 0.6, 0.6)
    bpy.ops.texcore.fill_hole(image="Holed", mask="Mask" * by_mask)
    assert (
        np.abs(images.read_named("Holed filled").astype(int) - clean)[103:153, 103:153].mean() < 8
    )
    assert images.read(holed)[128, 128, 0] == 0


def test_fill_takes_a_label_mask_and_can_tile(rust):
    dab(new_image("Labels", side=160), 0.4, 0.4, 0.6, 0.6, (0, 0.25, 0, 1))
    dab(images.duplicate(images.find_or_load(f"{rust}/color.png"), "Spot"), 0.4, 0.4, 0.6, 0.6)
    bpy.ops.texcore.fill_hole(image="Spot", mask="Labels", tile=(True, False))
    filled = images.read_named("Spot filled")
    assert filled.min(axis=-1).max() < 250
    assert wrap_step(filled, 1) < 3


def test_a_mask_that_marks_nothing_says_so(stripes, capfd):
    new_image("Blank")
    bpy.ops.texcore.fill_hole(image=stripes, mask="Blank")
    assert "marks no hole" in capfd.readouterr().out
