"""The steps of `auto` with features, each against a library or a known answer."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs
from sklearn.decomposition import PCA

import ierw_bench as ib
from ierw_bench.methods.auto.features import agreement, marking_features
from ierw_bench.methods.auto.features.clusters import Clusters
from ierw_bench.methods.auto.features.model import JointModel
from ierw_bench.methods.auto.features.weights import calibrated
from ierw_bench.methods.feature_space import principal_axes, scaled_columns


def test_principal_axes_are_those_of_scikit_learn():
    words = ib.generators.contextual_blocks(300, signal=30, words=20, dimensions=200)[0].features
    columns = scaled_columns(sparse.hstack([words, np.arange(1, 301)[:, None]], "csr"))
    expected = PCA(4, svd_solver="full").fit_transform(
        np.hstack([columns.tokens.toarray(), columns.measurements])
    )
    assert np.abs(principal_axes(columns, 0, 4)) == pytest.approx(np.abs(expected), abs=0.05)


def test_an_embedding_keeps_its_spreads_and_a_table_does_not():
    values = np.random.default_rng(0).normal(size=(500, 100)) * np.linspace(2, 1, 100)
    wide, narrow = (scaled_columns(each).measurements.std(axis=0) for each in (values, values[:, ::2]))
    assert wide / wide[0] == pytest.approx(values.std(axis=0) / values[:, 0].std(), rel=1e-3)
    assert narrow == pytest.approx(narrow[0], rel=1e-3)


@pytest.mark.parametrize("count", [2, 7, 20])
def test_clusters_find_the_count_and_do_as_well_as_k_means(count):
    points, truth = make_blobs(1000, 20, centers=count, cluster_std=4, random_state=0)
    clusters = Clusters(points.astype(np.float32), 0, 0)
    assert clusters.best_count(None) == count
    peer = KMeans(count, n_init=3, random_state=0).fit_predict(points)
    assert ib.score(truth, clusters.labels(count)).nmi >= ib.score(truth, peer).nmi - 0.01


@pytest.mark.parametrize("most_nodes", [30_000, 500])
def test_the_agreement_of_one_feature_is_its_correlation_over_the_links(most_nodes, monkeypatch):
    monkeypatch.setattr(agreement, "_MOST_NODES", most_nodes)
    graph, truth = ib.generators.planted_partition(n=1000, mu=0.2, groups=2)
    values = (truth + np.random.default_rng(0).normal(0, 0.5, 1000)).astype(np.float32)
    expected = np.corrcoef(values[graph.edges].ravel(), values[graph.edges[:, ::-1]].ravel())[0, 1]
    found = agreement.agreement_over_links(JointModel(graph, values[:, None], 0), 0)
    assert found.correlations == pytest.approx([expected], abs=1e-4 if most_nodes > 1000 else 0.03)


def test_unrelated_features_seldom_pass_the_permutation_test():
    graph, rng = ib.generators.contextual_blocks(300, degree_ratio=20)[0], np.random.default_rng(0)
    rare_words = ((rng.random((300, 8)) < 0.03).astype(np.float32) for _ in range(100))
    assert (
        sum(bool(agreement.agreement_over_links(JointModel(graph, each, 0), 0)) for each in rare_words) <= 4
    )


@pytest.mark.parametrize("exaggeration", [1, 4])
def test_calibration_undoes_the_exaggeration_of_one_witness(exaggeration):
    rng = np.random.default_rng(0)
    centres = 2 * np.eye(3)[rng.integers(3, size=4000)]
    first, second = (2 * (centres + rng.normal(size=centres.shape)) for _ in range(2))
    weights = calibrated(exaggeration * first, second, np.log(np.full(3, 1 / 3)))
    assert (weights.links * exaggeration, weights.features) == pytest.approx((1, 1), abs=0.2)
    assert weights.trust == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_marks_are_the_features_that_are_high_in_a_community_best_first(store):
    labels, rng = np.arange(300) % 3, np.random.default_rng(0)
    weak = (labels == 0) & (rng.random(300) < 0.5)
    values = np.column_stack([rng.random(300) < 0.3, weak, labels == 0, (labels == 1) + rng.random(300) / 9])
    names = "noise", "weak", "strong", "measured"
    graph = ib.Graph(tuple(range(300)), np.empty((0, 2), int), features=store(values), feature_names=names)
    assert marking_features(graph, labels) == [("strong", "weak"), ("measured",), ()]
