import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.core.graph import Graph
from ierw_bench.scores.modularity import conductance, modularity


@given(st.integers(0, 10**6), st.integers(1, 12), st.sampled_from([None, "strengths", "distances"]))
def test_it_is_networkx_s(seed, groups, kind):
    rng = np.random.default_rng(seed)
    edges = np.argwhere(np.triu(rng.random((30, 30)) < 0.08, 1))
    graph = Graph(tuple(range(30)), edges, kind and rng.exponential(size=len(edges)), kind or "strengths")
    labels = rng.integers(groups, size=30)
    network = nx.empty_graph(30)
    network.add_weighted_edges_from(zip(*edges.T.tolist(), graph.strengths, strict=True))
    communities = [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
    assert modularity(graph, labels) == pytest.approx(
        nx.community.modularity(network, communities), abs=1e-12
    )


@pytest.mark.parametrize("weight", [5e-324, 1.0, 1.7e308])
def test_the_unit_of_the_weights_does_not_matter(weight):
    pairs = Graph(tuple(range(4)), np.array([[0, 1], [2, 3]]), np.full(2, weight))
    assert modularity(pairs, np.array([0, 0, 1, 1])) == 0.5


def test_a_graph_without_links_has_none():
    assert math.isnan(modularity(Graph((0, 1), np.zeros((0, 2))), np.arange(2)))


@given(st.integers(0, 10**6), st.integers(2, 6))
def test_direction_two_modes_and_conductance_follow_their_definitions(seed, groups):
    rng = np.random.default_rng(seed)
    matrix = rng.exponential(size=(20, 20)) * (rng.random((20, 20)) < 0.2) * (1 - np.eye(20))
    network, labels = nx.from_numpy_array(matrix, create_using=nx.DiGraph), rng.integers(groups, size=20)
    communities = [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
    directed = ib.as_graph(network, directed=True)
    assert modularity(directed, labels) == pytest.approx(nx.community.modularity(network, communities))

    both_ways = nx.from_numpy_array(matrix + matrix.T)
    cuts = sum(nx.cut_size(both_ways, group, weight="weight") for group in communities)
    assert conductance(directed, labels) == pytest.approx(cuts / nx.volume(both_ways, both_ways, "weight"))

    sides = rng.permutation(np.arange(20) % 2)
    across = matrix * np.outer(1 - sides, sides)
    excess = across - np.outer(across.sum(axis=1), across.sum(axis=0)) / across.sum()
    edges = np.argwhere(np.triu(across + across.T))
    two_mode = Graph(tuple(range(20)), edges, (across + across.T)[tuple(edges.T)], sides=sides)
    assert modularity(two_mode, labels) == pytest.approx(
        excess[labels[:, None] == labels].sum() / across.sum()
    )
