"""The repeats of some boxes. Each round learns from the last what they look like, and where."""

import numpy as np
from scipy.special import expit

from texcore._core.arrays import Array
from texcore.facade.analysis.grids import lines_through
from texcore.facade.detection import weights
from texcore.facade.detection.channels import WALL, Channels, color_density, framing, summed, zones
from texcore.facade.detection.matching import (
    Matches,
    Whitening,
    best_places,
    flat,
    suppressed,
    unit,
)
from texcore.facade.detection.proposals import looks
from texcore.facade.model import rects
from texcore.facade.model.rects import X, Y

FEWEST_PLACES, MOST_PLACES = 40, 400  # that are tried for each size, by how many would fit
OFF_ROW, OFF_COLUMN = 0.25, 0.2  # in sizes of a box
BY_LOOKS, LENIENCE = 0.4, 0.5  # with no seed: the weight of a window's looks, and the odds added
NUDGES = np.arange(-2, 3)


class Finder:
    """Finds boxes of given sizes, which are their types. `seeds` are known to be among them."""

    def __init__(self, channels: Channels, sizes: Array, seeds: Matches) -> None:
        self.channels, self.sizes, self.seeds = channels, sizes, seeds
        self._whitening = Whitening(channels, sizes)

    def candidates(self, found: Matches) -> Matches:
        """The best places of each type's template, and where the known rows and columns cross."""
        descriptors, centres = self.channels.descriptors(found.boxes), rects.centres(found.boxes)
        common, places = self._whitening.template(descriptors), []
        for number, size in enumerate(self.sizes):
            if not (own := found.types == number).any():
                places.append(np.zeros((0, 4)))
                continue
            count = int(
                np.clip(np.prod(self.channels.size) / size.prod(), FEWEST_PLACES, MOST_PLACES)
            )
            best = best_places(
                self.channels, size, self._whitening.template(descriptors[own]) + common / 2, count
            )
            lines = (
                lines_through(centres[:, X], OFF_COLUMN * size[X]),
                lines_through(centres[own, Y], OFF_COLUMN * size[Y]),
            )
            middles = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)[: 2 * MOST_PLACES]
            crossings = np.hstack([middles - size / 2, middles + size / 2])
            places.append(
                np.vstack(
                    [best, crossings[rects.ious(crossings, best).max(axis=1, initial=0) < 0.7]]
                )
            )
        types = np.repeat(np.arange(len(places)), [len(boxes) for boxes in places])
        return Matches(np.vstack(places), types, np.zeros(len(types)))

    def evidence(self, boxes: Array, found: Matches) -> dict[str, Array]:
        """How much boxes are like those found. None of those may vouch for its own place."""
        channels, sizes = self.channels, rects.sizes(boxes)
        own, known = channels.descriptors(boxes), channels.descriptors(found.boxes)
        is_other = rects.shared_areas(boxes, found.boxes) < 0.1 * rects.sizes(found.boxes).prod(
            axis=1
        )
        trust = is_other * found.chances
        rare = unit(self._whitening.whitened(own))
        likeness = np.maximum(
            *(rare @ unit(self._whitening.whitened(k)).T for k in (known, known[:, :, ::-1]))
        )
        correlation = _correlations(own, known)

        off_row = np.abs(boxes[:, None, 1::2] - found.boxes[:, 1::2]).sum(axis=-1) / sizes[:, [Y]]
        off_column = (rects.centres(boxes)[:, [X]] - rects.centres(found.boxes)[:, X]) / sizes[
            :, [X]
        ]
        row, column = (
            trust * np.exp(-(off**2)) for off in (off_row / OFF_ROW, off_column / OFF_COLUMN)
        )

        as_seed = np.zeros(len(boxes))
        if len(seeds := self.seeds.boxes):
            as_seed = (rare @ unit(self._whitening.whitened(channels.descriptors(seeds))).T).max(
                axis=1
            )
        is_new = rects.ious(boxes, seeds).max(axis=1, initial=0) < 0.1
        inside, edges, _ = zones(channels.sums, boxes)
        colored, _, spilling = zones(summed(self._color_chances(found)), boxes)
        return {
            "likeness": (likeness * trust).sum(axis=1) / (trust.sum(axis=1) + 0.3),
            "as seed": as_seed,
            "against best": as_seed - as_seed[is_new].max(initial=0),
            "correlation": (correlation * trust).max(axis=1),
            "crossing": row.max(axis=1) * column.max(axis=1),
            "column": (column * correlation).max(axis=1),
            "colors": colored[:, 0],
            "colors spill": spilling[..., 0].max(axis=1),
            "framed": framing(edges).mean(axis=1),
            "wall inside": inside[:, WALL],
            "larger": np.log(sizes.prod(axis=1) / self.sizes[0].prod()).clip(-1, 1),
        }

    def _color_chances(self, found: Matches) -> Array:
        """For each pixel, how much commoner its colour is inside the boxes than outside."""
        bins = self.channels.bins
        within = np.zeros(bins.shape, np.float32)
        for box, chance in zip(found.boxes, found.chances, strict=True):
            within[rects.pixels(box)] = chance
        inside, outside = color_density(bins, within), color_density(bins, 1 - within)
        return (inside / (inside + outside + 1e-7))[bins, None]

    def rated(self, candidates: Matches, found: Matches, rule: weights.Rule) -> Matches:
        scores = weights.score(rule, self.evidence(candidates.boxes, found))
        if not len(self.seeds.boxes):
            # With no seed to hold it, the search could drift off to anything that repeats.
            scores += (
                BY_LOOKS
                * (weights.score(weights.WINDOW, looks(self.channels, candidates.boxes)) - scores)
                + LENIENCE
            )
        return candidates._replace(chances=expit(scores.clip(max=30)))

    def chosen(self, rated: Matches, least: float) -> Matches:
        """The seeds, and the likely boxes that no likelier one overlaps."""
        both = self.seeds.joined(rated.taken(rated.chances > least))
        return both.taken(suppressed(both.boxes, both.chances))

    def sharpened(self, found: Matches) -> Matches:
        """Each box moved to where its type's template fits best, between the steps of the slide."""
        descriptors, boxes = self.channels.descriptors(found.boxes), found.boxes.copy()
        nudges = np.tile(np.stack(np.meshgrid(NUDGES, NUDGES), axis=-1).reshape(-1, 2), 2)
        for number in np.unique(found.types):
            own = found.types == number
            models = (
                descriptors[own & (found.chances == 1)]
                if len(self.seeds.boxes)
                else descriptors[own]
            )
            template = self._whitening.template(models).ravel()
            for index in np.flatnonzero(own & (found.chances < 1)):
                tried = boxes[index] + nudges * np.tile(np.maximum(self.sizes[number] / 40, 1), 2)
                boxes[index] = tried[(flat(self.channels.descriptors(tried)) @ template).argmax()]
        return found._replace(boxes=boxes)


def _correlations(a: Array, b: Array) -> Array:
    """1 less half the normalized square difference, by which the paper matches."""
    a, b = (
        unit(flat(d - d.mean(axis=(1, 2), keepdims=True)))
        for d in (a[:, 1:-1, 1:-1], b[:, 1:-1, 1:-1])
    )
    return a @ b.T
