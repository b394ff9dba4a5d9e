"""Instantiation (section 5.1): a facade's structure, painted with its photos."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, Values
from texcore._core.errors import TexcoreError
from texcore._core.options import SEED
from texcore._core.progress import Progress, ProgressCallback
from texcore.facade.detection.rectifying import match_boxes
from texcore.facade.model import panels, rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import Facade
from texcore.facade.model.panels import Strip, Strips
from texcore.facade.model.photos import as_photo, plan_channels
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.texturing.cleaning import clean_photo
from texcore.facade.texturing.drawing import draw_source
from texcore.facade.texturing.instance_selection import InstanceRatings, select_instances
from texcore.facade.texturing.resampling import make_strip_matrix, resample_strips
from texcore.facade.texturing.sprites import cut_sprites, feather_rect, list_pixel_centres
from texcore.imaging.mapset import MapSet
from texcore.synthesis.detail_inpainting import inpaint_detail
from texcore.synthesis.exemplar import ExemplarLike
from texcore.synthesis.options import Options

# In mean sides of the photographed wall.
FADES = 0.03, 0.008  # over these, in x and y, one stretch of wall gives way to the next
BAND_FADE = 0.012
SEAM = 0.012  # on either side of a seam, the wall is regrown
MAX_GAIN = 1.3  # by which an element's halo takes on the tone of its new place

Window = tuple[slice, slice]
Photos = ExemplarLike | Sequence[ExemplarLike | None] | None


class Painter:
    """Cleans a facade's photos once, and then paints it and anything made from it.

    Parameters
    ----------
    facade : Facade
        Says where the elements are in the photos.
    photos : image, MapSet or a list of them, optional
        One for each of the facade's sources; a mix has two. A source whose photo is None is drawn
        in plain materials.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Raises
    ------
    TexcoreError
        If the photos are too few or too many, or are not shaped as the boxes' picture.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.1.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> painter = facade.Painter(house)
    >>> [painter.paint(own).size for own in facade.vary(house, 2, width=500, height=350)]
    [(500, 350), (500, 350)]
    """

    def __init__(
        self, facade: Facade, photos: Photos = None, *, progress: ProgressCallback | None = None
    ) -> None:
        self.sources = facade.sources
        given = (
            photos
            if isinstance(photos, list | tuple)
            else [photos] * (1 if photos is not None else len(self.sources))
        )
        if len(given) != len(self.sources):
            raise TexcoreError(
                f"The facade has {len(self.sources)} photo(s), but {len(given)} were given."
            )
        maps = [
            as_photo(draw_source(source)) if photo is None else match_boxes(as_photo(photo), source)
            for source, photo in zip(self.sources, given, strict=True)
        ]
        self.channels = plan_channels(maps)
        self.cleaned = [
            clean_photo(source, self.channels.stack(photo, source.size), steps)
            for source, photo, steps in zip(
                self.sources, maps, Progress(progress).split_evenly(len(maps)), strict=True
            )
        ]
        both = [*zip(self.sources, self.cleaned, strict=True)]
        self.sprites, self.ratings = (
            [cut_sprites(*pair) for pair in both],
            [InstanceRatings.measure(*pair) for pair in both],
        )
        self._side = rects.get_area(self.sources[0].wall) ** 0.5 * self.sources[0].scale

    def paint(
        self,
        facade: Facade,
        *,
        seed: int = SEED.default,
        regrow: bool = True,
        progress: ProgressCallback | None = None,
    ) -> MapSet:
        """Paint a facade, one pixel to each of its own.

        Parameters
        ----------
        facade : Facade
            The painter's own, or any edit or variation of it.
        seed : int
            Chooses which photographed instance each copy shows.
        regrow : bool
            Resynthesize the wall where its stretches meet. Without, they are only cross-faded,
            which takes a fraction of the time.
        progress : callable, optional
            Takes the fraction done and the stage's name. Returning False cancels.

        Returns
        -------
        MapSet
            Every map that all the photos have.

        Raises
        ------
        TexcoreError
            If the facade is made from other photos.

        Examples
        --------
        >>> from texcore import facade
        >>> house = facade.analyze(facade.preset("cottage"))
        >>> facade.Painter(house).paint(facade.retarget(house, 770), regrow=False)["color"].shape
        (350, 770, 3)
        """
        facade, steps, seed = (
            self._check_facade(facade),
            Progress(progress),
            Options(seed=seed).seed,
        )
        canvas = self._paint_wall(facade, seed, regrow, steps.part(0, 0.9))
        steps.report(0.9, "Painting elements")
        pieces = [
            self._place_sprite(facade, element, instance, canvas)
            for element, instance in zip(
                facade.elements, select_instances(facade, self.ratings, seed), strict=True
            )
        ]
        # All halos go under all boxes, and the boxes go on from the back to the front.
        for opacity in (-2, -1):
            for window, pixels in pieces:
                canvas[window] += (pixels[..., :-2] - canvas[window]) * pixels[..., opacity, None]
        return self.channels.unstack(canvas)

    def paint_wall(
        self, facade: Facade, *, seed: int = SEED.default, progress: ProgressCallback | None = None
    ) -> MapSet:
        """Paint the facade's wall alone, with none of its elements."""
        stack = self._paint_wall(
            self._check_facade(facade), Options(seed=seed).seed, True, Progress(progress)
        )
        return self.channels.unstack(stack)

    def _check_facade(self, facade: Facade) -> Facade:
        own = [(source.size, source.wall) for source in self.sources]
        if [(source.size, source.wall) for source in facade.sources] != own[: len(facade.sources)]:
            raise TexcoreError("This facade is not made from the photos that the painter has.")
        return facade.trim()

    def _paint_wall(self, facade: Facade, seed: int, regrow: bool, steps: Progress) -> FloatImage:
        shape, fades, reach = facade.size[::-1], np.multiply(FADES, self._side), SEAM * self._side
        wall = np.zeros((*shape, self.cleaned[0].wall.shape[-1]), np.float32)
        weights, seams = np.zeros((*shape, 1), np.float32), np.zeros(shape, bool)
        for panel in facade.panels:
            cleaned, window = (
                self.cleaned[panel.source],
                _clip_window(rects.expand(panel.rect, fades[Y]), facade.wall),
            )
            weight = feather_rect(panel.rect, window, -fades[Y] / 2, fades[Y])[..., None] + 1e-9
            part = self._resample(
                cleaned.wall, cleaned.origin, panel.strips, panel.rect, window, fades
            )
            # The light goes on falling from top to foot, or a repeated floor would be a step in it.
            rows = list_pixel_centres(window, Y)
            were = panels.locate_in_photo(panel.strips[Y], rows - panel.rect[Y]) - cleaned.origin[Y]
            lowered = rows / shape[0] - were / len(cleaned.wall)
            part[..., :3] *= np.exp(-cleaned.darkening * lowered)[:, None, None]
            wall[window] += weight * part
            weights[window] += weight
            for axis in (X, Y):
                for at, _ in panels.list_runs(panel.strips[axis]):
                    if (line := panel.rect[axis] + at) > 0.5 and (at or len(facade.sources) == 1):
                        seams[
                            rects.to_slices(
                                rects.with_span(panel.rect, axis, line - reach, line + reach)
                            )
                        ] = True
        wall /= weights.clip(1e-9)
        if not (regrow and 0 < seams.mean() < 0.5):
            return wall
        tone = ndimage.uniform_filter1d(wall, max(round(4 * reach), 1), axis=1)
        return inpaint_detail(wall, seams, tone, steps, seed)

    def _place_sprite(
        self, facade: Facade, element: Element, instance: int, wall: FloatImage
    ) -> tuple[Window, FloatImage]:
        """Resample an element's sprite to its place, in the light of the wall there."""
        source, sprite = (
            facade.sources[element.origin[0]],
            self.sprites[element.origin[0]][instance],
        )
        model = source.elements[instance]
        place, strips = element.bounds, element.strips
        if strips is None:
            place, was = (e.anchor for e in (element, model))
            x, y = ((Strip(rects.get_length(place, a), was[a], was[a + 2]),) for a in (X, Y))
            strips = x, y
        else:
            was = model.bounds
        margins = np.subtract(sprite.rect, was) * source.scale
        window = _clip_window(rects.as_rect(margins + place), facade.wall)
        fades = (BAND_FADE * self._side,) * 2
        pixels = self._resample(sprite.pixels, sprite.rect[:2], strips, place, window, fades)
        gain = (wall[window][..., :3].mean(axis=(0, 1)) + 0.05) / (sprite.behind + 0.05)
        gain = gain.clip(1 / MAX_GAIN, MAX_GAIN)
        pixels[..., :3] *= gain + (np.sqrt(gain.mean()) - gain) * pixels[..., -1:]
        return window, pixels

    def _resample(
        self,
        image: FloatImage,
        origin: Sequence[float],
        strips: Sequence[Strips],
        place: Rect,
        window: Window,
        fades: Sequence[float] | Values,
    ) -> FloatImage:
        across, down = (
            make_strip_matrix(
                strips[a],
                list_pixel_centres(window, a) - place[a],
                origin[a],
                image.shape[1 - a],
                fades[a],
            )
            for a in (X, Y)
        )
        shown = resample_strips(image, across, down)
        if normal := self.channels.slices.get("normal"):
            at = list_pixel_centres(window, X) - place[X]
            is_mirrored = panels.locate_in_photo(strips[X], at + 0.01) < panels.locate_in_photo(
                strips[X], at
            )
            shown[:, is_mirrored, normal.start] = 1 - shown[:, is_mirrored, normal.start]
        return shown

    # Their names in 0.1.0.
    wall = paint_wall
    casts = property(attrgetter("ratings"))


def instantiate(
    facade: Facade,
    photos: Photos = None,
    *,
    seed: int = SEED.default,
    progress: ProgressCallback | None = None,
) -> MapSet:
    """Paint one facade. To paint several from the same photos, keep a `Painter`.

    Parameters
    ----------
    facade : Facade
        An analysis, or any edit or variation of one.
    photos : image, MapSet or a list of them, optional
        One for each of its sources. With none, it is drawn in plain materials.
    seed : int
        Chooses which photographed instance each copy shows.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    MapSet
        Every map that all the photos have, one pixel to each of the facade's.

    Raises
    ------
    TexcoreError
        If the photos are too few or too many, or are not shaped as the boxes' picture.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.1.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.instantiate(facade.analyze(facade.preset("cottage"))).size
    (620, 350)
    """
    steps = Progress(progress)
    painter = Painter(facade, photos, progress=steps.part(0, 0.5).report)
    return painter.paint(facade, seed=seed, progress=steps.part(0.5, 1).report)


def _clip_window(rect: Rect, wall: Rect) -> Window:
    rows, columns = rects.to_slices(rects.clip(rect, wall) or (0, 0, 1, 1))
    top, left = min(rows.start, round(wall[3]) - 1), min(columns.start, round(wall[2]) - 1)
    return slice(top, max(rows.stop, top + 1)), slice(left, max(columns.stop, left + 1))
