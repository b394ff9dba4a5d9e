"""The arguments that verbs share, and their parsing."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import texcore
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.options import SHAPE_DIRECTIONS, OptionSpec
from texcore.synthesis.options import AXES, Options

_METAVARS = {"length": "LENGTH", "point": "X,Y", "color": "R,G,B", "file": "FILE"}
DIRECTIONS = "AXIS|X,Y,Z|parts|curvature"

Exemplar = Annotated[
    Path, Argument(metavar="EXEMPLAR", help="An image, or a folder or zip of maps.")
]
Exemplars = Annotated[
    list[Path], Argument(metavar="EXEMPLAR...", help="Images, or folders or zips of maps.")
]
Out = Annotated[
    Path, Option("--out", "-o", metavar="OUT", help="An image, or a folder for every map.")
]
OutFolder = Annotated[Path, Option("--out", "-o", metavar="DIR", help="The folder to write to.")]
Size = Annotated[str | None, Option(metavar="WxH", help="The result's size in pixels.")]

Control = Annotated[Path | None, Option(metavar="IMAGE", help="What should lie where.")]
SourceControls = Annotated[
    list[Path] | None,
    Option(metavar="IMAGE", help="The exemplar's own control map; once for each exemplar."),
]
Ignore = Annotated[
    list[Path] | None,
    Option(metavar="IMAGE", help="Not black where the exemplar may not be copied; once for each."),
]
Clean = Annotated[str | None, Option(metavar="X,Y", help="A clean pixel of the exemplar.")]
Weathered = Annotated[str | None, Option(metavar="X,Y", help="A weathered pixel of the exemplar.")]


SourceDirectX = Annotated[
    bool,
    Option("--source-directx", help="The exemplar's normal map is DirectX, whatever its name."),
]
DirectX = Annotated[bool, Option("--directx", help="Write the normal map as normal_dx.")]
SaveSolution = Annotated[Path | None, Option(metavar="FILE", help="Keep the solution, for replay.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object instead of the files' names.")]


def make_flag(option: OptionSpec, *names: str, **overrides: Any) -> Any:
    """Return an option as the default value of a verb's parameter, from which Typer makes a flag.

    `overrides` go to `typer.Option`.
    """
    if isinstance(option.default, bool):
        names = names or (f"--{option.name.replace('_', '-')}",)  # or Typer adds a --no-NAME
    metavar = "|".join(option.choices) or _METAVARS.get(option.kind)
    settings: dict[str, Any] = {"help": option.help, "metavar": metavar} | overrides
    return Option(settings.pop("default", option.default), *names, **settings)


def make_options(
    seed: int,
    strength: float,
    control_mode: str,
    invert: bool,
    rotations: int,
    mirror: bool,
    quality: str,
    structure: str,
) -> Options:
    return Options(
        seed=seed,
        strength=strength,
        control_mode=control_mode,
        invert=invert,
        rotations=rotations,
        mirror=mirror,
        quality=quality,
        structure=structure,
    )


def parse_size(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    sides = text.lower().split("x")
    if len(sides) > 2 or not all(side.strip().isdecimal() for side in sides):
        raise TexcoreError(f"{text!r} is not a size. Write it like 1024x512, or 1024 for a square.")
    return check_size((int(sides[0]), int(sides[-1])))


def parse_spot(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    x, y = parse_numbers(text, "X,Y", 2)
    return x, y


def parse_direction(text: str | None) -> tuple[float, float, float] | str | None:
    if text is None or text in SHAPE_DIRECTIONS:
        return text
    if axis := AXES.get(text.upper().lstrip("+")):
        return axis
    x, y, z = parse_numbers(text, "an axis such as -Z, X,Y,Z, parts or curvature", 3)
    return x, y, z


def parse_guide(text: str) -> "texcore.Guide":
    x, y, z, dx, dy, dz, *radius = parse_numbers(
        text, "X,Y,Z,DX,DY,DZ with an optional radius", 6, 7
    )
    return texcore.Guide((x, y, z), (dx, dy, dz), *radius)


def parse_numbers(text: str, form: str, *counts: int) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts:
        raise TexcoreError(f"Cannot read {text!r}. Write {form}.")
    return numbers
