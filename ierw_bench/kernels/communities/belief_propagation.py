"""Belief propagation on the degree-corrected planted partition model, with sparse messages.

Each node keeps only its few likeliest groups, and its messages speak of those alone. The rest of its
probability counts as belonging to no group. So memory is linear in the links, however many groups there are.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ierw_bench.kernels.communities.belief_updates import (
    AFFINITY,
    COLUMNS,
    INSIDE,
    IS_LONG,
    SHARE,
    VECTOR,
    VOLUME,
    WIDEST,
    update_beliefs,
)
from ierw_bench.kernels.communities.schedule import Schedule
from ierw_bench.kernels.runtime.jit import Array, kernel
from ierw_bench.kernels.runtime.parallel import for_blocks
from ierw_bench.kernels.runtime.simd import load, prefetch, store

# From so many entries on, long messages take 16 bits a number. The kernels are then compiled once more,
# which takes longer than a smaller graph does.
_ENTRIES_WORTH_PACKING = 2**23
_LOOK_AHEAD = 16


class Links(NamedTuple):
    """An adjacency, with each node's degree and the chance that each entry counts (empty where all do).

    Every link stands for `copies` independent ones, which need not be a whole number.
    """

    starts: Array
    neighbours: Array
    weights: Array
    degrees: Array
    copies: float


class Model(NamedTuple):
    """Each group's share of the nodes, its link rate over that between groups less 1, and its degree sum.

    A node of degree k pays k · `pressure` · `affinities` · `volumes` for the links that it lacks in a group.
    `rate` is the link rate between groups.
    """

    shares: Array
    affinities: Array
    volumes: Array
    pressure: float
    rate: float


class Totals(NamedTuple):
    """Each group's expected inner weight, size, degree sum, and the sum of the squares of that sum's terms.

    `log_partition` is Σ ln Z(node) − Σ ln Z(link), `between` the expected weight between groups, and
    `change` the summed change in the nodes' leading probabilities.
    """

    inside: Array
    sizes: Array
    volumes: Array
    squares: Array
    between: float
    log_partition: float = 0.0
    change: float = 0.0


class Beliefs:
    """Node i is in `groups[i, s]` with probability `marginals[i, s]`, for s < `counts[i]`, best first.

    `messages[entry, s]` is that probability for the entry's neighbour, were the link not there. Most nodes
    keep one group only. Their messages are single numbers in `short_messages`, which misses the cache less.
    """

    def __init__(self, links: Links, schedule: Schedule, labels: Array, width: int) -> None:
        n, n_groups, lanes = len(labels), int(labels.max()) + 1, schedule.lanes
        self._links, self._schedule = links, schedule
        self.counts, self.groups = np.ones(n, np.uint8), np.zeros((n, width), np.uint32)
        self.marginals = np.zeros((n, width), np.float32)
        self.groups[:, 0], self.marginals[:, 0] = labels, 1
        rows = len(links.neighbours) + schedule.most_held
        self.short_messages = np.ones(rows, np.float32)
        self.messages = _aligned_rows(
            rows, width, np.uint16 if rows >= _ENTRIES_WORTH_PACKING else np.float32
        )
        # What each node keeps: its likeliest group, and all its groups. Other lanes are told after the round.
        self._kept = self.told = labels.astype(np.uint32), self.counts, self.groups
        if lanes > 1:
            self.told = labels.astype(np.uint32), np.empty_like(self.counts), np.empty_like(self.groups)
        self._tables = np.zeros((lanes, n_groups, COLUMNS))
        room = (schedule.largest_degree + 2) * WIDEST
        self._scratch = [
            (
                np.full(n_groups, WIDEST, np.uint8),
                np.empty(n_groups + 1, np.uint32),
                np.empty(room, np.uint32),
                np.empty(room, np.float32),
                np.zeros(room, np.uint8),
                np.zeros(room, np.float32),
                np.zeros((4, WIDEST), np.float32),
                np.empty(WIDEST + 1),
            )
            for _ in range(lanes)
        ]

    def sweep(self, model: Model, advance: Callable[[float], None] = lambda share: None) -> Totals:
        """Update every node once, and tell `advance` the share that is done. Threads change no result."""
        schedule, tables = self._schedule, self._tables
        tables[:, :, AFFINITY], tables[:, :, SHARE] = model.affinities, model.shares
        tables[:, :, VOLUME], tables[:, :, INSIDE:] = model.volumes, 0
        mean_field = float((model.shares * model.affinities) @ model.volumes)
        shared = *self._links, schedule.order, schedule.targets, model.pressure, model.rate, mean_field
        messages = self.short_messages, self.messages
        state = *self.told, *self._kept, self.marginals, *messages
        volumes, results = model.volumes.copy(), []

        def update(lane: int, _: int, cuts: list[int]) -> tuple[float, float, float]:
            return update_beliefs(*cuts[lane : lane + 2], *shared, *state, tables[lane], *self._scratch[lane])

        for cuts, held in schedule.rounds:
            results += for_blocks(update, schedule.lanes, 1, cuts)
            if schedule.lanes > 1:
                nodes = schedule.order[cuts[0] : cuts[-1]]
                _publish(
                    nodes, held, len(schedule.targets), *self.told, *self._kept, *messages, tables, volumes
                )
            advance(cuts[-1] / len(schedule.order))
        between, log_partition, change = map(sum, zip(*results, strict=True))
        inside, sizes, squares = tables[:, :, INSIDE:].sum(axis=0).T
        return Totals(
            inside, sizes, np.maximum(tables[0, :, VOLUME], 0), squares, between, log_partition, change
        )


def _aligned_rows(rows: int, width: int, dtype: type) -> Array:
    """No message straddles two cache lines."""
    spare: Array = np.empty(rows * width + 2 * WIDEST, dtype)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + rows * width].reshape(rows, width)


@kernel
def _publish(
    nodes: Array,
    held: Array,
    entries: int,
    told_leaders: Array,
    told_counts: Array,
    told_groups: Array,
    leaders: Array,
    counts: Array,
    groups: Array,
    short_messages: Array,
    messages: Array,
    tables: Array,
    volumes: Array,
) -> None:
    """Show every lane what the others did in a round. Its held messages follow those of the entries."""
    width = groups.shape[1]
    for group in range(len(volumes)):
        before = volumes[group]
        for lane in range(len(tables)):
            volumes[group] += tables[lane, group, VOLUME] - before
        for lane in range(len(tables)):
            tables[lane, group, VOLUME] = volumes[group]
    for index in range(len(nodes)):
        node = nodes[index]
        told_leaders[node], told_counts[node] = leaders[node], counts[node]
        for half in range(0, width * (counts[node] > 1), VECTOR):
            store(told_groups, node * width + half, load(groups, node * width + half, VECTOR))
    for index in range(len(held)):
        prefetch(short_messages, held[min(index + _LOOK_AHEAD, len(held) - 1)])
        row = entries + index
        short_messages[held[index]] = short_messages[row]
        for half in range(0, width * (short_messages[row] == IS_LONG), VECTOR):
            store(messages, held[index] * width + half, load(messages, row * width + half, VECTOR))
