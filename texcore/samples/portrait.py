"""A studio picture of a textured mesh whose up is +Y, drawn without Blender."""

import numpy as np
from scipy.spatial.transform import Rotation

from texcore.arrays import Array
from texcore.maps import depth, pyramid
from texcore.maps.mapset import MapSet
from texcore.surface import raster
from texcore.surface.controls import from_image
from texcore.surface.mesh import Mesh
from texcore.surface.normals import corner_normals, unit_vectors

OVERSAMPLING = 2
VIEW = Rotation.from_euler("yx", (-32, 14), degrees=True).as_matrix()
KEY_LIGHT = Rotation.from_euler("yx", (42, 35), degrees=True).as_matrix()
FILL_LIGHT = np.array([0.8, 0.2, 0.1])
BACKDROP = 0.014


def portrait(mesh: Mesh, maps: MapSet, height: int) -> Array:
    """An sRGB picture, three quarters as wide as it is high."""
    assert mesh.uvs is not None
    shape = (height * OVERSAMPLING, height * OVERSAMPLING * 3 // 4)
    centred = mesh.vertices - (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
    corners = (centred @ VIEW.T)[mesh.triangles]
    corners *= 0.46 * shape[0] / np.abs(corners[..., 1]).max()
    seen, weights, _ = raster.nearest_triangles(*raster.on_screen(corners, shape), shape)
    covered = seen >= 0

    def interpolated(at_corners: Array) -> Array:
        return np.einsum("pk,pkc->pc", weights[covered], at_corners[seen[covered]])

    uvs = interpolated(mesh.uvs)
    color, bump, roughness = (
        from_image(depth.to_float(maps[role]), uvs) for role in ("color", "normal", "roughness")
    )
    along_u, along_v = np.moveaxis(
        np.linalg.pinv(mesh.uvs[:, 1:] - mesh.uvs[:, :1]) @ (corners[:, 1:] - corners[:, :1]), 1, 0
    )
    frame = unit_vectors(along_u)[seen[covered]], unit_vectors(along_v)[seen[covered]]
    axes = np.stack([*frame, interpolated(corner_normals(mesh) @ VIEW.T)], axis=1)
    normal = unit_vectors(np.einsum("pk,pkc->pc", 2 * bump - 1, axes))

    light = np.full((*shape, 3), BACKDROP, np.float32)
    sunlit = _sunlit(corners, interpolated(corners) + 4 * axes[:, 2], shape[0])
    light[covered] = _shaded(depth.srgb_to_linear(color), normal, roughness, sunlit)
    return depth.color_at_depth(pyramid.shrink(light, OVERSAMPLING), np.uint8)


def with_swatches(picture: Array, material: MapSet) -> Array:
    """Set the material's colour and control maps to the left of a picture."""
    gap = len(picture) // 25
    side = (len(picture) - 3 * gap) // 2
    panel = np.full((len(picture), side + gap, 3), picture[0, 0])
    for row, role in enumerate(("color", "control")):
        top = gap + row * (side + gap)
        swatch = pyramid.resize(depth.to_float(material[role]), (side, side))
        panel[top : top + side, gap:] = depth.from_float(swatch, np.uint8)
    return np.hstack([panel, picture])


def _shaded(albedo: Array, normal: Array, roughness: Array, sunlit: Array) -> Array:
    """Lambert and GGX, under a warm key light, a cool fill light and the sky."""
    light = albedo * (0.24 + 0.16 * normal[:, 1:2])
    for direction, color in (
        (KEY_LIGHT[2], sunlit * (1.35, 1.25, 1.1)),
        (FILL_LIGHT, (0.3, 0.36, 0.45)),
    ):
        halfway = unit_vectors(np.add([direction], (0, 0, 1)))
        alpha = roughness**4
        gloss = 0.012 * alpha / ((normal @ halfway.T) ** 2 * (alpha - 1) + 1) ** 2
        light += np.maximum(normal @ direction, 0)[:, None] * color * (albedo + gloss)
    return light


def _sunlit(corners: Array, points: Array, side: int) -> Array:
    """How much of the key light reaches each point, from a shadow map with a soft edge."""
    shape = (side, side)
    nearest = raster.nearest_triangles(*raster.on_screen(corners @ KEY_LIGHT.T, shape), shape)[2]
    place, nearness = raster.on_screen(points @ KEY_LIGHT.T, shape)
    lit = np.zeros(len(points))
    for offset in np.sqrt(np.arange(16)) * np.exp(2.4j * np.arange(16)) * 1.5:
        x, y = (
            np.clip(v, 0, side - 1).astype(int)
            for v in ((place + offset).real, (place + offset).imag)
        )
        lit += nearest[y, x] < nearness + 2 * abs(offset)
    return lit[:, None] / 16
