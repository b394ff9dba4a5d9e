"""Assets to export, the way through each file format, and renders to compare them by."""

import bpy
import numpy as np

from blender_addon.bridge import images, materials, meshes

FORMATS = {
    "glb": (lambda p: bpy.ops.export_scene.gltf(filepath=p), "import_scene.gltf"),
    "fbx": (lambda p: bpy.ops.export_scene.fbx(filepath=p, path_mode="COPY"), "import_scene.fbx"),
    "embedded.fbx": (
        lambda p: bpy.ops.export_scene.fbx(filepath=p, path_mode="COPY", embed_textures=True),
        "import_scene.fbx",
    ),
    "obj": (lambda p: bpy.ops.wm.obj_export(filepath=p, path_mode="COPY"), "wm.obj_import"),
    "usdc": (lambda p: bpy.ops.wm.usd_export(filepath=p), "wm.usd_import"),
}


def export(folder, kind):
    path = folder / kind / f"asset.{kind}"
    path.parent.mkdir()
    FORMATS[kind][0](str(path))
    return path


def import_alone(path):
    """Into an empty file, which also deletes the add-on's temporary files."""
    bpy.ops.wm.read_homefile(use_empty=True)
    group, name = FORMATS[path.parent.name][1].split(".")
    getattr(getattr(bpy.ops, group), name)(filepath=str(path))
    for image in bpy.data.images if path.suffix == ".obj" else ():  # which has no colour spaces
        if not image.name.endswith("color.png"):
            image.colorspace_settings.is_data = True


def describe(owner):
    """All that Revert must give back."""
    data, layers = owner.data, owner.data.uv_layers
    return {
        "slots": [(slot.link, slot.name) for slot in owner.material_slots],
        "materials": [material and material.name for material in data.materials],
        "faces": [face.material_index for face in data.polygons],
        "active": (owner.active_material_index, layers.active and layers.active.name),
        "uvs": [
            (layer.name, layer.active_render, [(own.uv[:], own.pin_uv) for own in layer.data])
            for layer in layers
        ],
        "attributes": sorted(own.name for own in data.attributes if "texcore" in own.name),
    }


def render_lit(folder, side=64, samples=8):
    """Cycles' linear picture of the square from -1 to 1, along +Y, under a low sun.

    The sun stands above and to the left, so a normal map that is flipped in either axis shows.
    """
    scene, added = bpy.context.scene, []
    camera, sun = bpy.data.cameras.new("Camera"), bpy.data.lights.new("Sun", "SUN")
    camera.type, camera.ortho_scale, sun.energy = "ORTHO", 2, 3
    for data, turn in ((camera, (np.pi / 2, 0, 0)), (sun, (0.75, 0, -0.8))):
        added.append(thing := bpy.data.objects.new(data.name, data))
        thing.location, thing.rotation_euler = (0, -5, 0), turn
        scene.collection.objects.link(thing)
    scene.camera, scene.world, scene.render.engine = added[0], None, "CYCLES"
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.max_bounces = samples, False, 0
    scene.render.resolution_x = scene.render.resolution_y = side
    scene.render.resolution_percentage, scene.render.filepath = 100, str(folder / "lit.exr")
    scene.render.image_settings.file_format = "OPEN_EXR"
    bpy.ops.render.render(write_still=True)
    bpy.data.batch_remove([*added, camera, sun])
    return images.read_file(folder / "lit.exr")[..., :3]


def unlikeness(picture, original):
    """The mean difference, as a share of the original's mean."""
    return float(np.abs(picture - original).mean() / original.mean())


def shader_of(material):
    return next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")


def add_node(material, kind, to=None, output=0, **settings):
    node = material.node_tree.nodes.new(f"ShaderNode{kind}")
    for name, value in settings.items():
        setattr(node, name, value)
    if to is not None:
        material.node_tree.links.new(node.outputs[output], to)
    return node


def add_panel(name, material, left, bottom, place=(0, 0, 1, 1)):
    """An upright unit square whose UVs run from `place[:2]` to `place[2:]`."""
    bpy.ops.mesh.primitive_plane_add(
        size=1, location=(left + 0.5, 0, bottom + 0.5), rotation=(np.pi / 2, 0, 0)
    )
    owner = bpy.context.object
    owner.name = name
    owner.data.materials.append(material)
    uvs, start = owner.data.uv_layers[0].uv, np.array(place[:2])
    placed = start + meshes.read(uvs, "vector", np.float32, 2) * (place[2:] - start)
    uvs.foreach_set("vector", placed.astype(np.float32).ravel())
    return owner


def textured_material(rust, name="Paint"):
    """Wired as the glTF importer does, with roughness and metallic in one image."""
    material = materials.create(name)
    inputs = shader_of(material).inputs

    def texture(file, to, is_data=True):
        image = bpy.data.images.load(f"{rust}/{file}.png")
        image.colorspace_settings.is_data = is_data
        if not is_data:
            image.colorspace_settings.name = "sRGB"
        return add_node(material, "TexImage", to, image=image)

    texture("color", inputs["Base Color"], is_data=False)
    split = add_node(material, "SeparateColor", inputs["Roughness"], "Red")
    material.node_tree.links.new(split.outputs["Blue"], inputs["Metallic"])
    texture("color", split.inputs[0])
    texture("normal", add_node(material, "NormalMap", inputs["Normal"]).inputs["Color"])
    return material


def textured_asset(rust):
    """Three parts that share a texture set, one a mirrored copy, and a part of a plain colour."""
    paint, brass = textured_material(rust), materials.create("Brass")
    shader_of(brass).inputs["Base Color"].default_value = (0.5, 0.3, 0.1, 1)
    shader_of(brass).inputs["Roughness"].default_value = 0.7
    parts = [
        add_panel("Left", paint, -1, 0, (0, 0.5, 0.5, 1)),
        add_panel("Right", paint, 0, 0, (0.5, 0.5, 0, 1)),
        add_panel("Plate", brass, 0, -1),
        add_panel("Base", paint, -1, -1, (0.5, 0, 1, 0.5)),
    ]
    bpy.ops.object.select_all(action="SELECT")
    return parts


def procedural_material(name="Marble"):
    material = materials.create(name)
    inputs = shader_of(material).inputs
    noise = add_node(material, "TexNoise", inputs["Base Color"], "Color")
    noise.inputs["Scale"].default_value, noise.inputs["Detail"].default_value = 3, 0
    add_node(material, "NewGeometry", noise.inputs["Vector"], "Position")
    bump = add_node(material, "Bump", inputs["Normal"])
    bump.inputs["Distance"].default_value = 0.3
    for socket in (inputs["Roughness"], bump.inputs["Height"]):
        material.node_tree.links.new(noise.outputs[0], socket)
    return material


def procedural_asset():
    """Four parts of one material, whose UVs all lie on one another."""
    material = procedural_material()
    parts = [add_panel("Tile", material, x, z) for x in (-1, 0) for z in (-1, 0)]
    bpy.ops.object.select_all(action="SELECT")
    return parts
