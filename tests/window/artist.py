"""Runs inside Blender: a newcomer's first minutes. It writes what it measured to report.json."""

import json
import sys
import time
import traceback
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler

sys.path.append(str(Path(__file__).parent))
import hands
from hands import FOLDER, click, drag, on_screen, press, screenshot, until

report = {}


def runner():
    return sys.modules["bl_ext.user_default.texcore.jobs.runner"]


def calm():
    """Wait until no job has run for a second."""
    last = time.monotonic()

    def is_calm():
        nonlocal last
        last = time.monotonic() if runner().jobs else last
        return time.monotonic() - last > 1

    yield from until(is_calm, "the jobs to end")


def active():
    return bpy.context.view_layer.objects.active


def pixels(image):
    values = np.empty((image.size[1], image.size[0], 4), np.float32)
    image.pixels.foreach_get(values.ravel())
    return values


def maps():
    nodes = active().active_material.node_tree.nodes
    return np.dstack([pixels(node.image) for node in nodes if node.type == "TEX_IMAGE"])


def color():
    return pixels(active().active_material.node_tree.nodes["Texcore color"].image)


def rust_share(values):
    return (values[..., 0] > values[..., 1]).mean()


def widened(mask, steps):
    for step in range(steps):
        mask = mask | np.roll(mask, 1, step % 2) | np.roll(mask, -1, step % 2)
    return mask


def surface():
    """Points all over the mesh, and their texels. The filler between islands is left out."""
    mesh = active().evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    uvs = np.array([item.vector for item in mesh.uv_layers.active.uv]).reshape(-1, 4, 2)
    x, y = (uvs.mean(axis=1) * len(color())).astype(int).T
    return np.array([face.center for face in mesh.polygons]), (y, x)


def brush(*corners, size=28):
    settings = bpy.context.scene.tool_settings
    holder = settings.image_paint if bpy.app.version >= (5, 0, 0) else settings
    holder.unified_paint_settings.size = size * (2 if bpy.app.version >= (5, 0, 0) else 1)
    ends = np.array([on_screen(corner) for corner in corners])
    yield from drag(np.concatenate([np.linspace(a, b, 6) for a, b in pairwise(ends)]))


def set_the_scene():
    yield from press("ESC")  # the splash screen
    with hands.there():
        bpy.data.batch_remove(list(bpy.data.objects))
        bpy.ops.mesh.primitive_monkey_add(calc_uvs=False)
        bpy.ops.object.shade_smooth()
        active().modifiers.new("Smooth", "SUBSURF").levels = 2
        bpy.ops.ed.undo_push(message="Suzanne")
    view = hands.area().spaces.active.region_3d
    view.view_rotation = Euler((1.42, 0, 0.3)).to_quaternion()
    view.view_distance, view.view_location = 4.9, (0.35, 0.1, 0)
    yield from hands.open_sidebar()
    yield from hands.toggle_panels(0, 1, 2)  # closes Layers and Export, and opens Surface


def see_it_compile():
    yield from until(lambda: runner().worker.has_compiled, "the notice of compiling")
    yield from screenshot("1 compiling")
    yield from calm()


def paint_and_undo():
    yield from click("paint_control")
    yield from until(lambda: active().mode == "TEXTURE_PAINT", "Texture Paint mode")
    yield from calm()
    paint, clean = active().active_material.texcore.paint, maps()
    assert rust_share(color()) < 0.1
    yield from screenshot("2 ready")

    yield from brush((-0.5, -0.6, 0.68), (0, -0.6, 0.75), (0.55, -0.6, 0.62))
    yield from calm()
    stroke, first = pixels(paint)[..., 3], maps()
    changed = (first != clean).any(axis=-1)
    assert 0.003 < (stroke > 0.9).mean() < 0.2
    assert rust_share(color()[stroke > 0.9]) > 0.8
    points, texels = surface()
    painted, moved = points[stroke[texels] > 0], points[changed[texels]]
    assert np.linalg.norm(moved[:, None] - painted, axis=-1).min(axis=1).max() < 0.2
    report["changed_share"] = float(changed.mean())

    yield from brush((0.75, -0.3, 0.3), (0.35, -0.6, -0.1), (0.1, -0.7, -0.7), size=36)
    yield from calm()
    second = maps()
    assert not np.array_equal(second, first)
    yield from screenshot("3 painted")
    for shift, expected in ((False, first), (False, clean), (True, first), (True, second)):
        yield from press("Z", ctrl=True, shift=shift)
        yield from calm()
        assert np.array_equal(maps(), expected)
        if expected is clean:
            assert not pixels(paint)[..., 3].any()
            yield from screenshot("4 undone")

    bpy.context.window_manager.texcore.show_control = True
    yield from calm()
    yield from screenshot("5 control")
    bpy.context.window_manager.texcore.show_control = False
    yield from click("stop_painting")
    assert active().mode == "OBJECT"


def change_settings_and_undo():
    before = maps()
    for name, value in (("amount", 0.6), ("scale", 3.0), ("sample", "MOSSY_STONES")):
        setattr(active().active_material.texcore, name, value)
        with hands.there():
            bpy.ops.ed.undo_push(message=name)  # as a slider does
        yield from calm()
        assert (maps() != before).any(axis=-1).mean() > 0.3
        yield from press("Z", ctrl=True)
        yield from calm()
        assert np.array_equal(maps()[surface()[1]], before[surface()[1]]), name


def comb():
    settings = active().active_material.texcore
    settings.sample, settings.amount, settings.direction = "PEELING_WOOD", 0.7, "ANNOTATIONS"
    bpy.context.window_manager.texcore.show_flow = True
    bpy.context.scene.tool_settings.annotation_stroke_placement_view3d = "SURFACE"
    with hands.there():
        bpy.ops.wm.tool_set_by_id(name="builtin.annotate")
    yield from calm()
    before = maps()
    yield from drag(np.linspace(on_screen((-0.4, -0.6, 0.7)), on_screen((0.4, -0.6, 0.7)), 12))
    yield from calm()
    ends = sys.modules["bl_ext.user_default.texcore.surface.overlay_data"].flow.arrays.reshape(
        -1, 2, 3
    )
    near = np.linalg.norm(ends[:, 0] - (0, -0.6, 0.7), axis=1) < 0.25
    along = np.abs(ends[near, 1] - ends[near, 0]).mean(axis=0)
    assert along[0] > 2 * along[2]
    yield from click("synthesize(preview=True")
    yield from calm()
    assert not np.array_equal(maps(), before)
    yield from screenshot("6 combed")
    bpy.context.window_manager.texcore.show_flow = False


def cancel_and_finish():
    active().active_material.texcore.resolution = 8192
    yield from click("synthesize()")
    yield from until(lambda: "Rendering" in runner().worker.stage, "the rendering")
    yield from screenshot("7 working")
    yield from press("ESC")
    assert not runner().jobs
    assert color().shape[0] == 1024

    active().active_material.texcore.resolution = 2048
    yield from click("synthesize()")
    yield from calm()
    assert color().shape[0] == 2048
    yield from press("Z", ctrl=True)
    yield from calm()
    assert color().shape[0] == 1024


def heal():
    with hands.there():
        bpy.ops.texcore.paint_region()
    yield from calm()
    yield from brush((0.3, -0.6, 0.6), (0.4, -0.6, 0.65))
    yield from screenshot("8 region")
    before, region = color(), pixels(active().texcore.image)[..., 3] >= 0.5
    with hands.there():
        bpy.ops.texcore.heal("INVOKE_DEFAULT")
    yield from calm()
    changed = (color() != before).any(axis=-1)
    assert changed[region].mean() > 0.8
    assert not changed[~widened(region, 16)].any()
    with hands.there():
        bpy.ops.texcore.stop_painting()


def swatches():
    """Two clicks take Suzanne's look to a ball."""
    source = active()
    yield from hands.scroll_sidebar("UP")
    yield from hands.toggle_panels(2, 3)  # closes Surface, and opens Swatches
    yield from click("compact_object")
    yield from calm()
    assert bpy.context.window_manager.texcore_library.swatch == "Suzanne"
    usual = color()[surface()[1]].mean(axis=0)
    with hands.there():
        bpy.ops.mesh.primitive_uv_sphere_add(radius=0.7, location=(-0.7, -1, -0.6))
    yield from click("apply_swatch")
    yield from calm()
    assert np.allclose(color().mean(axis=(0, 1)), usual, atol=0.08)
    yield from screenshot("10 swatch")
    bpy.context.view_layer.objects.active = source


def flat_work():
    image = active().active_material.node_tree.nodes["Texcore color"].image
    hands.area().type = "IMAGE_EDITOR"
    editor = hands.area().spaces.active
    editor.image = image
    yield from hands.open_sidebar()
    yield from hands.open_image_tool(2)
    yield from click("mark_hole")
    yield 1
    middle = np.array(
        [hands.area().x + hands.area().width / 2, hands.area().y + hands.area().height / 2]
    )
    yield from drag(np.linspace(middle - 40, middle + 40, 8))
    yield from screenshot("9 marked")
    hole = pixels(editor.image)[..., 3] < 1
    assert hole.any()
    yield from click("fill_hole")
    yield from calm()
    assert editor.image.name.endswith("filled")
    assert np.array_equal(pixels(editor.image)[~hole], pixels(image)[~hole])
    assert (pixels(editor.image)[hole] != pixels(image)[hole]).any(axis=-1).mean() > 0.8


def straighten():
    """An annotation across the image says that the grain runs that way."""
    rows = np.repeat(np.sin(np.arange(256) / 2) * 0.4 + 0.5, 256 * 4).astype(np.float32)
    editor = hands.area().spaces.active
    editor.image = bpy.data.images.new("Stripes", 256, 256)
    editor.image.pixels.foreach_set(rows)
    settings = bpy.context.scene.texcore_compact
    settings.size, settings.orient = 32, True
    with hands.there():
        bpy.ops.wm.tool_set_by_id(name="builtin.annotate")
    yield 1
    view = hands.region("WINDOW")
    ends = [np.add(view.view2d.view_to_region(u, 0.8), (view.x, view.y)) for u in (0.1, 0.9)]
    yield from drag(np.linspace(*ends, 8))
    (stroke,) = sys.modules["bl_ext.user_default.texcore.bridge.guides"].read_image_strokes(editor)
    assert np.allclose(stroke[:, 1], 0.2 * 256, atol=4)
    yield from hands.toggle_panels(0, 2)  # closes Image, and opens Swatches
    yield from click("compact_image")
    yield from calm()
    assert bpy.context.window_manager.texcore_library.swatch == "Stripes"
    yield from screenshot("11 straightened")


def quit_in_mid_job():
    with hands.there():
        bpy.ops.texcore.synthesize_image("INVOKE_DEFAULT")
    yield from until(lambda: runner().worker.stage, "the job to start")
    report["worker"] = runner().worker.process.pid


def perform(*parts):
    """Run the parts from a timer, then write the report and quit."""

    def in_turn():
        for part in parts:
            print("Part:", part.__name__, flush=True)
            yield from part()

    def step():
        try:
            return next(steps)
        except StopIteration:
            report["error"] = None
        except Exception:
            report["error"] = traceback.format_exc()
            list(screenshot("failure"))
        (FOLDER / "report.json").write_text(json.dumps(report))
        with hands.there():
            bpy.ops.wm.quit_blender()
        return None

    steps = in_turn()
    bpy.context.preferences.view.use_save_prompt = False
    bpy.context.preferences.system.viewport_aa = "FXAA"  # one pass, for software rendering
    bpy.app.timers.register(step, first_interval=2, persistent=True)


if __name__ == "__main__":
    perform(
        set_the_scene,
        see_it_compile,
        paint_and_undo,
        change_settings_and_undo,
        comb,
        cancel_and_finish,
        heal,
        swatches,
        flat_work,
        straighten,
        quit_in_mid_job,
    )
