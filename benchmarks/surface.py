"""Time and memory of the main job, with the kernels warm and files not counted.

    python benchmarks/surface.py [--mesh MESH] [--exemplar FOLDER] [--resolution N]

With no paths it uses the demo's hydrant and material.
"""

from collections.abc import Callable
from functools import partial

import numba
import numpy as np
from subject import from_command_line, measure_peak_gigabytes, time_job

import texcore
from texcore.synthesis.analysis.levels import forget_analyses


def main() -> None:
    maps, mesh, given = from_command_line("Time and memory of the main job.")

    def whole() -> texcore.Result:
        return texcore.synthesize_surface(maps, mesh, given.resolution, control="noise")

    def run_uncached(count: int) -> None:
        forget_analyses()
        numba.set_num_threads(count)
        whole()

    solution, threads = whole().solution, numba.get_num_threads()
    print(f"{mesh}, {maps}, {given.resolution}², {len(solution.placements.turn):,} sites")
    jobs: dict[str, Callable[[], object]] = {
        f"whole job, {threads} threads": partial(run_uncached, threads),
        "analysis cached": whole,
        "replay alone": lambda: solution.render(maps),
        "whole job, 1 thread": partial(run_uncached, 1),
    }
    # In turn, so that a machine whose speed drifts slows them all alike.
    rounds = np.array([[time_job(job)[1] for job in jobs.values()] for _ in range(given.repeats)])
    for name, seconds in zip(jobs, rounds.T, strict=True):
        print(f"{name:24}{np.median(seconds):6.2f} s{np.median(seconds / rounds[:, 0]):6.2f}x")
    print(f"{'peak memory':24}{measure_peak_gigabytes():6.2f} GB")


if __name__ == "__main__":
    main()
