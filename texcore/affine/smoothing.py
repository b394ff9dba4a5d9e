"""Smoothing the field of transforms (section 6)."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from texcore._core.arrays import ComplexImage, FloatImage, LabelImage, Matrices2, ScalarImage
from texcore.affine.fields import from_channels, to_channels
from texcore.affine.matrices import decompose

OUTLIER = 0.35  # in the field's channels
PRIOR_WEIGHT = 1e-3  # the weight of the prior that the texture lies upright
WIDER = ((3, 0.03), (12, 0.002))  # further blurs, in sigmas, and their weights


def smooth_field(matrices: Matrices2, confidence: ScalarImage, sigma: float) -> Matrices2:
    """A weighted blur, in which a patch that disagrees with its surroundings counts for little."""
    channels, weights = to_channels(matrices), confidence
    for _ in range(2):
        away = np.linalg.norm(channels - blur_weighted(channels, weights, 1), axis=-1)
        weights = confidence / (1 + (away / OUTLIER) ** 2)
    upright = to_channels(np.eye(2))
    means = upright + blur_weighted(channels - upright, weights, sigma)
    # The texture must flip somewhere round a whorl. That is put where its direction is least clear.
    clarity = np.linalg.norm(means[..., :2], axis=-1) * ndimage.gaussian_filter(confidence, 1)
    result = from_channels(means)
    return result * _choose_signs(decompose(result)[0], clarity)[..., None, None]


def _choose_signs(turns: ComplexImage, clarity: ScalarImage) -> LabelImage:
    """Choose 1 or -1 per patch, to agree along a spanning tree of the clearest, mostly upright."""
    index, turns, clarity = (
        np.arange(turns.size, dtype=np.int32).reshape(turns.shape),  # SciPy 1.15 takes no other
        turns.ravel(),
        clarity.ravel(),
    )
    one, other = (
        np.r_[index[:, 1:].ravel(), index[1:].ravel()],
        np.r_[index[:, :-1].ravel(), index[:-1].ravel()],
    )
    costs = 2 - np.minimum(clarity[one], clarity[other])
    tree = csgraph.minimum_spanning_tree(sparse.coo_array((costs, (one, other)), (index.size,) * 2))
    order, parent = csgraph.breadth_first_order(tree, 0, directed=False)
    signs = np.where((turns * turns[parent.clip(0)].conj()).real < 0, -1, 1)
    for patch in order[1:]:
        signs[patch] *= signs[parent[patch]]
    return (signs * np.copysign(1, (signs * clarity * turns.real).sum())).reshape(index.shape)


def blur_weighted(channels: FloatImage, weights: ScalarImage, sigma: float) -> FloatImage:
    """Blur by confidence, reaching further where none near is sure. With none, fade to 0."""
    weighted = np.dstack([channels * weights[..., None], weights])
    total = ndimage.gaussian_filter(weighted, sigma, axes=(0, 1))
    for wider, share in WIDER:
        total += share * ndimage.gaussian_filter(weighted, wider * max(sigma, 1), axes=(0, 1))
    return total[..., :-1] / (total[..., -1:] + PRIOR_WEIGHT)
