"""Smooth fields of unit complex numbers on a patch graph: directions, and the phases of waves.

A field is smooth when each site's value is near its neighbours' values times `transport`,
which holds one complex number per edge, whose length is the edge's weight.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from texcore.kernels import Array, kernel, parallel_kernel, prange, unit
from texcore.synthesis.graph import Graph

NEAREST = 8  # edges of a site that count


def diffusion(graph: Graph, transport: Array, stiffness: Array) -> Callable[[Array], Array]:
    """Factor the connection Laplacian plus `stiffness`; the result spreads a source smoothly."""
    count = len(stiffness)
    site, slot = np.nonzero(graph.neighbour[:, :NEAREST] >= 0)
    other = graph.neighbour[site, slot]
    links = sparse.coo_array((transport[site, slot] / 2, (site, other)), (count, count), complex)
    degree = np.bincount(np.r_[site, other], np.tile(np.abs(links.data), 2), count)
    matrix = sparse.diags_array(degree + stiffness) - links - links.conj().T
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return lambda source: normalized(factors.solve(source.astype(complex)))


def normalized(field: Array) -> Array:
    return np.exp(1j * np.angle(field)).astype(np.complex64)


def relaxed(graph: Graph, transport: Array, field: Array, pull: Array, sweeps: int) -> Array:
    """Smooth a field locally, each site drawn towards `pull` by its length."""
    transport, field, pull = (values.astype(np.complex64) for values in (transport, field, pull))
    _relax(graph.neighbour, transport, field, pull, sweeps)
    return field


def averaged(graph: Graph, transport: Array, values: Array, passes: int) -> Array:
    """Blur vectors over the graph; they shorten where they disagree."""
    transport, values = transport.astype(np.complex64), values.astype(np.complex64)
    for _ in range(passes):
        values = _means(graph.neighbour, transport, values)
    return values


@parallel_kernel
def _means(neighbour: Array, transport: Array, values: Array) -> Array:
    means = np.empty_like(values)
    for site in prange(len(values)):
        total, count = values[site], 1
        for slot in range(neighbour.shape[1]):
            if neighbour[site, slot] >= 0:
                total += values[neighbour[site, slot]] * transport[site, slot]
                count += 1
        means[site] = total * np.float32(1 / count)
    return means


@kernel
def _relax(neighbour: Array, transport: Array, field: Array, pull: Array, sweeps: int) -> None:
    for _ in range(sweeps):
        for site in range(len(field)):
            total = pull[site] + field[site]
            for slot in range(NEAREST):
                if neighbour[site, slot] >= 0:
                    total += field[neighbour[site, slot]] * transport[site, slot]
            field[site] = unit(total)
