"""The Synthesize operator, and the material that it makes."""

import bpy
import numpy as np
import pytest
import trimesh

from blender_addon.bridge import images, materials, meshes
from tests.support import textures
from tests.support.scenes import all_maps, dab, feeding, new_image, reload, shown, synthesize, wall
from tests.support.textures import rust_share
from texcore import Mesh, files, uv_problem
from texcore.imaging.depth import convert_color, from_float
from texcore.imaging.sampling import sample_uvs


def test_material_is_wired_and_survives_reloading(rust, tmp_path):
    bpy.ops.mesh.primitive_uv_sphere_add()
    before = shown(synthesize(rust))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))

    material = bpy.context.object.active_material
    assert np.array_equal(shown(material), before)
    # Each map is kept within its own range, which a filter's overshoot meets at a rare pixel.
    assert (shown(material, "Roughness")[..., 0] != before[..., 1]).mean() < 0.001
    assert feeding(material, "Normal").uv_map == "UVMap"
    by_role = {image.name.split()[-1]: image for image in bpy.data.images}
    assert {role for role, image in by_role.items() if image.colorspace_settings.is_data} == {
        "normal",
        "roughness",
        "height",
    }
    assert len(np.unique(images.read_named(by_role["height"].name))) > 2000


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_blender_reads_files_as_the_command_does(tmp_path, dtype, channels):
    image = from_float(np.random.default_rng(0).random((9, 13, channels), np.float32), dtype)
    (path,) = files.write_maps({"color": image}, tmp_path)
    read = images.read_file(path)
    assert read.dtype == dtype
    assert np.array_equal(read, image)
    assert not bpy.data.images


def test_deep_colour_keeps_its_look_after_reloading(tmp_path):
    files.write_maps(
        {"color": np.full((8, 8, 3), (32768, 9000, 50000), np.uint16)}, tmp_path / "a.png"
    )
    bpy.ops.mesh.primitive_plane_add()
    synthesize(str(tmp_path / "a.png"), resolution=8)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    color = convert_color(shown(bpy.context.object.active_material), np.uint16)
    assert color[4, 4] == pytest.approx((32768, 9000, 50000), abs=3)


def test_scale_is_in_world_units(tmp_path):
    files.write_maps({"color": textures.stripes()}, tmp_path / "stripes.png")
    bpy.ops.mesh.primitive_plane_add(size=1, rotation=(np.pi / 2, 0, 0))
    bpy.context.object.scale = (-0.5, 3, 1)
    color = shown(synthesize(str(tmp_path / "stripes.png"), scale=2, resolution=256))
    assert np.abs(np.fft.rfft(color[..., 0].mean(axis=1) - 128)).argmax() == 24


def test_unsaved_paint_controls_the_result(rust):
    bpy.ops.mesh.primitive_plane_add()
    paint = bpy.data.images.new("Paint", 32, 32)
    paint.pixels.foreach_set(np.repeat([0, 1], 16 * 32 * 4).astype(np.float32))
    color = shown(synthesize(rust, control_image="Paint"))
    assert rust_share(color[:55]) > 0.9 > 0.1 > rust_share(color[73:])
    color = shown(
        synthesize(rust, control_image="Paint", use_spots=True, clean=(155, 9), weathered=(5, 9))
    )
    assert rust_share(color[73:]) > 0.9 > 0.1 > rust_share(color[:55])


@pytest.mark.parametrize("has_uvs", [False, True])
def test_unwrapping_adds_a_uv_map_and_disturbs_nothing(rust, capfd, has_uvs):
    bpy.ops.object.light_add()
    other = bpy.context.object
    bpy.ops.mesh.primitive_cylinder_add(calc_uvs=has_uvs)
    owner = bpy.context.object
    if has_uvs:
        uvs = owner.data.uv_layers[0].uv
        uvs.foreach_set("vector", 9 * meshes.read(uvs, "vector", np.float32, 2).ravel())
    owner.data.polygons[3].hide = True
    other.select_set(True)
    bpy.ops.object.mode_set(mode="EDIT")

    material = synthesize(rust, up=1)
    assert "unwrapped to a new UV map" in capfd.readouterr().out
    assert (bpy.context.object, owner.mode, other.select_get()) == (owner, "EDIT", True)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert owner.data.polygons[3].hide
    assert (len(bpy.data.objects), len(bpy.data.meshes)) == (2, 1)
    assert feeding(material, "Normal").uv_map == "Texcore"
    with meshes.open_original(owner, np.eye(3)) as triangles:
        mesh = Mesh(*triangles.read_geometry()[:2], triangles.read_uvs("Texcore"))
    assert uv_problem(mesh) is None
    color = sample_uvs(shown(material), mesh.uvs.mean(axis=1))
    x, y, heights = mesh.vertices[mesh.triangles].mean(axis=1).T
    is_well_on_top = (heights > 0.9) & (np.hypot(x, y) < 0.8)
    assert rust_share(color[is_well_on_top]) > 0.6 > 0.1 > rust_share(color[heights < 0.9])

    synthesize(rust)
    assert owner.data.uv_layers.keys() == ["Texcore"] + ["UVMap"] * has_uvs


def test_her_materials_stay_and_so_does_her_work_on_a_result(rust, tmp_path):
    bpy.ops.mesh.primitive_cube_add()
    data = bpy.context.object.data
    for name in ("Paint", "Chrome"):
        data.materials.append(bpy.data.materials.new(name))
    data.polygons[2].material_index = 1

    synthesize(rust)
    material = synthesize(rust, seed=1)
    assert data.materials.keys() == ["rost größe", "Chrome", "Paint"]
    assert len(bpy.data.images) == 4
    earlier = meshes.read(data.attributes["texcore_earlier_slot"].data, "value", np.int32)
    assert earlier.ravel().tolist() == [0, 0, 1, 0, 0, 0]
    assert {face.material_index for face in data.polygons} == {0}

    retouched = dab(feeding(material, "Base Color").image, 0, 0, 0.1, 0.1, (0, 1, 0, 1))
    feeding(material, "Normal").inputs["Strength"].default_value = 3
    assert synthesize(rust, seed=2) == material
    assert feeding(material, "Normal").inputs["Strength"].default_value == 3
    assert feeding(material, "Base Color").image != retouched
    name = retouched.name
    reload(tmp_path)
    assert images.read_named(name)[0, 0].tolist() == [0, 255, 0]


def test_a_copied_object_gets_a_material_of_its_own(rust):
    first = wall()
    before = shown(synthesize(rust))
    bpy.ops.object.duplicate()
    assert synthesize(seed=5) != first.active_material
    assert np.array_equal(shown(first.active_material), before)
    assert not np.array_equal(shown(), before)


def test_final_quality_keeps_the_layout_of_the_preview(rust):
    owner = wall()
    small = shown(synthesize(rust, preview=True, preview_resolution=128, resolution=512, noise=1))
    owner.location.x = 7
    assert bpy.ops.texcore.synthesize() == {"FINISHED"}
    large = shown()
    assert (small.shape, large.shape) == ((128, 128, 3), (512, 512, 3))
    assert (
        np.abs(large.reshape(128, 4, 128, 4, 3).mean(axis=(1, 3)) - small).mean() < 8 < small.std()
    )


def test_a_result_can_be_appended_and_exported(rust, tmp_path):
    wall()
    before = shown(synthesize(rust))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(tmp_path / "a.blend/Object"), filename="Grid")
    assert np.array_equal(shown(bpy.data.objects["Grid"].active_material), before)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.glb"))
    (exported,) = trimesh.load(tmp_path / "a.glb").geometry.values()
    assert np.array_equal(np.array(exported.visual.material.baseColorTexture)[..., :3], before)
    assert exported.visual.material.normalTexture.size == (128, 128)


def test_one_file_of_a_set_brings_its_siblings(rust):
    wall()
    synthesize(f"{rust}/roughness.png")
    assert all_maps().keys() == {"Color", "Normal", "Roughness", "Height"}
    synthesize(f"{rust}/color.png", siblings=False)
    assert all_maps().keys() == {"Color"}
    assert len(bpy.data.images) == 1


def test_with_no_exemplar_it_grows_a_sample():
    wall()
    assert synthesize().name == "Rusty Paint"
    red, green, _ = shown().reshape(-1, 3).T.astype(int)
    assert 0.2 < (red > green).mean() < 0.8


def test_a_material_or_an_image_of_the_file_as_exemplar(rust):
    hers = materials.create("Hers")
    nodes, link = hers.node_tree.nodes, hers.node_tree.links.new
    color, packed = (nodes.new("ShaderNodeTexImage") for _ in range(2))
    color.image, packed.image = (
        images.find_or_load(f"{rust}/color.png"),
        new_image("ORM", (1, 0.2, 0, 1)),
    )
    packed.image.pack()
    packed.image.colorspace_settings.is_data = True
    tint, split = nodes.new("ShaderNodeHueSaturation"), nodes.new("ShaderNodeSeparateColor")
    link(color.outputs[0], tint.inputs["Color"])
    link(tint.outputs[0], nodes["Principled BSDF"].inputs["Base Color"])
    link(packed.outputs[0], split.inputs[0])
    link(split.outputs["Green"], nodes["Principled BSDF"].inputs["Roughness"])
    wall().data.materials.append(hers)
    assert synthesize(material="Hers") != hers
    assert 0.2 < rust_share(shown()) < 0.8
    assert np.unique(shown(name="Roughness")).tolist() == [51]
    assert shown(synthesize(image="ORM"))[9, 9].tolist() == [255, 51, 0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"exemplar": ""}, "Choose an exemplar"),
        ({"exemplar": "//missing.png"}, "no file or folder"),
        ({"exemplar": __file__}, "cannot read"),
        ({"scale": 1e-9}, "scale is"),
        ({"resolution": 16384}, "size is"),
        ({"control_image": "top.png"}, "no image file"),
        ({"vertex_group": "Wear"}, "no vertex group Wear"),
        ({"uv_map": "Second"}, "no UV map Second"),
        ({"material": "Rock"}, "no material named Rock"),
        ({"direction": "CURVE"}, "Choose a curve"),
    ],
)
def test_bad_input_is_reported_and_changes_nothing(rust, settings, message):
    bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.texcore.synthesize(**{"exemplar": rust, **settings})
    assert not (bpy.data.materials or bpy.data.images or bpy.context.object.data.uv_layers)


def test_it_needs_a_mesh_with_faces(rust):
    assert not bpy.ops.texcore.synthesize.poll()
    bpy.ops.mesh.primitive_circle_add()
    with pytest.raises(RuntimeError, match="no faces"):
        synthesize(rust)
