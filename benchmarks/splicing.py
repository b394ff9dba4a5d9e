"""Preparing and splicing, and the preview of a dragged handle, with the kernels warm.

python benchmarks/splicing.py TEXTURE...
"""

import sys

import numpy as np
from subject import measure_median_seconds

from texcore import files
from texcore.imaging import depth, resampling
from texcore.splicing import Splicer, arranged, prepare, splice


def measure(path: str, side: int) -> str:
    color = files.read_maps(path)["color"]
    scale = side / np.sqrt(color.shape[0] * color.shape[1])
    size = round(color.shape[1] * scale), round(len(color) * scale)
    image = depth.from_float(resampling.resize(depth.to_float(color), size), color.dtype)

    def whole() -> None:
        texture = prepare(image)
        splice(texture, arranged(texture, jitter=0.3))

    whole()
    texture = prepare(image)
    own, splicer = arranged(texture), Splicer(texture)
    middle = np.abs(own.points - complex(*size) / 2).argmin()
    dragged = own.at(
        own.points + (np.arange(len(own.points)) == middle) * texture.radius / 2,
        np.arange(len(own.points)),
    )
    splicer.preview(own)
    afresh = measure_median_seconds(lambda: splice(texture, dragged), 3)
    preview = measure_median_seconds(lambda: splicer.preview(dragged), 5)
    first = measure_median_seconds(whole, 3)
    return (
        f"{side}², {len(own.points)} textons, {texture.tag}: {first:.2f} s. "
        f"A drag: {preview:.3f} s, and {afresh / preview:.0f} times that afresh"
    )


if __name__ == "__main__":
    for path in sys.argv[1:] or sys.exit(__doc__):
        for side in (192, 1024):
            print(path, measure(path, side))
