"""A layer on a finished asset against `surface` on the same mesh, with the kernels warm.

    python benchmarks/layers.py [--asset FILE] [--exemplar FOLDER] [--resolution N]

With no paths it uses the demo's hydrant and the built-in rusty paint. Both jobs get the same
exemplar and controls, and are timed as calls and as commands, from launch to exit.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from subject import measure_peak_gigabytes, time_job

import texcore
from texcore import files, layers
from texcore.layers.options import Defaults
from texcore.samples import hydrant, hydrant_paint, sample
from texcore.synthesis.analysis.levels import forget_analyses

CONTROLS = Defaults().controls


def compare(jobs: dict[str, Callable[[], object]], repeats: int) -> None:
    """Time the jobs in turn, so that a drift in speed slows them alike. Round one is a warm-up."""

    def time_uncached(job: Callable[[], object]) -> float:
        forget_analyses()
        return time_job(job)[1]

    rounds = np.array([[time_uncached(job) for job in jobs.values()] for _ in range(repeats + 1)])[
        1:
    ]
    for name, seconds in zip(jobs, rounds.T, strict=True):
        print(f"{name:24}{np.median(seconds):6.2f} s{np.median(seconds / rounds[:, 0]):6.2f}x")


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description="A layer against a whole surface.")
    parser.add_argument("--asset", type=Path, default=folder / "hydrant.glb")
    parser.add_argument("--exemplar", type=Path, default=folder / "rust")
    parser.add_argument("--resolution", type=int, default=2048)
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    size = given.resolution
    if given.asset.parent == folder:
        painted = hydrant_paint.paint_hydrant(files.unwrap(hydrant.hydrant(), size), size)
        files.write_asset(painted, given.asset)
    if given.exemplar.parent == folder:
        files.write_maps(sample("rusty_paint"), given.exemplar)

    maps = files.read_maps(given.exemplar)
    asset = files.unwrap_asset(files.read_asset(given.asset), size)
    mesh = files.unwrap(asset.mesh, size) if texcore.uv_problem(asset.mesh) else asset.mesh
    mix = texcore.Mix([texcore.ControlTerm(name, weight) for name, weight in CONTROLS.items()])
    print(f"{mesh}, {len(asset.materials)} texture sets, {maps}, {size}²")
    calls: dict[str, Callable[[], object]] = {
        "synthesize_surface": partial(texcore.synthesize_surface, maps, mesh, size, control=mix),
        "weather": partial(layers.weather, asset, layers.Weathering(maps), size),
    }
    compare(calls, given.repeats)
    print(f"{'peak memory':24}{measure_peak_gigabytes():6.2f} GB")

    arguments = [given.exemplar, given.asset, f"--resolution={size}", "-o", folder / "out"]
    arguments += [f"--control={name}={weight}" for name, weight in CONTROLS.items()]
    run = partial(subprocess.run, check=True, capture_output=True)
    commands: dict[str, Callable[[], object]] = {
        f"texcore {verb}": partial(run, [sys.executable, "-m", "texcore", verb, *arguments])
        for verb in ("surface", "layer")
    }
    compare(commands, given.repeats)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
