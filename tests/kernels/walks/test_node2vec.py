from collections import Counter

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from samples import connected_graphs, random_connected
from scipy.special import expit

from ierw_bench.kernels.walks import skipgram
from ierw_bench.kernels.walks.biased_walks import alias_tables, random_walks


@given(connected_graphs(30, 100), st.integers(0, 99))
def test_alias_tables_hold_exactly_the_strengths(graph, seed):
    strengths = np.random.default_rng(seed).random(graph.n_edges) ** 6
    tables = alias_tables(graph.adjacency, strengths)
    for node in range(graph.n_nodes):
        arcs = slice(*tables.starts[node : node + 2])
        chances = np.zeros(graph.n_nodes)
        np.add.at(chances, tables.neighbours[arcs], tables.keep[arcs].clip(max=1))
        np.add.at(chances, tables.alias[arcs], 1 - tables.keep[arcs].clip(max=1))
        expected = strengths[graph.adjacency.links[arcs]]
        np.testing.assert_allclose(
            chances[tables.neighbours[arcs]] / len(expected), expected / expected.sum(), atol=1e-12
        )


@pytest.mark.parametrize(("p", "q"), [(1, 1), (0.25, 4), (4, 0.25), (1, 2), (0.01, 1), (50, 50), (1, 1e-9)])
def test_transition_frequencies_follow_the_definition(p, q):
    graph = random_connected(8, 10, seed=3)
    strengths = np.random.default_rng(1).uniform(0.3, 3, graph.n_edges)
    strength = np.zeros((8, 8))
    strength[tuple(graph.edges.T)] = strengths
    strength += strength.T
    walks = random_walks(alias_tables(graph.adjacency, strengths), np.arange(40_000) % 8, 6, p, q, seed=5)

    first = np.zeros((8, 8))
    np.add.at(first, (walks[:, 0], walks[:, 1]), 1)
    later = np.zeros((8, 8, 8))
    np.add.at(later, (walks[:, :-2], walks[:, 1:-1], walks[:, 2:]), 1)
    bias = np.where(np.eye(8, dtype=bool), 1 / p, np.where(strength > 0, 1, 1 / q))
    for seen, weights in ((first, strength), (later, bias[:, None, :] * strength[None, :, :])):
        chances = weights / weights.sum(axis=-1, keepdims=True)
        low, high = scipy.stats.binom.interval(
            1 - 1e-6, seen.sum(axis=-1, keepdims=True).astype(int), chances
        )
        assert ((low <= seen) & (seen <= high)).all()


def test_a_node_whose_strengths_all_underflowed_walks_uniformly():
    graph = random_connected(6, 10, seed=0)
    walks = random_walks(
        alias_tables(graph.adjacency, np.zeros(graph.n_edges)), np.zeros(999, int), 2, 1, 1, 0
    )
    assert set(walks[:, 1]) == set(graph.adjacency.neighbours[: graph.degrees[0]])


@pytest.mark.parametrize("window", [1, 3, 10])
def test_pairs_come_from_a_window_shrunk_uniformly(window):
    walks = np.tile(np.arange(7, dtype=np.int32), (5000, 1))
    contexts, centres = np.empty((2, 5000 * 49), np.uint32)
    count = skipgram.list_pairs(walks, window, np.uint64(1), contexts, centres)
    seen = Counter(zip(centres[:count].tolist(), contexts[:count].tolist(), strict=True))
    for centre, context in np.ndindex(7, 7):
        chance = max(0, window + 1 - abs(centre - context)) / window * (centre != context)
        assert seen[centre, context] / 5000 == pytest.approx(chance, abs=0.03)


@pytest.mark.parametrize("hand", [7, 25])
def test_negatives_go_through_all_nodes_in_ever_new_orders(hand):
    deck, dealt, hands = np.arange(10, dtype=np.uint32), 0, np.empty((2000, hand), np.uint32)
    for seed, row in enumerate(hands):
        dealt = skipgram.deal(deck, dealt, np.uint64(seed), row)
    rounds = hands.reshape(-1, 10).astype(int)
    assert (np.sort(rounds) == np.arange(10)).all()
    for place in 0, 4, 9:
        successive = 10 * rounds[:-1, place] + rounds[1:, place]
        assert scipy.stats.chisquare(np.bincount(successive, minlength=100)).pvalue > 1e-4


@pytest.mark.parametrize(("n", "dim"), [(5, 3), (40, 64), (400, 64), (400, 100), (5000, 16)])
def test_descent_equals_plain_descent(n, dim):
    """With few nodes, a step's pairs often share rows."""
    random, size = np.random.default_rng(n), skipgram.PAIRS_A_STEP
    inputs, outputs = skipgram.blank_vectors(n, dim), skipgram.blank_vectors(n, dim)
    inputs[:, :dim], outputs[:, :dim] = random.normal(0, 0.7, (2, n, dim))
    contexts, centres = random.integers(0, n, (2, 50 * size - 3), np.uint32)
    negatives = random.integers(0, n, (50, skipgram.NEGATIVES), np.uint32)
    plain_inputs, plain_outputs = inputs.astype(float), outputs.astype(float)
    for step, shared in enumerate(negatives):
        pairs = contexts[step * size :][:size], centres[step * size :][:size]
        vectors, against = plain_inputs[pairs[0]], plain_outputs[shared]
        pulls = 0.025 * expit(-np.sum(vectors * plain_outputs[pairs[1]], axis=1))
        pushes = 0.025 * expit(vectors @ against.T) * (pairs[1][:, None] != shared)
        change = np.zeros_like(against)
        for context, centre, pull, push in zip(*pairs, pulls, pushes, strict=True):
            vector = plain_inputs[context].copy()
            plain_inputs[context] += pull * plain_outputs[centre] - push @ against
            plain_outputs[centre] += pull * vector
            change -= np.outer(push, vector)
        np.add.at(plain_outputs, shared, change)

    skipgram.descend(contexts, centres, negatives.ravel(), np.float32(0.025), inputs, outputs)
    np.testing.assert_allclose(inputs, plain_inputs, atol=2e-5)
    np.testing.assert_allclose(outputs, plain_outputs, atol=2e-5)
    assert not inputs[:, dim:].any()
