"""What an image file says of its colours' meaning. Pixels are never converted to suit it."""

import re
from dataclasses import dataclass
from os import PathLike

import OpenImageIO as oiio

from texcore.arrays import Array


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
