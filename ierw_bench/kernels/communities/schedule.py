"""The order in which belief propagation visits nodes, cut so that threads cannot change the result.

A sweep is a few rounds, and a round is a few lanes that may run at once. A message between two nodes of
one round is held back until the round ends. The cuts depend on the graph and the seed alone.
"""

from typing import NamedTuple

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, kernel

_ROUNDS = 8  # So that seven messages in eight are fresh, and a round cannot move much of a group's volume.
_ENTRIES_A_LANE = 16_384  # In each round. Waking a thread costs a tenth of that.
_LEAST_SHARED = 65_536  # Entries. Below this, threads gain nothing, and every message is fresh.
_MOST_LANES = 8  # Each has a table of all groups.
_ENTRIES_A_NODE = 8  # What a node costs beyond its links.
_RUNS = 4096  # Nodes are visited in so many shuffled runs: random enough, and memory is read in order.


class Schedule(NamedTuple):
    """A round has its lanes' cuts in `order`, and the entries that its held messages are meant for.

    The message along an entry is written to the row `targets[entry]`: the opposite entry's, or if it is
    held, one of `most_held` further rows.
    """

    order: Array
    targets: Array
    rounds: list[tuple[list[int], Array]]
    lanes: int
    most_held: int
    largest_degree: int


def visiting_order(n: int, rng: np.random.Generator) -> Array:
    length = -(-n // _RUNS)
    runs = rng.permutation(-(-n // length)).astype(np.uint32)
    order = (runs[:, None] * np.uint32(length) + np.arange(length, dtype=np.uint32)).ravel()
    return order[order < n]


def plan_sweeps(starts: Array, neighbours: Array, rng: np.random.Generator) -> Schedule:
    degrees, entries = np.diff(starts), len(neighbours)
    n, order = len(degrees), visiting_order(len(degrees), rng)
    targets = np.empty(entries, np.uint32)
    _fill_opposite_entries(starts.copy(), neighbours, targets)
    if entries < _LEAST_SHARED:
        return Schedule(order, targets, [([0, n], targets[:0])], 1, 0, int(degrees.max()))

    lanes = min(2 ** max((entries // (_ROUNDS * _ENTRIES_A_LANE)).bit_length() - 1, 1), _MOST_LANES)
    costs = np.cumsum(degrees[order] + _ENTRIES_A_NODE)
    cuts = np.searchsorted(costs, np.arange(_ROUNDS * lanes + 1) * costs[-1] // (_ROUNDS * lanes), "right")
    round_of = np.empty(n, np.uint8)
    round_of[order] = np.repeat(np.arange(_ROUNDS, dtype=np.uint8), np.diff(cuts[::lanes]))
    rounds = []
    for index in range(_ROUNDS):
        own = cuts[index * lanes : (index + 1) * lanes + 1].tolist()
        nodes = order[own[0] : own[-1]]
        held = np.empty(degrees[nodes].sum() + 1, np.uint32)
        count = _hold_messages(starts, neighbours, nodes, round_of, targets, held)
        rounds.append((own, held[:count].copy()))
    return Schedule(order, targets, rounds, lanes, max(len(held) for _, held in rounds), int(degrees.max()))


@kernel
def _fill_opposite_entries(cursors: Array, neighbours: Array, opposite: Array) -> None:
    for entry in range(len(neighbours)):
        opposite[entry] = cursors[neighbours[entry]]
        cursors[neighbours[entry]] += 1


@kernel
def _hold_messages(
    starts: Array, neighbours: Array, nodes: Array, round_of: Array, targets: Array, held: Array
) -> np.int64:
    """Move the targets of one round's held messages to `held`, send those to further rows, and count them."""
    count = np.uint64(0)
    for index in range(len(nodes)):
        node = nodes[index]
        for entry in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            held[count] = entry
            count += np.uint64(round_of[neighbours[entry]] == round_of[node])
    for index in range(np.int64(count)):
        entry = held[index]
        held[index], targets[entry] = targets[entry], len(neighbours) + index
    return np.int64(count)
