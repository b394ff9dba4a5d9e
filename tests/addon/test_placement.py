"""An approved look stays put when its object is moved, turned or posed, or painting begins."""

from pathlib import Path

import bpy
import numpy as np
import pytest

from blender_addon.bridge import brushes, meshes
from tests.support.scenes import all_maps, dab, differences, reload, settle, shown, synthesize, wall
from tests.support.textures import rust_share
from texcore import files

SWATCH = Path(__file__).parents[1] / "stored/1/swatch"


def rig(owner):
    """Returns a function that poses the wall by an armature, a hook and a shape key."""
    bones = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    handle = bpy.data.objects.new("Handle", None)
    for thing in (bones, handle):
        bpy.context.scene.collection.objects.link(thing)
    bpy.context.view_layer.objects.active = bones
    bpy.ops.object.mode_set(mode="EDIT")
    bones.data.edit_bones.new("Bone").tail = (0, 0, 1)
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.context.view_layer.objects.active = owner
    owner.vertex_groups.new(name="Bone").add([0, 1], 1, "REPLACE")
    owner.modifiers.new("Armature", "ARMATURE").object = bones
    hook = owner.modifiers.new("Hook", "HOOK")
    hook.object = handle
    hook.vertex_indices_set([2])
    owner.shape_key_add(name="Basis")
    key = owner.shape_key_add(name="Key")
    key.data[3].co.x += 1
    owner.active_shape_key_index = 1

    def pose(amount):
        bones.pose.bones[0].location.x = handle.location.z = key.value = amount

    return pose


def positions(owner):
    with meshes.open_evaluated(owner, np.eye(3)) as triangles:
        return triangles.read_geometry().vertices


def test_at_rest_takes_the_pose_away_and_gives_it_back():
    owner = wall()
    rest = positions(owner)
    rig(owner)(0.5)
    posed = positions(owner)
    assert np.abs(posed - rest).max(axis=1).min() > 0.4
    with pytest.raises(ZeroDivisionError), meshes.use_rest_pose(owner):
        inside = positions(owner)
        raise ZeroDivisionError
    assert np.array_equal(inside, rest)
    assert np.array_equal(positions(owner), posed)
    assert (owner.active_shape_key_index, owner.show_only_shape_key) == (1, False)


def test_turning_changes_nothing_until_realign(rust, tmp_path):
    owner = wall()
    synthesize(rust, height=1)
    before = all_maps()
    owner.location, owner.rotation_euler = (3, 1, 2), (np.pi / 2, np.pi, 0.7)
    reload(tmp_path)
    synthesize()
    assert not differences(before, all_maps()).any()
    color = shown(synthesize(realign=True))
    assert rust_share(color[-30:]) > 0.8 > 0.2 > rust_share(color[:30])


def test_the_scale_of_a_turned_object_counts_and_an_applied_turn_counts_once(stripes):
    def count_stripes():
        return np.abs(np.fft.rfft(shown(synthesize(resolution=256))[..., 0].mean(1) - 128)).argmax()

    owner = wall()
    synthesize(stripes, scale=4)
    assert count_stripes() == 8
    owner.rotation_euler.y, owner.scale.y = np.pi / 2, 2
    assert count_stripes() == 16
    owner.rotation_euler = (np.pi / 2, 0, np.pi / 2)
    bpy.ops.object.transform_apply()
    assert count_stripes() == 16


@pytest.mark.parametrize("made_in", [0, 0.3])
def test_posing_changes_nothing_until_realign(rust, made_in):
    pose = rig(wall())
    pose(made_in)
    settings = synthesize(rust, height=1).texcore
    before = all_maps()
    pose(0.6)
    synthesize()
    settings.amount = 0
    settle()
    assert not differences(before, all_maps()).any()
    synthesize(realign=True)
    assert differences(before, all_maps()).mean() > 0.5


def test_moving_away_from_a_guide_changes_nothing(stripes):
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.6, rotation=(np.pi / 2, 0, 0))
    curve, owner = bpy.context.object, wall()
    before = shown(synthesize(stripes, scale=4, direction="CURVE", curve=curve.name))
    owner.location.x = 0.5
    assert np.array_equal(shown(synthesize()), before)
    curve.location.z = 0.5
    assert not np.array_equal(shown(synthesize()), before)


@pytest.mark.parametrize("kind", ["none", "plain", "own map", "several", "amount", "swatch"])
def test_paint_control_changes_only_what_a_stroke_touches(rust, kind, tmp_path):
    exemplar = str(SWATCH) if kind == "swatch" else rust
    ramp = np.tile(np.linspace(0, 255, 160).astype(np.uint8), (160, 1))
    ramp = np.maximum(ramp, 8) - np.minimum(ramp // 20, 8)  # nearly the whole range
    (own,) = files.write_maps({"color": ramp}, tmp_path / "ramp.png")
    settings = {
        "plain": {"height": 1},
        "own map": {"height": 1, "source_control": str(own)},
        "several": {"height": 0.7, "noise": 0.5},
        "amount": {"amount": -0.2},
    }
    wall()
    synthesize(exemplar, scale=0.4 if kind == "swatch" else 0, **settings.get(kind, {}))
    before = all_maps()
    bpy.ops.texcore.paint_control()
    settle()
    assert not differences(before, all_maps()).any()

    shares = []
    for grey in (0, 1):
        reload(tmp_path)
        settle()
        dab(
            bpy.context.object.active_material.texcore.paint, 0.25, 0.25, 0.5, 0.5, [grey] * 3 + [1]
        )
        settle()
        changed = differences(before, all_maps())
        changed[18:78, 18:78] = False
        assert not changed.any()
        shares.append(rust_share(shown()[36:60, 36:60]))
    assert abs(shares[1] - shares[0]) > 0.6


@pytest.mark.parametrize("leaving", ["button", "mode"])
def test_leaving_texture_paint_aims_it_as_it_was(rust, leaving, tmp_path):
    wall()
    paint = bpy.context.scene.tool_settings.image_paint
    paint.canvas = bpy.data.images.new("Own", 8, 8)
    paint.canvas.use_fake_user = True
    bpy.ops.texcore.paint_control(exemplar=rust, resolution=64)
    bpy.ops.texcore.paint_region()
    reload(tmp_path)
    settle()
    assert brushes.get_canvas() == bpy.context.object.texcore.image
    if leaving == "button":
        bpy.ops.texcore.stop_painting()
    else:
        bpy.ops.object.mode_set(mode="EDIT")
        settle()
    paint = bpy.context.scene.tool_settings.image_paint
    assert (paint.mode, paint.canvas.name) == ("MATERIAL", "Own")
