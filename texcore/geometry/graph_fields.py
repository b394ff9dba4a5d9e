"""Smooth fields of unit complex numbers on a patch graph: directions, and the phases of waves.

A field is smooth when each site's value is near its neighbours' values times `transport`,
which holds one complex number per edge, whose length is the edge's weight. Across an edge that
is `opposed`, the neighbour's value is conjugated first.
"""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from texcore._core.arrays import Array, Bools, Complexes, Ints, PlanePoints, Values
from texcore._jit.kernels import kernel, normalize_point, parallel_kernel
from texcore.geometry.patch_graph import Graph

NEAREST = 8  # edges of a site that count


def factor_diffusion(
    graph: Graph,
    transport: Annotated[Complexes, "sites, DEGREE"],
    stiffness: Values,
    opposed: Annotated[Bools, "sites, DEGREE"] | None = None,
) -> Callable[[PlanePoints], PlanePoints]:
    """Factor the connection Laplacian plus `stiffness`. Return a function that diffuses a field."""
    count = len(stiffness)
    site, slot = np.nonzero(graph.neighbour[:, :NEAREST] >= 0)
    other, half = graph.neighbour[site, slot], transport[site, slot].astype(complex) / 2
    sign = 1 if opposed is None else np.where(opposed[site, slot], -1, 1)
    # Conjugation is not linear in complex numbers, so each site has a real and an imaginary row.
    entries = np.r_[half.real, -sign * half.imag, half.imag, sign * half.real]
    rows = np.r_[2 * site, 2 * site, 2 * site + 1, 2 * site + 1]
    columns = np.r_[2 * other, 2 * other + 1, 2 * other, 2 * other + 1]
    links = sparse.coo_array((entries, (rows, columns)), (2 * count, 2 * count))
    degree = np.bincount(np.r_[site, other], np.tile(np.abs(half), 2), count)
    matrix = sparse.diags_array(np.repeat(degree + stiffness, 2)) - links - links.T
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return lambda source: normalize(factors.solve(source.astype(complex).view(float)).view(complex))


def normalize(field: Complexes) -> Complexes:
    return np.exp(1j * np.angle(field)).astype(np.complex64)


def relax(
    graph: Graph,
    transport: Annotated[Complexes, "sites, DEGREE"],
    field: PlanePoints,
    target: PlanePoints,
    sweeps: int,
    opposed: Annotated[Bools, "sites, DEGREE"] | None = None,
) -> PlanePoints:
    """Smooth a field by Gauss-Seidel sweeps, towards `target` with its length as the weight."""
    transport, field, target = (
        values.astype(np.complex64) for values in (transport, field, target)
    )
    opposed = np.zeros(transport.shape, bool) if opposed is None else opposed
    _relax(graph.neighbour, transport, opposed, field, target, sweeps)
    return field


def blur(
    graph: Graph, transport: Annotated[Complexes, "sites, DEGREE"], values: Array, passes: int
) -> PlanePoints:
    """Blur vectors over the graph; they shorten where they disagree."""
    transport, values = transport.astype(np.complex64), values.astype(np.complex64)
    for _ in range(passes):
        values = _average_neighbours(graph.neighbour, transport, values)
    return values


def _average_neighbours(
    neighbour: Annotated[Ints, "sites, DEGREE"],
    transport: Annotated[Complexes, "sites, DEGREE"],
    values: PlanePoints,
) -> PlanePoints:
    means = np.empty_like(values)
    _average(len(values), neighbour, transport, values, means)
    return means


@parallel_kernel
def _average(
    first: int,
    last: int,
    neighbour: Annotated[Ints, "sites, DEGREE"],
    transport: Annotated[Complexes, "sites, DEGREE"],
    values: PlanePoints,
    means: PlanePoints,
) -> None:
    for site in range(first, last):
        total, count = values[site], 1
        for slot in range(neighbour.shape[1]):
            if neighbour[site, slot] >= 0:
                total += values[neighbour[site, slot]] * transport[site, slot]
                count += 1
        means[site] = total * np.float32(1 / count)


@kernel
def _relax(
    neighbour: Annotated[Ints, "sites, DEGREE"],
    transport: Annotated[Complexes, "sites, DEGREE"],
    opposed: Annotated[Bools, "sites, DEGREE"],
    field: PlanePoints,
    target: PlanePoints,
    sweeps: int,
) -> None:
    for _ in range(sweeps):
        for site in range(len(field)):
            total = target[site] + field[site]
            for slot in range(NEAREST):
                if neighbour[site, slot] >= 0:
                    theirs = field[neighbour[site, slot]]
                    theirs = theirs.conjugate() if opposed[site, slot] else theirs
                    total += theirs * transport[site, slot]
            field[site] = normalize_point(total)
