"""For the Omega index: how many pairs of nodes share each number of groups, in two covers at once.

Nodes with the same groups form a class, and pairs are counted class by class. The few largest groups are
bits of a mask, since listing their pairs would take too long; only the pairs of the others are visited.
"""

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, inline, kernel

# The rows of a tally, whose columns are numbers of shared groups.
FIRST, SECOND, BOTH = 0, 1, 2


@inline
def _bits(mask: int) -> int:
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


@inline
def _add(tally: Array, first: int, second: int, pairs: int) -> None:
    tally[FIRST, first] += pairs
    tally[SECOND, second] += pairs
    if first == second:
        tally[BOTH, first] += pairs


@inline
def _pairs(sizes: Array, one: int, other: int) -> int:
    return sizes[one] * (sizes[one] - 1) // 2 if one == other else sizes[one] * sizes[other]


@kernel
def tally_large_groups(masks: Array, sizes: Array, first_bits: int, tally: Array) -> None:
    """Count all pairs as if only the masks' groups existed. `first_bits` marks the first cover's."""
    for one in range(len(masks)):
        for other in range(one + 1):
            shared = masks[one] & masks[other]
            _add(tally, _bits(shared & first_bits), _bits(shared & ~first_bits), _pairs(sizes, one, other))


@kernel
def tally_small_groups(
    class_starts: Array,
    groups: Array,
    group_starts: Array,
    classes: Array,
    n_first: int,
    masks: Array,
    sizes: Array,
    first_bits: int,
    tally: Array,
) -> None:
    """Move the pairs that share a small group to their right columns. Each group lists its classes in order.

    The groups below `n_first` are the first cover's.
    """
    shared = np.zeros(len(sizes), np.int64)  # The first cover's count, and the second's in the high half.
    met = np.empty(len(sizes), np.int64)
    for one in range(len(sizes)):
        n_met = 0
        for entry in range(class_starts[one], class_starts[one + 1]):
            group = groups[entry]
            step = 1 if group < n_first else 1 << 32
            for at in range(group_starts[group], group_starts[group + 1]):
                other = classes[at]
                if other > one:
                    break
                if shared[other] == 0:
                    met[n_met] = other
                    n_met += 1
                shared[other] += step
        for at in range(n_met):
            other = met[at]
            large, pairs = masks[one] & masks[other], _pairs(sizes, one, other)
            first, second = _bits(large & first_bits), _bits(large & ~first_bits)
            _add(tally, first, second, -pairs)
            _add(tally, first + (shared[other] & 0xFFFFFFFF), second + (shared[other] >> 32), pairs)
            shared[other] = 0
