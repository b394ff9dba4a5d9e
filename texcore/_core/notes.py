"""Notes for the user from calls that have no result to carry them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def warn(message: str) -> None:
    """Add a note if the command line or the add-on is collecting them, or else warn."""
    notes = _collected.get()
    if notes is None:
        warnings.warn(message, stacklevel=3)
    elif message not in notes:
        notes.append(message)


@contextmanager
def collect(notes: list[str]) -> Iterator[None]:
    token = _collected.set(notes)
    try:
        yield
    finally:
        _collected.reset(token)
