"""PLY and STL files as scanners and CAD programs write them, and far coordinates in any format."""

import struct

import numpy as np
import pytest
import trimesh

from tests.support import shapes, textures
from tests.support.gltfs import Gltf, noise
from texcore import TexcoreError, files

FORMS = ["ascii", "binary_little_endian", "binary_big_endian"]
CODES = {"uchar": "B", "int": "i", "float": "f", "double": "d"}
XYZ = ["double x", "double y", "double z"]
INDICES = "list uchar int vertex_indices"
L_SHAPE = [(2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0), (0, 0, 0), (2, 0, 0)]
FAR = np.array([512345.678, 5412345.678, 312.5])
FACET = "facet normal {}\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 0 1 0\nendloop\nendfacet\n"


def write_ply(path, form, comments=(), **elements):
    """Each element is its properties and its rows."""
    header, body = ["ply", f"format {form} 1.0", *(f"comment {own}" for own in comments)], b""
    for name, (properties, rows) in elements.items():
        header += [f"element {name} {len(rows)}", *(f"property {own}" for own in properties)]
        for row in rows:
            codes, values = "<>"["big" in form], []
            for words, value in zip(map(str.split, properties), row, strict=True):
                is_list = words[0] == "list"
                codes += (
                    CODES[words[1]] + CODES[words[2]] * len(value) if is_list else CODES[words[0]]
                )
                values += [len(value), *value] if is_list else [value]
            text = " ".join(map(str, values)).encode() + b"\n"
            body += text if form == "ascii" else struct.pack(codes, *values)
    path.write_bytes("\n".join([*header, "end_header\n"]).encode() + body)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_ply_faces_of_mixed_sizes_keep_their_areas_and_uvs(tmp_path, form):
    points = [*L_SHAPE, (3, 0, 0), (3, 1, 0), (4, 0, 0)]
    faces = [[5, 6, 7, 0], [0, 1, 2, 3, 4, 5], [0, 1], [6, 8, 7]]
    rows = [(9, own, [value / 4 for i in own for value in points[i][:2]]) for own in faces]
    face = ["uchar flags", INDICES, "list uchar float texcoord"], rows
    edge = ["int vertex1", "int vertex2"], [(0, 1)]
    path = write_ply(tmp_path / "a.ply", form, vertex=(XYZ, points), edge=edge, face=face)
    mesh = files.read_mesh(path)
    assert len(mesh.triangles) == 7 and mesh.areas.sum() == 4.5
    assert np.array_equal(mesh.uvs, mesh.vertices[mesh.triangles][..., :2] / 4)


@pytest.mark.parametrize("names", ["s t", "u v", "texture_u texture_v"])
def test_ply_strips_with_uvs_at_their_vertices(tmp_path, names):
    points = [(x, y, 0, x / 2, y) for x in range(3) for y in (1, 0)]
    vertex = XYZ + [f"float {name}" for name in names.split()], points
    strips = ["list int int vertex_indices"], [([0, 1, 2, -1, 2, 3, 4, 5],)]
    mesh = files.read_mesh(write_ply(tmp_path / "a.ply", FORMS[1], vertex=vertex, tristrips=strips))
    assert mesh.triangles.tolist() == [[0, 1, 2], [2, 3, 4], [3, 5, 4]]
    assert np.array_equal(mesh.uvs, mesh.vertices[mesh.triangles][..., :2] / (2, 1))


def test_ply_triangles_come_in_the_order_that_trimesh_gives(tmp_path):
    face = [INDICES], [([0, 1, 2, 3],), ([4, 5, 6],), ([8, 9, 10, 11],)]
    vertex = XYZ, shapes.box_quads().reshape(-1, 3)
    path = write_ply(tmp_path / "a.ply", "ascii", vertex=vertex, face=face)
    assert np.array_equal(files.read_mesh(path).triangles, trimesh.load(path, process=False).faces)


def test_a_plys_comments_name_its_textures(tmp_path, capfd):
    uvs, names = [0, 0, 1, 0, 0, 1], ["TextureFile C:\\scans\\page 0.png", "TextureFile b.png"]
    properties = [INDICES, "list uchar float texcoord", "int texnumber"]
    face = properties, [([0, 1, 2], uvs, 1), ([3, 4, 5], uvs, 0), ([0, 4, 5], [], -1)]
    path = write_ply(tmp_path / "a.ply", "ascii", names, vertex=(XYZ, L_SHAPE), face=face)
    assert files.read_mesh(path).uvs[0].ravel().tolist() == uvs
    with pytest.raises(TexcoreError, match=r"page 0\.png, which is not beside it"):
        files.read_asset(path)
    for seed, name in enumerate(("page 0.png", "b.png")):
        files.write_maps({"color": noise(seed)}, tmp_path / name)
    asset = files.read_asset(path)
    shown = [asset.materials[index] for index in asset.material_index]
    assert [own.name for own in shown] == ["b", "page 0", "Material"]
    assert np.array_equal(shown[0].maps["color"], noise(1))
    assert files.read_textured_mesh(path, tmp_path / "b.png").faces.tolist() == [True, False, False]
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"1 2 0", b"1,5 2 0", "line 12 is '1,5 2 0'"),
        (b"face 2", b"face 3", "fewer vertices or faces"),
        (b"face 2", b"face 1", "more values than its header"),
        (b"face 2", b"face two", "line 7"),
        (b"3 3 4 5", b"3 3 4 6", "does not have"),
    ],
)
def test_a_damaged_ply_is_refused(tmp_path, old, new, message):
    face = [INDICES], [([0, 1, 2],), ([3, 4, 5],)]
    path = write_ply(tmp_path / "a.ply", "ascii", vertex=(XYZ, L_SHAPE), face=face)
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(TexcoreError, match=message):
        files.read_mesh(path)


def test_stl_solids_have_any_names_and_normals(tmp_path):
    first, second = FACET.format("-1.#IND 0 0"), FACET.format("0 0 1").upper()
    text = f"solid normal vertex\n{first}endsolid\n\nSOLID b\n{second}END SOLID b"
    (path := tmp_path / "a.stl").write_text(text)
    assert files.read_mesh(path).areas.tolist() == [1, 1]
    path.write_text(text[: text.index("VERTEX 0 1")])
    with pytest.raises(TexcoreError, match="cut short"):
        files.read_mesh(path)


@pytest.mark.parametrize("count", [0, 12])
def test_a_binary_stl_may_begin_with_solid_and_lack_its_count(tmp_path, count):
    facets = trimesh.creation.box().export(file_type="stl")[84:]
    (tmp_path / "a.stl").write_bytes(b"solid a".ljust(80) + struct.pack("<I", count) + facets)
    assert files.read_mesh(tmp_path / "a.stl").areas.sum() == 6


def write_ball(path, offset):
    ball = trimesh.creation.icosphere(1)
    points, faces = (ball.vertices + offset).tolist(), ball.faces.tolist()
    if path.suffix == ".ply":
        vertex = [own.replace("double", "float") for own in XYZ], points
        write_ply(path, "ascii", vertex=vertex, face=([INDICES], [(own,) for own in faces]))
    elif path.suffix == ".gltf":
        g = Gltf()
        shape = g.quad(POSITION=ball.vertices.astype("f4"), TEXCOORD_0=None)
        g.show(
            shape | {"indices": g.accessor(ball.faces.astype("u2").ravel())}, translation=[*offset]
        )
        g.save(path.parent, path.name)
    else:
        far = trimesh.Trimesh(points, faces, process=False)
        far.export(path, {".obj": "obj", ".stl": "stl_ascii"}[path.suffix])
    return ball.vertices[ball.faces]


@pytest.mark.parametrize("kind", ["obj", "ply", "stl", "gltf"])
def test_a_georeferenced_scan_loses_no_precision(tmp_path, texcore, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    corners = write_ball(tmp_path / f"a.{kind}", FAR) + FAR
    if kind in ("ply", "stl"):
        corners = corners[..., [0, 2, 1]] * (1, 1, -1)
    files.write_maps({"color": textures.weathered()}, "rust.png")
    for verb in ("surface", "layer"):
        texcore(f"{verb} rust.png a.{kind} -o {verb} --resolution 64")
        mesh = files.read_mesh(f"{verb}/a.glb")
        assert np.abs(mesh.vertices[mesh.triangles] - corners).max() < 1e-6
