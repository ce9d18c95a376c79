"""How far `auto` trusts the features, on graphs where the right answer is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import ierw_bench as ib

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")

WORDS = {"words": 20, "dimensions": 300}


def planted(mu, signal, seed=11, **options):
    return ib.generators.contextual_blocks(800, mu, signal=signal, groups=4, seed=seed, **options)


def nmi(truth, graph, method="auto", **options):
    return ib.score(truth, ib.detect(graph, method, **options)).nmi


def says(found, words):
    return any(words in notice for notice in found.notices)


@pytest.mark.parametrize(
    "features", [{"signal": 2.5}, {"signal": 1.5, **WORDS}, {"signal": 2.5, "dimensions": 4}]
)
def test_links_and_features_together_beat_each_alone_and_smoothing(features):
    graph, truth = planted(0.42, **features)
    rivals = [nmi(truth, graph, method, k=4) for method in ("kmeans-features", "kmeans-smoothed")]
    found = ib.detect(graph)
    assert ib.score(truth, found).nmi > max(nmi(truth, graph, features=False, groups=4), *rivals)
    assert found.labels.max() + 1 == 4
    assert f"{found.feature_trust:.0%} of the evidence" in repr(found)


def test_a_few_features_show_the_groups_that_faint_links_run_together():
    graph, _ = ib.generators.contextual_blocks(200, 0.4, signal=4, dimensions=6, groups=3)
    assert ib.detect(graph).labels.max() + 1 == 3


def test_faint_links_do_not_give_way_to_a_copy_of_one_noisy_category():
    graph, truth = planted(0.4, 0)
    rng = np.random.default_rng(0)
    category = np.where(rng.random(len(truth)) < 0.5, truth, rng.integers(4, size=len(truth)))
    assert nmi(truth, graph, features=np.eye(4)[category]) > nmi(truth, graph, features=False)


def test_trust_rises_with_the_signal_and_as_the_links_fade():
    settings = [(0.3, 0), (0.3, 1.5), (0.3, 3), (0.6, 3), (0.75, 3)]
    trusts = [ib.detect(planted(*setting)[0]).feature_trust for setting in settings]
    assert (trusts[0], trusts[-1]) == (0, 1)
    assert (np.diff(trusts) > 0.05).all()


@pytest.mark.parametrize("features", [{}, WORDS])
def test_shuffled_features_leave_the_result_of_the_links(features):
    graph, _ = planted(0.35, 6, **features)
    shuffled = graph.features[np.random.default_rng(0).permutation(graph.n_nodes)]
    found = ib.detect(graph, features=shuffled, level="finest")
    assert np.array_equal(found.labels, ib.detect(graph, features=False, level="finest").labels)
    assert found.feature_trust == 0
    assert says(found, "the features were not used")


@pytest.mark.parametrize("mean_degree", [0.8, 3, 10])
def test_on_a_random_graph_the_groups_follow_the_features(mean_degree):
    graph, truth = planted(0.75, 6, mean_degree=mean_degree)
    found = ib.detect(graph)
    assert ib.score(truth, found).nmi > 0.95
    assert says(found, "follow the features alone")


def test_noise_on_a_random_graph_gives_no_groups():
    found = ib.detect(planted(0.75, 0)[0])
    assert (found.labels.max(), found.feature_trust) == (0, 0)


def two_groupings(second_degree):
    """The links of two planted graphs on the same nodes, with the words of the second."""
    graph, first = planted(0.2, 0)
    other, second = planted(0, 8, seed=12, mean_degree=second_degree, **WORDS)
    edges = np.unique(np.vstack([graph.edges, other.edges]), axis=0)
    return replace(other, edges=edges), first, second


@pytest.mark.parametrize("groups", [None, 4])
def test_one_attribute_that_tells_another_grouping_does_not_overrule_the_links(groups):
    graph, first, second = two_groupings(4)
    assert nmi(first, graph, features=np.eye(4)[second], groups=groups) > 0.8


def test_words_overrule_the_links_only_if_enough_links_agree_and_then_say_so():
    graph, first, _ = two_groupings(1)
    assert nmi(first, graph) > 0.9
    graph, _, second = two_groupings(5)
    found = ib.detect(graph)
    assert ib.score(second, found).nmi > 0.9
    assert says(found, "overruled the links")


def test_features_that_tell_a_coarser_grouping_do_not_join_clear_communities():
    graph, truth = planted(0.2, 0)
    assert nmi(truth, graph, features=graph.features + 2 * (truth[:, None] % 2)) > 0.95


def test_confidence_ranks_the_nodes_and_is_at_most_a_tenth_too_high():
    graph, truth = planted(0.5, 2.5)
    found = ib.detect(graph, groups=4)
    right = (
        np.array([np.bincount(truth[found.labels == k]).argmax() for k in range(4)])[found.labels] == truth
    )
    assert -0.03 < found.confidence.mean() - right.mean() < 0.1
    assert right[found.confidence > 0.9].mean() > right[found.confidence < 0.7].mean() + 0.2


@pytest.mark.parametrize(
    ("name", "gain"),
    [("cora_whole", 0.08), ("acm_papers", 0.15), ("simmons", -0.03), ("lawyers_cowork", -0.06)],
)
def test_real_networks_beside_their_links_alone(test_data, name, gain):
    path = test_data / "features" / name
    graph = ib.read_graph(f"{path}.edges")
    truth = ib.read_truth(f"{path}.labels", graph)
    rows = sparse.csr_array(sparse.load_npz(f"{path}.features.npz"))[list(map(int, graph.nodes))]
    groups = truth.groups.max() + 1
    assert nmi(truth, graph, features=rows, groups=groups) > nmi(truth, graph, groups=groups) + gain
