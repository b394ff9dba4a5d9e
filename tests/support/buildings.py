"""Built facades, and rays cast at them."""

from functools import cache

import numpy as np

from tests.support import houses
from texcore import facade
from texcore.facade.building.kit import Kit


@cache
def load_workshop(name="townhouse"):
    """A preset's atlas, and a builder whose kit has been stored and read again."""
    atlas, kit = facade.make_atlas(houses.painter(name))
    return atlas, facade.Builder(Kit.from_json(kit.to_json()))


def cast_rays(shape, origins, heading, with_backs=False):
    """For parallel rays at a building or a mesh: the distance to the first face, and its UV."""
    flat = (shape.merge() if isinstance(shape, facade.Building) else shape).triangulate()
    corners, uvs = flat.vertices[flat.loops].reshape(-1, 3, 3), flat.uvs.reshape(-1, 3, 2)
    edges = corners[:, 1:] - corners[:, :1]
    frames = np.concatenate([edges, np.broadcast_to(np.negative(heading), (len(edges), 1, 3))], 1)
    facing = np.linalg.det(frames)
    is_seen = (np.abs(facing) if with_backs else facing) > 1e-10
    corners, uvs, inverses = corners[is_seen], uvs[is_seen], np.linalg.inv(frames[is_seen])
    distances, shown = [], []
    for origin in np.asarray(origins, float):
        u, v, far = np.einsum("ti,tij->jt", origin - corners[:, 0], inverses)
        far[np.minimum.reduce([u, v, 1 - u - v, far]) < -1e-9] = np.inf
        first = far.argmin()
        distances.append(far[first])
        shown.append((1 - u[first] - v[first], u[first], v[first]) @ uvs[first])
    return np.array(distances), np.array(shown)


def sample_atlas(image, uvs):
    x, y = ((uvs * (1, -1) + (0, 1)) * image.shape[1::-1]).astype(int).T
    return image[y, x]
