"""Varied views of CMP's facades with their DINOv2 features, for `fit_parser.py` to learn from."""

import zlib
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from PIL import Image

from texcore import facade
from texcore._core.arrays import Array, ByteImage, Floats, Indices
from texcore._core.progress import Progress
from texcore.facade.model import rects
from texcore.facade.model.boxes import LABELS, WALL
from texcore.facade.parsing.dinov2 import PATCH, Dinov2
from texcore.facade.parsing.parser import PATCHES
from texcore.imaging import depth, resampling


class View(NamedTuple):
    color: ByteImage
    features: Array
    boxes: Annotated[Floats, "n, 4"]  # in its pixels
    labels: Indices  # into LABELS, and one past them for a wall


def load_view(photo: Path, number: int, model: Dinov2, cache: Path) -> View:
    """View 0 is the photo as `parse` sees it. The others are flipped, stretched and tinted."""
    path = cache / f"{photo.stem}_{number}.npz"
    if not path.exists():
        np.savez(
            part := path.with_suffix(".part.npz"), **_make_view(photo, number, model)._asdict()
        )
        part.replace(path)
    with np.load(path) as stored:
        return View(**stored)


def _make_view(photo: Path, number: int, model: Dinov2) -> View:
    color = depth.to_float(np.asarray(Image.open(photo).convert("RGB")))
    size = depth.get_size(color)
    boxes = facade.read_boxes(photo.with_suffix(".xml"), size=size).boxes
    places, shape = rects.stack(box.rect for box in boxes), np.array(size, float)
    random, patches = np.random.default_rng([zlib.crc32(photo.stem.encode()), number]), PATCHES
    if number:
        patches = int(PATCHES * random.uniform(0.5, 1.05))
        shape[0] *= np.exp(random.uniform(-0.2, 0.2))
        color = color ** np.exp(random.normal(0, 0.2) + random.normal(0, 0.06, 3)).astype("f")
    if number % 2:
        color, places[:, ::2] = color[:, ::-1], size[0] - places[:, 2::-2]
    width, height = PATCH * np.rint(shape * (patches / shape.prod()) ** 0.5).astype(int)
    color = resampling.resize(color, (width, height))
    return View(
        depth.from_float(color, np.uint8),
        model.describe(color, Progress()).astype(np.float16),
        places * np.tile(np.divide((width, height), size), 2),
        np.array([(*LABELS, WALL).index(box.label) for box in boxes]),
    )
