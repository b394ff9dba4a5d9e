"""The states that a canvas has been in, so that undoing a stroke restores the same texture."""

from collections import deque
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, Indices
from texcore.synthesis.render.cell_taps import CellChoices
from texcore.synthesis.solver.multiscale import Choices

MAX_REMEMBERED = 4_000_000  # changes to sites, at 25 to 45 bytes each


class State(NamedTuple):
    name: str  # a digest of all that was asked for
    choices: Choices | CellChoices
    wanted: Features  # per site: the control that it was last solved for


class History:
    """A journal of what each change replaced. Going back is a change too, so redo works alike."""

    def __init__(self) -> None:
        self._journal: deque[tuple[Indices, State]] = deque()
        self._size = 0

    def record(self, before: State, after: State) -> None:
        changes = [old != new for old, new in zip(before.choices, after.choices, strict=True)]
        sites = np.flatnonzero(
            np.any(changes, axis=0) | (before.wanted != after.wanted).any(axis=1)
        )
        self._journal.append(
            (sites, State(before.name, before.choices.select(sites), before.wanted[sites]))
        )
        self._size += len(sites)
        while self._size > MAX_REMEMBERED:
            self._size -= len(self._journal.popleft()[0])

    def recall(self, name: str, now: State) -> State | None:
        """Return the latest state of that name."""
        if all(replaced.name != name for _, replaced in self._journal):
            return None
        *choices, wanted = (values.copy() for values in (*now.choices, now.wanted))
        for sites, replaced in reversed(self._journal):
            for values, earlier in zip(
                [*choices, wanted], [*replaced.choices, replaced.wanted], strict=True
            ):
                values[sites] = earlier
            if replaced.name == name:
                break
        return State(name, type(now.choices)(*choices), wanted)
