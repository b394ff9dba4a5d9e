"""What ten times the texels, area or triangles cost, on a bumpy torus.

    python benchmarks/scaling.py

Memory is the most that the job's arrays take at once.
"""

import tracemalloc
from typing import NamedTuple

import numpy as np
from subject import time_job

import texcore
from texcore.samples import sample
from texcore.synthesis.analysis.levels import forget_analyses

ROOT = 10**0.5


class Workload(NamedTuple):
    resolution: int = 1024
    scale: float = 4.0
    triangles: int = 10_000


PAIRS = {
    "texels": (Workload(resolution=round(4096 / ROOT)), Workload(resolution=4096)),
    "area": (Workload(scale=2 * ROOT), Workload(scale=2)),
    "triangles": (Workload(triangles=100_000), Workload(triangles=1_000_000)),
}


def make_torus(triangles: int) -> texcore.Mesh:
    side = round((triangles / 2) ** 0.5)
    uvs = np.moveaxis(np.indices((side + 1, side + 1)), 0, -1).reshape(-1, 2) / side
    around, tube = 2 * np.pi * uvs.T
    section = (0.6 + 0.05 * np.sin(9 * around) * np.sin(5 * tube)) * np.exp(1j * tube)
    ring = (2 + section.real) * np.exp(1j * around)
    first = (np.arange(side)[:, None] * (side + 1) + np.arange(side)).reshape(-1, 1, 1)
    faces = first + np.array([[0, side + 1, side + 2], [0, side + 2, 1]])
    return texcore.Mesh(np.c_[ring.real, ring.imag, section.imag], faces.reshape(-1, 3), uvs)


def measure(maps: texcore.MapSet, job: Workload) -> tuple[int, float, float]:
    """Return the sites, the seconds and the gigabytes."""

    def run() -> texcore.Result:
        forget_analyses()
        return texcore.synthesize_surface(
            maps, mesh, job.resolution, scale=job.scale, control="noise"
        )

    mesh = make_torus(job.triangles)
    tracemalloc.start()
    run()
    memory = tracemalloc.get_traced_memory()[1] / 1e9
    tracemalloc.stop()
    result, seconds = time_job(run)
    return len(result.solution.placements.turn), seconds, memory


def main() -> None:
    maps = sample("rusty_paint")
    measure(maps, Workload(64, 40, 200))  # loads the kernels
    for name, jobs in PAIRS.items():
        small, large = np.array([measure(maps, job) for job in jobs])
        for job, (sites, seconds, memory) in zip(jobs, (small, large), strict=True):
            print(f"{job}, {sites:,.0f} sites: {seconds:.2f} s, {memory:.2f} GB")
        _, time, space = large / small
        print(f"Ten times the {name}: {time:.1f} times the time, {space:.1f} the memory\n")


if __name__ == "__main__":
    main()
