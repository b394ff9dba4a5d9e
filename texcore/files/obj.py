"""Tidy an OBJ file's text into the plain form that trimesh reads correctly.

On its own, trimesh fans concave polygons out over their notches, drops the UVs of a file in which
any face lacks them, and resolves relative indices against the end of the file.
"""

import numpy as np

from texcore.limits import MAX_TRIANGLES
from texcore.surface.polygons import triangulate


def tidied(text: str) -> str:
    """Only positions, UVs and triangles remain. A bad line raises a ValueError that names it."""
    points: list[list[float]] = []
    uvs: list[list[float]] = []
    corners: list[tuple[int, int]] = []
    sizes = []
    for number, line in enumerate(text.replace("\\\n", " ").splitlines(), 1):
        kind, *words = line.partition("#")[0].split() or [""]
        try:
            if kind == "v":
                points.append([float(words[axis]) for axis in range(3)])
            elif kind == "vt":
                uvs.append([float(words[0]), float(words[1]) if words[1:] else 0.0])
            elif kind == "f" and len(words) >= 3:
                corners += [_corner(word, len(points), len(uvs)) for word in words]
                sizes.append(len(words))
        except (ValueError, IndexError):
            raise ValueError(f"line {number} is {line.strip()[:60]!r}") from None
        if len(corners) - 2 * len(sizes) > MAX_TRIANGLES:
            raise ValueError(f"it has more than {MAX_TRIANGLES:,} triangles. Decimate it")
    if not sizes:
        return ""

    indices = np.array(corners)
    if (
        indices[:, 0].min() < 1
        or indices.min() < 0
        or (indices.max(axis=0) > (len(points), len(uvs))).any()
    ):
        raise ValueError("a face uses a vertex or a UV that the file does not have")
    triangles = indices[triangulate(np.array(points)[indices[:, 0] - 1], np.array(sizes))]
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in points]
    if not indices[:, 1].any():
        return "\n".join(lines + [f"f {a} {b} {c}" for a, b, c in triangles[..., 0].tolist()])
    lines += [f"vt {u!r} {v!r}" for u, v in [[0.0, 0.0], *uvs]]
    rows = (triangles + np.array([0, 1])).reshape(-1, 6).tolist()
    return "\n".join(lines + ["f {}/{} {}/{} {}/{}".format(*row) for row in rows])


def _corner(word: str, points: int, uvs: int) -> tuple[int, int]:
    """A corner's vertex and UV, counted from 1; 0 for no UV."""
    point, uv = (int(part or 0) for part in (word + "/").split("/")[:2])
    return point + (points + 1) * (point < 0), uv + (uvs + 1) * (uv < 0)
