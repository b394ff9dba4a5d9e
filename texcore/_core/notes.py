"""Notes for the user from calls that have no result to carry them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)
_figures: ContextVar[dict[str, object] | None] = ContextVar("figures", default=None)


def warn(message: str) -> None:
    """Add a note if the command line or the add-on is collecting them, or else warn."""
    notes = _collected.get()
    if notes is None:
        warnings.warn(message, stacklevel=3)
    elif message not in notes:
        notes.append(message)


def record(**figures: object) -> None:
    """Tell the command line or the add-on what was found, if they are collecting it."""
    if (collected := _figures.get()) is not None:
        collected |= figures


@contextmanager
def collect(notes: list[str], figures: dict[str, object] | None = None) -> Iterator[None]:
    tokens = _collected.set(notes), _figures.set(figures)
    try:
        yield
    finally:
        _collected.reset(tokens[0])
        _figures.reset(tokens[1])
