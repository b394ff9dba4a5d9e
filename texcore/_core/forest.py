"""A small random forest of regression trees (Breiman 2001), which can be stored as JSON."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np

from texcore._core.arrays import Features, Floats, Indices, Ints, Values

BINS = 32
MIN_LEAF = 0.002  # of a tree's rows
MAX_ROWS = 12_000  # that one tree learns from
BAG = 0.7  # the share of the groups that one tree learns from
OFFERED = 0.75  # the share of the inputs that each split may choose from


class Forest(NamedTuple):
    """Full binary trees. Node `n` has the children `2n + 1` and, above its threshold, `2n + 2`."""

    input: Annotated[Ints, "trees, nodes"]
    threshold: Annotated[Floats, "trees, nodes"]
    leaf: Annotated[Floats, "trees, nodes + 1, outputs"]

    @classmethod
    def from_lists(cls, stored: Mapping[str, Any], inputs: int) -> "Forest":
        """Raise ValueError unless `stored` is a forest with so many inputs."""
        if not isinstance(stored, Mapping) or not set(cls._fields) <= set(stored):
            raise ValueError("a forest lacks its inputs, thresholds or leaves")
        index, threshold, leaf = (np.array(stored[name], np.float32) for name in cls._fields)
        if not (
            leaf.ndim == 3
            and leaf.size
            and index.shape == threshold.shape == (len(leaf), leaf.shape[1] - 1)
            and leaf.shape[1].bit_count() == 1
            and np.isin(index, range(inputs)).all()
            and np.isfinite(threshold).all()
            and np.isfinite(leaf).all()
        ):
            raise ValueError("a forest's trees are not whole")
        return cls(index.astype(np.intp), threshold, leaf)

    def to_lists(self) -> dict[str, list]:
        rounded = (np.round(values.astype(float), 4).tolist() for values in self[1:])
        return dict(zip(self._fields, (self.input.tolist(), *rounded), strict=True))

    def predict(self, rows: Features) -> Features:
        total = np.zeros((len(rows), self.leaf.shape[-1]), np.float32)
        for tree in range(len(self.leaf)):
            total += self.predict_by_tree(tree, rows)
        return total / np.float32(len(self.leaf))

    def predict_by_tree(self, tree: int, rows: Features) -> Features:
        node, starts = np.zeros(len(rows), np.intp), np.arange(len(rows)) * rows.shape[1]
        values, nodes = rows.ravel(), self.input.shape[1]
        for _ in range(nodes.bit_length()):
            is_above = values[starts + self.input[tree][node]] > self.threshold[tree][node]
            node = 2 * node + 1 + is_above
        return self.leaf[tree].take(node - nodes, axis=0)


class Fit(NamedTuple):
    forest: Forest
    held_out: Features  # per row: the prediction of the trees that never saw its group
    gains: Values  # per input: the squared error that splits on it removed


def fit_forest(
    rows: Features,
    wanted: Features,
    groups: Indices,
    preference: Values,
    shape: tuple[int, int],
    seed: int,
    judged: int | None = None,
) -> Fit:
    """Fit trees, whose number and depth are `shape`. Each leaves out some whole `groups` of rows.

    `preference` multiplies each input's gain when a split is chosen. If `judged` is given, only so
    many of the outputs decide on the splits.
    """
    random, (count, depth) = np.random.default_rng(seed), shape
    edges = _choose_thresholds(rows)
    binned = np.stack([np.searchsorted(*pair) for pair in zip(edges, rows.T, strict=True)])
    forest = Forest(
        np.zeros((count, 2**depth - 1), np.intp),
        np.zeros((count, 2**depth - 1), np.float32),
        np.zeros((count, 2**depth, wanted.shape[1]), np.float32),
    )
    gains, votes, total = np.zeros(len(edges)), np.zeros((len(rows), 1)), np.zeros(wanted.shape)
    for tree in range(count):
        is_used = (random.random(groups.max() + 1) < BAG)[groups]
        is_used |= not is_used.any()
        bag = random.permutation(np.flatnonzero(is_used))[:MAX_ROWS]
        inputs, bins, gain, leaf = _grow_tree(
            binned[:, bag], wanted[bag, :judged], preference, depth, random
        )
        sums = [np.bincount(leaf, column, 2**depth) for column in wanted[bag].T]
        forest.leaf[tree] = (sums / np.maximum(np.bincount(leaf, minlength=2**depth), 1)).T
        forest.input[tree], forest.threshold[tree] = inputs, edges[inputs, bins]
        gains += np.bincount(inputs, gain, len(edges))
        total[~is_used] += forest.predict_by_tree(tree, rows[~is_used])
        votes[~is_used] += 1
    held_out = np.where(votes > 0, total / np.maximum(votes, 1), wanted.mean(axis=0))
    return Fit(forest, held_out.astype(np.float32), gains)


def _choose_thresholds(rows: Features) -> Annotated[Floats, "inputs, BINS"]:
    """Half by rank and half by value. None is a value that many rows have, as a flat face does."""
    shares = (np.arange(BINS // 2) + 0.5) / (BINS // 2)
    low, high = rows.min(axis=0), rows.max(axis=0)
    edges = np.r_[np.quantile(rows, shares, axis=0), low + shares[:, None] * (high - low)]
    edges = np.sort(edges, axis=0) + 0.013 * (high - low) + 1e-3
    edges[-1] = 1e6  # for a node that does not split
    return np.round(edges.T, 4).astype(np.float32)


def _grow_tree(
    binned: Annotated[Ints, "inputs, rows"],
    wanted: Features,
    preference: Values,
    depth: int,
    random: np.random.Generator,
) -> tuple[Indices, Indices, Values, Indices]:
    """Split a whole level at a time. Returns each node's input, bin and gain; each row's leaf."""
    node, splits = np.zeros(len(wanted), np.intp), []
    columns = np.c_[np.ones(len(wanted)), wanted].T.copy()
    least = max(MIN_LEAF * len(wanted), 2)
    for level in range(depth):
        nodes = np.arange(2**level)
        sums = [
            [np.bincount(node * BINS + b, c, len(nodes) * BINS) for c in columns] for b in binned
        ]
        below = np.reshape(sums, (len(binned), len(columns), len(nodes), BINS)).cumsum(axis=-1)
        whole = below[..., -1:]
        gain: Floats = _score(below) + _score(whole - below) - _score(whole)
        gain[np.minimum(below[:, 0], (whole - below)[:, 0]) < least] = 0
        is_offered = random.random((len(binned), len(nodes), 1)) < OFFERED
        ranking = (gain * is_offered * preference[:, None, None]).swapaxes(0, 1)
        inputs, bins = np.divmod(ranking.reshape(len(nodes), -1).argmax(axis=1), BINS)
        bins = np.where(ranking[nodes, inputs, bins] > 1e-9, bins, BINS - 1)
        splits.append((inputs, bins, gain[inputs, nodes, bins]))
        node = 2 * node + (binned[inputs[node], np.arange(len(node))] > bins[node])
    inputs, bins, gains = map(np.concatenate, zip(*splits, strict=True))
    return inputs, bins, gains, node


def _score(sums: Floats) -> Floats:
    """Return how much squared error a mean removes, from a count and the outputs' sums."""
    return (sums[:, 1:] ** 2).sum(axis=1) / np.maximum(sums[:, 0], 1)
