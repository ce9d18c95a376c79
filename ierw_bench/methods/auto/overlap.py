"""Overlap for `auto`: a node joins each of the communities for which its links are evidence.

The model is `auto`'s planted partition, in which a node may now split its links among several groups. It is
sampled from the partition on, and its rates and the share of nodes with each number of groups are estimated
as it goes. So where nothing overlaps, a second group soon needs very strong evidence.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ierw_bench.core.graph import Flags, Floats, Graph, Ints
from ierw_bench.core.progress import announce
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.communities.memberships import (
    MOST_GROUPS,
    Links,
    Model,
    State,
    Tally,
    explained_links,
    sweep,
)
from ierw_bench.methods.found import Found

# A round sweeps all nodes once, and then four times those whose probabilities have some variance.
_SWEEPS_IN_DOUBT, _LEAST_VARIANCE = 4, 0.02
# The rounds end when the number of memberships changes by less than this share.
_SETTLED, _MOST_ROUNDS = 0.02, 8
_FIRST_OVERLAP = 0.1  # The share of nodes that are taken to overlap before any is seen to.
_PRIOR_LINK_ENDS = 4.0  # How much pull the common trend has on a group's own rate.
# Friends of friends make a stray link into several, which the model would take for a membership. So where
# triangles are twice as common as it expects, each change to the partition costs a node so many nats a link.
_TOLL = 1.0
_WEDGES = 4_000  # So many paths of two links measure the triangles to within a few per cent.


def add_overlap(graph: Graph, found: Found, seed: int) -> Found:
    """The communities of a partition as a cover, in which a node's strengths add up to 1.

    The levels stay the partitions that they were. Where features helped to find the communities, each node
    keeps its own as the main one, since the links alone must not overrule them.
    """
    announce("finding the overlap")
    anchored = bool(found.feature_trust)
    placed = np.full(graph.n_nodes, True) if anchored else graph.degrees > 0
    start = np.full(graph.n_nodes, -1)
    start[placed] = np.unique(found.labels[placed], return_inverse=True)[1]
    if graph.n_edges:
        sampler = _Sampler(graph, start, seed)
        nodes, groups, chances = _likely_memberships(sampler.run(anchored), start)
        strengths = sampler.strengths(nodes, groups, start if anchored else None)
    else:
        nodes = np.flatnonzero(placed)
        groups, chances, strengths = start[nodes], np.ones(len(nodes)), np.ones(len(nodes))
    cover = Found.from_memberships(graph.n_nodes, nodes, groups, strengths)
    confidence = np.zeros(graph.n_nodes)
    is_main = groups == cover.labels[nodes]
    confidence[nodes[is_main]] = chances[is_main]
    if found.confidence is not None:  # It allows for a poor fit of the model, which the sampler cannot see.
        confidence = np.where(cover.labels == start, found.confidence, confidence)
    return replace(
        found,
        labels=cover.labels,
        cover=cover.cover,
        membership_strengths=cover.membership_strengths,
        confidence=confidence,
    )


def _likely_memberships(tally: Tally, start: Ints) -> tuple[Ints, Ints, Floats]:
    """Nodes in order, their groups that are likelier than not or else their likeliest, and the chances."""
    count = start.max() + 1
    chances = np.minimum(tally.chances / tally.sweeps[:, None], 1)
    kept = chances > 0.5
    kept[np.arange(len(kept)), chances.argmax(axis=1)] = True
    kept &= (tally.groups >= 0) & (tally.groups < count)
    kept &= kept.cumsum(axis=1, dtype=np.int8) <= MOST_GROUPS
    # The number of communities was chosen before, maybe by the user. One that emptied gets its nodes back.
    emptied = np.bincount(tally.groups[kept], minlength=count) == 0
    while len(back := np.flatnonzero(emptied[start] & (start >= 0))):
        kept[back], chances[back, 0], tally.groups[back, 0] = np.arange(kept.shape[1]) == 0, 0, start[back]
        emptied = np.bincount(tally.groups[kept], minlength=count) == 0
    return np.nonzero(kept)[0], tally.groups[kept], chances[kept]


class _Sampler:
    """The groups of every node, and the model fitted to them. `start` has a label a node, or −1 for none."""

    def __init__(self, graph: Graph, start: Ints, seed: int) -> None:
        starts, neighbours, links = graph.adjacency
        counts = np.ones(graph.n_edges)
        degrees = np.bincount(graph.edges.ravel(), np.repeat(counts, 2), graph.n_nodes)
        sides = np.zeros(graph.n_nodes, np.int8) if graph.sides is None else graph.sides.astype(np.int8)
        facing = np.array([0, 0] if graph.sides is None else [1, 0])
        self._links = Links(starts, neighbours, counts.astype(np.float32)[links], degrees, sides, facing)
        self._start, self._seed, self._count = start, seed, int(start.max()) + 1
        self._wedges = _sample_wedges(graph, counts, seed)
        self._place(np.flatnonzero(start >= 0), start[start >= 0])
        # At first a group explains every link inside it.
        self._affinities: Floats = np.full(self._count, 1e12)

    def run(self, anchored: bool) -> Tally:
        """The tally of the last round. In the first, nodes only add groups.

        A node that is in many groups looks like one in none until it has gathered them.
        """
        n_groups = self._state.n_groups
        for round_number in range(_MOST_ROUNDS):
            before = int(n_groups.sum())
            tally = self._round(round_number, anchored or round_number == 0)
            if round_number and abs(int(n_groups.sum()) - before) < _SETTLED * before:
                break
        return tally

    def strengths(self, nodes: Ints, groups: Ints, anchors: Ints | None) -> Floats:
        """How each node's links divide among its groups. The group of `anchors` is made the strongest."""
        self._place(nodes, groups)
        explained = explained_links(self._links, self._state, self._affinities)[0]
        # The neighbours that drew a node into a group may have ended outside it.
        strengths = np.maximum(explained[self._held()].astype(np.float64), 1e-6)
        if anchors is not None:
            is_anchor = groups == anchors[nodes]
            strengths[is_anchor] = explained.max(axis=1)[nodes[is_anchor]].astype(np.float64) + 2e-6
        return strengths / np.bincount(nodes, strengths)[nodes]

    def _place(self, nodes: Ints, groups: Ints) -> None:
        """Put the nodes, which are in order, into these groups and no others."""
        degrees, sides = self._links.degrees, self._links.sides
        n_groups = np.bincount(nodes, minlength=len(degrees)).astype(np.int8)
        volumes = np.zeros((2, self._count + 1))
        np.add.at(volumes, (sides[nodes], groups), degrees[nodes] / n_groups[nodes])
        volumes[:, -1] = np.bincount(sides, degrees * (n_groups == 0), 2)
        self._state = State(np.zeros((len(degrees), MOST_GROUPS), np.int32), n_groups, volumes)
        self._state.groups[self._held()] = groups

    def _held(self) -> Flags:
        return np.arange(MOST_GROUPS) < self._state.n_groups[:, None]

    def _round(self, number: int, anchored: bool) -> Tally:
        n = len(self._links.degrees)
        shape = n, 2 * MOST_GROUPS
        tally = Tally(np.full(shape, -1, np.int32), np.zeros(shape, np.float32), np.zeros(n, np.int32))
        nodes = np.arange(n)
        for step in range(1 + _SWEEPS_IN_DOUBT):
            if step % 2 == 0:
                model = self._fitted_model(number, is_first=number == step == 0)
            seed = derive_seed(self._seed, "overlap", number, step)
            sweep(self._links, self._state, model, tally, nodes, anchored, seed)
            if step == 0:
                nodes = np.flatnonzero(abs(tally.chances * (1 - tally.chances)).sum(axis=1) > _LEAST_VARIANCE)
                tally.groups[nodes], tally.chances[nodes], tally.sweeps[nodes] = -1, 0, 0
        return tally

    def _fitted_model(self, round_number: int, is_first: bool) -> Model:
        links, state, held = self._links, self._state, self._held()
        nodes, groups = np.nonzero(held)[0], state.groups[held]
        explained, unexplained = explained_links(links, state, self._affinities)
        inside = np.bincount(groups, explained[held], self._count)

        # The link ends expected at rate 1, inside each group and among all nodes that have a group.
        volumes = np.maximum(state.volumes[:, :-1], 0)
        facing_volumes, facing_total = volumes[links.facing], state.volumes[links.facing[0]].sum()
        expected = (volumes * facing_volumes).sum(axis=0)
        if not links.facing.any():  # There are no loops.
            expected -= np.bincount(groups, (links.degrees[nodes] / state.n_groups[nodes]) ** 2, self._count)
        expected = np.maximum(expected, 0) / facing_total
        background = (unexplained + 1) / (volumes.sum(axis=1) @ facing_volumes.sum(axis=1) / facing_total + 1)

        # Rates lean towards a common trend, in which every group keeps the same share of its links.
        group_volumes = np.maximum(volumes.sum(axis=0), links.degrees.mean())
        trend = (inside.sum() + 1) / ((expected / group_volumes).sum() + 1 / facing_total) / group_volumes
        rates = trend * (inside + _PRIOR_LINK_ENDS) / (expected * trend + _PRIOR_LINK_ENDS)
        self._affinities = rates / background
        sizes = np.bincount(groups, minlength=self._count) + 1e-9
        log_priors = _log_priors(state.n_groups, round_number, is_first)
        toll = _TOLL * self._excess_triangles(background) if round_number else 0.0
        return Model(background, self._affinities, np.log(sizes / sizes.sum()), log_priors, self._start, toll)

    def _excess_triangles(self, background: float) -> float:
        """By what share pairs with a common neighbour are linked more than the model says, beyond chance."""
        (groups, n_groups, volumes), (first, second, weights, linked) = self._state, self._wedges
        held = np.arange(MOST_GROUPS) < n_groups[second, None]
        shared = (groups[first, :, None] == np.where(held, groups[second], -1)[:, None, :]).any(axis=2)
        shared &= np.arange(MOST_GROUPS) < n_groups[first, None]
        splits = n_groups[first].astype(np.float64) * n_groups[second]
        gains = (shared * self._affinities[groups[first]]).sum(axis=1) / np.maximum(splits, 1)
        rates = np.where(splits > 0, background * (1 + gains), 1)
        degrees = self._links.degrees
        expected = weights @ np.minimum(rates * degrees[first] * degrees[second] / volumes.sum(), 1) + 1
        return max(float((weights @ linked - 2 * np.sqrt(expected)) / expected - 1), 0.0)


class _Wedges(NamedTuple):
    """Random paths of two links: their ends, the product of their counts, and the count between the ends."""

    first: Ints
    second: Ints
    weights: Floats
    linked: Floats


def _sample_wedges(graph: Graph, counts: Floats, seed: int) -> _Wedges:
    rng = np.random.default_rng(derive_seed(seed, "overlap", "wedges"))
    starts, neighbours, links = graph.adjacency
    # A small graph must not seem to hold more evidence for being sampled many times over.
    entries = rng.integers(0, len(neighbours), min(_WEDGES, len(neighbours)))
    middles = np.searchsorted(starts, entries, side="right") - 1
    others = starts[middles] + rng.integers(0, graph.degrees[middles])
    entries, others = entries[entries != others], others[entries != others]
    first, second = np.sort([neighbours[entries], neighbours[others]], axis=0).astype(np.int64)
    keys, wanted = graph.edges @ np.array([graph.n_nodes, 1]), first * graph.n_nodes + second
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return _Wedges(
        first, second, counts[links[entries]] * counts[links[others]], counts[at] * (keys[at] == wanted)
    )


def _log_priors(n_groups: Ints, round_number: int, is_first: bool) -> Floats:
    """For each number of groups, the log of the odds of having so many, in any order."""
    nodes = np.bincount(n_groups, minlength=MOST_GROUPS + 1) + np.zeros(1)
    if is_first:
        nodes[2] = _FIRST_OVERLAP * len(n_groups)
    # A node gains one group at a time, so the numbers that few have must stay open. This help fades.
    nodes[2:] += (nodes[2:].sum() + 1) * 0.5 ** (round_number + np.arange(1, MOST_GROUPS))
    # Being in none stays unlikely: if that were learnt, it would draw in the nodes with many groups.
    nodes[0], nodes[1] = 1, nodes[1] + 1
    log_factorials = np.log(np.maximum(np.arange(MOST_GROUPS + 1), 1)).cumsum()
    return np.append(np.log(nodes) + log_factorials, -np.inf)
