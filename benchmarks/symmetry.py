"""The symmetry tools against the paper's own method, with the kernels warm.

    python benchmarks/symmetry.py [MATERIAL PATTERNED]

An iteration of the paper's makes one candidate image and its whole representation. A few are timed
here, and multiplied by the counts that it states. With no paths, the built-in samples are used.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft
from subject import measure_median_seconds

from texcore import MapSet, files, symmetry
from texcore._core.arrays import Image, ScalarImage
from texcore.imaging import depth, resampling, sampling
from texcore.imaging.resampling import make_pixel_centres
from texcore.samples import sample
from texcore.symmetry.lens import Distortion
from texcore.symmetry.splines import Lattice

ITERATIONS = {"transfer": 14_000, "warp": 20_000, "lens": 50}
TIMED = 40
PAPER_SIDE = 250  # of its warps and lenses


def resize_maps(maps: MapSet, side: int) -> MapSet:
    def resize(_: str, image: Image) -> Image:
        return depth.from_float(resampling.resize(depth.to_float(image), (side, side)), image.dtype)

    return maps.changed(resize)


def measure_symmetry(image: ScalarImage) -> ScalarImage:
    values = fft.irfft2(np.abs(fft.rfft2(image)) ** 2, image.shape)
    return (values - values.mean()) / values.std()


def make_paper_iterations(
    material: ScalarImage, patterned: ScalarImage
) -> dict[str, Callable[[], float]]:
    """Make the paper's iterations. Generously, each leaves out finding a patch and cutting it."""
    rng, canvas, small = (
        np.random.default_rng(0),
        material.copy(),
        resampling.resize(patterned[..., None], (PAPER_SIDE,) * 2),
    )
    target, lines = measure_symmetry(patterned), np.arange(PAPER_SIDE) + 0.5
    lattice = Lattice((PAPER_SIDE, PAPER_SIDE), (8, 8), wraps=False)

    def transfer() -> float:
        y, x = rng.integers(0, len(material) - 32, 2)
        canvas[:32, :32] = material[y : y + 32, x : x + 32]
        return ((measure_symmetry(canvas) - target) ** 2).sum()

    def warp() -> float:
        moved = lattice.evaluate(rng.normal(size=lattice.shape) + 0j, lines, lines)
        return measure_symmetry(
            sampling.sample(small, make_pixel_centres((PAPER_SIDE,) * 2) + moved)[..., 0]
        ).max()

    def lens() -> float:
        points = Distortion((PAPER_SIDE, PAPER_SIDE), rng.random() / 5)(lines, lines)
        return measure_symmetry(sampling.sample(small, points)[..., 0]).max()

    return {"transfer": transfer, "warp": warp, "lens": lens}


def main() -> None:
    spokes = make_pixel_centres((128, 128)) - (64 + 64j)
    sketch = (np.abs(spokes) > 36).astype(np.float32)
    if len(sys.argv) > 2:
        material, patterned = (files.read_maps(path) for path in sys.argv[1:3])
    else:
        material = sample("rusty_paint")
        patterned = symmetry.transfer(material, sketch).maps
    lines = np.arange(512) + 0.5
    through_lens = Distortion((512, 512), radial=-0.1).fit_frame()(lines, lines)
    material, patterned = resize_maps(material, 512), resize_maps(patterned, 512)
    photo = patterned.changed(lambda _, image: sampling.sample(image, through_lens))
    papers = make_paper_iterations(
        *(depth.to_float(own["color"]).mean(axis=-1) for own in (material, photo))
    )

    print(f"{'':12}{'512²':>8}{'4096²':>9}   the paper's method")
    for name, given, tool in (
        (
            "transfer",
            material,
            lambda maps: symmetry.transfer(maps, sketch, scale=maps.size[0] / 512),
        ),
        ("warp", photo, symmetry.symmetrize),
        ("lens", photo, symmetry.undistort),
        ("tile", photo, lambda maps: symmetry.tile(maps, method="crop")),
    ):
        tool(given)
        ours = measure_median_seconds(partial(tool, given), 3)
        large = measure_median_seconds(partial(tool, resize_maps(given, 4096)), 1)
        line = f"{name:12}{ours:6.2f} s{large:7.1f} s"
        if name in papers:
            theirs = ITERATIONS[name] * measure_median_seconds(papers[name], TIMED)
            line += f"{theirs:9.2f} s, {theirs / ours:.1f} times ours"
        print(line)


if __name__ == "__main__":
    main()
