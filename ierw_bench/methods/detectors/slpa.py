"""SLPA: Xie, Szymanski and Liu, arXiv:1109.5720 (2011)."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from ierw_bench.core.graph import Flags, Floats, Graph, Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.core.registry import Count
from ierw_bench.kernels.overlap.speaker_listener import connected_pieces, listen
from ierw_bench.methods.detectors.backends import unit_mean
from ierw_bench.methods.detectors.protocol import register_detector
from ierw_bench.methods.found import Found

_BYTES_PER_MEMORY = 8  # A label, and the flags that count its repeats.


@register_detector("slpa", overlapping=True)
def slpa(
    graph: Graph,
    strengths: Floats,
    seed: int,
    rounds: Count = 21,
    threshold: Annotated[float, Ge(0), Le(1)] = 0.1,
) -> Found:
    """Speaker-listener label propagation, whose communities may overlap.

    A node keeps each label that it accepted in at least the share `threshold` of the rounds, and that share
    is its strength. Labels are split into connected pieces, and pieces that lie within another are dropped.
    The defaults are CDlib's. With more rounds, one label more often floods a strongly mixed graph.
    """
    length = rounds + 1
    require_memory(_BYTES_PER_MEMORY * length * graph.n_nodes, f"slpa with {rounds:,} rounds", "use fewer")
    starts, neighbours, links = graph.adjacency
    memories = listen(starts, neighbours, unit_mean(strengths)[links], rounds, seed)
    memories.sort(axis=1)
    is_new = np.ones(memories.shape, np.bool_)
    is_new[:, 1:] = memories[:, 1:] != memories[:, :-1]
    firsts = np.flatnonzero(is_new)
    nodes, shares = firsts // length, np.diff(firsts, append=memories.size) / length
    kept = (shares >= threshold) & (graph.degrees[nodes] > 0)
    nodes, labels, shares = nodes[kept], memories.ravel()[firsts[kept]], shares[kept]
    groups = connected_pieces(starts, neighbours, np.searchsorted(nodes, np.arange(len(starts))), labels)
    kept = ~_nested(nodes, groups)[groups]
    return Found.from_memberships(graph.n_nodes, nodes[kept], groups[kept], shares[kept])


def _nested(nodes: Ints, groups: Ints) -> Flags:
    """Whether each group lies within a larger one, or equals an earlier one."""
    from scipy.sparse import csr_array

    sizes = np.bincount(groups)
    nested = np.zeros(len(sizes), np.bool_)
    if len(sizes):
        members = csr_array((np.ones(len(nodes), np.int64), (nodes, groups)))
        common = (members.T @ members).tocoo()
        inner, outer = common.row, common.col
        nested[inner[(common.data == sizes[inner]) & ((sizes[outer] > sizes[inner]) | (outer < inner))]] = (
            True
        )
    return nested
