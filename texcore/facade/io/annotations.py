"""Boxes as other tools write them: labelme, COCO, Pascal VOC and the CMP Facade Database."""

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from texcore._core import notes
from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_SIDE, check_size
from texcore._storage.documents import Entry
from texcore.facade.model.boxes import Box, Boxes, check_extent

Size = tuple[int, int]

CMP_LABELS = (  # from number 2 on
    *("facade", "window", "door", "cornice", "sill", "balcony"),
    *("blind", "deco", "molding", "pillar", "shop"),
)
NO_AREA = ("point", "points", "line", "linestrip")  # of labelme's shapes


def from_labelme(document: Entry, size: Size | None, folder: Path) -> Boxes:
    """Read labelme's JSON. A polygon or a circle gives the box round it."""
    boxes, shapes = [], document["shapes"].items()
    for shape in shapes:
        kind = own.value if (own := shape.get("shape_type")) else "polygon"
        if kind in NO_AREA:
            continue
        points = [[own.as_number() for own in point.items(2)] for point in shape["points"].items()]
        if kind == "circle" and len(points) == 2:
            (x, y), radius = points[0], math.dist(*points)
            points = [[x - radius, y - radius], [x + radius, y + radius]]
        label = shape["label"].as_type(str, "a word in quotes")
        with shape.locate_errors():
            boxes.append(enclose_points(points, label))
    if skipped := len(shapes) - len(boxes):
        notes.warn(f"{skipped} point(s) or line(s) have no area, and were left out.")
    size = _read_size(document, "imageWidth", "imageHeight", size)
    return Boxes(size, boxes, _locate_photo(_read_text(document, "imagePath"), folder))


def from_coco(document: Entry, size: Size | None, folder: Path, photo: Path | None) -> Boxes:
    """The boxes of one of its images: the only one, or else the one that is named as `photo`."""
    image = _choose_image(document["images"].items(), photo)
    labels = {
        _identify(own["id"]): _read_text(own, "name") for own in document["categories"].items()
    }
    boxes = []
    for item in document["annotations"].items():
        if _identify(item["image_id"]) != _identify(image["id"]):
            continue
        if (crowd := item.get("iscrowd")) and crowd.value not in (0, "0"):
            notes.warn("A crowd is not one element, so its box was left out.")
            continue
        left, top, width, height = map(_read_number, item["bbox"].items(4))
        if (label := labels.get(_identify(item["category_id"]))) is None:
            raise item["category_id"].refuse("is none of the categories")
        with item.locate_errors():
            boxes.append(check_extent(Box((left, top, left + width, top + height), label)))
    size = _read_size(image, "width", "height", size)
    return Boxes(size, boxes, _locate_photo(_read_text(image, "file_name"), folder))


def from_xml(text: str, size: Size | None, folder: Path) -> Boxes:
    body = re.sub(r"^\s*<\?xml[^>]*>", "", text)
    try:
        # CMP's has no root. Inside one of our own, no document type can declare entities.
        root = ElementTree.fromstring(f"<objects>{body}</objects>")
    except ElementTree.ParseError as error:
        raise TexcoreError(
            f"line {error.position[0]} is not valid XML: {str(error).split(':')[0]}."
        ) from None
    if (voc := root.find("annotation")) is not None and root.find(".//points") is None:
        return _from_voc(voc, size, folder)
    return _from_cmp(root, size)


def enclose_points(points: Sequence[Sequence[float]], label: str) -> Box:
    if not points:
        raise TexcoreError("It has no points.")
    x, y = zip(*points, strict=True)
    return check_extent(Box((min(x), min(y), max(x), max(y)), label))


def _from_voc(root: Element, size: Size | None, folder: Path) -> Boxes:
    """Read Pascal VOC. Whole numbers count pixels from 1, last included; others are edges."""
    boxes = []
    for number, item in enumerate(root.findall("object"), 1):
        try:
            keys = ("xmin", "ymin", "xmax", "ymax")
            x1, y1, x2, y2 = (_read_edge(item, key) for key in keys)
            (left, right), (top, bottom) = sorted((x1, x2)), sorted((y1, y2))
            first = all(edge.is_integer() for edge in (x1, y1, x2, y2))
            rect = (max(left - first, 0), max(top - first, 0), right, bottom)
            boxes.append(check_extent(Box(rect, item.findtext("name", "").strip())))
        except TexcoreError as error:
            raise TexcoreError(f"object {number}: {error}") from None
    sides = [
        root.findtext(f"size/{key}", "").strip().partition(".")[0] for key in ("width", "height")
    ]
    if all(side.isdecimal() and len(side) < 9 and int(side) for side in sides):
        size = int(sides[0]), int(sides[1])
    elif size is None:
        raise TexcoreError("it has no <size> with a <width> and a <height>. Give the photo too.")
    return Boxes(size, boxes, _locate_photo(root.findtext("filename", "").strip(), folder))


def _read_edge(item: Element, key: str) -> float:
    text = item.findtext(f"bndbox/{key}", "")
    try:
        return float(text)
    except ValueError:
        raise TexcoreError(f"Its <bndbox> needs a number in <{key}>, not {text!r}.") from None


def _from_cmp(root: Element, size: Size | None) -> Boxes:
    """Read CMP's XML, whose <x> is top and bottom, counted from 1, over the height."""
    if root.find(".//object") is None:
        raise TexcoreError("it holds no <object>, so it is not CMP's XML, nor Pascal VOC's.")
    if size is None:
        raise TexcoreError("CMP's XML does not hold the size of its photo. Give the photo too.")
    width, height = check_size(size, "The photo's")
    boxes = []
    for number, item in enumerate(root.iter("object"), 1):
        try:
            top, bottom = sorted(round(float(x.text or "") * height) for x in item.iter("x"))
            left, right = sorted(round(float(y.text or "") * width) for y in item.iter("y"))
            label = (
                item.findtext("labelname", "").strip()
                or dict(enumerate(CMP_LABELS, 2))[int(item.findtext("label", ""))]
            )
            boxes.append(Box((left - 1, top - 1, right, bottom), label))
        except (ValueError, KeyError, OverflowError, TexcoreError):
            raise TexcoreError(
                f"object {number} needs two <x> and two <y> from 0 to 1, and a <labelname>."
            ) from None
    return Boxes((width, height), boxes)


def _choose_image(images: list[Entry], photo: Path | None) -> Entry:
    if len(images) == 1:
        return images[0]
    names = [PureWindowsPath(_read_text(image, "file_name")) for image in images]
    pairs = [*zip(images, names, strict=True)]
    if photo is not None:
        whole = photo.absolute().parts
        for matches in (
            [image for image, name in pairs if name.parts == whole[-len(name.parts) :]],
            [image for image, name in pairs if name.stem.casefold() == photo.stem.casefold()],
        ):
            if len(matches) == 1:
                return matches[0]
    listing = ", ".join(name.name for name in names[:3]) + ", ..." * (len(names) > 3)
    raise TexcoreError(
        f"it has the boxes of {len(names)} images ({listing}). Give one as the photo."
    )


def _identify(key: Entry) -> str:
    """Normalize an id, which some exporters write as 7 in one list and as "7" in another."""
    return str(key.value).removesuffix(".0")


def _read_number(item: Entry) -> float:
    """Read a number, which some exporters put in quotes."""
    is_quoted = isinstance(item.value, str) and re.fullmatch(r"-?[0-9]+\.?[0-9]*", item.value)
    return (Entry(float(item.value), item.path) if is_quoted else item).as_number()


def _read_text(item: Entry, key: str) -> str:
    return own.as_type(str, "a name in quotes") if (own := item.get(key)) else ""


def _read_size(item: Entry, width: str, height: str, otherwise: Size | None) -> Size:
    if otherwise and not (item.get(width) and item.get(height)):
        return otherwise
    return item[width].as_int(1, MAX_SIDE), item[height].as_int(1, MAX_SIDE)


def _locate_photo(name: str, folder: Path) -> Path | None:
    """Return where the file says, or where data sets keep their images.

    The path may be Windows'.
    """
    own = PureWindowsPath(name)
    places = (folder, folder / "images", folder / "../images", folder / "../JPEGImages")
    paths = (folder / own.as_posix(), *(place / own.name for place in places))
    return next(filter(os.path.isfile, paths), None)
