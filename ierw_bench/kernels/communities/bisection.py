"""Cut each of many groups in two where it is thinnest, by a sweep over its slowest random-walk mode."""

from typing import NamedTuple

import numpy as np

from ierw_bench.kernels.graphs.adjacency import Adjacency
from ierw_bench.kernels.runtime.jit import Array, summing_kernel
from ierw_bench.kernels.runtime.parallel import for_blocks
from ierw_bench.kernels.runtime.rng import random_bits, uniform

# Any slow mode gives a good cut, so the walk need not single out the slowest.
_STEPS = 30
_GROUPS_A_BLOCK = 8


class Bisections(NamedTuple):
    """`members` in a new order, in which group i is cut before place `cuts[i]`.

    `densities` is the weight across each cut over the product of its sides' volumes: infinite for one node.
    """

    members: Array
    cuts: Array
    densities: Array


class Bisector:
    """For one graph; `weights` follows its neighbours, or is empty for all 1.

    A call costs only as much as the groups given.
    """

    def __init__(self, adjacency: Adjacency, weights: Array, degrees: Array, seed: int) -> None:
        self._graph = adjacency.starts, adjacency.neighbours, weights
        self._degrees, self._seed = degrees, seed
        self._places = np.full(len(degrees), -1)

    def __call__(self, members: Array, bounds: Array, least_share: float) -> Bisections:
        """Group i is `members[bounds[i]:bounds[i + 1]]`. Each side gets `least_share` of it, if it can."""
        count = len(bounds) - 1
        mode, cuts, densities = np.zeros(len(members)), np.zeros(count, np.int64), np.zeros(count)
        self._places[members] = np.arange(len(members))
        walk = *self._graph, self._places, members, bounds, self._seed, mode
        for_blocks(_slow_modes, count, _GROUPS_A_BLOCK, *walk)
        groups = np.repeat(np.arange(count, dtype=np.min_scalar_type(count)), np.diff(bounds))
        members = members[np.lexsort((mode, groups))]
        self._places[members] = np.arange(len(members))
        sweep = *self._graph, self._places, members, bounds, self._degrees, least_share, cuts, densities
        for_blocks(_sweep_cuts, count, _GROUPS_A_BLOCK, *sweep)
        self._places[members] = -1
        return Bisections(members, cuts, densities)


@summing_kernel
def _slow_modes(
    start: int,
    stop: int,
    starts: Array,
    neighbours: Array,
    weights: Array,
    places: Array,
    members: Array,
    bounds: Array,
    seed: int,
    mode: Array,
) -> None:
    for group in range(start, stop):
        first, size, room = bounds[group], bounds[group + 1] - bounds[group], 0
        for node in members[first : first + size]:
            room += starts[node + 1] - starts[node]
        # A copy of the group's own links stays in the cache for all the steps.
        rows, ends, pulls = np.zeros(size + 1, np.int64), np.zeros(room, np.uint32), np.zeros(room)
        totals, signal, stepped = np.zeros(size), np.zeros(size), np.zeros(size)
        count, volume = 0, 1e-300
        for row in range(size):
            node = members[first + row]
            for entry in range(starts[node], starts[node + 1]):
                end = places[neighbours[entry]] - first
                if 0 <= end < size:
                    ends[count], pulls[count] = end, weights[entry] if len(weights) else 1.0
                    totals[row] += pulls[count]
                    count += 1
            rows[row + 1], signal[row] = count, uniform(random_bits(seed, node))
            volume += totals[row]
        for _ in range(_STEPS):
            mean = spread = 0.0
            for row in range(size):
                pulled = 0.0
                for entry in range(rows[row], rows[row + 1]):
                    pulled += pulls[np.uint64(entry)] * signal[ends[np.uint64(entry)]]
                stepped[row] = 0.25 * signal[row] + 0.75 * pulled / (totals[row] + 1e-300)
                mean += totals[row] * stepped[row] / volume
                spread += abs(stepped[row])
            for row in range(size):
                signal[row] = mode[first + row] = (stepped[row] - mean) / (spread + 1e-300)


@summing_kernel
def _sweep_cuts(
    start: int,
    stop: int,
    starts: Array,
    neighbours: Array,
    weights: Array,
    places: Array,
    members: Array,
    bounds: Array,
    degrees: Array,
    least_share: float,
    cuts: Array,
    densities: Array,
) -> None:
    for group in range(start, stop):
        first, last = bounds[group], bounds[group + 1]
        volume = behind = across = 0.0
        for node in members[first:last]:
            volume += degrees[node]
        best_share, densities[group] = -1.0, np.inf
        for place in range(first, last - 1):
            node = members[place]
            behind += degrees[node]
            for entry in range(starts[node], starts[node + 1]):
                end = places[neighbours[entry]]
                if first <= end < last:
                    weight = weights[entry] if len(weights) else 1.0
                    across += weight if end > place else -weight
            ahead = max(volume - behind, degrees[members[last - 1]])
            share, density = min(behind, ahead, least_share * volume), max(across, 0.0) / behind / ahead
            if share > best_share or (share == best_share and density < densities[group]):
                best_share, cuts[group], densities[group] = share, place + 1, density
