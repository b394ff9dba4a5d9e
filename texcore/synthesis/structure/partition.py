"""From laid stones to cells: they stretch until they meet, and each site falls to one of them."""

from scipy import sparse
from texcore.geometry.patch_graph import Graph
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Indices, PlanePoints, Values
from texcore._jit.kernels import kernel, parallel_kernel
from texcore.synthesis.structure.laying import VACANT, Cover, Surroundings
from texcore.synthesis.structure.outlines import sample_depth
from texcore.synthesis.structure.stones import Stones
from texcore.synthesis.structure.warps import TERMS, Rigidity, Warps, apply_warp, fit_warp

ROUNDS = 6


class Partition(NamedTuple):
    """A target's cells. A stroke changes what they show, and never this."""

    cover: Cover
    kept: int  # the first cells are stones of the surroundings, as they stand
    warp: Warps  # per cell: into its template
    unit: PlanePoints  # per member: its point, as a warp takes it
    depth: Values  # per member: its distance from the cell's outline
    member: Indices  # per site: its entry in the cell that it lies in
    cell: Indices  # per site
    neighbours: tuple[Indices, Indices]  # where those of each cell begin in a list, and that list


def divide(graph: Graph, cover: Cover, stones: Stones, known: Surroundings, rigidity: Rigidity) -> Partition:
    cells, half = len(cover.template), stones.half[cover.template]
    cell = np.repeat(np.arange(cells, dtype=np.int32), np.diff(cover.start))
    unit = cover.point.real / half.real[cell] + 1j * (cover.point.imag / half.imag[cell])
    rest = np.zeros((cells, TERMS), np.complex64)
    rest[:, :3] = np.c_[stones.centre[cover.template], half.real, 1j * half.imag]
    depth, member = np.empty(len(cell), np.float32), np.empty(len(known.stone), np.int64)
    found = Partition(cover, known.kept, rest.copy(), unit.astype(np.complex64), depth, member, cell, (cell, cell))
    for index in range(ROUNDS + 1):
        _fit_cells(cells, found, stones, rest, rigidity, index > 0)
        _share_out(found, stones, known)
    return found._replace(cell=cell[member], neighbours=_list_neighbours(graph, cell[member], cells))


def _list_neighbours(graph: Graph, cell: Indices, count: int) -> tuple[Indices, Indices]:
    near = graph.neighbour[:, :4]
    site, slot = np.nonzero((cell[near] != cell[:, None]) & (near >= 0))
    links = sparse.csr_array((np.ones(len(site)), (cell[site], cell[near[site, slot]])), (count, count))
    return links.indptr.astype(np.int32), links.indices.astype(np.int32)


@parallel_kernel
def _fit_cells(
    first: int, last: int, found: Partition, stones: Stones, rest: Warps, rigidity: Rigidity, has_outlines: bool
) -> None:
    """Fit each template to its cell, and then put the members' depths in it for those in the cell."""
    equations = np.empty((2 * TERMS + 2, 2 * TERMS + 1), np.float32)
    for cell in range(first, last):
        stone, warp = found.cover.template[cell], found.warp[cell]
        own = slice(found.cover.start[cell], found.cover.start[cell + 1])
        units, depths = found.unit[own], found.depth[own]
        if has_outlines and cell >= found.kept:
            fit_warp(stones.outlines, stone, units, depths, rest[cell], rigidity, warp, equations)
        for item in range(len(units)):
            depths[item] = sample_depth(stones.outlines, stone, apply_warp(warp, units[item]))[0]


@kernel
def _share_out(found: Partition, stones: Stones, known: Surroundings) -> None:
    """Turn depths in the templates into depths in the cells, whose outlines lie halfway."""
    cover, sites = found.cover, len(found.member)
    deepest, second = np.full(sites, -VACANT, np.float32), np.full(sites, -VACANT, np.float32)
    for member in range(len(cover.site)):
        site, depth = cover.site[member], found.depth[member]
        second[site] = max(second[site], min(depth, deepest[site]))
        if depth > deepest[site]:
            deepest[site], found.member[site] = depth, member
    for member in range(len(cover.site)):
        site = cover.site[member]
        rival = second[site] if found.member[site] == member else deepest[site]
        if known.stone[site] >= 0:
            depth = sample_depth(stones.outlines, known.stone[site], known.point[site])[0]
            is_own = cover.origin[found.cell[member]] == known.stone[site]
            found.depth[member] = depth if is_own else min(found.depth[member], -depth)
            if is_own:
                found.member[site] = member
        elif rival > -VACANT:
            found.depth[member] = (found.depth[member] - rival) / 2
