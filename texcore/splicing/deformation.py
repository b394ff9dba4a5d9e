"""The context-dependent deformation of section 4.2. It is factored once, and solved often.

Each of x and y is a membrane over a grid, whose links are stiff where the texture must be rigid.
Away from the textons' constraints, each shift is the weighted mean of its neighbours', as in
equation 5.
"""

from functools import cached_property
from itertools import product
from typing import Annotated, Any, NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import SuperLU, splu
from scipy.spatial import KDTree

from texcore._core.arrays import (
    Array,
    Complexes,
    ComplexImage,
    Floats,
    Indices,
    Ints,
    LabelImage,
    Mask,
    PlanePoints,
    ScalarImage,
)
from texcore.imaging import resampling
from texcore.imaging.regions import Regions, compute_signed_distance
from texcore.splicing.raster import gather_corners
from texcore.splicing.texture import Texture

MAX_NODES = 300  # a side
STEPS_ACROSS = 11  # of the grid, across a texton's room
MARGIN = 0.3  # of a texton's room: the mirrored texture beyond the frame, which may be pulled in

# Stiffnesses, where the background has 1.
RIGID = 1000.0  # 1 / ε
ACROSS_MORTAR, ALONG_MORTAR, SLIP = 400.0, 50.0, 0.02
CONSTRAINT_WEIGHTS = {"disjoint": 1e6, "connected": 1e6, "cells": 300.0}


class TriangleCorners(NamedTuple):
    places: Annotated[Complexes, "3, triangles"]
    owners: Annotated[Ints, "3, triangles"]
    depths: Annotated[Floats, "3, triangles"]


class Deformation:
    """`x` and `y` are the grid's columns and rows, in pixels of the texture."""

    def __init__(self, texture: Texture) -> None:
        self._texture = texture
        (width, height), cell = texture.size, texture.cell
        narrow = min(cell.real, cell.imag, 3 * texture.radius)
        self.step = step = int(
            max(narrow / STEPS_ACROSS, np.ceil(np.sqrt(width * height) / MAX_NODES), 1)
        )
        self.x, self.y = (
            step * np.arange(-(n := int(MARGIN * room / step) + 2), side // step + n + 1) + 0.5
            for side, room in ((width, cell.real), (height, cell.imag))
        )
        self.owners, self.depth = (
            self.sample_nodes(texture.owners),
            self.sample_nodes(texture.depth),
        )
        is_framed = ((self.y > 0) & (self.y < height))[:, None] & (self.x > 0) & (self.x < width)
        shapes = is_framed * self.sample_nodes(
            texture.enlarged(texture.cells if texture.tag == "cells" else texture.cores)
        )
        count, weight = len(texture.points), CONSTRAINT_WEIGHTS[texture.tag]
        self._order = _order_by_dissection(shapes, count)
        self._factors = [
            _factor(
                self._build_laplacian(axis),
                _build_centroid_matrix(shapes, axis, count),
                weight,
                self._order,
            )
            for axis in (0, 1)
        ]

    @cached_property
    def triangles(
        self,
    ) -> TriangleCorners:
        """The place, the owner and the depth of each corner of each triangle."""
        nodes = (self.x + 1j * self.y[:, None]).astype(np.complex64)
        return TriangleCorners(
            gather_corners(nodes), gather_corners(self.owners), gather_corners(self.depth)
        )

    def sample_nodes(self, image: Array, x_shift: float = 0, y_shift: float = 0) -> Array:
        """Return an image of the texture's size at the nodes, or that many steps beyond them."""
        x, y = self.x + x_shift * self.step, self.y + y_shift * self.step
        return image[np.ix_(mirror_indices(y, len(image)), mirror_indices(x, image.shape[1]))]

    def solve(self, textons: Indices, targets: PlanePoints) -> ComplexImage:
        """Return each node's complex shift, which takes these textons to their targets.

        The others follow their nearest ones, so that the same factors serve.
        """
        points = self._texture.points
        if not len(textons):
            return np.zeros(self.owners.shape, complex)
        known = targets - points[textons]
        apart, nearest = KDTree(np.c_[points.real, points.imag][textons]).query(
            np.c_[points.real, points.imag], [*range(1, min(len(textons), 3) + 1)]
        )
        weights = 1 / (apart**2 + 1e-6)
        wanted_shifts = (known[nearest] * weights).sum(axis=1) / weights.sum(axis=1)
        constraints, shifts = (
            np.r_[np.zeros(self.owners.size), wanted_shifts][self._order],
            np.empty(len(self._order), complex),
        )
        shifts[self._order] = self._factors[0].solve(constraints.real.copy()) + 1j * self._factors[
            1
        ].solve(constraints.imag.copy())
        return shifts[: self.owners.size].reshape(self.owners.shape)

    def _build_laplacian(self, axis: int) -> sparse.csr_array:
        """Return the Laplacian for shifts along x (0) or y (1)."""
        nodes, total = (
            np.arange(self.owners.size).reshape(self.owners.shape),
            sparse.csr_array((self.owners.size,) * 2),
        )
        for direction, (near, far) in enumerate(
            ((np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1], np.s_[1:]))
        ):
            is_apart = self.owners[near] != self.owners[far]
            weights = self._compute_stiffness(axis, direction, near, is_apart).ravel()
            links = sparse.csr_array(
                (
                    np.tile([1.0, -1.0], len(weights)),
                    np.stack([nodes[near], nodes[far]], axis=-1).ravel(),
                    2 * np.arange(len(weights) + 1),
                ),
                (len(weights), nodes.size),
            )
            total = total + links.T @ sparse.diags_array(weights) @ links
        return total

    def _compute_stiffness(
        self, axis: int, direction: int, links: Any, is_apart: Mask
    ) -> ScalarImage:
        texture, middle = self._texture, (0.5, 0) if direction == 0 else (0, 0.5)
        if texture.tag != "cells":
            depth = self.sample_nodes(texture.depth, *middle)[links]
            if texture.tag == "connected":  # The thick of a texton is stiffer than its links.
                thick = (
                    ndimage.minimum_filter(depth, 2 * round(0.4 * texture.radius / self.step) + 1)
                    / depth.min()
                )
                return 1 + RIGID * (depth < self.step) * thick.clip(0.1) ** 4
            return 1 + RIGID * ((depth < self.step) & ~is_apart)
        # Figure 5: mortar keeps its width and its line, but stretches and slips along itself.
        is_mortar = (self.sample_nodes(self._mortar, *middle)[links] > -1) | is_apart
        facing = np.abs(axis - self.sample_nodes(self._facing_x, *middle)[links])
        weights = 1 + is_mortar * facing**4 * (ACROSS_MORTAR if direction == axis else ALONG_MORTAR)
        return weights * (1 - (1 - SLIP) * (1 - facing) ** 4 * (is_apart & (direction != axis)))

    @cached_property
    def _mortar(self) -> ScalarImage:
        return ndimage.maximum_filter(self._texture.depth, self.step)

    @cached_property
    def _facing_x(self) -> ScalarImage:
        """1 on upright mortar, and 0 on level mortar."""
        texture = self._texture
        depth = compute_signed_distance(texture.cells)
        down, right = np.gradient(ndimage.gaussian_filter(depth, 0.7))
        sigma = max(0.1 * min(texture.cell.real, texture.cell.imag) / texture.zoom.mean(), 1)
        x, y = (ndimage.gaussian_filter(slope**2, sigma) for slope in (right, down))
        share = (0.5 + 1.6 * (x / (x + y + 1e-9) - 0.5)).clip(0, 1)
        return resampling.resize(share[..., None], texture.size)[..., 0]


def _factor(
    membrane: sparse.csr_array, centroids: sparse.csr_array, weight: float, order: Indices
) -> SuperLU:
    """Factor the system. Each centroid's constraint is one more unknown, which keeps it sparse."""
    membrane = membrane + 1e-9 * sparse.eye_array(membrane.shape[0])
    system = sparse.block_array(
        [[membrane, centroids.T], [centroids, -sparse.eye_array(centroids.shape[0]) / weight]]
    )
    return splu(
        system.tocsr()[order].tocsc()[:, order], "NATURAL", 0.0, options={"SymmetricMode": True}
    )


def _order_by_dissection(labels: LabelImage, count: int) -> Indices:
    """Order the unknowns by nested dissection: each half of the grid, then the line between.

    A texton's constraint goes with the first line that crosses it. Minimum degree takes far longer
    to find an order than this one takes to factor.
    """
    boxes = [own or np.s_[0:1, 0:1] for own in ndimage.find_objects(labels, count)]
    nodes = np.indices(labels.shape).reshape(2, -1) + 1
    first = np.c_[nodes, [[box[axis].start + 1 for box in boxes] for axis in (0, 1)]]
    last = np.c_[nodes, [[box[axis].stop for box in boxes] for axis in (0, 1)]]
    keys, is_placed = np.zeros(first.shape[1], np.int64), np.zeros(first.shape[1], bool)
    for bit, axis in product(reversed(range(max(labels.shape).bit_length())), (0, 1)):
        line = (first[axis] >> (bit + 1) << (bit + 1)) + (1 << bit)
        is_placed |= (first[axis] <= line) & (line <= last[axis])
        keys = 3 * keys + np.where(is_placed, 2, first[axis] > line)
    return np.argsort(keys, kind="stable")


def _build_centroid_matrix(labels: LabelImage, axis: int, count: int) -> sparse.csr_array:
    """Map the nodes' shifts to those of the textons' centroids, which their outlines decide.

    A constraint on one point, as the paper has it, would draw a soft brick out into a cusp.
    """
    regions, lines = Regions.from_labels(labels), labels.T if axis else labels
    nodes = np.arange(labels.size).reshape(labels.shape)
    rows, columns, weights = [], [], []
    for end in (1, -1):
        line, at = np.nonzero((lines != np.roll(lines, -end, axis=1)) & (lines > 0))
        own = lines[line, at] - 1
        centres = regions.centres.imag if axis else regions.centres.real
        weights.append((end * (at + 0.5 - centres[own]) + 0.5) / regions.areas[own])
        rows.append(own)
        columns.append((nodes.T if axis else nodes)[line, at])
    return sparse.csr_array(
        (np.concatenate(weights), (np.concatenate(rows), np.concatenate(columns))),
        (count, labels.size),
    )


def mirror_indices(coordinates: Array, side: int) -> Ints:
    """Return the pixels at these coordinates of an image that is mirrored beyond its ends."""
    pixels = np.floor(coordinates).astype(int) % (2 * side)
    return np.minimum(pixels, 2 * side - 1 - pixels)


def index_mirrored(points: Complexes, size: tuple[int, int]) -> tuple[Ints, Ints]:
    """Return the rows and columns at complex points of a mirrored image of this size."""
    return mirror_indices(points.imag, size[1]), mirror_indices(points.real, size[0])
