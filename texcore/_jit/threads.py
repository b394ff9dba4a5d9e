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
    return getattr(_local, "threads", 0) or numba.get_num_threads()


def for_each(
    work: Callable[[Item], object], items: Iterable[Item], tick: Callable[[], object] = int
) -> None:
    """Call `work` on each item, in parallel and in any order. Only this thread calls `tick`."""
    remaining, lock, stop = iter(items), threading.Lock(), threading.Event()

    def drain(after_each: Callable[[], object]) -> None:
        before, _local.threads = getattr(_local, "threads", 0), 1
        try:
            while not stop.is_set():
                with lock:
                    item = next(remaining, _END)
                if item is _END:
                    return
                work(item)  # type: ignore[arg-type]
                after_each()
        finally:
            _local.threads = before
            stop.set()

    helpers = [_pool.submit(drain, int) for _ in range(count_threads() - 1)]
    try:
        drain(tick)
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def map_each(work: Callable[[Item], Other], items: Iterable[Item]) -> list[Other]:
    """Return the result of `work` for each item, computed in parallel."""
    results: dict[int, Other] = {}
    for_each(lambda pair: results.update({pair[0]: work(pair[1])}), enumerate(items))
    return [results[index] for index in range(len(results))]


def run_both(main: Callable[[], Item], other: Callable[[], Other]) -> tuple[Item, Other]:
    """Run two functions at once, the first on the calling thread, and return both results."""

    def run_other() -> Other:
        _local.threads = threads
        return other()

    if (threads := count_threads()) == 1:
        return main(), other()
    helper = _pool.submit(run_other)
    try:
        first = main()
    finally:
        is_cancelled = helper.cancel()
    return first, other() if is_cancelled else helper.result()
