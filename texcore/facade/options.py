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

STRAIGHTEN = OptionSpec(
    "straighten", True, "Find the wall's perspective from its lines, and show it as from in front."
)

COUNT = OptionSpec("count", 1, "How many variations to make.", limits=(1, 10000), usual=(1, 100))
STRENGTH = OptionSpec(
    "strength", 0.5, "How far variations stray from the facade.", limits=(0.0, 1.0), kind="share"
)

KEEP_WIDTH = OptionSpec("keep_width", False, "Give every variation the building's own width.")
KEEP_HEIGHT = OptionSpec("keep_height", False, "Give every variation the building's own height.")
GAP = OptionSpec(
    "gap", 0.0, "The room between neighbours, in metres.", limits=(0.0, 1000.0), kind="length"
)
SETBACK = OptionSpec(
    "setback",
    0.4,
    "How far a building may stand back from the line of the street, in metres.",
    limits=(0.0, 1000.0),
    kind="length",
)
PER_ROW = OptionSpec(
    "per_row",
    0,
    "Buildings in each row. Rows face each other in pairs. With 0 there is one row.",
    limits=(0, 2**31 - 1),
)
STREET_WIDTH = OptionSpec(
    "street_width",
    14.0,
    "The room between two rows that face each other, in metres.",
    limits=(0.0, 1000.0),
    kind="length",
    label="Street",
)
FINISHES = OptionSpec(
    "finishes",
    8,
    "How many schemes of colour and age the houses have. With 1, all are as photographed.",
    limits=(1, 64),
    usual=(1, 16),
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
ROOF = OptionSpec(
    "roof",
    "auto",
    "The kind of roof.",
    choices={
        "auto": "Hipped, or flat on a tall or modern building, and varied along a street",
        "flat": "Flat, behind a parapet",
        "pitched": "Two slopes between gables",
        "hipped": "A slope to each side",
        "mansard": "Steep slopes with dormers, under shallow ones",
        "none": "The walls end in a plain lid",
    },
)
SIDES = OptionSpec(
    "sides",
    "windows",
    "What the side and rear walls show.",
    choices={
        "windows": "The front's floors and windows go on all round",
        "party": "Both sides are party walls, as within a row",
        "party_left": "The left side is a party wall, as seen from the street",
        "party_right": "The right side is a party wall",
        "blank": "All three are bare",
    },
)
LIGHT = OptionSpec(
    "light", False, "Make each building one mesh with one material and fewer faces, for games."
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
    """Settings of `analyze`.

    Parameters
    ----------
    horizontal_weight : float
        From 0 to 1: how much left-right symmetry counts, against top-bottom symmetry.
    method : {"auto", "genetic", "greedy"}
        "auto" is exact for up to 17 groups, and else exact within sliding windows of the tree. The
        other two are the paper's.
    seed : int
        Of the searches that are not exact.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 3.4.

    Examples
    --------
    >>> from texcore import facade
    >>> options = facade.AnalyzeOptions(method="greedy")
    >>> facade.analyze(facade.preset("cottage"), options=options).search.method
    'greedy'
    """

    horizontal_weight: float = HORIZONTAL_WEIGHT.default
    method: str = METHOD.default
    seed: int = SEED.default

    def __post_init__(self) -> None:
        check_fields(self, HORIZONTAL_WEIGHT, SEED, METHOD)


@dataclass(frozen=True, kw_only=True)
class VaryOptions:
    """Settings of `vary`.

    Parameters
    ----------
    strength : float
        From 0 to 1: how far variations stray from the facade.
    seed : int
        The same seed gives the same variations.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> len(facade.vary(house, 2, options=facade.VaryOptions(strength=0.8, seed=3)))
    2
    """

    strength: float = STRENGTH.default
    seed: int = SEED.default

    def __post_init__(self) -> None:
        check_fields(self, STRENGTH, SEED)


@dataclass(frozen=True, kw_only=True)
class StreetOptions:
    """Settings of `build_street`. All lengths are in metres.

    Parameters
    ----------
    count : int
        How many houses there are, unless a path is full before.
    strength, seed : float, int
        As in `VaryOptions`.
    keep_width, keep_height : bool
        Give each house the width, or the height, of its facade.
    gap, setback : float
        The room between neighbours, and how far a house may stand back from the street.
    per_row : int
        Houses in each straight row. Rows face each other in pairs. With 0 there is one row.
    street_width : float
        The room between two rows that face each other.
    finishes : int
        How many schemes of colour and age there are. Each is a material.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.StreetOptions(count=20, per_row=10).street_width
    14.0
    """

    count: int = 10
    strength: float = STRENGTH.default
    seed: int = SEED.default
    keep_width: bool = KEEP_WIDTH.default
    keep_height: bool = KEEP_HEIGHT.default
    gap: float = GAP.default
    setback: float = SETBACK.default
    per_row: int = PER_ROW.default
    street_width: float = STREET_WIDTH.default
    finishes: int = FINISHES.default

    def __post_init__(self) -> None:
        check_fields(self, COUNT, STRENGTH, SEED, GAP, SETBACK, PER_ROW, STREET_WIDTH, FINISHES)


@dataclass(frozen=True, kw_only=True)
class BuildOptions:
    """Settings of `Builder.build`. All lengths are in metres.

    Parameters
    ----------
    floor_height : float
        The height of the photo's floors, which sets the scale.
    depth : float
        How far the building reaches back. At 0 there is only its front.
    layer_depth : float
        How much further a box stands out for each layer that it is on.
    depths : mapping of label to float
        How far boxes stand out, or below 0 lie in an opening. Other labels keep their defaults.
    offsets : mapping of node id to float
        How far all the boxes under a node come forward.
    seed : int
        Chooses which photographed instance each copy shows, and where the chimneys stand.
    roof : {"auto", "flat", "pitched", "hipped", "mansard", "none"}
        By default hipped, or pitched between party walls, or flat on a tall or modern building.
    sides : {"windows", "party", "party_left", "party_right", "blank"}
        Whether the side and rear walls have windows. Party walls are bare, and the rear is not.
    light : bool
        Join everything into the one mesh of the wall, with fewer faces.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.BuildOptions(depths={"balcony": 1.2}).get_depth("balcony")
    1.2
    """

    floor_height: float = FLOOR_HEIGHT.default
    depth: float = DEPTH.default
    layer_depth: float = LAYER_DEPTH.default
    depths: Mapping[str, float] = field(default_factory=dict)
    offsets: Mapping[int, float] = field(default_factory=dict)
    seed: int = SEED.default
    roof: str = ROOF.default
    sides: str = SIDES.default
    light: bool = LIGHT.default

    def __post_init__(self) -> None:
        check_fields(self, FLOOR_HEIGHT, DEPTH, LAYER_DEPTH, SEED, ROOF, SIDES)
        for key, depth in (*self.depths.items(), *self.offsets.items()):
            check_number(f"The depth of {key}", depth, -MAX_RELIEF, MAX_RELIEF)

    def get_depth(self, label: str) -> float:
        own = label if label in self.depths or label in DEPTHS else "deco"
        return self.depths[own] if own in self.depths else DEPTHS[own]

    depth_of = get_depth  # its name in 0.1.0
