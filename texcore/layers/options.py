"""The options of a layer."""

from collections.abc import Mapping
from typing import NamedTuple

from texcore import samples
from texcore._core.errors import TexcoreError
from texcore._core.options import OptionSpec
from texcore.imaging.description import Description

COVERAGE = OptionSpec(
    "coverage",
    0.3,
    "The share of the surface that the layer covers. 0 leaves the asset as it was.",
    limits=(0.0, 1.0),
    kind="share",
)
SOFTNESS = OptionSpec(
    "softness",
    0.12,
    "How gradually the layer fades in, from a hard edge to a thin film.",
    limits=(0.01, 0.5),
    kind="share",
)
THICKNESS = OptionSpec(
    "thickness",
    0.15,
    "How far the layer's edge stands out. Negative values sink it in, as for chips.",
    limits=(-1.0, 1.0),
)
OPACITY = OptionSpec(
    "opacity",
    1.0,
    "How much the layer hides of what lies under it.",
    limits=(0.0, 1.0),
    kind="share",
)
BREAKUP = OptionSpec(
    "breakup",
    0.42,
    "How much the exemplar's own pattern decides where it lies, against the controls.",
    limits=(0.0, 1.0),
    kind="share",
)
NUMBERS = (COVERAGE, SOFTNESS, THICKNESS, OPACITY, BREAKUP)

WORN_SHARES = (0.04, 0.08)  # the default coverage of a swatch is its own, within these
MAX_TINT = 10.0
TINT = OptionSpec(
    "tint",
    (1.0, 1.0, 1.0),
    "A colour that multiplies the layer's own.",
    limits=(0.0, MAX_TINT),
    kind="color",
)
PART = OptionSpec(
    "part",
    "auto",
    "What to take from the exemplar.",
    choices={
        "auto": "The weathering if the exemplar has a clean part too, or else all of it",
        "weathering": "Only the weathering, such as the rust without the paint round it",
        "whole": "The whole material, with an edge that follows its height",
    },
    label="Take",
)
SCALE = OptionSpec[float | None](
    "scale",
    None,
    "The exemplar's width in the mesh's units. By default one that suits the asset.",
    kind="length",
)


class Defaults(NamedTuple):
    """What a layer has for the settings that are not given."""

    controls: Mapping[str, float] = {"ao": 0.4, "edges": 0.35, "noise": 0.6}
    coverage: float = COVERAGE.default
    softness: float = SOFTNESS.default
    thickness: float = THICKNESS.default
    breakup: float = BREAKUP.default
    size: float | None = None  # the exemplar's natural width in metres


def get_defaults(sample: str | None, swatch: Description | None = None) -> Defaults:
    """A built-in layer has its own, and a swatch that has learnt its wear needs no controls."""
    if swatch is not None and swatch.wear is not None:
        share = min(max(float(swatch.wear["worn_share"]), WORN_SHARES[0]), WORN_SHARES[1])
        return Defaults({}, round(share, 2), softness=0.04, thickness=-0.1, breakup=0.35)
    if sample in samples.LAYERS:
        return Defaults(*(getattr(samples.LAYERS[sample], name) for name in Defaults._fields))
    if sample is not None and sample not in samples.MATERIALS:
        names = ", ".join([*samples.LAYERS, *samples.MATERIALS])
        raise TexcoreError(f"There is no built-in layer {sample!r}. Use {names}.")
    return Defaults()
