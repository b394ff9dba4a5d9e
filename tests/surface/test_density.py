"""The default scale from a real size, and the advice on a resolution."""

import json
import zipfile

import numpy as np
import pytest

from tests.support import shapes, textures
from tests.support.shapes import SQUARE
from texcore import Description, Exemplar, MapSet, Mesh, TexcoreError, default_scale, files
from texcore.surface.density import ExemplarMeasures, SurfaceMeasures, measure_density

COLOR = textures.weathered(256)


def ground(side):
    return Mesh([(side * x, side * y, 0) for x, y in SQUARE], [(0, 1, 2, 3)], uvs=SQUARE)


@pytest.mark.parametrize(
    ("side", "resolution", "baked", "advised", "is_blurry"),
    [
        (20, 1024, 51.2, None, True),
        (4, 2048, 512, 8192, True),
        (1, 256, 256, 2048, False),
        (1, 2048, 2048, 2048, False),
    ],
)
def test_baked_maps_are_compared_with_the_exemplar(side, resolution, baked, advised, is_blurry):
    mesh = ground(side)
    surface = SurfaceMeasures.from_triangles(mesh.vertices[mesh.triangles], mesh.uvs)
    density = measure_density(ExemplarMeasures((2048, 2048)), surface, 1, resolution)
    assert (density.baked, density.exemplar) == pytest.approx((baked, 2048))
    assert (density.recommend_resolution(), density.is_blurry) == (advised, is_blurry)
    assert ("a shader" in density.describe("a shader")) == (advised != resolution)


def test_uvs_that_tile_count_as_unwrapped_and_udim_tiles_add_up():
    mesh = shapes.two_tiles()
    corners = mesh.vertices[mesh.triangles]
    assert SurfaceMeasures.from_triangles(corners, mesh.uvs).uv_area == pytest.approx(2)
    assert SurfaceMeasures.from_triangles(corners, 5 * mesh.uvs).uv_area < 1


@pytest.mark.parametrize("result", ["baked", "shader"])
def test_a_real_size_sets_the_scale(result):
    scanned = MapSet({"color": COLOR}, real_width=1.5)
    swatch = MapSet({"color": COLOR}, description=Description(width=0.5))
    assert (
        default_scale(Exemplar(scanned, even=True).with_control(np.eye(4)), ground(20), result)
        == 1.5
    )
    assert default_scale(swatch, ground(20), result) == 0.5
    assert default_scale(scanned, ground(0.1), result) == default_scale(COLOR, ground(0.1), result)


def test_a_shader_takes_an_unknown_size_for_two_metres_on_a_large_surface():
    assert default_scale(COLOR, ground(20), "shader") == 2 < default_scale(COLOR, ground(20))
    assert default_scale(COLOR, ground(2), "shader") == default_scale(COLOR, ground(2))
    with pytest.raises(TexcoreError, match="real width"):
        MapSet({"color": COLOR}, real_width=-1)


@pytest.mark.parametrize(
    ("name", "stored", "width"),
    [
        ("wall_2x2m_color.png", None, 2),
        ("wall_150x75cm_color.png", None, 1.5),
        ("wall_0.5m_color.png", None, 0.5),
        ("wall_2k_color.png", None, None),
        ("wall_50mm_color.png", None, None),
        ("wall_color.png", {"dimensions": [2500, 2500]}, 2.5),
        ("wall_color.png", {"dimensions": [2500, 2500, 900]}, None),
        ("wall_color.png", {"meta": [{"key": "scanArea", "value": "4x2 m"}]}, 4),
        ("wall_color.png", {"meta": [{"key": "scanArea", "value": None}, 3]}, None),
        ("wall_3m_color.png", ["no", "size"], 3),
    ],
)
def test_a_set_tells_its_real_width(tmp_path, name, stored, width):
    folder = tmp_path / "set"
    files.write_maps({"color": COLOR[:8, :8]}, folder / name)
    if stored:
        (folder / "wall.json").write_text(json.dumps(stored), "utf-16")
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, file.name)
    for path in (folder, folder / name, tmp_path / "set.zip"):
        assert files.read_maps(path, siblings=True).real_width == width


def test_another_sets_description_is_not_taken(tmp_path):
    files.write_maps({"color": COLOR[:8, :8]}, tmp_path / "wall_color.png")
    (tmp_path / "floor.json").write_text('{"dimensions": [2000, 2000]}')
    assert files.read_maps(tmp_path / "wall_color.png", siblings=True).real_width is None
