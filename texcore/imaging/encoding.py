"""PNG and OpenEXR encoders.

No library that the extension could bundle for every Blender writes 16-bit colour and floats.
"""

import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np

from texcore._core.arrays import Image
from texcore.imaging import depth

FASTEST = 1
EXR_LINES = 16
BAND_BYTES = 2**19  # of a PNG file's lines, which are compressed on their own
PNG_HEADER = 33  # bytes
ADLER = 65521  # the modulus of zlib's checksum

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Does as `map`, perhaps on several threads. The bytes do not depend on it."""

_known: ContextVar[dict[str, tuple[Image, bytes]] | None] = ContextVar("known", default=None)


@contextmanager
def reuse_encodings() -> Iterator[None]:
    """Make a PNG file of each array only once in this block, where no array may change."""
    token = _known.set({})
    try:
        yield
    finally:
        _known.reset(token)


def encode(image: Image, mapper: Mapper = map) -> bytes:
    return encode_exr(image, mapper) if depth.is_float(image) else encode_png(image, mapper)


def encode_png(image: Image, mapper: Mapper = map, library: Any = zlib) -> bytes:
    """`library` may be a quicker one with zlib's interface."""
    known, key = _known.get(), f"{image.ctypes.data} {image.shape} {image.strides} {image.dtype}"
    if known is None:
        return _encode_png(image, mapper, library)
    if key not in known:
        known[key] = image, _encode_png(image, mapper, library)  # which keeps its address taken
    return known[key][1]


def mark_png_colors(file: bytes, icc: bytes, gamma: float | None) -> bytes:
    """Give a PNG file an ICC profile, or else the exponent that makes its values linear."""
    if icc:
        chunk = _make_chunk(b"iCCP", b"Profile\0\0" + zlib.compress(icc))
    elif gamma:
        chunk = _make_chunk(b"gAMA", struct.pack(">I", round(1e5 / gamma)))
    else:
        return file
    return b"".join([file[:PNG_HEADER], chunk, memoryview(file)[PNG_HEADER:]])


def _encode_png(image: Image, mapper: Mapper, library: Any) -> bytes:
    height, width, channels = image.shape
    kind, rows = (0, 4, 2, 6)[channels - 1], max(BAND_BYTES // image[0].nbytes, 1)
    header = struct.pack(">2I5B", width, height, 8 * image.itemsize, kind, 0, 0, 0)
    parts = [b"\x89PNG\r\n\x1a\n", _make_chunk(b"IHDR", header), _make_chunk(b"IDAT", b"\x78\x01")]
    low, high = 1, 0
    for chunk, length, own in mapper(
        partial(_encode_band, library, image, rows), range(0, height, rows)
    ):
        parts.append(chunk)
        low, high = (
            (low + (own & 0xFFFF) - 1) % ADLER,
            (high + (own >> 16) + length * (low - 1)) % ADLER,
        )
    ending = b"\x03\x00" + struct.pack(">2H", high, low)  # an empty last block, and the checksum
    return b"".join([*parts, _make_chunk(b"IDAT", ending), _make_chunk(b"IEND", b"")])


def _encode_band(library: Any, image: Image, rows: int, top: int) -> tuple[bytes, int, int]:
    """Return the chunk for some rows, and the length and the checksum of what it holds."""
    band = np.ascontiguousarray(image[max(top - 1, 0) : top + rows], image.dtype.newbyteorder(">"))
    lines = band.view(np.uint8).reshape(len(band), -1)
    filtered = np.full((len(lines), 1 + lines.shape[1]), 2, np.uint8)  # 2: less the line above
    filtered[0, 1:] = lines[0]
    np.subtract(lines[1:], lines[:-1], out=filtered[1:, 1:])
    data = filtered[min(top, 1) :].data
    # In a photograph zlib's search for repeats finds few, and takes a quarter of the time.
    strategy = zlib.Z_RLE if library is zlib else zlib.Z_DEFAULT_STRATEGY
    packer = library.compressobj(FASTEST, zlib.DEFLATED, -zlib.MAX_WBITS, 9, strategy)
    packed = packer.compress(data) + packer.flush(zlib.Z_SYNC_FLUSH)
    return _make_chunk(b"IDAT", packed), data.nbytes, library.adler32(data)


def _make_chunk(kind: bytes, data: bytes) -> bytes:
    checksum = zlib.crc32(data, zlib.crc32(kind))
    return b"".join([struct.pack(">I", len(data)), kind, data, struct.pack(">I", checksum)])


def encode_exr(image: Image, mapper: Mapper = map) -> bytes:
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
    blocks = list(mapper(partial(_encode_exr_block, image), range(0, height, EXR_LINES)))
    starts = np.cumsum([len(header) + 1 + 8 * len(blocks), *map(len, blocks[:-1])])
    return b"".join([header, b"\0", starts.astype("<u8").tobytes(), *blocks])


def _encode_exr_block(image: Image, top: int) -> bytes:
    raw = image[top : top + EXR_LINES, :, ::-1].transpose(0, 2, 1).astype("<f4").tobytes()
    split = np.frombuffer(raw, np.uint8).reshape(-1, 2).T.ravel()
    packed = zlib.compress(np.r_[split[:1], np.diff(split) + np.uint8(128)].tobytes(), FASTEST)
    data = packed if len(packed) < len(raw) else raw
    return struct.pack("<2i", top, len(data)) + data
