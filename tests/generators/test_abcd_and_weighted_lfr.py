import random
import re
import warnings
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ierw_bench.core.errors import IerwWarning, InputError
from ierw_bench.generators import abcd, lfr, weighted_lfr
from ierw_bench.generators.power_law.abcd_benchmark import _draw_sizes
from ierw_bench.kernels.graphs.configuration import untangle
from ierw_bench.scores.mixing import realised_mixing

pytestmark = pytest.mark.filterwarnings("error::ierw_bench.core.errors.IerwWarning")


def statistics(edges, truth):
    degrees, sizes = np.bincount(edges.ravel(), minlength=len(truth)), np.bincount(truth)
    between = truth[edges[:, 0]] != truth[edges[:, 1]]
    mixing = np.bincount(edges[between].ravel(), minlength=len(truth)) / degrees
    return {
        "mean degree": degrees.mean(),
        "spread of degrees": degrees.std(),
        "groups": len(sizes),
        "median size": np.median(sizes),
        "largest size": sizes.max(),
        "mixing": between.mean(),
        "mean mixing of nodes": mixing.mean(),
        "spread of the nodes' mixing": mixing.std(),
        "mixing of hubs": mixing[degrees >= np.quantile(degrees, 0.98)].mean(),
        "degree against size": np.corrcoef(degrees, sizes[truth])[0, 1],
    }


def peer_statistics(n, xi, min_degree, max_degree, min_size, max_size, seed):
    peer = pytest.importorskip("abcd_graph")
    random.seed(seed)
    np.random.seed(seed)
    parameters = peer.ABCDParams(
        n,
        xi=xi,
        min_degree=min_degree,
        max_degree=max_degree,
        min_community_size=min_size,
        max_community_size=max_size,
    )
    graph = peer.ABCDGraph(parameters).build()
    truth = np.zeros(n, dtype=int)
    for community in graph.communities:
        truth[community.vertices] = community.community_id
    return statistics(np.array(graph.edges, dtype=int), truth)


@pytest.mark.parametrize(
    "setting",
    [(1000, 0.25, 5, 30, 20, 250), (1000, 0.7, 3, 100, 10, 100), (1000, 0.05, 5, 50, 10, 60)],
    ids=["default", "hubs", "crowded"],
)
def test_abcd_has_the_statistics_of_the_abcd_graph_package(setting):
    theirs = [peer_statistics(*setting, seed) for seed in range(100, 112)]
    with warnings.catch_warnings(action="ignore"):
        drawn = [abcd(*setting, seed=seed) for seed in range(100, 160)]
    ours = [statistics(graph.edges, truth) for graph, truth in drawn]
    for name in ours[0]:
        one, other = ([row[name] for row in rows] for rows in (ours, theirs))
        assert abs(np.mean(one) - np.mean(other)) < 3.5 * np.std(one) * np.sqrt(1 / 12 + 1 / 60), name


@pytest.mark.parametrize("xi", [0, 0.2, 0.6, 1])
def test_abcd_follows_its_laws(xi):
    graph, truth = abcd(20_000, xi, 5, 40, 200, 1000, degree_exponent=2.2)
    law = np.arange(5, 41) ** -2.2
    found = np.bincount(graph.degrees, minlength=41)[5:] / 20_000
    assert np.abs(found.cumsum() - law.cumsum() / law.sum()).max() < 0.012
    sizes = np.bincount(truth)
    assert sizes.min() >= 200 and sizes.max() <= 1000
    assert realised_mixing(graph, truth) == pytest.approx(xi * (1 - np.sum((sizes / 20_000) ** 2)), abs=0.006)
    # Each node has the share xi, up to rounding: its links are not placed by the toss of a coin.
    assert statistics(graph.edges, truth)["spread of the nodes' mixing"] < 0.1
    assert np.mean(truth[1:] == truth[:-1]) < 0.05


def test_abcd_sizes_follow_their_law():
    sizes = _draw_sizes(np.random.default_rng(0), 500_000, 10, 200, 1.5)
    law = np.arange(10, 201) ** -1.5
    found = np.bincount(sizes, minlength=201)[10:] / len(sizes)
    assert np.abs(found.cumsum() - law.cumsum() / law.sum()).max() < 0.016


@given(
    n=st.integers(20, 90),
    xi=st.sampled_from([0, 0.3, 1]),
    degrees=st.lists(st.integers(1, 19), min_size=2, max_size=2).map(sorted),
    sizes=st.lists(st.integers(1, 20), min_size=2, max_size=2).map(sorted),
)
def test_abcd_keeps_within_its_bounds_however_tight(n, xi, degrees, sizes):
    if not any(count * sizes[0] <= n <= count * sizes[1] for count in range(n + 1)):
        with pytest.raises(InputError, match="widen that range"):
            abcd(n, xi, *degrees, *sizes)
        return
    with warnings.catch_warnings(action="ignore"):
        graph, truth = abcd(n, xi, *degrees, *sizes)
    assert len(truth) == n and graph.degrees.max() <= degrees[1]
    assert sizes[0] <= np.bincount(truth).min() and np.bincount(truth).max() <= sizes[1]


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), min_size=1, max_size=30), st.booleans())
def test_untangling_keeps_degrees_and_marks_exactly_the_surplus(pairs, thorough):
    links = np.array(pairs, dtype=np.int32)
    faulty = untangle(links, np.array([0, len(links)]), np.array([0, 8]), thorough, 1)
    assert Counter(links.ravel().tolist()) == Counter(np.ravel(pairs).tolist())
    distinct = {frozenset(link) for link in links.tolist() if link[0] != link[1]}
    assert Counter(map(frozenset, links[~faulty].tolist())) == Counter(distinct)


@pytest.mark.parametrize(
    ("mu", "weight_mu", "beta"), [(0.3, 0.3, 1.5), (0.6, 0.1, 1), (0.3, 0.6, 2), (0, 0, 1.5)]
)
def test_weighted_lfr_gives_each_node_its_strength_on_the_links_of_lfr(mu, weight_mu, beta):
    graph, truth = weighted_lfr(mu=mu, weight_mu=weight_mu, strength_exponent=beta, seed=3)
    plain, same = lfr(mu=mu, seed=3)
    assert np.array_equal(graph.edges, plain.edges) and np.array_equal(truth, same)
    matrix = np.zeros((1000, 1000))
    matrix[tuple(graph.edges.T)] = graph.weights
    matrix += matrix.T
    assert matrix.sum(axis=1) == pytest.approx(graph.degrees**beta, rel=0.02)
    outside = (matrix * (truth[:, None] != truth)).sum(axis=1)
    assert outside / matrix.sum(axis=1) == pytest.approx(weight_mu, abs=0.01)


@pytest.mark.parametrize(
    ("generator", "parameters", "message"),
    [
        (abcd, {"xi": 0.05, "min_size": 10, "max_size": 20}, "mu=0.[1-9]., not .* and 0.05"),
        (abcd, {"n": 40, "min_degree": 38, "max_degree": 39, "max_size": 20}, "mean degree of .*, not 38"),
        (weighted_lfr, {"mu": 0.02, "weight_mu": 0.5}, "weight_mu=0..., not 0.50"),
        (weighted_lfr, {"mu": 0.05, "weight_mu": 0.5}, "strengths miss their targets"),
        (
            weighted_lfr,
            {"n": 100, "mu": 0.9, "min_size": 30, "max_size": 70, "mean_degree": 45},
            "cannot take",
        ),
    ],
)
def test_values_that_are_not_reached_are_told(generator, parameters, message):
    with pytest.warns(IerwWarning) as caught:
        generator(**parameters)
    assert any(re.search(message, str(notice.message)) for notice in caught)


@pytest.mark.parametrize(
    ("generator", "parameters", "message"),
    [
        (abcd, {"xi": 1.1}, "xi should be less"),
        (abcd, {"min_degree": 31}, "exceeds max_degree"),
        (abcd, {"min_size": 300}, "exceeds max_size"),
        (abcd, {"n": 100}, "max_size=250 exceeds n=100"),
        (abcd, {"n": 2**30}, "past the limit"),
        (weighted_lfr, {"weight_mu": 0}, "links without weight"),
        (weighted_lfr, {"mu": 0}, "weight without links"),
        (weighted_lfr, {"mean_degree": 60}, "exceeds max_degree"),
    ],
)
def test_impossible_parameters_are_named(generator, parameters, message):
    with pytest.raises(InputError, match=message):
        generator(**parameters)


@pytest.mark.parametrize("generator", [abcd, weighted_lfr])
def test_chance_alone_brings_no_warning(generator):
    with warnings.catch_warnings(record=True, action="always") as caught:
        for seed in range(25):
            generator(seed=seed)
    assert not caught


@pytest.mark.parametrize("generator", [abcd, weighted_lfr])
def test_one_seed_gives_one_graph(generator):
    graph, again, other = (generator(seed=seed)[0] for seed in (1, 1, 2))
    assert np.array_equal(graph.edges, again.edges) and np.array_equal(graph.strengths, again.strengths)
    assert not np.array_equal(graph.edges, other.edges)
