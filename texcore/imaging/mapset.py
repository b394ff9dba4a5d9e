"""A material as a set of aligned maps."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Image
from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_CONTROL_CHANNELS, check_number
from texcore.imaging import depth
from texcore.imaging.description import Description
from texcore.imaging.discovery.map_files import MaterialFiles
from texcore.imaging.encoding import Mapper

COLOR_ROLES = ("color", "emission")
RELIEF = 0.01  # of the exemplar's width: the depth that a height map spans


class MapSet(Mapping[str, Image]):
    """The maps of one material: a read-only mapping from role to image.

    The roles `color`, `height` and `roughness` steer the synthesis, `normal` is an OpenGL
    tangent-space normal map, and `control` says how weathered each place is. Maps of any other role
    are moved in the same way. Maps may differ in resolution and depth, but cover the same area.

    Parameters
    ----------
    maps : mapping of str to array_like
        Each shaped (height, width[, channels]), top row first, as uint8, uint16, float16 or
        float32. Integer colour is sRGB and float colour is linear.
    earlier : mapping of str to sequence of array_like, optional
        For a time sequence, whose last frame is `maps`: the frames before it, of each map that
        changes.
    description : Description, optional
        The metadata of a swatch.
    real_width : float, optional
        How wide the material is in the world, in metres. It is then the default scale on a mesh.

    Raises
    ------
    TexcoreError
        If there is no map, or one has the wrong type, shape or number of frames.

    Examples
    --------
    >>> import numpy as np, texcore
    >>> maps = texcore.MapSet({"color": np.zeros((32, 64, 3), np.uint8), "height": np.eye(16)})
    >>> maps, maps["height"].shape
    (MapSet(color, height; 64x32), (16, 16, 1))
    """

    def __init__(
        self,
        maps: Mapping[str, ArrayLike],
        *,
        earlier: Mapping[str, Sequence[ArrayLike]] | None = None,
        description: Description | None = None,
        real_width: float | None = None,
    ) -> None:
        if not maps:
            raise TexcoreError("The material has no maps. Give at least a 'color' map.")
        if isinstance(maps, MapSet):
            earlier = maps.earlier if earlier is None else earlier
            description = description or maps.description
            real_width = maps.real_width if real_width is None else real_width
        if real_width is not None:
            check_number("The real width", real_width, 1e-9, 1e9)
        self.real_width: float | None = real_width
        self._maps = {role: _check_map(role, pixels) for role, pixels in maps.items()}
        self.description: Description | None = description
        self.earlier: dict[str, list[Image]] = {}
        for role, frames in (earlier or {}).items():
            if len(frames):
                *self.earlier[role], self._maps[role] = _check_frames(
                    role, [*frames, self.get(role)]
                )
        if len({len(frames) for frames in self.earlier.values()}) > 1:
            told = ", ".join(f"{role} has {len(self.list_frames(role))}" for role in self.earlier)
            raise TexcoreError(f"The maps of a sequence need equally many frames, but {told}.")

    @classmethod
    def of_frames(cls, frames: Sequence[Mapping[str, ArrayLike]]) -> "MapSet":
        """Make a time sequence. A map that never changes is kept once.

        Parameters
        ----------
        frames : sequence of mapping of role to image
            The earliest first.

        Returns
        -------
        MapSet
            It shows the last frame, and has the others in `frames`.

        Raises
        ------
        TexcoreError
            If there is no frame, or their roles differ.

        Examples
        --------
        >>> import numpy as np, texcore
        >>> frames = [{"color": np.full((8, 8, 3), grey, np.uint8)} for grey in (0, 100, 200)]
        >>> len(texcore.MapSet.of_frames(frames).frames)
        3
        """
        if not frames or any(frame.keys() != frames[0].keys() for frame in frames):
            raise TexcoreError("A sequence needs one or more frames, each with the same maps.")
        *before, last = frames
        changing = [r for r in last if not all(np.array_equal(f[r], last[r]) for f in before)]
        return cls(last, earlier={role: [frame[role] for frame in before] for role in changing})

    def __getitem__(self, role: str) -> Image:
        return self._maps[role]

    def __iter__(self) -> Iterator[str]:
        return iter(self._maps)

    def __len__(self) -> int:
        return len(self._maps)

    def __repr__(self) -> str:
        frames = f"; {len(self.frames)} frames" if self.earlier else ""
        return f"MapSet({', '.join(self)}; {self.size[0]}x{self.size[1]}{frames})"

    @property
    def frames(self) -> list["MapSet"]:
        """Each frame's maps, the earliest first; one frame if this is no sequence."""
        changes = [*zip(*self.earlier.values(), strict=True)]
        return [
            *(
                MapSet(self._maps | dict(zip(self.earlier, frame, strict=True)))
                for frame in changes
            ),
            MapSet(self._maps),
        ]

    def list_frames(self, role: str) -> list[Image]:
        """Return the frames of one map; a single one if it does not change."""
        return [*self.earlier.get(role, ()), self[role]]

    def changed(self, change: Callable[[str, Image], Image]) -> "MapSet":
        """Apply a function to every map of every frame.

        Parameters
        ----------
        change : callable
            Takes a role and its (height, width, channels) image, and returns the new image.

        Returns
        -------
        MapSet
            A new one, with the same description.

        Examples
        --------
        >>> import numpy as np, texcore
        >>> maps = texcore.MapSet({"color": np.zeros((8, 8, 3), np.uint8)})
        >>> maps.changed(lambda role, image: image[:4]).size
        (8, 4)
        """
        return MapSet(
            {role: change(role, image) for role, image in self.items()},
            earlier={r: [change(r, image) for image in self.earlier[r]] for r in self.earlier},
            description=self.description,
            real_width=self.real_width,
        )

    def with_control(self, control: ArrayLike) -> "MapSet":
        """Add or replace the control map.

        Parameters
        ----------
        control : array_like, (height, width[, channels])
            White where the material is weathered. Of any size.

        Returns
        -------
        MapSet
            A new one. A swatch's default control no longer applies to it.

        Examples
        --------
        >>> import numpy as np, texcore
        >>> sorted(texcore.MapSet({"color": np.zeros((8, 8, 3))}).with_control(np.eye(8)))
        ['color', 'control']
        """
        return MapSet(
            {**self, "control": control},
            earlier={role: frames for role, frames in self.earlier.items() if role != "control"},
            description=self.description
            and replace(self.description, control={}, quantiles=(), wear=None),
            real_width=self.real_width,
        )

    @property
    def main_role(self) -> str:
        """`color`, or failing that the first role."""
        return "color" if "color" in self else next(iter(self))

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of the main map."""
        return depth.get_size(self[self.main_role])

    over_time = list_frames  # its name in 0.1.0


def load_maps(
    found: MaterialFiles, read: Callable[[Path], Image], directx: bool, mapper: Mapper = map
) -> MapSet:
    """Read each file once with `read`. Packed maps are split, and normals become OpenGL's."""
    wanted = {path: file for file in found.files.values() for path in file.frames}
    pixels = dict(zip(wanted, mapper(lambda p: wanted[p].load(read, p), wanted), strict=True))
    frames = {
        role: [file.decode(pixels[path]) for path in file.frames]
        for role, file in (found.as_directx() if directx else found).files.items()
    }
    return MapSet(
        {role: own[-1] for role, own in frames.items()},
        earlier={role: own[:-1] for role, own in frames.items()},
        description=found.description,
        real_width=found.real_width,
    )


def name_files(maps: MapSet, directx: bool = False) -> dict[str, list[str]]:
    """Return what each role's files are called in a folder, one for each frame."""
    names = {}
    for role, image in maps.items():
        stem, count = (
            "normal_dx" if directx and role == "normal" else role,
            len(maps.list_frames(role)),
        )
        stems = [f"{stem}.{frame + 1:04}" for frame in range(count)] if count > 1 else [stem]
        names[role] = [f"{stem}.{'exr' if depth.is_float(image) else 'png'}" for stem in stems]
    return names


def find_shared_roles(sets: Sequence[MapSet]) -> list[str]:
    roles = [role for role in sets[0] if all(role in maps for maps in sets)]
    if not set(roles) - {"control"}:
        raise TexcoreError("The exemplars have no map in common. Give each a 'color' map.")
    return roles


def unify_formats(role: str, images: Sequence[Image]) -> list[Image]:
    """Bring the same map of several sets to the deepest depth and fullest channels among them."""
    dtype = max((image.dtype for image in images), key=depth.DEPTHS.index)
    channels = max(depth.without_alpha(image).shape[-1] for image in images)
    channels += any(depth.has_alpha(image) for image in images)

    def convert(image: Image) -> Image:
        if role in COLOR_ROLES or image.dtype == dtype:
            return depth.convert_color(image, dtype)
        return depth.from_float(depth.to_float(image), dtype)

    return [depth.with_channels(convert(image), channels) for image in images]


def _check_frames(role: str, frames: Sequence[Any]) -> list[Image]:
    """Check one map's frames, and unify their formats: a grey frame may have one channel."""
    images = [_check_map(role, frame) for frame in frames]
    if len({image.shape[:2] for image in images}) > 1:
        raise TexcoreError(f"The frames of the {role} map differ in size.")
    return unify_formats(role, images)


def _check_map(role: str, pixels: ArrayLike) -> Image:
    if not isinstance(role, str) or not re.fullmatch(r"\w+", role):
        raise TexcoreError(f"{role!r} cannot name a map. Use letters, digits and underscores.")
    image = depth.as_image(pixels, f"The {role} map")
    fewest = 3 if role == "normal" else 1
    most = MAX_CONTROL_CHANNELS if role == "control" else 4
    if not fewest <= image.shape[-1] <= most:
        raise TexcoreError(
            f"The {role} map has {image.shape[-1]} channel(s), but needs {fewest} to {most}."
        )
    return image
