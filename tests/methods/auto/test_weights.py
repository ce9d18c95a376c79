"""Weights are evidence for `auto`, whatever their scale and however dense the graph."""

import networkx as nx
import numpy as np
import pytest

import ierw_bench as ib
from ierw_bench.generators import correlated_series, lfr, planted_partition, weighted_blocks

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*is not a probability")


def weighted(graph, weights, kind="strengths"):
    return ib.Graph(graph.nodes, graph.edges, weights, kind)


def inside(graph, truth):
    return truth[graph.edges[:, 0]] == truth[graph.edges[:, 1]]


def ecs(graph, truth, method="auto"):
    return ib.score(truth, ib.detect(graph, method)).ecs


@pytest.mark.parametrize("groups", [3, 10, 20])
@pytest.mark.parametrize("background", [0, 0.2])
def test_the_modules_of_a_correlation_matrix_are_found(groups, background):
    assert ecs(*correlated_series(100, groups=groups, background=background, seed=groups)) == 1


@pytest.mark.parametrize(("blocks", "size"), [(5, 5), (30, 5), (12, 10), (8, 20)])
@pytest.mark.parametrize("ratio", [10, 1e3, 1e6])
def test_heavy_blocks_of_a_complete_graph_are_found(blocks, size, ratio):
    assert ecs(*weighted_blocks(blocks * size, groups=blocks, weight_inside=ratio, spread=0)) == 1


@pytest.mark.parametrize(
    "settings",
    [
        {"size_ratio": 5},
        {"activity_ratio": 10},
        {"counts": True, "weight_inside": 6},
        {"p_inside": 0.4, "p_between": 0.2, "spread": 1, "weight_inside": 100},
    ],
    ids=str,
)
def test_auto_is_exact_on_uneven_weights_where_a_peer_is(settings):
    graph, truth = weighted_blocks(**settings, seed=3)
    assert max(ecs(graph, truth, peer) for peer in ("leiden", "infomap")) > 0.99
    assert ecs(graph, truth) >= 0.95


def test_modules_that_correlate_by_chance_stay_apart():
    assert ecs(*correlated_series(224, groups=16, size_ratio=3, samples=1000, correlation=0.7, seed=527)) == 1


def test_modules_that_a_threshold_leaves_as_cliques_stay_whole():
    assert ecs(*correlated_series(66, groups=6, samples=1000, correlation=0.7, threshold=0.1, seed=461)) == 1


def test_a_few_heavy_links_do_not_join_heavy_cliques():
    graph, truth = weighted_blocks(126, groups=14, p_between=0.05, weight_inside=1000, spread=1.5, seed=44)
    assert ecs(graph, truth) == 1


def test_two_heavy_triples_are_more_than_chance():
    graph, truth = ib.as_graph(nx.complete_graph(6)), np.arange(6) // 3
    assert ecs(weighted(graph, np.where(inside(graph, truth), 100.0, 1.0)), truth) == 1


def test_a_path_is_cut_at_its_light_links():
    graph, truth = ib.as_graph(nx.path_graph(2000)), np.arange(2000) // 10
    assert ecs(weighted(graph, np.where(inside(graph, truth), 1000.0, 1.0)), truth) == 1


def test_the_refinement_keeps_an_exact_partition_of_correlations():
    graph, truth = correlated_series(100, groups=10)
    assert ecs(graph, truth, "leiden-fitted") == ecs(graph, truth, "leiden-fitted+refine") == 1


@pytest.mark.parametrize(
    ("within", "between", "kind"),
    [
        (10, 1, "strengths"),
        (1.5, 1, "strengths"),
        (1e150, 1e-200, "strengths"),
        (0, 1, "distances"),
        (1, 3, "distances"),
    ],
)
def test_weights_alone_can_make_the_groups(within, between, kind):
    graph, truth = ib.as_graph(nx.complete_graph(60)), np.arange(60) % 3
    assert ecs(weighted(graph, np.where(inside(graph, truth), within, between), kind), truth) == 1


def test_slightly_heavier_links_make_the_groups_of_a_sparse_graph():
    graph, truth = planted_partition(400, 0.75, groups=4, mean_degree=20)
    assert ecs(weighted(graph, np.where(inside(graph, truth), 3.0, 1.0)), truth) > 0.9


def test_wild_weights_that_mean_nothing_do_no_harm():
    graph, truth = lfr(500, 0.4)
    assert ecs(weighted(graph, np.random.default_rng(0).lognormal(0, 3, graph.n_edges)), truth) > 0.95
