"""Materials, layers, pictures and models that Texcore makes for itself."""

from collections.abc import Mapping
from importlib import import_module
from typing import NamedTuple

from texcore._core.errors import TexcoreError
from texcore.imaging.mapset import MapSet

__all__ = ["LAYERS", "MATERIALS", "BuiltIn", "sample"]


class BuiltIn(NamedTuple):
    """The defaults of a built-in layer, as `LAYERS` holds them by name.

    Attributes
    ----------
    description : str
        What it looks like.
    controls : mapping of str to float
        The weights of the shape controls. A negative one favours the control's low end.
    coverage, softness, thickness, breakup : float
        As in `texcore.layers.Weathering`.
    size : float
        The exemplar's natural width, in metres.

    Examples
    --------
    >>> from texcore.samples import LAYERS
    >>> LAYERS["snow"].controls["up"]
    1.0
    """

    description: str
    controls: Mapping[str, float]  # weights; a negative one favours the control's low end
    coverage: float  # the share of the surface that is covered
    softness: float  # 0.02 is a hard edge, and 0.4 a film that fades in
    thickness: float  # the slope of the bevel along the edge, -1 to 1; negative is recessed
    breakup: float  # how much the pattern counts against the controls, 0 to 1
    size: float  # the exemplar's natural width, in metres


MATERIALS = {
    "rusty_paint": "Teal paint on iron, from intact to rusted through",
    "mossy_stones": "Paving stones that moss takes over",
    "peeling_wood": "Red paint flaking off weathered wood",
}

LAYERS: dict[str, BuiltIn] = {
    "rust": BuiltIn(
        "Pitted, scaly rust that starts at edges, in joints and near the ground",
        {"edges": 0.5, "ao": 0.25, "cavity": 0.25, "height": -0.3, "streaks": 0.45, "noise": 0.5},
        coverage=0.25,
        softness=0.14,
        thickness=0.08,
        breakup=0.34,
        size=0.8,
    ),
    "moss": BuiltIn(
        "Cushions of moss on ledges, in damp corners and near the ground",
        {"up": 0.8, "ao": 0.35, "cavity": 0.25, "height": -0.5, "noise": 0.55},
        coverage=0.22,
        softness=0.12,
        thickness=0.25,
        breakup=0.28,
        size=0.65,
    ),
    "dirt": BuiltIn(
        "Dried mud and grit in corners, near the ground and under ledges",
        {"ao": 0.5, "cavity": 0.4, "height": -0.55, "streaks": 0.45, "up": 0.3, "noise": 0.2},
        coverage=0.35,
        softness=0.5,
        thickness=0.0,
        breakup=0.19,
        size=0.8,
    ),
    "chipped_paint": BuiltIn(
        "Flakes and scratches along edges, down to primer and a dark substrate",
        {"edges": 1.0, "ao": -0.15, "noise": 0.4},
        coverage=0.09,
        softness=0.02,
        thickness=-0.22,
        breakup=0.4,
        size=0.6,
    ),
    "lichen": BuiltIn(
        "Grey-green and yellow rosettes on faces that are open to the sky",
        {"up": 0.6, "ao": -0.1, "edges": 0.15, "noise": 0.7},
        coverage=0.13,
        softness=0.04,
        thickness=0.15,
        breakup=0.43,
        size=0.45,
    ),
    "snow": BuiltIn(
        "Powder and drifts on whatever faces up",
        {"up": 1.0, "cavity": 0.05, "noise": 0.04},
        coverage=0.18,
        softness=0.12,
        thickness=0.2,
        breakup=0.13,
        size=0.8,
    ),
    "soot": BuiltIn(
        "A smoky black film, high up, in recesses and under overhangs",
        {"ao": 0.4, "height": 0.6, "streaks": 0.2, "noise": 0.4},
        coverage=0.35,
        softness=0.5,
        thickness=0.0,
        breakup=0.12,
        size=1.0,
    ),
}


def sample(name: str) -> MapSet:
    """Generate one of the built-in materials or layers, 1024 pixels square.

    Parameters
    ----------
    name : str
        A key of `MATERIALS` or of `LAYERS`.

    Returns
    -------
    MapSet
        Colour, normal, roughness and height maps. A material also has a `control` map. A layer
        shows its weathering all over, and has a `pattern` map: the order in which its pixels become
        covered, the highest first.

    Raises
    ------
    TexcoreError
        If there is no such sample.

    Examples
    --------
    >>> from texcore.samples import sample
    >>> sample("moss")
    MapSet(color, normal, roughness, height, pattern; 1024x1024)
    """
    if name not in MATERIALS and name not in LAYERS:
        raise TexcoreError(f"There is no sample {name!r}. Use {', '.join([*MATERIALS, *LAYERS])}.")
    package = __name__ if name in MATERIALS else f"{__name__}.weathering"
    return getattr(import_module(f"{package}.{name}"), f"make_{name}")()
