"""The choice between the two ways to grow a material: patch by patch, or stone by stone."""

from collections.abc import Sequence
from typing import Any, Protocol

from texcore._core import notes
from texcore._core.arrays import Features, Flags, digest
from texcore._core.progress import Progress
from texcore.synthesis.analysis import levels
from texcore.synthesis.analysis.levels import Analysis, analyse
from texcore.synthesis.analysis.sheets import Placements
from texcore.synthesis.analysis.translations import Pattern
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars
from texcore.synthesis.options import STRUCTURE_NAMES, Options
from texcore.synthesis.render.cell_taps import Stonework
from texcore.synthesis.render.solution import SiteLayout
from texcore.synthesis.solver.guidance import Guidance
from texcore.synthesis.solver.multiscale import Choices, Pins, Solver
from texcore.synthesis.structure.finding import Masonry, find_masonry
from texcore.synthesis.structure.joints import may_be_paved
from texcore.synthesis.structure.mason import Mason, can_lay
from texcore.synthesis.structure.phases import Flat

MIN_SIDE = 120  # working pixels: an exemplar is not made smaller than this to save time


class Engine(Protocol):
    """Grows one material over one graph.

    Its choices are a named tuple of arrays, one row a site.
    """

    structure: str

    def solve(self, guidance: Guidance | None, wanted: Features, progress: Progress) -> Any: ...

    def revise(
        self,
        guidance: Guidance | None,
        earlier: Any,
        wanted: Features,
        free: Flags,
        roll: int,
        progress: Progress,
    ) -> Any: ...

    def place(self, choices: Any) -> tuple[Placements, Stonework | None]: ...


class PatchEngine:
    """The patch solver, which is prepared anew only when the guidance is another."""

    def __init__(
        self, analysis: Analysis, layout: SiteLayout, options: Options, pins: Pins | None = None
    ) -> None:
        self.structure, self._analysis, self._layout = analysis.structure, analysis, layout
        self._options, self._pins = options, pins
        self._prepared: tuple[Guidance | None, Solver] | None = None

    def solve(self, guidance: Guidance | None, wanted: Features, progress: Progress) -> Choices:
        return self._prepare(guidance).solve(wanted, progress)

    def revise(
        self,
        guidance: Guidance | None,
        earlier: Choices,
        wanted: Features,
        free: Flags,
        roll: int,
        progress: Progress,
    ) -> Choices:
        return self._prepare(guidance).revise(earlier, wanted, free, roll, progress)

    def place(self, choices: Choices) -> tuple[Placements, None]:
        return self._analysis.sheets.to_placements(*choices), None

    def _prepare(self, guidance: Guidance | None) -> Solver:
        if self._prepared is None or self._prepared[0] is not guidance:
            solver = Solver(self._analysis, self._layout, guidance, self._options, self._pins)
            self._prepared = guidance, solver
        return self._prepared[1]


def find_structure(exemplars: Exemplars) -> str:
    """Tell what a material is built of, as synthesis finds it by default.

    Parameters
    ----------
    exemplars : Exemplar, MapSet, image, or a list of them
        Its height or normal map helps to find the joints.

    Returns
    -------
    {"lattice", "courses", "cells", "none"}
        A pattern that repeats exactly, rows whose end joints lie anywhere, stones in no order, or
        no parts to keep whole. `Options.structure` overrides it.

    Examples
    --------
    >>> import texcore
    >>> from texcore.samples import sample
    >>> texcore.find_structure(sample("rusty_paint"))
    'none'
    """
    sources = as_exemplars(exemplars)
    factor = levels.choose_working_factor(sources)
    return examine(sources, factor, Options(quality="draft"), Progress()).structure


def examine(
    exemplars: Sequence[Exemplar], factor: int, options: Options, progress: Progress
) -> Analysis | Masonry:
    """Find the exemplars' stones, or else analyse their patches."""
    progress.report(0, "Analysing the exemplar")
    pixels, own_factor = levels.name_pixels(exemplars), levels.choose_working_factor(exemplars)
    found = _find_parts(exemplars, pixels, options.structure)
    if isinstance(found, Masonry) and can_lay(found, factor):
        return found
    pattern = found.rescale(own_factor / factor) if isinstance(found, Pattern) else None
    return analyse(exemplars, factor, options, progress, pixels, pattern)


def adapt_factor(
    exemplars: Sequence[Exemplar], least: int, options: Options, is_large: bool = False
) -> int:
    """Return how many of the exemplars' pixels make a working pixel, at the options' quality.

    The size of the target sets the `least`. A draft has a quarter of the usual sites, and the best
    quality four times as many. A target that `is_large` has a quarter as many again. Masonry is
    always laid alike.
    """
    usual = max(levels.choose_working_factor(exemplars), least)
    halvings = {"draft": 1, "normal": 0, "best": -1}[options.quality] + is_large
    factor, side = max(int(usual * 2.0**halvings), least), min(min(e.size) for e in exemplars)
    while factor > usual and side < MIN_SIDE * factor:
        factor //= 2
    if factor == usual or exemplars[0].maps.description:
        return usual
    found = _find_parts(exemplars, levels.name_pixels(exemplars), options.structure)
    return factor if found is None else usual


def is_resolved(exemplars: Sequence[Exemplar], factor: int, options: Options) -> bool:
    """Return whether working pixels of this size are fine enough to be seen from close by."""
    side = min(min(exemplar.size) for exemplar in exemplars)
    return side >= MIN_SIDE * factor and keeps_stones(exemplars, factor, options)


def keeps_stones(exemplars: Sequence[Exemplar], factor: int, options: Options) -> bool:
    found = _find_parts(exemplars, levels.name_pixels(exemplars), options.structure)
    return not isinstance(found, Masonry) or can_lay(found, factor)


def _find_parts(
    exemplars: Sequence[Exemplar], pixels: str, choice: str
) -> Masonry | Pattern | None:
    def find() -> Masonry | Pattern | None:
        factor = levels.choose_working_factor(exemplars)
        is_likely = choice != "auto" or may_be_paved(exemplars[0], factor)
        return find_masonry(exemplars, factor, choice) if is_likely else None

    # A swatch is a collage whose stones are cut, unless the user knows better.
    if choice == "none" or (choice == "auto" and exemplars[0].maps.description):
        return None
    return levels.recall(digest(pixels, choice), find)


def make_engine(
    found: Analysis | Masonry,
    layout: SiteLayout,
    factor: int,
    options: Options,
    flat: Flat | None = None,
) -> Engine:
    if isinstance(found, Analysis):
        return PatchEngine(found, layout, options)
    return Mason(found, layout.graph, factor, options, flat)


def tell_structure(structure: str, options: Options) -> tuple[str, ...]:
    """Report what was found to whoever listens. Returns a note if another was asked for."""
    notes.record(structure=structure)
    if options.structure in ("auto", structure):
        return ()
    asked, found = STRUCTURE_NAMES[options.structure], STRUCTURE_NAMES[structure]
    return (
        f"The exemplar could not be laid as {asked} at this scale, and was grown with {found}.",
    )
