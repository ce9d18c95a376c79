"""Move single nodes between groups while modularity gains."""

import numpy as np

from ierw_bench.kernels.communities.batch_moves import ROUNDING, move_in_batches
from ierw_bench.kernels.communities.contraction import Lists, WeightedGraph, lists_of, renumbered
from ierw_bench.kernels.runtime.jit import Array, kernel
from ierw_bench.kernels.runtime.simd import prefetch

# A graph with fewer entries fits in the cache and gains little from threads. A plain queue moves it as fast,
# and takes a quarter of the time to compile.
_ENTRIES_FOR_BATCHES = 200_000
_FEWEST_RUNS, _LONGEST_RUN = 4096, 16
_LOOK_AHEAD = 6


def move_nodes(
    graph: WeightedGraph, groups: Array, resolution: float, rng: np.random.Generator, tolerance: float = 0.0
) -> Array:
    """From groups numbered below the count of nodes, move nodes while modularity gains. Renumbers them.

    The moves end after a sweep that adds no more than `tolerance` to the modularity.
    """
    n, groups, penalty = len(groups), groups.astype(np.uint32), penalty_of(graph, resolution)
    runs, length = shuffled_runs(n, rng)
    least_gain = tolerance * float(graph.degrees.sum()) / 2
    if len(graph.neighbours) >= _ENTRIES_FOR_BATCHES:
        move_in_batches(graph, groups, penalty, runs, length, least_gain)
    else:
        tallies, queue = np.zeros((2 * n, 2)), np.empty(n + 1, np.uint32)
        tallies[:n, 1] = np.bincount(groups, graph.degrees, n)
        order = (runs[:, None] + np.arange(length)).ravel()
        queue[:n] = order[order < n]
        scratch = np.ones(n, np.bool_), np.empty(n, np.uint32)
        _move_in_turn(lists_of(graph), graph.degrees, penalty, least_gain, queue, groups, tallies, *scratch)
    return renumbered(groups)


def shuffled_runs(n: int, rng: np.random.Generator) -> tuple[Array, int]:
    """The first nodes of runs of consecutive nodes, in random order, and the runs' length.

    Runs are random enough for a visiting order, and use the whole of each cache line that they fetch.
    """
    length = min(-(-n // _FEWEST_RUNS), _LONGEST_RUN)
    return rng.permutation(-(-n // length)) * length, length


def penalty_of(graph: WeightedGraph, resolution: float) -> float:
    """What modularity takes from the weight between two sets of nodes, per product of their degree sums."""
    return resolution / (float(graph.degrees.sum()) or 1.0)


@kernel
def _move_in_turn(
    lists: Lists,
    degrees: Array,
    penalty: float,
    least_gain: float,
    queue: Array,
    groups: Array,
    tallies: Array,
    waiting: Array,
    met: Array,
) -> None:
    """Only a mover's neighbours are looked at again. Node i can always leave for a group of its own, n + i.

    A group's `tallies` share a cache line: the present node's weight to it, and its degree sum.
    """
    starts, neighbours, weights, step = lists
    n = len(degrees)
    head, tail, sweep_end, gained = 0, n, n, 0.0
    while head != tail:
        if head == sweep_end:
            if gained <= least_gain:
                return
            sweep_end, gained = tail, 0.0
        node = queue[head]
        if head + _LOOK_AHEAD < n:
            prefetch(neighbours, starts[queue[head + _LOOK_AHEAD]])
        head = head + 1 if head < n else 0
        waiting[node] = False
        first, last = np.uint64(starts[node]), np.uint64(starts[node + 1])
        for entry in range(first, last):
            group = groups[neighbours[entry]]
            met[entry - first] = group
            tallies[group, 0] += weights[entry * step]
        own, degree = groups[node], degrees[node]
        cost, others = penalty * degree, tallies[own, 1] - degree
        staying = tallies[own, 0] - cost * others + ROUNDING * (degree + cost * tallies[own, 1])
        best, most = own, staying
        alone = -cost * tallies[n + node, 1]
        if staying < alone:
            best, most = np.uint32(n + node), alone
        for index in range(last - first):
            group = met[index]
            gain = tallies[group, 0] - cost * tallies[group, 1]
            tallies[group, 0] = 0.0
            best = group if gain > most else best
            most = gain if gain > most else most
        if best == own:
            continue
        gained += most - staying
        groups[node], tallies[own, 1] = best, others
        tallies[best, 1] += degree
        for entry in range(first, last):
            neighbour = neighbours[entry]
            woken = (met[entry - first] != best) & (not waiting[neighbour])
            queue[tail] = neighbour
            waiting[neighbour] |= woken
            tail += woken
            tail = 0 if tail > n else tail
