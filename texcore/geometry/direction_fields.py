"""The direction field: which way the exemplar's top points at each site."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._jit.threads import beside
from texcore.geometry import graph_fields
from texcore.geometry.mesh import Vector, as_direction
from texcore.geometry.patch_graph import Coarsening, Graph, coarsenings
from texcore.geometry.poisson_disk import Frames

# Pulls on one site of the finest graph, against a pull of 1 from each of its neighbours, for an
# exemplar of FULL_SIDE working pixels.
FULL_SIDE = 512
UPRIGHT_PULL = 0.3
LEVEL_PULL = 0.002
GUIDE_PULL = 3.0
SWEEPS = 12
AVERAGING = 4
BEND_BLUR = 8
FLATTEST = 1e-3  # radians per working pixel: a gentler bend counts as none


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
    graph: Graph,
    frames: Frames,
    up: Array,
    along_bends: bool,
    guides: Sequence[Guide],
    diagonal: float,
    side: float,
) -> Array:
    """The exemplar's x axis at each site, as a unit vector in the frames of `graph`.

    `side` is the exemplar's, in working pixels; the field bends over lengths in proportion to it.
    The field is solved on the sites rather than the faces, so tessellation does not show in it.
    It is smooth as a field of lines, and each line's top end is picked afterwards. That lets both
    sides of a ridge stay upright, where a smooth field of arrows would have to swirl.
    """
    steps = coarsenings(graph, 2)
    halvings = int(np.clip(np.round(np.log2(FULL_SIDE / side)), 0, len(steps)))
    pull = _upright(graph, steps[: len(steps) - halvings], frames, up)
    if along_bends:
        pull = _along_bends(graph, frames, pull)
    if guides:
        pull = _guided(frames, pull, guides, diagonal)
    pull *= 4**halvings
    doubled, arrows = beside(
        lambda: _smooth(graph, steps, _doubled(pull), 2), lambda: _smooth(graph, steps, pull, 1)
    )
    lines = np.sqrt(doubled)
    return np.where((lines * arrows.conj()).real < 0, -lines, lines) * np.complex64(1j)


def _smooth(graph: Graph, steps: Sequence[Coarsening], pull: Array, symmetry: int) -> Array:
    """The smooth unit field near `pull`, in which angles count `symmetry` times over."""
    graphs, pulls, stiffness = [graph], [pull], np.abs(pull)
    for step in steps:
        graphs.append(step.graph)
        pulls.append(step.summed(pulls[-1] * step.turn.conj() ** symmetry))
        stiffness = step.summed(stiffness)
    transports = [graph.turn.conj() ** symmetry for graph in graphs]

    field = graph_fields.diffusion(graphs[-1], transports[-1], stiffness + 1e-6)(pulls[-1])
    for finer, step in reversed(list(enumerate(steps))):
        field = field[step.parent] * step.turn**symmetry
        field = graph_fields.relaxed(graphs[finer], transports[finer], field, pulls[finer], SWEEPS)
    return field


def _doubled(vectors: Array) -> Array:
    """With their angles doubled, opposite vectors are the same."""
    return vectors * graph_fields.normalized(vectors)


def _upright(graph: Graph, steps: Sequence[Coarsening], frames: Frames, up: Array) -> Array:
    """Uphill on steep faces. Level ones have no uphill, and take the world's forward direction.

    Steepness is judged over a wide area, in which the slopes of a wall agree, while those of
    bumps and of a slab's narrow rim do not.
    """
    forward = np.array([0.0, 1.0, 0.0] if abs(up[2]) > 0.7 else [0.0, 0.0, -1.0])
    uphill = frames.projected(up)
    agreeing = np.abs(_widely_averaged(graph, steps, _doubled(uphill), 2))
    slope, *normal = (
        _widely_averaged(graph, steps, v, 0).real for v in (np.abs(uphill), *frames.normal.T)
    )
    facing = np.abs(np.einsum("ks,k", normal, up)) / (np.linalg.norm(normal, axis=0) + 0.05)

    # On bumpy ground smoothness alone would wind round every bump, so the pull must be firm.
    bumpy = _ramp(slope - agreeing, 0.15, 0.3) * _ramp(facing, 0.75, 0.85)
    steep = _ramp(agreeing, 0.25, 1.0) ** 2 * (1 - bumpy)
    level = LEVEL_PULL * (1 - steep) + UPRIGHT_PULL * bumpy * _ramp(np.abs(uphill), 0, 0.05)
    return UPRIGHT_PULL * steep * uphill + level * frames.projected(forward)


def _along_bends(graph: Graph, frames: Frames, upright: Array) -> Array:
    """The way in which the surface bends least: along a pipe, a limb or an edge.

    A step z turns the normal by `a * z + b * conj(z)`, where a is the mean curvature and the
    angle of b is twice that of the greater principal curvature.
    """
    linked = graph.neighbour >= 0
    turned = np.stack([frames.projected(frames.normal[n]) for n in graph.neighbour.T], axis=1)
    turned, steps = turned * linked, graph.offset * linked
    spread = np.maximum((np.abs(steps) ** 2).sum(axis=1), 1e-9)
    mean = (turned * steps.conj()).real.sum(axis=1) / spread
    skew = ((turned - mean[:, None] * steps) * steps).sum(axis=1) / spread
    mean = graph_fields.averaged(graph, np.ones_like(graph.turn), mean, BEND_BLUR).real
    skew = graph_fields.averaged(graph, graph.turn.conj() ** 2, skew, BEND_BLUR)
    clarity = np.abs(skew) / (np.abs(mean) + np.abs(skew) + FLATTEST)
    hold = _ramp(clarity, 0.1, 0.5) * np.tanh(np.abs(mean) / FLATTEST) ** 2
    lines = np.sqrt(graph_fields.normalized(-skew * np.sign(mean)))
    lines = np.where((lines * upright.conj()).real < 0, -lines, lines)
    return UPRIGHT_PULL * hold * lines + LEVEL_PULL * (1 - hold) * upright


def _widely_averaged(
    graph: Graph, steps: Sequence[Coarsening], values: Array, symmetry: int
) -> Array:
    """A blur on the coarsest graph. The result's length has meaning at each site, its angle not."""
    counts, parent = np.ones(len(values)), np.arange(len(values))
    for step in steps:
        values, counts = step.summed(values * step.turn.conj() ** symmetry), step.summed(counts)
        graph, parent = step.graph, step.parent[parent]
    return graph_fields.averaged(graph, graph.turn.conj() ** symmetry, values / counts, AVERAGING)[
        parent
    ]


def _ramp(values: Array, low: float, high: float) -> Array:
    return np.clip((values - low) / (high - low), 0, 1)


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
