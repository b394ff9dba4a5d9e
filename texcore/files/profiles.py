"""What an image file says of its colours' meaning.

A result keeps its exemplar's profile. It is converted only where that cannot be: in a .glb, or over
an asset's own colours.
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

from texcore.arrays import Array
from texcore.errors import TexcoreError
from texcore.files import heif
from texcore.maps import depth
from texcore.maps.formats import detect_heif
from texcore.maps.mapset import MapSet

SRGB_GAMMA = 2.2  # which a PNG file gives to mean sRGB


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

    def convert(role: str, image: Array) -> Array:
        if role != "color" or profile is None or depth.is_float(image):
            return image
        own = depth.without_alpha(image)
        if icc := profile.icc_for(own):
            srgb = _apply_icc(depth.from_float(depth.to_float(own), np.uint8), icc)
        elif profile.gamma and abs(profile.gamma - SRGB_GAMMA) > 0.05:
            light = depth.to_float(own) ** profile.gamma
            srgb = depth.from_float(depth.linear_to_srgb(light), np.uint8)
        else:
            return image
        alpha = depth.from_float(depth.to_float(image[..., own.shape[-1] :]), np.uint8)
        return np.dstack([srgb, alpha])

    return (maps if isinstance(maps, MapSet) else MapSet(maps)).changed(convert)


def _apply_icc(image: Array, icc: bytes) -> Array:
    picture = Image.fromarray(image if image.shape[-1] == 3 else image[..., 0])
    spaces = io.BytesIO(icc), ImageCms.createProfile("sRGB")
    try:
        intent = ImageCms.Intent.RELATIVE_COLORIMETRIC
        return np.asarray(ImageCms.profileToProfile(picture, *spaces, intent, "RGB"))
    except ImageCms.PyCMSError as error:
        raise TexcoreError(
            f"The colour map's ICC profile cannot be used ({error}). Save the image as sRGB."
        ) from error
