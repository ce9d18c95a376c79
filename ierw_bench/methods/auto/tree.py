"""The tree that grows as the closest groups of a partition are joined, and how long its groups live.

Two groups with a weight w between them and the shares a and b of the graph's degrees have the closeness
w / (2m · a · b) · (1/a + 1/b) ** EVENNESS. Without the last factor, that is the resolution below which
modularity would join them. A group's life is the closeness of its two halves over that at which it joins.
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
    """Merger i joins the groups that hold the leaves `pairs[i]`, at the closeness `heights[i]`.

    For the cut into k groups, `outside[k - 1]` is the share of the weight that lies between groups, and
    `apart[k - 1]` the share that would by chance. Modularity is their difference.
    """

    pairs: Ints
    heights: Floats
    outside: Floats
    apart: Floats

    def cut(self, count: int) -> Ints:
        """Each leaf's group, once `count` groups remain."""
        pairs = self.pairs.astype(np.int32)
        pairs.flags.writeable = False  # Like a Graph's edges, so that the kernel compiles once.
        leaves = len(pairs) + 1
        return label_components(leaves, pairs, np.arange(len(pairs)) < leaves - count)

    def steadiest_count(self) -> int:
        """The number of groups, from 2 to half of the leaves, after which the next merger is furthest off."""
        leaves = len(self.heights) + 1
        counts = np.arange(2, max(leaves // 2, 2) + 1)
        return int(counts[np.argmax(self.heights[leaves - counts - 1] / self.heights[leaves - counts])])


def grow(groups: WeightedGraph) -> Tree:
    """Join the closest groups again and again. `groups` is the connected graph of the leaves."""
    founders, volume = np.arange(len(groups.degrees)), groups.degrees.sum()
    pairs: list[tuple[int, int]] = []
    heights, weights, products = [], [], []
    while len(founders) > 1:
        shares, lengths = groups.degrees / volume, np.diff(groups.starts)
        own, other = np.repeat(shares, lengths), shares[groups.neighbours]
        closeness = groups.weights / volume / own / other * (1 / own + 1 / other) ** EVENNESS
        closest = np.maximum.reduceat(closeness, groups.starts[:-1])
        at_most = np.flatnonzero(closeness == np.repeat(closest, lengths))
        entries = at_most[np.searchsorted(at_most, groups.starts[:-1])]
        # A group may take in several smaller ones in a round, but then joins none itself.
        hosts, busy, done = np.arange(len(founders)), set(), len(pairs)
        for a in np.argsort(-closest, kind="stable")[: len(founders) // _GROUPS_PER_MERGER + 1].tolist():
            guest, host = sorted((a, int(groups.neighbours[entries[a]])), key=lambda group: shares[group])
            if guest not in busy and hosts[host] == host:
                hosts[guest] = host
                busy |= {guest, host}
                pairs.append((founders[host], founders[guest]))
                heights.append(closest[a])
                weights.append(2 * groups.weights[entries[a]])
                products.append(2 * shares[host] * shares[guest])
                shares[host] += shares[guest]
        founders = founders[hosts == np.arange(len(hosts))]
        between, groups = groups.weights.sum(), contract(groups, renumbered(hosts))
        # Two guests of one host may be linked too.
        weights[-1] += between - groups.weights.sum() - sum(weights[done:])
    outside, apart = np.cumsum([0, *weights[::-1]]) / volume, np.cumsum([0.0, *products[::-1]])
    return Tree(np.array(pairs, np.int64).reshape(-1, 2), np.minimum.accumulate(heights), outside, apart)


def lives(model: PlantedPartition, labels: Ints, tree: Tree) -> Floats:
    """For the cut into k groups, at index k − 1, the geometric mean over the nodes of their groups' lives.

    `labels` gives each node's leaf. A leaf is born at the closeness of the two sides of its thinnest waist.
    """
    volume, sizes = 2 * model.total, np.bincount(labels)
    found = _bisector(model)(np.argsort(labels, kind="stable"), np.append(0, sizes.cumsum()), LEAST_SIDE)
    # A lone node cannot be timed, and counts as not living.
    waists = np.where(np.isfinite(found.densities), found.densities, 0) * volume
    births = waists * (4 * volume / np.bincount(labels, model.degrees)) ** EVENNESS
    groups = [(birth, size, 0) for birth, size in zip(births.tolist(), sizes.tolist(), strict=True)]
    changes = np.zeros(len(sizes) + 1)
    for done, ((a, b), height) in enumerate(zip(tree.pairs.tolist(), tree.heights.tolist(), strict=True), 1):
        for birth, size, since in groups[a], groups[b]:
            lived = size * math.log(max(birth / height, 1))
            changes[since] += lived
            changes[done] -= lived
        groups[a] = height, groups[a][1] + groups[b][1], done
    return np.exp(changes.cumsum()[-2::-1] / len(labels))


def split(model: PlantedPartition, labels: Ints, count: int) -> Ints:
    """Labels for `count` groups, made by cutting the group with the thinnest waist again and again."""
    labels, members, bisect = labels.copy(), np.argsort(labels, kind="stable"), _bisector(model)
    # A node with one link follows its neighbour, unless there are too few other nodes.
    leaves, (starts, neighbours) = np.flatnonzero(model.graph.degrees == 1), model.weighted[:2]
    if count > len(labels) - len(leaves):
        leaves = leaves[:0]
    members = members[~np.isin(members, leaves)]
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

    look_at(np.append(0, np.bincount(labels[members]).cumsum()))
    for label in range(labels.max() + 1, count):
        _, first, cut, last = heapq.heappop(waiting)
        labels[members[cut:last]] = label
        look_at(np.array([first, cut, last]))
    labels[leaves] = labels[neighbours[starts[leaves]]]
    return labels


def _bisector(model: PlantedPartition) -> Bisector:
    return Bisector(model.graph.adjacency, model.entry_counts, model.degrees, derive_seed(model.seed, "cuts"))
