"""Time and memory of the main job, with the kernels warm and files not counted.

    python benchmarks/surface.py [--mesh MESH] [--exemplar FOLDER] [--resolution N]

With no paths it uses the demo's hydrant and material.
"""

import numba
from subject import from_command_line, median_seconds, peak_gigabytes

import texcore
from texcore.synthesis.analysis import forget_analyses


def main() -> None:
    maps, mesh, given = from_command_line("Time and memory of the main job.")

    def whole() -> texcore.Result:
        return texcore.synthesize_surface(maps, mesh, given.resolution, control="noise")

    solution, threads = whole().solution, numba.get_num_threads()
    print(f"{mesh}, {maps}, {given.resolution}², {len(solution.placements.turn):,} sites")
    full = median_seconds(whole, given.repeats, forget_analyses)
    times = {
        f"whole job, {threads} threads": full,
        "analysis cached": median_seconds(whole, given.repeats),
        "replay alone": median_seconds(lambda: solution.render(maps), given.repeats),
    }
    numba.set_num_threads(1)
    times["whole job, 1 thread"] = median_seconds(whole, given.repeats, forget_analyses)
    for name, seconds in times.items():
        print(f"{name:24}{seconds:6.2f} s{seconds / full:6.2f}x")
    print(f"{'peak memory':24}{peak_gigabytes():6.2f} GB")


if __name__ == "__main__":
    main()
