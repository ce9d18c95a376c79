"""Leiden: Traag, Waltman and van Eck, Sci. Rep. 9, 5233 (2019).

The refinement gives each node its best merger, where the paper draws one at random among the pieces that are
well connected to their group. Every merger gains, so groups are γ-connected all the same. Threads take
whole groups to refine, so their number changes nothing.
"""

import numpy as np

from ierw_bench.kernels.communities.contraction import (
    Lists,
    Room,
    WeightedGraph,
    chunk_buffers,
    contract,
    lists_of,
    look_up,
    members_by_group,
    renumbered,
    room_to_contract,
    shares_of_groups,
    sorted_by_group,
    threads_for,
)
from ierw_bench.kernels.communities.local_moves import move_nodes, penalty_of, shuffled_runs
from ierw_bench.kernels.runtime.jit import Array, kernel
from ierw_bench.kernels.runtime.parallel import for_blocks

__all__ = ["leiden_groups", "louvain_groups", "move_nodes"]

# A sweep that adds less modularity than this ends a level's moves. The levels above make up for the rest.
_TOLERANCE = 1e-3
# With so many nodes their labels outgrow the cache, and it pays to bring each group's nodes together.
_NODES_WORTH_SORTING = 100_000


def leiden_groups(
    graph: WeightedGraph,
    resolution: float,
    rng: np.random.Generator,
    passes: int = 2,
    start: Array | None = None,
) -> Array:
    """Connected groups of high modularity, numbered from 0. Each pass starts from the last one's result."""
    labels = np.arange(len(graph.degrees), dtype=np.uint32) if start is None else renumbered(start)
    places, rooms = None, [room_to_contract(graph) for _ in range(2)]
    for done in range(passes):
        groups = move_nodes(graph, labels, resolution, rng, _TOLERANCE)
        if done == 0 and passes > 1 and len(groups) >= _NODES_WORTH_SORTING:
            graph, nodes, places = sorted_by_group(graph, groups)
            groups, labels = np.take(groups, nodes), np.take(labels, nodes)
        before, labels = labels, _climb(graph, groups, resolution, rng, rooms)
        if _same_partition(before, labels):
            break
    return (labels if places is None else np.take(labels, places)).astype(np.int64)


def louvain_groups(graph: WeightedGraph, resolution: float, rng: np.random.Generator) -> Array:
    """Leiden without its refinement: faster and rougher, and a group may be in pieces."""
    labels = np.arange(len(graph.degrees))
    while True:
        groups = move_nodes(graph, np.arange(len(graph.degrees)), resolution, rng)
        if groups.max() + 1 == len(groups):
            return labels.astype(np.int64)
        labels, graph = np.take(groups, labels), contract(graph, groups)


def _climb(
    graph: WeightedGraph, groups: Array, resolution: float, rng: np.random.Generator, rooms: list[Room]
) -> Array:
    """A pass after its first moves. Only connected pieces are contracted, and the last graph's nodes result.

    Each graph takes the room of the last but one.
    """
    levels: list[Array] = []
    while True:
        pieces = _connected_pieces(graph, groups, resolution, rng)
        count = int(pieces.max()) + 1
        if count == len(pieces):
            break
        levels.append(pieces)
        groups_of_pieces = np.empty(count, np.uint32)
        groups_of_pieces[pieces] = groups
        graph = contract(graph, pieces, rooms[len(levels) % 2])
        groups = move_nodes(graph, groups_of_pieces, resolution, rng, _TOLERANCE)
    for finer in reversed(levels):
        pieces = np.take(pieces, finer)
    return pieces


def _connected_pieces(
    graph: WeightedGraph, groups: Array, resolution: float, rng: np.random.Generator
) -> Array:
    members = members_by_group(groups, graph.starts, shuffled_runs(len(groups), rng))
    nodes, firsts, _ = members
    cuts, penalty = shares_of_groups(members, threads_for(graph)), penalty_of(graph, resolution)
    places, joined = np.empty(len(nodes), np.uint32), np.empty(len(nodes), np.uint32)
    places[nodes] = np.arange(len(nodes), dtype=np.uint32)

    def refine(share: int, _: int) -> None:
        largest = np.diff(firsts[cuts[share] : cuts[share + 1] + 1]).max(initial=0)
        inputs = lists_of(graph), graph.degrees, penalty, nodes, firsts, places
        _refine(cuts[share], cuts[share + 1], *inputs, *chunk_buffers(graph), np.zeros((largest, 3)), joined)

    for_blocks(refine, len(cuts) - 1, 1)
    return np.take(renumbered(joined), places)


def _same_partition(first: Array, second: Array) -> bool:
    image = np.zeros(first.max() + 1, second.dtype)
    image[first] = second
    return first.max() == second.max() and np.array_equal(image[first], second)


@kernel
def _refine(
    start: int,
    stop: int,
    lists: Lists,
    degrees: Array,
    penalty: float,
    nodes: Array,
    firsts: Array,
    places: Array,
    bounds: Array,
    met: Array,
    weights: Array,
    tallies: Array,
    joined: Array,
) -> None:
    """Within each group, a node that is still alone joins the neighbouring piece that gains most.

    Nodes and pieces go by their place in `nodes`. A piece's `tallies`, counted from the group's first place,
    are the present node's weight to it, its degree sum, and whether it has grown.
    """
    fetched_from = fetched_to = firsts[start]
    for group in range(start, stop):
        offset, end = firsts[group], firsts[group + 1]
        for place in range(offset, end):
            joined[place] = place
            tallies[place - offset, 1], tallies[place - offset, 2] = degrees[nodes[place]], 0.0
        for place in range(offset, end):
            if place == fetched_to:
                fetched_from = place
                fetched_to = look_up(lists, nodes, place, firsts[stop], places, bounds, met, weights)
            own = np.uint64(place - offset)
            if tallies[own, 2]:
                continue
            first = last = np.uint64(bounds[place - fetched_from])
            for entry in range(first, np.uint64(bounds[place - fetched_from + 1])):
                other = met[entry]
                met[last], weights[last] = other, weights[entry]
                last += np.uint64(np.uint64(other - offset) < np.uint64(end - offset))
            for entry in range(first, last):
                met[entry] = joined[met[entry]] - offset
                tallies[met[entry], 0] += weights[entry]
            best, most, cost = own, 0.0, penalty * tallies[own, 1]
            for entry in range(first, last):
                piece = np.uint64(met[entry])
                gain = tallies[piece, 0] - cost * tallies[piece, 1]
                tallies[piece, 0] = 0.0
                best = piece if gain > most else best
                most = gain if gain > most else most
            if best != own:
                joined[place], tallies[best, 2] = offset + np.int64(best), 1.0
                tallies[best, 1] += tallies[own, 1]
