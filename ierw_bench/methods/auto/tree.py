"""The tree that grows as the closest groups of a partition are joined, and how long its groups live.

Two groups with a weight w between them and the shares a and b of the graph's degrees have the closeness
w / (2m · a · b) · (1/a + 1/b) ** EVENNESS. Without the last factor, that is the resolution below which
modularity would join them. A group lives from the closeness of its two halves to that at which it joins.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from ierw_bench.core.graph import Floats, Ints
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.communities.bisection import Bisector
from ierw_bench.kernels.communities.contraction import WeightedGraph, contract, renumbered
from ierw_bench.kernels.graphs.adjacency import label_components
from ierw_bench.methods.refinement import PlantedPartition

# At 0, one giant group grows beside tiny outliers; at 1, large groups stay cut up.
EVENNESS = 0.25
LEAST_SIDE = 0.25  # Of a group that is cut in two. Shedding a few dangling nodes does not end it.
_GROUPS_PER_MERGER = 10  # In one round. So the rounds are few, also where all groups link to one hub.


class Tree(NamedTuple):
    """Merger i joins the groups that hold the leaves `pairs[i]`, at the closeness `heights[i]`."""

    pairs: Ints
    heights: Floats
    weights: Floats  # Between the two groups.

    def cut(self, count: int) -> Ints:
        """Each leaf's group, once `count` groups remain."""
        pairs = self.pairs.astype(np.int32)
        pairs.flags.writeable = False  # Like a Graph's edges, so that the kernel compiles once.
        leaves = len(pairs) + 1
        return label_components(leaves, pairs, np.arange(len(pairs)) < leaves - count)


class Cuts(NamedTuple):
    """For the cut into k groups, at index k − 1: the two terms of modularity, and the mean log lifetime."""

    inside: Floats
    expected: Floats
    life: Floats


def grow(groups: WeightedGraph, evenness: float) -> Tree:
    """Join the closest groups again and again. `groups` is the connected graph of the leaves."""
    founders, volume = np.arange(len(groups.degrees)), groups.degrees.sum()
    pairs, heights, weights = [], [], []
    while len(founders) > 1:
        shares, lengths = groups.degrees / volume, np.diff(groups.starts)
        own, other = np.repeat(shares, lengths), shares[groups.neighbours]
        closeness = groups.weights / volume / own / other * (1 / own + 1 / other) ** evenness
        closest = np.maximum.reduceat(closeness, groups.starts[:-1])
        at_most = np.flatnonzero(closeness == np.repeat(closest, lengths))
        entries = at_most[np.searchsorted(at_most, groups.starts[:-1])]
        partners = groups.neighbours[entries]
        # A group may take in several smaller ones in a round, but then joins none itself.
        hosts, busy = np.arange(len(founders)), set()
        for a in np.argsort(-closest, kind="stable")[: len(founders) // _GROUPS_PER_MERGER + 1].tolist():
            guest, host = sorted((a, int(partners[a])), key=lambda group: (shares[group], group))
            if guest not in busy and hosts[host] == host:
                hosts[guest] = host
                busy |= {guest, host}
                pairs.append((founders[host], founders[guest]))
                heights.append(closest[a])
                weights.append(groups.weights[entries[a]])
        founders = founders[hosts == np.arange(len(hosts))]
        between, groups = groups.weights.sum(), contract(groups, renumbered(hosts))
        # Two guests of one host may be linked too.
        weights[-1] += (between - groups.weights.sum()) / 2 - sum(weights[-len(hosts) + len(founders) :])
    return Tree(np.array(pairs, np.int64).reshape(-1, 2), np.minimum.accumulate(heights), np.array(weights))


def cuts(model: PlantedPartition, labels: Ints, groups: WeightedGraph, tree: Tree) -> Cuts:
    """Measure every cut of the tree over the groups of `labels`, whose graph is `groups`."""
    volume, members = groups.degrees.sum(), np.argsort(labels, kind="stable")
    shares, sizes = groups.degrees / volume, np.bincount(labels)
    waists = _bisector(model)(members, np.append(0, sizes.cumsum()), LEAST_SIDE).densities * volume
    # A lone node and a group in pieces cannot be timed, and count as not living.
    births = np.where(np.isfinite(waists), waists, 0) * (4 / shares) ** EVENNESS
    leaves = list(zip(births.tolist(), sizes.tolist(), shares.tolist(), [0] * len(sizes), strict=True))
    lived, expected = np.zeros(len(sizes) + 1), [float(shares @ shares)]
    for done, ((a, b), height) in enumerate(zip(tree.pairs.tolist(), tree.heights.tolist(), strict=True), 1):
        for birth, size, _, since in leaves[a], leaves[b]:
            life = size * math.log(max(birth / height, 1))
            lived[since] += life
            lived[done] -= life
        expected.append(expected[-1] + 2 * leaves[a][2] * leaves[b][2])
        leaves[a] = height, leaves[a][1] + leaves[b][1], leaves[a][2] + leaves[b][2], done
    inside = 1 - groups.weights.sum() / volume + np.append(0, 2 * tree.weights.cumsum() / volume)
    return Cuts(inside[::-1], np.array(expected)[::-1], lived.cumsum()[-2::-1] / len(labels))


def split(model: PlantedPartition, labels: Ints, count: int) -> Ints:
    """Labels for `count` groups, made by cutting the group with the thinnest waist again and again."""
    labels, members, bisect = labels.copy(), np.argsort(labels, kind="stable"), _bisector(model)
    waiting: list[tuple[float, int, int, int]] = []

    def look_at(bounds: Ints) -> None:
        first, last = bounds[0], bounds[-1]
        found = bisect(members[first:last], bounds - first, LEAST_SIDE)
        members[first:last] = found.members
        # Density alone falls with size, and would cut up large groups that have no waist at all.
        conductances = found.densities * np.add.reduceat(model.degrees[found.members], bounds[:-1] - first)
        for entry in zip(conductances, bounds[:-1], first + found.cuts, bounds[1:], strict=True):
            if entry[3] - entry[1] > 1:
                heapq.heappush(waiting, entry)

    look_at(np.append(0, np.bincount(labels).cumsum()))
    for label in range(labels.max() + 1, count):
        _, first, cut, last = heapq.heappop(waiting)
        labels[members[cut:last]] = label
        look_at(np.array([first, cut, last]))
    return labels


def _bisector(model: PlantedPartition) -> Bisector:
    return Bisector(model.graph.adjacency, model.entry_counts, model.degrees, derive_seed(model.seed, "cuts"))
