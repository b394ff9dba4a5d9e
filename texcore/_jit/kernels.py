"""The decorators that compile kernels, and the small functions that all kernels use.

Points and rotations in the plane are complex numbers, with x to the right and y down. Kernels check
no bounds: the caller has validated their input.
"""

import time
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

import numba
import numpy as np

from texcore._core.arrays import Indices, Values
from texcore._jit import simd
from texcore._jit.cache import DeferredCache, name_kernel
from texcore._jit.threads import count_threads, for_each

Rest = ParamSpec("Rest")
Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. To a type checker their results are Python's own numbers, as in Numba.
int32: Callable[[Any], int] = np.int32  # type: ignore[assignment]
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
uint64: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
float32: Callable[[Any], float] = np.float32  # type: ignore[assignment]
complex64: Callable[[Any], complex] = np.complex64  # type: ignore[assignment]

PARTS_PER_THREAD = 4
PROBE = 32  # one part in so many is run alone, to see how long the rest will take
WORTH_THREADS = 1e-3  # seconds; waking a thread costs more than it saves of a shorter job

# Sums may be reordered, which lets LLVM vectorize them; infinities keep their meaning.
_FLAGS = {
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_HELPER_FLAGS = {"_nrt": False, "no_cpython_wrapper": True}

kernels: dict[str, Any] = {}
"""By their names, those of the modules that have been imported."""


def _compile(function: Function, **flags: bool) -> Function:
    compiled = numba.njit(**flags, **_FLAGS)(function)
    compiled._cache = DeferredCache(function)
    return compiled


def kernel(function: Function) -> Function:
    """Compile a function that runs on one thread."""
    kernels[name_kernel(function)] = compiled = _compile(function, nogil=True)
    return compiled


def parallel_kernel(
    function: Callable[Concatenate[int, int, Rest], None],
) -> Callable[Concatenate[int, Rest], None]:
    """Compile a function of the half-open range `first, last`, to be called with a count.

    The range is split among the threads. The result must not depend on where it is split.
    """
    compiled = kernel(function)

    def run_in_parts(count: int, /, *rest: Rest.args, **named: Rest.kwargs) -> None:
        count = int(count)
        if (threads := min(count_threads(), count)) <= 1:
            return compiled(0, count, *rest, **named)
        size = -(-count // (PARTS_PER_THREAD * threads))
        began, probe = time.perf_counter(), -(-count // PROBE)
        compiled(0, probe, *rest, **named)
        if (time.perf_counter() - began) * count / probe < WORTH_THREADS:
            return compiled(probe, count, *rest, **named)
        return for_each(
            lambda first: compiled(first, min(first + size, count), *rest, **named),
            range(probe, count, size),
        )

    return run_in_parts


def helper(function: Function) -> Function:
    """Compile a part of a kernel. It may not allocate, and Python cannot call it."""
    return _compile(function, **_HELPER_FLAGS)


def inlined(function: Function) -> Function:
    """Compile a helper that is small or hot enough to be pasted into its callers."""
    return _compile(function, forceinline=True, **_HELPER_FLAGS)


@inlined
def hash_seed(seed: int, item: int) -> int:
    """Return 31 random bits that depend on the arguments alone. Nest calls to mix in more."""
    bits = np.uint64(seed) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(item)
    for _ in range(2):
        bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return int64(bits >> np.uint64(33))


@kernel
def draw_uniform(seed: int, count: int) -> Values:
    """Return random numbers in [0, 1) that, unlike NumPy's, are the same in every version."""
    values = np.empty(count)
    for item in range(count):
        values[item] = hash_seed(seed, item) / 2**31
    return values


@kernel
def draw_permutation(seed: int, count: int) -> Indices:
    """Return the numbers below `count` in a random order."""
    order = np.arange(count)
    for item in range(count):
        other = hash_seed(seed, item) % (item + 1)
        order[item], order[other] = order[other], order[item]
    return order


@inlined
def find_lowest_bit(bits: int) -> int:
    return simd.count_bits(~bits & (bits - 1))


@inlined
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inlined
def cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@inlined
def norm_squared(a: complex) -> float:
    return dot(a, a)


@inlined
def scale_point(a: complex, factor: float) -> complex:
    """Multiply in single precision, without the multiplications by zero that `*` would make."""
    return complex(a.real * float32(factor), a.imag * float32(factor))


@inlined
def normalize_point(a: complex) -> complex:
    length = np.sqrt(norm_squared(a))
    return complex(a.real / length, a.imag / length) if length > 0 else 1 + 0j


@inlined
def mirror_coordinate(coordinate: float, size: int) -> float:
    """Mirror a coordinate into 0..size."""
    if 0 <= coordinate <= size:
        return coordinate
    return abs((coordinate + size) % (2 * size) - size) if np.isfinite(coordinate) else 0.0
