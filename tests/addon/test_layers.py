import bpy
import numpy as np
import pytest

import blender_addon
from blender_addon.bridge import materials
from blender_addon.bridge.refs import Ref
from blender_addon.export import writing
from blender_addon.jobs import runner
from blender_addon.layers import chains, flattening, growing, painting, watcher
from tests.support import assets, scenes
from tests.support.assets import render_lit, unlikeness
from texcore.layers.compositing import composite

ops = bpy.ops.texcore


def add(**settings):
    assert ops.add_layer(**{"resolution": 96} | settings) == {"FINISHED"}
    return bpy.context.object.texcore_layers.active


def onset(owner=None):
    return flattening.read_overlays((owner or bpy.context.object).active_material)[
        -1
    ].maps.onset.copy()


def mask(owner):
    overlays = flattening.read_overlays(owner.active_material)
    return [*composite({"color": np.zeros((1, 1, 3))}, overlays, (96, 96)).masks.values()][-1]


def census():
    kinds = ("materials", "node_groups", "objects", "meshes", "images")
    return {kind: set(getattr(bpy.data, kind).keys()) - {"Render Result"} for kind in kinds}


def select(*owners):
    for other in bpy.data.objects:
        other.select_set(other in owners)
    bpy.context.view_layer.objects.active = owners[0]


def settle():
    watcher.poll()
    runner.finish()
    assert not runner.reports, runner.reports


@pytest.fixture
def parts(rust):
    return assets.textured_asset(rust)


def test_one_slider_weathers_all_parts_and_zero_is_the_asset(parts, tmp_path):
    clean, layer = render_lit(tmp_path), add(sample="MOSS", coverage=0, noise=1, scale=0.5)
    assert unlikeness(render_lit(tmp_path), clean) < 1e-3
    assert parts[0].active_material == parts[1].active_material == parts[3].active_material
    earlier = np.zeros(clean.shape[:2], bool)
    for coverage in (0.3, 0.6):
        layer.coverage = coverage
        changed = np.abs(render_lit(tmp_path, samples=1) - clean).max(axis=-1) > 0.02
        assert changed.reshape(2, 32, 2, 32).mean(axis=(1, 3)).min() > 0.03
        assert changed.mean() > earlier.mean() + 0.1
        earlier = changed
    layer.hide = True
    assert unlikeness(render_lit(tmp_path), clean) < 1e-3


@pytest.mark.parametrize("kind", ["textured", "procedural", "bare"])
def test_removing_the_last_layer_gives_everything_back(kind, rust):
    if kind == "bare":
        bpy.ops.mesh.primitive_monkey_add(calc_uvs=False)
    make = {"textured": lambda: assets.textured_asset(rust), "procedural": assets.procedural_asset}
    parts = make[kind]() if kind in make else [bpy.context.object]

    def state():
        trees = [chains.describe(own) for own in bpy.data.materials]
        return [assets.describe(part) for part in parts], census(), trees

    before = state()
    add(exemplar=rust)
    add(sample="SNOW")
    assert state() != before
    ops.remove_layer()
    assert bpy.context.object.texcore_layers.active.name == "rost größe"
    ops.remove_layer()
    assert state() == before


def test_an_edit_under_the_layers_is_kept(parts):
    add()
    assets.shader_of(parts[0].active_material).inputs["IOR"].default_value = 2
    ops.remove_layer()
    assert assets.shader_of(parts[0].active_material).inputs["IOR"].default_value == 1.5
    kept = bpy.data.materials["Paint weathered"]
    assert kept.use_fake_user
    assert assets.shader_of(kept).inputs["Base Color"].links[0].from_node.type == "TEX_IMAGE"


def test_other_users_of_the_mesh_and_the_material_stay_as_they_are(parts):
    twin = parts[0].copy()
    bpy.context.collection.objects.link(twin)
    select(parts[0])
    before = [assets.describe(own) for own in (twin, parts[1], parts[0])]
    add()
    assert twin.active_material.name == parts[1].active_material.name == "Paint"
    assert flattening.is_layered(parts[0].active_material)
    ops.remove_layer()
    assert [assets.describe(own) for own in (twin, parts[1], parts[0])] == before


@pytest.mark.parametrize("shader", ["BsdfPrincipled", "BsdfDiffuse", "BsdfGlass"])
def test_the_top_layer_shows_over_any_shader(shader, tmp_path):
    material = materials.create("Any")
    output = material.node_tree.get_output_node("ALL")
    assets.add_node(material, shader, output.inputs["Surface"])
    scenes.wall().data.materials.append(material)

    def hue():
        red, green, _ = render_lit(tmp_path, 16).mean(axis=(0, 1))
        return "rust" if red > 1.3 * green else "moss" if green > 1.1 * red else "neither"

    add(sample="RUST", coverage=1)
    add(sample="MOSS", coverage=1, tint=(0.5, 1, 0.5))
    assert hue() == "moss"
    ops.move_layer(steps=-1)
    assert hue() == "rust"
    ops.remove_layer(layer="Rust")
    assert hue() == "moss"


def test_keyframed_coverage_renders_without_the_addon(parts, tmp_path):
    clean, layer = render_lit(tmp_path), add(sample="SOOT", coverage=0)
    layer.keyframe_insert("coverage", frame=1)
    layer.coverage = 1
    layer.keyframe_insert("coverage", frame=9)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "asset.blend"))
    blender_addon.unregister()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "asset.blend"))
        light = []
        for frame in (1, 5, 9):
            bpy.context.scene.frame_set(frame)
            light.append(render_lit(tmp_path).mean() / clean.mean())
    finally:
        blender_addon.register()
    assert light[0] == pytest.approx(1, abs=0.01)
    assert light[0] > light[1] + 0.15 > light[2] + 0.3


@pytest.mark.slow
def test_the_look_stays_when_parts_move_turn_and_pose(parts, tmp_path):
    parts[0].shape_key_add()
    parts[0].shape_key_add().data[0].co.x -= 1
    parts[0].data.shape_keys.key_blocks[1].value = 0
    add(sample="DIRT", use_scene=True)
    before = onset()
    parts[0].data.shape_keys.key_blocks[1].value = 1
    parts[1].name = "Another"
    for part in parts:
        part.location.x += 3
        part.rotation_euler.y += 2
    bpy.ops.mesh.primitive_cube_add(size=0.5, location=(2.5, -0.3, 0))
    scenes.reload(tmp_path)
    select(bpy.data.objects["Left"])
    runner.worker.stop()  # so that it cannot answer from memory
    ops.update_layer(resolution=64)
    ops.update_layer(resolution=96)
    assert np.array_equal(onset(), before)
    ops.realign_layers()
    assert (onset() != before).mean() > 0.3


@pytest.mark.parametrize("given", [{}, {"noise": 0.7, "coverage": 0.1}])
def test_a_layer_is_first_grown_from_the_numbers_that_blender_stores(given):
    scenes.wall(2)
    recipe, layer = growing.make_recipe({"sample": "DIRT"} | given), add(sample="DIRT", **given)
    assert (recipe.noise, recipe.coverage) == (layer.noise, layer.coverage)


def test_a_changed_control_moves_the_layer_and_not_its_material():
    wall = scenes.wall(8)
    wall.vertex_groups.new(name="Left").add(
        [v.index for v in wall.data.vertices if v.co.x < 0], 1, "REPLACE"
    )
    layer = add(vertex_group="Left")
    color = flattening.read_overlays(wall.active_material)[0].maps.color
    assert mask(wall)[:, :36].mean() > 5 * mask(wall)[:, 56:].mean()
    layer.vertex_group, layer.height = "", 1
    settle()
    assert mask(wall)[:32].mean() > 5 * mask(wall)[56:].mean()
    assert np.array_equal(flattening.read_overlays(wall.active_material)[0].maps.color, color)
    assert len(bpy.data.images) == 3


def test_the_scene_shades_the_asset_only_on_request():
    wall = scenes.wall()
    bpy.ops.mesh.primitive_cube_add(size=2, location=(-1, -1.1, 0))
    select(wall)
    add(ao=1, breakup=0.2, use_scene=True)
    assert mask(wall)[:, :56].mean() > 10 * mask(wall)[:, 72:].mean()
    ops.update_layer(use_scene=False)
    assert mask(wall)[:, :56].mean() < 3 * mask(wall)[:, 72:].mean()


def test_one_painting_pass_has_all_parts_and_leaves_no_trace(parts, tmp_path):
    layer, paint = add(sample="SNOW", noise=1), bpy.context.scene.tool_settings.image_paint
    before, names = render_lit(tmp_path), census()
    ops.paint_layer()
    stage = painting.get_stand_in()
    assert len(stage.data.polygons) == 8
    assert unlikeness(render_lit(tmp_path), before) < 1e-3
    for material in stage.data.materials:
        scenes.dab(material.node_tree.nodes.active.image, 0, 0, 1, 1)
    ops.stop_painting_layer()
    assert (paint.mode, paint.canvas) == ("MATERIAL", None)
    assert set(bpy.context.selected_objects) == set(parts)
    assert census() | {"images": names["images"]} == names
    assert layer.coverage < 0.5
    scenes.reload(tmp_path)
    assert render_lit(tmp_path).min(axis=-1).mean() > 1.5 * before.min(axis=-1).mean()
    assert mask(bpy.data.objects["Plate"]).min() == 255
    ops.fill_layer(fill="CLEAN")
    assert mask(bpy.data.objects["Plate"]).max() == 0
    ops.remove_layer()
    assert any(image.use_fake_user for image in bpy.data.images if "paint" in image.name)


def test_a_preset_carries_a_stack_to_another_asset(rust, tmp_path):
    first = scenes.wall()
    add(image=f"{rust}/color.png", coverage=0.5, edges=1, tint=(1, 0.5, 0.5), name="Old")
    add(sample="LICHEN", scale=0.7, angle=0.5).hide = True
    ops.save_stack(filepath=str(tmp_path / "old"))
    second = scenes.wall()
    ops.load_stack(filepath=str(tmp_path / "old.json"), resolution=96)
    old, lichen = second.texcore_layers.stack.layers
    assert (old.name, old.coverage, old.tint[:], old.noise) == ("Old", 0.5, (1, 0.5, 0.5), 0)
    assert (lichen.hide, lichen.scale, lichen.angle) == pytest.approx((True, 0.7, 0.5))
    assert np.array_equal(onset(second), onset(first))
    assert second.active_material != first.active_material


@pytest.mark.slow
def test_a_layer_on_one_material_and_a_part_that_joins_later(parts):
    select(parts[2], parts[0])
    add(faces="SLOT")
    assert [flattening.is_layered(p.active_material) for p in parts] == [False, False, True, False]
    select(parts[3], parts[0])
    add(sample="DIRT")
    assert [len(flattening.read_overlays(p.active_material)) for p in parts] == [1, 0, 2, 1]
    assert parts[0].active_material == parts[3].active_material


def test_a_duplicate_shares_its_layers_until_it_is_separated():
    first = scenes.wall()
    add()
    before = onset()
    bpy.ops.object.duplicate()
    second = bpy.context.object
    ops.update_layer()
    assert np.array_equal(onset(second), before)
    ops.separate_layers()
    ops.reroll_layer()
    second.texcore_layers.active.coverage = 0.9
    assert first.texcore_layers.active.coverage < 0.5
    assert np.array_equal(onset(first), before)
    assert not np.array_equal(onset(second), before)
    ops.remove_layer()
    assert not second.material_slots
    assert np.array_equal(onset(first), before)


def test_a_relative_exemplar_survives_saving_elsewhere(rust, tmp_path):
    scenes.wall()
    bpy.ops.wm.save_as_mainfile(filepath=f"{rust}/../first.blend")
    layer = add(exemplar="//rost größe")
    (tmp_path / "deep").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "deep/second.blend"))
    assert layer.edits == layer.grown_edits
    assert ops.reroll_layer() == {"FINISHED"}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"exemplar": "/no/such.png"}, "no file or folder"),
        ({"vertex_group": "Absent"}, "No part has a vertex group Absent"),
        ({"uv_map": "Absent"}, "no UV map Absent"),
        ({"scale": 1e-6}, "scale"),
    ],
)
def test_a_refusal_changes_nothing(settings, cause):
    parts = assets.procedural_asset()
    before = [assets.describe(part) for part in parts], census()
    with pytest.raises(RuntimeError, match=cause):
        add(**settings)
    assert ([assets.describe(part) for part in parts], census()) == before


def test_a_layer_can_be_added_in_edit_mode_and_its_uv_map_renamed(parts, tmp_path):
    bpy.ops.object.mode_set(mode="EDIT")
    add()
    bpy.ops.object.mode_set(mode="OBJECT")
    before = render_lit(tmp_path)
    for part in parts:
        part.data.uv_layers[0].name = "UV0"
    ops.update_layer()
    assert unlikeness(render_lit(tmp_path), before) < 1e-3


def test_a_part_in_an_excluded_collection_is_not_grown_over(parts):
    add()
    before, apart = onset(), bpy.data.collections.new("Apart")
    bpy.context.scene.collection.children.link(apart)
    apart.objects.link(parts[0])
    bpy.context.collection.objects.unlink(parts[0])
    bpy.context.view_layer.layer_collection.children["Apart"].exclude = True
    with pytest.raises(RuntimeError, match="Left shares these layers"):
        ops.reroll_layer()
    assert np.array_equal(onset(), before)


@pytest.mark.parametrize("kind", ["grid", "monkey"])
def test_an_applied_transform_keeps_the_scale_and_the_way_up(kind):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(size=200, rotation=(np.pi / 2, 0, 0))
    owner = bpy.context.object
    owner.scale = (0.01,) * 3
    add(height=1, breakup=0, unwrap=True)
    before = mask(owner) > 127
    owner.location.x, owner.rotation_euler.y = 3, 1
    bpy.ops.object.transform_apply()
    ops.update_layer()
    assert ((mask(owner) > 127) == before).mean() > 0.95


@pytest.mark.slow
def test_updating_tells_of_faces_that_have_no_uvs_yet():
    bpy.ops.mesh.primitive_cube_add()
    add()
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.extrude_faces_move(TRANSFORM_OT_shrink_fatten={"value": 1})
    bpy.ops.object.mode_set(mode="OBJECT")
    (note,) = runner.run(growing.update(Ref(bpy.context.object), 1, {}))[:1]
    assert "Unwrap the edited faces" in note


def test_an_animated_material_goes_on_playing(tmp_path):
    scenes.wall().data.materials.append(material := materials.create("Lamp"))
    inputs = assets.shader_of(material).inputs
    inputs["Emission Color"].default_value = (0, 1, 0, 1)
    for frame, color, glow in ((1, (0, 0, 1, 1), 0), (9, (1, 0, 0, 1), 2)):
        for name, value in (("Base Color", color), ("Emission Strength", glow)):
            inputs[name].default_value = value
            inputs[name].keyframe_insert("default_value", frame=frame)

    def play():
        for frame in (9, 1, 9):
            bpy.context.scene.frame_set(frame)
            yield render_lit(tmp_path, 8).mean(axis=(0, 1))

    before = [*play()][1:]
    bpy.context.scene.frame_set(1)
    add(coverage=0)
    add(coverage=0)
    assert np.allclose([*play()][1:], before, atol=0.01)
    ops.remove_layer()
    ops.remove_layer()
    assert bpy.data.materials.keys() == ["Lamp"]


def test_a_changed_setting_of_the_copy_is_kept(parts):
    add()
    parts[0].active_material.use_backface_culling = True
    ops.remove_layer()
    assert bpy.data.materials["Paint weathered"].use_backface_culling
    assert "Brass weathered" not in bpy.data.materials


def two_props():
    wood, props = materials.create("Wood"), []
    for name, sample in (("Crate", "RUST"), ("Barrel", "MOSS")):
        props.append(prop := scenes.wall())
        prop.name = name
        prop.data.materials.append(wood)
        add(sample=sample)
    return props


def test_two_assets_of_one_material_export_side_by_side(tmp_path):
    for prop in two_props():
        select(prop)
        ops.export_maps(folder=str(tmp_path), preset="GODOT")
    names = sorted(file.name for file in tmp_path.glob("*albedo.png"))
    assert names == ["Barrel_Wood_albedo.png", "Crate_Wood_albedo.png"]


def test_the_layers_of_joined_objects_can_be_changed_and_removed():
    select(*two_props())
    bpy.ops.object.join()
    for name in ("Rust", "Moss"):
        assert bpy.context.object.texcore_layers.active.name == name
        ops.reroll_layer()
        ops.remove_layer()
    assert {slot.name for slot in bpy.context.object.material_slots} == {"Wood"}


def test_a_built_in_layer_has_its_real_size_in_any_unit():
    bpy.context.scene.unit_settings.scale_length = 0.01
    bpy.ops.mesh.primitive_monkey_add(size=200)
    assert add(sample="RUST").scale == pytest.approx(80)


def test_export_tells_that_glass_will_show_through(tmp_path):
    scenes.wall().data.materials.append(glass := materials.create("Glass"))
    assets.shader_of(glass).inputs["Transmission Weight"].default_value = 1
    add()
    task = writing.export_maps([Ref(bpy.context.object)], tmp_path, "GLTF", 0, False)
    assert "Transmission Weight" in " ".join(runner.run(task))
