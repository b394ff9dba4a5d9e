"""PNG and OpenEXR encoders.

No library that the extension could bundle for every Blender writes 16-bit colour and floats.
"""

import struct
import zlib

import numpy as np

from texcore._core.arrays import Image
from texcore.imaging import depth

FASTEST = 1
EXR_LINES = 16


def encode(image: Image) -> bytes:
    return encode_exr(image) if depth.is_float(image) else encode_png(image)


def encode_png(image: Image) -> bytes:
    height, width, channels = image.shape
    lines = (
        np.ascontiguousarray(image, image.dtype.newbyteorder(">"))
        .view(np.uint8)
        .reshape(height, -1)
    )
    filtered = np.full((height, 1 + lines.shape[1]), 2, np.uint8)  # 2: less the line above
    filtered[:, 1:] = lines
    filtered[1:, 1:] -= lines[:-1]
    kind = (0, 4, 2, 6)[channels - 1]
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8 * image.itemsize, kind, 0, 0, 0),
        b"IDAT" + zlib.compress(filtered.data, FASTEST),
        b"IEND",
    )
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def encode_exr(image: Image) -> bytes:
    """Encode scan lines of 32-bit floats, with ZIP compression."""
    image = depth.with_channels(image, 3 + depth.has_alpha(image))
    height, width, channels = image.shape
    names = "RGBA"[:channels][::-1]  # stored in alphabetical order
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    listed = b"".join(name.encode() + struct.pack("<xi4x2i", 2, 1, 1) for name in names)
    attributes = (
        ("channels", "chlist", listed + b"\0"),
        ("compression", "compression", b"\3"),
        ("dataWindow", "box2i", window),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", b"\0"),
        ("pixelAspectRatio", "float", struct.pack("<f", 1)),
        ("screenWindowCenter", "v2f", bytes(8)),
        ("screenWindowWidth", "float", struct.pack("<f", 1)),
    )
    header = b"\x76\x2f\x31\x01\2\0\0\0"
    for name, kind, value in attributes:
        header += f"{name}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value
    blocks = [_encode_exr_block(image, top) for top in range(0, height, EXR_LINES)]
    starts = np.cumsum([len(header) + 1 + 8 * len(blocks), *map(len, blocks[:-1])])
    return b"".join([header, b"\0", starts.astype("<u8").tobytes(), *blocks])


def _encode_exr_block(image: Image, top: int) -> bytes:
    raw = image[top : top + EXR_LINES, :, ::-1].transpose(0, 2, 1).astype("<f4").tobytes()
    split = np.frombuffer(raw, np.uint8).reshape(-1, 2).T.ravel()
    packed = zlib.compress(np.r_[split[:1], np.diff(split) + np.uint8(128)].tobytes(), FASTEST)
    data = packed if len(packed) < len(raw) else raw
    return struct.pack("<2i", top, len(data)) + data
