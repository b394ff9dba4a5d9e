"""Numba's cache of compiled kernels, made so that nothing about it can stop a job."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, NullCache


class _ForgivingCache(FunctionCache):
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
    with suppress(RuntimeError):
        return _ForgivingCache(function)
    return NullCache()
