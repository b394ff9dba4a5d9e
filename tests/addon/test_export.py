"""Export Maps. Each preset's files are wired again as its engine reads them, and rendered."""

import bpy
import numpy as np
import pytest

from blender_addon.bridge import materials, uvs
from blender_addon.bridge.refs import Ref
from blender_addon.bridge.shading import cycles
from blender_addon.export import writing
from blender_addon.jobs import runner
from tests.support.assets import (
    add_node,
    add_panel,
    describe,
    procedural_asset,
    render_lit,
    shader_of,
    textured_asset,
    textured_material,
    unlikeness,
)
from tests.support.scenes import dab, new_image, shown, synthesize, wall
from texcore import TexcoreError, files

# Each engine's file for the colour and the normal, and its file and channel for the other two.
ENGINES = {
    "GLTF": ("{}_baseColor", "{}_normal", *[("{}_occlusionRoughnessMetallic", c) for c in (1, 2)]),
    "UNREAL": ("T_{}_BC", "T_{}_N", ("T_{}_ORM", 1), ("T_{}_ORM", 2)),
    "UNITY": ("{}_BaseMap", "{}_Normal", ("{}_MaskMap", 3), ("{}_MaskMap", 0)),
    "GODOT": ("{}_albedo", "{}_normal", ("{}_orm", 1), ("{}_orm", 2)),
    "PLAIN": ("{}_color", "{}_normal", ("{}_roughness", 0), ("{}_metallic", 0)),
}


def export(folder, preset="PLAIN", **settings):
    assert bpy.ops.texcore.export_maps(folder=str(folder), preset=preset, **settings) == {
        "FINISHED"
    }
    return {path.stem: files.read_image(path) for path in folder.glob("*.png")}


def as_engine_shows(folder, name, preset, uv_map="", flips_green=None):
    color, normal, roughness, metallic = ENGINES[preset]
    material = materials.create(f"{name} {preset}")
    inputs = shader_of(material).inputs

    def texture(file, to, output="Color", is_data=True):
        image = bpy.data.images.load(str(folder / f"{file.format(name)}.png"))
        image.alpha_mode = "CHANNEL_PACKED"
        if is_data:
            image.colorspace_settings.is_data = True
        node = add_node(material, "TexImage", to, output, image=image)
        add_node(material, "UVMap", node.inputs["Vector"], uv_map=uv_map)

    texture(color, inputs["Base Color"], is_data=False)
    target = add_node(material, "NormalMap", inputs["Normal"], uv_map=uv_map).inputs["Color"]
    if preset == "UNREAL" if flips_green is None else flips_green:
        flip = add_node(material, "VectorMath", target, operation="MULTIPLY_ADD")
        target, flip.inputs[1].default_value = flip.inputs[0], (1, -1, 1)
        flip.inputs[2].default_value = (0, 1, 0)
    texture(normal, target)
    for (file, channel), socket in ((roughness, "Roughness"), (metallic, "Metallic")):
        if channel == 3:  # smoothness
            texture(file, add_node(material, "Invert", inputs[socket]).inputs["Color"], "Alpha")
        else:
            texture(file, add_node(material, "SeparateColor", inputs[socket], channel).inputs[0])
    return material


def render_as(folder, parts, names, preset, **settings):
    for part, name in zip(parts, names, strict=True):
        part.data.materials[0] = as_engine_shows(folder, name, preset, **settings)
    return render_lit(folder)


def count_data():
    kinds = ("objects", "meshes", "materials", "images", "scenes", "node_groups")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


@pytest.mark.parametrize("layered", [False, True])
def test_every_preset_renders_like_a_textured_asset(rust, tmp_path, layered):
    parts = textured_asset(rust)
    names, clean = [part.active_material.name for part in parts], render_lit(tmp_path)
    if layered:
        bpy.ops.texcore.add_layer(sample="RUST", coverage=0.4, resolution=128)
    original = render_lit(tmp_path)
    assert (unlikeness(clean, original) > 0.2) == layered
    for preset in ENGINES:
        export(tmp_path / preset, preset)
    for preset in ENGINES:
        error = unlikeness(render_as(tmp_path / preset, parts, names, preset), original)
        assert error < (0.05 if layered else 0.005), preset
    wrong = render_as(tmp_path / "UNREAL", parts, names, "UNREAL", flips_green=False)
    assert unlikeness(wrong, original) > 0.15


@pytest.mark.parametrize("layered", [False, True])
def test_a_procedural_asset_gets_a_uv_map_and_nothing_else_changes(tmp_path, capfd, layered):
    parts, scene = procedural_asset(), bpy.context.scene
    parts[1].scale.x, parts[2].hide_render = -1, False
    if layered:
        bpy.ops.texcore.add_layer(sample="RUST", coverage=0.4, resolution=128)
    original, before = render_lit(tmp_path), count_data()
    scene.render.engine, parts[2].hide_render = "BLENDER_WORKBENCH", True
    export(tmp_path, "UNREAL", resolution=256 if layered else 128)
    assert count_data() == before
    assert (scene.render.engine, bpy.context.object) == ("BLENDER_WORKBENCH", parts[-1])
    assert set(bpy.context.selected_objects) == set(parts)
    assert "which is not the first" in capfd.readouterr().out
    parts[2].hide_render, uv_map = False, parts[0].data.uv_layers[1].name
    picture = render_as(tmp_path, parts, ["Marble"] * 4, "UNREAL", uv_map=uv_map)
    assert unlikeness(picture, original) < (0.08 if layered else 0.03)
    export(tmp_path / "again", resolution=16)
    assert len(parts[0].data.uv_layers) == 2


def test_a_layer_at_coverage_zero_leaves_every_texel_and_masks_show_the_share(rust, tmp_path):
    parts = textured_asset(rust)
    color, normal = (files.read_image(f"{rust}/{role}.png") for role in ("color", "normal"))
    bpy.ops.texcore.add_layer(sample="RUST", coverage=0.4, resolution=128)
    (mask,) = (m for n, m in export(tmp_path / "a", masks=True).items() if n == "Paint_Rust_mask")
    assert mask[:80, :80].mean() + mask[80:, 80:].mean() > 0.3 * 255
    parts[0].texcore_layers.stack.layers[0].coverage = 0
    bpy.ops.object.select_all(action="DESELECT")  # the active part brings the others
    maps = export(tmp_path / "b")
    assert np.array_equal(maps["Paint_color"], color)
    assert np.array_equal(maps["Paint_normal"], normal)
    assert np.array_equal(maps["Paint_roughness"], color[..., :1])
    assert np.array_equal(maps["Paint_metallic"], color[..., 2:])
    assert maps["Brass_color"].tolist() == [[[188, 149, 89]]]


def test_a_result_is_written_as_it_is_and_udim_tiles_come_together(rust, tmp_path, capfd):
    owner = wall(2)
    color = shown(synthesize(rust, resolution=64))
    maps = export(tmp_path / "one")
    assert np.array_equal(maps["rost_größe_color"], color)
    assert maps["rost_größe_height"].dtype == np.uint16

    uvs.write(owner, "UVMap", uvs.read(owner, "UVMap") * np.float32(2))
    synthesize(resolution=64)
    original = render_lit(tmp_path)
    assert export(tmp_path, "GLTF")["rost_größe_normal"].shape == (128, 128, 3)
    assert "has UVs in several tiles, so it was unwrapped" in capfd.readouterr().out
    picture = render_as(tmp_path, [owner], ["rost_größe"], "GLTF", uv_map="Texcore Export")
    assert unlikeness(picture, original) < 0.12


def test_adjusted_images_keep_their_tiling_uvs(rust, tmp_path):
    material = textured_material(rust)
    inputs, owner = shader_of(material).inputs, add_panel("Wall", material, -1, -1, (0, 0, 2.5, 1))
    source = inputs["Base Color"].links[0].from_socket
    invert = add_node(material, "Invert", inputs["Base Color"])
    material.node_tree.links.new(source, invert.inputs["Color"])
    inputs["Normal"].links[0].from_node.inputs["Strength"].default_value = 0.5
    original = render_lit(tmp_path)
    export(tmp_path)
    assert owner.data.uv_layers.keys() == ["UVMap"]
    assert unlikeness(render_as(tmp_path, [owner], ["Paint"], "PLAIN"), original) < 0.02


def test_uvs_beside_the_unit_square_and_object_coordinates(tmp_path):
    material = materials.create("Noise")
    noise = add_node(
        material, "TexNoise", shader_of(material).inputs["Base Color"], noise_dimensions="4D"
    )
    add_node(material, "ObjectInfo", noise.inputs["W"], "Random")
    noise.inputs["Detail"].default_value = 0
    owner = add_panel("Wall", material, -1, -1, (0.6, -1, 1.4, 0))
    owner.data.materials.append(materials.create("Unused"))
    original = render_lit(tmp_path)
    assert not any(name.startswith("Unused") for name in export(tmp_path, resolution=128))
    assert (owner.name, owner.data.uv_layers.keys()) == ("Wall", ["UVMap"])
    assert unlikeness(render_as(tmp_path, [owner], ["Noise"], "PLAIN"), original) < 0.01


def test_mixed_shaders_in_a_group_give_mixed_values(tmp_path, capfd):
    group = bpy.data.node_groups.new("Worn", "ShaderNodeTree")
    group.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
    mix, matte, metal, end = map(
        group.nodes.new,
        (
            "ShaderNodeMixShader",
            "ShaderNodeBsdfDiffuse",
            "ShaderNodeBsdfAnisotropic",
            "NodeGroupOutput",
        ),
    )
    for source, target in ((matte, mix.inputs[1]), (metal, mix.inputs[2]), (mix, end.inputs[0])):
        group.links.new(source.outputs[0], target)
    mix.inputs[0].default_value, metal.inputs["Roughness"].default_value = 0.2, 0
    matte.inputs[0].default_value, metal.inputs[0].default_value = (1, 0, 0, 1), (1, 1, 0, 1)
    material = materials.create("Worn")
    veil = add_node(material, "MixShader", material.node_tree.nodes["Material Output"].inputs[0])
    veil.inputs[0].default_value = 0.6
    add_node(material, "BsdfTransparent", veil.inputs[1])
    add_node(material, "Group", veil.inputs[2], node_tree=group)
    add_panel("Wall", material, 0, 0)
    before = count_data()
    maps = {
        name[5:]: image.ravel().tolist() for name, image in export(tmp_path, resolution=8).items()
    }
    assert maps.pop("normal") == pytest.approx([32768, 32768, 65535], abs=2)
    assert maps == {"color": [255, 124, 0], "roughness": [204], "metallic": [51], "opacity": [153]}
    assert "not one Principled BSDF" in capfd.readouterr().out
    assert (count_data(), len(group.nodes)) == (before, 4)


def test_opacity_emission_and_the_gltf_importers_occlusion(tmp_path, capfd):
    material = materials.create("Sign")
    inputs, picture = shader_of(material).inputs, new_image("Picture", (1, 0.2, 0, 0.6), 8)
    dab(picture, 0, 0, 0.5, 1, (0.4, 1, 1, 1))
    texture = add_node(material, "TexImage", inputs["Alpha"], "Alpha", image=picture)
    material.node_tree.links.new(texture.outputs["Color"], inputs["Emission Color"])
    inputs["Emission Strength"].default_value = 5
    group = bpy.data.node_groups.new("glTF Material Output", "ShaderNodeTree")
    group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
    shade = bpy.data.images.new("Shade", 8, 8, is_data=True)
    dab(dab(shade, 0, 0, 1, 1, (1, 0, 0, 1)), 0, 0, 0.5, 1, (0.2, 0, 0, 1))
    split = add_node(
        material, "SeparateColor", add_node(material, "Group", node_tree=group).inputs[0]
    )
    add_node(material, "TexImage", split.inputs[0], image=shade)
    add_panel("Wall", material, 0, 0)
    maps = export(tmp_path, "UNREAL")
    assert maps["T_Sign_BC"][0, [0, 7], 3].tolist() == [255, 153]
    assert maps["T_Sign_E"][0, [0, 7]].tolist() == [[102, 255, 255], [255, 51, 0]]
    assert maps["T_Sign_ORM"][0, [0, 7]].tolist() == [[51, 128, 0], [255, 128, 0]]
    assert "a strength of 5" in capfd.readouterr().out


def test_nothing_is_written_over_an_image_of_the_file(rust, tmp_path):
    textured_asset(rust)
    export(tmp_path)
    bpy.data.images.load(str(tmp_path / "Paint_normal.png"))
    (tmp_path / "Brass_color.png").unlink()
    with pytest.raises(
        RuntimeError, match=r"Paint_normal\.png is an image that this \.blend reads"
    ):
        export(tmp_path)
    assert not (tmp_path / "Brass_color.png").exists()


@pytest.mark.parametrize("mishap", ["error", "cancel"])
def test_a_failure_leaves_all_as_it_was(tmp_path, monkeypatch, mishap):
    parts = procedural_asset()
    before, run = (count_data(), [describe(part) for part in parts]), cycles._run

    def fail(*arguments):
        run(*arguments)
        if mishap == "error":
            raise TexcoreError("Out of memory.")

    monkeypatch.setattr(cycles, "_run", fail)
    task = writing.export_maps([Ref(part) for part in parts], tmp_path / "out", "GLTF", 16, False)
    runner.start(runner.QueuedJob("Export", task))
    while runner.jobs and (mishap == "error" or len(parts[0].data.uv_layers) == 1):
        runner.step()
    runner.cancel()
    assert runner.reports == [("ERROR", "Out of memory.")] * (mishap == "error")
    assert (count_data(), [describe(part) for part in parts]) == before
    assert not (tmp_path / "out").exists()


def test_bad_input_names_its_cause(rust, tmp_path):
    assert not bpy.ops.texcore.export_maps.poll()
    owner = wall()
    with pytest.raises(RuntimeError, match="Give the folder"):
        bpy.ops.texcore.export_maps()
    with pytest.raises(RuntimeError, match="Save that"):
        bpy.ops.texcore.export_maps(folder="//maps")
    with pytest.raises(RuntimeError, match="has a material"):
        export(tmp_path)
    owner.data.materials.append(textured_material(rust))
    bpy.data.images[0].filepath = str(tmp_path / "gone.png")
    with pytest.raises(RuntimeError, match=r"cannot read .*gone\.png"):
        export(tmp_path)
