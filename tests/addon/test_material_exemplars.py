"""A material as exemplar gives a result that renders as it does; and the result's displacement."""

import bpy
import numpy as np
import pytest

from blender_addon.bridge import materials
from blender_addon.surface import material_maps
from tests.support import textures
from tests.support.assets import add_node, render_lit, shader_of
from tests.support.scenes import feeding, reload, shown, synthesize, wall
from texcore import files


@pytest.fixture(autouse=True)
def small_bakes(monkeypatch):
    monkeypatch.setattr(material_maps, "BAKED_SIDE", 96)


@pytest.fixture
def hers():
    wall().data.materials.append(material := materials.create("Hers"))
    return material


def add_image(material, to, folder, pixels=None):
    pixels = textures.mottled((0.7, 0.7, 0.7), 96) if pixels is None else pixels
    (path,) = files.write_maps({"color": pixels}, folder / "plaster.png")
    return add_node(material, "TexImage", to, image=bpy.data.images.load(str(path)))


def tinted(material, folder):
    color = shader_of(material).inputs["Base Color"]
    tint = add_node(material, "MixRGB", color, blend_type="MULTIPLY")
    tint.inputs[0].default_value, tint.inputs[2].default_value = 1, (0.9, 0.4, 0.1, 1)
    tiling = add_node(material, "Mapping", add_image(material, tint.inputs[1], folder).inputs[0])
    tiling.inputs["Scale"].default_value = (3, 3, 3)
    add_node(material, "TexCoord", tiling.inputs[0], "UV")
    return tint


def metal(material, folder):
    inputs = shader_of(material).inputs
    add_image(material, inputs["Base Color"], folder)
    inputs["Metallic"].default_value, inputs["Roughness"].default_value = 1, 0.8


def procedural(material, _):
    ramp = add_node(material, "ValToRGB", shader_of(material).inputs["Base Color"])
    ramp.color_ramp.elements[1].color = (0.1, 0.9, 0.3, 1)
    add_node(material, "TexNoise", ramp.inputs[0]).inputs["Scale"].default_value = 25
    return ramp


def plain(material, _):
    shader_of(material).inputs["Base Color"].default_value = (0.1, 0.2, 0.6, 1)


def diffuse(material, folder):
    surface = material.node_tree.get_output_node("ALL").inputs["Surface"]
    add_image(material, add_node(material, "BsdfDiffuse", surface).inputs["Color"], folder)


def render_color(folder):
    return render_lit(folder, 32, 4).mean(axis=(0, 1))


@pytest.mark.parametrize("is_layer", [False, True])
@pytest.mark.parametrize("build", [tinted, metal, procedural, plain, diffuse])
def test_the_result_renders_as_the_material(hers, tmp_path, build, is_layer):
    build(hers, tmp_path)
    expected, count = render_color(tmp_path), len(bpy.data.scenes) + len(bpy.data.objects)
    bpy.context.object.data.materials.clear()
    if is_layer:
        bpy.ops.texcore.add_layer(material="Hers", part="WHOLE", coverage=1, resolution=64)
    else:
        synthesize(material="Hers", resolution=64)
    assert render_color(tmp_path) == pytest.approx(expected, rel=0.06, abs=0.005)
    assert len(bpy.data.scenes) + len(bpy.data.objects) == count


def test_a_tiled_image_is_taken_once(hers, tmp_path):
    tint = tinted(hers, tmp_path)
    tint.inputs[2].default_value = (1, 1, 1, 1)
    color = material_maps.find(hers, False).readers["color"]()
    assert np.abs(color.astype(int) - files.read_image(tmp_path / "plaster.png")).max() <= 1


def test_edits_of_the_exemplar_are_followed_and_those_of_the_result_stay(hers, rust):
    ramp, theirs = procedural(hers, None), shader_of(hers).inputs
    theirs["Coat Weight"].default_value, theirs["IOR"].default_value = 0.5, 2
    ours = shader_of(synthesize(material="Hers", resolution=64)).inputs
    assert (ours["Coat Weight"].default_value, ours["IOR"].default_value) == (0.5, 2)
    ours["IOR"].default_value, theirs["Coat Weight"].default_value = 3, 1
    ramp.color_ramp.elements[1].color = (1, 0, 0, 1)
    synthesize(resolution=64)
    assert (ours["Coat Weight"].default_value, ours["IOR"].default_value) == (1, 3)
    assert shown()[..., 0].mean() > 100 > 5 > shown()[..., 1].mean()
    synthesize(rust, resolution=64)
    assert ours["Coat Weight"].default_value == 0


def test_a_swatch_keeps_the_tint_and_the_plain_values(hers, tmp_path):
    tinted(hers, tmp_path)
    hers.node_tree.nodes.remove(hers.node_tree.nodes["Mapping"])
    shader_of(hers).inputs["Metallic"].default_value = 1
    expected, place = render_color(tmp_path), {"swatch": "Hers", "library": str(tmp_path)}
    bpy.ops.texcore.compact_object(size=32, **place)
    bpy.ops.texcore.apply_swatch(resolution=64, **place)
    assert render_color(tmp_path) == pytest.approx(expected, rel=0.06, abs=0.005)


def test_alpha_cuts_out_only_where_it_is_wired(hers, tmp_path):
    pixels = np.dstack([textures.mottled((0.7, 0.7, 0.7), 96), textures.dots(96)])
    image = add_image(hers, shader_of(hers).inputs["Base Color"], tmp_path, pixels)
    assert not shader_of(synthesize(material="Hers", resolution=64)).inputs["Alpha"].is_linked
    hers.node_tree.links.new(image.outputs["Alpha"], shader_of(hers).inputs["Alpha"])
    assert np.ptp(shown(synthesize(resolution=64), "Alpha")[..., 3]) > 200


def test_what_a_flat_square_cannot_show_is_named(hers, capfd):
    add_node(hers, "AmbientOcclusion", shader_of(hers).inputs["Base Color"])
    synthesize(material="Hers", resolution=64)
    assert "Ambient Occlusion" in capfd.readouterr().out


def test_displacement_moves_the_surface(rust, tmp_path):
    def measure_outline():
        """How many rows of pixels the wall covers, seen edge on."""
        bpy.context.object.rotation_euler.x = 0
        return (render_lit(tmp_path).max(axis=(1, 2)) > 0).sum()

    wall(60)
    material = synthesize(rust, scale=1)
    assert measure_outline() == 0
    material.texcore.displacement = 0.5
    reload(tmp_path)
    assert 4 < measure_outline() <= 18
    material = synthesize(seed=2)
    assert feeding(material, "Normal").type == "NORMAL_MAP"
    assert 4 < measure_outline() <= 18
    synthesize(displacement=0)
    assert measure_outline() == 0


def test_displacement_says_what_it_lacks(rust, stripes, capfd):
    wall()
    material = synthesize(rust, displacement=0.25)
    assert (
        material.node_tree.nodes["Texcore height Displacement"].inputs["Scale"].default_value
        == 0.25
    )
    assert "Add a Subdivision Surface" in capfd.readouterr().out
    synthesize(stripes)
    assert "no height map" in capfd.readouterr().out
