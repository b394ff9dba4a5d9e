"""Maps that follow a changing solution, by rendering again only the texels that it touches."""

from collections.abc import Callable

import numpy as np

from texcore._core.arrays import Features, FloatImage, Indices
from texcore._core.progress import Progress
from texcore._jit.threads import for_each
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.render.solution import Batch, Renderer, Solution, find_solution_taps
from texcore.synthesis.render.taps import find_nearest_sites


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
        batches = list(layout.make_batches(size))
        self._renderer = Renderer(
            exemplars, self._shown.extents, size, animated=False, sharpen=True
        )
        self._renderer.draw_all(self._shown, batches, progress)
        self._batches = [batch for batch in batches if isinstance(batch, Batch)]
        self._nearest = [find_nearest_sites(layout.graph, batch.texels) for batch in self._batches]
        self._sites = [np.flatnonzero(np.bincount(nearest)) for nearest in self._nearest]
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
        drawn = [np.zeros(0, np.int32)] * len(self._batches)

        def draw(index: int) -> None:
            pixels, texels = self._batches[index]
            if stale[self._sites[index]].any():
                chosen = np.flatnonzero(stale.take(self._nearest[index]))
                part = texels._replace(chart=texels.chart[chosen], offset=texels.offset[chosen])
                drawn[index] = np.asarray(pixels)[chosen]
                self._renderer.draw(drawn[index], find_solution_taps(solution, part))

        for_each(draw, range(len(drawn)))
        self._shown = solution
        return np.concatenate(drawn)

    def spread(self, rows: Features) -> FloatImage:
        """Return an image in which each texel has the row of its nearest site."""
        width, height = self.maps.size
        image = np.zeros((height * width, rows.shape[1]), rows.dtype)
        for batch, nearest in zip(self._batches, self._nearest, strict=True):
            image[batch.pixels] = rows.take(nearest, axis=0)
        return image.reshape(height, width, -1)
