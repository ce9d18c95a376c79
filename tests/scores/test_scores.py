import math

import numpy as np
import pandas as pd
import pytest
from clusim.clustering import Clustering
from clusim.sim import element_sim
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph
from ierw_bench.core.partitions import Truth
from ierw_bench.scores.agreement import score
from ierw_bench.scores.embeddings import angular_separation
from ierw_bench.scores.mixing import realised_mixing


def clustering(labels):
    return Clustering(elm2clu_dict={node: [int(label)] for node, label in enumerate(labels)})


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(-3, 9)), min_size=1, max_size=60))
def test_scores_agree_with_clusim_and_scikit_learn(pairs):
    truth, labels = np.array(pairs).T
    scores = score(truth, labels)
    assert scores.ecs == pytest.approx(element_sim(clustering(truth), clustering(labels)))
    assert scores.ari == pytest.approx(adjusted_rand_score(truth, labels))
    if scores.ecs < 1:  # For identical partitions scikit-learn's AMI can be 0/0.
        expected = adjusted_mutual_info_score(truth, labels, average_method="max")
        assert scores.ami == pytest.approx(expected, abs=1e-9)
    assert (scores.communities, scores.nodes) == (len(set(labels)), len(labels))


def test_large_groups_neither_overflow_nor_lose_digits():
    rng = np.random.default_rng(0)
    truth = rng.integers(0, 3, 200_000)
    labels = np.where(rng.random(len(truth)) < 0.6, truth, rng.integers(0, 7, len(truth)))
    scores = score(truth, labels)
    assert scores.ari == pytest.approx(adjusted_rand_score(truth, labels), rel=1e-12)
    assert scores.ami == pytest.approx(adjusted_mutual_info_score(truth, labels, average_method="max"))


@pytest.mark.parametrize("labels", [[0, 0, 0], [0, 1, 2], [5, 5, 2]])
def test_identical_partitions_score_one(labels):
    assert score(labels, [f"group {label}" for label in labels])[:3] == (1, 1, 1)


@pytest.mark.parametrize("unknown", [None, math.nan, pd.NA])
def test_partial_truth_scores_the_shared_nodes(unknown):
    scores = score(["a", "a", unknown, ("b", 1), ("b", 1)], [0, 0, 2, 1, 1])
    assert scores == (1, 1, 1, 3, 4)


def test_labels_that_print_alike_stay_apart():
    assert score([1, "1", 1, "1"], [0, 1, 0, 1]).ecs == 1


def affinity(member):
    """Personalised PageRank on the walk from a node to one of its groups to one of that group's nodes."""
    walk = (member / member.sum(axis=1, keepdims=True)) @ (member / member.sum(axis=0)).T
    return 0.1 * np.linalg.inv(np.eye(len(member)) - 0.9 * walk)


def test_overlapping_truth_gets_ecs_alone():
    truth = Truth(np.array([0, 1, 2, 2, 3, 5]), np.array([7, 7, 7, 9, 9, 9]), 6)
    scores = score(truth, [0, 0, 0, 1, 2, 1])
    true = affinity(np.array([[1, 0], [1, 0], [1, 1], [0, 1], [0, 1]]))
    found = affinity(np.eye(2)[[0, 0, 0, 1, 1]])
    assert scores.ecs == pytest.approx(1 - np.abs(true - found).sum(axis=1).mean() / 1.8)
    assert math.isnan(scores.ari) and math.isnan(scores.ami) and scores.nodes == 5


def test_a_membership_listed_twice_is_no_overlap():
    assert score(Truth(np.array([0, 0, 1]), np.array([3, 3, 4]), 2), [0, 1]).ari == 1


def test_overlap_beyond_the_limit_of_ecs_is_left_empty_with_a_notice():
    nodes = np.append(np.arange(50_000), 0)
    with pytest.warns(UserWarning, match="ECS is left empty"):
        scores = score(Truth(nodes, np.arange(len(nodes)) // 10, 50_000), np.arange(50_000))
    assert math.isnan(scores.ecs)


@pytest.mark.parametrize(
    ("truth", "labels"),
    [
        ([0, 1], [0]),
        ([None], [0]),
        ([], []),
        ({"a": 1}, [0]),
        ([0], [{"a"}]),
        (np.eye(2), [0, 1]),
        (None, [0]),
    ],
)
def test_bad_labels_are_refused(truth, labels):
    with pytest.raises(InputError):
        score(truth, labels)


@pytest.mark.parametrize("spread", [1.0, 1e-3, 1e-9])
@pytest.mark.parametrize("groups", [2, 7])
def test_angles_agree_with_a_plain_version(spread, groups):
    rng = np.random.default_rng(groups)
    truth = rng.integers(0, groups, 150)
    centres = rng.normal(size=(groups, 5))
    centres[1] = -centres[0]
    points = (centres[truth] + spread * rng.normal(size=(150, 5))) * rng.uniform(0.1, 10, (150, 1))
    units = points / np.linalg.norm(points, axis=1, keepdims=True)
    i, j = np.triu_indices(150, 1)
    angles = 2 * np.arctan2(*(np.linalg.norm(units[i] + sign * units[j], axis=1) for sign in (-1, 1)))
    inter, intra = angular_separation(points, truth)
    assert inter == pytest.approx(angles[truth[i] != truth[j]].mean(), rel=1e-12, abs=0)
    assert intra == pytest.approx(angles[truth[i] == truth[j]].mean(), rel=1e-10, abs=1e-16)


def test_angles_of_zero_vectors_unknown_nodes_and_missing_pairs():
    points = [[0, 0], [0, 0], [1, 0], [2, 0], [-1, 1]]
    assert angular_separation(points, [0, 0, 1, 1, None]) == pytest.approx((math.pi / 2, 0))
    assert math.isnan(angular_separation(points, [0] * 5)[0])
    assert math.isnan(angular_separation(points, range(5))[1])
    with pytest.raises(InputError, match="finite"):
        angular_separation([[math.nan]], [0])


def test_realised_mixing():
    path = Graph(tuple(range(4)), np.array([[0, 1], [1, 2], [2, 3]]))
    assert realised_mixing(path, [0, 0, 1, 1]) == 1 / 3
    assert realised_mixing(path, [0, 0, 1, None]) == 1 / 2
    assert realised_mixing(path, Truth(np.array([0, 1, 1, 2, 3]), np.array([0, 0, 1, 1, 2]), 4)) == 1 / 3
