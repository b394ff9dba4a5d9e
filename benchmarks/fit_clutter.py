"""Fit the classifier that tells sky, plants, cars and lamps from a building, and write its weights.

python benchmarks/fit_clutter.py FOLDER CACHE

FOLDER has the CMP facades that `clutter_points.tsv` names, and CACHE is as for `fit_parser.py`.
Only clutter is labelled. Random patches stand for buildings, less those that a fit disputes.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from facade_views import load_view
from scipy import optimize
from scipy.special import log_softmax

from texcore._core.arrays import Features, Indices, Values
from texcore._core.progress import Progress
from texcore.facade.parsing.clutter_probe import KINDS, SEEN, WEIGHTS
from texcore.facade.parsing.dinov2 import Dinov2
from texcore.facade.parsing.pretrained import fetch_model

RANDOM_PATCHES = 120  # of each photo, most of them near the street
EMPHASIS = 8.0  # of a labelled point
DECAY = 0.02
ROUNDS = 3


def gather(folder: Path, cache: Path) -> tuple[Features, Indices]:
    points: dict[str, list[tuple]] = defaultdict(list)
    for line in Path(__file__).with_name("clutter_points.tsv").read_text().splitlines()[1:]:
        name, kind, numbers = line.split("\t")
        pairs = np.array(numbers.split(), float).reshape(-1, 2) / 1000
        points[name] += [(x, y, KINDS.index(kind)) for x, y in pairs]
    model, random = Dinov2(fetch_model(None, True, Progress())), np.random.default_rng(0)
    features, kinds = [], []
    for photo in sorted(folder.glob("*.jpg")):
        seen = load_view(photo, 0, model, cache).features[..., SEEN]
        drawn = random.random((RANDOM_PATCHES, 3)) ** (1, 0.6, 1) * (1, 1, 0)
        x, y, kind = np.vstack([drawn, *points[photo.stem]]).T
        features.append(seen[(y * len(seen)).astype(int), (x * seen.shape[1]).astype(int)])
        kinds.append(kind.astype(int))
    return np.vstack(features).astype(np.float32), np.concatenate(kinds)


def fit(features: Features, kinds: Indices, emphasis: Values) -> Features:
    """Fit a softmax regression to features whose last is a constant."""
    wanted, shares = np.eye(len(KINDS))[kinds], emphasis[:, None] / emphasis.sum()

    def measure_loss(flat: Values) -> tuple[float, Values]:
        logs = log_softmax(features @ flat.reshape(-1, len(KINDS)).astype(np.float32), axis=1)
        slope = features.T @ (shares * (np.exp(logs) - wanted)).astype(np.float32)
        return DECAY * flat @ flat - (
            shares * wanted * logs
        ).sum(), slope.ravel() + 2 * DECAY * flat

    start = np.zeros(features.shape[1] * len(KINDS))
    best = optimize.minimize(measure_loss, start, jac=True, method="L-BFGS-B", tol=1e-5)
    return best.x.reshape(-1, len(KINDS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cache", type=Path)
    given = parser.parse_args()
    features, kinds = gather(given.folder, given.cache)
    mean, constant = features.mean(axis=0), np.float32(100)
    features = np.pad(features - mean, ((0, 0), (0, 1)), constant_values=constant)
    is_building = np.ones(len(kinds), bool)
    for _ in range(ROUNDS):
        weights = fit(features, kinds, np.where(kinds > 0, EMPHASIS, is_building))
        is_building = np.exp(log_softmax(features @ weights, axis=1)[:, 0]) > 0.5
        print(f"{1 - is_building[kinds == 0].mean():.1%} of the random patches are clutter")
    bias = constant * weights[-1] - mean @ weights[:-1]
    np.savez_compressed(WEIGHTS, weights=weights[:-1].astype("f"), bias=bias.astype("f"))


if __name__ == "__main__":
    main()
