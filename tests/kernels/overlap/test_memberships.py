import math

import networkx as nx
import numpy as np
import pytest

import ierw_bench as ib
from ierw_bench.kernels.overlap.departures import closed_paths, link_surprises
from ierw_bench.kernels.overlap.memberships import MOST_GROUPS, Links, Memberships, Model, choose_groups

N, GROUPS = 40, 5


def memberships(sets):
    groups = np.array([[*own, *[0] * (MOST_GROUPS - len(own))] for own in sets], np.int32)
    chances, explained = np.zeros((2, *groups.shape), np.float32)
    evidence = np.zeros((len(sets), MOST_GROUPS + 1), np.float32)
    return Memberships(np.array(list(map(len, sets)), np.int8), groups, chances, explained, evidence)


def random_case(seed, toll=0.0):
    rng = np.random.default_rng(seed)
    graph = ib.as_graph(nx.gnp_random_graph(N, 0.25, seed))
    starts, neighbours, entry_links = graph.adjacency
    counts = rng.uniform(0.3, 1, graph.n_edges).astype(np.float32)[entry_links]
    surprises = np.minimum(rng.uniform(0.5, 2, len(counts)), 1).astype(np.float32)
    degrees = np.add.reduceat(counts, starts[:-1]).astype(float)
    links = Links(starts, neighbours, counts, surprises, degrees, np.zeros(N, np.int8))
    sets = [rng.choice(GROUPS, rng.integers(0, 3), replace=False).tolist() for _ in range(N)]
    affinities, costs = rng.uniform(5, 30, GROUPS).astype(np.float32), rng.uniform(0.4, 0.8, (1, GROUPS + 1))
    priors = np.append(0.05, 0.5 ** np.arange(MOST_GROUPS))
    log_shares, homes = np.log(rng.dirichlet([5] * GROUPS)), rng.integers(0, GROUPS, N)
    return links, Model(0.3, affinities, costs, log_shares, priors, homes, toll, False, 1.3), sets


def plain_chances(node, links, model, sets):
    """Each group's chance, from the model's likelihood of the best set of each size with any group more."""
    entries = range(links.starts[node], links.starts[node + 1])
    degree, home = links.degrees[node], model.homes[node]

    def likelihood(own):
        log = -model.copies * degree * (model.costs[0, list(own)].mean() if own else model.costs[0, -1])
        log += model.log_shares[list(own)].sum() + math.lgamma(len(own) + 1)
        log += model.toll * degree * (1 - len(own ^ {home}))
        for entry in entries:
            if theirs := sets[links.neighbours[entry]]:
                gain = links.surprises[entry] * model.affinities[list(own & set(theirs))].sum() / len(theirs)
                ratio = 1 + gain / len(own) if own else 1 / model.background
                log += model.copies * links.counts[entry] * math.log(ratio)
        return math.exp(log)

    offered = {home}.union(*(sets[links.neighbours[entry]] for entry in entries))
    best, tried = set(), [set()]
    while larger := [best | {group} for group in offered - best]:
        best, tried = max(larger, key=likelihood), tried + larger
    odds = np.array([model.priors[len(own)] * likelihood(own) for own in tried])
    return np.array([odds @ [group in own for own in tried] for group in range(GROUPS)]) / odds.sum()


@pytest.mark.parametrize(("seed", "toll"), [(0, 0.0), (1, 0.0), (2, 0.2)])
def test_groups_are_chosen_as_a_plain_version_chooses_them(seed, toll):
    links, model, sets = random_case(seed, toll)
    chosen = memberships([[]] * N)
    choose_groups(0, N, links, model, memberships(sets), chosen)
    assert chosen.n_groups.max() > 1
    for node in range(N):
        chances, held = plain_chances(node, links, model, sets), slice(chosen.n_groups[node])
        groups = chosen.groups[node, held]
        assert chosen.chances[node, held] == pytest.approx(chances[groups], abs=0.01)
        assert np.delete(chances, groups).max(initial=0) < 0.51


def test_surprises_agree_with_a_dense_version():
    (starts, neighbours, counts, *_), model, _ = random_case(0)
    labels, pulls = model.homes, np.linspace(1, 3, GROUPS)
    sources, to_groups = np.repeat(np.arange(N), np.diff(starts)), np.zeros((N, GROUPS))
    np.add.at(to_groups, (sources, labels[neighbours]), counts)
    members = np.eye(GROUPS)[labels].T
    there = members @ to_groups - np.sqrt(members @ to_groups**2)
    expected = 1 / np.maximum(there / np.outer(pulls, pulls), 1)
    np.fill_diagonal(expected, 1)
    firsts = np.append(0, np.bincount(labels).cumsum())
    surprises = link_surprises(starts, neighbours, counts, labels, np.argsort(labels), firsts, pulls)
    assert surprises.min() < 0.5
    assert surprises == pytest.approx(expected[labels[sources], labels[neighbours]], rel=1e-5)


@pytest.mark.parametrize("network", [nx.circulant_graph(N, [1, 2, 3]), nx.random_regular_graph(6, N, 0)])
def test_closed_paths_measure_transitivity_beside_the_density(network):
    starts, neighbours, _ = ib.as_graph(network).adjacency
    ones = np.ones(len(neighbours), np.float32)
    links = Links(starts, neighbours, ones, ones, np.full(N, 6.0), np.zeros(N, np.int8))
    model = random_case(0)[1]._replace(background=0.5, affinities=np.ones(GROUPS, np.float32))
    closed, expected = closed_paths(links, model, memberships([[0]] * N), 6.0 * N, 50_000, 0)
    assert closed / expected == pytest.approx(nx.transitivity(network) / (6 / N), rel=0.05)
