"""BOXES.json, and the XML of the CMP Facade Database. See docs/formats.md."""

import re
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from texcore import documents
from texcore.documents import Place
from texcore.errors import TexcoreError
from texcore.facade.boxes import Box, Boxes
from texcore.limits import MAX_SIDE, check_size

FORMAT = "texcore-boxes"
VERSION = 1
CMP_LABELS = dict(
    enumerate(
        [
            "facade",
            "window",
            "door",
            "cornice",
            "sill",
            "balcony",
            "blind",
            "deco",
            "molding",
            "pillar",
            "shop",
        ],
        2,
    )
)


def read_boxes(path: str | PathLike[str], *, size: tuple[int, int] | None = None) -> Boxes:
    """Read our JSON or CMP's XML.

    size: the photo's. The XML needs it, and JSON uses it if it states none.
    """
    with documents.reading(path) as text:
        if text.lstrip().startswith("<"):
            return _from_cmp(text, size)
        return from_document(documents.parsed(text), size, Path(path).parent)


def write_boxes(boxes: Boxes, path: str | PathLike[str]) -> None:
    documents.write_text(to_json(boxes, Path(path).parent), path)


def to_json(boxes: Boxes, folder: Path | None = None) -> str:
    stored = [box_to_json(box) for box in boxes.boxes]
    return documents.formatted(
        {
            "format": FORMAT,
            "version": VERSION,
            "size": boxes.size,
            "photo": documents.relative(boxes.photo, folder),
            "boxes": stored,
        }
    )


def from_document(
    document: Place, size: tuple[int, int] | None = None, folder: Path | None = None
) -> Boxes:
    documents.check_version(document, VERSION)
    boxes = [box_from_json(item) for item in document["boxes"].items()]
    if stated := document.get("size"):
        size = size_from_json(stated)
    elif size is None:
        raise document.refuse('has no "size": the width and height of the picture')
    return Boxes(size, boxes, documents.located(document.get("photo"), folder))


def box_to_json(box: Box) -> dict[str, Any]:
    stored = {
        "box": documents.plain(box.rect),
        "label": box.label,
        "type": box.type,
        "group": box.group,
    }
    return {key: value for key, value in stored.items() if value is not None}


def box_from_json(item: Place) -> Box:
    item.only("box", "label", "type", "group")
    left, top, right, bottom = (edge.number() for edge in item["box"].items(4))
    label = found.of_type(str, "a word in quotes") if (found := item.get("label")) else "window"
    kind, group = (
        own.whole(-(10**6)) if (own := item.get(key)) else None for key in ("type", "group")
    )
    with item.blamed():
        return Box((left, top, right, bottom), label, kind, group)


def size_from_json(item: Place) -> tuple[int, int]:
    width, height = (side.whole(1, MAX_SIDE) for side in item.items(2))
    return width, height


def _from_cmp(text: str, size: tuple[int, int] | None) -> Boxes:
    """A run of objects with no root. <x> is top and bottom, counted from 1, over the height."""
    if size is None:
        raise TexcoreError("CMP's XML does not hold the size of its photo. Give the photo too.")
    width, height = check_size(size, "The photo's")
    body = re.sub(r"^\s*<\?xml[^>]*>", "", text)
    try:
        # Inside a root of our own, no document type can declare entities.
        root = ElementTree.fromstring(f"<objects>{body}</objects>")
    except ElementTree.ParseError as error:
        raise TexcoreError(
            f"line {error.position[0]} is not valid XML: {str(error).split(':')[0]}."
        ) from None
    boxes = []
    for number, item in enumerate(root.iter("object"), 1):
        try:
            top, bottom = sorted(round(float(x.text or "") * height) for x in item.iter("x"))
            left, right = sorted(round(float(y.text or "") * width) for y in item.iter("y"))
            label = (
                item.findtext("labelname", "").strip()
                or CMP_LABELS[int(item.findtext("label", ""))]
            )
            boxes.append(Box((left - 1, top - 1, right, bottom), label))
        except (ValueError, KeyError, OverflowError, TexcoreError):
            raise TexcoreError(
                f"object {number} needs two <x> and two <y> from 0 to 1, and a <labelname>."
            ) from None
    if not boxes:
        raise TexcoreError("it holds no <object>, so it is not CMP's XML.")
    return Boxes((width, height), boxes)
