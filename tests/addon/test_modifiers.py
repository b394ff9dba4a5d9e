"""Faces and materials that come from modifiers, which stay live."""

import bpy
import numpy as np
import pytest

from blender_addon.bridge import materials, meshes, overrides
from blender_addon.bridge.nodes import NodeGroupBuilder
from tests.support import textures
from tests.support.assets import describe, render_lit, unlikeness
from tests.support.scenes import dab, reload, settle, shown, synthesize, wall
from texcore import Mesh, files
from texcore.geometry.uv_checks import uv_problem


def add_cube(size=1.4, **place):
    bpy.ops.mesh.primitive_cube_add(size=size, **place)
    return bpy.context.object


def add_nodes(owner, build):
    group = NodeGroupBuilder("Hers", {"Geometry": "Geometry"}, "Geometry")
    tree = group.finish({"Geometry": build(group, group.inputs[0])})
    owner.modifiers.new("Hers", "NODES").node_group = tree
    return owner


def with_blue(group, geometry):
    return group.add(
        "GeometryNodeSetMaterial", {0: geometry, "Material": materials.create("Blue")}
    )[0]


def boolean():
    cutter = add_cube(0.7, location=(0, -0.7, 0), rotation=(0, 0.5, 0))
    cutter.name, cutter.hide_render = "Cutter", True
    owner = add_cube()
    owner.modifiers.new("Hole", "BOOLEAN").object = cutter
    return owner


def set_material():
    return add_nodes(wall(), with_blue)


def set_material_of_a_slot():
    owner = set_material()
    owner.data.materials.append(bpy.data.materials["Blue"])
    return owner


def primitive():
    owner = add_nodes(wall(), lambda group, _: group.add("GeometryNodeMeshIcoSphere")[0])
    owner.data.clear_geometry()
    return owner


def instances():
    def scatter(group, geometry):
        cube = group.add("GeometryNodeMeshCube", {"Size": (0.7, 0.7, 0.7)})[0]
        inputs = {0: geometry, "Instance": with_blue(group, cube)}
        return group.add("GeometryNodeInstanceOnPoints", inputs)[0]

    return add_nodes(wall(2), scatter)


def solidify():
    owner = wall(2)
    owner.rotation_euler.z = 0.8
    owner.modifiers.new("Shell", "SOLIDIFY").thickness = 0.01
    return owner


def remesh():
    owner = add_cube()
    modifier = owner.modifiers.new("Remesh", "REMESH")
    modifier.mode, modifier.octree_depth = "BLOCKS", 2
    return owner


KINDS = [boolean, set_material, set_material_of_a_slot, primitive, instances, solidify, remesh]
each_kind = pytest.mark.parametrize("make", KINDS)


def list_data():
    kinds = (bpy.data.objects, bpy.data.meshes, bpy.data.node_groups, bpy.data.materials)
    return [sorted(own.name for own in kind if own.users) for kind in kinds]


def describe_all(owner):
    return describe(owner), owner.modifiers.keys(), list_data()


def check_shows(owner, material, uv_map):
    """On every face, with texels of its own, at one density."""
    with meshes.open_evaluated(owner, np.eye(3)) as triangles:
        assert {triangles.materials[i] for i in meshes.read_face_slots(triangles.data)} == {
            material
        }
        mesh = Mesh(
            triangles.read_geometry().vertices, triangles.corners, triangles.read_uvs(uv_map)
        )
    assert uv_problem(mesh) is None
    flat = Mesh(
        np.pad(mesh.uvs.reshape(-1, 2), ((0, 0), (0, 1))),
        np.arange(mesh.triangles.size).reshape(-1, 3),
    )
    density = (flat.areas / mesh.areas)[mesh.areas > 1e-9]
    assert density.min() > 0.4 * density.max()


def measure_red(picture):
    """The share of the lit pixels that are clearly red."""
    lit = picture[picture.max(axis=-1) > 0.02]
    return (lit[:, 0] > 1.5 * lit[:, 2]).mean()


@pytest.fixture
def clay():
    pixels = np.dstack([textures.mottled((0.7, 0.3, 0.2), 64) / 255, np.ones((64, 64))])
    image = bpy.data.images.new("Clay", 64, 64)
    image.pixels.foreach_set(pixels.astype(np.float32).ravel())
    image.pack()
    image.use_fake_user = True
    return image.name


@each_kind
def test_synthesize_and_revert(make, clay, tmp_path):
    name, before = (owner := make()).name, describe_all(owner)
    synthesize(image=clay)
    modifiers = owner.modifiers.keys()
    material = synthesize(seed=1)
    assert (material.name, owner.modifiers.keys()) == ("Clay", modifiers)
    check_shows(owner, material, material.texcore.target_uv_map)
    reload(tmp_path)
    assert measure_red(render_lit(tmp_path, 32)) > 0.95
    bpy.ops.texcore.revert()
    assert describe_all(bpy.data.objects[name]) == before


@each_kind
def test_a_layer_is_added_baked_and_removed(make, clay, tmp_path):
    name, before = (owner := make()).name, describe_all(owner)
    bpy.ops.texcore.add_layer(image=clay, part="WHOLE", coverage=1, resolution=128)
    bpy.ops.texcore.update_layer(seed=3)
    (material,) = (own for own in bpy.data.materials if own.texcore_layers.entries)
    check_shows(owner, material, material.texcore_layers.uv_map)
    reload(tmp_path)
    assert measure_red(layered := render_lit(tmp_path, 32)) > 0.95
    bpy.ops.texcore.bake()
    assert [own.name[-5:] for own in overrides.list_assigned(bpy.context.object)] in ([], ["baked"])
    assert unlikeness(render_lit(tmp_path, 32), layered) < 0.05
    bpy.ops.texcore.revert()
    bpy.ops.texcore.remove_layer()
    assert describe_all(bpy.data.objects[name]) == before


def test_the_texture_stays_when_the_cutter_leaves_or_a_render_subdivides(rust, tmp_path):
    owner = boolean()
    finer = owner.modifiers.new("Finer", "SUBSURF")
    finer.subdivision_type, finer.levels, finer.render_levels = "SIMPLE", 0, 0
    owner.modifiers.move(1, 0)
    synthesize(rust, resolution=256)
    first = render_lit(tmp_path)
    assert first[12:18, 12:52].std(axis=(0, 1)).max() > 0.03
    finer.render_levels = 1
    assert unlikeness(render_lit(tmp_path), first) < 0.02
    bpy.data.objects["Cutter"].location.z = -0.6
    assert unlikeness(render_lit(tmp_path)[12:18], first[12:18]) < 0.02
    material = synthesize(resolution=256)
    check_shows(owner, material, material.texcore.target_uv_map)
    assert len(overrides.list_uv_maps(owner)) == 1


def test_settings_are_followed_and_a_copy_gets_a_material_of_its_own(rust):
    owner = instances()
    material = synthesize(rust)
    token, material.texcore.seed = materials.get_token(material), 5
    settle()
    assert materials.get_token(material) != token
    bpy.ops.object.duplicate()
    copy = synthesize(seed=9)
    assert copy != material
    assert overrides.list_assigned(owner) == [material]
    assert overrides.list_assigned(bpy.context.object) == [copy]


@pytest.mark.parametrize("make", [boolean, instances])
def test_generated_faces_can_be_painted_and_exported(make, rust, tmp_path):
    make()
    bpy.ops.texcore.paint_control(exemplar=rust, resolution=64)
    settle()
    dab(bpy.context.object.active_material.texcore.paint, 0, 0, 1, 1)
    settle()
    bpy.ops.texcore.stop_painting()
    assert measure_red(render_lit(tmp_path, 32)) > 0.8
    bpy.ops.texcore.export_maps(folder=str(tmp_path / "maps"), preset="PLAIN")
    (path,) = (tmp_path / "maps").glob("*_color.png")
    assert np.array_equal(files.read_image(path), shown())


def test_rims_keep_their_uvs_in_a_pose_and_under_subdivision(rust):
    owner = wall(2)
    bpy.context.scene.collection.objects.link(handle := bpy.data.objects.new("Handle", None))
    owner.modifiers.new("Pull", "HOOK").object = handle
    owner.modifiers["Pull"].vertex_indices_set([0, 1, 2])
    owner.modifiers.new("Shell", "SOLIDIFY")
    owner.modifiers.new("Smooth", "SUBSURF")
    synthesize(rust)
    assert owner.modifiers.keys() == ["Pull", "Shell", "UVs: Texcore", "Smooth"]
    found = []
    for handle.location.y in (0, 3):
        with meshes.open_evaluated(owner, np.eye(3)) as triangles:
            found.append(meshes.read(triangles.data.uv_layers["Texcore"].uv, "vector", "f4", 2))
    assert np.array_equal(*found)


def test_chosen_faces_that_nodes_cover_are_reported(rust, capfd):
    owner = add_nodes(wall(2), with_blue)
    owner.data.polygons.foreach_set("select", [True, False, False, False])
    synthesize(rust, faces="SELECTED")
    assert "Set Material" in capfd.readouterr().out


@pytest.mark.parametrize("operator", ["synthesize", "add_layer"])
@pytest.mark.parametrize("kind", ["COLLECTION", "VERTS"])
def test_instances_of_other_objects_are_named_as_the_cause(operator, kind):
    data = bpy.data.meshes.new("Points") if kind == "VERTS" else None
    bpy.context.scene.collection.objects.link(owner := bpy.data.objects.new("Forest", data))
    owner.instance_type, bpy.context.view_layer.objects.active = kind, owner
    with pytest.raises(RuntimeError, match=r"Forest shows instances.*Make Instances Real"):
        getattr(bpy.ops.texcore, operator)(resolution=64)
