"""The Image Editor's affine tools."""

import math

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images
from tests.support import cloths
from tests.support.scenes import reload
from texcore import files

ROUND = np.angle(1j * (cloths.places(96) - 48 - 48j))


def test_a_whorl_is_rebuilt_reskinned_and_followed(tmp_path):
    (whorl,) = map(
        str, files.write_maps({"color": cloths.as_bytes(cloths.whorl())}, tmp_path / "whorl.png")
    )
    (left,) = map(
        str, files.write_maps({"color": cloths.places(96).real < 64}, tmp_path / "left.png")
    )
    files.write_maps(cloths.with_relief(cloths.stripes(cloths.places(96))), tmp_path / "cord")
    cord, model = str(tmp_path / "cord/color.png"), str(tmp_path / "whorl.npz")

    bpy.ops.texcore.rebuild_image(image=whorl, save_model=model)
    with pytest.raises(RuntimeError, match="Choose a texture"):
        bpy.ops.texcore.reskin_image(image=whorl)
    bpy.ops.texcore.reskin_image(image=whorl, texture=cord, mask=left, model=model, patch=16)
    bpy.ops.texcore.flow_image(image=cord, model=model, patch=16, angle=math.pi / 2)
    with pytest.raises(RuntimeError, match="Choose the map"):
        bpy.ops.texcore.flow_image(image=cord, field="MAP")
    reload(tmp_path)

    assert bpy.data.images["whorl rebuilt"]["texcore_figures"]["snr_db"] > 17.5
    skin = images.read_named("whorl reskinned")
    assert (skin == images.read_named(whorl))[:, 64:].all()
    assert skin[:, :64, 0].mean() > 2 * skin[:, :64, 2].mean()
    assert (
        cloths.degrees_off(images.read_named("whorl height reskinned")[:, :64], ROUND[:, :64]) < 6
    )
    assert bpy.data.images["whorl normal reskinned"].colorspace_settings.is_data
    assert cloths.degrees_off(images.read_named("color flowing"), ROUND + np.pi / 2) < 8
