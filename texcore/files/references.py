"""Find the files that a model's file names, though it may have been written on another system."""

import unicodedata
from pathlib import Path


def normalize_name(name: str) -> str:
    """One spelling for accents and spaces, which systems and editors write in several ways."""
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
