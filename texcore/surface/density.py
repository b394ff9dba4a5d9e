"""How large an exemplar is on a surface, and how much of its detail baked maps then hold.

Blender's panel calls this as it draws, so it needs only the surface's measures, and only NumPy.
"""

import math
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import CornerUVs, CornerVectors
from texcore.geometry import udim
from texcore.imaging.description import Description
from texcore.synthesis.options import RESOLUTION

DEFAULT_COPIES = (4, 12)  # by default the surface is as large as this many exemplars
SWATCH_PIXELS = (2**14, 2**22)  # on a mesh: the fewest, and the usual most
WORN_PIXELS = 2**19  # the fewest for a swatch that has learnt its wear, if its original had as many
SET_PIXELS = 2**16  # the fewest on a mesh at which a PBR set keeps its real size
MAX_COPIES = {"baked": 5_000, "shader": 20_000}
USUAL_WIDTH = 2.0  # metres: of a scanned ground or wall whose size is not known
UNWRAPPED_SHARE = 0.65  # of the image, which a new UV map fills
ENOUGH, BLURRY = 0.7, 1 / 3  # of the exemplar's pixels a metre
MAX_ADVISED = 8192


class ExemplarMeasures(NamedTuple):
    size: tuple[int, int]  # pixels
    real_width: float | None = None  # a PBR set's
    swatch: Description | None = None

    def compute_width(self, area: float, copies: float) -> float:
        """Return the width at which so many copies have this area."""
        return math.sqrt(area / copies * self.size[0] / self.size[1])


class SurfaceMeasures(NamedTuple):
    area: float
    diagonal: float
    uv_area: float = UNWRAPPED_SHARE  # in images, so UDIM tiles add up

    @classmethod
    def from_triangles(cls, corners: CornerVectors, uvs: CornerUVs | None) -> "SurfaceMeasures":
        """UVs that are missing, or that cannot hold a result, count as newly unwrapped."""
        edges = np.subtract(corners[:, 1:], corners[:, :1], dtype=np.float64)
        area = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1).sum() / 2
        found = cls(float(area), float(np.linalg.norm(np.ptp(corners, axis=(0, 1)))))
        if uvs is None or not np.isfinite(uvs).all():
            return found
        u, v = np.subtract(uvs[:, 1:], uvs[:, :1], dtype=np.float64).T
        share = float(np.abs(u[0] * v[1] - u[1] * v[0]).sum() / 2)
        fits = 0 < share < 1.001 or udim.find_tiles(uvs) is not None
        return found._replace(uv_area=share) if fits else found


class Density(NamedTuple):
    """Pixels for each of the mesh's units: of baked maps at a resolution, and of the exemplar."""

    baked: float
    exemplar: float
    resolution: int

    @property
    def is_blurry(self) -> bool:
        """Whether so much detail is lost, even at the usual resolution, as to need a warning."""
        return self.baked * max(RESOLUTION.default / self.resolution, 1) < BLURRY * self.exemplar

    def recommend_resolution(self) -> int | None:
        """Return one that holds the exemplar's detail, or None if only a shader does."""
        needed = ENOUGH * self.resolution * self.exemplar / self.baked
        side = self.resolution if needed <= self.resolution else 2 ** math.ceil(math.log2(needed))
        return side if side <= max(MAX_ADVISED, self.resolution) else None

    def describe(self, shader: str) -> str:
        """Compare the two, and recommend a resolution or else what `shader` names."""
        baked, exemplar = (format_density(own) for own in (self.baked, self.exemplar))
        figures = f"Baked maps have {baked} pixels a metre, and the exemplar {exemplar}."
        if (side := self.recommend_resolution()) == self.resolution:
            return figures
        remedy = f"a resolution of {side}, or {shader}" if side else shader
        return f"{figures} For its full detail, use {remedy}."


def format_density(pixels: float) -> str:
    return f"{pixels:,.0f}" if pixels >= 10 else f"{pixels:.2g}"


def measure_density(
    exemplar: ExemplarMeasures, surface: SurfaceMeasures, scale: float, resolution: int
) -> Density:
    baked = resolution * math.sqrt(surface.uv_area / surface.area)
    return Density(baked, exemplar.size[0] / scale, resolution)


def choose_scale(exemplar: ExemplarMeasures, surface: SurfaceMeasures, result: str) -> float:
    """See `default_scale`."""

    def fit(pixels: float) -> float:
        return exemplar.compute_width(surface.area, pixels / math.prod(exemplar.size))

    least, swatch = exemplar.compute_width(surface.area, MAX_COPIES[result]), exemplar.swatch
    largest, smallest = (exemplar.compute_width(surface.area, own) for own in DEFAULT_COPIES)
    width = min(max(surface.diagonal / 2, smallest), largest)
    if result == "shader":
        width = min(width, USUAL_WIDTH)
    if swatch is None:
        is_real = exemplar.real_width is not None and exemplar.real_width <= fit(SET_PIXELS)
        return max(exemplar.real_width or 0 if is_real else width, least)
    largest, usual = (max(fit(pixels), least) for pixels in SWATCH_PIXELS)
    usual = least if result == "shader" else usual
    if swatch.width is not None and swatch.wear:  # chips must show, and must not turn to dust
        fewest = min(swatch.original**2 * math.prod(exemplar.size), WORN_PIXELS)
        return min(max(swatch.width, usual), fit(fewest))
    if swatch.width is not None and least <= swatch.width <= largest:
        return swatch.width
    return min(max(width / swatch.original, usual), largest)
