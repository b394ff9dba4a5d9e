"""The add-on's source, in the real bpy."""

import bpy
import numpy as np
import pytest
import textures
from textures import rust_share

import blender_addon
from blender_addon.bridge import images, meshes
from texcore import files, uv_problem
from texcore.maps.depth import color_at_depth, from_float
from texcore.surface.controls import from_image


@pytest.fixture(autouse=True)
def blender():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    blender_addon.register()
    yield
    blender_addon.unregister()


@pytest.fixture
def rust(tmp_path):
    relief = textures.relief(160)
    maps = {
        "color": textures.weathered(),
        "normal": from_float(relief["normal"], np.uint8),
        "roughness": textures.weathered()[..., 1],
        "height": from_float(relief["height"], np.uint16),
    }
    files.write_maps(maps, tmp_path / "rost größe")
    return str(tmp_path / "rost größe")


def synthesize(exemplar, **settings):
    assert bpy.ops.texcore.synthesize(exemplar=exemplar, **{"resolution": 128, **settings}) == {
        "FINISHED"
    }
    return bpy.context.object.active_material


def feeding(material, name):
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    return shader.inputs[name].links[0].from_node


def shown(material, name="Base Color"):
    return images.read_named(feeding(material, name).image.name)


def test_material_is_wired_and_survives_reloading(rust, tmp_path):
    bpy.ops.mesh.primitive_uv_sphere_add()
    before = shown(synthesize(rust))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))

    material = bpy.context.object.active_material
    assert np.array_equal(shown(material), before)
    assert np.array_equal(shown(material, "Roughness")[..., 0], before[..., 1])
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
    color = color_at_depth(shown(bpy.context.object.active_material), np.uint16)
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
    bpy.ops.mesh.primitive_cube_add(location=(5, 0, 0))
    other = bpy.context.object
    bpy.ops.mesh.primitive_cylinder_add(calc_uvs=has_uvs)
    owner = bpy.context.object
    if has_uvs:
        owner.data.uv_layers[0].uv.foreach_set(
            "vector", 9 * meshes.ObjectMesh(owner).uvs(owner.data.uv_layers[0]).ravel()
        )
    owner.data.polygons[3].hide = True
    other.select_set(True)
    bpy.ops.object.mode_set(mode="EDIT")

    material = synthesize(rust, control="UP")
    assert "unwrapped to a new UV map" in capfd.readouterr().out
    assert (bpy.context.object, owner.mode, other.select_get()) == (owner, "EDIT", True)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert owner.data.polygons[3].hide
    assert len(bpy.data.objects) == len(bpy.data.meshes) == 2
    assert feeding(material, "Normal").uv_map == "Texcore"
    shape = meshes.ObjectMesh(owner)
    mesh = shape.with_uvs(shape.uvs(owner.data.uv_layers["Texcore"]))
    assert uv_problem(mesh) is None
    color = from_image(shown(material), mesh.uvs.mean(axis=1))
    heights = mesh.vertices[mesh.triangles][..., 2].mean(axis=1)
    assert rust_share(color[heights > 0.9]) > 0.6 > 0.1 > rust_share(color[heights < 0.9])

    synthesize(rust)
    assert owner.data.uv_layers.keys() == ["UVMap"] * has_uvs + ["Texcore"]


def test_her_materials_stay_and_only_an_untouched_result_is_replaced(rust):
    bpy.ops.mesh.primitive_cube_add()
    data = bpy.context.object.data
    for name in ("Paint", "Chrome"):
        data.materials.append(bpy.data.materials.new(name))
    data.polygons[2].material_index = 1

    synthesize(rust)
    material = synthesize(rust, seed=1)
    assert data.materials.keys() == ["Paint", "Chrome", "rost größe"]
    assert len(bpy.data.images) == 4
    assert [item.value for item in data.attributes["texcore_earlier_slot"].data] == [
        0,
        0,
        1,
        0,
        0,
        0,
    ]
    assert {face.material_index for face in data.polygons} == {2}

    feeding(material, "Base Color").image.pixels[0] = 1
    feeding(synthesize(rust), "Normal").inputs["Strength"].default_value = 3
    synthesize(rust)
    assert len(data.materials) == 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"exemplar": ""}, "Choose an exemplar"),
        ({"exemplar": "//missing.png"}, "no file or folder"),
        ({"exemplar": __file__}, "cannot read"),
        ({"scale": 1e-9}, "scale is"),
        ({"resolution": 16384}, "size is"),
        ({"control_image": "top.png"}, "no UVs to place"),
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
