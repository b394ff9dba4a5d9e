"""Alpha and colour spaces on their way from an exemplar's file to a result's."""

import numpy as np
import OpenImageIO as oiio
import pytest
from PIL import Image, ImageCms, PngImagePlugin

from tests.support import shapes, textures
from texcore import files, synthesize, synthesize_surface
from texcore.files.profiles import Profile

ALPHA = textures.dots(96)
CUT_OUT = np.dstack([np.uint8([230, 200, 40]) * (ALPHA > 0)[..., None], ALPHA])


def test_the_black_under_a_cut_out_leaves_no_fringe():
    color = synthesize_surface(CUT_OUT, shapes.sphere(), 96, scale=3).maps["color"]
    is_edge = (color[..., 3] > 10) & (color[..., 3] < 200)
    assert is_edge.sum() > 100
    assert np.abs(color[is_edge][:, :3] - np.array([230, 200, 40])).max() <= 2


def test_varied_colours_under_zero_alpha_are_kept():
    packed = np.dstack([textures.weathered(96), ALPHA])
    color = synthesize(packed, 96).maps["color"]
    assert color[color[..., 3] == 0][:, 0].std() > 0.7 * packed[ALPHA == 0][:, 0].std()


def test_alpha_is_multiplied_in_for_exr_and_taken_out_for_png(tmp_path):
    (exr,) = files.write_maps({"color": np.uint8([[[255, 255, 255, 51]]])}, tmp_path / "a.exr")
    assert files.read_image(exr).ravel() == pytest.approx([0.2] * 4, abs=1e-3)
    (png,) = files.write_maps(files.read_maps(exr), tmp_path / "a.png")
    assert files.read_image(png).ravel() / 65535 == pytest.approx([1, 1, 1, 0.2], abs=1e-3)


def test_a_tiff_with_associated_alpha_is_straightened(tmp_path):
    file = oiio.ImageOutput.create("tif")
    file.open(str(tmp_path / "a.tif"), oiio.ImageSpec(1, 1, 4, "uint8"))
    file.write_image(np.uint8([[[40, 20, 10, 51]]]))
    file.close()
    assert files.read_image(tmp_path / "a.tif").ravel().tolist() == [200, 100, 50, 51]


def test_cmyk_and_palettes_become_rgb(tmp_path):
    picture = Image.new("RGB", (16, 16), (204, 51, 0))
    picture.convert("CMYK").save(tmp_path / "a.jpg")
    picture.convert("CMYK").save(tmp_path / "a.tif")
    picture.convert("P").save(tmp_path / "a.png")
    for file in tmp_path.iterdir():
        assert files.read_image(file)[8, 8] == pytest.approx([204, 51, 0], abs=3)


@pytest.mark.parametrize(("key", "gamma"), [("icc_profile", 0), ("gamma", 0.35), ("gamma", 1)])
def test_the_colour_space_goes_to_the_colour_map_alone(texcore, tmp_path, monkeypatch, key, gamma):
    monkeypatch.chdir(tmp_path)
    files.write_maps({"roughness": textures.weathered(64)}, "in")
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", round(gamma * 10**5).to_bytes(4))
    icc = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    marks = {"pnginfo": chunks} if key == "gamma" else {key: icc}
    Image.fromarray(textures.weathered(64)).save("in/color.png", **marks)
    texcore("synth in -o out")
    with Image.open("out/color.png") as color, Image.open("out/roughness.png") as roughness:
        assert color.info[key] == (pytest.approx(gamma, abs=0.01) if key == "gamma" else icc)
        assert key not in roughness.info
        assert np.array_equal(color, roughness)


def display_p3():
    """sRGB's profile with the primaries of Display P3, adapted to D50."""
    icc = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    for tag, primary in (
        (b"rXYZ", (0.5151, 0.2412, -0.0011)),
        (b"gXYZ", (0.2920, 0.6922, 0.0419)),
        (b"bXYZ", (0.1571, 0.0666, 0.7841)),
    ):
        start = int.from_bytes(icc[icc.index(tag) + 4 :][:4]) + 8
        icc[start : start + 12] = np.rint(np.multiply(primary, 65536)).astype(">i4").tobytes()
    return bytes(icc)


IN_P3, IN_SRGB = (180, 80, 50), (194, 72, 39)  # by the standards' matrices


@pytest.fixture
def photos(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.new("RGB", (64, 64), IN_P3).save("p3.png", icc_profile=display_p3())
    Image.new("RGB", (64, 64), IN_SRGB).save("srgb.png")
    files.write_glb(shapes.cube(), {"color": textures.weathered(8)}, "cube.glb")


@pytest.mark.parametrize("verb", ["surface", "layer --coverage 1"])
def test_a_wide_gamut_photo_is_converted_for_a_glb(texcore, photos, verb):
    texcore(f"{verb} p3.png cube.glb -o out --resolution 32")
    color = files.read_asset("out/cube.glb").materials[0].maps["color"]
    assert np.median(color, axis=(0, 1)) == pytest.approx(IN_SRGB, abs=2)
    assert files.read_maps("p3.png", srgb=True)["color"][0, 0] == pytest.approx(IN_SRGB, abs=2)


@pytest.mark.parametrize(("names", "wanted"), [("p3 srgb", IN_P3), ("srgb p3", IN_SRGB)])
def test_exemplars_meet_in_the_first_ones_space(texcore, photos, names, wanted):
    texcore(f"synth {names.replace(' ', '.png ')}.png -o out.png --size 64")
    assert np.abs(files.read_image("out.png") - np.array(wanted)).max() <= 2
    assert bool(files.read_profile("out.png").icc) == (wanted == IN_P3)


def test_an_srgb_profile_changes_no_bit():
    icc = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    deep = np.random.default_rng(0).integers(0, 2**16, (4, 4, 4), np.uint16)
    assert np.array_equal(files.convert_to_srgb({"color": deep}, Profile(icc))["color"], deep)
    linear = files.convert_to_srgb({"color": np.uint8([[[55, 200]]])}, Profile(gamma=1))
    assert linear["color"].tolist() == [[[128, 200]]]
