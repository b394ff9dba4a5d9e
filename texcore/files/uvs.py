"""New UV maps, through xatlas."""

import numpy as np
import xatlas

from texcore.limits import check_size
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
