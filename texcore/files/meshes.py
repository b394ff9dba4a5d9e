"""Read a model of any format. OBJ, PLY and STL go through trimesh."""

import io
import json
import re
from os import PathLike
from pathlib import Path

import numpy as np
import trimesh

from texcore.errors import TexcoreError
from texcore.files import mtl
from texcore.files.gltf.primitives import Objects
from texcore.files.gltf.reading import Y_UP, read_gltf, read_gltf_shape
from texcore.files.materials import make_plain_material
from texcore.files.obj import parse_obj
from texcore.layers.asset import Asset
from texcore.surface.mesh import Mesh
from texcore.text import decoded

Z_UP = (0.0, 0.0, 1.0)
UP_BY_SUFFIX = {".obj": Y_UP, ".gltf": Y_UP, ".glb": Y_UP, ".ply": Z_UP, ".stl": Z_UP}
COLORS_NOTE = "The vertex colours of {} are not used."


def read_mesh(path: str | PathLike[str]) -> Mesh:
    """All the surfaces of an OBJ, glTF, GLB, PLY or STL file as one mesh, in world space.

    Up is +Y for OBJ and glTF, and +Z for PLY and STL. No texture is opened.
    """
    return read_model(Path(path)).mesh


def read_model(file: Path, *, materials: bool = False, texture_uvs: bool = False) -> Asset:
    """A file's parts, with their own `materials` or else with one plain material for all.

    In the second case a glTF file's UVs are its first set, or with `texture_uvs` those in which
    each part's colour texture lies.
    """
    kind = file.suffix.lower()
    if not file.is_file():
        raise TexcoreError(f"There is no mesh file {file}.")
    if kind not in UP_BY_SUFFIX:
        raise TexcoreError(f"{file} is not a kind of mesh that is read: {', '.join(UP_BY_SUFFIX)}.")
    try:
        with np.errstate(all="ignore"):  # Mesh names what is not finite
            if kind in (".gltf", ".glb"):
                asset = read_gltf(file) if materials else read_gltf_shape(file, texture_uvs)
            else:
                asset = _read_obj(file, materials) if kind == ".obj" else _read_ply_or_stl(file)
    except TexcoreError:
        raise
    except Exception as error:  # a parser raises whatever it stumbles on
        raise TexcoreError(f"Cannot read the mesh {file}: {explain_error(error)}.") from error
    if asset is None:
        raise TexcoreError(f"The mesh {file} has no faces. Give a surface, not points or edges.")
    return asset


def explain_error(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"it is not valid JSON ({error})"
    return str(error) if isinstance(error, ValueError | OSError) else f"it is damaged ({error!r})"


def _read_obj(file: Path, materials: bool) -> Asset | None:
    if (obj := parse_obj(decoded(file.read_bytes()))) is None:
        return None
    mesh = _join_parts(_load_parts(obj.plain_text.encode(), "obj"), file)
    source = Objects([name or file.stem for name in obj.objects], obj.object_index, obj.normals)
    if not materials:
        index = np.zeros_like(obj.material_index)
        return Asset(mesh, [make_plain_material()], index, source=source, inputs=(file,))
    found = mtl.read_materials(file, obj, mesh)
    return Asset(
        mesh if found.uvs is None else mesh.with_uvs(found.uvs),
        found.materials,
        obj.material_index,
        notes=(*found.notes, *[COLORS_NOTE.format(file.name)] * obj.has_vertex_colors),
        source=source,
        inputs=(file, *found.files),
    )


def _read_ply_or_stl(file: Path) -> Asset | None:
    kind, data = file.suffix.lower()[1:], file.read_bytes()
    if _is_text(kind, data):
        data = decoded(data).strip().encode()
    _check_counts(kind, data)
    if not (parts := _load_parts(data, kind)):
        return None
    mesh, has_colors = _join_parts(parts, file), any(p.visual.kind == "vertex" for p in parts)
    index = np.zeros(len(mesh.triangles), np.intp)
    notes = (COLORS_NOTE.format(file.name),) * has_colors
    return Asset(
        mesh, [make_plain_material()], index, None, notes, Objects([file.stem], index), (file,)
    )


def _load_parts(data: bytes, kind: str) -> list[trimesh.Trimesh]:
    parts = trimesh.load_scene(io.BytesIO(data), kind, {}, process=False).dump() if data else []
    return [part for part in parts if isinstance(part, trimesh.Trimesh) and len(part.faces)]


def _join_parts(parts: list[trimesh.Trimesh], file: Path) -> Mesh:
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
