"""The solver for masonry. It lays the joints over a patch graph once, and then fills the cells."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, Flags, FloatImage
from texcore._core.progress import Progress
from texcore.geometry.patch_graph import SPACING, Graph
from texcore.imaging import resampling
from texcore.imaging.depth import get_size
from texcore.synthesis.analysis import lattice
from texcore.synthesis.analysis.sheets import Placements
from texcore.synthesis.options import EFFORTS, Options
from texcore.synthesis.render.cell_taps import PLAY, CellChoices, Stonework
from texcore.synthesis.solver.guidance import Guidance
from texcore.synthesis.structure.charts import list_graphs
from texcore.synthesis.structure.filling import Filling, Stack, Wishes, fill_cells
from texcore.synthesis.structure.finding import Masonry
from texcore.synthesis.structure.laying import Surroundings, lay_stones
from texcore.synthesis.structure.matching import Bond
from texcore.synthesis.structure.partition import Partition, divide, recover_partition
from texcore.synthesis.structure.phases import Flat, lay_waves
from texcore.synthesis.structure.setting import set_stones
from texcore.synthesis.structure.stones import Stones
from texcore.synthesis.structure.warps import SQUARE, SUPPLE, Rigidity

LAYING_TRIES = {"lattice": 0, "courses": 16, "cells": 32}
FILLING_TRIES = 24
RIM = 0.8  # of the spacing: the sites this near an outline are fitted to it
MIN_INRADIUS = 0.75  # of the spacing: smaller stones would fall between the sites
LEVELLED = np.radians(6)  # rows that are tilted by less in the exemplar are laid level


def can_lay(masonry: Masonry, factor: int) -> bool:
    """Whether the stones are large enough for sites in working pixels of this size."""
    usual = masonry.stones.measure_usual_inradius()
    return bool(usual * masonry.factor / factor > MIN_INRADIUS * SPACING)


class _Laid(NamedTuple):
    stones: Stones
    cells: Partition
    rigidity: Rigidity
    bond: Bond


class Mason:
    """`flat` describes the target if it is an image, and `known` what lies round its holes.

    `adopted` is stored stonework of the same stones, whose joints are kept.
    """

    def __init__(
        self,
        masonry: Masonry,
        graph: Graph,
        factor: int,
        options: Options,
        flat: Flat | None = None,
        known: Surroundings | None = None,
        adopted: Stonework | None = None,
    ) -> None:
        self._masonry, self._options, self._zoom = masonry, options, factor / masonry.factor
        self.structure, self._joint_width = masonry.structure, (adopted or masonry).joint_width
        self._target, self._flat = graph, flat
        self._known = known or Surroundings.make_empty(len(graph.neighbour))
        # From a site's frame to the exemplar's.
        self._turn = np.complex64(self._zoom * (1 if known else _measure_tilt(masonry)))
        self._graph = graph._replace(offset=graph.offset * self._turn)
        self._adopted = adopted.choices if adopted else None

    def solve(self, guidance: Guidance | None, wanted: Features, progress: Progress) -> CellChoices:
        nothing = CellChoices.make_empty(self._laid.cells.cell)
        return self.revise(guidance, nothing, wanted, np.ones(len(wanted), bool), 0, progress)

    def revise(
        self,
        guidance: Guidance | None,
        earlier: CellChoices,
        wanted: Features,
        free: Flags,
        roll: int,
        progress: Progress,
    ) -> CellChoices:
        """Choose anew the stones of the cells that have `free` sites."""
        progress.report(0, "Laying the stones")
        stones, cells, rigidity, _ = self._laid
        templates, kept = cells.cover.template, cells.kept
        point = np.where(free, self._known.point, earlier.point)
        filling = Filling(np.full(len(templates), -1), cells.warp.copy(), point)
        filling.stone[cells.cell] = earlier.stone
        filling.stone[cells.cell[free]] = -1
        chosen = np.flatnonzero(filling.stone < 0)
        filling.stone[:kept] = templates[:kept]
        wishes, seed = self._make_wishes(guidance, wanted), int(self._options.seed) + (roll << 31)
        fill_cells(self._graph, cells, stones, wishes, filling, seed)
        progress.report(0.7, "Laying the stones")
        choices = CellChoices.make_empty(cells.cell)
        set_stones(
            len(chosen),
            chosen,
            self._graph,
            cells,
            stones,
            filling,
            rigidity,
            wishes.spacing,
            choices,
        )
        is_new = np.isin(cells.cell, chosen)
        pairs = zip(choices.transform(complex(self._turn)), earlier, strict=True)
        return CellChoices(*(np.where(is_new, *pair) for pair in pairs))

    def place(self, choices: CellChoices) -> tuple[Placements, Stonework]:
        masonry = self._masonry
        labels, outlines = [cells.labels for cells in masonry.cells], masonry.stones.outlines
        stonework = Stonework(labels, outlines, self._zoom, self._joint_width, choices)
        return stonework.to_placements(), stonework

    @cached_property
    def _laid(self) -> _Laid:
        masonry, known, seed = self._masonry, self._known, int(self._options.seed)
        turn, graph = complex(self._turn), self._graph
        vectors, phase, stones = lay_waves(masonry, self._target, turn, self._flat, known, seed)
        slides = lattice.compute_slides(vectors)
        bond = self._make_bond(stones, phase, slides)
        stiffness = SQUARE if masonry.cells[0].is_square else SUPPLE
        rigidity = Rigidity(stiffness, RIM * bond.spacing, PLAY * masonry.joint_width)
        cover = lay_stones(list_graphs(graph, phase, vectors), stones, bond, known, seed)
        cells = divide(graph, cover, stones, known, rigidity)
        # Another processor or release may lay other cells than those that were stored.
        if self._adopted and not np.array_equal(self._adopted.cell, cells.cell):
            cells = recover_partition(graph, stones, self._adopted.transform(1 / turn))
        return _Laid(stones, cells, rigidity, bond)

    def _make_bond(self, stones: Stones, phase: Features, slides: Features) -> Bond:
        spacing, cells = SPACING * self._zoom, self._masonry.cells[0]
        own = stones.usable[stones.usable < len(cells.clarity)]
        half, inradius = stones.half[own], stones.inradius[own]
        # The few largest would make every search as wide as they are.
        width, height = (
            np.quantile(side, 0.95, method="higher") for side in (half.real, half.imag)
        )
        templates = own[(half.real <= width) & (half.imag <= height)]
        small, usual = np.quantile(inradius, [0.2, 0.5])
        least_room = max(0.5 * small, 0.6 * spacing)
        length = np.quantile(stones.area[own] / (2 * inradius), 0.1)
        return Bond(
            phase=phase,
            slides=slides,
            labels=cells.labels,
            templates=templates if len(templates) else own,
            reach=complex(2 * width + usual, 2 * height + usual),
            spacing=spacing,
            tolerance=float(max(0.12 * usual, 1.2)),
            least_room=float(least_room),
            narrow=float(0.8 * length if len(slides) == 1 else 1.5 * small),
            margin=float(max(usual, least_room + 1.5 * spacing)),
            tries=round(LAYING_TRIES[self.structure] * EFFORTS[self._options.quality]),
        )

    def _make_wishes(self, guidance: Guidance | None, target_control: Features) -> Wishes:
        masonry, options, known = self._masonry, self._options, self._known
        tones, is_known = _stack(masonry.tones), known.stone >= 0
        controls = (
            [
                resampling.resize(control, get_size(own))
                for control, own in zip(guidance.source_control, masonry.tones, strict=True)
            ]
            if guidance
            else []
        )
        flips = [1 + 1j, -1 - 1j] if options.rotations % 2 == 0 else [1 + 1j]
        flips += [-own.conjugate() for own in flips if options.mirror]
        frames = np.zeros(len(masonry.cells), np.complex64)
        if (courses := masonry.courses) and (courses.is_usable & ~masonry.cells[0].is_whole).any():
            # A board that has no end runs on into its mirror image, if into no other.
            frames[0] = complex(*get_size(masonry.cells[0].labels))
            flips.append(-1 + 1j if abs(courses.across.imag) > 0.7 else 1 - 1j)
        rows, columns = (
            np.minimum(own.astype(int), side - 1)
            for own, side in zip(
                (known.point.imag, known.point.real), tones.shape[1:], strict=False
            )
        )
        return Wishes(
            tones=tones,
            stain_weight=masonry.stain_weight,
            known_tone=tones[0, rows, columns],
            is_known=is_known,
            source_control=_stack(controls) if controls else np.zeros((1, 1, 1, 0), np.float32),
            target_control=np.ascontiguousarray(target_control, np.float32),
            control_weight=float(options.strength) ** 2,
            frames=frames,
            flips=np.array(flips, np.complex64),
            spacing=self._laid.bond.spacing,
            tolerance=self._laid.bond.tolerance,
            tries=round(FILLING_TRIES * EFFORTS[options.quality]),
        )


def _measure_tilt(masonry: Masonry) -> complex:
    """Return the turn from the nearest axis to the exemplar's rows, if it seems unintended."""
    tilt = np.angle(masonry.vectors[:1] ** 4).sum() / 4
    return complex(np.exp(1j * tilt)) if abs(tilt) < LEVELLED else 1


def _stack(images: Sequence[FloatImage]) -> Stack:
    height, width = np.max([image.shape[:2] for image in images], axis=0)
    padded = [
        np.pad(own, ((0, height - len(own)), (0, width - own.shape[1]), (0, 0)), "edge")
        for own in images
    ]
    return np.ascontiguousarray(np.stack(padded), np.float32)
