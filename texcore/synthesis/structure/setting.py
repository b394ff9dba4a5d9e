"""Setting each chosen stone in its cell: the point of it that each site shows."""

import numpy as np

from texcore._core.arrays import Indices
from texcore._jit.kernels import complex64, helper, norm_squared, parallel_kernel, scale_point
from texcore.geometry.patch_graph import Graph
from texcore.synthesis.render.cell_taps import CellChoices
from texcore.synthesis.structure.charts import EDGES
from texcore.synthesis.structure.filling import Filling
from texcore.synthesis.structure.outlines import sample_depth
from texcore.synthesis.structure.partition import Partition
from texcore.synthesis.structure.stones import Stones
from texcore.synthesis.structure.warps import TERMS, Rigidity, apply_warp, fit_warp, take_up

ROUNDS = 3
PRIOR = 1.0  # sites' worth of the warp's own derivative, against the neighbours' points


@parallel_kernel
def set_stones(
    first: int,
    last: int,
    chosen: Indices,
    graph: Graph,
    cells: Partition,
    stones: Stones,
    filling: Filling,
    rigidity: Rigidity,
    spacing: float,
    choices: CellChoices,
) -> None:
    """Fit the stones of the `chosen` cells to them.

    `right` and `down` come out per stone's pixel.
    """
    cover, equations = cells.cover, np.empty((2 * TERMS + 2, 2 * TERMS + 1), np.float32)
    for cell in chosen[first:last]:
        stone, rest, own = (
            filling.stone[cell],
            filling.warp[cell],
            slice(cover.start[cell], cover.start[cell + 1]),
        )
        warp, half, is_free = rest.copy(), stones.half[cover.template[cell]], cell >= cells.kept
        for _ in range(ROUNDS * is_free):
            fit_warp(
                stones.outlines,
                stone,
                cells.unit[own],
                cells.depth[own],
                rest,
                rigidity,
                warp,
                equations,
            )
        reach = min(stones.inradius[stone], 3 * spacing)
        for member in range(own.start, own.stop):
            site, unit, frame = cover.site[member], cells.unit[member], cover.frame[member]
            if cells.member[site] != member:
                continue
            start = point = apply_warp(warp, unit)
            # What the warp has left of the misfit is closed by stretching the stone's rim.
            depth, rise = sample_depth(stones.outlines, stone, point)
            miss = min(
                max(take_up(cells.depth[member] - depth, 1.5 * rigidity.play), -2 * spacing),
                2 * spacing,
            )
            point += scale_point(rise, is_free * miss / max(norm_squared(rise), 0.7))
            share = min(max(1.3 * (1 - cells.depth[member] / reach), 0), 1)
            choices.stone[site], choices.point[site] = (
                stone,
                start + scale_point(point - start, share),
            )
            for axis, step in ((choices.right, frame), (choices.down, frame * complex64(1j))):
                moved = unit + complex64(complex(step.real / half.real, step.imag / half.imag))
                axis[site] = apply_warp(warp, moved) - start
        for site in cover.site[own]:
            if cells.cell[site] == cell:
                _refine_axes(graph, site, spacing, choices)


@helper
def _refine_axes(graph: Graph, site: int, spacing: float, choices: CellChoices) -> None:
    """Fit a site's axes to the points that its neighbours in the cell show."""
    right, down = choices.right[site], choices.down[site]
    xx = yy = PRIOR * spacing**2
    xy, by_x, by_y = 0.0, 0j, 0j
    for slot in range(EDGES):
        other, offset = graph.neighbour[site, slot], graph.offset[site, slot]
        if other >= 0 and choices.cell[other] == choices.cell[site]:
            x, y = offset.real, offset.imag
            miss = choices.point[other] - choices.point[site] - x * right - y * down
            if norm_squared(miss) < spacing**2:
                xx, yy, xy = xx + x * x, yy + y * y, xy + x * y
                by_x, by_y = by_x + x * miss, by_y + y * miss
    choices.right[site] += (yy * by_x - xy * by_y) / (xx * yy - xy**2)
    choices.down[site] += (xx * by_y - xy * by_x) / (xx * yy - xy**2)
