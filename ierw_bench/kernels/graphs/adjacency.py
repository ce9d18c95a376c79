"""Neighbour lists and connected components of an edge list."""

from typing import NamedTuple

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, kernel
from ierw_bench.kernels.runtime.simd import prefetch

# The links' larger ends are in no order, so in a large graph each is a cache miss, unless asked for early.
_LOOK_AHEAD = 16


class Adjacency(NamedTuple):
    """Node i's neighbours, ascending, are `neighbours[starts[i]:starts[i + 1]]`.

    `links` gives each entry's row in the edge list, so `weights[links]` lines up with `neighbours`.
    Weights are kept apart from the structure because a sparse matrix would lose a distance of 0.
    """

    starts: Array
    neighbours: Array
    links: Array


def build_adjacency(n: int, edges: Array) -> tuple[Array, Array, Array]:
    """The fields of an `Adjacency`, for sorted edges with the smaller end first."""
    # Every command needs these kernels, and an allocation takes longer to compile than their loops do.
    starts = np.zeros(n + 2, np.int64)
    neighbours, links = np.empty(2 * len(edges), np.int32), np.empty(2 * len(edges), np.int32)
    _fill_adjacency(n, edges, starts, neighbours, links)
    return starts[: n + 1], neighbours, links


@kernel
def _fill_adjacency(n: int, edges: Array, starts: Array, neighbours: Array, links: Array) -> None:
    for link in range(len(edges)):
        starts[edges[link, 0] + 2] += 1
        starts[edges[link, 1] + 2] += 1
    for node in range(n):
        starts[node + 2] += starts[node + 1]
    for link in range(len(edges)):
        if link + 2 * _LOOK_AHEAD < len(edges):
            prefetch(starts, edges[link + 2 * _LOOK_AHEAD, 1] + 1)
            ahead = starts[edges[link + _LOOK_AHEAD, 1] + 1]
            prefetch(neighbours, ahead)
            prefetch(links, ahead)
        for end in range(2):
            # Filling moves each node's cursor from its own start to the next node's.
            cursor = edges[link, end] + 1
            neighbours[starts[cursor]] = edges[link, 1 - end]
            links[starts[cursor]] = link
            starts[cursor] += 1


def label_components(n: int, edges: Array, kept: Array) -> Array:
    """Components over the kept links, numbered in order of first appearance."""
    labels = np.arange(n, dtype=np.int64)
    _join_components(edges, kept, labels)
    return labels


@kernel
def _join_components(edges: Array, kept: Array, parent: Array) -> None:
    for link in range(len(edges)):
        if link + _LOOK_AHEAD < len(edges):
            prefetch(parent, edges[link + _LOOK_AHEAD, 1])
        if kept[link]:
            a, b = np.int64(edges[link, 0]), np.int64(edges[link, 1])
            while parent[a] != a:
                parent[a] = parent[parent[a]]
                a = parent[a]
            while parent[b] != b:
                parent[b] = parent[parent[b]]
                b = parent[b]
            parent[max(a, b)] = min(a, b)
    # A parent always comes before its child, so it already holds the label.
    count = 0
    for node in range(len(parent)):
        if parent[node] == node:
            parent[node] = count
            count += 1
        else:
            parent[node] = parent[parent[node]]
