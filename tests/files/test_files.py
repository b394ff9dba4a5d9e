import json
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image, ImageOps

from tests.support import shapes, textures
from texcore import Mesh, TexcoreError, files, uv_problem
from texcore.imaging.depth import from_float
from texcore.imaging.discovery.roles import parse
from texcore.imaging.exif import read_orientation

RANDOM = np.random.default_rng(0).random((9, 13, 4), np.float32)
L_SHAPE = "v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\nf 1 2 3 4 5 6\n"


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float16", "float32"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_folder_keeps_every_value(tmp_path, dtype, channels):
    image = from_float(RANDOM[..., :channels], dtype)
    files.write_maps({"color": image, "height": image}, tmp_path / "größe 石")
    for read in files.read_maps(tmp_path / "größe 石").values():
        assert read.dtype == dtype
        assert np.array_equal(read, image)


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "tga", "bmp", "webp"])
@pytest.mark.parametrize("channels", [1, 3])
def test_linear_colour_becomes_srgb_in_an_integer_format(tmp_path, suffix, channels):
    (path,) = files.write_maps(
        {"color": np.full((8, 8, channels), 0.214)}, tmp_path / f"a.{suffix}"
    )
    read = files.read_image(path)
    expected = 0.214 if suffix == "tif" else 0.5 * np.iinfo(read.dtype).max
    assert read[..., 0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation_is_applied(tmp_path, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(textures.weathered()[:64, :96]).save(tmp_path / "a.jpg", exif=exif)
    expected = np.array(ImageOps.exif_transpose(Image.open(tmp_path / "a.jpg")), float)
    assert np.abs(files.read_image(tmp_path / "a.jpg") - expected).mean() < 1
    assert read_orientation(tmp_path / "a.jpg") == orientation


@pytest.mark.parametrize(
    ("name", "role"),
    {
        "rusty_metal_05_diff_1k": "color",
        "rusty_metal_05_nor_gl_1k": "normal",
        "rough_plaster_disp_4k": "height",
        "Metal053C_1K-JPG_NormalDX": "normal",
        "Metal053C_1K-JPG_AmbientOcclusion": "ao",
        "Metal053C": None,
        "Wall_BaseColor": "color",
        "WALL_ROUGHNESS": "roughness",
        "stool_arm_1k": "arm",
        "control": "control",
        "METAL053C_1K-JPG_COLOR": "color",
        "Hull_OcclusionRoughnessMetallic": "arm",
        "hull_occlusionroughnessmetallic": "arm",
        "Hull_Mixed_AO": "ao",
        "HULL_NORMALDIRECTX": "normal",
        "Hull_SpecularEdgeColor": None,
        "rough_rock_vl0fbbg_2K_Cavity": "cavity",
        "rough_rock_vl0fbbg_2K_Albedo_LOD0": "color",
        "rough_rock_vl0fbbg_Preview": None,
        "T_Rough_Rock_2K_N": "normal",
        "planks_rough_ao_1k": None,
    }.items(),
)
def test_roles_by_name(name, role):
    assert parse(Path(f"{name}.png")).role == role


@pytest.mark.filterwarnings("ignore:.*no colour map")
def test_directx_normals_are_converted_both_ways(tmp_path):
    normal = from_float(RANDOM[..., :3], np.uint16)
    (path,) = files.write_maps({"normal": normal}, tmp_path, directx=True)
    assert path.name == "normal_dx.png"
    assert np.array_equal(files.read_image(path)[..., 1], 65535 - normal[..., 1])
    assert np.array_equal(files.read_maps(tmp_path)["normal"], normal)
    path.rename(tmp_path / "normal.png")
    assert np.array_equal(files.read_maps(tmp_path, directx=True)["normal"], normal)


@pytest.mark.parametrize("name", ["a_nor_dx_1k", "A_NORMALDX", "A_Normal_DirectX", "T_A_N"])
@pytest.mark.filterwarnings("ignore:.*no colour map")
def test_a_normal_map_that_states_its_convention_is_preferred_and_obeyed(tmp_path, name):
    normal = from_float(RANDOM[..., :3], np.uint8)
    files.write_maps({"color": normal}, tmp_path / f"{name}.png")
    files.write_maps({"color": 0 * normal}, tmp_path / "A_Normal.png")
    assert np.array_equal(files.read_maps(tmp_path)["normal"][..., 1], 255 - normal[..., 1])


def test_folders_that_are_not_one_material_are_refused(tmp_path):
    with pytest.raises(TexcoreError, match="no image named as a map"):
        files.read_maps(tmp_path)
    for name in ("石_color.png", "木_color.png"):
        files.write_maps({"color": RANDOM}, tmp_path / name)
    with pytest.raises(TexcoreError, match="several materials"):
        files.read_maps(tmp_path)


@pytest.mark.parametrize("suffix", ["png", "jpg"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_truncated_image_is_refused(tmp_path, suffix, share):
    (path,) = files.write_maps({"color": textures.weathered()}, tmp_path / f"a.{suffix}")
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(TexcoreError, match=f"Cannot read .*a.{suffix}"):
        files.read_image(path)


def test_failed_write_leaves_the_earlier_result_whole(tmp_path):
    (path,) = files.write_maps({"color": textures.weathered()}, tmp_path)
    before = path.read_bytes()
    (tmp_path / "height.png").mkdir()
    with pytest.raises(TexcoreError, match=r"height\.png"):
        files.write_maps({"color": textures.dots(), "height": textures.dots()}, tmp_path)
    assert path.read_bytes() == before
    assert {file.name for file in tmp_path.iterdir()} == {"color.png", "height.png"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_concave_obj_in_any_encoding(tmp_path, encoding, newline):
    (tmp_path / "a.obj").write_text(L_SHAPE, encoding, newline=newline)
    assert files.read_mesh(tmp_path / "a.obj").areas.sum() == pytest.approx(3)


def test_obj_with_relative_indices_and_a_face_without_uvs(tmp_path):
    part = "v 0 0 {0}\nv 1 0 {0}\nv 0 1 {0}\nvt 0 0\nvt .{0} 0\nvt 0 1\nf -3/-3 -2/-2 -1/-1\n"
    (tmp_path / "a.obj").write_text(part.format(1) + part.format(2) + "f 1 2 4\n")
    mesh = files.read_mesh(tmp_path / "a.obj")
    assert mesh.vertices[mesh.triangles][:2, 0, 2].tolist() == [1, 2]
    assert mesh.uvs[:, 1, 0].tolist() == [0.1, 0.2, 0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.obj", "v 0 0 0\n", "no faces"),
        ("a.obj", "v 0 0 0\nv 0,5 1 2\n", "line 2"),
        ("a.obj", "v 0 0 0\nf 1 2 3\n", "does not have"),
        ("a.glb", "not a mesh", "Cannot read"),
        ("a.fbx", "", "not a kind of mesh"),
    ],
)
def test_bad_meshes_are_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(TexcoreError, match=message):
        files.read_mesh(tmp_path / name)


def test_gltf_nodes_are_placed_in_the_world(tmp_path):
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.creation.box(), transform=np.diag([2, 2, 2, 1]))
    scene.add_geometry(
        trimesh.creation.box(), transform=trimesh.transformations.translation_matrix((5, 0, 0))
    )
    scene.export(tmp_path / "a.glb")
    mesh = files.read_mesh(tmp_path / "a.glb")
    assert (mesh.areas.sum(), mesh.vertices[:, 0].max()) == pytest.approx((30, 5.5))


def test_gltf_keeps_its_uvs_without_materials_or_textures_and_finds_an_escaped_buffer(tmp_path):
    files.write_glb(shapes.cube(), {"color": RANDOM}, tmp_path / "a.glb")
    parts = trimesh.exchange.gltf.export_gltf(
        trimesh.load_scene(tmp_path / "a.glb"), merge_buffers=True
    )
    model = json.loads(parts.pop("model.gltf"))
    (tmp_path / "größe 1.bin").write_bytes(*parts.values())
    model["buffers"][0]["uri"], model["images"] = "gr%C3%B6%C3%9Fe%201.bin", [{"uri": "gone.png"}]
    del model["meshes"][0]["primitives"][0]["material"]
    (tmp_path / "a.gltf").write_text(json.dumps(model))
    assert files.read_mesh(tmp_path / "a.gltf").uvs == pytest.approx(shapes.cube().uvs, abs=1e-6)
    (tmp_path / "größe 1.bin").unlink()
    with pytest.raises(TexcoreError, match=r"größe 1\.bin, which is not beside it"):
        files.read_mesh(tmp_path / "a.gltf")


@pytest.mark.parametrize("name", shapes.awkward())
def test_unwrap_gives_any_mesh_usable_uvs_of_even_density(name):
    given = shapes.awkward()[name]
    mesh = files.unwrap(Mesh(given.vertices, given.triangles))
    assert uv_problem(mesh) is None
    assert np.array_equal(mesh.triangles, given.triangles)
    solid = mesh.areas > 1e-3 * mesh.areas.mean()
    density = np.abs(np.linalg.det(mesh.uvs[:, 1:] - mesh.uvs[:, :1]))[solid] / mesh.areas[solid]
    assert density.max() < 4 * density.min()


def test_glb_holds_the_mesh_and_its_maps(tmp_path):
    cube, color = shapes.cube(), textures.weathered()
    files.write_glb(
        cube, {"color": color, "roughness": color[..., 1], "normal": color}, tmp_path / "a.glb"
    )
    mesh = files.read_mesh(tmp_path / "a.glb")
    assert mesh.vertices[mesh.triangles] == pytest.approx(cube.vertices[cube.triangles])
    assert mesh.uvs == pytest.approx(cube.uvs, abs=1e-6)
    material = trimesh.load_scene(tmp_path / "a.glb").dump()[0].visual.material
    assert np.array_equal(material.baseColorTexture, color)
    assert np.array_equal(material.normalTexture, color)
    packed = np.array(material.metallicRoughnessTexture)
    assert np.array_equal(packed[..., 1], color[..., 1])
    assert not packed[..., 2].any()


@pytest.mark.parametrize("kind", ["ply", "stl", "gltf"])
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_text_meshes_read_the_same_however_they_were_saved(tmp_path, kind, encoding, line_end):
    box = trimesh.creation.box()
    text = {
        "ply": box.export(file_type="ply", encoding="ascii"),
        "stl": box.export(file_type="stl_ascii").encode(),
        "gltf": trimesh.exchange.gltf.export_gltf(box, embed_buffers=True)["model.gltf"],
    }[kind].decode()
    (tmp_path / f"box.{kind}").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert files.read_mesh(tmp_path / f"box.{kind}").areas.sum() == pytest.approx(6)


@pytest.mark.parametrize(
    ("names", "strangers"),
    [
        (
            ["rusty_metal_diff_1k", "rusty_metal_nor_gl_1k", "rusty_metal_rough_1k"],
            ["rusty_metal_disp_4k", "moss_disp_1k"],
        ),
        (
            ["Rock01_1K_Color", "Rock01_1K_NormalDX", "Rock01_1K_Roughness"],
            ["Rock02_1K_Displacement", "Rock01"],
        ),
        (["Hull_Base_Color", "Hull_Normal_OpenGL", "Hull_Roughness"], ["Deck_Height"]),
    ],
)
def test_one_map_brings_its_own_set_alone(tmp_path, names, strangers):
    for name in names + strangers:
        files.write_maps({"color": np.zeros((2, 2, 3), np.uint8)}, tmp_path / f"{name}.png")
    for name in names:
        assert list(files.read_maps(tmp_path / f"{name}.png", siblings=True)) == [
            "color",
            "normal",
            "roughness",
        ]
