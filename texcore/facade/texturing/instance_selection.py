"""Which photographed instance stands in for each element of a generated facade."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from texcore._core.arrays import Array
from texcore.facade.model import rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import Facade, Source
from texcore.facade.model.rects import X, Y

if TYPE_CHECKING:
    from texcore.facade.texturing.cleaning import Cleaned

# What speaks for an instance and against it.
OWN, REUSED, NEXT_DOOR = 1.0, 0.3, 0.6
ODD, SPOILED, OVERLAID = 0.6, 12.0, 12.0
OTHER_FLOOR, MISFIT = 2.0, 14.0
THUMBNAIL = 12  # samples along each side, by which instances are compared


@dataclass(frozen=True)
class Cast:
    """For each instance of a source: how much of it is spoiled, and how unlike its kind it is."""

    spoiled: Array
    odd: Array

    @classmethod
    def of(cls, source: Source, cleaned: "Cleaned") -> "Cast":
        def thumbnail(image: Array, element: Element) -> Array:
            rect = cleaned.local(
                rects.grown(element.bounds, 0.15 * rects.length(element.anchor, X))
            )
            x, y = (
                np.linspace(rect[a], rect[a + 2], 3 * THUMBNAIL)
                .clip(0, image.shape[1 - a] - 1)
                .astype(int)
                for a in (X, Y)
            )
            return image[np.ix_(y, x)].reshape(THUMBNAIL, 3, THUMBNAIL, 3, -1).mean(axis=(1, 3))

        odd = np.zeros(len(source.elements))
        for peers in _peers(source).values():
            if len(peers) > 2:
                small = np.array(
                    [thumbnail(cleaned.photo[..., :3], source.elements[p]) for p in peers]
                )
                distances = np.abs(small - np.median(small, axis=0)).mean(axis=(1, 2, 3))
                odd[peers] = (distances / (np.median(distances) + 0.01) - 1).clip(0, 4)
        return cls(np.array([thumbnail(cleaned.spoiled, e).mean() for e in source.elements]), odd)


def cast(facade: Facade, casts: Sequence[Cast], seed: int) -> list[int]:
    """For each element that shows, the index of an instance in its source.

    An element is itself the first time. Its copies take the other instances in turn, bar those
    that are dressed otherwise, or hidden behind a tree or a balcony that the copy does not have.
    """
    auditions = [_Audition(*pair) for pair in zip(facade.sources, casts, strict=False)]
    random, seen, chosen = Random(seed), set(), [-1]
    for element, share in zip(facade.elements, overlaid(facade.elements), strict=True):
        audition, own = auditions[element.origin[0]], element.origin[1]
        if element.strips is None:
            is_first = not (element.origin in seen or element.completed)
            own = audition.choose(own, is_first, share, chosen[-1], random)
        seen |= set() if element.completed else {element.origin}
        chosen.append(own)
    return chosen[1:]


class _Audition:
    def __init__(self, source: Source, cast: Cast) -> None:
        self._cast, self._overlaid = cast, overlaid(source.elements)
        self._peers = {own: np.array(peers) for peers in _peers(source).values() for own in peers}
        anchors = rects.stacked(element.anchor for element in source.elements)
        self._sizes, self._floors = rects.sizes(anchors), rects.centres(anchors)[:, Y]
        dressings = rects.stacked(element.bounds for element in source.elements) - anchors
        self._shapes = np.hstack([dressings, self._sizes])
        self._uses = np.zeros(len(anchors))

    def choose(
        self, own: int, is_first: bool, overlaid: float, previous: int, random: Random
    ) -> int:
        peers = self._peers[own]
        misfit = (
            np.abs(self._shapes[peers] - self._shapes[own]).max(axis=1) / self._sizes[own].max()
        )
        costs = (
            SPOILED * self._cast.spoiled[peers]
            + OVERLAID * (self._overlaid[peers] - overlaid).clip(0)
            + MISFIT * (misfit - 0.06).clip(0)
            + OTHER_FLOOR
            * (np.abs(self._floors[peers] - self._floors[own]) > self._sizes[own, Y] / 2)
        )
        as_copy = ODD * self._cast.odd[peers] + NEXT_DOOR * (peers == previous)
        as_copy += REUSED * (self._uses[peers].clip(max=3) + [random.random() for _ in peers])
        best = int(peers[(costs + np.where((peers == own) & is_first, -OWN, as_copy)).argmin()])
        self._uses[best] += 1
        return best


def _peers(source: Source) -> dict[object, list[int]]:
    """The elements of each kind in each house."""
    joints, peers = sorted(zone[X] for zone in source.zones), defaultdict[object, list[int]](list)
    for index, element in enumerate(source.elements):
        peers[element.kind, np.searchsorted(joints, rects.centre(element.anchor, X))].append(index)
    return peers


def overlaid(elements: Sequence[Element]) -> Array:
    """The share of each element that others lie in front of."""
    anchors = rects.stacked(element.anchor for element in elements)
    ranks = np.array([element.boxes[0].rank for element in elements], int)
    a, b = rects.overlapping_pairs(anchors)
    shared = rects.overlaps(anchors[a], anchors[b]).prod(axis=-1) * (ranks[a] != ranks[b])
    behind = np.where(ranks[a] < ranks[b], a, b)
    return np.bincount(behind, shared, len(elements)) / rects.sizes(anchors).prod(axis=-1)
