"""The distance between patches: its instructions, and its speed against one core's limit.

    python benchmarks/distance_kernel.py

The limit is that of a loop that only multiplies and adds in registers, timed in the same run.
"""

import re
from collections import Counter
from functools import partial
from typing import Annotated

import numba
import numpy as np
from subject import measure_median_seconds

import texcore
from texcore._core.arrays import Ints, Values
from texcore._core.progress import Progress
from texcore._jit import simd
from texcore.samples import sample
from texcore.synthesis.analysis.levels import Level, analyse, choose_working_factor
from texcore.synthesis.analysis.similarity import HALF, PATCH
from texcore.synthesis.solver import search

COUNT = 2_000_000
OPERATIONS = 3 * PATCH * search.ROW  # a subtraction, a product and a multiply-add for each value
CHAINS = 4  # of 32 lanes each, which is enough to keep the multipliers busy


@numba.njit(fastmath={"reassoc", "contract", "nsz"})
def measure_distances(
    level: Level, corners: Annotated[Ints, "n, 2"], scratch: search.Scratch, found: Values
) -> None:
    for item in range(len(corners)):
        found[item] = search.measure_mismatch(level, corners[item, 0], corners[item, 1], scratch)


@numba.njit
def run_arithmetic(count: int, factor: float) -> float:
    a, b, c, d = (
        simd.broadcast(1, 32),
        simd.broadcast(2, 32),
        simd.broadcast(3, 32),
        simd.broadcast(4, 32),
    )
    for _ in range(count):
        a, b, c, d = a * factor + 1, b * factor + 1, c * factor + 1, d * factor + 1
    return simd.sum_lanes(a + b + c + d)


def main() -> None:
    exemplar = texcore.Exemplar(sample("rusty_paint"))
    level = analyse(
        [exemplar], choose_working_factor([exemplar]), texcore.Options(), Progress()
    ).levels[0]
    scratch, found = search.allocate_scratch(), np.empty(COUNT, np.float32)
    scratch.prediction[:] = scratch.weight[:] = 1
    limit = (
        COUNT
        * 10
        * CHAINS
        * 32
        / measure_median_seconds(lambda: run_arithmetic(COUNT * 10, 0.5), 5)
    )
    print(f"The limit: {limit / 1e9:.0f} billion operations a second")
    for name, side in (("in the cache", 16), ("anywhere", min(level.cost.shape) - PATCH)):
        corners = HALF + np.random.default_rng(0).integers(0, side, (COUNT, 2))
        seconds = measure_median_seconds(
            partial(measure_distances, level, corners, scratch, found), 5
        )
        share = COUNT * OPERATIONS / seconds / limit
        print(f"A patch {name}: {seconds / COUNT * 1e9:.1f} ns, {share:.0%} of the limit")
    assembly = "".join(measure_distances.inspect_asm().values())
    pattern = r"^\s+(v?(?:sub|mul|fn?madd\d*)[ps]s|fmla|fsub|fmul)\b.*?([xyz]mm|\.4s|$)"
    print("Instructions:", dict(Counter(map(" ".join, re.findall(pattern, assembly, re.M)))))


if __name__ == "__main__":
    main()
