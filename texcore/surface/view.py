"""Maps that follow a changing solution, by rendering again only the texels that it touches."""

from collections.abc import Callable

import numpy as np

from texcore._core.arrays import Features, FloatImage, Indices
from texcore._core.progress import Progress
from texcore._jit.threads import for_each, map_each, run_both
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.render.solution import Batch, Renderer, Solution, find_solution_taps
from texcore.synthesis.render.taps import find_nearest_sites

REDRAWN = 2**13  # texels at a time


class View:
    """A canvas's `maps` at one size. It keeps 16 bytes for each texel besides them."""

    def __init__(
        self,
        current: Callable[[], Solution],
        exemplars: list[Exemplar],
        size: tuple[int, int],
        progress: Progress,
    ) -> None:
        self._current, self._shown = current, current()
        progress.report(0, "Rendering the maps")
        layout = self._shown.layout
        batches, self._renderer = run_both(
            lambda: list(layout.make_batches(size)),
            lambda: Renderer(exemplars, self._shown.extents, size, animated=False, sharpen=True),
        )
        self._renderer.draw_all(self._shown, batches, progress)
        self._batches = [batch for batch in batches if isinstance(batch, Batch)]
        self._nearest = map_each(
            lambda batch: find_nearest_sites(layout.graph, batch.texels), self._batches
        )
        self._sites = map_each(_list_sites, self._nearest)
        self.maps = self._renderer.maps

    def refresh(self) -> Indices:
        """Bring `maps` up to date in place. Returns the flat indices of the pixels drawn again.

        The filler between the islands' gutters, which no face shows, stays as it is.
        """
        solution = self._current()
        graph, pairs = (
            solution.layout.graph,
            zip(self._shown.placements, solution.placements, strict=True),
        )
        stale = graph.dilate(np.any([old != new for old, new in pairs], axis=0))
        parts = [
            (np.asarray(pixels), texels, np.flatnonzero(stale.take(nearest)))
            for (pixels, texels), nearest, sites in zip(
                self._batches, self._nearest, self._sites, strict=True
            )
            if stale.take(sites).any()
        ]
        if not parts:
            return np.zeros(0, np.int32)
        drawn, chart, offset = map(
            np.concatenate,
            zip(*((p[at], t.chart[at], t.offset[at]) for p, t, at in parts), strict=True),
        )

        def draw(start: int) -> None:
            own = slice(start, start + REDRAWN)
            texels = parts[0][1]._replace(
                chart=chart[own], offset=offset[own]
            )  # all share the charts
            self._renderer.draw(drawn[own], find_solution_taps(solution, texels))

        for_each(draw, range(0, len(drawn), REDRAWN))
        self._shown = solution
        return drawn

    def spread(self, rows: Features) -> FloatImage:
        """Return an image in which each texel has the row of its nearest site."""
        width, height = self.maps.size
        image = np.zeros((height * width, rows.shape[1]), rows.dtype)
        for batch, nearest in zip(self._batches, self._nearest, strict=True):
            image[batch.pixels] = rows.take(nearest, axis=0)
        return image.reshape(height, width, -1)


def _list_sites(nearest: Indices) -> Indices:
    return np.unique(nearest[np.diff(nearest, prepend=-1) != 0])
