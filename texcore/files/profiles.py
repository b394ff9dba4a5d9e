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
from PIL import Image as Pillow
from PIL import ImageCms

from texcore._core.arrays import ByteImage, Image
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

    def select_icc(self, image: Image) -> bytes:
        """Return the profile only for the kind of pixels that it describes, so never a CMYK one."""
        return self.icc if self.icc[16:20] == (b"RGB " if image.shape[-1] > 2 else b"GRAY") else b""


def read_profile(path: str | PathLike[str]) -> Profile:
    """Read what an image file says of its colours' meaning.

    Parameters
    ----------
    path : path
        An image file. One that says nothing, or cannot be read, counts as sRGB.

    Returns
    -------
    Profile
        For `write_maps`, so that a result looks as its exemplar does in any viewer.

    Examples
    --------
    >>> from texcore import files
    >>> from texcore.samples import sample
    >>> _ = files.write_maps(sample("moss"), "moss.png")
    >>> files.read_profile("moss.png").icc
    b''
    """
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


def convert_to_srgb(maps: Mapping[str, Image], profile: Profile | None) -> MapSet:
    """Convert the colour map to 8-bit sRGB, if its profile says that it is in another space.

    Parameters
    ----------
    maps : MapSet or mapping of role to image
        Floats are linear whatever their file says, and stay as they are.
    profile : Profile or None
        From `read_profile`.

    Returns
    -------
    MapSet
        Colours beyond sRGB are clipped.

    Raises
    ------
    TexcoreError
        If the profile is damaged.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import files
    >>> from texcore.files.profiles import Profile
    >>> linear_grey = {"color": np.full((8, 8, 3), 55, np.uint8)}
    >>> int(files.convert_to_srgb(linear_grey, Profile(gamma=1.0))["color"][0, 0, 0])
    128
    """
    material = maps if isinstance(maps, MapSet) else MapSet(maps)
    return convert_colors(material, profile or Profile(), Profile())


def convert_colors(maps: MapSet, source: Profile, target: Profile) -> MapSet:
    """Convert by way of sRGB. Floats are linear whatever their file says, and stay as they are."""

    def convert(role: str, image: Image) -> Image:
        if role != "color" or depth.is_float(image) or source == target:
            return image
        own = depth.without_alpha(image)
        probe = np.ascontiguousarray(PROBE[..., : own.shape[-1]])
        if np.abs(_from_srgb(_to_srgb(probe, source), target) - probe.astype(int)).max() <= 2:
            return image  # one space under two names
        alpha = _as_bytes(image[..., own.shape[-1] :])
        return np.dstack([_from_srgb(_to_srgb(own, source), target), alpha])

    return maps.changed(convert)


def _to_srgb(image: Image, profile: Profile) -> ByteImage:
    if icc := profile.select_icc(image):
        return _apply_icc(_as_bytes(image), icc, b"")
    if profile.gamma and abs(profile.gamma - SRGB_GAMMA) > 0.05:
        return _as_bytes(depth.linear_to_srgb(depth.to_float(image) ** profile.gamma))
    return _as_bytes(image)


def _from_srgb(image: ByteImage, profile: Profile) -> ByteImage:
    if image.shape[-1] == 3 and (icc := profile.select_icc(image)):
        return _apply_icc(image, b"", icc)
    if profile.gamma and abs(profile.gamma - SRGB_GAMMA) > 0.05:
        return _as_bytes(depth.srgb_to_linear(depth.to_float(image)) ** (1 / profile.gamma))
    return image


def _apply_icc(image: ByteImage, source: bytes, target: bytes) -> ByteImage:
    """Convert between two profiles, of which an empty one stands for sRGB."""
    picture = Pillow.fromarray(image if image.shape[-1] == 3 else image[..., 0])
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


def _as_bytes(image: Image) -> ByteImage:
    return depth.from_float(depth.to_float(image), np.uint8)
