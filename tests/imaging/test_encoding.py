"""The worker's own PNG and EXR files, read back by OpenImageIO."""

import zlib

import numpy as np
import pytest

from texcore import files
from texcore._jit.threads import map_each
from texcore.files.png import encode_png_quickly
from texcore.imaging.depth import from_float, with_channels
from texcore.imaging.encoding import encode_png, reuse_encodings
from texcore.worker.encoding import encode_maps


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("steps", [3, 10**6])  # compressible, and not
def test_round_trip(tmp_path, dtype, channels, steps):
    values = np.random.default_rng(0).integers(1, steps, (37, 21, channels)) / np.float32(steps)
    image = from_float(values, dtype)
    made = encode_maps({None: {"height": image}})["height"]
    (tmp_path / f"a{made.suffix}").write_bytes(made.contents[None])
    read = files.read_image(tmp_path / f"a{made.suffix}")
    assert np.array_equal(with_channels(read, 4), with_channels(image, 4))


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_a_png_file_of_many_bands_is_one_valid_stream_on_any_threads(dtype):
    image = from_float(np.random.default_rng(0).random((701, 600, 3)) ** 8, dtype)[::-1]
    assert encode_png(image) == encode_png(image, map_each)
    for file in (encode_png(image), encode_png_quickly(image)):
        stream, at = b"", 8
        while at < len(file):
            length = int.from_bytes(file[at : at + 4])
            stream += file[at + 8 : at + 8 + length] * (file[at + 4 : at + 8] == b"IDAT")
            at += 12 + length
        lines = np.frombuffer(zlib.decompress(stream), np.uint8).reshape(701, -1)[:, 1:]
        assert np.array_equal(
            lines.cumsum(axis=0, dtype=np.uint8).view(f">u{image.itemsize}"), image.reshape(701, -1)
        )


def test_an_array_is_encoded_once_only_where_that_is_asked_for():
    image = np.zeros((8, 8, 3), np.uint8)
    with reuse_encodings():
        first = encode_png(image)
        assert encode_png(image[..., :3]) is first and encode_png(image[:4]) != first
    image[:] = 9
    assert encode_png(image) != first
