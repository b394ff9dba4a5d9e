"""Fit the window detector's logistic rules to a folder of CMP facades, and cross-validate them.

    python benchmarks/fit_detector.py FOLDER

Prints the rules for texcore/facade/detection/weights.py, and the F1 at an IoU of 0.5 that each
half of the photos gets from rules fitted to the other half alone.
"""

import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from scipy.special import expit

from texcore import facade, files
from texcore._core.arrays import Array, Floats, Values
from texcore.facade.detection import proposals, weights
from texcore.facade.detection.channels import FeatureChannels
from texcore.facade.detection.detecting import MIN_SEED, TO_LEARN_FROM
from texcore.facade.detection.matching import Detections
from texcore.facade.detection.repeats import RepeatFinder
from texcore.facade.model import rects
from texcore.facade.model.photos import to_srgb
from texcore.imaging.depth import get_size

Sample = tuple[Mapping[str, Values], Values]  # evidence on boxes, and their IoU with a true one
OTHER_LABELS = "door", "balcony", "cornice", "sill"
RANDOM = np.random.default_rng(0)


class Case(NamedTuple):
    """The true boxes of one label on one photo."""

    photo: Array
    channels: FeatureChannels
    label: str
    boxes: Array

    def measure_truth(self, boxes: Annotated[Floats, "n, 4"]) -> Values:
        return rects.measure_ious(boxes, self.boxes * self.channels.scale).max(axis=1)

    def choose_seeds(self) -> Annotated[Floats, "n, 4"]:
        """Return one box of each of the three commonest sizes."""
        logs, free = np.log(rects.get_sizes(self.boxes)), np.ones(len(self.boxes), bool)
        alike, seeds = np.abs(logs[:, None] - logs).max(axis=-1) < 0.2, list[int]()
        while free.any() and len(seeds) < 3:
            seeds.append(((alike & free).sum(axis=1) * free).argmax())
            free &= ~alike[seeds[-1]]
        return self.boxes[seeds]

    def score_f1(self, seeded: bool) -> float:
        seeds = [facade.Box(rect, self.label) for rect in self.choose_seeds() if seeded]
        found = facade.detect(self.photo, seeds).boxes
        match = rects.measure_ious(self.boxes, rects.stack(box.rect for box in found)) >= 0.5
        return 2 * min(match.any(axis=0).sum(), match.any(axis=1).sum()) / sum(match.shape)


def read_cases(path: Path) -> list[Case]:
    photo = files.read_image(path)
    boxes = facade.read_boxes(path.with_suffix(".xml"), size=get_size(photo)).boxes
    channels, cases = FeatureChannels(to_srgb(photo)), []
    for label in ("window", *OTHER_LABELS):
        own = rects.stack(box.rect for box in boxes if box.label == label)
        if len(own := own[rects.get_sizes(own).min(axis=1) >= MIN_SEED]):
            cases.append(Case(photo, channels, label, own))
    return cases


def fit_rule(samples: Sequence[Sample]) -> dict[str, float]:
    """Fit a logistic rule by Newton's method, leaving out boxes that are neither hit nor miss."""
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


def fit_window_rule(cases: Sequence[Case]) -> None:
    """Fit on hits and boxes anywhere, and then also on the first rule's false positives."""
    samples: list[Sample] = []
    for is_hard in (False, True):
        for case in cases:
            boxes = RANDOM.choice(np.vstack(proposals.list_sliding_boxes(case.channels)), 60_000)
            if is_hard:
                scores = weights.score(
                    weights.WINDOW, proposals.measure_window_features(case.channels, boxes)
                )
                boxes = boxes[np.argsort(-scores)[:500]]
            else:
                boxes = np.vstack(
                    [boxes[np.argsort(-case.measure_truth(boxes))[:60]], boxes[:1200]]
                )
            samples.append(
                (proposals.measure_window_features(case.channels, boxes), case.measure_truth(boxes))
            )
        weights.WINDOW = fit_rule(samples)


def fit_rounds(cases: Sequence[Case], names: Sequence[str], without: Sequence[str]) -> None:
    """Fit each round's rule on what the round before it found. A rule named twice serves both."""
    seeds = [case.choose_seeds() * case.channels.scale for case in cases]
    found = [Detections(own, np.arange(len(own)), np.ones(len(own))) for own in seeds]
    finders = [
        RepeatFinder(c.channels, rects.get_sizes(m.boxes), m)
        for c, m in zip(cases, found, strict=True)
    ]
    samples: dict[str, list[Sample]] = {name: [] for name in names}
    for name in names:
        rounds = [
            (f, f.list_candidates(known), known) for f, known in zip(finders, found, strict=True)
        ]
        for case, (finder, tried, known) in zip(cases, rounds, strict=True):
            is_new = rects.measure_ious(tried.boxes, finder.seeds.boxes).max(axis=1) < 0.1
            evidence = {
                k: v[is_new]
                for k, v in finder.measure_evidence(tried.boxes, known).items()
                if k not in without
            }
            samples[name].append((evidence, case.measure_truth(tried.boxes[is_new])))
        setattr(weights, name, rule := fit_rule(samples[name]))
        found = [f.select(f.rate(tried, known, rule), TO_LEARN_FROM) for f, tried, known in rounds]


def fit(cases: Sequence[Case]) -> None:
    """Replace the detector's rules."""
    fit_window_rule(windows := [case for case in cases if case.label == "window"])
    fit_rounds(windows, ("FIRST", "LATER"), without=("as seed", "against best"))
    fit_rounds([case for case in cases if case.label != "window"], ("OTHER", "OTHER"), without=())


def main() -> None:
    photos = [read_cases(path) for path in sorted(Path(sys.argv[1]).glob("*.jpg"))]
    scores = defaultdict(list)
    for half in (0, 1):
        fit([case for cases in photos[half::2] for case in cases])
        for case in (case for cases in photos[1 - half :: 2] for case in cases):
            scores[f"{case.label}, from seeds"].append(case.score_f1(True))
            if case.label == "window":
                scores["window, with no seed"].append(case.score_f1(False))
    for name, values in scores.items():
        print(f"Held out, {name}: F1 {np.mean(values):.3f} on {len(values)} photos")
    fit([case for cases in photos for case in cases])
    for name in ("WINDOW", "FIRST", "LATER", "OTHER"):
        print(f"{name}: Rule = {getattr(weights, name)}")


if __name__ == "__main__":
    main()
