"""BOXES.json, and which other format a file of boxes is in. See docs/formats.md."""

from os import PathLike
from pathlib import Path
from typing import Any

from texcore._core.limits import MAX_SIDE
from texcore._storage import documents
from texcore._storage.documents import Entry
from texcore.facade.io import annotations, yolo
from texcore.facade.model.boxes import CLUTTER, Box, Boxes, Perspective, check_extent

FORMAT = "texcore-boxes"
VERSION = 2


def read_boxes(
    path: str | PathLike[str],
    *,
    size: tuple[int, int] | None = None,
    photo: str | PathLike[str] | None = None,
) -> Boxes:
    """Read our JSON, or the boxes of labelme, COCO, Pascal VOC, YOLO or CMP.

    Parameters
    ----------
    path : path
        The format is told from the contents.
    size : (width, height), optional
        The photo's, in pixels. YOLO and CMP need it, and the others use it if they state none.
    photo : path, optional
        Its path or name, which chooses among the images of a COCO file. It is not read.

    Returns
    -------
    Boxes
        For `analyze`.

    Raises
    ------
    TexcoreError
        Naming the place, for a faulty file or a box of less than a pixel.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.write_boxes(facade.preset("cottage"), "boxes.json")
    >>> facade.read_boxes("boxes.json").size
    (620, 350)
    """
    folder = Path(path).parent
    with documents.open_document(path) as text:
        start = text.lstrip()[:1]
        if start == "<":
            return annotations.from_xml(text, size, folder)
        if start not in ("{", "[") and Path(path).suffix.lower() != ".json":
            return yolo.from_yolo(text, size, folder)
        document = documents.parse_json(text)
        if document.get("boxes") is None and document.get("shapes"):
            return annotations.from_labelme(document, size, folder)
        if document.get("boxes") is None and document.get("annotations"):
            return annotations.from_coco(document, size, folder, Path(photo) if photo else None)
        return from_document(document, size, folder)


def write_boxes(boxes: Boxes, path: str | PathLike[str]) -> None:
    """Write boxes as JSON, whole or not at all.

    Parameters
    ----------
    boxes : Boxes
        Their photo is named relative to the file, and is not copied.
    path : path
        Missing folders are made.

    Raises
    ------
    TexcoreError
        If the file cannot be written.

    Examples
    --------
    >>> from texcore import facade
    >>> facade.write_boxes(facade.preset("cottage"), "boxes.json")
    >>> facade.read_boxes("boxes.json") == facade.preset("cottage")
    True
    """
    documents.write_text(to_json(boxes, Path(path).parent), path)


def to_json(boxes: Boxes, folder: Path | None = None) -> str:
    stored = [box_to_json(box) for box in boxes.boxes]
    needs_newest = boxes.perspective or any(box.label == CLUTTER for box in boxes.boxes)
    return documents.format_json(
        {
            "format": FORMAT,
            "version": VERSION if needs_newest else 1,
            "size": boxes.size,
            "photo": documents.make_relative(boxes.photo, folder),
            **perspective_to_json(boxes.perspective),
            "boxes": stored,
        }
    )


def from_document(
    document: Entry, size: tuple[int, int] | None = None, folder: Path | None = None
) -> Boxes:
    if document.get("boxes") is None and document.get("format") is None:
        raise document.refuse(
            'has no "boxes", nor the "shapes" of labelme or "annotations" of COCO'
        )
    documents.check_version(document, VERSION)
    boxes = []
    for item in document["boxes"].items():
        box = box_from_json(item)
        with item.locate_errors():
            boxes.append(check_extent(box))
    if stated := document.get("size"):
        size = size_from_json(stated)
    elif size is None:
        raise document.refuse('has no "size": the width and height of the picture')
    photo = documents.resolve_path(document.get("photo"), folder)
    return Boxes(size, boxes, photo, perspective_from_json(document))


def perspective_to_json(perspective: Perspective | None) -> dict[str, Any]:
    return {"perspective": perspective._asdict()} if perspective else {}


def perspective_from_json(holder: Entry) -> Perspective | None:
    if not (item := holder.get("perspective")):
        return None
    corners = tuple(own.as_number() for own in item["corners"].items(8))
    return Perspective(corners, size_from_json(item["size"]))


def box_to_json(box: Box) -> dict[str, Any]:
    stored = {
        "box": documents.to_json_numbers(box.rect),
        "label": box.label,
        "type": box.type,
        "group": box.group,
    }
    return {key: value for key, value in stored.items() if value is not None}


def box_from_json(item: Entry) -> Box:
    item.check_keys("box", "label", "type", "group")
    left, top, right, bottom = (edge.as_number() for edge in item["box"].items(4))
    label = found.as_type(str, "a word in quotes") if (found := item.get("label")) else "window"
    kind, group = (
        own.as_int(-(10**6)) if (own := item.get(key)) else None for key in ("type", "group")
    )
    with item.locate_errors():
        return Box((left, top, right, bottom), label, kind, group)


def size_from_json(item: Entry) -> tuple[int, int]:
    width, height = (side.as_int(1, MAX_SIDE) for side in item.items(2))
    return width, height
