"""Vary a control where it is level, so that a small exemplar does not repeat there.

A swatch has only a thumbnail of each control value. A wide area of one value would show that over
and over, where the original had its neighbouring values mixed in.
"""

import numpy as np

from texcore._core.arrays import Features, Values
from texcore._jit.kernels import draw_uniform
from texcore.geometry import graph_fields
from texcore.geometry.patch_graph import Graph

GRAIN, REACH = 8, 16  # passes of blur: of the noise, and of the window in which a control is level
ROOM = 0.42  # from the middle of the range to where its ends begin
LEVEL = 0.025  # a control whose deviation is less than this is level


def vary_level_areas(graph: Graph, control: Features, amount: float, seed: int) -> Features:
    """Add noise with a deviation of `amount`, turned back where it would leave the range."""

    def blur(values: Values, passes: int) -> Values:
        return graph_fields.blur(graph, np.ones_like(graph.turn), values, passes).real

    values = control[:, 0]
    deviation = np.sqrt(np.maximum(blur(values**2, REACH) - blur(values, REACH) ** 2, 0))
    noise = blur(draw_uniform(seed, len(values)) - 0.5, GRAIN)
    step = amount * np.clip(1 - deviation / LEVEL, 0, 1) * noise / (noise.std() + 1e-9)
    step = np.where(np.abs(values + step - 0.5) > ROOM, np.abs(step) * np.sign(0.5 - values), step)
    return (values + step).astype(np.float32)[:, None]
