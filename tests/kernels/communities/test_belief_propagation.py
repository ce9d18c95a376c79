import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.kernels.communities import belief_propagation, schedule
from ierw_bench.kernels.communities.belief_propagation import Beliefs, Links, Model
from ierw_bench.kernels.communities.belief_updates import IS_LONG
from ierw_bench.kernels.communities.contraction import weighted_graph

pytestmark = pytest.mark.filterwarnings("error")


def started(graph, weights, labels, width, in_lanes):
    starts, neighbours, entry_weights, degrees = weighted_graph(graph.adjacency, weights)
    with pytest.MonkeyPatch.context() as patch:
        if in_lanes:
            patch.setattr(schedule, "_LEAST_SHARED", 0)
            patch.setattr(schedule, "_ROUNDS", 2)
        plan = schedule.plan_sweeps(starts, neighbours, np.random.default_rng(0))
    return Beliefs(Links(starts, neighbours, entry_weights, degrees, 1.0), plan, labels, width)


@pytest.mark.parametrize("in_lanes", [False, True])
@pytest.mark.parametrize(("n", "n_groups", "width"), [(7, 3, 8), (4, 11, 16)])
def test_sweeps_are_exact_on_a_tree(n, n_groups, width, in_lanes):
    graph, rng = ib.as_graph(nx.random_labeled_tree(n, seed=1)), np.random.default_rng(0)
    weights, affinities = rng.uniform(0.3, 1, graph.n_edges), rng.uniform(1, 4, n_groups)
    shares = rng.dirichlet(np.full(n_groups, 20))
    beliefs = started(graph, weights, np.full(n, n_groups - 1), width, in_lanes)
    # Every node must have heard of every group.
    for counts, groups in (beliefs.counts, beliefs.groups), beliefs.told[1:]:
        counts[:], groups[:, :n_groups] = n_groups, np.arange(n_groups)
    beliefs.short_messages[:], beliefs.messages[:] = IS_LONG, 1 / n_groups
    for _ in range(10):
        totals = beliefs.sweep(Model(shares, affinities, np.zeros(n_groups), pressure=0.0, rate=1.0))

    states = np.array(list(itertools.product(range(n_groups), repeat=n)))
    first, second = states[:, graph.edges[:, 0]], states[:, graph.edges[:, 1]]
    factors = 1 + weights * affinities[first]
    odds = shares[states].prod(axis=1) * np.where(first == second, factors, 1).prod(axis=1)
    exact = np.array([np.bincount(states[:, node], odds) for node in range(n)]) / odds.sum()
    held = beliefs.groups[:, :n_groups].astype(int)
    assert np.allclose(beliefs.marginals[:, :n_groups], np.take_along_axis(exact, held, axis=1))
    assert np.allclose(totals.sizes, exact.sum(axis=0))
    assert totals.log_partition == pytest.approx(np.log(odds.sum()), rel=1e-5)
    assert totals.between == pytest.approx(odds @ (first != second) @ weights / odds.sum(), rel=1e-5)
    # Being inside a group makes a link likelier to count.
    counted = weights * (1 + affinities[first]) / factors
    inside = np.bincount(first.ravel(), (odds[:, None] * (first == second) * counted).ravel()) / odds.sum()
    assert np.allclose(totals.inside, inside, rtol=1e-4)


@given(st.integers(4, 60), st.integers(0, 999), st.sampled_from([8, 16]))
def test_threads_change_no_belief_and_lose_no_volume(threads, n, seed, width):
    graph, rng = ib.as_graph(nx.barabasi_albert_graph(n, 3, seed)), np.random.default_rng(seed)
    labels, found = rng.permutation(n), []
    for count in 1, 3:
        beliefs = started(graph, np.ones(graph.n_edges), labels, width, in_lanes=True)
        volumes = np.bincount(labels, graph.degrees)
        for _ in range(3):
            with threads(count):
                totals = beliefs.sweep(Model(np.full(n, 1 / n), np.full(n, 9.0), volumes, 0.01, 1.0))
            volumes = totals.volumes
        found.append((beliefs.marginals, beliefs.groups, totals.inside, totals.log_partition))
    assert all(np.array_equal(*pair) for pair in zip(*found, strict=True))
    held = beliefs.marginals * (np.arange(width) < beliefs.counts[:, None]) * graph.degrees[:, None]
    assert np.allclose(volumes, np.bincount(beliefs.groups.ravel(), held.ravel(), n))


@pytest.mark.parametrize("in_lanes", [False, True])
def test_short_messages_are_exact_on_a_tree(in_lanes):
    """Every node knows of one group, and is in it or in none. That is a second group without affinity."""
    graph, rng = ib.as_graph(nx.random_labeled_tree(9, seed=2)), np.random.default_rng(0)
    weights, share, affinity = rng.uniform(0.3, 1, graph.n_edges), 0.3, 2.5
    beliefs = started(graph, weights, np.zeros(9, int), 8, in_lanes)
    for _ in range(12):
        totals = beliefs.sweep(Model(np.array([share]), np.array([affinity]), np.zeros(1), 0.0, 1.0))

    states = np.array(list(itertools.product([False, True], repeat=9)))
    both = states[:, graph.edges].all(axis=2)
    odds = np.where(states, share, 1 - share).prod(axis=1) * (1 + both * weights * affinity).prod(axis=1)
    assert (beliefs.short_messages[: 2 * graph.n_edges] != IS_LONG).all()
    assert np.allclose(beliefs.marginals[:, 0], odds @ states / odds.sum())
    assert totals.log_partition == pytest.approx(np.log(odds.sum()), rel=1e-5)
    assert totals.between == pytest.approx(odds @ ~both @ weights / odds.sum(), rel=1e-5)
    counted = weights * (1 + affinity) / (1 + weights * affinity)
    assert totals.inside[0] == pytest.approx(odds @ both @ counted / odds.sum(), rel=1e-5)


def test_packed_messages_give_nearly_the_same_beliefs(monkeypatch):
    graph, truth = ib.generators.planted_partition(n=600, groups=12, mu=0.62)
    model = Model(np.full(12, 1 / 12), np.full(12, 6.0), np.bincount(truth, graph.degrees), 5e-5, 0.7)
    found = []
    for least in np.inf, 0:
        monkeypatch.setattr(belief_propagation, "_ENTRIES_WORTH_PACKING", least)
        beliefs = started(graph, np.ones(graph.n_edges), truth, 16, in_lanes=True)
        totals = [beliefs.sweep(model) for _ in range(2)][-1]
        found.append((beliefs.marginals[:, 0], totals.log_partition))
    assert beliefs.messages.itemsize == 2
    assert beliefs.counts.min() == 1
    assert beliefs.counts.max() > 8
    assert np.abs(found[0][0] - found[1][0]).mean() < 1e-4
    assert found[0][1] == pytest.approx(found[1][1], rel=1e-4)
