"""Looking for joints in an exemplar's maps."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import FloatImage, ScalarImage
from texcore.imaging import depth, resampling
from texcore.synthesis.analysis.appearance import compute_perceived_color
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.structure.joint_network import Joints, predict_joints, prepare_input

MIDDLE = 224  # working pixels a side of the part that is looked at first
MIN_PAVED = 0.58  # the share of it that must seem to be stone or joint
THIN = 7  # working pixels: the network may take a thinner stone for a part of a joint
MAX_THIN = 0.1  # the share of the stones' area that may be so thin


def find_joints(exemplar: Exemplar, factor: int) -> Joints:
    """Look for joints in the colour, and in the height or the normals.

    If many stones are thin, look again at twice the resolution.
    """
    joints = _predict(exemplar, factor)
    is_stone = (joints.stone > 0.5) & (joints.rim < 0.5)
    is_thick = ndimage.maximum_filter(ndimage.minimum_filter(is_stone, THIN), THIN)
    if factor % 2 or is_thick.sum() >= (1 - MAX_THIN) * is_stone.sum():
        return joints
    closer = np.dstack(_predict(exemplar, factor // 2))
    return Joints(*np.moveaxis(resampling.shrink(closer, 2), -1, 0))


def _predict(exemplar: Exemplar, factor: int) -> Joints:
    maps = exemplar.maps
    if "color" in maps:
        color = compute_perceived_color(exemplar, factor)
    else:
        color = depth.with_channels(exemplar.reduce(maps[maps.main_role], factor), 3)
    return predict_joints(prepare_input(color, _measure_curvature(exemplar, factor)))


def may_be_paved(exemplar: Exemplar, factor: int) -> bool:
    """Look at the exemplar's middle alone, which quickly rules out most materials."""
    if min(exemplar.size) < 32 * factor:
        return False
    shares = [min(MIDDLE * factor / side, 1) for side in exemplar.size[::-1]]

    def crop(image: FloatImage) -> FloatImage:
        top, left = (
            int(side * (1 - share) / 2) for side, share in zip(image.shape, shares, strict=False)
        )
        return image[top : len(image) - top, left : image.shape[1] - left]

    ignored = crop(exemplar.ignored)
    if ignored.mean() < 0.5:
        exemplar = Exemplar(
            {role: crop(image) for role, image in exemplar.maps.items()}, ignore=ignored
        )
    joints = _predict(exemplar, factor)
    usable = exemplar.measure_usable(factor)[..., 0]
    return bool(np.average(joints.stone + joints.rim, weights=usable) > MIN_PAVED)


def _measure_curvature(exemplar: Exemplar, factor: int) -> ScalarImage | None:
    """Return the relief's Laplacian, at any scale. Normals are preferred, for their finer steps."""
    maps = exemplar.maps
    if "normal" in maps:
        normal = resampling.blur(exemplar.reduce(maps["normal"], factor), 0.6)
        if np.ptp(normal[..., :2]) > 0.02:
            return np.gradient(normal[..., 1], axis=0) - np.gradient(normal[..., 0], axis=1)
    if "height" in maps:
        return ndimage.laplace(
            resampling.blur(exemplar.reduce(maps["height"], factor)[..., 0], 0.8)
        )
    return None
