"""How kernels are compiled, and the small pieces that they all use.

Points and rotations in the plane are complex numbers, with x to the right and y down.
Kernels check no bounds: whoever calls one has validated its input.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from texcore.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. To a type checker their results are Python's own numbers, as in Numba.
int32: Callable[[Any], int] = np.int32  # type: ignore[assignment]
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
float32: Callable[[Any], float] = np.float32  # type: ignore[assignment]
complex64: Callable[[Any], complex] = np.complex64  # type: ignore[assignment]

prange = numba.prange
thread_count = numba.get_num_threads

# Sums may be reordered, which lets LLVM vectorize them; infinities keep their meaning.
_FLAGS = {"cache": True, "fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that runs on one thread."""
    return numba.njit(nogil=True, **_FLAGS)(function)


def parallel_kernel(function: Function) -> Function:
    """Compile a function with a `prange` loop, whose result must not depend on the threads."""
    only_prange = numba.core.cpu.ParallelOptions(False)
    only_prange.enabled = only_prange.prange = True
    return numba.njit(nogil=True, parallel=only_prange, **_FLAGS)(function)


def helper(function: Function) -> Function:
    """Compile a part of a kernel. It may not allocate, and so counts no references to arrays."""
    return numba.njit(_nrt=False, no_cfunc_wrapper=True, **_FLAGS)(function)


def inlined(function: Function) -> Function:
    """Compile a helper that is small or hot enough to be pasted into its callers."""
    return numba.njit(_nrt=False, no_cfunc_wrapper=True, forceinline=True, **_FLAGS)(function)


@inlined
def parts(count: int, size: int) -> int:
    """Into how many parts of `size` a loop over `count` items splits."""
    return -(-count // size)


@inlined
def part(index: int, size: int, count: int) -> tuple[int, int]:
    """The half-open range of one of those parts, signed although `prange` counts unsigned."""
    first = int64(index) * size
    return first, min(first + size, count)


@inlined
def hashed(seed: int, item: int) -> int:
    """31 random bits that depend on the arguments alone; nest calls to mix in more of them."""
    bits = np.uint64(seed) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(item)
    for _ in range(2):
        bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return int64(bits >> np.uint64(33))


@kernel
def uniform(seed: int, count: int) -> Array:
    """Random numbers in [0, 1) that, unlike NumPy's, are the same in every version."""
    values = np.empty(count)
    for item in range(count):
        values[item] = hashed(seed, item) / 2**31
    return values


@inlined
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inlined
def cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@inlined
def squared(a: complex) -> float:
    return dot(a, a)


@inlined
def unit(a: complex) -> complex:
    length = np.sqrt(squared(a))
    return complex(a.real / length, a.imag / length) if length > 0 else 1 + 0j


@inlined
def folded(coordinate: float, size: int) -> float:
    """Mirror a coordinate into 0..size."""
    if 0 <= coordinate <= size:
        return coordinate
    return abs((coordinate + size) % (2 * size) - size) if np.isfinite(coordinate) else 0.0
