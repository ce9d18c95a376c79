import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

from ierw_bench.core.graph import Graph
from ierw_bench.generators import lfr, planted_partition
from ierw_bench.kernels.scores.cosine import cosine_distances
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.detectors.leiden import implied_resolution
from ierw_bench.methods.detectors.protocol import LoopOutput
from ierw_bench.methods.detectors.threshold import cut_point
from ierw_bench.scores.agreement import score

pytestmark = pytest.mark.filterwarnings("error")
# The baselines that need features have tests of their own.
OF_LINKS = [entry for entry in DETECTORS if entry.builtin and not entry.name.startswith("kmeans-")]
ALONE = {entry.name for entry in OF_LINKS if "embedding" not in entry.parameters}
every_detector = pytest.mark.parametrize("detector", OF_LINKS, ids=lambda entry: entry.name)


def from_networkx(graph):
    return Graph(tuple(range(len(graph))), np.array(sorted(map(sorted, graph.edges)), dtype=int))


def loop_output_for(graph, truth, noise, kind="distances"):
    groups = truth.max() + 1
    embedding = np.eye(groups)[truth] + noise * np.random.default_rng(0).normal(size=(len(truth), groups))
    distances = cosine_distances(embedding, graph.edges)
    weights = distances if kind == "distances" else np.exp(-10 * distances)
    return LoopOutput(embedding, weights, kind, distances, (groups,) * len(graph.parts))


@every_detector
@pytest.mark.parametrize("kind", ["distances", "strengths"])
@pytest.mark.parametrize("noise", [0, 1e-9, 0.02])
def test_clear_groups_are_found(detector, kind, noise):
    graph, truth = planted_partition(120, 0.15, groups=4, mean_degree=16)
    labels = detector.detect(graph, loop_output_for(graph, truth, noise, kind), 0, {}).labels
    assert score(truth, labels).ecs == 1


@every_detector
def test_one_seed_gives_one_result_and_leaves_no_trace(detector, capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph, truth = planted_partition(120, 0.6, groups=6, mean_degree=6)
    output = loop_output_for(graph, truth, 0.4)
    expected = [detector.detect(graph, output, seed, {}).labels for seed in (0, 2**31 - 1)]
    states = random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]
    with ThreadPoolExecutor(4) as pool:
        again = list(
            pool.map(lambda seed: detector.detect(graph, output, seed, {}).labels, [0, 2**31 - 1] * 2)
        )
    assert np.array_equal(again, expected * 2)
    assert states == (random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2])
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())


@every_detector
@pytest.mark.parametrize(
    "shape",
    [
        nx.path_graph(2),
        nx.star_graph(8),
        nx.complete_graph(7),
        nx.empty_graph(3),
        nx.disjoint_union_all([nx.empty_graph(2), nx.cycle_graph(12), nx.path_graph(2), nx.empty_graph(1)]),
    ],
    ids=["link", "star", "clique", "empty", "pieces"],
)
def test_degenerate_graphs_get_labels_within_components(detector, shape):
    graph = from_networkx(shape)
    outputs = [loop_output_for(graph, np.zeros(graph.n_nodes, dtype=int), 0)]
    for output in outputs + [None] * ("embedding" not in detector.parameters):
        labels = detector.detect(graph, output, 0, {}).labels
        assert len(set(zip(labels, graph.components, strict=True))) == len(set(labels))
        # A group of a cover may be no node's main one.
        assert detector.overlapping or len(set(labels)) == labels.max() + 1


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
@pytest.mark.parametrize("name", sorted(ALONE - {"clique-percolation"}))  # Cliques have no use for weights.
def test_input_weights_count_whatever_their_unit(name, unit):
    edges = np.column_stack(np.triu_indices(60, 1))
    truth = np.arange(60) % 3
    graph = Graph(tuple(range(60)), edges, unit * np.where(np.ptp(truth[edges], axis=1), 1, 30))
    assert score(truth, DETECTORS[name].detect(graph, None, 0, {}).labels).ecs == 1


def test_the_cut_sets_the_ends_aside():
    assert cut_point(np.array([0] * 10 + [1] * 9 + [100.0])) == 0.5
    assert cut_point(np.array([0] * 10 + [1] * 8 + [100.0])) == 50.5
    assert cut_point(np.array([0] * 39 + [1.0])) == 0.5
    assert cut_point(1 + np.arange(30) * 1e-15) is None
    assert cut_point(np.zeros(30)) is None


def test_label_propagation_agrees_with_networkx():
    ours, theirs = [], []
    for seed in range(12):
        graph, truth = lfr(400, 0.45, seed=seed)
        ours.append(score(truth, DETECTORS["lpa"].detect(graph, None, seed, {}).labels).ecs)
        labels = np.zeros(400, dtype=int)
        for label, group in enumerate(
            nx.community.asyn_lpa_communities(nx.Graph(graph.edges.tolist()), seed=seed)
        ):
            labels[list(group)] = label
        theirs.append(score(truth, labels).ecs)
    differences = np.subtract(ours, theirs)
    assert abs(differences.mean()) < 3 * differences.std() / np.sqrt(12) + 0.01


def test_infomap_gives_the_lowest_level():
    graph = from_networkx(nx.ring_of_cliques(200, 5))
    assert score(np.arange(1000) // 5, DETECTORS["infomap"].detect(graph, None, 0, {}).labels).ecs == 1


def test_the_fitted_resolution_passes_modularitys_limit():
    graph, truth = from_networkx(nx.ring_of_cliques(60, 5)), np.arange(300) // 5
    rate_in, rate_out = 1200 / 22, 120 / (1320 - 22)
    expected = (rate_in - rate_out) / np.log(rate_in / rate_out)
    assert implied_resolution(graph, graph.strengths, truth) == pytest.approx(expected)
    assert score(truth, DETECTORS["leiden"].detect(graph, None, 0, {}).labels).ecs < 0.7
    assert score(truth, DETECTORS["leiden-fitted"].detect(graph, None, 0, {}).labels).ecs == 1


def test_hdbscans_noise_points_are_groups_of_one():
    graph, truth = planted_partition(60, 0.2, groups=2, mean_degree=10)
    output = loop_output_for(graph, truth, 0.01)
    output.embedding[:2] = -1
    sizes = np.bincount(DETECTORS["hdbscan"].detect(graph, output, 0, {}).labels)
    assert len(sizes) == 4 and sizes[0] == sizes[1] == 1


def test_kmeans_takes_k_as_given_or_from_the_eigengap():
    graph, truth = planted_partition(120, 0.1, groups=4, mean_degree=16)
    found = loop_output_for(graph, truth, 0.02)
    output = LoopOutput(found.embedding, found.weights, "distances", found.cosine_distances)
    assert DETECTORS["kmeans"].detect(graph, output, 0, {}).labels.max() == 3
    assert DETECTORS["kmeans"].detect(graph, output, 0, {"k": 2}).labels.max() == 1
