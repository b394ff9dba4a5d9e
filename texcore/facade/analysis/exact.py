"""The best hierarchy over a few substructures, by dynamic programming over all their subsets."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats, Indices, Ints, Values
from texcore._jit.kernels import inlined, kernel
from texcore.facade.analysis import symmetry
from texcore.facade.analysis.decompositions import SearchSpace, Tree, iterate_bits, unite_sets

CHUNK = 2**14  # subsets that are measured at once

_split = inlined(symmetry.normalize_split)
_layering = inlined(symmetry.normalize_layering)


def find_best_tree(space: SearchSpace, atoms: Sequence[int]) -> Tree:
    """The optimum of equation 1 that keeps each atom whole, or nothing if there is no such tree."""
    flags, powers = space.to_flags(atoms), 1 << np.arange(len(atoms))
    owners = flags.argmax(axis=0)
    tables = []
    for start in range(0, 1 << len(atoms), CHUNK):
        subsets = np.arange(start, min(start + CHUNK, 1 << len(atoms))).clip(1)
        members = (subsets[:, None] & powers > 0)[:, owners] & flags.any(axis=0)
        is_met = members.astype(np.float32) @ space.meets.astype(np.float32) > 0
        resting = ((~is_met).astype(np.float32) @ flags.T == 0) @ powers
        tables.append((*space.measure(members), resting))
    symmetries, blanks, cores, resting = map(np.concatenate, zip(*tables, strict=True))

    fronts = np.zeros(1, np.int64)
    for front in (flags @ space.covers.T @ flags.T) @ powers:
        fronts = np.append(fronts, fronts | front)
    orders = np.ascontiguousarray(powers[np.argsort(cores[powers, :2].T, axis=1)])
    singles = int(powers[flags.sum(axis=1) == 1].sum())
    tops = _solve(symmetries, blanks, cores, resting, fronts, orders, singles)

    def expand_subset(subset: int) -> int:
        return unite_sets(atoms[atom] for atom in iterate_bits(subset))

    tree, stack = {}, [len(tops) - 1]
    while stack:
        if top := int(tops[subset := stack.pop()]):
            tree[expand_subset(subset)] = expand_subset(subset ^ top), expand_subset(top)
            stack += [subset ^ top, top]
    return tree


@inlined
def _are_apart(cores: Annotated[Floats, "subsets, 4"], a: int, b: int) -> bool:
    return (
        cores[a, 2] <= cores[b, 0]
        or cores[b, 2] <= cores[a, 0]
        or cores[a, 3] <= cores[b, 1]
        or cores[b, 3] <= cores[a, 1]
    )


@kernel
def _solve(
    symmetries: Values,
    blanks: Values,
    cores: Annotated[Floats, "subsets, 4"],
    resting: Indices,
    fronts: Indices,
    orders: Annotated[Ints, "2, atoms"],
    singles: int,
) -> Indices:
    """Return, for each subset, the second part of its best decomposition.

    By subset, `resting` has the atoms whose groups all meet one of its own, and `fronts` those
    that cover it. `orders` are the atoms from left to right and from top to bottom.
    """
    best, tops = np.zeros(len(blanks)), np.zeros(len(blanks), np.int64)
    for whole in range(1, len(blanks)):
        if whole & (whole - 1) == 0:
            continue
        value = -np.inf
        has_split = False
        for order in orders:
            b = whole
            for atom in order:
                b &= ~atom
                a = whole ^ b
                if whole & atom and b and _are_apart(cores, a, b):
                    has_split = True
                    score = _split(symmetries[a], blanks[a], symmetries[b], blanks[b])
                    total = score * blanks[whole] + best[a] + best[b]
                    if total > value:
                        value = total
                        tops[whole] = b
        liftable = resting[whole] & whole
        is_pinwheel = not (liftable or has_split or whole & ~singles)
        if is_pinwheel:
            liftable = whole
        b = liftable
        while b:
            a, is_single = whole ^ b, b & (b - 1) == 0 and b & singles > 0
            rests = is_single if is_pinwheel else resting[a] & b == b and fronts[b] & a == 0
            if a and rests and (is_single or blanks[a] >= blanks[b]):
                score = _layering(symmetries[a], blanks[a], symmetries[b], blanks[b])
                total = score * blanks[whole] + best[a] + best[b]
                if total > value:
                    value = total
                    tops[whole] = b
            b = (b - 1) & liftable
        best[whole] = value
    return tops
