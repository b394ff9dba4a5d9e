"""Which way a mesh's texture runs: upright, or along each of its parts."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import ComplexImage, PlanePoints, PlaneTriangles, Values
from texcore.geometry import barycentric
from texcore.geometry.panels import Hinges, find_panels
from texcore.geometry.poisson_disk import Frames
from texcore.imaging import depth, resampling
from texcore.surface.layout import SurfaceLayout
from texcore.synthesis.exemplar import Exemplar

LONGEST_SIDE = 1024  # of the texture, where its gradients are measured
MARGIN = 0.03  # by which the parts must explain the grain better than the upright does
CROSSWISE = 0.15  # how clearly a panel's grain must run the other way for it to be turned


class Grain(NamedTuple):
    """Sites whose frames follow the texture's grain, and the direction that a target needs."""

    layout: SurfaceLayout
    frames: Frames
    direction: str | None


def find_grain(
    exemplar: Exemplar,
    corners: PlaneTriangles,
    place: Callable[[str | None], tuple[SurfaceLayout, Frames]],
) -> Grain:
    """Choose the direction field in which the texture runs most alike everywhere.

    `corners` are the triangles in the texture, and `place` lays sites out for a direction.
    """
    tensors = _measure_structure(exemplar)
    upright, by_parts = (Grain(*place(direction), direction) for direction in (None, "parts"))
    first, second = (
        _measure_anisotropy(tensors, corners / exemplar.size[0], grain.layout)
        for grain in (upright, by_parts)
    )
    if abs(second.mean()) < abs(first.mean()) + MARGIN:
        return upright
    agreement = (second * np.exp(-1j * np.angle(second.mean()))).real
    return by_parts._replace(layout=_turn_crosswise_panels(by_parts.layout, agreement))


def _measure_structure(exemplar: Exemplar) -> ComplexImage:
    """The structure tensor: its length is how clear the direction is, and its angle twice that."""
    factor = max(max(exemplar.size) / LONGEST_SIDE, 1)
    image = exemplar.reduce(exemplar.maps[exemplar.maps.main_role], factor)
    grey = depth.to_grey(depth.without_alpha(image))[..., 0]
    across, down = (ndimage.gaussian_filter(grey, 1.0, order) for order in ((0, 1), (1, 0)))
    squares = (across + 1j * down) ** 2
    real, imaginary, whole = (
        resampling.blur(part.astype(np.float32), 3.0)
        for part in (squares.real, squares.imag, np.abs(squares))
    )
    return (real + 1j * imaginary) / (whole + 1e-6)


def _measure_anisotropy(
    tensors: ComplexImage, corners: PlaneTriangles, layout: SurfaceLayout
) -> PlanePoints:
    """Read the tensors in each site's frame. `corners` are in widths of the texture."""
    own, theirs = (c[layout.sites.triangle] for c in (layout.facets.corners, corners))
    at, right, down = (
        barycentric.map_points(layout.sites.point + step * layout.x_axes, own, theirs)
        for step in (0, 1, 1j)
    )
    height, width = tensors.shape
    x, y = (np.floor(part * width).astype(np.intp) for part in (at.real, at.imag))
    turned = tensors[y % height, x % width] * np.exp(-2j * np.angle(right - at))
    return np.where(((right - at).conj() * (down - at)).imag < 0, turned.conj(), turned)


def _turn_crosswise_panels(layout: SurfaceLayout, agreement: Values) -> SurfaceLayout:
    """Turn the frames on those panels whose grain runs across them, as on a plank door's rail."""
    panels = find_panels(layout.mesh, Hinges.from_mesh(layout.mesh, layout.facets))
    panel = panels.number[layout.sites.triangle]
    is_crosswise = np.bincount(panel, agreement + CROSSWISE)[panel] < 0
    turn = np.where(is_crosswise & panels.is_flat[panel], 1j, 1).astype(np.complex64)
    return replace(layout, x_axes=layout.x_axes * turn, graph=layout.graph.rotate_frames(turn))
