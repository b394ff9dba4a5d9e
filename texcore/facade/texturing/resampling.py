"""Pictures made of strips of a photo, cross-faded where one strip jumps to another."""

import numpy as np
from scipy import sparse

from texcore._core.arrays import FloatImage, Values
from texcore.facade.model.panels import Strips, list_runs, locate_in_photo, measure_length


def make_strip_matrix(
    strips: Strips, distances: Values, origin: float, size: int, fade: float
) -> sparse.csr_array:
    """The weights that give a pixel at each distance along the strips from a line of the photo.

    The line has `size` pixels from `origin` on, and is mirrored beyond its ends.
    """
    parts = [*list_runs(strips)]
    rows, places, weights = [], [], []
    for index, (at, run) in enumerate(parts):
        since = np.inf if index == 0 else distances - at
        until = np.inf if index == len(parts) - 1 else at + measure_length(run) - distances
        weight = np.broadcast_to(np.minimum(since, until) / fade + 0.5, distances.shape).clip(0, 1)
        rows.append(own := np.flatnonzero(weight))
        places.append(locate_in_photo(run, distances[own] - at) - origin - 0.5)
        weights.append(weight[own])
    row, place, weight = map(np.concatenate, (rows, places, weights))
    weight /= np.bincount(row, weight)[row]
    # Whole pixels keep the grain sharp wherever the scale is about 1.
    is_enlarged = abs(strips[0].stop - strips[0].start) < 0.9 * strips[0].length
    first = np.floor(place if is_enlarged else place + 0.5)
    share = (place - first) * is_enlarged
    columns = np.concatenate([first, first + 1]).astype(int) % (2 * size)
    values = np.concatenate([weight * (1 - share), weight * share]).astype(np.float32)
    columns = np.minimum(columns, 2 * size - 1 - columns)
    return sparse.csr_array((values, (np.tile(row, 2), columns)), shape=(len(distances), size))


def resample_strips(
    image: FloatImage, across: sparse.csr_array, down: sparse.csr_array
) -> FloatImage:
    xs, ys = (slice(m.indices.min(), m.indices.max() + 1) for m in (across, down))
    part = image[ys, xs]
    rows = (down[:, ys] @ part.reshape(len(part), -1)).reshape(-1, *part.shape[1:]).swapaxes(0, 1)
    return (across[:, xs] @ rows.reshape(len(rows), -1)).reshape(-1, *rows.shape[1:]).swapaxes(0, 1)
