"""Writing, unwrapping and exporting assets."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh

from tests.files.test_asset_reading import corners, write_obj
from tests.support import shapes, textures
from tests.support.gltfs import FACES, POINTS, UVS, Glb, Gltf, noise, puppet, transform
from texcore import Mesh, TexcoreError, files
from texcore.files import texture_sets
from texcore.geometry.asset import Asset, Material
from texcore.imaging import depth, resampling, sampling
from texcore.layers.uvs import find_layer_uv_problem

STRUCTURE = ("nodes", "scenes", "cameras")
RED = np.full((8, 8, 3), (200, 0, 0), "u1")
# In a process of its own, since bpy cannot be unloaded.
IMPORT_INTO_BLENDER = """
import json, os, sys
import bpy
for path in sys.argv[1:]:
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=path, disable_bone_shape=True)
    bpy.context.scene.frame_set(0)
    graph, points = bpy.context.evaluated_depsgraph_get(), set()
    for own in (o.evaluated_get(graph) for o in bpy.context.scene.objects if o.type == "MESH"):
        placed = (own.matrix_world @ vertex.co for vertex in own.data.vertices)
        points |= {(round(x, 4), round(z, 4), round(-y, 4)) for x, y, z in placed}
    kinds = ("objects", "meshes", "materials", "actions", "armatures", "shape_keys", "cameras")
    names = {kind: getattr(bpy.data, kind).keys() for kind in kinds}
    with open(path + ".json", "w") as file:
        json.dump({"points": sorted(points), **names}, file)
os._exit(0)
"""


def write(asset, folder):
    files.write_asset(asset, folder / "out.glb")
    (glb := Glb(folder / "out.glb")).check_no_orphans()
    return glb


def with_maps(asset, index, **maps):
    materials = list(asset.materials)
    materials[index] = Material(materials[index].name, {**materials[index].maps, **maps})
    return replace(asset, materials=materials)


def colors_at(asset, weights):
    """The colour that each triangle shows at a point of it."""
    uvs, shown = np.array(weights) @ asset.mesh.uvs, []
    for (u, v), index in zip(uvs, asset.material_index, strict=True):
        image = depth.convert_color(asset.materials[index].maps["color"], np.float32)
        place = np.array([complex(u * image.shape[1], (1 - v) * image.shape[0])])
        shown.append(sampling.sample(image, place, "grid-wrap")[0])
    return np.array(shown)


def check_rig(glb, g):
    (animation,), (skin,), (body,) = glb["animations"], glb["skins"], glb["meshes"][0]["primitives"]
    assert animation["channels"] == g.json["animations"][0]["channels"]
    assert glb.values(animation["samplers"][0]["output"]).tolist() == [[3, 0, 0], [3, 2, 0]]
    assert skin["joints"] == [1, 0] and glb.values(skin["inverseBindMatrices"])[1, 13] == -1
    assert np.array_equal(glb.corners(body, body["attributes"]["POSITION"]), POINTS[FACES])
    assert np.array_equal(
        glb.corners(body, body["targets"][0]["POSITION"]), POINTS[FACES] * (1, 0, 0)
    )
    assert glb.corners(body, body["attributes"]["WEIGHTS_0"])[:, 1].tolist() == [
        0,
        0,
        204,
        0,
        204,
        204,
    ]
    assert glb["accessors"][body["attributes"]["WEIGHTS_0"]]["normalized"]
    assert glb["meshes"][0]["extras"] == {"targetNames": ["Wide"]}


def test_a_changed_material_gets_new_maps_and_all_else_is_kept(tmp_path):
    g = puppet()
    asset = files.read_asset(g.save(tmp_path))
    glb = write(with_maps(asset, 0, color=RED, opacity=RED[..., :1], ao=noise(7, 1)), tmp_path)
    assert all(glb[key] == g.json[key] for key in (*STRUCTURE, "extensionsUsed"))
    check_rig(glb, g)
    body = glb["meshes"][0]["primitives"][0]["attributes"]
    assert np.array_equal(glb.values(body["TEXCOORD_0"]), UVS) and "TANGENT" in body
    skin, wood = glb["materials"]
    kept = ("name", "alphaMode", "alphaCutoff", "doubleSided", "extras")
    assert all(skin[key] == g.json["materials"][0][key] for key in kept)
    pbr = skin["pbrMetallicRoughness"]
    assert (glb.pixels(pbr["baseColorTexture"]) == (200, 0, 0, 200)).all()
    assert (pbr["metallicFactor"], pbr["roughnessFactor"]) == (0, 1)
    assert np.array_equal(glb.pixels(skin["occlusionTexture"])[..., :1], noise(7, 1))
    assert np.array_equal(glb.pixels(skin["normalTexture"]), asset.materials[0].maps["normal"])
    coat = skin["extensions"]["KHR_materials_clearcoat"]["clearcoatTexture"]
    assert np.array_equal(glb.pixels(coat), noise(5))
    assert glb.image(wood["pbrMetallicRoughness"]["baseColorTexture"]) == g.files["a.jpg"]
    assert len(glb["images"]) == 5


def test_new_uvs_split_vertices_and_leave_the_old_ones_to_an_extension(tmp_path):
    g = puppet()
    asset = files.read_asset(g.save(tmp_path))
    uvs = asset.mesh.uvs.copy()
    uvs[5] += 0.125
    glb = write(with_maps(replace(asset, mesh=asset.mesh.with_uvs(uvs)), 0), tmp_path)
    check_rig(glb, g)
    (body,) = glb["meshes"][0]["primitives"]
    assert len(glb.values(body["attributes"]["POSITION"])) == 6
    assert np.allclose(glb.values(body["attributes"]["TANGENT"]), (1, 0, 0, 1))
    assert np.array_equal(glb.corners(body, body["attributes"]["TEXCOORD_0"]), UVS[FACES])
    again = files.read_asset(tmp_path / "out.glb")
    assert np.array_equal(again.mesh.uvs, uvs)
    assert corners(again.mesh) == pytest.approx(corners(asset.mesh))


@pytest.mark.needs("bpy")
def test_blender_imports_the_same_scene_after_unwrapping(tmp_path):
    asset = files.read_asset(path := puppet().save(tmp_path))
    files.write_asset(files.unwrap_asset(asset, 32, force=True), out := tmp_path / "out.glb")
    subprocess.run([sys.executable, "-c", IMPORT_INTO_BLENDER, path, out], check=True)
    before, after = (json.loads(Path(f"{file}.json").read_text()) for file in (path, out))
    assert before == after and before["actions"] and before["shape_keys"]
    assert np.unique(asset.mesh.vertices.round(4), axis=0).tolist() == before["points"]


def test_a_changed_material_keeps_its_uv_set_transform_and_wrap(tmp_path):
    g = Gltf()
    g.use("KHR_texture_transform")
    texture = g.texture(noise(1), None, {"wrapS": 33071}, texCoord=1, **transform(rotation=0.3))
    g.show(g.quad(g.material("A", {"baseColorTexture": texture}), TEXCOORD_1=UVS / 2))
    asset = files.read_asset(g.save(tmp_path))
    glb = write(with_maps(asset, 0, roughness=noise(2, 1)), tmp_path)
    assert [sampler["wrapS"] for sampler in glb["samplers"]] == [33071]
    again = files.read_asset(tmp_path / "out.glb")
    assert np.array_equal(again.mesh.uvs, asset.mesh.uvs)
    assert np.array_equal(again.materials[0].maps["roughness"], noise(2, 1))
    assert glb["extensionsUsed"] == ["KHR_texture_transform"]
    assert not write(files.unwrap_asset(asset, 16, force=True), tmp_path)["extensionsUsed"]


def test_a_mesh_of_another_scene_keeps_the_old_material(tmp_path):
    g = Gltf()
    material = g.material("A", {"baseColorTexture": g.texture(noise(1))})
    g.show(g.quad(material))
    g.add("scenes", nodes=[g.add("nodes", mesh=g.add("meshes", primitives=[g.quad(material)]))])
    glb = write(with_maps(files.read_asset(g.save(tmp_path)), 0, color=RED), tmp_path)
    used = (glb["materials"][mesh["primitives"][0]["material"]] for mesh in glb["meshes"])
    shown = [glb.pixels(own["pbrMetallicRoughness"]["baseColorTexture"]) for own in used]
    assert np.array_equal(shown[0], RED) and np.array_equal(shown[1], noise(1))


def test_nothing_is_renumbered_under_an_unknown_extension_that_holds_an_index(tmp_path):
    g = puppet()
    g.use("ACME_avatar")
    g.json["extensions"] = {"ACME_avatar": {"thumbnailImage": g.texture(RED)["index"]}}
    files.write_asset(with_maps(files.read_asset(g.save(tmp_path)), 0), tmp_path / "out.glb")
    glb = Glb(tmp_path / "out.glb")
    assert (
        np.array_equal(glb.pixels({"index": 4}), RED) and glb["extensions"] == g.json["extensions"]
    )


def test_triangles_can_be_given_another_material(tmp_path):
    asset = files.read_asset(puppet().save(tmp_path))
    materials, index = [*asset.materials, Material("Red", {"color": RED})], [1, 1, 2, 1, 0, 0]
    write(replace(asset, materials=materials, material_index=index), tmp_path)
    again = files.read_asset(tmp_path / "out.glb")
    assert again.material_index.tolist() == index and again.materials[2].name == "Red"
    assert corners(again.mesh) == pytest.approx(corners(asset.mesh))


def test_obj_objects_become_nodes_with_their_normals(tmp_path):
    asset = files.read_asset(write_obj(tmp_path, "newmtl Brass\nKd 1 0.5 0\nd 0.5\nPr 0.25"))
    glb = write(asset, tmp_path)
    assert [node["name"] for node in glb["nodes"]] == ["Door", "Lid"]
    given, flat = (glb.values(p["attributes"]["NORMAL"])[0] for p in glb["meshes"][0]["primitives"])
    assert (*given, *np.abs(flat)) == pytest.approx((0, 0.6, 0.8, 0, 0, 1))
    pbr = {"baseColorFactor": [1, 0.5, 0, 0.5], "roughnessFactor": 0.25, "metallicFactor": 0}
    assert glb["materials"][1]["pbrMetallicRoughness"] == pbr
    assert glb["materials"][1]["alphaMode"] == "BLEND" and not glb["images"]
    assert np.array_equal(corners(files.read_mesh(tmp_path / "out.glb")), corners(asset.mesh))


@pytest.mark.parametrize("kind", ["ply", "stl"])
def test_a_mesh_with_z_up_stands_upright(tmp_path, kind):
    trimesh.creation.cone(1, 3).export(tmp_path / f"cone.{kind}")
    asset = files.read_asset(tmp_path / f"cone.{kind}")
    assert write(asset, tmp_path)["nodes"][0]["name"] == "cone"
    x, y, z = np.moveaxis(corners(asset.mesh), -1, 0)
    written = corners(files.read_mesh(tmp_path / "out.glb"))
    assert written == pytest.approx(np.dstack([x, z, -y]), abs=1e-6)


def test_what_cannot_be_written_is_refused(tmp_path):
    asset, out = files.read_asset(puppet().save(tmp_path)), tmp_path / "out.glb"
    moved = Mesh(asset.mesh.vertices + 1, asset.mesh.triangles, asset.mesh.uvs)
    bare = Mesh(asset.mesh.vertices, asset.mesh.triangles)
    for own, path, message in [
        (asset, tmp_path / "out.gltf", r"must end in \.glb"),
        (replace(asset, mesh=moved), out, "source with None"),
        (replace(asset, mesh=bare, source=None), out, "no UVs to hold the maps of Skin"),
    ]:
        with pytest.raises(TexcoreError, match=message):
            files.write_asset(own, path)
        assert not path.exists()
    files.write_asset(asset, out)
    with pytest.raises(TexcoreError, match="would be overwritten"):
        files.write_asset(files.read_asset(out), out)


def test_only_the_material_that_needs_it_is_unwrapped_and_it_looks_the_same(tmp_path):
    g, smooth = Gltf(), resampling.resize(depth.to_float(noise(1, side=4)), (32, 32))
    pbr = {"baseColorTexture": g.texture(depth.from_float(smooth, np.uint8))}
    g.show(g.quad(g.material("Tiling", pbr), TEXCOORD_0=3 * UVS))
    g.show(mesh=0, translation=[5, 0, 0], scale=[-1, 1, 1])
    g.show(g.quad(g.material("Fine", pbr)), translation=[0, 0, 2])
    asset = files.read_asset(g.save(tmp_path))
    unwrapped = files.unwrap_asset(asset, 256)
    assert unwrapped.materials[1] is asset.materials[1]
    assert len(unwrapped.notes) == 1 and "Tiling has UVs that tile" in unwrapped.notes[0]
    assert find_layer_uv_problem(unwrapped.mesh.select(unwrapped.select_triangles(0))) is None
    assert files.unwrap_asset(unwrapped, 256) is unwrapped
    assert files.unwrap_asset(asset, 256, materials={"Fine"}) is asset
    with pytest.raises(TexcoreError, match="one of Tiling, Fine, not 'Oak'"):
        files.unwrap_asset(asset, materials=["Oak"])
    assert len(write(unwrapped, tmp_path)["meshes"]) == 2
    again = files.read_asset(tmp_path / "out.glb")
    for weights in ([0.2, 0.3, 0.5], [0.7, 0.2, 0.1]):
        assert colors_at(again, weights) == pytest.approx(colors_at(asset, weights), abs=0.02)


def test_an_asset_with_no_uvs_gets_some_and_its_constants_stay():
    cube = shapes.cube()
    grey = Material("A", {"color": np.full((1, 1, 3), 0.5)})
    asset = Asset(Mesh(cube.vertices, cube.triangles), [grey, grey], np.arange(12) // 6)
    unwrapped = files.unwrap_asset(asset, 64)
    assert [own.maps.size for own in unwrapped.materials] == [(1, 1)] * 2
    for index in range(2):
        assert find_layer_uv_problem(unwrapped.mesh.select(asset.material_index == index)) is None


def test_each_material_is_exported_under_its_own_name(tmp_path, monkeypatch):
    maps = {"color": noise(1), "roughness": noise(2, 1), "ao": np.full((4, 4), 0.2)}
    asset = Asset(shapes.wall(), [Material("Oak", maps), Material("oak", maps)], [0, 1])
    masks, encoded, png = [{"Rust": noise(3, 1)}, {}], [], texture_sets.encode_png_quickly
    monkeypatch.setattr(
        texture_sets, "encode_png_quickly", lambda image: encoded.append(image) or png(image)
    )
    written = files.export_maps(asset, tmp_path, "Unreal", masks)
    assert [f.stem for f in written] == [
        "T_Oak_BC",
        "T_Oak_ORM",
        "T_Oak_Rust_M",
        "T_oak_2_BC",
        "T_oak_2_ORM",
    ]
    assert written == texture_sets.plan_export(asset, tmp_path, "Unreal", masks)
    orm = files.read_image(written[1])
    assert (orm[..., 0] == 51).all() and np.array_equal(orm[..., 1:2], noise(2, 1))
    assert len(write(asset, tmp_path)["images"]) == 2 and len(encoded) == 3


def test_an_export_that_fails_writes_nothing(tmp_path):
    asset = Asset(shapes.wall(), [Material("A", {"color": RED, "normal": RED})], [0, 0])
    (tmp_path / "A_normal.png").mkdir()
    with pytest.raises(TexcoreError, match="a folder has that name"):
        files.export_maps(asset, tmp_path)
    with pytest.raises(TexcoreError, match="one set of masks for each"):
        files.export_maps(asset, tmp_path, masks={"Rust": RED})
    assert [file.name for file in tmp_path.iterdir()] == ["A_normal.png"]


def test_surface_keeps_the_parts_though_their_textures_are_missing(tmp_path, texcore, monkeypatch):
    g = puppet()
    g.files.clear()
    g.json["meshes"][1]["primitives"][0]["attributes"]["COLOR_0"] = g.accessor(POINTS)
    monkeypatch.chdir(tmp_path)
    files.write_maps({"color": textures.dots()}, "dots.png")
    texcore(f"surface dots.png {g.save(tmp_path).name} -o out --resolution 32")
    (glb := Glb(tmp_path / "out/model.glb")).check_no_orphans()
    check_rig(glb, g)
    assert [node["name"] for node in glb["nodes"]] == [node["name"] for node in g.json["nodes"]]
    asset = files.read_asset("out/model.glb")
    assert [own.name for own in asset.materials] == ["Texcore"] and not asset.notes
    assert (asset.materials[0].maps["color"] == files.read_image("out/color.png")).all()
    assert corners(asset.mesh) == pytest.approx(corners(files.read_mesh("model.gltf")))
    assert asset.instances is None and find_layer_uv_problem(asset.mesh) is None
