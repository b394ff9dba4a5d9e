"""The set-up and the standard streams of a process that Texcore has started."""

import gc
import os

# BLAS's idle threads would spin for a tenth of a second after each call, on our cores.
BLAS_TIMEOUT = "OPENBLAS_THREAD_TIMEOUT", "16"


def redirect_to_null(descriptor: int) -> None:
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, descriptor)
    os.close(null)


def detach_input() -> int:
    """Return a private descriptor for standard input, and put the null device in its place.

    On Windows, loading a library that inspects standard input, as Fortran's runtime does, hangs
    for as long as another thread waits on it.
    """
    private = os.dup(0)
    redirect_to_null(0)
    return private


def favour_short_jobs() -> None:
    """Set up a process of our own, before it imports NumPy."""
    # Looking through Numba's and SciPy's modules for garbage takes long, and finds none.
    gc.set_threshold(200_000)
    os.environ.setdefault(*BLAS_TIMEOUT)
