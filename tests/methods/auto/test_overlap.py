import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.methods.auto.overlap import add_overlap
from ierw_bench.methods.found import Found

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")


def as_sets(groups):
    return set(map(frozenset, groups))


@pytest.fixture(scope="module")
def planted():
    return ib.generators.overlapping_lfr(600, 0.2, overlapping_nodes=180, max_size=60, seed=7)


def test_planted_overlap_is_found_where_partitions_and_slpa_miss_it(planted):
    graph, truth = planted
    peers = [ib.score_cover(truth, ib.detect(graph, method)).onmi for method in ("auto", "slpa")]
    assert ib.score_cover(truth, ib.detect(graph, overlap=True)).onmi > max(0.95, *peers)


@pytest.mark.parametrize(
    ("generator", "options"),
    [
        ("lfr", {"n": 500, "mu": 0.5}),
        ("planted_partition", {"n": 400, "mu": 0.3, "groups": 3}),
        ("block_model", {}),
        ("triadic_closure", {"n": 500, "mu": 0.1}),
        ("gaussian_mixture", {"n": 500}),
        ("weighted_blocks", {}),
        ("correlated_series", {}),
    ],
)
def test_next_to_no_overlap_is_invented(generator, options):
    graph = getattr(ib.generators, generator)(**options)[0]
    assert ib.score_cover(ib.detect(graph), ib.detect(graph, overlap=True)).onmi >= 0.98


def test_groups_that_are_close_as_wholes_do_not_overlap():
    two_close_pairs = np.kron(np.eye(2), [[0.5, 0.2], [0.2, 0.5]]) + 0.01
    graph, labels = ib.generators.block_model([60] * 4, two_close_pairs.tolist())
    assert not add_overlap(graph, Found(labels), 0).cover.overlapping


def test_the_cover_does_not_depend_on_how_the_nodes_are_shared_out(planted, monkeypatch):
    whole = ib.detect(planted[0], overlap=True)
    monkeypatch.setattr("ierw_bench.methods.auto.overlap._NODES_A_BLOCK", 37)
    assert np.array_equal(
        ib.detect(planted[0], overlap=True).membership_strengths, whole.membership_strengths
    )


def test_strengths_say_how_a_node_divides_its_links():
    cliques = [range(12), [0, *range(12, 20)], range(20, 30), range(30, 40)]
    network = nx.compose_all(map(nx.complete_graph, cliques))
    network.add_edges_from([(5, 25), (25, 35), (15, 36)])
    found = ib.detect(network, overlap=True)
    assert as_sets(found.communities) == as_sets(cliques)
    shared = found.cover.nodes == 0
    assert sorted(found.membership_strengths[shared]) == pytest.approx([8 / 19, 11 / 19], abs=0.01)
    assert found.labels[0] == found.labels[1]


def test_nodes_with_no_links_or_links_at_random_are_in_no_community():
    graph = ib.generators.planted_partition(600, 0.1, groups=20, mean_degree=16)[0]
    network = nx.Graph(graph.edges.tolist())
    network.add_node("lone")
    rng = np.random.default_rng(0)
    network.add_edges_from((f"stray {at}", end) for at in range(10) for end in rng.choice(600, 16).tolist())
    members = set().union(*ib.detect(network, overlap=True).communities)
    assert "lone" not in members and members >= set(range(600))
    assert sum(f"stray {at}" in members for at in range(10)) <= 2


@pytest.mark.parametrize("scale", [{"groups": 1}, {"groups": 4}, {"groups": 60}, {"level": "coarsest"}])
def test_the_scale_asked_for_is_kept(planted, scale):
    plain, found = (ib.detect(planted[0], overlap=overlap, **scale) for overlap in (False, True))
    assert len(found.communities) == len(plain.communities) and all(found.communities)


def test_components_that_groups_leaves_no_room_for_are_in_no_community():
    network = nx.ring_of_cliques(4, 8)
    network.add_edge("a", "b")
    network.add_node("lone")
    found = ib.detect(network, overlap=True, groups=2)
    assert len(found.communities) == 2 and set().union(*found.communities) == set(range(32))
    assert any(notice.endswith("are in no community") for notice in found.notices)


@pytest.mark.parametrize(("size", "shared"), [(4, 1), (8, 2), (20, 5)])
def test_two_cliques_share_their_common_nodes(size, shared):
    cliques = [range(size), range(size - shared, 2 * size - shared)]
    found = ib.detect(nx.compose_all(map(nx.complete_graph, cliques)), overlap=True)
    assert as_sets(found.communities) == as_sets(cliques)


def test_weights_alone_can_show_the_overlap():
    groups = [set(range(start, start + 22)) for start in (0, 20, 40, 60)]
    rng = np.random.default_rng(0)
    links = [
        (*pair, rng.uniform(1, 2) * (20 if any(set(pair) <= group for group in groups) else 1))
        for pair in itertools.combinations(range(82), 2)
    ]
    assert as_sets(ib.detect(links, overlap=True).communities) == as_sets(groups)


def test_arcs_and_two_modes_keep_their_overlap(planted):
    graph, truth = planted
    flipped = np.random.default_rng(0).random((graph.n_edges, 1)) < 0.5
    arcs = [(graph.nodes[a], graph.nodes[b]) for a, b in np.where(flipped, graph.edges[:, ::-1], graph.edges)]
    assert ib.score_cover(truth, ib.detect(ib.as_graph(arcs, directed=True), overlap=True)).onmi > 0.95

    # Six clubs of 21 people attend their own 8 events, and one person of each club is in the next as well.
    people = [[f"p{at % 120}" for at in range(20 * club, 20 * club + 21)] for club in range(6)]
    events = [[f"e{club}-{at}" for at in range(8)] for club in range(6)]
    links = [link for club in zip(people, events, strict=True) for link in itertools.product(*club)]
    found = ib.detect(ib.as_graph(links, two_mode=True), overlap=True)
    assert as_sets(found.communities) == as_sets(map(list.__add__, people, events))


def test_links_do_not_overrule_a_community_that_features_gave():
    graph, labels = ib.generators.planted_partition(200, 0.1, groups=4)
    labels = labels.copy()
    labels[0] = (labels[0] + 1) % 4
    found = Found(labels)
    assert add_overlap(graph, found, 0).labels[0] != labels[0]
    assert np.array_equal(add_overlap(graph, replace(found, feature_trust=0.6), 0).labels, labels)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(1, 25),
    st.floats(0, 1),
    st.integers(1, 25),
    st.sampled_from([None, 0.5, 1.0]),
    st.integers(0, 9),
)
def test_any_partition_of_any_graph_gives_a_sound_cover(n, density, count, trust, seed):
    rng = np.random.default_rng(seed)
    edges = np.argwhere(np.triu(rng.random((n, n)) < density, 1))
    graph = ib.Graph(tuple(range(n)), edges, rng.lognormal(0, 3, len(edges)) if seed % 2 else None)
    given = Found(rng.integers(0, count, n), confidence=np.ones(n), feature_trust=trust)
    with np.errstate(divide="raise", invalid="raise"):
        found, again = add_overlap(graph, given, seed), add_overlap(graph, given, seed)
    nodes, groups, strengths = found.cover.nodes, found.cover.groups, found.membership_strengths
    assert len(set(groups)) == len(set(given.labels[(graph.degrees > 0) | bool(trust)]))
    assert (strengths > 0).all() and np.bincount(nodes, strengths, n)[nodes] == pytest.approx(1)
    assert ((found.confidence >= 0) & (found.confidence <= 1)).all()
    assert np.array_equal(strengths, again.membership_strengths)
