"""Several controls added up, with paint over them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.imaging import depth, masks, sampling
from texcore.imaging.description import Description
from texcore.surface import controls
from texcore.surface.layout import SurfaceLayout
from texcore.synthesis.options import AMOUNT


@dataclass(frozen=True, eq=False)
class Attribute:
    """Control values on the mesh: one value or row for each vertex, or (triangles, 3, channels)."""

    values: ArrayLike


Source = ArrayLike | str | Attribute | controls.ControlFunction
"""An image, a name such as "cavity", values on the mesh, or a function of positions and normals."""


@dataclass(frozen=True, eq=False)
class Layer:
    """One control in a `Mix`. An image lies in `uvs`, by default the mesh's own."""

    source: Source
    weight: float = 1.0
    uvs: ArrayLike | None = None

    def __post_init__(self) -> None:
        if isinstance(self.source, str) and self.source not in controls.NAMED:
            names = ", ".join(controls.NAMED)
            raise TexcoreError(f"There is no control {self.source!r}. Use {names}.")
        if not abs(self.weight) < 1e6:
            raise TexcoreError(f"A control's weight must be a finite number, not {self.weight}.")


@dataclass(frozen=True, eq=False)
class Mix:
    """The weighted sum of `layers`, covered by `paint` where that is opaque, plus `amount`.

    0 is clean and 1 is weathered. `amount`, from -1 to 1, ages the whole object; on its own it
    spreads in blotches. `paint` is an image in `paint_uvs`, by default the mesh's own. Paint with
    no layers lies on a clean surface; with `keeps_unpainted`, the material where the paint is
    transparent is always what it would be with no paint at all.

    >>> Mix([Layer("cavity"), Layer("noise", 0.3), Layer("up", -1)], amount=0.1)
    """

    layers: Sequence[Layer] = ()
    amount: float = AMOUNT.default
    paint: ArrayLike | None = None
    paint_uvs: ArrayLike | None = None
    keeps_unpainted: bool = False

    def __post_init__(self) -> None:
        if not all(isinstance(layer, Layer) for layer in self.layers):
            raise TexcoreError('A mix is made of layers, as in Mix([Layer("cavity", 0.5)]).')
        if not -1 <= self.amount <= 1:
            raise TexcoreError(f"The amount must be from -1 to 1, not {self.amount}.")

    @property
    def is_plain(self) -> bool:
        """Whether it is one control as it stands, whose values may then be in any units."""
        weights = [layer.weight for layer in self.layers]
        return weights == [1] and self.paint is None and not self.amount


Control = Source | Mix | None


def as_mix(control: Control, uvs: ArrayLike | None = None) -> Mix:
    if isinstance(control, Mix):
        return control
    return Mix() if control is None else Mix([Layer(control, uvs=uvs)])


class Mixer:
    """Works out mixes at the sites of one surface, and remembers the controls from its shape."""

    def __init__(
        self, layout: SurfaceLayout, shape: controls.Shape, swatch: Description | None = None
    ) -> None:
        self._layout, self._shape, self._swatch = layout, shape, swatch
        self._named: dict[str, Array] = {}

    def completed(self, mix: Mix) -> Mix:
        """With no control given, a swatch lies as it lay on its original.

        That is in the same kinds of place if its control came from the shape, or else in blotches.
        """
        swatch = self._swatch
        if mix.layers or swatch is None:
            return mix
        if swatch.control:
            return replace(mix, layers=[Layer(*named) for named in swatch.control.items()])
        if not swatch.quantiles or mix.paint is not None:
            return mix
        scale = self._shape.scale / swatch.original * swatch.blotch / controls.NOISE_SIGMA
        noise = controls.NAMED["noise"](self._shape._replace(scale=scale))
        return replace(mix, layers=[Layer(lambda *_: swatch.match_histogram(noise[:, None]))])

    def values(self, mix: Mix) -> Array | None:
        """A row for each site, or None if the mix leaves everything to chance."""
        if mix.is_plain:
            return self._layer(mix.layers[0])
        if not (mix.layers or mix.paint is not None):
            return self.values(Mix([Layer("noise")], mix.amount)) if mix.amount else None
        total = np.zeros((len(self._layout.sites.point), 1), np.float32)
        for layer in mix.layers:
            total = _added(total, layer.weight * masks.composite_over_black(self._layer(layer)))
        total = np.clip(total, 0, 1)
        if mix.paint is not None:
            color, cover = self.paint(mix.paint, mix.paint_uvs)
            total = _added(total * (1 - cover), color)
        return np.clip(total + np.float32(mix.amount), 0, 1)

    def paint_over(self, unpainted: Mix, values: Array, mix: Mix) -> Array:
        """The `values` of a completed mix that has no paint, under the paint of another."""
        if not unpainted.is_plain:
            layers = unpainted.layers or [Layer("noise")]
            painted = self.values(replace(mix, layers=layers))
            assert painted is not None
            return painted
        assert mix.paint is not None
        color, cover = self.paint(mix.paint, mix.paint_uvs)
        if depth.has_alpha(values):
            color = np.c_[depth.to_grey(color) if values.shape[1] == 2 else color, cover]
        return _added(values * (1 - cover), color)

    def paint(self, pixels: ArrayLike, uvs: ArrayLike | None) -> tuple[Array, Array]:
        """An image's colour times its opacity at each site, and that opacity."""
        values = self._image(pixels, uvs, premultiplied=True)
        if depth.has_alpha(values):
            return values[:, :-1], values[:, -1:]
        return values, np.ones_like(values[:, :1])

    def _layer(self, layer: Layer) -> Array:
        source = layer.source
        if isinstance(source, str):
            if source not in self._named:
                self._named[source] = controls.NAMED[source](self._shape).astype(np.float32)
            return self._named[source][:, None]
        if isinstance(source, Attribute):
            return self._at_sites(source.values, "The control's values").astype(np.float32)
        if callable(source):
            return controls.from_function(source, self._shape.frames)
        return self._image(source, layer.uvs)

    def _image(
        self, pixels: ArrayLike, uvs: ArrayLike | None, premultiplied: bool = False
    ) -> Array:
        image = depth.as_image(pixels, "The control map")
        if depth.is_float(image) and not np.isfinite(image).all():
            raise TexcoreError("The control map has NaN or infinite pixels. Paint over them.")
        uvs = self._layout.mesh.uvs if uvs is None else uvs
        if uvs is None or np.shape(uvs) != (len(self._layout.mesh.triangles), 3, 2):
            raise TexcoreError("The control's UVs must be finite, and shaped (triangles, 3, 2).")
        places = self._at_sites(uvs, "The control's UVs")
        return sampling.sample_uvs(image, places, premultiplied and depth.has_alpha(image))

    def _at_sites(self, values: ArrayLike, what: str) -> Array:
        layout = self._layout
        return layout.sites.interpolate(layout.facets, layout.mesh.to_corners(values, what))


def _added(first: Array, second: Array) -> Array:
    if len({first.shape[1], second.shape[1]} - {1}) > 1:
        raise TexcoreError(
            f"Controls of {first.shape[1]} and {second.shape[1]} channels cannot be mixed. "
            "Give them the same channels, or make one of them grey."
        )
    return first + second
