"""What a file's name says of its map, as Poly Haven, ambientCG, Substance and Quixel name them."""

import re
from pathlib import Path
from typing import NamedTuple

_PHRASES = {
    "color": "color colour basecolor basecolour albedo diffuse diff col diffusecolor",
    "normal": "normal normals nor nrm norm normalmap normalbump",
    "roughness": "roughness rough",
    "gloss": "gloss glossiness smoothness",
    "metallic": "metallic metalness metal",
    "height": "height displacement disp bump",
    "ao": "ao occlusion ambientocclusion mixedao",
    "arm": "arm orm occlusionroughnessmetallic",
    "specular": "specular spec specularlevel specularcolor",
    "opacity": "opacity alpha",
    "emission": "emission emissive emissioncolor emissivecolor",
    "cavity": "cavity",
    "fuzz": "fuzz",
    "translucency": "translucency translucent",
    "control": "control",
}
# These hold a role's word, or may follow a material whose name does, but are no such map.
_UNUSED = (
    "preview thumb thumbnail roughao specior metallicroughness metallicsmoothness "
    "specularedgecolor scatteringcolor absorptioncolor sheencolor sheenroughness"
)
_UNREAL = {"d": "color", "b": "color", "bc": "color", "n": "normal"}  # at the end of T_Name_
_CONVENTIONS = {"gl": "gl", "opengl": "gl", "ogl": "gl", "dx": "dx", "directx": "dx"}
LONGEST_PHRASE = 3  # words

ROLES = tuple(_PHRASES)
_MEANINGS: dict[str, tuple[str | None, str]] = {
    **{phrase: (role, "") for role, phrases in _PHRASES.items() for phrase in phrases.split()},
    **dict.fromkeys(_UNUSED.split(), (None, "")),
    **{
        phrase + word: ("normal", convention)
        for phrase in _PHRASES["normal"].split()
        for word, convention in _CONVENTIONS.items()
    },
}


class Name(NamedTuple):
    role: str | None
    phrase: str  # that named the role
    convention: str  # of a normal map: "gl", "dx" or ""
    rest: tuple[str, ...]  # the other words, which are the same throughout a set


def parse(file: Path) -> Name:
    """The last phrase that names a role decides: rusty_metal_05_rough_1k is no metallic map."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", file.stem).lower()
    words = re.findall(r"[a-z]+|[0-9]+k?|[^\0-\x7f]+", spaced)
    if len(words) > 2 and words[0] == "t" and (role := _UNREAL.get(words[-1])):
        return Name(role, words[-1], "dx" * (role == "normal"), tuple(words[:-1]))
    for end in range(len(words), 0, -1):
        for start in range(max(end - LONGEST_PHRASE, 0), end):
            phrase, rest = "".join(words[start:end]), words[:start] + words[end:]
            # Anywhere but at the end, "metal" is part of the material's name.
            if phrase not in _MEANINGS or (
                phrase == "metal" and not all(map(is_size, words[end:]))
            ):
                continue
            role, convention = _MEANINGS[phrase]
            if role == "normal":
                convention = next((_CONVENTIONS[w] for w in rest if w in _CONVENTIONS), convention)
            return Name(role, phrase, convention, tuple(w for w in rest if w not in _CONVENTIONS))
    return Name(None, "", "", tuple(words))


def role_of(file: Path) -> str | None:
    return parse(file).role


def is_size(word: str) -> bool:
    return bool(re.fullmatch(r"[0-9]+k", word))
