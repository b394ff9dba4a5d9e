"""Coordinate maps against baked maps and known answers, on disk, and through the GLSL."""

import json
import sys

import numba
import numpy as np
import pytest
from scipy import ndimage

from tests.support import shapes, textures
from tests.support.pavings import paving, whole_share
from tests.support.shapes import SQUARE
from texcore import Canvas, Mesh, Mix, Options, TexcoreError, files
from texcore.imaging import coordinate_images, depth

TURNING = Options(rotations=4, mirror=True)


def grow(exemplar, mesh, control=None, **settings):
    canvas = Canvas(exemplar, mesh, result="shader", **settings)
    canvas.grow(control)
    return canvas


def ground(side, uvs=SQUARE):
    return Mesh([(side * x, side * y, 0) for x, y in SQUARE], [(0, 1, 2, 3)], uvs=uvs)


def measure_steps(image):
    return np.abs(np.diff(depth.to_float(image), axis=1)).mean()


@pytest.fixture(scope="module")
def relief():
    maps = textures.relief(160) | {"color": textures.weathered()}
    return {role: image[:120] for role, image in maps.items()}


@pytest.fixture(scope="module")
def turned(relief):
    return grow(relief, ground(3), scale=1, angle=25, options=TURNING).coordinate_map()


@pytest.mark.parametrize("mesh", [shapes.wall(), shapes.cube(), shapes.sphere()])
def test_it_shows_what_baked_maps_show(relief, mesh):
    canvas = grow(relief, mesh, "height", angle=30, options=TURNING)
    baked, read = canvas.solution(256).render(relief), canvas.coordinate_map().render(relief, 256)
    uvs = np.einsum("k,tkc->tc", (0.3, 0.3, 0.4), mesh.uvs)
    x, y = (uvs * (256, -256)).astype(int).T
    near = np.zeros((256, 256), bool)
    near[y - 1, x] = True
    near = ndimage.binary_dilation(near, iterations=4 if len(uvs) > 50 else 12)
    for role, limit in (("color", 0.02), ("normal", 0.02)):
        apart = np.abs(depth.to_float(baked[role]) - depth.to_float(read[role]))[near]
        assert np.median(apart) < limit and apart.mean() < 3 * limit


def test_normals_turn_with_their_patches(turned, relief):
    maps = turned.render(relief, 480)
    assert textures.slope_error(maps) < 0.5 * textures.slope_error(
        {"height": maps["height"], "normal": maps["normal"][::-1]}
    )


def test_a_large_ground_has_full_detail_and_no_period():
    exemplar = textures.mottled((0.5, 0.4, 0.3))
    coordinates = grow(exemplar, ground(20), scale=1).coordinate_map()
    near = coordinates.render(exemplar, 256, (0.4, 0.4, 0.5, 0.5))["color"]
    assert 0.95 < measure_steps(near) / measure_steps(exemplar) < 1.15  # the cuts add steps
    far = depth.to_float(coordinates.render(exemplar, 640)["color"][..., 0])
    likeness = np.fft.irfft2(np.abs(np.fft.rfft2(far - far.mean())) ** 2)
    assert likeness[8:-8].max() < 0.1 * likeness[0, 0]


@pytest.mark.parametrize("kind", ["bond", "ashlar"])
@pytest.mark.slow
def test_stones_stay_whole(kind):
    coordinates = grow(paving(kind), shapes.wall(), scale=0.25).coordinate_map()
    color = coordinates.render(paving(kind), 768, (0.25, 0.25, 0.75, 0.75))["color"]
    assert whole_share(color, kind) > 0.9


def test_a_surface_with_too_many_stones_says_so(monkeypatch):
    monkeypatch.setattr("texcore.surface.preparing.MAX_SITES", {"baked": 2**8, "shader": 2**10})
    with pytest.warns(UserWarning, match="too many of the exemplar's stones"):
        Canvas(paving("bond"), shapes.wall(), scale=0.25, result="shader")


def test_a_stroke_changes_the_transforms_under_it_alone():
    paint, exemplar = np.zeros((64, 64, 4), np.uint8), textures.weathered()
    canvas = grow(exemplar, ground(4), Mix(paint=paint), scale=1)
    before = canvas.coordinate_map()
    paint[16:32, 16:32] = 255
    canvas.grow(Mix(paint=paint))
    after = canvas.coordinate_map()
    assert np.array_equal(before.index, after.index)
    old, new = (own.render(exemplar, 256)["color"] for own in (before, after))
    assert (
        textures.rust_share(old[70:122, 70:122])
        < 0.1
        < 0.8
        < textures.rust_share(new[70:122, 70:122])
    )
    assert np.array_equal(old[150:], new[150:])


def test_threads_do_not_change_it(relief):
    made, threads = [], numba.get_num_threads()
    for count in (1, threads):
        numba.set_num_threads(count)
        made.append(grow(relief, shapes.sphere()).coordinate_map())
    assert np.array_equal(made[0].index, made[1].index)
    assert np.array_equal(made[0].transforms, made[1].transforms)


def test_one_map_covers_all_udim_tiles():
    mesh, exemplar = shapes.two_tiles(), textures.weathered()
    canvas = grow(exemplar, mesh, scale=1)
    baked = canvas.solution(160, 1002).render(exemplar)["color"].astype(int)
    read = canvas.coordinate_map().render(exemplar, 160, (1, 0, 2, 1))["color"]
    assert np.median(np.abs(read - baked)) <= 2


def test_entries_come_back_from_their_images():
    transforms = np.random.default_rng(0).random((70_000, 2, 3), np.float32)
    image, entries = (
        coordinate_images.pack_transforms(transforms),
        np.array([[65_536 + 256 * 3 + 7]]),
    )
    assert coordinate_images.pack_index(entries).tolist() == [[[7, 3, 1]]]
    assert np.array_equal(image[::-1][[3, 256 + 3], 256 + 7], transforms[entries[0, 0]])
    assert np.array_equal(coordinate_images.unpack_transforms(image)[:70_000], transforms)


def test_it_comes_back_from_its_files(turned, tmp_path):
    files.write_coordinate_map(turned, tmp_path)
    uvs = np.random.default_rng(0).random((1000, 2))
    assert np.array_equal(files.read_coordinate_map(tmp_path).locate(uvs), turned.locate(uvs))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer Texcore"),
        ({"format": "other"}, "texcore-coordinates"),
        ({"window": [0, 0, 0, 1]}, "window must be"),
        ({"jitter_reach": [1]}, "jitter_reach must hold 2"),
        ({"transforms": "jitter.png"}, "resized or converted"),
        ({"index": "../../nothing.png"}, "nothing.png"),
    ],
)
def test_a_damaged_map_is_refused(turned, tmp_path, change, message):
    file = files.write_coordinate_map(turned, tmp_path)[0]
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(TexcoreError, match=message):
        files.read_coordinate_map(file)


def test_an_index_of_another_map_is_refused(turned, tmp_path):
    files.write_coordinate_map(turned, tmp_path)
    files.write_maps({"color": np.full((8, 8, 3), 200, np.uint8)}, tmp_path / "index.png")
    with pytest.raises(TexcoreError, match="do not belong together"):
        files.read_coordinate_map(tmp_path)


def test_bad_requests_are_refused(turned, relief):
    with pytest.raises(TexcoreError, match="one exemplar"):
        grow([relief, relief], shapes.wall()).coordinate_map()
    with pytest.raises(TexcoreError, match="result"):
        Canvas(relief, shapes.wall(), result="nodes")
    with pytest.raises(TexcoreError, match="finite"):
        turned.locate([(np.nan, 0)])
    with pytest.raises(TexcoreError, match="or a shader as the result"):
        Canvas(relief, ground(100), scale=1)
    with pytest.raises(TexcoreError, match="overlap"):
        grow(relief, shapes.wall().with_uvs([SQUARE[:3]] * 2)).coordinate_map()


VERTEX = """#version 330
in vec2 corner; out vec2 uv;
void main() { uv = corner; gl_Position = vec4(2.0 * corner - 1.0, 0.0, 1.0); }"""
FRAGMENT = """
uniform sampler2D map; uniform bool is_normal; in vec2 uv; out vec4 shown;
void main() {
    mat3x2 place = texcore_locate(uv);
    shown = is_normal ? vec4(texcore_read_normal(map, place, uv) / 2.0 + 0.5, 1.0)
                      : texcore_read(map, place, uv);
}"""


def draw_with_glsl(folder, image, is_normal, side):
    """Render the unit square from the files alone, as an engine would."""
    import moderngl

    stored = json.loads((folder / "coordinates.json").read_text())
    context = moderngl.create_standalone_context(backend="egl")
    source = "#version 330\n" + (folder / "coordinates.glsl").read_text() + FRAGMENT
    program = context.program(vertex_shader=VERTEX, fragment_shader=source)
    names = ("index", "transforms", "jitter")
    images = {
        f"texcore_{name}": depth.with_channels(files.read_image(folder / stored[name]), 3)
        for name in names
    }
    for unit, (name, pixels) in enumerate((images | {"map": image}).items()):
        kind = "f4" if depth.is_float(pixels) else "f1"
        texture = context.texture(depth.get_size(pixels), 3, pixels[::-1].tobytes(), dtype=kind)
        if name == "map":
            texture.build_mipmaps()
        texture.use(unit)
        program[name] = unit
    for name in ("window", "jitter_repeats", "jitter_reach"):
        program[f"texcore_{name}"] = tuple(stored[name])
    program["is_normal"] = is_normal
    target = context.simple_framebuffer((side, side), dtype="f4")
    target.use()
    corners = context.buffer(np.float32(SQUARE).tobytes())
    context.vertex_array(program, corners, "corner").render(moderngl.TRIANGLE_FAN)
    shown = np.frombuffer(target.read(dtype="f4"), np.float32).reshape(side, side, 3)[::-1]
    context.release()
    return shown


@pytest.mark.skipif(sys.platform != "linux", reason="draws through EGL")
@pytest.mark.parametrize("role", ["color", "normal"])
def test_the_glsl_draws_what_we_render(turned, relief, role, tmp_path):
    files.write_coordinate_map(turned, tmp_path)
    image = depth.with_channels(depth.from_float(depth.to_float(relief[role]), np.uint8), 3)
    ours = depth.to_float(turned.render({role: image}, 960)[role])
    apart = np.abs(draw_with_glsl(tmp_path, image, role == "normal", 960) - ours).max(axis=-1)
    assert np.median(apart) < 0.01 and (apart > 0.15).mean() < 0.03
