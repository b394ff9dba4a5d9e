"""Bake, the way of its materials through Blender's exporters, and Revert after it."""

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images, materials, uvs
from tests.support.assets import (
    FORMATS,
    add_node,
    describe,
    export,
    import_alone,
    procedural_asset,
    procedural_material,
    render_lit,
    shader_of,
    textured_asset,
    textured_material,
    unlikeness,
)
from tests.support.scenes import dab, feeding, new_image, reload, shown, synthesize, wall


@pytest.mark.parametrize("kind", ["textured", "procedural"])
@pytest.mark.slow
def test_a_baked_asset_renders_alike_through_every_format(rust, tmp_path, kind):
    parts = textured_asset(rust) if kind == "textured" else procedural_asset()
    bpy.ops.texcore.add_layer(sample="RUST", coverage=0.4, resolution=128)
    parts[0].data.materials.append(materials.create("Stale"))
    original = render_lit(tmp_path)
    bpy.ops.texcore.bake(resolution=0 if kind == "textured" else 256)
    assert all(len(p.data.uv_layers) == len(p.material_slots) == 1 for p in parts)
    if kind == "textured":
        reload(tmp_path)
    baked = render_lit(tmp_path)
    assert unlikeness(baked, original) < 0.08
    for path in [export(tmp_path, name) for name in FORMATS]:
        import_alone(path)
        assert unlikeness(render_lit(tmp_path), baked) < 0.02, path


def test_revert_gives_back_the_layers_of_all_parts(rust, tmp_path):
    parts = procedural_asset()
    bpy.ops.texcore.add_layer(sample="RUST", coverage=0.4, resolution=128)
    names, before = [part.name for part in parts], [describe(part) for part in parts]
    bpy.ops.object.select_all(action="DESELECT")
    bpy.ops.texcore.bake()
    first = shown()
    assert {part.active_material.name for part in parts} == {"Marble baked"}
    reload(tmp_path)
    bpy.ops.texcore.revert()
    assert [describe(bpy.data.objects[name]) for name in names] == before
    assert not [own for own in (*bpy.data.materials, *bpy.data.images) if "baked" in own.name]
    bpy.context.object.texcore_layers.stack.layers[0].coverage = 0.9
    bpy.ops.texcore.bake()
    assert (shown() != first).any(axis=-1).mean() > 0.2


def test_materials_in_several_uv_maps_come_into_one_and_back(rust, stripes, tmp_path):
    owner = wall(2)
    owner.data.materials.append(materials.create("Unused"))
    for material in (textured_material(rust), procedural_material()):
        owner.data.materials.append(material)
    owner.data.polygons.foreach_set("material_index", [1, 2, 2, 1])
    owner.data.uv_layers[0].data[2].pin_uv = True
    uvs.write(owner, "Turned", uvs.read(owner, "UVMap")[:, [1, 0, 2]])
    first = describe(owner)
    owner.data.polygons.foreach_set("select", [True, False, False, False])
    synthesize(stripes, faces="SELECTED", uv_map="Turned")
    second, original = describe(owner), render_lit(tmp_path)
    bpy.ops.texcore.bake(resolution=160)
    assert owner.material_slots.keys() == ["Paint baked", "Marble baked", "stripes baked"]
    assert len(owner.data.uv_layers) == 1
    assert unlikeness(render_lit(tmp_path), original) < 0.04
    for state in (second, first):
        bpy.ops.texcore.revert()
        assert describe(owner) == state


def test_values_and_blend_settings_stay_and_a_plain_colour_needs_no_image():
    material = materials.create("Lacquer")
    wanted = {"Coat Weight": 0.75, "IOR": 1.25, "Roughness": 0.123, "Alpha": 0.5}
    for name, value in wanted.items():
        shader_of(material).inputs[name].default_value = value
    material.use_backface_culling, material.surface_render_method = True, "BLENDED"
    bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
    bpy.context.object.data.materials.append(material)
    bpy.ops.texcore.bake()
    baked = bpy.context.object.active_material
    assert baked != material
    assert {n: shader_of(baked).inputs[n].default_value for n in wanted} == pytest.approx(wanted)
    assert (baked.use_backface_culling, baked.surface_render_method) == (True, "BLENDED")
    assert not (bpy.data.images or bpy.context.object.data.uv_layers)


def test_a_cut_out_keeps_its_holes(tmp_path):
    material = materials.create("Leaf")
    holes = dab(new_image("Holes", (1, 1, 1, 1), 32), 0, 0, 0.5, 1, (0, 0, 0, 1))
    add_node(material, "TexImage", shader_of(material).inputs["Alpha"], image=holes)
    wall().data.materials.append(material)
    bpy.ops.texcore.bake()
    import_alone(export(tmp_path, "glb"))
    picture = render_lit(tmp_path, 16)
    assert picture[:, 2:6].max() == 0 < picture[:, 10:].min()


def test_a_saved_file_holds_the_maps_and_paint_on_them_outlives_revert(rust, tmp_path, capfd):
    wall().data.materials.append(textured_material(rust))
    bpy.ops.texcore.bake()
    image = feeding(bpy.context.object.active_material, "Base Color").image
    name, painted = image.name, images.read(dab(image, 0, 0, 0.5, 0.5, (0, 1, 0, 1)))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    assert np.array_equal(shown(), painted)
    bpy.ops.texcore.revert()
    assert "Paint baked has work of yours" in capfd.readouterr().out
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "a.blend"), link=True) as (_, linked):
        linked.images = [name]
    assert linked.images[0].packed_file
    assert np.array_equal(images.read(linked.images[0]), painted)


def test_an_instance_without_the_layers_keeps_its_mesh(tmp_path):
    plain = procedural_asset()[0]
    bpy.ops.object.select_all(action="DESELECT")
    layered = bpy.data.objects.new("Layered", plain.data)
    bpy.context.scene.collection.objects.link(layered)
    bpy.context.view_layer.objects.active = layered
    bpy.ops.texcore.add_layer(sample="RUST", coverage=0.4, resolution=128)
    before = describe(plain), describe(layered)
    bpy.ops.texcore.bake(resolution=16)
    assert describe(plain) == before[0]
    assert layered.material_slots.keys() == ["Marble baked"]
    bpy.ops.texcore.revert()
    assert (describe(plain), describe(layered)) == before
    assert layered.data == plain.data


def test_layers_on_a_baked_material_must_go_before_revert(rust):
    owner = wall()
    owner.data.materials.append(textured_material(rust))
    before = describe(owner)
    bpy.ops.texcore.bake()
    bpy.ops.texcore.add_layer(sample="RUST", coverage=0.4, resolution=128)
    with pytest.raises(RuntimeError, match="Remove them first"):
        bpy.ops.texcore.revert()
    bpy.ops.texcore.remove_layer()
    bpy.ops.texcore.revert()
    assert describe(owner) == before
