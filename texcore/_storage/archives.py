"""Our stored formats are zips of NumPy arrays, with a name, a version and no pickle."""

import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from typing import BinaryIO

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError

MAX_UNPACKED_BYTES = 2**30
LARGEST = 1e30


@contextmanager
def open_archive(
    file: str | PathLike[str] | BinaryIO, name: str, kind: str, version: int
) -> Iterator[Mapping[str, Array]]:
    """Open an archive of the format `texcore-{kind}`. A ValueError in the block reports damage."""
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to more than any {kind} needs")
            stored = {
                member.removesuffix(".npy"): np.lib.format.read_array(archive.open(member))
                for member in archive.namelist()
            }
        if str(stored.get("format")) != f"texcore-{kind}":
            raise ValueError("it holds something else")
        if read_array(stored, "version", np.int64, ()) > version:
            raise TexcoreError(f"{name} was written by a newer Texcore. Upgrade to read it.")
        yield stored
    except OSError as error:
        raise TexcoreError(f"Cannot read {name}: {error.strerror or error}.") from error
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, MemoryError) as error:
        raise TexcoreError(f"{name} is not a whole Texcore {kind}: {error}.") from error


def make_header(kind: str, version: int) -> dict:
    return {"format": np.array(f"texcore-{kind}"), "version": np.array(version)}


def read_array(
    stored: Mapping[str, Array],
    name: str,
    dtype: type,
    shape: tuple[int | None, ...],
    low: float = -LARGEST,
    high: float = LARGEST,
) -> Array:
    """Return one array of an archive, checked because kernels index with it.

    A None in `shape` stands for any length.
    """
    if name not in stored:
        raise ValueError(f"it has no '{name}'")
    array = stored[name]
    fits = array.ndim == len(shape) and array.size > 0
    fits = fits and all(
        wanted in (None, got) for wanted, got in zip(shape, array.shape, strict=True)
    )
    if not fits or not np.can_cast(array.dtype, dtype, "same_kind"):
        raise ValueError(f"its '{name}' has the wrong shape or type")
    values = np.abs(array) if np.dtype(dtype).kind == "c" else array
    if (low, high) != (-np.inf, np.inf) and not ((values >= low) & (values <= high)).all():
        raise ValueError(f"its '{name}' is out of range")
    return np.array(array, dtype, order="C")
