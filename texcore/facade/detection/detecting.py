"""Detection as a whole: seeds and scribbles in, boxes out."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Flags, Floats, Points2
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.facade.detection import weights
from texcore.facade.detection.channels import FeatureChannels
from texcore.facade.detection.matching import NONE, Detections
from texcore.facade.detection.proposals import propose
from texcore.facade.detection.repeats import RepeatFinder
from texcore.facade.model import rects
from texcore.facade.model.boxes import WALL, Box, Boxes
from texcore.facade.model.photos import as_photo, to_srgb
from texcore.facade.model.rects import X, Y
from texcore.synthesis.exemplar import ExemplarLike

ROUNDS = 3
TO_LEARN_FROM, TO_KEEP, SCRIBBLED = 0.42, 0.36, 0.05  # the least chances of a box
MIN_PHOTO, MIN_SEED = 32, 3  # pixels


def detect(
    photo: ExemplarLike,
    seed_boxes: Sequence[Box | Sequence[float]] = (),
    *,
    scribbles: Sequence[ArrayLike] = (),
    progress: ProgressCallback | None = None,
) -> Boxes:
    """Find the repeats of seed boxes in a rectified photo, or its windows if there are no seeds.

    Parameters
    ----------
    photo : Exemplar, MapSet or image
        Seen from straight in front; see `rectify`.
    seed_boxes : sequence
        Each a `Box`, or a window's (left, top, right, bottom) in pixels. Its repeats take its size
        and label, and have its place in the list as their type, unless it has one.
    scribbles : sequence of array_like, (n, 2)
        Strokes of (x, y) points. With any, only scribbled elements are found, however unlike the
        seed: a short stroke gives the best box that holds it, and a long one those that it crosses.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Boxes
        For `analyze`.

    Raises
    ------
    TexcoreError
        If the photo is under 32 pixels a side, or a seed or a scribble lies outside it.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 3.2.

    Examples
    --------
    >>> from texcore import facade
    >>> photo = facade.instantiate(facade.analyze(facade.preset("townhouse")))
    >>> len(facade.detect(photo, [(62, 76, 118, 164)]).boxes)
    19
    """
    maps, steps = as_photo(photo), Progress(progress)
    if min(maps.size) < MIN_PHOTO:
        raise TexcoreError(
            f"The photo is {maps.size[X]}x{maps.size[Y]}: too small to show a facade."
        )
    given = [_check_seed(b if isinstance(b, Box) else Box(b), maps.size) for b in seed_boxes]  # type: ignore[arg-type]
    strokes = [_as_stroke(scribble, maps.size) for scribble in scribbles]
    steps.report(0, "Reading the photo")
    channels = FeatureChannels(to_srgb(maps["color"]))
    strokes = [stroke * channels.scale for stroke in strokes]

    boxes = [seed for seed in given if seed.label == WALL]
    labels = [*dict.fromkeys(seed.label for seed in given if seed.label != WALL)] or ["window"]
    for label, part in zip(labels, steps.part(0.1, 1).split_evenly(len(labels)), strict=True):
        own = [(number, seed) for number, seed in enumerate(given) if seed.label == label]
        found = _find_repeats(
            channels,
            rects.stack(seed.rect for _, seed in own) * channels.scale,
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
                (rects.get_sizes(np.array(box)) / channels.scale).round(),
            )
            if rect := rects.clip(rects.as_rect((*corner, *(corner + size))), (0, 0, *maps.size)):
                boxes.append(
                    Box(rect, label, number if seed is None or seed.type is None else seed.type)
                )
    steps.report(1, "Detected")
    return Boxes(maps.size, boxes)


def _find_repeats(
    channels: FeatureChannels,
    seeds: Annotated[Floats, "n, 4"],
    label: str,
    strokes: Sequence[Points2],
    steps: Progress,
) -> Detections:
    known = Detections(seeds, np.arange(len(seeds)), np.ones(len(seeds)))
    sizes, found = (rects.get_sizes(seeds), known) if len(seeds) else propose(channels)
    if not len(sizes):
        return NONE
    finder = RepeatFinder(channels, sizes, known)
    for index in range(ROUNDS):
        steps.report(index / ROUNDS, "Finding repeats")
        model, rule = found, weights.FIRST if found is known else weights.LATER
        rule = rule if label == "window" else weights.OTHER
        rated = finder.rate(finder.list_candidates(model), model, rule)
        if not len((found := finder.select(rated, TO_LEARN_FROM)).boxes):
            return NONE
        if len(found.boxes) == len(seeds):
            found = known
    if not strokes:
        return finder.refine(finder.select(rated, TO_KEEP))
    marked = NONE
    for stroke in strokes:
        if len((holders := _list_holding_boxes(stroke, sizes)).boxes):
            best = finder.rate(holders, model, rule)
            marked = marked.concatenate(best.select(best.chances.argmax(keepdims=True)))
        else:
            marked = marked.concatenate(
                rated.select(_is_crossed(rated.boxes, stroke) & (rated.chances > SCRIBBLED))
            )
    return finder.refine(finder.select(marked, -1))


def _list_holding_boxes(stroke: Points2, sizes: Annotated[Floats, "types, 2"]) -> Detections:
    """Boxes of each size at the places where they hold the whole stroke."""
    found, low, high = NONE, stroke.min(axis=0), stroke.max(axis=0)
    for number, size in enumerate(sizes):
        if (high - low <= size).all():
            corners = np.stack(np.meshgrid(*np.linspace(high - size, low, 15).T), axis=-1).reshape(
                -1, 2
            )
            found = found.concatenate(
                Detections(
                    np.hstack([corners, corners + size]),
                    np.full(len(corners), number),
                    np.zeros(len(corners)),
                )
            )
    return found


def _is_crossed(boxes: Annotated[Floats, "n, 4"], stroke: Points2) -> Flags:
    points = np.linspace(stroke[:-1], stroke[1:], 200).reshape(-1, 2)
    return (
        (np.abs(points[:, None] - rects.get_centres(boxes)) < 0.45 * rects.get_sizes(boxes))
        .all(axis=-1)
        .any(axis=0)
    )


def _check_seed(seed: Box, size: tuple[int, int]) -> Box:
    rect = rects.clip(seed.rect, (0, 0, *size))
    text = ",".join(f"{edge:g}" for edge in seed.rect)
    if rect is None or rects.get_area(rect) < rects.get_area(seed.rect) / 2:
        raise TexcoreError(f"The seed box {text} lies outside the {size[X]}x{size[Y]} photo.")
    if min(rects.get_length(rect, X), rects.get_length(rect, Y)) < MIN_SEED:
        raise TexcoreError(f"The seed box {text} is too small to be matched. Box a whole element.")
    return seed.with_rect(rects.as_rect(rect))


def _as_stroke(scribble: ArrayLike, size: tuple[int, int]) -> Points2:
    try:
        stroke = np.asarray(scribble, float).reshape(-1, 2)
    except (TypeError, ValueError):
        stroke = np.zeros((0, 2))
    if not (len(stroke) and ((stroke >= 0) & (stroke <= size)).all()):
        raise TexcoreError(f"A scribble is rows of x and y within the {size[X]}x{size[Y]} photo.")
    return stroke
