"""Runs inside Blender: weather a textured asset of three parts, export it, and take it back."""

import sys
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler

sys.path.append(str(Path(__file__).parent))
import hands
from artist import active, brush, calm, perform, pixels, report
from hands import FOLDER, click, press, screenshot, until

NAMES = ("Left", "Middle", "Right")


def addon(module):
    return sys.modules[f"bl_ext.user_default.texcore.{module}"]


def parts():
    return [bpy.data.objects[name] for name in NAMES]


def layer():
    return parts()[0].texcore_layers.active


def paint_alpha(part):
    entry = part.active_material.texcore_layers.find_entry(layer())
    return pixels(addon("layers.groups").get_image_node(entry.group, "paint").image)[..., 3]


def painted_shares():
    """Of each part's UVs. The first two parts share a texture set, with a half each."""
    shares = []
    for part, columns in zip(parts(), (0, 1, None), strict=True):
        alpha = paint_alpha(part)
        shares.append((alpha if columns is None else np.hsplit(alpha, 2)[columns]).mean())
    return np.array(shares)


def new_material(name):
    material = bpy.data.materials.new(name)
    material.use_nodes = True
    nodes = material.node_tree.nodes
    texture = nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.load(str(FOLDER / "paint.png"), check_existing=True)
    material.node_tree.links.new(texture.outputs[0], nodes["Principled BSDF"].inputs[0])
    return material


def set_the_scene():
    yield from press("ESC")  # the splash screen
    with hands.there():
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.materials])
        shared, own = new_material("Shared"), new_material("Own")
        for place, name in enumerate(NAMES):
            bpy.ops.mesh.primitive_cube_add(size=1, location=(1.1 * (place - 1), 0, 0))
            active().name = name
            active().data.materials.append(shared if place < 2 else own)
            for corner in active().data.uv_layers[0].uv if place < 2 else ():
                corner.vector.x = (corner.vector.x + place) / 2
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.ed.undo_push(message="Asset")
    view = hands.area().spaces.active.region_3d
    view.view_rotation = Euler((1.25, 0, 0.15)).to_quaternion()
    view.view_distance, view.view_location = 5.6, (0.55, 0, 0)
    bpy.context.scene.texcore_layers.resolution = 1024
    yield from hands.open_sidebar()
    yield from calm()
    yield from screenshot("layers 1 picker")


def add_a_layer():
    yield from click("add_layer(sample='RUST'")
    yield from until(layer, "the layer")
    yield from calm()
    left, middle, right = (part.active_material for part in parts())
    assert left == middle != right
    yield 10  # for the shaders
    yield from screenshot("layers 2 added")


def paint_and_undo():
    yield from click("paint_layer")
    yield from calm()
    assert active().mode == "TEXTURE_PAINT"
    assert not painted_shares().any()
    yield 5
    yield from screenshot("layers 3 ready")
    yield from brush((-1.4, -0.5, 0.1), (-0.6, -0.5, 0), (0.3, -0.5, 0.1), size=40)
    yield from calm()
    first = painted_shares()
    assert (first > 0.005).tolist() == [True, True, False], first
    yield from brush((0.8, -0.5, -0.2), (1.4, -0.5, 0.2), size=40)
    yield from calm()
    assert (painted_shares() > 0.005).all()
    yield from screenshot("layers 4 painted")
    for shift, expected in ((False, first), (False, 0 * first), (True, first)):
        yield from press("Z", ctrl=True, shift=shift)
        yield from calm()
        assert np.array_equal(painted_shares(), expected)
        if not expected.any():
            yield from screenshot("layers 5 undone")
    yield from click("stop_painting_layer")
    yield from calm()
    assert {part.name for part in bpy.context.view_layer.objects.selected} == set(NAMES)
    assert len(bpy.data.objects) == len(NAMES)
    assert np.array_equal(painted_shares(), first)


def export():
    settings = bpy.context.scene.texcore_export
    settings.folder, settings.preset, settings.masks = str(FOLDER / "maps"), "UNREAL", True
    yield from click("export_maps")
    yield from calm()
    np.save(FOLDER / "stroke.npy", paint_alpha(parts()[0])[::-1])
    yield from screenshot("layers 6 exported")


def pick_spots():
    """The photo is blue on the left and green on the right."""
    with hands.there():
        bpy.ops.texcore.add_layer("INVOKE_DEFAULT", exemplar=str(FOLDER / "photo.png"))
    yield from calm()
    view = hands.region("WINDOW")
    corner, extent = addon("layers.spots").place_picture(hands.area(), (256, 128))
    left, right = (corner + extent * (x, 0.5) + (view.x, view.y) for x in (0.2, 0.8))
    for name, spots in (("green", (left, right)), ("blue", (right, left))):
        with hands.there():
            bpy.ops.texcore.pick_spots("INVOKE_DEFAULT")
        yield from calm()
        yield from press("LEFTMOUSE", *spots[0])
        yield from screenshot("layers 7 spots")
        yield from press("LEFTMOUSE", *spots[1])
        yield from calm()
        overlay = addon("layers.flattening").read_overlays(parts()[0].active_material)[-1]
        report[name] = overlay.maps.color[..., :3].mean(axis=(0, 1)).tolist()


def remove_and_undo():
    for _ in range(2):
        yield from click("remove_layer")
        yield from calm()
    assert [part.active_material.name for part in parts()] == ["Shared", "Shared", "Own"]
    assert len(bpy.data.materials) == 2
    yield from screenshot("layers 8 removed")
    yield from press("Z", ctrl=True)
    yield from calm()
    assert layer().name == "Rust"
    assert (painted_shares() > 0.005).tolist() == [True, True, False]


if __name__ == "__main__":
    perform(set_the_scene, add_a_layer, paint_and_undo, export, pick_spots, remove_and_undo)
