"""The foreground mask, by a graph cut (section 3.3)."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow
from scipy.spatial import KDTree

from texcore._core.arrays import FloatImage, Mask, ScalarImage
from texcore.imaging.pca import subsample

UNIT = 100  # whole capacities for a cost of 1; SciPy's must fit 32 bits
SMOOTHNESS = 0.6
MIN_AGREEMENT = 0.65  # colours that agree with less of the guess say nothing of the outlines
PRIOR = 0.25  # the cost of differing from the first guess


def segment_foreground(
    features: FloatImage, guess: Mask, is_open: Mask, scribbled: tuple[Mask, Mask] | None = None
) -> Mask:
    """Equation 1, over the open pixels; the rest stay as guessed.

    A label's colours are those of the nearest settled pixels that have it, which allows for uneven
    light and for textons of many colours, and those under its scribbles.
    """
    sure = guess & ~is_open, ~guess & ~is_open
    if not (is_open.any() and sure[0].any() and sure[1].any()):
        return guess
    colors, distances = features[is_open], []
    for index, known in enumerate(sure):
        nearest = ndimage.distance_transform_edt(
            ~known, return_distances=False, return_indices=True
        )
        sums = ndimage.uniform_filter(
            np.dstack([features, np.ones_like(known, np.float32)]) * known[..., None],
            5,
            axes=(0, 1),
        )
        local = sums[*nearest[:, is_open]]
        distances.append(np.square(colors - local[:, :-1] / local[:, -1:]).sum(axis=-1))
        if scribbled and scribbled[index].any():
            samples = subsample(features[scribbled[index]], 256)
            distances[-1] = np.minimum(distances[-1], KDTree(samples).query(colors)[0] ** 2)
    # Equation 2 as printed has a minus sign, which would reward the wrong label.
    gain = np.zeros(guess.shape, np.float32)
    gain[is_open] = 2 * (distances[1] - distances[0]) / (distances[0] + distances[1] + 0.1)
    if (
        not (scribbled and np.any(scribbled))
        and ((gain > 0) == guess)[is_open].mean() < MIN_AGREEMENT
    ):
        return guess
    gain += PRIOR * np.where(guess, 1, -1)
    steps = (np.square(np.diff(features, axis=axis)).sum(axis=-1) for axis in (0, 1))
    down, across = (SMOOTHNESS * np.exp(-own / 2) for own in steps)
    return find_minimum_cut(gain, down, across, guess, is_open)


def find_minimum_cut(
    gain: ScalarImage, down: ScalarImage, across: ScalarImage, fixed: Mask, is_open: Mask
) -> Mask:
    """The mask with most `gain`, less the weights of the links `down` and `across` that it cuts."""
    count = int(is_open.sum())
    source, sink = count, count + 1
    node = np.where(fixed, source, sink)
    node[is_open] = np.arange(count)
    own, open_gain = np.arange(count), gain[is_open]
    firsts, seconds, weights = (
        [np.where(open_gain > 0, source, own)],
        [np.where(open_gain > 0, own, sink)],
        [np.abs(open_gain)],
    )
    for a, b, weight in ((node[:-1], node[1:], down), (node[:, :-1], node[:, 1:], across)):
        matters = np.minimum(a, b) < count
        firsts += [a[matters], b[matters]]
        seconds += [b[matters], a[matters]]
        weights += [weight[matters]] * 2
    ends = np.concatenate(firsts).astype(np.int32), np.concatenate(seconds).astype(np.int32)
    graph = sparse.csr_array(
        (np.round(UNIT * np.concatenate(weights)).astype(np.int32), ends), (count + 2,) * 2
    )
    left = sparse.csr_array(graph - maximum_flow(graph, source, sink).flow)
    left.eliminate_zeros()
    is_reached = np.zeros(count + 2, bool)
    is_reached[breadth_first_order(left, source, return_predecessors=False)] = True
    return is_reached[node]
