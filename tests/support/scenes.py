"""Steps that the add-on's tests share."""

import bpy
import numpy as np

from blender_addon.bridge import images
from blender_addon.jobs import runner
from blender_addon.surface import watcher


def synthesize(exemplar=None, **settings):
    settings = {"resolution": 128, **settings} | ({"exemplar": exemplar} if exemplar else {})
    assert bpy.ops.texcore.synthesize(**settings) == {"FINISHED"}
    return bpy.context.object.active_material


def wall(cuts=1):
    """Upright, two units wide, and filling the UV square."""
    bpy.ops.mesh.primitive_grid_add(
        x_subdivisions=cuts, y_subdivisions=cuts, rotation=(np.pi / 2, 0, 0)
    )
    return bpy.context.object


def feeding(material, name):
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    return shader.inputs[name].links[0].from_node


def shown(material=None, name="Base Color"):
    return images.read(feeding(material or bpy.context.object.active_material, name).image)


def all_maps():
    nodes = bpy.context.object.active_material.node_tree.nodes
    return {node.label: images.read(node.image) for node in nodes if node.type == "TEX_IMAGE"}


def differences(before, after):
    return np.any([(before[role] != after[role]).any(axis=-1) for role in before], axis=0)


def dab(image, left, top, right, bottom, color=(1, 1, 1, 1)):
    """Paint a box, given in fractions from the top left."""
    values, (width, height) = images.read_floats(image), image.size
    rows, columns = (
        slice(round(a * n), round(b * n))
        for a, b, n in ((top, bottom, height), (left, right, width))
    )
    values[::-1][rows, columns] = color
    images.set_floats(image, values)
    return image


def new_image(name, color=(0, 0, 0, 1), side=128):
    return dab(bpy.data.images.new(name, side, side, alpha=True), 0, 0, 1, 1, color)


def settle():
    """Do what the timers would in a window."""
    for _ in range(3):
        watcher.poll()
        runner.finish()
    assert not runner.reports, runner.reports


def reload(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "saved.blend"))


def render(folder, side=64):
    """What Cycles shows of the base colours, looking along +Y at the square from -1 to 1."""
    scene = bpy.context.scene
    scene.camera = camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    camera.data.type, camera.data.ortho_scale = "ORTHO", 2
    camera.location, camera.rotation_euler = (0, -5, 0), (np.pi / 2, 0, 0)
    for material in bpy.data.materials:
        shader = next(n for n in material.node_tree.nodes if n.type == "BSDF_PRINCIPLED")
        color = feeding(material, "Base Color").outputs["Color"]
        material.node_tree.links.new(color, shader.inputs["Emission Color"])
        shader.inputs["Emission Strength"].default_value = 1
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.max_bounces = 4, False, 0
    scene.render.resolution_x = scene.render.resolution_y = side
    scene.render.filepath = str(folder / "render.png")
    bpy.ops.render.render(write_still=True)
    return images.read_file(folder / "render.png")
