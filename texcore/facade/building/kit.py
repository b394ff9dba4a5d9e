"""What a facade's buildings share: where each picture lies in the one texture they all use."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Floats
from texcore._core.errors import TexcoreError
from texcore.facade.model import rects
from texcore.facade.model.boxes import Box
from texcore.facade.model.facade import Facade, FacadeSource
from texcore.facade.model.rects import Rect, as_rect
from texcore.facade.texturing.instance_selection import InstanceRatings

VERSION = 2
PADDING = 4  # pixels round each picture, so that filtering mixes in no other
ROOFING_SIDE = 4.5  # metres that a picture of roofing covers

BoxIndex = tuple[int, int, int]  # a source, an element of it, and a box of that


class BoxDetail(NamedTuple):
    """What the photo shows of a box's shape.

    rise: of an arched head, as a share of the width.
    lights: the panes of glass within a frame, in shares of the box's sides.
    railing: of a balcony, "bars" or "balusters". With none it has a solid parapet.
    """

    rise: float = 0.0
    lights: tuple[Rect, ...] = ()
    railing: str = ""


@dataclass(frozen=True)
class Kit:
    """Each picture is a row of six: its rectangle in the photo, and its corner in the atlas.

    walls: the bare wall of each source.
    tiles: for each source, its elements, each on a piece of wall.
    plain, roof: the atlas's rectangles for the sides and the top of a building.
    materials: for each source, the rectangles of its "wall", "trim" and "iron", and of "tiles",
    "slates", "felt" and "bricks". A kit of version 1 has none, and its buildings stay plain blocks.
    """

    size: tuple[int, int]
    walls: Annotated[Floats, "sources, 6"]
    tiles: tuple[Annotated[Floats, "elements, 6"], ...]
    ratings: tuple[InstanceRatings, ...]
    plain: Rect
    roof: Rect
    materials: tuple[Mapping[str, Rect], ...] = ()
    details: Mapping[BoxIndex, BoxDetail] = field(default_factory=dict)

    def check_facade(self, facade: Facade) -> None:
        counts = [len(source.elements) for source in facade.sources]
        if counts != [*map(len, self.tiles)][: len(counts)]:
            raise TexcoreError("This facade is not made from the photos that the kit has.")

    def locate_boxes(self, sources: Sequence[FacadeSource]) -> Iterator[tuple[BoxIndex, Box, Rect]]:
        """Yield each box with its rectangle in the atlas, from the back of a tile to its front."""
        for number, (source, tiles) in enumerate(zip(sources, self.tiles, strict=False)):
            for index, (element, tile) in enumerate(zip(source.elements, tiles, strict=True)):
                for own, box in sorted(enumerate(element.boxes), key=lambda pair: pair[1].rank):
                    place = rects.translate(box.rect, *(tile[4:] - tile[:2]))
                    yield (number, index, own), box, place

    def to_json(self) -> str:
        return json.dumps(
            {
                "version": VERSION,
                "size": self.size,
                "plain": self.plain,
                "roof": self.roof,
                "walls": self.walls.tolist(),
                "tiles": [own.tolist() for own in self.tiles],
                "casts": [[own.spoiled.tolist(), own.odd.tolist()] for own in self.ratings],
                "materials": self.materials,
                "details": [[index, *detail] for index, detail in self.details.items()],
            }
        )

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
            tuple(
                {name: as_rect(rect) for name, rect in own.items()}
                for own in stored.get("materials", ())
            ),
            {
                tuple(index): BoxDetail(rise, tuple(map(as_rect, lights)), railing)
                for index, rise, lights, railing in stored.get("details", ())
            },
        )
