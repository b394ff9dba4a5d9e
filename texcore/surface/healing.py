"""Healing a textured mesh: press the surface round each blemish flat, fill it, and write back."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.geometry.mesh import Mesh
from texcore.geometry.poisson_disk import has_area
from texcore.geometry.unfolding import Facets
from texcore.geometry.uv_checks import collapse_duplicates
from texcore.imaging import depth, masks, resampling
from texcore.imaging.mapset import MapSet
from texcore.surface.local_chart import Atlas, Piece
from texcore.synthesis.exemplar import Exemplar, as_exemplar
from texcore.synthesis.fill import fill
from texcore.synthesis.options import Options

MAX_PIECES = 500

Size = tuple[int, int]


def heal(
    maps: Mapping[str, ArrayLike] | Array,
    mesh: Mesh,
    mask: ArrayLike,
    *,
    faces: ArrayLike | None = None,
    options: Options | None = None,
    progress: ProgressCallback | None = None,
) -> MapSet:
    """Regrow what is white in `mask` from the surface round it, across UV seams, in every map.

    `maps` and `mask` lie in the mesh's UV map. `faces` says for each of `mesh.triangles` whether
    it shows these maps. Texels outside the mask and its gutters keep their exact values.
    """
    given, marked, steps = (
        as_exemplar(maps).maps,
        masks.as_mask(mask, "The mask"),
        Progress(progress),
    )
    if given.earlier:
        raise TexcoreError("A sequence cannot be healed. Give one of its frames.")
    if mesh.uvs is None or not np.isfinite(mesh.uvs).all():
        raise TexcoreError("The mesh has no UVs, so no texture lies on it that could be healed.")
    steps.report(0, "Flattening the mesh")
    uvs = mesh.uvs - np.floor(mesh.uvs.mean(axis=1, keepdims=True))
    mesh, chosen = collapse_duplicates(mesh, mesh.check_faces(faces))
    facets = Facets.from_mesh(mesh, 1.0)
    shown = chosen & has_area(facets)
    shown &= np.abs(np.linalg.det(uvs[:, 1:] - uvs[:, :1])) > 1e-16
    atlases = {
        size: Atlas.of(uvs, shown, size) for size in set(map(depth.get_size, given.values()))
    }
    left = {size: _marked(atlas, marked) for size, atlas in atlases.items()}
    if not (total := left[given.size].sum()):
        raise TexcoreError("The mask marks no part of the surface. Paint it white where to heal.")
    healed = {role: image.copy() for role, image in given.items()}
    for _ in range(MAX_PIECES):
        size = next((size for size in (given.size, *left) if left[size].any()), None)
        if size is None:
            return MapSet(healed)
        steps.report(1 - left[given.size].sum() / total, "Healing")
        _mend(Piece(mesh, facets, shown, atlases[size], left[size]), healed, atlases, left, options)
    raise TexcoreError(f"The mask marks over {MAX_PIECES} separate places. Heal fewer at a time.")


def _marked(atlas: Atlas, mask: Array) -> Array:
    """Per texel: whether to heal it. A gutter goes with the texels that it borders."""
    marks = resampling.resize_mask(mask, atlas.size).ravel()
    return (marks | marks[atlas.inland]) & (atlas.triangle >= 0)


def _mend(
    piece: Piece,
    maps: dict[str, Array],
    atlases: dict[Size, Atlas],
    left: dict[Size, Array],
    options: Options | None,
) -> None:
    """Heal the maps within one piece, and strike those texels from `left`."""
    marks = (
        piece.pressed(left[size].reshape(size[1], size[0], 1).astype(np.float16), atlas)[..., 0]
        for size, atlas in atlases.items()
    )
    hole = ndimage.maximum_filter(np.max(list(marks), axis=0) > 0.01, 5) & piece.covered
    if not (piece.covered & ~hole).any():
        raise TexcoreError("The mask covers a whole part of the mesh. Leave some to copy from.")
    flat = {
        role: piece.pressed(image, atlases[depth.get_size(image)], role == "normal")
        for role, image in maps.items()
    }
    filled = fill(Exemplar(flat, ignore=~piece.covered), hole, options=options)
    texels = {size: piece.reached(atlas, left[size]) for size, atlas in atlases.items()}
    for role, image in maps.items():
        size = depth.get_size(image)
        values = piece.lifted(filled[role], atlases[size], texels[size], role == "normal")
        image.reshape(-1, image.shape[-1])[texels[size]] = depth.from_float(values, image.dtype)
    for size, done in texels.items():
        left[size][done] = False
