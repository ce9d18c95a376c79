"""For the Omega index: how many pairs of nodes share each number of groups, in two covers at once.

Nodes with the same groups form a class, and pairs are counted class by class. The few largest groups are
bits of a mask, since listing their pairs would take too long; only the pairs of the others are visited.
"""

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, inline, kernel

# The rows of a tally, whose columns are numbers of shared groups.
FIRST, SECOND, BOTH = 0, 1, 2
# The columns of a class. `_SHARED` counts small groups: the first cover's, and the second's in the high half.
_SHARED, _MASK, _SIZE = 0, 1, 2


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
def _move(tally: Array, large: int, small: int, first_bits: int, pairs: int) -> None:
    first, second = _bits(large & first_bits), _bits(large & ~first_bits)
    _add(tally, first, second, -pairs)
    _add(tally, first + (small & 0xFFFFFFFF), second + (small >> 32), pairs)


@inline
def _pairs(size: int, other_size: int, are_one: bool) -> int:
    return size * (size - 1) // 2 if are_one else size * other_size


@kernel
def tally_large_groups(masks: Array, sizes: Array, first_bits: int, tally: Array) -> None:
    """Count all pairs as if only the masks' groups existed. `first_bits` marks the first cover's."""
    for one in range(len(masks)):
        for other in range(one + 1):
            shared = masks[one] & masks[other]
            _add(
                tally,
                _bits(shared & first_bits),
                _bits(shared & ~first_bits),
                _pairs(sizes[one], sizes[other], one == other),
            )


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
    # What is known of a class lies together, since classes are met in no order.
    table, met = np.zeros((len(sizes), 4), np.int64), np.empty(len(sizes) + 1, np.uint32)
    for one in range(len(sizes)):
        table[one, _MASK], table[one, _SIZE] = masks[one], sizes[one]
    for one in range(len(sizes)):
        n_met = 0
        for entry in range(class_starts[one], class_starts[one + 1]):
            group = groups[entry]
            step = 1 if group < n_first else 1 << 32
            for at in range(group_starts[group], group_starts[group + 1]):
                other = np.uint32(classes[at])
                if other > one:
                    break
                met[n_met] = other
                n_met += table[other, _SHARED] == 0
                table[other, _SHARED] += step
        # Classes met in a row mostly share the same groups with this one, and are moved together.
        large = shared = pairs = 0
        for at in range(n_met):
            other = met[at]
            if table[other, _SHARED] != shared or masks[one] & table[other, _MASK] != large:
                _move(tally, large, shared, first_bits, pairs)
                large, shared, pairs = masks[one] & table[other, _MASK], table[other, _SHARED], 0
            pairs += _pairs(sizes[one], table[other, _SIZE], one == other)
            table[other, _SHARED] = 0
        _move(tally, large, shared, first_bits, pairs)
