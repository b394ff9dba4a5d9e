"""Find the files that a model's file names, though it may have been written on another system."""

import unicodedata
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from texcore._storage.text import WIDE_MARKS, decode_text

CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp932", "cp936", "cp949", "cp950")


def decode_model_text(data: bytes) -> str:
    """Decode as `decode_text` does, but read a line in an old code page as lossless Latin-1."""
    text = decode_text(data)
    if "\ufffd" not in text or data.startswith(WIDE_MARKS):
        return text
    lines = ((decode_text(line), line) for line in data.splitlines())
    return "\n".join(raw.decode("latin-1") if "\ufffd" in own else own for own, raw in lines)


def normalize_name(name: str) -> str:
    """Give one spelling to accents and spaces, which systems and editors write in several ways."""
    return unicodedata.normalize("NFKC", name)


def find_file(folder: Path, name: str) -> Path | None:
    """The file that `name` means from `folder`, whatever its slashes, case and Unicode form."""
    try:
        if (folder / name).is_file():
            return folder / name
        found = folder
        for part in Path(name.replace("\\", "/")).parts:
            if not (found / part).exists():
                wanted = normalize_name(part).lower()
                alike = (
                    o.name for o in found.iterdir() if normalize_name(o.name).lower() == wanted
                )
                part = min(alike, default=part)
            found /= part
        return found if found.is_file() else None
    except (OSError, ValueError):
        return None


def find_beside(folder: Path, name: str) -> Path | None:
    """Find a file whose name may be in an old code page, or be a path of another machine."""
    spellings = [name := name.strip('"')]
    for page in () if name.isascii() else CODE_PAGES:
        with suppress(UnicodeError):
            spellings.append(name.encode("latin-1").decode(page))
    found = (find_file(folder, own) for s in spellings for own in (s, PureWindowsPath(s).name))
    return next(filter(None, found), None)
