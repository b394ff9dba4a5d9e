"""Text files as editors and Windows save them, and points as people type them."""

import codecs
import re

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError

WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def decoded(data: bytes) -> str:
    """UTF-8 or UTF-16, without its byte-order mark, and with plain line ends."""
    text = data.decode("utf-16" if data.startswith(WIDE_MARKS) else "utf-8-sig", errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def parse_stroke(text: str) -> Array:
    """Rows of x and y."""
    try:
        return np.array([float(word) for word in text.split(",")]).reshape(-1, 2)
    except ValueError:
        raise TexcoreError(f"Cannot read the stroke {text!r}. Write X,Y,X,Y,...") from None


def parse_strokes(text: str) -> list[Array]:
    """Several, parted by semicolons."""
    return [parse_stroke(stroke) for stroke in text.split(";") if stroke.strip()]
