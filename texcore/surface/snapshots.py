"""A canvas's state as bytes, which the add-on keeps in the .blend. docs/formats.md describes it."""

import io
from typing import NamedTuple

import numpy as np

from texcore._storage.archives import make_header, open_archive, read_array
from texcore.geometry.mesh import Mesh
from texcore.surface.continuity import Continuity
from texcore.surface.history import State
from texcore.synthesis.options import STRUCTURE_NAMES
from texcore.synthesis.render.cell_taps import CellChoices, Stonework
from texcore.synthesis.render.stonework_arrays import pack_stonework, read_stonework
from texcore.synthesis.solver.multiscale import Choices

KIND = "snapshot"
VERSION = 2  # a snapshot that needs nothing of it is written as version 1


class Snapshot(NamedTuple):
    """A state, and all that was found on the way to it, which may be found otherwise next time."""

    state: State
    structure: str
    continuity: Continuity
    stonework: Stonework | None


def pack(snapshot: Snapshot, label: str) -> bytes:
    state, structure, continuity, stonework = snapshot
    arrays = pack_stonework(stonework) if stonework else state.choices._asdict()
    arrays |= {"label": label, "name": state.name, "wanted": state.wanted}
    added = continuity.to_arrays() | (
        {} if structure == "none" else {"structure": np.array(structure)}
    )
    file = io.BytesIO()
    np.savez(file, **make_header(KIND, VERSION if added else 1), **arrays, **added)
    return file.getvalue()


def unpack(snapshot: bytes, label: str, mesh: Mesh, exemplars: int) -> Snapshot | None:
    """Read a snapshot. Return None if it has another label."""
    with open_archive(io.BytesIO(snapshot), "The stored growth", KIND, VERSION) as stored:
        if str(stored.get("label")) != label:
            return None
        if (structure := str(stored.get("structure", "none"))) not in STRUCTURE_NAMES:
            raise ValueError("its 'structure' is unknown")
        if stonework := read_stonework(stored, exemplars, None):
            choices: Choices | CellChoices = stonework.choices
        else:
            sheet = read_array(stored, "sheet", np.int32, (None,), 0)
            choices = Choices(sheet, read_array(stored, "point", np.complex64, sheet.shape, 0, 1e6))
        wanted = np.zeros((len(choices.point), 0), np.float32)
        if np.size(stored.get("wanted", 0)):
            wanted = read_array(stored, "wanted", np.float32, (len(wanted), None))
        state = State(str(stored.get("name")), choices, wanted)
        return Snapshot(state, structure, Continuity.read(stored, mesh), stonework)
