import pickle
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import accuracy_score, f1_score

import ierw_bench as ib
from ierw_bench.scores import best_matching
from ierw_bench.scores.builtin import BUILT_IN, measure


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 4))
def test_they_are_the_best_over_all_pairings(seed, known_groups, found_groups):
    rng = np.random.default_rng(seed)
    truth, found = rng.integers(known_groups, size=12), rng.integers(found_groups, size=12)
    renamings = [np.array(names)[found] for names in permutations(range(max(known_groups, found_groups)))]
    accuracy = max(np.mean(each == truth) for each in renamings)
    best = [each for each in renamings if np.mean(each == truth) == accuracy]
    f1 = max(f1_score(truth, each, labels=np.unique(truth), average="macro") for each in best)
    scores = pickle.loads(pickle.dumps(ib.score(truth, found)._replace(nodes=0)))
    assert (scores.accuracy, scores.f1) == pytest.approx((accuracy_score(truth, best[0]), f1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(best_matching, "_LARGEST_DENSE", 0)
        assert ib.score(truth, found).accuracy == pytest.approx(accuracy)


@pytest.mark.parametrize(
    ("truth", "has"),
    [
        (None, {"links"}),
        (ib.Truth([0, 1, 1, 2], [0, 0, 1, 1], 4), {"links", "groups"}),
        (ib.Truth([0, 1, 2], [0, 0, 1], 4), {"links", "groups", "partition"}),
    ],
)
@pytest.mark.parametrize("cover", [None, ib.Truth([0, 1, 2, 2, 3], [0, 0, 0, 1, 1], 4)])
def test_each_score_has_a_value_just_where_it_says_that_it_applies(truth, has, cover):
    values = measure(ib.as_graph([(0, 1), (1, 2), (2, 3)]), truth, np.array([0, 0, 1, 1]), cover)
    assert {name for name in BUILT_IN if values[name] is not None} == {
        name for name, score in BUILT_IN.items() if score.needs in has
    }
