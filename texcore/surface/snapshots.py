"""A canvas's state as bytes, which the add-on keeps in the .blend. docs/formats.md describes it."""

import io

import numpy as np

from texcore._storage.archives import checked, header, opened
from texcore.surface.history import State
from texcore.synthesis.solver.multiscale import Choices

KIND = "snapshot"
VERSION = 1


def pack(state: State, label: str) -> bytes:
    file = io.BytesIO()
    arrays = {"label": label, "name": state.name, "wanted": state.wanted, **state.choices._asdict()}
    np.savez(file, **header(KIND, VERSION), **arrays)
    return file.getvalue()


def unpack(snapshot: bytes, label: str, sites: int, sheets: int) -> State | None:
    """None if it is whole, but of another canvas."""
    with opened(io.BytesIO(snapshot), "The stored growth", KIND, VERSION) as stored:
        sheet = checked(stored, "sheet", np.int32, (None,), 0)
        if str(stored.get("label")) != label or len(sheet) != sites or sheet.max() >= sheets:
            return None
        point = checked(stored, "point", np.complex64, (sites,), 0, 1e6)
        is_guided = np.size(stored.get("wanted", 0)) > 0
        wanted = checked(stored, "wanted", np.float32, (sites, None)) if is_guided else None
        return State(
            str(stored.get("name")),
            Choices(sheet, point),
            np.zeros((sites, 0), np.float32) if wanted is None else wanted,
        )
