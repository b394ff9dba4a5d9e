"""A shader result on a ground, a terrain or a wall, against the same material tiled.

    python benchmarks/large_surfaces.py EXEMPLAR ground|terrain|wall [--side METRES] [--eevee]

It runs on the bpy module. The exemplar is a metre wide. Both materials are rendered from a metre
away and from far off, into OUT.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector
from scores import measure_sharpness
from subject import measure_peak_gigabytes, time_job

sys.path.insert(0, str(Path(__file__).parents[1]))
import blender_addon
from blender_addon.bridge import images, materials
from blender_addon.jobs import runner
from blender_addon.surface import shader_results
from texcore.imaging import depth

SIDES = {"ground": 20.0, "terrain": 100.0, "wall": 30.0}
WALL_HEIGHT = 6.0
PICTURE = 960, 540
SAMPLES = 16


def add_surface(kind: str, side: float) -> bpy.types.Object:
    cuts = 200 if kind == "terrain" else 1
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cuts, y_subdivisions=cuts, size=side)
    for vertex in bpy.context.object.data.vertices:
        x, y = vertex.co.x, vertex.co.y
        if kind == "terrain":
            vertex.co.z = 4 * np.sin(x / 11) * np.sin(y / 8) + np.sin(x / 3) * np.sin(y / 4)
        elif kind == "wall":
            vertex.co = x, 0, y * WALL_HEIGHT / side
    bpy.ops.object.shade_smooth()
    return bpy.context.object


def set_up_scene(is_eevee: bool) -> None:
    scene = bpy.context.scene
    bpy.ops.object.light_add(type="SUN", rotation=(0.9, 0.3, 0))
    bpy.context.object.data.energy = 3
    bpy.ops.object.camera_add()
    scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("Sky")
    scene.world.color, scene.camera.data.clip_end = (0.3, 0.35, 0.45), 1e4
    eevee = "BLENDER_EEVEE" if bpy.app.version >= (5, 0, 0) else "BLENDER_EEVEE_NEXT"
    scene.render.engine = eevee if is_eevee else "CYCLES"  # type: ignore[assignment]
    scene.cycles.samples = scene.eevee.taa_render_samples = SAMPLES
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    scene.render.resolution_x, scene.render.resolution_y = PICTURE
    scene.view_settings.view_transform = "Standard"  # type: ignore[assignment]


def make_tiled(material: bpy.types.Material, repeats: tuple[float, float]) -> bpy.types.Material:
    """Copy a shader result as an artist would have tiled its maps, with no bump either."""
    tiled = material.copy()
    shader_results.strip(tiled)
    tree = tiled.node_tree
    mapping = tree.nodes.new("ShaderNodeMapping")
    mapping.inputs["Scale"].default_value = *repeats, 1
    tree.links.new(materials.find_uv_node(tiled).outputs[0], mapping.inputs["Vector"])
    for texture in materials.list_textures(tiled).values():
        tree.links.new(mapping.outputs[0], texture.inputs["Vector"])
    for link in [own for own in tree.links if own.to_socket.name == "Displacement"]:
        tree.links.remove(link)
    return tiled


def render(place: tuple[float, float, float], path: Path) -> float:
    camera = bpy.context.scene.camera
    camera.location, camera.rotation_euler = place, Vector(place).to_track_quat("Z", "Y").to_euler()
    bpy.context.scene.render.filepath = str(path.absolute())
    return time_job(lambda: bpy.ops.render.render(write_still=True))[1]


def measure_megabytes() -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "size.blend")
        bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=False, copy=True)
        return path.stat().st_size / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description="A shader result against plain tiling.")
    parser.add_argument("exemplar")
    parser.add_argument("kind", choices=SIDES)
    parser.add_argument("--side", type=float)
    parser.add_argument("--eevee", action="store_true")
    parser.add_argument("--no-render", action="store_true")
    parser.add_argument("-o", "--out", type=Path, default=Path("build/large_surfaces"))
    given = parser.parse_args()
    side, is_wall = given.side or SIDES[given.kind], given.kind == "wall"
    bpy.ops.wm.read_homefile(use_empty=True)
    set_up_scene(given.eevee)
    owner, before = add_surface(given.kind, side), measure_megabytes()
    settings = {"exemplar": given.exemplar, "scale": 1, "result": "SHADER"}
    seconds = time_job(lambda: bpy.ops.texcore.synthesize(**settings))[1]
    grown = owner.active_material
    exemplar = sum(own.image.packed_file.size for own in materials.list_textures(grown).values())
    added = measure_megabytes() - before - exemplar / 1e6
    runner.shut_down()
    print(f"The first click: {seconds:.1f} s, {added:.0f} MB in the .blend besides the exemplar")
    print(f"The worker's peak: {measure_peak_gigabytes(of_children=True):.2f} GB")

    tiled = make_tiled(grown, (side, WALL_HEIGHT if is_wall else side))
    near, far = (0, -0.5, 0.87), (0, -0.6 * side, 0.6 * side)
    views = (
        {"near": (0.3, -0.95, 0), "far": (5, -0.7 * side, 0)}
        if is_wall
        else {"near": near, "far": far}
    )
    for view, place in () if given.no_render else views.items():
        times, pictures = [], []
        for name, owner.active_material in {"shader": grown, "tiled": tiled}.items():
            path = given.out / f"{given.kind}_{view}_{name}{'_eevee' * given.eevee}.png"
            times.append(render(place, path))
            pictures.append(depth.to_float(images.read_file(path)[..., :3]))
        sharpness = measure_sharpness(*pictures)
        print(f"From {view}: {times[0] / times[1]:.2f} times as long, sharpness {sharpness:.2f}")


if __name__ == "__main__":
    blender_addon.register()
    try:
        main()
    finally:
        blender_addon.unregister()
