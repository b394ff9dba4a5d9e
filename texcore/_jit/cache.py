"""Numba's cache of compiled kernels, made so that it neither goes stale nor can stop a job."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(rb"^from texcore([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


class _ForgivingCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _digest_sources(Path(function.__code__.co_filename))
        self._cache_file = IndexDataCacheFile(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except Exception:  # a damaged pickle raises anything
            self._forget()
            return None
        # Two processes that compile at once can file two signatures under one name.
        if found is not None and tuple(found.signature.args) != tuple(signature):
            self._forget()
            return None
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            self._forget()  # or its index might point at older code

    def _forget(self) -> None:
        try:
            self.flush()
        except OSError:
            self.disable()


def cache_for(function: Callable[..., Any]) -> Any:
    """With no folder that can be written, kernels are compiled anew at each start."""
    with suppress(RuntimeError, OSError):
        return _ForgivingCache(function)
    return NullCache()


@cache
def _digest_sources(module: Path) -> bytes:
    """Of a module and all of ours that it imports, near or far.

    Their helpers and constants are compiled into its kernels, and Numba looks at its file alone.
    """
    found = [module]
    for file in found:
        found += [other for other in _scan(file)[1] if other not in found]
    return hashlib.sha256(b"".join(_scan(file)[0] for file in found)).digest()


@cache
def _scan(module: Path) -> tuple[bytes, list[Path]]:
    """A module's digest, and the files of those that it imports from this package."""
    source, stems = module.read_bytes(), []
    for dotted, names in IMPORT.findall(source):
        origin = PACKAGE.joinpath(*dotted.decode().split("."))
        inner = ["__init__", *re.findall(r"\w+", names.decode())]
        stems += [origin / name for name in inner] if origin.is_dir() else [origin]
    files = [file for stem in stems if (file := stem.with_suffix(".py")).is_file()]
    return hashlib.sha256(source).digest(), list(dict.fromkeys(files))
