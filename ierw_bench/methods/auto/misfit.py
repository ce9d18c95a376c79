"""How far a connected graph departs from the block model, by its triangles and its links between groups."""

import math
from typing import NamedTuple

import numpy as np

from ierw_bench.core.graph import Floats, Ints
from ierw_bench.kernels.communities.contraction import members_by_group
from ierw_bench.kernels.communities.group_links import links_between_groups
from ierw_bench.methods.refinement import Fit, PlantedPartition

SOME_MISFIT = 0.1  # Nine LFR graphs and planted partitions in ten measure under half of this.
_BALANCING_STEPS = 30  # Each about halves the error, unless one group holds most of the outward links.


class Misfit(NamedTuple):
    """The shares of two patterns of links that a fitted model leaves unexplained, each from 0 to 1."""

    pairs: float = 0.0
    triangles: float = 0.0


def misfit(model: PlantedPartition, fit: Fit) -> Misfit:
    return Misfit(unexplained_pairs(model, fit.labels), unexplained_triangles(model, fit))


def unexplained_pairs(model: PlantedPartition, labels: Ints) -> float:
    """The share that chance does not explain, among the pairs of links that join the same two groups.

    Pairs with a node in common are left out, since closing a triangle makes those.
    """
    count = int(labels.max()) + 1
    if count <= 3:  # Any weights between three groups could be random.
        return 0.0
    members = members_by_group(labels.astype(np.uint32), model.weighted.starts).nodes
    lists, room = (*model.weighted[:2], model.entry_counts), min(2 * model.graph.n_edges, count**2)
    starts, others, _, pairs, leaving = links_between_groups(*lists, labels, members, count, room)
    outward = np.bincount(labels, leaving)
    pull = _pulls(outward)
    apart = pull * (1 - np.bincount(labels, leaving**2) / outward**2)
    expected = apart.sum() ** 2 - apart @ apart
    observed = np.add.reduceat(pairs / pull[others], starts[:-1]) @ (1 / pull)
    return float(1 - expected / observed) if observed > expected > 0 else 0.0


def unexplained_triangles(model: PlantedPartition, fit: Fit) -> float:
    """The share of the triangles that the fitted model would not have, give or take their noise."""
    if fit.totals is None:
        return 0.0
    live = fit.totals.sizes > 0
    inside, sizes, volumes = (values[live] for values in fit.totals[:3])
    wedges = np.bincount(fit.candidates.ravel(), (fit.chances * _wedges(model)[:, None]).ravel(), len(live))
    # The chance that two link ends in a group meet at one node.
    meeting = wedges[live] / np.maximum(volumes, 1e-100) ** 2
    # The triangles are a sixth of the trace of the cube of a matrix: a diagonal one, plus one of rank 1.
    spread = meeting * _pulls(np.maximum(volumes - 2 * inside, 0)) ** 2
    own = 2 * inside * meeting - spread
    trace = own @ (own**2 + 3 * own * spread) + 3 * (own @ spread) * spread.sum() + spread.sum() ** 3
    trace += (2 * inside * meeting) ** 3 @ (_small_size_factor(np.maximum(sizes, 3)) - 1)
    expected = max(float(trace) / 6, 1)
    return max(1 - (expected + math.sqrt(expected)) / max(model.triangles, 1), 0.0)


def groups_implied_by_triangles(model: PlantedPartition) -> float:
    """The least number of barely detectable groups that would close as many triangles as the graph has.

    With q the mean excess degree, a random graph has q³/6 triangles. Each group but one adds λ³/6, where λ
    is its eigenvalue, and detection ends where λ² is the variance of a node's links.
    """
    n, excess_degree = model.graph.n_nodes, _wedges(model).sum() / (2 * model.total)
    if n <= 3 or excess_degree <= 0:
        return 1.0
    surplus = 6 * model.triangles - excess_degree**3 * _small_size_factor(np.float64(n))
    return float(1 + surplus / (excess_degree / model.copies) ** 1.5)


def _pulls(outward: Floats) -> Floats:
    """At random, groups a and b have the weight pull[a] · pull[b] between them, and `outward` in all."""
    outward = np.maximum(np.minimum(outward, outward.sum() - outward), 1e-50)  # Each link has a second end.
    pull = np.sqrt(outward)
    for _ in range(_BALANCING_STEPS):
        pull = np.sqrt(pull * outward / np.maximum(pull.sum() - pull, 1e-100))
    return pull


def _small_size_factor(nodes: Floats | np.float64) -> Floats | np.float64:
    """A random graph of few nodes has this many times the triangles that its degrees predict."""
    return nodes * (nodes - 1) / (nodes - 2) ** 2


def _wedges(model: PlantedPartition) -> Floats:
    """For each node, the summed products of the counts of its ordered pairs of links."""
    starts, _, weights, degrees = model.weighted
    return degrees**2 - (degrees if model.even else np.add.reduceat(weights**2, starts[:-1]))
