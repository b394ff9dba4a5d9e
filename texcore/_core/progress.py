"""Progress reports from long calls, and their cancellation."""

from collections.abc import Callable
from dataclasses import dataclass

from texcore._core.errors import Cancelled

COMPILING = "Compiling for this computer"

ProgressCallback = Callable[[float, str], bool | None]
"""Takes the fraction done and the stage's name. Returning False cancels the call."""


@dataclass(frozen=True)
class Progress:
    """A range of a caller's progress bar."""

    callback: ProgressCallback | None = None
    start: float = 0.0
    end: float = 1.0

    def report(self, fraction: float, stage: str) -> None:
        if self.callback is not None and self.callback(self._to_overall(fraction), stage) is False:
            raise Cancelled(f"Cancelled at: {stage}")

    def part(self, start: float, end: float) -> "Progress":
        return Progress(self.callback, self._to_overall(start), self._to_overall(end))

    def split_evenly(self, count: int) -> list["Progress"]:
        return [self.part(index / count, (index + 1) / count) for index in range(count)]

    def _to_overall(self, fraction: float) -> float:
        return self.start * (1 - fraction) + self.end * fraction
