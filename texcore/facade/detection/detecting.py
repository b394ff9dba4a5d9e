"""The detector's public face: seeds and scribbles in, boxes out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.facade.detection import weights
from texcore.facade.detection.channels import Channels
from texcore.facade.detection.matching import NONE, Matches
from texcore.facade.detection.proposals import propose
from texcore.facade.detection.repeats import Finder
from texcore.facade.model import rects
from texcore.facade.model.boxes import WALL, Box, Boxes
from texcore.facade.model.photos import as_photo, srgb
from texcore.facade.model.rects import X, Y
from texcore.synthesis.exemplar import ExemplarLike

ROUNDS = 3
TO_LEARN_FROM, TO_KEEP, SCRIBBLED = 0.42, 0.36, 0.05  # the least chances of a box
SMALLEST_PHOTO, SMALLEST_SEED = 32, 3  # pixels


def detect(
    photo: ExemplarLike,
    seed_boxes: Sequence[Box | Sequence[float]] = (),
    *,
    scribbles: Sequence[ArrayLike] = (),
    progress: ProgressCallback | None = None,
) -> Boxes:
    """Find the repeats of seed boxes in a rectified photo, or its windows if there are no seeds.

    seed_boxes: each a `Box`, or a window's left, top, right and bottom. Its repeats take its size
        and label, and have its place in the list as their type, unless it has one.
    scribbles: strokes, as rows of x and y. With any, only scribbled elements are found, however
        unlike the seed: a short stroke gives the best box that holds it, and a long one those
        that it crosses.

    >>> boxes = detect(photo, [(120, 80, 160, 150), Box((110, 150, 170, 160), "sill")])
    """
    maps, steps = as_photo(photo), Progress(progress)
    if min(maps.size) < SMALLEST_PHOTO:
        raise TexcoreError(
            f"The photo is {maps.size[X]}x{maps.size[Y]}: too small to show a facade."
        )
    given = [_checked(b if isinstance(b, Box) else Box(b), maps.size) for b in seed_boxes]  # type: ignore[arg-type]
    strokes = [_as_stroke(scribble, maps.size) for scribble in scribbles]
    steps.report(0, "Reading the photo")
    channels = Channels(srgb(maps["color"]))
    strokes = [stroke * channels.scale for stroke in strokes]

    boxes = [seed for seed in given if seed.label == WALL]
    labels = [*dict.fromkeys(seed.label for seed in given if seed.label != WALL)] or ["window"]
    for label, part in zip(labels, steps.part(0.1, 1).split_evenly(len(labels)), strict=True):
        own = [(number, seed) for number, seed in enumerate(given) if seed.label == label]
        found = _repeats(
            channels,
            rects.stacked(seed.rect for _, seed in own) * channels.scale,
            label,
            strokes,
            part,
        )
        for box, kind in sorted(
            zip(found.boxes.tolist(), found.types.tolist(), strict=True),
            key=lambda pair: pair[0][1::-1],
        ):
            number, seed = own[kind] if own else (kind, None)
            corner, size = (
                np.divide(box[:2], channels.scale).round(),
                (rects.sizes(np.array(box)) / channels.scale).round(),
            )
            if rect := rects.clipped(
                rects.as_rect((*corner, *(corner + size))), (0, 0, *maps.size)
            ):
                boxes.append(
                    Box(rect, label, number if seed is None or seed.type is None else seed.type)
                )
    steps.report(1, "Detected")
    return Boxes(maps.size, boxes)


def _repeats(
    channels: Channels, seeds: Array, label: str, strokes: Sequence[Array], steps: Progress
) -> Matches:
    known = Matches(seeds, np.arange(len(seeds)), np.ones(len(seeds)))
    sizes, found = (rects.sizes(seeds), known) if len(seeds) else propose(channels)
    if not len(sizes):
        return NONE
    finder = Finder(channels, sizes, known)
    for index in range(ROUNDS):
        steps.report(index / ROUNDS, "Finding repeats")
        model, rule = found, weights.FIRST if found is known else weights.LATER
        rule = rule if label == "window" else weights.OTHER
        rated = finder.rated(finder.candidates(model), model, rule)
        if not len((found := finder.chosen(rated, TO_LEARN_FROM)).boxes):
            return NONE
        if len(found.boxes) == len(seeds):
            found = known
    if not strokes:
        return finder.sharpened(finder.chosen(rated, TO_KEEP))
    marked = NONE
    for stroke in strokes:
        if len((holders := _holding(stroke, sizes)).boxes):
            best = finder.rated(holders, model, rule)
            marked = marked.joined(best.taken(best.chances.argmax(keepdims=True)))
        else:
            marked = marked.joined(
                rated.taken(_is_crossed(rated.boxes, stroke) & (rated.chances > SCRIBBLED))
            )
    return finder.sharpened(finder.chosen(marked, -1))


def _holding(stroke: Array, sizes: Array) -> Matches:
    """Boxes of each size at the places where they hold the whole stroke."""
    found, low, high = NONE, stroke.min(axis=0), stroke.max(axis=0)
    for number, size in enumerate(sizes):
        if (high - low <= size).all():
            corners = np.stack(np.meshgrid(*np.linspace(high - size, low, 15).T), axis=-1).reshape(
                -1, 2
            )
            found = found.joined(
                Matches(
                    np.hstack([corners, corners + size]),
                    np.full(len(corners), number),
                    np.zeros(len(corners)),
                )
            )
    return found


def _is_crossed(boxes: Array, stroke: Array) -> Array:
    points = np.linspace(stroke[:-1], stroke[1:], 200).reshape(-1, 2)
    return (
        (np.abs(points[:, None] - rects.centres(boxes)) < 0.45 * rects.sizes(boxes))
        .all(axis=-1)
        .any(axis=0)
    )


def _checked(seed: Box, size: tuple[int, int]) -> Box:
    rect = rects.clipped(seed.rect, (0, 0, *size))
    told = ",".join(f"{edge:g}" for edge in seed.rect)
    if rect is None or rects.area(rect) < rects.area(seed.rect) / 2:
        raise TexcoreError(f"The seed box {told} lies outside the {size[X]}x{size[Y]} photo.")
    if min(rects.length(rect, X), rects.length(rect, Y)) < SMALLEST_SEED:
        raise TexcoreError(f"The seed box {told} is too small to be matched. Box a whole element.")
    return seed.at(rects.as_rect(rect))


def _as_stroke(scribble: ArrayLike, size: tuple[int, int]) -> Array:
    try:
        stroke = np.asarray(scribble, float).reshape(-1, 2)
    except (TypeError, ValueError):
        stroke = np.zeros((0, 2))
    if not (len(stroke) and ((stroke >= 0) & (stroke <= size)).all()):
        raise TexcoreError(f"A scribble is rows of x and y within the {size[X]}x{size[Y]} photo.")
    return stroke
