"""Learn from a textured mesh what its look varies with."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, Indices, Values
from texcore._core.forest import fit_forest
from texcore._jit.kernels import draw_uniform
from texcore.compaction.clusters import find_clusters
from texcore.geometry.panels import sum_groups
from texcore.geometry.patch_graph import Graph, coarsen
from texcore.imaging import pca
from texcore.imaging.wear_model import CUES, OCCLUSION, WearModel
from texcore.surface.controls import blur
from texcore.surface.wear import ShapeCues, append_materials, predict_wear, rank_places

SAMPLES, MIN_SAMPLES = 40_000, 100
MIN_VARIANCE = 1e-4
THINNINGS = 3  # from the sites to the blocks that are held out together, about 32 pixels wide
CONTROL_TREES, MATERIAL_TREES = (16, 7), (12, 6)  # their number and depth
# How willingly each cue is used. Front, side and height say least about another shape.
PREFERENCE = np.array([1, 1, 1, 1, 1, 1, 1, 0.8, 0.5, 0.5, 0.4])
MATERIAL_PREFERENCE = 3.0
FIRST_CLUSTERS = 8
MIN_MATERIAL_SHARE = 0.01
MIN_MATERIAL_DISTANCE = 0.08  # in sRGB
MIN_SEPARATION = 2.0  # in sums of two clusters' spreads. The halves of an even ramp have 1.73
ONE_CHANNEL = 0.995  # of the looks' variance: if one channel holds this much, it will do
MIN_WEAR = 0.12  # a look nearer than this to the usual one is never wholly worn
CHIP_BLUR = 12  # passes: what is left by them is shading
MAX_GAIN = 1.4
MIN_EXPLAINED = 0.25  # with less, the look is better left to chance


class Learnt(NamedTuple):
    model: WearModel
    control: Features  # per site: its own look, in the units that the model predicts
    explained: dict[str, float]  # by each kind of cue: shares of the look's variance


def learn_wear(cues: ShapeCues, looks: Features, noise: Values, seed: int) -> Learnt | None:
    """Fit the looks at the sites. Returns None if the shape says too little about them.

    A mean would make every edge half chipped. So the model gives the chance that a place is worn,
    and its look with and without wear. `noise` is what decides on a target.

    What is explained is measured on blocks of the surface that the trees have not seen.
    """
    seen = np.flatnonzero(draw_uniform(seed, len(looks)) < cues.seen**2)
    seen = pca.subsample(seen, SAMPLES)
    if len(seen) < MIN_SAMPLES or looks[seen].var(axis=0).sum() < MIN_VARIANCE:
        return None
    blocks = np.arange(len(looks))
    for step in coarsen(cues.graph, THINNINGS):
        blocks = step.parent[blocks]

    material = _find_materials(cues.average_by_panel(looks), looks, seen)
    rows, count, sorter, gains = cues.values, material.max() + 1, None, np.zeros(len(CUES))
    if count > 1:
        rows = append_materials(rows, material, count)
        cue_rows, kinds = np.hsplit(rows[seen], [len(CUES)])
        sorter, likelihoods, gains = fit_forest(
            cue_rows, kinds, blocks[seen], PREFERENCE, MATERIAL_TREES, seed
        )
    wear = _rate_wear(looks, material, seen, cues.graph)
    control = _project_to_control(looks, wear, seen)
    wanted, is_worn = control[seen], wear[seen, None] > 0.5
    middle = wanted.mean(axis=0)
    fit = fit_forest(
        rows[seen],
        np.c_[wanted, is_worn, is_worn * wanted].astype(np.float32),
        blocks[seen],
        np.r_[PREFERENCE, np.full(rows.shape[1] - len(CUES), MATERIAL_PREFERENCE)],
        CONTROL_TREES,
        seed,
        judged=len(middle),
    )

    guess = fit.held_out[:, : len(middle)]
    if count > 1:  # the material has to be guessed too
        means = sum_groups(material[seen], wanted, count) / np.bincount(material[seen])[:, None]
        guess = guess + means[likelihoods.argmax(axis=1)] - means[material[seen]]
    explained = 1 - ((guess - wanted) ** 2).sum() / ((middle - wanted) ** 2).sum()
    if explained < MIN_EXPLAINED:
        return None
    by_cue, by_material = np.split(fit.gains, [len(CUES)])
    credit = by_cue + by_material.sum() * gains / (gains.sum() + 1e-30)

    chance = fit.forest.predict(rows[seen])[:, len(middle)]
    threshold = float(np.quantile(rank_places(chance, noise[seen]), 1 - is_worn.mean()))
    main = int(np.bincount(material[seen], (1 - rows[seen, OCCLUSION]) ** 2).argmax())
    own = seen[material[seen] == main]
    ends = [np.average(control[own], 0, share**2 + 1e-9) for share in (1 - wear[own], wear[own])]
    known = cues.measure_quantiles(), threshold, float(is_worn.mean()), main, np.array(ends, float)
    model = WearModel(0.0, *known, sorter, fit.forest)
    model = _restore_contrast(model, cues, noise, control, seen)
    return Learnt(model, control, _share_out(explained, credit))


def describe_causes(explained: dict[str, float]) -> str:
    causes = (f"{name} {share:.0%}" for name, share in explained.items() if share >= 0.005)
    return f"The shape explains {sum(explained.values()):.0%} of the look: {', '.join(causes)}."


def _find_materials(by_panel: Features, looks: Features, seen: Indices) -> Indices:
    """Cluster the panels' looks, and then merge the clusters that have no gap between them."""
    members, start = find_clusters(by_panel[seen], FIRST_CLUSTERS)
    halfway = (looks + by_panel) / 2  # chips do not make a panel another material; shading neither
    groups = [halfway[seen[part]] for part in np.split(members, start[1:-1])]
    while len(groups) > 1:
        pairs = combinations(range(len(groups)), 2)
        least, a, b = min((_measure_separation(groups[a], groups[b]), a, b) for a, b in pairs)
        if least > MIN_SEPARATION:
            break
        groups[a] = np.r_[groups[a], groups.pop(b)]
    centres = [g.mean(axis=0) for g in groups if len(g) >= MIN_MATERIAL_SHARE * len(seen)]
    distances = np.stack([((by_panel - centre) ** 2).sum(axis=1) for centre in centres])
    return distances[np.unique(distances[:, seen].argmin(axis=0))].argmin(axis=0)


def _measure_separation(first: Features, second: Features) -> float:
    apart = first.mean(axis=0) - second.mean(axis=0)
    if (distance := float(np.linalg.norm(apart))) < MIN_MATERIAL_DISTANCE:
        return distance
    spread = sum((rows * apart).sum(axis=1).std() for rows in (first, second)) / distance
    return distance / (spread + 1e-6)


def _rate_wear(looks: Features, material: Indices, seen: Indices, graph: Graph) -> Values:
    """Rate how far each look is from its material's usual one, in the way that chips are.

    That way is the one in which looks change most from place to place, so shading counts little.
    """
    wear = np.zeros(len(looks), np.float32)
    changes = looks - np.stack([blur(graph, column, CHIP_BLUR) for column in looks.T], axis=1)
    for number in range(material.max() + 1):
        own = seen[material[seen] == number]
        inner = own[(material[graph.neighbour[own]] == number).all(axis=1)]
        axis = pca.find_principal_axes(changes[inner if len(inner) > 10 else own], 1)
        score = pca.project(looks - np.median(looks[own], axis=0), axis)[:, 0]
        score *= np.sign((score[own] ** 3).sum())
        # Worn begins halfway to the mean of all that is worn.
        full = np.quantile(score[own], 0.95)
        for _ in range(5):
            full = score[own][score[own] >= min(full / 2, score[own].max())].mean()
        wear[material == number] = np.clip(score / max(full, MIN_WEAR), 0, 1)[material == number]
    return wear


def _project_to_control(looks: Features, wear: Values, seen: Indices) -> Features:
    """Return the looks' principal components, from 0 to 1. The first rises with the wear."""
    values = pca.project(looks, pca.find_principal_axes(looks[seen], 3))
    if ((wear[seen] - wear[seen].mean()) * values[seen, 0]).sum() < 0:
        values = -values
    low, high = np.quantile(values[seen], [0.002, 0.998], axis=0)
    variances = values[seen].var(axis=0)
    control = 0.5 + (values - (low + high) / 2) / (np.max(high - low) + 1e-9)
    channels = 1 if variances[0] > ONE_CHANNEL * variances.sum() else 3
    return control[:, :channels].clip(0, 1).astype(np.float32)


def _restore_contrast(
    model: WearModel, cues: ShapeCues, noise: Values, control: Features, seen: Indices
) -> WearModel:
    """Move the leaves apart until the model's looks vary as much as the source's do."""
    predicted = predict_wear(model, cues, noise)
    theirs, ours = control[seen], predicted.mix(predicted.wear)[seen]
    gain = min(np.sqrt(theirs.var(axis=0).sum() / (ours.var(axis=0).sum() + 1e-9)), MAX_GAIN)
    shift = theirs.mean(axis=0) - gain * ours.mean(axis=0)
    mean, chance, product = np.split(model.control.leaf, [len(shift), len(shift) + 1], axis=-1)
    leaf = np.dstack([gain * mean + shift, chance, gain * product + shift * chance])
    return model._replace(control=model.control._replace(leaf=leaf.astype(np.float32)))


def _share_out(explained: float, credit: Values) -> dict[str, float]:
    """Split what is explained among the kinds of cue, the greatest first."""
    shares = {name: credit[np.equal(CUES, name)].sum() / credit.sum() for name in set(CUES)}
    ranked = sorted(shares, key=lambda name: (-shares[name], name))
    return {name: round(float(explained * shares[name]), 3) for name in ranked}
