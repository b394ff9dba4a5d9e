"""The mesh and the material that a benchmark runs on, and how it is timed."""

import argparse
import resource
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import texcore
from texcore import files
from texcore.samples import sample
from texcore.samples.hydrant import hydrant

Value = TypeVar("Value")


def from_command_line(description: str) -> tuple[texcore.MapSet, texcore.Mesh, argparse.Namespace]:
    """Read the maps and the mesh that the arguments name, by default the demo's."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--mesh", type=Path)
    parser.add_argument("--exemplar", type=Path)
    parser.add_argument("--resolution", type=int, default=2048)
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    maps = files.read_maps(given.exemplar) if given.exemplar else sample("rusty_paint")
    mesh = files.read_mesh(given.mesh) if given.mesh else hydrant()
    return maps, files.unwrap(mesh) if texcore.uv_problem(mesh) else mesh, given


def measure_peak_gigabytes(of_children: bool = False) -> float:
    peak = resource.getrusage(
        resource.RUSAGE_CHILDREN if of_children else resource.RUSAGE_SELF
    ).ru_maxrss
    return peak / 1e9 * (1 if sys.platform == "darwin" else 1024)


def time_job(job: Callable[[], Value]) -> tuple[Value, float]:
    start = time.perf_counter()
    return job(), time.perf_counter() - start


def measure_median_seconds(
    job: Callable[[], object], repeats: int, before: Callable[[], object] = lambda: None
) -> float:
    times = []
    for _ in range(repeats):
        before()
        times.append(time_job(job)[1])
    return statistics.median(times)
