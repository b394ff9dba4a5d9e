"""A layer that a shader reads through a coordinate map, and its baking for export.

Its maps stay in the exemplar's own space. Only the controls are baked, and a table gives the onset
for each pair of control and pattern.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from texcore._core.arrays import ByteImage, Points2, ScalarImage
from texcore._core.limits import check_size
from texcore._core.progress import Progress
from texcore.imaging import depth, sampling
from texcore.imaging.coordinate_images import Window
from texcore.layers.growing import LayerCanvas, Target, interpolate_to_texels, make_ranking
from texcore.layers.matting import LayerSource
from texcore.layers.overlay import LayerMaps, OnsetMaps
from texcore.surface.control_mix import ControlTerm
from texcore.surface.coordinate_fitting import fit_coordinates, index_sites
from texcore.surface.coordinate_map import CoordinateMap
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import Options
from texcore.synthesis.render.solution import Solution

STEPS = np.linspace(0, 1, 256, dtype=np.float32)
MAX_CONTROL_SIDE = 2048


class _IndexedSet(NamedTuple):
    solution: Solution
    coordinates: CoordinateMap
    samples: Points2  # UVs, as many as the set's share of the area calls for
    pattern: ScalarImage  # at those


class ShaderLayer(LayerCanvas):
    """As `GrownLayer`. `maps` are the exemplar's, and have its pattern in place of an onset."""

    def __init__(
        self,
        source: LayerSource,
        target: Target,
        resolution: int,
        options: Options,
        progress: Progress,
        **placement: Any,
    ) -> None:
        size = check_size(min(resolution, MAX_CONTROL_SIDE))
        super().__init__(source, target, options, progress, result="shader", **placement)
        self.maps, self._sets = _pack_exemplar(source), {}
        for number, solution, samples in self._list_sets(size):
            progress.report(0.6, "Fitting the coordinates")
            coordinates = fit_coordinates(solution, index_sites(solution))
            pattern = sampling.sample_uvs(self.maps.onset, coordinates.locate(samples))[:, 0]
            self._sets[number] = _IndexedSet(solution, coordinates, samples, pattern)

    def get_coordinates(self, number: int) -> CoordinateMap:
        return self._sets[number].coordinates

    def place(
        self, controls: Sequence[ControlTerm], breakup: float, strength: float = 1.0
    ) -> dict[int, OnsetMaps]:
        """Return each texture set's maps for these controls, by its number."""
        at_sites, gain = self._weigh(controls, breakup, strength)
        span = max(float(np.ptp(at_sites)), 1e-6)
        shares = ((at_sites - at_sites.min()) / span).astype(np.float32)
        images = {
            number: depth.from_float(interpolate_to_texels(own.solution, shares), np.uint8)
            for number, own in self._sets.items()
        }
        control = np.concatenate(
            [sampling.sample_uvs(images[n], own.samples)[:, 0] for n, own in self._sets.items()]
        )
        pattern = np.concatenate([own.pattern for own in self._sets.values()])
        table = np.zeros((len(STEPS), len(STEPS), 3), np.uint8)
        placed = make_ranking(span * control + gain * pattern)
        table[..., 0] = placed(span * STEPS[::-1, None] + gain * STEPS)
        table[..., 1] = make_ranking(pattern)(STEPS)
        return {number: OnsetMaps(image[..., None], table) for number, image in images.items()}


def bake_layer(
    maps: LayerMaps,
    coordinates: CoordinateMap,
    control: ByteImage,
    table: ByteImage,
    window: Window,
) -> LayerMaps:
    """Return a baked layer's maps for a window of the UVs, at the size of its `control`."""
    exemplar = {
        "color": maps.color[..., :3],
        "normal": maps.normal[..., :3],
        "values": np.dstack([maps.color[..., 3], maps.normal[..., 3], maps.onset[..., 0]]),
        "height": maps.onset[..., 2],
    }
    baked = coordinates.render(exemplar, depth.get_size(control), window)
    roughness, metallic, pattern = np.moveaxis(baked["values"], -1, 0)
    onsets = table[::-1][control[..., 0], pattern, :2]
    return LayerMaps(
        np.dstack([baked["color"], roughness]),
        np.dstack([baked["normal"], metallic]),
        np.dstack([onsets, baked["height"]]),
    )


def _pack_exemplar(source: LayerSource) -> LayerMaps:
    exemplar = Exemplar(source.maps, ignore=source.ignored)
    maps = {r: depth.from_float(exemplar.fill_ignored(i), np.uint8) for r, i in source.maps.items()}
    return LayerMaps(
        np.dstack([maps["color"], maps["roughness"]]),
        np.dstack([maps["normal"], maps["metallic"]]),
        np.dstack([maps["pattern"], maps["pattern"], maps["height"]]),
    )
