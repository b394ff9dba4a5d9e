"""YOLO's boxes: a line for each, in fractions of the photo, with the classes' names apart."""

import re
from pathlib import Path

from texcore._core import notes
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._storage import documents
from texcore.facade.io.annotations import Size, enclose_points
from texcore.facade.model.boxes import Boxes

NAME_FILES = ("classes.txt", "*.names", "_darknet.labels", "*.yaml", "*.yml")
LEVELS = 3  # of folders to look in: data.yaml lies above train/labels
SLACK = 0.05  # by which a fraction may leave the photo


def from_yolo(text: str, size: Size | None, folder: Path) -> Boxes:
    """Read lines of a class, a centre and a size or else a polygon, and perhaps a confidence."""
    lines = enumerate((line.partition("#")[0].split() for line in text.splitlines()), 1)
    rows = {number: _parse_line(words, number) for number, words in lines if words}
    if not rows:
        raise TexcoreError("it holds no boxes.")
    if size is None:
        raise TexcoreError("YOLO's boxes do not hold the size of their photo. Give the photo too.")
    width, height = check_size(size, "The photo's")
    labels, boxes = _name_classes({kind for kind, _ in rows.values()}, folder), []
    for number, (kind, corners) in rows.items():
        points = [(round(x * width, 2), round(y * height, 2)) for x, y in corners]
        with documents.Entry(None, f"line {number}").locate_errors():
            boxes.append(enclose_points(points, labels[kind]))
    return Boxes((width, height), boxes)


def _parse_line(words: list[str], number: int) -> tuple[int, list[tuple[float, float]]]:
    try:
        kind, *values = map(float, words)
    except ValueError:
        kind, values = -1, []
    if not (kind >= 0 and float(kind).is_integer() and len(values) >= 4):
        raise TexcoreError(
            f"line {number} is neither JSON, XML nor YOLO's CLASS X Y WIDTH HEIGHT, such as "
            "0 0.5 0.25 0.1 0.2."
        )
    values = values[: len(values) // 2 * 2]
    if not all(-SLACK <= value <= 1 + SLACK for value in values):
        raise TexcoreError(f"line {number} must hold fractions of the photo's size, from 0 to 1.")
    if len(values) == 4:
        x, y, width, height = values
        values = [x - width / 2, y - height / 2, x + width / 2, y + height / 2]
    return int(kind), [*zip(values[::2], values[1::2], strict=True)]


def _name_classes(used: set[int], folder: Path) -> dict[int, str]:
    folders = [folder.absolute(), *folder.absolute().parents][:LEVELS]
    for file in (f for own in folders for pattern in NAME_FILES for f in sorted(own.glob(pattern))):
        with documents.open_document(file) as text:
            is_yaml = file.suffix in (".yaml", ".yml")
            names = _parse_yaml(text) if is_yaml else dict(enumerate(text.strip().splitlines()))
        if names and (missing := used - names.keys()):
            raise TexcoreError(f"{file} has no name for class {min(missing)}.")
        if names:
            return names
    labels = {kind: f"class {kind}" for kind in used} | {min(used): "window"}
    notes.warn(f"With no classes.txt or data.yaml, class {min(used)} was taken for windows.")
    return labels


def _parse_yaml(text: str) -> dict[int, str]:
    """Parse `names`, as a list or by number, on one line or many. Blender has no YAML library."""
    plain = re.sub(r"(?m)(^|\s)#.*$", "", text)
    found = re.search(r"(?m)^names *:\s*?(?:[\[{]([^\]}]*)|((?:\n(?:[ \t-].*)?$)+))", plain)
    if found is None:
        return {}
    items = found[2].splitlines() if found[1] is None else found[1].split(",")
    names = {}
    for index, item in enumerate(filter(None, map(str.strip, items))):
        key, name = re.findall(r"(?s)^(?:- *|['\"]?([0-9]{1,9})['\"]? *: *)?(.*)", item)[0]
        names[int(key) if key else index] = name.strip("'\"")
    return names
