"""The options of the symmetry tools."""

from texcore._core.options import OptionSpec

# What is measured.
SYMMETRY = OptionSpec(
    "symmetry",
    "translation",
    "The kind of symmetry.",
    choices={
        "translation": "A pattern that repeats along rows",
        "rotation": "A shape that repeats round a centre",
        "mirror": "A shape whose halves mirror each other",
    },
)
SIGNAL = OptionSpec(
    "signal",
    "pattern",
    "What of the image is to be symmetric.",
    choices={
        "luminance": "How light each pixel is",
        "inverse": "How dark each pixel is",
        "edges": "How fast the colour changes",
        "tone": "Luminance, less its mean",
        "pattern": "What varies most in the maps, less the lighting",
    },
)
CENTRE = OptionSpec[tuple[float, float] | None](
    "centre", None, "The centre in pixels from the top left. By default it is found.", kind="point"
)
MAX_ORDER = 36
ORDER = OptionSpec[int | None](
    "order",
    None,
    "How many times the shape repeats round its centre. By default it is found.",
    limits=(2, MAX_ORDER),
)
REACH = OptionSpec(
    "reach",
    0.5,
    "The longest shift that is compared, as a share of each side.",
    limits=(0.01, 1.0),
)

# How the pattern is filtered.
REGULARITY = OptionSpec(
    "regularity",
    0.0,
    "From -1, which scatters the pattern, to 1, which evens it out.",
    limits=(-1.0, 1.0),
    kind="share",
)
CONTRAST = OptionSpec(
    "contrast", 1.0, "How plain the pattern is. 0 removes it, and 1 keeps it.", limits=(0.0, 4.0)
)
SCALE = OptionSpec(
    "scale",
    1.0,
    "How many times larger the pattern becomes. The fine detail keeps its size.",
    limits=(0.1, 10.0),
    usual=(0.25, 4.0),
)
ROTATION = OptionSpec(
    "rotation",
    0.0,
    "Turn the pattern counterclockwise by this many degrees, but not the detail.",
    limits=(-180.0, 180.0),
    kind="degrees",
)

# How the image is changed.
METHOD = OptionSpec(
    "method",
    "auto",
    "How the image may change.",
    choices={
        "auto": "Warp where that can do it, and else quilt",
        "quilt": "Build a new image from patches, which keeps the fine detail",
        "warp": "Bend the image as rigidly as possible",
    },
)
STRENGTH = OptionSpec(
    "strength",
    1.0,
    "How much the pattern counts against the seams of a quilt. 0 ignores it.",
    limits=(0.0, 10.0),
    usual=(0.0, 3.0),
)
PATCH = OptionSpec[int | None](
    "patch",
    None,
    "The side of a quilt's patches in pixels. Larger ones keep more of the material.",
    limits=(8, 4096),
    kind="pixels",
)
STIFFNESS = OptionSpec(
    "stiffness", 1.0, "How much a warp resists stretching.", limits=(0.01, 100.0), usual=(0.2, 10.0)
)
TILING = OptionSpec(
    "method",
    "auto",
    "How the borders are made to meet.",
    choices={
        "auto": "Crop if the image has a pattern, and else regrow",
        "crop": "Crop to whole repeats, warp them into step, and blend the boundary",
        "regrow": "Regrow a band along the borders, which keeps the size",
    },
)
PERSPECTIVE = OptionSpec("perspective", False, "Undo perspective too.")
