"""Choose among the levels, and share a number of groups out among the components."""

import heapq

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Ints

DOMINANT = 10  # A component with so many times the links of every other is the network itself.


def level_index(level: int | str | None, count: int, default: int) -> int:
    """The index that `level` means among `count` levels."""
    if level is None or isinstance(level, str):
        return {None: default, "coarsest": 0, "finest": count - 1}[level]
    if not -count <= level < count:
        raise InputError(
            f"level={level} does not exist, since this graph has {counted(count, 'level')}; use "
            f"'coarsest', 'finest' or an index from 0 to {count - 1}, or ask for a number of groups"
        )
    return level % count


def shared_out(groups: int, sizes: Ints, wanted: Ints) -> Ints:
    """Each component's number of groups, by Sainte-Laguë's rule for the seats of a parliament.

    The next group goes to the component with the most nodes over 2s + 1, where it has s so far. So small
    components get none, and lone nodes get one only when all other nodes have. Beyond the
    number that a component has `wanted`, its claims count for less.
    """
    seats = np.zeros(len(sizes), np.int64)
    claims = [(-size if size > 1 else 0.0, index) for index, size in enumerate(sizes.tolist())]
    heapq.heapify(claims)
    for _ in range(min(groups, sizes.sum())):
        index = heapq.heappop(claims)[1]
        seats[index] += 1
        if seats[index] < sizes[index]:
            weight = 1 if seats[index] < wanted[index] else 1 / DOMINANT
            heapq.heappush(claims, (-weight * sizes[index] / (2 * seats[index] + 1), index))
    return seats
