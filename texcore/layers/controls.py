"""Where a layer comes first: the controls of a synthesis, added up with no clipping.

A layer covers a set share of the surface, so two controls differ here. Occlusion leaves out the
inside of a cupboard, which would take all of that share unseen. And facing up needs the open sky.
All go by shading normals, or a layer's hard edge would draw the facets of a smooth mesh.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from texcore._core.arrays import CornerVectors, Values, Vectors3
from texcore.geometry.occlusion import measure_visibility
from texcore.imaging import depth, masks
from texcore.surface import controls
from texcore.surface.control_mix import ControlTerm, Mix, Mixer

ENCLOSED = (0.04, 0.16)  # of the sky, seen from a site's surroundings: wholly, and not at all
SURROUNDINGS = 12  # passes of blur
OVERHEAD = 0.55  # the sine of the lowest elevation that snow and rain come from
SHELTERED = 0.35  # what is left of facing up under a roof
MIN_EDGE = 0.04  # radians from one site to the next
MIN_RANGE = 0.25  # of the weights' sum: a smaller range of the controls is not stretched further


class LayerControls:
    """The controls at the sites, with those from the shape cached.

    `normals` are shading normals.
    """

    def __init__(
        self,
        mixer: Mixer,
        shape: controls.SurfaceShape,
        normals: Vectors3,
        occluders: CornerVectors | None,
    ) -> None:
        self._mixer, self._shape, self._occluders = mixer, shape, occluders
        self._smooth = shape.frames._replace(normal=normals)

    def add_up(self, terms: Sequence[ControlTerm]) -> Values:
        """Per site, a float32 that runs over about 1, and is highest where the layer is first."""
        total = np.zeros(len(self._shape.frames.position), np.float32)
        for term in terms:
            if term.weight:
                total += term.weight * self._evaluate(term)
        low, high = np.quantile(total, [0.01, 0.99])
        span = max(high - low, MIN_RANGE * sum(abs(term.weight) for term in terms), 1e-30)
        return np.clip((total - low) / span, -0.5, 1.5).astype(np.float32)

    def _evaluate(self, term: ControlTerm) -> Values:
        match term.source if isinstance(term.source, str) else None:
            case "ao":
                return self._occlusion
            case "up":
                return self._exposure
            case "edges":
                return _find_peaks(self._convexity)
            case "cavity":
                return _find_peaks(-self._convexity)
            case "streaks":
                return self._streaks
        values = self._mixer.evaluate(Mix([ControlTerm(term.source, uvs=term.uvs)]))
        assert values is not None
        return depth.to_grey(masks.composite_over_black(values))[:, 0]

    @cached_property
    def _convexity(self) -> Values:
        """How far the normal turns outwards from a site to its neighbours, in radians."""
        (position, *_, normal), graph = self._smooth, self._shape.graph
        position = (position - position[0]).astype(np.float32)
        chords = (position[graph.neighbour] - position[:, None]) * (graph.neighbour >= 0)[..., None]
        turn = np.einsum("snk,snk->s", chords, normal[graph.neighbour] - normal[:, None])
        run = np.sqrt(np.einsum("snk,snk->sn", chords, chords)).sum(axis=1)
        return controls.blur(graph, turn / np.maximum(run, 1e-30), 6)

    @cached_property
    def _streaks(self) -> Values:
        return controls.NAMED["streaks"](self._shape._replace(frames=self._smooth))

    @cached_property
    def _occlusion(self) -> Values:
        frames, graph, mesh, *_ = self._shape
        sky = measure_visibility(mesh, frames, self._occluders)
        around = controls.blur(graph, sky, SURROUNDINGS)
        is_open = np.clip((around - ENCLOSED[0]) / (ENCLOSED[1] - ENCLOSED[0]), 0, 1)
        seen = is_open >= min(0.5, is_open.max())
        shade = controls.blur(graph, 1 - sky, 2)
        shade -= shade[seen].min()
        shade = np.clip(shade / max(np.quantile(shade[seen], 0.97), controls.MIN_SHADE), 0, 1)
        return is_open * shade + (1 - is_open) * shade[seen].mean()

    @cached_property
    def _exposure(self) -> Values:
        """How much a site faces the open sky. Walls do a little, so that undersides come last."""
        frames, graph, mesh, *_ = self._shape
        facing = (self._smooth.normal * mesh.up).sum(axis=1)
        sky = measure_visibility(mesh, frames, self._occluders, OVERHEAD)
        exposure = np.interp(facing, (-1, 0, 1), (0, 0.15, 1)) * (SHELTERED + (1 - SHELTERED) * sky)
        return controls.blur(graph, exposure, 2)


def _find_peaks(curvature: Values) -> Values:
    """Rate curvature above the usual from 0 to 1, so a barrel's rims count but not its side."""
    excess = curvature - max(np.median(curvature), 0)
    return np.clip(excess / max(np.quantile(np.abs(excess), 0.9), MIN_EDGE), 0, 1)
