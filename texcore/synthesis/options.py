"""The settings of a synthesis. The CLI and the add-on take their defaults and limits from here."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from texcore.errors import TexcoreError

ControlMode = Literal["auto", "range", "exact", "labels"]

DEFAULT_RESOLUTION = 2048

LIMITS: dict[str, tuple[float, float]] = {
    "seed": (0, 2**31 - 1),
    "strength": (0.0, 10.0),
    "rotations": (1, 16),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings that images, holes and surfaces share.

    seed: one seed gives one result, whatever the number of threads.
    strength: how closely the control is followed. 0 ignores it; above 1, features break to fit.
    control_mode: how the target's control values are read. `range` stretches 0..1 over the range
        of the exemplar's control; `exact` takes them as they are; `labels` takes each distinct
        value of the exemplar's control as a class. `auto` picks the last of these that fits.
    invert: swap the clean and the weathered end of the control.
    rotations: the number of evenly spaced turns that a patch may take; 1 keeps all upright.
    mirror: whether patches may be flipped left to right.
    """

    seed: int = 0
    strength: float = 1.0
    control_mode: ControlMode = "auto"
    invert: bool = False
    rotations: int = 1
    mirror: bool = False

    def __post_init__(self) -> None:
        for name, (low, high) in LIMITS.items():
            value, whole = getattr(self, name), isinstance(low, int)
            if (
                not isinstance(value, Integral if whole else Real)
                or not low <= float(value) <= high
            ):
                kind = "a whole number" if whole else "a number"
                raise TexcoreError(f"{name} must be {kind} from {low} to {high}, not {value!r}.")
        if self.control_mode not in get_args(ControlMode):
            modes = ", ".join(get_args(ControlMode))
            raise TexcoreError(f"control_mode must be one of {modes}, not {self.control_mode!r}.")
