"""The triangles on each link, counted in time that hubs do not blow up."""

import numpy as np

from ierw_bench.kernels.graphs.adjacency import Adjacency
from ierw_bench.kernels.runtime.jit import Array, summing_kernel
from ierw_bench.kernels.runtime.parallel import for_blocks

_NODES_A_BLOCK = 2048  # At least. Each block clears a table of all nodes, so there are at most 16.


def common_neighbours(adjacency: Adjacency, weights: Array, every: int = 1) -> Array:
    """For the links 0, `every`, 2 · `every` and so on, the paths of two links that join their ends.

    A path counts as the product of its `weights`, which follow the neighbours, and are empty for all 1.
    """
    n, paths = len(adjacency.starts) - 1, np.zeros(-(-len(adjacency.links) // (2 * every)))

    def add_up(start: int, stop: int) -> None:
        _add_up(start, stop, *adjacency, weights, every, np.zeros(n, np.float32), paths)

    for_blocks(add_up, n, max(_NODES_A_BLOCK, n // 16 + 1))
    return paths


@summing_kernel
def _add_up(
    start: int,
    stop: int,
    starts: Array,
    neighbours: Array,
    links: Array,
    weights: Array,
    every: int,
    marks: Array,
    paths: Array,
) -> None:
    """The end with more links marks its neighbours once, so a link costs only the lesser of two degrees."""
    weighted = len(weights) > 0
    for node in range(start, stop):
        first, last, marked = starts[node], starts[node + 1], False
        for entry in range(first, last):
            other, link = neighbours[entry], np.uint32(links[entry])
            if link % np.uint32(every):
                continue
            surplus = (last - first) - (starts[other + 1] - starts[other])
            if surplus < 0 or (surplus == 0 and other < node):
                continue
            if not marked:
                marked = True
                for own in range(first, last):
                    marks[neighbours[own]] = weights[own] if weighted else 1.0
            total = 0.0
            for further in range(np.uint64(starts[other]), np.uint64(starts[other + 1])):
                total += marks[np.uint32(neighbours[further])] * (weights[further] if weighted else 1.0)
            paths[link // np.uint32(every)] = total
        if marked:
            for own in range(first, last):
                marks[neighbours[own]] = 0.0
