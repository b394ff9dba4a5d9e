"""Stones that moss, plaster or netting hides in part. Patches grow them, in step with a lattice."""

import numpy as np

from texcore._core.arrays import FloatImage
from texcore.imaging import resampling
from texcore.imaging.regions import find_borders
from texcore.synthesis.analysis.lattice import find_waves
from texcore.synthesis.analysis.translations import Pattern, track_lattice
from texcore.synthesis.structure.cell_lattice import draw_depth, mark_recurring, match_cells
from texcore.synthesis.structure.segmentation import Cells
from texcore.synthesis.structure.stones import MIN_CLARITY

MIN_BARE, MAX_BARE = 0.25, 0.92  # the share of the wall in stones of their usual shape
MIN_CONTRAST = 1.0  # standard deviations of their colour, by which that of the rest differs


def track_bare_stones(cells: Cells, colours: FloatImage | None) -> Pattern | None:
    """Return the lattice of a wall that is partly hidden, or None for any other material.

    Given its `colours`, what hides it must have a colour of its own.
    """
    areas, is_bare = cells.regions.areas, mark_recurring(cells) & (cells.clarity > MIN_CLARITY)
    # A cell at the frame has no shape to go by, and counts against the wall only if it is unclear.
    is_judged = cells.is_whole | (~cells.is_hidden & (cells.clarity < MIN_CLARITY))
    if not MIN_BARE < areas[is_bare].sum() / max(areas[is_judged].sum(), 1) < MAX_BARE:
        return None
    is_seen, is_covered = (own[cells.labels - 1] for own in (is_bare, is_judged & ~is_bare))
    if colours is not None:
        bare, cover = colours[is_seen][::7], colours[is_covered][::7]
        contrast = (cover.mean(axis=0) - bare.mean(axis=0)) / (bare.std(axis=0) + 0.05)
        if np.linalg.norm(contrast) < MIN_CONTRAST:
            return None
    if not (basis := match_cells(cells._replace(is_hidden=~is_bare), np.zeros((len(areas), 0)))):
        return None
    usable = is_seen[..., None].astype(np.float32)
    return Pattern(track_lattice(draw_depth(cells)[..., None], usable, basis), "lattice")


def track_netting(cells: Cells, usable: FloatImage) -> Pattern | None:
    """Return the lattice of wires that cross irregular stones, as a gabion's do, or else None.

    The wires pass for joints. Shuffling the cells would break both them and the stones.
    """
    if cells.is_square:
        return None
    lines = resampling.blur(find_borders(cells.labels)[..., None].astype(np.float32), 1)
    waves = find_waves(lines, usable)
    is_grid = len(waves) == 2 and abs(np.cos(np.angle(waves[0].vector / waves[1].vector))) < 0.2
    return Pattern(waves, "lattice") if is_grid else None
