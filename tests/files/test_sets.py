"""PBR sets as libraries and engines name and pack them."""

import json
import zipfile

import numpy as np
import pytest

from tests.support import textures
from texcore import Description, MapSet, TexcoreError, files
from texcore.imaging.depth import from_float
from texcore.imaging.discovery.naming import find_maps
from texcore.layers.presets import PRESETS, pack_maps

RGBA = np.random.default_rng(0).integers(0, 256, (6, 8, 4), np.uint8)
R, G, B, A = np.split(RGBA, 4, axis=-1)


def write(path, image=RGBA[..., :3]):
    files.write_maps({"ao": image}, path)
    return path


def zipped(folder, archive):
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as opened:
        for file in sorted(folder.rglob("*")):
            opened.write(file, file.relative_to(folder))
    return archive


# The material's name, a pattern for its files, and what fills that for each role or for none.
SETS = [
    ("Plaster001", "Plaster001_{}_2K_METALNESS", "color=COL normal=NRM metallic=METALNESS SSS"),
    ("Rough7", "Rough7_{}_4K_SPECULAR", "color=COL gloss=GLOSS specular=REFL height=DISP DISP16"),
    ("Tiles05", "Tiles05_{}_3K", "color=COL_VAR1 normal=NRM16 ao=AO COL_VAR2 COL_VAR3 Sphere"),
    ("Tiles", "Tiles_{}", "color=COL_VAR1 normal=NRM COL_VAR2"),
    ("rock_vl0", "rock_vl0_2K_{}", "color=Albedo normal=Normal_LOD0 Normal_LOD1 Normal_LOD2"),
    ("rock", "rock_{}", "color=LOD0_Albedo normal=LOD0_Normal LOD1_Albedo LOD1_Normal"),
    ("rusty_metal", "rusty_metal{}", "color= normal=_normal"),
    ("rusty_metal", "rusty_metal{}", "color= roughness=_roughness"),
    ("rusty_metal", "rusty_metal_{}_1k", "color=diff roughness=rough metallic=metal rough_ao"),
    ("rough_plaster", "rough_plaster{}", "color= height=_height"),
    ("Car_Metallic", "Car_Metallic_{}", "color=Color roughness=Roughness"),
    ("Metal053C", "Metal053C_1K-JPG_{}", "color=Color normal=NormalGL NormalDX"),
    ("fabric", "fabric_{}_1k", "color=col_1 normal=nor_gl col_2 col_3"),
    ("Sofa", "Sofa_{}", "color=BaseColor_Blue normal=Normal BaseColor_Red DetailNormal"),
    ("X", "X_{}", "color=Albedo_v1 normal=Normal Albedo_v2"),
    ("X", "X_{}", "color=COL1 normal=NRM COL2"),
    ("X", "X_{}", "color=Albedo_Alpha normal=Normal"),
    ("X", "X_{}", "color=BaseMap normal=NormalMap ao=OcclusionMap height=HeightMap"),
    ("x", "x_{}", "color=diffusemap normal=normalmap specular=specularmap"),
    ("X", "X_{}", "color=AlbedoTransparency emission=Emission"),
    ("RoughX", "T_RoughX_{}", "color=D normal=N roughness=R metallic=M height=H emission=E XYZ"),
    ("fern", "T_fern_2K_{}", "color=B-O normal=N arm=ORM M"),
    ("Crate", "Crate_{}", "color=D normal=N arm=ORM"),
    ("brick", "{}_brick", "color=diffuse normal=normal roughness=rough"),
    ("Base", "Base_{}", "color=color normal=normal Normal_mask"),
    ("set", "{}", "color=color normal=normal metallic=metal"),
]


@pytest.mark.parametrize(("name", "pattern", "parts"), SETS)
def test_a_set_is_found_by_its_folder_its_zip_or_any_map(tmp_path, name, pattern, parts):
    folder, expected = tmp_path / "set", {}
    for role, _, part in (own.rpartition("=") for own in parts.split()):
        path = write(folder / f"{pattern.format(part)}.png")
        expected |= {role: (path.name,)} if role else {}
    archive = zipped(folder, tmp_path / "set.zip")
    for path in (folder, archive, *(folder / own for (own,) in expected.values())):
        found = find_maps(path, siblings=True)
        assert {r: tuple(p.name for p in own.frames) for r, own in found.files.items()} == expected
        assert found.name == (name if path.suffix == ".png" else "set")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("rough_plaster normal", {"color": "rough_plaster", "normal": "normal"}),
        ("rusty_metal normal", {"color": "rusty_metal", "normal": "normal"}),
        ("color wall_metal", {"color": "color", "metallic": "wall_metal"}),
        ("color old_metal_roughness", {"color": "color", "roughness": "old_metal_roughness"}),
        ("A_Red_Color A_Blue_Color A_Normal", {"color": "A_Blue_Color", "normal": "A_Normal"}),
        ("A_COL_VAR2 A_COL_VAR10", {"color": "A_COL_VAR2"}),
        ("A_COL_2K_SPECULAR", {"color": "A_COL_2K_SPECULAR"}),
        ("rusty_metal", {"color": "rusty_metal"}),
        ("A_normal A_preview", {"normal": "A_normal"}),
    ],
)
def test_folders_whose_names_are_not_all_alike(tmp_path, names, expected):
    for name in names.split():
        write(tmp_path / f"{name}.png")
    assert {role: own.path.stem for role, own in find_maps(tmp_path).files.items()} == expected


def test_photos_that_lie_together_are_no_set(tmp_path):
    paths = [write(tmp_path / f"{name}.png") for name in ("door", "metal_door", "rough_door")]
    for path in paths:
        assert find_maps(path, siblings=True).paths == [path]
    with pytest.raises(TexcoreError, match="no image named as a map"):
        find_maps(tmp_path)


def test_numbers_that_may_be_variants_get_a_note(tmp_path):
    for name in ("A_Color_1", "A_Color_2", "A_Normal"):
        write(tmp_path / f"{name}.png")
    assert "A_Color_1.png to A_Color_2.png were read as a sequence" in find_maps(tmp_path).notes[0]


def test_the_variant_that_is_picked_is_used(tmp_path):
    for name in ("A_COL_VAR1_2K", "A_NRM_2K"):
        write(tmp_path / f"{name}.png")
    maps = files.read_maps(write(tmp_path / "A_COL_VAR2_2K.png", G), siblings=True)
    assert list(maps) == ["color", "normal"]
    assert np.array_equal(maps["color"], G)


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "metalRoughness": {"roughness": G, "metallic": B},
        "metal_roughness": {"roughness": G, "metallic": B},
        "roughnessMetallic": {"roughness": G, "metallic": B},
        "metallic-T_Pan_roughness": {"roughness": G, "metallic": B},
        "MaskMap": {"metallic": R, "ao": G, "roughness": 255 - A},
        "MetallicSmoothness": {"metallic": R, "roughness": 255 - A},
        "MetallicGlossMap": {"metallic": R, "roughness": 255 - A},
        "SpecularSmoothness": {"specular": RGBA[..., :3], "roughness": 255 - A},
        "specularGlossiness": {"specular": RGBA[..., :3], "roughness": 255 - A},
        "ORDp": {"ao": R, "roughness": G, "height": B},
        "DpR": {"height": R, "roughness": G},
        "RMA": {"roughness": R, "metallic": G, "ao": B},
        "MetallicRoughnessAO": {"metallic": R, "roughness": G, "ao": B},
        "AORoughnessMetallic": {"arm": RGBA},
    }.items(),
)
def test_packed_maps_are_unpacked(tmp_path, name, expected):
    write(tmp_path / "T_Pan_albedo.png")
    packed = write(tmp_path / f"T_Pan_{name}.png", RGBA)
    for maps in (files.read_maps(tmp_path), files.read_maps(packed, siblings=True)):
        assert set(maps) == {"color", *expected}
        assert all(np.array_equal(maps[role], expected[role]) for role in expected)


def test_a_map_of_its_own_is_preferred_to_a_channel(tmp_path):
    for name, image in {"color": RGBA, "ORD": RGBA, "height": A}.items():
        write(tmp_path / f"{name}.png", image)
    assert np.array_equal(files.read_maps(tmp_path)["height"], A)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("name", ["Door", "Specular", "Rough Metal", "Normal", "Gas Mask", "木 2"])
def test_our_own_exports_are_read_back(tmp_path, preset, name):
    rgb, height = RGBA[..., :3], R * np.uint16(257)
    maps = {"color": rgb, "normal": rgb[::-1], "emission": rgb[:, ::-1], "height": height}
    maps |= {"ao": R, "roughness": G, "metallic": B}
    masks = dict.fromkeys(("Rust", "Rust 2", "Color", "Height", "Alpha", "Metal"), A)
    paths = [
        write(tmp_path / f, own.image) for f, own in pack_maps(maps, name, preset, masks).items()
    ]
    for read in (files.read_maps(tmp_path), files.read_maps(paths[0], siblings=True)):
        read = dict(read)
        if "arm" in read:
            read |= zip(("ao", "roughness", "metallic"), np.dsplit(read.pop("arm"), 3), strict=True)
        assert set(read) == set(maps)
        assert all(np.array_equal(read[role], maps[role]) for role in maps)


@pytest.mark.parametrize(
    ("name", "role"),
    {
        "wall_height": "height",
        "wall_disp_4k": "height",
        "Wall_NRM_2K_METALNESS": "normal",
        "wall_nor_gl_1k": "normal",
        "normalmap": "normal",
        "T_Wall_N": "normal",
        "wall_roughness": "roughness",
        "Wall_COL_2K_METALNESS": "color",
        "rusty_metal": "color",
        "rough_plaster": "color",
        "paint_metallic": "color",
        "normal_bricks": "color",
        "plan_n": "color",
    }.items(),
)
def test_a_lone_map_is_what_its_name_clearly_says(tmp_path, name, role):
    assert list(files.read_maps(write(tmp_path / f"{name}.png"))) == [role]


def test_lone_heights_are_not_gamma_converted(tmp_path, texcore):
    heights = 0.27 + 0.02 * textures.noise((64, 64), 2)
    output = texcore(f"synth {write(tmp_path / 'wall_height.exr', heights)} -o {tmp_path}/out.png")
    assert "read as a height map" in output.err
    assert files.read_image(tmp_path / "out.png").mean() / 65535 == pytest.approx(0.27, abs=0.02)


def test_a_directx_name_for_the_result_is_obeyed(tmp_path, texcore):
    normal = from_float(textures.relief(64)["normal"], np.uint8)
    texcore(f"tile {write(tmp_path / 'T_A_N.png', normal)} -o {tmp_path}/T_B_N.png")
    assert np.array_equal(files.read_image(tmp_path / "T_B_N.png")[9:-9, 9:-9], normal[9:-9, 9:-9])


def test_a_set_with_no_colour_gets_a_warning(tmp_path, texcore):
    write(tmp_path / "wall/wall_height.png", textures.dots(64))
    with pytest.warns(UserWarning, match="wall has no colour map, only height"):
        files.read_maps(tmp_path / "wall")
    assert "wall has no colour map" in texcore(f"synth {tmp_path}/wall -o {tmp_path}/out").err


def test_a_zip_with_folders_is_read_and_never_overwritten(tmp_path, texcore):
    color = textures.weathered()[:64, :64]
    for folder in ("A/REGULAR/1K", "A/REGULAR/2K", "A/Previews", "__MACOSX/A"):
        write(tmp_path / "set" / folder / "A_COL.png", color)
        write(tmp_path / "set" / folder / "A_DISP.png", color[..., 0])
    write(tmp_path / "set/A.png")
    archive = zipped(tmp_path / "set", tmp_path / "A.ZIP")
    assert np.array_equal(files.read_maps(archive)["color"], color)
    report = json.loads(texcore(f"synth {archive} -o {tmp_path}/out --json").out)
    assert (report["inputs"], len(report["files"])) == ([str(archive)], 2)
    refused = texcore(f"synth {archive} -o {tmp_path}/out --save-solution {archive}", 2)
    assert "is an input" in refused.err


def test_a_zipped_swatch_keeps_its_description(tmp_path):
    told = Description(width=2.0, quantiles=[0, 1])
    files.write_maps(MapSet({"color": RGBA, "wetness": A}, description=told), tmp_path / "a/b")
    maps = files.read_maps(zipped(tmp_path / "a", tmp_path / "a.zip"))
    assert (list(maps), maps.description) == (["color", "wetness"], told)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("a/color.png a/normal.png b/color.png b/normal.png", r"several materials \(a, b\)"),
        ("a_color.png a_normal.png a_2_color.png a_2_normal.png", "several materials"),
        ("readme.txt", "no image"),
        ("", "no image"),
        ("maps/color.png", r"Cannot read .*a\.zip.maps.color\.png"),
    ],
)
def test_bad_zips_are_refused(tmp_path, names, message):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in names.split():
            archive.writestr(name, "text")
    with pytest.raises(TexcoreError, match=message):
        files.read_maps(tmp_path / "a.zip")
    (tmp_path / "a.zip").write_bytes((tmp_path / "a.zip").read_bytes()[:-9])
    with pytest.raises(TexcoreError, match="damaged"):
        files.read_maps(tmp_path / "a.zip")
