"""Which numbered images are the frames of a sequence."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from texcore.imaging.discovery.roles import parse_variant

FIRST_TILE = 1001  # numbers from here on are those of UDIM tiles, not of frames
_VERSION = re.compile(r"(?i)[-_ .](col|(v|alt|ver|version)[-_ ]?)$")


def find_sequences(images: Sequence[Path]) -> dict[Path, list[Path]]:
    """Return the sequence of each image that is in one: names that end in consecutive numbers.

    The number of a colour variant or of a level of detail is no frame's.
    """
    numbered = defaultdict(list)
    for file in images:
        stem = strip_number(file.stem)
        is_variant = _VERSION.search(stem) or parse_variant(stem) != parse_variant(file.stem)
        if stem != file.stem and not is_variant:
            numbered[stem, file.suffix].append((int(file.stem[len(stem) :]), file))
    sequences: dict[Path, list[Path]] = {}
    for run in map(sorted, numbered.values()):
        if 1 < len(run) == run[-1][0] - run[0][0] + 1 and run[0][0] < FIRST_TILE:
            frames = [file for _, file in run]
            sequences |= dict.fromkeys(frames, frames)
    return sequences


def strip_number(stem: str) -> str:
    return re.sub(r"[0-9]+$", "", stem)
