"""Smith and Bhalerao's transfer as one would first write it: NumPy, one patch at a time."""

from typing import Annotated

import numpy as np
from scipy import ndimage, signal

from texcore._core.arrays import Floats, Matrices2, ScalarImage
from texcore.affine.candidates import list_centroid_transforms
from texcore.affine.grid import make_window
from texcore.affine.spectra import find_directions

SIDE, REACH, ROUNDS = 32, 8, 5
WINDOW = make_window(SIDE)


def transfer(image: ScalarImage, texture: ScalarImage) -> ScalarImage:
    """Apply sections 2 to 4 to grey images: the fit, then the shaker box, then the sum."""
    low = ndimage.gaussian_filter(image, SIDE / 4)
    high = np.pad(image - low, SIDE)
    prototype = (texture - ndimage.gaussian_filter(texture, SIDE / 4))[: 2 * SIDE, : 2 * SIDE]
    frame = find_directions((_read(prototype, np.eye(2), np.zeros(2), 0) * WINDOW)[None])
    boxes = [
        np.s_[y : y + SIDE, x : x + SIDE]
        for y in range(SIDE // 2, len(high) - SIDE, SIDE // 2)
        for x in range(SIDE // 2, high.shape[1] - SIDE, SIDE // 2)
    ]

    def show(box: tuple, matrix: Matrices2, point: Annotated[Floats, "2"]) -> ScalarImage:
        patch = _read(prototype, matrix, point, 0) * WINDOW
        return patch * (high[box] * WINDOW).std() / (patch.std() + 1e-9)

    total, laid = np.zeros_like(high), []
    for box in boxes:
        target = high[box] * WINDOW
        (matrices,) = list_centroid_transforms(find_directions(target[None]), frame)
        fits = [(m, _find_shift(prototype, m, np.zeros(2), target, REACH)) for m in matrices]
        laid.append(min(fits, key=lambda fit: np.square(show(box, *fit) - target).sum()))
        total[box] += show(box, *laid[-1])

    for reach in np.repeat(np.arange(REACH, 0, -1), ROUNDS):
        has_moved = False
        for index in np.random.default_rng(reach).permutation(len(boxes)):
            box, (matrix, point) = boxes[index], laid[index]
            total[box] -= show(box, matrix, point)
            laid[index] = matrix, _find_shift(prototype, matrix, point, total[box], reach)
            total[box] += show(box, *laid[index])
            has_moved |= (laid[index][1] != point).any()
        if not has_moved:
            break
    return low + total[SIDE:-SIDE, SIDE:-SIDE]


def _read(
    prototype: ScalarImage, matrix: Matrices2, point: Annotated[Floats, "2"], margin: int
) -> ScalarImage:
    y, x = np.indices((SIDE + 2 * margin,) * 2) - (SIDE - 1) / 2 - margin
    u, v = np.tensordot(matrix, [x, y], 1) + (point + SIDE - 0.5)[:, None, None]
    return ndimage.map_coordinates(prototype, [v, u], order=1, mode="reflect")


def _find_shift(
    prototype: ScalarImage,
    matrix: Matrices2,
    point: Annotated[Floats, "2"],
    wanted: ScalarImage,
    reach: int,
) -> Annotated[Floats, "2"]:
    canvas = _read(prototype, matrix, point, reach)
    correlation = signal.correlate(canvas, wanted - wanted.mean(), "valid", "fft")
    y, x = np.unravel_index(correlation.argmax(), correlation.shape)
    return point + matrix @ [x - reach, y - reach]
