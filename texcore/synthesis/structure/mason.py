"""The solver for masonry. It lays the joints over a patch graph once, and then fills the cells."""

from texcore.synthesis.structure.warps import SQUARE, SUPPLE, Rigidity
from collections.abc import Sequence

import numpy as np

from texcore._core.arrays import Features, Flags, FloatImage
from texcore._core.progress import Progress
from texcore.geometry.patch_graph import SPACING, Graph
from texcore.imaging import resampling
from texcore.synthesis.analysis import lattice
from texcore.synthesis.options import EFFORTS, Options
from texcore.synthesis.render.cell_taps import PLAY, Stonework
from texcore.synthesis.solver.guidance import Guidance
from texcore.synthesis.structure.charts import follow_waves
from texcore.synthesis.structure.filling import Filling, Stack, Wishes, fill_cells
from texcore.synthesis.structure.finding import Masonry
from texcore.synthesis.structure.laying import Surroundings, lay_stones
from texcore.synthesis.structure.matching import Bond
from texcore.synthesis.structure.partition import divide
from texcore.synthesis.structure.phases import Flat, lay_waves
from texcore.synthesis.structure.setting import CellChoices, set_stones

LAYING_TRIES = {"lattice": 0, "courses": 16, "cells": 32}
FILLING_TRIES = 24
RIM = 0.8  # of the spacing: the sites this near an outline are fitted to it
MIN_INRADIUS = 0.75  # of the spacing: smaller stones would fall between the sites
LEVELLED = np.radians(6)  # rows that are tilted by less in the exemplar are laid level


def can_lay(masonry: Masonry, factor: int) -> bool:
    """Whether the stones are large enough for sites in working pixels of this size."""
    stones = masonry.stones
    usual = np.average(stones.inradius[stones.usable], weights=stones.area[stones.usable])
    return bool(usual * masonry.factor / factor > MIN_INRADIUS * SPACING)


class Mason:
    """`flat` describes the target if it is an image, and `known` what lies round its holes."""

    def __init__(
        self,
        masonry: Masonry,
        graph: Graph,
        factor: int,
        options: Options,
        flat: Flat | None = None,
        known: Surroundings | None = None,
    ) -> None:
        self._masonry, self._options, self._zoom = masonry, options, factor / masonry.factor
        self._known = known or Surroundings.make_empty(len(graph.neighbour))
        # From a site's frame to the exemplar's.
        self._turn = np.complex64(self._zoom * (1 if known else _measure_tilt(masonry)))
        self._graph = following = graph._replace(offset=graph.offset * self._turn)
        vectors, phase, self._stones = lay_waves(masonry, graph, self._turn, flat, known, int(options.seed))
        slides = lattice.compute_slides(vectors)
        if len(vectors):
            following = follow_waves(self._graph, phase, vectors, slides)
        self._bond = bond = self._make_bond(phase, slides)
        cover = lay_stones(following, self._graph, self._stones, bond, self._known, int(options.seed))
        stiffness = SQUARE if masonry.cells[0].is_square else SUPPLE
        self._rigidity = Rigidity(stiffness, RIM * bond.spacing, PLAY * masonry.joint_width)
        self._cells = divide(graph, cover, self._stones, self._known, self._rigidity)

    def has_laid(self, choices: CellChoices) -> bool:
        return np.array_equal(choices.cell, self._cells.cell)

    def fill(
        self,
        guidance: Guidance | None,
        target_control: Features,
        progress: Progress,
        earlier: CellChoices | None = None,
        free: Flags | None = None,
        roll: int = 0,
    ) -> CellChoices:
        """Choose the stones: all of them, or anew those of the cells that have `free` sites."""
        progress.report(0, "Laying the stones")
        cells, cover, kept = self._cells, self._cells.cover, self._cells.kept
        filling = Filling(np.full(len(cover.template), -1), cells.warp.copy(), self._known.point.copy())
        choices = CellChoices.make_empty(cells.cell)
        if earlier is not None:
            filling.stone[cells.cell], filling.point[:] = earlier.stone, earlier.point
            filling.stone[cells.cell[free]] = -1
        chosen = np.flatnonzero(filling.stone < 0)
        filling.stone[:kept] = cover.template[:kept]
        wishes = self._make_wishes(guidance, target_control)
        fill_cells(self._graph, cells, self._stones, wishes, filling, int(self._options.seed) + (roll << 31))
        progress.report(0.7, "Laying the stones")
        set_stones(len(chosen), chosen, self._graph, cells, self._stones, filling, self._rigidity, wishes.spacing, choices)
        axes = (choices.right * own.real + choices.down * own.imag for own in (self._turn, np.complex64(1j) * self._turn))
        choices = CellChoices(*choices[:3], *axes)
        if earlier is None:
            return choices
        is_new = np.isin(cells.cell, chosen)
        return CellChoices(*(np.where(is_new, *pair) for pair in zip(choices, earlier, strict=True)))

    def to_stonework(self, choices: CellChoices) -> Stonework:
        masonry = self._masonry
        labels = [cells.labels for cells in masonry.cells]
        return Stonework(labels, masonry.stones.outlines, self._zoom, masonry.joint_width, choices)

    def _make_bond(self, phase: Features, slides: Features) -> Bond:
        stones, spacing, cells = self._stones, SPACING * self._zoom, self._masonry.cells[0]
        own = stones.usable[stones.usable < len(cells.clarity)]
        half, inradius = stones.half[own], stones.inradius[own]
        # The few largest would make every search as wide as they are.
        width, height = (np.quantile(side, 0.95, method="higher") for side in (half.real, half.imag))
        templates = own[(half.real <= width) & (half.imag <= height)]
        small, usual = np.quantile(inradius, [0.2, 0.5])
        least_room = max(0.5 * small, 0.6 * spacing)
        length = np.quantile(stones.area[own] / (2 * inradius), 0.1)
        return Bond(
            phase=phase,
            slides=slides,
            labels=cells.labels,
            templates=templates if len(templates) else own,
            reach=np.complex64(complex(2 * width + usual, 2 * height + usual)),
            spacing=spacing,
            tolerance=float(max(0.12 * usual, 1.2)),
            least_room=float(least_room),
            narrow=float(0.8 * length if len(slides) == 1 else 1.5 * small),
            margin=float(max(usual, least_room + 1.5 * spacing)),
            tries=round(LAYING_TRIES[self._masonry.kind] * EFFORTS[self._options.quality]),
        )

    def _make_wishes(self, guidance: Guidance | None, target_control: Features) -> Wishes:
        masonry, options, known = self._masonry, self._options, self._known
        tones, is_known = _stack(masonry.tones), known.stone >= 0
        controls = [
            resampling.resize(control, own.shape[1::-1])
            for control, own in zip(guidance.source_control, masonry.tones, strict=True)
        ] if guidance else []
        flips = [1 + 1j, -1 - 1j] if options.rotations % 2 == 0 else [1 + 1j]
        flips += [-own.conjugate() for own in flips if options.mirror]
        rows, columns = (np.minimum(own.astype(int), side - 1) for own, side in zip((known.point.imag, known.point.real), tones.shape[1:], strict=False))
        return Wishes(
            tones=tones,
            stain_weight=masonry.stain_weight,
            known_tone=tones[0, rows, columns],
            is_known=is_known,
            source_control=_stack(controls) if controls else np.zeros((1, 1, 1, 0), np.float32),
            target_control=np.ascontiguousarray(target_control, np.float32),
            control_weight=float(options.strength) ** 2,
            flips=np.array(flips, np.complex64),
            spacing=self._bond.spacing,
            tolerance=self._bond.tolerance,
            tries=round(FILLING_TRIES * EFFORTS[options.quality]),
        )


def _measure_tilt(masonry: Masonry) -> complex:
    """Return the turn from the nearest axis to the exemplar's rows, if it seems unintended."""
    tilt = np.angle(masonry.vectors[:1] ** 4).sum() / 4
    return complex(np.exp(1j * tilt)) if abs(tilt) < LEVELLED else 1


def _stack(images: Sequence[FloatImage]) -> Stack:
    height, width = np.max([image.shape[:2] for image in images], axis=0)
    padded = [np.pad(own, ((0, height - len(own)), (0, width - own.shape[1]), (0, 0)), "edge") for own in images]
    return np.ascontiguousarray(np.stack(padded), np.float32)
