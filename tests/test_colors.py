"""Alpha and colour spaces on their way from an exemplar's file to a result's."""

import numpy as np
import OpenImageIO as oiio
import pytest
import shapes
import textures
from PIL import Image, ImageCms, PngImagePlugin

from texcore import files, synthesize, synthesize_surface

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
