"""Healing a textured mesh: flatten the surface round each blemish, fill it, and write back."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from texcore._core.arrays import Flags, Image, Mask
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.geometry.mesh import Mesh
from texcore.geometry.poisson_disk import has_area
from texcore.geometry.unfolding import Facets
from texcore.geometry.uv_checks import collapse_duplicates
from texcore.imaging import depth, masks, resampling
from texcore.imaging.mapset import MapSet
from texcore.surface.local_chart import AtlasTexels, LocalChart
from texcore.synthesis.exemplar import Exemplar, as_exemplar
from texcore.synthesis.fill import fill
from texcore.synthesis.options import Options

MAX_CHARTS = 500

Size = tuple[int, int]


def heal(
    maps: Mapping[str, ArrayLike] | Image,
    mesh: Mesh,
    mask: ArrayLike,
    *,
    faces: ArrayLike | None = None,
    options: Options | None = None,
    progress: ProgressCallback | None = None,
) -> MapSet:
    """Regrow blemishes from the surface round them, across UV seams, in every map.

    Texels outside the mask and its gutters keep their exact values.

    Parameters
    ----------
    maps : MapSet, mapping of str to array_like, or image
        The maps, in the mesh's UV map.
    mesh : Mesh
        The surface, with UVs.
    mask : array_like, (height, width[, channels])
        White at the blemishes, in the same UV map.
    faces : array_like of bool, (triangles,), optional
        The triangles that show these maps. By default all.
    options : Options, optional
        The seed and the quality.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    MapSet
        The healed maps, at their own sizes and depths.

    Raises
    ------
    TexcoreError
        If the mesh has no UVs, the maps are a sequence, or the mask marks nothing or a whole part.

    Examples
    --------
    >>> import numpy as np, texcore
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    >>> scan = np.full((64, 64, 3), 90, np.uint8)
    >>> scan[20:30, 20:30] = 255
    >>> int(texcore.heal(scan, wall, mask=scan[..., 0] == 255)["color"].max())
    90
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
        size: AtlasTexels.from_uvs(uvs, shown, size)
        for size in set(map(depth.get_size, given.values()))
    }
    left = {size: _mark_texels(atlas, marked) for size, atlas in atlases.items()}
    if not (total := left[given.size].sum()):
        raise TexcoreError("The mask marks no part of the surface. Paint it white where to heal.")
    healed = {role: image.copy() for role, image in given.items()}
    for _ in range(MAX_CHARTS):
        size = next((size for size in (given.size, *left) if left[size].any()), None)
        if size is None:
            return MapSet(healed)
        steps.report(1 - left[given.size].sum() / total, "Healing")
        _heal_chart(
            LocalChart(mesh, facets, shown, atlases[size], left[size]),
            healed,
            atlases,
            left,
            options,
        )
    raise TexcoreError(f"The mask marks over {MAX_CHARTS} separate places. Heal fewer at a time.")


def _mark_texels(atlas: AtlasTexels, mask: Mask) -> Flags:
    """Return, per texel, whether to heal it. A gutter goes with the texels that it borders."""
    marks = resampling.resize_mask(mask, atlas.size).ravel()
    return (marks | marks[atlas.nearest_covered]) & (atlas.triangle >= 0)


def _heal_chart(
    chart: LocalChart,
    maps: dict[str, Image],
    atlases: dict[Size, AtlasTexels],
    left: dict[Size, Flags],
    options: Options | None,
) -> None:
    """Heal the maps within one chart, and clear those texels from `left`."""
    marks = (
        chart.sample_map(left[size].reshape(size[1], size[0], 1).astype(np.float16), atlas)[..., 0]
        for size, atlas in atlases.items()
    )
    hole = ndimage.maximum_filter(np.max(list(marks), axis=0) > 0.01, 5) & chart.covered
    if not (chart.covered & ~hole).any():
        raise TexcoreError("The mask covers a whole part of the mesh. Leave some to copy from.")
    flat = {
        role: chart.sample_map(image, atlases[depth.get_size(image)], role == "normal")
        for role, image in maps.items()
    }
    filled = fill(Exemplar(flat, ignore=~chart.covered), hole, options=options)
    texels = {size: chart.find_texels(atlas, left[size]) for size, atlas in atlases.items()}
    for role, image in maps.items():
        size = depth.get_size(image)
        values = chart.sample_texels(filled[role], atlases[size], texels[size], role == "normal")
        image.reshape(-1, image.shape[-1])[texels[size]] = depth.from_float(values, image.dtype)
    for size, done in texels.items():
        left[size][done] = False
