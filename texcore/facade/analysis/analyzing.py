"""From boxes to a facade: elements, groups, and their best hierarchy (section 3)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from os import PathLike
from pathlib import Path

import numpy as np

from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_BOXES, MAX_GROUPS
from texcore._core.progress import Progress, ProgressCallback
from texcore.facade.analysis.assembly import assemble, assign_types
from texcore.facade.analysis.decompositions import SearchSpace, Tree
from texcore.facade.analysis.grids import find_groups
from texcore.facade.analysis.maximization import maximize
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.boxes import CLUTTER, LABELS, WALL, Box, Boxes, check_extent, is_on
from texcore.facade.model.elements import Group
from texcore.facade.model.facade import Facade, FacadeSource, SearchRecord
from texcore.facade.model.hierarchy import Node
from texcore.facade.model.panels import WallPanel
from texcore.facade.model.rects import Rect
from texcore.facade.options import AnalyzeOptions

DUPLICATE = 0.7  # the IoU above which two boxes of one label are the same thing drawn twice


def analyze(
    boxes: Boxes,
    *,
    photo: str | PathLike[str] | None = None,
    options: AnalyzeOptions | None = None,
    progress: ProgressCallback | None = None,
) -> Facade:
    """Explain boxes as element groups in the most symmetric hierarchy of splits and layerings.

    Parameters
    ----------
    boxes : Boxes
        From `parse`, `detect`, `read_boxes` or `preset`.
    photo : path, optional
        The file that the boxes were drawn on. It is remembered, not read. By default it is the one
        that the boxes name.
    options : AnalyzeOptions, optional
        How symmetry is weighed and searched for.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Facade
        Its `notes` name each box that was cut or left out.

    Raises
    ------
    TexcoreError
        If there are too many boxes or groups, or a box is less than a pixel across.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 3.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> house.size, house.search.exact
    ((620, 350), True)
    """
    if not isinstance(boxes, Boxes):
        raise TexcoreError(f"Give analyze a Boxes, as from read_boxes, not {type(boxes).__name__}.")
    if len(boxes.boxes) > MAX_BOXES:
        raise TexcoreError(
            f"There are {len(boxes.boxes)} boxes, and at most {MAX_BOXES} can be analyzed. "
            "Crop the picture to one building."
        )
    for box in boxes.boxes:
        check_extent(box)
    options, steps = options or AnalyzeOptions(), Progress(progress)
    steps.report(0, "Finding element groups")
    kept, notes = _clean_boxes(boxes)
    zones = tuple(rects.as_rect(np.round(box.rect)) for box in kept if box.label == WALL)
    wall = rects.enclose(zones) if zones else rects.as_rect((0, 0, *boxes.size))
    clutter = tuple(box.rect for box in kept if box.label == CLUTTER)
    kept = assign_types([box for box in kept if box.label not in (WALL, CLUTTER)], wall)
    strays = tuple(box for box in kept if not is_on(box, wall))
    if strays:
        notes.append(f"{len(strays)} box(es) lie beside the facade box, and join no group.")

    elements = assemble([box for box in kept if is_on(box, wall)], wall)
    groups = find_groups(elements)
    if len(groups) > MAX_GROUPS:
        raise TexcoreError(
            f"The boxes form {len(groups)} element groups, and at most {MAX_GROUPS} can be "
            "analyzed. Give boxes that repeat each other one type, or remove small ornaments."
        )
    tree, found = None, SearchRecord("exact", True, 0.0)
    if groups:
        slack = hierarchy.measure_tolerance(wall)
        space = SearchSpace(groups, slack, options.horizontal_weight)
        best, method = maximize(space, options.method, options.seed, steps.part(0.1, 1))
        tree = _build_nodes(space, best, space.whole, groups, slack, count())
        found = SearchRecord(method, method == "exact", space.score_tree(best))
    else:
        notes.append("There are no boxes on the wall, so it is blank.")
    steps.report(1, "Analyzed")
    on_wall = tuple(element.clip(wall) or element for element in elements)
    path = boxes.photo if photo is None else Path(photo)
    houses = zones if len(zones) > 1 else ()
    source = FacadeSource(boxes.size, wall, on_wall, houses, 1.0, path, clutter, boxes.perspective)
    return Facade(
        wall, tree, (WallPanel.from_photo(wall, 0),), (source,), found, (), strays, tuple(notes)
    )


def _clean_boxes(boxes: Boxes) -> tuple[list[Box], list[str]]:
    """Clip the boxes to the picture and drop duplicates. Return a note on each change too."""
    picture: Rect = (0, 0, *boxes.size)
    places = rects.stack(box.rect for box in boxes.boxes)
    alike = rects.measure_ious(places, places) > DUPLICATE
    kept: dict[int, Box] = {}
    notes = []
    for index, box in enumerate(boxes.boxes):
        name, rect = f"boxes[{index}], a {box.label},", rects.clip(box.rect, picture)
        twins = [
            i for i in np.flatnonzero(alike[index]) if i in kept and kept[i].label == box.label
        ]
        if rect is None or (box.label == WALL and min(rect[2] - rect[0], rect[3] - rect[1]) < 2):
            notes.append(f"{name} lies outside the picture, and is left out.")
        elif twins:
            notes.append(f"{name} repeats boxes[{twins[0]}], and is left out.")
        else:
            kept[index] = box.with_rect(rects.as_rect(rect))
            if not rects.contains(picture, box.rect, 1):
                notes.append(f"{name} is cut at the picture's edge.")
    for label in sorted({box.label for box in kept.values()} - {WALL, CLUTTER, *LABELS}):
        notes.append(f"The label {label!r} is none that Texcore knows, and counts as deco.")
    return [*kept.values()], notes


def _build_nodes(
    space: SearchSpace,
    tree: Tree,
    root: int,
    groups: Sequence[Group],
    slack: float,
    ids: Iterator[int],
) -> Node:
    number = next(ids)
    if root not in tree:
        return replace(groups[root.bit_length() - 1], id=number)
    a, b = tree[root]
    # Layers that interleave score the same either way up; the larger goes behind.
    blank_a, blank_b = space.measure(space.to_flags([a, b])).blank
    if blank_b > blank_a and space.may_lie_on(b, a):
        a, b = b, a
    first, second = (_build_nodes(space, tree, part, groups, slack, ids) for part in (a, b))
    return hierarchy.join_nodes(number, first, second, slack)
