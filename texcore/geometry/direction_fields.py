"""The direction field: which way the exemplar's top points at each site."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texcore._core.arrays import Array, PlanePoints, Values, Vector3
from texcore._core.errors import TexcoreError
from texcore._jit.threads import run_both
from texcore.geometry import graph_fields
from texcore.geometry.mesh import Vector, as_direction
from texcore.geometry.patch_graph import Coarsening, Graph
from texcore.geometry.poisson_disk import Frames

# Weights of the constraints at a site of the finest graph, where each neighbour weighs 1, for an
# exemplar of FULL_SIDE working pixels.
FULL_SIDE = 512
UPRIGHT_WEIGHT = 0.3
LEVEL_WEIGHT = 0.002
GUIDE_WEIGHT = 3.0
SWEEPS = 12
AVERAGING = 4
CURVATURE_BLUR = 8
MIN_BUMPY = 0.15  # of a surface: less than this is the top of a body, and no ground
MIN_CURVATURE = 1e-3  # radians per working pixel: a gentler bend counts as none


@dataclass(frozen=True)
class Guide:
    """A constraint on the direction in which the exemplar's top points on a mesh.

    Parameters
    ----------
    point : (x, y, z)
        Where it holds exactly, in the mesh's units.
    direction : (x, y, z)
        Where the exemplar's top should point there. Its length does not matter.
    radius : float, optional
        The distance over which it fades out. By default a quarter of the mesh's diagonal.

    Raises
    ------
    TexcoreError
        If a value is not finite, the direction is zero or the radius is not positive.

    Examples
    --------
    >>> import texcore
    >>> texcore.Guide(point=(0, 0, 1), direction=(1, 0, 0), radius=0.5).direction
    (1, 0, 0)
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


def solve_x_axes(
    graph: Graph,
    steps: Sequence[Coarsening],
    frames: Frames,
    up: Vector3,
    follows_curvature: bool,
    guides: Sequence[Guide],
    diagonal: float,
    side: float,
    held: PlanePoints | None = None,
    has_rows: bool = False,
) -> PlanePoints:
    """Return the exemplar's x axis at each site, as a unit vector in the frames of `graph`.

    `steps` are the graph's first two coarsenings.
    `side` is the exemplar's, in working pixels; the field bends over lengths in proportion to it.
    Where `held` is not zero the top points exactly that way, unless a guide is near. With
    `has_rows`, courses run along a rounded ridge, and not over it.

    The field is solved on the sites rather than the faces, so tessellation does not show in it. It
    is solved as a line field, and each line's sign is chosen afterwards. That lets both sides of a
    ridge stay upright, where a smooth vector field would have to swirl.
    """
    halvings = int(np.clip(np.round(np.log2(FULL_SIDE / side)), 0, len(steps)))
    target = _constrain_upright(graph, steps[: len(steps) - halvings], frames, up, has_rows)
    if follows_curvature:
        target = _constrain_to_curvature(graph, frames, target)
    if held is not None:
        target = np.where(held != 0, UPRIGHT_WEIGHT * held, target)
    if guides:
        target = _add_guides(frames, target, guides, diagonal)
    target *= 4**halvings
    doubled, arrows = run_both(
        lambda: _smooth(graph, steps, _double_angles(target), 2),
        lambda: _smooth(graph, steps, target, 1),
    )
    lines = np.sqrt(doubled)
    tops = np.where((lines * arrows.conj()).real < 0, -lines, lines)
    if held is not None:
        tops = np.where(held != 0, graph_fields.normalize(target), tops).astype(tops.dtype)
    return tops * np.complex64(1j)


def _smooth(
    graph: Graph, steps: Sequence[Coarsening], target: PlanePoints, symmetry: int
) -> PlanePoints:
    """Return the smooth unit field near `target`, in which angles count `symmetry` times over."""
    graphs, targets, stiffness = [graph], [target], np.abs(target)
    for step in steps:
        graphs.append(step.graph)
        targets.append(step.sum_by_parent(targets[-1] * step.turn.conj() ** symmetry))
        stiffness = step.sum_by_parent(stiffness)
    transports = [graph.turn.conj() ** symmetry for graph in graphs]

    field = graph_fields.factor_diffusion(graphs[-1], transports[-1], stiffness + 1e-6)(targets[-1])
    for finer, step in reversed(list(enumerate(steps))):
        field = field[step.parent] * step.turn**symmetry
        field = graph_fields.relax(graphs[finer], transports[finer], field, targets[finer], SWEEPS)
    return field


def _double_angles(vectors: PlanePoints) -> PlanePoints:
    """Double the angles of vectors, which makes opposite ones equal."""
    return vectors * graph_fields.normalize(vectors)


def _constrain_upright(
    graph: Graph, steps: Sequence[Coarsening], frames: Frames, up: Vector3, has_rows: bool
) -> PlanePoints:
    """Point uphill on steep faces, and along the world's forward direction on level ones.

    Steepness is averaged over a wide area, in which the slopes of a wall agree, while those of
    bumps and of a slab's narrow rim do not.
    """
    forward = np.array([0.0, 1.0, 0.0] if abs(up[2]) > 0.7 else [0.0, 0.0, -1.0])
    uphill = frames.project(up)
    agreeing = np.abs(_blur_widely(graph, steps, _double_angles(uphill), 2))
    slope, *normal = (
        _blur_widely(graph, steps, v, 0).real for v in (np.abs(uphill), *frames.normal.T)
    )
    facing = np.abs(np.einsum("ks,k", normal, up)) / (np.linalg.norm(normal, axis=0) + 0.05)

    # On bumpy ground a merely smooth field would wind round every bump, so the constraint is
    # strong.
    bumpy = _ramp(slope - agreeing, 0.15, 0.3) * _ramp(facing, 0.75, 0.85)
    if has_rows:
        bumpy *= bumpy.mean() > MIN_BUMPY
    steep = _ramp(agreeing, 0.4 if has_rows else 0.25, 1.0) ** 2 * (1 - bumpy)
    level = LEVEL_WEIGHT * (1 - steep) + UPRIGHT_WEIGHT * bumpy * _ramp(np.abs(uphill), 0, 0.05)
    return UPRIGHT_WEIGHT * steep * uphill + level * frames.project(forward)


def _constrain_to_curvature(graph: Graph, frames: Frames, upright: PlanePoints) -> PlanePoints:
    """Point where the surface curves least: along a pipe, a limb or an edge.

    A step z turns the normal by `a * z + b * conj(z)`, where a is the mean curvature and the angle
    of b is twice that of the greater principal curvature.
    """
    linked = graph.neighbour >= 0
    turned = np.stack([frames.project(frames.normal[n]) for n in graph.neighbour.T], axis=1)
    turned, steps = turned * linked, graph.offset * linked
    spread = np.maximum((np.abs(steps) ** 2).sum(axis=1), 1e-9)
    mean = (turned * steps.conj()).real.sum(axis=1) / spread
    skew = ((turned - mean[:, None] * steps) * steps).sum(axis=1) / spread
    mean = graph_fields.blur(graph, np.ones_like(graph.turn), mean, CURVATURE_BLUR).real
    skew = graph_fields.blur(graph, graph.turn.conj() ** 2, skew, CURVATURE_BLUR)
    clarity = np.abs(skew) / (np.abs(mean) + np.abs(skew) + MIN_CURVATURE)
    hold = _ramp(clarity, 0.1, 0.5) * np.tanh(np.abs(mean) / MIN_CURVATURE) ** 2
    lines = np.sqrt(graph_fields.normalize(-skew * np.sign(mean)))
    lines = np.where((lines * upright.conj()).real < 0, -lines, lines)
    return UPRIGHT_WEIGHT * hold * lines + LEVEL_WEIGHT * (1 - hold) * upright


def _blur_widely(graph: Graph, steps: Sequence[Coarsening], values: Array, symmetry: int) -> Array:
    """Blur values on the coarsest graph. Only the result's length is meaningful, not its angle."""
    counts, parent = np.ones(len(values)), np.arange(len(values))
    for step in steps:
        values, counts = (
            step.sum_by_parent(values * step.turn.conj() ** symmetry),
            step.sum_by_parent(counts),
        )
        graph, parent = step.graph, step.parent[parent]
    return graph_fields.blur(graph, graph.turn.conj() ** symmetry, values / counts, AVERAGING)[
        parent
    ]


def _ramp(values: Values, low: float, high: float) -> Values:
    return np.clip((values - low) / (high - low), 0, 1)


def _add_guides(
    frames: Frames, target: PlanePoints, guides: Sequence[Guide], diagonal: float
) -> PlanePoints:
    """Blend in the guides by inverse distance, so that each holds exactly at its own point."""
    total, weights = target, np.ones(len(target))
    for guide in guides:
        distance = np.linalg.norm(frames.position - guide.point, axis=1)
        reach = ((distance - distance.min()) / (guide.radius or diagonal / 4)) ** 2
        weight = np.exp(-4 * reach) / (reach + 1e-3)
        direction = frames.project(as_direction(guide.direction, "A guide's direction"))
        total, weights = total + GUIDE_WEIGHT * weight * direction, weights + weight
    return total / weights
