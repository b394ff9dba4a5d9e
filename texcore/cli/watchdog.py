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

_open_pipes: set[io.FileIO] = (
    set()
)  # each is the standard input of a running command, which stops when it closes


class CommandResult(NamedTuple):
    files: Sequence[str] = ()
    inputs: Sequence[str] = ()
    notes: Sequence[str] = ()
    error: str = ""


def run_command(words: list[str], folder: str, threads: int | None) -> CommandResult:
    """Run the command in a new process, and wait for it. `words` must ask for --json."""
    limit = {} if threads is None else {"NUMBA_NUM_THREADS": str(threads)}
    # The same Texcore as here, even if that is not installed.
    paths = filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[2])])
    settings = {"PYTHONIOENCODING": "utf-8", "PYTHONPATH": os.pathsep.join(paths)}
    settings["TEXCORE_COMPILE_AHEAD"] = "0"  # the other jobs have the other cores
    theirs, ours = os.pipe()
    _open_pipes.add(pipe := io.FileIO(ours, "w"))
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
        return CommandResult(error=f"The worker cannot start it in {folder}: {error.strerror}.")
    finally:
        os.close(theirs)
        _open_pipes.discard(pipe)
        pipe.close()
    if ended.returncode < 0:
        return CommandResult(
            error=f"Signal {-ended.returncode} ended it, perhaps for want of memory."
        )
    if ended.returncode:
        last = ended.stderr.strip().rpartition("\n")[2].removeprefix("texcore: ")
        return CommandResult(error=last or f"It stopped with code {ended.returncode}.")
    report = json.loads(ended.stdout.splitlines()[-1])
    return CommandResult(report["files"], report["inputs"], report["notes"])


def stop_commands() -> None:
    for pipe in _open_pipes.copy():
        pipe.close()


def _stop_when_closed(descriptor: int) -> None:
    os.read(descriptor, 1)
    _thread.interrupt_main(signal.SIGTERM)  # a batch in the background ignores SIGINT


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_stop_when_closed, args=(detach_input(),), daemon=True).start()
    run()
