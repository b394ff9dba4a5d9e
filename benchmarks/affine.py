"""The affine tools' speed and quality, with the kernels warm.

python benchmarks/affine.py --image PHOTO --texture TEXTURE... --rebuild IMAGE:SCALE:PATCH...
"""

import argparse
from pathlib import Path

import numpy as np
import plain_affine
from scores import measure_sharpness
from subject import measure_median_seconds

from texcore import affine, files
from texcore._core.arrays import FloatImage
from texcore.affine import Laying
from texcore.imaging import depth, resampling
from texcore.imaging.outcome import Outcome


def read(path: Path, scale: float | None = None) -> FloatImage:
    """Read floats from 0 to 1; with no scale, the largest square on the left at 512 pixels."""
    color = depth.without_alpha(depth.to_float(files.read_maps(path)["color"]))
    if scale is None:
        return resampling.resize(color[:, : len(color)][: color.shape[1]], (512, 512))
    return resampling.resize(color, (round(color.shape[1] * scale), round(len(color) * scale)))


def measure_speed(image: FloatImage, texture: FloatImage) -> None:
    def time_laying(laying: Laying) -> float:
        return measure_median_seconds(lambda: affine.transfer(image, texture, laying=laying), 3)

    def time_tiled(times: int) -> float:
        """Time a tiled image, with patches of one size, which would otherwise grow with it."""
        large, laying = np.tile(image, (times, times, 1)), Laying(patch=40, scale=0.5)
        return measure_median_seconds(
            lambda: affine.transfer(
                large, texture, model=affine.fit(large, patch=32), laying=laying
            ),
            3,
        )

    def run_plain() -> None:
        laying = Laying(matching="shaker", seams="blend", patch=plain_affine.SIDE)
        affine.transfer(image, texture, keep="color", smoothing=0, refit=True, laying=laying)

    ours, engine = time_laying(Laying()), time_laying(Laying(method="grow"))
    paper = measure_median_seconds(run_plain, 3)
    plain = measure_median_seconds(
        lambda: plain_affine.transfer(image.mean(-1), texture.mean(-1)), 1
    )
    print(f"512²: {ours:.2f} s; by the engine {engine:.2f} s; by section 4 {paper:.2f} s")
    print(f"Plain NumPy: {plain:.1f} s, {plain / ours:.0f} and {plain / paper:.0f} times as long")
    one = time_tiled(1)
    for times in (2, 4):
        print(f"{times**2} times the pixels: {time_tiled(times) / one:.1f} times as long")


def measure_quality(image: FloatImage, texture: FloatImage) -> str:
    def transfer(refit: bool = False, smoothing: float = 1, **laying: str) -> Outcome:
        return affine.transfer(
            image,
            texture,
            keep="nothing",
            smoothing=smoothing,
            refit=refit,
            laying=Laying(scale=1, **laying),  # type: ignore[arg-type]
        )

    whole, blended = transfer(), transfer(matching="shaker", seams="blend")
    fitted = transfer(refit=True, smoothing=0, matching="shaker").figures
    fall = 1 - fitted["overlap_after"] / fitted["overlap_before"]  # type: ignore[operator]
    return (
        f"sharpness {measure_sharpness(whole.maps['color'], texture):.2f}, and blended "
        f"{measure_sharpness(blended.maps['color'], texture):.2f}. The shaker takes "
        f"{fall:.0%} off the fit's overlap error in {fitted['rounds']} rounds"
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
        print(path, measure_quality(read(given.image), read(path)))
    if given.texture:
        measure_speed(read(given.image), read(given.texture[0]))
