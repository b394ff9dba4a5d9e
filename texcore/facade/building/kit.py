"""What a facade's buildings share: where each picture lies in the one texture they all use."""

import json
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats
from texcore._core.errors import TexcoreError
from texcore.facade.model.rects import Rect, as_rect
from texcore.facade.texturing.instance_selection import InstanceRatings

VERSION = 1


@dataclass(frozen=True)
class Kit:
    """Each picture is a row of six: its rectangle in the photo, and its corner in the atlas.

    walls: the bare wall of each source.
    tiles: for each source, its elements, each on a piece of wall.
    plain, roof: the atlas's rectangles for the sides and the top of a building.
    """

    size: tuple[int, int]
    walls: Annotated[Floats, "sources, 6"]
    tiles: tuple[Annotated[Floats, "elements, 6"], ...]
    ratings: tuple[InstanceRatings, ...]
    plain: Rect
    roof: Rect

    def to_json(self) -> str:
        stored = {"version": VERSION, "size": self.size, "plain": self.plain, "roof": self.roof}
        ratings = [[own.spoiled.tolist(), own.odd.tolist()] for own in self.ratings]
        tiles = [own.tolist() for own in self.tiles]
        return json.dumps(stored | {"walls": self.walls.tolist(), "tiles": tiles, "casts": ratings})

    @classmethod
    def from_json(cls, text: str) -> "Kit":
        stored = json.loads(text)
        if stored["version"] > VERSION:
            raise TexcoreError("A newer Texcore made this building. Upgrade to edit it.")
        return cls(
            tuple(stored["size"]),
            np.array(stored["walls"]),
            tuple(np.array(own).reshape(-1, 6) for own in stored["tiles"]),
            tuple(
                InstanceRatings(np.array(spoiled), np.array(odd))
                for spoiled, odd in stored["casts"]
            ),
            as_rect(stored["plain"]),
            as_rect(stored["roof"]),
        )
