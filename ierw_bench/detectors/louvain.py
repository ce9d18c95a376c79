"""Louvain: Blondel, Guillaume, Lambiotte and Lefebvre, J. Stat. Mech. P10008 (2008)."""

import numpy as np

from ierw_bench.detectors.backends import seeded_igraph, unit_mean
from ierw_bench.detectors.protocol import register_detector
from ierw_bench.graph import Floats, Graph, Ints
from ierw_bench.registry import Positive


@register_detector("louvain", w0=0.1)
def louvain(graph: Graph, strengths: Floats, seed: int, resolution: Positive = 1.0) -> Ints:
    """Modularity by python-louvain, at the top level."""
    import networkx
    from community import community_louvain

    converted = networkx.empty_graph(graph.n_nodes)
    converted.add_weighted_edges_from(
        zip(*graph.edges.T.tolist(), unit_mean(strengths).tolist(), strict=True)
    )
    groups = community_louvain.best_partition(converted, resolution=resolution, random_state=seed)
    return np.array([groups[node] for node in range(graph.n_nodes)])


@register_detector("louvain-igraph", w0=0.1)
def louvain_igraph(graph: Graph, strengths: Floats, seed: int, resolution: Positive = 1.0) -> Ints:
    """The same algorithm as louvain, in igraph's much faster code."""
    with seeded_igraph(graph, strengths, seed) as (converted, weights):
        return np.array(converted.community_multilevel(weights, resolution=resolution).membership)
