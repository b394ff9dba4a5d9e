"""Let moss take over the active mesh, and export three ages of it as glTF.

blender -b scene.blend --python examples/moss_over_time.py
"""

import bpy

bpy.ops.texcore.synthesize(sample="MOSSY_STONES", resolution=512, up=0.6, noise=0.3)
for age, amount in (("young", -0.5), ("middle", 0.0), ("old", 0.6)):
    bpy.ops.texcore.synthesize(amount=amount)  # what is not given stays as it was
    bpy.ops.export_scene.gltf(filepath=bpy.path.abspath(f"//{age}.glb"), use_selection=True)
