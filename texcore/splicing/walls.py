"""Splicing a texture of cells: the wall is bent, and what that would spoil is laid anew."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Flags, Indices, LabelImage, PlanePoints
from texcore._core.progress import Progress
from texcore.splicing import raster
from texcore.splicing.correspondence import is_within, mark_first_uses, match_textons
from texcore.splicing.deformation import Deformation, index_mirrored
from texcore.splicing.deformed import SMEARED, DeformedMesh
from texcore.splicing.finding.marks import index_pixels
from texcore.splicing.layouts import Layout, Spliced
from texcore.splicing.paving import Paver
from texcore.splicing.texture import Texture
from texcore.synthesis.exemplar import Exemplar

TORN = 1.3  # the strain at which a joint has slipped
MAX_SMEARED = 0.12  # the share of a stone that may be smeared
MAX_MISS = 0.3  # cells by which a stone may miss its place
MAX_RELAID = 0.4  # with more of a wall laid anew, all of it is


class WallSplicer:
    def __init__(self, texture: Texture, seed: int) -> None:
        self._texture, self._seed = texture, seed
        self._exemplar, self._grid = Exemplar(texture.maps), Deformation(texture)

    def splice(self, layout: Layout, _follow: bool, steps: Progress) -> Spliced:
        texture, points = self._texture, layout.points
        textons = match_textons(texture, layout, np.ones(len(texture.points), bool))
        is_held = mark_first_uses(textons)
        steps.report(0.3, "Deforming")
        deformed = DeformedMesh(self._grid, textons[is_held], points[is_held])
        is_joint = (deformed.owners != deformed.owners[0]).any(axis=0)
        mapping = deformed.map_backward(
            np.where(is_joint & (deformed.strain > TORN), raster.TORN, raster.SMOOTH), layout.size
        )

        # These go by label, with 0 for the holes.
        shown = texture.owners[index_mirrored(mapping.source, texture.size)] * (
            mapping.triangle >= 0
        )
        is_spoilt = self._find_spoilt(deformed, is_joint, textons[is_held], points[is_held])
        is_spoilt |= self._find_displaced(
            shown, textons[is_held], points[~is_held & is_within(points, layout.size)]
        )
        notes: tuple[str, ...] = ()
        if is_spoilt[shown].mean() > MAX_RELAID:
            is_spoilt[:], notes = (
                True,
                ("The wall cannot be bent into this layout, so its stones were laid anew.",),
            )
        if (zone := is_spoilt[shown]).any():
            steps.report(0.6, "Laying stones")
            is_laid = ~is_held | is_spoilt[textons + 1]
            self._paver.pave(mapping.source, zone, points[is_laid], textons[is_laid], self._seed)
            mapping.triangle[zone] = -1
        return Spliced(
            deformed.render(self._exemplar, mapping, steps.part(0.7, 1)),
            layout.at(points, textons),
            notes,
        )

    def _find_spoilt(
        self, deformed: DeformedMesh, is_joint: Flags, textons: Indices, targets: PlanePoints
    ) -> Flags:
        """Return the stones that are smeared, or far from their places."""
        texture, count = self._texture, len(self._texture.points) + 1
        stones = deformed.owners[0] * (is_within(deformed.rest[0], texture.size) & ~is_joint)
        shifts, sizes = (
            deformed.moved[0] - deformed.rest[0],
            np.bincount(stones, minlength=count).clip(1),
        )
        smeared, x, y = (
            np.bincount(stones, own, count) / sizes
            for own in (deformed.strain > SMEARED, shifts.real, shifts.imag)
        )
        misses = texture.points[textons] + (x + 1j * y)[textons + 1] - targets
        is_spoilt = smeared > MAX_SMEARED
        is_spoilt[textons + 1] |= (
            np.hypot(misses.real / texture.cell.real, misses.imag / texture.cell.imag) > MAX_MISS
        )
        return is_spoilt

    def _find_displaced(self, shown: LabelImage, kept: Indices, added: PlanePoints) -> Flags:
        """Mark holes and dropped stones, those beside them, and those that a new stone lands on."""
        is_displaced = ~np.isin(np.arange(len(self._texture.points) + 1), kept + 1)
        is_gap = is_displaced[shown]
        beside = np.r_[shown[:, 2:][is_gap[:, :-2]], shown[:, :-2][is_gap[:, 2:]]]
        is_displaced |= (
            np.bincount(beside, minlength=len(is_displaced)) > 0.7 * self._texture.cell.imag
        )
        is_displaced[shown[ndimage.binary_dilation(shown == 0)]] = True
        steps = np.array([[-0.3], [0], [0.3]]) * self._texture.cell.real
        is_displaced[shown[index_pixels(added + steps, shown.shape)]] = True
        return is_displaced

    @cached_property
    def _paver(self) -> Paver:
        return Paver(self._texture)
