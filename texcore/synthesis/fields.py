"""Smooth fields of unit complex numbers on a patch graph: directions, and the phases of waves.

A field is smooth when each site's value is near its neighbours' values times `transport`,
which holds one unit complex number per edge.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from texcore.kernels import Array, kernel, unit
from texcore.synthesis.graph import Graph

NEAREST = 8  # edges of a site that count


def diffusion(graph: Graph, transport: Array, stiffness: Array) -> Callable[[Array], Array]:
    """Factor the connection Laplacian plus `stiffness`; the result spreads a source smoothly."""
    count = len(stiffness)
    site, slot = np.nonzero(graph.neighbour[:, :NEAREST] >= 0)
    other = graph.neighbour[site, slot]
    links = sparse.coo_array((transport[site, slot] / 2, (site, other)), (count, count), complex)
    degree = (np.bincount(site, minlength=count) + np.bincount(other, minlength=count)) / 2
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


@kernel
def _relax(neighbour: Array, transport: Array, field: Array, pull: Array, sweeps: int) -> None:
    for _ in range(sweeps):
        for site in range(len(field)):
            total = pull[site] + field[site]
            for slot in range(NEAREST):
                if neighbour[site, slot] >= 0:
                    total += field[neighbour[site, slot]] * transport[site, slot]
            field[site] = unit(total)
