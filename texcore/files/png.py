"""PNG files, encoded on all cores."""

import zlib
from importlib import import_module
from importlib.util import find_spec

from texcore._core.arrays import Image
from texcore._jit.threads import map_each
from texcore.imaging.encoding import encode_png

# Intel's ISA-L compresses three times as fast, but has no wheel for some machines.
_LIBRARY = import_module("isal.isal_zlib") if find_spec("isal") else zlib


def encode_png_quickly(image: Image) -> bytes:
    return encode_png(image, map_each, _LIBRARY)
