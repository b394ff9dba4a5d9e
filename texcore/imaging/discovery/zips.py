"""A set that is still in its zip. A member's path is the zip's own, followed by its name."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from texcore._core.errors import TexcoreError

LARGEST_MEMBER = 2**32  # bytes


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def list_members(archive: Path) -> list[Path]:
    with _open(archive) as opened:
        return sorted(_index(archive, opened))


@contextmanager
def extract(archive: Path, member: Path) -> Iterator[Path]:
    """A member as a temporary file, since neither OpenImageIO nor Blender reads from memory."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"member{member.suffix}")
        with _open(archive) as opened:
            entry = _index(archive, opened).get(member)
            if entry is None or entry.file_size > LARGEST_MEMBER:
                raise TexcoreError(f"{member} is missing, or larger than any image that is read.")
            with opened.open(entry) as source, file.open("wb") as target:
                shutil.copyfileobj(source, target)
        try:
            yield file
        except TexcoreError as error:
            told = str(error).replace(str(file), str(member)).replace(file.name, member.name)
            raise TexcoreError(told) from error


@contextmanager
def _open(archive: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(archive) as opened:
            yield opened
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError) as error:
        raise TexcoreError(f"{archive} is damaged, or is no zip. Download it again.") from error
    except RuntimeError as error:
        raise TexcoreError(
            f"{archive} has a password, or an unusual compression. Unzip it, and give the folder."
        ) from error


def _index(archive: Path, opened: zipfile.ZipFile) -> dict[Path, zipfile.ZipInfo]:
    """Return the files, less hidden ones and what macOS adds."""
    index = {}
    for entry in opened.infolist():
        parts = PurePosixPath(entry.filename.replace("\\", "/").lstrip("/")).parts
        if not (entry.is_dir() or any(part.startswith((".", "__MACOSX")) for part in parts)):
            index[archive.joinpath(*parts)] = entry
    return index
