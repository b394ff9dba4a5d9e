"""A layer's settings. The CLI and the add-on take their defaults and limits from here."""

from collections.abc import Mapping
from typing import NamedTuple

from texcore import samples
from texcore._core.errors import TexcoreError

LIMITS: dict[str, tuple[float, float]] = {
    "coverage": (0.0, 1.0),
    "softness": (0.01, 0.5),
    "thickness": (-1.0, 1.0),
    "opacity": (0.0, 1.0),
    "breakup": (0.0, 1.0),
}

HELP = {
    "coverage": "The share of the surface that the layer covers. 0 leaves the asset as it was.",
    "softness": "How gradually the layer fades in, from a hard edge to a thin film.",
    "thickness": "How far the layer's edge stands out. Negative values sink it in, as for chips.",
    "opacity": "How much the layer hides of what lies under it.",
    "tint": "A colour that multiplies the layer's own.",
    "breakup": "How much the exemplar's own pattern decides where it lies, against the controls.",
    "part": "What to take from the exemplar.",
    "scale": "The exemplar's width in the mesh's units. By default one that suits the asset.",
}

PARTS = {
    "auto": "The weathering if the exemplar has a clean part too, or else all of it",
    "weathering": "Only the weathering, such as the rust without the paint round it",
    "whole": "The whole material, with an edge that follows its height",
}


class Defaults(NamedTuple):
    """What a layer has for the settings that are not given."""

    controls: Mapping[str, float] = {"ao": 0.4, "edges": 0.35, "noise": 0.6}
    coverage: float = 0.3
    softness: float = 0.12
    thickness: float = 0.15
    breakup: float = 0.42
    size: float | None = None  # the exemplar's natural width in metres


def defaults_for(sample: str | None) -> Defaults:
    """A built-in layer has its own. All other exemplars have the same."""
    if sample in samples.LAYERS:
        return Defaults(*(getattr(samples.LAYERS[sample], name) for name in Defaults._fields))
    if sample is not None and sample not in samples.MATERIALS:
        names = ", ".join([*samples.LAYERS, *samples.MATERIALS])
        raise TexcoreError(f"There is no built-in layer {sample!r}. Use {names}.")
    return Defaults()
