"""Laying a texture onto an image: along a field, or patch for patch as in the paper."""

import math
from functools import cached_property

import numpy as np

from texcore._core.arrays import Matrices2
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_point
from texcore._core.progress import Progress
from texcore._jit.kernels import draw_uniform
from texcore.affine.assembly import assemble
from texcore.affine.fields import Field
from texcore.affine.fitting import choose_grid
from texcore.affine.grid import PatchGrid, make_window
from texcore.affine.guiding import TransformField, grow_along_field
from texcore.affine.matrices import compose, transform
from texcore.affine.model import Model
from texcore.affine.options import Laying
from texcore.affine.patchwork import AffinePatches
from texcore.affine.prototype import Prototype
from texcore.affine.spectra import find_directions
from texcore.affine.targets import PROTOTYPE_CANDIDATES, Targets, filter_highpass
from texcore.imaging.outcome import Outcome
from texcore.imaging.seam_cuts import is_seamless
from texcore.synthesis.analysis.appearance import compute_components
from texcore.synthesis.analysis.signals import Signals
from texcore.synthesis.exemplar import Exemplar

MIN_SPAN = 8  # pixels of the result that the texture's shorter side must cover
AMPLE_SPAN = 96  # and that it does cover, if the scale is not given
REPEAT_SPAN = 256  # pixels of the result that a tile is repeated to cover
USUAL_PATCH = 36
GRAINY = 0.25  # the least coherence of a texture that has lines
LEVEL = np.radians(4)  # lines that are nearer to an axis than this lie along it


class TexturePlacer:
    """Lays one texture. Its period becomes the image's `period`, unless a scale is given."""

    def __init__(self, texture: Exemplar, laying: Laying, period: float | None = None) -> None:
        self._texture, self._laying = texture, laying
        self._signals, span = Signals(texture, "The texture"), min(texture.size)
        self._centre = laying.prototype and check_point(laying.prototype, "prototype", texture.size)
        natural = 1 if period is None else max(period / self._signals.period, AMPLE_SPAN / span)
        self.scale = laying.scale or round(min(natural, 1), 3)
        if span * self.scale < MIN_SPAN:
            raise TexcoreError(
                f"At a scale of {self.scale:g} the whole texture is under {MIN_SPAN} pixels "
                "wide. Give a larger scale."
            )
        if self._centre is None and laying.method == "patches":
            self._texture = _repeat_tile(
                texture, math.ceil(min(REPEAT_SPAN / self.scale, 1024) / span)
            )

    def lay_along(self, field: Field, size: tuple[int, int], progress: Progress) -> Outcome:
        transforms = self._make_transforms(field, size)
        if self._laying.method == "grow":
            return Outcome(
                grow_along_field(self._texture, size, transforms, self._laying.seed, progress)
            )
        suitable = min(1.5 * self._signals.period, min(self._texture.size) / 4) * self.scale
        grid = choose_grid(size, self._laying.patch, max(suitable, USUAL_PATCH))
        factor, zoom = self._choose_reduction(grid)
        signal = compute_components([self._texture], factor)[0][..., 0].copy()
        prototype = Prototype(signal, self._texture.measure_usable(factor)[..., 0] > 0.5, factor)
        if self._centre is not None:
            prototype = prototype.crop_around(
                self._centre / factor, max(round(grid.side * zoom), 2)
            )
        matrices = transforms(grid.centres * grid.factor) * self.scale * zoom
        patchwork = AffinePatches(grid, prototype, np.full(grid.count, prototype.centre), matrices)
        return assemble(patchwork, False, self._texture, self._laying, progress)

    def lay_by_model(self, model: Model, progress: Progress) -> Outcome:
        """Use the model's own transforms and translations, with this texture as their prototype."""
        grid, (factor, zoom) = model.grid, self._choose_reduction(model.grid)
        whole = filter_highpass(self._texture, factor, grid.side)
        centre = whole.deepest if self._centre is None else self._centre / factor
        prototype = whole.crop_around(centre, max(round(grid.side * zoom), 2))
        pose = self._make_rotation(False) * zoom
        points = prototype.centre + transform(pose, model.shifts.ravel() / grid.factor)
        patchwork = AffinePatches(grid, prototype, points, pose @ model.matrices.reshape(-1, 2, 2))
        return assemble(patchwork, True, self._texture, self._laying, progress)

    def refit(self, targets: Targets, field: Field | None, progress: Progress) -> Outcome:
        """Shift each patch to match the image best. With no field, fit its transform too."""
        grid, (factor, zoom) = targets.grid, self._choose_reduction(targets.grid)
        whole = filter_highpass(self._texture, factor, grid.side)
        places = whole.pick_places(draw_uniform(self._laying.seed, PROTOTYPE_CANDIDATES), grid.side)
        centres = places if self._centre is None else [self._centre / factor]
        prototypes = [whole.crop_around(centre, grid.side) for centre in centres]
        prototype = targets.choose_best(prototypes, progress.part(0, 0.1))
        if field is None:
            points, matrices, _ = targets.fit_all(prototype, progress.part(0.1, 0.4))
        else:
            matrices = (
                self._make_transforms(field, grid.size)(grid.centres * grid.factor)
                * self.scale
                * zoom
            )
            points = targets.fit_translations(prototype, matrices)
        patchwork = AffinePatches(grid, prototype, points, matrices)
        return assemble(patchwork, True, self._texture, self._laying, progress.part(0.4, 1))

    def _choose_reduction(self, grid: PatchGrid) -> tuple[float, float]:
        """The texture's pixels to a working pixel, never under 1; and the zoom that is left."""
        factor = max(grid.factor / self.scale, 1)
        return factor, grid.factor / self.scale / factor

    def _make_transforms(self, field: Field, size: tuple[int, int]) -> TransformField:
        pose = self._make_rotation(field.has_grain) / self.scale
        return lambda points: pose @ field.at(points.real / size[0] + 1j * points.imag / size[1])

    def _make_rotation(self, follows_grain: bool) -> Matrices2:
        angle = np.radians(self._laying.angle) + (self._grain if follows_grain else 0)
        return compose(np.exp(1j * angle))

    @cached_property
    def _grain(self) -> float:
        """The angle at which the texture's lines run; 0 if it has none."""
        signal = self._signals.compute(
            "pattern", self._signals.scale_size(self._signals.fit_scale(512))
        )
        side = min(signal.shape) // 2 * 2
        frames = find_directions((signal[:side, :side] * make_window(side))[None])
        angle = np.angle(-(frames.grain[0] ** 2)) / 2 if frames.coherence[0] > GRAINY else 0.0
        square = np.round(angle / (np.pi / 2)) * np.pi / 2
        return float(square if abs(angle - square) < LEVEL else angle)


def _repeat_tile(texture: Exemplar, times: int) -> Exemplar:
    """Return a small tile several times over, so that patches can run on across its borders."""
    if times < 2 or not is_seamless(texture.maps[texture.maps.main_role]):
        return texture
    maps = texture.maps.changed(lambda _, image: np.tile(image, (times, times, 1)))
    return Exemplar(maps, ignore=np.tile(texture.ignored, (times, times)))
