"""Weighted path lengths between all nodes of a sparse graph: Bellman–Ford, one source a SIMD lane.

A vector instruction relaxes a link for many sources at once, which beats Dijkstra's heap even though a
link is visited several times. Nodes are renumbered so that close ones are adjacent: the sources of one
block then improve the same nodes at the same time, and few sweeps are needed.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from ierw_bench.kernels.adjacency import Adjacency
from ierw_bench.kernels.jit import Array, kernel
from ierw_bench.kernels.parallel import for_blocks
from ierw_bench.kernels.simd import aligned_empty, any_less, load, minimum, store

LANES = 32
# By symmetry, a wave of sources starts out knowing its distance to all earlier waves. Blocks of one wave
# run in parallel. The waves do not depend on the thread count, so neither does the rounding.
_WAVES = 8


def fill_relaxed_lengths(adjacency: Adjacency, lengths: Array, out: Array) -> Array:
    """Fill `out` for a connected graph, and return the node that each of its rows and columns stands for."""
    n = len(out)
    arc_lengths = lengths[adjacency.links]
    # The shift keeps links of length 0, and changes no spanning tree's rank.
    shifted = csr_array(
        (arc_lengths + lengths.mean(), adjacency.neighbours, adjacency.starts), (n, n), copy=True
    )
    tree = minimum_spanning_tree(shifted, overwrite=True)
    order = depth_first_order(tree, 0, directed=False, return_predecessors=False).astype(np.int64)
    arcs = _renumber(adjacency.starts, adjacency.neighbours, arc_lengths, order)
    wave = LANES * -(-n // (LANES * _WAVES))
    for known in range(0, n, wave):
        wave_end = min(known + wave, n)
        for_blocks(_relax_block, wave_end - known, LANES, known, wave_end, *arcs, out)
    return order


@kernel
def _renumber(starts: Array, neighbours: Array, lengths: Array, order: Array) -> tuple[Array, Array, Array]:
    place = np.empty(len(order), np.uint32)
    new_starts = np.zeros(len(starts), np.int64)
    for index in range(len(order)):
        place[order[index]] = index
    new_neighbours = np.empty(len(neighbours), np.uint32)
    new_lengths = np.empty(len(neighbours))
    count = 0
    for index in range(len(order)):
        for arc in range(starts[order[index]], starts[order[index] + 1]):
            new_neighbours[count], new_lengths[count] = place[neighbours[arc]], lengths[arc]
            count += 1
        new_starts[index + 1] = count
    return new_starts, new_neighbours, new_lengths


@kernel
def _relax_block(
    start: int,
    stop: int,
    known: int,
    wave_end: int,
    starts: Array,
    neighbours: Array,
    lengths: Array,
    out: Array,
) -> None:
    n, first, width = len(out), known + start, stop - start
    best = aligned_empty(n * LANES, np.float64).reshape(n, LANES)
    # A node looks only at the neighbours that have improved since its last visit.
    improved_at = np.zeros(n, np.int64)
    visited_at = np.zeros(n, np.int64)
    fresh_arcs = np.empty(n, np.uint32)
    for node in range(n):
        for source in range(LANES):
            best[node, source] = np.inf
    for node in range(known):
        improved_at[node] = 1
        for source in range(width):
            best[node, source] = out[node, first + source]
    for source in range(width):
        best[first + source, source] = 0
        improved_at[first + source] = 1

    clock, forward, improving = 1, True, True
    while improving:
        improving = False
        for index in range(n - known):
            node = known + index if forward else n - 1 - index
            count, last_visit = np.uint32(0), visited_at[node]
            for arc in range(np.uint32(starts[node]), np.uint32(starts[node + 1])):
                fresh_arcs[count] = arc
                count += np.uint32(improved_at[neighbours[arc]] > last_visit)
            clock += 1
            visited_at[node] = clock
            before = load(best, node * LANES, LANES)
            after = before
            for fresh in range(count):
                arc = fresh_arcs[fresh]
                after = minimum(after, load(best, neighbours[arc] * LANES, LANES) + lengths[arc])
            if any_less(after, before):
                store(best, node * LANES, after)
                improved_at[node] = clock
                improving = True
        forward = not forward

    for node in range(known, n):
        for source in range(width):
            out[node, first + source] = best[node, source]
    for tile in range(wave_end, n, 64):
        for source in range(width):
            for node in range(tile, min(tile + 64, n)):
                out[first + source, node] = best[node, source]
