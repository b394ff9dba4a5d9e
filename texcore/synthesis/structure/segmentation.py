"""Dividing a material into cells. A cell is a stone with its half of the joints round it."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Flags, IndexPairs, LabelImage, Mask, ScalarImage, Values
from texcore.imaging import resampling
from texcore.imaging.regions import Regions, expand_labels, find_borders, keep_regions
from texcore.imaging.watersheds import label_watershed, merge_regions, renumber
from texcore.synthesis.structure.joint_network import Joints

# A border whose mean chance of being a joint is lower goes. Two stones in one cell are still copied
# whole, while one stone in two cells is not, so doubt counts against a border.
MERGE_LEVELS = 0.15, 0.3, 0.42
MIN_AREA = 40  # pixels
MIN_STONE_AREA = 16  # without its joints
SQUARE = 0.45  # flagstones have about 0.3, rubble walls 0.5 and bricks 0.8
MIN_WIDTH = 0.25  # of the usual stone's


class Cells(NamedTuple):
    """The cells of one exemplar, which cover all of it. Entry i is for label i + 1."""

    labels: LabelImage
    regions: Regions
    is_stone: Mask  # per pixel: not in a joint
    clarity: Values  # from 0 to 1: how surely it is one stone with joints all round
    is_hidden: Flags  # in part, by what is ignored
    touching: IndexPairs  # each pair of neighbours, once
    squareness: complex  # the mean of the joints' directions, with their angles taken four times

    @property
    def is_square(self) -> bool:
        return abs(self.squareness) > SQUARE

    @property
    def is_whole(self) -> Flags:
        return ~(self.regions.is_cut | self.is_hidden)


def segment(joints: Joints, ignored: Mask, labels: LabelImage | None = None) -> Cells | None:
    """Return the cells, if there is more than one. Given their `labels`, only measure them."""
    walls = resampling.blur(np.maximum(joints.rim, 1 - joints.stone), 0.6)
    is_stone = (walls < 0.5) & ~ignored
    if labels is None:
        labels = _label_cells(joints, walls, is_stone, ignored)
    return None if labels is None else _measure_cells(labels, joints, is_stone, ignored)


def _label_cells(
    joints: Joints, walls: ScalarImage, is_stone: Mask, ignored: Mask
) -> LabelImage | None:
    basins = label_watershed(walls, ~ignored, 0.08)
    *_, merged = merge_regions(basins, np.maximum(joints.rim, 9 * ignored), MERGE_LEVELS, MIN_AREA)
    # In a wide joint the watershed may lie anywhere, so the cells grow anew from their stones.
    stones = renumber(merged * is_stone)
    stones = keep_regions(stones, _mark_substantial(stones))
    return expand_labels(stones) if stones.max() > 1 else None


def _measure_cells(labels: LabelImage, joints: Joints, is_stone: Mask, ignored: Mask) -> Cells:
    count, outline = labels.max() + 1, find_borders(labels) & ~ignored

    def average(image: ScalarImage, where: Mask) -> Values:
        sums = np.bincount(labels[where], image[where], count)
        return (sums / np.bincount(labels[where], minlength=count).clip(1))[1:]

    is_seen = np.maximum(joints.rim, (1 - joints.stone) * ndimage.maximum_filter(joints.rim, 7))
    clarity = average((1.5 * is_seen).clip(0, 1), outline)
    clarity *= (1.1 * average(joints.stone + joints.rim, ~ignored)).clip(0, 1)
    is_hidden = np.bincount(labels[ignored], minlength=count)[1:] > 0
    regions = Regions.from_labels(labels)
    return Cells(
        labels,
        regions,
        is_stone,
        clarity,
        is_hidden,
        _list_touching(labels),
        _measure_squareness(outline),
    )


def _mark_substantial(stones: LabelImage) -> Flags:
    """Tell stones from specks, and from the thin strips of mortar between two shadows."""
    areas = np.bincount(stones.ravel())[1:]
    widths = areas / np.bincount(stones[find_borders(stones)], minlength=len(areas) + 1)[1:].clip(1)
    usual = np.exp((np.log(widths) * areas).sum() / max(areas.sum(), 1))
    return (areas >= MIN_STONE_AREA) & (widths > MIN_WIDTH * usual)


def _measure_squareness(outline: Mask) -> complex:
    down, right = np.gradient(resampling.blur(outline.astype(np.float32), 2))
    fourfold = np.square(np.square(right[::2, ::2] + 1j * down[::2, ::2]))
    return complex(fourfold.sum() / (np.abs(fourfold).sum() + 1e-12))


def _list_touching(labels: LabelImage) -> IndexPairs:
    count, keys = int(labels.max()), []
    for first, second in ((labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1])):
        a, b = (own[first != second].astype(np.int64) - 1 for own in (first, second))
        keys.append(np.minimum(a, b) * count + np.maximum(a, b))
    pairs, lengths = np.unique(np.concatenate(keys), return_counts=True)
    return np.stack(np.divmod(pairs[lengths > 2], count), axis=1)
