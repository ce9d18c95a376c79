import itertools

import networkx as nx
import numpy as np
import pytest

import ierw_bench as ib
from ierw_bench.kernels.features.joint_sweep import WIDTH, sweep

AFFINITIES, OFFSETS = np.array([3.0, 1.0, 6.0]), np.array([0.0, 0.3, -0.4])


def swept(graph, points, slopes, homes, parents, pressure=0.0):
    """Each node's chance of each group, the links inside each group, and the groups' degree sums."""
    n, degrees = graph.n_nodes, graph.degrees.astype(np.float64)
    groups, chances = np.zeros((n, WIDTH), np.int32), np.zeros((n, WIDTH), np.float32)
    messages, volumes = np.zeros((graph.n_edges, 2, WIDTH), np.float32), np.zeros(3)
    nodes = np.arange(n), *graph.adjacency, np.ones(2 * graph.n_edges, np.float32), degrees, points
    model = slopes, OFFSETS, AFFINITIES, pressure, 1.0, volumes
    for _ in range(40):
        inside = sweep(*nodes, homes, parents, *model, groups, chances, messages)
    table = np.zeros((n, 3))
    np.add.at(table, (np.arange(n)[:, None], groups), chances)
    return table, inside, volumes


@pytest.fixture
def tree():
    """A tree and a lone node, with a point for each node and slopes for each group."""
    graph, rng = nx.balanced_tree(2, 2), np.random.default_rng(0)
    graph.add_node(7)
    return (
        ib.as_graph(graph),
        rng.standard_normal((8, 2), np.float32),
        rng.standard_normal((3, 2), np.float32),
    )


def test_on_a_tree_the_sweeps_give_the_sum_over_all_partitions(tree):
    graph, points, slopes = tree
    labels = np.array(list(itertools.product(range(3), repeat=8)))
    first, second = labels[:, graph.edges[:, 0]], labels[:, graph.edges[:, 1]]
    odds = np.exp((points @ slopes.T + OFFSETS)[np.arange(8), labels].sum(axis=1))
    odds *= (1 + AFFINITIES[first] * (first == second)).prod(axis=1)
    odds /= odds.sum()
    table, inside, _ = swept(graph, points, slopes, np.zeros(8, np.int64), np.zeros(3, np.int64))
    for group in range(3):
        assert table[:, group] == pytest.approx(odds @ (labels == group), abs=1e-3)
        assert inside[group] == pytest.approx(
            odds @ ((first == group) & (second == group)).sum(axis=1), abs=1e-2
        )


def test_nodes_keep_to_their_homes_and_the_degree_sums_are_kept(tree):
    homes, parents = np.arange(8) % 2, np.array([0, 0, 1])
    table, _, volumes = swept(*tree, homes, parents, pressure=0.02)
    assert not table[homes[:, None] != parents].any()
    assert volumes == pytest.approx(tree[0].degrees @ table, abs=1e-4)
