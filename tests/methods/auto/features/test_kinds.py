"""Features with every kind of graph, and with the other options of `auto`."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import ierw_bench as ib
from ierw_bench.core.graph import subgraph
from ierw_bench.methods.auto.features import starts

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")


def noisy(truth, signal=3.0, columns=20):
    return signal * np.eye(columns)[truth] / np.sqrt(2) + np.random.default_rng(1).normal(
        size=(len(truth), columns)
    )


def gain(graph, truth, features):
    with_features, without = (
        ib.score(truth, ib.detect(graph, features=each)).nmi for each in (features, False)
    )
    return with_features - without


@pytest.fixture(scope="module")
def planted():
    return ib.generators.contextual_blocks(400, 0.3, signal=5, groups=4, seed=2)


def test_nodes_without_links_are_placed_by_their_features(planted):
    graph, truth = planted
    graph = subgraph(graph, links=np.flatnonzero(graph.edges.min(axis=1) >= 60))
    found = ib.detect(graph)
    assert found.labels.max() + 1 == 4
    assert ib.score(truth[:60], found.labels[:60]).accuracy > 0.9


def test_a_graph_without_any_links_is_clustered(planted):
    graph, truth = planted
    found = ib.detect(replace(graph, edges=graph.edges[:0]))
    assert ib.score(truth, found).nmi > 0.85
    assert found.feature_trust == 1


@pytest.mark.parametrize(
    ("generator", "options"),
    [
        ("directed_blocks", {"mu": 0.62}),
        ("two_mode_blocks", {"mu": 0.5}),
        ("weighted_blocks", {"p_between": 0.5, "p_inside": 0.5, "weight_inside": 1.7}),
    ],
)
def test_features_help_on_other_kinds_of_graph(generator, options):
    graph, truth = getattr(ib.generators, generator)(**options)
    assert gain(graph, truth, noisy(truth, 4)) > 0.1


@pytest.mark.parametrize("seed", range(4))
def test_faint_features_on_faint_weights_help_or_come_with_a_warning(seed):
    """They often do harm here, since the number of groups is a guess."""
    graph, truth = ib.generators.weighted_blocks(p_between=0.5, p_inside=0.5, weight_inside=1.7, seed=seed)
    notices = ib.detect(graph, features=noisy(truth)).notices
    assert gain(graph, truth, noisy(truth)) > 0 or any("best guess" in notice for notice in notices)


def test_features_of_one_side_help_a_two_mode_graph_and_do_not_divide_the_sides():
    graph, truth = ib.generators.two_mode_blocks(mu=0.5)
    assert gain(graph, truth, noisy(truth, 4) * (graph.sides == 0)[:, None] + 9 * graph.sides[:, None]) > 0.1


def test_more_communities_than_k_means_takes_start_from_the_links(monkeypatch):
    monkeypatch.setattr(starts, "MOST_CLUSTERS", 8)
    graph, truth = ib.generators.contextual_blocks(1200, 0.58, signal=4, groups=40, seed=2)
    assert ib.detect(graph).winner.startswith("communities of the links")
    assert gain(graph, truth, True) > 0.03


def test_levels_are_nested_and_the_same_whichever_is_asked_for():
    graph, truth = ib.generators.gaussian_mixture(n=500)
    graph = replace(graph, features=noisy(truth, 5))
    found = ib.detect(graph)
    assert len(found.levels) > 1
    assert found.feature_trust > 0
    assert any("not a probability" in notice for notice in found.notices)
    for index, labels in enumerate(found.levels):
        assert np.array_equal(ib.detect(graph, level=index).labels, labels)
    with pytest.raises(ib.InputError, match="does not exist"):
        ib.detect(graph, level=9)


def test_overlap_and_stability_use_the_features():
    graph, truth = ib.generators.contextual_blocks(400, 0.6, signal=5, groups=4, seed=2)
    assert ib.score(truth, ib.detect(graph, overlap=True).labels).nmi > 0.85
    assert ib.score(truth, ib.stability(graph, runs=3).labels).nmi > 0.85
    assert ib.score(truth, ib.detect(graph, features=False)).nmi < 0.2


def test_storage_and_units_do_not_matter(planted):
    graph, _ = planted
    labels = ib.detect(graph).labels
    for features in sparse.csr_array(graph.features), graph.features * 10.0 ** np.arange(-100, 100, 4):
        assert np.array_equal(ib.detect(graph, features=features).labels, labels)


@given(st.integers(0, 10**6), st.sampled_from([2, 5, 20, 60]), st.data())
def test_any_small_graph_gets_the_groups_asked_for_and_nested_levels(seed, n, data):
    rng = np.random.default_rng(seed)
    truth = np.arange(n) % rng.integers(2, 5)
    chances = np.where(truth[:, None] == truth, rng.choice([0, 0.1, 0.5, 1]), rng.choice([0, 0.05, 1]))
    edges = np.argwhere(np.triu(rng.random((n, n)) < chances, 1))
    features = [noisy(truth), np.eye(4)[truth], np.eye(n), rng.normal(size=(n, 1))][rng.integers(4)]
    groups = data.draw(st.none() | st.integers(1, n))
    found = ib.detect(ib.Graph(tuple(range(n)), edges, features=features), groups=groups)
    assert groups in (None, found.labels.max() + 1)
    assert 0 <= found.feature_trust <= 1
    assert ((found.confidence >= 0) & (found.confidence <= 1)).all()
    for coarse, fine in itertools.pairwise(found.levels):
        assert len(set(zip(coarse, fine, strict=True))) == len(set(fine)) > len(set(coarse))
