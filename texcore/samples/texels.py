"""Where each texel of a square map lies on a mesh."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import LabelImage, ScalarImage
from texcore.geometry.mesh import Mesh
from texcore.imaging import rasterizing

GUTTER = 3  # texels round each UV island


class TexelPlaces(NamedTuple):
    """Images of each texel's triangle, or -1, and of its position; and a texel's usual width."""

    triangle: LabelImage
    position: tuple[ScalarImage, ...]
    width: float


def locate_texels(mesh: Mesh, side: int) -> TexelPlaces:
    assert mesh.uvs is not None
    corners = rasterizing.uvs_to_pixels(mesh.uvs, (side, side))
    owner = rasterizing.rasterize_nearest(corners, np.zeros(corners.shape), (side, side))[0]
    owner = np.where(owner < 0, ndimage.maximum_filter(owner, 2 * GUTTER + 1), owner)
    # Each triangle's plane runs on into the gutter, so that slopes are right up to a seam.
    homogeneous = np.stack([corners.real, corners.imag, np.ones(corners.shape)], axis=-1)
    planes = (np.linalg.pinv(homogeneous) @ mesh.vertices[mesh.triangles]).astype(np.float32)
    centres = np.arange(side, dtype=np.float32) + 0.5
    position = tuple(
        across.take(owner) * centres + down.take(owner) * centres[:, None] + origin.take(owner)
        for across, down, origin in planes.T
    )
    return TexelPlaces(owner, position, float(np.median(np.linalg.norm(planes[:, 0], axis=1))))
