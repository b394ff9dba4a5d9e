"""Find the files that a model's file names, though it may have been written on Windows."""

from pathlib import Path


def find_file(folder: Path, name: str) -> Path | None:
    """The file that `name` means from `folder`, whichever its slashes and its letters' case."""
    try:
        if (folder / name).is_file():
            return folder / name
        found = folder
        for part in Path(name.replace("\\", "/")).parts:
            if not (found / part).exists():
                alike = (own.name for own in found.iterdir() if own.name.lower() == part.lower())
                part = min(alike, default=part)
            found /= part
        return found if found.is_file() else None
    except (OSError, ValueError):
        return None
