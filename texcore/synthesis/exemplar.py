"""The exemplar: the material that a synthesis copies from."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import FloatImage, Image
from texcore._core.errors import TexcoreError
from texcore.imaging import depth, masks, resampling
from texcore.imaging.lighting import remove_light
from texcore.imaging.mapset import COLOR_ROLES, RELIEF, MapSet
from texcore.synthesis.options import EVEN


class Exemplar:
    """A material to copy from, and the regions of it that must not be copied.

    Functions that take an exemplar also take its `maps` alone.

    Parameters
    ----------
    maps : MapSet, mapping of str to array_like, or ndarray
        The maps by role, or one colour image shaped (height, width[, channels]).
    ignore : array_like, (height, width[, channels]), optional
        A mask that is stretched over the maps, and is neither black nor transparent where they must
        not be copied. Pixels that hold NaN or infinity in any map are ignored too.
    even : bool
        Even out a photograph's light, as `even_out_light` does. `maps` then holds the evened maps.

    Raises
    ------
    TexcoreError
        If a map is malformed, or nothing is left to copy.

    Examples
    --------
    >>> import numpy as np, texcore
    >>> sign = np.zeros((48, 64), bool)
    >>> sign[:10, :20] = True
    >>> exemplar = texcore.Exemplar(np.ones((48, 64, 3)), ignore=sign)
    >>> exemplar.size, int(exemplar.ignored.sum())
    ((64, 48), 200)
    """

    def __init__(
        self,
        maps: Mapping[str, ArrayLike] | Image,
        *,
        ignore: ArrayLike | None = None,
        even: bool = EVEN.default,
    ) -> None:
        self.maps = MapSet(maps if isinstance(maps, Mapping) else {"color": maps})
        self.ignored = np.zeros(self.size[::-1], bool)
        if ignore is not None:
            self.ignored |= resampling.resize_mask(masks.as_mask(ignore, "The mask"), self.size)
            if np.asarray(ignore).dtype != bool:  # an image, not the outcome of a comparison
                masks.warn_if_blank(ignore)
        if self.ignored.all():
            raise TexcoreError("The mask covers the whole exemplar. Leave some of it black.")
        for role, image in ((r, i) for r in self.maps for i in self.maps.list_frames(r)):
            if depth.is_float(image):
                self.ignored |= resampling.resize_mask(~np.isfinite(image).all(axis=-1), self.size)
                if self.ignored.all():
                    raise TexcoreError(f"The {role} map has only NaN or infinite pixels to copy.")
        if even:
            self.maps = remove_light(self.maps, self.ignored)

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of the main map, in pixels."""
        return self.maps.size

    def with_control(self, control: ArrayLike) -> "Exemplar":
        """Give the exemplar a control map of its own, in place of a derived one.

        Parameters
        ----------
        control : array_like, (height, width[, channels])
            White where it is weathered. Of any size.

        Returns
        -------
        Exemplar
            A new one, with the same other maps and mask.

        Examples
        --------
        >>> import numpy as np, texcore
        >>> exemplar = texcore.Exemplar(np.zeros((64, 64, 3), np.uint8))
        >>> sorted(exemplar.with_control(np.eye(64)).maps)
        ['color', 'control']
        """
        return Exemplar(self.maps.with_control(control), ignore=self.ignored)

    def fill_ignored(self, image: Image) -> FloatImage:
        """Convert a map to floats, and fill its ignored regions so that no filter reads them."""
        values = depth.to_float(image)
        if not self._ignores_any:
            return values
        return resampling.fill_in(
            values, resampling.resize_mask(self.ignored, depth.get_size(image))
        )

    def prepare_for_filtering(self, role: str, image: Image) -> FloatImage:
        """As `fill_ignored`, and also fill a flat colour under a cut-out, which would fringe.

        Varied colours there are kept, since alpha may hold another map.
        """
        values = self.fill_ignored(image)
        if role in COLOR_ROLES and depth.has_alpha(image) and not depth.is_float(image):
            is_clear = image[..., -1] == 0
            hidden = image[is_clear]
            if 0 < len(hidden) < is_clear.size and (hidden == hidden[0]).all():
                values[..., :-1] = resampling.fill_in(values[..., :-1], is_clear)
        return values

    def prepare_for_shader(self) -> MapSet:
        """Return the last frame's maps but the control, prepared for filtering at their depths.

        A bump would stumble over every cut, so a lone height map brings a normal map.
        """
        values = {
            r: self.prepare_for_filtering(r, i) for r, i in self.maps.items() if r != "control"
        }
        maps = {role: depth.from_float(own, self.maps[role].dtype) for role, own in values.items()}
        if "height" in maps and "normal" not in maps:
            down, right = np.gradient(values["height"][..., 0] * (RELIEF * maps["height"].shape[1]))
            normal = np.dstack([-right, down, np.ones_like(down)])
            normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
            maps["normal"] = depth.from_float(normal / 2 + 0.5, np.uint8)
        return MapSet(maps)

    def reduce(self, image: Image, factor: float) -> FloatImage:
        """One of the maps, as floats, with pixels `factor` times the size of the main map's."""
        return resampling.shrink(resampling.resize(self.fill_ignored(image), self.size), factor)

    def measure_usable(self, factor: float) -> FloatImage:
        """Return the share of each pixel of a reduced map that may be copied."""
        return resampling.shrink((~self.ignored[..., None]).astype(np.float32), factor)

    @cached_property
    def _ignores_any(self) -> bool:
        return bool(self.ignored.any())

    # Their names in 0.1.0.
    for_filtering = prepare_for_filtering
    reduced = reduce
    usable = measure_usable
    without_ignored = fill_ignored


ExemplarLike = Exemplar | Mapping[str, ArrayLike] | Image
Exemplars = ExemplarLike | Sequence[ExemplarLike]


def even_out_light(exemplar: ExemplarLike) -> MapSet:
    """Remove a vignette, a gradient or a broad, soft shadow from a photographed material.

    The colour map is divided by one smooth factor, so hues and the mean brightness stay. So do the
    tones of single stones, and stains that have an edge or a hue of their own.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        Its ignored and transparent pixels do not count in finding the light.

    Returns
    -------
    MapSet
        The colour map at its own size and depth, and the other maps as they were. A swatch, or a
        set with no colour, comes back as it is, with a warning.

    Raises
    ------
    TexcoreError
        If a map is malformed.

    References
    ----------
    Land and McCann 1971, "Lightness and Retinex Theory": steps belong to the material, and slow
    changes to the light.

    Examples
    --------
    >>> import numpy as np, texcore
    >>> plaster = np.tile(np.linspace(0.2, 0.6, 64), (64, 1))
    >>> evened = texcore.even_out_light(plaster)["color"]
    >>> round(float(evened.max() / evened.min()), 1)
    1.0
    """
    given = as_exemplar(exemplar)
    return remove_light(given.maps, given.ignored)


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
