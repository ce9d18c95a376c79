import copy
import math
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from graph_files import noticed, saved
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import normalized_mutual_info_score

import ierw_bench as ib
from ierw_bench.api.result import Detection
from ierw_bench.generators.protocol import Generator
from ierw_bench.methods.detectors.protocol import Detector

NAMES = list("abcdefgh")
TRUE, FOUND = [0, 0, 0, 1, 1, 1, 2, 2], [0, 0, 1, 1, 1, 2, 2, 2]


def sets(names, labels):
    return [{name for name, own in zip(names, labels, strict=True) if own == label} for label in set(labels)]


def clustering(names, labels):
    return igraph.VertexClustering(igraph.Graph(len(names), vertex_attrs={"name": names}), labels)


FORMS = {
    "dict": lambda names, labels: dict(zip(names, labels, strict=True)),
    "series": lambda names, labels: pd.Series(labels, index=names),
    "categories": lambda names, labels: pd.Series(labels, index=names, dtype="category"),
    "sets": sets,
    "frozensets": lambda *given: list(map(frozenset, sets(*given))),
    "set of frozensets": lambda *given: set(map(frozenset, sets(*given))),
    "generator": lambda *given: (group for group in sets(*given)),
    "lists": lambda *given: list(map(sorted, sets(*given))),
    "tuples": lambda *given: list(map(tuple, sets(*given))),
    "igraph": clustering,
    "truth": lambda names, labels: ib.Truth(range(len(names)), labels, len(names), names),
    "detection": lambda names, labels: Detection(ib.Graph(names, []), "mine", np.array(labels), {}),
}
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def shuffled(form, names, labels, seed):
    order = np.random.default_rng(seed).permutation(len(names))
    return form([names[at] for at in order], [labels[at] for at in order])


def scrambled_cliques():
    """Four cliques whose nodes are numbered clique by clique, and listed in another order."""
    edges = list(nx.ring_of_cliques(4, 8).edges)
    np.random.default_rng(0).shuffle(edges)
    return nx.Graph(edges), np.arange(32) // 8


def detect(graph, result):
    return Detector("mine", lambda graph: result).detect(ib.as_graph(graph), None, 0, {}).labels


def generate(graph, truth):
    return Generator("mine", lambda: (graph, truth)).generate({}, 0)


@every_form
@pytest.mark.parametrize("names", [NAMES, list(range(8)), [(at, 0) for at in range(8)]])
def test_any_two_forms_are_matched_by_node(form, names):
    expected = ib.score(TRUE, FOUND)
    for other in FORMS.values():
        scores, notice = noticed(ib.score, shuffled(form, names, TRUE, 1), shuffled(other, names, FOUND, 2))
        assert (*scores, scores.nmi) == pytest.approx((*expected, expected.nmi)) and not notice


@every_form
def test_plugins_and_angles_take_every_form(form):
    graph = nx.path_graph(NAMES)
    assert detect(graph, shuffled(form, NAMES, TRUE, 1)).tolist() == TRUE
    assert ib.score(generate(graph, shuffled(form, NAMES, TRUE, 1))[1], TRUE).ecs == 1
    points = np.random.default_rng(0).normal(size=(8, 3))
    angles = ib.angular_separation(pd.DataFrame(points, index=NAMES), shuffled(form, NAMES, TRUE, 1))
    assert angles == pytest.approx(ib.angular_separation(points, TRUE))


def test_a_truth_from_a_file_knows_its_nodes(tmp_path):
    truth = ib.read_truth(saved(tmp_path, "1 x\n2 x\n3 y\n4 y\n"), nx.path_graph("1234"))
    assert ib.score(truth, {"3": 0, "1": 1, "4": 0, "2": 1}).ecs == 1
    assert ib.score(truth, [{4, 3}, {1, 2}]).ecs == 1
    assert ib.score(truth, [0, 0, 1, 1]).ecs == ib.score(truth, pd.Series([0, 0, 1, 1])).ecs == 1
    assert ib.score({"1": 0, "2": 0, "3": 1, "4": 1}, truth).ecs == 1


def test_nodes_on_one_side_only_are_counted():
    scores, notice = noticed(ib.score, {"a": 0, "b": 0, "c": 1, "x": 1}, [{"a", "b"}, {"c"}, {"y", "z"}])
    assert (scores.ecs, scores.nodes, scores.communities) == (1, 3, 3)
    assert "1 node only in the truth and 2 nodes only in the partition" in notice


def test_overlapping_truth_in_every_form():
    found = {"a": 0, "b": 0, "c": 1, "d": 1}
    expected = ib.score(ib.Truth([0, 1, 1, 2, 3], [0, 0, 1, 1, 1], 4), [0, 0, 1, 1]).ecs
    lists = {"d": ["y"], "b": ["x", "y"], "a": ["x"], "c": ["y"]}
    for truth in (lists, pd.Series(lists), pd.Series(lists).explode(), [{"a", "b"}, {"b", "c", "d"}]):
        scores = ib.score(truth, found)
        assert scores.ecs == pytest.approx(expected) and math.isnan(scores.nmi)


@pytest.mark.parametrize(
    "truth, notice",
    [
        (pd.Series(TRUE), ""),
        (pd.Series(TRUE, index=range(1, 9)), ""),
        (pd.Series(TRUE, index=NAMES), "order of the index"),
        ([frozenset(sets(NAMES, TRUE)[label]) for label in TRUE], ""),
        ([(1, label) for label in TRUE], ""),
        (iter(TRUE), ""),
        (dict(enumerate(TRUE)), "as node i"),
        (sets(range(8), TRUE), "as node i"),
    ],
)
def test_against_plain_labels(truth, notice):
    scores, given = noticed(ib.score, truth, FOUND)
    assert scores == pytest.approx(ib.score(TRUE, FOUND)) and notice in given and bool(given) == bool(notice)


@pytest.mark.parametrize(
    "truth, found, cause",
    [
        (dict(zip(NAMES, TRUE, strict=True)), FOUND, "order is in doubt"),
        (TRUE, sets(NAMES, FOUND), "order is in doubt"),
        (pd.Series(TRUE).sample(frac=1, random_state=0), FOUND, "order is in doubt"),
        (sets(range(1, 9), TRUE), FOUND, "order is in doubt"),
        (sets(range(1, 9), TRUE), sets(range(8), FOUND), "one apart"),
        (sets(NAMES, TRUE), sets(range(8), FOUND), "no node in common"),
        (sets(NAMES, TRUE), [set(NAMES), {"c"}], "'c' is in several groups"),
        ({0: [0, 1, 2], 1: [3, 4, 5]}, FOUND, "keys may be groups"),
        ([[0], [0, 1], [1]], [0, 0, 1], "cannot tell"),
        (TRUE, nx.community.girvan_newman(nx.path_graph(8)), "choose one"),
    ],
)
def test_doubt_is_refused(truth, found, cause):
    with pytest.raises(ib.InputError, match=cause):
        ib.score(truth, found)


def test_a_generator_s_labels_by_id_are_refused_and_the_remedy_works():
    network, by_id = scrambled_cliques()
    with pytest.raises(ib.InputError, match="return a dict from node to label"):
        generate(network, by_id)
    for given_as in (
        (network, dict(enumerate(by_id))),
        (network, by_id[list(network)]),
        (list(network.edges), by_id),
    ):
        graph, truth = generate(*given_as)
        assert ib.score(truth, by_id[list(graph.nodes)]).ecs == 1


def test_a_detector_s_numbers_may_be_positions():
    network, by_id = scrambled_cliques()
    right = by_id[list(network)].tolist()
    assert ib.score(detect(network, sets(range(32), by_id)), right).ecs == 1
    assert ib.score(detect(network, pd.Series(right)), right).ecs == 1
    for rename in ("n{}".format, lambda node: node + 1):
        assert ib.score(detect(nx.relabel_nodes(network, rename), sets(range(32), right)), right).ecs == 1
    with pytest.raises(ib.InputError, match="positions in graph"):
        detect(network, sets(range(32), right))
    with pytest.raises(ib.InputError, match="return a dict"):
        detect(network, pd.Series(by_id))


@pytest.mark.parametrize(
    "result, cause",
    [
        ([{"a", "b"}, {"b", "c"}], "'b' is in several groups"),
        ({"a": [0], "b": [0, 1], "c": [1]}, "'b' is in several groups"),
        ([{"a", "b"}], "no group to 1 node, such as 'c'"),
        ([{"a", "b"}, {"c", "z"}], "'z', which is not one of"),
        ({"a": 0.5, "b": 0.5, "c": 1}, "whole numbers"),
        ([0, math.nan, 1], "NaN"),
        (None, "must be one label a node"),
    ],
)
def test_a_detector_s_bad_result_is_named(result, cause):
    with pytest.raises(ib.InputError, match=f"detector 'mine'.*{cause}"):
        detect(nx.path_graph("abc"), result)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 6)), min_size=1, max_size=30))
def test_nmi_agrees_with_scikit_learn(pairs):
    truth, found = zip(*pairs, strict=True)
    assert ib.score(truth, found).nmi == pytest.approx(normalized_mutual_info_score(truth, found), abs=1e-12)


def test_scores_stay_a_tuple_of_five():
    scores = ib.score(TRUE, FOUND)
    assert len(scores) == 5 and list(scores._asdict()) == ["ecs", "ari", "ami", "communities", "nodes"]
    assert repr(scores).startswith("Scores(ecs=")
    for same in (pickle.loads(pickle.dumps(scores)), copy.deepcopy(scores), scores._replace(nodes=8)):
        assert (same, same.nmi) == (scores, scores.nmi)
