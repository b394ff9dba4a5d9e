"""Structure and Even Lighting, in every panel that has them."""

import inspect
from types import MethodType, SimpleNamespace
from unittest.mock import MagicMock, patch

import bpy
import numpy as np
import pytest

import blender_addon
from blender_addon.bridge import images, materials
from blender_addon.layers import flattening
from blender_addon.splicing import tasks
from tests.support import patterns, texton_images
from tests.support.lighting import photograph, plaster, unevenness
from tests.support.scenes import dab, new_image, reload, settle, shown, synthesize, wall
from texcore import even_out_light, files

ops = bpy.ops.texcore


@pytest.fixture
def load(tmp_path):
    def write_and_load(name, pixels):
        (path,) = files.write_maps({"color": pixels}, tmp_path / f"{name}.png")
        return images.find_or_load(str(path))

    return write_and_load


def draw(name, image=None):
    """Return a panel's settings and labels. Without a window, a mock stands for its layout."""
    kind = next(own for own in blender_addon.CLASSES if own.__name__ == f"TEXCORE_PT_{name}")
    panel = SimpleNamespace(layout=MagicMock())
    panel.layout.panel.return_value = MagicMock(), None
    for key, function in inspect.getmembers(kind, inspect.isfunction):
        setattr(panel, key, MethodType(function, panel))
    context = SimpleNamespace(**bpy.context.copy() | {"space_data": SimpleNamespace(image=image)})
    with patch("blender_addon.surface.layout._measure_width", return_value=20):
        panel.draw(context)
    seen = set()
    for path, arguments, keywords in panel.layout.mock_calls:
        if path.endswith("prop"):
            assert arguments[1] in arguments[0].bl_rna.properties
            seen.add(arguments[1])
        elif path.endswith("label"):
            seen.add(keywords.get("text"))
    return seen


def read_layer_color():
    return flattening.read_overlays(bpy.context.object.active_material)[-1].maps.color[..., :3]


def test_a_surface_shows_its_structure_and_follows_the_choice(load, tmp_path):
    wall()
    bricks = load("bricks", patterns.bricks(240, 200))
    synthesize(image=bricks.name, scale=2)
    found = shown()
    reload(tmp_path)
    assert {"structure", "Grown with a lattice"} <= draw("surface")
    bpy.context.object.active_material.texcore.structure = "COURSES"
    synthesize()
    assert "Grown with courses" in draw("surface")
    assert not np.array_equal(shown(), found)


def test_a_surface_is_evened_out_and_stays_so(load, tmp_path):
    wall()
    synthesize(image=load("plaster", photograph(plaster())).name, scale=2)
    assert unevenness(shown()) > 1.5
    synthesize(even=True)
    evened = shown()
    assert unevenness(evened) < 1.1
    reload(tmp_path)
    synthesize()
    assert np.array_equal(shown(), evened)
    assert "even" in draw("exemplar")


def test_healing_shows_its_structure(load):
    material = materials.create("Hers")
    node = material.node_tree.nodes.new("ShaderNodeTexImage")
    node.image = load("bricks", patterns.bricks(240, 200))
    shader = material.node_tree.nodes["Principled BSDF"]
    material.node_tree.links.new(node.outputs[0], shader.inputs[0])
    wall().data.materials.append(material)
    dab(new_image("Region"), 0.3, 0.3, 0.7, 0.7)
    ops.heal(region="Region")
    assert {"structure", "Grown with a lattice"} <= draw("region")
    ops.heal(region="Region", structure="NONE")
    assert "Grown with no structure" in draw("region")


def test_a_layer_shows_its_structure_and_a_preset_keeps_both_options(load, tmp_path):
    wall()
    bricks = load("bricks", photograph(patterns.bricks(240, 200)))
    ops.add_layer(image=bricks.name, part="WHOLE", resolution=96, scale=2)
    assert {"structure", "even", "Grown with a lattice"} <= draw("layer_exemplar")
    ops.update_layer(structure="COURSES", even=True)
    assert "Grown with courses" in draw("layer_exemplar")
    first = read_layer_color()
    ops.update_layer(even=False)
    assert not np.array_equal(read_layer_color(), first)
    ops.update_layer(even=True)

    ops.save_stack(filepath=str(tmp_path / "wall"))
    (kept,) = files.read_stack(tmp_path / "wall.json")
    assert kept.options.structure == "courses"
    once = even_out_light(images.read(bricks))["color"]
    assert np.array_equal(kept.exemplar.maps["color"][..., 0], once[..., 0])
    wall()
    ops.load_stack(filepath=str(tmp_path / "wall.json"), resolution=96)
    settle()
    assert np.array_equal(read_layer_color(), first)


@pytest.mark.parametrize(
    ("tool", "word", "arguments"),
    [
        ("synthesize_image", "grown", {"size": (96, 96)}),
        ("fill_hole", "filled", {"mask": "Mask"}),
        ("make_tileable", "tileable", {"method": "REGROW"}),
    ],
)
@pytest.mark.parametrize(("choice", "told"), [("AUTO", "a lattice"), ("NONE", "no structure")])
def test_an_image_shows_its_structure(load, tool, word, arguments, choice, told):
    dab(new_image("Mask"), 0.4, 0.4, 0.6, 0.6)
    bricks = load("bricks", patterns.bricks(420, 300))
    getattr(ops, tool)(image=bricks.name, structure=choice, **arguments)
    assert {"structure", f"Grown with {told}"} <= draw("image", bpy.data.images[f"bricks {word}"])
    assert f"Grown with {told}" not in draw("image", bricks)


@pytest.mark.parametrize(
    ("panel", "tool", "arguments"),
    [
        ("synthesis", "synthesize_image", {"size": (96, 96)}),
        ("tile", "make_tileable", {}),
        ("transfer", "transfer_pattern", {"pattern": "stripes.png", "size": (64, 64)}),
        ("regularity", "filter_pattern", {"regularity": 1}),
        ("symmetry", "symmetrize_image", {}),
        ("symmetry", "show_symmetry", {}),
        ("lens", "undistort_image", {}),
        ("flow", "flow_image", {"size": (64, 64)}),
        ("reskin", "reskin_image", {"image": "photo.png"}),
    ],
)
def test_an_image_tool_gives_what_an_evened_photo_gives(load, panel, tool, arguments):
    def run(image, **more):
        before = set(bpy.data.images)
        given = {"texture" if tool == "reskin_image" else "image": image.name}
        getattr(ops, tool)(**arguments, **given, **more)
        (made,) = set(bpy.data.images) - before
        return images.read(made)

    load("stripes", patterns.sketch("stripes", 16))
    lit = load("photo", photograph(patterns.lattice(120, jitter=1) // 2 + 100))
    evened = load("evened", even_out_light(images.read(lit))["color"])
    assert np.array_equal(run(lit, even=True), run(evened))
    assert "even" in draw(f"image_{panel}", lit)


def test_a_filled_copy_and_a_swatch_are_evened_out(load, tmp_path):
    lit = load("plaster", photograph(plaster()))
    dab(new_image("Mask"), 0.3, 0.3, 0.6, 0.6)
    ops.fill_hole(image=lit.name, mask="Mask", even=True)
    assert unevenness(images.read_named("plaster filled")) < 1.1 < 3 < unevenness(images.read(lit))
    assert "fill_even" in draw("image_fill", lit)
    for name, even in (("lit", False), ("even", True)):
        ops.compact_image(image=lit.name, size=32, even=even, swatch=name, library=str(tmp_path))
        assert (unevenness(files.read_maps(tmp_path / name)["color"]) < 1.3) == even


def test_a_splice_stays_even_when_it_is_edited(load, tmp_path):
    discs = texton_images.blobs(side=128, centres=texton_images.scattered(128, 30, 14))
    ops.splice(image=load("discs", photograph(discs.color)).name, even=True)
    reload(tmp_path)
    name = "discs spliced color"
    first, *_ = tasks.read_handles(bpy.data.images[name])
    ops.edit_textons(image=name, action="REMOVE", at=first)
    evened = unevenness(images.read_named(name))
    ops.splice(image=load("lit", photograph(discs.color)).name)
    assert (
        evened < 1.2 * unevenness(discs.color) < unevenness(images.read_named("lit spliced color"))
    )
