"""What a file's name may say of its map, as texture libraries, painters and engines name them.

A name alone can be read in several ways: rusty_metal is a photo, or the metallic map of "rusty".
`list_readings` lists them, and `grouping` chooses among them by the other names of the set.
"""

import re
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from texcore.imaging import channel_packing

_PHRASES = {
    "color": "color colour basecolor basecolour albedo diffuse diff dif col diffusecolor basemap "
    "maintex albedotransparency albedoalpha albedoopacity basecoloralpha basecoloropacity "
    "diffusealpha coloralpha alphamasked",
    "normal": "normal normals nor nrm nrml norm nml normalbump",
    "roughness": "roughness rough rgh specularroughness",
    "gloss": "gloss glossiness smoothness",
    "metallic": "metallic metalness metal basemetalness",
    "height": "height displacement displace disp bump parallax",
    "ao": "ao occlusion occ ambientocclusion mixedao",
    "arm": " ".join(channel_packing.ARM_PHRASES),
    "specular": "specular spec specularlevel specularcolor refl",
    "opacity": "opacity alpha opacitymask alphamask",
    "emission": "emission emissive emissioncolor emissivecolor",
    "cavity": "cavity",
    "fuzz": "fuzz",
    "translucency": "translucency translucent",
    "control": "control",
}
# These hold a role's word, or may follow a material whose name does, but are no such map.
_UNUSED = (
    "preview thumb thumbnail mask idmap sss transmission curvature thickness roughao specior "
    "specularedgecolor scatteringcolor absorptioncolor subsurfacecolor transmissioncolor "
    "sheencolor sheenroughness coatcolor coatroughness coatnormal clearcoatroughness "
    "clearcoatnormal detailalbedo detailnormal bentnormal worldnormal worldspacenormal"
)
# Everyday words, which the name of a photo may end in.
_EVERYDAY = (
    "metal metallic rough gloss arm alpha spec col dif occ cavity fuzz translucent "
    "control emission emissive mask thumb"
)
_LETTERS = {  # at the end of Unreal's T_Name_
    **dict.fromkeys(("d", "b", "bc", "bo"), "color"),
    **dict.fromkeys(("h", "dp"), "height"),
    **dict.fromkeys(("m", "mt"), "metallic"),
    **{"n": "normal", "r": "roughness", "e": "emission", "o": "ao", "s": "specular"},
}
_CONVENTIONS = {"gl": "gl", "opengl": "gl", "ogl": "gl", "dx": "dx", "directx": "dx"}
_WORD = re.compile(
    r"(?i:opengl|directx)|[A-Z]+(?=[A-Z][a-z]{2})|[A-Z]+[a-z]*|[a-z]+|[0-9]+[kK]?|[^\0-\x7f]+"
)
_VARIANT = r"lod|var|variant|variation|mip"
_QUALIFIER = re.compile(  # a size, a depth, a variant, or Poliigon's NRM16
    rf"(?i:(?<![0-9])(?P<size>[0-9]+k)(?![a-z])|(?<![0-9])(8|16|32)[-_ ]?bits?)"
    rf"|(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))(?i:{_VARIANT})[-_ ]?(?P<number>[0-9]+|[A-Z]\b)"
    r"|(?:(?<=NRM)|(?<=DISP)|(?<=BUMP))16"
)
_WORKFLOW = re.compile(r"[0-9]K_(METALNESS|SPECULAR)$")  # which ends all of Poliigon's names
LONGEST_PHRASE = 5  # words

ROLES = tuple(_PHRASES)
UNUSED, UNNAMED = "unused", "unnamed"
_KINDS = {
    phrase + ending: kind
    for kind, phrases in (
        *((role, phrases.split()) for role, phrases in _PHRASES.items()),
        (UNUSED, _UNUSED.split()),
        *((phrase, [phrase]) for phrase in channel_packing.LAYOUTS),
    )
    for phrase in phrases
    for ending in ("", "map", "tex", "texture")
}
_KINDS |= {"maskmap": "maskmap"}
_STATED = {
    phrase + word: convention
    for phrase, kind in _KINDS.items()
    if kind == "normal"
    for word, convention in _CONVENTIONS.items()
}
_KINDS |= dict.fromkeys(_STATED, "normal")


class Certainty(IntEnum):
    """How much context a reading needs in order to be accepted."""

    ALONE = 0  # wall_normal
    IN_A_FOLDER = 1  # wall_rough, normal_wall
    PHOTO = 2  # the reading in which no word names a map
    IN_ITS_SET = 3  # rusty_metal, rough_plaster: only beside maps with the same other words


class Reading(NamedTuple):
    kind: str  # a role, a key of `channel_packing.LAYOUTS`, UNUSED or UNNAMED
    phrase: str  # that named the kind
    material: tuple[str, ...]  # the other words, which are the same throughout a set
    start: int  # how many of those come before the phrase
    certainty: Certainty
    title: str  # the material's name, as the file spells it
    convention: str = ""  # of a normal map: "gl", "dx" or ""

    @property
    def role(self) -> str | None:
        return self.kind if self.kind in ROLES else None


def list_readings(stem: str, has_letters: bool = False) -> list[Reading]:
    """List the ways to read a name, by its last phrase first: rusty_metal_rough is not metallic.

    With `has_letters`, a last letter names a map even if the name does not start as Unreal's do.
    """
    plain = _QUALIFIER.sub(lambda found: " " * len(found[0]), stem)
    spans = [word for word in _WORD.finditer(plain) if word[0].lower() not in _CONVENTIONS]
    words = tuple(word[0].lower() for word in spans)
    stated = [_CONVENTIONS[w] for w in map(str.lower, _WORD.findall(plain)) if w in _CONVENTIONS]
    is_unreal = len(words) > 2 and words[0] == "t"

    def read(kind: str, start: int, end: int, certainty: Certainty) -> Reading:
        phrase, material = "".join(words[start:end]), words[:start] + words[end:]
        title = _extract_title(plain, spans[is_unreal:start] or spans[end:])
        usual = _STATED.get(phrase, "dx" if is_unreal and phrase == "n" else "")
        convention = [*stated, usual][0] if kind == "normal" else ""
        return Reading(kind, phrase, material, start, certainty, title, convention)

    count = len(words)
    start = count - (2 if words[-2:] == ("b", "o") else 1)
    letters, is_apart = (
        "".join(words[start:]),
        start > 0 and not plain[spans[start].start() - 1].isalpha(),
    )
    if (is_unreal or has_letters) and is_apart and letters in _LETTERS:
        is_sure = is_unreal and letters != "m"  # which is also a layer's mask
        certainty = Certainty.ALONE if is_sure else Certainty.IN_ITS_SET
        return [read(_LETTERS[letters], start, count, certainty)]

    found = list(_read_merged_name(stem))
    last = count - bool(_WORKFLOW.search(stem) and any(_find_phrases(words[:-1], must_end=True)))
    for start, end in _find_phrases(words):
        phrase = "".join(words[start:end])
        if phrase.endswith("mask") and phrase not in plain.lower():
            continue  # Alpha_mask, unlike AlphaMask, is that of a layer
        certainty = _rate_certainty(words[start:end], plain, is_last=end == last)
        own = read(_KINDS[phrase], start, end, Certainty.IN_ITS_SET if end > last else certainty)
        found.append(own)
        if own.kind == "color" and end < last:  # Wall_Color_Red is a variant of Wall's
            found.append(own._replace(material=words[:start], certainty=Certainty.IN_ITS_SET))
        if own.kind == UNUSED and end == count and start == end - 1:
            break  # whatever Normal_mask is the mask of, it is no normal map
    if not found or found[0].kind == "color" or found[0].certainty != Certainty.ALONE:
        found.append(read(UNNAMED, count, count, Certainty.PHOTO))
    return sorted(found, key=lambda own: max(own.certainty, Certainty.IN_A_FOLDER))


def parse(file: Path) -> Reading:
    """Return the likeliest reading of a name, with no regard to the files beside it."""
    return list_readings(file.stem)[0]


def parse_resolution(stem: str) -> str:
    """Return the resolution that a name states, such as "2k", or ""."""
    return next((own["size"].lower() for own in _QUALIFIER.finditer(stem) if own["size"]), "")


def parse_variant(stem: str) -> tuple[int, ...]:
    """Return the numbers of a name's colour variant and level of detail."""
    numbers = (own["number"] for own in _QUALIFIER.finditer(stem) if own["number"])
    return tuple(int(number) if number.isdigit() else ord(number) for number in numbers)


def _find_phrases(words: tuple[str, ...], must_end: bool = False) -> Iterator[tuple[int, int]]:
    """Yield where each known phrase starts and ends: the last first, and of those the longest."""
    for end in range(len(words), len(words) - 1 if must_end else 0, -1):
        for start in range(max(end - LONGEST_PHRASE, 0), end):
            if "".join(words[start:end]) in _KINDS:
                yield start, end


def _rate_certainty(words: tuple[str, ...], stem: str, is_last: bool) -> Certainty:
    phrase = "".join(words)
    is_everyday = phrase in _EVERYDAY.split() or (
        phrase in channel_packing.LAYOUTS and len(phrase) < 5
    )
    if "metal" in words and (phrase == "metal" or phrase not in stem.lower()):
        return Certainty.IN_ITS_SET  # rusty_metal_roughness, unlike Pan_metalRoughness
    if is_last:
        return Certainty.IN_A_FOLDER if is_everyday else Certainty.ALONE
    is_clear = not is_everyday or phrase == "col"
    return Certainty.IN_A_FOLDER if is_clear else Certainty.IN_ITS_SET


def _read_merged_name(stem: str) -> Iterator[Reading]:
    """Read a name from Blender's glTF exporter, such as Pan_metallic-Pan_roughness."""
    if len(stems := stem.split("-")) not in (2, 3):
        return
    parts = [list_readings(own)[0] for own in stems]
    kind = {
        frozenset(("metallic", "roughness")): "metallicroughness",
        frozenset(("ao", "metallic", "roughness")): "arm",
    }.get(frozenset(part.kind for part in parts))
    if kind and len({part.material for part in parts}) == 1:
        yield parts[0]._replace(kind=kind, phrase=kind, certainty=Certainty.IN_A_FOLDER)


def _extract_title(stem: str, words: list[re.Match[str]]) -> str:
    """Up to the first qualifier, which is blank in `stem`: Rock01 of Rock01_1K-JPG."""
    text = stem[words[0].start() : words[-1].end()] if words else ""
    return text.split("  ")[0].strip("_-. ")
