"""The repeats of some boxes. Each round learns from the last what they look like, and where."""

from typing import Annotated

import numpy as np
from scipy.special import expit

from texcore._core.arrays import FloatImage, Floats, Matrix, Values
from texcore.facade.analysis.grids import cluster_lines
from texcore.facade.detection import weights
from texcore.facade.detection.channels import (
    WALL,
    FeatureChannels,
    average_zones,
    estimate_color_density,
    integrate_image,
    measure_framing,
)
from texcore.facade.detection.matching import (
    Detections,
    Whitening,
    find_peaks,
    flatten_descriptors,
    normalize_rows,
    suppress_non_maxima,
)
from texcore.facade.detection.proposals import measure_window_features
from texcore.facade.model import rects
from texcore.facade.model.rects import X, Y

MIN_PLACES, MAX_PLACES = 40, 400  # that are tried for each size, by how many would fit
OFF_ROW, OFF_COLUMN = 0.25, 0.2  # in sizes of a box
PRIOR_WEIGHT, PRIOR_BIAS = (
    0.4,
    0.5,
)  # of the window classifier and added to the log odds, with no seed
OFFSETS = np.arange(-2, 3)


class RepeatFinder:
    """Finds boxes of given sizes, which are their types. `seeds` are known to be among them."""

    def __init__(
        self, channels: FeatureChannels, sizes: Annotated[Floats, "types, 2"], seeds: Detections
    ) -> None:
        self.channels, self.sizes, self.seeds = channels, sizes, seeds
        self._whitening = Whitening(channels, sizes)

    def list_candidates(self, found: Detections) -> Detections:
        """The best places of each type's template, and where the known rows and columns cross."""
        descriptors, centres = (
            self.channels.describe(found.boxes),
            rects.get_centres(found.boxes),
        )
        common, places = self._whitening.fit_template(descriptors), []
        for number, size in enumerate(self.sizes):
            if not (own := found.types == number).any():
                places.append(np.zeros((0, 4)))
                continue
            count = int(np.clip(np.prod(self.channels.size) / size.prod(), MIN_PLACES, MAX_PLACES))
            best = find_peaks(
                self.channels,
                size,
                self._whitening.fit_template(descriptors[own]) + common / 2,
                count,
            )
            lines = (
                cluster_lines(centres[:, X], OFF_COLUMN * size[X]),
                cluster_lines(centres[own, Y], OFF_COLUMN * size[Y]),
            )
            middles = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)[: 2 * MAX_PLACES]
            crossings = np.hstack([middles - size / 2, middles + size / 2])
            places.append(
                np.vstack(
                    [
                        best,
                        crossings[rects.measure_ious(crossings, best).max(axis=1, initial=0) < 0.7],
                    ]
                )
            )
        types = np.repeat(np.arange(len(places)), [len(boxes) for boxes in places])
        return Detections(np.vstack(places), types, np.zeros(len(types)))

    def measure_evidence(
        self, boxes: Annotated[Floats, "n, 4"], found: Detections
    ) -> dict[str, Values]:
        """Measure how much boxes are like those found, leaving out any that they overlap."""
        channels, sizes = self.channels, rects.get_sizes(boxes)
        own, known = channels.describe(boxes), channels.describe(found.boxes)
        is_other = rects.measure_shared_areas(boxes, found.boxes) < 0.1 * rects.get_sizes(
            found.boxes
        ).prod(axis=1)
        trust = is_other * found.chances
        rare = normalize_rows(self._whitening.whiten(own))
        likeness = np.maximum(
            *(
                rare @ normalize_rows(self._whitening.whiten(k)).T
                for k in (known, known[:, :, ::-1])
            )
        )
        correlation = _correlate(own, known)

        off_row = np.abs(boxes[:, None, 1::2] - found.boxes[:, 1::2]).sum(axis=-1) / sizes[:, [Y]]
        off_column = (
            rects.get_centres(boxes)[:, [X]] - rects.get_centres(found.boxes)[:, X]
        ) / sizes[:, [X]]
        row, column = (
            trust * np.exp(-(off**2)) for off in (off_row / OFF_ROW, off_column / OFF_COLUMN)
        )

        as_seed = np.zeros(len(boxes))
        if len(seeds := self.seeds.boxes):
            as_seed = (
                rare @ normalize_rows(self._whitening.whiten(channels.describe(seeds))).T
            ).max(axis=1)
        is_new = rects.measure_ious(boxes, seeds).max(axis=1, initial=0) < 0.1
        inside, edges, _ = average_zones(channels.sums, boxes)
        colored, _, spilling = average_zones(integrate_image(self._rate_colors(found)), boxes)
        return {
            "likeness": (likeness * trust).sum(axis=1) / (trust.sum(axis=1) + 0.3),
            "as seed": as_seed,
            "against best": as_seed - as_seed[is_new].max(initial=0),
            "correlation": (correlation * trust).max(axis=1),
            "crossing": row.max(axis=1) * column.max(axis=1),
            "column": (column * correlation).max(axis=1),
            "colors": colored[:, 0],
            "colors spill": spilling[..., 0].max(axis=1),
            "framed": measure_framing(edges).mean(axis=1),
            "wall inside": inside[:, WALL],
            "larger": np.log(sizes.prod(axis=1) / self.sizes[0].prod()).clip(-1, 1),
        }

    def _rate_colors(self, found: Detections) -> FloatImage:
        """Return, for each pixel, how much commoner its colour is inside the boxes than outside."""
        bins = self.channels.bins
        within = np.zeros(bins.shape, np.float32)
        for box, chance in zip(found.boxes, found.chances, strict=True):
            within[rects.to_slices(box)] = chance
        inside, outside = (
            estimate_color_density(bins, within),
            estimate_color_density(bins, 1 - within),
        )
        return (inside / (inside + outside + 1e-7))[bins, None]

    def rate(self, candidates: Detections, found: Detections, rule: weights.Rule) -> Detections:
        scores = weights.score(rule, self.measure_evidence(candidates.boxes, found))
        if not len(self.seeds.boxes):
            # With no seed to hold it, the search could drift off to anything that repeats.
            scores += (
                PRIOR_WEIGHT
                * (
                    weights.score(
                        weights.WINDOW, measure_window_features(self.channels, candidates.boxes)
                    )
                    - scores
                )
                + PRIOR_BIAS
            )
        return candidates._replace(chances=expit(scores.clip(max=30)))

    def select(self, rated: Detections, least: float) -> Detections:
        """Keep the seeds, and the likely boxes that no likelier one overlaps."""
        both = self.seeds.concatenate(rated.select(rated.chances > least))
        return both.select(suppress_non_maxima(both.boxes, both.chances))

    def refine(self, found: Detections) -> Detections:
        """Move each box to where its type's template fits best, between the steps of the slide."""
        descriptors, boxes = self.channels.describe(found.boxes), found.boxes.copy()
        offsets = np.tile(np.stack(np.meshgrid(OFFSETS, OFFSETS), axis=-1).reshape(-1, 2), 2)
        for number in np.unique(found.types):
            own = found.types == number
            models = (
                descriptors[own & (found.chances == 1)]
                if len(self.seeds.boxes)
                else descriptors[own]
            )
            template = self._whitening.fit_template(models).ravel()
            for index in np.flatnonzero(own & (found.chances < 1)):
                tried = boxes[index] + offsets * np.tile(np.maximum(self.sizes[number] / 40, 1), 2)
                boxes[index] = tried[
                    (flatten_descriptors(self.channels.describe(tried)) @ template).argmax()
                ]
        return found._replace(boxes=boxes)


def _correlate(
    a: Annotated[Floats, "n, cells, cells, channels"],
    b: Annotated[Floats, "n, cells, cells, channels"],
) -> Matrix:
    """Return 1 less half the normalized square difference, by which the paper matches."""
    a, b = (
        normalize_rows(flatten_descriptors(d - d.mean(axis=(1, 2), keepdims=True)))
        for d in (a[:, 1:-1, 1:-1], b[:, 1:-1, 1:-1])
    )
    return a @ b.T
