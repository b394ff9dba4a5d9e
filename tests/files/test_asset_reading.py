from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image

from tests.support import shapes
from tests.support.gltfs import (
    FACES,
    POINTS,
    SQUARE,
    UVS,
    Gltf,
    data_uri,
    encode,
    noise,
    puppet,
    transform,
)
from texcore import TexcoreError, files
from texcore.geometry.asset import Asset, Material
from texcore.imaging.depth import linear_to_srgb, srgb_to_linear

OBJ = """mtllib my model.mtl
v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvn 0 3 4
o Door\nusemtl Old wood\nf 1/1/1 2/2/1 3/3/1 4/4/1\nusemtl Brass\nf 1 2 3
o Lid\nusemtl Old wood\nf 1/1 3/3 4/4
"""


def corners(mesh):
    return mesh.vertices[mesh.triangles]


def facing(mesh):
    a, b, c = np.moveaxis(corners(mesh), 1, 0)
    return np.cross(b - a, c - a)


def write_obj(folder, mtl):
    (folder / "my model.mtl").write_text(mtl, "utf-8")
    (folder / "a.obj").write_text(OBJ)
    return folder / "a.obj"


def test_parts_are_posed_morphed_mirrored_and_marked_as_instances(tmp_path):
    asset = files.read_asset(puppet().save(tmp_path))
    mirrored, door, body = corners(asset.mesh).reshape(3, 6, 3)
    assert body == pytest.approx(
        np.array([(0, 0, 0), (1.5, 0, 0), (1.5, 1, 0.4), (0, 1, 0.4)])[FACES]
    )
    assert door == pytest.approx(POINTS[FACES] + (3, 0, 0))
    assert (mirrored[:, 0].min(), mirrored[:, 0].max()) == (-2, -1)
    assert (facing(asset.mesh)[:, 2] > 0).all()
    assert asset.mesh.uvs[:2].reshape(6, 2) == pytest.approx(mirrored[:, :2] * (-1, 1) - (1, 0))
    assert asset.instances.tolist() == [True] * 2 + [False] * 4
    assert [asset.materials[at].name for at in asset.material_index] == ["Wood"] * 4 + ["Skin"] * 2
    assert {file.name for file in asset.inputs} == {"model.gltf", "skin größe.png", "a.jpg"}
    maps = asset.materials[0].maps
    assert np.array_equal(np.dstack([maps["color"], maps["opacity"]]), noise(1, 4))
    assert (maps["metallic"].tolist(), maps["roughness"].tolist()) == ([[[0]]], [[[1]]])


def test_parts_come_in_the_order_that_trimesh_gives(tmp_path):
    g = Gltf()
    inner = [g.show(g.quad(), translation=[x, 0, 0], scale=[1, 1 - 2 * x, 1]) for x in range(2)]
    g.json["scenes"][0]["nodes"].clear()
    g.show(g.quad(), g.quad(POSITION=2 * POINTS), children=inner, rotation=[0, 0.6, 0, 0.8])
    g.show(g.quad(), translation=[0, 0, 5])
    theirs = trimesh.load_scene(path := g.save(tmp_path), process=False).dump()
    expected = np.concatenate([part.triangles for part in theirs])
    assert corners(files.read_mesh(path)) == pytest.approx(expected)


@pytest.mark.parametrize(("mode", "order"), [(5, [0, 1, 3, 2]), (6, [0, 1, 2, 3])])
def test_strips_and_fans_face_one_way(tmp_path, mode, order):
    g = Gltf()
    primitive = {"attributes": {"POSITION": g.accessor(POINTS[order])}, "mode": mode}
    g.show(primitive, primitive | {"mode": 1})
    asset = files.read_asset(g.save(tmp_path))
    assert facing(asset.mesh).tolist() == [[0, 0, 1]] * 2
    assert asset.mesh.uvs is None and "plain grey" in asset.notes[0]


def test_sparse_interleaved_and_quantized_accessors(tmp_path):
    g = Gltf()
    g.use("KHR_mesh_quantization")
    g.json["extensionsRequired"] = ["KHR_mesh_quantization"]
    rows = np.c_[POINTS * -32768, np.zeros(4), UVS * 32767].astype("i2")
    shared = {"bufferView": g.view(rows.tobytes(), byteStride=12), "count": 4, "normalized": True}
    sparse = {
        "count": 1,
        "indices": {"bufferView": g.view(b"\2"), "componentType": 5121},
        "values": {"bufferView": g.view(np.array([0, 0, 32767], "i2").tobytes())},
    }
    points = g.add("accessors", **shared, componentType=5122, type="VEC3", sparse=sparse)
    uvs = g.add("accessors", **shared, componentType=5122, type="VEC2", byteOffset=8)
    g.show(g.quad(POSITION=points, TEXCOORD_0=uvs))
    mesh = files.read_mesh(g.save(tmp_path))
    assert mesh.vertices.tolist() == [[0, 0, 0], [-1, 0, 0], [0, 0, 1], [0, -1, 0]]
    assert mesh.uvs.reshape(6, 2) == pytest.approx(SQUARE[FACES])


def test_factors_are_multiplied_in(tmp_path):
    g, tilted = Gltf(), np.full((2, 2, 3), (204, 128, 230), "u1")
    packed = g.texture(noise(2))
    pbr = {
        "baseColorTexture": g.texture(noise(1, 4)),
        "baseColorFactor": [0.5, 1, 0, 0.5],
        "metallicRoughnessTexture": packed,
        "roughnessFactor": 0.5,
    }
    more = {"occlusionTexture": packed | {"strength": 0.25}, "emissiveFactor": [1, 0, 0.25]}
    normal = g.texture(tilted, scale=2)
    g.show(g.quad(g.material("A", pbr, normalTexture=normal, alphaMode="BLEND", **more)))
    g.show(g.quad(g.material("B", {"baseColorTexture": pbr["baseColorTexture"]})))
    g.json["images"][0] = {"uri": data_uri(encode(noise(2)))}
    maps, opaque = (own.maps for own in files.read_asset(g.save(tmp_path)).materials)
    color = 255 * linear_to_srgb(srgb_to_linear(noise(1, 4)[..., :3] / 255) * (0.5, 1, 0))
    assert maps["color"] == pytest.approx(color, abs=0.51)
    assert maps["opacity"] == pytest.approx(noise(1, 4)[..., 3:] / 2, abs=0.51)
    assert maps["roughness"] == pytest.approx(noise(2)[..., 1:2] / 2, abs=0.51)
    assert np.array_equal(maps["metallic"], noise(2)[..., 2:])
    assert maps["ao"] == pytest.approx(255 * 0.75 + noise(2)[..., :1] / 4, abs=0.51)
    assert maps["emission"].tolist() == [[[1, 0, 0.25]]]
    x, _, z = maps["normal"][0, 0] / 127.5 - 1
    assert (x / z, x**2 + z**2) == pytest.approx((1.5, 1), abs=0.03)
    assert set(opaque) == {"color", "roughness", "metallic"}


def test_the_specular_model_gives_its_diffuse_and_gloss(tmp_path):
    g = Gltf()
    older = {"diffuseFactor": [1, 0, 0, 1], "specularGlossinessTexture": g.texture(noise(1, 4))}
    g.show(g.quad(g.material("A", extensions={"KHR_materials_pbrSpecularGlossiness": older})))
    maps = files.read_asset(g.save(tmp_path)).materials[0].maps
    assert (maps["color"].tolist(), maps["metallic"].item()) == ([[[1, 0, 0]]], 0)
    assert np.array_equal(maps["roughness"], 255 - noise(1, 4)[..., 3:])


def test_uvs_are_those_of_the_texture(tmp_path):
    g = Gltf()
    moved = transform(offset=[0.25, 0.5], rotation=np.pi / 2, scale=[0.5, 0.25], texCoord=1)
    material = g.material("A", {"baseColorTexture": g.texture(noise(1), **moved)})
    g.show(g.quad(material, TEXCOORD_0=UVS / 4, TEXCOORD_1=UVS))
    path, (u, v) = g.save(tmp_path), UVS[FACES].T
    expected = np.c_[0.25 + v / 4, 1 - (0.5 - u / 2)]
    for mesh in (files.read_asset(path).mesh, files.read_mesh(path)):
        assert mesh.uvs.reshape(6, 2) == pytest.approx(expected)


def test_a_tiling_colour_is_resampled_into_the_uvs_of_baked_occlusion(tmp_path):
    g, color = Gltf(), noise(1, side=32)
    pbr = {"baseColorTexture": g.texture(color, **transform(scale=[2, 2]))}
    material = g.material("A", pbr, occlusionTexture=g.texture(noise(2), texCoord=1))
    g.show(g.quad(material, TEXCOORD_1=UVS[:, ::-1].copy()))
    asset = files.read_asset(g.save(tmp_path))
    assert np.array_equal(asset.materials[0].maps["ao"], noise(2)[..., :1])
    assert np.array_equal(
        asset.materials[0].maps["color"], np.tile(color, (2, 2, 1)).swapaxes(0, 1)
    )
    assert "resampled into those of its ao map: color" in asset.notes[0]


def test_a_textures_exif_turn_is_ignored_and_vertex_colours_get_a_note(tmp_path):
    g, exif = Gltf(), Image.Exif()
    exif[274] = 6
    texture = g.texture(encode(noise(1)[:8], "JPEG", exif=exif))
    g.show(g.quad(g.material("A", {"baseColorTexture": texture}), COLOR_0=POINTS))
    asset = files.read_asset(g.save(tmp_path))
    assert asset.materials[0].maps.size == (16, 8)
    assert "Vertex colours multiply the colour of A" in asset.notes[0]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda g: g.files.pop("a.jpg"), r"a texture is in a\.jpg, which is not beside it"),
        (lambda g: g.files.update({"a.jpg": b"junk"}), r"texture a\.jpg cannot be used"),
        (lambda g: g.json["nodes"][3].update(mesh=-1), r"meshes\[-1\]"),
        (lambda g: g.json["accessors"][1].update(count=5), "more values than"),
        (lambda g: g.json["bufferViews"][0].update(byteLength=10**6), "shorter than it claims"),
        (lambda g: g.json["animations"][0]["samplers"][0].update(input=99), r"accessors\[99\]"),
        (lambda g: g.json["nodes"][3].update(children=[3]), "tree"),
        (lambda g: g.json["materials"][1].update(emissiveFactor=[np.nan] * 3), "no finite"),
        (lambda g: g.json.update(extensionsRequired=["EXT_meshopt_compression"]), "compressed"),
    ],
)
def test_damaged_files_are_refused(tmp_path, damage, message):
    damage(g := puppet())
    with pytest.raises(TexcoreError, match=message):
        files.read_asset(g.save(tmp_path))


@pytest.mark.parametrize("draw", range(5))
@pytest.mark.parametrize("value", [None, -1, 0, 2, 10**12, 0.5, np.nan, "x", [], {}], ids=repr)
def test_any_odd_value_is_refused_or_goes_through_to_a_glb(tmp_path_factory, draw, value):
    def places(tree):
        for key, own in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield tree, key
            yield from places(own) if isinstance(own, dict | list) else ()

    g, folder = puppet(), tmp_path_factory.mktemp("odd")
    found = list(places(g.json))
    holder, key = found[np.random.default_rng([draw, *repr(value).encode()]).integers(len(found))]
    holder[key] = value
    try:
        asset = files.read_asset(g.save(folder))
        files.write_asset(files.unwrap_asset(asset, 16, force=True), folder / "out.glb")
    except TexcoreError:
        assert not (folder / "out.glb").exists()
    else:
        assert files.read_mesh(folder / "out.glb").areas == pytest.approx(asset.mesh.areas)


def test_obj_materials_are_read_as_blender_writes_them(tmp_path):
    (tmp_path / "maps").mkdir()
    for name, seed in (("old wood", 1), ("rough", 2), ("normal", 3)):
        (tmp_path / "maps" / f"{name}.png").write_bytes(encode(noise(seed, 4)))
    mtl = (
        "newmtl Old wood\nKd 0.1 0.1 0.1\nmap_Kd -s 2 3 1 -o .5 0 0 Maps\\Old Wood.PNG\n"
        "map_d -s 2 3 1 -o .5 0 0 maps/old wood.png\nmap_Ns -o .5 0 -s 2 3 maps/rough.png\n"
        "map_Bump -bm 1.0 -s 2 3 1 -o .5 0 0 maps/normal.png\nPm 0.25\n"
        "newmtl Brass\nKd 1 0.5 0\nNs 640\nKa 1 1 1\nillum 3\nd 0.5\nKe 0 0 0\n"
    )
    asset = files.read_asset(write_obj(tmp_path, mtl))
    wood, brass = (material.maps for material in asset.materials)
    assert [material.name for material in asset.materials] == ["Old wood", "Brass"]
    assert asset.material_index.tolist() == [0, 0, 1, 0] and not asset.notes
    assert np.array_equal(np.dstack([wood["color"], wood["opacity"]]), noise(1, 4))
    assert np.array_equal(wood["roughness"], noise(2, 4)[..., :1])
    assert np.array_equal(wood["normal"], noise(3, 4)[..., :3]) and wood["metallic"].item() == 0.25
    assert asset.mesh.uvs[0].tolist() == [[0.5, 0], [2.5, 0], [2.5, 3]]
    assert list(brass) == ["color", "roughness", "metallic", "opacity"]
    assert np.dstack(list(brass.values())).ravel() == pytest.approx([1, 0.5, 0, 0.2, 1, 0.5])


def test_names_match_in_either_unicode_form(tmp_path):
    (tmp_path / "tu\u0308r.png").write_bytes(encode(noise(1)))
    asset = files.read_asset(write_obj(tmp_path, "newmtl Old\xa0wood\nmap_Kd t\xfcr.png"))
    assert np.array_equal(asset.materials[0].maps["color"], noise(1))


def test_obj_mishaps_are_named(tmp_path):
    with pytest.raises(TexcoreError, match=r"a texture is in gone\.png"):
        files.read_asset(write_obj(tmp_path, "newmtl Brass\nmap_Kd gone.png"))
    with pytest.raises(TexcoreError, match=r"my model\.mtl has the line 'kd 0,5 1 1'"):
        files.read_asset(write_obj(tmp_path, "newmtl Brass\nKd 0,5 1 1"))
    (tmp_path / "b.png").write_bytes(encode(noise(1)[..., 0]))
    asset = files.read_asset(write_obj(tmp_path, "newmtl Old wood\nbump C:\\Users\\b.png"))
    assert "height" in asset.materials[0].maps and "normal" not in asset.materials[0].maps
    assert "b.png is grey" in asset.notes[0] and "No MTL file defines Brass" in asset.notes[1]
    (tmp_path / "my model.mtl").unlink()
    assert "my model.mtl, which is not beside" in files.read_asset(tmp_path / "a.obj").notes[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mesh": None}, "must be a Mesh"),
        ({"materials": []}, "one or more Material"),
        ({"material_index": [0]}, "each of the 2 triangles"),
        ({"material_index": [0, 1]}, "numbered from 0 to 0"),
        ({"instances": [0, 1]}, "a bool for each"),
    ],
)
def test_an_asset_checks_its_arrays(change, message):
    asset = Asset(shapes.wall(), [Material("A", {"color": noise(1)})], [0, 0])
    with pytest.raises(TexcoreError, match=message):
        replace(asset, **change)
