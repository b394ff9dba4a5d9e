"""Which photographed instance stands in for each element of a generated facade."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from texcore._core.arrays import FloatImage, Image, Values
from texcore.facade.model import rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import Facade, FacadeSource
from texcore.facade.model.rects import X, Y

if TYPE_CHECKING:
    from texcore.facade.texturing.cleaning import CleanedPhoto

# The bonus for an element's own instance, and the costs of the others.
OWN, REUSED, ADJACENT = 1.0, 0.3, 0.6
ODD, SPOILED, OVERLAID = 0.6, 12.0, 12.0
OTHER_FLOOR, MISFIT = 2.0, 14.0
THUMBNAIL = 12  # samples along each side, by which instances are compared


@dataclass(frozen=True)
class InstanceRatings:
    """For each instance of a source: how much of it is spoiled, and how unlike its kind it is."""

    spoiled: Values
    odd: Values

    @classmethod
    def measure(cls, source: FacadeSource, cleaned: "CleanedPhoto") -> "InstanceRatings":
        def make_thumbnail(image: Image, element: Element) -> FloatImage:
            rect = cleaned.to_local(
                rects.expand(element.bounds, 0.15 * rects.get_length(element.anchor, X))
            )
            x, y = (
                np.linspace(rect[a], rect[a + 2], 3 * THUMBNAIL)
                .clip(0, image.shape[1 - a] - 1)
                .astype(int)
                for a in (X, Y)
            )
            return image[np.ix_(y, x)].reshape(THUMBNAIL, 3, THUMBNAIL, 3, -1).mean(axis=(1, 3))

        odd = np.zeros(len(source.elements))
        for peers in _group_peers(source).values():
            if len(peers) > 2:
                small = np.array(
                    [make_thumbnail(cleaned.photo[..., :3], source.elements[p]) for p in peers]
                )
                distances = np.abs(small - np.median(small, axis=0)).mean(axis=(1, 2, 3))
                odd[peers] = (distances / (np.median(distances) + 0.01) - 1).clip(0, 4)
        return cls(
            np.array([make_thumbnail(cleaned.spoiled, e).mean() for e in source.elements]), odd
        )


def select_instances(facade: Facade, ratings: Sequence[InstanceRatings], seed: int) -> list[int]:
    """Select, for each element that shows, the index of an instance in its source.

    An element is itself the first time. Its copies take the other instances in turn, bar those with
    other trim, and those behind a tree or a balcony that the copy does not have.
    """
    selectors = [_InstanceSelector(*pair) for pair in zip(facade.sources, ratings, strict=False)]
    random, seen, chosen = Random(seed), set(), [-1]
    for element, share in zip(facade.elements, measure_occlusion(facade.elements), strict=True):
        selector, own = selectors[element.origin[0]], element.origin[1]
        if element.strips is None:
            is_first = not (element.origin in seen or element.completed)
            own = selector.choose(own, is_first, share, chosen[-1], random)
        seen |= set() if element.completed else {element.origin}
        chosen.append(own)
    return chosen[1:]


class _InstanceSelector:
    def __init__(self, source: FacadeSource, ratings: InstanceRatings) -> None:
        self._ratings, self._overlaid = ratings, measure_occlusion(source.elements)
        self._peers = {
            own: np.array(peers) for peers in _group_peers(source).values() for own in peers
        }
        anchors = rects.stack(element.anchor for element in source.elements)
        self._sizes, self._floors = rects.get_sizes(anchors), rects.get_centres(anchors)[:, Y]
        trims = rects.stack(element.bounds for element in source.elements) - anchors
        self._shapes = np.hstack([trims, self._sizes])
        self._uses = np.zeros(len(anchors))

    def choose(
        self, own: int, is_first: bool, overlaid: float, previous: int, random: Random
    ) -> int:
        peers = self._peers[own]
        misfit = (
            np.abs(self._shapes[peers] - self._shapes[own]).max(axis=1) / self._sizes[own].max()
        )
        costs = (
            SPOILED * self._ratings.spoiled[peers]
            + OVERLAID * (self._overlaid[peers] - overlaid).clip(0)
            + MISFIT * (misfit - 0.06).clip(0)
            + OTHER_FLOOR
            * (np.abs(self._floors[peers] - self._floors[own]) > self._sizes[own, Y] / 2)
        )
        as_copy = ODD * self._ratings.odd[peers] + ADJACENT * (peers == previous)
        as_copy += REUSED * (self._uses[peers].clip(max=3) + [random.random() for _ in peers])
        best = int(peers[(costs + np.where((peers == own) & is_first, -OWN, as_copy)).argmin()])
        self._uses[best] += 1
        return best


def _group_peers(source: FacadeSource) -> dict[object, list[int]]:
    """Return the elements of each kind in each house."""
    joints, peers = sorted(zone[X] for zone in source.zones), defaultdict[object, list[int]](list)
    for index, element in enumerate(source.elements):
        peers[element.kind, np.searchsorted(joints, rects.get_centre(element.anchor, X))].append(
            index
        )
    return peers


def measure_occlusion(elements: Sequence[Element]) -> Values:
    """Return the share of each element that others lie in front of."""
    anchors = rects.stack(element.anchor for element in elements)
    ranks = np.array([element.boxes[0].rank for element in elements], int)
    a, b = rects.find_overlapping_pairs(anchors)
    shared = rects.measure_overlaps(anchors[a], anchors[b]).prod(axis=-1) * (ranks[a] != ranks[b])
    behind = np.where(ranks[a] < ranks[b], a, b)
    return np.bincount(behind, shared, len(elements)) / rects.get_sizes(anchors).prod(axis=-1)
