"""Strokes, regions and healing. Paint is put straight into the image; tests/window uses a brush."""

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images, materials, windows
from blender_addon.bridge.refs import Ref
from blender_addon.jobs import runner
from blender_addon.surface import growing
from tests.support.scenes import (
    all_maps,
    dab,
    differences,
    feeding,
    new_image,
    reload,
    settle,
    shown,
    synthesize,
    wall,
)
from tests.support.textures import rust_share, stripes

BOX = (0.25, 0.25, 0.5, 0.5)


def start_painting(exemplar, **settings):
    assert bpy.ops.texcore.paint_control(exemplar=exemplar, resolution=128, **settings) == {
        "FINISHED"
    }
    settle()
    return bpy.context.object.active_material.texcore.paint


def assert_changed_in_the_box_alone(before):
    changed = differences(before, all_maps())
    assert changed[34:62, 34:62].mean() > 0.7
    changed[24:72, 24:72] = False
    assert not changed.any()


def test_one_click_sets_up_a_mesh_with_no_uvs(rust):
    bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
    paint = start_painting(rust)
    tools = bpy.context.scene.tool_settings.image_paint
    assert (bpy.context.mode, tools.mode, tools.canvas) == ("PAINT_TEXTURE", "IMAGE", paint)
    assert bpy.context.object.data.uv_layers.active.name == "Texcore"
    assert rust_share(shown()) < 0.05


def test_a_stroke_changes_its_place_alone_and_taking_it_back_restores_every_pixel(rust):
    wall()
    paint = start_painting(rust)
    before = all_maps()
    dab(paint, *BOX)
    settle()
    assert rust_share(shown()[36:60, 36:60]) > 0.9
    assert_changed_in_the_box_alone(before)
    dab(paint, *BOX, (0, 0, 0, 0))
    settle()
    assert not differences(before, all_maps()).any()
    synthesize(seed=1)
    assert len(bpy.data.images) == 5  # our own strokes are not taken for hers, and kept


def test_paint_covers_the_other_controls(rust):
    wall()
    synthesize(rust, height=1)
    before = all_maps()
    paint = start_painting(rust)
    assert not differences(before, all_maps()).any()
    dab(paint, *BOX, (0, 0, 0, 1))
    settle()
    assert rust_share(shown()[36:60, 36:60]) < 0.1
    assert_changed_in_the_box_alone(before)


@pytest.mark.parametrize("mishap", ["reload", "killed worker"])
def test_painting_goes_on_where_it_left_off(rust, tmp_path, mishap):
    wall()
    dab(start_painting(rust), 0.7, 0.7, 0.9, 0.9)
    settle()
    before = all_maps()
    if mishap == "reload":
        reload(tmp_path)
        settle()
    else:
        runner.worker.process.kill()
        runner.worker.process.wait()
    assert not differences(before, all_maps()).any()
    dab(bpy.context.object.active_material.texcore.paint, *BOX)
    settle()
    assert_changed_in_the_box_alone(before)


def test_strokes_spare_what_she_painted_on_the_result(rust):
    wall()
    paint = start_painting(rust)
    retouched = dab(
        feeding(bpy.context.object.active_material, "Base Color").image,
        0,
        0,
        0.1,
        0.1,
        (0, 1, 0, 1),
    )
    dab(paint, *BOX)
    settle()
    assert shown()[0, 0].tolist() == [0, 255, 0]
    synthesize(seed=1)
    assert retouched.use_fake_user


def test_reroll_all_or_a_region(rust):
    wall()
    synthesize(rust, noise=0.2, amount=0.4)
    before = all_maps()
    with pytest.raises(RuntimeError, match="no region yet"):
        bpy.ops.texcore.reroll(use_region=True)
    bpy.ops.texcore.paint_region()
    with pytest.raises(RuntimeError, match="marks no part"):
        bpy.ops.texcore.reroll(use_region=True)
    dab(bpy.context.object.texcore.image, *BOX)
    for _ in range(2):
        bpy.ops.texcore.reroll(use_region=True)
        assert_changed_in_the_box_alone(before)
        before = all_maps()
    bpy.ops.texcore.reroll()
    assert differences(before, all_maps()).mean() > 0.95


def test_heal_mends_a_copy_of_her_material():
    scan, clean = new_image("Scan", side=256), stripes()
    images.set_floats(
        scan, np.dstack([clean[::-1] / np.float32(255)] * 3 + [np.ones((256, 256), np.float32)])
    )
    damaged = images.read(dab(scan, 0.3, 0.3, 0.45, 0.45, (1, 0, 1, 1)))
    hers = materials.create("Hers")
    node = hers.node_tree.nodes.new("ShaderNodeTexImage")
    node.image = scan
    hers.node_tree.links.new(node.outputs[0], hers.node_tree.nodes["Principled BSDF"].inputs[0])
    wall().data.materials.append(hers)

    bpy.ops.texcore.paint_region()
    dab(bpy.context.object.texcore.image, *BOX)
    for seed in range(2):
        bpy.ops.texcore.heal(seed=seed)
    assert bpy.context.object.active_material.name == "Hers healed"
    error = np.abs(shown().astype(int) - clean[..., None]).max(axis=-1)
    assert error[64:128, 64:128].mean() < 8
    error[62:130, 62:130] = 0
    assert not error.any()
    assert np.array_equal(shown(hers), damaged)
    assert hers.use_fake_user
    assert sorted(bpy.data.images.keys()) == ["Grid region", "Scan", "Scan healed"]


def test_the_colour_follows_a_moving_brush_and_the_other_maps_its_release(rust, monkeypatch):
    wall()
    paint = start_painting(rust)
    before = all_maps()
    with monkeypatch.context() as stroke:
        stroke.setattr(windows, "is_tool_running", lambda: True)
        for box in ((0.25, 0.25, 0.4, 0.5), BOX):
            dab(paint, *box)
            settle()
        changed = [np.any(image != before[role]) for role, image in all_maps().items()]
        assert sum(changed) == 1 < len(changed) and rust_share(shown()[34:62, 34:62]) > 0.7
    settle()
    patched = all_maps()
    assert all(np.any(image != before[role]) for role, image in patched.items())
    runner.run(growing.follow(Ref(bpy.context.object.active_material), repack=True))
    assert not differences(patched, all_maps()).any()
