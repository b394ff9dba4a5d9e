"""A canvas's state as bytes, which the add-on keeps in the .blend. docs/formats.md describes it."""

import io

import numpy as np

from texcore._storage.archives import make_header, open_archive, read_array
from texcore.surface.history import State
from texcore.synthesis.solver.multiscale import Choices

KIND = "snapshot"
VERSION = 1


def pack(state: State, label: str) -> bytes:
    file = io.BytesIO()
    arrays = {"label": label, "name": state.name, "wanted": state.wanted, **state.choices._asdict()}
    np.savez(file, **make_header(KIND, VERSION), **arrays)
    return file.getvalue()


def unpack(snapshot: bytes, label: str, sites: int, sheets: int) -> State | None:
    """Read a snapshot. Return None if it is intact, but of another canvas."""
    with open_archive(io.BytesIO(snapshot), "The stored growth", KIND, VERSION) as stored:
        sheet = read_array(stored, "sheet", np.int32, (None,), 0)
        if str(stored.get("label")) != label or len(sheet) != sites or sheet.max() >= sheets:
            return None
        point = read_array(stored, "point", np.complex64, (sites,), 0, 1e6)
        is_guided = np.size(stored.get("wanted", 0)) > 0
        wanted = read_array(stored, "wanted", np.float32, (sites, None)) if is_guided else None
        return State(
            str(stored.get("name")),
            Choices(sheet, point),
            np.zeros((sites, 0), np.float32) if wanted is None else wanted,
        )
