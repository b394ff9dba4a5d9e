"""Commands from launch to exit, beside their computing, and the very first one on a machine.

python benchmarks/startup.py [--mesh MESH] [--prop MESH] [--exemplar FOLDER] [--first]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from subject import time_job

from texcore import files
from texcore.samples import sample
from texcore.samples.hydrant import hydrant


def time_command(words: list, **variables: str) -> tuple[float, float]:
    """Return the seconds from launch to exit, and those of them that were computing."""
    environment = os.environ | variables
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-m", "texcore", *words]
    ended, seconds = time_job(
        partial(subprocess.run, command, env=environment, check=True, capture_output=True)
    )
    return seconds, json.loads(ended.stdout)["seconds"] if "--json" in words else 0


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description="Commands from launch to exit.")
    parser.add_argument("--mesh", type=Path, default=folder / "hydrant.glb")
    parser.add_argument("--prop", type=Path, action="append", default=[], help="gets --control ao")
    parser.add_argument("--exemplar", type=Path, default=folder / "rust")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--first", action="store_true", help="also with no kernel compiled")
    given = parser.parse_args()
    files.write_maps(sample("rusty_paint"), folder / "rust")
    files.write_glb(files.unwrap(hydrant()), {"color": np.eye(8)}, folder / "hydrant.glb")

    shared = [given.exemplar, "--json", "-o", folder / "out"]
    surface = ["surface", *shared, given.mesh, "--control=noise"]
    jobs: dict[str, Any] = {
        "--help": ["--help"],
        "synth": ["synth", *shared, "--size=1024"],
        "surface": surface,
        "surface, draft": [*surface, "--quality=draft"],
        "surface, best": [*surface, "--quality=best"],
        "surface at 4096²": [*surface, "--resolution=4096"],
    } | {prop.stem: ["surface", *shared, prop, "--control=ao"] for prop in given.prop}
    # In turn, so that a machine whose speed drifts slows them all alike. Round one is a warm-up.
    rounds = [[time_command(words) for words in jobs.values()] for _ in range(given.repeats + 1)]
    for name, (whole, computing) in zip(jobs, np.median(rounds[1:], axis=0), strict=True):
        print(f"{name:20}{whole:6.2f} s, of which {computing:.2f} s computing", flush=True)
    for name, switch in (
        {"each at its use": "0", "on all cores": "1"}.items() if given.first else ()
    ):
        variables = {"NUMBA_CACHE_DIR": str(folder / switch), "TEXCORE_COMPILE_AHEAD": switch}
        print(f"The first surface, compiling {name}: {time_command(surface, **variables)[0]:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        main(Path(temporary))
