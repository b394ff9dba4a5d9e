"""The settings of the affine tools. The CLI and the add-on share them."""

from dataclasses import dataclass

from texcore._core.errors import TexcoreError
from texcore._core.limits import check_choice, check_number, check_point

SMOOTHING = 1.0

LIMITS: dict[str, tuple[float, float]] = {
    "patch": (8, 4096),
    "scale": (0.01, 16.0),
    "angle": (-360.0, 360.0),
    "smoothing": (0.0, 16.0),
    "blur": (0.5, 1024.0),
    "amount": (-4.0, 4.0),
    "seed": (0, 2**31 - 1),
}

METHODS = {
    "patches": "Lay large patches of the texture, each bent to fit its place",
    "grow": "Grow the texture with the main engine, which follows tight curves",
}

MATCHINGS = {
    "none": "Leave each patch where it was fitted",
    "partial": "Fit each patch to those laid before it",
    "shaker": "Shake the patches until they fit on all sides",
    "whole": "Shake them, comparing whole patches without their windows",
}

SEAMS = {
    "blend": "Fade each patch into the next",
    "cut": "Cut between patches where it shows least",
}

PATTERNS = {
    "auto": "Tell from the image",
    "lines": "Stripes or grain, which have a direction and a spacing",
    "weave": "A pattern that repeats in two directions, and so shows shear too",
}

KEEPS = {
    "shading": "Light the texture as the image is lit",
    "color": "Keep the image's colour and contrast too, and take only the texture's detail",
    "nothing": "Show the texture as it is",
}

SOURCES = {
    "image": "From a coarse copy of the image",
    "prototype": "From the prototype",
}

FLOWS = {
    "swirl": "A whirl round the middle",
    "rings": "Circles round the middle",
    "perspective": "A floor that recedes towards the top",
    "waves": "Rows that rise and fall",
}

HELP = {
    "patch": "The side of a patch in pixels. By default it suits the pattern.",
    "prototype": "The centre of the one patch that is used, in pixels from the top left.",
    "scale": "How many pixels of the result one of the texture covers.",
    "angle": "Turn the texture counterclockwise by this many degrees.",
    "smoothing": "Over how many patches the flow is evened out. 0 keeps each patch's own fit.",
    "blur": "Changes over more pixels than this are shading. By default it suits the pattern.",
    "amount": "How strongly the flow bends. Below 0 it bends the other way.",
    "seed": "Another seed gives another arrangement.",
    "method": "How the texture is laid.",
    "matching": "How patches are made to meet.",
    "seams": "How patches are joined.",
    "pattern": "The kind of pattern that the image has.",
    "keep": "What of the image shows through the texture.",
    "lowpass": "Where slow changes of tone come from.",
    "color": "Where colour comes from.",
    "mask": "White where the texture goes. By default it covers the whole image.",
    "field": "The flow: a shape, a flow map whose red is right and green is up, or a saved model.",
    "model": "A saved model of the image, which then is not fitted again.",
    "save_model": "Keep the image's model in this file, for other textures.",
    "refit": "Fit the texture's own prototype to the image, so that its lines fall on the image's.",
}


@dataclass(frozen=True, kw_only=True)
class Laying:
    """How a texture is laid along a field. `HELP` and `LIMITS` describe each setting.

    The defaults are section 6 of the paper. Its section 4 is `matching="shaker", seams="blend"`.
    """

    method: str = "patches"
    matching: str = "whole"
    seams: str = "cut"
    patch: int | None = None
    prototype: tuple[float, float] | None = None
    scale: float | None = None
    angle: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("matching", self.matching, MATCHINGS)
        check_choice("seams", self.seams, SEAMS)
        check_number("angle", self.angle, *LIMITS["angle"])
        check_number("seed", self.seed, *LIMITS["seed"])
        check(patch=self.patch, scale=self.scale)
        if self.prototype is not None:
            check_point(self.prototype, "prototype")
            if self.method == "grow":
                raise TexcoreError("The engine grows from the whole texture. Drop the prototype.")


def check(**numbers: float | None) -> None:
    """Refuse a number outside the `LIMITS` of its name. None stands for a default."""
    for name, value in numbers.items():
        if value is not None:
            check_number(name, value, *LIMITS[name])
