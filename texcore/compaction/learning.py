"""Learn from a textured mesh what its look varies with."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, Indices, Values
from texcore._core.forest import Fit, fit_forest
from texcore._jit.kernels import draw_uniform
from texcore.compaction.materials import find_materials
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
ONE_CHANNEL = 0.995  # of the looks' variance: if one channel holds this much, it will do
MIN_WEAR = 0.12  # a look nearer than this to the usual one is never wholly worn
CHIP_BLUR = 12  # passes: what is left by them is shading
MAX_GAIN = 1.4
MIN_EXPLAINED = 0.25  # with less, the look is better left to chance


class Learnt(NamedTuple):
    model: WearModel
    control: Features  # per site: its own look, in the units that the model predicts
    explained: dict[str, float]  # by each kind of cue: shares of the look's variance


class _Samples(NamedTuple):
    """The sites that are learnt from."""

    cues: Features
    material: Indices
    control: Features
    wear: Values
    block: Indices

    @property
    def inputs(self) -> Features:
        count = self.material.max() + 1
        return append_materials(self.cues, self.material, count) if count > 1 else self.cues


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

    material = find_materials(cues.average_by_panel(looks), looks, seen)
    wear = _rate_wear(looks, material, seen, cues.graph)
    control = _project_to_control(looks, wear, seen)
    samples = _Samples(*(v[seen] for v in (cues.values, material, control, wear, blocks)))
    sorter, fit = _fit_forests(samples, seed)
    if (explained := _measure_explained(samples, sorter, fit)) < MIN_EXPLAINED:
        return None

    share = float(np.mean(samples.wear > 0.5))
    chance = fit.forest.predict(samples.inputs)[:, control.shape[1]]
    main = int(np.bincount(samples.material, (1 - samples.cues[:, OCCLUSION]) ** 2).argmax())
    own = seen[samples.material == main]
    ends = [np.average(control[own], 0, w**2 + 1e-9) for w in (1 - wear[own], wear[own])]
    model = WearModel(
        pixel=0.0,  # known once the swatch has a size
        quantiles=cues.measure_quantiles(),
        threshold=float(np.quantile(rank_places(chance, noise[seen]), 1 - share)),
        worn_share=share,
        main=main,
        ends=np.array(ends, float),
        materials=sorter.forest if sorter else None,
        control=fit.forest,
    )
    model = _restore_contrast(model, cues, noise, control, seen)
    return Learnt(model, control, _share_out(explained, sorter, fit))


def _fit_forests(samples: _Samples, seed: int) -> tuple[Fit | None, Fit]:
    """Fit the forest of the materials, if there are several, and that of the control."""
    inputs, control, is_worn = samples.inputs, samples.control, samples.wear[:, None] > 0.5
    kinds, sorter = inputs[:, len(CUES) :], None
    if kinds.size:
        sorter = fit_forest(samples.cues, kinds, samples.block, PREFERENCE, MATERIAL_TREES, seed)
    outputs = np.c_[control, is_worn, is_worn * control].astype(np.float32)
    preference = np.r_[PREFERENCE, np.full(kinds.shape[1], MATERIAL_PREFERENCE)]
    return sorter, fit_forest(
        inputs, outputs, samples.block, preference, CONTROL_TREES, seed, judged=control.shape[1]
    )


def _measure_explained(samples: _Samples, sorter: Fit | None, fit: Fit) -> float:
    control, material = samples.control, samples.material
    guess = fit.held_out[:, : control.shape[1]]
    if sorter:  # the material has to be guessed too
        means = sum_groups(material, control, material.max() + 1) / np.bincount(material)[:, None]
        guess = guess + means[sorter.held_out.argmax(axis=1)] - means[material]
    total = control.var(axis=0).sum()
    return 1 - float(((guess - control) ** 2).mean(axis=0).sum() / total) if total > 0 else 0.0


def describe_causes(explained: dict[str, float]) -> str:
    causes = (f"{name} {share:.0%}" for name, share in explained.items() if share >= 0.005)
    return f"The shape explains {sum(explained.values()):.0%} of the look: {', '.join(causes)}."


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


def _share_out(explained: float, sorter: Fit | None, fit: Fit) -> dict[str, float]:
    """Split what is explained among the kinds of cue, the greatest first."""
    credit, by_material = np.split(fit.gains, [len(CUES)])
    if sorter:
        credit = credit + by_material.sum() * sorter.gains / (sorter.gains.sum() + 1e-30)
    shares = {name: credit[np.equal(CUES, name)].sum() / credit.sum() for name in set(CUES)}
    ranked = sorted(shares, key=lambda name: (-shares[name], name))
    return {name: round(float(explained * shares[name]), 3) for name in ranked}
