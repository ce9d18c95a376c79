"""The rough partitions of one connected graph from which the block model is fitted."""

import math

import numpy as np

from ierw_bench.core.graph import Floats, Ints
from ierw_bench.core.progress import announce
from ierw_bench.kernels.communities.belief_propagation import Totals
from ierw_bench.kernels.communities.contraction import contract, inner_weights, renumbered
from ierw_bench.kernels.communities.leiden import louvain_groups, move_nodes
from ierw_bench.kernels.communities.mergers import best_mergers
from ierw_bench.kernels.spectral.bethe_modes import shows_groups
from ierw_bench.methods.link_counts import implied_resolution
from ierw_bench.methods.refinement import PlantedPartition

# The resolution at which modularity tells small groups apart grows with the graph. At 1, and 1 more for
# every so many nodes, local moves leave nearly all groups whole or in fragments, which mergers can mend.
NODES_PER_RESOLUTION = 400
# Sweeps empty spare groups but split none, so too high a resolution is the safe side.
OVERSHOOT = 1.5
CHEAP_LINKS = 20_000  # Up to here, all starts together take a fraction of a second.
_MOST_TRIES = 4  # Of a resolution. Each gains up to tenfold.
_MODES = 6  # With more groups than this, modularity does as well as the spectrum.


def fragments(model: PlantedPartition, rng: np.random.Generator) -> Ints:
    """Groups that are too fine: Louvain's local moves alone, at a high resolution."""
    n = model.graph.n_nodes
    return move_nodes(model.weighted, np.arange(n), 1 + n / NODES_PER_RESOLUTION, rng)


def merged(model: PlantedPartition, labels: Ints, at_least_one: bool = False) -> Ints:
    """Join groups while that shortens the description of the graph, down to two groups.

    Belief propagation cannot do so, since it moves one node at a time. Mergers are judged on the graph of
    groups, so a round's cost does not depend on the links.
    """
    announce("merging groups")
    graph = contract(model.weighted, labels)
    # Every group of a connected graph has a link to another, unless it is the only one.
    outward = np.add.reduceat(graph.weights, graph.starts[:-1]) if len(graph.weights) else None
    totals = model.totals(labels, outward)
    group_of = np.arange(len(totals.sizes))
    while (count := len(totals.sizes)) > 2:
        exposures = model.exposures(totals)
        rate, group_cost = model.rate_between(totals.between, exposures), math.log(len(labels) / count)
        found = best_mergers(graph, totals.inside, exposures, totals.sizes, rate, model.copies, group_cost)
        guests, hosts, gains = (values[: count - 2] for values in found)
        if gains[0] <= 0 and not (at_least_one and count == len(group_of)):
            break
        groups = np.arange(count)
        groups[guests] = hosts
        groups = renumbered(groups)
        joined = inner_weights(graph, groups)
        inside, sizes, volumes, squares = (np.bincount(groups, values) for values in totals[:4])
        totals = Totals(inside + joined, sizes, volumes, squares, totals.between - joined.sum())
        graph, group_of = contract(graph, groups), groups[group_of]
        if gains[0] <= 0:
            break
    return group_of[labels].astype(np.int64)


def overshot(model: PlantedPartition, rng: np.random.Generator) -> Ints:
    """Louvain, at a resolution that climbs from 1 until it passes the one that its groups imply."""
    resolution = 1.0
    for _ in range(_MOST_TRIES):
        labels = louvain_groups(model.weighted, resolution, rng)
        if (implied := implied_resolution(model.weighted, labels)) <= resolution:
            break
        resolution = OVERSHOOT * implied
    return labels


def with_about(model: PlantedPartition, groups: float, rng: np.random.Generator) -> Ints:
    """About so many faint groups, by Louvain."""
    resolution = 1.0
    for _ in range(_MOST_TRIES):
        labels = louvain_groups(model.weighted, resolution, rng)
        resolution *= math.sqrt(groups / (labels.max() + 1))
    return labels


def spectral(model: PlantedPartition, rng: np.random.Generator) -> list[Ints]:
    """Partitions into a few large groups, which modularity shatters, if the spectrum shows any.

    The Bethe Hessian has a negative eigenvalue for each detectable group: Saade, Krzakala and Zdeborová,
    NIPS (2014). The last group's may lie just above 0, so a second partition has one group more.
    """
    from scipy.cluster.vq import kmeans, vq
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    n, (starts, neighbours, weights, degrees) = model.graph.n_nodes, model.weighted
    if n <= 4 * _MODES or (
        model.graph.n_edges > CHEAP_LINKS and not shows_groups(model.weighted, model.copies, rng)
    ):
        return []
    links = csr_array((np.ascontiguousarray(weights), neighbours.view(np.int32), starts), (n, n))
    # Each copy of a link is a link of its own, and a link that counts in part is there in part.
    degrees = model.copies * degrees
    root = math.sqrt(max(degrees @ degrees / degrees.sum() - 1, 1))

    def times(vector: Floats) -> Floats:
        return (root**2 - 1 + degrees) * vector.ravel() - root * model.copies * (links @ vector.ravel())

    hessian = LinearOperator((n, n), times, dtype=np.float64)
    try:
        values, vectors = eigsh(hessian, _MODES, which="SA", v0=rng.normal(size=n), tol=0.05, maxiter=60)
    except ArpackError:
        return []

    def clusters(count: int) -> Ints:
        rows = vectors[:, np.argsort(values)[:count]]
        directions = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
        return vq(directions, kmeans(directions, count, iter=5, seed=rng)[0])[0]

    shown = int(np.count_nonzero(values < 0))
    return [clusters(count) for count in (shown, shown + 1) if shown > 1 and count <= _MODES]
