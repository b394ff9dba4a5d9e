"""From a bare photo to boxes: the steps of parsing, in their order."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import FloatImage, Floats
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.facade.detection.rectifying import estimate_size, fit_homography, rectify
from texcore.facade.model import rects
from texcore.facade.model.boxes import CLUTTER, WALL, Box, Boxes, Perspective
from texcore.facade.model.photos import as_photo, to_srgb
from texcore.facade.model.rects import Rect
from texcore.facade.options import STRAIGHTEN
from texcore.facade.parsing.clutter_probe import classify_patches, cover_with_boxes, mark_clutter
from texcore.facade.parsing.decoding import BoxesByLabel, propose_boxes
from texcore.facade.parsing.dinov2 import PATCH, Dinov2
from texcore.facade.parsing.head import cast_votes
from texcore.facade.parsing.pretrained import Folder, fetch_model
from texcore.facade.parsing.regularity import SURE, regularize
from texcore.facade.parsing.vanishing_points import find_corners
from texcore.facade.parsing.walls import (
    cut_off_neighbours,
    find_wall,
    fit_wall,
    lower_to_eaves,
    raise_to_ground,
)
from texcore.facade.texturing.clutter import find_void
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet
from texcore.synthesis.exemplar import ExemplarLike

PATCHES = 2000  # that the model sees of a photo
GLANCE = 1100  # and of a first look, for the wall alone
MIN_SIDE = 64  # pixels
MAX_PATCHES_A_SIDE = 130
SURROUND = 0.04  # of a rectified wall's sides: how much is kept round it

Corners = Annotated[Floats, "4, 2"]


class Parsed(NamedTuple):
    """Boxes by label, in the pixels of the picture that was given."""

    wall: Rect | None
    boxes: BoxesByLabel


def parse(
    photo: ExemplarLike,
    *,
    straighten: bool = STRAIGHTEN.default,
    model: Folder = None,
    download: bool = True,
    progress: ProgressCallback | None = None,
) -> Boxes:
    """Find a photo's wall and everything on it, with a pretrained model and no seed.

    Parameters
    ----------
    photo : Exemplar, MapSet or image
        A building, seen from in front or from the street.
    straighten : bool
        Find the wall's perspective from its lines. A photo from in front is left as it is.
    model : path, optional
        The folder that holds `model.safetensors` of facebook/dinov2-small. By default it is
        `TEXCORE_MODEL`, or else one in the user's cache.
    download : bool
        Whether to fetch the model from Hugging Face if it is not there. It has 88 MB.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Boxes
        For `analyze`: the wall, its elements, and the clutter in front of it. If they have a
        `perspective`, they lie in the rectified photo, which a `Painter` makes for itself.

    Raises
    ------
    TexcoreError
        If the photo is too small, or the model is missing or damaged.

    Examples
    --------
    >>> from texcore import facade
    >>> photo = facade.instantiate(facade.analyze(facade.preset("townhouse")))
    >>> sum(box.label == "window" for box in facade.parse(photo).boxes)
    19
    """
    maps, steps = as_photo(photo), Progress(progress)
    if min(maps.size) < MIN_SIDE:
        raise TexcoreError(
            f"The photo is too small to parse: each side needs {MIN_SIDE} pixels or more."
        )
    network = _load_model(fetch_model(model, download, steps.part(0, 0.1)))
    steps.report(0.1, "Finding the perspective")
    color, perspective = to_srgb(maps["color"]).clip(0, 1), None
    if straighten and (corners := find_corners(color)) is not None:
        glance = _look(network, _rectify(color, corners), GLANCE, steps.part(0.1, 0.4))
        corners = _narrow(corners, glance.wall, estimate_size(corners, maps.size))
        perspective = Perspective(tuple(corners.ravel().tolist()), maps.size)
        color = _rectify(color, corners)
    wall, found = _look(network, color, PATCHES, steps.part(0.4 if perspective else 0.1, 1))
    size = depth.get_size(color)
    boxes = [Box(wall, WALL)] if wall else []
    for label, places in found.items():
        whole = places.round().clip(0, np.tile(size, 2))
        whole = whole[(rects.get_sizes(whole) >= 1).all(axis=1)]
        boxes += [Box(rects.as_rect(rect), label) for rect in whole[np.lexsort(whole.T[:2])]]
    steps.report(1, "Parsed")
    return Boxes(size, boxes, perspective=perspective)


@lru_cache(maxsize=1)
def _load_model(path: Path) -> Dinov2:
    return Dinov2(path)


def _rectify(color: FloatImage, corners: Corners) -> FloatImage:
    return rectify(MapSet({"color": color}), corners)["color"]


def _narrow(corners: Corners, wall: Rect | None, size: tuple[int, int]) -> Corners:
    """Return the corners of a wall that was found within other corners, with a little round it."""
    if wall is None:
        return corners
    shares = np.divide(wall, np.tile(size, 2))
    shares += SURROUND * np.tile(rects.get_sizes(shares), 2) * (-1, -1, 1, 1)
    points = np.c_[shares.clip(0, 1)[[[0, 1], [2, 1], [2, 3], [0, 3]]], np.ones(4)]
    points = points @ fit_homography(corners).T
    return points[:, :2] / points[:, 2:]


def _look(network: Dinov2, color: FloatImage, patches: int, steps: Progress) -> Parsed:
    size = np.array(depth.get_size(color))
    grid = np.rint(size * (patches / size.prod()) ** 0.5).clip(4, MAX_PATCHES_A_SIDE).astype(int)
    small = resampling.resize(color, (PATCH * grid[0], PATCH * grid[1]))
    return _read_features(small, network.describe(small, steps), size / (PATCH * grid))


def _read_features(color: FloatImage, features: FloatImage, zoom: Annotated[Floats, "2"]) -> Parsed:
    """Find the boxes in what the model saw. The result is `zoom` times as large, along x and y."""
    votes = cast_votes(color, features)
    proposals = propose_boxes(votes)
    sure = {label: own.boxes[own.scores > SURE] for label, own in proposals.items()}
    wall = find_wall(votes, sure["window"])
    street_fronts = np.zeros(features.shape[:2], bool)
    for rect in (*sure["shop"], *sure["door"]):
        street_fronts[rects.to_slices(rects.as_rect(rect / PATCH))] = True
    chances = classify_patches(color, features)
    clutter = mark_clutter(chances, street_fronts)
    if wall:
        wall = lower_to_eaves(wall, chances["roof"], chances["sky"], find_void(color))
        wall = raise_to_ground(cut_off_neighbours(wall, color, sure), clutter, sure)
    found = regularize(proposals, wall or (0, 0, *depth.get_size(color)), clutter)
    wall = fit_wall(wall, found, depth.get_size(color))
    on_wall = np.zeros_like(clutter)
    if wall:
        on_wall[rects.to_slices(rects.expand(rects.as_rect(np.divide(wall, PATCH)), 0.49))] = True
    found[CLUTTER] = PATCH * cover_with_boxes(clutter & on_wall)
    scale = np.tile(zoom, 2)
    return Parsed(
        wall and rects.as_rect(np.round(scale * np.array(wall))),
        {label: boxes * scale for label, boxes in found.items()},
    )
