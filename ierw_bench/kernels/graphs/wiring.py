"""Random simple graphs with given degrees, inside groups and between them."""

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, inline, kernel
from ierw_bench.kernels.runtime.rng import below, random_bits

# Enough to forget Havel–Hakimi's order: a link goes unpicked with a chance of about e⁻⁴⁰.
_SWAPS_A_LINK = 20
# The last stubs may have no valid partner, so the search is bounded, in time linear in the links.
_TRIES_A_STUB = 10
_TRIES_A_FAULT = 200
_EMPTY = -1


@kernel
def seat_nodes(needs: Array, seat_sizes: Array, seed: int) -> Array:
    """Give each node a random free seat in a group larger than its need. Both arrays are descending."""
    seats = np.empty(len(needs), np.int64)
    opened = 0
    for node in range(len(needs)):
        # The free seats that are large enough wait in seats[node:opened].
        while opened < len(seats) and seat_sizes[opened] > needs[node]:
            seats[opened] = opened
            opened += 1
        pick = node + below(random_bits(seed, node), opened - node)
        seats[node], seats[pick] = seats[pick], seats[node]
    return seats


@kernel
def wire_inside(degrees: Array, starts: Array, seed: int) -> Array:
    """Links within each run of nodes `starts[g]:starts[g + 1]`, whose degrees must be descending."""
    left = degrees.copy()
    links = np.empty((_total(degrees) // 2, 2), np.int64)
    count = 0
    for group in range(len(starts) - 1):
        first = count
        count = _havel_hakimi(left, starts[group], starts[group + 1], links, count)
        _shuffle_links(links[first:count], random_bits(seed, group))
    return links[:count]


@kernel
def wire_between(stubs: Array, groups: Array, seed: int) -> Array:
    """Pair stubs of different groups at random, using up `stubs`. Those that find no partner are dropped."""
    links = np.empty((len(stubs) // 2, 2), np.int64)
    table = _new_table(len(links))
    count, free = 0, len(stubs)
    for attempt in range(_TRIES_A_STUB * len(stubs) + 1000):
        if free < 2:
            break
        bits = random_bits(seed, 2 * attempt)
        for place, draw in ((free - 1, bits), (free - 2, bits >> np.uint64(32))):
            pick = below(draw, place + 1)
            stubs[place], stubs[pick] = stubs[pick], stubs[place]
        a, b = stubs[free - 1], stubs[free - 2]
        if groups[a] != groups[b] and not _holds(table, a, b):
            _add(table, a, b)
            links[count, 0], links[count, 1] = a, b
            count += 1
            free -= 2
        elif count:
            # Taking over one end of a random link frees another stub, so the last ones are never stuck.
            end = below(random_bits(seed, 2 * attempt + 1), 2 * count)
            kept, freed = links[end // 2, end % 2], links[end // 2, 1 - end % 2]
            if groups[a] != groups[kept] and not _holds(table, a, kept):
                _remove(table, kept, freed)
                _add(table, a, kept)
                links[end // 2, 1 - end % 2], stubs[free - 1] = a, freed
    return links[:count]


@kernel
def mend_overlaps(links: Array, runs: Array, starts: Array, groups: Array, seed: int) -> Array:
    """Swap away the faults that overlapping groups bring, in place, and mark those that remain.

    Run r is `links[runs[r]:runs[r + 1]]`: the links of one group, or, for the last, those between groups.
    A link is faulty if it repeats another, or is in the last run though its ends share a group. Node i's
    groups are `groups[starts[i]:starts[i + 1]]`, ascending. Swaps stay in a run, so every degree is kept.
    """
    table = _new_table(len(links))
    faulty = np.zeros(len(links), np.bool_)
    for link in range(len(links)):
        a, b = links[link, 0], links[link, 1]
        if _may_link(table, starts, groups, a, b, link >= runs[-2]):
            _add(table, a, b)
        else:
            faulty[link] = True
    for run in range(len(runs) - 1):
        first, count, between = runs[run], runs[run + 1] - runs[run], run == len(runs) - 2
        for link in range(first, first + count):
            for attempt in range(_TRIES_A_FAULT):
                if not faulty[link]:
                    break
                end = below(random_bits(seed, link * _TRIES_A_FAULT + attempt), 2 * count)
                other, side = first + end // 2, end % 2
                a, b, c, d = links[link, 0], links[link, 1], links[other, side], links[other, 1 - side]
                if other != link and _may_link(table, starts, groups, a, d, between):
                    if not faulty[other]:
                        _remove(table, c, d)
                    _add(table, a, d)
                    # Passing the fault on to other nodes finds a way out where no single swap does.
                    links[other, side], links[link, 0] = a, c
                    faulty[other] = False
                    if _may_link(table, starts, groups, c, b, between):
                        _add(table, c, b)
                        faulty[link] = False
    return faulty


@kernel
def _may_link(table: Array, starts: Array, groups: Array, a: int, b: int, between: bool) -> bool:
    one, other = starts[a], starts[b]
    while between and one < starts[a + 1] and other < starts[b + 1]:
        if groups[one] == groups[other]:
            return False
        if groups[one] < groups[other]:
            one += 1
        else:
            other += 1
    return a != b and not _holds(table, a, b)


@kernel
def _havel_hakimi(left: Array, start: int, stop: int, links: Array, count: int) -> int:
    """Join each node to those that lack the most links. Degrees that no simple graph has are cut short."""
    for node in range(start, stop):
        while stop > node + 1 and left[stop - 1] == 0:
            stop -= 1
        last = min(node + left[node], stop - 1)
        if last <= node:
            break
        # Among the nodes tied with the last partner, taking those at the far end keeps the order.
        tied, low, high = left[last], last, stop
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if left[middle] == tied else (low, middle)
        shift = low - last
        for place in range(node + 1, last + 1):
            partner = place if left[place] > tied else place + shift
            links[count, 0], links[count, 1] = node, partner
            count += 1
        for link in range(count - (last - node), count):
            left[links[link, 1]] -= 1
    return count


@kernel
def _shuffle_links(links: Array, seed: np.uint64) -> None:
    """Swap the ends of random pairs of links, which keeps every degree."""
    table = _new_table(len(links))
    for link in range(len(links)):
        _add(table, links[link, 0], links[link, 1])
    for attempt in range(_SWAPS_A_LINK * len(links)):
        bits = random_bits(seed, attempt)
        one, end = below(bits, len(links)), below(bits >> np.uint64(32), 2 * len(links))
        a, b, c, d = links[one, 0], links[one, 1], links[end // 2, end % 2], links[end // 2, 1 - end % 2]
        if a != d and c != b and not _holds(table, a, d) and not _holds(table, c, b):
            _remove(table, a, b)
            _remove(table, c, d)
            _add(table, a, d)
            _add(table, c, b)
            links[one, 1], links[end // 2, 1 - end % 2] = d, b


@inline
def _total(values: Array) -> int:
    total = 0
    for value in values:
        total += value
    return total


# A set of links, as a hash table with linear probing.


@kernel
def _new_table(capacity: int) -> Array:
    size = 16
    while size < (8 if capacity < 4096 else 2) * capacity:  # Room to spare is free while it fits the cache.
        size *= 2
    table = np.empty(size, np.int64)
    for slot in range(size):
        table[slot] = _EMPTY
    return table


@inline
def _key(a: int, b: int) -> int:
    return min(a, b) << 32 | max(a, b)


@inline
def _home(table: Array, key: int) -> np.int64:
    return np.int64(random_bits(key, 0) & np.uint64(len(table) - 1))


@inline
def _slot(table: Array, key: int) -> int:
    slot = _home(table, key)
    while table[slot] != key and table[slot] != _EMPTY:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@inline
def _holds(table: Array, a: int, b: int) -> bool:
    return table[_slot(table, _key(a, b))] != _EMPTY


@inline
def _add(table: Array, a: int, b: int) -> None:
    table[_slot(table, _key(a, b))] = _key(a, b)


@inline
def _remove(table: Array, a: int, b: int) -> None:
    mask = len(table) - 1
    hole = _slot(table, _key(a, b))
    slot = (hole + 1) & mask
    while table[slot] != _EMPTY:
        # An entry that probed past the hole moves back into it.
        if (slot - _home(table, table[slot])) & mask >= (slot - hole) & mask:
            table[hole], hole = table[slot], slot
        slot = (slot + 1) & mask
    table[hole] = _EMPTY
