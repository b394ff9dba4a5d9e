"""The hierarchy that maximizes equation 1: exactly where that is quick, and else nearly."""

from random import Random

from texcore._core.progress import Progress
from texcore.facade.analysis import genetic
from texcore.facade.analysis.decompositions import SearchSpace, Tree, extract_subtree
from texcore.facade.analysis.exact import find_best_tree

MAX_EXACT = 17  # groups, whose 3^17 decompositions take a fraction of a second
WINDOW = 11  # subtrees that are rearranged at once
STRIDE = 3  # nodes between the roots of successive windows
EFFORT = 9  # windows that are solved for each group
MAX_WORK = 20_000  # windows times groups, since each costs in proportion to those


def maximize(space: SearchSpace, method: str, seed: int, steps: Progress) -> tuple[Tree, str]:
    """Return the tree, and how it was found: "exact", "windows", "genetic" or "greedy"."""
    if space.count < 2:
        return {}, "exact"
    if method == "greedy":
        return genetic.search_greedily(space), method
    if method == "genetic":
        return genetic.evolve_tree(space, Random(seed), steps), method
    if space.count <= MAX_EXACT:
        return find_best_tree(space, [1 << group for group in range(space.count)]), "exact"
    return search_by_windows(space, Random(seed), steps), "windows"


def search_by_windows(space: SearchSpace, random: Random, steps: Progress) -> Tree:
    """Solve one stretch of the tree after another exactly, and start afresh when none improves.

    The first start is the greedy tree, so the result is never worse than that.
    """
    budget, spent = min(EFFORT * space.count, MAX_WORK // space.count), 0
    best = tree = genetic.search_greedily(space)
    solved: dict[frozenset[int], Tree] = {}
    while spent < budget:
        before = score = space.score_tree(tree)
        for root in sorted(tree, key=int.bit_count, reverse=True)[spent % STRIDE :: STRIDE]:
            steps.report(min(spent / budget, 1), "Searching hierarchies")
            for window in (_choose_window(tree, node, random) for node in {root} & tree.keys()):
                if window not in solved:
                    solved[window] = find_best_tree(space, sorted(window))
                    spent += 1
                new = extract_subtree(tree | solved[window], space.whole)
                if space.score_tree(new) > score + 1e-9:
                    tree, score = new, space.score_tree(new)
        best, spent = max(best, tree, key=space.score_tree), spent + 1
        if score == before:
            tree = genetic.mutate(space, best, random)
    return best


def _choose_window(tree: Tree, root: int, random: Random) -> frozenset[int]:
    """Subtrees that together make up a node."""
    atoms = [root]
    while len(atoms) < WINDOW and (inner := [atom for atom in atoms if atom in tree]):
        atoms.remove(opened := random.choice(inner))
        atoms += tree[opened]
    return frozenset(atoms)
