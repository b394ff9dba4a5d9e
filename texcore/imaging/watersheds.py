"""Watersheds, and the merging of their basins across weak borders."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from texcore._core.arrays import Indices, LabelImage, Mask, ScalarImage, Values
from texcore._jit.kernels import inlined, kernel

ROUNDS = 3  # of merging, at each level


def label_watershed(
    height: ScalarImage, inside: Mask, depth: float = 0.0, share: float = 0.0
) -> LabelImage:
    """Label the basins of what is inside, from 1.

    A basin joins the next one unless its floor lies below their pass by `depth`, plus `share` of
    the floor's own distance from 0.
    """
    order = np.flatnonzero(inside)
    order = order[np.argsort(height.ravel()[order], kind="stable")]
    roots = _flood(
        np.ascontiguousarray(height, np.float32).ravel(), order, height.shape[1], depth, share
    )
    return renumber(roots.reshape(height.shape) + 1)


def renumber(labels: LabelImage) -> LabelImage:
    """Number labels from 1 with no gaps. 0 stays 0."""
    is_used = np.bincount(labels.ravel()) > 0
    is_used[0] = False
    return (np.cumsum(is_used) * is_used).astype(np.int32)[labels]


def merge_regions(
    labels: LabelImage, strength: ScalarImage, levels: Sequence[float], least_area: int
) -> Iterator[LabelImage]:
    """Yield, for each rising level, the regions that remain once all weaker borders are gone.

    A border's strength is its mean, so a small gap in a line does not join the two sides. That of
    a region under `least_area` counts as weaker.
    """
    pairs = [(np.s_[:, 1:], np.s_[:, :-1]), (np.s_[1:], np.s_[:-1])]
    apart = [labels[a] != labels[b] for a, b in pairs]
    first, second = (
        np.concatenate([labels[pair[k]][own] for pair, own in zip(pairs, apart, strict=True)])
        for k in (0, 1)
    )
    sums = np.concatenate(
        [
            np.maximum(strength[a], strength[b])[own]
            for (a, b), own in zip(pairs, apart, strict=True)
        ]
    )
    lengths, count = np.ones(len(sums)), int(labels.max()) + 1
    region, pixels = np.arange(count), np.bincount(labels.ravel())
    for level in levels:
        for _ in range(ROUNDS):
            kept = first != second
            keys = (
                np.minimum(first, second)[kept].astype(np.int64) * count
                + np.maximum(first, second)[kept]
            )
            keys, which = np.unique(keys, return_inverse=True)
            sums, lengths = (np.bincount(which, own[kept]).astype(float) for own in (sums, lengths))
            (first, second), means = np.divmod(keys, count), sums / np.maximum(lengths, 1)
            # A short border tells little, and counts as a strong one.
            means *= 1 + 1.5 / np.maximum(lengths, 1)
            areas = np.bincount(region, pixels) / max(least_area, 1)
            means *= np.minimum(areas[first], areas[second]).clip(0, 1) ** 0.4
            weakest = np.full(count, np.inf)
            np.minimum.at(weakest, np.r_[first, second], np.r_[means, means])
            gone = (means < level) & (means <= np.maximum(weakest[first], weakest[second]))
            links = sparse.coo_array(
                (np.ones(gone.sum()), (first[gone], second[gone])), (count, count)
            )
            joined = connected_components(links, directed=False)[1]
            region, first, second = joined[region], joined[first], joined[second]
        yield renumber(region[labels] + 1)


@kernel
def _flood(height: Values, order: Indices, width: int, depth: float, share: float) -> Indices:
    parent = np.full(len(height), -1, np.int64)
    for pixel in order:
        own, lowest, x = pixel, np.inf, pixel % width
        around = (
            pixel - 1 if x else -1,
            pixel + 1 if x + 1 < width else -1,
            pixel - width,
            pixel + width,
        )
        for other in around:
            if 0 <= other < len(height) and parent[other] >= 0 and height[other] < lowest:
                own, lowest = _find_root(parent, other), height[other]
        parent[pixel] = own
        for other in around:
            if 0 <= other < len(height) and parent[other] >= 0:
                deep, shallow = _find_root(parent, pixel), _find_root(parent, other)
                if height[shallow] < height[deep]:
                    deep, shallow = shallow, deep
                if height[pixel] - height[shallow] <= depth + share * abs(height[shallow]):
                    parent[shallow] = deep
    for pixel in order:
        parent[pixel] = _find_root(parent, pixel)
    return parent


@inlined
def _find_root(parent: Indices, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item
