"""The space that the search explores: candidate decompositions (3.3) and their scores (4.2).

A substructure is a set of element groups, held as the bits of an integer. Its score depends on
that set alone: a completed element counts in it when nothing in it covers that element.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice
from typing import Annotated, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from texcore._core.arrays import Array, Bools, Floats, Indices, Ints, Values
from texcore.facade.analysis import symmetry
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.elements import Group
from texcore.facade.model.occlusion import COVERED, GRAZE, list_solid_rects
from texcore.facade.model.rects import X, Y

ALL_LAYERINGS = 5  # up to this many groups that may be lifted, every subset is a candidate

Pair = tuple[int, int]  # the two sides of a split, or the bottom layer and the top one
Tree = dict[int, Pair]  # how each substructure of two or more groups is decomposed


class SubstructureMeasures(NamedTuple):
    symmetry: Values
    blank: Values
    cores: Annotated[Floats, "n, 4"]


class SearchSpace:
    """The candidate decompositions of a facade's groups, with their scores cached."""

    def __init__(self, groups: Sequence[Group], slack: float, horizontal_weight: float) -> None:
        self.count, self.whole = len(groups), (1 << len(groups)) - 1
        self._weights = horizontal_weight, 1 - horizontal_weight
        self._bounds = rects.stack(group.bounds for group in groups)
        self.cores = rects.stack(hierarchy.shrink_bounds(group, slack) for group in groups)
        self.meets = (rects.measure_shared_areas(self.cores, self.cores) > 0) & ~np.eye(
            self.count, dtype=bool
        )
        covers, conditions = _find_coverage(groups)
        # Groups that cover each other, however far round, interleave: either may be on top.
        _, ties = connected_components(covers & self.meets, connection="strong")
        self.covers = covers & self.meets & (ties[:, None] != ties)
        self._neighbours, self._fronts = _as_sets(self.meets), _as_sets(self.covers.T)

        boxes = [box for group in groups for element in group for box in element.boxes]
        self._kinks = [symmetry.find_kinks(boxes, axis) for axis in (X, Y)]
        # A term sums the pairs of boxes that count under the same conditions.
        self._conditions, self._terms = _group_terms(conditions, self._kinks)
        self._integrals: dict[tuple[int, float, float], Array] = {}
        self._known: dict[int, tuple[float, float, list[float]]] = {}

    def to_flags(self, sets: Sequence[int]) -> Annotated[Bools, "sets, groups"]:
        """Return one row of flags for each set."""
        width = -(-self.count // 8)
        packed = np.frombuffer(b"".join(s.to_bytes(width, "little") for s in sets), np.uint8)
        flags = np.unpackbits(packed.reshape(-1, width), axis=1, bitorder="little")
        return flags[:, : self.count].astype(bool)

    def measure(self, members: Annotated[Bools, "sets, groups"]) -> SubstructureMeasures:
        """Compute I(S) and I(beta(S)) of many substructures at once."""
        counts = members.astype(np.float32) @ self._conditions.T == (self._conditions > 0).sum(1)
        extremes = _find_extremes(members, self._bounds)
        total = np.zeros(len(members))
        for axis, weight in enumerate(self._weights):
            keys, which = np.unique(extremes[:, axis::2] @ (self.count, 1), return_inverse=True)
            table = np.array([self._integrate(axis, *divmod(key, self.count)) for key in keys])
            total += weight * np.einsum("st,st->s", table[which], counts)
        sides = np.arange(4)
        blank = symmetry.measure_blank_symmetry(self._bounds[extremes, sides], self._weights[X])
        cores = self.cores[_find_extremes(members, self.cores), sides]
        return SubstructureMeasures(np.minimum(total, blank), blank, cores)

    def _integrate(self, axis: int, first: int, last: int) -> Values:
        key = axis, self._bounds[first, axis], self._bounds[last, axis + 2]
        if key not in self._integrals:
            pairs = symmetry.integrate_profiles(self._kinks[axis], *key[1:])
            self._integrals[key] = np.bincount(self._terms[axis], pairs, len(self._conditions))
        return self._integrals[key]

    def score(self, pairs: Sequence[Pair]) -> list[float]:
        """Apply equation 5 to each decomposition."""
        self._cache_measures({part for a, b in pairs for part in (a, b, a | b)})
        found = []
        for a, b in pairs:
            sides = (*self._known[a][:2], *self._known[b][:2])
            rule = (
                symmetry.normalize_split if self._are_apart(a, b) else symmetry.normalize_layering
            )
            found.append(rule(*sides) * self._known[a | b][1])
        return found

    def score_tree(self, tree: Tree) -> float:
        """Return equation 1, as a multiple of the symmetry of the whole's blank box."""
        self._cache_measures({self.whole})
        return sum(self.score([*tree.values()])) / self._known[self.whole][1]

    def _cache_measures(self, sets: set[int]) -> None:
        if new := [*(sets - self._known.keys())]:
            columns = (column.tolist() for column in self.measure(self.to_flags(new)))
            self._known.update(zip(new, zip(*columns, strict=True), strict=True))

    def _are_apart(self, a: int, b: int) -> bool:
        p, q = self._known[a][2], self._known[b][2]
        return p[2] <= q[0] or q[2] <= p[0] or p[3] <= q[1] or q[3] <= p[1]

    def list_splits(self, whole: int) -> list[Pair]:
        """Return the lines that cross no group (principle P-1)."""
        found, own = [], [*iterate_bits(whole)]
        for axis in (X, Y):
            before, reach = 0, -np.inf
            ends = self.cores[own, axis::2].tolist()
            for (start, stop), group in sorted(zip(ends, own, strict=True)):
                if before and reach <= start:
                    found.append((before, whole ^ before))
                before, reach = before | 1 << group, max(reach, stop)
        return found

    def may_lie_on(self, bottom: int, top: int) -> bool:
        """Whether each top group covers or interleaves a bottom one, and none of those covers it.

        Several groups make a top layer only if the bottom one is the larger, as equation 4 assumes.
        """
        if not (rests := self._rests_on(bottom, top)) or top.bit_count() == 1:
            return rests
        self._cache_measures({bottom, top})
        return self._known[bottom][1] >= self._known[top][1]

    def _rests_on(self, bottom: int, top: int) -> bool:
        return all(
            self._neighbours[g] & bottom and not self._fronts[g] & bottom for g in iterate_bits(top)
        )

    def list_candidates(self, whole: int, every_subset: int = ALL_LAYERINGS) -> list[Pair]:
        """Return the splits and layerings.

        With many groups to lift, they are lifted alone or in pairs.
        """
        singles = [1 << group for group in iterate_bits(whole) if self._neighbours[group] & whole]
        sizes = range(1, len(singles) + 1 if len(singles) <= every_subset else 3)
        tops: list[int] = []
        for size in sizes:
            subsets = map(unite_sets, combinations(singles, size))
            resting = (top for top in subsets if self._rests_on(whole ^ top, top))
            tops += islice(resting, max(2**every_subset, len(singles)))
        self._cache_measures({part for top in tops for part in (top, whole ^ top)})
        found = self.list_splits(whole) + [
            (whole ^ top, top) for top in tops if self.may_lie_on(whole ^ top, top)
        ]
        # Groups that no line parts, though none overlap (figure 4e), are lifted one by one.
        return found or [(whole ^ 1 << group, 1 << group) for group in iterate_bits(whole)]


def iterate_bits(whole: int) -> Iterator[int]:
    while whole:
        yield (lowest := whole & -whole).bit_length() - 1
        whole ^= lowest


def unite_sets(sets: Iterable[int]) -> int:
    whole = 0
    for part in sets:
        whole |= part
    return whole


def extract_subtree(tree: Tree, root: int) -> Tree:
    found, stack = {}, [root]
    while stack:
        if (node := stack.pop()) in tree:
            found[node] = tree[node]
            stack += tree[node]
    return found


def _as_sets(flags: Annotated[Bools, "sets, groups"]) -> list[int]:
    return [unite_sets(1 << int(group) for group in np.flatnonzero(row)) for row in flags]


def _find_extremes(
    members: Annotated[Bools, "sets, groups"], places: Annotated[Floats, "groups, 4"]
) -> Annotated[Ints, "sets, 4"]:
    """Return, for each set, the groups that reach furthest left, up, right and down."""
    orders = np.argsort(places * (1, 1, -1, -1), axis=0, kind="stable").T
    return np.stack([order[members[:, order].argmax(axis=1)] for order in orders], axis=1)


def _find_coverage(
    groups: Sequence[Group],
) -> tuple[Annotated[Bools, "groups, groups"], Annotated[Ints, "boxes, groups"]]:
    """Return which group partially covers which, and for each box the condition on which it counts.

    A condition has 1 for the group that must be there, and -1 for those that must be gone. Of two
    completed elements that claim one place, that of the smaller group is in front (figure 5).
    """
    owned = [(number, element) for number, group in enumerate(groups) for element in group]
    solids = [list_solid_rects([element]) for _, element in owned]
    counts = [len(solid) for solid in solids]
    solid, owners = np.vstack(solids), np.repeat([number for number, _ in owned], counts)
    is_real = np.repeat([not element.completed for _, element in owned], counts)
    areas = np.array([rects.get_area(group.bounds) for group in groups])

    covers = np.zeros((len(groups), len(groups)), bool)
    conditions = np.zeros((len(owned), len(groups)), np.int8)
    for condition, (number, element) in zip(conditions, owned, strict=True):
        if element.completed:
            shared = rects.measure_shared_areas(np.array([element.anchor]), solid)[0]
            over = shared > COVERED * rects.get_area(element.anchor)
            fronts = owners[over & (is_real | (areas[owners] < areas[number]))]
            condition[fronts], covers[fronts, number] = -1, True
        condition[number] = 1

    # Where photographed boxes overlap, as a balcony and a window do, their labels tell the order.
    real = [(n, element.boxes[0]) for n, element in owned if not element.completed]
    places, (numbers, ranks) = (
        rects.stack(b.rect for _, b in real),
        np.array([(n, b.rank) for n, b in real]).T,
    )
    sizes = rects.get_sizes(places)
    deep = rects.measure_overlaps(places[:, None], places) > GRAZE * np.minimum(
        sizes[:, None], sizes
    )
    front, back = np.nonzero(deep.all(axis=-1) & (ranks[:, None] > ranks))
    covers[numbers[front], numbers[back]] = True
    return covers, np.repeat(conditions, [len(element.boxes) for _, element in owned], axis=0)


def _group_terms(
    conditions: Annotated[Ints, "boxes, groups"], kinks: Sequence[symmetry.Kinks]
) -> tuple[Annotated[Floats, "terms, groups"], list[Indices]]:
    """Return the distinct conditions on pairs of boxes, and which of them each pair has."""
    distinct, which = np.unique(conditions, axis=0, return_inverse=True)
    which = which.ravel()
    keys = [
        np.sort([which[k.first], which[k.second]], axis=0).T @ (len(distinct), 1) for k in kinks
    ]
    pairs = np.unique(np.concatenate(keys))
    a, b = distinct[pairs // len(distinct)], distinct[pairs % len(distinct)]
    both = np.sign(a + b).astype(np.float32)
    both[(a * b < 0).any(axis=1)] = 2  # one box needs a group that hides the other: never met
    return both, [np.searchsorted(pairs, key) for key in keys]
