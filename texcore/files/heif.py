"""AVIF through Pillow and HEIC through pillow-heif, which OpenImageIO's wheels leave out."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image as Pillow
from PIL import features

from texcore._core.arrays import Image
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore.imaging import exif


def read_pixels(path: Path, kind: str) -> tuple[Image, int]:
    """Return the pixels, and the EXIF orientation that is still to be applied to them."""
    with _open(path, kind) as picture:
        check_size(picture.size, f"{path.name}'s")
        turn = picture.getexif().get(exif.ORIENTATION_TAG) if kind == "AVIF" else None
        return np.atleast_3d(np.array(picture)), turn or exif.UPRIGHT


def read_icc(path: Path, kind: str) -> bytes:
    with _open(path, kind) as picture:
        return picture.info.get("icc_profile") or b""


@contextmanager
def _open(path: Path, kind: str) -> Iterator[Any]:
    try:
        with path.open("rb") as file:
            yield _open_avif(file) if kind == "AVIF" else _open_heic(file)
    except ImportError as error:
        raise TexcoreError(
            f"{path} is in the {kind} format, which needs {error.name}. "
            f'Run pip install "{error.name}", or convert the file to PNG or JPEG.'
        ) from error
    except TexcoreError:
        raise
    except (OSError, ValueError, RuntimeError, SyntaxError, EOFError) as error:
        raise TexcoreError(f"Cannot read {path}: the {kind} file is damaged.") from error


def _open_avif(file: Any) -> Any:
    if "avif" not in features.get_supported_modules():
        raise ImportError(name="pillow>=11.3")
    return Pillow.open(file, formats=["AVIF"])


def _open_heic(file: Any) -> Any:
    import pillow_heif

    return pillow_heif.open_heif(file, convert_hdr_to_8bit=False)
