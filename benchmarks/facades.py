"""Analysis against the paper's searches, and the rules on variations, over CMP facades.

python benchmarks/facades.py FOLDER [--variations 20]
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from texcore import facade, files
from texcore.facade import AnalyzeOptions
from texcore.facade.editing.variation import describe_structure
from texcore.imaging.depth import get_size

Value = TypeVar("Value")
WIDTHS = 0.6, 1.8

figures: dict[str, list[float]] = defaultdict(list)


def time_step(name: str, work: Callable[[], Value]) -> Value:
    start = time.perf_counter()
    result = work()
    figures[f"seconds to {name}"].append(time.perf_counter() - start)
    return result


def measure(path: Path, count: int) -> None:
    photo = files.read_image(path)
    boxes = facade.read_boxes(path.with_suffix(".xml"), size=get_size(photo))
    found = time_step("analyze", lambda: facade.analyze(boxes))
    evolved = time_step(
        "evolve", lambda: facade.analyze(boxes, options=AnalyzeOptions(method="genetic"))
    )
    greedy = facade.analyze(boxes, options=AnalyzeOptions(method="greedy"))
    assert found.search and evolved.search and greedy.search
    figures["groups"].append(len(found.groups))
    figures["is exact"].append(found.search.exact)
    figures["score over the genetic algorithm's"].append(found.search.score / evolved.search.score)
    figures["score over greedy search's"].append(found.search.score / greedy.search.score)

    given = {(box.label, box.rect) for box in boxes.boxes if box.label != "facade"}
    back = {(box.label, box.rect) for box in facade.retarget(found, *found.size).boxes}
    figures["boxes that do not come back"].append(len(given ^ back))
    for share in (None, *WIDTHS):
        width = share and round(share * found.size[0])
        variations = facade.vary(found, count, width=width or None)
        name = f"at {share} of the width" if share else "of any size"
        figures[f"different variations {name}"].append(
            len(set(map(describe_structure, variations)))
        )
        figures[f"variations {name} that break a rule"].append(
            sum(bool(facade.problems(own)) for own in variations)
        )
    wide = time_step("retarget", lambda: facade.retarget(found, round(WIDTHS[1] * found.size[0])))
    painter = time_step("clean the wall", lambda: facade.Painter(found, photo))
    time_step("paint at 1.8 of the width", lambda: painter.paint(wide))
    time_step("detect with no seed", lambda: facade.detect(photo))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--variations", type=int, default=20)
    given = parser.parse_args()
    paths = sorted(given.folder.glob("*.jpg"))
    measure(paths[0], 1)  # loads the kernels
    figures.clear()
    for path in paths:
        measure(path, given.variations)
    print(f"{len(paths)} facades{'':40}least  median    mean    most")
    for name, values in figures.items():
        print(f"{name:50}", *(f"{f(values):7.2f}" for f in (np.min, np.median, np.mean, np.max)))


if __name__ == "__main__":
    main()
