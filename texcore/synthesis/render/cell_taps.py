"""The taps of masonry, where the cut between two stones follows their joint texel by texel."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array, Indices, LabelImage, PlanePoints, Values
from texcore._jit.kernels import (
    cross,
    float32,
    inlined,
    norm_squared,
    parallel_kernel,
    scale_point,
    uint64,
)
from texcore.geometry.patch_graph import DEGREE, SPACING, Graph
from texcore.synthesis.analysis.sheets import Placements
from texcore.synthesis.render.taps import (
    MAX_TAPS,
    RADIUS,
    SMOOTH_RADIUS,
    Taps,
    Texels,
    allocate_taps,
    walk_to_nearest,
    weigh_site,
)
from texcore.synthesis.structure.outlines import Outlines, sample_depth
from texcore.synthesis.structure.warps import take_up

MERGE = 1.2 * SPACING  # working pixels within which two sites of a cell show the same thing
PLAY = 0.25  # of a joint's width: a misfit that is left to it
FEATHER = 0.35  # of a joint's width: how wide the cut in it is
CUT_FROM = 0.5  # pixels by which two stones may overlap, beyond their play, before one is cut
SNAP = 3.0  # pixels from the cut within which a stone is moved to end on it


class CellChoices(NamedTuple):
    """Per site: its cell, and the stone that it shows. Lengths are in the stones' pixels.

    The point x + iy of the site's frame, in working pixels, shows `point + x * right + y * down`.
    """

    cell: Indices
    stone: Indices
    point: PlanePoints
    right: PlanePoints
    down: PlanePoints

    @classmethod
    def make_empty(cls, cell: Indices) -> "CellChoices":
        return cls(cell, np.zeros(len(cell), np.int32), *np.zeros((3, len(cell)), np.complex64))

    def transform(self, turn: complex) -> "CellChoices":
        """Return the axes for frames whose step z is `z * turn` in the present ones."""
        x, y = np.float32(turn.real), np.float32(turn.imag)
        return self._replace(
            right=x * self.right + y * self.down, down=x * self.down - y * self.right
        )

    def select(self, sites: Array) -> "CellChoices":
        return CellChoices(*(values[sites] for values in self))


class Stonework(NamedTuple):
    """Which stones a solution shows, and their outlines."""

    labels: list[LabelImage]  # per exemplar
    outlines: Outlines
    zoom: float  # pixels of those in a working pixel
    joint_width: float
    choices: CellChoices

    def to_placements(self) -> Placements:
        """Return the nearest rigid placements."""
        _, stone, point, right, down = self.choices
        mirrored = (right.conj() * down).imag < 0
        turn = np.exp(1j * np.angle(right + np.where(mirrored, 1j, -1j) * down))
        exemplar = self.outlines.exemplar[stone].astype(np.int32)
        return Placements(
            exemplar, point / np.float32(self.zoom), turn.astype(np.complex64), mirrored
        )

    def find_taps(self, graph: Graph, texels: Texels) -> tuple[Taps, Indices]:
        """Return the taps, and the cell that each texel lies in."""
        taps, cells = allocate_taps(len(texels.chart)), np.empty(len(texels.chart), np.int32)
        _find_taps(
            len(cells),
            graph,
            self.choices,
            self.outlines,
            float(self.zoom),
            float(self.joint_width),
            texels,
            taps,
            cells,
        )
        return taps, cells


@parallel_kernel
def _find_taps(
    first: int,
    last: int,
    graph: Graph,
    choices: CellChoices,
    outlines: Outlines,
    zoom: float,
    joint_width: float,
    texels: Texels,
    taps: Taps,
    cells: Indices,
) -> None:
    sites, depths = np.empty(MAX_TAPS, np.uint64), np.empty(MAX_TAPS, np.float32)
    shrink = float32(RADIUS / SMOOTH_RADIUS)
    for texel in range(uint64(first), uint64(last)):
        chart = uint64(texels.chart[texel])
        area = cross(texels.right[chart], texels.down[chart])
        site, point, turn = walk_to_nearest(graph, texels.site[chart], texels.offset[texel])
        right = (
            scale_point(texels.right[chart], 1 / np.sqrt(norm_squared(texels.right[chart]))) * turn
        )
        taps.used[texel], taps.footprint[texel] = 0, np.sqrt(abs(area))
        weight = max(weigh_site(scale_point(point, shrink)), float32(1e-6))
        _merge_tap(taps, texel, sites, choices, site, point, right, weight, zoom)
        for slot in range(uint64(DEGREE)):
            apart, turn = point - graph.offset[site, slot], graph.turn[site, slot]
            weight = weigh_site(scale_point(apart, shrink))
            if graph.neighbour[site, slot] >= 0 and weight > 0:
                other = uint64(graph.neighbour[site, slot])
                _merge_tap(
                    taps, texel, sites, choices, other, apart * turn, right * turn, weight, zoom
                )
        width = float32(max(FEATHER * joint_width, taps.footprint[texel] * zoom))
        deepest = (
            _cut(taps, texel, sites, depths, choices, outlines, width, float32(joint_width))
            if taps.used[texel] > 1
            else 0
        )
        cells[texel] = choices.cell[sites[deepest]]
        total = float32(0)
        for tap in range(taps.used[texel]):
            total += taps.weight[texel, tap]
        for tap in range(taps.used[texel]):
            own = sites[tap]
            taps.soft_weight[texel, tap] = taps.weight[texel, tap] = taps.weight[texel, tap] / total
            taps.position[texel, tap] = scale_point(taps.position[texel, tap], 1 / zoom)
            taps.exemplar[texel, tap] = outlines.exemplar[choices.stone[own]]
            taps.handedness[texel, tap] = (
                1 if cross(choices.right[own], choices.down[own]) * area > 0 else -1
            )


@inlined
def _merge_tap(
    taps: Taps,
    texel: int,
    sites: Indices,
    choices: CellChoices,
    site: int,
    point: complex,
    right: complex,
    weight: float,
    zoom: float,
) -> None:
    """Add what `site` shows at `point` to its cell's tap, or start one. `sites` has one of each."""
    across, down = choices.right[site], choices.down[site]
    position = choices.point[site] + scale_point(across, point.real) + scale_point(down, point.imag)
    count = uint64(taps.used[texel])
    for tap in range(count):
        step = position - taps.position[texel, tap]
        if (
            choices.cell[sites[tap]] == choices.cell[site]
            and choices.stone[sites[tap]] == choices.stone[site]
            and norm_squared(step) < (MERGE * zoom) ** 2
        ):
            taps.weight[texel, tap] += weight
            taps.position[texel, tap] += scale_point(step, weight / taps.weight[texel, tap])
            return
    if count < MAX_TAPS:
        taps.used[texel] += 1
        sites[count], taps.position[texel, count], taps.weight[texel, count] = (
            site,
            position,
            weight,
        )
        taps.right[texel, count] = scale_point(across, right.real) + scale_point(down, right.imag)


@inlined
def _cut(
    taps: Taps,
    texel: int,
    sites: Indices,
    depths: Values,
    choices: CellChoices,
    outlines: Outlines,
    width: float,
    joint_width: float,
) -> int:
    """Weigh the taps by how deep in their stones they lie. Returns the deepest.

    Where two stones overlap, the earlier lies on top, with the whole joint round it.
    """
    count, deepest, top, play = taps.used[texel], 0, float32(-1e6), float32(PLAY * joint_width)
    for tap in range(count):
        stone = choices.stone[sites[tap]]
        depths[tap] = sample_depth(outlines, stone, taps.position[texel, tap])[0]
    for tap in range(count):
        inset, cut, own, deep = float32(1e6), float32(0), float32(0), depths[tap]
        cell = choices.cell[sites[tap]]
        for other in range(count):
            rival = choices.cell[sites[other]]
            if rival == cell:
                own += taps.weight[texel, other]
                continue
            overlap = deep + depths[other]
            share = min(max(overlap / (CUT_FROM + 2 * play) - 1, float32(0)), float32(1))
            shift = share * (overlap + joint_width) / 2
            lead = (deep - depths[other]) / 2 + (shift if cell < rival else -shift)
            if lead < inset:
                inset, cut = lead, share
        top, deepest = max(top, inset), tap if inset > top else deepest
        share = min(max(float32(0.5) + inset / width, float32(0)), float32(1))
        taps.soft_weight[texel, tap] = share * taps.weight[texel, tap] / own
        if share > 0 and inset < SNAP:
            rise = sample_depth(outlines, choices.stone[sites[tap]], taps.position[texel, tap])[1]
            step = take_up(inset - deep, play) * min(1 - inset / SNAP, 1) * (1 - cut)
            taps.position[texel, tap] += scale_point(rise, step)
    for tap in range(count):
        taps.weight[texel, tap] = taps.soft_weight[texel, tap]
    taps.weight[texel, deepest] += float32(1e-6)
    return deepest
