"""Which faces of a model show a given texture, and in which UVs."""

from collections.abc import Collection, Sequence
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Flags, FloatImage
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_choice
from texcore.files.images import decode_texture
from texcore.files.materials import MaterialUse, TextureUse, as_rgb
from texcore.files.meshes import read_material_uses
from texcore.files.references import normalize_name
from texcore.geometry.mesh import Mesh
from texcore.imaging import depth, resampling
from texcore.imaging.discovery.naming import find_maps

THUMBNAIL = (32, 32)
ALIKE = 0.05  # the mean difference of two thumbnails, below which one is the other, retouched


class TexturedMesh(NamedTuple):
    """A mesh in a texture's UVs, which triangles show the texture, and notes for the user."""

    mesh: Mesh
    faces: Flags
    notes: tuple[str, ...]


def read_textured_mesh(
    path: str | PathLike[str],
    texture: str | PathLike[str],
    *,
    materials: Collection[str] | None = None,
) -> TexturedMesh:
    """Read a mesh as `heal` and `compact_surface` need it for one of its textures.

    Parameters
    ----------
    path : path
        An OBJ, glTF, GLB, PLY or STL file.
    texture : path
        An image or a folder of maps.
    materials : collection of str, optional
        The materials whose faces count. By default those that have the texture: as the same bytes,
        by its name, or by its look. If none has, all faces count, and a note says so.

    Returns
    -------
    mesh : Mesh
        In the UVs in which the texture is shown.
    faces : ndarray of bool, (triangles,)
        Which triangles show it.
    notes : tuple of str
        How they were chosen.

    Raises
    ------
    TexcoreError
        If a file is missing or damaged, or the model has no such material.

    Examples
    --------
    >>> from texcore import Mesh, files
    >>> from texcore.samples import sample
    >>> points, faces = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2), (0, 2, 3)]
    >>> quad = Mesh(points, faces, [[points[corner][:2] for corner in face] for face in faces])
    >>> files.write_glb(quad, sample("moss"), "quad.glb")
    >>> _ = files.write_maps(sample("moss"), "moss.png")
    >>> files.read_textured_mesh("quad.glb", "moss.png").faces.tolist()
    [True, True]
    """
    file, given = Path(path), Path(texture)
    mesh, uses = read_material_uses(file)
    names = [use.name for use in uses]
    wanted = [materials] if isinstance(materials, str) else materials or ()
    for name in wanted:
        check_choice("A material", name, names)
    chosen = [use for use in uses if use.name in wanted] or uses

    textures = [own for use in chosen for own in use.textures]
    is_open = len(chosen) > 1 or any(own.uvs is not textures[0].uvs for own in textures)
    matched = {id(own) for own in _find_texture(given, textures)} if is_open else set()
    if matched and not wanted:
        chosen = [use for use in chosen if matched & set(map(id, use.textures))]

    faces = np.zeros(len(mesh.triangles), bool)
    uvs = np.zeros((len(faces), 3, 2)) if mesh.uvs is None else mesh.uvs.copy()
    for use in chosen:
        faces[use.triangles] = True
        if use.textures:
            uvs[use.triangles] = min(use.textures, key=lambda own: id(own) not in matched).uvs
    notes = () if wanted else _explain_choice(file, given, uses, chosen, bool(matched))
    return TexturedMesh(mesh.with_uvs(uvs) if uvs.any() else mesh, faces, notes)


def _explain_choice(
    file: Path, given: Path, uses: list[MaterialUse], chosen: list[MaterialUse], is_found: bool
) -> tuple[str, ...]:
    names = ", ".join(use.name for use in chosen)
    if len(chosen) < len(uses):
        return (f"Only the faces that show {given.name} were used: those of {names}.",)
    if is_found or len(uses) == 1:
        return ()
    return (
        f"{file.name} has several materials, and none is known to show {given.name}, so all faces "
        f"were used. Choose with --material among: {names}.",
    )


def _find_texture(given: Path, textures: Sequence[TextureUse]) -> list[TextureUse]:
    """Match a set by its colour if possible, since several materials may share its other maps."""
    files = find_maps(given).files
    for role in sorted(files, key=lambda role: role != "color"):
        path = files[role].path
        if found := _match_image(path.name, files[role].load(Path.read_bytes, path), textures):
            return found
    return []


def _match_image(name: str, data: bytes, textures: Sequence[TextureUse]) -> list[TextureUse]:
    named = [own for own in textures if _normalize_stem(own.name) == _normalize_stem(name)]
    if same := [own for own in textures if own.data == data]:
        return same
    if len({own.data or own.name for own in named}) == 1:
        return named

    ours, candidates = _make_thumbnail(data), named or textures
    differences = {
        other: float(np.abs(theirs - ours).mean())
        for other in {own.data for own in candidates}
        if ours is not None and (theirs := _make_thumbnail(other)) is not None
    }
    best, second, *_ = [*sorted(differences.values()), np.inf, np.inf]
    is_clear = best < ALIKE and best < second / 2
    return [own for own in candidates if is_clear and differences.get(own.data) == best]


def _normalize_stem(name: str) -> str:
    return normalize_name(PureWindowsPath(name).stem).lower()


def _make_thumbnail(data: bytes) -> FloatImage | None:
    """Return None for an image that is lost or cannot be read, which then matches nothing."""
    try:
        return resampling.resize(depth.to_float(as_rgb(decode_texture(data))), THUMBNAIL)
    except TexcoreError:
        return None
