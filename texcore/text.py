"""Text files as editors and Windows save them."""

import codecs
import re

WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def decoded(data: bytes) -> str:
    """UTF-8 or UTF-16, without its byte-order mark, and with plain line ends."""
    text = data.decode("utf-16" if data.startswith(WIDE_MARKS) else "utf-8-sig", errors="replace")
    return re.sub(r"\r\n?", "\n", text)
