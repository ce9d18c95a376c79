import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.generators import planted_partition
from ierw_bench.kernels.communities.contraction import contract, inner_weights, renumbered, weighted_graph
from ierw_bench.kernels.communities.mergers import best_mergers
from ierw_bench.methods.auto.starts import merged
from ierw_bench.methods.refinement import PlantedPartition

pytestmark = pytest.mark.filterwarnings("error")


def plain_worth(graph, labels, rate, group_cost):
    total = 0.0
    for group in np.unique(labels):
        members = labels == group
        inside, degrees = members[graph.edges].all(axis=1).sum(), graph.degrees[members]
        expected = max(rate * (degrees.sum() ** 2 - degrees @ degrees) / (4 * graph.n_edges), 1e-12)
        saved = inside * math.log(inside / expected) - inside + expected if inside > expected else 0
        total += saved - math.log1p(inside) / 2 + math.lgamma(members.sum() + 1) - group_cost
    return total


@given(st.integers(8, 50), st.integers(0, 999), st.floats(0.2, 1))
def test_each_merger_saves_what_a_plain_count_says(n, seed, rate):
    graph, rng = (
        ib.as_graph(nx.connected_watts_strogatz_graph(n, 4, 0.2, seed=seed)),
        np.random.default_rng(seed),
    )
    labels = renumbered(np.append([0, 1], rng.integers(0, n // 2, n - 2))).astype(np.int64)
    weighted = weighted_graph(graph.adjacency, graph.strengths)
    volumes, squares = np.bincount(labels, graph.degrees), np.bincount(labels, graph.degrees**2)
    totals = (
        inner_weights(weighted, labels),
        (volumes**2 - squares) / (4 * graph.n_edges),
        np.bincount(labels),
    )
    guests, hosts, gains = best_mergers(contract(weighted, labels), *totals, rate, 1.0, 1.0)
    assert len(guests) and not set(guests) & set(hosts)
    for guest, host, gain in zip(guests, hosts, gains, strict=True):
        before, labels = labels, np.where(labels == guest, host, labels)
        saved = plain_worth(graph, labels, rate, 1.0) - plain_worth(graph, before, rate, 1.0)
        assert gain == pytest.approx(saved, abs=0.01)


def test_fragments_of_planted_groups_are_put_together():
    graph, truth = planted_partition(mu=0.2)
    fragments = 4 * truth + np.random.default_rng(0).integers(0, 4, graph.n_nodes)
    assert ib.score(truth, merged(PlantedPartition(graph, 0), fragments)).ecs == 1
