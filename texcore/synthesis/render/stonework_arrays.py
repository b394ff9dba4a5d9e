"""Stonework as the arrays of a solution or a snapshot. docs/formats.md lists them."""

from collections.abc import Mapping

import numpy as np

from texcore._core.arrays import Array, LabelImage
from texcore._storage.archives import read_array
from texcore.synthesis.render.cell_taps import CellChoices, Stonework
from texcore.synthesis.structure.outlines import Outlines

MAX_CELLS = 2**16 - 1  # of one exemplar


def pack_stonework(stonework: Stonework) -> dict[str, Array]:
    return {
        **{f"labels_{i}": own.astype(np.uint16) for i, own in enumerate(stonework.labels)},
        **{f"cell_{name}": values for name, values in stonework.choices._asdict().items()},
        "label_zoom": np.array(stonework.zoom),
        "joint_width": np.array(stonework.joint_width),
    }


def read_stonework(
    stored: Mapping[str, Array], exemplars: int, sites: int | None
) -> Stonework | None:
    if "cell_stone" not in stored:
        return None
    labels = [_read_labels(stored, f"labels_{index}") for index in range(exemplars)]
    outlines = Outlines.from_labels(labels)
    stone = read_array(stored, "cell_stone", np.int32, (sites,), 0, len(outlines.start) - 1)
    choices = CellChoices(
        read_array(stored, "cell_cell", np.int32, stone.shape, 0, 2 * len(stone)),
        stone,
        *(
            read_array(stored, f"cell_{name}", np.complex64, stone.shape, 0, 1e6)
            for name in CellChoices._fields[2:]
        ),
    )
    zoom, joint_width = (
        float(read_array(stored, name, np.float64, (), least, 1e6))
        for name, least in (("label_zoom", 1e-3), ("joint_width", 0))
    )
    return Stonework(labels, outlines, zoom, joint_width, choices)


def _read_labels(stored: Mapping[str, Array], name: str) -> LabelImage:
    labels = read_array(stored, name, np.int32, (None, None), 1, MAX_CELLS)
    if not np.bincount(labels.ravel())[1:].all():
        raise ValueError(f"its '{name}' skips a number")
    return labels
