"""One layer over all the texture sets of an asset.

The layer's material and pattern are grown once, with no control. The controls only decide each
texel's onset, so they can change, like the coverage, without moving anything.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from texcore._core import notes
from texcore._core.arrays import (
    Array,
    ByteImage,
    CornerVectors,
    Flags,
    Indices,
    LabelImage,
    Points2,
    ScalarImage,
    Values,
)
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore._jit.threads import for_each, run_both
from texcore.geometry.mesh import Mesh
from texcore.geometry.normals import compute_corner_normals, normalize_vectors
from texcore.geometry.uv_checks import collapse_duplicates
from texcore.imaging.description import Description
from texcore.imaging.mapset import MapSet
from texcore.imaging.wear_model import WearModel
from texcore.layers.controls import LayerControls
from texcore.layers.matting import LayerSource
from texcore.layers.overlay import LayerMaps
from texcore.layers.uvs import find_originals
from texcore.surface.canvas import Canvas
from texcore.surface.control_mix import ControlTerm
from texcore.surface.controls import SurfaceShape
from texcore.surface.scale import default_scale
from texcore.surface.wear import measure_cues, predict_chance
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import RESULT, Options
from texcore.synthesis.render.solution import Batch, Padding, Renderer, Solution
from texcore.synthesis.render.taps import interpolate_sites

SAMPLES = 2**16  # points of the surface from which shares of its area are estimated
LEVELS = 2**14  # to which a field is rounded before it is ranked
NATURAL_SCALES = (1 / 3, 1.5)  # of the default scale: where a built-in layer keeps its real size
MIN_BREAKUP = 0.04  # so that a control's plateaus are covered gradually too
MAX_KEPT_TEXELS = 4096**2  # of all sets; beyond that, the atlas is laid out anew for each change


class Target(NamedTuple):
    """An asset as a layer sees it. The arrays are per triangle."""

    mesh: Mesh
    texture_set: Indices  # numbered from 0; -1 for a triangle that only casts shade
    instances: Flags  # whether it repeats a triangle whose texels it must share
    occluders: CornerVectors | None = None  # the scene's triangles


class _RenderedSet(NamedTuple):
    """One texture set, rendered."""

    solution: Solution
    batches: list[Batch | Padding] | None
    color: ByteImage
    normal: ByteImage
    height: ByteImage
    pattern: LabelImage
    samples: Indices  # flat indices of texels, as many as the set's share of the area calls for


class _AssetCanvas(Canvas):
    """A canvas whose faces lie in several texture sets."""

    def make_solution(self, faces: Flags, size: tuple[int, int]) -> Solution:
        return self._make_solution(replace(self._layout, faces=faces), size)

    def predict_wear(self, swatch: Description) -> ControlTerm:
        """Return a control that is highest where a swatch has learnt that its wear belongs."""
        model = WearModel.from_json(swatch.wear or {})
        chance = predict_chance(
            model, measure_cues(self._layout, self._frames, model.pixel * self.scale)
        )
        return ControlTerm(lambda *_: chance / max(chance.max(), 1e-3))

    def make_controls(self, occluders: CornerVectors | None) -> LayerControls:
        layout = self._layout
        shape = SurfaceShape(
            self._frames, layout.graph, layout.mesh, self.scale, int(self._options.seed)
        )
        normals = normalize_vectors(
            layout.sites.interpolate(layout.facets, compute_corner_normals(layout.mesh))
        )
        normals[layout.facets.flipped[layout.sites.triangle]] *= -1
        return LayerControls(self._mixer, shape, normals.astype(np.float32), occluders)


def choose_layer_scale(
    source: LayerSource, mesh: Mesh, size: float | None, result: str = RESULT.default
) -> float:
    """Return the default scale. `size` is a built-in layer's real width in the mesh's units."""
    real_width = source.real_width or (size if result == "shader" else None)
    maps = MapSet({"color": source.maps["color"]}, description=source.swatch, real_width=real_width)
    usual = default_scale(maps, mesh, result)
    if size is None or result == "shader":
        return usual
    return float(np.clip(size / usual, *NATURAL_SCALES)) * usual


class LayerCanvas:
    """A layer's material and pattern, grown over all texture sets and ready to be placed.

    `placement` holds the arguments of a `Canvas`, from `scale` on. `structure` is what the material
    was grown as, and `notes` say if another was asked for.
    """

    def __init__(
        self,
        source: LayerSource,
        target: Target,
        options: Options,
        progress: Progress,
        **placement: Any,
    ) -> None:
        mesh, sets = target.mesh, target.texture_set
        self._numbers = np.unique(sets[sets >= 0]).tolist()
        if not self._numbers:
            raise TexcoreError("The layer lies on no face. Choose a material that has some.")
        originals = np.zeros(len(sets), bool)
        for number in self._numbers:
            mesh, own = collapse_duplicates(mesh, (sets == number) & ~target.instances)
            originals[own] = find_originals(mesh.select(own))
        if source.swatch and placement.get("direction") is None:
            placement["direction"] = source.swatch.direction
        if options.structure == "auto" and not source.is_whole:
            options = replace(options, structure="none")  # flakes of paint are no flagstones
        self.notes: list[str] = []
        with notes.collect(self.notes):
            canvas = _AssetCanvas(
                _make_matching_exemplar(source),
                mesh,
                faces=originals,
                options=replace(options, invert=False),
                progress=progress.part(0, 0.25).report,
                **placement,
            )
        canvas.grow(progress=progress.part(0.25, 0.5).report)
        self.structure = canvas.structure
        self._canvas, self._target, self._originals = canvas, target._replace(mesh=mesh), originals
        self._controls = canvas.make_controls(target.occluders)
        self._learnt = [canvas.predict_wear(source.swatch)] if source.swatch else []

    def _list_sets(self, size: tuple[int, int]) -> Iterator[tuple[int, Solution, Points2]]:
        """Yield each set's number, its solution, and its share of UVs spread over the surface."""
        sets = self._target.texture_set
        triangles, uvs = _sample_surface(self._target.mesh, sets >= 0)
        for number in self._numbers:
            solution = self._canvas.make_solution(self._originals & (sets == number), size)
            yield number, solution, uvs[sets[triangles] == number]

    def _weigh(
        self, controls: Sequence[ControlTerm], breakup: float, strength: float
    ) -> tuple[Values, float]:
        """Return the controls' sum at the sites, and what the pattern weighs beside it."""
        gain = max(breakup, MIN_BREAKUP)
        at_sites = (1 - gain) * strength * self._controls.add_up([*self._learnt, *controls])
        # A trace of noise keeps the share right even for an exemplar of one flat colour.
        return at_sites + 0.01 * self._controls.add_up([ControlTerm("noise")]), gain


class GrownLayer(LayerCanvas):
    """A layer that is baked into each texture set."""

    def __init__(
        self,
        source: LayerSource,
        target: Target,
        resolution: int,
        options: Options,
        progress: Progress,
        **placement: Any,
    ) -> None:
        size = check_size(resolution)
        super().__init__(source, target, options, progress, **placement)
        keeps = len(self._numbers) * size[0] * size[1] <= MAX_KEPT_TEXELS
        self._sets: dict[int, _RenderedSet] = {}
        shares = progress.part(0.5, 1).split_evenly(len(self._numbers))
        for (number, solution, uvs), steps in zip(self._list_sets(size), shares, strict=True):
            rendered = _render(source, solution, _index_texels(uvs, size), steps)
            self._sets[number] = rendered if keeps else rendered._replace(batches=None)
        self._pattern_onsets = self._rank({n: s.pattern / np.float32(65535) for n, s in self._all})

    def place(
        self, controls: Sequence[ControlTerm], breakup: float, strength: float = 1.0
    ) -> dict[int, LayerMaps]:
        """Return each texture set's maps, by its number, with the onsets for these controls."""
        at_sites, gain = self._weigh(controls, breakup, strength)
        onsets = self._rank(
            {
                n: interpolate_to_texels(s.solution, at_sites, s.batches)
                + np.float32(gain / 65535) * s.pattern
                for n, s in self._all
            }
        )
        return {
            n: LayerMaps(
                s.color, s.normal, np.dstack([onsets[n], self._pattern_onsets[n], s.height])
            )
            for n, s in self._all
        }

    @property
    def _all(self) -> list[tuple[int, _RenderedSet]]:
        return list(self._sets.items())

    def _rank(self, fields: dict[int, ScalarImage]) -> dict[int, LabelImage]:
        rank = make_ranking(np.concatenate([fields[n].ravel()[s.samples] for n, s in self._all]))
        return {number: rank(field) for number, field in fields.items()}


def make_ranking(samples: Values) -> Callable[[Array], LabelImage]:
    """Return what gives for each value the share of the samples that are higher, from 1 to 254."""
    low, step = samples.min(), np.float32(max(np.ptp(samples), 1e-6) / (LEVELS - 1))

    def levels(values: Array) -> Array:
        return np.clip((values - low) / step, 0, LEVELS - 1).astype(np.uint16)

    counts = np.bincount(levels(samples), minlength=LEVELS)
    higher = 1 - (counts.cumsum() - counts / 2) / len(samples)
    table = np.clip(np.rint(255 * higher), 1, 254).astype(np.uint8)
    return lambda values: table.take(levels(values))


def _make_matching_exemplar(source: LayerSource) -> Exemplar:
    """Patches must join in what shows most: a weathering's outlines, or a material's colours."""
    first, second = ("color", "pattern") if source.is_whole else ("pattern", "color")
    maps = {"color": source.maps[first], "height": source.maps[second]}
    return Exemplar(maps, ignore=source.ignored)


def _render(
    source: LayerSource, solution: Solution, samples: Indices, progress: Progress
) -> _RenderedSet:
    size = solution.size
    varying = {
        role: i for role, i in source.maps.items() if (i != i[0, 0]).any() or role == "color"
    }
    exemplars = [Exemplar(varying, ignore=source.ignored)]
    batches, renderer = run_both(
        lambda: list(solution.layout.make_batches(size)),
        lambda: Renderer(exemplars, solution.extents, size, animated=False, sharpen=True),
    )
    renderer.draw_all(solution, batches, progress)
    maps = {r: np.broadcast_to(i[0, 0], (*size[::-1], i.shape[-1])) for r, i in source.maps.items()}
    maps |= renderer.maps
    return _RenderedSet(
        solution,
        batches,
        np.dstack([maps["color"], maps["roughness"]]),
        np.dstack([maps["normal"], maps["metallic"]]),
        maps["height"],
        maps["pattern"][..., 0],
        samples,
    )


def interpolate_to_texels(
    solution: Solution, at_sites: Values, batches: list[Batch | Padding] | None = None
) -> ScalarImage:
    """Return an image of values that are given at the sites."""
    layout, image = solution.layout, np.zeros(math.prod(solution.size), np.float32)
    paddings: list[Padding] = []

    def fill(batch: Batch | Padding) -> None:
        if isinstance(batch, Padding):
            paddings.append(batch)
        else:
            image[batch.pixels] = interpolate_sites(layout.graph, batch.texels, at_sites)

    for_each(fill, batches or layout.make_batches(solution.size))
    for padding in paddings:
        image[padding.pixels] = image.take(padding.repeated)
    return image.reshape(solution.size[::-1])


def _sample_surface(mesh: Mesh, faces: Flags) -> tuple[Indices, Points2]:
    """Return the triangles and the UVs of points that are spread evenly over the faces."""
    assert mesh.uvs is not None
    areas = np.cumsum(mesh.areas * faces)
    triangles = np.searchsorted(areas, (np.arange(SAMPLES) + 0.5) / SAMPLES * areas[-1])
    along, across = draw_uniform(0, 2 * SAMPLES).reshape(2, -1)
    along = np.sqrt(along)
    weights = np.c_[1 - along, along * (1 - across), along * across]
    return triangles, np.einsum("sk,skc->sc", weights, mesh.uvs[triangles])


def _index_texels(uvs: Points2, size: tuple[int, int]) -> Indices:
    x, y = np.floor(np.c_[uvs[:, 0], 1 - uvs[:, 1]] * size).astype(np.intp).T
    return y % size[1] * size[0] + x % size[0]
