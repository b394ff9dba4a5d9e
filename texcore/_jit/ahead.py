"""Compiling kernels ahead of their use, on all cores.

`python -m texcore._jit.ahead` compiles them all, with the time that other processes leave.
"""

import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import numba

from texcore._core.errors import TexcoreError
from texcore._core.progress import COMPILING, Progress, ProgressCallback
from texcore._jit import cache
from texcore._jit.kernels import draw_uniform
from texcore._jit.signatures import KernelCall, list_calls

MAX_PROCESSES = 8  # each takes up to 0.5 GB
SWITCH = "TEXCORE_COMPILE_AHEAD"  # 0 compiles each kernel when it is needed, and starts no process
LOCK_LASTS = 120  # seconds without a finished kernel, after which its holder counts as gone


def compile_kernels(*, progress: ProgressCallback | None = None) -> None:
    """Compile every tool's kernels on all cores, so that none waits for that at its first use.

    They are kept on disk, so once after installing is enough. It takes about a minute.

    Parameters
    ----------
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Raises
    ------
    TexcoreError
        If a kernel cannot be compiled. The others are kept.

    Examples
    --------
    >>> import texcore
    >>> texcore.compile_kernels()  # doctest: +SKIP
    """
    main, others = list_calls()
    if failures := compile_calls([*main, *others], Progress(progress)):
        raise TexcoreError(f"{len(failures)} kernel(s) could not be compiled. {failures[0][:400]}")


def compile_calls(
    calls: Sequence[KernelCall], progress: Progress, is_idle: bool = False
) -> list[str]:
    """Compile calls into the cache, about in their order. Return what went wrong with any."""
    order = {name: at for at, name in enumerate(dict.fromkeys(call.kernel for call in calls))}
    # One kernel's calls share a file of the cache, so they go to one process.
    groups = groupby(sorted(calls, key=lambda call: order[call.kernel]), lambda call: call.kernel)
    waiting, answers = [list(group) for _, group in groups][::-1], queue.SimpleQueue[str]()
    progress.report(0, COMPILING)
    count = min(numba.config.NUMBA_NUM_THREADS, MAX_PROCESSES, len(waiting))
    processes = [_start_compiler(is_idle) for _ in range(count)]

    def serve(process: Any) -> None:
        with suppress(IndexError):
            while True:
                for call in waiting.pop():
                    answers.put(_ask(process, call))

    failures: list[str] = []
    try:
        for process in processes:
            threading.Thread(target=serve, args=(process,), daemon=True).start()
        for done in range(len(calls)):
            failures += filter(None, [answers.get()])
            progress.report((done + 1) / len(calls), COMPILING)
    finally:
        waiting.clear()
        for process in processes:
            process.kill()
            process.wait()
    return failures


def compile_at_first_miss(
    show_progress: Callable[[], AbstractContextManager[ProgressCallback]], may_outlive: bool
) -> None:
    """When a listed kernel turns out to be missing, compile all that are listed.

    If the main job needs it, the caller waits for that job's kernels. The others follow in the
    background, and go on after this process has ended if they `may_outlive` it.
    """
    if os.environ.get(SWITCH) == "0" or numba.config.BOUNDSCHECK:
        return
    is_new = {"main": True, "others": True}

    def handle(call: KernelCall) -> None:
        main, others = list_calls()
        with suppress(OSError):  # with no more processes to be had, each is compiled at its use
            if call in main and is_new["main"]:
                with show_progress() as progress:
                    compile_calls(main, Progress(progress))
                is_new["main"] = False
            if (call in main or call in others) and is_new["others"]:
                is_new["others"] = False
                _start_background(may_outlive)

    cache.miss_handlers[:] = [handle]


def _start_background(may_outlive: bool) -> None:
    if not may_outlive:  # its compilers end when their input closes
        threading.Thread(target=_compile_when_idle, daemon=True).start()
        return
    nowhere = subprocess.DEVNULL
    _start_module(__name__, [], stdin=nowhere, stdout=nowhere, start_new_session=True)


def _compile_when_idle() -> None:
    """Compile everything, unless another process is at it. Stop if the cache is deleted."""
    lock = Path(draw_uniform._cache.cache_path, "compiling")  # type: ignore[attr-defined]

    def renew_lock(*_: object) -> None:
        os.utime(lock)

    with suppress(OSError):
        if lock.exists() and time.time() - lock.stat().st_mtime > LOCK_LASTS:
            lock.unlink()
        lock.touch(exist_ok=False)
        main, others = list_calls()
        compile_calls([*main, *others], Progress(renew_lock), is_idle=True)
        lock.unlink()


def _start_compiler(is_idle: bool) -> Any:
    pipe = subprocess.PIPE
    return _start_module(
        "texcore._jit.compiler", ["--idle"] * is_idle, stdin=pipe, stdout=pipe, text=True
    )


def _start_module(module: str, words: list[str], **settings: Any) -> Any:
    """Run a module of the same Texcore as here, even if that is not installed."""
    paths = filter(None, [os.environ.get("PYTHONPATH"), str(cache.PACKAGE.parent)])
    flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    if words == ["--idle"]:
        flags |= getattr(subprocess, "IDLE_PRIORITY_CLASS", 0)
    return subprocess.Popen(
        [sys.executable, "-P", *["-s"] * sys.flags.no_user_site, "-m", module, *words],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        stderr=subprocess.DEVNULL,
        creationflags=flags,
        **settings,
    )


def _ask(process: Any, call: KernelCall) -> str:
    with suppress(OSError):
        print("\t".join(call), file=process.stdin, flush=True)
        if answer := process.stdout.readline():
            return answer.strip()
    return f"{call.kernel}: its compiler has stopped"


if __name__ == "__main__":
    _compile_when_idle()
