"""Which faces, objects and UV maps get the material."""

import bpy
import numpy as np
import pytest

from blender_addon.bridge import materials, meshes
from tests.support.scenes import dab, feeding, reload, render, settle, shown, synthesize, wall
from tests.support.textures import grain_angle, rust_share


def uvs_of(layer):
    return meshes.read(layer.uv, "vector", np.float32, 2)


def names_on_faces(owner):
    return [owner.material_slots[face.material_index].name for face in owner.data.polygons]


def test_selected_faces_and_one_slot(rust, stripes):
    owner = wall(2)
    owner.modifiers.new("Smooth", "SUBSURF")
    for name in ("Paint", "Chrome"):
        owner.data.materials.append(materials.create(name))
    owner.data.polygons[3].material_index = owner.active_material_index = 1
    synthesize(stripes, faces="SLOT")
    assert names_on_faces(owner) == ["Paint", "Paint", "Paint", "stripes"]

    owner.data.polygons.foreach_set("select", [True, False, False, False])
    synthesize(rust, faces="SELECTED")
    synthesize(seed=3)
    assert names_on_faces(owner) == ["rost größe", "Paint", "Paint", "stripes"]
    assert "Chrome" in owner.material_slots
    assert meshes.MARK not in owner.data.attributes

    owner.data.polygons.foreach_set("select", [False] * 4)
    with pytest.raises(RuntimeError, match="No faces of Grid are chosen"):
        synthesize(faces="SELECTED")


def test_several_objects_in_one_go_though_one_fails(rust, capfd):
    bpy.ops.mesh.primitive_circle_add()
    first, second = wall(), wall()
    bpy.ops.object.select_all(action="SELECT")
    synthesize(rust, height=1)
    assert "Circle has no faces" in capfd.readouterr().out
    colors = [shown(owner.active_material) for owner in (first, second)]
    assert all(rust_share(color[:30]) > 0.8 > 0.2 > rust_share(color[-30:]) for color in colors)
    assert not np.array_equal(*colors)


def test_a_second_uv_map(stripes, tmp_path):
    layers = wall().data.uv_layers
    layers.new(name="Turned").uv.foreach_set("vector", uvs_of(layers[0])[:, ::-1].ravel())
    assert grain_angle(shown(synthesize(stripes, uv_map="Turned", scale=4))) > 85
    assert (layers.keys(), layers["Turned"].active_render) == (["Turned", "UVMap"], True)
    assert grain_angle(render(tmp_path)) < 5


def test_modifiers_shape_the_surface(stripes):
    owner = wall()
    handle = bpy.data.objects.new("Handle", None)
    bpy.context.scene.collection.objects.link(handle)
    hook = owner.modifiers.new("Twice as tall", "HOOK")
    hook.object = handle
    hook.vertex_indices_set([2, 3])
    handle.location.z = 2
    color = shown(synthesize(stripes, scale=4, resolution=256))
    assert np.abs(np.fft.rfft(color[..., 0].mean(axis=1) - 128)).argmax() == 16


@pytest.mark.parametrize("kind", ["MIRROR", "ARRAY"])
def test_copies_that_modifiers_make_share_the_texture(rust, kind, capfd):
    owner = wall(3)
    for vertex in owner.data.vertices:
        vertex.co.x += 1
    owner.modifiers.new("Copies", kind)
    owner.modifiers.new("Smooth", "SUBSURF")
    color = shown(synthesize(rust, height=1))
    assert rust_share(color[5:30]) > 0.8 > 0.2 > rust_share(color[-30:-5])
    assert owner.data.uv_layers.keys() == ["UVMap"]
    assert "share their originals' texture" in capfd.readouterr().out


def test_udim_tiles_are_grown_painted_and_saved(rust, tmp_path):
    data = wall(2).data
    uvs = uvs_of(data.uv_layers[0])
    data.uv_layers[0].uv.foreach_set("vector", (2 * uvs).ravel())
    bpy.ops.texcore.paint_control(exemplar=rust, resolution=64)
    material = bpy.context.object.active_material
    assert [tile.number for tile in feeding(material, "Base Color").image.tiles] == [
        1001,
        1002,
        1011,
        1012,
    ]
    settle()
    dab(material.texcore.paint, 0.25, 0.25, 0.75, 0.75)
    settle()
    bpy.ops.texcore.stop_painting()
    assert bpy.context.object.data.uv_layers.active.name == "UVMap"
    reload(tmp_path)
    picture = render(tmp_path)
    assert rust_share(picture[20:44, 20:44]) > 0.9 > 0.1 > rust_share(picture[:, :10])
