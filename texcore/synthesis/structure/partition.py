"""From laid stones to cells: they stretch until they meet, and each site falls to one of them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from texcore._core.arrays import Flags, Indices, PlanePoints, Values
from texcore._jit.kernels import kernel, parallel_kernel
from texcore.geometry.patch_graph import Graph
from texcore.synthesis.render.cell_taps import CellChoices
from texcore.synthesis.structure.charts import EDGES
from texcore.synthesis.structure.laying import VACANT, Cover, Surroundings
from texcore.synthesis.structure.outlines import sample_depth
from texcore.synthesis.structure.stones import Stones
from texcore.synthesis.structure.warps import SUPPLE, TERMS, Rigidity, Warps, apply_warp, fit_warp

ROUNDS = 6
OVERLAP = 0.35  # of a stone's inradius: if a site is deeper in it and an earlier one, it is cut
CORE = 0.55  # of it: how deep the thinnest cut stone is
THINNEST = 0.7  # of the thin stones' inradius: a stone that is squeezed below it is a sliver


class Partition(NamedTuple):
    """A target's cells. A stroke changes what they show, and never this."""

    cover: Cover
    kept: int  # the first cells are stones of the surroundings, as they stand
    warp: Warps  # per cell: into its template
    unit: PlanePoints  # per member: its point, as a warp takes it
    depth: Values  # per member: its distance from the cell's outline, or VACANT beside a cut
    member: Indices  # per site: its entry in the cell that it lies in
    cell: Indices  # per site
    neighbours: tuple[Indices, Indices]  # where those of each cell begin in a list, and that list


def divide(
    graph: Graph, cover: Cover, stones: Stones, known: Surroundings, rigidity: Rigidity
) -> Partition:
    cells, half = len(cover.template), stones.half[cover.template]
    cell = np.repeat(np.arange(cells, dtype=np.int32), np.diff(cover.start))
    unit = cover.point.real / half.real[cell] + 1j * (cover.point.imag / half.imag[cell])
    rest = np.zeros((cells, TERMS), np.complex64)
    rest[:, :3] = np.c_[stones.centre[cover.template], half.real, 1j * half.imag]
    depth, member = np.empty(len(cell), np.float32), np.empty(len(known.stone), np.int64)
    found = Partition(
        cover, known.kept, rest.copy(), unit.astype(np.complex64), depth, member, cell, (cell, cell)
    )
    least = THINNEST * np.quantile(stones.inradius[stones.usable], 0.1)
    is_dropped = np.zeros(cells, bool)
    for index in range(ROUNDS + 1):
        _fit_cells(cells, found, stones, rest, rigidity, index > 0)
        if index == 0:
            known = _release_unsure(found, known, rigidity.band)
        if index < ROUNDS - 1:
            box = np.abs(rest[:, 1:3] ** 2 / found.warp[:, 1:3]).min(axis=1)
            inradius = stones.inradius[cover.template] * box / np.minimum(half.real, half.imag)
            is_dropped |= (inradius < least) & (cover.origin < 0)
        _share_out(found, stones, known, _cut_overlaps(found, stones, rigidity, is_dropped))
    return found._replace(
        cell=cell[member], neighbours=_list_neighbours(graph, cell[member], cells)
    )


def recover_partition(graph: Graph, stones: Stones, shown: CellChoices) -> Partition:
    """Return cells of the very shapes that are shown. `shown` has its axes per stone's pixel."""
    count, sites = shown.cell.max() + 1, np.arange(len(shown.cell))
    template, sign = np.zeros(count, np.int64), np.ones(count, np.float32)
    template[shown.cell], sign[shown.cell] = (
        shown.stone,
        np.sign((shown.right.conj() * shown.down).imag + 1e-9),
    )
    near = graph.neighbour[:, :EDGES]
    inner, slot = np.nonzero((shown.cell[near] != shown.cell[:, None]) & (near >= 0))
    step = np.r_[np.zeros(len(sites)), graph.offset[inner, slot]]
    site, inner = np.r_[sites, near[inner, slot]], np.r_[sites, inner]
    order = np.unique(shown.cell[inner].astype(np.int64) * len(sites) + site, return_index=True)[1]
    site, step, (cell, stone, point, right, down) = (
        site[order],
        step[order],
        shown.select(inner[order]),
    )
    point = (point + right * step.real + down * step.imag).astype(np.complex64)
    # A cell's chart is never mirrored, so the warp of one that shows a mirrored stone is.
    offset, half = point - stones.centre[stone], stones.half[template]
    offset = sign[cell] * offset.real + 1j * offset.imag
    frame = sign[cell] * right.real + 1j * right.imag
    start = np.searchsorted(cell, np.arange(count + 1))
    cover = Cover(template, np.full(count, -1), start, site.astype(np.int32), offset, frame)
    warp = np.zeros((count, TERMS), np.complex64)
    warp[:, :3] = np.c_[stones.centre[template], sign * half.real, 1j * half.imag]
    unit = offset.real / half.real[cell] + 1j * (offset.imag / half.imag[cell])
    depth = np.empty(len(cell), np.float32)
    neighbours = _list_neighbours(graph, shown.cell, count)
    found = Partition(
        cover, 0, warp, unit, depth, np.argsort(order)[: len(sites)], shown.cell, neighbours
    )
    _fit_cells(count, found, stones, warp, Rigidity(SUPPLE, 0.0, 0.0), False)
    return found


def _release_unsure(found: Partition, known: Surroundings, reach: float) -> Surroundings:
    """Forget the parts of a fragment that are far from its completion, or from any seen joint."""
    sites, stone = found.cover.site, np.full_like(known.stone, -1)
    is_near = (found.cover.origin[found.cell] == known.stone[sites]) & (found.depth > -reach)
    sites = sites[is_near & known.is_bounded[sites]]
    stone[sites] = known.stone[sites]
    return known._replace(stone=stone)


def _list_neighbours(graph: Graph, cell: Indices, count: int) -> tuple[Indices, Indices]:
    near = graph.neighbour[:, :4]
    site, slot = np.nonzero((cell[near] != cell[:, None]) & (near >= 0))
    links = sparse.csr_array(
        (np.ones(len(site)), (cell[site], cell[near[site, slot]])), (count, count)
    )
    return links.indptr.astype(np.int32), links.indices.astype(np.int32)


@parallel_kernel
def _fit_cells(
    first: int,
    last: int,
    found: Partition,
    stones: Stones,
    rest: Warps,
    rigidity: Rigidity,
    has_outlines: bool,
) -> None:
    """Fit each template to its cell, and replace the members' depths by those in the template."""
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
def _cut_overlaps(found: Partition, stones: Stones, rigidity: Rigidity, is_dropped: Flags) -> Flags:
    """Where two stones overlap by more than they can give way, cut the later to the earlier.

    Slivers are dropped. Returns the members whose depth is now measured from a cut.
    """
    cover, cells = found.cover, len(found.cover.template)
    above, depths = np.zeros(len(found.member), np.int64), np.full(len(found.member), -VACANT)
    last_cut, is_cut = np.full(cells, -1), np.zeros(len(cover.site), np.bool_)
    for cell in range(cells):
        members = range(cover.start[cell], cover.start[cell + 1])
        inradius = stones.inradius[cover.template[cell]]
        limit, core, is_any_cut = max(OVERLAP * inradius, rigidity.band / 2), -VACANT, False
        for member in members:
            site = cover.site[member]
            if cell >= found.kept and min(found.depth[member], depths[site]) > limit:
                last_cut[above[site]], is_any_cut = cell, True
        for member in members:
            site = cover.site[member]
            if last_cut[above[site]] == cell and -depths[site] < found.depth[member]:
                found.depth[member], is_cut[member] = -depths[site], True
            core = max(core, min(found.depth[member], -depths[site]))
        is_dropped[cell] |= is_any_cut and core < CORE * inradius and cover.origin[cell] < 0
        for member in members:
            site = cover.site[member]
            if is_dropped[cell]:
                found.depth[member], is_cut[member] = -VACANT / 2, True
            if found.depth[member] > depths[site]:
                above[site], depths[site] = cell, found.depth[member]
    return is_cut


@kernel
def _share_out(found: Partition, stones: Stones, known: Surroundings, is_cut: Flags) -> None:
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
        if known.stone[site] >= 0:
            depth = sample_depth(stones.outlines, known.stone[site], known.point[site])[0]
            is_own = cover.origin[found.cell[member]] == known.stone[site]
            found.depth[member] = depth if is_own else min(found.depth[member], -depth)
            if is_own:
                found.member[site] = member
        elif is_cut[member]:
            found.depth[member] = VACANT
        elif second[site] > -VACANT / 4:
            found.depth[member] -= (deepest[site] + second[site]) / 2
