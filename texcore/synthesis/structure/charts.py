"""Flat coordinates for the sites round one site, in which a stone can be laid down."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, Flags, Indices, PlanePoints
from texcore._jit.kernels import (
    complex64,
    dot,
    helper,
    kernel,
    norm_squared,
    normalize_point,
    parallel_kernel,
    scale_point,
)
from texcore.geometry.patch_graph import DEGREE, Graph
from texcore.synthesis.analysis.lattice import compute_slides

EDGES = 8  # of a site that are followed
ALIGNED = 0.7  # the cosine of the widest turn between frames that a course follows
MAX_STRAIN = 0.35  # by which an edge is bent to keep in step with the waves


class SiteChart(NamedTuple):
    """Sites in the order in which they were reached."""

    site: Indices
    point: PlanePoints
    frame: PlanePoints  # takes directions from the site's frame to the chart's
    is_torn: Flags  # whether a neighbour has come round another way, and lies elsewhere
    rank: Indices  # per site of the graph: its place above, while the chart is being made


@kernel
def allocate_chart(sites: int) -> SiteChart:
    return SiteChart(
        np.empty(sites, np.int32),
        np.empty(sites, np.complex64),
        np.empty(sites, np.complex64),
        np.empty(sites, np.bool_),
        np.full(sites, -1, np.int32),
    )


@helper
def spread_chart(
    graph: Graph, start: int, point: complex, frame: complex, half: complex, chart: SiteChart
) -> int:
    """Chart the sites within a box round the origin, from one at `point`. Returns their number.

    A site lies at the mean of where its charted neighbours put it, which spreads the misfit of a
    curved surface evenly. Those that have come round another way do not count.
    """
    chart.site[0], chart.point[0], chart.frame[0], chart.rank[start] = start, point, frame, 0
    done, count = 0, 1
    while done < count:
        site, here, frame = np.uint64(chart.site[done]), chart.point[done], chart.frame[done]
        points, frames, votes, chart.is_torn[done] = here, frame, 1, False
        for slot in range(EDGES):
            other = graph.neighbour[site, slot]
            if other >= 0 and 0 <= chart.rank[other] < done:
                rank, offset = np.uint64(chart.rank[other]), graph.offset[site, slot]
                turned = chart.frame[rank] * graph.turn[site, slot]
                implied = chart.point[rank] - turned * offset
                if norm_squared(implied - here) < 0.5 * norm_squared(offset):
                    points, frames, votes = points + implied, frames + turned, votes + 1
                else:
                    chart.is_torn[done] = True
        here, frame = scale_point(points, 1 / votes), complex64(normalize_point(frames))
        chart.point[done], chart.frame[done] = here, frame
        done += 1
        for slot in range(EDGES):
            other = graph.neighbour[site, slot]
            if other >= 0 and chart.rank[other] < 0:
                there = here + frame * graph.offset[site, slot]
                if abs(there.real) < half.real and abs(there.imag) < half.imag:
                    chart.site[count], chart.point[count], chart.rank[other] = other, there, count
                    chart.frame[count] = frame * graph.turn[site, slot].conjugate()
                    count += 1
    for item in range(count):
        chart.rank[chart.site[item]] = -1
    return count


def list_graphs(graph: Graph, phase: Features, vectors: PlanePoints) -> list[Graph]:
    """Return the graph as it follows all the waves, then the rows alone, and then none.

    A graph follows a wave if it is as it would be were the direction field straight and the wave
    even. A stone that is laid on it bends with its course.
    """
    chosen, graphs = [slice(None)][: len(vectors)], []
    if len(vectors) == 2:
        # In a grid either wave may count as the rows, so the level ones are kept.
        steepness, between = np.abs(np.sin(np.angle(vectors))), np.angle(vectors[0] / vectors[1])
        rows = int(abs(np.cos(between)) < 0.2 and steepness[1] > steepness[0])
        chosen.append(slice(rows, rows + 1))
    for own in chosen:
        graphs.append(Graph(graph.neighbour, graph.offset.copy(), graph.turn.copy()))
        phases, slides = np.ascontiguousarray(phase[:, own]), compute_slides(vectors[own])
        _follow_waves(len(phase), phases, vectors[own], slides, graphs[-1])
    return [*graphs, graph]


@parallel_kernel
def _follow_waves(
    first: int, last: int, phase: Features, vectors: PlanePoints, slides: PlanePoints, graph: Graph
) -> None:
    for site in range(first, last):
        for slot in range(DEGREE):
            other, turn = graph.neighbour[site, slot], graph.turn[site, slot]
            if other < 0 or abs(turn.real) < ALIGNED:
                continue
            sign = 1.0 if turn.real > 0 else -1.0
            offset, slide = graph.offset[site, slot] * normalize_point(1 + sign * turn), 0j
            for wave in range(len(vectors)):
                lag = sign * phase[other, wave] - phase[site, wave] - dot(vectors[wave], offset)
                slide += slides[wave] * (lag - 2 * np.pi * np.rint(lag / (2 * np.pi)))
            strain = np.sqrt(norm_squared(slide) / (norm_squared(offset) + 1e-6))
            graph.offset[site, slot] = offset + slide * (MAX_STRAIN / max(strain, MAX_STRAIN))
            graph.turn[site, slot] = sign
