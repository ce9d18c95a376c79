from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import ierw_bench as ib
from ierw_bench.report.network import attributes
from ierw_bench.report.network.communities import VERDICTS, central_members, conductances, verdicts
from ierw_bench.report.network.names import chosen_name_column

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def members_of(labels):
    return sparse.csr_array(np.eye(labels.max() + 1)[labels])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(2, 25), st.integers(1, 5), st.integers(0, 999), st.booleans())
def test_conductance_is_that_of_networkx(n, groups, seed, weighted):
    rng = np.random.default_rng(seed)
    network = nx.gnp_random_graph(n, 0.25, seed)
    if weighted:
        nx.set_edge_attributes(network, {link: rng.lognormal(0, 3) for link in network.edges}, "weight")
    graph, cover = ib.as_graph(network), rng.random((n, groups)) < rng.random(groups)
    for label, value in enumerate(conductances(graph, sparse.csr_array(cover.astype(float)))):
        members = {graph.nodes[node] for node in np.flatnonzero(cover[:, label])}
        try:
            assert value == pytest.approx(nx.conductance(network, members, weight="weight"))
        except ZeroDivisionError:
            assert np.isnan(value)


def test_central_members_are_those_best_linked_inside():
    graph = ib.as_graph([("out", "hub"), ("hub", "a"), ("hub", "b"), *(("out", each) for each in "wxyz")])
    labels = np.array([name in "wxyz" for name in graph.nodes], dtype=int)
    (members,) = central_members(graph, members_of(labels), np.array([0]), 1)
    assert [graph.nodes[node] for node in members] == ["hub"]


@pytest.mark.parametrize(
    ("size", "conductance", "confidence", "stability", "word"),
    [
        (9, 0.1, 0.99, 0.49, "unstable"),
        (9, 0.1, 0.99, 0.5, "partly stable"),
        (9, 0.1, None, 0.75, "stable"),
        (9, 0.1, 0.4, 0.9, "doubtful"),
        (9, 0.1, 0.99, None, "not tested"),
        (9, 0.0, 0.99, 1.0, "separate"),
        (1, np.nan, 1.0, 1.0, "one node"),
    ],
)
def test_the_scores_decide_whether_to_trust_a_community(size, conductance, confidence, stability, word):
    scores = (
        None if each is None else np.array([each]) for each in (size, conductance, confidence, stability)
    )
    assert VERDICTS[verdicts(*scores)[0]].word == word


@pytest.mark.parametrize(
    ("nodes", "columns", "chosen"),
    [
        ("wxyz", {"doi": "abcd", "Full name": "efgh"}, "Full name"),
        ("wxyz", {"doi": "abcd"}, None),
        (range(4), {"field": "aabb", "paper": "abcd"}, "paper"),
        (range(4), {"note": "ab  "}, None),
        (range(4), {"file name": "abcd", "Name": "ab  "}, "Name"),
        (range(4), {"label": "aabb", "name": (1, 2, 3, 4)}, None),
    ],
)
def test_nodes_go_by_the_column_that_names_them(nodes, columns, chosen):
    assert chosen_name_column(ib.Graph(tuple(nodes), np.empty((0, 2), dtype=int)), columns) == chosen


def findings(labels, **columns):
    graph = ib.Graph(tuple(range(len(labels))), np.empty((0, 2), dtype=int))
    graph = replace(graph, attributes={name: tuple(values) for name, values in columns.items()})
    return attributes.standing_out(attributes.testable_attributes(graph), members_of(labels))


def claims(labels, **columns):
    return [[finding.claim for finding in each] for each in findings(labels, **columns)]


def test_a_category_stands_out_with_its_shares_among_the_known():
    labels = np.repeat([0, 1, 2], 24)
    tissue = ["liver"] * 18 + ["gut", "skin", None, "", np.nan, " "] + ["gut", "skin"] * 24
    (finding,), *others = findings(labels, tissue=tissue)
    assert finding[:2] == ("tissue: liver", "90% here, 0% elsewhere")
    assert others == [[], []]


@pytest.mark.parametrize("written", [float, str, round], ids=["floats", "text", "whole"])
def test_an_amount_is_high_or_low(written):
    labels = np.repeat([0, 1, 2, 3], 50)
    mass = np.random.default_rng(0).normal(np.array([100, 130, 100, 70])[labels], 10).tolist()
    assert claims(labels, mass=map(written, mass)) == [[], ["mass: high"], [], ["mass: low"]]


@pytest.mark.parametrize("count", [4, 30])
def test_numbered_categories_are_never_high_or_low(count):
    labels = np.repeat(np.arange(count), 40)
    codes = labels + (np.arange(len(labels)) % 2) * (labels == 0)
    mixed, *pure = claims(labels, ward=codes)
    assert mixed[0] == "ward: 0" and pure == [[f"ward: {label}"] for label in range(1, count)]


def test_ids_and_constants_never_stand_out_though_they_follow_the_communities():
    labels, rows = np.repeat([0, 1, 2], 50), np.arange(150)
    columns = {
        "row": rows + 1,
        "symbol": [f"g{row}" for row in rows],
        "gene_id": rows**2,
        "EntrezID": rows * 9,
    }
    assert claims(labels, **columns, species=["mouse"] * 150, empty=[None] * 150) == [[], [], []]
    assert claims(labels, lipid=rows * 9)[2] == ["lipid: high"]


def test_random_attributes_seldom_stand_out():
    alarms = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        labels = np.unique(rng.geometric(0.08, 300), return_inverse=True)[1]
        columns = {
            "two": rng.random(300) < 0.5,
            "many": [f"v{value}" for value in rng.zipf(1.5, 300)],
            "skewed": rng.lognormal(0, 3, 300),
            "mostly zero": rng.random(300) * (rng.random(300) < 0.02),
            "count": rng.poisson(20, 300),
        }
        alarms += any(findings(labels, **columns))
    assert alarms <= 3  # At the promised 1%, more has a chance of 2%.


def test_a_slight_difference_in_a_large_graph_does_not_stand_out():
    rng, labels = np.random.default_rng(0), np.repeat([0, 1], 10_000)
    columns = {"mass": rng.normal(0.2 * labels), "sex": rng.random(20_000) < 0.45 + 0.1 * labels}
    assert claims(labels, **columns) == [[], []]
