"""The options of analysis, variation and building."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from texcore._core.limits import check_number
from texcore._core.options import SEED, OptionSpec, check_fields

HORIZONTAL_WEIGHT = OptionSpec(
    "horizontal_weight",
    0.5,
    "How much left-right symmetry counts, against top-bottom symmetry.",
    limits=(0.0, 1.0),
    kind="share",
    label="Horizontal",
)
METHOD = OptionSpec(
    "method",
    "auto",
    "How the hierarchy is searched for.",
    choices={
        "auto": "Exact where that is quick, and else exact within sliding windows of the tree",
        "genetic": "The paper's genetic algorithm",
        "greedy": "The best decomposition at each node alone",
    },
    label="Search",
)

COUNT = OptionSpec("count", 1, "How many variations to make.", limits=(1, 10000), usual=(1, 100))
STRENGTH = OptionSpec(
    "strength", 0.5, "How far variations stray from the facade.", limits=(0.0, 1.0), kind="share"
)

FLOOR_HEIGHT = OptionSpec(
    "floor_height",
    3.2,
    "The height of the photo's floors in metres, which sets the scale.",
    limits=(0.01, 100.0),
    kind="length",
)
DEPTH = OptionSpec(
    "depth",
    10.0,
    "How far the building reaches back, in metres. At 0 there is only its front.",
    limits=(0.0, 1000.0),
    kind="length",
)
LAYER_DEPTH = OptionSpec(
    "layer_depth",
    0.01,
    "How much further, in metres, a box stands out for each layer that it is on.",
    limits=(0.0, 10.0),
    kind="length",
    label="Per Layer",
)
MAX_RELIEF = 10.0  # metres, either way
RELIEF = OptionSpec[float | None](
    "depths",
    None,
    "How far boxes of a label stand out, in metres. Below 0 they lie in an opening.",
    limits=(-MAX_RELIEF, MAX_RELIEF),
    usual=(-1.0, 2.0),
    kind="length",
)
DEPTHS = {
    "window": -0.18,
    "door": -0.3,
    "shop": -0.2,
    "balcony": 0.8,
    "sill": 0.1,
    "cornice": 0.14,
    "molding": 0.12,
    "pillar": 0.08,
    "blind": 0.04,
    "deco": 0.03,
}


@dataclass(frozen=True, kw_only=True)
class AnalyzeOptions:
    """Settings of `analyze`."""

    horizontal_weight: float = HORIZONTAL_WEIGHT.default
    method: str = METHOD.default
    seed: int = SEED.default

    def __post_init__(self) -> None:
        check_fields(self, HORIZONTAL_WEIGHT, SEED, METHOD)


@dataclass(frozen=True, kw_only=True)
class VaryOptions:
    """Settings of `vary`."""

    strength: float = STRENGTH.default
    seed: int = SEED.default

    def __post_init__(self) -> None:
        check_fields(self, STRENGTH, SEED)


@dataclass(frozen=True, kw_only=True)
class BuildOptions:
    """Settings of a building. A label that `depths` lacks has its depth from `DEPTHS`.

    offsets: by a node's id, metres by which all its boxes come forward.
    seed: which photographed instance each copy shows.
    """

    floor_height: float = FLOOR_HEIGHT.default
    depth: float = DEPTH.default
    layer_depth: float = LAYER_DEPTH.default
    depths: Mapping[str, float] = field(default_factory=dict)
    offsets: Mapping[int, float] = field(default_factory=dict)
    seed: int = SEED.default

    def __post_init__(self) -> None:
        check_fields(self, FLOOR_HEIGHT, DEPTH, LAYER_DEPTH, SEED)
        for key, depth in (*self.depths.items(), *self.offsets.items()):
            check_number(f"The depth of {key}", depth, -MAX_RELIEF, MAX_RELIEF)

    def depth_of(self, label: str) -> float:
        own = label if label in self.depths or label in DEPTHS else "deco"
        return self.depths[own] if own in self.depths else DEPTHS[own]
