"""The paper's searches (section 3.4): greedy, and a genetic algorithm over sampled trees."""

from collections.abc import Callable, Sequence
from random import Random

from texcore._core.progress import Progress
from texcore.facade.analysis.decompositions import Pair, Space, Tree, subtree

POPULATION = 30
GENERATIONS = 25


def grown(space: Space, root: int, choose: Callable[[Sequence[Pair], list[float]], Pair]) -> Tree:
    """A tree from the top down; `choose` is given each node's candidates and their scores."""
    tree, stack = {}, [root]
    while stack:
        if (node := stack.pop()).bit_count() > 1:
            candidates = space.candidates(node)
            tree[node] = choose(candidates, space.scores(candidates))
            stack += tree[node]
    return tree


def greedy(space: Space) -> Tree:
    return grown(space, space.whole, lambda pairs, scores: pairs[scores.index(max(scores))])


def sampled(space: Space, root: int, random: Random) -> Tree:
    """Importance sampling: a candidate is as likely as its score is high."""
    return grown(space, root, lambda pairs, scores: random.choices(pairs, scores)[0])


def genetic(space: Space, random: Random, steps: Progress) -> Tree:
    population = [sampled(space, space.whole, random) for _ in range(POPULATION)]
    for generation in range(GENERATIONS):
        steps.report(generation / GENERATIONS, "Evolving hierarchies")
        fittest = sorted(population, key=space.total, reverse=True)[: POPULATION // 2]
        population = fittest + [
            _crossed(space, tree, random.choice(fittest), random)
            if random.random() < 0.5
            else mutated(space, tree, random)
            for tree in fittest
        ]
    return max(population, key=space.total)


def mutated(space: Space, tree: Tree, random: Random) -> Tree:
    node = random.choice([*tree])
    a, b = random.choice(space.candidates(node))
    regrown = {node: (a, b)} | sampled(space, a, random) | sampled(space, b, random)
    return subtree(tree | regrown, space.whole)


def _crossed(space: Space, tree: Tree, other: Tree, random: Random) -> Tree:
    """The tree with the other's subtree for a substructure that both have."""
    node = random.choice([node for node in tree if node in other])
    return subtree(tree | subtree(other, node), space.whole)
