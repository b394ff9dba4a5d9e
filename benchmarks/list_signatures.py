"""Write the list of the calls that are compiled ahead, `texcore/_jit/signatures.tsv`.

    python benchmarks/list_signatures.py LOG...

Each LOG is a file that TEXCORE_CALL_LOG named during a run of the tests. The main job is run here,
to mark its calls. Run on Windows with NumPy 1, this adds that platform's calls to those listed.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from texcore._jit import signatures
from texcore._jit.compiler import find_kernel
from texcore._jit.signatures import INTEGERS, WIDE, KernelCall, ListedCall

MAIN_JOB = """
import numpy as np, texcore
from texcore import files
from texcore.samples import sample
from texcore.samples.hydrant import hydrant
mesh = files.unwrap(hydrant())
texcore.uv_problem(mesh)
canvas = texcore.Canvas(sample("rusty_paint"), mesh)
canvas.grow("ao")
view = canvas.view(256)
canvas.grow(texcore.Mix(paint=np.full((8, 8, 4), 255, np.uint8)))
view.refresh()
"""


def read_log(path: Path) -> list[KernelCall]:
    """Return the calls that Python has made, each once."""
    lines = dict.fromkeys(path.read_text("utf-8").splitlines())
    return [call for line in lines if is_current(call := KernelCall(*line.split("\t")))]


def is_current(call: KernelCall) -> bool:
    """Return whether a call's kernel exists, and takes so many arguments."""
    with suppress(ImportError, AttributeError, KeyError):
        return find_kernel(call).py_func.__code__.co_argcount == len(call.make_signature())
    return False


def record_main_job() -> list[KernelCall]:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"TEXCORE_CALL_LOG": (log := f"{folder}/calls")}
        subprocess.run([sys.executable, "-c", MAIN_JOB], env=environment, check=True)
        return read_log(Path(log))


def main() -> None:
    first = record_main_job()
    kept = [
        own for own in signatures.read_list() if own.integers != INTEGERS and is_current(own.call)
    ]
    known = {*first, *(own.call for own in kept if own.integers == WIDE)}
    others = {call for log in sys.argv[1:] for call in read_log(Path(log))} - known
    listed = [ListedCall(call in first, INTEGERS, call) for call in (*first, *sorted(others))]
    signatures.write_list(sorted([*kept, *listed], key=lambda own: own.integers != WIDE))


if __name__ == "__main__":
    main()
