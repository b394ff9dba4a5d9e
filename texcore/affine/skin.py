"""A texture on its way onto an image: along a field, or patch for patch as in the paper."""

import math
from functools import cached_property

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_point
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.affine.assembly import sewn
from texcore.affine.fields import Field
from texcore.affine.fitting import grid_for
from texcore.affine.grid import Grid, window
from texcore.affine.guiding import Lie, grown
from texcore.affine.matrices import joined, times
from texcore.affine.model import Model
from texcore.affine.options import Laying
from texcore.affine.patchwork import Patchwork
from texcore.affine.prototype import Prototype
from texcore.affine.spectra import frames_of
from texcore.affine.targets import AUDITIONS, Targets, highpass
from texcore.imaging.outcome import Outcome
from texcore.imaging.seam_cuts import is_seamless
from texcore.synthesis.analysis.appearance import compute_components
from texcore.synthesis.analysis.signals import Signals
from texcore.synthesis.exemplar import Exemplar

LEAST_SPAN = 8  # pixels of the result that the texture's shorter side must cover
AMPLE_SPAN = 96  # and that it does cover, if the scale is not given
ROOMY = 256  # pixels of the result that a tile is repeated to cover
USUAL_PATCH = 36
GRAINY = 0.25  # the least coherence of a texture that has lines
LEVEL = np.radians(4)  # lines that are nearer to an axis than this lie along it


class Skin:
    """period: of the image's pattern, which the texture's takes on unless a scale is given."""

    def __init__(self, texture: Exemplar, laying: Laying, period: float | None = None) -> None:
        self._texture, self._laying = texture, laying
        self._signals, span = Signals(texture, "The texture"), min(texture.size)
        self._centre = laying.prototype and check_point(laying.prototype, "prototype", texture.size)
        natural = 1 if period is None else max(period / self._signals.period, AMPLE_SPAN / span)
        self.scale = laying.scale or round(min(natural, 1), 3)
        if span * self.scale < LEAST_SPAN:
            raise TexcoreError(
                f"At a scale of {self.scale:g} the whole texture is under {LEAST_SPAN} pixels "
                "wide. Give a larger scale."
            )
        if self._centre is None and laying.method == "patches":
            self._texture = _repeated(texture, math.ceil(min(ROOMY / self.scale, 1024) / span))

    def along(self, field: Field, size: tuple[int, int], progress: Progress) -> Outcome:
        lie = self._lie(field, size)
        if self._laying.method == "grow":
            return Outcome(grown(self._texture, size, lie, self._laying.seed, progress))
        suitable = min(1.5 * self._signals.period, min(self._texture.size) / 4) * self.scale
        grid = grid_for(size, self._laying.patch, max(suitable, USUAL_PATCH))
        factor, zoom = self._reduction(grid)
        signal = compute_components([self._texture], factor)[0][..., 0].copy()
        prototype = Prototype(signal, self._texture.measure_usable(factor)[..., 0] > 0.5, factor)
        if self._centre is not None:
            prototype = prototype.around(self._centre / factor, max(round(grid.side * zoom), 2))
        matrices = lie(grid.centres * grid.factor) * self.scale * zoom
        patchwork = Patchwork(grid, prototype, np.full(grid.count, prototype.centre), matrices)
        return sewn(patchwork, False, self._texture, self._laying, progress)

    def in_place_of(self, model: Model, progress: Progress) -> Outcome:
        """The model's own transforms and translations, with this texture as their prototype."""
        grid, (factor, zoom) = model.grid, self._reduction(model.grid)
        whole = highpass(self._texture, factor, grid.side)
        centre = whole.deepest if self._centre is None else self._centre / factor
        prototype = whole.around(centre, max(round(grid.side * zoom), 2))
        pose = self._pose(False) * zoom
        points = prototype.centre + times(pose, model.shifts.ravel() / grid.factor)
        patchwork = Patchwork(grid, prototype, points, pose @ model.matrices.reshape(-1, 2, 2))
        return sewn(patchwork, True, self._texture, self._laying, progress)

    def fitted_to(self, targets: Targets, field: Field | None, progress: Progress) -> Outcome:
        """Each patch where it best matches the image; with no field, transformed as it does too."""
        grid, (factor, zoom) = targets.grid, self._reduction(targets.grid)
        whole = highpass(self._texture, factor, grid.side)
        places = whole.places(draw_uniform(self._laying.seed, AUDITIONS), grid.side)
        centres = places if self._centre is None else [self._centre / factor]
        hopefuls = [whole.around(centre, grid.side) for centre in centres]
        prototype = targets.best_of(hopefuls, progress.part(0, 0.1))
        if field is None:
            points, matrices, _ = targets.fits(prototype, progress.part(0.1, 0.4))
        else:
            matrices = self._lie(field, grid.size)(grid.centres * grid.factor) * self.scale * zoom
            points = targets.translations(prototype, matrices)
        patchwork = Patchwork(grid, prototype, points, matrices)
        return sewn(patchwork, True, self._texture, self._laying, progress.part(0.4, 1))

    def _reduction(self, grid: Grid) -> tuple[float, float]:
        """The texture's pixels to a working pixel, never under 1; and the zoom that is left."""
        factor = max(grid.factor / self.scale, 1)
        return factor, grid.factor / self.scale / factor

    def _lie(self, field: Field, size: tuple[int, int]) -> Lie:
        pose = self._pose(field.has_grain) / self.scale
        return lambda points: pose @ field.at(points.real / size[0] + 1j * points.imag / size[1])

    def _pose(self, follows_grain: bool) -> Array:
        angle = np.radians(self._laying.angle) + (self._grain if follows_grain else 0)
        return joined(np.exp(1j * angle))

    @cached_property
    def _grain(self) -> float:
        """The angle at which the texture's lines run; 0 if it has none."""
        signal = self._signals.compute(
            "pattern", self._signals.scale_size(self._signals.fit_scale(512))
        )
        side = min(signal.shape) // 2 * 2
        frames = frames_of((signal[:side, :side] * window(side))[None])
        angle = np.angle(-(frames.grain[0] ** 2)) / 2 if frames.coherence[0] > GRAINY else 0.0
        square = np.round(angle / (np.pi / 2)) * np.pi / 2
        return float(square if abs(angle - square) < LEVEL else angle)


def _repeated(texture: Exemplar, times: int) -> Exemplar:
    """A small tile several times over, so that patches can run on across its borders."""
    if times < 2 or not is_seamless(texture.maps[texture.maps.main_role]):
        return texture
    maps = texture.maps.changed(lambda _, image: np.tile(image, (times, times, 1)))
    return Exemplar(maps, ignore=np.tile(texture.ignored, (times, times)))
