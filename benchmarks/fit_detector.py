"""Fit the window detector's logistic rules to a folder of CMP facades, and cross-validate them.

    python benchmarks/fit_detector.py FOLDER

Prints the rules for texcore/facade/detection/weights.py, and the F1 at an IoU of 0.5 that each
half of the photos gets from rules fitted to the other half alone.
"""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from texcore import facade, files
from texcore.arrays import Array
from texcore.facade import rects
from texcore.facade.detection import proposals, weights
from texcore.facade.detection.channels import Channels
from texcore.facade.detection.detecting import TO_LEARN_FROM
from texcore.facade.detection.matching import Matches
from texcore.facade.detection.repeats import Finder
from texcore.facade.photos import srgb
from texcore.maps.depth import size_of

Sample = tuple[Mapping[str, Array], Array]  # evidence on boxes, and their IoU with a true one
RANDOM = np.random.default_rng(0)


class Case(NamedTuple):
    photo: Array
    windows: Array
    channels: Channels

    @classmethod
    def read(cls, path: Path) -> "Case":
        photo = files.read_image(path)
        boxes = facade.read_boxes(path.with_suffix(".xml"), size=size_of(photo)).boxes
        windows = rects.stacked(box.rect for box in boxes if box.label == "window")
        return cls(photo, windows, Channels(srgb(photo)))

    def truth(self, boxes: Array) -> Array:
        return rects.ious(boxes, self.windows * self.channels.scale).max(axis=1)

    def seeds(self) -> Array:
        """One window of each of the three commonest sizes."""
        logs, free, seeds = (
            np.log(rects.sizes(self.windows)),
            np.ones(len(self.windows), bool),
            list[int](),
        )
        alike = np.abs(logs[:, None] - logs).max(axis=-1) < 0.2
        while free.any() and len(seeds) < 3:
            seeds.append(((alike & free).sum(axis=1) * free).argmax())
            free &= ~alike[seeds[-1]]
        return self.windows[seeds]

    def f1(self, seeded: bool) -> float:
        found = facade.detect(self.photo, self.seeds().tolist() if seeded else ()).boxes
        match = rects.ious(self.windows, rects.stacked(box.rect for box in found)) >= 0.5
        return 2 * min(match.any(axis=0).sum(), match.any(axis=1).sum()) / sum(match.shape)


def fitted(samples: Sequence[Sample]) -> dict[str, float]:
    """Logistic regression by Newton's method. Boxes that are neither hit nor miss are left out."""
    x = np.vstack(
        [np.stack([*evidence.values(), np.ones(len(iou))], -1) for evidence, iou in samples]
    )
    iou = np.concatenate([iou for _, iou in samples])
    x, hit = x[np.abs(iou - 0.52) > 0.07], iou[np.abs(iou - 0.52) > 0.07] > 0.5
    rule, ridge = np.zeros(x.shape[1]), np.diag(x.var(axis=0))
    for _ in range(15):
        chance = expit(x @ rule)
        rule -= np.linalg.solve(
            (x.T * chance * (1 - chance)) @ x + ridge, x.T @ (chance - hit) + ridge @ rule
        )
    return dict(zip([*samples[0][0], "bias"], rule.round(1).tolist(), strict=True))


def fit(cases: Sequence[Case]) -> None:
    """Replace the detector's rules."""
    samples: list[Sample] = []
    grids = [np.vstack(proposals.grids(case.channels)) for case in cases]
    for is_hard in (False, True):
        for case, grid in zip(cases, grids, strict=True):
            boxes = RANDOM.choice(grid, 60_000)
            ranks = (
                weights.score(weights.WINDOW, proposals.looks(case.channels, boxes))
                if is_hard
                else case.truth(boxes)
            )
            boxes = (
                boxes[np.argsort(-ranks)[:500]]
                if is_hard
                else np.vstack([boxes[np.argsort(-ranks)[:60]], boxes[:1200]])
            )
            samples.append((proposals.looks(case.channels, boxes), case.truth(boxes)))
        weights.WINDOW = fitted(samples)

    seeds = [case.seeds() * case.channels.scale for case in cases]
    found = [Matches(own, np.arange(len(own)), np.ones(len(own))) for own in seeds]
    finders = [
        Finder(case.channels, rects.sizes(own.boxes), own)
        for case, own in zip(cases, found, strict=True)
    ]
    for name in ("FIRST", "LATER"):
        rounds = [(f, f.candidates(known), known) for f, known in zip(finders, found, strict=True)]
        rule = fitted(
            [
                (f.evidence(tried.boxes, known), case.truth(tried.boxes))
                for case, (f, tried, known) in zip(cases, rounds, strict=True)
            ]
        )
        setattr(weights, name, rule)
        found = [f.chosen(f.rated(tried, known, rule), TO_LEARN_FROM) for f, tried, known in rounds]


def main() -> None:
    cases = [Case.read(path) for path in sorted(Path(sys.argv[1]).glob("*.jpg"))]
    cases, scores = [case for case in cases if len(case.windows)], []
    for half in (0, 1):
        fit(cases[half::2])
        scores += [(case.f1(True), case.f1(False)) for case in cases[1 - half :: 2]]
    print("Held out: F1 {:.3f} with seeds, {:.3f} with none".format(*np.mean(scores, axis=0)))
    fit(cases)
    for name in ("WINDOW", "FIRST", "LATER"):
        print(f"{name}: Rule = {getattr(weights, name)}")


if __name__ == "__main__":
    main()
