"""Compaction against crops and against the paper's basic solver.

    python benchmarks/compaction.py [EXEMPLAR...] [--size N] [--seeds N] [--basic]
    python benchmarks/compaction.py [EXEMPLAR...] --large

With no paths it uses the built-in samples. Energies are found by exact search, on colour and
control from 0 to 1, and summed over four levels of a Gaussian pyramid. `--large` times the
command, from launch to files, on each material at 2048² and at its automatic size.
"""

import argparse
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import scores
from basic_solver import run_basic_solver
from subject import time_job

import texcore
from texcore import files, samples
from texcore._core.arrays import Features, FloatImage, Image
from texcore.compaction import CompactOptions, compact
from texcore.compaction.level_solver import ALPHA
from texcore.compaction.original import Original
from texcore.imaging import depth, resampling
from texcore.synthesis.analysis.levels import forget_analyses

CROPS = 50
TARGET, LARGE = 512, 2048


def stack_maps(maps: texcore.MapSet) -> FloatImage:
    return np.dstack([depth.to_float(maps["color"]), maps["control"]]) - np.float32(0.5)


def score_resynthesis(
    maps: texcore.MapSet, truth: FloatImage, seed: int
) -> tuple[float, float, float]:
    """Return the swd, the adherence and the seconds of following a blotchy control."""
    wanted = scores.make_blotches(TARGET)
    forget_analyses()
    result, seconds = time_job(
        lambda: texcore.synthesize(maps, control=wanted, options=texcore.Options(seed=seed))
    )
    color = depth.to_float(result.maps["color"])
    adherence = scores.measure_adherence(color, truth, wanted)
    return scores.measure_sliced_wasserstein(color, truth), adherence, seconds


def compare_with_basic(maps: texcore.MapSet, swatch: texcore.MapSet) -> dict[str, float]:
    """Compare by equation 1. Features are linear in the pixels, which a fit undoes."""
    original = stack_maps(maps)
    features = Original.from_exemplar(texcore.Exemplar(maps)).compute_features()
    z, seconds = time_job(lambda: run_basic_solver(features, swatch.size[0]))
    affine = np.c_[features.reshape(-1, 4), np.ones(features[..., 0].size, np.float32)]
    fit = np.linalg.lstsq(affine[::7], original.reshape(-1, 4)[::7], rcond=None)[0]
    basic, queries = z @ fit[:-1] + fit[-1], draw_neighbourhoods(original, 4000)
    ours, theirs = (
        scores.measure_mean_distances(queries, z)
        + ALPHA * scores.measure_mean_distances(draw_neighbourhoods(z, 200), original)
        for z in (stack_maps(swatch), basic)
    )
    return {
        "basic: seconds": seconds,
        "basic: sharpness": scores.measure_sharpness(basic[..., :3], original[..., :3]),
        "energy / basic's": ours.sum() / theirs.sum(),
        "  finest level alone": ours[0] / theirs[0],
    }


def draw_neighbourhoods(image: FloatImage, count: int) -> list[Features]:
    return [scores.list_neighbourhoods(level, count) for level in scores.build_pyramid(image)]


def measure(given: texcore.MapSet, size: int, seed: int, with_basic: bool) -> dict[str, float]:
    color = depth.with_channels(depth.convert_color(given["color"], np.uint8), 4)[..., :3]
    truth = depth.to_float(color)
    maps = texcore.MapSet({"color": color, "control": scores.derive_control(truth, truth)})
    swatch, seconds = time_job(
        lambda: compact(maps, options=CompactOptions(size=size, seed=seed)).maps
    )

    def cut_crop(y: int, x: int) -> texcore.MapSet:
        return maps.changed(lambda _, image: image[y : y + size, x : x + size])

    def energy(z: texcore.MapSet, count: int = 4000) -> float:
        return scores.measure_mean_distances(
            [rows[:count] for rows in queries], stack_maps(z)
        ).sum()

    queries, room = draw_neighbourhoods(stack_maps(maps), 4000), np.subtract(truth.shape[:2], size)
    crops = [cut_crop(*corner) for corner in np.random.default_rng(0).integers(0, room, (CROPS, 2))]
    crop = min(sorted(crops, key=lambda z: energy(z, 500))[:5], key=energy)
    figures = {
        "seconds": seconds,
        "inverse energy / crop's": energy(swatch) / energy(crop),
        "sharpness": scores.measure_sharpness(depth.to_float(swatch["color"]), truth),
    }
    sources = {"swatch": swatch, "best crop": crop, "middle crop": cut_crop(*room // 2)}
    for name, source in (sources | {"original": maps}).items():
        labels = (f"from {name}: {figure}" for figure in ("swd", "adherence", "seconds"))
        figures |= dict(zip(labels, score_resynthesis(source, truth, seed), strict=True))
    if with_basic:
        figures |= compare_with_basic(maps, swatch)
        figures["times faster"] = figures["basic: seconds"] / seconds
    return figures


def time_command(maps: texcore.MapSet) -> dict[str, float]:
    """Time `texcore compact` on files of the maps at LARGE pixels a side, the second time."""

    def enlarge(_: str, image: Image) -> Image:
        resized = resampling.resize(depth.to_float(image), (LARGE, LARGE))
        return depth.from_float(resized, image.dtype)

    with TemporaryDirectory() as folder:
        files.write_maps(maps.changed(enlarge), Path(folder, "in"))
        command = [
            sys.executable,
            "-m",
            "texcore",
            "compact",
            f"{folder}/in",
            "-o",
            f"{folder}/out",
        ]
        for _ in range(2):
            seconds = time_job(lambda: subprocess.run(command, capture_output=True, check=True))[1]
        return {"seconds": seconds, "size": files.read_maps(Path(folder, "out")).size[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description="Compaction against crops and the basic solver.")
    parser.add_argument("exemplars", nargs="*", type=Path)
    parser.add_argument("--size", type=int, default=128)
    parser.add_argument("--basic", action="store_true", help="also run the slow basic solver")
    parser.add_argument("--seeds", type=int, default=1, help="average over this many")
    parser.add_argument("--large", action="store_true", help="time the command instead")
    given = parser.parse_args()
    materials = {path.stem: files.read_maps(path) for path in given.exemplars}
    materials = materials or {name: samples.sample(name) for name in samples.MATERIALS}
    texcore.synthesize(compact(samples.sample("rusty_paint"), options=CompactOptions(size=32)).maps)

    def average(maps: texcore.MapSet) -> dict[str, float]:
        runs = [measure(maps, given.size, seed, given.basic) for seed in range(given.seeds)]
        return {label: float(np.mean([run[label] for run in runs])) for label in runs[0]}

    columns = [(time_command if given.large else average)(maps) for maps in materials.values()]
    print(" " * 30, *(f"{name[:13]:>13}" for name in (*materials, "mean")))
    for label in columns[0]:
        row = [column[label] for column in columns]
        print(f"{label:30}", *(f"{value:13.3f}" for value in (*row, np.mean(row))))


if __name__ == "__main__":
    main()
