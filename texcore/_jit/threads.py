"""Running work on several threads. Kernels and most of NumPy release the interpreter's lock.

Numba's own parallel loops take several times as long to compile, and their threads spin while they
wait, which starves other processes on a busy machine.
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


def count_threads() -> int:
    """Return Numba's number of threads, or 1 within work that already runs in parallel."""
    return 1 if getattr(_local, "is_busy", False) else numba.get_num_threads()


def for_each(
    work: Callable[[Item], object], items: Iterable[Item], tick: Callable[[], object] = int
) -> None:
    """Call `work` on each item, in parallel and in any order. Only this thread calls `tick`."""
    remaining, lock, stop = iter(items), threading.Lock(), threading.Event()

    def drain(after_each: Callable[[], object]) -> None:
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

    helpers = [_pool.submit(drain, int) for _ in range(count_threads() - 1)]
    try:
        drain(tick)
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def run_both(main: Callable[[], Item], other: Callable[[], Other]) -> tuple[Item, Other]:
    """Run two functions at once, the first on the calling thread, and return both results."""

    def run_other() -> Other:
        _local.is_busy = True
        return other()

    if count_threads() == 1:
        return main(), other()
    helper = _pool.submit(run_other)
    try:
        first = main()
    finally:
        is_cancelled = helper.cancel()
    return first, other() if is_cancelled else helper.result()
