"""The options of the affine tools."""

from dataclasses import dataclass

from texcore._core.errors import TexcoreError
from texcore._core.options import SEED, OptionSpec, check_fields

METHOD = OptionSpec(
    "method",
    "patches",
    "How the texture is laid.",
    choices={
        "patches": "Lay large patches of the texture, each bent to fit its place",
        "grow": "Grow the texture with the main engine, which follows tight curves",
    },
)
MATCHING = OptionSpec(
    "matching",
    "whole",
    "How patches are made to meet.",
    choices={
        "none": "Leave each patch where it was fitted",
        "partial": "Fit each patch to those laid before it",
        "shaker": "Shake the patches until they fit on all sides",
        "whole": "Shake them, comparing whole patches without their windows",
    },
)
SEAMS = OptionSpec(
    "seams",
    "cut",
    "How patches are joined.",
    choices={
        "blend": "Fade each patch into the next",
        "cut": "Cut between patches where it shows least",
    },
)
PATCH = OptionSpec[int | None](
    "patch",
    None,
    "The side of a patch in pixels. By default it suits the pattern.",
    limits=(8, 4096),
    kind="pixels",
)
PROTOTYPE = OptionSpec[tuple[float, float] | None](
    "prototype",
    None,
    "The centre of the one patch that is used, in pixels from the top left.",
    kind="point",
)
SCALE = OptionSpec[float | None](
    "scale",
    None,
    "How many pixels of the result one of the texture covers. By default it is chosen.",
    limits=(0.01, 16.0),
    usual=(0.0, 2.0),
)
ANGLE = OptionSpec(
    "angle",
    0.0,
    "Turn the texture counterclockwise by this many degrees.",
    limits=(-360.0, 360.0),
    kind="degrees",
)
MODEL = OptionSpec[str | None](
    "model", None, "A saved model of the image, which then is not fitted again.", kind="file"
)
SAVE_MODEL = OptionSpec[str | None](
    "save_model", None, "Keep the image's model in this file, for other textures.", kind="file"
)

# Of `transfer`.
MASK = OptionSpec[str | None](
    "mask", None, "White where the texture goes. By default it covers the whole image.", kind="file"
)
KEEP = OptionSpec(
    "keep",
    "shading",
    "What of the image shows through the texture.",
    choices={
        "shading": "Light the texture as the image is lit",
        "color": "Keep the image's colour and contrast too, and take only the texture's detail",
        "nothing": "Show the texture as it is",
    },
)
PATTERN = OptionSpec(
    "pattern",
    "auto",
    "The kind of pattern that the image has.",
    choices={
        "auto": "Tell from the image",
        "lines": "Stripes or grain, which have a direction and a spacing",
        "weave": "A pattern that repeats in two directions, and so shows shear too",
    },
)
BLUR = OptionSpec[float | None](
    "blur",
    None,
    "Changes over more pixels than this are shading. By default it suits the pattern.",
    limits=(0.5, 1024.0),
    kind="pixels",
)
SMOOTHING = OptionSpec(
    "smoothing",
    1.0,
    "Over how many patches the flow is evened out. 0 keeps each patch's own fit.",
    limits=(0.0, 16.0),
    usual=(0.0, 4.0),
)
REFIT = OptionSpec(
    "refit",
    False,
    "Fit the texture's own prototype to the image, so that its lines fall on the image's.",
)

# Of `flow`.
FIELD = OptionSpec(
    "field",
    "swirl",
    "The flow: a shape, a flow map whose red is right and green is up, or a saved model.",
    choices={
        "swirl": "A whirl round the middle",
        "rings": "Circles round the middle",
        "perspective": "A floor that recedes towards the top",
        "waves": "Rows that rise and fall",
    },
    label="Flow",
)
AMOUNT = OptionSpec(
    "amount",
    1.0,
    "How strongly the flow bends. Below 0 it bends the other way.",
    limits=(-4.0, 4.0),
    usual=(-2.0, 2.0),
)

# Of `rebuild`, whose defaults are the paper's section 3.
REBUILD_MATCHING = MATCHING.with_default("none")
REBUILD_SEAMS = SEAMS.with_default("blend")
LOWPASS = OptionSpec(
    "lowpass",
    "image",
    "Where slow changes of tone come from.",
    choices={
        "image": "From a coarse copy of the image",
        "prototype": "From the prototype",
    },
    label="Low-Pass",
)
COLOR = OptionSpec(
    "color", "prototype", "Where colour comes from.", choices=LOWPASS.choices, label="Colour"
)


@dataclass(frozen=True, kw_only=True)
class Laying:
    """How a texture is laid along a field.

    The defaults are section 6 of the paper. Its section 4 is `matching="shaker", seams="blend"`.

    Parameters
    ----------
    method : {"patches", "grow"}
        Lay large patches, or grow the texture with the main engine, which follows tight curves.
    matching : {"none", "partial", "shaker", "whole"}
        How patches are shifted to meet: not at all, each to those before it, on all sides, or on
        all sides without their windows.
    seams : {"blend", "cut"}
        Fade each patch into the next, or cut between them where it shows least.
    patch : int, 8 to 4096, optional
        The side of a patch in pixels. By default it suits the pattern.
    prototype : (x, y), optional
        The centre of the one patch of the texture that is used. By default all of it is.
    scale : float, 0.01 to 16, optional
        How many pixels of the result one of the texture covers. By default it is chosen.
    angle : float
        Degrees by which the texture is turned counterclockwise.
    seed : int
        Another seed gives another arrangement.

    Raises
    ------
    TexcoreError
        If a value is out of range, or a prototype is given with "grow".

    Examples
    --------
    >>> from texcore import affine
    >>> affine.Laying(scale=0.5, angle=90).seams
    'cut'
    """

    method: str = METHOD.default
    matching: str = MATCHING.default
    seams: str = SEAMS.default
    patch: int | None = PATCH.default
    prototype: tuple[float, float] | None = PROTOTYPE.default
    scale: float | None = SCALE.default
    angle: float = ANGLE.default
    seed: int = SEED.default

    def __post_init__(self) -> None:
        check_fields(self, METHOD, MATCHING, SEAMS, ANGLE, SEED, PATCH, SCALE, PROTOTYPE)
        if self.prototype is not None and self.method == "grow":
            raise TexcoreError("The engine grows from the whole texture. Drop the prototype.")
