"""Parse a PLY file. What is wrong with one raises a ValueError that names it.

trimesh reads no binary file whose faces differ in size, fans concave polygons out over their
notches, and rounds a text file's coordinates to single precision.
"""

import re
from array import array
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import (
    Array,
    CornerUVs,
    Counts,
    Indices,
    Ints,
    Points2,
    Points3,
    Triangles,
)
from texcore._storage.text import WIDE_MARKS, decode_text
from texcore.files.references import decode_model_text
from texcore.geometry.triangulation import triangulate

TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
TYPES |= {"float": "f4", "double": "f8", "float16": "f2", "float32": "f4", "float64": "f8"}
TYPES |= {f"{kind}{8 * n}": f"{kind[0]}{n}" for kind in ("int", "uint") for n in (1, 2, 4, 8)}
BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t"))
CUT_SHORT = "it holds fewer vertices or faces than it claims"


class Ply(NamedTuple):
    """A file's geometry, the files that its comments name, and which of them each triangle has."""

    vertices: Points3
    triangles: Triangles
    uvs: CornerUVs | None
    textures: list[str]
    texture_index: Indices
    has_vertex_colors: bool


class _Property(NamedTuple):
    name: str
    dtype: np.dtype
    length_dtype: np.dtype | None  # None unless it is a list


class _Element(NamedTuple):
    name: str
    rows: int
    properties: list[_Property]


class _Column(NamedTuple):
    """One property of all rows: their values in turn, and how many each row has."""

    values: Annotated[Array, "n"]
    lengths: Counts


def parse_ply(data: bytes) -> Ply | None:
    """Parse the bytes, or return None if they hold no faces."""
    if data.startswith(WIDE_MARKS):
        data = decode_text(data).encode()
    if not (end := re.search(rb"(?i)[\r\n]\s*end_header[ \t]*(\r\n|\r|\n|$)", data)):
        raise ValueError("it has no PLY header")
    header, body = decode_model_text(data[: end.end()]), data[end.end() :]
    elements, is_text = _parse_header(header)
    body = _parse_numbers(body, header.count("\n")) if is_text else body
    tables = _read_tables(body, elements, is_text)
    points, faces = tables.get("vertex", {}), tables.get("face", {})
    polygons = faces.get("vertex_indices") or faces.get("vertex_index")
    if polygons is None and (strips := tables.get("tristrips", {}).get("vertex_indices")):
        polygons, faces = _split_strips(strips), {}
    if polygons is None or not (polygons.lengths >= 3).any():
        return None
    if not {*"xyz"} <= points.keys():
        raise ValueError("its vertices have no x, y and z")
    vertices = np.stack([points[axis].values for axis in "xyz"], axis=1).astype(np.float64)
    if not 0 <= polygons.values.min() <= polygons.values.max() < len(vertices):
        raise ValueError("a face uses a vertex that the file does not have")

    indices = polygons.values.astype(np.int64)
    corners, face = _triangulate(vertices[indices], polygons.lengths)
    uvs = _find_uvs(points, faces.get("texcoord"), indices, polygons.lengths)
    textures = re.findall(r"(?im)^\s*comment\s+TextureFile\s+(.*\S)", header)
    numbers = faces["texnumber"].values[face] if "texnumber" in faces else 0 * face
    return Ply(
        vertices,
        indices[corners],
        None if uvs is None else uvs[corners],
        textures,
        np.where((numbers >= 0) & (numbers < len(textures)), numbers, -1).astype(np.intp),
        "red" in points or "diffuse_red" in points,
    )


def _parse_header(header: str) -> tuple[list[_Element], bool]:
    """Return the elements, and whether they are text. Text is all read in double precision."""
    if not (found := re.search(rf"(?im)^\s*format\s+({'|'.join(BYTE_ORDERS)})", header)):
        raise ValueError("its header names no format")
    form, elements = found[1].lower(), list[_Element]()

    def parse_type(name: str) -> np.dtype:
        return np.dtype(BYTE_ORDERS[form] + ("f8" if form == "ascii" else TYPES[name]))

    for number, line in enumerate(header.lower().split("\n"), 1):
        try:
            match line.split():
                case ["element", name, rows, *_] if rows.isdigit():
                    elements.append(_Element(name, int(rows), []))
                case ["property", "list", length, kind, name, *_]:
                    own = _Property(name, parse_type(kind), parse_type(length))
                    elements[-1].properties.append(own)
                case ["property", kind, name, *_]:
                    elements[-1].properties.append(_Property(name, parse_type(kind), None))
                case ["element" | "property", *_]:
                    raise ValueError
        except (ValueError, LookupError):
            raise ValueError(f"line {number} is {line.strip()[:60]!r}") from None
    return elements, form == "ascii"


def _parse_numbers(body: bytes, lines_before: int) -> bytes:
    """Return a text file's values, as a binary file of doubles would hold them."""
    numbers = array("d")
    for number, line in enumerate(decode_text(body).rstrip("\0\x1a").split("\n"), lines_before + 1):
        try:
            numbers.extend(map(float, line.partition("#")[0].split()))
        except ValueError:
            if not line.lstrip().startswith("comment"):
                raise ValueError(f"line {number} is {line.strip()[:60]!r}") from None
    return numbers.tobytes()


def _read_tables(
    body: bytes, elements: Sequence[_Element], is_text: bool
) -> dict[str, dict[str, _Column]]:
    tables, start = {}, 0
    for element in (own for own in elements if own.rows and own.properties):
        if element.rows > len(body) - start:
            raise ValueError(CUT_SHORT)
        lengths = _read_lengths(body, start, element)
        places, start = _locate_lists(start, element.properties, lengths)
        if start > len(body):
            raise ValueError(CUT_SHORT)
        tables[element.name] = {
            own.name: _Column(
                _view(body, own.dtype)[_concatenate_ranges(at, many, own.dtype.itemsize)], many
            )
            for own, at, many in zip(element.properties, places.T, lengths.T, strict=True)
        }
    if is_text and start < len(body):
        raise ValueError("it holds more values than its header declares")
    return tables


def _read_lengths(
    body: bytes, start: int, element: _Element
) -> Annotated[Ints, "rows, properties"]:
    """Return how many values each row has of each property. Mostly all rows are like the first."""
    properties = element.properties
    lengths = _walk_rows(body, start, properties, 1).repeat(element.rows, axis=0)
    places, end = _locate_lists(start, properties, lengths)
    is_even = end <= len(body) and all(
        (_view(body, own.length_dtype)[at - own.length_dtype.itemsize] == many).all()
        for own, at, many in zip(properties, places.T, lengths.T, strict=True)
        if own.length_dtype is not None
    )
    return lengths if is_even else _walk_rows(body, start, properties, element.rows)


def _walk_rows(
    body: bytes, at: int, properties: Sequence[_Property], rows: int
) -> Annotated[Ints, "rows, properties"]:
    views = [None if p.length_dtype is None else _view(body, p.length_dtype) for p in properties]
    steps, lengths = [*zip(views, (own.dtype.itemsize for own in properties), strict=True)], []
    for view, size in steps * rows:
        length = 1
        if view is not None:
            if at >= len(view) or not 0 <= (length := view.item(at)) <= len(body):
                raise ValueError(CUT_SHORT)
            at += view.itemsize
        lengths.append(int(length))
        at += size * int(length)
    return np.array(lengths, np.int64).reshape(rows, -1)


def _locate_lists(
    start: int, properties: Sequence[_Property], lengths: Annotated[Ints, "rows, properties"]
) -> tuple[Annotated[Ints, "rows, properties"], int]:
    """The byte at which each row's values of each property begin, and the one after the last."""
    sizes = lengths * [own.dtype.itemsize for own in properties]
    heads = [0 if own.length_dtype is None else own.length_dtype.itemsize for own in properties]
    ends = start + np.cumsum(sizes + heads).reshape(sizes.shape)
    return ends - sizes, int(ends[-1, -1])


def _view(body: bytes, dtype: np.dtype) -> Annotated[Array, "n"]:
    """Return the value that begins at each byte."""
    return np.ndarray(max(len(body) - dtype.itemsize + 1, 0), dtype, body, 0, (1,))


def _concatenate_ranges(starts: Indices, lengths: Counts, step: int = 1) -> Indices:
    """Return several ranges in turn."""
    before = np.cumsum(lengths) - lengths
    return np.repeat(starts - step * before, lengths) + step * np.arange(lengths.sum())


def _split_strips(strips: _Column) -> _Column:
    """Split strips into triangles. A strip ends at an index of -1, and with its row."""
    indices = np.insert(strips.values.astype(np.int64), np.cumsum(strips.lengths), -1)
    at = np.arange(len(indices))
    is_odd = ((at - np.maximum.accumulate(np.where(indices < 0, at, -1)) - 1) % 2)[:-2]
    triangles = indices[np.c_[at[:-2], at[1:-1] + is_odd, at[2:] - is_odd]]
    triangles = triangles[triangles.min(axis=1) >= 0]
    return _Column(triangles.ravel(), np.full(len(triangles), 3))


def _triangulate(points: Points3, sizes: Counts) -> tuple[Triangles, Indices]:
    """Return each triangle's corners and its face.

    Triangles come first, then the quads' first halves, their second halves, and all else. A stored
    snapshot fits only the order that it was grown on, so this order may never change.
    """
    faces = np.flatnonzero(sizes >= 3)
    kept = np.flatnonzero(np.repeat(sizes >= 3, sizes))
    corners, face = kept[triangulate(points[kept], sizes[faces])], faces.repeat(sizes[faces] - 2)
    is_second = (sizes[face] == 4) & (np.diff(face, prepend=-1) == 0)
    corners[is_second] = np.roll(corners[is_second], -1, axis=1)
    order = np.lexsort((is_second, np.minimum(sizes[face], 5)))
    return corners[order], face[order]


def _find_uvs(
    points: dict[str, _Column], by_face: _Column | None, indices: Indices, sizes: Counts
) -> Points2 | None:
    """Find one UV for each corner of each face in turn. They are zero on a face that lists none."""
    if by_face is not None and (is_listed := by_face.lengths == 2 * sizes).any():
        uvs, given = np.zeros((len(indices), 2)), by_face.values[is_listed.repeat(by_face.lengths)]
        uvs[is_listed.repeat(sizes)] = given.reshape(-1, 2)
        return uvs
    found = (np.c_[points[u].values, points[v].values] for u, v in UV_NAMES if {u, v} <= {*points})
    return next((uvs[indices] for uvs in found), None)
