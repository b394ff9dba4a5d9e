"""A rebuild after an edit, and streets of 100 and 1,000 buildings, through the bpy module.

python benchmarks/street_in_blender.py [PHOTO [BOXES]]
"""

import resource
import sys
import time
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
import blender_addon

texcore = bpy.ops.texcore


def add_building() -> bpy.types.Object:
    bpy.ops.wm.read_homefile(use_empty=True)
    if len(sys.argv) > 1:
        texcore.load_facade_photo(filepath=sys.argv[1])
    if len(sys.argv) > 2:
        texcore.add_facade_boxes(filepath=sys.argv[2])
    elif len(sys.argv) > 1:
        texcore.parse_facade(download=True)
    else:
        texcore.new_facade(preset="APARTMENTS")
    texcore.build_facade()
    return bpy.context.object


def time_rebuilds() -> None:
    """Time each edit until Blender has evaluated the scene."""
    settings, seconds = add_building().texcore_facade, []
    for width in settings.width * np.linspace(0.7, 1.8, 21):
        start = time.perf_counter()
        settings.width = width
        bpy.context.view_layer.update()
        seconds.append(time.perf_counter() - start)
    print(f"A rebuild: {np.median(seconds):.3f} s in the median, {max(seconds):.3f} s at most")


def time_street(count: int) -> float:
    add_building()
    start = time.perf_counter()
    texcore.vary_facade(count=count, per_row=25)
    bpy.context.view_layer.update()
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    made = f"{len(bpy.data.objects)} objects, {len(bpy.data.meshes)} meshes"
    print(f"{count} buildings: {seconds:.1f} s, {made}, {peak:.1f} GB")
    return seconds


if __name__ == "__main__":
    blender_addon.register()
    time_rebuilds()
    hundred = time_street(100)
    print(f"Ten times the buildings take {time_street(1000) / hundred:.1f} times as long")
