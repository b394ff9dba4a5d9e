"""Bring the exemplars' control maps and the target's onto one scale."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from texcore._core.arrays import Features, FloatImage, Floats, merge_rows
from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_CONTROL_CHANNELS
from texcore.imaging import depth, masks, resampling
from texcore.imaging.mapset import MapSet
from texcore.imaging.pca import subsample
from texcore.imaging.wear_model import WearModel
from texcore.synthesis.analysis.appearance import pool_pixels
from texcore.synthesis.analysis.degree import compute_reduced_degrees
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import Options

SLACK = 0.05  # of the exemplar's range: how far a target may leave it and still be read exactly
END_SHARE, END_RANGE = 0.08, 0.15  # of the exemplar's pixels, and at most of its range
# The share of a target at those ends, from a graded control to a stencil. One is followed closely,
# and the other more loosely, which lets the material draw its own ragged edge.
GRADED = 0.35, 0.55
LEARNT_GAIN = 2.0  # a learnt control places chips, which a painted one leaves to chance
SWATCH_VARIATION = 0.13  # of the range
GREY = 0.02  # channels that differ by less are one grey channel
MIN_LABEL_SHARE = 0.002  # rarer values are the soft edges between labels


class Guidance(NamedTuple):
    """Control values in comparable units, in which the whole range is about 1 long."""

    source_control: list[FloatImage]  # per exemplar: an image in working pixels
    translate: Callable[[Features], Features]  # from rows of the target's values
    variation: float = 0.0  # the noise that a level control gets
    strictness: float = 0.0  # how closely it is to be followed; see `stages`


def as_control(control: ArrayLike) -> FloatImage:
    """Check a target's control image, and return it as floats."""
    image = depth.to_float(depth.as_image(control, "The control map"))
    if not np.isfinite(image).all():
        raise TexcoreError("The control map has NaN or infinite pixels. Paint over them.")
    return image


def build_guidance(
    exemplars: Sequence[Exemplar],
    factor: int,
    target_control: Features | None,
    options: Options,
    is_learnt: bool = False,
) -> Guidance | None:
    """Relate the target's control values, a row for each site, to the exemplars' own.

    With `is_learnt` they are what a swatch predicts. Any other control on it means its wear.
    """
    if target_control is None or options.strength == 0:
        return None
    given = [exemplar.maps.get("control") for exemplar in exemplars]
    controls = [e.fill_ignored(c) for e, c in zip(exemplars, given, strict=True) if c is not None]
    if not controls:
        if options.control_mode == "labels":
            raise TexcoreError("Labels need a source control map that shows them on the exemplar.")
        target_control, *degrees = _match_channels(
            target_control, compute_reduced_degrees(exemplars, factor)
        )
        return _guide_by_range(degrees, target_control, options, stretch=True)
    if len(controls) < len(exemplars):
        raise TexcoreError("Only some exemplars have a control map. Give one to all or to none.")

    if is_learnt and all(c.shape[-1] == target_control.shape[1] for c in controls):
        return _guide_as_learnt(exemplars, controls, factor)
    controls = [rate_wear(e.maps, c) for e, c in zip(exemplars, controls, strict=True)]
    target_control, *controls = _match_channels(target_control, controls)
    labels = _find_labels(controls, target_control, options)
    if labels is None:
        source_control = [e.reduce(c, factor) for e, c in zip(exemplars, controls, strict=True)]
        stretch = options.control_mode == "range"
        guidance = _guide_by_range(source_control, target_control, options, stretch)
        is_swatch = all(e.maps.description for e in exemplars) and target_control.shape[1] == 1
        return guidance._replace(variation=SWATCH_VARIATION * (is_swatch and options.strength <= 1))
    source_control = [
        e.reduce(_encode_one_hot(c, labels), factor)
        for e, c in zip(exemplars, controls, strict=True)
    ]
    return Guidance(
        [resampling.blur(image, 1.0) for image in source_control],
        lambda rows: _encode_one_hot(_narrow_channels(rows, labels.shape[1]), labels),
    )


def translate_control(guidance: Guidance | None, control: Features | None, sites: int) -> Features:
    """Return the target's control values, a row for each site, as the solvers take them."""
    if control is None or guidance is None:
        return np.zeros((sites, 0), np.float32)
    return guidance.translate(control)


def rate_wear(maps: MapSet, control: FloatImage) -> FloatImage:
    """Return a learnt control as one channel from clean to worn, and any other as it is."""
    if maps.description is None or maps.description.wear is None:
        return control
    return WearModel.from_json(maps.description.wear).rate_wear(control)


def _guide_as_learnt(
    exemplars: Sequence[Exemplar], controls: list[FloatImage], factor: int
) -> Guidance:
    """Compare a learnt control as it stands: its channels are already on one scale."""
    reduced = (e.reduce(control, factor) for e, control in zip(exemplars, controls, strict=True))
    return Guidance(
        [np.float32(LEARNT_GAIN) * control for control in reduced],
        lambda rows: (LEARNT_GAIN * rows).astype(np.float32),
    )


def _narrow_channels(rows: Features, channels: int) -> Features:
    """Drop from a target's values what `_match_channels` dropped."""
    rows = rows if rows.shape[1] == channels else masks.composite_over_black(rows)
    return rows if rows.shape[1] == channels else depth.to_grey(rows)


def _match_channels(target_control: Floats, sources: list[Floats]) -> list[Floats]:
    """Drop what image files add to a control: an alpha channel, and grey in three channels."""
    controls = [target_control, *sources]
    if max(control.shape[-1] for control in controls) <= 4:
        alike = len({control.shape[-1] for control in controls}) == 1
        if not alike or all(map(_has_true_alpha, sources)):
            controls = [masks.composite_over_black(control) for control in controls]
        if all(_is_grey(source) for source in controls[1:]):
            controls = [depth.to_grey(control) for control in controls]
    if len({control.shape[-1] for control in controls}) > 1:
        raise TexcoreError(
            f"The control has {target_control.shape[-1]} channel(s), but the exemplar's control "
            "map has "
            f"{' and '.join(str(source.shape[-1]) for source in sources)}. Give them the same."
        )
    return controls


def _has_true_alpha(control: Floats) -> bool:
    """Return whether a control's last channel, if it may be alpha, is alpha and not a control."""
    return bool((control[..., -1] == 1).all()) or masks.is_grey_layer(control)


def _is_grey(image: Floats) -> bool:
    return all(np.abs(a - b).max() < GREY for a, b in combinations(np.moveaxis(image, -1, 0), 2))


def _guide_by_range(
    source_control: list[FloatImage], target_control: Features, options: Options, stretch: bool
) -> Guidance:
    quantiles = np.quantile(
        pool_pixels(source_control), [0.001, END_SHARE, 1 - END_SHARE, 0.999], axis=0
    )
    low, inner_low, inner_high, high = quantiles.astype(np.float32)
    span = np.where(high - low > 1e-6, high - low, np.float32(1))
    exact = (target_control - low) / span
    if options.control_mode == "auto" and target_control.min() >= 0 and target_control.max() <= 1:
        stretch |= bool(np.quantile(np.abs(exact - 0.5), 0.99) > 0.5 + SLACK)
    # Most paint is plain black or white. If those asked for the very extremes, a few spots of the
    # exemplar would repeat all over. So near each end, all values count as the same.
    ends = (
        np.minimum((inner_low - low) / span, END_RANGE),
        np.maximum((inner_high - low) / span, 1 - END_RANGE),
    )

    def translate(rows: Features) -> Features:
        rows = _narrow_channels(rows, len(low))
        rows = (rows if stretch else (rows - low) / span).astype(np.float32)
        return np.clip(1 - rows if options.invert else rows, *ends)

    sources = [np.clip((image - low) / span, *ends) for image in source_control]
    wanted = translate(subsample(target_control))
    plain = np.mean((wanted <= ends[0]) | (wanted >= ends[1]))
    return Guidance(sources, translate, 0, float(np.interp(plain, GRADED, [len(low) == 1, 0])))


def _find_labels(
    controls: list[FloatImage], target_control: Features, options: Options
) -> Features | None:
    """Return the classes of the exemplars' control, as rows, if it is to be read as labels."""
    if options.control_mode not in ("auto", "labels"):
        return None
    pixels = pool_pixels(controls)
    first, inverse = merge_rows(pixels)
    values, counts = pixels[first], np.bincount(inverse)
    common = counts >= MIN_LABEL_SHARE * counts.sum()
    if len(values) <= MAX_CONTROL_CHANNELS:
        common[:] = True
    labels = values[common]
    fits = len(labels) <= MAX_CONTROL_CHANNELS and counts[common].sum() >= 0.8 * counts.sum()
    if options.control_mode == "auto":
        fits = fits and len(labels) > 2 and not options.invert
        return (
            labels
            if fits
            and np.mean(scipy.spatial.KDTree(labels).query(subsample(target_control))[0] < 1e-4)
            > 0.8
            else None
        )
    if not fits:
        raise TexcoreError(
            f"The exemplar's control map is not made of {MAX_CONTROL_CHANNELS} or fewer flat "
            "colours, so it cannot be read as labels. Use a hard brush, and save it as PNG."
        )
    if options.invert:
        raise TexcoreError("Labels have no clean and weathered end to invert.")
    return labels


def _encode_one_hot(values: Floats, labels: Features) -> Floats:
    nearest = scipy.spatial.KDTree(labels).query(values)[1]
    return np.eye(len(labels), dtype=np.float32)[nearest]
