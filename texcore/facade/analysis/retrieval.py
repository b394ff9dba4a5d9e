"""Structural retrieval (section 5.3): the distance between two hierarchies, and a search by it."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from texcore._core.arrays import Floats, Matrix
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.facade.io.facade_files import load_facade
from texcore.facade.model import rects
from texcore.facade.model.elements import Group
from texcore.facade.model.facade import Facade

FAR = 0.5  # the Hausdorff distance, in a normalized box, at which two groups share nothing
OTHER_LABEL = 0.5  # what is left of a match between groups of different labels
MAX_COMPARED_BOXES = 400  # of a group, that are compared


class FacadeMatch(NamedTuple):
    path: Path
    distance: float


def distance(a: Facade, b: Facade) -> float:
    """Measure how unlike two structures are, whatever their scale, and mirrored or not.

    It is 1 less the weight of the heaviest common subtree, in which leaves are matched by their
    Hausdorff distance, and count half if their labels differ. A group weighs by its share of the
    boxes' area, so that a sketch of a building's windows finds it whatever its ornaments.

    Parameters
    ----------
    a, b : Facade
        The two to compare, in either order.

    Returns
    -------
    float
        From 0 for the same structure to 1 for nothing in common.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.3.

    Examples
    --------
    >>> from texcore import facade
    >>> cottage, palace = (facade.analyze(facade.preset(n)) for n in ("cottage", "palace"))
    >>> facade.distance(cottage, cottage), facade.distance(cottage, palace) > 0.2
    (0.0, True)
    """
    if a.tree is None or b.tree is None:
        return float(a.tree is not b.tree)
    weights = [np.array([_weigh_group(group) for group in facade.groups]) for facade in (a, b)]
    shared = np.minimum.outer(*(own / own.sum() for own in weights))
    labels = np.equal.outer(
        *(np.array([group.label for group in facade.groups]) for facade in (a, b))
    )
    shared *= np.where(labels, 1, OTHER_LABEL)
    left, right = ([_normalize_anchors(group) for group in facade.groups] for facade in (a, b))
    mirrored = [boxes[:, [2, 1, 0, 3]] * (-1, 1, -1, 1) + (1, 0, 1, 0) for boxes in right]
    gaps = [
        np.array([[_measure_hausdorff(p, q) for q in side] for p in left])
        for side in (right, mirrored)
    ]
    common = max(_weigh_common_subtree(a, b, shared * (1 - gap / FAR).clip(0)) for gap in gaps)
    return max(round(1 - common, 9), 0.0)


def _weigh_group(group: Group) -> float:
    """Return its area. Bands count for less, since they say little about the structure."""
    return sum(rects.get_area(e.anchor) * (1 if e.is_opening else 0.3) for e in group)


def _normalize_anchors(group: Group) -> Annotated[Floats, "n, 4"]:
    anchors = rects.stack(element.anchor for element in group)[:MAX_COMPARED_BOXES]
    low, high = anchors[:, :2].min(axis=0), anchors[:, 2:].max(axis=0)
    return (anchors - np.tile(low, 2)) / np.tile(high - low, 2)


def _measure_hausdorff(p: Annotated[Floats, "n, 4"], q: Annotated[Floats, "n, 4"]) -> float:
    gaps = cdist(p, q, "chebyshev")
    return max(gaps.min(axis=0).max(), gaps.min(axis=1).max())


def _weigh_common_subtree(a: Facade, b: Facade, leaves: Matrix) -> float:
    """Pair children either way round. A node may be passed over for one of its children."""
    rows, columns = ({group.id: index for index, group in enumerate(f.groups)} for f in (a, b))
    best: dict[tuple[int, int], float] = {}
    for p in reversed(a.nodes.values()):
        ps = () if isinstance(p, Group) else (p.first.id, p.second.id)
        for q in reversed(b.nodes.values()):
            qs = () if isinstance(q, Group) else (q.first.id, q.second.id)
            options = [*(best[child, q.id] for child in ps), *(best[p.id, child] for child in qs)]
            if ps and qs:
                options += [best[ps[0], one] + best[ps[1], other] for one, other in (qs, qs[::-1])]
            best[p.id, q.id] = max(options) if options else float(leaves[rows[p.id], columns[q.id]])
    return best[next(iter(a.nodes)), next(iter(b.nodes))]


def search(
    query: Facade, folder: str | PathLike[str], *, progress: ProgressCallback | None = None
) -> list[FacadeMatch]:
    """Rank the facades saved in a folder and below it by their `distance` from a query.

    Parameters
    ----------
    query : Facade
        To search by a sketch, `analyze` its boxes.
    folder : path
        JSON files in it that are not facades are passed over.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    list of (path, distance)
        Named tuples, the most alike first.

    Raises
    ------
    TexcoreError
        If the folder is missing or holds no facade.

    References
    ----------
    Zhang et al., "Layered Analysis of Irregular Facades via Symmetry Maximization", section 5.3.

    Examples
    --------
    >>> from texcore import facade
    >>> for name in ("cottage", "palace"):
    ...     facade.save_facade(facade.analyze(facade.preset(name)), f"library/{name}.json")
    >>> facade.search(facade.analyze(facade.preset("palace")), "library")[0].path.name
    'palace.json'
    """
    return rank_library(query, read_library(folder)[0], Progress(progress))


def rank_library(
    query: Facade, library: Mapping[Path, Facade], steps: Progress
) -> list[FacadeMatch]:
    matches = []
    for index, (path, facade) in enumerate(library.items()):
        steps.report(index / len(library), "Comparing facades")
        matches.append(FacadeMatch(path, distance(query, facade)))
    return sorted(matches, key=lambda match: match.distance)


def read_library(folder: str | PathLike[str]) -> tuple[dict[Path, Facade], list[str]]:
    """Return the folder's facades, and why each other JSON file in it was passed over."""
    if not Path(folder).is_dir():
        raise TexcoreError(f"There is no folder {folder}.")
    library, notes = {}, []
    for path in sorted(Path(folder).rglob("*.[jJ][sS][oO][nN]")):
        try:
            library[path] = load_facade(path)
        except TexcoreError as error:
            notes.append(str(error))
    if not library:
        raise TexcoreError(
            f"{folder} holds no facades. Save some there with `texcore facade analyze`."
        )
    return library, notes
