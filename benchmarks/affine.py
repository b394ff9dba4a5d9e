"""The affine tools' speed and quality, with the kernels warm.

python benchmarks/affine.py --image PHOTO --texture TEXTURE... --rebuild IMAGE:SCALE:PATCH...
"""

import argparse
from pathlib import Path

import numpy as np
import plain_affine
from scores import sharpness
from subject import median_seconds

from texcore import affine, files
from texcore._core.arrays import Array
from texcore.affine import Laying
from texcore.imaging import depth, resampling
from texcore.imaging.outcome import Outcome


def read(path: Path, scale: float | None = None) -> Array:
    """Floats from 0 to 1; with no scale, the largest square on the left at 512 pixels."""
    color = depth.without_alpha(depth.to_float(files.read_maps(path)["color"]))
    if scale is None:
        return resampling.resize(color[:, : len(color)][: color.shape[1]], (512, 512))
    return resampling.resize(color, (round(color.shape[1] * scale), round(len(color) * scale)))


def speed(image: Array, texture: Array) -> None:
    def seconds(laying: Laying) -> float:
        return median_seconds(lambda: affine.transfer(image, texture, laying=laying), 3)

    def tiled(times: int) -> float:
        """With patches of one size, which would otherwise grow with the image."""
        large, laying = np.tile(image, (times, times, 1)), Laying(patch=40, scale=0.5)
        return median_seconds(
            lambda: affine.transfer(
                large, texture, model=affine.fit(large, patch=32), laying=laying
            ),
            3,
        )

    def as_the_paper() -> None:
        laying = Laying(matching="shaker", seams="blend", patch=plain_affine.SIDE)
        affine.transfer(image, texture, keep="color", smoothing=0, refit=True, laying=laying)

    ours, engine = seconds(Laying()), seconds(Laying(method="grow"))
    paper = median_seconds(as_the_paper, 3)
    plain = median_seconds(lambda: plain_affine.transfer(image.mean(-1), texture.mean(-1)), 1)
    print(f"512²: {ours:.2f} s; by the engine {engine:.2f} s; by section 4 {paper:.2f} s")
    print(f"Plain NumPy: {plain:.1f} s, {plain / ours:.0f} and {plain / paper:.0f} times as long")
    one = tiled(1)
    for times in (2, 4):
        print(f"{times**2} times the pixels: {tiled(times) / one:.1f} times as long")


def quality(image: Array, texture: Array) -> str:
    def made(refit: bool = False, smoothing: float = 1, **laying: str) -> Outcome:
        return affine.transfer(
            image,
            texture,
            keep="nothing",
            smoothing=smoothing,
            refit=refit,
            laying=Laying(scale=1, **laying),  # type: ignore[arg-type]
        )

    whole, blended = made(), made(matching="shaker", seams="blend")
    fitted = made(refit=True, smoothing=0, matching="shaker").figures
    fall = 1 - fitted["overlap_after"] / fitted["overlap_before"]  # type: ignore[operator]
    return (
        f"sharpness {sharpness(whole.maps['color'], texture):.2f}, and blended "
        f"{sharpness(blended.maps['color'], texture):.2f}. The shaker takes {fall:.0%} off the "
        f"fit's overlap error in {fitted['rounds']} rounds"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--image", type=Path)
    parser.add_argument("--texture", type=Path, nargs="+", default=[])
    parser.add_argument("--rebuild", nargs="+", default=[], metavar="IMAGE:SCALE:PATCH")
    given = parser.parse_args()
    for name, scale, patch in (text.rsplit(":", 2) for text in given.rebuild):
        figures = affine.rebuild(read(Path(name), float(scale)), patch=int(patch)).figures
        print(name, {key: value for key, value in figures.items() if "snr" in key})
    for path in given.texture:
        print(path, quality(read(given.image), read(path)))
    if given.texture:
        speed(read(given.image), read(given.texture[0]))
