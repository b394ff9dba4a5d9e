"""The standard streams of a child process that Texcore has started."""

import os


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
