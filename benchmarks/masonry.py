"""Time each exemplar with the structure that is found in it, and with none, on a plane and a mesh.

python benchmarks/masonry.py EXEMPLAR... [--mesh MESH] [--repeats 5]
"""

import argparse
import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path

from subject import time_job

import texcore
from texcore import files
from texcore.synthesis.analysis.levels import forget_analyses


def compare(grow: Callable[..., texcore.Result], repeats: int) -> str:
    """Return the median seconds with structure, and their ratio to those without."""
    seconds: dict[texcore.Options, list[float]] = {
        texcore.Options(): [],
        texcore.Options(structure="none"): [],
    }
    for _ in range(repeats + 1):
        for options, times in seconds.items():
            forget_analyses()
            times.append(time_job(partial(grow, options=options))[1])
    found, none = (statistics.median(times[1:]) for times in seconds.values())
    return f"{found:.2f} s, {found / none:.2f} times as long"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("exemplars", type=Path, nargs="+")
    parser.add_argument("--mesh", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    for path in given.exemplars:
        maps = files.read_maps(path)
        print(f"{path.name}: {texcore.find_structure(maps)}")
        print("  1024²:", compare(partial(texcore.synthesize, maps, (1024, 1024)), given.repeats))
        if given.mesh:
            grow = partial(texcore.synthesize_surface, maps, files.read_mesh(given.mesh), 2048)
            print("  The mesh at 2048²:", compare(grow, given.repeats))


if __name__ == "__main__":
    main()
