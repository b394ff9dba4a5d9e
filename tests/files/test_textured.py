"""Which faces show a texture, and in which UVs, for `heal`, `compact` and `surface`."""

import json

import numpy as np
import pytest

from tests.support import textures
from tests.support.gltfs import POINTS, SQUARE, UVS, Glb, Gltf, encode, noise, transform
from texcore import TexcoreError, files

PAGES = [textures.mottled(color, 128) for color in ((0.8, 0.5, 0.4), (0.3, 0.5, 0.8))]
LEFT, RIGHT = (SQUARE * (0.5, 1) + (start, 0) for start in (0, 0.5))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_scan(folder, names=("page0.png", "page1.png")):
    """Two quads side by side. The first shows the left half of its page, whose right is black."""
    pages = [PAGES[0] * (np.arange(128) < 64)[:, None], PAGES[1]]
    for name, page in zip(names, pages, strict=True):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(encode(page))
    library = "".join(f"newmtl m{i}\nmap_Kd {names[i]}\n" for i in (0, 1))
    (folder / "a.mtl").write_text(library, "utf-8")
    lines = [f"v {x + start} {2 * y} 0" for start in (0, 1) for x, y in SQUARE]
    lines += [f"vt {u} {v}" for u, v in (*LEFT, *SQUARE)]
    lines += ["mtllib a.mtl", "usemtl m0", "f 1/1 2/2 3/3 4/4", "usemtl m1", "f 5/5 6/6 7/7 8/8"]
    (folder / "a.obj").write_text("\n".join(lines))
    return pages


def test_compact_and_heal_keep_to_the_faces_of_their_page(tmp_path, texcore):
    page, mask = write_scan(tmp_path)[0], np.zeros((128, 128), np.uint8)
    told = texcore("compact page0.png --mesh a.obj -o swatch --size 32").err
    assert "Only the faces that show page0.png were used: those of m0." in told
    assert files.read_image("swatch/color.png")[..., 0].min() > 120

    mask[40:80, 40:100] = 255
    (tmp_path / "mask.png").write_bytes(encode(mask))
    (tmp_path / "other.png").write_bytes(encode(page[::-1] // 2))
    texcore("heal other.png a.obj --mask mask.png --material m0 -o healed.png")
    healed = files.read_image("healed.png")
    assert healed[40:80, 40:64, 0].min() > 60 and not healed[:, 72:].any()
    assert (healed[40:80, 40:64] != page[::-1][40:80, 40:64] // 2).any()


def test_a_page_is_known_by_its_bytes_its_name_or_its_look(tmp_path):
    retouched = write_scan(tmp_path, ("a/color.png", "b/color.png"))[1].copy()
    retouched[50:60, 50:70] = 0
    (tmp_path / "color.jpg").write_bytes(encode(retouched, "JPEG"))
    (tmp_path / "retouched.png").write_bytes(encode(retouched))
    for given in ("b/color.png", "b", "color.jpg", "retouched.png"):
        assert files.read_textured_mesh("a.obj", given).faces.tolist() == [0, 0, 1, 1]
    write_scan(tmp_path)
    (tmp_path / "page0.png").unlink()
    (tmp_path / "Page0.jpg").write_bytes(encode(noise(0), "JPEG"))
    assert files.read_textured_mesh("a.obj", "Page0.jpg").faces.tolist() == [1, 1, 0, 0]


def test_an_unknown_texture_lies_on_all_faces_with_a_note(tmp_path):
    write_scan(tmp_path)
    (tmp_path / "other.png").write_bytes(encode(noise(0)))
    _, faces, (note,) = files.read_textured_mesh("a.obj", "other.png")
    assert faces.all() and "--material among: m0, m1" in note
    with pytest.raises(TexcoreError, match="m0, m1"):
        files.read_textured_mesh("a.obj", "other.png", materials=["m2"])


def test_each_embedded_texture_brings_its_own_faces_and_uvs(tmp_path):
    g = Gltf()
    shade = g.texture(noise(2), texCoord=1)
    for index in (0, 1):
        own = g.material(
            f"m{index}", {"baseColorTexture": g.texture(PAGES[index])}, occlusionTexture=shade
        )
        g.show(g.quad(own, TEXCOORD_1=UVS / 2), translation=[index, 0, 0])
    (tmp_path / "page.png").write_bytes(encode(PAGES[0]))
    (tmp_path / "shade.png").write_bytes(encode(noise(2)))
    mesh, faces, _ = files.read_textured_mesh(g.save(tmp_path), "page.png")
    assert faces.sum() == 2 and mesh.vertices[mesh.triangles[faces], 0].max() == mesh.uvs.max() == 1
    mesh, faces, notes = files.read_textured_mesh("model.gltf", "shade.png")
    assert faces.all() and not notes and mesh.uvs[..., 0].max() == 0.5


def on_the_right(kind):
    """A square that shows the right half of its texture, said in one of glTF's many ways."""
    g, plain = Gltf(), (RIGHT * (1, -1) + (0, 1)).astype("f4")
    attributes, reference = {
        "second set": ({"TEXCOORD_0": UVS / 4, "TEXCOORD_1": plain}, {"texCoord": 1}),
        "transform": ({}, transform(offset=[0.5, 0], scale=[0.5, 1])),
        "turned": (
            {"TEXCOORD_0": (UVS[:, ::-1] * (-1, 1)).astype("f4")},
            transform(offset=[0.5, 0], rotation=np.pi / 2, scale=[1, 0.5]),
        ),
        "normalized": (
            {"TEXCOORD_0": g.accessor((plain * 65535).astype("u2"), normalized=True)},
            {},
        ),
        "quantized": (
            {"TEXCOORD_0": (UVS * 1000).astype("u2"), "POSITION": POINTS.astype("i2")},
            transform(offset=[0.5, 0], scale=[0.0005, 0.001]),
        ),
    }.get(kind, ({"TEXCOORD_0": plain}, {}))
    g.use(*["KHR_mesh_quantization"] * (kind == "quantized"), "KHR_texture_transform")
    page = g.texture(PAGES[0] * (np.arange(128) >= 64)[:, None], "page.png", **reference)
    quad = g.quad(g.material("Page", {"baseColorTexture": page}), **attributes)
    if kind == "sparse":
        values = {
            "bufferView": g.json["accessors"][quad["attributes"]["POSITION"]].pop("bufferView")
        }
        rows = {"bufferView": g.view(bytes(range(4))), "componentType": 5121}
        sparse = {"count": 4, "indices": rows, "values": values}
        g.json["accessors"][quad["attributes"]["POSITION"]]["sparse"] = sparse
    elif kind in ("fan", "strip"):
        mode, order = (6, [0, 1, 2, 3]) if kind == "fan" else (5, [0, 1, 3, 2])
        quad |= {"mode": mode, "indices": g.accessor(np.array(order, "u1"))}
    g.show(quad)
    return g


KINDS = ["second set", "transform", "turned", "normalized", "quantized", "sparse", "fan", "strip"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_verb_finds_the_texture_on_the_square(tmp_path, texcore, kind):
    def check(mesh):
        expected = mesh.vertices[mesh.triangles][..., :2] * (0.5, 1) + (0.5, 0)
        assert mesh.areas.sum() == pytest.approx(1) and mesh.uvs == pytest.approx(
            expected, abs=1e-4
        )

    check(files.read_mesh(on_the_right(kind).save(tmp_path)))
    mask, page = np.zeros((128, 128), np.uint8), files.read_image("page.png")
    mask[50:70, 90:110] = 255
    (tmp_path / "mask.png").write_bytes(encode(mask))
    (tmp_path / "page.png").write_bytes(encode(page * (mask == 0)[..., None]))
    assert not json.loads(texcore("heal page.png model.gltf --mask mask.png -o h.png --json").out)[
        "notes"
    ]
    assert files.read_image("h.png")[:, 64:, 0].min() > 120

    (tmp_path / "page.png").write_bytes(encode(page))
    texcore("compact page.png --mesh model.gltf -o swatch --size 32")
    assert files.read_image("swatch/color.png")[..., 0].min() > 120
    files.write_maps(textures.relief(), "bumps")
    for verb in ("surface", "layer"):
        texcore(f"{verb} bumps model.gltf -o {verb} --resolution 64")
        check(files.read_asset(f"{verb}/model.glb").mesh)
        glb = Glb(tmp_path / verb / "model.glb")
        tangents = glb.values(glb["meshes"][0]["primitives"][0]["attributes"]["TANGENT"])
        assert np.allclose(tangents, (1, 0, 0, 1), atol=1e-4)


def test_a_tiling_texture_leaves_a_new_one_the_first_uv_set(tmp_path):
    g = Gltf()
    tiling = g.texture(noise(0), "tile.png", **transform(scale=[4, 4]))
    g.show(g.quad(g.material("Tiles", {"baseColorTexture": tiling})))
    assert np.ptp(files.read_mesh(g.save(tmp_path)).uvs[..., 0]) == 1
    assert np.ptp(files.read_textured_mesh("model.gltf", "tile.png").mesh.uvs[..., 0]) == 4


@pytest.mark.parametrize(
    ("page", "names"), [("cp1252", "größe grüße"), ("cp1251", "стена крыша"), ("cp932", "壁 床")]
)
def test_names_in_a_code_page_of_windows_stay_apart_and_are_found(tmp_path, page, names):
    pages = write_scan(tmp_path, [f"{name}.png" for name in names.split()])
    for file in (tmp_path / "a.obj", tmp_path / "a.mtl"):
        text = (
            file.read_text("utf-8").replace("m0", names.split()[0]).replace("m1", names.split()[1])
        )
        file.write_text(text, page, newline="\r\n")
    shown = [material.maps["color"] for material in files.read_asset("a.obj").materials]
    assert np.array_equal(shown, pages)


def test_a_mirrored_repeat_shows_the_texture_turned_over(tmp_path):
    g = Gltf()
    mirrored = g.texture(noise(0), "a.png", {"wrapS": 33648}, **transform(offset=[1, 0]))
    g.show(g.quad(g.material("A", {"baseColorTexture": mirrored})))
    mesh = files.read_textured_mesh(g.save(tmp_path), "a.png").mesh
    assert np.allclose(mesh.uvs, mesh.vertices[mesh.triangles][..., :2] * (-1, 1) + (1, 0))
