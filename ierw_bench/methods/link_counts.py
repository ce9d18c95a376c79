"""Read each link's weight as evidence: the chance that the link follows the groups and is not noise.

No one scale suits correlations, counts and similarities alike, so the reading is learnt from the graph.
"""

import math

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints, arc_links
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.communities.contraction import (
    WeightedGraph,
    inner_weights,
    unweighted_graph,
    weighted_graph,
)
from ierw_bench.kernels.communities.leiden import louvain_groups
from ierw_bench.kernels.spectral.bethe_modes import shows_groups
from ierw_bench.methods.detectors.backends import unit_mean
from ierw_bench.methods.detectors.leiden import resolution_between

# Links that look like noise keep this share of their weight, so that they still order the coarser levels.
NOISE_SHARE = 0.01
# The lightest link counts this much less than the heaviest, even where both follow the groups as often.
RANK_SHARE = 0.1
HELD_OUT = 0.25  # The share of the links on which the reading is tested.
_ROUNDS = 4  # Each finds groups with the last one's resolution and reading. More change nothing.
_LEAST = 1e-12  # Products of two such weights are still normal numbers in single precision.


def link_counts(graph: Graph, seed: int) -> Floats:
    """For each link, a count above 0 and up to 1. Without weights or mutual links, all are 1."""
    weights = _relative_weights(graph)
    if weights is None:
        return np.broadcast_to(1.0, graph.n_edges)
    from scipy.optimize import isotonic_regression

    values, value_of, repeats = np.unique(weights, return_inverse=True, return_counts=True)
    by_rank = 1 - RANK_SHARE * (1 - (repeats.cumsum() - repeats / 2) / graph.n_edges)
    rng = np.random.default_rng(derive_seed(seed, "link counts"))
    # At 1, modularity expects loops, and so joins any groups of a complete graph that have average weights.
    counts, resolution = weights, (lowest := graph.n_nodes / (graph.n_nodes - 1))
    for done in range(_ROUNDS):
        weighted = weighted_graph(graph.adjacency, counts)
        labels = louvain_groups(weighted, resolution, rng)
        inside = np.equal(*labels[graph.edges.T])
        if inside.all() or not inside.any():
            break
        resolution = max(implied_resolution(weighted, labels), lowest)
        # At the first resolution small groups may be joined, and their links would pass for inner ones.
        if not done:
            continue
        by_chance = np.square(np.bincount(labels, graph.degrees) / (2 * graph.n_edges)).sum()
        share_inside = isotonic_regression(np.bincount(value_of, inside) / repeats, weights=repeats).x
        noise = NOISE_SHARE * np.minimum(values / weights[inside].mean(), 1)
        counts = np.maximum(np.maximum(share_inside - by_chance, 0) * by_rank + noise, _LEAST)[value_of]
    # Groups that were found with the weights always seem to bear them out, even if they are noise.
    is_doubtful = not is_borne_out(graph, counts, resolution, rng)
    if is_doubtful and shows_groups(unweighted_graph(graph.adjacency), 1.0, rng):
        counts = by_rank[value_of]
    # A typical link, as weighed by the counts themselves, counts in full.
    return np.clip(counts * (counts.sum() / (counts @ counts)), _LEAST, 1)


def is_borne_out(graph: Graph, counts: Floats, resolution: float, rng: np.random.Generator) -> bool:
    """Whether counts that are hidden while groups are found still tell which links lie inside them.

    They must tell it half as well as the other counts do, less one standard error.
    """
    hidden = rng.random(graph.n_edges) < HELD_OUT
    weighted = weighted_graph(graph.adjacency, np.where(hidden, counts.mean(), counts))
    inside = np.equal(*louvain_groups(weighted, resolution, rng)[graph.edges.T])
    products = (counts - counts.mean()) * (inside - inside.mean())
    if hidden.all() or not hidden.any():
        return True
    error = counts.std() * inside.std() / math.sqrt(hidden.sum())
    return bool(products[hidden].mean() + error >= products[~hidden].mean() / 2)


def implied_resolution(graph: WeightedGraph, labels: Ints) -> float:
    """The resolution at which modularity is the likelihood of these groups' model, or 0 where none is."""
    inside, volumes = 2 * float(inner_weights(graph, labels).sum()), np.bincount(labels, graph.degrees)
    total = float(volumes.sum())
    return resolution_between(inside, total - inside, float(volumes @ volumes) / total) or 0.0


def _relative_weights(graph: Graph) -> Floats | None:
    """Each weight beside the others at its two ends, doubled for a mutual link. None if all are equal."""
    if not graph.n_edges or (graph.weights is None and not graph.directed):
        return None
    weights = graph.strengths / graph.strengths.max()
    if graph.directed:
        weights = weights * np.bincount(arc_links(graph), minlength=graph.n_edges)
    if not np.ptp(weights):
        return None
    weights = np.maximum(unit_mean(weights), _LEAST)
    if graph.weights is not None:
        typical = np.sqrt(weighted_graph(graph.adjacency, weights).degrees / np.maximum(graph.degrees, 1))
        weights = np.maximum(unit_mean(weights / typical[graph.edges].prod(axis=1)), _LEAST)
    return weights.astype(np.float32).astype(np.float64)  # Weights that differ by rounding alone are equal.
