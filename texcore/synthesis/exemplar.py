"""What a synthesis copies from."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.imaging import depth, masks, resampling
from texcore.imaging.mapset import COLOR_ROLES, MapSet


class Exemplar:
    """A material to copy from: its maps, less the regions that the mask `ignore` marks.

    `maps` is a `MapSet`, a dictionary of arrays by role, or one colour image. Pixels that hold NaN
    or infinity in any map are ignored too.
    """

    def __init__(
        self, maps: Mapping[str, ArrayLike] | Array, *, ignore: ArrayLike | None = None
    ) -> None:
        self.maps = MapSet(maps if isinstance(maps, Mapping) else {"color": maps})
        self.ignored = np.zeros(self.size[::-1], bool)
        if ignore is not None:
            self.ignored |= resampling.resize_mask(masks.as_mask(ignore, "The mask"), self.size)
            if np.asarray(ignore).dtype != bool:  # an image, not the outcome of a comparison
                masks.warn_if_blank(ignore)
        if self.ignored.all():
            raise TexcoreError("The mask covers the whole exemplar. Leave some of it black.")
        for role, image in ((r, i) for r in self.maps for i in self.maps.over_time(r)):
            if depth.is_float(image):
                self.ignored |= resampling.resize_mask(~np.isfinite(image).all(axis=-1), self.size)
                if self.ignored.all():
                    raise TexcoreError(f"The {role} map has only NaN or infinite pixels to copy.")

    @property
    def size(self) -> tuple[int, int]:
        return self.maps.size

    def with_control(self, control: ArrayLike) -> "Exemplar":
        """The same material with another control map."""
        return Exemplar(self.maps.with_control(control), ignore=self.ignored)

    def without_ignored(self, image: Array) -> Array:
        """One of the maps as floats, painted over where it is ignored so that no filter sees it."""
        values = depth.to_float(image)
        if not self._ignores_any:
            return values
        return resampling.fill_in(
            values, resampling.resize_mask(self.ignored, depth.size_of(image))
        )

    def for_filtering(self, role: str, image: Array) -> Array:
        """As `without_ignored`. A flat colour under a cut-out is painted over too, or it would
        show as a fringe; varied colours there may be meant, as when alpha holds another map.
        """
        values = self.without_ignored(image)
        if role in COLOR_ROLES and depth.has_alpha(image) and not depth.is_float(image):
            is_clear = image[..., -1] == 0
            hidden = image[is_clear]
            if 0 < len(hidden) < is_clear.size and (hidden == hidden[0]).all():
                values[..., :-1] = resampling.fill_in(values[..., :-1], is_clear)
        return values

    def reduced(self, image: Array, factor: float) -> Array:
        """One of the maps, as floats, with pixels `factor` times the size of the main map's."""
        return resampling.shrink(resampling.resize(self.without_ignored(image), self.size), factor)

    def usable(self, factor: float) -> Array:
        """The share of each pixel of a `reduced` map that may be copied."""
        return resampling.shrink((~self.ignored[..., None]).astype(np.float32), factor)

    @cached_property
    def _ignores_any(self) -> bool:
        return bool(self.ignored.any())


ExemplarLike = Exemplar | Mapping[str, ArrayLike] | Array
Exemplars = ExemplarLike | Sequence[ExemplarLike]


def as_exemplar(exemplar: object) -> Exemplar:
    if isinstance(exemplar, Exemplar):
        return exemplar
    if not isinstance(exemplar, Mapping | np.ndarray):
        raise TexcoreError(
            f"An exemplar is an array, a MapSet or an Exemplar, not {type(exemplar).__name__}. "
            "Read files with texcore.files.read_maps."
        )
    return Exemplar(exemplar)


def as_exemplars(exemplars: Exemplars) -> list[Exemplar]:
    given = exemplars if isinstance(exemplars, list | tuple) else [exemplars]
    if not given:
        raise TexcoreError("No exemplar was given. Give an image or a set of maps.")
    return [as_exemplar(exemplar) for exemplar in given]
