"""One facade becomes a street of 20 different buildings, rendered to street.png.

blender -b --python examples/street.py -- [PHOTO [BOXES] [--corners X,Y,X,Y,X,Y,X,Y]]

With no photo it starts from a preset, and with no boxes it parses the photo. That downloads a
model once, for which Blender needs --online-mode.
"""

import argparse
import math
import sys
from pathlib import Path

import bpy
from mathutils import Vector

parser = argparse.ArgumentParser()
parser.add_argument("photo", nargs="?", type=Path)
parser.add_argument("boxes", nargs="?", type=Path, help="BOXES.json, or CMP's XML")
parser.add_argument("--corners", type=lambda text: [float(word) for word in text.split(",")])
parser.add_argument("--out", type=Path, default=Path("street.png"))
parser.add_argument("--width", type=int, default=1600)
given = parser.parse_args(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])

bpy.data.batch_remove(list(bpy.data.objects))
texcore = bpy.ops.texcore
if given.photo is None:
    texcore.new_facade(preset="TOWNHOUSE")
else:
    texcore.load_facade_photo(filepath=str(given.photo.resolve()))
    if given.corners:
        texcore.rectify_facade(corners=given.corners)
    if given.boxes:
        texcore.add_facade_boxes(filepath=str(given.boxes.resolve()))
    else:
        texcore.parse_facade(download=True)
texcore.build_facade()
first = bpy.context.object
texcore.vary_facade(count=20, per_row=10, strength=0.7, street_width=22)
start = first.texcore_facade.width
bpy.data.batch_remove([first, *first.children])

scene = bpy.context.scene
bpy.ops.mesh.primitive_plane_add(size=4000)
asphalt = bpy.context.object.active_material = bpy.data.materials.new("Asphalt")
asphalt.diffuse_color = (0.16, 0.16, 0.17, 1)
for node in asphalt.node_tree.nodes if asphalt.node_tree else ():
    if node.type == "BSDF_PRINCIPLED":
        node.inputs["Base Color"].default_value = asphalt.diffuse_color

bpy.ops.object.light_add(type="SUN", rotation=(math.radians(42), 0, math.radians(-55)))
bpy.context.object.data.energy = 3
scene.world = bpy.data.worlds.new("Sky")
scene.world.color = (0.55, 0.68, 0.9)
for node in scene.world.node_tree.nodes if scene.world.node_tree else ():
    if node.type == "BACKGROUND":
        node.inputs["Color"].default_value = (*scene.world.color, 1)

view = Vector((1, 0.5, 0)).to_track_quat("-Z", "Y").to_euler()
bpy.ops.object.camera_add(location=(start - 12, -19, 2.5), rotation=view)
scene.camera = bpy.context.object
scene.camera.data.lens, scene.camera.data.shift_y, scene.camera.data.clip_end = 24, 0.18, 4000

scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = 24, 3, False
scene.render.resolution_x, scene.render.resolution_y = given.width, given.width * 9 // 16
scene.render.filepath = str(given.out.resolve())
bpy.ops.render.render(write_still=True)
