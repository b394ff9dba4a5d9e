"""Flat coordinates for the sites round one site, in which a stone can be laid down."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, Indices, PlanePoints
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

EDGES = 8  # of a site that are followed
ALIGNED = 0.7  # the cosine of the widest turn between frames that a course follows
MAX_STRAIN = 0.35  # by which an edge is bent to keep in step with the waves


class SiteChart(NamedTuple):
    """Sites in the order in which they were reached."""

    site: Indices
    point: PlanePoints
    frame: PlanePoints  # takes directions from the site's frame to the chart's
    rank: Indices  # per site of the graph: its place above, while the chart is being made


@kernel
def allocate_chart(sites: int) -> SiteChart:
    return SiteChart(
        np.empty(sites, np.int32),
        np.empty(sites, np.complex64),
        np.empty(sites, np.complex64),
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
        points, frames, votes = here, frame, 1
        for slot in range(EDGES):
            other = graph.neighbour[site, slot]
            if other >= 0 and 0 <= chart.rank[other] < done:
                rank, offset = np.uint64(chart.rank[other]), graph.offset[site, slot]
                turned = chart.frame[rank] * graph.turn[site, slot]
                implied = chart.point[rank] - turned * offset
                if norm_squared(implied - here) < 0.5 * norm_squared(offset):
                    points, frames, votes = points + implied, frames + turned, votes + 1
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


def follow_waves(graph: Graph, phase: Features, vectors: PlanePoints, slides: PlanePoints) -> Graph:
    """Return the graph as it would be if the direction field were straight and the waves even.

    A stone that is laid on it bends with its course. Edges that cross a sharp turn of the field go.
    """
    even = Graph(graph.neighbour.copy(), graph.offset.copy(), graph.turn.copy())
    _follow_waves(len(phase), phase, vectors, slides, even)
    return even


@parallel_kernel
def _follow_waves(
    first: int, last: int, phase: Features, vectors: PlanePoints, slides: PlanePoints, graph: Graph
) -> None:
    for site in range(first, last):
        for slot in range(DEGREE):
            other, turn = graph.neighbour[site, slot], graph.turn[site, slot]
            if other < 0 or abs(turn.real) < ALIGNED:
                graph.neighbour[site, slot] = -1
                continue
            sign = 1.0 if turn.real > 0 else -1.0
            offset, slide = graph.offset[site, slot] * normalize_point(1 + sign * turn), 0j
            for wave in range(len(vectors)):
                lag = sign * phase[other, wave] - phase[site, wave] - dot(vectors[wave], offset)
                slide += slides[wave] * (lag - 2 * np.pi * np.rint(lag / (2 * np.pi)))
            strain = np.sqrt(norm_squared(slide) / (norm_squared(offset) + 1e-6))
            graph.offset[site, slot] = offset + slide * (MAX_STRAIN / max(strain, MAX_STRAIN))
            graph.turn[site, slot] = sign
