"""The array type, and digests of arrays. Unlike `kernels`, this imports no Numba."""

import hashlib
from dataclasses import astuple, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def digest(*values: object) -> str:
    """A short name for arrays and plain values, nested in tuples, lists or dictionaries."""
    total = hashlib.sha256()
    for value in values:
        if isinstance(value, np.ndarray):
            total.update(f"{value.dtype}{value.shape}".encode())
            total.update(np.ascontiguousarray(value).reshape(-1).data)
        elif isinstance(value, dict):
            total.update(digest(*value.items()).encode())
        elif isinstance(value, tuple | list):
            total.update(digest(*value).encode())
        elif is_dataclass(value) and not isinstance(value, type):
            total.update(digest(*astuple(value)).encode())
        else:
            total.update(f"{value!r},".encode())
    return total.hexdigest()[:32]


def merge_rows(rows: Array) -> tuple[Array, Array]:
    """The first of each set of rows with equal bytes, in order, and each row's place in those."""
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[inverse]
