"""New UV maps, through xatlas."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import xatlas

from texcore.files.gltf.reading import GltfSource
from texcore.layers.asset import Asset, Material
from texcore.layers.rebaking import REPEATING, rebake_maps
from texcore.layers.uvs import layer_uv_problem
from texcore.limits import check_choice, check_size
from texcore.surface.mesh import Mesh
from texcore.surface.topology import welded
from texcore.synthesis.options import DEFAULT_RESOLUTION

PACKING_SIDE = 1024  # xatlas slows down sharply with its grid, and UVs scale to any size
PADDING = 4  # texels between islands, at least


def unwrap(mesh: Mesh, resolution: int | tuple[int, int] = DEFAULT_RESOLUTION) -> Mesh:
    """The same triangles with a new UV map, whose islands stay apart at `resolution`."""
    side = min(*check_size(resolution), PACKING_SIDE)
    triangles = welded(mesh)
    used, indices = np.unique(triangles, return_inverse=True)
    # xatlas drops faces below a fixed area, so bring the average face to about unit size.
    points = mesh.vertices[used] - mesh.vertices[used].mean(axis=0)
    points /= np.sqrt(mesh.areas.mean())

    atlas = xatlas.Atlas()
    atlas.add_mesh(points.astype(np.float32), indices.reshape(-1, 3).astype(np.uint32))
    packing = xatlas.PackOptions()
    packing.texels_per_unit = max(side, 256) * np.sqrt(0.6 / len(triangles))
    packing.padding = PADDING // 2
    atlas.generate(pack_options=packing)
    _, corners, uvs = atlas[0]
    return mesh.with_uvs(
        uvs[corners] * (atlas.width, atlas.height) / max(atlas.width, atlas.height)
    )


def unwrap_asset(
    asset: Asset,
    resolution: int | tuple[int, int] = DEFAULT_RESOLUTION,
    *,
    force: bool = False,
    materials: Collection[str] | None = None,
) -> Asset:
    """Give new UVs to the materials whose own cannot hold a layer, or with `force` to all.

    Each of them gets the whole UV square, and its maps are resampled into it at `resolution`, so
    that it looks as before. Instances go on sharing their mesh's UVs. A note says why each was
    unwrapped. `materials` names the only ones to consider; None is all of them.

    Returns the asset itself if no material needs it. Raises TexcoreError for a resolution that is
    out of range, and for a name that no material has.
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
        if not ((problem := layer_uv_problem(mesh.part(chosen), mesh.areas.sum())) or force):
            continue
        if source is None:  # nothing says which triangle an instance repeats
            chosen = all_of_it
        old, uvs[chosen] = uvs[chosen], unwrap(mesh.part(chosen), size).uvs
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
