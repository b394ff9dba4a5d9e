"""Several controls added up, with paint over them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import CornerUVs, Features, Points2, Values
from texcore._core.errors import TexcoreError
from texcore.imaging import depth, masks, sampling
from texcore.imaging.description import Description
from texcore.imaging.wear_model import WearModel
from texcore.surface import controls
from texcore.surface.layout import SurfaceLayout
from texcore.surface.wear import Prediction, make_chip_noise, measure_cues, predict_wear
from texcore.synthesis.options import AMOUNT


@dataclass(frozen=True, eq=False)
class Attribute:
    """Control values that lie on the mesh itself, such as vertex colours or weights.

    Parameters
    ----------
    values : array_like, (vertices[, channels]) or (triangles, 3, channels)
        0 is clean and 1 is weathered.

    Examples
    --------
    >>> import texcore
    >>> mix = texcore.Mix([texcore.ControlTerm(texcore.Attribute([0, 0, 1, 1]), weight=0.5)])
    >>> mix.layers[0].source.values
    [0, 0, 1, 1]
    """

    values: ArrayLike


Source = ArrayLike | str | Attribute | controls.ControlFunction
"""An image, a name such as "cavity", values on the mesh, or a function of positions and normals."""


@dataclass(frozen=True, eq=False)
class ControlTerm:
    """One weighted control in a `Mix`. `texcore.Layer` is the same class.

    Parameters
    ----------
    source : image, str, Attribute or callable
        As the `control` of `synthesize_surface`.
    weight : float
        Its factor in the sum. It may be negative.
    uvs : array_like, (triangles, 3, 2), optional
        The UVs in which an image lies. By default the mesh's own.

    Raises
    ------
    TexcoreError
        If there is no control of that name, or the weight is not finite.

    Examples
    --------
    >>> import texcore
    >>> texcore.ControlTerm("cavity", 0.5)
    ControlTerm(source='cavity', weight=0.5, uvs=None)
    """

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
    """A weighted sum of controls, with paint over it. 0 is clean and 1 is weathered.

    Parameters
    ----------
    layers : sequence of ControlTerm
        The terms of the sum.
    amount : float, -1 to 1
        Added at the end, to age the whole object. On its own it spreads in blotches.
    paint : array_like, (height, width, channels), optional
        An image that replaces the sum where it is opaque. With no terms it lies on a clean surface.
    paint_uvs : array_like, (triangles, 3, 2), optional
        The UVs in which the paint lies. By default the mesh's own.
    keeps_unpainted : bool
        Where the paint is transparent, keep the material as it would be with no paint at all.

    Raises
    ------
    TexcoreError
        If a term is no `ControlTerm`, or the amount is out of range.

    Examples
    --------
    >>> from texcore import ControlTerm, Mix
    >>> mix = Mix([ControlTerm("cavity"), ControlTerm("up", -1)], amount=0.1)
    >>> [term.weight for term in mix.layers]
    [1.0, -1]
    """

    layers: Sequence[ControlTerm] = ()
    amount: float = AMOUNT.default
    paint: ArrayLike | None = None
    paint_uvs: ArrayLike | None = None
    keeps_unpainted: bool = False

    def __post_init__(self) -> None:
        if not all(isinstance(term, ControlTerm) for term in self.layers):
            raise TexcoreError('A mix is made of layers, as in Mix([ControlTerm("ao", 0.5)]).')
        if not -1 <= self.amount <= 1:
            raise TexcoreError(f"The amount must be from -1 to 1, not {self.amount}.")

    @property
    def is_plain(self) -> bool:
        """Whether it is one control as it stands, whose values may then be in any units."""
        weights = [term.weight for term in self.layers]
        return weights == [1] and self.paint is None and not self.amount


Control = Source | Mix | None


def as_mix(control: Control, uvs: ArrayLike | None = None) -> Mix:
    if isinstance(control, Mix):
        return control
    return Mix() if control is None else Mix([ControlTerm(control, uvs=uvs)])


class Mixer:
    """Evaluates mixes at the sites of one surface, and caches the controls from its shape."""

    def __init__(
        self, layout: SurfaceLayout, shape: controls.SurfaceShape, swatch: Description | None = None
    ) -> None:
        self._layout, self._shape, self._swatch = layout, shape, swatch
        self._named: dict[str, Values] = {}
        self._places: tuple[CornerUVs, Points2] | None = None  # the last UVs, and the sites in them
        self._wear = ControlTerm(lambda *_: self.predicted.wear)

    def complete(self, mix: Mix) -> Mix:
        """Give a mix with no terms those by which a swatch lies as it lay on its original.

        That is in the same kinds of place if its control came from the shape, or else in blotches.
        """
        swatch = self._swatch
        if mix.layers or swatch is None:
            return mix
        if swatch.wear:
            return replace(mix, layers=[self._wear])
        if swatch.control:
            return replace(mix, layers=[ControlTerm(*named) for named in swatch.control.items()])
        if not swatch.quantiles or mix.paint is not None:
            return mix
        scale = self._shape.scale / swatch.original * swatch.blotch / controls.NOISE_SIGMA
        noise = controls.NAMED["noise"](self._shape._replace(scale=scale))
        return replace(mix, layers=[ControlTerm(lambda *_: swatch.match_histogram(noise[:, None]))])

    def is_learnt(self, completed: Mix) -> bool:
        """Whether a mix follows what its swatch has learnt. Its value is then the wear alone."""
        return self._wear in completed.layers

    def evaluate(self, mix: Mix) -> Features | None:
        """Return a row for each site, or None if the mix is empty."""
        if mix.is_plain:
            return self._evaluate_term(mix.layers[0])
        if not (mix.layers or mix.paint is not None):
            return self.evaluate(Mix([ControlTerm("noise")], mix.amount)) if mix.amount else None
        total = np.zeros((len(self._layout.sites.point), 1), np.float32)
        for term in mix.layers:
            total = _add(total, term.weight * masks.composite_over_black(self._evaluate_term(term)))
        total = np.clip(total, 0, 1)
        if mix.paint is not None:
            color, cover = self.sample_paint(mix.paint, mix.paint_uvs)
            total = _add(total * (1 - cover), color)
        return np.clip(total + np.float32(mix.amount), 0, 1)

    def paint_over(self, unpainted: Mix, values: Features, mix: Mix) -> Features:
        """Return the `values` of a completed mix that has no paint, under the paint of another."""
        if not unpainted.is_plain:
            layers = unpainted.layers or [ControlTerm("noise")]
            painted = self.evaluate(replace(mix, layers=layers))
            assert painted is not None
            return painted
        assert mix.paint is not None
        color, cover = self.sample_paint(mix.paint, mix.paint_uvs)
        if depth.has_alpha(values):
            color = np.c_[depth.to_grey(color) if values.shape[1] == 2 else color, cover]
        return _add(values * (1 - cover), color)

    def sample_paint(self, pixels: ArrayLike, uvs: ArrayLike | None) -> tuple[Features, Features]:
        """Return an image's colour times its opacity at each site, and that opacity."""
        values = self._sample_image(pixels, uvs, premultiplied=True)
        if depth.has_alpha(values):
            return values[:, :-1], values[:, -1:]
        return values, np.ones_like(values[:, :1])

    @cached_property
    def predicted(self) -> Prediction:
        """What a swatch that has learnt its wear expects of this surface."""
        assert self._swatch is not None and self._swatch.wear is not None
        model = WearModel.from_json(self._swatch.wear)
        pixel = model.pixel * self._shape.scale / self._swatch.original
        cues = measure_cues(self._layout, self._shape.frames, pixel, with_rest=True)
        return predict_wear(model, cues, make_chip_noise(self._shape, pixel))

    def _evaluate_term(self, term: ControlTerm) -> Features:
        source = term.source
        if isinstance(source, str):
            if source not in self._named:
                self._named[source] = controls.NAMED[source](self._shape).astype(np.float32)
            return self._named[source][:, None]
        if isinstance(source, Attribute):
            return self._interpolate(source.values, "The control's values").astype(np.float32)
        if callable(source):
            return controls.evaluate_function(source, self._shape.frames)
        return self._sample_image(source, term.uvs)

    def _sample_image(
        self, pixels: ArrayLike, uvs: ArrayLike | None, premultiplied: bool = False
    ) -> Features:
        image = depth.as_image(pixels, "The control map")
        if depth.is_float(image) and not np.isfinite(image).all():
            raise TexcoreError("The control map has NaN or infinite pixels. Paint over them.")
        uvs = self._layout.mesh.uvs if uvs is None else uvs
        if uvs is None or np.shape(uvs) != (len(self._layout.mesh.triangles), 3, 2):
            raise TexcoreError("The control's UVs must be finite, and shaped (triangles, 3, 2).")
        if self._places is None or not np.array_equal(self._places[0], uvs):
            self._places = np.array(uvs), self._interpolate(uvs, "The control's UVs")
        places = self._places[1]
        return sampling.sample_uvs(image, places, premultiplied and depth.has_alpha(image))

    def _interpolate(self, values: ArrayLike, what: str) -> Features:
        layout = self._layout
        return layout.sites.interpolate(layout.facets, layout.mesh.to_corners(values, what))


def _add(first: Features, second: Features) -> Features:
    if len({first.shape[1], second.shape[1]} - {1}) > 1:
        raise TexcoreError(
            f"Controls of {first.shape[1]} and {second.shape[1]} channels cannot be mixed. "
            "Give them the same channels, or make one of them grey."
        )
    return first + second
