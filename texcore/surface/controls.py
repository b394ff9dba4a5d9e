"""Control values at the sites of a surface: from an image, a function, or the shape itself."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Features, Points3, Values, Vectors3
from texcore._core.errors import TexcoreError
from texcore._jit.kernels import draw_uniform
from texcore.geometry import graph_fields
from texcore.geometry.mesh import Mesh
from texcore.geometry.occlusion import measure_visibility
from texcore.geometry.patch_graph import Graph
from texcore.geometry.poisson_disk import Frames
from texcore.surface.streaks import find_streaks

ControlFunction = Callable[[Points3, Vectors3], ArrayLike]
"""Takes positions and unit normals, both shaped (points, 3), and gives a value or row for each."""

NOISE_WAVES = 64
NOISE_SIGMA = 0.05  # of the scale: white noise under this blur has blotches as large as ours
MIN_SHADE = 0.25


class SurfaceShape(NamedTuple):
    """What the named controls are worked out from."""

    frames: Frames
    graph: Graph
    mesh: Mesh
    scale: float
    seed: int


def evaluate_function(function: ControlFunction, frames: Frames) -> Features:
    values = np.asarray(function(frames.position, frames.normal), np.float32)
    if values.ndim not in (1, 2) or len(values) != len(frames.position):
        raise TexcoreError(
            f"The control function returned shape {values.shape} for {len(frames.position)} "
            "points. Return one value or one row for each point."
        )
    if not np.isfinite(values).all():
        raise TexcoreError("The control function returned NaN or infinite values.")
    return values.reshape(len(values), -1)


def _measure_height(shape: SurfaceShape) -> Values:
    """0 at the lowest point and 1 at the highest."""
    heights = (shape.frames.position * shape.mesh.up).sum(axis=1)
    return (heights - heights.min()) / max(np.ptp(heights), 1e-6 * shape.scale)


def _measure_facing_up(shape: SurfaceShape) -> Values:
    """1 on level tops, where dust and moss settle, and 0 on walls and undersides."""
    facing = (shape.frames.normal * shape.mesh.up).sum(axis=1)
    return blur(shape.graph, np.clip(facing, 0, 1), 4)


def _make_noise(shape: SurfaceShape) -> Values:
    """Blotches about a third of the exemplar wide, with ragged edges."""
    height, azimuth, octave, phase = draw_uniform(shape.seed, 4 * NOISE_WAVES).reshape(4, -1)
    z, azimuth, frequency = 2 * height - 1, 2 * np.pi * azimuth, 8**octave
    ring = np.sqrt(1 - z**2) * np.exp(1j * azimuth)
    waves = np.stack([ring.real, ring.imag, z], axis=1) * (frequency * 6 / shape.scale)[:, None]
    # From a point of the surface, single precision will do, in which sines are far quicker.
    origin = shape.frames.position[0]
    x, y, z = (shape.frames.position - origin).T.astype(np.float32, order="C")
    starts, total = 2 * np.pi * ((phase + waves @ origin / (2 * np.pi)) % 1), np.zeros_like(x)
    for (u, v, w), start, amplitude in zip(
        *(values.astype(np.float32) for values in (waves, starts, 1 / frequency)), strict=True
    ):
        total += amplitude * np.sin(x * u + y * v + z * w + start)
    return 0.5 + 0.5 * np.tanh(total / np.sqrt((frequency**-2.0).sum() / 2))


def _measure_concavity(shape: SurfaceShape) -> Values:
    """The mean slope from each site's plane up to its neighbours, with 1 for a typical hollow."""
    position, neighbour = shape.frames.position, shape.graph.neighbour
    chords = (position[neighbour] - position[:, None]) * (neighbour >= 0)[..., None]
    rise = np.einsum("snk,sk->s", chords, shape.frames.normal)
    run = np.linalg.norm(chords, axis=-1).sum(axis=1)
    slope = blur(shape.graph, rise / np.maximum(run, 1e-300), 6)
    return slope / max(np.quantile(np.abs(slope), 0.9), 0.01)


def _measure_occlusion(shape: SurfaceShape) -> Values:
    """0 in the open and 1 in the most sheltered places."""
    hidden = blur(shape.graph, 1 - measure_visibility(shape.mesh, shape.frames), 2)
    hidden = hidden - hidden.min()  # inside a room no place is open
    return np.clip(hidden / max(np.quantile(hidden, 0.95), MIN_SHADE), 0, 1)


def blur(graph: Graph, values: Values, passes: int) -> Values:
    return graph_fields.blur(graph, np.ones_like(graph.turn), values, passes).real


NAMED: dict[str, Callable[[SurfaceShape], Values]] = {
    "ao": _measure_occlusion,
    "cavity": lambda shape: np.clip(_measure_concavity(shape), 0, 1),
    "edges": lambda shape: np.clip(-_measure_concavity(shape), 0, 1),
    "height": _measure_height,
    "noise": _make_noise,
    "up": _measure_facing_up,
    "streaks": lambda shape: find_streaks(shape.frames, shape.mesh.up, shape.scale, shape.seed),
}
