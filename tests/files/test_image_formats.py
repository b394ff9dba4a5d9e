"""EXR's channels, and the formats of phones."""

import importlib
import sys

import numpy as np
import OpenImageIO as oiio
import pytest
from PIL import Image, ImageCms

from tests.support import textures
from texcore import TexcoreError, files

needs_heif = pytest.mark.needs("pillow_heif")
PHOTO = textures.weathered()[:64, :96]


@pytest.mark.parametrize(
    ("names", "kept"),
    [
        ("R G B Z", "R G B"),
        ("R G B A Z", "R G B A"),
        ("Y Z", "Y"),
        ("Z", "Z"),
        ("R G B depth.Z", "R G B"),
        ("R G B mist", "R G B"),
        ("X Y Z", "X Y Z"),
        ("V.AO.R V.AO.G V.AO.B V.Combined.R V.Combined.G V.Combined.B V.Depth.Z", "V.Combined"),
    ],
)
def test_only_an_exr_files_picture_is_read(tmp_path, names, kept):
    names, path = names.split(), str(tmp_path / "a.exr")
    spec = oiio.ImageSpec(4, 4, len(names), "float")
    spec.channelnames = names
    file = oiio.ImageOutput.create(path)
    assert file.open(path, spec)
    file.write_image(np.ones((4, 4, 1), np.float32) * np.arange(len(names), dtype=np.float32))
    file.close()
    expected = [index for index, name in enumerate(names) if name.startswith(tuple(kept.split()))]
    assert files.read_image(path)[0, 0].tolist() == expected


def save(path, kind, pixels, **settings):
    if kind == "HEIF":
        importlib.import_module("pillow_heif").register_heif_opener()
    Image.fromarray(pixels).save(path, kind, quality=95, **settings)
    return path


@pytest.mark.parametrize("kind", ["AVIF", pytest.param("HEIF", marks=needs_heif)])
def test_a_phones_photo_is_read_upright_with_its_profile_whatever_its_suffix(tmp_path, kind):
    exif, icc = Image.Exif(), ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    exif[0x0112] = 6
    path = save(tmp_path / "größe.jpg", kind, PHOTO, exif=exif.tobytes(), icc_profile=icc)
    assert np.abs(files.read_image(path) - np.rot90(PHOTO, -1).astype(int)).mean() < 4
    assert files.read_profile(path).icc == icc


@pytest.mark.parametrize(
    ("kind", "suffix"), [("AVIF", "avif"), pytest.param("HEIF", "HEIC", marks=needs_heif)]
)
def test_they_keep_their_alpha_in_a_set_and_are_refused_when_cut_short(tmp_path, kind, suffix):
    cut = np.dstack([PHOTO, np.uint8(255) * (PHOTO[..., 0] > 128)])
    path = save(tmp_path / f"a_color.{suffix}", kind, cut)
    assert np.abs(files.read_maps(tmp_path)["color"][..., 3] - cut[..., 3].astype(int)).mean() < 2
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(TexcoreError, match="file is damaged"):
        files.read_image(path)


@needs_heif
def test_a_deep_heic_file_keeps_its_depth(tmp_path):
    import pillow_heif

    deep = PHOTO * np.uint16(257)
    pillow_heif.from_bytes("RGB;16", (96, 64), deep.tobytes()).save(tmp_path / "a.heic", quality=95)
    read = files.read_image(tmp_path / "a.heic")
    assert (read.dtype, np.abs(read - deep.astype(int)).mean() < 1000) == (np.uint16, True)


@needs_heif
def test_what_cannot_be_read_is_refused_with_a_remedy(tmp_path, monkeypatch):
    path = save(tmp_path / "a.heic", "HEIF", PHOTO)
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(TexcoreError, match=r"pip install .*or convert the file to PNG"):
        files.read_image(path)
    (tmp_path / "a.xcf").write_text("gimp xcf")
    with pytest.raises(TexcoreError, match="Convert it to PNG, JPEG"):
        files.read_image(tmp_path / "a.xcf")
