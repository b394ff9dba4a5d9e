"""The slope of a control with one channel, as two more channels.

A patch that matches the control at its site alone may be far off a few sites on, where it then has
to be cut. One that also rises the same way can grow larger, and still follow the control.
"""

import numpy as np

from texcore._core.arrays import Features, FloatImage
from texcore.geometry.patch_graph import Graph


def add_image_slopes(control: FloatImage, reach: float) -> FloatImage:
    """Add how much a control changes over `reach` pixels to the right, and down."""
    down, right = np.gradient(control[..., 0] * np.float32(reach))
    return np.dstack([control, right, down])


def add_site_slopes(graph: Graph, control: Features, reach: float) -> Features:
    """Do the same at the sites of a graph, in their own frames. `reach` is in working pixels."""
    values, offset = control[:, 0], graph.offset * (graph.neighbour >= 0)
    rise = ((values[graph.neighbour] - values[:, None]) * offset).sum(axis=1)
    slope = 2 * reach * rise / ((offset * offset.conj()).real.sum(axis=1) + 1e-6)
    return np.stack([values, slope.real, slope.imag], axis=1)
