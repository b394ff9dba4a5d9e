# mypy: disable-error-code="assignment"
"""Render a .glb in daylight, with the bpy module.

python manual/studio.py MODEL.glb PICTURE.png HEIGHT
"""

import logging
import math
import sys
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector

STREET = 30  # metres, beyond which a model is seen from the pavement


def add_daylight(sky: tuple[float, ...], ground: tuple[float, ...], level: float) -> None:
    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("Sky")
    scene.world.color = sky
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(46), 0, math.radians(-42)))
    bpy.context.object.data.energy, bpy.context.object.data.angle = 3.2, 0.12
    bpy.ops.mesh.primitive_plane_add(size=4000, location=(0, 0, level))
    floor = bpy.context.object.active_material = bpy.data.materials.new("Floor")
    floor.diffuse_color, floor.roughness, floor.specular_intensity = (*ground, 1), 1, 0


def add_camera(place: Vector, direction: Vector, lens: float, shift: float = 0) -> None:
    rotation = direction.to_track_quat("-Z", "Y").to_euler()
    bpy.ops.object.camera_add(location=place, rotation=rotation)
    camera = bpy.context.scene.camera = bpy.context.object
    camera.data.lens, camera.data.shift_y, camera.data.clip_end = lens, shift, 4000


def render(model: Path, picture: Path, height: int) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(model), loglevel=logging.WARNING)
    scene = bpy.context.scene
    meshes = [thing for thing in scene.objects if thing.type == "MESH"]
    corners = np.array([own.matrix_world @ Vector(c) for own in meshes for c in own.bound_box])
    low, high = Vector(corners.min(axis=0)), Vector(corners.max(axis=0))
    size = high - low
    if is_street := size.x > STREET:
        add_daylight((0.5, 0.64, 0.9), (0.12, 0.12, 0.125), low.z)
        place = Vector((low.x + 0.1 * size.x, low.y - 46, 2.5))
        add_camera(place, Vector((0.55, 1, 0)), 24, shift=0.125)
    else:
        add_daylight((0.5, 0.52, 0.56), (0.2, 0.2, 0.205), low.z)
        direction = Vector((-0.5, 1, -0.5)).normalized()
        reach = max(3.1 * size.z, 2.6 * size.length)
        add_camera((low + high) / 2 - reach * direction, direction, 95)
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.filter_width = 16, 3, 1.1
    scene.render.resolution_x, scene.render.resolution_y = height * (3 if is_street else 1), height
    scene.render.filepath = str(picture)
    bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    render(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), int(sys.argv[3]))
