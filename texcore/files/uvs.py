"""New UV maps, through xatlas."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import xatlas

from texcore._core.arrays import CornerUVs, Flags, Indices, Triangles
from texcore._core.limits import check_choice, check_size
from texcore.files.gltf.reading import GltfSource
from texcore.geometry.asset import Asset, Material
from texcore.geometry.duplicate_faces import find_original_corners
from texcore.geometry.island_packing import halve_islands, measure_fill, pack_islands
from texcore.geometry.mesh import Mesh
from texcore.geometry.topology import label_components, weld_vertices
from texcore.geometry.uv_checks import TOLERATED
from texcore.imaging.sampling import REPEATING
from texcore.layers.rebaking import rebake_maps
from texcore.layers.uvs import find_layer_uv_problem
from texcore.synthesis.options import RESOLUTION

XATLAS_SIDE = 1024  # xatlas slows down sharply with its grid, and UVs scale to any size
PACKING_SIDES = (256, 2048)
GAP = 4  # texels between islands
LONGEST_ISLANDS = (0.5, 0.25, 0.125)  # of the map's side
GOOD_FILL, POOR_FILL = 0.65, 0.6
MAX_STRETCH = 1.5


def unwrap(mesh: Mesh, resolution: int | tuple[int, int] = RESOLUTION.default) -> Mesh:
    """Give a mesh a new UV map. Faces that lie on each other share texels, so as not to flicker.

    Parameters
    ----------
    mesh : Mesh
        With or without UVs.
    resolution : int or (width, height)
        The size of texture at which the islands stay apart.

    Returns
    -------
    Mesh
        The same vertices and triangles.

    Raises
    ------
    TexcoreError
        If the resolution is out of range.

    Examples
    --------
    >>> import texcore
    >>> from texcore import files
    >>> corners = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
    >>> solid = texcore.Mesh(corners, [(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)])
    >>> texcore.uv_problem(files.unwrap(solid, 256)) is None
    True
    """
    side, triangles, originals = (
        min(check_size(resolution)),
        weld_vertices(mesh),
        find_original_corners(mesh),
    )
    own = np.arange(triangles.size).reshape(-1, 3)
    if mesh.areas[(originals != own).any(axis=1)].sum() < TOLERATED * mesh.areas.sum():
        originals = own  # they are the chance folds of a scan
    is_double = (originals != own).any(axis=1)
    uvs, island = np.zeros((*own.shape, 2)), np.zeros(len(own), np.intp)
    uvs[~is_double], island[~is_double] = _flatten(mesh, [triangles[~is_double]], side)
    if (is_torn := is_double & _find_torn(mesh, originals, uvs, island)).any():
        groups = [np.flatnonzero(~is_double), np.flatnonzero(is_torn)]
        flat = np.concatenate(groups)
        uvs[flat], island[flat] = _flatten(mesh, [triangles[group] for group in groups], side)
        originals[is_torn], is_double = own[is_torn], is_double & ~is_torn
    may_cut = not np.ptp(originals // 3, axis=1).any()  # or a double might lie across the cut
    uvs[~is_double] = _repack(uvs[~is_double], island[~is_double], side, may_cut)
    return mesh.with_uvs(uvs.reshape(-1, 2)[originals])


def _find_torn(mesh: Mesh, originals: Triangles, uvs: CornerUVs, island: Indices) -> Flags:
    """The doubles that lie across a seam of their originals, and so need islands of their own."""
    sides = [
        np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).sum(axis=1)
        for corners in (uvs.reshape(-1, 2)[originals], mesh.vertices[mesh.triangles])
    ]
    density = sides[0] / np.maximum(sides[1], 1e-300)
    is_stretched = density > MAX_STRETCH * density[originals[:, 0] // 3]
    return is_stretched | (np.ptp(island[originals // 3], axis=1) > 0)


def _flatten(mesh: Mesh, groups: list[Triangles], side: int) -> tuple[CornerUVs, Indices]:
    """Return the UVs of groups of triangles that no island may join, and each triangle's island."""
    count = len(mesh.vertices)
    triangles = np.concatenate([group + number * count for number, group in enumerate(groups)])
    used, indices = np.unique(triangles, return_inverse=True)
    # xatlas drops faces below a fixed area, so bring the average face to about unit size.
    points = mesh.vertices[used % count]
    points -= points.mean(axis=0)
    points /= np.sqrt(mesh.areas.mean())

    atlas = xatlas.Atlas()
    atlas.add_mesh(points.astype(np.float32), indices.reshape(-1, 3).astype(np.uint32))
    packing = xatlas.PackOptions()
    packing.texels_per_unit = np.clip(side, 256, XATLAS_SIDE) * np.sqrt(0.6 / len(triangles))
    packing.padding = GAP // 2
    atlas.generate(pack_options=packing)
    _, corners, uvs = atlas[0]
    island = label_components(corners[:, :2].ravel(), corners[:, 1:].ravel(), len(uvs))[
        corners[:, 0]
    ]
    return uvs[corners] * (atlas.width, atlas.height) / max(atlas.width, atlas.height), island


def _repack(uvs: CornerUVs, island: Indices, side: int, may_cut: bool) -> CornerUVs:
    """Pack the islands again, since xatlas leaves wide gaps and its atlas is seldom square.

    While the fill stays poor, long islands are cut, and at last the gaps are narrowed.
    """
    side = int(np.clip(side, *PACKING_SIDES))
    cells = 2 if 2 * side <= PACKING_SIDES[1] else 1  # to a texel; outlines are rounded up to them
    if measure_fill(uvs) < GOOD_FILL:
        uvs = pack_islands(uvs, island, cells * side, cells * GAP)
    for longest in LONGEST_ISLANDS if may_cut else ():
        if measure_fill(uvs) < POOR_FILL:
            pieces = halve_islands(uvs, island, longest)
            if len(np.unique(pieces)) > len(np.unique(island)):
                uvs, island = pack_islands(uvs, pieces, cells * side, cells * GAP), pieces
    if measure_fill(uvs) < POOR_FILL:
        uvs = pack_islands(uvs, island, cells * side, cells * GAP // 2)
    return uvs


def unwrap_asset(
    asset: Asset,
    resolution: int | tuple[int, int] = RESOLUTION.default,
    *,
    force: bool = False,
    materials: Collection[str] | None = None,
) -> Asset:
    """Give new UVs to the materials whose own cannot hold a layer.

    Each of them gets the whole UV square, and its maps are resampled into it, so that it looks as
    before. Instances go on sharing their mesh's UVs.

    Parameters
    ----------
    asset : Asset
        From `read_asset`.
    resolution : int or (width, height)
        Of the resampled maps.
    force : bool
        Unwrap those whose UVs would do, too.
    materials : collection of str, optional
        The only ones to consider. By default all.

    Returns
    -------
    Asset
        With a note on why each was unwrapped. The same one, if no material needs it.

    Raises
    ------
    TexcoreError
        For a resolution that is out of range, and for a name that no material has.

    Examples
    --------
    >>> from texcore import Mesh, files
    >>> from texcore.samples import sample
    >>> points, faces = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2), (0, 2, 3)]
    >>> quad = Mesh(points, faces, [[points[corner][:2] for corner in face] for face in faces])
    >>> files.write_glb(quad, sample("moss"), "quad.glb")
    >>> asset = files.read_asset("quad.glb")
    >>> files.unwrap_asset(asset, 256) is asset
    True
    """
    names = [material.name for material in asset.materials]
    wanted = (
        names if materials is None else [materials] if isinstance(materials, str) else materials
    )
    for name in wanted:
        check_choice("A material", name, names)
    size, mesh = check_size(resolution), asset.mesh
    source = asset.source if isinstance(asset.source, GltfSource) else None
    uvs = np.zeros((len(mesh.triangles), 3, 2)) if mesh.uvs is None else mesh.uvs.copy()
    rebaked, notes = list(asset.materials), []
    for index, material in enumerate(asset.materials):
        chosen, all_of_it = asset.select_triangles(index), asset.material_index == index
        if material.name not in wanted or mesh.areas[chosen].sum() <= 1e-10 * mesh.diagonal**2:
            continue
        if not ((problem := find_layer_uv_problem(mesh.select(chosen), mesh.areas.sum())) or force):
            continue
        if source is None:  # nothing says which triangle an instance repeats
            chosen = all_of_it
        old, uvs[chosen] = uvs[chosen], unwrap(mesh.select(chosen), size).uvs
        original = source and source.find_original(material, index)
        sampler = original.sampler if original else REPEATING
        maps = rebake_maps(material.maps, old, uvs[chosen], size, sampler)
        rebaked[index] = Material(material.name, maps)
        if source is not None:
            source.copy_to_instances(uvs, all_of_it & ~chosen)
        why = f" {problem}, so it" if problem else ""
        notes.append(
            f"The surface of {material.name}{why} was unwrapped. "
            "Its maps fit the new UV map in the .glb."
        )
    if not notes:
        return asset
    return replace(asset, mesh=mesh.with_uvs(uvs), materials=rebaked, notes=(*asset.notes, *notes))
