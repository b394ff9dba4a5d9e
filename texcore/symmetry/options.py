"""The settings of the symmetry tools. The CLI and the add-on share them."""

from texcore._core.limits import check_number

LIMITS: dict[str, tuple[float, float]] = {
    "regularity": (-1.0, 1.0),
    "contrast": (0.0, 4.0),
    "scale": (0.1, 10.0),
    "rotation": (-180.0, 180.0),
    "strength": (0.0, 10.0),
    "stiffness": (0.01, 100.0),
    "patch": (8, 4096),
    "order": (2, 36),
    "reach": (0.01, 1.0),
    "seed": (0, 2**31 - 1),
}

SIGNALS = {
    "luminance": "How light each pixel is",
    "inverse": "How dark each pixel is",
    "edges": "How fast the colour changes",
    "tone": "Luminance, less its mean",
    "pattern": "What varies most in the maps, less the lighting",
}

SYMMETRIES = {
    "translation": "A pattern that repeats along rows",
    "rotation": "A shape that repeats round a centre",
    "mirror": "A shape whose halves mirror each other",
}

METHODS = {
    "auto": "Warp where that can do it, and else quilt",
    "quilt": "Sew a new image from patches, which keeps the fine detail",
    "warp": "Bend the image as rigidly as possible",
}

TILINGS = {
    "auto": "Crop if the image has a pattern, and else regrow",
    "crop": "Crop to whole repeats, warp them into step, and blend the boundary",
    "regrow": "Regrow a band along the borders, which keeps the size",
}

HELP = {
    "regularity": "From -1, which scatters the pattern, to 1, which evens it out.",
    "contrast": "How plain the pattern is. 0 removes it, and 1 keeps it.",
    "scale": "How many times larger the pattern becomes. The fine detail keeps its size.",
    "rotation": "Turn the pattern counterclockwise by this many degrees, but not the detail.",
    "strength": "How much the pattern counts against the seams of a quilt. 0 ignores it.",
    "stiffness": "How much a warp resists stretching.",
    "patch": "The side of a quilt's patches in pixels. Larger ones keep more of the material.",
    "order": "How many times the shape repeats round its centre. By default it is found.",
    "centre": "The centre in pixels from the top left. By default it is found.",
    "symmetry": "The kind of symmetry.",
    "signal": "What of the image is to be symmetric.",
    "method": "How the image may change.",
    "tiling": "How the borders are made to meet.",
    "even": "Even out the lighting first.",
    "perspective": "Undo perspective too.",
}


def check(**numbers: float | None) -> None:
    """Refuse a number outside the `LIMITS` of its name. None stands for a default."""
    for name, value in numbers.items():
        if value is not None:
            check_number(name, value, *LIMITS[name])
