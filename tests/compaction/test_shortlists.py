import numpy as np

from texcore.compaction.matching import _find_lowest


def test_a_shortlist_holds_the_lowest_scores_and_few_more():
    scores = np.random.default_rng(0).random(5000, np.float32) ** 2
    found = _find_lowest(scores, 128)
    assert 128 <= len(found) <= 256
    assert set(found) == set(np.argsort(scores)[: len(found)])
