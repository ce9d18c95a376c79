"""Overlap for `auto`: a node joins each of the communities for which its links are evidence.

The model is `auto`'s planted partition, in which a node may now split its links among several groups. Sweeps
start from the partition, and after each the rates and the share of nodes with each number of groups are
estimated anew. If the first sweep finds no evidence against the partition, it stands.
"""

import math
from dataclasses import replace

import numpy as np

from ierw_bench.core.graph import Flags, Floats, Graph, Ints
from ierw_bench.core.progress import announce
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.overlap.departures import closed_paths, link_surprises
from ierw_bench.kernels.overlap.memberships import MOST_GROUPS, Links, Memberships, Model, choose_groups
from ierw_bench.kernels.runtime.parallel import for_blocks
from ierw_bench.methods.auto.notices import JOIN_THE_LARGEST
from ierw_bench.methods.found import Found
from ierw_bench.methods.refinement import PRIOR_LINKS, PlantedPartition, from_zero

FIRST_ODDS = 0.25  # Of each further group, before any node is seen to have several.
# Sweeps end when the number of memberships changes by less than this share of the nodes.
SETTLED, MOST_SWEEPS = 0.01, 8
# Friends of friends turn one stray link into several, which would pass for a membership. So where groups have
# twice the triangles that the model expects, each change to the partition costs a node so many nats a link.
TOLL = 1.5
_PATHS = 4_000  # So many paths of two links measure the triangles to a few per cent.
_MIXTURE_STEPS = 20
_NODES_A_BLOCK = 2_048


def add_overlap(graph: Graph, found: Found, seed: int) -> Found:
    """The communities of a partition as a cover, in which a node's strengths add up to 1.

    A strength is the community's share of the node's explained links. The levels stay partitions. Where
    features are trusted, a node stays in the community that they helped to find, which gets that trust too.
    """
    announce("finding the overlap")
    trust, homes = found.feature_trust or 0.0, np.full(graph.n_nodes, -1)
    placed = np.full(graph.n_nodes, True) if trust else _placed_by_links(graph, found)
    if placed.any():
        homes[placed] = from_zero(found.labels[placed])
    held = _at_home(homes)
    if graph.n_edges and homes.max() > 0 and trust < 1:
        held = _with_every_group(_OverlappingPartition(graph, homes, seed).fit(anchored=trust > 0), homes)

    nodes, slots = _listed(held)
    groups = held.groups[nodes, slots]
    is_home = groups == homes[nodes]
    # The neighbours that drew a node into a group may have ended outside it.
    explained = held.explained[nodes, slots].astype(np.float64) + 1e-9
    strengths = (1 - trust) * explained / np.bincount(nodes, explained)[nodes] + trust * is_home
    cover = Found.from_memberships(graph.n_nodes, nodes, groups, strengths)
    chances = held.chances[nodes, slots]
    if found.confidence is not None:  # That of an unchanged node allows for a poor fit of the model.
        chances = np.where(is_home & (held.n_groups[nodes] == 1), found.confidence[nodes], chances)
    of_main_group = np.bincount(nodes, chances * (groups == cover.labels[nodes]), graph.n_nodes)
    return replace(
        found,
        labels=cover.labels,
        cover=cover.cover,
        membership_strengths=cover.membership_strengths,
        confidence=np.asarray(of_main_group, np.float64),
        notices=tuple(notice.replace(JOIN_THE_LARGEST, "are in no community") for notice in found.notices),
    )


def _placed_by_links(graph: Graph, found: Found) -> Flags:
    """All but the nodes that a partition must put somewhere: lone ones, and components with no group."""
    if found.confidence is None:
        return graph.degrees > 0
    components, labels = graph.components, found.labels
    is_guest = np.bincount(components, found.confidence)[components] == 0
    has_hosts = np.bincount(labels, found.confidence)[labels] > 0
    return (graph.degrees > 0) & ~(is_guest & has_hosts)


def _no_memberships(n: int) -> Memberships:
    groups = np.zeros((n, MOST_GROUPS), np.int32)
    chances, explained = np.zeros((2, n, MOST_GROUPS), np.float32)
    evidence = np.zeros((n, MOST_GROUPS + 1), np.float32)
    return Memberships(np.zeros(n, np.int8), groups, chances, explained, evidence)


def _at_home(homes: Ints) -> Memberships:
    held = _no_memberships(len(homes))
    held.n_groups[:], held.groups[:, 0], held.chances[:, 0] = homes >= 0, homes, 1
    return held


def _listed(held: Memberships) -> tuple[Ints, Ints]:
    """The node and the slot of each membership."""
    nodes = np.repeat(np.arange(len(held.n_groups)), held.n_groups)
    return nodes, np.arange(len(nodes)) - (held.n_groups.cumsum() - held.n_groups)[nodes]


def _with_every_group(held: Memberships, homes: Ints) -> Memberships:
    """The number of communities is given, maybe by the user, so one that emptied gets its nodes back."""
    while True:
        sizes = np.bincount(held.groups[_listed(held)], minlength=homes.max() + 1)
        if sizes.all():
            return held
        back = (sizes[homes] == 0) & (homes >= 0)
        held.n_groups[back], held.groups[back, 0] = 1, homes[back]


class _OverlappingPartition:
    """The model of one graph, to be fitted from the partition `homes`, where −1 leaves a node out."""

    def __init__(self, graph: Graph, homes: Ints, seed: int) -> None:
        n, (starts, neighbours, entry_links), (first, second) = graph.n_nodes, graph.adjacency, graph.edges.T
        self._homes, self._count, self._seed = homes, int(homes.max()) + 1, derive_seed(seed, "overlap")
        plain = PlantedPartition(graph, seed)
        counts, degrees, self._copies = plain.counts, plain.degrees, plain.copies
        sides = np.zeros(n, np.int8) if graph.sides is None else graph.sides.astype(np.int8)
        # The nodes of side s link to those of side `_facing[s]`, whose degrees add up to `_total`.
        self._facing = [0] if graph.sides is None else [1, 0]
        self._total = float(degrees.sum()) / len(self._facing)
        self._links = Links(
            starts, neighbours, counts[entry_links].astype(np.float32), np.ones(0), degrees, sides
        )

        self._start = _at_home(homes)
        inside = np.bincount(first, 2 * counts * (homes[first] == homes[second]), n)
        volumes, exposures = self._exposures(self._start, *_listed(self._start))
        between = (degrees.sum() - inside.sum() + 1) / (degrees.sum() - exposures.sum() + 1)
        # Some of the links inside a group are the background's.
        by_chance = between * exposures / np.maximum(np.bincount(homes + 1, inside)[1:], 1e-30)
        self._start.explained[:, 0] = inside * np.maximum(1 - by_chance, 0)[homes]
        members, firsts = np.argsort(homes), np.bincount(homes + 1).cumsum()
        pulls = volumes.sum(axis=0) * math.sqrt(between / degrees.sum())
        surprises = link_surprises(*self._links[:3], homes, members, firsts, pulls)
        self._links = self._links._replace(surprises=surprises)

    def fit(self, anchored: bool) -> Memberships:
        """At first nodes only add groups, since one with many looks like one with none until it has them."""
        first_priors = np.append(0, FIRST_ODDS ** np.arange(MOST_GROUPS))
        held = self._sweep(self._estimate(self._start, first_priors, anchored=True), self._start)
        evidence = held.evidence[self._homes >= 0]
        priors = _likeliest_priors(evidence)
        # Schwarz's criterion, for the one number that says how many nodes overlap.
        if np.log(evidence @ priors / evidence[:, 1]).sum() < math.log(len(evidence)) / 2:
            return self._start
        # Overlap that is not found yet makes triangles too, so their excess is measured afterwards.
        model, held = self._settle(self._estimate(held, priors, anchored), held, 0.0)
        toll = TOLL * self._excess_triangles(model, held)
        return self._settle(model, held, toll)[1] if toll else held

    def _settle(self, model: Model, held: Memberships, toll: float) -> tuple[Model, Memberships]:
        for _ in range(MOST_SWEEPS):
            before, held = int(held.n_groups.sum()), self._sweep(model._replace(toll=toll), held)
            model = self._estimate(held, _likeliest_priors(held.evidence[self._homes >= 0]), model.anchored)
            if abs(int(held.n_groups.sum()) - before) < SETTLED * len(self._homes):
                break
        return model, held

    def _sweep(self, model: Model, held: Memberships) -> Memberships:
        chosen = _no_memberships(len(self._homes))
        for_blocks(choose_groups, len(self._homes), _NODES_A_BLOCK, self._links, model, held, chosen)
        return chosen

    def _exposures(self, held: Memberships, nodes: Ints, slots: Ints) -> tuple[Floats, Floats]:
        """The degree that each side gives to each group, and the link ends expected inside it at rate 1."""
        groups, parts = held.groups[nodes, slots], self._links.degrees[nodes] / held.n_groups[nodes]
        cells = self._links.sides[nodes].astype(np.int64) * self._count + groups
        sums = np.bincount(cells, parts, len(self._facing) * self._count)
        volumes = np.asarray(sums, np.float64).reshape(-1, self._count)
        pairs = (volumes * volumes[self._facing]).sum(axis=0)
        if len(self._facing) == 1:  # There are no loops.
            pairs -= np.bincount(groups, parts**2, self._count)
        return volumes, np.maximum(pairs, 0) / self._total

    def _estimate(self, held: Memberships, priors: Floats, anchored: bool) -> Model:
        """The rates and shares that best explain these memberships."""
        nodes, slots = _listed(held)
        groups, (volumes, exposures) = held.groups[nodes, slots], self._exposures(held, nodes, slots)
        inside = np.bincount(groups, held.explained[nodes, slots], self._count)
        in_groups = volumes.sum(axis=1, keepdims=True)
        among_members = float((in_groups * in_groups[self._facing]).sum()) / self._total
        background = (max(among_members - inside.sum(), 0) + 1) / (among_members + 1)
        # Rates lean towards a common trend, in which every group keeps the same share of its links.
        inverse_volumes = 1 / np.maximum(volumes.sum(axis=0), self._links.degrees.mean())
        trend = inverse_volumes * (inside.sum() + 1) / (exposures @ inverse_volumes + 1 / self._total)
        rates = trend * (inside + 2 * PRIOR_LINKS) / (exposures * trend + 2 * PRIOR_LINKS)

        reach = volumes[self._facing] / self._total
        if len(self._facing) == 1:  # A member does not reach itself.
            reach = exposures / np.maximum(volumes, 1e-30)
        costs = np.hstack([rates * reach, (1 - background) * in_groups[self._facing] / self._total])
        sizes = np.bincount(groups, minlength=self._count) + 1e-9
        affinities, log_shares = (rates / background).astype(np.float32), np.log(sizes / sizes.sum())
        return Model(
            background, affinities, costs, log_shares, priors, self._homes, 0.0, anchored, self._copies
        )

    def _excess_triangles(self, model: Model, held: Memberships) -> float:
        """By what share the groups have more triangles than the model says, beyond two standard errors."""
        # A small graph must not seem to hold more evidence for being sampled many times over.
        samples = min(_PATHS, len(self._links.neighbours))
        closed, expected = closed_paths(self._links, model, held, self._total, samples, self._seed)
        return max((closed - 2 * math.sqrt(expected + 1)) / (expected + 1) - 1, 0.0)


def _likeliest_priors(evidence: Floats) -> Floats:
    """The shares of the nodes with each number of groups, by expectation-maximisation.

    That of no group stays at one node: if it were learnt, it would draw in the nodes with many groups.
    """
    priors: Floats = np.ones(MOST_GROUPS + 1, np.float32)
    for _ in range(_MIXTURE_STEPS):
        priors[0] = priors.sum() / len(evidence)
        priors = priors * (1 / (evidence @ priors) @ evidence) + np.float32(0.01)
    priors[0] = 1
    return priors.astype(np.float64) / priors.sum()
