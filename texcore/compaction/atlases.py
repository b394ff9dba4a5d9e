"""A model's own texture sets: telling one from a plain texture, and joining several into one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import CornerUVs, Flags, FloatImage, Image, Indices
from texcore._jit.kernels import draw_uniform
from texcore.geometry.mesh import Mesh
from texcore.geometry.topology import find_topology
from texcore.imaging import depth, rasterizing, resampling, sampling
from texcore.imaging.mapset import COLOR_ROLES, MapSet
from texcore.synthesis.exemplar import Exemplar

LOOKED_AT = 512  # pixels along the side of the texture, where it is judged
SEAM_SAMPLES = 4000
APART = 0.08  # of the texture: the two sides of a seam that are nearer would be alike anyway
MATCHING_SEAMS = 0.45  # the correlation between the sides of the seams, from which it is an atlas
MIN_BACKGROUND, BLAND = 0.04, 0.45  # its share, and its detail against that of the islands
MAX_SIDE = 3072  # of the joined maps
NEUTRAL = {"normal": (0.5, 0.5, 1), "ao": 1, "opacity": 1, "roughness": 0.5, "height": 0.5}


def is_atlas(maps: MapSet, mesh: Mesh) -> bool:
    """Return whether a texture was made for these UVs, rather than being laid over them.

    If so it runs on across their seams, or is blank between their islands.
    """
    if mesh.uvs is None or not (np.abs(mesh.uvs - 0.5) < 0.51).all():
        return False
    image = Exemplar(maps).reduce(maps[maps.main_role], max(max(maps.size) / LOOKED_AT, 1))
    image = np.ascontiguousarray(depth.without_alpha(image))
    return _correlate_seams(image, mesh) > MATCHING_SEAMS or _has_blank_background(image, mesh.uvs)


def _correlate_seams(image: FloatImage, mesh: Mesh) -> float:
    assert mesh.uvs is not None
    across, flipped = find_topology(mesh)
    ours = np.flatnonzero(across > np.arange(len(across)))
    theirs, starts = across[ours], mesh.uvs.reshape(-1, 2)
    steps = (np.roll(mesh.uvs, -1, axis=1) - mesh.uvs).reshape(-1, 2)
    apart = starts[ours] + steps[ours] / 2 - starts[theirs] - steps[theirs] / 2
    lengths = np.linalg.norm(steps[ours], axis=1) * (np.linalg.norm(apart, axis=1) > APART)
    if lengths.sum() < 1:  # so short a seam may match by chance
        return 0.0
    drawn = np.searchsorted(lengths.cumsum(), draw_uniform(0, SEAM_SAMPLES) * lengths.sum())
    ours, theirs, share = ours[drawn], theirs[drawn], draw_uniform(1, SEAM_SAMPLES)[:, None]
    back = np.where((flipped[ours // 3] == flipped[theirs // 3])[:, None], 1 - share, share)
    here, there = (
        sampling.sample_uvs(image, starts[edge] + along * steps[edge])
        for edge, along in ((ours, share), (theirs, back))
    )
    here, there = here - here.mean(axis=0), there - there.mean(axis=0)
    return float((here * there).sum() / (np.sqrt((here**2).sum() * (there**2).sum()) + 1e-6))


def _has_blank_background(image: FloatImage, uvs: CornerUVs) -> bool:
    """A background is of one colour, or has the islands' rims drawn out into stripes."""
    size = depth.get_size(image)
    is_used = rasterizing.rasterize_wrapped(rasterizing.uvs_to_pixels(uvs, size), size)[0] >= 0
    if not MIN_BACKGROUND < is_used.mean() < 1 - MIN_BACKGROUND:
        return False
    across, down = (np.abs(image - np.roll(image, 1, axis)).sum(axis=-1) for axis in (0, 1))
    detail = np.minimum(across, down)
    return bool(np.median(detail[~is_used]) < BLAND * np.median(detail[is_used]))


class Joined(NamedTuple):
    maps: MapSet
    mesh: Mesh
    faces: Flags


def join_sets(sets: Sequence[MapSet], mesh: Mesh, index: Indices) -> Joined:
    """Lay texture sets side by side, and move the UVs with them.

    `index` has each triangle's set, or -1 if it shows none.
    """
    used = np.unique(index[index >= 0]).tolist()
    if len(used) == 1 or mesh.uvs is None:
        return Joined(sets[used[0]], mesh, index >= 0)
    columns = int(np.ceil(np.sqrt(len(used))))
    side = int(np.clip(max(max(sets[n].size) for n in used), 64, MAX_SIDE // columns))
    roles = dict.fromkeys(role for number in used for role in sets[number] if role != "control")
    shape = (side * -(-len(used) // columns), side * columns)
    maps = {role: np.zeros((*shape, 3), np.uint8) for role in roles}
    uvs = np.zeros(mesh.uvs.shape)
    for place, number in enumerate(used):
        row, column = divmod(place, columns)
        own = np.nan_to_num(mesh.uvs[index == number])
        if max(sets[number].size) == 1:  # a plain colour needs room as large as its faces
            size = np.sqrt(2 * mesh.areas[index == number] / mesh.areas.sum()).clip(0, 1)
            own = size[:, None, None] * np.array([(0, 0), (1, 0), (0, 1)])
        own -= np.floor(own.min(axis=1, keepdims=True) + 1e-4)
        repeats = int(np.clip(np.ceil(own.max() - 1e-3), 1, side // 8))
        own = (own / repeats).clip(0, 1) + np.array([column, shape[0] // side - 1 - row])
        uvs[index == number] = own * side / np.array(shape[::-1])
        box = np.s_[row * side : (row + 1) * side, column * side : (column + 1) * side]
        for role, image in maps.items():
            image[box] = _fit_map(role, sets[number].get(role), side, repeats)
    maps = {
        r: i[..., :1] if r not in COLOR_ROLES and (i == i[..., :1]).all() else i
        for r, i in maps.items()
    }
    return Joined(MapSet(maps), mesh.with_uvs(uvs), index >= 0)


def _fit_map(role: str, image: Image | None, side: int, repeats: int) -> Image:
    """Return a map as a square of RGB bytes, in which it repeats so many times each way."""
    if image is None:
        return depth.from_float(np.full((1, 1, 3), NEUTRAL.get(role, 0), np.float32), np.uint8)
    image = depth.convert_color(image, np.uint8) if role in COLOR_ROLES else image
    values = depth.with_channels(depth.without_alpha(depth.to_float(image)), 3)
    small = resampling.resize(values, (-(-side // repeats),) * 2)
    return depth.from_float(
        resampling.resize(np.tile(small, (repeats, repeats, 1)), (side, side)), np.uint8
    )
