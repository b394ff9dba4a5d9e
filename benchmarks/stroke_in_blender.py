"""From a change to the paint until the viewport has drawn the new texture, in a real window.

    blender --python benchmarks/stroke_in_blender.py -- MESH.obj EXEMPLAR [RESOLUTION]

The extension must be installed. Each stroke is a disc over 2% of the area of the UV islands.
"""

import statistics
import sys
import time
from collections.abc import Iterator

import bpy
import numpy as np

ADDON = "bl_ext.user_default.texcore"
STROKES = 9
SHARE = 0.02


def measure(mesh: str, exemplar: str, resolution: str = "2048") -> Iterator[float]:
    images, materials = (sys.modules[f"{ADDON}.bridge.{name}"] for name in ("images", "materials"))
    runner = sys.modules[f"{ADDON}.jobs.runner"]
    bpy.context.preferences.use_preferences_save = False
    bpy.context.preferences.system.viewport_aa = "FXAA"  # or every change is drawn eight times
    bpy.data.batch_remove(list(bpy.data.objects))
    with sys.modules[f"{ADDON}.bridge.windows"].use_window("VIEW_3D"):
        bpy.ops.wm.obj_import(filepath=mesh)
        bpy.ops.view3d.view_selected()
        bpy.ops.texcore.paint_control(exemplar=exemplar, resolution=int(resolution))
    owner = bpy.context.view_layer.objects.active
    material, paint = owner.active_material, owner.active_material.texcore.paint
    uvs = np.array([item.vector for item in owner.data.uv_layers.active.uv])
    corners = uvs[[triangle.loops[:] for triangle in owner.data.loop_triangles]]
    radius = np.sqrt(
        SHARE * np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2 / np.pi
    )
    v, u = np.mgrid[: paint.size[1], : paint.size[0]] / paint.size[0]

    times, drawn = [], {}  # when each state of the maps was first drawn
    bpy.types.SpaceView3D.draw_handler_add(
        lambda: drawn.setdefault(materials.get_token(material), time.perf_counter()),
        (),
        "WINDOW",
        "POST_PIXEL",
    )
    for centre in np.random.default_rng(0).choice(uvs, STROKES):
        yield 3
        while runner.jobs:
            yield 1
        values, before = images.read_floats(paint), materials.get_token(material)
        values[np.hypot(u - centre[0], v - centre[1]) < radius] = 1
        images.set_floats(paint, values)
        start = time.perf_counter()
        while list(drawn)[-1] == before:
            yield 0.01
        times.append(list(drawn.values())[-1] - start)
    print(f"A stroke is on the screen after {statistics.median(times):.3f} s", flush=True)
    bpy.ops.wm.quit_blender()


if __name__ == "__main__":
    steps = measure(*sys.argv[sys.argv.index("--") + 1 :][:3])
    bpy.app.timers.register(lambda: next(steps, None), first_interval=2)
