"""Revert after Synthesize. test_bake.py has Revert after Bake."""

from pathlib import Path

import bpy
import numpy as np
import pytest

from blender_addon.bridge import checkpoints, images, materials, meshes
from tests.support.assets import describe
from tests.support.scenes import dab, feeding, reload, settle, synthesize, wall


def furnished():
    """Three slots, one of them the object's own, and two UV maps that will not do."""
    owner = wall(2)
    for name in ("Paint", None, "Chrome"):
        owner.data.materials.append(name and materials.create(name))
    owner.material_slots[0].link = "OBJECT"
    owner.material_slots[0].material = materials.create("Own")
    owner.data.polygons.foreach_set("material_index", [2, 0, 1, 2])
    layers = owner.data.uv_layers
    layers[0].uv.foreach_set(
        "vector", 9.5 * meshes.read(layers[0].uv, "vector", np.float32, 2).ravel()
    )
    layers[0].data[1].pin_uv = True
    layers.active = layers.new(name="Second")
    owner.active_material_index = 2
    return owner


def test_all_comes_back_after_several_results_and_a_reload(rust, stripes, tmp_path):
    owner = furnished()
    before = describe(owner)
    assert not bpy.ops.texcore.revert.poll()
    owner.data.polygons.foreach_set("select", [True, True, False, False])
    synthesize(stripes, faces="SELECTED", resolution=32)
    owner.active_material_index = 2
    synthesize(rust, resolution=32)
    reload(tmp_path)
    synthesize(seed=2, resolution=32)
    owner = bpy.context.object
    assert {owner.material_slots[f.material_index].name for f in owner.data.polygons} == {
        "rost größe"
    }
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.texcore.revert()
    assert owner.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    assert describe(owner) == before
    assert sorted(bpy.data.materials.keys()) == ["Chrome", "Own", "Paint"]
    assert not (bpy.data.images or checkpoints.STACK in owner or owner.data.keys())


def test_a_bare_mesh_is_bare_again_and_what_was_added_since_stays(rust):
    bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
    owner = bpy.context.object
    before = describe(owner)
    synthesize(rust, resolution=32)
    bpy.ops.texcore.revert()
    assert describe(owner) == before

    owner.data.materials.append(materials.create("Paint"))
    synthesize(rust, resolution=32)
    owner.data.materials.append(materials.create("Label"))
    owner.data.polygons[1].material_index = 2
    owner.data.uv_layers.new(name="Lightmap")
    bpy.ops.texcore.revert()
    assert owner.material_slots.keys() == ["Paint", "Label"]
    assert [face.material_index for face in owner.data.polygons] == [0, 1, 0, 0, 0, 0]
    assert owner.data.uv_layers.keys() == ["Lightmap"]


@pytest.mark.parametrize("painted", ["control", "colour"])
def test_painted_work_stays_in_the_file(rust, tmp_path, capfd, painted):
    wall()
    material = synthesize(rust, resolution=32)
    if painted == "control":
        bpy.ops.texcore.paint_control()
    image = material.texcore.paint or feeding(material, "Base Color").image
    name = dab(image, 0, 0, 0.5, 0.5, (0, 1, 0, 1)).name
    settle()
    bpy.ops.texcore.revert()
    assert "stays in the file" in capfd.readouterr().out
    reload(tmp_path)
    assert not bpy.context.object.material_slots
    assert images.read_named(name)[0, 0, :3].tolist() == [0, 255, 0]


@pytest.mark.parametrize("again", [False, True])
def test_a_result_of_the_first_release(again):
    bpy.ops.wm.open_mainfile(
        filepath=str(Path(__file__).parents[1] / "stored/1/settings.blend"), load_ui=False
    )
    bpy.context.view_layer.objects.active = owner = bpy.data.objects["Wall"]
    for thing in bpy.data.objects:
        thing.select_set(thing == owner)
    if again:
        synthesize(resolution=32)
    bpy.ops.texcore.revert()
    assert not owner.material_slots
    assert not bpy.ops.texcore.revert.poll()


def test_the_slots_that_the_first_release_noted_come_back(rust):
    owner = wall(2)
    result = synthesize(rust, resolution=32)
    del owner.data[checkpoints.STACK]
    owner.data.materials.clear()
    for material in (materials.create("Paint"), materials.create("Chrome"), result):
        owner.data.materials.append(material)
    owner.data.polygons.foreach_set("material_index", [2, 2, 2, 1])
    noted = owner.data.attributes.new("texcore_earlier_slot", "INT", "FACE")
    noted.data.foreach_set("value", [0, 1, 0, 1])
    owner.data.uv_layers.active = owner.data.uv_layers.new(name="Texcore")
    bpy.ops.texcore.revert()
    assert owner.material_slots.keys() == ["Paint", "Chrome"]
    assert [face.material_index for face in owner.data.polygons] == [0, 1, 0, 1]
    assert owner.data.uv_layers.keys() == ["UVMap"]
    assert "texcore_earlier_slot" not in owner.data.attributes
