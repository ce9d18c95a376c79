"""The levels of `auto`: which is the default, how others are asked for, and what confidence says."""

import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.generators import (
    gaussian_mixture,
    hyperbolic,
    lfr,
    nested_partition,
    planted_partition,
    triadic_closure,
)

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")


def ecs(truth, found):
    return ib.score(truth, getattr(found, "labels", found)).ecs


def side_by_side(*pieces):
    edges, truths, nodes, groups = [], [], 0, 0
    for graph, truth in pieces:
        edges.append(graph.edges + nodes)
        truths.append(truth + groups)
        nodes, groups = nodes + graph.n_nodes, groups + truth.max() + 1
    return ib.Graph(tuple(range(nodes)), np.vstack(edges)), np.concatenate(truths)


def ring_of_cliques(count, size):
    graph = ib.as_graph(nx.ring_of_cliques(count, size))
    return graph, np.array(graph.nodes) // size


def blob(n, dimensions, seed=0):
    return gaussian_mixture(n, groups=1, dimensions=dimensions, seed=seed)


def assert_well_formed(found):
    assert 1 <= len(found.levels) <= 4
    assert np.array_equal(found.levels[found.level], found.labels)
    for coarse, fine in zip(found.levels, found.levels[1:], strict=False):
        assert len(set(zip(coarse, fine, strict=True))) == fine.max() + 1 > coarse.max() + 1
    placed = found.confidence > 0
    for labels in found.levels:
        assert len(set(zip(labels[placed], found.graph.components[placed], strict=True))) == len(
            set(labels[placed])
        )
    assert ((found.confidence >= 0) & (found.confidence <= 1)).all()


OUTSIDE_THE_MODEL = {
    "touching blobs": lambda: gaussian_mixture(1200, groups=4, dimensions=2, separation=5.5, seed=1),
    "separate flat blobs": lambda: gaussian_mixture(1200, groups=4, dimensions=2, separation=20, seed=1),
    "separate blobs in 10 dimensions": lambda: side_by_side(*(blob(400, 10, seed) for seed in range(3))),
    "separate blobs in 50 dimensions": lambda: side_by_side(*(blob(400, 50, seed) for seed in range(3))),
    "unequal blobs": lambda: side_by_side(blob(1000, 2), blob(200, 2, seed=1)),
    "a blob beside planted groups": lambda: side_by_side(blob(600, 3), lfr(mu=0.3, seed=1)),
    "few hyperbolic groups": lambda: hyperbolic(groups=4, temperature=0.1, seed=1),
    "many hyperbolic groups": lambda: hyperbolic(1500, groups=20, temperature=0.1, seed=1),
    "closed triangles": lambda: triadic_closure(1600, 0.05, groups=2, seed=1),
    "patches that straddle the groups": lambda: triadic_closure(2000, 0.2, groups=4, seed=1),
    "groups within groups": lambda: nested_partition(mu=0.05, sibling_share=0.2, seed=1),
}


@pytest.mark.parametrize("name", OUTSIDE_THE_MODEL)
def test_the_default_finds_plain_groups_outside_the_model(name):
    graph, truth = OUTSIDE_THE_MODEL[name]()
    found = ib.detect(graph)
    assert_well_formed(found)
    assert ecs(truth, found) >= max(0.7, ecs(truth, ib.detect(graph, "leiden")) - 0.05)


def test_planted_groups_that_closure_has_paired_up_are_on_a_finer_level():
    """The default loses here, since it may join two groups that closure has linked heavily."""
    graph, truth = triadic_closure(2000, 0.1, groups=10, closure=0.95, seed=101)
    found = ib.detect(graph)
    assert 7 <= len(found.communities) <= 10
    assert ecs(truth, found.levels[found.level + 1]) > 0.95


@pytest.mark.parametrize(
    "make",
    [
        lambda: ring_of_cliques(150, 5),
        lambda: lfr(4000, 0.4, seed=1),
        lambda: side_by_side(lfr(mu=0.3, seed=1), lfr(mu=0.6, seed=2)),
        lambda: side_by_side(*(planted_partition(300, 0.2, groups=3, seed=seed) for seed in range(3))),
    ],
)
def test_the_default_keeps_planted_groups_however_small(make):
    graph, truth = make()
    assert ecs(truth, ib.detect(graph)) > 0.97


@pytest.mark.parametrize("seed", [0, 3])
def test_a_guess_at_faint_groups_is_not_coarsened(seed):
    graph, truth = lfr(mu=0.6, mean_degree=6, max_degree=30, seed=seed)
    with pytest.warns(ib.IerwWarning, match="faint"):
        found = ib.detect(graph, seed=seed)
    assert ecs(truth, found) > 0.18


@pytest.mark.parametrize(
    "make", [lambda: gaussian_mixture(2000, separation=3), lambda: nested_partition(mu=0.2)]
)
def test_a_loosely_attached_crumb_does_not_make_the_rest_one_community(make):
    network = nx.disjoint_union(nx.Graph(make()[0].edges.tolist()), nx.complete_graph(25))
    network.add_edge(0, len(network) - 1)
    assert np.bincount(ib.detect(network).labels).max() < 0.3 * len(network)


def test_the_groups_of_a_weakly_divided_network_are_not_all_joined(test_data):
    found = ib.detect(ib.read_graph(test_data / "large" / "walmart.edges.gz"))
    assert np.bincount(found.labels).max() < 0.5 * len(found.labels)


def test_a_network_with_dust_around_it_is_still_divided():
    graph, truth = side_by_side(OUTSIDE_THE_MODEL["touching blobs"](), *[blob(15, 2)] * 20)
    assert ecs(truth, ib.detect(graph)) > 0.9


def test_groups_that_are_linked_at_random_are_the_only_level():
    assert len(ib.detect(planted_partition(seed=1)[0]).levels) == 1


def test_both_levels_of_a_nested_partition_are_offered_and_can_be_asked_for():
    options = {"mu": 0.05, "sibling_share": 0.2, "seed": 1}
    (graph, outer), (_, inner) = (nested_partition(level=level, **options) for level in ("outer", "inner"))
    found = ib.detect(graph)
    assert ecs(outer, found) > 0.98 and ecs(inner, ib.detect(graph, level="finest")) > 0.98
    assert ecs(outer, ib.detect(graph, groups=5)) > 0.98 and ecs(inner, ib.detect(graph, groups=20)) > 0.98
    assert np.array_equal(ib.detect(graph, level="coarsest").labels, found.levels[0])
    for index, labels in enumerate(found.levels):
        again = ib.detect(graph, level=index)
        assert again.level == index and np.array_equal(again.labels, labels)


def test_too_few_groups_are_split_at_their_waists():
    graph, truth = ring_of_cliques(30, 3)
    assert ib.detect(graph).labels.max() + 1 < 30
    assert ecs(truth, ib.detect(graph, groups=30)) > 0.8


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(1, 40), st.floats(0, 0.5), st.integers(1, 45), st.integers(0, 99), st.booleans())
def test_any_graph_gives_exactly_the_groups_asked_for(n, density, groups, seed, weighted):
    made, rng = nx.gnp_random_graph(n, density, seed=seed), np.random.default_rng(seed)
    edges = np.array(sorted(made.edges), dtype=int).reshape(-1, 2)
    graph = ib.Graph(tuple(range(n)), edges, rng.lognormal(0, 5, len(edges)) if weighted else None)
    found = ib.detect(graph, groups=groups)
    assert_well_formed(found)
    expected = min(n, groups)
    assert len(found.communities) == expected
    assert any("cannot be met" in notice for notice in found.notices) == (expected != groups)


@pytest.mark.parametrize("groups", [1, 2, 3, 7, 25, 60, 400])
def test_a_number_of_groups_is_met_above_between_and_below_the_levels(groups):
    found = ib.detect(OUTSIDE_THE_MODEL["few hyperbolic groups"]()[0], groups=groups)
    assert_well_formed(found)
    assert len(found.communities) == groups


@pytest.mark.parametrize(
    ("method", "options", "complaint"),
    [
        ("auto", {"level": 7}, "does not exist"),
        ("auto", {"level": "middle"}, "'coarsest', 'finest' or an index"),
        ("auto", {"level": True}, "'coarsest', 'finest' or an index"),
        ("auto", {"groups": 0}, "groups should be"),
        ("auto", {"groups": 2, "level": 0}, "not both"),
        ("auto+refine", {"groups": 2}, "use 'auto'"),
        ("leiden", {"groups": 2}, "'auto'"),
    ],
)
def test_a_level_that_cannot_be_given_is_refused(method, options, complaint):
    with pytest.raises(ib.InputError, match=complaint):
        ib.detect(ib.generators.karate()[0], method, **options)


def test_other_methods_have_one_level():
    for method in "leiden", "auto+refine":
        found = ib.detect(OUTSIDE_THE_MODEL["few hyperbolic groups"]()[0], method)
        assert found.level == 0 and len(found.levels) == 1 and np.array_equal(found.levels[0], found.labels)


def test_confidence_falls_and_says_so_where_the_groups_are_patches():
    graph, _ = OUTSIDE_THE_MODEL["touching blobs"]()
    with pytest.warns(ib.IerwWarning, match="confidence"):
        whole, patches = ib.detect(graph), ib.detect(graph, level="finest")
    assert whole.confidence.mean() > 0.95 and patches.confidence.mean() < 0.8


def test_confidence_stays_a_probability_inside_the_model():
    graph, truth = planted_partition(mu=0.68, seed=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = ib.detect(graph)
    right = sum(np.bincount(truth[found.labels == label]).max() for label in set(found.labels))
    assert found.confidence.mean() == pytest.approx(right / graph.n_nodes, abs=0.04)
