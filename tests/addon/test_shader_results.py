"""Results and layers that read the exemplar through a coordinate map, rendered and exported."""

import bpy
import numpy as np
import pytest

from blender_addon.bridge import coordinate_nodes, images, materials
from blender_addon.jobs import runner
from blender_addon.surface import advice, shader_results
from tests.support import textures
from tests.support.scenes import dab, feeding, reload, settle, shown, synthesize, wall
from tests.support.textures import rust_share
from texcore import files
from texcore.imaging import depth
from texcore.surface.coordinate_map import from_images
from texcore.surface.density import ExemplarMeasures

ops = bpy.ops.texcore
EEVEE = "BLENDER_EEVEE" if bpy.app.version >= (5, 0, 0) else "BLENDER_EEVEE_NEXT"


def grow(exemplar, **settings):
    return synthesize(exemplar, **{"result": "SHADER", "scale": 1} | settings)


def bake(material, exemplar, size=256):
    source = coordinate_nodes.read(material.node_tree)
    return from_images(source.images, source.placement).render(files.read_maps(exemplar), size)


def render(folder, socket="Base Color", engine="CYCLES", side=256, samples=8):
    """Return what feeds an input of the wall's shader, as linear floats."""
    scene, owner = bpy.context.scene, bpy.context.object
    scene.camera = camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    camera.data.type, camera.data.ortho_scale = "ORTHO", 2
    camera.location, camera.rotation_euler = (0, -5, 0), (np.pi / 2, 0, 0)
    original, owner.active_material = owner.active_material, owner.active_material.copy()
    tree = owner.active_material.node_tree
    shader = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
    value = shader.inputs[socket].links[0].from_socket
    if socket == "Normal":
        coded = tree.nodes.new("ShaderNodeVectorMath")
        coded.operation = "MULTIPLY_ADD"
        coded.inputs[1].default_value, coded.inputs[2].default_value = (0.5, -0.5, 0.5), (0.5,) * 3
        tree.links.new(value, coded.inputs[0])
        value = coded.outputs[0]
    tree.links.new(value, tree.get_output_node("ALL").inputs["Surface"])
    scene.render.engine, scene.render.filter_size, scene.cycles.filter_width = engine, 1, 1
    scene.cycles.samples = scene.eevee.taa_render_samples = samples
    scene.cycles.use_denoising, scene.render.image_settings.file_format = False, "OPEN_EXR"
    scene.render.resolution_x = scene.render.resolution_y = side
    scene.render.filepath = str(folder / "render.exr")
    bpy.ops.render.render(write_still=True)
    copy, owner.active_material = owner.active_material, original
    bpy.data.materials.remove(copy)
    pixels = depth.with_channels(images.read_file(folder / "render.exr"), 4)
    return pixels[..., [0, 2, 1] if socket == "Normal" else [0, 1, 2]].astype(np.float32)


def to_light(color):
    return depth.convert_color(depth.with_channels(color, 3), np.float32)


def list_images():
    return sorted(set(bpy.data.images.keys()) - {"Render Result"})


@pytest.fixture
def oblong(rust, tmp_path):
    maps = files.read_maps(rust).changed(lambda _, image: image[:100])
    files.write_maps(maps, tmp_path / "oblong")
    return str(tmp_path / "oblong")


@pytest.mark.slow
def test_cycles_shows_what_we_render_with_the_normals_turned(oblong, tmp_path):
    wall()
    grow(oblong, rotations=4, mirror=True, angle=0.5)
    reload(tmp_path)
    ours = bake(bpy.context.object.active_material, oblong, 512)
    apart = np.abs(render(tmp_path, side=512) - to_light(ours["color"]))
    assert np.median(apart) < 0.01 and apart.mean() < 0.02
    normal = depth.to_float(ours["normal"])
    assert (
        np.abs(render(tmp_path, "Normal", side=512) - normal).mean()
        < 0.15 * np.abs(normal[..., :2] - 0.5).mean()
    )


def test_eevee_draws_no_line_along_the_cuts(tmp_path):
    """The exemplar has no grey, which only a coarse mipmap could make."""
    halves = np.repeat([[0, 255]], 64, axis=1).repeat(128, axis=0).astype(np.uint8)
    wall()
    material = grow(str(files.write_maps({"color": textures.weathered(128)}, tmp_path / "a")[0]))
    texture = feeding(material, "Base Color")
    texture.image = bpy.data.images.load(
        str(files.write_maps({"color": halves}, tmp_path / "b.png")[0])
    )
    seen = render(tmp_path, engine=EEVEE, samples=1)[..., 0]
    assert (
        np.abs(seen - bake(material, tmp_path / "b.png")["color"][..., 0] / 255) > 0.5
    ).mean() < 0.03
    assert 0.2 < seen.mean() < 0.8 and (np.abs(seen - 0.5) < 0.4).mean() < 0.015


def test_a_stroke_changes_only_the_transforms_and_survives_saving(rust, tmp_path):
    wall()
    ops.paint_control(exemplar=rust, result="SHADER", scale=1, resolution=128)
    settle()
    material = bpy.context.object.active_material
    before, names = shader_results.get_token(material).split(), list_images()
    assert rust_share(bake(material, rust)["color"]) < 0.05
    dab(material.texcore.paint, 0.25, 0.25, 0.5, 0.5)
    settle()
    after = shader_results.get_token(material).split()
    assert [old == new for old, new in zip(before, after, strict=True)] == [True, True, False, True]
    assert list_images() == names
    reload(tmp_path)
    settle()
    assert shader_results.get_token(bpy.context.object.active_material).split() == after
    seen = depth.convert_color(render(tmp_path), np.uint8)
    assert rust_share(seen[70:122, 70:122]) > 0.8 > 0.05 > rust_share(seen[150:])


def test_the_kind_can_change_back_and_forth_and_revert_leaves_nothing(rust):
    wall()
    material = synthesize(rust)
    baked, names, nodes = shown(), list_images(), sorted(material.node_tree.nodes.keys())
    material.texcore.result = "SHADER"
    settle()
    assert np.array_equal(shown(), textures.weathered())
    material.texcore.result = "BAKED"
    settle()
    assert np.array_equal(shown(), baked) and feeding(material, "Base Color").projection == "FLAT"
    assert (list_images(), sorted(material.node_tree.nodes.keys())) == (names, nodes)
    assert feeding(material, "Normal").inputs["Color"].links[0].from_node.type == "TEX_IMAGE"
    grow(rust)
    ops.revert()
    assert not [image.name for image in bpy.data.images if image.users]


def test_results_share_the_exemplar_and_deleted_nodes_come_back(rust):
    wall()
    first = grow(rust)
    wall()
    second = grow(rust, seed=1)
    assert feeding(first, "Base Color").image == feeding(second, "Base Color").image
    count = len(second.node_tree.nodes)
    second.node_tree.nodes.remove(
        next(own for own in second.node_tree.nodes if own.label == "Reach")
    )
    grow(rust)
    assert len(second.node_tree.nodes) == count
    with pytest.raises(RuntimeError, match="Bake the material"):
        ops.heal(region=f"{rust}/color.png")


def test_the_advice_comes_before_growing_and_with_a_blurry_result(rust, capfd):
    wall().scale = 10, 10, 10
    bpy.context.view_layer.update()
    settings = bpy.context.scene.texcore
    settings.resolution = 1024
    density = advice.estimate_density(
        bpy.context.object, settings, ExemplarMeasures((2048, 2048), 1.0)
    )
    assert density.describe(advice.SHADER) == (
        "Baked maps have 51 pixels a metre, and the exemplar 2,048. "
        "For its full detail, use the Shader result."
    )
    synthesize(rust, scale=0.4, quality="DRAFT")
    assert "and the exemplar 400" in capfd.readouterr().out


def test_export_bakes_it_whole_or_in_tiles_with_the_users_own_nodes(rust, tmp_path):
    owner = wall()
    material = grow(rust, rotations=4)
    ours, tree = bake(material, rust), material.node_tree
    invert = tree.nodes.new("ShaderNodeInvert")
    target = feeding(material, "Roughness").outputs["Color"].links[0].to_socket
    tree.links.new(target.links[0].from_socket, invert.inputs["Color"])
    tree.links.new(invert.outputs[0], target)
    ops.export_maps(folder=str(tmp_path / "whole"), preset="PLAIN", resolution=256)
    whole = files.read_maps(tmp_path / "whole")
    for role in ("color", "normal"):
        assert np.array_equal(whole[role], ours[role])
    assert np.abs(255 - whole["roughness"].astype(int) - ours["roughness"]).max() <= 3

    ops.export_maps(folder=str(tmp_path / "tiles"), preset="PLAIN", resolution=128, tiles=2)
    tiles = sorted((tmp_path / "tiles").glob("*_color.*"))
    assert [own.suffixes[0] for own in tiles] == [".1001", ".1002", ".1011", ".1012"]
    assert np.abs(files.read_image(tiles[2]).astype(int) - whole["color"][:128, :128]).max() <= 1
    assert max(own.vector.x for own in owner.data.uv_layers["UDIM Tiles"].uv) == 2
    assert shader_results.is_shader(owner.active_material)

    ops.bake(resolution=256)
    assert np.array_equal(shown(), whole["color"])


def test_a_result_with_another_texture_in_it_is_baked_by_cycles(rust, stripes, tmp_path):
    wall()
    material = grow(rust)
    own = material.node_tree.nodes.new("ShaderNodeTexImage")
    own.image = bpy.data.images.load(stripes)
    shader = feeding(material, "Roughness").outputs["Color"].links[0].to_node
    material.node_tree.links.new(own.outputs["Color"], shader.inputs["Metallic"])
    ops.export_maps(folder=str(tmp_path), preset="PLAIN", resolution=256)
    maps = files.read_maps(tmp_path)
    assert np.median(np.abs(maps["color"].astype(int) - bake(material, rust)["color"])) <= 3
    assert maps["metallic"].std(axis=1).mean() < 0.2 * maps["metallic"].std()


@pytest.mark.parametrize("over_a_shader", [False, True])
def test_a_layer_renders_as_it_exports_and_covers_its_share(stripes, over_a_shader, tmp_path):
    wall()
    if over_a_shader:
        grow(stripes)
    ops.add_layer(sample="RUST", result="SHADER", coverage=0.4, scale=2, height=1, rotations=4)
    ops.export_maps(folder=str(tmp_path / "out"), preset="PLAIN", resolution=512, masks=True)
    maps, mask = files.read_maps(tmp_path / "out"), files.read_image(*tmp_path.glob("out/*mask*"))
    assert (mask > 127).mean() == pytest.approx(0.4, abs=0.05)
    assert mask[:128].mean() > 3 * mask[-128:].mean()
    assert np.median(np.abs(render(tmp_path, side=512) - to_light(maps["color"]))) < 0.02
    tilts = [own[..., :2].ravel() for own in (render(tmp_path, "Normal", side=512), maps["normal"])]
    assert np.corrcoef(*tilts)[0, 1] > 0.7


def test_a_layer_keeps_its_paint_as_its_kind_changes_and_leaves_nothing(tmp_path):
    wall()
    ops.add_layer(sample="MOSS", result="SHADER", resolution=64, scale=2)
    ops.update_layer(seed=3)
    ops.fill_layer(fill="COVERED")
    for kind in ("BAKED", "SHADER"):
        ops.update_layer(result=kind)
        ops.export_maps(folder=str(tmp_path / kind), preset="PLAIN", resolution=64, masks=True)
        assert files.read_image(*tmp_path.glob(f"{kind}/*mask*")).mean() > 240
    ops.fill_layer(fill="NONE")
    ops.remove_layer()
    assert not [own.name for own in (*bpy.data.images, *bpy.data.node_groups) if own.users]


def test_a_separated_layer_has_images_of_its_own():
    wall()
    ops.add_layer(sample="MOSS", result="SHADER", resolution=64, scale=2)
    count = len(list_images())
    bpy.ops.object.duplicate()
    ops.separate_layers()
    ops.reroll_layer()
    assert len(list_images()) == 2 * count


@pytest.mark.slow
def test_walls_and_the_ground_of_a_street_take_it(rust):
    ops.new_facade(preset="COTTAGE")
    ops.build_facade()
    house = bpy.context.object
    kit = house.active_material
    ops.texture_walls(exemplar=rust, scale=4)
    assert shader_results.is_shader(house.active_material)
    assert all(part.active_material == kit for part in house.children)
    before = shader_results.get_token(house.active_material)
    house.texcore_facade.width *= 1.4
    runner.finish()
    assert not house.texcore_facade.problem and not runner.reports
    assert shader_results.get_token(house.active_material).split()[1] != before.split()[1]
    assert materials.find_uv_node(house.active_material).uv_map in house.data.uv_layers

    ops.add_ground(exemplar=rust, scale=4, margin=3)
    ground = bpy.data.objects["Ground"]
    assert shader_results.is_shader(ground.active_material)
    assert ground.dimensions.x == pytest.approx(house.dimensions.x + 6)
    with pytest.raises(RuntimeError, match="no file"):
        ops.add_ground(exemplar="missing")
    assert "Ground.001" not in bpy.data.objects
    ops.revert()
    assert house.active_material == kit
