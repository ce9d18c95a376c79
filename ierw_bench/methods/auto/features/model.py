"""`auto`'s planted partition model, with one more term: a group's features scatter about its own centre."""

from typing import Any, NamedTuple

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.communities.belief_propagation import Model, Totals
from ierw_bench.kernels.features.joint_sweep import WIDTH, sweep
from ierw_bench.methods.auto.features.weights import Weights, calibrated
from ierw_bench.methods.refinement import PlantedPartition

# The start is close already. More sweeps gain little on planted groups, and drift on real networks.
_SWEEPS = 4
_SETTLED = 0.005  # The share of the nodes that change groups in a sweep.
# The least share of an axis's variance that lies within the groups. A category can have none.
_LEAST_SCATTER = 0.01
# The weights are calibrated on so many nodes, or on fewer where nodes times groups would pass the second.
_JUDGES, _MOST_CELLS = 1000, 500_000


class Beliefs(NamedTuple):
    """Node i is in `groups[i, s]`, one of `n_groups`, with probability `chances[i, s]`, best first."""

    groups: Ints
    chances: Floats
    n_groups: int

    @staticmethod
    def certain(labels: Ints) -> "Beliefs":
        """A node with the label -1 is in no group."""
        groups, chances = np.zeros((len(labels), WIDTH), np.int32), np.zeros((len(labels), WIDTH), np.float32)
        groups[:, 0], chances[:, 0] = np.maximum(labels, 0), labels >= 0
        return Beliefs(groups, chances, int(labels.max()) + 1)

    @property
    def labels(self) -> Ints:
        return self.groups[:, 0].astype(np.int64)

    def matrix(self) -> Any:
        """The chances as a sparse matrix, with a row for each node and a column for each group."""
        from scipy import sparse

        held = np.flatnonzero(self.chances)
        starts = np.append(0, np.bincount(held // WIDTH, minlength=len(self.groups)).cumsum())
        cells = self.chances.ravel()[held], self.groups.ravel()[held], starts
        return sparse.csr_array(cells, (len(self.groups), self.n_groups))

    def chance_of(self, labels: Ints) -> Floats:
        """Each node's probability of being in the group that `labels` gives it."""
        return np.minimum((self.chances * (self.groups == labels[:, None])).sum(axis=1, dtype=np.float64), 1)


class Fit(NamedTuple):
    """The outcome of the sweeps, and the weights that they used."""

    beliefs: Beliefs
    weights: Weights


class JointModel:
    """One graph with a point for each node, to be fitted from any start. It centres the points in place.

    `links` is the adjacency matrix, with the weights as `auto` reads them. `sides` selects each kind of node.
    """

    def __init__(self, graph: Graph, points: Floats, seed: int) -> None:
        from scipy import sparse

        self.graph, self.points = graph, points
        self._planted = PlantedPartition(graph, seed) if graph.n_edges else None
        starts, neighbours, links = graph.adjacency
        counts = self._planted.counts if self._planted else np.empty(0)
        self.links = sparse.csr_array(
            (counts.astype(np.float32)[links], neighbours, starts), (len(points),) * 2
        )
        self.degrees = self.links.sum(axis=1, dtype=np.float64)
        self.sides: list[Any] = [slice(None)]
        if graph.sides is not None and graph.n_edges:
            self.sides = [graph.sides == 0, graph.sides == 1]
        for side in self.sides:  # Otherwise the kind of node would pass for a community.
            points[side] -= points[side].mean(axis=0, dtype=np.float64).astype(np.float32)
        self._whitening = whitening(points.T @ points / len(points))
        self._order = np.random.default_rng(derive_seed(seed, "feature sweeps")).permutation(graph.n_nodes)

    def fit(
        self,
        labels: Ints,
        weights: Weights | None = None,
        keep_groups: bool = False,
        within: Ints | None = None,
        sweeps: int = _SWEEPS,
    ) -> Fit:
        """Sweep from `labels`, which run from 0 without gaps, and are -1 for nodes that have no group yet.

        The `weights` are calibrated unless given. With `keep_groups`, no group is emptied. With `within`, a
        coarser partition, each group keeps to the part that holds most of it.
        """
        beliefs, inside = Beliefs.certain(labels), self._inside(labels)
        groups, chances, count = beliefs
        homes = np.zeros(len(labels), np.int64) if within is None else within
        parents = np.zeros(count, np.int64) if within is None else majorities(labels, within)
        nodes = self._order, *self.graph.adjacency, self.links.data, self.degrees, self.points, homes, parents
        messages = np.zeros((self.graph.n_edges, 2, WIDTH), np.float32)
        messages[:, :, 0] = 1
        members = beliefs.matrix()
        sizes = np.bincount(members.indices).astype(np.float64)
        rates, (slopes, offsets) = self._rates(members, inside), self._discriminants(members, sizes)
        log_shares = np.log(sizes / sizes.sum())
        copies = self._planted.copies if self._planted else 1.0
        if weights is None:
            judges = self._order[: max(min(_JUDGES, _MOST_CELLS // count), 1)]
            by_links = (self.links[judges] @ members).toarray() * np.log1p(rates.affinities)
            by_links -= np.outer(self.degrees[judges], rates.pressure * rates.affinities * rates.volumes)
            weights = calibrated(copies * by_links, self.points[judges] @ slopes.T + offsets, log_shares)
        # Estimated anew after each sweep, the features' term would feed on its own verdicts.
        features = slopes * np.float32(weights.features), log_shares + weights.features * offsets
        for done in range(sweeps):
            rates = self._rates(beliefs.matrix(), inside) if done else rates
            links = rates.affinities, rates.pressure, copies * weights.links, rates.volumes
            before = groups[:, 0].copy()
            inside = sweep(*nodes, *features, *links, groups, chances, messages)
            if keep_groups:
                _restore_emptied(beliefs, before)
            if np.mean(groups[:, 0] != before) < _SETTLED:
                break
        return Fit(beliefs, weights)

    def link_gain(self, labels: Ints) -> float:
        """The nats that a partition saves in stating the links, less those that it takes to state it."""
        assert self._planted
        planted, totals = self._planted, self._totals(Beliefs.certain(labels).matrix(), self._inside(labels))
        seen, expected = np.append(totals.inside, totals.between), planted.exposures(totals)
        expected = np.append(expected, planted.exposure - expected.sum())
        used = (seen > 0) & (expected > 0)
        saved = planted.copies * seen[used] @ np.log(seen[used] / expected[used])
        return float(saved) - partition_cost(labels)

    def feature_gain(self, labels: Ints) -> float:
        """The nats that a partition saves in stating the points, beyond what a random one would."""
        sizes = np.bincount(labels[labels >= 0]).astype(np.float64)
        explained = self._between_groups(Beliefs.certain(labels).matrix(), sizes)[1]
        saved = -len(labels) * np.log(np.maximum(1 - explained, _LEAST_SCATTER)).sum()
        return float(saved - len(sizes) * len(explained)) / 2

    def _totals(self, members: Any, inside: Floats) -> Totals:
        sizes = np.bincount(members.indices, members.data, len(inside))
        volumes, squares = self.degrees @ members, self.degrees**2 @ members.power(2)
        return Totals(inside, sizes, volumes, squares, self.degrees.sum() / 2 - inside.sum())

    def _between_groups(self, members: Any, sizes: Floats) -> tuple[Floats, Floats, Floats]:
        """The groups' whitened centres, and the shares of the variance that they explain along some axes."""
        means = (members.T @ self.points / sizes[:, None]) @ self._whitening
        explained, axes = np.linalg.eigh((means.T * sizes) @ means / len(self.points))
        return means, explained, axes

    def _inside(self, labels: Ints) -> Floats:
        """The weight of the links inside each group."""
        first, second = labels[self.graph.edges].T
        inner = (first == second) & (first >= 0)
        counts = self._planted.counts[inner] if self._planted else None
        return np.bincount(first[inner], counts, labels.max() + 1).astype(np.float64)

    def _rates(self, members: Any, inside: Floats) -> Model:
        """The links' part of the model, estimated as without features."""
        if not self._planted:
            return Model(np.ones_like(inside), np.zeros_like(inside), np.zeros_like(inside), 0.0, 0.0)
        return self._planted.estimate(self._totals(members, inside), keep_groups=False)

    def _discriminants(self, members: Any, sizes: Floats) -> tuple[Floats, Floats]:
        """A point's log-likelihood in a group is its product with the group's slopes, plus an offset.

        This is linear discriminant analysis, with each centre shrunk by as much of it as could be chance.
        """
        means, explained, axes = self._between_groups(members, sizes)
        scatter = np.maximum(1 - explained, _LEAST_SCATTER)
        axes = axes / np.sqrt(scatter)
        # Centres of random groups would differ too, by the sampling error of their means.
        by_chance = max(len(sizes) - 1, len(explained)) / sizes.sum()
        spread = np.maximum(explained / scatter - by_chance, 0)
        centres = means @ axes * (spread / (spread + np.maximum(1 / sizes[:, None], by_chance)))
        slopes = np.ascontiguousarray(centres @ (self._whitening @ axes).T, np.float32)
        return slopes, -(centres**2).sum(axis=1) / 2


def whitening(covariance: Floats) -> Floats:
    """A matrix that takes points with this covariance to uncorrelated axes of variance 1."""
    variances, axes = np.linalg.eigh(covariance.astype(np.float64))
    kept = variances > max(1e-5 * variances[-1], 1e-12)
    return np.asarray(axes[:, kept] / np.sqrt(variances[kept]))


def partition_cost(labels: Ints) -> float:
    """The nats that it takes to state the group of each node that has one."""
    sizes = np.bincount(labels[labels >= 0])
    return float(-sizes @ np.log(sizes / sizes.sum()))


def majorities(labels: Ints, others: Ints) -> Ints:
    """For each group of `labels`, the group of `others` that holds most of its nodes. -1 is no group."""
    width, placed = int(others.max()) + 1, labels >= 0
    cells, counts = np.unique(labels[placed] * width + others[placed], return_counts=True)
    largest_last = cells[np.argsort(counts, kind="stable")]
    winners = np.zeros(labels.max() + 1, np.int64)
    winners[largest_last // width] = largest_last % width
    return winners


def _restore_emptied(beliefs: Beliefs, before: Ints) -> None:
    """Give back to each group that a sweep emptied the nodes that it had, with their chances of it."""
    groups, chances, count = beliefs
    while len(nodes := np.flatnonzero(np.bincount(groups[:, 0], minlength=count)[before] == 0)):
        chance = (chances[nodes] * (groups[nodes] == before[nodes, None])).sum(axis=1)
        groups[nodes, 0], chances[nodes] = before[nodes], 0
        chances[nodes, 0] = np.maximum(chance, 1e-6)
