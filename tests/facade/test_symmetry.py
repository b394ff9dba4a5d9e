"""Integral symmetry, and the hierarchy that maximizes it."""

from functools import cache
from itertools import product
from random import Random

import numpy as np
import pytest

from tests.support import houses
from texcore import facade
from texcore._core.progress import Progress
from texcore.facade import AnalyzeOptions, Box, Group, Layer, Split
from texcore.facade.analysis.decompositions import SearchSpace
from texcore.facade.analysis.maximization import search_by_windows
from texcore.facade.model import hierarchy, rects


def raster_profile(boxes, axis, side):
    """The overlap with the mirror image, about every half pixel."""
    profile = np.zeros(2 * side + 1)
    for a, b in product(boxes, boxes):
        if a.type == b.type:
            p, q = np.zeros((2, side, side))
            p[rects.to_slices(a.rect)], q[rects.to_slices(b.rect)] = 1, 1
            p, q = (p, q) if axis == 0 else (p.T, q.T)
            for twice in range(1, 2 * side):
                own = np.arange(max(twice - side, 0), min(twice, side))
                profile[twice] += (p[:, own] * q[:, twice - 1 - own]).sum()
    return profile


@pytest.mark.parametrize("seed", range(3))
def test_profiles_and_their_integral_agree_with_reflecting_a_raster(seed):
    random = np.random.default_rng(seed)
    corners, sizes = random.integers(0, 40, (7, 2)), random.integers(4, 20, (7, 2))
    boxes = [
        Box([*c, *(c + s)], type=n % 2) for n, (c, s) in enumerate(zip(corners, sizes, strict=True))
    ]
    whole, x, integrals = rects.enclose(b.rect for b in boxes), np.arange(121) / 2, []
    for axis in (0, 1):
        profile = raster_profile(boxes, axis, 60)
        assert facade.symmetry_profile(boxes, x, axis) == pytest.approx(profile, abs=1e-6)
        weight = np.exp(
            -(((x - rects.get_centre(whole, axis)) / (rects.get_length(whole, axis) / 3)) ** 2)
        )
        integrals.append((profile * weight).sum() / 2)
    assert facade.integral_symmetry(boxes, 0.8) == pytest.approx(
        np.dot(integrals, (0.8, 0.2)), rel=2e-3
    )


def test_aha_scores_above_aah():
    def word(letters):
        return [Box((30 * n, 0, 30 * n + 20, 30), type=ord(c)) for n, c in enumerate(letters)]

    assert facade.integral_symmetry(word("AHA")) > 1.05 * facade.integral_symmetry(word("AAH"))


@pytest.mark.parametrize("at", [1, 30, 77])
def test_any_split_or_layering_of_a_blank_box_scores_one(at):
    whole, left, right = (
        Box((0, 0, 100, 80)),
        Box((0, 0, at, 80), type=0),
        Box((at, 0, 100, 80), type=0),
    )
    assert facade.split_score([left], [right]) == pytest.approx(1)
    assert facade.layering_score([whole], [Box((at, 10, at + 9, 50))]) == pytest.approx(1)
    assert facade.integral_symmetry([left, right]) == pytest.approx(
        facade.integral_symmetry([whole])
    )
    assert facade.split_score(houses.grid(2, 2), [right]) < 0.7


def test_a_door_is_a_layer_over_one_completed_grid():
    tree = facade.analyze(houses.with_door()).tree
    assert isinstance(tree, Layer)
    assert (tree.first.shape, tree.second.label) == ((5, 3), "door")
    assert [(e.anchor, e.hidden) for e in tree.first if e.completed] == [
        ((230, 250, 270, 310), True)
    ]


def test_two_wings_are_split():
    tree = facade.analyze(houses.wings()).tree
    assert isinstance(tree, Split)
    assert (tree.axis, tree.position, tree.first.shape, tree.second.shape) == (
        0,
        400,
        (4, 3),
        (3, 3),
    )


def test_the_horizontal_weight_chooses_between_two_splits():
    quarters = [
        *houses.grid(2, 1, 0, 0, (40, 100), (60, 0), type=0, group=0),
        *houses.grid(2, 1, 120, 0, (40, 100), (60, 0), type=0, group=1),
        *houses.grid(1, 2, 0, 120, (100, 40), (0, 60), type=1, group=2),
        *houses.grid(1, 2, 120, 120, (100, 40), (0, 60), type=1, group=3),
    ]
    scores = [
        facade.analyze(
            facade.Boxes((220, 220), quarters), options=AnalyzeOptions(horizontal_weight=w)
        ).search.score
        for w in (0.0, 1.0)
    ]
    assert scores[0] != pytest.approx(scores[1], rel=0.01)


def test_a_pinwheel_that_no_line_parts_is_layered():
    arms = [(0, 0, 60, 30), (70, 0, 100, 60), (40, 70, 100, 100), (0, 40, 30, 100)]
    boxes = facade.Boxes((100, 100), [Box(rect, type=n) for n, rect in enumerate(arms)])
    for method in ("auto", "greedy", "genetic"):
        found = facade.analyze(boxes, options=AnalyzeOptions(method=method))
        assert isinstance(found.tree, Layer) and len(found.nodes) == 7


def space_of(found):
    return SearchSpace(found.groups, hierarchy.measure_tolerance(found.wall), 0.5)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_equals_full_enumeration(seed):
    found = facade.analyze(houses.scattered(seed, 6))
    space = space_of(found)

    @cache
    def every_tree(whole):
        if whole.bit_count() == 1:
            return [{}]
        pairs = space.list_candidates(whole, every_subset=6)
        return [
            {whole: (a, b)} | p | q for a, b in pairs for p in every_tree(a) for q in every_tree(b)
        ]

    assert found.search.exact and len(found.nodes) == 2 * len(found.groups) - 1
    assert found.search.score == pytest.approx(max(map(space.score_tree, every_tree(space.whole))))


@pytest.mark.parametrize(
    "boxes", [houses.with_door(), facade.preset("palace"), facade.preset("apartments")]
)
def test_the_score_is_equation_one_over_the_boxes_themselves(boxes):
    def completed(node):
        """The node's boxes, with those that only something outside it hides."""
        own = [element for group in hierarchy.list_groups(node) for element in group]
        fronts = [e.anchor for e in own if not e.hidden]
        return [
            b
            for e in own
            for b in e.boxes
            if not (e.hidden and any(rects.clip(e.anchor, f) for f in fronts))
        ]

    found, total = facade.analyze(boxes), 0
    for node in found.nodes.values():
        if not isinstance(node, Group):
            rule = facade.split_score if isinstance(node, Split) else facade.layering_score
            total += rule(completed(node.first), completed(node.second)) * facade.integral_symmetry(
                [Box(node.bounds)]
            )
    assert found.search.score == pytest.approx(
        total / facade.integral_symmetry([Box(found.tree.bounds)])
    )


@pytest.mark.parametrize("seed", range(3))
def test_sliding_windows_come_close_to_the_optimum(seed):
    found = facade.analyze(houses.scattered(seed, 15))
    space = space_of(found)
    assert (
        0.95
        < space.score_tree(search_by_windows(space, Random(0), Progress())) / found.search.score
        < 1 + 1e-9
    )


def test_many_groups_beat_the_papers_searches_and_say_that_they_are_not_exact():
    boxes = houses.scattered(1, 20)
    found, *others = (
        facade.analyze(boxes, options=AnalyzeOptions(method=m))
        for m in ("auto", "greedy", "genetic")
    )
    assert (found.search.method, found.search.exact, len(found.nodes)) == ("windows", False, 39)
    assert all(found.search.score > other.search.score for other in others)
    assert facade.analyze(boxes) == found
