"""From the head's votes to boxes, each with its score."""

from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Array, Floats, Points2, Values
from texcore.facade.model import rects
from texcore.facade.model.boxes import LABELS
from texcore.facade.parsing.head import CELL, BoxVotes, locate_cells

LEAST_SCORE = 0.12
AGREEING, RIVAL = 0.45, 0.25  # the IoUs from which a vote is for the same box, and against it
NESTED = 0.7  # a box with this much of it in a better one is dropped
NEAR = 2 * CELL  # pixels: a vote knows the edges best that lie this near
MAX_PROPOSALS = 500  # of one label

BoxesByLabel = dict[str, Annotated[Floats, "n, 4"]]


class Proposals(NamedTuple):
    """The boxes of one label, in the pixels that the model saw."""

    boxes: Annotated[Floats, "n, 4"]
    scores: Values

    def select(self, which: Array) -> "Proposals":
        return Proposals(self.boxes[which], self.scores[which])


def propose_boxes(votes: BoxVotes) -> dict[str, Proposals]:
    centres, found = locate_cells(votes.wall.shape), {}
    for index, label in enumerate(LABELS):
        boxes, scores = votes.boxes[:, :, index], votes.scores[..., index]
        cast = (scores > LEAST_SCORE) & (rects.get_sizes(boxes) > 1).all(axis=-1)
        found[label] = _count_votes(Proposals(boxes[cast], scores[cast]), centres[cast])
    return found


def _count_votes(votes: Proposals, centres: Points2) -> Proposals:
    """Average the votes that agree with the best, drop those against it, and go on."""
    boxes, scores = list[rects.Rect](), []
    left = np.argsort(-votes.scores, kind="stable")
    areas = rects.get_sizes(votes.boxes).prod(axis=1)
    while len(left) and len(boxes) < MAX_PROPOSALS:
        box = votes.boxes[left[0]]
        for _ in range(2):
            ious = rects.measure_ious(box[None], votes.boxes[left])[0]
            own = left[ious >= min(AGREEING, ious.max())]
            distances = np.abs(votes.boxes[own] - np.tile(centres[own], 2))
            weights = votes.scores[own, None] ** 2 / (NEAR + distances)
            box = (votes.boxes[own] * weights).sum(axis=0) / weights.sum(axis=0)
        boxes.append(rects.as_rect(box))
        # A box that few of its cells vote for is less sure than its best vote says.
        expected = max(rects.get_area(boxes[-1]) / CELL**2 / 3, 1)
        scores.append(votes.scores[own[: round(expected)]].sum() / round(expected))
        is_nested = (
            rects.measure_shared_areas(box[None], votes.boxes[left])[0] > NESTED * areas[left]
        )
        left = left[1:][((ious < RIVAL) & ~is_nested)[1:]]
    found = Proposals(rects.stack(boxes), np.array(scores))
    return found.select(found.scores > LEAST_SCORE)
