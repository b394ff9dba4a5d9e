"""The verb that compiles the kernels ahead."""

import json as json_text
import time

import texcore
from texcore.cli import arguments as arg
from texcore.cli.progress_bar import show_progress


def compile(json: arg.Json = False) -> None:
    """Compile every tool's kernels on all cores, so that none waits for that at its first use."""
    start = time.perf_counter()
    with show_progress() as progress:
        texcore.compile_kernels(progress=progress)
    if json:
        seconds = round(time.perf_counter() - start, 3)
        print(json_text.dumps({"files": [], "inputs": [], "notes": [], "seconds": seconds}))
