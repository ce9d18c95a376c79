import random
from contextlib import contextmanager

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

import ierw_bench as ib
from ierw_bench.generators import lfr
from ierw_bench.kernels.communities import batch_moves, contraction, leiden, local_moves
from ierw_bench.kernels.communities.contraction import contract, renumbered, unweighted_graph, weighted_graph
from ierw_bench.kernels.communities.leiden import leiden_groups, louvain_groups, move_nodes

pytestmark = pytest.mark.filterwarnings("error")


@st.composite
def cases(draw):
    """A graph that may be in pieces, weights that may be wild, any partition, and a resolution."""
    n, seed = draw(st.integers(2, 60)), draw(st.integers(0, 999))
    shape = nx.gnp_random_graph(n, draw(st.sampled_from([0.03, 0.1, 0.3, 1])), seed)
    shape.add_edge(0, 1)
    graph, rng = ib.as_graph(shape), np.random.default_rng(seed)
    strengths = rng.lognormal(0, draw(st.sampled_from([0, 1, 30])), graph.n_edges)
    start = renumbered(rng.integers(0, draw(st.integers(1, n)), n))
    return graph, strengths, start, draw(st.sampled_from([0.01, 1.0, 3.0, 1e6]))


@contextmanager
def as_if_large(is_large=True):
    """A small graph goes the way of a large one: in batches, in several chunks, and on every thread."""
    with pytest.MonkeyPatch.context() as patch:
        if is_large:
            patch.setattr(local_moves, "_ENTRIES_FOR_BATCHES", 0)
            patch.setattr(leiden, "_NODES_WORTH_SORTING", 0)
            patch.setattr(contraction, "_ENTRIES_WORTH_A_THREAD", 1)
            patch.setattr(contraction, "ENTRIES_A_CHUNK", 16)
            patch.setattr(batch_moves, "ENTRIES_A_CHUNK", 16)
        yield


def modularity(graph, strengths, labels, resolution):
    return igraph.Graph(graph.n_nodes, graph.edges).modularity(labels.tolist(), strengths, resolution)


def matrix(weighted):
    shape = (len(weighted.degrees),) * 2
    return csr_array((weighted.weights, weighted.neighbours, weighted.starts), shape=shape).toarray()


@given(cases(), st.booleans())
def test_contraction_sums_the_links_between_groups(threads, case, is_large):
    graph, strengths, groups, _ = case
    weighted = weighted_graph(graph.adjacency, strengths)
    members = np.eye(groups.max() + 1)[groups]
    expected = members.T @ matrix(weighted) @ members
    with threads(3), as_if_large(is_large):
        smaller = contract(weighted, groups)
    assert np.allclose(smaller.degrees, expected.sum(axis=1), atol=0)
    np.fill_diagonal(expected, 0)
    assert np.allclose(matrix(smaller), expected, atol=0)
    assert len(smaller.neighbours) == np.count_nonzero(expected)


@given(cases(), st.booleans())
def test_from_any_start_groups_end_connected_and_no_worse(case, is_large):
    graph, strengths, start, resolution = case
    weighted, rng = weighted_graph(graph.adjacency, strengths), np.random.default_rng(0)
    with as_if_large(is_large):
        labels = leiden_groups(weighted, resolution, rng, 2, start)
        moved = move_nodes(weighted, start, resolution, rng)
    pieces = graph.components_over(labels[graph.edges[:, 0]] == labels[graph.edges[:, 1]])
    assert pieces.max() == labels.max() == len(np.unique(labels)) - 1
    floor = modularity(graph, strengths, start, resolution) - 1e-9 * (1 + resolution)
    for found in labels, moved:
        assert modularity(graph, strengths, found, resolution) >= floor


@given(cases(), st.integers(2, 5))
def test_threads_change_nothing(threads, case, several):
    graph, strengths, _, resolution = case
    weighted = weighted_graph(graph.adjacency, strengths)
    found = []
    for count in 1, several:
        with threads(count), as_if_large():
            found.append(leiden_groups(weighted, resolution, np.random.default_rng(0)))
    assert np.array_equal(*found)


@given(cases(), st.booleans())
def test_weights_that_are_not_stored_count_as_ones(case, is_large):
    graph, _, _, resolution = case
    stored = weighted_graph(graph.adjacency, np.ones(graph.n_edges))
    with as_if_large(is_large):
        found = [
            leiden_groups(each, resolution, np.random.default_rng(0))
            for each in (stored, unweighted_graph(graph.adjacency))
        ]
    assert np.array_equal(*found)


@pytest.mark.parametrize("is_large", [False, True])
def test_moves_that_were_proposed_together_never_lose(is_large):
    """In a dense graph, most nodes have neighbours in their own batch."""
    graph = ib.as_graph(nx.gnp_random_graph(400, 0.3, 0))
    rng = np.random.default_rng(0)
    strengths, groups, reached = rng.lognormal(0, 2, graph.n_edges), np.arange(400), []
    with as_if_large(is_large):
        for _ in range(12):
            groups = move_nodes(weighted_graph(graph.adjacency, strengths), groups, 1.0, rng, np.inf)
            reached.append(modularity(graph, strengths, groups, 1.0))
    assert reached == sorted(reached)
    assert reached[-1] > reached[0] > 0


@pytest.mark.parametrize(("resolution", "is_large"), [(0.7, False), (1.0, True), (3.0, False)])
@pytest.mark.parametrize(("search", "share"), [(leiden_groups, 0.99), (louvain_groups, 0.96)])
def test_modularity_reaches_igraphs(search, share, resolution, is_large):
    graph = lfr(5000, 0.5, mean_degree=8)[0]
    strengths = np.random.default_rng(0).uniform(0.5, 2, graph.n_edges)
    with as_if_large(is_large):
        ours = search(weighted_graph(graph.adjacency, strengths), resolution, np.random.default_rng(0))
    random.seed(0)
    theirs = igraph.Graph(graph.n_nodes, graph.edges).community_leiden(
        "modularity", strengths, resolution=resolution, n_iterations=2
    )
    ours, theirs = (modularity(graph, strengths, np.array(x), resolution) for x in (ours, theirs.membership))
    assert ours > share * theirs


def test_the_detector_takes_a_resolution():
    ring = nx.ring_of_cliques(60, 5)
    assert len(ib.detect(ring, "leiden-native").communities) < 45
    assert len(ib.detect(ring, "leiden-native", resolution=10).communities) == 60
