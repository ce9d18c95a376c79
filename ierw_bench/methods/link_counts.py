"""Read each link's weight as evidence: the chance that the link follows the groups and is not noise.

No one scale suits correlations, counts and similarities alike, so the reading is learnt from the graph.
"""

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints, arc_links
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.communities.contraction import WeightedGraph, inner_weights, weighted_graph
from ierw_bench.kernels.communities.leiden import louvain_groups
from ierw_bench.methods.detectors.backends import unit_mean
from ierw_bench.methods.detectors.leiden import resolution_between

# Each round finds groups with the last round's reading. The first has only the weights themselves.
ROUNDS = 3
# Links that look like noise keep this share of their weight, so that they still order the coarser levels.
NOISE_SHARE = 0.01
# The lightest link counts this much less than the heaviest, even where both always follow the groups.
RANK_SHARE = 0.2
_LEAST = 1e-12  # Products of two such weights are still normal numbers in single precision.


def link_counts(graph: Graph, seed: int) -> Floats:
    """For each link, a count above 0 and up to 1. Without weights or mutual links, all are 1."""
    if graph.weights is None and not graph.directed:
        return np.broadcast_to(1.0, graph.n_edges)
    strengths = graph.strengths / graph.strengths.max(initial=0)
    if graph.directed:
        strengths = strengths * np.bincount(arc_links(graph), minlength=graph.n_edges)
    if not graph.n_edges or not np.ptp(strengths):
        return np.broadcast_to(1.0, graph.n_edges)
    from scipy.optimize import isotonic_regression

    counts = np.maximum(unit_mean(strengths), _LEAST)
    first, second = graph.edges.T
    relative = counts
    if graph.weights is not None:  # A weight is heavy or light beside the others at its two ends.
        typical = np.sqrt(weighted_graph(graph.adjacency, counts).degrees / np.maximum(graph.degrees, 1))
        relative = (counts / typical[first] / typical[second]).astype(np.float32)
    values, value_of, repeats = np.unique(relative, return_inverse=True, return_counts=True)
    ranks = (repeats.cumsum() - repeats / 2) / graph.n_edges
    rng, resolution = np.random.default_rng(derive_seed(seed, "link counts")), 1.0
    for _ in range(ROUNDS):
        weighted = weighted_graph(graph.adjacency, counts)
        labels = louvain_groups(weighted, resolution, rng)
        if not labels.any():
            break
        resolution = max(implied_resolution(weighted, labels), 1.0)
        inside = labels[first] == labels[second]
        if inside.all() or not inside.any():
            break
        by_chance = np.square(np.bincount(labels, graph.degrees) / (2 * graph.n_edges)).sum()
        share_inside = isotonic_regression(np.bincount(value_of, inside) / repeats, weights=repeats).x
        follows = np.maximum(share_inside - by_chance, 0) * (1 - RANK_SHARE * (1 - ranks))
        noise = NOISE_SHARE * np.minimum(values / relative[inside].mean(), 1)
        counts = np.maximum(follows + noise, _LEAST)[value_of]
    # A typical link, as weighed by the counts themselves, counts in full.
    return np.clip(counts * (counts.sum() / (counts @ counts)), _LEAST, 1)


def implied_resolution(graph: WeightedGraph, labels: Ints) -> float:
    """The resolution at which modularity is the likelihood of these groups' model, or 0 where none is."""
    inside, volumes = 2 * float(inner_weights(graph, labels).sum()), np.bincount(labels, graph.degrees)
    total = float(volumes.sum())
    return resolution_between(inside, total - inside, float(volumes @ volumes) / total) or 0.0
