"""Read a model of any format."""

import json
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TypeVar

import numpy as np

from texcore._core.errors import TexcoreError
from texcore.files import mtl, ply_textures
from texcore.files.gltf.primitives import Objects
from texcore.files.gltf.reading import Y_UP, read_gltf, read_gltf_shape, read_gltf_uses
from texcore.files.materials import MaterialUse, make_plain_material
from texcore.files.obj import Obj, parse_obj
from texcore.files.ply import parse_ply
from texcore.files.references import decode_model_text
from texcore.files.stl import parse_stl
from texcore.geometry.asset import Asset
from texcore.geometry.mesh import Mesh

Contents = TypeVar("Contents")

Z_UP = (0.0, 0.0, 1.0)
MESH_SUFFIXES = (".obj", ".gltf", ".glb", ".ply", ".stl")
COLORS_NOTE = "The vertex colours of {} are not used."


def read_mesh(path: str | PathLike[str]) -> Mesh:
    """Read all the surfaces of a model as one mesh, in world space. No texture is opened.

    Parameters
    ----------
    path : path
        An OBJ, glTF, GLB, PLY or STL file.

    Returns
    -------
    Mesh
        Up is +Y for OBJ and glTF, and +Z for PLY and STL. A glTF file's UVs are those of its colour
        textures, unless they overlap and its first set does not.

    Raises
    ------
    TexcoreError
        If the file is missing, damaged or too large, or has no faces.

    Examples
    --------
    >>> from pathlib import Path
    >>> from texcore import files
    >>> lines = ["v 0 0 0", "v 1 0 0", "v 1 1 0", "v 0 1 0", "f 1 2 3 4"]
    >>> _ = Path("quad.obj").write_text(chr(10).join(lines))
    >>> files.read_mesh("quad.obj").triangles.shape
    (2, 3)
    """
    return read_model(Path(path)).mesh


def read_model(file: Path, *, materials: bool = False) -> Asset:
    """Return a file's parts, with their own `materials` or else with one plain material for all."""

    def read(kind: str) -> Asset | None:
        if kind in (".gltf", ".glb"):
            return read_gltf(file) if materials else read_gltf_shape(file)
        if kind == ".stl":
            return _read_stl(file)
        return _read_obj(file, materials) if kind == ".obj" else _read_ply(file, materials)

    return _read_or_explain(file, read)


def read_material_uses(file: Path) -> tuple[Mesh, list[MaterialUse]]:
    """Return a file's mesh, and where each of its materials' textures are shown."""

    def read(kind: str) -> tuple[Mesh, list[MaterialUse]] | None:
        if kind in (".gltf", ".glb"):
            return read_gltf_uses(file)
        if kind == ".obj" and (obj := parse_obj(decode_model_text(file.read_bytes()))):
            return (mesh := _load_obj(obj)), mtl.list_uses(file, obj, mesh)
        if kind == ".ply" and (ply := parse_ply(file.read_bytes())):
            return Mesh(*ply[:3], up=Z_UP), ply_textures.list_uses(file, ply)
        if kind == ".stl" and (asset := _read_stl(file)):
            return asset.mesh, [MaterialUse("Material", np.arange(len(asset.mesh.areas)), [])]
        return None

    return _read_or_explain(file, read)


def _read_or_explain(file: Path, read: Callable[[str], Contents | None]) -> Contents:
    """Call `read` with the file's suffix. It gives None if there are no faces."""
    kind = file.suffix.lower()
    if not file.is_file():
        raise TexcoreError(f"There is no mesh file {file}.")
    if kind not in MESH_SUFFIXES:
        raise TexcoreError(
            f"{file} is not a kind of mesh that is read: {', '.join(MESH_SUFFIXES)}."
        )
    try:
        with np.errstate(all="ignore"):  # Mesh names what is not finite
            model = read(kind)
    except TexcoreError:
        raise
    except Exception as error:  # a parser may raise anything
        raise TexcoreError(f"Cannot read the mesh {file}: {explain_error(error)}.") from error
    if model is None:
        raise TexcoreError(f"The mesh {file} has no faces. Give a surface, not points or edges.")
    return model


def explain_error(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"it is not valid JSON ({error})"
    return str(error) if isinstance(error, ValueError | OSError) else f"it is damaged ({error!r})"


def _read_obj(file: Path, materials: bool) -> Asset | None:
    if (obj := parse_obj(decode_model_text(file.read_bytes()))) is None:
        return None
    mesh = _load_obj(obj)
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


def _load_obj(obj: Obj) -> Mesh:
    return Mesh(obj.vertices, obj.triangles, obj.uvs, up=Y_UP)


def _read_ply(file: Path, materials: bool) -> Asset | None:
    if (ply := parse_ply(file.read_bytes())) is None:
        return None
    mesh, zeros = Mesh(*ply[:3], up=Z_UP), np.zeros(len(ply.triangles), np.intp)
    notes = (COLORS_NOTE.format(file.name),) * ply.has_vertex_colors
    plain = Asset(
        mesh, [make_plain_material()], zeros, None, notes, Objects([file.stem], zeros), (file,)
    )
    return ply_textures.add_materials(plain, file, ply) if materials else plain


def _read_stl(file: Path) -> Asset | None:
    if not len(points := parse_stl(file.read_bytes())):
        return None
    mesh = Mesh(points, np.arange(len(points)).reshape(-1, 3), up=Z_UP)
    index = np.zeros(len(mesh.triangles), np.intp)
    source = Objects([file.stem], index)
    return Asset(mesh, [make_plain_material()], index, source=source, inputs=(file,))
