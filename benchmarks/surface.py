"""Time and memory of the main job, with the kernels warm and files not counted.

    python benchmarks/surface.py [--mesh MESH] [--exemplar FOLDER] [--resolution N]

With no paths it uses the demo's hydrant and material.
"""

import argparse
import resource
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numba

import texcore
from texcore import files
from texcore.samples.hydrant import hydrant
from texcore.samples.rusty_paint import rusty_paint
from texcore.synthesis.analysis import forget_analyses


def median_seconds(job: Callable[[], object], repeats: int, before: Callable[[], None]) -> float:
    times = []
    for _ in range(repeats):
        before()
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory of the main job.")
    parser.add_argument("--mesh", type=Path)
    parser.add_argument("--exemplar", type=Path)
    parser.add_argument("--resolution", type=int, default=2048)
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    maps = files.read_maps(given.exemplar) if given.exemplar else rusty_paint()
    mesh = files.read_mesh(given.mesh) if given.mesh else hydrant()
    mesh = files.unwrap(mesh) if texcore.uv_problem(mesh) else mesh

    def whole() -> texcore.Result:
        return texcore.synthesize_surface(maps, mesh, given.resolution, control="noise")

    solution, threads = whole().solution, numba.get_num_threads()
    print(f"{mesh}, {maps}, {given.resolution}², {len(solution.placements.turn):,} sites")
    full = median_seconds(whole, given.repeats, forget_analyses)
    times = {
        f"whole job, {threads} threads": full,
        "analysis cached": median_seconds(whole, given.repeats, lambda: None),
        "replay alone": median_seconds(lambda: solution.render(maps), given.repeats, lambda: None),
    }
    numba.set_num_threads(1)
    times["whole job, 1 thread"] = median_seconds(whole, given.repeats, forget_analyses)
    for name, seconds in times.items():
        print(f"{name:24}{seconds:6.2f} s{seconds / full:6.2f}x")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"{'peak memory':24}{peak / (1e9 if sys.platform == 'darwin' else 1e9 / 1024):6.2f} GB")


if __name__ == "__main__":
    main()
