"""The framework of figure 2: a signal, a representation, an objective and a perturbation."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Annotated, Protocol

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Floats, ScalarImage
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_point
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging import sampling
from texcore.imaging.outcome import Outcome
from texcore.imaging.resampling import make_pixel_centres
from texcore.symmetry.energy import Energy
from texcore.symmetry.filters import Filter
from texcore.symmetry.objectives import Distance, Objective, Strength
from texcore.symmetry.options import SIGNAL
from texcore.symmetry.representations import Polar, Representation, Translational
from texcore.synthesis.analysis.signals import Signals, Size
from texcore.synthesis.exemplar import ExemplarLike, as_exemplar

SHAPE = 0.25  # of the shorter side: round a centre, changes slower than this are lighting
CENTRING_SIDE = 256


class Problem:
    """A signal, a representation and an objective, at whatever scale a perturbation asks for."""

    def __init__(
        self,
        source: Signals,
        kinds: Sequence[str],
        representation: Representation,
        objective: Objective,
    ) -> None:
        for kind in kinds or [None]:  # type: ignore[list-item]
            SIGNAL.check(kind)
        source.refuse_if_flat()
        self.source, self.kinds, self.objective = source, kinds, objective
        self.is_polar = isinstance(representation, Polar)
        self.representation = self._place(source, representation)
        self.like = None
        if isinstance(objective, Distance) and objective.like is not None:
            self.like = Signals(as_exemplar(objective.like), "The pattern")
            self.like.refuse_if_flat()

    @property
    def period(self) -> float:
        """The period of the wanted pattern, in the source's pixels."""
        if self.is_polar:
            return SHAPE * min(self.source.size)
        if self.like is not None and isinstance(self.objective, Distance):
            return self.like.period * self.objective.scale
        own = self.objective.filter if isinstance(self.objective, Distance) else None
        return self.source.period * (own.scale if isinstance(own, Filter) else 1)

    @property
    def keeps_pattern(self) -> bool:
        """Whether the pattern that is wanted has the repeats that the source has."""
        own = self.objective.filter if isinstance(self.objective, Distance) else None
        is_changed = isinstance(own, Filter) and own != Filter(regularity=own.regularity)
        return self.like is None and not self.is_polar and not is_changed

    def choose_scale(self, pixels: float, sides: tuple[int, int]) -> float:
        """Return the scale at which a period has this many pixels, as far as these sides allow."""
        least, most = (self.source.fit_scale(side) for side in sides)
        return min(max(pixels / min(self.period, self.source.period), least), most)

    def limit_reach(self, reach: float) -> "Problem":
        """Return the same problem with no translation longer than `reach`."""
        other = copy(self)
        if isinstance(own := self.representation, Translational):
            other.representation = replace(own, reach=min(own.reach, reach))
        return other

    def make_hint(
        self, scale: float, size: Size
    ) -> Annotated[Floats, "signals, height, width"] | None:
        """Signals that would meet the objective, if any are known.

        A representation holds no phase: it cannot tell dots from holes, nor say where they lie.
        """
        if self.is_polar or not isinstance(self.objective, Distance):
            return None
        own = self.objective.filter
        if not isinstance(own, Filter):
            return None if own else self.tile_example(scale, size)
        model = self.tile_example(scale, size)
        model = np.moveaxis(self.compute_signals(scale) if model is None else model, 0, -1)
        offsets = make_pixel_centres(size) - complex(*size) / 2
        points = offsets / own.motion + complex(*model.shape[1::-1]) / 2
        return np.moveaxis(sampling.sample(model, points, "grid-wrap"), -1, 0) * own.contrast

    def compute_signals(
        self, scale: float, blur: float = 0.0
    ) -> Annotated[Floats, "signals, height, width"]:
        """Return the source's signals. `blur` is in pixels at that scale."""
        return self._blur(self._read(self.source, self.source.scale_size(scale)), blur)

    def reduce(self, side: int = CENTRING_SIDE) -> tuple[ScalarImage, Representation]:
        """Return the first signal at about this side, and the representation that suits it."""
        signal = self.compute_signals(self.source.fit_scale(side))[0]
        return signal, self.representation.scaled(*np.divide(signal.shape[::-1], self.source.size))

    def tile_example(
        self, scale: float, size: Size
    ) -> Annotated[Floats, "signals, height, width"] | None:
        """The signals of the image that the result should be like, laid over one of this size."""
        if self.like is None or not isinstance(self.objective, Distance):
            return None
        if self.is_polar:
            return self._read(self.like, self.like.scale_size(min(size) / min(self.like.size)))
        own = np.multiply(self.like.size, self.objective.scale * scale).clip(2)
        repeats = np.divide(size, own)
        if self.representation.wraps:  # a whole number of them, unless less than one fits
            repeats = np.where(repeats > 0.75, repeats.round(), repeats)
        width, height = np.minimum(np.ceil(own), self.like.size).astype(int).clip(4)
        one = self._read(self.like, (width, height))
        x, y = ((np.arange(n) + 0.5) * r / n for n, r in zip(size, repeats, strict=True))
        points = x * one.shape[2] + 1j * y[:, None] * one.shape[1]
        return np.moveaxis(sampling.sample(np.moveaxis(one, 0, -1), points, "grid-wrap"), -1, 0)

    def make_energy(self, scale: float, blur: float = 0.0, size: Size | None = None) -> Energy:
        """Return the energy for signals at that scale and blur, by default of the source's size."""
        size = size or self.source.scale_size(scale)
        placed = self.representation.scaled(*np.divide(size, self.source.size))
        if isinstance(self.objective, Strength):
            return Energy(placed, self.objective, [None] * len(self.kinds))
        model = self.tile_example(scale, size)
        if model is None:
            model = self.compute_signals(scale)
            measure = self.representation.scaled(*np.divide(model.shape[:0:-1], self.source.size))
        elif isinstance(placed, Polar):
            measure = replace(placed, centre=None).placed(model[0])
        else:
            measure = placed
        targets = plain = [measure(signal) for signal in self._blur(model, blur)]
        if self.objective.filter is not None:
            targets = [np.asarray(self.objective.filter(own), np.float32) for own in plain]
        shape = placed(np.zeros(size[::-1], np.float32)).shape
        targets = [_crop_target(target, shape) for target in targets]
        squares = [sum(float(np.nanmean(own**2)) for own in some) for some in (plain, targets)]
        return Energy(
            placed,
            self.objective,
            targets,
            len(plain) if self.objective.normalized else max(squares),
        )

    def _read(self, signals: Signals, size: Size) -> Annotated[Floats, "signals, height, width"]:
        lighting = 0.6 * SHAPE * min(signals.size) if self.is_polar else None
        return np.stack([signals.compute(kind, size, lighting) for kind in self.kinds])

    def _blur(
        self, signals: Annotated[Floats, "signals, height, width"], blur: float
    ) -> Annotated[Floats, "signals, height, width"]:
        mode = "wrap" if self.representation.wraps else "reflect"
        return ndimage.gaussian_filter(signals, blur, mode=mode, axes=(1, 2))

    def _place(self, source: Signals, representation: Representation) -> Representation:
        if not isinstance(representation, Polar):
            return representation
        if representation.centre is not None:
            check_point(representation.centre, "centre", source.size)
            return representation
        size = source.scale_size(source.fit_scale(CENTRING_SIDE))
        found = representation.placed(self._read(source, size)[0])
        return found.scaled(*np.divide(source.size, size))


class Perturbation(Protocol):
    """A way in which an image may change, and the search for the best such change."""

    def solve(self, problem: Problem, progress: Progress) -> Outcome: ...


def optimize(
    exemplar: ExemplarLike,
    perturbation: Perturbation,
    objective: Objective | None = None,
    representation: Representation | None = None,
    signal: str | Sequence[str] = "luminance",
    *,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """Change a material so that the symmetry of its signal meets an objective.

    This is the paper's framework, in which any perturbation goes with any of the rest.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The material.
    perturbation : Quilt, Warp, TileWarp or Lens
        How the image may change.
    objective : Strength or Distance, optional
        By default the `Strength` is raised.
    representation : Translational, Rotational or Reflective, optional
        By default `Translational()`.
    signal : str or sequence of str
        Any of "luminance", "inverse", "edges", "tone" and "pattern". The objectives of several are
        added.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Outcome
        The new maps, with the objective `before` and `after` among the figures.

    Raises
    ------
    TexcoreError
        If the image is one flat colour, or under 16 pixels a side.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", section 3.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> y, x = np.mgrid[:96, :96]
    >>> wavy = 0.5 + 0.4 * np.sin(x * np.pi / 8 + np.sin(y * np.pi / 48))
    >>> figures = symmetry.optimize(wavy, symmetry.Warp(), signal="tone").figures
    >>> figures["after"] > figures["before"]
    True
    """
    problem = Problem(
        Signals(as_exemplar(exemplar)),
        [signal] if isinstance(signal, str) else signal,
        representation or Translational(),
        objective or Strength(),
    )
    return perturbation.solve(problem, Progress(progress))


def _crop_target(target: Floats, shape: tuple[int, ...]) -> Floats:
    """Crop a target round its middle, or pad it with NaN, which accepts any value."""
    if target.ndim != len(shape) or not np.isfinite(target).any():
        raise TexcoreError("The filter must return an array like the one that it is given.")
    margins = [(new // 2, new) for new in shape]
    padded = np.pad(target, margins, constant_values=np.nan)
    return padded[
        tuple(slice(old // 2, old // 2 + new) for old, new in zip(target.shape, shape, strict=True))
    ]
