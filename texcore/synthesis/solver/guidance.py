"""Bring the exemplars' control maps and the target's onto one scale."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_CONTROL_CHANNELS
from texcore.imaging import depth, masks, resampling
from texcore.imaging.pca import thinned
from texcore.synthesis.analysis.appearance import pooled
from texcore.synthesis.analysis.degree import reduced_degrees
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import Options

SLACK = 0.05  # of the exemplar's range: how far a target may leave it and still be read exactly
END_SHARE, END_RANGE = 0.08, 0.15  # of the exemplar's pixels, and at most of its range
GREY = 0.02  # channels that differ by less are one grey channel
RAREST_LABEL = 0.002  # rarer values are the soft edges between labels


class Guidance(NamedTuple):
    """Control values in comparable units, in which the whole range is about 1 long."""

    offered: list[Array]  # per exemplar: an image in working pixels
    translate: Callable[[Array], Array]  # from rows of the target's values


def as_control(control: ArrayLike) -> Array:
    """Check a target's control image, and return it as floats."""
    image = depth.to_float(depth.as_image(control, "The control map"))
    if not np.isfinite(image).all():
        raise TexcoreError("The control map has NaN or infinite pixels. Paint over them.")
    return image


def guide(
    exemplars: Sequence[Exemplar], factor: int, wanted: Array | None, options: Options
) -> Guidance | None:
    """Relate values such as `wanted`, a row for each site, to the exemplars' own control."""
    if wanted is None or options.strength == 0:
        return None
    given = [exemplar.maps.get("control") for exemplar in exemplars]
    controls = [
        e.without_ignored(c) for e, c in zip(exemplars, given, strict=True) if c is not None
    ]
    if not controls:
        if options.control_mode == "labels":
            raise TexcoreError("Labels need a source control map that shows them on the exemplar.")
        wanted, *degrees = _in_same_channels(wanted, reduced_degrees(exemplars, factor))
        return _continuous(degrees, wanted, options, stretch=True)
    if len(controls) < len(exemplars):
        raise TexcoreError("Only some exemplars have a control map. Give one to all or to none.")

    wanted, *controls = _in_same_channels(wanted, controls)
    labels = _labels(controls, wanted, options)
    if labels is None:
        offered = [e.reduced(c, factor) for e, c in zip(exemplars, controls, strict=True)]
        return _continuous(offered, wanted, options, stretch=options.control_mode == "range")
    offered = [
        e.reduced(_one_hot(c, labels), factor) for e, c in zip(exemplars, controls, strict=True)
    ]
    return Guidance(
        [resampling.blur(image, 1.0) for image in offered],
        lambda rows: _one_hot(_narrowed(rows, labels.shape[1]), labels),
    )


def _narrowed(rows: Array, channels: int) -> Array:
    """Drop from a target's values what `_in_same_channels` dropped."""
    rows = rows if rows.shape[1] == channels else masks.over_black(rows)
    return rows if rows.shape[1] == channels else depth.grey(rows)


def _in_same_channels(wanted: Array, sources: list[Array]) -> list[Array]:
    """Fold in what image files add to a control: an alpha channel, and grey three times over."""
    controls = [wanted, *sources]
    if max(control.shape[-1] for control in controls) <= 4:
        alike = len({control.shape[-1] for control in controls}) == 1
        if not alike or all(map(_is_picture, sources)):
            controls = [masks.over_black(control) for control in controls]
        if all(_is_grey(source) for source in controls[1:]):
            controls = [depth.grey(control) for control in controls]
    if len({control.shape[-1] for control in controls}) > 1:
        raise TexcoreError(
            f"The control has {wanted.shape[-1]} channel(s), but the exemplar's control map has "
            f"{' and '.join(str(source.shape[-1]) for source in sources)}. Give them the same."
        )
    return controls


def _is_picture(control: Array) -> bool:
    """Whether its last channel, if that may be alpha, is so, and is no control of its own."""
    return bool((control[..., -1] == 1).all()) or masks.is_grey_layer(control)


def _is_grey(image: Array) -> bool:
    return all(np.abs(a - b).max() < GREY for a, b in combinations(np.moveaxis(image, -1, 0), 2))


def _continuous(offered: list[Array], wanted: Array, options: Options, stretch: bool) -> Guidance:
    quantiles = np.quantile(pooled(offered), [0.001, END_SHARE, 1 - END_SHARE, 0.999], axis=0)
    low, inner_low, inner_high, high = quantiles.astype(np.float32)
    span = np.where(high - low > 1e-6, high - low, np.float32(1))
    exact = (wanted - low) / span
    if options.control_mode == "auto" and wanted.min() >= 0 and wanted.max() <= 1:
        stretch |= bool(np.quantile(np.abs(exact - 0.5), 0.99) > 0.5 + SLACK)
    # Most paint is plain black or white. Were those to ask for the very extremes, a few spots of
    # the exemplar would repeat all over; so near each end, all values count as the same.
    ends = (
        np.minimum((inner_low - low) / span, END_RANGE),
        np.maximum((inner_high - low) / span, 1 - END_RANGE),
    )

    def translate(rows: Array) -> Array:
        rows = _narrowed(rows, len(low))
        rows = (rows if stretch else (rows - low) / span).astype(np.float32)
        return np.clip(1 - rows if options.invert else rows, *ends)

    return Guidance([np.clip((image - low) / span, *ends) for image in offered], translate)


def _labels(controls: list[Array], wanted: Array, options: Options) -> Array | None:
    """The classes of the exemplars' control, as rows, if it is to be read as labels."""
    if options.control_mode not in ("auto", "labels"):
        return None
    values, counts = np.unique(pooled(controls), axis=0, return_counts=True)
    common = counts >= RAREST_LABEL * counts.sum()
    if len(values) <= MAX_CONTROL_CHANNELS:
        common[:] = True
    labels = values[common]
    fits = len(labels) <= MAX_CONTROL_CHANNELS and counts[common].sum() >= 0.8 * counts.sum()
    if options.control_mode == "auto":
        fits = fits and len(labels) > 2 and not options.invert
        return (
            labels
            if fits and np.mean(scipy.spatial.KDTree(labels).query(thinned(wanted))[0] < 1e-4) > 0.8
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


def _one_hot(values: Array, labels: Array) -> Array:
    nearest = scipy.spatial.KDTree(labels).query(values)[1]
    return np.eye(len(labels), dtype=np.float32)[nearest]
