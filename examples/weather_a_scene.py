"""Rust every mesh of a scene, most where water and dirt would gather, and save a copy.

blender -b scene.blend --python examples/weather_a_scene.py
"""

import bpy

for thing in bpy.context.view_layer.objects:
    thing.select_set(thing.type == "MESH")
    if thing.type == "MESH":
        bpy.context.view_layer.objects.active = thing

bpy.ops.texcore.synthesize(sample="RUSTY_PAINT", resolution=1024, ao=0.8, edges=0.5, noise=0.5)
bpy.ops.wm.save_as_mainfile(filepath=bpy.path.abspath("//weathered.blend"), copy=True)
