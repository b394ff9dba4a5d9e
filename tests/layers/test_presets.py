import subprocess
import sys

import numpy as np
import pytest

from texcore import TexcoreError, files
from texcore.layers.presets import PRESETS, ROLES, make_unique_names, pack_maps

RANDOM = np.random.default_rng(0)
MAPS = {
    role: RANDOM.integers(0, 256, (4, 6, 3 if role in ("color", "normal", "emission") else 1), "u1")
    for role in ROLES
}
ORM = np.dstack([MAPS["ao"], MAPS["roughness"], MAPS["metallic"]])


def images(maps, preset, **more):
    packed = pack_maps(maps, "A", preset, **more)
    return {name.removesuffix(".png").split("_")[-1]: own.image for name, own in packed.items()}


@pytest.mark.parametrize(
    ("preset", "start", "endings"),
    [
        ("gltf", "", "baseColor normal occlusionRoughnessMetallic height emissive Rust_mask"),
        ("UNREAL", "T_", "BC N ORM H E Rust_M"),
        ("Unity", "", "BaseMap Normal MaskMap Height Emission Rust_Mask"),
        ("godot", "", "albedo normal orm height emission Rust_mask"),
        ("plain", "", " ".join(ROLES) + " Rust_mask"),
    ],
)
def test_files_have_their_engines_names(preset, start, endings):
    packed = pack_maps(MAPS, "Old door.001", preset, {"Rust": MAPS["ao"]})
    assert list(packed) == [f"{start}Old_door_001_{ending}.png" for ending in endings.split()]
    colors = [own.image[..., :3] for own in packed.values() if own.is_color]
    assert np.array_equal(colors, [MAPS["color"], MAPS["emission"]])


def test_channels_are_packed_as_each_engine_reads_them():
    gltf, unreal, unity, godot = (images(MAPS, preset) for preset in list(PRESETS)[:4])
    for orm in (gltf["occlusionRoughnessMetallic"], unreal["ORM"], godot["orm"]):
        assert np.array_equal(orm, ORM)
    mask = np.dstack([MAPS["metallic"], MAPS["ao"], 0 * MAPS["ao"], 255 - MAPS["roughness"]])
    assert np.array_equal(unity["MaskMap"], mask)
    for normal in (gltf["normal"], unity["Normal"], godot["normal"]):
        assert np.array_equal(normal, MAPS["normal"])
    assert np.array_equal(unreal["N"], np.abs((0, 255, 0) - MAPS["normal"]))
    assert np.array_equal(unreal["BC"], np.dstack([MAPS["color"], MAPS["opacity"]]))
    assert np.array_equal(unreal["H"], MAPS["height"].astype(int) * 257)


def test_missing_maps_are_neutral_and_constants_are_spread():
    packed = images({"roughness": MAPS["roughness"], "metallic": np.ones((1, 1))}, "godot")
    assert list(packed) == ["orm"]
    assert (packed["orm"][..., [0, 2]] == 255).all()
    assert np.array_equal(packed["orm"][..., 1:2], MAPS["roughness"])
    assert images({"ao": np.zeros((1, 1))}, "unity")["MaskMap"].tolist() == [[[0, 0, 0, 127]]]


def test_floats_become_srgb_and_keep_the_depth_that_the_engine_uses():
    half = np.full((1, 1, 3), 0.5, np.float32)
    maps = {"color": half, "normal": half, "height": np.array([[-1.0, 0.0, 3.0]])}
    gltf, unity = images(maps, "gltf", masks={"a": half}), images(maps, "unity")
    assert gltf["baseColor"].tolist() == [[[188] * 3]]
    assert (gltf["normal"][0, 0, 0], unity["Normal"][0, 0, 0]) == (128, 32768)
    assert gltf["height"].ravel().tolist() == [0, 16384, 65535]
    assert gltf["mask"].tolist() == [[[128]]]


@pytest.mark.parametrize("name", ["Wood", "Car Metallic", "Rough", "Base", "木"])
def test_plain_maps_are_read_back(tmp_path, name):
    for file, own in pack_maps(MAPS, name, "plain", {"Rusty metal": MAPS["ao"]}).items():
        files.write_maps({"ao": own.image}, tmp_path / file)
    read = files.read_maps(tmp_path)
    assert set(read) == set(ROLES)
    assert all(np.array_equal(read[role], MAPS[role]) for role in ROLES if role != "height")


def test_names_are_safe_and_apart():
    names = ["Wood", "wood", "Wood 2", '../a:b*"c. ', "", "Größe", "लकड़ी", "é" * 99, "É" * 99]
    unique = make_unique_names(names)
    assert unique[:7] == ["Wood", "wood_3", "Wood_2", "a_b_c", "Material", "Größe", "लकड़ी"]
    assert unique[7:] == ["é" * 40, "É" * 39 + "_2"]
    assert make_unique_names(unique) == unique


def test_bad_input_is_refused():
    with pytest.raises(TexcoreError, match="one of gltf, unreal, unity, godot, plain, not 'cry'"):
        pack_maps(MAPS, "A", "cry")
    with pytest.raises(TexcoreError, match="2x2 and 6x4"):
        pack_maps(MAPS | {"ao": np.ones((2, 2))}, "A", "gltf")


def test_presets_load_neither_scipy_nor_numba():
    code = "import sys, texcore.layers.presets; assert not {*sys.modules} & {'scipy', 'numba'}"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
