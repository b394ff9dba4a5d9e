"""Files that hold several maps, one in each channel."""

from collections.abc import Iterator
from itertools import permutations, product
from typing import NamedTuple

from texcore._core.arrays import Image
from texcore.imaging import depth


class Channels(NamedTuple):
    """Where in an RGBA file a map lies."""

    start: int
    stop: int
    is_inverted: bool = False

    def extract(self, image: Image) -> Image:
        values = depth.with_channels(image, 4)[..., self.start : self.stop]
        return depth.get_white(values.dtype) - values if self.is_inverted else values.copy()


ChannelLayout = dict[str, Channels]

RED, GREEN, BLUE, RGB = Channels(0, 1), Channels(1, 2), Channels(2, 3), Channels(0, 3)
SMOOTHNESS = Channels(3, 4, is_inverted=True)  # in alpha, and read as roughness

_WORDS = {
    "ao": ("ao", "occlusion", "ambientocclusion"),
    "roughness": ("roughness", "rough"),
    "metallic": ("metallic", "metalness", "metal"),
    "height": ("height", "displacement"),
    "gloss": ("smoothness", "gloss", "glossiness"),
    "specular": ("specular", "spec"),
    "color": ("albedo", "basecolor"),
}
_ARM = ("ao", "roughness", "metallic")
_INITIALS = {
    "rma rmao rmo": ("roughness", "metallic", "ao"),
    "mra mrao mro": ("metallic", "roughness", "ao"),
    "ord ordp ard orh": ("ao", "roughness", "height"),
    "ormh ormd armh": (*_ARM, "height"),
    "ort art": ("ao", "roughness", "translucency"),
    "dpr": ("height", "roughness"),
    "dprf": ("height", "roughness", "fuzz"),
}


def _spell(*roles: str) -> Iterator[str]:
    return map("".join, product(*(_WORDS[role] for role in roles)))


def _assign_channels(roles: tuple[str, ...]) -> ChannelLayout:
    return {role: Channels(index, index + 1) for index, role in enumerate(roles)}


def _list_layouts() -> Iterator[tuple[str, ChannelLayout]]:
    yield "maskmap", {"metallic": RED, "ao": GREEN, "roughness": SMOOTHNESS}  # Unity's
    for role, channels in (("metallic", RED), ("specular", RGB), ("color", RGB)):
        for phrase in _spell(role, "gloss"):
            yield phrase, {role: channels, "roughness": SMOOTHNESS}
    for phrase in (*_spell("metallic", "roughness"), *_spell("roughness", "metallic")):
        yield phrase, {"roughness": GREEN, "metallic": BLUE}  # glTF's, in whichever order
    for phrases, roles in _INITIALS.items():
        for phrase in phrases.split():
            yield phrase, _assign_channels(roles)
    for roles in permutations((*_ARM, "height"), 3):
        for phrase in _spell(*roles) if roles != _ARM else ():
            yield phrase, _assign_channels(roles)


LAYOUTS = dict(_list_layouts())  # by the phrase in the file's name
ARM_PHRASES = ("arm", "orm", "aorm", *_spell(*_ARM))  # a role of its own, which stays packed
