"""FACADE.json: a facade with all that further edits need. See docs/formats.md."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_GROUPS, check_size
from texcore._storage import documents
from texcore._storage.documents import Entry, to_json_numbers
from texcore.facade.io.box_files import (
    box_from_json,
    box_to_json,
    perspective_from_json,
    perspective_to_json,
    size_from_json,
)
from texcore.facade.model import panels, rects
from texcore.facade.model.boxes import Box, check_rect
from texcore.facade.model.elements import Element, Group
from texcore.facade.model.facade import Alignment, Facade, FacadeSource, SearchRecord
from texcore.facade.model.hierarchy import Layering, Node, Split
from texcore.facade.model.panels import Strip, Strips, WallPanel
from texcore.facade.model.rects import Rect, X, Y

FILE_NAME = "facade.json"  # in a folder of its own, beside its photos
FORMAT = "texcore-facade"
VERSION = 2


def save_facade(facade: Facade, path: str | PathLike[str]) -> None:
    """Write a facade as JSON, with all that further edits need.

    Parameters
    ----------
    facade : Facade
        Its photos are named relative to the file, and are not copied.
    path : path
        Missing folders are made.

    Raises
    ------
    TexcoreError
        If the file cannot be written.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> facade.save_facade(house, "house.json")
    >>> facade.load_facade("house.json").boxes == house.boxes
    True
    """
    documents.write_text(to_json(facade, Path(path).parent), path)


def load_facade(path: str | PathLike[str]) -> Facade:
    """Read a facade that `save_facade` or the command line wrote.

    Parameters
    ----------
    path : path
        Of the JSON file. The photos are not opened.

    Returns
    -------
    Facade
        As it was saved.

    Raises
    ------
    TexcoreError
        Naming the place, for a faulty file or one from a newer release.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.save_facade(facade.analyze(facade.preset("cottage")), "house.json")
    >>> facade.load_facade("house.json").size
    (620, 350)
    """
    with documents.open_document(path) as text:
        return from_json(text, Path(path).parent)


def to_json(facade: Facade, folder: Path | None = None) -> str:
    shown: list[Box] = []

    def encode_cell(element: Element | None) -> dict[str, Any] | None:
        if element is None:
            return None
        stored: dict[str, Any] = {"origin": element.origin}
        if element.hidden:
            stored["hidden"] = [box_to_json(box) for box in element.boxes]
        else:
            stored["boxes"] = [*range(len(shown), len(shown) + len(element.boxes))]
            shown.extend(element.boxes)
        extras = {
            "completed": element.completed,
            "strips": element.strips and _encode_strips(element.strips),
        }
        return stored | {key: value for key, value in extras.items() if value}

    def encode_node(own: Node) -> dict[str, Any]:
        if isinstance(own, Group):
            cells = [[encode_cell(element) for element in row] for row in own.cells]
            return {"id": own.id, **({"locked": own.locked} if own.locked else {}), "cells": cells}
        kind = f"split {'xy'[own.axis]}" if isinstance(own, Split) else "layer"
        return {"id": own.id, "kind": kind, "children": [own.first.id, own.second.id]}

    nodes = [encode_node(own) for own in facade.nodes.values()]
    needs_newest = any(source.clutter or source.perspective for source in facade.sources)
    return documents.format_json(
        {
            "format": FORMAT,
            "version": VERSION if needs_newest else 1,
            "wall": to_json_numbers(facade.wall),
            "search": facade.search and facade.search._asdict(),
            "boxes": [box_to_json(box) for box in (*shown, *facade.strays)],
            "nodes": nodes,
            "alignments": [a._asdict() | {"axis": "xy"[a.axis]} for a in facade.alignments],
            "panels": [
                {
                    "box": to_json_numbers(p.rect),
                    "source": p.source,
                    "strips": _encode_strips(p.strips),
                }
                for p in facade.panels
            ],
            "sources": [_encode_source(source, folder) for source in facade.sources],
        }
    )


def _encode_strips(both: Sequence[Strips]) -> list[list[list[float]]]:
    return [[to_json_numbers(strip) for strip in strips] for strips in both]


def _encode_source(source: FacadeSource, folder: Path | None) -> dict[str, Any]:
    return {
        "photo": documents.make_relative(source.photo, folder),
        "size": source.size,
        "wall": to_json_numbers(source.wall),
        "zones": [to_json_numbers(zone) for zone in source.zones],
        "scale": source.scale,
        "elements": [[box_to_json(box) for box in element.boxes] for element in source.elements],
        **({"clutter": [*map(to_json_numbers, source.clutter)]} if source.clutter else {}),
        **perspective_to_json(source.perspective),
    }


def from_json(text: str, folder: Path | None = None) -> Facade:
    document = documents.parse_json(text)
    if not (found := document.get("format")) or found.value != FORMAT:
        raise TexcoreError("it is no facade. Make one from boxes with `texcore facade analyze`.")
    document["version"].as_int(1)
    documents.check_version(document, VERSION)
    return _FacadeReader(document, folder).read()


class _FacadeReader:
    def __init__(self, document: Entry, folder: Path | None) -> None:
        self._document = document
        self._boxes = [box_from_json(item) for item in document["boxes"].items()]
        self._unused = dict(enumerate(self._boxes))
        self._sources = tuple(
            _read_source(item, number, folder)
            for number, item in enumerate(document["sources"].items())
        )
        self._nodes: dict[int, Entry] = {}
        for item in document["nodes"].items():
            if self._nodes.setdefault(item["id"].as_int(), item) is not item:
                raise item["id"].refuse("is the id of an earlier node")
        if len(self._nodes) > 4 * MAX_GROUPS:
            raise document["nodes"].refuse(f"holds more than {4 * MAX_GROUPS} nodes")

    def read(self) -> Facade:
        document = self._document
        tree = self._read_node(self._nodes.pop(next(iter(self._nodes)))) if self._nodes else None
        for orphan in self._nodes.values():
            raise orphan.refuse("is no child of any node")
        if not (wall := [self._read_panel(item) for item in document["panels"].items()]):
            raise document["panels"].refuse("is empty")
        search = document.get("search")
        alignments = [
            Alignment(
                "xy".index(item["axis"].as_choice("x", "y")),
                self._read_origin(item["leader"]),
                self._read_origin(item["follower"]),
            )
            for item in document.list_optional("alignments")
        ]
        return Facade(
            _read_wall(document["wall"]),
            tree,
            tuple(wall),
            self._sources,
            None
            if search is None
            else SearchRecord(
                search["method"].as_type(str, "a word"),
                search["exact"].as_type(bool, "true or false"),
                search["score"].as_number(),
            ),
            tuple(alignments),
            tuple(self._unused.values()),
        )

    def _read_node(self, item: Entry) -> Node:
        number = item["id"].as_int()
        if cells := item.get("cells"):
            rows = cells.items()
            width = len(rows[0].items()) if rows else 0
            grid = tuple(tuple(self._read_cell(cell) for cell in row.items(width)) for row in rows)
            locked = found.as_choice("", "x", "y", "xy") if (found := item.get("locked")) else ""
            if not (group := Group(number, grid, locked).with_lines(Y, grid)):
                raise cells.refuse("holds no element")
            return group
        kind, children = item["kind"].as_choice("split x", "split y", "layer"), []
        for child in item["children"].items(2):
            if child.as_int() not in self._nodes:
                raise child.refuse(
                    f"names node {child.value}, which is missing or has a parent already"
                )
            children.append(self._read_node(self._nodes.pop(child.as_int())))
        first, second = children
        return (
            Layering(number, first, second)
            if kind == "layer"
            else Split(number, first, second, "xy".index(kind[-1]))
        )

    def _read_cell(self, item: Entry) -> Element | None:
        if item.value is None:
            return None
        boxes = [box_from_json(box) for box in item.list_optional("hidden")]
        for index in () if (hidden := bool(boxes)) else item["boxes"].items():
            if index.as_int() not in self._unused:
                raise index.refuse(
                    f"names boxes[{index.value}], which is missing or in another element"
                )
            boxes.append(self._unused.pop(index.as_int()))
        if not boxes:
            raise item.refuse("has no boxes")
        completed, strips = item.get("completed"), item.get("strips")
        element = Element(
            tuple(boxes),
            self._read_origin(item["origin"]),
            bool(completed and completed.as_type(bool, "true or false")),
            hidden,
        )
        return replace(element, strips=_read_strips(strips, element.bounds)) if strips else element

    def _read_origin(self, item: Entry) -> tuple[int, int]:
        source, element = item.items(2)
        number = source.as_int(0, len(self._sources) - 1)
        return number, element.as_int(0, len(self._sources[number].elements) - 1)

    def _read_panel(self, item: Entry) -> WallPanel:
        rect = _read_rect(item["box"])
        return WallPanel(
            rect,
            item["source"].as_int(0, len(self._sources) - 1),
            _read_strips(item["strips"], rect),
        )


def _read_source(item: Entry, number: int, folder: Path | None) -> FacadeSource:
    size, wall, elements = size_from_json(item["size"]), _read_wall(item["wall"]), []
    if not rects.contains((0, 0, *size), wall):
        raise item["wall"].refuse("reaches beyond the photo")
    for index, element in enumerate(item["elements"].items()):
        if not (boxes := tuple(box_from_json(box) for box in element.items())):
            raise element.refuse("has no boxes")
        elements.append(Element(boxes, (number, index)))
    zones = tuple(_read_rect(zone) for zone in item.list_optional("zones"))
    photo = documents.resolve_path(item.get("photo"), folder)
    scale = item["scale"].as_number(1e-3, 1e3)
    clutter = tuple(map(_read_rect, item.list_optional("clutter")))
    return FacadeSource(
        size, wall, tuple(elements), zones, scale, photo, clutter, perspective_from_json(item)
    )


def _read_rect(item: Entry) -> Rect:
    edges = [edge.as_number() for edge in item.items(4)]
    with item.locate_errors():
        return check_rect(edges)


def _read_wall(item: Entry) -> Rect:
    wall = _read_rect(item)
    with item.locate_errors():
        check_size((round(rects.get_length(wall, X)), round(rects.get_length(wall, Y))), "Its")
    return wall


def _read_strips(item: Entry, rect: Rect) -> tuple[Strips, Strips]:
    """Read the strips, and stretch them to the box if that was edited since."""
    both = []
    for axis, own in enumerate(item.items(2)):
        rows = [row.items(3) for row in own.items()]
        strips = tuple(
            Strip(length.as_number(1e-9), start.as_number(), stop.as_number())
            for length, start, stop in rows
        )
        if not strips:
            raise own.refuse("is empty")
        is_fit = abs(panels.measure_length(strips) - rects.get_length(rect, axis)) < 1
        both.append(
            strips if is_fit else panels.stretch_strips(strips, rects.get_length(rect, axis))
        )
    return both[X], both[Y]
