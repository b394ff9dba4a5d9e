"""A facade photographed at an angle, as seen from straight in front."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import ComplexImage, Floats, Values
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.progress import Progress
from texcore.facade.model.boxes import Boxes
from texcore.facade.model.facade import FacadeSource
from texcore.facade.model.photos import as_photo, check_shape
from texcore.imaging.mapset import MapSet
from texcore.synthesis.exemplar import Exemplar, ExemplarLike
from texcore.synthesis.render.warping import warp_maps

USUAL_FOCAL_LENGTH = 1.0  # in diagonals of the photo
FOCAL_LENGTHS = 0.35, 5.0  # outside these, the corners tell too little, or the photo was cropped
MAX_RECTIFIED_SIDE = 4096


def rectify(photo: ExemplarLike, corners: ArrayLike, size: tuple[int, int] | None = None) -> MapSet:
    """Map a quadrilateral of a photo onto an upright rectangle.

    Parameters
    ----------
    photo : Exemplar, MapSet or image
        All its maps are warped alike.
    corners : array_like, (4, 2)
        The (x, y) of the top left, top right, bottom right and bottom left, in pixels. They may lie
        outside the photo, where the result is black.
    size : (width, height), optional
        By default the proportions are the wall's true ones, worked out from the perspective, and
        the detail is that of the nearest edge.

    Returns
    -------
    MapSet
        The wall as seen from straight in front.

    Raises
    ------
    TexcoreError
        If the corners do not go clockwise round a convex quadrilateral.

    Examples
    --------
    >>> from texcore import facade
    >>> photo = facade.instantiate(facade.analyze(facade.preset("cottage")))
    >>> facade.rectify(photo, [(20, 10), (600, 40), (600, 320), (20, 340)], (300, 200)).size
    (300, 200)
    """
    maps = as_photo(photo)
    to_photo = fit_homography(_check_corners(corners))
    width, height = check_size(size or estimate_size(corners, maps.size), "The rectified photo's")

    def to_source(columns: Values, rows: Values) -> ComplexImage:
        x, y, w = (a * columns / width + b * rows[:, None] / height + c for a, b, c in to_photo)
        return (x + 1j * y) / np.maximum(w, 1e-9)

    upright = warp_maps(Exemplar(maps), (width, height), to_source, Progress())
    at = to_source(np.arange(width) + 0.5, np.arange(height) + 0.5)
    inside = (at.real >= 0) & (at.imag >= 0) & (at.real <= maps.size[0]) & (at.imag <= maps.size[1])
    return upright.changed(lambda _, image: image * inside[..., None])


def match_boxes(photo: MapSet, drawn: Boxes | FacadeSource) -> MapSet:
    """Return the picture that some boxes lie in: their photo, or its rectified part."""
    if drawn.perspective is None:
        check_shape(photo, drawn.size)
        return photo
    corners, size = drawn.perspective
    if photo.size == drawn.size != size:  # it has been rectified already
        return photo
    check_shape(photo, size)
    return rectify(photo, np.reshape(corners, (4, 2)) * photo.size / size, drawn.size)


def fit_homography(corners: Annotated[Floats, "4, 2"]) -> Annotated[Floats, "3, 3"]:
    """Return the projective map from the unit square onto the corners."""
    a, b, c, d = np.column_stack([corners, np.ones(4)])
    weight_b, weight_d, _ = weights = np.linalg.solve(np.column_stack([b, d, -c]), a)
    return np.column_stack([weight_b * b - a, weight_d * d - a, a]) / np.sign(weights[2])


def estimate_size(corners: ArrayLike, photo_size: tuple[int, int]) -> tuple[int, int]:
    """Estimate a wall's true size. Its sides are at right angles, which gives the focal length."""
    points, diagonal = _check_corners(corners), np.hypot(*photo_size)
    across, down, _ = fit_homography((points - np.divide(photo_size, 2)) / diagonal).T
    converge = across[2] * down[2]
    square = -(across[:2] @ down[:2]) / converge if abs(converge) > 1e-3 else 0
    focal = (
        np.sqrt(square)
        if FOCAL_LENGTHS[0] ** 2 < square < FOCAL_LENGTHS[1] ** 2
        else USUAL_FOCAL_LENGTH
    )
    ratio = float(np.linalg.norm(across * (1, 1, focal)) / np.linalg.norm(down * (1, 1, focal)))
    edges = np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1)
    height = min(
        max(edges[::2].max(), edges[1::2].max() / ratio), MAX_RECTIFIED_SIDE / max(ratio, 1)
    )
    return max(round(height * ratio), 1), max(round(height), 1)


def _check_corners(corners: ArrayLike) -> Annotated[Floats, "4, 2"]:
    try:
        points = np.asarray(corners, float).reshape(4, 2)
    except (TypeError, ValueError):
        raise TexcoreError("The corners are four pairs of x and y.") from None
    edges = np.diff(
        np.nan_to_num(points).clip(-1e7, 1e7) @ (1, 1j), append=np.nan_to_num(points[0]) @ (1, 1j)
    )
    if not ((np.abs(points) < 1e6).all() and ((edges.conj() * np.roll(edges, -1)).imag > 1).all()):
        raise TexcoreError(
            "The corners must go clockwise round the wall, with no dent: top left, top right, "
            "bottom right, bottom left."
        )
    return points
