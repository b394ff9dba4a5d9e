"""Studio pictures of a textured mesh whose up is +Y, drawn without Blender."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from scipy.spatial.transform import Rotation

from texcore._core.arrays import (
    ByteImage,
    CornerVectors,
    Features,
    FloatImage,
    Floats,
    Indices,
    Points3,
    Vector3,
    Vectors3,
)
from texcore.geometry.mesh import Mesh
from texcore.geometry.normals import compute_corner_normals, normalize_vectors
from texcore.imaging import depth, rasterizing, resampling
from texcore.imaging.mapset import MapSet
from texcore.imaging.sampling import sample_uvs
from texcore.samples.shading import KEY_LIGHT, shade

OVERSAMPLING = 2
VIEW = Rotation.from_euler("yx", (-32, 14), degrees=True).as_matrix()
UP = VIEW[:, 1]
BACKDROP = np.array([0.058, 0.06, 0.066], np.float32)
FLOOR_STEP = 8  # the floor's shadows are soft, and are found at every so many pixels
SHADOW_MAP = 512


def draw_side_by_side(mesh: Mesh, materials: Sequence[MapSet], height: int) -> ByteImage:
    """An sRGB picture of the mesh in each material, each two thirds as wide as it is high."""
    assert mesh.uvs is not None
    shape = (height * OVERSAMPLING, height * 2 // 3 * OVERSAMPLING)
    centred = mesh.vertices - (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
    corners = (centred @ VIEW.T)[mesh.triangles]
    corners *= 0.455 * shape[0] / np.abs(corners[..., 1]).max()
    seen, weights, _ = rasterizing.rasterize_nearest(
        *rasterizing.project_to_screen(corners, shape), shape
    )
    covered = seen >= 0
    seen, weights = seen[covered], weights[covered]

    def interpolate(at_corners: Annotated[Floats, "triangles, 3, channels"]) -> Features:
        return np.einsum("pk,pkc->pc", weights, at_corners.astype(np.float32)[seen])

    uvs, smooth = interpolate(mesh.uvs), interpolate(compute_corner_normals(mesh) @ VIEW.T)
    tangents = np.linalg.pinv(mesh.uvs[:, 1:] - mesh.uvs[:, :1]) @ (corners[:, 1:] - corners[:, :1])
    along_u, along_v = (normalize_vectors(tangents[:, k]).astype(np.float32)[seen] for k in (0, 1))
    # Each of a pixel's samples takes other lights, and shrinking the picture averages them.
    rows, columns = np.nonzero(covered)
    turn = rows % OVERSAMPLING * OVERSAMPLING + columns % OVERSAMPLING
    key, sky = _find_visibility(corners, interpolate(corners), smooth, turn)
    backdrop, pictures = _draw_floor(corners, shape), []
    for maps in materials:
        color, bump, roughness = (
            sample_uvs(maps[role], uvs) for role in ("color", "normal", "roughness")
        )
        x, y, z = np.split(2 * bump - 1, 3, axis=1)
        normal = normalize_vectors(x * along_u + y * along_v + z * smooth).astype(np.float32)
        light = backdrop.copy()
        light[covered] = shade(depth.srgb_to_linear(color), normal, roughness, key, sky)
        pictures.append(depth.convert_color(resampling.shrink(light, OVERSAMPLING), np.uint8))
    return np.hstack(pictures)


def _draw_floor(corners: CornerVectors, shape: tuple[int, int]) -> FloatImage:
    """Return the backdrop, with a pool of light round the mesh's foot and its shadow in that."""
    size = (shape[1] // FLOOR_STEP, shape[0] // FLOOR_STEP)
    pixels = FLOOR_STEP * resampling.make_pixel_centres(size).ravel()
    x, y, level = pixels.real - shape[1] / 2, shape[0] / 2 - pixels.imag, (corners @ UP).min()
    points = np.c_[x, y, (level - x * UP[0] - y * UP[1]) / UP[2]].astype(np.float32)
    normals = np.broadcast_to(UP.astype(np.float32), points.shape)
    key, sky = _find_visibility(corners, points, normals, np.zeros(len(points), int))
    reach = np.linalg.norm(points - level * UP, axis=1, keepdims=True) / shape[1]
    pool = np.exp(-((reach / 0.42) ** 4))
    light = BACKDROP * (1 + pool * (1.7 * sky**2 * (0.4 + 0.6 * key) - 1))
    return resampling.resize(
        resampling.blur(light.reshape(*size[::-1], 3).astype(np.float32), 1), shape[::-1]
    )


def _find_visibility(
    corners: CornerVectors, points: Points3, normals: Vectors3, turn: Indices
) -> list[Features]:
    """Return the shares of the key light and of the sky that reach each point, by shadow maps.

    The lights are dealt out in turns, and a point takes only those of its `turn`.
    """
    zoom = float(SHADOW_MAP / 2 / np.linalg.norm(corners, axis=-1).max())
    corners, points, turns = zoom * corners, zoom * points + 1.5 * normals, turn.max() + 1
    shape, shares = (SHADOW_MAP, SHADOW_MAP), []
    for lights in (_spread_lights(KEY_LIGHT, 0.16, 16), _spread_lights(UP, 2.0, 64)):
        share = np.empty((len(points), 1), np.float32)
        for first in range(turns):
            own, facing = points[turn == first], normals[turn == first]
            lit, total = np.zeros((2, len(own)), np.float32)
            for frame in lights[first::turns]:
                nearest = rasterizing.rasterize_nearest(
                    *rasterizing.project_to_screen(corners @ frame, shape), shape
                )
                x, y, nearness = frame.T @ own.T
                row, column = (np.clip(v + SHADOW_MAP / 2, 0, SHADOW_MAP - 1) for v in (-y, x))
                weight = np.maximum(facing @ frame[:, 2], 1e-4)
                lit += weight * (nearest[2][row.astype(int), column.astype(int)] < nearness + 1)
                total += weight
            share[turn == first, 0] = lit / total
        shares.append(share)
    return shares


def _spread_lights(axis: Vector3, angle: float, count: int) -> Annotated[Floats, "count, 3, 3"]:
    """Rotations whose last columns lie evenly within `angle` radians of `axis`."""
    tilts = np.arccos(1 - (1 - np.cos(angle)) * (np.arange(count) + 0.5) / count)
    spiral = Rotation.from_euler("yz", np.c_[tilts, 2.39996 * np.arange(count)])
    return (Rotation.align_vectors([axis], [[0, 0, 1]])[0] * spiral).as_matrix().astype(np.float32)
