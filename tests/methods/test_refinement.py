import tracemalloc

import networkx as nx
import numpy as np
import pytest

import ierw_bench as ib
from ierw_bench.generators import lfr, planted_partition
from ierw_bench.methods.refinement import refine

pytestmark = pytest.mark.filterwarnings("error")


def test_wrong_labels_are_mended_and_spare_groups_empty_out():
    graph, truth = planted_partition(mu=0.5)
    rng = np.random.default_rng(0)
    spoiled = np.where(rng.random(1000) < 0.4, rng.integers(0, 60, 1000), truth)
    scores = ib.score(truth, refine(graph, spoiled, 0).labels)
    assert scores.ecs > 0.98 and scores.communities == 20


def test_groups_form_from_singletons():
    graph, truth = lfr(mu=0.3)
    assert ib.score(truth, refine(graph, np.arange(1000), 0).labels).ecs > 0.9


def test_refinement_follows_any_method():
    graph, truth = lfr(mu=0.7)
    before, after = (ib.detect(graph, method) for method in ("leiden-fitted", "leiden-fitted+refine"))
    assert ib.score(truth, after.labels).ecs > ib.score(truth, before.labels).ecs + 0.05
    assert after.confidence.shape == (1000,)


def test_a_hub_overflows_nothing():
    graph, truth = planted_partition(6000, 0.01, groups=2, mean_degree=8)
    hub = np.flatnonzero(truth == 0)[0]
    spokes = [(hub, node) for node in np.flatnonzero(truth == 0)[1:]]
    joined = ib.Graph(graph.nodes, np.unique(np.vstack([graph.edges, spokes]), axis=0))
    refined = refine(joined, truth, 0)
    assert ib.score(truth, refined.labels).ecs > 0.99 and refined.confidence[hub] == 1


def test_small_components_keep_their_labels():
    graph = ib.as_graph(nx.disjoint_union_all([nx.barbell_graph(5, 0), nx.path_graph(3), nx.empty_graph(1)]))
    labels = np.array([0] * 4 + [1] * 6 + [0, 0, 1, 1])
    assert refine(graph, labels, 0).labels.tolist() == [0] * 5 + [1] * 5 + [2, 2, 3, 4]


def test_memory_does_not_grow_with_the_number_of_groups():
    graph, truth = planted_partition(10_000, 0.2, groups=1000, mean_degree=8)
    refine(graph, truth, 0)
    tracemalloc.start()
    refine(graph, truth, 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400 * graph.n_edges  # A vector of all groups on each link would take 8,000 bytes.
