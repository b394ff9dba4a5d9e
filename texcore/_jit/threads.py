"""Sharing work among threads. Kernels and most of NumPy let go of the interpreter's lock.

Numba's own parallel loops take several times as long to compile, and their threads spin while
they wait, which starves everything else on a busy machine.
"""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba

Item = TypeVar("Item")
Other = TypeVar("Other")

_pool = ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, "texcore")
_local = threading.local()
_END = object()


def thread_count() -> int:
    """As `NUMBA_NUM_THREADS` or `numba.set_num_threads` says; 1 within work that is shared."""
    return 1 if getattr(_local, "is_busy", False) else numba.get_num_threads()


def for_each(
    work: Callable[[Item], object], items: Iterable[Item], tick: Callable[[], object] = int
) -> None:
    """Do some work on each item, in no certain order. Only the calling thread calls `tick`."""
    remaining, lock, stop = iter(items), threading.Lock(), threading.Event()

    def take_part(after_each: Callable[[], object]) -> None:
        was_busy, _local.is_busy = getattr(_local, "is_busy", False), True
        try:
            while not stop.is_set():
                with lock:
                    item = next(remaining, _END)
                if item is _END:
                    return
                work(item)  # type: ignore[arg-type]
                after_each()
        finally:
            _local.is_busy = was_busy
            stop.set()

    helpers = [_pool.submit(take_part, int) for _ in range(thread_count() - 1)]
    try:
        take_part(tick)
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def beside(main: Callable[[], Item], other: Callable[[], Other]) -> tuple[Item, Other]:
    """Do two jobs at once, the first on the calling thread."""

    def alone() -> Other:
        _local.is_busy = True
        return other()

    if thread_count() == 1:
        return main(), other()
    helper = _pool.submit(alone)
    try:
        first = main()
    finally:
        is_cancelled = helper.cancel()
    return first, other() if is_cancelled else helper.result()
