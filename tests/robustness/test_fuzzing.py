"""Any input gives a result or a TexcoreError: never another error, nor an index out of bounds."""

import contextlib
import io
import json
import shutil
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import trimesh
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import texcore
from tests.support import shapes, textures
from texcore import TexcoreError, affine, facade, files, splicing
from texcore._core.options import SHAPE_CONTROLS
from texcore._storage.text import parse_strokes
from texcore.cli import arguments
from texcore.cli.batch.plans import read_jobs
from texcore.facade.model.boxes import parse_box
from texcore.imaging import exif
from texcore.imaging.discovery import roles
from texcore.synthesis import options

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:trimesh")
STORED = Path(__file__).parents[1] / "stored/1"
COORDINATES = STORED.with_name("2") / "coordinates"
IMAGE = textures.weathered(32)
CMP = "<object><points><x>0.1</x><x>0.4</x><y>0.2</y><y>0.3</y></points><label>3</label></object>"
ODD_NUMBERS = st.sampled_from([0, -1, 1, 2, 7, 0.5, 1e-30, 1e5, 1e30, 2**63, np.nan, np.inf])
ODD_VALUES = ODD_NUMBERS | st.sampled_from([None, True, "", "x", "../a", [], [0], [[]], {}])
ODD_BYTES = st.sampled_from([b"", b"-", b"9" * 12, b"nan", b"\n", b"\0", b"\xff", b",", b"/", b'"'])


def quick(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    copy = shutil.copytree(STORED, tmp_path_factory.mktemp("fuzz") / "stored")
    shutil.copytree(COORDINATES, copy / COORDINATES.name)
    return copy


def refused():
    return contextlib.suppress(TexcoreError)


def check_mesh(mesh):
    assert np.isfinite(mesh.vertices[mesh.triangles]).all() and mesh.areas.sum() > 0


def check_facade(own):
    assert facade.distance(own, own) == pytest.approx(0)
    assert facade.retarget(own, 700).size[0] == 700


def resumed(path):
    canvas = texcore.Canvas(files.read_maps(STORED / "exemplar.png"), shapes.wall(), scale=1.5)
    if canvas.resume(path.read_bytes(), "wall"):
        canvas.grow("noise")
        assert canvas.solution(8).render(IMAGE).size == (8, 8)


READERS = {
    "swatch/swatch.json": lambda path: texcore.synthesize(files.read_maps(path.parent), 8),
    "boxes.json": facade.read_boxes,
    "facade.json": lambda path: check_facade(facade.load_facade(path)),
    "coordinates/coordinates.json": lambda path: files.read_coordinate_map(path).render(IMAGE, 8),
    "jobs.toml": read_jobs,
    "cmp.xml": lambda path: facade.read_boxes(path, size=(100, 100)),
    "points.csv": splicing.read_points,
    "photo.jpg": exif.read_orientation,
    **{
        f"box.{kind}": lambda path: check_mesh(files.read_mesh(path))
        for kind in ("obj", "ply", "stl", "gltf", "glb")
    },
    "image.npz": lambda path: texcore.load_solution(path).render(IMAGE, 8),
    "surface.npz": lambda path: texcore.load_solution(path).render(IMAGE, 8),
    "snapshot.npz": resumed,
    "affine.npz": lambda path: affine.load_model(path).field(),
    "textons/textons.npz": lambda path: files.read_texture(path.parent).centres,
}


@cache
def clean(name):
    box = trimesh.creation.box()
    made = {
        "cmp.xml": CMP.encode(),
        "coordinates/coordinates.json": (COORDINATES / "coordinates.json").read_bytes(),
        "points.csv": b"x,y\n1.5,2\n30,4\n",
        "photo.jpg": b"\xff\xd8Exif\0\0MM\0*\0\0\0\x08\0\1\1\x12\0\3\0\0\0\1\0\6\0\0",
        "box.obj": b"v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 1\nf 1/1 2/2 3/1 -1/-1\n",
        "box.ply": box.export(file_type="ply", encoding="ascii"),
        "box.stl": box.export(file_type="stl"),
        "box.glb": box.export(file_type="glb"),
        "box.gltf": trimesh.exchange.gltf.export_gltf(box, embed_buffers=True)["model.gltf"],
    }
    return made.get(name) or (STORED / name).read_bytes()


def read(folder, name, contents):
    (folder / name).write_bytes(contents)
    READERS[name](folder / name)


@pytest.mark.parametrize("name", READERS)
def test_the_clean_files_are_read(folder, name):
    read(folder, name, clean(name))


@pytest.mark.parametrize("name", READERS)
@quick(40)
@given(data=st.data())
def test_damaged_bytes(folder, name, data):
    contents = clean(name)
    for _ in range(data.draw(st.integers(1, 2))):
        at, length = data.draw(st.integers(0, len(contents))), data.draw(st.integers(0, 3))
        contents = (
            contents[:at] + data.draw(ODD_BYTES | st.binary(max_size=3)) + contents[at + length :]
        )
    with refused():
        read(folder, name, contents)


def places_in(value):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield value, key
        yield from places_in(value[key])


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_toml(own)}" for key, own in value.items()) + "}"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else json.dumps(value)


@pytest.mark.parametrize("name", [n for n in READERS if n.endswith(("json", "toml", "gltf"))])
@quick(120)
@given(data=st.data())
def test_odd_values_in_documents(folder, name, data):
    is_toml = name.endswith("toml")
    document = (tomllib if is_toml else json).loads(clean(name).decode())
    places = list(places_in(document))
    holder, key = places[data.draw(st.integers(0, len(places) - 1))]
    holder[key] = data.draw(ODD_VALUES)
    text = f"job = {as_toml(document['job'])}" if is_toml else json.dumps(document)
    with refused():
        read(folder, name, text.encode())


@pytest.mark.parametrize("name", [name for name in READERS if name.endswith("npz")])
@quick(60)
@given(data=st.data())
def test_odd_arrays_in_archives(folder, name, data):
    stored, file = dict(np.load(STORED / name)), io.BytesIO()
    key, number = data.draw(st.sampled_from(sorted(stored))), data.draw(ODD_NUMBERS)
    one_changed = stored[key].astype(np.result_type(stored[key], np.array([number]))).copy()
    one_changed.flat[0] = number
    shapes_ = [np.atleast_1d(stored[key])[:-1], stored[key][None], np.array("x"), np.array(number)]
    stored[key] = [one_changed, one_changed, *shapes_][data.draw(st.integers(0, 5))]
    np.savez(file, **stored)
    with refused():
        read(folder, name, file.getvalue())


@quick(200)
@given(st.text("0123456789,;xX-+.e nafi_NDXé²", max_size=14))
def test_typed_values(text):
    assert roles.parse(Path(f"{text}_color.png")).role == "color"
    parsers = (arguments.parse_size, arguments.parse_spot, arguments.parse_direction)
    for parse in (*parsers, arguments.parse_guide, parse_strokes, parse_box):
        with refused():
            parse(text)


@quick(60)
@given(
    vertices=arrays(
        float, (6, 3), elements=st.sampled_from([0, 1, -1, 0.5, 1e-9, 30]), fill=st.nothing()
    ),
    faces=st.lists(st.lists(st.integers(0, 5), min_size=3, max_size=5), min_size=1, max_size=7),
    control=st.sampled_from([None, *SHAPE_CONTROLS]),
    direction=st.sampled_from([None, "curvature", (1, 0, 0)]),
)
@pytest.mark.slow
def test_any_mesh(vertices, faces, control, direction):
    with refused():
        mesh = texcore.Mesh(vertices, faces)
        islands = [shapes.cell(index, 5)[:3] for index in range(len(mesh.triangles))]
        made = texcore.synthesize_surface(
            IMAGE, mesh.with_uvs(islands), 24, control=control, direction=direction
        )
        assert made.maps["color"].min() >= IMAGE.min()


@quick(60)
@given(
    shape=st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4)),
    dtype=st.sampled_from(["uint8", "uint16", "float16", "float32"]),
    size=st.tuples(st.integers(1, 50), st.integers(1, 50)),
    control=st.none() | arrays(np.float32, (2, 3), elements=st.floats(-2, 2, width=32)),
    tile=st.booleans(),
    settings_=st.fixed_dictionaries(
        {},
        optional={
            **{name: st.integers(1, 5) | ODD_NUMBERS for name in ("seed", "strength", "rotations")},
            "control_mode": st.sampled_from(list(options.CONTROL_MODE.choices)),
            "quality": st.sampled_from(list(options.QUALITY.choices)),
            "invert": st.booleans(),
            "mirror": st.booleans(),
        },
    ),
)
def test_any_image_and_options(shape, dtype, size, control, tile, settings_):
    image = (np.random.default_rng(0).random(shape) * 200).astype(dtype)
    with refused():
        chosen = texcore.Options(**settings_)
        made = texcore.synthesize(image, size, control=control, tile=tile, options=chosen).maps
        assert (made.size, made["color"].dtype) == (size, dtype)
        assert np.isfinite(made["color"]).all()
