"""Running a verb in a process of its own, which stops when whoever started it has gone.

So a job has its own folder and memory, a crash ends only that job, and its bytes are those of a
single run.
"""

import _thread
import io
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from texcore._core.processes import detach_input
from texcore.cli import run

_leashes: set[io.FileIO] = set()  # each is the input of a running command


class Answer(NamedTuple):
    files: Sequence[str] = ()
    inputs: Sequence[str] = ()
    notes: Sequence[str] = ()
    error: str = ""


def run_command(words: list[str], folder: str, threads: int | None) -> Answer:
    """`words` must ask for --json."""
    limit = {} if threads is None else {"NUMBA_NUM_THREADS": str(threads)}
    # The same Texcore as here, even if that is not installed.
    paths = filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[2])])
    settings = {"PYTHONIOENCODING": "utf-8", "PYTHONPATH": os.pathsep.join(paths)}
    theirs, ours = os.pipe()
    _leashes.add(leash := io.FileIO(ours, "w"))
    try:
        ended = subprocess.run(
            [sys.executable, "-P", "-m", __name__, *words],
            cwd=folder,
            env=limit | os.environ | settings,
            stdin=theirs,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
    except OSError as error:
        return Answer(error=f"The worker cannot start it in {folder}: {error.strerror}.")
    finally:
        os.close(theirs)
        _leashes.discard(leash)
        leash.close()
    if ended.returncode < 0:
        return Answer(error=f"Signal {-ended.returncode} ended it, perhaps for want of memory.")
    if ended.returncode:
        last = ended.stderr.strip().rpartition("\n")[2].removeprefix("texcore: ")
        return Answer(error=last or f"It stopped with code {ended.returncode}.")
    told = json.loads(ended.stdout.splitlines()[-1])
    return Answer(told["files"], told["inputs"], told["notes"])


def stop_commands() -> None:
    for leash in _leashes.copy():
        leash.close()


def _stop_when_closed(descriptor: int) -> None:
    os.read(descriptor, 1)
    _thread.interrupt_main(signal.SIGTERM)  # a batch in the background ignores SIGINT


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_stop_when_closed, args=(detach_input(),), daemon=True).start()
    run()
