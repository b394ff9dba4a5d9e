"""Kernels that were compiled when the package was built, for any recent x86 processor."""

import hashlib
import pickle
import sys
import zipfile
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding

from texcore._jit.signatures import KernelCall

ARCHIVE = Path(__file__).with_name("kernels.zip")
PROCESSOR = "x86-64-v3"  # Intel's since 2013 and AMD's since 2015, but for some small ones
FEATURES = (
    *("cx16", "sahf", "popcnt", "sse3", "sse4.1", "sse4.2", "ssse3"),
    *("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"),
)


def name_member(call: KernelCall, stamp: bytes) -> str:
    """Name a kernel in the archive, after all that its code depends on. `stamp` is its source's."""
    versions = sys.version_info[:2], numba.__version__, llvmlite.__version__
    digest = hashlib.sha256(repr((call, stamp, versions, binding.get_process_triple())).encode())
    return f"{call.kernel}.{digest.hexdigest()[:24]}"


def read_kernel(call: KernelCall, stamp: bytes) -> Any:
    """Return a kernel as Numba's cache stores it, or None if none that suits has been shipped."""
    if (archive := _open_archive()) is None:
        return None
    try:
        return pickle.loads(archive.read(name_member(call, stamp)))
    except (KeyError, OSError, zipfile.BadZipFile, zlib.error):
        return None


def can_run() -> bool:
    """Return whether this processor and its system have all that the shipped kernels use."""
    try:
        found = binding.get_host_cpu_features()
    except RuntimeError:
        return False
    return all(found.get(feature) for feature in FEATURES)


@cache
def _open_archive() -> zipfile.ZipFile | None:
    is_overridden = numba.config.BOUNDSCHECK or numba.config.CPU_NAME not in (None, PROCESSOR)
    try:
        return zipfile.ZipFile(ARCHIVE) if can_run() and not is_overridden else None
    except (OSError, zipfile.BadZipFile):
        return None
