"""How far a connected graph departs from the block model, by its triangles and its links between groups."""

import math
from typing import NamedTuple

import numpy as np

from ierw_bench.core.graph import Floats, Ints
from ierw_bench.core.progress import announce
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.communities.belief_propagation import Totals
from ierw_bench.kernels.communities.contraction import WeightedGraph, leaving_weights
from ierw_bench.kernels.communities.group_links import coincidences
from ierw_bench.methods.refinement import PlantedPartition

SOME_MISFIT = 0.1  # Nine LFR graphs and planted partitions in ten measure under half of this.
_SAMPLED_PATHS = 20_000
_BALANCING_STEPS = 30  # Each about halves the error, unless one group holds most of the outward links.


class Misfit(NamedTuple):
    """The shares of two patterns of links that a fitted model leaves unexplained, each from 0 to 1."""

    pairs: float = 0.0
    triangles: float = 0.0

    @property
    def doubt(self) -> float:
        """The larger share, or 0 where the model fits."""
        return max(self) if max(self) > SOME_MISFIT else 0.0


def misfit(model: PlantedPartition, labels: Ints) -> Misfit:
    announce("checking the fit")
    leaving = leaving_weights(model.weighted, labels)
    totals = model.totals(labels, np.bincount(labels, leaving).astype(np.float64))
    return Misfit(unexplained_pairs(model, labels, leaving), unexplained_triangles(model, labels, totals))


def unexplained_pairs(model: PlantedPartition, labels: Ints, leaving: Floats) -> float:
    """The share that chance does not explain, among the pairs of links that join the same two groups.

    `leaving` is each node's weight to other groups. Pairs with a node in common are left out, since closing a
    triangle makes those.
    """
    count = int(labels.max()) + 1
    if count <= 3:  # Any weights between three groups could be random.
        return 0.0
    outward = np.bincount(labels, leaving)
    # At random, groups a and b have a weight of pull[a] · pull[b] between them.
    pull = np.sqrt(outward)
    for _ in range(_BALANCING_STEPS):
        pull = np.sqrt(pull * outward / np.maximum(pull.sum() - pull, 1e-100))
    apart = pull * (1 - np.bincount(labels, leaving**2) / outward**2)
    expected = apart.sum() ** 2 - apart @ apart
    observed = coincidences(model.weighted, labels, 1 / pull)
    return float(1 - expected / observed) if observed > expected > 0 else 0.0


def unexplained_triangles(model: PlantedPartition, labels: Ints, totals: Totals) -> float:
    """The share that the model does not explain, among the paths of two links whose ends are linked too.

    The paths are a sample. Each begins with a random link, so that those through hubs do not swamp the rest.
    In a two-mode graph they have three links.
    """
    starts, neighbours, weights, degrees = model.weighted
    rng, modes = np.random.default_rng(derive_seed(model.seed, "paths")), 1 + (model.graph.sides is not None)
    first = np.sort(rng.integers(len(neighbours), size=min(_SAMPLED_PATHS, 10 * len(neighbours))))
    a, b, counts = neighbours[first], np.searchsorted(starts, first, "right") - 1, weights[first]
    previous = a
    for _ in range(modes):
        step = rng.integers(starts[b], starts[b + 1])
        previous, b, counts = b, neighbours[step], counts * weights[step] * (neighbours[step] != previous)
    exposures = model.exposures(totals)
    inner_rates = totals.inside / np.maximum(exposures, 1e-100)
    rates = np.where(
        labels[a] == labels[b], inner_rates[labels[a]], model.rate_between(totals.between, exposures)
    )
    expected = counts @ np.minimum(modes * rates * degrees[a] * degrees[b] / (2 * model.total), 1)
    observed = counts @ _weights_between(model.weighted, a, b)
    # Two standard deviations are allowed for chance.
    return float(max(1 - (expected + 2 * math.sqrt(expected)) / observed, 0)) if observed else 0.0


def _weights_between(graph: WeightedGraph, a: Ints, b: Ints) -> Floats:
    """The weight of the link between `a[i]` and `b[i]`, or 0, by a binary search in all lists at once."""
    low, high = graph.starts[a], graph.starts[a + 1] - 1
    for _ in range(int((high - low).max()).bit_length()):
        middle = (low + high) // 2
        is_later = (graph.neighbours[middle] < b) & (low < high)
        low, high = np.where(is_later, middle + 1, low), np.where(is_later, high, middle)
    return graph.weights[low] * (graph.neighbours[low] == b)


def groups_implied_by_triangles(model: PlantedPartition) -> float:
    """The least number of barely detectable groups that would close as many triangles as the graph has.

    With q the mean excess degree, a random graph has q³/6 · n(n − 1)/(n − 2)² triangles. Each group but one
    adds λ³/6, where λ is its eigenvalue, and detection ends where λ² is the variance of a node's links.
    """
    n, degrees = model.graph.n_nodes, model.degrees
    excess_degree = (degrees @ degrees - 2 * model.counts @ model.counts) / (2 * model.total)
    if n <= 3 or excess_degree <= 0:
        return 1.0
    surplus = 6 * model.triangles - excess_degree**3 * n * (n - 1) / (n - 2) ** 2
    return float(1 + surplus / (excess_degree / model.copies) ** 1.5)
