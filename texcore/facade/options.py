"""The settings of analysis, variation and building. The CLI and the add-on share them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from texcore._core.errors import TexcoreError
from texcore._core.limits import check_number

LIMITS: dict[str, tuple[float, float]] = {
    "horizontal_weight": (0.0, 1.0),
    "strength": (0.0, 1.0),
    "count": (1, 10_000),
    "seed": (0, 2**31 - 1),
    "floor_height": (0.01, 100.0),
    "depth": (0.0, 1000.0),
    "layer_depth": (0.0, 10.0),
    "depths": (-10.0, 10.0),
}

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

METHODS = {
    "auto": "Exact where that is quick, and else exact within sliding windows of the tree",
    "genetic": "The paper's genetic algorithm",
    "greedy": "The best decomposition at each node alone",
}

HELP = {
    "horizontal_weight": "How much left-right symmetry counts, against top-bottom symmetry.",
    "method": "How the hierarchy is searched for.",
    "strength": "How far variations stray from the facade.",
    "count": "How many variations to make.",
    "floor_height": "The height of the photo's floors in metres, which sets the scale.",
    "depth": "How far the building reaches back, in metres. At 0 there is only its front.",
    "layer_depth": "How much further, in metres, a box stands out for each layer that it is on.",
    "depths": "How far boxes of a label stand out, in metres. Below 0 they lie in an opening.",
}


@dataclass(frozen=True, kw_only=True)
class AnalyzeOptions:
    """`HELP`, `LIMITS` and `METHODS` describe each."""

    horizontal_weight: float = 0.5
    method: str = "auto"
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("horizontal_weight", "seed"):
            check_number(name, getattr(self, name), *LIMITS[name])
        if self.method not in METHODS:
            raise TexcoreError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}.")


@dataclass(frozen=True, kw_only=True)
class VaryOptions:
    """`HELP` and `LIMITS` describe each."""

    strength: float = 0.5
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("strength", "seed"):
            check_number(name, getattr(self, name), *LIMITS[name])


@dataclass(frozen=True, kw_only=True)
class BuildOptions:
    """`HELP` describes each. A label that `depths` lacks has its depth from `DEPTHS`.

    offsets: by a node's id, metres by which all its boxes come forward.
    seed: which photographed instance each copy shows.
    """

    floor_height: float = 3.2
    depth: float = 10.0
    layer_depth: float = 0.01
    depths: Mapping[str, float] = field(default_factory=dict)
    offsets: Mapping[int, float] = field(default_factory=dict)
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("floor_height", "depth", "layer_depth", "seed"):
            check_number(name, getattr(self, name), *LIMITS[name])
        for key, depth in (*self.depths.items(), *self.offsets.items()):
            check_number(f"The depth of {key}", depth, *LIMITS["depths"])

    def depth_of(self, label: str) -> float:
        own = label if label in self.depths or label in DEPTHS else "deco"
        return self.depths[own] if own in self.depths else DEPTHS[own]
