"""Meshes, through trimesh."""

import io
import re
from os import PathLike
from pathlib import Path

import numpy as np
import trimesh

from texcore.errors import TexcoreError
from texcore.files import gltf, obj
from texcore.surface.mesh import Mesh
from texcore.text import decoded

Y_UP, Z_UP = (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
UP_BY_SUFFIX = {".obj": Y_UP, ".gltf": Y_UP, ".glb": Y_UP, ".ply": Z_UP, ".stl": Z_UP}


def read_mesh(path: str | PathLike[str]) -> Mesh:
    """All the surfaces of an OBJ, glTF, GLB, PLY or STL file as one mesh, in world space.

    Up is +Y for OBJ and glTF, and +Z for PLY and STL.
    """
    file = Path(path)
    if not file.is_file():
        raise TexcoreError(f"There is no mesh file {file}.")
    if file.suffix.lower() not in UP_BY_SUFFIX:
        raise TexcoreError(f"{file} is not a kind of mesh that is read: {', '.join(UP_BY_SUFFIX)}.")
    try:
        parts = [
            part for part in _parts(file) if isinstance(part, trimesh.Trimesh) and len(part.faces)
        ]
    except Exception as error:  # trimesh's parsers raise whatever they stumble on
        raise TexcoreError(f"Cannot read the mesh {file}: {_reason(error)}.") from error
    if not parts:
        raise TexcoreError(f"The mesh {file} has no faces. Give a surface, not points or edges.")

    starts = np.cumsum([0] + [len(part.vertices) for part in parts])
    faces = np.concatenate([part.faces + start for part, start in zip(parts, starts, strict=False)])
    vertices = np.concatenate([part.vertices for part in parts])
    uvs, has_uvs = np.zeros((len(vertices), 2)), False
    for part, start in zip(parts, starts, strict=False):
        own = getattr(part.visual, "uv", None)
        if own is not None and len(own) == len(part.vertices):
            uvs[start : start + len(own)], has_uvs = own[:, :2], True
    if faces.min() < 0 or faces.max() >= len(vertices):
        raise TexcoreError(f"A face of {file} uses a vertex that the file does not have.")
    return Mesh(
        vertices, faces, uvs[faces] if has_uvs else None, up=UP_BY_SUFFIX[file.suffix.lower()]
    )


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, ValueError | OSError) else f"it is damaged ({error!r})"


def _parts(file: Path) -> list[object]:
    kind, data = file.suffix.lower()[1:], file.read_bytes()
    buffers: dict[str, bytes] = {}
    if kind in ("gltf", "glb"):
        kind, (data, buffers) = "gltf", gltf.tidied(data, file.parent)
    elif _is_text(kind, data):
        text = obj.tidied(decoded(data)) if kind == "obj" else decoded(data)
        data = text.strip().encode()
    if kind in ("ply", "stl"):
        _check_counts(kind, data)
    if not data:
        return []
    return list(trimesh.load_scene(io.BytesIO(data), kind, buffers, process=False).dump())


def _check_counts(kind: str, data: bytes) -> None:
    """trimesh would read what there is of a file that was cut short, without a word."""
    if kind == "stl":
        if not _is_text(kind, data) and len(data) < 84 + 50 * int.from_bytes(data[80:84], "little"):
            raise ValueError("it holds fewer triangles than it claims")
        return
    head, _, body = data.partition(b"end_header")
    claimed = sum(map(int, re.findall(rb"element\s+\S+\s+(\d+)", head)))
    if claimed > (body.count(b"\n") if _is_text(kind, data) else len(body)):
        raise ValueError("it holds fewer vertices or faces than it claims")


def _is_text(kind: str, data: bytes) -> bool:
    """A binary STL file may begin with "solid" too, but it is full of zero bytes."""
    head = decoded(data[:1024])
    return {
        "ply": "format ascii" in head,
        "stl": head.lstrip().startswith("solid") and "\0" not in head,
    }.get(kind, True)
