"""The options of a synthesis, on an image or on a mesh."""

from dataclasses import dataclass

from texcore._core.limits import MAX_SIDE
from texcore._core.options import SEED, OptionSpec, check_fields

STRENGTH = OptionSpec(
    "strength",
    1.0,
    "How closely to follow the control. 0 ignores it; above 1, features break to fit.",
    limits=(0.0, 10.0),
    usual=(0.0, 3.0),
)
CONTROL_MODE = OptionSpec(
    "control_mode",
    "auto",
    "How painted values are matched to the exemplar's control map.",
    choices={
        "auto": "Labels or Exact where the painted values fit, else Range",
        "range": "Black to white spans the range of the exemplar's control",
        "exact": "Painted values are in the same units as the exemplar's control",
        "labels": "Each flat colour of the exemplar's control is a class",
    },
    label="Matching",
)
INVERT = OptionSpec("invert", False, "Swap the clean and the weathered end of the control.")
ROTATIONS = OptionSpec(
    "rotations",
    1,
    "How many evenly spaced turns a patch may take. 1 keeps all upright.",
    limits=(1, 16),
)
MIRROR = OptionSpec("mirror", False, "Let patches be flipped left to right.")
QUALITY = OptionSpec(
    "quality",
    "normal",
    "How long to search for patches that fit.",
    choices={
        "draft": "Searches at half the resolution, for more and softer seams",
        "normal": "Good enough to keep",
        "best": "Searches much longer and at twice the resolution, for fewer and crisper seams",
    },
)
RESULT = OptionSpec(
    "result",
    "baked",
    "What kind of result to make.",
    choices={
        "baked": "Maps in the mesh's UV map, which any program can show",
        "shader": "A coordinate map through which a shader reads the exemplar itself, for its "
        "full detail on a surface of any size",
    },
)
TILES = OptionSpec(
    "tiles",
    1,
    "Bake a shader result to this many UDIM tiles across and up, each at the full resolution.",
    limits=(1, 10),
    label="UDIM Tiles",
)
EFFORTS = {"draft": 0.4, "normal": 1.0, "best": 2.5}  # each quality's share of the normal search
STRUCTURE = OptionSpec(
    "structure",
    "auto",
    "What the material is built of. Bricks, tiles, planks and stones are laid whole.",
    choices={
        "auto": "Find it in the exemplar",
        "lattice": "A pattern that repeats exactly: a bond, herringbone, tiles or a weave",
        "courses": "Rows whose end joints lie anywhere: ashlar or planks",
        "cells": "Stones in no order: flagstones or cobbles",
        "none": "No parts to keep whole: patches may be cut anywhere",
    },
)
STRUCTURE_NAMES = {
    "lattice": "a lattice",
    "courses": "courses",
    "cells": "free cells",
    "none": "no structure",
}
EVEN = OptionSpec(
    "even",
    False,
    "Even out the light first: a photograph's vignette, or a fall from one side to the other.",
    label="Even Lighting",
)

RESOLUTION = OptionSpec(
    "resolution",
    2048,
    "The width and height of the maps in pixels.",
    limits=(1, MAX_SIDE),
    usual=(256, 8192),
    kind="pixels",
)
SCALE = OptionSpec[float | None](
    "scale",
    None,
    "The exemplar's width in the mesh's units. By default about half the mesh's size.",
    kind="length",
)
ANGLE = OptionSpec(
    "angle", 0.0, "Turn the exemplar counterclockwise by this many degrees.", kind="degrees"
)
AMOUNT = OptionSpec(
    "amount",
    0.0,
    "Age the whole object: -1 makes it all clean, and 1 all weathered.",
    limits=(-1.0, 1.0),
)
DIRECTION = OptionSpec[str | None](
    "direction", None, "Where the exemplar's top points. By default up, or as a swatch's grain ran."
)
AXES = {
    "X": (1.0, 0.0, 0.0),
    "Y": (0.0, 1.0, 0.0),
    "Z": (0.0, 0.0, 1.0),
    "-X": (-1.0, 0.0, 0.0),
    "-Y": (0.0, -1.0, 0.0),
    "-Z": (0.0, 0.0, -1.0),
}


def describe_structure(structure: str) -> str:
    """Say, for people, what a material was grown as."""
    return f"Grown with {STRUCTURE_NAMES[structure]}"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings that synthesis on images, in holes and on surfaces shares.

    Parameters
    ----------
    seed : int
        Another seed gives another arrangement; the same one gives the same result.
    strength : float, 0 to 10
        How closely to follow the control. 0 ignores it; above 1, features break to fit.
    control_mode : {"auto", "range", "exact", "labels"}
        How control values are matched to the exemplar's control map: black to white spans its
        range, they are in its units, or each flat colour is a class.
    invert : bool
        Swap the clean and the weathered end of the control.
    rotations : int, 1 to 16
        How many evenly spaced turns a patch may take. 1 keeps all upright.
    mirror : bool
        Let patches be flipped left to right.
    quality : {"draft", "normal", "best"}
        How long to search for patches that fit.
    structure : {"auto", "lattice", "courses", "cells", "none"}
        What the material is built of, so that its bricks, planks or stones are laid whole. By
        default it is found, as by `find_structure`.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    Examples
    --------
    >>> import texcore
    >>> texcore.Options(seed=7, rotations=4).quality
    'normal'
    """

    seed: int = SEED.default
    strength: float = STRENGTH.default
    control_mode: str = CONTROL_MODE.default
    invert: bool = INVERT.default
    rotations: int = ROTATIONS.default
    mirror: bool = MIRROR.default
    quality: str = QUALITY.default
    structure: str = STRUCTURE.default

    def __post_init__(self) -> None:
        check_fields(self, SEED, STRENGTH, ROTATIONS, CONTROL_MODE, QUALITY, STRUCTURE)
