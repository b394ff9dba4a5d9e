"""Compaction against the best of 50 crops and against the paper's basic solver.

    python benchmarks/compaction.py [EXEMPLAR...] [--size N] [--basic]

With no paths it uses the built-in samples. Energies are found by exact search, on colour and
control from 0 to 1, and summed over four levels of a Gaussian pyramid.
"""

import argparse
from pathlib import Path

import numpy as np
import scores
from basic_solver import basic_compaction
from subject import timed

import texcore
from texcore import files, samples
from texcore._core.arrays import Array
from texcore.compaction import CompactOptions, compact
from texcore.compaction.level_solver import ALPHA
from texcore.compaction.original import Original
from texcore.imaging import depth
from texcore.synthesis.analysis.levels import forget_analyses

CROPS = 50
TARGET = 512


def stacked(maps: texcore.MapSet) -> Array:
    return np.dstack([depth.to_float(maps["color"]), maps["control"]]) - np.float32(0.5)


def resynthesis(maps: texcore.MapSet, truth: Array) -> tuple[float, float, float]:
    """The swd, the adherence and the seconds of following a blotchy control."""
    wanted = scores.blotches(TARGET)
    forget_analyses()
    result, seconds = timed(lambda: texcore.synthesize(maps, control=wanted))
    color = depth.to_float(result.maps["color"])
    adherence = scores.adherence(color, truth, wanted)
    return scores.sliced_wasserstein(color, truth), adherence, seconds


def against_basic(maps: texcore.MapSet, swatch: texcore.MapSet) -> dict[str, float]:
    """Equation 1 with both terms. Features are linear in the pixels, which a fit undoes."""
    original = stacked(maps)
    features = Original.from_exemplar(texcore.Exemplar(maps)).compute_features()
    z, seconds = timed(lambda: basic_compaction(features, swatch.size[0]))
    affine = np.c_[features.reshape(-1, 4), np.ones(features[..., 0].size, np.float32)]
    fit = np.linalg.lstsq(affine[::7], original.reshape(-1, 4)[::7], rcond=None)[0]
    basic, queries = z @ fit[:-1] + fit[-1], drawn(original, 4000)
    ours, theirs = (
        scores.mean_distances(queries, z) + ALPHA * scores.mean_distances(drawn(z, 200), original)
        for z in (stacked(swatch), basic)
    )
    return {
        "basic: seconds": seconds,
        "basic: sharpness": scores.sharpness(basic[..., :3], original[..., :3]),
        "energy / basic's": ours.sum() / theirs.sum(),
        "  finest level alone": ours[0] / theirs[0],
    }


def drawn(image: Array, count: int) -> list[Array]:
    return [scores.neighbourhoods(level, count) for level in scores.gaussian_pyramid(image)]


def measure(given: texcore.MapSet, size: int, with_basic: bool) -> dict[str, float]:
    color = depth.with_channels(depth.convert_color(given["color"], np.uint8), 4)[..., :3]
    truth = depth.to_float(color)
    maps = texcore.MapSet({"color": color, "control": scores.control_for(truth, truth)})
    swatch, seconds = timed(lambda: compact(maps, options=CompactOptions(size=size)).maps)

    def cropped(y: int, x: int) -> texcore.MapSet:
        return maps.changed(lambda _, image: image[y : y + size, x : x + size])

    def energy(z: texcore.MapSet, count: int = 4000) -> float:
        return scores.mean_distances([rows[:count] for rows in queries], stacked(z)).sum()

    queries, room = drawn(stacked(maps), 4000), np.subtract(truth.shape[:2], size)
    crops = [cropped(*corner) for corner in np.random.default_rng(0).integers(0, room, (CROPS, 2))]
    crop = min(sorted(crops, key=lambda z: energy(z, 500))[:5], key=energy)
    figures = {
        "seconds": seconds,
        "inverse energy / crop's": energy(swatch) / energy(crop),
        "sharpness": scores.sharpness(depth.to_float(swatch["color"]), truth),
    }
    for name, source in (("swatch", swatch), ("crop", crop), ("original", maps)):
        labels = (f"from {name}: {figure}" for figure in ("swd", "adherence", "seconds"))
        figures |= dict(zip(labels, resynthesis(source, truth), strict=True))
    if with_basic:
        figures |= against_basic(maps, swatch)
        figures["times faster"] = figures["basic: seconds"] / seconds
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description="Compaction against crops and the basic solver.")
    parser.add_argument("exemplars", nargs="*", type=Path)
    parser.add_argument("--size", type=int, default=128)
    parser.add_argument("--basic", action="store_true", help="also run the slow basic solver")
    given = parser.parse_args()
    materials = {path.stem: files.read_maps(path) for path in given.exemplars}
    materials = materials or {name: samples.sample(name) for name in samples.MATERIALS}
    texcore.synthesize(compact(samples.sample("rusty_paint"), options=CompactOptions(size=32)).maps)

    columns = [measure(maps, given.size, given.basic) for maps in materials.values()]
    print(" " * 26, *(f"{name[:13]:>13}" for name in (*materials, "mean")))
    for label in columns[0]:
        row = [column[label] for column in columns]
        print(f"{label:26}", *(f"{value:13.3f}" for value in (*row, np.mean(row))))


if __name__ == "__main__":
    main()
