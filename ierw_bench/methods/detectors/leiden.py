"""Leiden: Traag, Waltman and van Eck, Sci. Rep. 9, 5233 (2019)."""

import math
from typing import Any

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.registry import Count, Positive
from ierw_bench.kernels.communities.contraction import unweighted_graph, weighted_graph
from ierw_bench.kernels.communities.leiden import leiden_groups
from ierw_bench.methods.detectors.backends import seeded_igraph, unit_mean
from ierw_bench.methods.detectors.protocol import register_detector

# The resolution need not settle, so the fits are bounded.
_MOST_FITS = 20
# Each fit is random, so the resolution is asked to repeat only to within this share.
_SETTLED = 0.01
# A rise in modularity of less than this is rounding.
_NO_GAIN = 1e-12


@register_detector("leiden", w0=0.1)
def leiden(
    graph: Graph,
    strengths: Floats,
    arcs: Ints | None,
    arc_strengths: Floats,
    seed: int,
    resolution: Positive = 1.0,
    passes: Count = 10,
) -> Ints:
    """Modularity by igraph's Leiden, until a pass gains nothing or `passes` are done. It uses direction."""
    with seeded_igraph(graph, strengths if arcs is None else arc_strengths, seed, arcs) as (
        converted,
        weights,
    ):
        return _optimise(converted, weights, resolution, passes)


@register_detector("leiden-fitted", w0=0.1)
def leiden_fitted(graph: Graph, strengths: Floats, seed: int, passes: Count = 10) -> Ints:
    """Leiden at the resolution that its own partition implies."""
    resolution = 1.0
    with seeded_igraph(graph, strengths, seed) as (converted, weights):
        for _ in range(_MOST_FITS):
            labels = _optimise(converted, weights, resolution, passes)
            implied = implied_resolution(graph, unit_mean(strengths), labels)
            if implied is None or abs(implied - resolution) <= _SETTLED * resolution:
                break
            resolution = implied
    return labels


@register_detector("leiden-native", w0=0.1)
def leiden_native(
    graph: Graph, strengths: Floats, seed: int, resolution: Positive = 1.0, passes: Count = 2
) -> Ints:
    """Modularity by this package's Leiden, until a pass changes nothing or `passes` are done."""
    adjacency = graph.adjacency
    weighted = (
        weighted_graph(adjacency, unit_mean(strengths)) if np.ptp(strengths) else unweighted_graph(adjacency)
    )
    return leiden_groups(weighted, resolution, np.random.default_rng(seed), passes)


def implied_resolution(graph: Graph, strengths: Floats, labels: Ints) -> float | None:
    """Newman, Phys. Rev. E 94, 052315 (2016). None where no links lie inside groups, or none between them."""
    ends = labels[graph.edges]
    is_inside = ends[:, 0] == ends[:, 1]
    inside, between = 2 * strengths[is_inside].sum(), 2 * strengths[~is_inside].sum()
    expected = np.sum(np.bincount(ends.ravel(), np.repeat(strengths, 2)) ** 2) / (inside + between)
    return resolution_between(inside, between, expected)


def resolution_between(inside: float, between: float, expected: float) -> float | None:
    """From the degree that lies inside groups, that between them, and that expected inside by chance."""
    total = inside + between
    if not (inside > 0 and between > 0 and expected < total):
        return None
    rate_in, rate_out = inside / expected, between / (total - expected)
    return float(
        rate_in if math.isclose(rate_in, rate_out) else (rate_in - rate_out) / math.log(rate_in / rate_out)
    )


def _optimise(converted: Any, weights: list[float] | None, resolution: float, passes: int) -> Ints:
    membership, quality = None, -math.inf
    for _ in range(passes):
        found = converted.community_leiden(
            "modularity", weights, resolution=resolution, initial_membership=membership, n_iterations=1
        )
        membership = found.membership
        if found.quality <= quality + _NO_GAIN:
            break
        quality = found.quality
    return np.array(membership)
