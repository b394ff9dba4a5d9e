"""Meshes, through trimesh."""

import io
from os import PathLike
from pathlib import Path

import numpy as np
import trimesh

from texcore.errors import TexcoreError
from texcore.files import obj
from texcore.surface.mesh import Mesh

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
        raise TexcoreError(f"Cannot read the mesh {file}: {error}.") from error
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


def _parts(file: Path) -> list[object]:
    if file.suffix.lower() != ".obj":
        return list(trimesh.load_scene(file, process=False).dump())
    text = obj.tidied(file.read_bytes())
    return list(trimesh.load_scene(io.StringIO(text), "obj", process=False).dump()) if text else []
