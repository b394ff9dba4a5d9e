"""From the mouse's release until all maps hold the stroke, in a real window, less the drawing.

    blender --enable-event-simulate --python benchmarks/stroke_in_blender.py \
        -- MESH.obj EXEMPLAR [RESOLUTION]

The extension must be installed. Each stroke is one flick of the brush, so none of it has grown by
the release.
"""

import statistics
import sys
import time
from collections.abc import Iterator

import bpy
import numpy as np

ADDON = "bl_ext.user_default.texcore"
STROKES = 9
LENGTH = 60  # pixels

_drawing: list[float] = []  # the start of each frame, negated, and its end


def flick(window: bpy.types.Window, x: int, y: int) -> Iterator[float]:
    window.event_simulate("MOUSEMOVE", "NOTHING", x=x, y=y)
    yield 1
    window.event_simulate("LEFTMOUSE", "PRESS", x=x, y=y)
    window.event_simulate("MOUSEMOVE", "NOTHING", x=x + LENGTH, y=y)
    window.event_simulate("LEFTMOUSE", "RELEASE", x=x + LENGTH, y=y)


def measure(mesh: str, exemplar: str, resolution: str = "2048") -> Iterator[float]:
    materials, windows, runner = (
        sys.modules[f"{ADDON}.{n}"] for n in ("bridge.materials", "bridge.windows", "jobs.runner")
    )
    bpy.context.preferences.use_preferences_save = False
    bpy.context.preferences.system.viewport_aa = "OFF"  # or every change is drawn eight times
    window = bpy.context.window_manager.windows[0]
    window.event_simulate("ESC", "PRESS")  # the splash screen
    yield 1
    bpy.data.batch_remove(list(bpy.data.objects))
    with windows.use_window("VIEW_3D"):
        bpy.ops.wm.obj_import(filepath=mesh)
        bpy.context.space_data.region_3d.view_location = 0, 0, 0
        bpy.context.space_data.region_3d.view_distance = 2.5 * max(bpy.context.object.dimensions[:])
        bpy.ops.texcore.paint_control(exemplar=exemplar, resolution=int(resolution))
        region = bpy.context.region
    material = bpy.context.view_layer.objects.active.active_material
    for sign, stage in ((-1, "PRE_VIEW"), (1, "POST_PIXEL")):
        bpy.types.SpaceView3D.draw_handler_add(
            lambda sign: _drawing.append(sign * time.perf_counter()), (sign,), "WINDOW", stage
        )

    times = []
    for height in np.linspace(-50, 50, STROKES):
        yield 1
        while runner.jobs:
            yield 1
        before = materials.get_token(material)
        x, y = region.x + (region.width - LENGTH) // 2, region.y + region.height // 2 + int(height)
        yield from flick(window, x, y)
        _drawing.clear()
        start = time.perf_counter()
        while materials.get_token(material) == before and time.perf_counter() < start + 10:
            yield 0.001
        times.append((time.perf_counter() - start - sum(_drawing), sum(_drawing)))
    waited, drawn = map(statistics.median, zip(*times, strict=True))
    print(f"The maps hold a stroke after {waited:.3f} s, and {drawn:.3f} s of drawing", flush=True)
    bpy.ops.wm.quit_blender()


if __name__ == "__main__":
    steps = measure(*sys.argv[sys.argv.index("--") + 1 :][:3])
    bpy.app.timers.register(lambda: next(steps, None), first_interval=2)
