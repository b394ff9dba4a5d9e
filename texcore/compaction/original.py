"""What is compacted: flat maps with a control, in which every neighbourhood is upright.

A mesh, or an image with a curving grain, is first laid out as overlapping square charts. Each
place of it is counted on one chart, and the rest of that chart is its surroundings.
"""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Array, Bools, Complexes, FloatImage, Image, LabelImage, Mask
from texcore._core.errors import TexcoreError
from texcore.imaging import depth, masks, pca, resampling
from texcore.imaging.mapset import MapSet
from texcore.synthesis.analysis.appearance import compute_components, standardize
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.render.solution import BATCH, Renderer
from texcore.synthesis.render.taps import make_single_taps

CONTROL_WEIGHT = 1.8  # against 1 for the look; the control's whole range must find room
CONTROL_CHANNELS = 3
TOO_NARROW = "What may be copied is too narrow: it has too few squares of 8 pixels."


class Original(NamedTuple):
    exemplar: Exemplar
    counted: Mask  # per pixel
    shunned: Mask | None = None  # what a swatch had better not hold, but may border on

    @classmethod
    def from_exemplar(cls, exemplar: Exemplar) -> "Original":
        return cls(exemplar, ~exemplar.ignored)

    @property
    def side(self) -> float:
        return float(np.sqrt(self.counted.sum()))

    def read_control(self) -> FloatImage:
        """Return the control as floats of the main map's size, without alpha or repeated grey."""
        values = self.exemplar.reduce(self.exemplar.maps["control"], 1)
        if masks.is_grey_layer(values) or (values[..., -1] == 1).all():
            values = masks.composite_over_black(values)
        return values[..., :1] if (values == values[..., :1]).all() else values

    def shrink(self, factor: int) -> "Original":
        """Make pixels `factor` times as large. Any overhang is dropped."""
        if factor == 1:
            return self
        exemplar, (width, height) = self.exemplar, np.array(self.exemplar.size) // factor

        def shrink_map(_: str, image: Image) -> Image:
            return depth.from_float(exemplar.reduce(image, factor)[:height, :width], image.dtype)

        ignored = exemplar.measure_usable(factor)[:height, :width, 0] < 0.999
        counted = self.counted[::factor, ::factor][:height, :width]
        maps = exemplar.maps.changed(shrink_map)
        return Original(Exemplar(maps, ignore=ignored), counted & ~ignored)

    def compute_features(self) -> FloatImage:
        """Return the pixel vectors of equation 1: the look's components, and then the control's."""
        control = self.read_control()
        if control.shape[-1] > CONTROL_CHANNELS:
            rows = control.reshape(-1, control.shape[-1])
            control = pca.project(control, pca.find_principal_axes(rows, CONTROL_CHANNELS))
        parts = compute_components([self.exemplar], 1) + standardize([control], CONTROL_WEIGHT)
        return np.concatenate(parts, axis=-1)


class ChartPixels(NamedTuple):
    """Where each pixel of each chart lies in an image."""

    position: Annotated[Complexes, "charts, side, side"]  # complex, in pixels
    right: Annotated[
        Complexes, "charts, side, side"
    ]  # one pixel to the right on the chart, in the image
    down: Annotated[Complexes, "charts, side, side"]
    usable: Annotated[Bools, "charts, side, side"]
    counted: Annotated[Bools, "charts, side, side"]


def sample_charts(exemplar: Exemplar, charts: ChartPixels, sharpen: bool = False) -> Original:
    """Read every map through the charts, laid side by side. Normals are turned with them."""
    position, right, down, usable, counted = (join_charts(values) for values in charts)
    height, width = usable.shape
    x = np.clip(position.real, 0, exemplar.size[0] - 1).astype(np.intp)
    y = np.clip(position.imag, 0, exemplar.size[1] - 1).astype(np.intp)
    usable &= ~exemplar.ignored[y, x]
    if not usable.any():
        raise TexcoreError(TOO_NARROW)

    extents = np.array([exemplar.size], float)
    renderer = Renderer([exemplar], extents, (width, height), animated=True, sharpen=sharpen)
    pixels = np.flatnonzero(usable)
    for batch in np.array_split(pixels, len(pixels) // BATCH + 1):
        at, across, along = (values.ravel()[batch] for values in (position, right, down))
        area = (across.conj() * along).imag
        hand = np.where(area < 0, -1, 1)
        renderer.draw(
            batch, make_single_taps(at, across - 1j * hand * along, hand, np.abs(area) ** 0.5)
        )
    return Original(Exemplar(renderer.maps, ignore=~usable), counted & usable)


def join_charts(charts: Array) -> Array:
    """Lay the charts side by side. The last row and column of each are zero, to part them."""
    count, side = charts.shape[:2]
    columns = int(np.ceil(np.sqrt(count)))
    grid = np.zeros((-(-count // columns) * columns, *charts.shape[1:]), charts.dtype)
    grid[:count, :-1, :-1] = charts[:, :-1, :-1]
    grid = grid.reshape(-1, columns, *charts.shape[1:]).swapaxes(1, 2)
    return grid.reshape(-1, columns * side, *charts.shape[3:])


def copy_pixels(original: Original, x: LabelImage, y: LabelImage) -> MapSet:
    """Copy the pixels at these places of every map. A map of another size is resized first."""
    exemplar = original.exemplar

    def pick(role: str, image: Image) -> Image:
        if depth.get_size(image) == exemplar.size:
            return image[y, x]
        resized = resampling.resize(exemplar.prepare_for_filtering(role, image), exemplar.size)
        return depth.from_float(resized[y, x], image.dtype)

    return exemplar.maps.changed(pick)
