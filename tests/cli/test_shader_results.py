"""`surface --result shader`, its advice, and baking it to tiles."""

import json

import numpy as np
import pytest

from tests.support import textures
from texcore import files

GROUND = "v 0 0 0\nv 8 0 0\nv 8 0 -8\nv 0 0 -8\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ground.obj").write_text(GROUND)
    maps = {"color": textures.weathered(), "height": textures.relief(160)["height"]}
    files.write_maps(maps, "rust_1x1m")


def test_a_blurry_bake_recommends_a_shader(texcore):
    words = "surface rust_1x1m ground.obj -o out --resolution 64 --quality draft"
    assert (
        "8 pixels a metre, and the exemplar 160. For its full detail, use a resolution of 1024"
        in texcore(words).err
    )
    report = json.loads(texcore(f"{words} --scale 0.12 --json").out)
    assert report["pixels_per_metre"] == {"baked": 8, "exemplar": pytest.approx(1333.33)}
    assert report["notes"][-1].endswith("use a resolution of 8192, or --result shader.")


def test_a_shader_result_is_written_and_baked_to_tiles(texcore, tmp_path):
    report = json.loads(
        texcore("surface rust_1x1m ground.obj -o out --result shader --resolution 64 --json").out
    )
    assert (report["scale"], report["notes"]) == (1, [])
    names = {file.relative_to("out").as_posix() for file in map(type(tmp_path), report["files"])}
    assert names == {
        *("coordinates.json", "coordinates.glsl", "index.png", "transforms.exr", "jitter.png"),
        *("exemplar/color.png", "exemplar/height.exr", "exemplar/normal.png", "ground.glb"),
    }
    texcore("replay out out/exemplar -o whole --size 256")
    texcore("replay out/coordinates.json out/exemplar -o tiles --size 128 --tiles 2")
    assert sorted(own.name for own in (tmp_path / "tiles").iterdir()) == [
        "1001",
        "1002",
        "1011",
        "1012",
    ]
    whole, tile = (files.read_maps(name)["color"].astype(int) for name in ("whole", "tiles/1012"))
    assert np.abs(whole[:128, 128:] - tile).max() <= 1
    assert "coordinate map" in texcore("replay out out/exemplar -o one.png --tiles 2", 2).err
