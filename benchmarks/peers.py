"""Texcore against other synthesizers, on the same tasks, in turn, in one run.

    python benchmarks/peers.py FOLDER... [-o OUT] [--task NAME] [--quality NAME] [--only NAME]

Each image or folder of maps in FOLDER is one texture, cut down to 512². OUT gets table.md and a
side-by-side sheet for each task. Peers that are not installed are left out: see `peer_runners.py`.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import peer_runners
import scores
from PIL import Image
from subject import time_job
from tasks import TASKS, Task

import texcore
from texcore import files
from texcore._core.arrays import Array, ByteImage
from texcore.imaging import depth
from texcore.synthesis.analysis.levels import forget_analyses

SIDE = 512
REPEATS = 3  # of a run that takes under a second; the quickest counts

Method = Callable[[Task], Array]
Figures = dict[str, float]


def run_texcore(quality: str, is_cached: bool, task: Task) -> ByteImage:
    if not is_cached:
        forget_analyses()
    options = texcore.Options(quality=quality)
    if task.hole is not None:
        return texcore.fill(task.source, task.hole, options=options)["color"]
    maps = {"color": task.source} | ({} if task.offered is None else {"control": task.offered})
    return texcore.synthesize(maps, task.size, control=task.wanted, options=options).maps["color"]


def list_methods(task: str, qualities: list[str]) -> dict[str, Method]:
    found: dict[str, Method] = {}
    for quality in qualities:
        found[f"Texcore, {quality}"] = partial(run_texcore, quality, False)
        if quality == "normal" and task == "guided":
            found["Texcore, normal, analysis cached"] = partial(run_texcore, quality, True)
    return found | peer_runners.list_installed(task)


def read_textures(folders: list[Path]) -> Iterator[tuple[str, ByteImage]]:
    for path in (path for folder in folders for path in sorted(folder.iterdir())):
        try:
            color = depth.convert_color(files.read_maps(path)["color"], np.uint8)
        except (texcore.TexcoreError, KeyError):
            print(f"Skipping {path.name}, which is no texture.")
            continue
        picture = Image.fromarray(depth.with_channels(depth.without_alpha(color), 3))
        picture.thumbnail((SIDE, SIDE), Image.Resampling.LANCZOS)
        yield path.stem, np.array(picture)


def score_result(task: Task, truth: ByteImage, result: ByteImage) -> Figures:
    """Score a result. Of a filled image, the square round the hole is compared with the whole."""
    truth, result = depth.to_float(truth), depth.to_float(result)
    if task.hole is not None:
        result = result[np.ix_(task.hole.any(axis=1), task.hole.any(axis=0))]
    rms, copied = scores.measure_nearest_patches(result, truth)
    figures = {
        "swd": scores.measure_sliced_wasserstein(result, truth),
        "patch_rms": rms,
        "sharpness": scores.measure_sharpness(result, truth),
        "largest copy": copied,
    }
    if task.wanted is not None:
        figures["adherence"] = scores.measure_adherence(result, truth, task.wanted)
    return figures


def compare(name: str, chosen: dict[str, Method], given: dict[str, ByteImage], out: Path) -> str:
    rows: dict[str, list[Figures]] = {label: [] for label in chosen}
    strips = []
    for texture, truth in given.items():
        task = TASKS[name](truth)
        pictures = [task.source]
        for label, method in chosen.items():
            result, seconds = time_job(partial(method, task))
            for _ in range(REPEATS - 1 if seconds < 1 else 0):
                seconds = min(seconds, time_job(partial(method, task))[1])
            rows[label].append({"seconds": seconds} | score_result(task, truth, result))
            pictures.append(result)
        strips.append(files.contact_sheet(pictures, [texture, *chosen], width=10**5))
    width = max(strip.shape[1] for strip in strips)
    padded = [np.pad(s, ((0, 0), (0, width - s.shape[1]), (0, 0)), "edge") for s in strips]
    files.write_maps({"color": np.concatenate(padded)}, out / f"{name}.png")
    return format_table(name, rows)


def format_table(name: str, rows: dict[str, list[Figures]]) -> str:
    means = {
        label: {key: np.mean([figures[key] for figures in row]) for key in row[0]}
        for label, row in rows.items()
    }
    first = means.get("Texcore, normal", next(iter(means.values())))
    lines = [[name.capitalize(), "times as long", *first], ["---"] * (len(first) + 2)]
    for label, mean in means.items():
        ratio = mean["seconds"] / first["seconds"]
        lines.append([label, f"{ratio:.1f}", *(f"{value:.3f}" for value in mean.values())])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description="Texcore against other synthesizers.")
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("-o", "--out", type=Path, default=Path("build/peers"))
    parser.add_argument("--task", action="append", choices=list(TASKS))
    parser.add_argument("--quality", action="append", choices=["draft", "normal", "best"])
    parser.add_argument("--only", default="", help="run the methods whose name holds this")
    given = parser.parse_args()
    found = dict(read_textures(given.folders))
    if not found:
        parser.error("The folders hold no texture.")

    tables = []
    for name in given.task or TASKS:
        run_texcore("normal", False, TASKS[name](next(iter(found.values()))))  # loads the kernels
        every = list_methods(name, given.quality or ["normal"])
        chosen = {label: method for label, method in every.items() if given.only in label}
        tables.append(compare(name, chosen, found, given.out))
        print(tables[-1], flush=True)
    (given.out / "table.md").write_text("\n".join(tables), encoding="utf-8")


if __name__ == "__main__":
    main()
