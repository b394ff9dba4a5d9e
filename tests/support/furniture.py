"""Furniture of boards that run into each other, painted blue and chipped at the edges."""

import numpy as np
from scipy import ndimage

from tests.support import shapes, textures
from texcore.imaging import rasterizing
from texcore.layers import Asset, Material

PAINT, WOOD, SOOT = (0.25, 0.4, 0.65), (0.7, 0.4, 0.15), (0.0, 1.0, 0.0)
# Each board's least corner and its size. The last of the bench lies hidden inside the first.
BENCH = [
    ((0, 0, 0.5), (1.0, 0.4, 0.2)),
    ((0.08, 0.08, 0), (0.22, 0.24, 0.55)),
    ((0.7, 0.08, 0), (0.22, 0.24, 0.55)),
    ((0.1, 0.05, 0.56), (0.8, 0.3, 0.1)),
]
CROSS = [((0, 0, 0), (0.28, 0.28, 1.2)), ((0.02, -0.4, 0.6), (0.24, 1.1, 0.26))]


def build(boards):
    """Each face has an island as large as it is, which lies along or across it by turns."""
    quads = np.concatenate([shapes.box_quads(size) + corner for corner, size in boards])
    sides = np.linalg.norm(quads[:, [1, 3]] - quads[:, :1], axis=-1)
    squares = [shapes.SQUARE * own / sides.max() for own in sides]
    return shapes.of_quads(quads, [s[:, ::-1] if i % 3 else s for i, s in enumerate(squares)])


def survey(boards, side):
    """Per texel: its board or -1, its place, its distance from an edge, and its face's axis."""
    mesh = build(boards)
    corners = rasterizing.uvs_to_pixels(mesh.uvs, (side, side))
    triangle, weights, _ = rasterizing.rasterize_nearest(corners, 0 * corners.real, (side, side))
    points = np.einsum("yxk,yxkc->yxc", weights, mesh.vertices[mesh.triangles][triangle])
    low, size = (np.array(values)[triangle // 12] for values in zip(*boards, strict=True))
    to_edge = np.sort(np.minimum(points - low, low + size - points), axis=-1)[..., 1]
    is_buried = np.zeros(triangle.shape, bool)
    for corner, extent in boards:
        is_buried |= (
            np.abs(points - corner - np.divide(extent, 2)) < np.divide(extent, 2) - 1e-4
        ).all(-1)
    return np.where(is_buried, -2, triangle // 12), points, to_edge, size.argmax(axis=-1)


def make_asset(boards=BENCH, side=1536):
    board, points, to_edge, longest = survey(boards, side)
    stretched = points * np.where(np.arange(3) == longest[..., None], 8, 130)
    grain = ndimage.map_coordinates(
        np.random.default_rng(0).normal(size=(32,) * 3),
        np.moveaxis(stretched, -1, 0),
        order=1,
        mode="grid-wrap",
    )
    is_chipped = to_edge < 0.025 + 0.012 * textures.noise((side, side), 3)
    color = np.where(is_chipped[..., None], WOOD, PAINT) * (1 + 0.12 * grain[..., None])
    color[board == -2] = SOOT
    nearest = ndimage.distance_transform_edt(
        board == -1, return_distances=False, return_indices=True
    )
    material = Material("Paint", {"color": textures.to_bytes(color[tuple(nearest)])})
    return Asset(build(boards), [material], np.zeros(12 * len(boards), int))


def is_wood(color):
    return color[..., 0] > color[..., 2]


def measure_wear(boards, is_worn):
    """Return the worn share of the edges, and that of the middles of the faces."""
    board, _, to_edge, _ = survey(boards, len(is_worn))
    return tuple(is_worn[(board >= 0) & where].mean() for where in (to_edge < 0.01, to_edge > 0.07))
