"""The contract of every embedder, and what every method makes of awkward graphs."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from samples import SYMMETRIC, unweighted
from threadpoolctl import threadpool_limits

import ierw_bench as ib
from ierw_bench.core import limits
from ierw_bench.kernels.runtime import parallel
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.embedders import EMBEDDERS

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning", "error::RuntimeWarning")
NAMES = [embedder.name for embedder in EMBEDDERS if embedder.builtin and "features" not in embedder.inputs]
DETECTOR_NAMES = [
    detector.name for detector in DETECTORS if detector.builtin and "features" not in detector.inputs
]
METHODS = [
    "auto",
    *(name for name in DETECTOR_NAMES if "embedding" not in DETECTORS[name].parameters),
    *(f"{embedder}+{detector}" for embedder in ("le", "node2vec") for detector in DETECTOR_NAMES),
    *(f"{embedder}{stage}+threshold" for embedder in NAMES for stage in ("", "@first")),
]


def quickly(name):
    return {"walks": 5} if name.startswith("node2vec") else {}


def three_groups(inside, between):
    network = nx.complete_graph(60)
    for u, v, link in network.edges(data=True):
        link["weight"] = inside if u // 20 == v // 20 else between
    return network, np.arange(60) // 20


@pytest.mark.parametrize("embedder", NAMES)
@pytest.mark.parametrize("name", SYMMETRIC)
def test_degenerate_graphs_end_with_finite_embeddings(embedder, name):
    graph = unweighted(SYMMETRIC[name])
    for step in ib.iterate(graph, embedder, max_iter=4, **quickly(embedder)):
        assert len(step.embedding) == graph.n_nodes
        assert np.isfinite(step.embedding).all()
        assert step.weights.shape == (graph.n_edges,)
        assert ((step.weights >= 0) & (step.weights <= 2)).all()


@pytest.mark.parametrize("embedder", NAMES)
def test_one_seed_gives_one_result_on_any_number_of_threads(embedder, monkeypatch):
    graph, _ = ib.generators.planted_partition(n=1100, mu=0.3, seed=0)

    def run(threads=None):
        if threads:
            monkeypatch.setattr(parallel, "thread_count", lambda: threads)
        return ib.reweight(graph, embedder, max_iter=2, seed=3, **quickly(embedder)).final.embedding

    with threadpool_limits(1):
        alone = run(1)
    with threadpool_limits(2):
        assert np.array_equal(run(3), alone)
    with ThreadPoolExecutor(2) as callers:
        assert all(np.array_equal(each, alone) for each in callers.map(run, [None, None]))


@pytest.mark.parametrize("method", METHODS)
def test_no_community_spans_two_components(method):
    pieces = [
        nx.ring_of_cliques(4, 8),
        nx.empty_graph(2),
        nx.path_graph(2),
        nx.path_graph(3),
        nx.complete_graph(7),
    ]
    graph = unweighted(nx.disjoint_union_all([*pieces, nx.karate_club_graph()]))
    found = ib.detect(graph, method, **quickly(method))
    assert found.labels.shape == (graph.n_nodes,)
    assert all(len({graph.components[node] for node in group}) == 1 for group in found.communities)
    lone = [group for group in found.communities if group & {32, 33}]
    assert lone == ([{32}, {33}] if found.cover is None else [])


@pytest.mark.parametrize("method", METHODS)
def test_graphs_with_next_to_no_links(method):
    assert ib.detect(nx.empty_graph(3), method).labels.tolist() == [0, 1, 2]
    assert len(ib.detect([("a", "b")], method).labels) == 2
    pairs = ib.detect([(0, 1), (2, 3)], method).labels
    assert not set(pairs[:2]) & set(pairs[2:])


@pytest.mark.parametrize("method", ["le+threshold", "trexpic+threshold", "expiso+hdbscan", "le+kmeans"])
def test_each_component_is_divided_on_its_own(method):
    (a, truth_a), (b, truth_b) = (
        ib.generators.planted_partition(n=n, groups=n // 50, mu=0.1, seed=1) for n in (200, 150)
    )
    network = nx.Graph([*a.edges.tolist(), *(b.edges + 200).tolist(), (350, 351), (351, 352)])
    graph = ib.as_graph(network)
    truth = np.concatenate([truth_a, truth_b + 4, [7, 7, 7]])[list(graph.nodes)]
    assert ib.choose_dimension(graph) == 3
    assert ib.score(truth, ib.detect(graph, method).labels).ecs == 1


@pytest.mark.parametrize(
    "method",
    [
        "auto",
        "louvain",
        "threshold",
        "le+louvain",
        "le+infomap",
        "expiso+threshold",
        *(f"{name}@first+threshold" for name in NAMES),
    ],
)
@pytest.mark.parametrize(("inside", "between", "kind"), [(10, 1, "strengths"), (0.1, 1, "distances")])
def test_input_weights_reveal_groups_in_a_complete_graph(method, inside, between, kind):
    network, truth = three_groups(inside, between)
    assert ib.score(truth, ib.detect(ib.as_graph(network, weights=kind), method).labels).ecs == 1


@pytest.mark.parametrize(
    "method", ["louvain", "le+threshold", "iso+threshold", "trexpic+threshold", "hdbscan-spl"]
)
def test_a_distance_of_zero_is_the_closest_link(method):
    network, truth = three_groups(0, 1)
    assert ib.score(truth, ib.detect(ib.as_graph(network, weights="distances"), method).labels).ecs == 1


@pytest.mark.parametrize("embedder", NAMES)
@pytest.mark.parametrize("kind", ["strengths", "distances"])
def test_the_unit_of_the_weights_does_not_matter(embedder, kind):
    graph, _ = ib.generators.planted_partition(n=150, groups=3, mu=0.2, seed=0)
    weights = np.random.default_rng(0).uniform(1, 3, graph.n_edges)
    small, large = (
        next(
            ib.iterate(
                ib.Graph(graph.nodes, graph.edges, weights * unit, kind), embedder, **quickly(embedder)
            )
        )
        for unit in (2.0**-300, 2.0**300)
    )
    np.testing.assert_allclose(small.weights, large.weights, atol=1e-5)


@pytest.mark.parametrize("call", [ib.choose_dimension, lambda graph: ib.detect(graph, "le@first+louvain")])
def test_the_user_is_told_when_no_eigengap_is_significant(call):
    with (
        warnings.catch_warnings(action="always"),
        pytest.warns(ib.IerwWarning, match="no eigengap.*set dim.*auto"),
    ):
        call(nx.cycle_graph(40))


def test_the_user_is_told_when_the_eigengap_implies_tiny_groups():
    with (
        warnings.catch_warnings(action="always"),
        pytest.warns(ib.IerwWarning, match="40 groups among only 120"),
    ):
        ib.detect(nx.ring_of_cliques(40, 3), "le@first+louvain")


@pytest.mark.parametrize(
    "method", ["iso+louvain", "expiso+louvain", "trexpic+louvain", "hdbscan-spl", "le+hdbscan-spl"]
)
def test_a_graph_too_large_for_square_arrays_is_refused_before_any_work(method, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 8 * 10**9)
    monkeypatch.setattr(
        "ierw_bench.methods.reweighting.dimension_by_eigengap", lambda *arguments: pytest.fail("work began")
    )
    path = np.column_stack([np.arange(99_999), np.arange(1, 100_000)])
    with pytest.raises(
        ib.InputError, match=r"100,000 nodes would need \d+\.\d GB.*8\.0 GB.*diffusion\+infomap"
    ):
        ib.detect(path, method)
