"""The links between a partition's groups, counted in pairs for a test of whether they fall at random."""

import numpy as np

from ierw_bench.kernels.communities.contraction import (
    Lists,
    WeightedGraph,
    chunk_buffers,
    lists_of,
    look_up,
    members_by_group,
    shares_of_groups,
    threads_for,
)
from ierw_bench.kernels.runtime.jit import Array, kernel
from ierw_bench.kernels.runtime.parallel import for_blocks
from ierw_bench.kernels.runtime.simd import prefetch

# The columns of a group's row: the weight that it got from the last group and from the last node that link
# to it, that node's place, and its own scale.
_FROM_GROUP, _FROM_NODE, _PLACE, _SCALE = range(4)
_ENTRIES_AHEAD = 16


def coincidences(graph: WeightedGraph, labels: Array, scales: Array) -> float:
    """A sum over the ordered pairs of links that join the same two groups and share no node.

    A pair counts twice the product of its two weights and of its two groups' `scales`.
    """
    labels = labels.astype(np.uint32)
    members = members_by_group(labels, graph.starts)
    cuts, sums = shares_of_groups(members, threads_for(graph)), np.zeros(len(scales))

    def add_up(share: int, _: int) -> None:
        rows = np.column_stack([np.full((len(scales), 3), -1.0), scales])
        inputs = cuts[share], cuts[share + 1], lists_of(graph), labels, members.nodes, members.firsts
        _fill_coincidences(*inputs, *chunk_buffers(graph), rows, sums)

    for_blocks(add_up, len(cuts) - 1, 1)
    return float(sums @ scales)


@kernel
def _fill_coincidences(
    start: int,
    stop: int,
    lists: Lists,
    labels: Array,
    nodes: Array,
    firsts: Array,
    bounds: Array,
    met: Array,
    weights: Array,
    rows: Array,
    sums: Array,
) -> None:
    fetched_from = fetched_to = firsts[start]
    for group in range(start, stop):
        total = 0.0
        for place in range(firsts[group], firsts[group + 1]):
            if place == fetched_to:
                fetched_from = place
                fetched_to = look_up(lists, nodes, place, firsts[stop], labels, bounds, met, weights)
            for entry in range(
                np.uint64(bounds[place - fetched_from]), np.uint64(bounds[place - fetched_from + 1])
            ):
                prefetch(rows, 4 * met[entry + np.uint64(_ENTRIES_AHEAD)])
                other, weight = met[entry], weights[entry] * (met[entry] != group)
                from_group = rows[other, _FROM_GROUP] * (rows[other, _PLACE] >= firsts[group])
                from_node = rows[other, _FROM_NODE] * (rows[other, _PLACE] == place)
                # Pairs that share this node are taken off twice, for the other direction's sake.
                total += 2 * weight * (from_group - 2 * from_node) * rows[other, _SCALE]
                rows[other, _FROM_GROUP], rows[other, _FROM_NODE] = from_group + weight, from_node + weight
                rows[other, _PLACE] = place
        sums[group] = total
