"""The paper's searches (section 3.4): greedy, and a genetic algorithm over sampled trees."""

from collections.abc import Callable, Sequence
from random import Random

from texcore._core.progress import Progress
from texcore.facade.analysis.decompositions import Pair, SearchSpace, Tree, extract_subtree

POPULATION = 30
GENERATIONS = 25


def build_tree(
    space: SearchSpace, root: int, choose: Callable[[Sequence[Pair], list[float]], Pair]
) -> Tree:
    """Build a tree from the top down. `choose` is given each node's candidates and their scores."""
    tree, stack = {}, [root]
    while stack:
        if (node := stack.pop()).bit_count() > 1:
            candidates = space.list_candidates(node)
            tree[node] = choose(candidates, space.score(candidates))
            stack += tree[node]
    return tree


def search_greedily(space: SearchSpace) -> Tree:
    return build_tree(space, space.whole, lambda pairs, scores: pairs[scores.index(max(scores))])


def sample_tree(space: SearchSpace, root: int, random: Random) -> Tree:
    """Sample a tree by importance: a candidate is as likely as its score is high."""
    return build_tree(space, root, lambda pairs, scores: random.choices(pairs, scores)[0])


def evolve_tree(space: SearchSpace, random: Random, steps: Progress) -> Tree:
    population = [sample_tree(space, space.whole, random) for _ in range(POPULATION)]
    for generation in range(GENERATIONS):
        steps.report(generation / GENERATIONS, "Evolving hierarchies")
        fittest = sorted(population, key=space.score_tree, reverse=True)[: POPULATION // 2]
        population = fittest + [
            _cross_over(space, tree, random.choice(fittest), random)
            if random.random() < 0.5
            else mutate(space, tree, random)
            for tree in fittest
        ]
    return max(population, key=space.score_tree)


def mutate(space: SearchSpace, tree: Tree, random: Random) -> Tree:
    node = random.choice([*tree])
    a, b = random.choice(space.list_candidates(node))
    regrown = {node: (a, b)} | sample_tree(space, a, random) | sample_tree(space, b, random)
    return extract_subtree(tree | regrown, space.whole)


def _cross_over(space: SearchSpace, tree: Tree, other: Tree, random: Random) -> Tree:
    """Return the tree with the other's subtree for a substructure that both have."""
    node = random.choice([node for node in tree if node in other])
    return extract_subtree(tree | extract_subtree(other, node), space.whole)
