"""Generators of weights, covers, arcs, sides and features."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import ierw_bench as ib
from ierw_bench.core.graph import digest
from ierw_bench.generators import (
    contextual_blocks,
    correlated_series,
    directed_blocks,
    overlapping_lfr,
    two_mode_blocks,
    weighted_blocks,
)
from ierw_bench.generators.protocol import Generator

pytestmark = pytest.mark.filterwarnings("error")
UNEVEN = [contextual_blocks, directed_blocks, two_mode_blocks]
ALL = [*UNEVEN, correlated_series, overlapping_lfr, weighted_blocks]


def inside(links, truth):
    return truth[links[:, 0]] == truth[links[:, 1]]


def membership_matrix(truth):
    member = np.zeros((truth.n_nodes, truth.groups.max() + 1), dtype=int)
    member[truth.nodes, truth.groups] = 1
    return member


@pytest.mark.parametrize("generator", ALL)
def test_one_seed_gives_one_graph_whose_order_hides_the_groups(generator):
    (graph, truth), (again, _), (other, _) = (generator(400, seed=seed) for seed in (1, 1, 2))
    assert digest(graph) == digest(again) != digest(other)
    member = membership_matrix(truth if isinstance(truth, ib.Truth) else ib.Truth.from_labels(truth))
    together = member @ member.T > 0
    assert np.diagonal(together, 1).mean() == pytest.approx(together.mean(), abs=0.07)
    for values in (graph.degrees, member.argmax(axis=1), member.sum(axis=1)):
        assert values[:200].mean() == pytest.approx(values[200:].mean(), abs=0.35 * values.std())


def test_series_have_the_correlations_asked_for():
    asked = {"groups": 3, "size_ratio": 3, "samples": 5000, "correlation": 0.6, "background": 0.2}
    graph, truth = correlated_series(60, **asked)
    assert graph.n_edges == 60 * 59 // 2 and np.bincount(truth).tolist() == [10, 20, 30]
    assert graph.weights == pytest.approx(np.where(inside(graph.edges, truth), 0.6, 0.2), abs=0.06)
    cut, _ = correlated_series(60, **asked, threshold=0.4)
    assert np.array_equal(cut.edges, graph.edges[inside(graph.edges, truth)])


def test_blocks_have_the_links_and_weights_asked_for():
    graph, truth = weighted_blocks(400, groups=4, p_inside=0.5, p_between=0.1, weight_inside=1000, spread=0.7)
    within = inside(graph.edges, truth)
    for links, pairs, chance, mean in ((within, 19_800, 0.5, 1000), (~within, 60_000, 0.1, 1)):
        weights = graph.weights[links]
        measured = len(weights) / pairs, weights.mean(), np.log(weights).std()
        assert measured == pytest.approx((chance, mean, 0.7), rel=0.04)


def test_counts_are_poisson_and_follow_the_activities():
    graph, truth = weighted_blocks(400, groups=4, weight_between=0.1, spread=0, counts=True)
    within = inside(graph.edges, truth)
    assert np.array_equal(graph.weights, graph.weights.round())
    assert (graph.weights[within].mean(), graph.weights[within].var()) == pytest.approx((10, 10), rel=0.04)
    assert (~within).sum() / 60_000 == pytest.approx(1 - np.exp(-0.1), rel=0.04)
    graph, _ = weighted_blocks(400, weight_inside=1, spread=0, activity_ratio=10)
    strengths = np.bincount(graph.edges.ravel(), np.repeat(graph.weights, 2))
    assert 8 < strengths.max() / strengths.min() < 10


@pytest.mark.parametrize(
    ("mu", "overlapping", "memberships"),
    [(0, 200, 2), (0.2, 0, 2), (0.3, 500, 4), (0.1, 1000, 3), (1, 100, 8)],
)
def test_overlapping_lfr_meets_its_parameters(mu, overlapping, memberships):
    graph, truth = overlapping_lfr(1000, mu, overlapping_nodes=overlapping, memberships=memberships)
    member, degrees = membership_matrix(truth), graph.degrees
    counts, sizes = member.sum(axis=1), member.sum(axis=0)
    assert sorted(counts) == [1] * (1000 - overlapping) + [memberships] * overlapping
    assert sizes.min() >= 20 and sizes.max() <= 100
    assert degrees.mean() == pytest.approx(20, rel=0.05) and degrees.min() >= 9 and degrees.max() <= 50
    # Under an exponent of 2 from 10 to 50, this share of the degrees is below 20.
    assert np.mean(degrees < 20) == pytest.approx(0.63, abs=0.05)
    shared = member[graph.edges[:, 0]] & member[graph.edges[:, 1]]
    outer = np.bincount(graph.edges[~shared.any(axis=1)].ravel(), minlength=1000)
    assert outer.sum() / degrees.sum() == pytest.approx(mu, abs=0.01)
    assert np.mean(np.abs(outer - mu * degrees) <= 1) > 0.97
    # Each of a node's groups has at least its equal share of the inner links. Shared groups add to that.
    links_into = np.zeros_like(member)
    np.add.at(links_into, graph.edges.ravel(), np.repeat(shared, 2, axis=0))
    share = ((degrees - outer) // counts)[truth.nodes]
    assert np.mean(links_into[truth.nodes, truth.groups] >= share) > 0.98


@pytest.mark.parametrize("exponent", [0, 1, 3])
def test_overlapping_groups_follow_their_power_law(exponent):
    asked = {"mean_degree": 4, "max_degree": 6, "min_size": 10, "max_size": 50, "size_exponent": exponent}
    sizes, values = (
        np.bincount(overlapping_lfr(6000, overlapping_nodes=3000, **asked)[1].groups),
        np.r_[10:51],
    )
    expected = np.average(values, weights=values ** -float(exponent))
    assert sizes.mean() == pytest.approx(expected, abs=3 * sizes.std() / np.sqrt(len(sizes)))


@pytest.mark.parametrize("generator", UNEVEN)
@pytest.mark.parametrize("mu", [0, 0.4, 1])
def test_uneven_blocks_meet_their_parameters(generator, mu):
    graph, truth = generator(1000, mu, groups=4, size_ratio=4, mean_degree=8, degree_ratio=20)
    links = graph.arcs if graph.directed else graph.edges
    assert len(links) == (8000 if graph.directed else 4000)
    assert 1 - inside(links, truth).mean() == pytest.approx(mu, abs=0.005)
    assert np.bincount(truth).tolist() == [100, 200, 300, 400]
    even = generator(1000, mu, groups=4, mean_degree=8, degree_ratio=1)[0].degrees
    assert even.var() < 1.5 * even.mean() and graph.degrees.var() > 4 * graph.degrees.mean()


@pytest.mark.parametrize("reciprocity", [0, 0.3, 1])
def test_arcs_are_as_mutual_as_asked(reciprocity):
    arcs = set(map(tuple, directed_blocks(reciprocity=reciprocity)[0].arcs.tolist()))
    assert len(arcs) == 10_000 and sum((v, u) in arcs for u, v in arcs) == 10_000 * reciprocity
    assert np.mean([u < v for u, v in arcs]) == pytest.approx(0.5, abs=0.04)


def test_every_group_has_both_sides():
    graph, truth = two_mode_blocks(side_share=0.8, groups=5)
    assert np.bincount(2 * truth + graph.sides).tolist() == [160, 40] * 5
    assert (graph.sides[graph.edges].sum(axis=1) == 1).all()


@pytest.mark.parametrize("signal", [0, 4])
def test_features_have_the_signal_asked_for(signal):
    graph, truth = contextual_blocks(3000, groups=3, dimensions=7, signal=signal)
    centres = np.array([graph.features[truth == group].mean(axis=0) for group in range(3)])
    assert pdist(centres) == pytest.approx([signal] * 3, abs=0.2)
    assert (graph.features - centres[truth]).std() == pytest.approx(1, abs=0.02)

    worded, same = contextual_blocks(3000, groups=3, dimensions=6, signal=signal, words=20)
    assert np.array_equal(worded.edges, graph.edges) and np.array_equal(same, truth)
    counts = worded.features.toarray()
    assert (counts.sum(axis=1) == 20).all()
    uses = np.sort(counts[truth == 0].sum(axis=0))
    assert uses[-2:].mean() / uses[:-2].mean() == pytest.approx(1 + signal, rel=0.06)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.sampled_from(ALL),
    st.integers(1, 60),
    st.integers(1, 4),
    st.sampled_from([0, 0.3, 1]),
    st.integers(1, 8),
)
def test_small_graphs_are_drawn_or_refused(generator, n, groups, share, degree):
    parameters = {
        correlated_series: {"groups": groups, "correlation": share, "samples": 2 + degree},
        weighted_blocks: {"groups": groups, "p_between": share, "size_ratio": degree, "counts": True},
        overlapping_lfr: {"mu": share, "overlapping_nodes": n // 2, "memberships": groups}
        | {"mean_degree": degree, "max_degree": 8, "min_size": 5, "max_size": 12},
    }.get(generator, {"mu": share, "groups": groups, "mean_degree": degree})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ib.IerwWarning)
            graph, truth = generator(n, **parameters)
    except ib.InputError as error:
        assert " must be " not in str(error)  # Graph's own refusal.
        return
    assert graph.n_nodes == n
    if generator is overlapping_lfr:
        assert len(truth.nodes) == n + n // 2 * (groups - 1) and graph.degrees.max() <= 8
    else:
        assert len(set(truth)) == groups


@pytest.mark.parametrize(
    ("generator", "given", "named"),
    [
        (correlated_series, {"background": 0.7}, "background.*correlation"),
        (correlated_series, {"n": 10**6}, "limit"),
        (weighted_blocks, {"size_ratio": 100}, "too few nodes.*size_ratio"),
        (overlapping_lfr, {"n": 150}, "overlapping_nodes.*n="),
        (overlapping_lfr, {"overlapping_nodes": 1, "memberships": 60}, "memberships.*min_size"),
        (directed_blocks, {"groups": 200}, "inside the groups.*mean_degree"),
        (two_mode_blocks, {"side_share": 1}, "a side of 0"),
        (contextual_blocks, {"groups": 1}, "mu.*groups=1"),
        (contextual_blocks, {"dimensions": 2}, "raise dimensions"),
        (contextual_blocks, {"n": 10**5, "dimensions": 10**9}, "memory"),
    ],
)
def test_impossible_parameters_are_refused(generator, given, named):
    with pytest.raises(ib.InputError, match=named):
        generator(**given)


def test_groups_too_full_for_their_links_get_a_warning():
    with pytest.warns(ib.IerwWarning, match="too full"):
        contextual_blocks(200, 0, groups=2, mean_degree=99, degree_ratio=1000)


@pytest.mark.parametrize("truth", [[{"a", "b"}, {"b", "c"}], ib.Truth([0, 1, 1, 2], [0, 0, 1, 1], 3)])
def test_a_users_generator_may_give_arcs_and_a_cover(truth):
    directed = ib.Graph(tuple("abc"), [(0, 1), (1, 2)], arcs=[(0, 1), (2, 1)])
    graph, cover = Generator("mine", lambda: (directed, truth)).generate({}, 0)
    assert graph.directed and membership_matrix(cover).tolist() == [[1, 0], [1, 1], [0, 1]]
