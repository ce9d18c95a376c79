import itertools
import math
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from clusim import clusimelement
from clusim.clustering import Clustering
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ierw_bench.core.errors import IerwWarning, InputError
from ierw_bench.core.partitions import Truth
from ierw_bench.scores.agreement import score
from ierw_bench.scores.covers import compare_covers, score_cover

covers = st.lists(st.sets(st.integers(0, 13), min_size=1), min_size=1, max_size=7)


def as_truth(cover, n):
    nodes, groups = np.array([(node, at) for at, group in enumerate(cover) for node in group]).T
    return Truth(nodes, groups, n)


def random_cover(rng, n, sizes):
    """Groups of the given sizes, and one more for the nodes that they miss."""
    cover = [set(rng.choice(n, size, replace=False).tolist()) for size in sizes]
    return [group for group in [*cover, set(range(n)).difference(*cover)] if group]


def plain_onmi(first, second, nodes):
    def h(*counts):
        return -sum(count / len(nodes) * math.log(count / len(nodes)) for count in counts if count)

    def entropy(x):
        return h(len(x), len(nodes - x))

    def left_unknown(x, y):
        agreeing, differing = h(len(x & y), len(nodes - x - y)), h(len(x - y), len(y - x))
        return agreeing + differing - entropy(y) if agreeing > differing else entropy(x)

    information = sum(
        entropy(x) - min((left_unknown(x, y) for y in other), default=entropy(x))
        for one, other in ((first, second), (second, first))
        for x in one
    )
    larger = max(sum(map(entropy, first)), sum(map(entropy, second)))
    return information / 2 / larger if larger else float(bool(second))


def plain_omega(first, second, nodes):
    pairs = [set(pair) for pair in itertools.combinations(nodes, 2)]
    one, other = ([sum(pair <= group for group in cover) for pair in pairs] for cover in (first, second))
    if one == other:
        return 1.0
    chance = sum(count * other.count(shared) for shared, count in Counter(one).items()) / len(pairs) ** 2
    return (np.mean(np.equal(one, other)) - chance) / (1 - chance)


def plain_f1(first, second):
    f1 = np.array([[2 * len(x & y) / (len(x) + len(y)) for y in second] for x in first])
    return (f1.max(axis=0).mean() + f1.max(axis=1).mean()) / 2 if second else 0.0


def steps_between_nodes(cover, nodes):
    cover = cover + [{node} for node in nodes.difference(*cover)]
    member = np.array([[node in group for group in cover] for node in sorted(nodes)])
    return (member / member.sum(axis=1, keepdims=True)) @ (member / member.sum(axis=0)).T


def plain_ecs(first, second, nodes):
    one, other = (
        0.1 * np.linalg.inv(np.eye(len(nodes)) - 0.9 * steps_between_nodes(cover, nodes))
        for cover in (first, second)
    )
    return 1 - np.abs(one - other).sum(axis=1).mean() / 1.8


def plain_scores(truth, found):
    nodes = set().union(*truth)
    found = [group & nodes for group in found if group & nodes]
    both = truth, found, nodes
    return plain_onmi(*both), plain_omega(*both), plain_f1(truth, found), plain_ecs(*both)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(covers, covers)
@example([{0, 1}], [{5}])
@example([{0}], [{0}])
def test_scores_agree_with_plain_versions(truth, found):
    scores = compare_covers(as_truth(truth, 14), as_truth(found, 14))
    assert scores == pytest.approx(plain_scores(truth, found), abs=1e-8)


@pytest.mark.parametrize(
    ("true_sizes", "found_sizes"),
    [([12] * 9, [8] * 14), ([55, 50, 1, 1, 2, 9, 9], [48, 1, 1, 1, 3, 20, 7]), ([20] * 110, [25] * 40)],
    ids=["small", "huge and tiny", "very many"],
)
def test_scores_agree_with_plain_versions_on_groups_of_all_sizes(true_sizes, found_sizes):
    rng = np.random.default_rng(0)
    truth, found = random_cover(rng, 70, true_sizes), random_cover(rng, 70, found_sizes)
    assert score_cover(truth, found) == pytest.approx(plain_scores(truth, found), abs=1e-8)


def test_scores_agree_with_cdlib():
    cdlib = pytest.importorskip("cdlib")
    from cdlib import evaluation

    truth = random_cover(np.random.default_rng(1), 60, [35, 15, 15, 10, 1])
    found = [group ^ {at, at + 9} for at, group in enumerate(truth)] + [set(range(20))]
    theirs = [cdlib.NodeClustering(list(map(list, each)), None, overlap=True) for each in (truth, found)]
    scores = score_cover(truth, found)
    assert scores.onmi == pytest.approx(
        evaluation.overlapping_normalized_mutual_information_MGH(*theirs).score
    )
    assert scores.omega == pytest.approx(evaluation.omega(*theirs).score)
    # CDlib's F1 goes one way, is rounded, and allows no overlap in the truth.
    truth, found = [set(range(10)), set(range(10, 20))], [set(range(13)), set(range(9, 20))]
    theirs = [cdlib.NodeClustering(list(map(list, each)), None, overlap=True) for each in (truth, found)]
    assert score_cover(truth, found).f1 == pytest.approx(evaluation.f1(*theirs).score, abs=0.005)


def test_ecs_agrees_with_clusim_walking_between_nodes():
    import igraph

    rng, nodes = np.random.default_rng(2), set(range(40))
    truth, found = random_cover(rng, 40, [10] * 5), random_cover(rng, 40, [6] * 7)
    # clusim 0.4 fails to build the walk on current SciPy, so it is given the steps.
    affinities = [
        clusimelement.numerical_ppr_scores(
            igraph.Graph.Weighted_Adjacency(steps_between_nodes(cover, nodes).tolist()),
            Clustering(clu2elm_dict=dict(enumerate(cover))),
        )
        for cover in (truth, found)
    ]
    assert score_cover(truth, found).ecs == pytest.approx(clusimelement.cL1(*affinities, 0.9).mean())


def test_on_partitions_omega_is_ari_and_ecs_is_the_usual_one():
    truth, labels = np.random.default_rng(3).integers(0, 4, (2, 200))
    scores, usual = score_cover(truth, labels), score(truth, labels)
    assert (scores.omega, scores.ecs) == pytest.approx((usual.ari, usual.ecs))


def test_nodes_without_a_known_group_are_left_out_and_nodes_without_a_found_one_count():
    truth = [{"a", "b", "c"}, {"c", "d"}, {"e", "f"}]
    assert score_cover(truth, [{"a", "b", "c", "x"}, {"c", "d"}, {"e", "f"}, {"x", "y"}]) == (1, 1, 1, 1)
    assert score_cover(truth, truth[:2]) == pytest.approx(plain_scores(truth, truth[:2]))
    assert max(score_cover(truth, truth[:2])) < 0.9
    assert score_cover(truth, [])[:3] == (0, 0, 0)


def test_groups_may_be_lists_and_may_repeat():
    truth, found = [{0, 1}, {0, 1}, {2, 3}], [{0, 1, 2}, {2, 3}]
    assert score_cover(truth, list(map(list, found))) == pytest.approx(plain_scores(truth, found))


@pytest.mark.parametrize(
    ("truth", "found", "complaint"),
    [
        ([], [{1}], "no groups"),
        ([{1, 2}], [{"a"}], "no node in common"),
        ([{0, 1}, {2, 3}], [{1, 2}, {3, 4}], "one apart"),
        ([{1, 2}], [[{1}, {2}], [{1, 2}]], "choose one"),
        ([{1, 2}], None, "must be"),
    ],
)
def test_bad_covers_are_refused(truth, found, complaint):
    with pytest.raises(InputError, match=complaint):
        score_cover(truth, found)


def test_memory_follows_the_memberships_even_with_a_huge_group():
    n, rng = 40_000, np.random.default_rng(4)
    nodes = np.tile(np.arange(n), 3)
    cover = Truth(nodes, np.append(rng.integers(1, 3000, 2 * n), np.zeros(n, int)), n)
    score_cover([{0, 1}], [{0, 1}])  # Compiling is not to be counted.
    tracemalloc.start()
    with pytest.warns(IerwWarning, match="ECS is left empty"):
        scores = score_cover(cover, cover)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert scores[:3] == pytest.approx((1, 1, 1)) and math.isnan(scores.ecs)
    assert peak < 500 * len(nodes)
