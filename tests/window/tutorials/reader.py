"""What the tutorials' reader does in all of them. The samples are in FOLDER."""

import bpy
import hands
from artist import calm
from hands import FOLDER, press
from mathutils import Euler


def start():
    yield from press("ESC")  # the splash screen
    with hands.there():
        bpy.ops.object.delete()  # the cube
        bpy.ops.wm.save_as_mainfile(filepath=str(FOLDER / "tutorial.blend"))  # for short paths


def import_model(name):
    with hands.there():
        bpy.ops.import_scene.gltf(filepath=str(FOLDER / name))
        bpy.ops.ed.undo_push(message="Import")
    yield 0.5


def look(at, distance, tilt=1.25, turn=0.5):
    view = hands.area().spaces.active.region_3d
    view.view_rotation = Euler((tilt, 0, turn)).to_quaternion()
    view.view_distance, view.view_location = distance, at


def preview_materials():
    hands.area().spaces.active.shading.type = "MATERIAL"


def show(name):
    yield from calm()
    yield from hands.move(20, 20)  # or a tooltip would show
    yield 3
    yield from hands.until(lambda: not bpy.app.is_job_running("SHADER_COMPILATION"), "shaders")
    yield from hands.screenshot(name)


def render_the_view(name):
    """View > Viewport Render Image, with the overlays off."""
    scene, space = bpy.context.scene, hands.area().spaces.active
    yield from calm()
    space.overlay.show_overlays = False
    scene.render.resolution_percentage, scene.eevee.taa_samples = 70, 8
    scene.render.filepath = str(FOLDER / f"{name}.render.png")
    with hands.there():
        bpy.ops.render.opengl(write_still=True)
