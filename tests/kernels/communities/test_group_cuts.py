"""The kernels that measure groups and the links between them, each beside a plain version."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.kernels.communities.bisection import Bisector
from ierw_bench.kernels.communities.common_neighbours import common_neighbours
from ierw_bench.kernels.communities.contraction import leaving_weights, weighted_graph
from ierw_bench.kernels.communities.group_links import coincidences
from ierw_bench.methods.refinement import from_zero

quick = settings(max_examples=30, deadline=None, derandomize=True)


@st.composite
def grouped_graphs(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.integers(4, 24))
    pairs = np.array(list(itertools.combinations(range(n), 2)))
    edges = pairs[(rng.random(len(pairs)) < draw(st.floats(0.05, 0.7))) | (np.diff(pairs)[:, 0] == 1)]
    graph = ib.Graph(tuple(range(n)), edges, rng.uniform(0.1, 3, len(edges)))
    return graph, from_zero(rng.integers(draw(st.integers(1, n)), size=n))


def bisector(graph):
    weighted = weighted_graph(graph.adjacency, graph.strengths)
    return Bisector(graph.adjacency, weighted.weights, weighted.degrees, 0)


@quick
@given(grouped_graphs())
def test_links_and_coincidences_between_groups_match_a_count_of_all_pairs(case):
    graph, labels = case
    count = int(labels.max()) + 1
    weights, pairs = np.zeros((2, count, count))
    links = list(zip(graph.edges.tolist(), graph.weights, strict=True))
    for ends, weight in links:
        a, b = labels[ends]
        if a != b:
            weights[[a, b], [b, a]] += weight
            twins = [w for other, w in links if {*labels[other]} == {a, b} and not {*other} & {*ends}]
            pairs[[a, b], [b, a]] += weight * sum(twins)
    weighted, scales = weighted_graph(graph.adjacency, graph.weights), np.linspace(0.5, 3, count)
    assert coincidences(weighted, labels, scales) == pytest.approx(scales @ pairs @ scales, abs=1e-9)
    assert np.bincount(labels, leaving_weights(weighted, labels)) == pytest.approx(weights.sum(axis=1))


@quick
@given(grouped_graphs())
def test_a_bisection_reports_the_density_of_its_own_cut(case):
    graph, labels = case
    members, bounds = np.argsort(labels), np.append(0, np.bincount(labels).cumsum())
    degrees = np.bincount(graph.edges.ravel(), np.repeat(graph.weights, 2))
    found = bisector(graph)(members, bounds, 0.25)
    assert np.array_equal(labels[found.members], labels[members])
    for first, cut, last, density in zip(bounds, found.cuts, bounds[1:], found.densities, strict=False):
        if last - first == 1:
            assert density == np.inf
            continue
        side = np.zeros(len(labels))
        side[found.members[first:cut]], side[found.members[cut:last]] = 1, -1
        across = graph.weights @ (side[graph.edges].prod(axis=1) < 0)
        assert density == pytest.approx(across / degrees[side > 0].sum() / degrees[side < 0].sum(), abs=1e-12)


def test_a_barbell_is_cut_at_its_bar():
    found = bisector(ib.as_graph(nx.barbell_graph(7, 0)))(np.arange(14), np.array([0, 14]), 0.25)
    assert set(found.members[: found.cuts[0]]) in ({*range(7)}, {*range(7, 14)})
    assert found.densities == pytest.approx([1 / 43**2])


@quick
@given(grouped_graphs(), st.integers(1, 4), st.booleans())
def test_common_neighbours_are_the_entries_of_the_squared_matrix(case, every, with_weights):
    graph = case[0]
    matrix, (first, second) = np.zeros((graph.n_nodes,) * 2), graph.edges.T
    matrix[first, second] = matrix[second, first] = graph.weights if with_weights else 1
    weights = graph.weights[graph.adjacency.links] if with_weights else np.empty(0)
    weights.flags.writeable = False
    found = common_neighbours(graph.adjacency, weights, every)
    assert found == pytest.approx((matrix @ matrix)[first, second][::every], rel=1e-5)
