"""A graph with weights on its neighbour lists, and the smaller graph of its groups."""

from typing import NamedTuple

import numpy as np

from ierw_bench.kernels.graphs.adjacency import Adjacency
from ierw_bench.kernels.runtime.jit import Array, helper, kernel, summing_kernel
from ierw_bench.kernels.runtime.parallel import for_blocks, thread_count
from ierw_bench.kernels.runtime.simd import prefetch

# So many entries of the lists are fetched at a time. With their weights, they fit in the fastest cache.
ENTRIES_A_CHUNK = 2048
_LOOK_AHEAD, _ENTRIES_AHEAD = 8, 24
_ENTRIES_WORTH_A_THREAD = 50_000  # Waking a thread takes about as long as a tenth of these.
_ENTRIES_A_NODE = 8  # What a node costs beyond its links.
_SPARE_PLACES = 2  # `_fill_rows` writes so far past the end of a row.

Room = tuple[Array, Array]


class WeightedGraph(NamedTuple):
    """`weights` follows `neighbours`. There are no loops, but `degrees` counts links that were contracted."""

    starts: Array
    neighbours: Array
    weights: Array
    degrees: Array


class Lists(NamedTuple):
    """A `WeightedGraph`'s lists as kernels take them: entry e has the weight `weights[e * step]`."""

    starts: Array
    neighbours: Array
    weights: Array
    step: np.uint64


def lists_of(graph: WeightedGraph) -> Lists:
    if graph.weights.strides == (0,):
        return Lists(graph.starts, graph.neighbours, graph.weights[:1], np.uint64(0))
    return Lists(graph.starts, graph.neighbours, graph.weights, np.uint64(1))


def unweighted_graph(adjacency: Adjacency) -> WeightedGraph:
    """Every weight is 1, and they take no memory: `weights` is one number, broadcast."""
    starts, neighbours, _ = adjacency
    ones = np.broadcast_to(1.0, len(neighbours))
    return _read_only(starts, neighbours.view(np.uint32), ones, np.diff(starts).astype(np.float64))


def weighted_graph(adjacency: Adjacency, strengths: Array) -> WeightedGraph:
    """`strengths` has one number a link."""
    starts, neighbours, links = adjacency
    weights, degrees = np.take(strengths, links).astype(np.float64, copy=False), np.zeros(len(starts) - 1)
    linked = starts[1:] > starts[:-1]
    degrees[linked] = np.add.reduceat(weights, starts[:-1][linked])
    return _read_only(starts, neighbours.view(np.uint32), weights, degrees)


def _read_only(*arrays: Array) -> WeightedGraph:
    """Numba compiles anew for arrays that differ in whether they can be written."""
    for array in arrays:
        array.flags.writeable = False
    return WeightedGraph(*arrays)


def renumbered(groups: Array) -> Array:
    """Labels of 0 or more, as uint32 from 0 without gaps and in the same order."""
    used = np.zeros(int(groups.max()) + 1, np.bool_)
    used[groups] = True
    return np.take(np.cumsum(used, dtype=np.uint32) - np.uint32(1), groups)


class Members(NamedTuple):
    """Group g has `nodes[firsts[g]:firsts[g + 1]]`. The groups before it have `entries[g]` entries."""

    nodes: Array
    firsts: Array
    entries: Array


def members_by_group(groups: Array, starts: Array, order: tuple[Array, int] | None = None) -> Members:
    """Each group's nodes ascend, unless `order` gives the first nodes of runs, and the runs' length."""
    runs, run_length = order or (np.zeros(1, np.int64), len(groups))
    firsts, entries = np.zeros((2, int(groups.max()) + 3), np.int64)
    nodes = np.empty(len(groups), np.uint32)
    _sort_by_group(starts, groups, runs, run_length, nodes, firsts, entries)
    return Members(nodes, firsts[:-1], entries[1:])


def threads_for(graph: WeightedGraph) -> int:
    return max(min(thread_count(), len(graph.neighbours) // _ENTRIES_WORTH_A_THREAD), 1)


def shares_of_groups(members: Members, count: int) -> Array:
    """Cuts between groups, for shares of equal work. Only for work whose result does not depend on them."""
    work = members.entries + _ENTRIES_A_NODE * members.firsts
    return np.searchsorted(work, np.arange(count + 1) * work[-1] // count)


def chunk_buffers(graph: WeightedGraph) -> tuple[Array, Array, Array]:
    """The last three arguments of `look_up`. No node has more neighbours than there are nodes."""
    room = ENTRIES_A_CHUNK + len(graph.degrees) + _ENTRIES_AHEAD
    return np.empty(ENTRIES_A_CHUNK + 1, np.uint32), np.empty(room, np.uint32), np.empty(room)


def sorted_by_group(graph: WeightedGraph, groups: Array) -> tuple[WeightedGraph, Array, Array]:
    """The same graph with each group's nodes together; each new node's old number; and the reverse."""
    nodes, lists = members_by_group(groups, graph.starts).nodes, lists_of(graph)
    places = np.empty_like(nodes)
    places[nodes] = np.arange(len(nodes), dtype=np.uint32)
    starts = np.append(0, np.cumsum(np.take(np.diff(graph.starts), nodes)))
    neighbours, weights = np.empty_like(lists.neighbours), np.empty_like(lists.weights)

    def copy(start: int, stop: int) -> None:
        _copy_rows(start, stop, lists, nodes, places, *chunk_buffers(graph), starts, neighbours, weights)

    for_blocks(copy, len(nodes), -(-len(nodes) // threads_for(graph)))
    weights = np.broadcast_to(weights, len(neighbours))
    return _read_only(starts, neighbours, weights, np.take(graph.degrees, nodes)), nodes, places


def room_to_contract(graph: WeightedGraph) -> Room:
    """Room for any contraction of the graph. Only the pages that get written take memory."""
    size = len(graph.neighbours) + _SPARE_PLACES * threads_for(graph)
    return np.empty(size, np.uint32), np.empty(size)


def contract(graph: WeightedGraph, groups: Array, room: Room | None = None) -> WeightedGraph:
    """The graph of the groups, which are numbered from 0. Parallel links add up.

    Fresh memory takes as long to get as to fill, so a caller may give the `room` of a graph that it no
    longer needs.
    """
    groups = groups.astype(np.uint32)
    members = members_by_group(groups, graph.starts)
    n_groups, cuts = len(members.firsts) - 1, shares_of_groups(members, threads_for(graph))
    # Each share has room for the most that it could write.
    sizes = np.minimum(np.diff(members.entries[cuts]), np.diff(cuts) * n_groups) + _SPARE_PLACES
    offsets = np.append(0, np.cumsum(sizes))
    neighbours, weights = room or (np.empty(offsets[-1], np.uint32), np.empty(offsets[-1]))
    lengths = np.zeros(n_groups + 1, np.int64)

    def fill(share: int, _: int) -> int:
        inputs = cuts[share], cuts[share + 1], lists_of(graph), groups, members.nodes, members.firsts
        outputs = lengths, neighbours[offsets[share] :], weights[offsets[share] :]
        return _fill_rows(*inputs, *chunk_buffers(graph), np.zeros(n_groups, np.uint32), *outputs)

    total = 0
    for offset, count in zip(offsets, for_blocks(fill, len(sizes), 1), strict=False):
        if offset:
            for array in neighbours, weights:
                array[total : total + count] = array[offset : offset + count]
        total += count
    degrees = np.bincount(groups, graph.degrees)
    return _read_only(np.cumsum(lengths), neighbours[:total], weights[:total], degrees)


def inner_weights(graph: WeightedGraph, groups: Array) -> Array:
    """The weight of the links inside each group, leaving out any that were contracted."""
    return np.bincount(groups, _node_weights(graph, groups, inward=True)) / 2


def leaving_weights(graph: WeightedGraph, groups: Array) -> Array:
    """Each node's weight to other groups than its own."""
    return _node_weights(graph, groups, inward=False)


def _node_weights(graph: WeightedGraph, groups: Array, inward: bool) -> Array:
    sums, groups = np.empty(len(groups)), groups.astype(np.uint32)
    block = max(len(groups) * 2 * _ENTRIES_WORTH_A_THREAD // max(len(graph.neighbours), 1), 1)
    for_blocks(_fill_node_weights, len(groups), block, lists_of(graph), groups, inward, sums)
    return sums


@summing_kernel
def _fill_node_weights(start: int, stop: int, lists: Lists, groups: Array, inward: bool, sums: Array) -> None:
    starts, neighbours, weights, step = lists
    for node in range(start, stop):
        total = 0.0
        for entry in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            total += weights[entry * step] * ((groups[neighbours[entry]] == groups[node]) == inward)
        sums[node] = total


@kernel
def _sort_by_group(
    starts: Array, groups: Array, runs: Array, run_length: int, nodes: Array, firsts: Array, entries: Array
) -> None:
    for node in range(len(groups)):
        firsts[groups[node] + 2] += 1
        entries[groups[node] + 2] += starts[node + 1] - starts[node]
    for group in range(2, len(firsts)):
        firsts[group] += firsts[group - 1]
        entries[group] += entries[group - 1]
    for first in runs:
        for node in range(first, min(first + run_length, len(groups))):
            # Filling moves each group's cursor from its own start to the next group's.
            cursor = groups[node] + 1
            nodes[firsts[cursor]] = node
            firsts[cursor] += 1


@helper
def look_up(
    lists: Lists,
    nodes: Array,
    first: int,
    last: int,
    labels: Array,
    bounds: Array,
    met: Array,
    weights: Array,
) -> int:
    """Copy the labels and weights of the neighbours of `nodes[first:last]`, and say at which node it stopped.

    Those of the i-th node go from `bounds[i]` to `bounds[i + 1]`. It stops once there are as many nodes or
    entries as `bounds` has room for. In a large graph each label is a cache miss, and in a loop that does
    nothing else the misses overlap.
    """
    index, count = first, np.uint64(0)
    bounds[0] = 0
    while index < min(last, first + len(bounds) - 1) and np.int64(count) < len(bounds) - 1:
        if index + 2 * _LOOK_AHEAD < last:
            prefetch(lists.starts, nodes[index + 2 * _LOOK_AHEAD])
            ahead = np.uint64(lists.starts[nodes[index + _LOOK_AHEAD]])
            prefetch(lists.neighbours, ahead)
            prefetch(lists.neighbours, ahead + np.uint64(16))
            prefetch(lists.weights, ahead * lists.step)
            prefetch(lists.weights, (ahead + np.uint64(8)) * lists.step)
        node = nodes[index]
        for entry in range(np.uint64(lists.starts[node]), np.uint64(lists.starts[node + 1])):
            met[count], weights[count] = lists.neighbours[entry], lists.weights[entry * lists.step]
            count += np.uint64(1)
        index += 1
        bounds[index - first] = count
    for entry in range(count):
        met[entry] = labels[met[entry]]
    return index


@kernel
def _copy_rows(
    start: int,
    stop: int,
    lists: Lists,
    nodes: Array,
    places: Array,
    bounds: Array,
    met: Array,
    weights: Array,
    new_starts: Array,
    new_neighbours: Array,
    new_weights: Array,
) -> None:
    while start < stop:
        first = np.uint64(new_starts[start])
        start = look_up(lists, nodes, start, stop, places, bounds, met, weights)
        for entry in range(np.uint64(new_starts[start]) - first):
            new_neighbours[first + entry], new_weights[(first + entry) * lists.step] = (
                met[entry],
                weights[entry],
            )


@kernel
def _fill_rows(
    start: int,
    stop: int,
    lists: Lists,
    groups: Array,
    nodes: Array,
    firsts: Array,
    bounds: Array,
    met: Array,
    weights: Array,
    ends: Array,
    lengths: Array,
    new_neighbours: Array,
    new_weights: Array,
) -> np.int64:
    """`ends[g]` is 1 past the place where group g was last written, so it tells whether the row has it."""
    count = np.uint64(0)
    one = np.uint64(1)
    fetched_from = fetched_to = firsts[start]
    for group in range(start, stop):
        # The group itself takes the row's first place for now, which saves a branch for each entry.
        row = count
        count += one
        ends[group], new_weights[row] = count, 0.0
        index = firsts[group]
        while index < firsts[group + 1]:
            if index == fetched_to:
                fetched_from = index
                fetched_to = look_up(lists, nodes, index, firsts[stop], groups, bounds, met, weights)
            until = min(fetched_to, firsts[group + 1])
            for entry in range(
                np.uint64(bounds[index - fetched_from]), np.uint64(bounds[until - fetched_from])
            ):
                prefetch(ends, met[entry + np.uint64(_ENTRIES_AHEAD)])
                other = met[entry]
                is_new = np.uint64(ends[other] <= row)
                new_weights[count] = 0.0
                count += is_new
                end = max(np.uint64(ends[other]), count * is_new)
                ends[other], new_neighbours[end - one] = end, other
                new_weights[end - one] += weights[entry]
            index = until
        count -= one
        ends[group] = 0
        if count > row:
            ends[new_neighbours[count]] = 0
            new_neighbours[row], new_weights[row] = new_neighbours[count], new_weights[count]
        lengths[group + 1] = count - row
    return np.int64(count)
