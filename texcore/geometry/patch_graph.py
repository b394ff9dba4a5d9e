"""The patch graph: sites, and the rigid transforms between neighbouring sites' frames."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import (
    Array,
    Complexes,
    Features,
    Flags,
    Indices,
    Ints,
    PlanePoints,
    Values,
)
from texcore._jit.kernels import (
    draw_permutation,
    helper,
    inlined,
    int64,
    kernel,
    norm_squared,
    parallel_kernel,
)

SPACING = 4.0
"""The finest graph has about one site per SPACING² working pixels."""

SEPARATION = 0.8  # of the spacing: the least distance between sites that gives that density
REACH = 2.1  # of the spacing: the longest edge
DEGREE = 12
MAX_VISITED = 512
MAX_DETOUR = 1.2


class Graph(NamedTuple):
    """Each site's nearest neighbours, nearest first; all arrays are shaped (sites, DEGREE).

    The point `z` of a site's frame is `(z - offset) * turn` in its neighbour's frame.
    Lengths are in working pixels.
    """

    neighbour: Annotated[Ints, "sites, DEGREE"]  # -1 where a site has no more
    offset: Annotated[Complexes, "sites, DEGREE"]
    turn: Annotated[Complexes, "sites, DEGREE"]

    @classmethod
    def make_empty(cls, sites: int) -> "Graph":
        shape = (sites, DEGREE)
        return cls(
            np.full(shape, -1, np.int32),
            np.zeros(shape, np.complex64),
            np.ones(shape, np.complex64),
        )

    def dilate(self, chosen: Flags) -> Flags:
        """Return the chosen sites, and all that have one of them as a neighbour."""
        return _dilate(self.neighbour, chosen)

    def rotate_frames(self, x_axes: PlanePoints) -> "Graph":
        """Return the same graph with each site's frame rotated to have `x_axes` as its x axis."""
        rotated = Graph(self.neighbour, np.empty_like(self.offset), np.empty_like(self.turn))
        _rotate_frames(len(x_axes), self, x_axes.astype(np.complex64), rotated)
        return rotated

    def select(self, sites: Indices) -> "Graph":
        """Return the graph among some sites, which are numbered anew. Other edges lead to -1."""
        numbers = np.full(len(self.neighbour) + 1, -1, np.int32)
        numbers[sites] = np.arange(len(sites))
        neighbour, offset, turn = (values.take(sites, axis=0) for values in self)
        return Graph(numbers[neighbour], offset, turn)

    def add_neighbours(self, chosen: Flags) -> Indices:
        """Return the chosen sites and all their neighbours."""
        wider = np.append(chosen, False)
        wider[self.neighbour[chosen]] = True
        return np.flatnonzero(wider[:-1])


class Coarsening(NamedTuple):
    """A sparser graph on some of a finer graph's sites, and how the two relate."""

    graph: Graph
    kept: Indices  # per coarse site: its index in the finer graph
    parent: Indices  # per finer site: the nearest coarse site
    offset: PlanePoints  # per finer site: where it lies in its parent's frame
    turn: PlanePoints  # per finer site: takes directions from its parent's frame to its own

    def sum_by_parent(self, values: Array) -> Array:
        """Add up the finer sites' values by parent."""
        totals = np.zeros((len(self.kept), *values.shape[1:]), values.dtype)
        np.add.at(totals, self.parent, values)
        return totals

    def average_by_parent(self, rows: Features, weights: Values) -> Features:
        """Average the finer sites' rows by parent."""
        means = np.empty((len(self.kept), rows.shape[1]), rows.dtype)
        for channel, values in enumerate(rows.T):
            means[:, channel] = np.bincount(self.parent, values * weights)
        return means / np.bincount(self.parent, weights).astype(rows.dtype)[:, None]


def rotate_coarsenings(steps: Sequence[Coarsening], x_axes: PlanePoints) -> list[Coarsening]:
    """Return the coarsenings of a graph as they are after its `rotate_frames(x_axes)`."""
    rotated = []
    for graph, kept, parent, offset, turn in steps:
        own, x_axes = x_axes.conj(), x_axes[kept]
        offset, turn = offset * x_axes[parent].conj(), turn * x_axes[parent] * own
        offset, turn = offset.astype(np.complex64), turn.astype(np.complex64)
        rotated.append(Coarsening(graph.rotate_frames(x_axes), kept, parent, offset, turn))
    return rotated


def coarsen(graph: Graph, count: int, known: Sequence[Coarsening] = ()) -> list[Coarsening]:
    """Return `count` ever sparser graphs, each with twice the spacing of the one before.

    The first may be `known` already.
    """
    steps = list(known[: max(count, 0)])
    graph = steps[-1].graph if steps else graph
    for step in range(len(steps), count):
        spacing = SPACING * 2 ** (step + 1)
        order = draw_permutation(step, len(graph.neighbour))
        owner, offset, turn = _thin_out(graph, order, SEPARATION * spacing)
        kept = np.flatnonzero(np.bincount(owner)).astype(np.int32)
        coarse_index = np.full(len(owner), -1, np.int32)
        coarse_index[kept] = np.arange(len(kept))
        coarse = Graph.make_empty(len(kept))
        _link_kept(len(kept), graph, kept, coarse_index, REACH * spacing, coarse)
        steps.append(Coarsening(coarse, kept, coarse_index[owner], offset, turn))
        graph = coarse
    return steps


@parallel_kernel
def _rotate_frames(
    first: int, last: int, graph: Graph, x_axes: PlanePoints, rotated: Graph
) -> None:
    for site in range(first, last):
        for slot in range(DEGREE):
            own, theirs = x_axes[site], x_axes[graph.neighbour[site, slot]]
            rotated.offset[site, slot] = graph.offset[site, slot] * own.conjugate()
            rotated.turn[site, slot] = graph.turn[site, slot] * own * theirs.conjugate()


@kernel
def _dilate(neighbour: Annotated[Ints, "sites, DEGREE"], chosen: Flags) -> Flags:
    wider = chosen.copy()
    for site in range(len(chosen)):
        is_near = chosen[site]
        for slot in range(DEGREE):
            is_near |= (neighbour[site, slot] >= 0) & chosen[neighbour[site, slot]]
        wider[site] = is_near
    return wider


@inlined
def link(graph: Graph, site: int, other: int, offset: complex, turn: complex) -> None:
    """Give `site` an edge to `other`, unless it already has DEGREE shorter ones."""
    slot = DEGREE
    while slot > 0 and (
        graph.neighbour[site, slot - 1] < 0
        or norm_squared(graph.offset[site, slot - 1]) > norm_squared(offset)
    ):
        slot -= 1
    if slot == DEGREE:
        return
    for later in range(DEGREE - 1, slot, -1):
        graph.neighbour[site, later] = graph.neighbour[site, later - 1]
        graph.offset[site, later] = graph.offset[site, later - 1]
        graph.turn[site, later] = graph.turn[site, later - 1]
    graph.neighbour[site, slot] = other
    graph.offset[site, slot] = offset
    graph.turn[site, slot] = turn


class _Visit(NamedTuple):
    """The sites found round a start, as edges from it."""

    site: Indices
    offset: PlanePoints
    turn: PlanePoints
    path: Values  # the length of the chain of edges that led there
    seen_from: Indices  # per site of the graph: the last start that found it


@kernel
def _allocate_visit(sites: int) -> _Visit:
    return _Visit(
        np.empty(MAX_VISITED, np.int32),
        np.empty(MAX_VISITED, np.complex64),
        np.empty(MAX_VISITED, np.complex64),
        np.empty(MAX_VISITED, np.float32),
        np.full(sites, -1, np.int32),
    )


@helper
def _visit(graph: Graph, start: int, radius: float, found: _Visit) -> int:
    """Chain edges outward from `start`, breadth first. Returns how many sites lie in `radius`.

    Only nearly straight chains count. On a curved surface a winding one can seem to come back
    near its start, and would join sites that lie far apart.
    """
    found.site[0], found.offset[0], found.turn[0], found.path[0] = start, 0, 1, 0
    found.seen_from[start] = start
    done, count = 0, 1
    while done < count:
        site, offset, turn = found.site[done], found.offset[done], found.turn[done]
        before, done = found.path[done], done + 1
        for slot in range(DEGREE):
            other = graph.neighbour[site, slot]
            if other < 0 or found.seen_from[other] == start:
                continue
            there = offset + graph.offset[site, slot] * turn.conjugate()
            path = before + np.sqrt(norm_squared(graph.offset[site, slot]))
            if (path / MAX_DETOUR) ** 2 <= norm_squared(there) < radius**2 and count < MAX_VISITED:
                found.seen_from[other], found.path[count] = start, path
                found.site[count], found.offset[count] = other, there
                found.turn[count] = turn * graph.turn[site, slot]
                count += 1
    return count


@kernel
def _thin_out(
    graph: Graph, order: Indices, separation: float
) -> tuple[Indices, PlanePoints, PlanePoints]:
    """Keep sites in `order` unless a kept one is near; give every site to the nearest kept."""
    owner = np.full(len(order), -1, np.int32)
    offset, turn = np.zeros(len(order), np.complex64), np.ones(len(order), np.complex64)
    found = _allocate_visit(len(order))
    for site in order:
        if owner[site] >= 0:
            continue
        for item in range(_visit(graph, site, separation, found)):
            other = found.site[item]
            if owner[other] < 0 or norm_squared(found.offset[item]) < norm_squared(offset[other]):
                owner[other], offset[other], turn[other] = (
                    site,
                    found.offset[item],
                    found.turn[item],
                )
    return owner, offset, turn


@parallel_kernel
def _link_kept(
    first: int,
    last: int,
    graph: Graph,
    kept: Indices,
    coarse_index: Indices,
    reach: float,
    coarse: Graph,
) -> None:
    found = _allocate_visit(len(coarse_index))
    for site in range(first, last):
        for item in range(1, _visit(graph, int64(kept[site]), reach, found)):
            other = coarse_index[found.site[item]]
            if other >= 0:
                link(coarse, site, other, found.offset[item], found.turn[item])
