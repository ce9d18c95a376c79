"""Refine a partition by belief propagation on the degree-corrected planted partition model.

Links fall at random in proportion to their ends' degrees, at one rate between groups and at a higher
rate of its own inside each. The rates and the groups' shares are estimated anew after every sweep, so
groups that explain nothing empty out. This step is not in the paper.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ierw_bench.core.clock import now
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.progress import advance, announce
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.communities.belief_propagation import Beliefs, Links, Model, Totals
from ierw_bench.kernels.communities.common_neighbours import common_neighbours
from ierw_bench.kernels.communities.contraction import (
    inner_weights,
    renumbered,
    unweighted_graph,
    weighted_graph,
)
from ierw_bench.kernels.communities.schedule import Schedule, plan_sweeps
from ierw_bench.methods.detectors.protocol import split_by_component
from ierw_bench.methods.link_counts import link_counts

STRONG = 4.0  # Nats of evidence a node. With less, the evidence can stall for many sweeps before groups form.
# Sweeps end when a node's leading probability changes by less than this on average, or the evidence by less
# than this share of what it has beyond `STRONG`.
TOLERANCE = 0.001
PRIOR_LINKS = 2.0  # How many links' worth of pull the common trend has on a group's own rate.
_MOST_SWEEPS = 60
_EMPTY = 0.5  # Nodes.
_MOST_COPIES = 30.0  # A clique has no variance at all.
# From so many links on, a node keeps 8 groups in mind and not 16, which halves the memory.
_NARROW_FROM_LINKS = 200_000
_SAMPLED_LINKS = 50_000  # Their triangles tell those of all links to a few per cent.


class Refined(NamedTuple):
    """A partition, and the probability of each node's group."""

    labels: Ints
    confidence: Floats


class Fit(NamedTuple):
    """A fitted model. Node i is in the group `candidates[i, s]` with probability `chances[i, s]`.

    `labels` are the likeliest groups, numbered anew. `evidence` is the log-odds of the model against a random
    graph with the same degrees, in nats.
    """

    labels: Ints
    evidence: float
    candidates: Ints
    chances: Floats

    @property
    def n_groups(self) -> int:
        return int(self.labels.max()) + 1

    @staticmethod
    def undivided(n_nodes: int) -> "Fit":
        labels = np.zeros(n_nodes, np.int64)
        return Fit(labels, 0.0, labels[:, None], np.ones((n_nodes, 1)))


def refine(graph: Graph, labels: Ints, seed: int) -> Refined:
    """Each node's likeliest group, and its probability. Components too small to divide keep their labels."""
    refined, confidence = np.array(labels, dtype=np.int64), np.ones(graph.n_nodes)
    for part in graph.parts:
        fit = PlantedPartition(part.graph, seed).fit(labels[part.nodes])
        refined[part.nodes], confidence[part.nodes] = fit.labels, fit.chances[:, 0]
    return Refined(split_by_component(graph, refined), confidence)


class PlantedPartition:
    """The model of one connected graph, to be fitted from any start. `seconds` is the time spent on fits."""

    def __init__(self, graph: Graph, seed: int) -> None:
        self.graph, self.seed, self.seconds = graph, seed, 0.0
        self.counts = link_counts(graph, seed)
        self.even = bool(self.counts.min() == 1)
        self.weighted = (
            unweighted_graph(graph.adjacency) if self.even else weighted_graph(graph.adjacency, self.counts)
        )
        self.degrees = self.weighted.degrees
        # As the kernels take them: one for each entry of the neighbour lists, and none if all are 1.
        self.entry_counts = np.empty(0) if self.even else self.weighted.weights
        self.entry_counts.flags.writeable = False
        self.total = float(self.degrees.sum()) / 2
        # The links expected at rate 1: there are no loops.
        self.exposure = self.total - float(self.degrees @ self.degrees) / (4 * self.total)
        self.copies = self._inverse_dispersion()

    def fit(self, labels: Ints, sweeps: int | None = None) -> Fit:
        """Sweep until the beliefs settle. With a number of `sweeps`, small groups are kept from emptying."""
        labels, n, started = from_zero(labels), self.graph.n_nodes, now()
        if not labels.any():
            return Fit.undivided(n)
        links = Links(*self.weighted[:2], self.entry_counts, self.degrees, self.copies)
        wide = labels.max() >= 8 and self.graph.n_edges < _NARROW_FROM_LINKS
        beliefs = Beliefs(links, self._schedule, labels, 16 if wide else 8)
        totals, evidence = self.totals(labels), -math.inf
        for sweep in range(sweeps or _MOST_SWEEPS):
            estimate = self.estimate(totals, keep_groups=sweeps is not None)
            announce(f"refining the groups: sweep {sweep + 1}")
            totals = beliefs.sweep(estimate, advance)
            before, evidence = evidence, self._evidence(estimate, totals)
            # The first sweep's messages do not agree with each other yet, so its totals prove nothing.
            if sweep and (
                totals.change < TOLERANCE * n or abs(evidence - before) < TOLERANCE * (evidence - STRONG * n)
            ):
                break
        labels = from_zero(beliefs.groups[:, 0])
        beliefs.marginals[np.arange(beliefs.marginals.shape[1]) >= beliefs.counts[:, None]] = 0
        self.seconds += now() - started
        return Fit(labels, evidence, beliefs.groups, beliefs.marginals) if labels.any() else Fit.undivided(n)

    def totals(self, labels: Ints, outward: Floats | None = None) -> Totals:
        """The sums that the model needs of one partition, whose labels run from 0.

        A caller that knows each group's `outward` weight spares a pass over the links.
        """
        sizes = np.bincount(labels).astype(np.float64)
        volumes, squares = np.bincount(labels, self.degrees), np.bincount(labels, self.degrees**2)
        inside = (
            inner_weights(self.weighted, labels) if outward is None else np.maximum(volumes - outward, 0) / 2
        )
        return Totals(inside, sizes, volumes, squares, max(self.total - float(inside.sum()), 0.0))

    @cached_property
    def triangles(self) -> float:
        """The triangles, each counted as the product of its links' counts. A large graph's are sampled."""
        every = self.graph.n_edges // _SAMPLED_LINKS + 1
        paths = common_neighbours(self.graph.adjacency, self.entry_counts, every)
        return every * float((self.counts[::every] * paths).sum()) / 3

    def modularity(self, labels: Ints) -> float:
        totals = self.totals(labels)
        shares = totals.volumes / (2 * self.total)
        return float(totals.inside.sum() / self.total - shares @ shares)

    def exposures(self, totals: Totals) -> Floats:
        """The links expected inside each group at rate 1."""
        return np.maximum(totals.volumes**2 - totals.squares, 0) / (4 * self.total)

    def rate_between(self, between: float, exposures: Floats) -> float:
        # Half a link on each side keeps the rate finite and above 0.
        return float((max(between, 0) + 0.5) / (max(self.exposure - exposures.sum(), 0) + 0.5))

    @cached_property
    def _schedule(self) -> Schedule:
        return plan_sweeps(*self.weighted[:2], np.random.default_rng(derive_seed(self.seed, "refinement")))

    def _inverse_dispersion(self) -> float:
        """How many independent links each one is worth: 1 in a sparse graph, and 1 / (1 − p) at density p.

        A pair has one link at most, so a dense graph varies less about its degrees than the model expects.
        """
        squares, scale = self.degrees**2, 1 / (2 * self.exposure)
        observed = float(self.total if self.even else self.counts @ self.counts)
        # A pair is expected to have scale · kᵢ · kⱼ.
        expected = scale**2 * (squares.sum() ** 2 - squares @ squares) / 2
        if expected < observed / 20:  # The answer would round to 1.
            return 1.0
        ends = self.degrees[self.graph.edges]
        residual = observed - 2 * scale * (self.counts * ends[:, 0]) @ ends[:, 1] + expected
        return max(round(observed / max(float(residual), observed / _MOST_COPIES), 1), 1.0)

    def estimate(self, totals: Totals, keep_groups: bool) -> Model:
        """The rates and shares that best explain the last sweep's totals."""
        inside, sizes, volumes = totals[:3]
        exposures = self.exposures(totals)
        rate = self.rate_between(totals.between, exposures)
        # Rates lean towards a common trend, in which every group keeps the same share of its links.
        inverse_volumes = 1 / np.maximum(volumes, 1e-9)
        excess = max(inside.sum() / rate - exposures.sum(), 0) / max(float(exposures @ inverse_volumes), 1e-9)
        if not inside.any():  # Nodes that start alone need some reason to join.
            excess = 2 * self.total
        trend = 1 + excess * inverse_volumes
        ratios = trend * (inside + PRIOR_LINKS) / (rate * exposures * trend + PRIOR_LINKS)
        live = sizes > min(_EMPTY, sizes.max() / 2)
        shares = np.maximum(sizes - _EMPTY, 0) + 1e-30
        if keep_groups:
            shares += live * np.minimum(sizes, self.graph.n_nodes / live.sum())
        affinities = np.maximum(ratios - 1, 0) * live
        return Model(shares / shares.sum(), affinities, volumes, rate / (2 * self.total), rate)

    def _evidence(self, model: Model, totals: Totals) -> float:
        """The Bethe approximation of the likelihood summed over all partitions, less the null model's."""
        gain = model.rate * float(model.affinities @ self.exposures(totals))
        gain += self._log_likelihood_at(model.rate) - self._log_likelihood_at(self.total / self.exposure)
        live = totals.sizes > _EMPTY
        cost = _parameter_cost(self.copies * totals.inside[live], totals.sizes[live], self.graph.n_nodes)
        return totals.log_partition + self.copies * gain - cost

    def _log_likelihood_at(self, rate: float) -> float:
        """The log-likelihood of one rate everywhere, up to a constant."""
        linked = self.total * math.log(rate) if self.even else np.log1p(self.counts * (rate - 1)).sum()
        return float(linked) - rate * self.exposure


def from_zero(labels: Ints) -> Ints:
    """The same groups in the same order, numbered from 0 without gaps."""
    if labels.min() < 0 or labels.max() >= 4 * len(labels):
        return np.unique(labels, return_inverse=True)[1]
    return renumbered(labels).astype(np.int64)


def _parameter_cost(inside: Floats, sizes: Floats, n: int) -> float:
    """The nats that it takes to state the groups' rates and shares, to the precision that they have."""
    count = min(max(len(sizes), 1), n)
    shares = math.lgamma(n) - math.lgamma(count) - math.lgamma(n - count + 1)
    shares += (math.log(2 * math.pi * n) - np.log(2 * math.pi * sizes).sum()) / 2
    # Every numbering of the groups is an equally good fit, and the sweeps have counted only one.
    return float(np.log1p(np.maximum(inside, 0)).sum() / 2 + max(shares, 0) - math.lgamma(count + 1))
