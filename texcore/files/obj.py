"""Parse an OBJ file.

trimesh fans concave polygons out over their notches, drops the UVs of a file in which any face
lacks them, and resolves relative indices against the end of the file.
"""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import CornerUVs, CornerVectors, Counts, Indices, Ints, Points3, Triangles
from texcore._core.limits import MAX_TRIANGLES
from texcore.geometry.triangulation import triangulate


class Obj(NamedTuple):
    """A file's geometry, and which object and material each triangle has. A name may be empty."""

    vertices: Points3
    triangles: Triangles
    uvs: CornerUVs | None
    normals: CornerVectors  # zero where a corner has none
    objects: list[str]
    object_index: Indices
    materials: list[str]
    material_index: Indices
    libraries: list[str]
    has_vertex_colors: bool


def split_lines(text: str) -> Iterator[tuple[int, str, str]]:
    """Yield each statement's line number, its keyword, and the rest of it."""
    for number, line in enumerate(text.replace("\\\n", " ").replace("\0", "").split("\n"), 1):
        if words := line.split(None, 1):
            yield number, words[0], words[1].strip() if words[1:] else ""


def parse_obj(text: str) -> Obj | None:
    """Parse the text, or return None if it has no faces.

    A bad line is a ValueError that names it.
    """
    points: list[list[float]] = []
    uvs: list[list[float]] = []
    normals: list[list[float]] = []
    corners: list[tuple[int, int, int]] = []
    sizes, libraries, has_colors = [], [], False
    current = {"o": "", "g": "", "usemtl": ""}
    changes = {0: current}  # by the number of the face from which they hold
    for number, kind, rest in split_lines(text):
        words = rest.partition("#")[0].split()
        try:
            if kind == "v":
                points.append([float(words[axis]) for axis in range(3)])
                has_colors |= len(words) >= 6
            elif kind == "vt":
                uvs.append([float(words[0]), float(words[1]) if words[1:] else 0.0])
            elif kind == "vn":
                normals.append(_parse_normal(words))
            elif kind == "f" and len(words) >= 3:
                corners += [_parse_corner(w, len(points), len(uvs), len(normals)) for w in words]
                sizes.append(len(words))
            elif kind in current:
                changes[len(sizes)] = current = current | {kind: rest}
            elif kind == "mtllib":
                libraries.append(rest)
        except (ValueError, IndexError):
            raise ValueError(f"line {number} is {f'{kind} {rest}'[:60]!r}") from None
        if len(corners) - 2 * len(sizes) > MAX_TRIANGLES:
            raise ValueError(f"it has more than {MAX_TRIANGLES:,} triangles. Decimate it")
    if not sizes:
        return None

    indices, counts = np.array(corners), (len(points), len(uvs))
    if indices[:, 0].min() < 1 or indices[:, 1].min() < 0 or (indices[:, :2] > counts).any():
        raise ValueError("a face uses a vertex or a UV that the file does not have")
    triangles = indices[triangulate(np.array(points)[indices[:, 0] - 1], np.array(sizes))]
    given = np.where(
        (triangles[..., 2] > 0) & (triangles[..., 2] <= len(normals)), triangles[..., 2], 0
    )
    changes.pop(len(sizes), None)
    lengths = np.add.reduceat(np.array(sizes) - 2, list(changes))
    has_objects = any(own["o"] for own in changes.values())
    return Obj(
        *_split_vertices(points, uvs, triangles[..., :2]),
        np.nan_to_num([[0.0] * 3, *normals], posinf=0, neginf=0)[given],
        *_number_names([own["o" if has_objects else "g"] for own in changes.values()], lengths),
        *_number_names([own["usemtl"] for own in changes.values()], lengths),
        libraries,
        has_colors,
    )


def _number_names(runs: list[str], lengths: Counts) -> tuple[list[str], Indices]:
    numbers = {name: number for number, name in enumerate(dict.fromkeys(runs))}
    return list(numbers), np.repeat([numbers[name] for name in runs], lengths)


def _split_vertices(
    points: list[list[float]], uvs: list[list[float]], triangles: Annotated[Ints, "triangles, 3, 2"]
) -> tuple[Points3, Triangles, CornerUVs | None]:
    """Make a vertex of each pair of a point and a UV that a corner has."""
    point, uv = np.moveaxis(triangles.astype(np.int64), -1, 0)
    pairs, corners = np.unique((point - 1) * (len(uvs) + 1) + uv, return_inverse=True)
    vertices = np.array(points)[pairs // (len(uvs) + 1)]
    return vertices, corners.reshape(-1, 3), np.array([[0, 0], *uvs])[uv] if uv.any() else None


def _parse_normal(words: list[str]) -> list[float]:
    """Parse a normal, or give zero for such things as -1.#IND, which exporters do write."""
    try:
        return [float(words[axis]) for axis in range(3)]
    except (ValueError, IndexError):
        return [0.0] * 3


def _parse_corner(word: str, points: int, uvs: int, normals: int) -> tuple[int, int, int]:
    """Return a corner's vertex, UV and normal, counted from 1; 0 for none."""
    point, uv, normal = (int(part or 0) for part in (word + "//").split("/")[:3])
    return (
        point + (points + 1) * (point < 0),
        uv + (uvs + 1) * (uv < 0),
        normal + (normals + 1) * (normal < 0),
    )
