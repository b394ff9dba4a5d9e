"""Numba's cache of compiled kernels, made so that it neither goes stale nor can stop a job."""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.runtime import rtsys

from texcore._jit import shipped
from texcore._jit.signatures import KernelCall

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(rb"^from texcore([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


# A file that gets a line for each kernel that is loaded.
LOG = (_name := os.environ.get("TEXCORE_CALL_LOG")) and Path(_name).resolve()

miss_handlers: list[Callable[[KernelCall], object]] = []
"""These are told of a call that has no compiled kernel yet, and may see to it."""


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.kernel, self.stamp = (
            name_kernel(function),
            _digest_sources(Path(function.__code__.co_filename)),
        )
        self._cache_file = IndexDataCacheFile(
            self._cache_path, self._impl.filename_base, self.stamp
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that compiling needs, which takes longer than a small job.
        rtsys.initialize(context)
        if (call := KernelCall.from_signature(self.kernel, signature)) is None:
            return self._load(signature, context)
        if LOG:
            with suppress(OSError), LOG.open("a", encoding="utf-8") as log:
                log.write("\t".join(call) + "\n")
        if stored := shipped.read_kernel(call, self.stamp):
            return self._impl.rebuild(context, stored)
        if (found := self._load(signature, context)) or not miss_handlers:
            return found
        for handle in miss_handlers:
            handle(call)
        return self._load(signature, context)

    def read_stored(self, signature: Any, context: Any) -> Any:
        """Return a compiled kernel in the form in which it is stored, or None."""
        return self._cache_file.load(self._index_key(signature, context.codegen()))

    def _load(self, signature: Any, context: Any) -> Any:
        try:
            found = self._load_overload(signature, context)
        except Exception:  # a damaged pickle raises anything
            self._discard()
            return None
        # Two processes that compile at once can file two signatures under one name.
        if found is not None and tuple(found.signature.args) != tuple(signature):
            self._discard()
            return None
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            self._discard()  # or its index might point at older code

    def _discard(self) -> None:
        try:
            self.flush()
        except OSError:
            self.disable()


def name_kernel(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


class DeferredCache:
    """Becomes a kernel's cache at its first use. Making them all would slow every start down."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _cache(self) -> Any:
        with suppress(RuntimeError, OSError):
            return KernelCache(self._function)
        return NullCache()  # with no writable folder, kernels are compiled at each start

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)


@cache
def _digest_sources(module: Path) -> bytes:
    """Hash a module and every Texcore module that it imports, directly or not.

    Their helpers and constants are compiled into its kernels, but Numba checks its own file alone.
    """
    found = [module]
    for file in found:
        found += [other for other in _scan_imports(file)[1] if other not in found]
    return hashlib.sha256(b"".join(_scan_imports(file)[0] for file in found)).digest()


@cache
def _scan_imports(module: Path) -> tuple[bytes, list[Path]]:
    """Return a module's digest, and the files of those that it imports from this package."""
    source, stems = module.read_bytes(), []
    for dotted, names in IMPORT.findall(source):
        origin = PACKAGE.joinpath(*dotted.decode().split("."))
        inner = ["__init__", *re.findall(r"\w+", names.decode())]
        stems += [origin / name for name in inner] if origin.is_dir() else [origin]
    files = [file for stem in stems if (file := stem.with_suffix(".py")).is_file()]
    return hashlib.sha256(source).digest(), list(dict.fromkeys(files))
