"""Files as people have them, read through Blender."""

import bpy
import numpy as np
import OpenImageIO as oiio
import pytest
from PIL import Image

from blender_addon.bridge import images
from tests.support import textures
from tests.support.scenes import feeding, reload, synthesize, wall
from texcore import files
from texcore.imaging import depth


@pytest.mark.parametrize("orientation", [1, 3, 6, 7])
def test_a_photo_is_upright_as_on_the_command_line(tmp_path, orientation):
    exif, path = Image.Exif(), tmp_path / "straße 1.jpg"
    exif[0x0112] = orientation
    Image.fromarray(textures.weathered()[:64, :96]).save(path, exif=exif)
    expected = files.read_image(path).astype(int)
    assert np.abs(images.read_file(path) - expected).mean() < 1
    for _ in range(2):
        bpy.ops.texcore.load_facade_photo(filepath=str(path))
    reload(tmp_path)
    assert np.abs(images.read(bpy.context.scene.texcore_facade.photo) - expected).mean() < 1
    assert len(bpy.data.images) == 1


def test_a_deep_cut_out_beside_the_blend_file_keeps_its_colour_at_the_edges(tmp_path):
    alpha = textures.dots(96).astype(np.uint16) * 257
    color = np.uint16([60000, 40000, 9000]) * (alpha > 0)[..., None]
    files.write_maps({"color": np.dstack([color, alpha])}, tmp_path / "größe 石/leaf.png")
    wall()
    reload(tmp_path)
    image = feeding(synthesize("//größe 石/leaf.png", scale=2.3), "Base Color").image
    values = images.read_floats(image)
    edges = values[(values[..., 3] > 0.1) & (values[..., 3] < 0.8)]
    assert (image.alpha_mode, len(edges) > 100) == ("PREMUL", True)
    expected = depth.srgb_to_linear(np.array([60000, 40000, 9000]) / 65535)
    assert np.abs(edges[:, :3] / edges[:, 3:] - expected).max() < 0.01


@pytest.mark.parametrize("names", ["RGBZ", "YZ"])
def test_an_exr_files_depth_is_not_alpha(tmp_path, names):
    values = np.full((8, 8, len(names)), 0.25, np.float32)
    values[..., -1] = 7
    picture = oiio.ImageBuf(values)
    picture.specmod().channelnames = tuple(names)
    assert picture.write(str(tmp_path / "a.exr"))
    assert (images.read_file(tmp_path / "a.exr") == 0.25).all()
    assert (images.read(images.find_or_load(str(tmp_path / "a.exr"))) == 0.25).all()


def test_an_avif_file_is_read_or_refused_with_a_remedy(tmp_path):
    photo = textures.weathered()
    Image.fromarray(photo).save(tmp_path / "a.avif", quality=95)
    if ".avif" in bpy.path.extensions_image:
        assert np.abs(images.read_file(tmp_path / "a.avif") - photo.astype(int)).mean() < 4
    else:
        with pytest.raises(RuntimeError, match=r"does not read AVIF .* Convert it to PNG"):
            bpy.ops.texcore.synthesize_image(image=str(tmp_path / "a.avif"))


def test_yolos_boxes_land_on_the_photo(tmp_path):
    files.write_maps({"color": np.zeros((200, 300), np.uint8)}, tmp_path / "a.png")
    (tmp_path / "a.txt").write_text("0 0.5 0.25 0.2 0.1\n")
    (tmp_path / "classes.txt").write_text("door\n")
    bpy.ops.texcore.add_facade_boxes(
        image=str(tmp_path / "a.png"), filepath=str(tmp_path / "a.txt")
    )
    (box,) = bpy.data.images["a.png"].texcore_facade.boxes
    assert (box.rect[:], box.label) == ((120, 40, 180, 60), "door")


def test_a_blank_mask_to_ignore_gets_a_note_each_time(stripes, tmp_path, capfd):
    (mask,) = files.write_maps({"color": np.zeros((4, 4), np.uint8)}, tmp_path / "blank.png")
    for _ in range(2):
        wall()
        synthesize(stripes, ignore=str(mask), resolution=32)
        assert "marks nothing" in capfd.readouterr().out
