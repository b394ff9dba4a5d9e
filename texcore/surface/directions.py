"""The direction field: which way the exemplar's top points at each site."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texcore.errors import TexcoreError
from texcore.kernels import Array
from texcore.surface.mesh import Vector, as_direction
from texcore.surface.sites import Frames
from texcore.synthesis import fields
from texcore.synthesis.graph import Graph, coarsenings

# Pulls on one site of the finest graph, against a pull of 1 from each of its neighbours.
UPRIGHT_PULL = 0.3
LEVEL_PULL = 0.002
GUIDE_PULL = 3.0
SWEEPS = 12


@dataclass(frozen=True)
class Guide:
    """Near `point`, the exemplar's top should point along `direction`.

    Its hold fades out over about `radius`, by default a quarter of the mesh's diagonal.
    """

    point: Vector
    direction: Vector
    radius: float | None = None

    def __post_init__(self) -> None:
        as_direction(self.direction, "A guide's direction")
        if np.shape(self.point) != (3,) or not (np.abs(self.point) < 1e30).all():
            raise TexcoreError(f"A guide's point must be three finite numbers, not {self.point}.")
        if self.radius is not None and not 1e-30 < self.radius < 1e30:
            raise TexcoreError(f"A guide's radius must be a positive length, not {self.radius}.")


def x_axes(
    graph: Graph, frames: Frames, up: Array, guides: Sequence[Guide], diagonal: float
) -> Array:
    """The exemplar's x axis at each site, as a unit vector in the frames of `graph`.

    The field is solved on the sites rather than the faces, so tessellation does not show in it.
    """
    pull = _upright(frames, up)
    if guides:
        pull = _guided(frames, pull, guides, diagonal)
    steps = coarsenings(graph, 2)
    graphs, pulls, stiffness = [graph], [pull], np.abs(pull)
    for step in steps:
        graphs.append(step.graph)
        pulls.append(step.summed(pulls[-1] * step.turn.conj()))
        stiffness = step.summed(stiffness)

    tops = fields.diffusion(graphs[-1], graphs[-1].turn.conj(), stiffness + 1e-6)(pulls[-1])
    for step, finer, pull in reversed(list(zip(steps, graphs, pulls, strict=False))):
        tops = fields.relaxed(finer, finer.turn.conj(), tops[step.parent] * step.turn, pull, SWEEPS)
    return tops * np.complex64(1j)


def _upright(frames: Frames, up: Array) -> Array:
    """Uphill on steep faces. Level ones have no uphill, and take the world's forward direction."""
    forward = np.array([0.0, 1.0, 0.0] if abs(up[2]) > 0.7 else [0.0, 0.0, -1.0])
    uphill = frames.projected(up)
    steepness = np.clip((np.abs(uphill) - 0.3) / 0.7, 0, 1) ** 3
    return UPRIGHT_PULL * steepness * uphill + LEVEL_PULL * (1 - steepness) * frames.projected(
        forward
    )


def _guided(frames: Frames, pull: Array, guides: Sequence[Guide], diagonal: float) -> Array:
    """Blend in the guides by inverse distance, so that each holds exactly at its own point."""
    total, weights = pull, np.ones(len(pull))
    for guide in guides:
        distance = np.linalg.norm(frames.position - guide.point, axis=1)
        reach = ((distance - distance.min()) / (guide.radius or diagonal / 4)) ** 2
        weight = np.exp(-4 * reach) / (reach + 1e-3)
        direction = frames.projected(as_direction(guide.direction, "A guide's direction"))
        total, weights = total + GUIDE_PULL * weight * direction, weights + weight
    return total / weights
