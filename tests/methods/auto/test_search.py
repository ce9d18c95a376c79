import sys
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.core.progress import listening
from ierw_bench.generators import block_model, karate, lfr, planted_partition
from ierw_bench.methods.auto.misfit import groups_implied_by_triangles
from ierw_bench.methods.refinement import PlantedPartition

pytestmark = pytest.mark.filterwarnings("error")
BASELINES = "louvain-igraph", "leiden", "infomap", "leiden-fitted"


def weighted(graph, weights, kind="strengths"):
    return ib.Graph(graph.nodes, graph.edges, weights, kind)


def ecs(graph, truth, method="auto"):
    return ib.score(truth, ib.detect(graph, method).labels).ecs


def implied_groups(graph):
    return groups_implied_by_triangles(PlantedPartition(graph, 0))


def quietly(graph, seed=0):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ib.IerwWarning)
        return ib.detect(graph, seed=seed)


@pytest.mark.parametrize(
    ("generator", "settings", "floor"),
    [
        (lfr, {"mu": 0.7}, 0.9),
        (planted_partition, {"mu": 0.7}, 0.65),
        (planted_partition, {"n": 1200, "groups": 4, "mean_degree": 16, "mu": 0.5}, 0.55),
        (lfr, {"mu": 0.55, "max_size": 400, "size_exponent": 1.5}, 0.7),
    ],
)
def test_auto_beats_the_baselines_on_hard_graphs(generator, settings, floor):
    graph, truth = generator(**settings, seed=1)
    assert ecs(graph, truth) > max(floor, *(ecs(graph, truth, name) for name in BASELINES))


def test_past_the_limit_of_detection_auto_guesses_and_says_so():
    graph, truth = lfr(mu=0.8, seed=1)
    with pytest.warns(ib.IerwWarning, match="guess"):
        assert ecs(graph, truth) > 0.15


@pytest.mark.parametrize(("with_weights", "most_unwarned"), [(False, 0), (True, 3)])
def test_random_graphs_get_a_warning(with_weights, most_unwarned):
    """The reading of weights is learnt from the graph, so about one small graph in twenty then passes."""
    unwarned = 0
    for n, degree in (30, 4), (300, 3), (300, 12), (80, 40), (40, 36):
        for seed in range(10):
            graph = ib.as_graph(nx.gnp_random_graph(n, degree / n, seed=n + seed))
            if with_weights:
                graph = weighted(graph, np.random.default_rng(seed).exponential(size=graph.n_edges))
            unwarned += not any("no better than chance" in notice for notice in quietly(graph).notices)
    assert unwarned <= most_unwarned


@pytest.mark.parametrize(("n", "p"), [(200, 0.5), (200, 0.3), (150, 0.8), (130, 0.95)])
def test_a_dense_random_graph_stays_whole(n, p):
    with pytest.warns(ib.IerwWarning, match="no better than chance"):
        assert not ib.detect(block_model([n], [[p]], seed=11)[0]).labels.any()


@pytest.mark.parametrize("p", [0.05, 0.5, 0.9])
def test_triangles_imply_one_group_in_a_random_graph_of_any_density(p):
    counts = [implied_groups(block_model([150], [[p]], seed=seed)[0]) for seed in range(120)]
    assert np.mean(counts) == pytest.approx(1, abs=1)
    assert np.std(counts) == pytest.approx(6**0.5, rel=0.35)


def dense_blocks(groups, size, within, between):
    chances = np.where(np.eye(groups), within, between).tolist()
    return [block_model([size] * groups, chances, seed=seed) for seed in range(21, 29)]


@pytest.mark.parametrize("blocks", [(2, 100, 0.55, 0.45), (4, 50, 0.65, 0.45), (3, 40, 0.6, 0.35)])
def test_faint_dense_blocks_are_found_better_than_by_leiden(blocks):
    """By AMI, which gives nothing for leaving the graph whole."""
    leads = [
        ib.score(truth, quietly(graph)).ami - ib.score(truth, ib.detect(graph, "leiden")).ami
        for graph, truth in dense_blocks(*blocks)
    ]
    assert np.mean(leads) > 0


def test_blocks_too_small_to_be_evidence_are_lost_and_the_result_is_not_sure_of_itself():
    """Leiden wins here, since it returns groups whether or not chance explains them."""
    for graph, truth in dense_blocks(4, 20, 0.75, 0.45):
        found = quietly(graph)
        assert found.notices or found.confidence.mean() < 0.9 or ib.score(truth, found).ami > 0.7


@pytest.mark.parametrize("shape", [nx.barbell_graph(4, 0), nx.ring_of_cliques(2, 4), nx.barbell_graph(5, 0)])
def test_two_joined_cliques_are_found_without_a_warning(shape):
    half = len(shape) // 2
    assert ib.detect(shape).communities == [set(range(half)), set(range(half, 2 * half))]


def test_tiny_random_graphs_seldom_pass_for_structured():
    shapes = [nx.gnm_random_graph(n, 13, seed) for n in (8, 10) for seed in range(40)]
    assert sum(not quietly(shape).notices for shape in shapes if nx.is_connected(shape)) <= 1


def test_two_joined_triangles_are_told_apart():
    assert quietly(nx.barbell_graph(3, 0)).communities == [{0, 1, 2}, {3, 4, 5}]


def test_a_path_falls_into_pieces_that_are_only_a_guess():
    with pytest.warns(ib.IerwWarning, match="best guess"):
        assert len(ib.detect(nx.path_graph(12)).communities) > 1


def test_the_karate_club_splits_without_a_warning():
    assert ecs(*karate()) > 0.8


@pytest.mark.parametrize(("cliques", "size"), [(3, 3), (4, 4), (30, 5), (200, 4), (5, 20)])
def test_rings_of_cliques_have_no_resolution_limit(cliques, size):
    graph = ib.as_graph(nx.ring_of_cliques(cliques, size))
    assert ib.score(np.array(graph.nodes) // size, quietly(graph).labels).ecs == 1


@pytest.mark.parametrize(
    "shape", [nx.path_graph(2), nx.complete_graph(20), nx.star_graph(50), nx.complete_bipartite_graph(9, 14)]
)
def test_graphs_with_nothing_to_divide_stay_whole(shape):
    assert not quietly(shape).labels.any()


def test_dense_groups_are_told_apart():
    assert ecs(*block_model([60, 60], [[0.95, 0.7], [0.7, 0.95]])) > 0.95


def test_each_component_is_judged_by_itself():
    pieces = [nx.barbell_graph(6, 0)] * 20 + [
        nx.gnp_random_graph(40, 0.4, 0),
        nx.path_graph(2),
        nx.empty_graph(1),
    ]
    found = ib.detect(nx.disjoint_union_all(pieces))
    assert sorted(map(len, found.communities)) == [1, 2] + [6] * 40 + [40]


def test_confidence_tells_right_from_wrong():
    graph, truth = planted_partition(mu=0.7, seed=2)
    found = ib.detect(graph)
    meant = np.array(
        [np.bincount(truth[found.labels == label]).argmax() for label in np.unique(found.labels)]
    )
    right = meant[found.labels] == truth
    assert found.winner.endswith("then refinement")
    assert found.confidence.mean() == pytest.approx(right.mean(), abs=0.05)
    assert right[found.confidence > 0.9].mean() > 0.95 and right[found.confidence < 0.6].mean() < 0.6


@given(st.integers(2, 40), st.floats(0.03, 1), st.sampled_from([0, 1, 30]), st.integers(0, 99))
def test_any_graph_gets_one_sound_answer_a_seed(n, density, spread, seed):
    shape = nx.gnp_random_graph(n, density, seed)
    shape.add_edge(0, 1)
    graph = ib.as_graph(shape)
    graph = weighted(graph, np.random.default_rng(seed).lognormal(0, spread, graph.n_edges))
    found, again = quietly(graph, seed), quietly(graph, seed)
    assert np.array_equal(found.labels, again.labels) and np.array_equal(found.confidence, again.confidence)
    assert len(set(zip(found.labels, graph.components, strict=True))) == found.labels.max() + 1
    assert ((found.confidence > 0) & (found.confidence <= 1)).all()


def test_triangles_count_groups_at_the_limit_of_detection():
    # There, the eigenvalue k(1 − μC/(C − 1)) equals √k.
    mu = (1 - 20**-0.5) * 39 / 40
    assert implied_groups(planted_partition(4000, mu, groups=40)[0]) == pytest.approx(40, abs=9)
    assert implied_groups(planted_partition(4000, 0, groups=1)[0]) == pytest.approx(1, abs=8)


def test_a_long_ring_of_small_cliques_is_resolved_by_the_quick_search():
    graph = ib.as_graph(nx.ring_of_cliques(5000, 4))
    found = ib.detect(graph)
    assert ib.score(np.array(graph.nodes) // 4, found.labels).ecs == 1
    assert found.run is None and found.phase_seconds["embedding"] == 0


@pytest.mark.parametrize(
    ("generator", "settings", "floor"),
    [
        (lfr, {"n": 3000, "mu": 0.7}, 0.98),
        (lfr, {"n": 8000, "mu": 0.45, "mean_degree": 6, "max_degree": 30}, 0.63),
        (planted_partition, {"n": 4000, "mu": 0.3, "groups": 4, "mean_degree": 16}, 0.97),
    ],
)
def test_large_planted_groups_are_not_lost_to_hasty_mergers(generator, settings, floor):
    assert ecs(*generator(**settings, seed=1)) > floor


def test_threads_change_nothing(threads):
    graph, found = lfr(4000, 0.75)[0], []
    for count in 1, 3:
        with threads(count):
            found.append(ib.detect(graph))
    assert np.array_equal(found[0].labels, found[1].labels)
    assert np.array_equal(found[0].confidence, found[1].confidence)


def test_auto_needs_no_other_detectors_library(monkeypatch):
    for library in "igraph", "infomap", "sklearn":
        monkeypatch.setitem(sys.modules, library, None)
    dense = block_model([50] * 4, np.where(np.eye(4), 0.65, 0.45).tolist(), seed=11)[0]
    for graph in lfr(500, 0.8)[0], dense:
        assert quietly(graph).labels.any()


def test_the_steps_are_announced():
    steps = []
    with listening(steps.append):
        found = ib.detect(karate()[0])
    assert steps[0] == "finding fine groups" and steps[-1] == "finding the levels"
    assert found.phase_seconds["refinement"] > 0 and found.phase_seconds["detection"] > 0
