"""Choose the quilt that the solver starts from, by what synthesis then makes of it.

Synthesis from a small exemplar loses contrast in some octaves and gains it in others. So a trial
is grown from each quilt, and the next one aims as far the other way as the trial missed.
"""

import numpy as np

from texcore._core.arrays import FloatImage, LabelImage, ScalarImage, Values
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.compaction.level_solver import Task
from texcore.compaction.original import Original
from texcore.compaction.quilting import PatchQuilt, plan_grid
from texcore.compaction.texture_statistics import CELL, Statistics
from texcore.imaging import depth, pca, resampling
from texcore.imaging.mapset import MapSet
from texcore.synthesis.analysis.appearance import COMPONENTS
from texcore.synthesis.image import synthesize
from texcore.synthesis.options import Options

MIN_SIZE = 96  # a smaller swatch has no room for patches
PATCHES = 3  # along each side of an image's swatch
CHART_PATCH = 56  # pixels: a mesh has narrow parts, and more kinds of place to keep
TONES = (24, 48)  # for an image and for a mesh
RARITY = 0.35  # a mesh's rare tones are made commoner by this power, as another may need more
END_ROOM = 1.5
SHUNNED_COST = 2.0
TRIAL_SIDE = 384
BLOTCHES = ((30, 1.0), (10, 0.35))  # the trial's control: sigmas in pixels, and their weights
CORRECTIONS = (0.7, 0.7, 0.4, 0.0)  # the share of each trial's miss that the next aim makes up


def find_start(
    original: Original, features: FloatImage, task: Task, is_mesh: bool, progress: Progress
) -> LabelImage | None:
    """Return each pixel's flat index in the original, or None if there is no room for a quilt."""
    usable = _shrink(~original.exemplar.ignored, whole=True) > 0.999
    weight = _shrink(original.counted)
    patch = min(task.size / PATCHES, CHART_PATCH if is_mesh else np.inf)
    if task.size < MIN_SIZE or not (
        grid := plan_grid(task.size, task.wraps, patch, usable, weight)
    ):
        return None
    statistics, measured = Statistics.fit(features, weight, TONES[is_mesh])
    tones = len(statistics.tones)
    if is_mesh:
        tone = measured[..., -tones:].argmax(axis=-1)
        weight *= (np.bincount(tone.ravel(), weight.ravel())[tone] + 1) ** -RARITY
    wanted = np.einsum("yx,yxs->s", weight / weight.sum(), measured)
    if not is_mesh:  # most paint is plain black or white, so the control's ends get more room
        ends = np.abs(
            np.argsort(np.argsort(statistics.tones[:, COMPONENTS])) / max(tones - 1, 1) - 0.5
        )
        wanted[-tones:] *= 1 + END_ROOM * (2 * ends) ** 2
        wanted[-tones:] /= wanted[-tones:].sum()
    if original.shunned is not None:
        measured = np.dstack([measured, SHUNNED_COST * _shrink(original.shunned)])
        wanted = np.r_[wanted, 0]

    quilt = PatchQuilt(features, usable, measured, grid, task.size, task.wraps, task.seed)
    if is_mesh or features.shape[-1] > COMPONENTS + 1:
        quilt.choose(wanted)
        return quilt.cut()
    controls = pca.subsample(features[..., COMPONENTS][original.counted])
    aim, tried = wanted, []
    for trial, correction in enumerate(CORRECTIONS):
        progress.report(trial / len(CORRECTIONS), "Choosing patches")
        quilt.choose(aim)
        source = quilt.cut()
        swatch = features.reshape(-1, features.shape[-1])[source]
        grown = _grow_trial(swatch, controls, task.seed * len(CORRECTIONS) + trial)
        miss = wanted - statistics.measure(grown).mean(axis=(0, 1))
        miss[-tones:] = (wanted - quilt.mean)[-tones:]  # the trial's tones follow its control
        tried.append(((miss**2).sum(), trial, source))
        aim = aim + correction * (miss + quilt.mean - aim)
    return min(tried)[-1]


def _shrink(mask: ScalarImage, whole: bool = False) -> ScalarImage:
    """Return each cell's mean. With `whole`, a cell that overhangs the image has less than 1."""
    padded = np.pad(
        mask, [(0, -side % CELL) for side in mask.shape], "constant" if whole else "edge"
    )
    return padded.reshape(len(padded) // CELL, CELL, -1, CELL).mean(axis=(1, 3), dtype=np.float32)


def _grow_trial(swatch: FloatImage, controls: Values, seed: int) -> FloatImage:
    """Grow a swatch's features under blotches in which each of `controls` is as common."""
    noise = draw_uniform(seed % 2**31, TRIAL_SIDE**2).reshape(TRIAL_SIDE, -1).astype(np.float32)
    field = sum(w * sigma * resampling.blur_widely(noise, sigma) for sigma, w in BLOTCHES)
    ranks = np.argsort(np.argsort(np.ravel(field), kind="stable")).reshape(noise.shape)
    control = np.sort(controls)[ranks * len(controls) // ranks.size][..., None]
    look = swatch[..., :COMPONENTS]
    low, span = look.min(), max(np.ptp(look), 1e-6)
    maps = {"color": depth.from_float((look - low) / span, np.uint16), "control": swatch[..., -1:]}
    options = Options(seed=seed % 2**31, control_mode="exact", structure="none")
    grown = synthesize(MapSet(maps), control=control, options=options).maps["color"]
    return np.dstack([depth.to_float(grown) * span + low, control])
