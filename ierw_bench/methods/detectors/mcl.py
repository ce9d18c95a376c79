"""Markov clustering: van Dongen, SIAM J. Matrix Anal. Appl. 30, 121 (2008)."""

from typing import Annotated

import numpy as np
from annotated_types import Gt

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.kernels.overlap.markov_flow import RECOVERED, flow_step, most_entries
from ierw_bench.kernels.runtime.parallel import for_blocks
from ierw_bench.methods.detectors.protocol import register_detector

_SETTLED, _MOST_STEPS = 1e-4, 10_000
_BYTES_PER_FLOW = 16  # A target and a flow, held twice while the blocks are joined.
_BLOCKS = 64


@register_detector("mcl")
def mcl(graph: Graph, strengths: Floats, inflation: Annotated[float, Gt(1)] = 2.0) -> Ints:
    """Markov clustering, as the program `mcl` does it; a higher `inflation` gives smaller communities."""
    n = graph.n_nodes
    starts, targets, flows = _first_flows(graph, strengths)
    for _ in range(_MOST_STEPS):
        products = most_entries(starts, targets)
        needed = _BYTES_PER_FLOW * int(np.minimum(products, min(RECOVERED, n)).sum())
        require_memory(needed, f"mcl on {n:,} nodes", "use 'auto' or 'infomap'")
        blocks = for_blocks(
            flow_step, n, n // _BLOCKS + 1, starts, targets, flows, products, float(inflation)
        )
        lengths, targets, flows = (np.concatenate([block[part] for block in blocks]) for part in range(3))
        starts = np.append(0, lengths.cumsum())
        if max(block[3] for block in blocks) < _SETTLED:
            break
    return _basins(starts, targets, flows)


def _first_flows(graph: Graph, strengths: Floats) -> tuple[Ints, Ints, Floats]:
    """A random walk's steps, after each node has been given a loop as strong as its strongest link."""
    starts, neighbours, links = graph.adjacency
    nodes, weights = np.arange(graph.n_nodes), strengths[links]
    sources = np.repeat(nodes, graph.degrees)
    strongest = np.zeros(graph.n_nodes)
    np.maximum.at(strongest, sources, weights)
    weights = weights / strongest[sources]
    totals = 1 + np.bincount(sources, weights, graph.n_nodes)
    flows = np.insert(weights / totals[sources], starts[:-1], 1 / totals)
    targets = np.insert(neighbours, starts[:-1], nodes)
    return starts + np.arange(len(starts)), targets.astype(np.uint32), flows.astype(np.float32)


def _basins(starts: Ints, targets: Ints, flows: Floats) -> Ints:
    """Each node goes with its largest flow, so one that is torn between two basins does not join them."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n = len(starts) - 1
    sources = np.repeat(np.arange(n), np.diff(starts))
    is_attractor = np.zeros(n, np.bool_)
    is_attractor[sources[sources == targets]] = True
    followed = is_attractor[sources]
    followed[np.lexsort((targets, -flows, sources))[starts[:-1]]] = True
    ends = sources[followed], targets[followed].astype(np.int64)
    return connected_components(coo_array((np.ones(len(ends[0])), ends), shape=(n, n)), directed=False)[1]
