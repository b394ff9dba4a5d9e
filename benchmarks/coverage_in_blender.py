"""From a change of a layer's coverage until the viewport has drawn it, in a real window.

    blender --python benchmarks/coverage_in_blender.py -- ASSET.gltf [RESOLUTION]

The extension must be installed. A turn of the view is timed too, as the cost of drawing alone.
"""

import statistics
import sys
import time
from collections.abc import Iterator

import bpy

ADDON = "bl_ext.user_default.texcore"
CHANGES = 9


def measure(asset: str, resolution: str = "2048") -> Iterator[float]:
    windows, runner = (sys.modules[f"{ADDON}.{n}"] for n in ("bridge.windows", "jobs.runner"))
    bpy.context.preferences.use_preferences_save = False
    bpy.context.scene.eevee.taa_samples = 1  # or every change is drawn many times
    bpy.data.batch_remove(list(bpy.data.objects))
    with windows.use_window("VIEW_3D"):
        bpy.ops.import_scene.gltf(filepath=asset)
        bpy.ops.view3d.view_selected()
        bpy.ops.texcore.add_layer(sample="RUST", resolution=int(resolution))
    layer = bpy.context.view_layer.objects.selected[0].texcore_layers.active
    drawn: list[float] = []
    bpy.types.SpaceView3D.draw_handler_add(
        lambda: drawn.append(time.perf_counter()), (), "WINDOW", "POST_PIXEL"
    )
    yield 20  # for the shaders
    times: dict[str, list[float]] = {"A change of coverage": [], "A turn of the view": []}
    for step in range(CHANGES):
        for name, own in times.items():
            yield 3
            while runner.jobs or bpy.app.is_job_running("SHADER_COMPILATION"):
                yield 1
            drawn.clear()
            start = time.perf_counter()
            if "coverage" in name:
                layer.socket("coverage").default_value = (step + 1) / (CHANGES + 1)
            else:
                next(
                    iter(windows.list_areas("VIEW_3D"))
                ).spaces.active.region_3d.view_rotation.z += 0.01
            windows.redraw()
            while not drawn:
                yield 0.005
            own.append(drawn[0] - start)
    for name, own in times.items():
        print(f"{name} is on the screen after {statistics.median(own):.3f} s", flush=True)
    bpy.ops.wm.quit_blender()


if __name__ == "__main__":
    steps = measure(*sys.argv[sys.argv.index("--") + 1 :][:2])
    bpy.app.timers.register(lambda: next(steps, None), first_interval=2)
