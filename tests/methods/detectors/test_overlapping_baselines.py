import random
import shutil
import subprocess
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.kernels.overlap import markov_flow
from ierw_bench.methods.detectors import clique_percolation

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")


def as_sets(groups):
    return Counter(map(frozenset, groups))


@pytest.fixture(scope="module")
def planted():
    return ib.generators.overlapping_lfr(
        200, 0.15, overlapping_nodes=30, mean_degree=12, max_degree=20, min_size=20, max_size=40
    )


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(2, 22), st.floats(0.1, 0.9), st.integers(2, 7), st.integers(0, 99))
def test_clique_percolation_agrees_with_networkx(n, density, k, seed):
    network = nx.gnp_random_graph(n, density, seed)
    network.add_edge(0, 1)
    found = ib.detect(network, "clique-percolation", k=k)
    assert as_sets(found.communities) == as_sets(nx.community.k_clique_communities(network, k))


def test_too_many_cliques_are_refused_before_any_is_listed(monkeypatch):
    monkeypatch.setattr(clique_percolation, "count_larger", None)
    with pytest.raises(ib.InputError, match=r"cliques of \d nodes; use a smaller k"):
        ib.detect(nx.turan_graph(240, 30), "clique-percolation", k=8)


def test_cliques_that_the_estimate_missed_are_refused_too(monkeypatch):
    monkeypatch.setattr(clique_percolation, "_estimated_counts", lambda *_: [])
    monkeypatch.setattr(clique_percolation, "_MOST_HELD", 100)
    with pytest.raises(ib.InputError, match="over 100 cliques of 3 nodes"):
        ib.detect(nx.complete_graph(12), "clique-percolation")


def plain_mcl(graph, inflation):
    flows = np.zeros((graph.n_nodes, graph.n_nodes))
    flows[*graph.edges.T] = flows[*graph.edges.T[::-1]] = graph.strengths
    np.fill_diagonal(flows, flows.max(axis=1))
    for _ in range(60):
        flows /= flows.sum(axis=1, keepdims=True)
        flows = (flows @ flows) ** inflation
        flows[flows < 1e-30] = 0
    return dict(zip(graph.nodes, (flows > 1e-6).argmax(axis=1), strict=True))


def with_weights(graph):
    return ib.Graph(graph.nodes, graph.edges, np.random.default_rng(0).uniform(1, 5, graph.n_edges))


@pytest.mark.parametrize("inflation", [1.5, 2.0, 3.0])
def test_mcl_agrees_with_a_plain_version(planted, inflation):
    graph = with_weights(planted[0])
    assert ib.score(plain_mcl(graph, inflation), ib.detect(graph, "mcl", inflation=inflation)).ecs > 0.99


@pytest.mark.skipif(not shutil.which("mcl"), reason="the program mcl is not installed")
@pytest.mark.parametrize("weighted", [False, True])
def test_mcl_agrees_with_the_program(planted, weighted):
    graph = with_weights(planted[0]) if weighted else planted[0]
    text = "".join(f"{a} {b} {weight}\n" for (a, b), weight in zip(graph.edges, graph.strengths, strict=True))
    done = subprocess.run(
        ["mcl", "-", "--abc", "-o", "-"], input=text, capture_output=True, text=True, check=True
    )
    theirs = [{graph.nodes[int(node)] for node in line.split()} for line in done.stdout.splitlines()]
    assert as_sets(ib.detect(graph, "mcl").communities) == as_sets(theirs)


def test_mcl_keeps_a_star_whole_though_its_flows_are_pruned():
    assert len(ib.detect(nx.star_graph(markov_flow.RECOVERED + 100), "mcl").communities) == 1


def test_mcl_does_not_join_two_cliques_through_a_node_torn_between_them():
    assert sorted(map(len, ib.detect(nx.barbell_graph(5, 1), "mcl").communities)) in ([5, 6], [1, 5, 5])


def plain_slpa(network, rounds, rng):
    memories = {node: [node] for node in network}
    for _ in range(rounds):
        for node in rng.sample(list(network), len(network)):
            votes = Counter(rng.choice(memories[speaker]) for speaker in network[node])
            memories[node].append(max(votes, key=lambda label: (votes[label], rng.random())))
    holders = [
        [node for node in network if memories[node].count(label) >= 0.1 * (rounds + 1)] for label in network
    ]
    pieces = {
        frozenset(each) for nodes in holders for each in nx.connected_components(network.subgraph(nodes))
    }
    return [piece for piece in pieces if not any(piece < other for other in pieces)]


def cdlib_slpa(network, rounds, rng):
    algorithms = pytest.importorskip("cdlib.algorithms")
    np.random.seed(rng.randrange(99))
    return algorithms.slpa(network, t=rounds, r=0.1).communities


@pytest.mark.parametrize("peer", [plain_slpa, cdlib_slpa])
def test_slpa_does_as_well_as_its_peers_and_overlaps_as_much(planted, peer):
    graph, truth = planted
    links = [(graph.nodes[a], graph.nodes[b]) for a, b in graph.edges]
    rng = random.Random(0)
    network = nx.Graph(rng.sample(links, len(links)))  # CDlib gives ties to the first neighbour.
    theirs = [peer(network, 21, rng) for _ in range(3)]
    ours = [ib.detect(graph, "slpa", rounds=21, seed=seed).communities for seed in range(10)]

    def summary(covers):
        return np.mean(
            [(ib.score_cover(truth, each).f1, sum(map(len, each)) / 200) for each in covers], axis=0
        )

    assert summary(ours) == pytest.approx(summary(theirs), abs=0.12)


def test_slpa_follows_weights_and_leaves_lone_nodes_out():
    network = nx.complete_graph(12)
    nx.set_edge_attributes(
        network, {(a, b): 100 if a // 6 == b // 6 else 1 for a, b in network.edges}, "weight"
    )
    network.add_node(12)
    assert as_sets(ib.detect(network, "slpa").communities) == as_sets([range(6), range(6, 12)])


@pytest.mark.parametrize(
    ("method", "options"),
    [("slpa", {"threshold": 2.0}), ("mcl", {"inflation": 1.0}), ("clique-percolation", {"k": 1})],
)
def test_options_out_of_range_are_refused(method, options):
    with pytest.raises(ib.InputError, match=next(iter(options))):
        ib.detect(nx.path_graph(4), method, **options)
