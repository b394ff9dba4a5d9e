"""The settings of a synthesis. The CLI and the add-on take their defaults and limits from here."""

from dataclasses import dataclass

from texcore._core.limits import check_choice, check_number

DEFAULT_RESOLUTION = 2048

LIMITS: dict[str, tuple[float, float]] = {
    "seed": (0, 2**31 - 1),
    "strength": (0.0, 10.0),
    "rotations": (1, 16),
}

HELP = {
    "seed": "Another seed gives another arrangement.",
    "strength": "How closely to follow the control. 0 ignores it; above 1, features break to fit.",
    "control_mode": "How painted values are matched to the exemplar's control map.",
    "invert": "Swap the clean and the weathered end of the control.",
    "rotations": "How many evenly spaced turns a patch may take. 1 keeps all upright.",
    "mirror": "Let patches be flipped left to right.",
    "quality": "How long to search for patches that fit.",
    "resolution": "The width and height of the maps in pixels.",
    "scale": "The exemplar's width in the mesh's units. By default about half the mesh's size.",
    "direction": "Where the exemplar's top points. By default up.",
    "angle": "Turn the exemplar counterclockwise by this many degrees.",
    "amount": "Age the whole object: -1 makes it all clean, and 1 all weathered.",
}

CONTROL_MODES = {
    "auto": "Labels or Exact where the painted values fit, else Range",
    "range": "Black to white spans the range of the exemplar's control",
    "exact": "Painted values are in the same units as the exemplar's control",
    "labels": "Each flat colour of the exemplar's control is a class",
}

QUALITIES = {
    "draft": "Quickest, with more seams",
    "normal": "Good enough to keep",
    "best": "Searches longer, for seams that show less",
}
EFFORTS = {"draft": 0.4, "normal": 1.0, "best": 2.5}  # of searching, against the normal

SHAPE_CONTROLS = {
    "ao": "Weathered where little of the sky is seen",
    "cavity": "Weathered in hollows and creases",
    "edges": "Weathered on edges and ridges",
    "height": "Clean at the bottom, weathered at the top",
    "noise": "Weathered in random blotches",
    "up": "Weathered where the surface faces up",
    "streaks": "Weathered in streaks that run down from ledges",
}

AXES = {
    "X": (1.0, 0.0, 0.0),
    "Y": (0.0, 1.0, 0.0),
    "Z": (0.0, 0.0, 1.0),
    "-X": (-1.0, 0.0, 0.0),
    "-Y": (0.0, -1.0, 0.0),
    "-Z": (0.0, 0.0, -1.0),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings that images, holes and surfaces share. `HELP` and `LIMITS` describe each.

    One seed gives one result, whatever the number of threads.
    """

    seed: int = 0
    strength: float = 1.0
    control_mode: str = "auto"
    invert: bool = False
    rotations: int = 1
    mirror: bool = False
    quality: str = "normal"

    def __post_init__(self) -> None:
        for name, limits in LIMITS.items():
            check_number(name, getattr(self, name), *limits)
        check_choice("control_mode", self.control_mode, CONTROL_MODES)
        check_choice("quality", self.quality, QUALITIES)
