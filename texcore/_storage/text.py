"""Text files as editors and Windows save them, and points as people type them."""

import codecs
import re

import numpy as np

from texcore._core.arrays import Points2
from texcore._core.errors import TexcoreError

WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def decode_text(data: bytes) -> str:
    """Decode UTF-8 or UTF-16, dropping the byte-order mark and normalizing line ends."""
    text = data.decode("utf-16" if data.startswith(WIDE_MARKS) else "utf-8-sig", errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def parse_stroke(text: str) -> Points2:
    """Parse "X,Y,X,Y,..." into points."""
    try:
        return np.array([float(word) for word in text.split(",")]).reshape(-1, 2)
    except ValueError:
        raise TexcoreError(f"Cannot read the stroke {text!r}. Write X,Y,X,Y,...") from None


def parse_strokes(text: str) -> list[Points2]:
    """Parse strokes that are separated by semicolons."""
    return [parse_stroke(stroke) for stroke in text.split(";") if stroke.strip()]
