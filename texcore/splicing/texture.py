"""A prepared texture: an entry of the paper's database."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from texcore._core.arrays import LabelImage, Mask, PlanePoints, Points2, ScalarImage, Values
from texcore._core.errors import TexcoreError
from texcore.imaging import resampling
from texcore.imaging.mapset import MapSet
from texcore.imaging.regions import Regions, compute_signed_distance, expand_labels
from texcore.splicing.options import MAX_TEXTONS


@dataclass(frozen=True, eq=False)
class Texture:
    """Maps with their textons, as `prepare` finds them: an entry of the paper's database.

    Attributes
    ----------
    maps : MapSet
        The material.
    labels : ndarray of int, (height, width)
        An image of any size over the maps. It is n on texton n - 1, and 0 on the background.
    tag : {"disjoint", "connected", "cells"}
        What keeps its shape when the textons move.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import splicing
    >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
    >>> texture = splicing.prepare(dots)
    >>> bool(texture.mask[16, 16]), bool(texture.mask[0, 0])
    (True, False)
    """

    maps: MapSet
    labels: LabelImage
    tag: str

    def __post_init__(self) -> None:
        if self.labels.max() > MAX_TEXTONS:
            raise TexcoreError(f"The texture has over {MAX_TEXTONS} textons. Use a part of it.")

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of the maps, in pixels."""
        return self.maps.size

    @property
    def centres(self) -> Points2:
        """The textons' centres, as rows of x and y in pixels from the top left."""
        return np.c_[self.points.real, self.points.imag]

    @property
    def mask(self) -> Mask:
        """True on the textons, at the size of the maps."""
        return self.depth < 0

    @cached_property
    def regions(self) -> Regions:
        """The textons' measures, in the pixels of `labels`."""
        return Regions.from_labels(self.labels)

    @cached_property
    def zoom(self) -> Values:
        """A pixel of `labels`, along x and y, in those of the maps."""
        return np.divide(self.size, self.labels.shape[::-1])

    @cached_property
    def cores(self) -> LabelImage:
        """`labels`, without any links: the parts whose middles are the textons' centres."""
        if self.tag != "connected":
            return self.labels
        depth = -ndimage.distance_transform_edt(self.labels > 0)
        deepest = ndimage.minimum(depth, self.labels, np.arange(self.labels.max() + 1))
        return self.labels * (depth <= 0.6 * deepest[self.labels])

    @cached_property
    def points(self) -> PlanePoints:
        centres = Regions.from_labels(self.cores).centres
        return centres.real * self.zoom[0] + 1j * centres.imag * self.zoom[1]

    @cached_property
    def depth(self) -> ScalarImage:
        """Each pixel's distance from the nearest outline: below 0 in a texton."""
        depth = compute_signed_distance(self.labels)[..., None]
        if self.zoom.mean() > 1.3:  # or the outlines would show the steps of the smaller image
            depth = resampling.blur(depth, 0.6)
        return resampling.resize(depth, self.size)[..., 0] * np.float32(self.zoom.mean())

    @cached_property
    def cells(self) -> LabelImage:
        """`labels`, with the background shared out among the textons."""
        return expand_labels(self.labels)

    @cached_property
    def owners(self) -> LabelImage:
        """`cells` at the size of the maps."""
        return self.enlarged(self.cells)

    def enlarged(self, labels: LabelImage) -> LabelImage:
        x, y = (
            ((np.arange(side) + 0.5) / zoom).astype(int)
            for side, zoom in zip(self.size, self.zoom, strict=True)
        )
        return labels[y][:, x]

    @cached_property
    def radius(self) -> float:
        """The radius of a disc as large as the usual texton."""
        return float(np.sqrt(np.median(self.regions.areas) * self.zoom.prod() / np.pi))

    @cached_property
    def cell(self) -> complex:
        """The width and height of the room that a texton has; a square, unless in a wall."""
        if self.tag != "cells":
            return (1 + 1j) * np.sqrt(self.size[0] * self.size[1] / len(self.points))
        cells = Regions.from_labels(self.cells)
        is_whole = ~cells.is_cut | cells.is_cut.all()
        area = cells.areas[is_whole].mean() * self.zoom.prod()
        aspect = np.median(np.sqrt(cells.spreads.real / cells.spreads.imag)[is_whole])
        return complex(np.sqrt(area * aspect), np.sqrt(area / aspect))
