"""What an image file says of its colours' meaning.

A result keeps its exemplar's profile. It is converted only where that cannot be: in a .glb, over
an asset's own colours, or beside an exemplar with another profile.
"""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
from PIL import Image, ImageCms

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.files import heif
from texcore.imaging import depth
from texcore.imaging.formats import detect_heif
from texcore.imaging.mapset import MapSet

SRGB_GAMMA = 2.2  # which a PNG file gives to mean sRGB
PROBE = np.array([[(200, 60, 40), (50, 180, 70), (128, 90, 210), (20, 20, 20)]], np.uint8)


@dataclass(frozen=True)
class Profile:
    """An ICC profile, or the exponent that makes a PNG file's values linear. Neither means sRGB."""

    icc: bytes = b""
    gamma: float | None = None

    def icc_for(self, image: Array) -> bytes:
        """A profile goes only with the kind of pixels that it describes: a CMYK one with none."""
        return self.icc if self.icc[16:20] == (b"RGB " if image.shape[-1] > 2 else b"GRAY") else b""


def read_profile(path: str | PathLike[str]) -> Profile:
    """For `write_maps`, so that a result looks as its exemplar does in any viewer."""
    if Path(path).is_file() and (kind := detect_heif(Path(path))):
        return Profile(icc=heif.read_icc(Path(path), kind))
    if (source := oiio.ImageInput.open(str(path))) is None:
        oiio.geterror()
        return Profile()
    spec, is_png = source.spec(), source.format_name() == "png"
    source.close()
    if (icc := spec.getattribute("ICCProfile")) is not None:
        return Profile(icc=bytes(icc))
    if is_png and re.match("lin", spec.get_string_attribute("oiio:ColorSpace")):
        return Profile(gamma=1.0)
    return Profile(gamma=(is_png and spec.get_float_attribute("oiio:Gamma")) or None)


def convert_to_srgb(maps: Mapping[str, Array], profile: Profile | None) -> MapSet:
    """The maps with their colour in 8-bit sRGB, if the profile says that it is in another space.

    Colours beyond sRGB are clipped. Raises TexcoreError if the profile is damaged.
    """
    material = maps if isinstance(maps, MapSet) else MapSet(maps)
    return convert_colors(material, profile or Profile(), Profile())


def convert_colors(maps: MapSet, source: Profile, target: Profile) -> MapSet:
    """By way of sRGB. Floats are linear whatever their file says, and stay as they are."""

    def convert(role: str, image: Array) -> Array:
        if role != "color" or depth.is_float(image) or source == target:
            return image
        own = depth.without_alpha(image)
        probe = np.ascontiguousarray(PROBE[..., : own.shape[-1]])
        if np.abs(_from_srgb(_to_srgb(probe, source), target) - probe.astype(int)).max() <= 2:
            return image  # one space under two names
        alpha = _as_bytes(image[..., own.shape[-1] :])
        return np.dstack([_from_srgb(_to_srgb(own, source), target), alpha])

    return maps.changed(convert)


def _to_srgb(image: Array, profile: Profile) -> Array:
    if icc := profile.icc_for(image):
        return _apply_icc(_as_bytes(image), icc, b"")
    if profile.gamma and abs(profile.gamma - SRGB_GAMMA) > 0.05:
        return _as_bytes(depth.linear_to_srgb(depth.to_float(image) ** profile.gamma))
    return _as_bytes(image)


def _from_srgb(image: Array, profile: Profile) -> Array:
    if image.shape[-1] == 3 and (icc := profile.icc_for(image)):
        return _apply_icc(image, b"", icc)
    if profile.gamma and abs(profile.gamma - SRGB_GAMMA) > 0.05:
        return _as_bytes(depth.srgb_to_linear(depth.to_float(image)) ** (1 / profile.gamma))
    return image


def _apply_icc(image: Array, source: bytes, target: bytes) -> Array:
    """An empty profile stands for sRGB."""
    picture = Image.fromarray(image if image.shape[-1] == 3 else image[..., 0])
    first, second = (
        io.BytesIO(i) if i else ImageCms.createProfile("sRGB") for i in (source, target)
    )
    try:
        intent = ImageCms.Intent.RELATIVE_COLORIMETRIC
        return np.asarray(ImageCms.profileToProfile(picture, first, second, intent, "RGB"))
    except ImageCms.PyCMSError as error:
        raise TexcoreError(
            f"The colour map's ICC profile cannot be used ({error}). Save the image as sRGB."
        ) from error


def _as_bytes(image: Array) -> Array:
    return depth.from_float(depth.to_float(image), np.uint8)
