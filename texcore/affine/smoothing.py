"""Smoothing the field of transforms (section 6)."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from texcore._core.arrays import Array
from texcore.affine.fields import as_channels, of_channels
from texcore.affine.matrices import split

OUTLIER = 0.35  # in the field's channels
DOUBT = 1e-3  # a confidence that says no more than that the texture might lie upright
WIDER = ((3, 0.03), (12, 0.002))  # further blurs, in sigmas, and their weights


def smoothed(matrices: Array, confidence: Array, sigma: float) -> Array:
    """A weighted blur, in which a patch that disagrees with its surroundings counts for little."""
    channels, weights = as_channels(matrices), confidence
    for _ in range(2):
        away = np.linalg.norm(channels - blurred(channels, weights, 1), axis=-1)
        weights = confidence / (1 + (away / OUTLIER) ** 2)
    upright = as_channels(np.eye(2))
    means = upright + blurred(channels - upright, weights, sigma)
    # The texture must turn over somewhere round a whorl. Let that be where its way is least clear.
    clarity = np.linalg.norm(means[..., :2], axis=-1) * ndimage.gaussian_filter(confidence, 1)
    result = of_channels(means)
    return result * _signs(split(result)[0], clarity)[..., None, None]


def _signs(turns: Array, clarity: Array) -> Array:
    """Per patch 1 or -1, to agree along the tree of the clearest, and leave most upright."""
    index, turns, clarity = (
        np.arange(turns.size, dtype=np.int32).reshape(turns.shape),  # SciPy 1.15 takes no other
        turns.ravel(),
        clarity.ravel(),
    )
    one, other = (
        np.r_[index[:, 1:].ravel(), index[1:].ravel()],
        np.r_[index[:, :-1].ravel(), index[:-1].ravel()],
    )
    doubt = 2 - np.minimum(clarity[one], clarity[other])
    tree = csgraph.minimum_spanning_tree(sparse.coo_array((doubt, (one, other)), (index.size,) * 2))
    order, parent = csgraph.breadth_first_order(tree, 0, directed=False)
    signs = np.where((turns * turns[parent.clip(0)].conj()).real < 0, -1, 1)
    for patch in order[1:]:
        signs[patch] *= signs[parent[patch]]
    return (signs * np.copysign(1, (signs * clarity * turns.real).sum())).reshape(index.shape)


def blurred(channels: Array, weights: Array, sigma: float) -> Array:
    """Where no patch near is sure, farther ones speak. With none at all, the values fade to 0."""
    weighted = np.dstack([channels * weights[..., None], weights])
    total = ndimage.gaussian_filter(weighted, sigma, axes=(0, 1))
    for wider, share in WIDER:
        total += share * ndimage.gaussian_filter(weighted, wider * max(sigma, 1), axes=(0, 1))
    return total[..., :-1] / (total[..., -1:] + DOUBT)
