"""The declaration of an option, from which Python, the command line and the panels all take it.

Each feature declares its options in its own `options.py`, which imports neither SciPy nor Numba.
`texcore.cli.arguments.make_flag` turns one into a flag, and the add-on's `make_property` into a
property.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Generic, Literal, TypeVar

from texcore._core.limits import check_choice, check_number, check_point

Value = TypeVar("Value")

Kind = Literal["number", "share", "pixels", "length", "degrees", "point", "color", "file"]


@dataclass(frozen=True)
class OptionSpec(Generic[Value]):
    """An option's name, default, limits and help.

    A default of None means that the value is chosen from the input, or that there is none.
    """

    name: str
    default: Value
    help: str
    _: KW_ONLY
    limits: tuple[float, float] | tuple[()] = ()  # if these are ints, so must the value be
    usual: tuple[float, float] | tuple[()] = ()  # the range of a slider, where that is narrower
    choices: Mapping[str, str] = field(default_factory=dict)  # each with its help
    kind: Kind = "number"
    label: str = ""  # in a panel; by default the name

    @property
    def is_whole(self) -> bool:
        return bool(self.limits and isinstance(self.limits[0], int))

    def check(self, value: object) -> None:
        """Raise a `TexcoreError` if the value is not one that the option takes."""
        if value is None and self.default is None:
            return
        if self.choices:
            check_choice(self.name, value, self.choices)
        elif self.kind == "point":
            check_point(value, self.name)
        elif self.limits:
            check_number(self.name, value, *self.limits)

    def with_default(self, default: Value) -> "OptionSpec[Value]":
        return replace(self, default=default)


def check_fields(settings: object, *options: OptionSpec) -> None:
    """Check each option against the attribute of its name."""
    for option in options:
        option.check(getattr(settings, option.name))


MAX_SEED = 2**31 - 1
SEED = OptionSpec("seed", 0, "Another seed gives another arrangement.", limits=(0, MAX_SEED))

SHAPE_DIRECTIONS = ("curvature", "parts")
# The controls that come from a mesh's shape. Synthesis, swatches and layers all name them.
SHAPE_CONTROLS = {
    "ao": "Weathered where little of the sky is seen",
    "cavity": "Weathered in hollows and creases",
    "edges": "Weathered on edges and ridges",
    "height": "Clean at the bottom, weathered at the top",
    "noise": "Weathered in random blotches",
    "up": "Weathered where the surface faces up",
    "streaks": "Weathered in streaks that run down from ledges",
}
