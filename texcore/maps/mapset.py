"""A material as a set of aligned maps."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from texcore.arrays import Array
from texcore.errors import TexcoreError
from texcore.limits import MAX_CONTROL_CHANNELS
from texcore.maps import depth
from texcore.maps.naming import MapFile

COLOR_ROLES = ("color", "emission")


class MapSet(Mapping[str, Array]):
    """Maps of one material by role, each shaped (height, width, channels), top row first.

    The roles `color`, `height` and `roughness` steer the synthesis, `normal` is an OpenGL
    tangent-space normal map, and `control` says how weathered each place is. Maps of any other
    role travel along. Maps may differ in resolution and in depth (uint8, uint16, float16,
    float32), but cover the same area. Integer colour is sRGB and float colour is linear.
    """

    def __init__(self, maps: Mapping[str, ArrayLike]) -> None:
        if not maps:
            raise TexcoreError("The material has no maps. Give at least a 'color' map.")
        self._maps = {role: _checked(role, pixels) for role, pixels in maps.items()}

    def __getitem__(self, role: str) -> Array:
        return self._maps[role]

    def __iter__(self) -> Iterator[str]:
        return iter(self._maps)

    def __len__(self) -> int:
        return len(self._maps)

    def __repr__(self) -> str:
        return f"MapSet({', '.join(self)}; {self.size[0]}x{self.size[1]})"

    @property
    def main_role(self) -> str:
        """`color`, or failing that the first role."""
        return "color" if "color" in self else next(iter(self))

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of the main map."""
        return depth.size_of(self[self.main_role])


def from_files(
    files: Mapping[str, MapFile], read: Callable[[Path], Array], directx: bool
) -> MapSet:
    """Read each role's file with `read`, making DirectX normals OpenGL ones."""
    maps = dict(MapSet({role: read(file.path) for role, file in files.items()}))
    if "normal" in files and (directx or files["normal"].is_directx):
        maps["normal"] = depth.flip_green(maps["normal"])
    return MapSet(maps)


def shared_roles(sets: Sequence[MapSet]) -> list[str]:
    roles = [role for role in sets[0] if all(role in maps for maps in sets)]
    if not set(roles) - {"control"}:
        raise TexcoreError("The exemplars have no map in common. Give each a 'color' map.")
    return roles


def in_one_format(role: str, images: Sequence[Array]) -> list[Array]:
    """Bring the same map of several sets to the deepest depth and fullest channels among them."""
    dtype = max((image.dtype for image in images), key=depth.DEPTHS.index)
    channels = max(depth.without_alpha(image).shape[-1] for image in images)
    channels += any(depth.has_alpha(image) for image in images)

    def deepened(image: Array) -> Array:
        if role in COLOR_ROLES or image.dtype == dtype:
            return depth.color_at_depth(image, dtype)
        return depth.from_float(depth.to_float(image), dtype)

    return [depth.with_channels(deepened(image), channels) for image in images]


def _checked(role: str, pixels: ArrayLike) -> Array:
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
