"""Tell the maps of a set apart by what differs between their names.

The words that the names share are the material's, and name no role. So each name is read in the
way that lets one material account for the most maps.
"""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from texcore.imaging.discovery.roles import (
    UNNAMED,
    UNUSED,
    Certainty,
    Reading,
    list_readings,
    parse_resolution,
)

Stems = Mapping[Path, str]  # each file's name, less its suffix and its frame's number
Named = dict[Path, Reading]


def name_folder(stems: Stems) -> Named:
    """Return what each file of one material's folder is.

    One that is no map is UNUSED or UNNAMED.
    """
    options = _list_readings(stems)
    members = min(_group(options), key=_rank, default={})
    material = next((own.material for own in members.values()), ())
    named = {
        file: members.get(file) or _read_outlier(own, material) for file, own in options.items()
    }
    if all(own.kind != "color" for own in named.values()):
        photos = [file for file, own in named.items() if own.kind == UNNAMED]
        photos = [file for file in photos if file in members] or photos
        if len({stems[file] for file in photos}) == 1:
            return named | {file: named[file]._replace(kind="color") for file in photos}
    # Beside a colour map of another name, wall_metal can be no photo.
    for file in (file for file in named if named[file].kind == UNNAMED and file not in members):
        if (last := options[file][-1]).phrase == "metal" and _is_last(last, material):
            named[file] = last
    return named


def name_siblings(image: Path, stems: Stems) -> Named:
    """The maps whose names differ from an image's in the role alone, or none if it is in no set."""
    size = parse_resolution(stems[image])
    options = _list_readings(
        {file: own for file, own in stems.items() if parse_resolution(own) == size}
    )
    members = min((own for own in _group(options) if image in own), key=_rank, default={})
    if all(own.kind != "color" for own in members.values()):
        members = {
            file: own._replace(kind="color") if own.kind == UNNAMED else own
            for file, own in members.items()
        }
    members = {file: own for file, own in members.items() if own.kind not in (UNUSED, UNNAMED)}
    return members if image in members and len({own.kind for own in members.values()}) > 1 else {}


def is_one_material(named: Named) -> bool:
    """Colour maps of different names are variants if the other maps serve them all."""
    colors = {own.material for own in named.values() if own.kind == "color"}
    others = {own.material for own in named.values() if own.kind not in ("color", UNUSED, UNNAMED)}
    is_shared = any(all({*other} <= {*color} for color in colors) for other in others)
    return len(colors) < 2 or (is_shared and len(colors & others) < 2)


def _list_readings(stems: Stems) -> dict[Path, list[Reading]]:
    """Single letters name maps where Name_N shows that the set is named so."""
    lettered = {file: list_readings(stem, has_letters=True) for file, stem in stems.items()}
    with_normal = {own[0].material for own in lettered.values() if own[0].phrase == "n"}
    return {
        file: own if own[0].material in with_normal else list_readings(stems[file])
        for file, own in lettered.items()
    }


def _group(options: Mapping[Path, list[Reading]]) -> list[Named]:
    """For each material that some name may be of, the files that can be read as its maps."""
    groups: dict[tuple[str, ...], Named] = defaultdict(dict)
    for file, possible in options.items():
        for own in possible:
            groups[own.material].setdefault(file, own)
    return [members for members in groups.values() if any(map(_names_a_map, members.values()))]


def _names_a_map(own: Reading) -> bool:
    """Return whether a name marks a map. A set needs one: door and metal_door are two photos."""
    return own.kind != UNUSED and (own.certainty <= Certainty.IN_A_FOLDER or own.phrase == "n")


def _rank(members: Named) -> tuple[int, float, bool, int]:
    """Return a key that is lowest for the set with the most kinds of map, then the most certain."""
    kinds = {"color" if own.kind == UNNAMED else own.kind for own in members.values()} - {UNUSED}
    doubts = [max(own.certainty, Certainty.IN_A_FOLDER) for own in members.values()]
    after = min(len(own.material) - own.start for own in members.values())
    return -len(kinds), sum(doubts) / len(doubts), "color" not in kinds, after


def _read_outlier(possible: list[Reading], material: tuple[str, ...]) -> Reading:
    """Read a file that is named unlike the set. It may still be a map that the set lacks."""
    for own in possible:
        if own.certainty <= Certainty.IN_A_FOLDER and not _is_shared(own, material):
            return own
    return possible[0]._replace(kind=UNUSED if possible[0].phrase == "m" else UNNAMED)


def _is_shared(own: Reading, material: tuple[str, ...]) -> bool:
    """Whether the phrase lies in the start or in the end that the name shares with the set."""
    before, after = ("".join(own.material[: own.start]), "".join(own.material[own.start :]))
    name = "".join(material)
    return name.startswith(before + own.phrase) or name.endswith(own.phrase + after)


def _is_last(own: Reading, material: tuple[str, ...]) -> bool:
    return own.start == len(own.material) and not _is_shared(own, material)
