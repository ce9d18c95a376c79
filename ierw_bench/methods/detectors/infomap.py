"""Infomap: Rosvall and Bergstrom, PNAS 105, 1118 (2008)."""

import threading

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.registry import Count
from ierw_bench.methods.detectors.backends import single_threaded_openmp, unit_mean
from ierw_bench.methods.detectors.protocol import register_detector

# Infomap keeps its logging settings in globals.
_lock = threading.Lock()


# The paper found this w₀ best for Infomap, in its supplement.
@register_detector("infomap", w0=10.0)
def infomap(
    graph: Graph, strengths: Floats, arcs: Ints | None, arc_strengths: Floats, seed: int, trials: Count = 1
) -> Ints:
    """The map equation, at the lowest level of its hierarchy. Its flow follows the links' direction."""
    from infomap import Infomap

    pairs, weights, flow = (
        (graph.edges, strengths, "") if arcs is None else (arcs, arc_strengths, " --directed")
    )
    with _lock, single_threaded_openmp("infomap"):
        # Infomap's seeds start at 1. It sets OpenMP's thread count itself, and the block restores that.
        own_seed = seed % (2**31 - 1) + 1
        solver = Infomap(f"--silent --num-threads 1 --seed {own_seed} --num-trials {trials}{flow}")
        solver.add_links(np.column_stack([pairs, unit_mean(weights)]))
        modules = solver.run().modules(level=-1)
    labels = np.full(graph.n_nodes, -1)
    labels[list(modules)] = list(modules.values())
    return labels
