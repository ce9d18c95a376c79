"""One lane's work in a sweep of belief propagation: each node hears its messages, and sends new ones."""

import math
from typing import Any

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, inline, summing_kernel
from ierw_bench.kernels.runtime.packing import packed_for, unpacked
from ierw_bench.kernels.runtime.simd import load, prefetch, store, sums, zeros

VECTOR = 8  # A node keeps so many groups, or twice as many.
WIDEST = 2 * VECTOR
IS_LONG = -1.0  # In the place of a short message.
# The columns of a lane's table, which has a row for each group.
COLUMNS = 8
_PRODUCT, _LOG, AFFINITY, SHARE, VOLUME, INSIDE, _SIZE, _SQUARES = range(COLUMNS)
_UNLIKELY = 1e-3
_NEGLIGIBLE = 1e-9
_HUGE = 1e150
_ENTRIES_AHEAD, _NODES_AHEAD = 16, 3


@inline
def _total(vector: Any, spare: Array) -> np.float32:
    store(spare, 3 * WIDEST, sums((vector,)))
    return spare[3, 0]


@summing_kernel
def update_beliefs(
    start: int,
    stop: int,
    starts: Array,
    neighbours: Array,
    weights: Array,
    degrees: Array,
    copies: float,
    order: Array,
    targets: Array,
    pressure: float,
    rate: float,
    mean_field: float,
    told_leaders: Array,
    told_counts: Array,
    told_groups: Array,
    leaders: Array,
    counts: Array,
    groups: Array,
    marginals: Array,
    short_messages: Array,
    messages: Array,
    table: Array,
    slots: Array,
    candidates: Array,
    heard_groups: Array,
    heard: Array,
    opens: Array,
    matched: Array,
    own: Array,
    kept: Array,
) -> tuple[float, float, float]:
    """Update the nodes `order[start:stop]`. Returns their part of `between`, `log_partition` and `change`.

    A loop over one neighbour's groups would end at a mispredicted branch each time. So all that a node
    hears is first copied into one list, in which `opens` marks where the next neighbour begins.
    """
    width, one = groups.shape[1], np.float32(1)
    weighted, nowhere, nothing = len(weights) > 0, len(matched) - 1, zeros(matched, 32)
    lower, upper = np.int64(0), np.int64(VECTOR)  # A helper is compiled anew for each literal.
    last_entry = np.uint64(len(neighbours) - 1)
    log_partition = between = change = 0.0

    for place in range(start, stop):
        if place + _NODES_AHEAD < stop:
            ahead = order[place + _NODES_AHEAD]
            prefetch(groups, ahead * width)
            prefetch(marginals, ahead * width)
            prefetch(neighbours, starts[ahead])
            prefetch(targets, starts[ahead])
            prefetch(short_messages, starts[ahead])
        node = order[place]
        first, last, degree = starts[node], starts[node + 1], degrees[node]
        leader, lead = groups[node, 0], marginals[node, 0]
        for slot in range(counts[node]):
            table[groups[node, slot], VOLUME] -= degree * marginals[node, slot]

        length = np.int64(0)
        for entry in range(np.uint64(first), np.uint64(last)):
            later = min(entry + np.uint64(_ENTRIES_AHEAD), last_entry)
            prefetch(told_leaders, neighbours[later])
            prefetch(told_groups, neighbours[later] * width * (short_messages[later] == IS_LONG))
            prefetch(messages, np.int64(later) * width * (short_messages[later] == IS_LONG))
            prefetch(short_messages, targets[entry])
            neighbour, said = neighbours[entry], np.int64(1)
            if short_messages[entry] != IS_LONG:
                group, at = told_leaders[neighbour], np.uint64(length)
                heard_groups[at], heard[at] = group, short_messages[entry]
                prefetch(table, group * COLUMNS)
            else:
                said, row = np.int64(told_counts[neighbour]), np.int64(entry) * width
                store(heard_groups, length, load(told_groups, neighbour * width, VECTOR))
                store(heard, length, unpacked(load(messages, row, VECTOR)))
                if said > VECTOR:
                    store(
                        heard_groups, length + VECTOR, load(told_groups, neighbour * width + VECTOR, VECTOR)
                    )
                    store(heard, length + VECTOR, unpacked(load(messages, row + VECTOR, VECTOR)))
            length += said
            opens[np.uint64(length)] = 1

        # A group's product of factors is 0 until it is heard of, and overflows into its logarithm.
        candidates[0], table[leader, _PRODUCT], found, link = leader, 1.0, 1, first
        for index in range(length):
            group = heard_groups[index]
            product, affinity = table[group, _PRODUCT], table[group, AFFINITY]
            if weighted:
                link += opens[index]
                affinity *= _chance_to_count(weights[np.uint64(link)], rate)
            candidates[np.uint64(found)] = group
            found += product == 0
            product = (product if product > 1.0 else 1.0) * (1 + affinity * heard[index])
            if product > _HUGE:
                table[group, _LOG] += math.log(product)
                product = 1.0
            table[group, _PRODUCT] = product

        # Groups that no neighbour speaks of are lumped together, at the mean field.
        rest, rest_log, top = 1.0, -copies * degree * pressure * mean_field, -np.inf
        for index in range(found):
            group = candidates[index]
            volume = table[group, VOLUME] if table[group, VOLUME] > 0 else 0.0
            log = table[group, _LOG] - degree * pressure * table[group, AFFINITY] * volume
            if copies != 1:
                log, table[group, _PRODUCT] = copies * (log + math.log(table[group, _PRODUCT])), 1.0
            table[group, _LOG], top = log, log if log > top else top
            rest -= table[group, SHARE]
        dropped = 0.0
        if rest > _NEGLIGIBLE:
            top = rest_log if rest_log > top else top
            dropped = rest * math.exp(rest_log - top)
        total = dropped
        for index in range(found):
            group = candidates[index]
            odds = table[group, _PRODUCT] * table[group, SHARE]
            # The exponential is at most 1, and costs more than all else here.
            odds = odds * math.exp(table[group, _LOG] - top) if odds > _NEGLIGIBLE * total else 0.0
            table[group, _PRODUCT] = odds
            total += odds

        count, floor = 0, (_UNLIKELY if found * _UNLIKELY < 0.5 else 0.5 / found) * total
        for index in range(found):
            group = candidates[index]
            odds = table[group, _PRODUCT]
            table[group, _PRODUCT] = table[group, _LOG] = 0.0
            if odds <= floor and index:
                dropped += odds
                continue
            if count == width:
                count -= 1
                dropped += kept[count]
            slot = count
            count += 1
            while slot and kept[slot - 1] < odds:
                kept[slot], groups[node, slot] = kept[slot - 1], groups[node, slot - 1]
                slot -= 1
            kept[slot], groups[node, slot] = odds, group
            floor = kept[count - 1] if count == width and kept[count - 1] > floor else floor
        counts[node], leaders[node] = count, groups[node, 0]
        if count > 1:
            for entry in range(np.uint64(first), np.uint64(last)):
                prefetch(messages, targets[entry] * width)

        # The rows of `own` are the kept groups' probabilities, affinities and links inside, and a spare.
        store(own, 0, nothing)
        store(own, VECTOR, nothing)
        new_lead = 0.0
        for slot in range(count):
            group, chance = groups[node, slot], kept[slot] / total
            marginals[node, slot] = own[0, slot] = chance if chance > _NEGLIGIBLE else 0.0
            own[1, slot], slots[group] = table[group, AFFINITY], slot
            table[group, VOLUME] += degree * marginals[node, slot]
            table[group, _SIZE] += chance
            table[group, _SQUARES] += (degree * chance) * (degree * chance)
            new_lead = chance if group == leader else new_lead
        change += abs(new_lead - lead)
        log_partition += top + math.log(total)

        # What each neighbour says of the kept groups goes into its row of `matched`, by their slots.
        link = 0
        for index in range(length):
            link += opens[index]
            opens[index] = 0
            group = heard_groups[index]
            cell = np.uint64(link * WIDEST + slots[group] if slots[group] < WIDEST else nowhere)
            matched[cell] = heard[index]
        opens[length] = 0

        # Dividing out a neighbour's factors leaves the message to it, and their total is 1 / Z(link).
        wide, elsewhere, link_product = count > VECTOR, np.float32(dropped / total), 1.0
        inner, upper_inner, same = nothing, nothing, nothing
        chance_of_one, affinity_of_one, inner_of_one, same_of_one = own[0, 0], own[1, 0], 0.0, 0.0
        for link in range(last - first):
            at, row = np.uint64(first + link), link * WIDEST
            counted = np.float32(_chance_to_count(weights[at], rate)) if weighted else one
            between += 0.5 * np.float64(counted)
            if count == 1:
                message, matched[np.uint64(row)] = matched[np.uint64(row)], 0
                only, link_inside, link_same = _without_link(chance_of_one, affinity_of_one, message, counted)
                inner_of_one, same_of_one = inner_of_one + link_inside, same_of_one + link_same
                scale = one / (elsewhere + only)
                short_messages[targets[at]] = only * scale
            else:
                cavity, links_inside, links_same = _cavity(matched, row, own, lower, counted)
                inner, same, upper_cavity = inner + links_inside, same + links_same, nothing
                if wide:
                    upper_cavity, links_inside, links_same = _cavity(matched, row, own, upper, counted)
                    upper_inner, same = upper_inner + links_inside, same + links_same
                scale = one / (elsewhere + _total(cavity + upper_cavity, own))
                short_messages[targets[at]] = IS_LONG
                store(messages, targets[at] * width, packed_for(messages, cavity * scale))
                if wide:
                    store(messages, targets[at] * width + VECTOR, packed_for(messages, upper_cavity * scale))
            link_product *= scale
            if link_product > _HUGE:
                log_partition -= 0.5 * copies * math.log(link_product)
                link_product = 1.0
        # Each link is met from both ends.
        log_partition -= 0.5 * copies * math.log(link_product)
        between -= 0.5 * (same_of_one + _total(same, own))
        table[groups[node, 0], INSIDE] += 0.5 * inner_of_one
        store(own, 2 * WIDEST, inner)
        store(own, 2 * WIDEST + VECTOR, upper_inner)
        for slot in range(count):
            table[groups[node, slot], INSIDE] += 0.5 * own[2, slot]
            slots[groups[node, slot]] = WIDEST
    return between, log_partition, change


@inline
def _chance_to_count(weight: float, rate: float) -> float:
    """The chance that a link between groups counts falls with their rate."""
    return weight * rate / (1 + weight * (rate - 1))


@inline
def _cavity(matched: Array, row: int, own: Array, half: int, weight: np.float32) -> tuple[Any, Any, Any]:
    """`_without_link` for 8 kept groups. Clears the link's row."""
    message = load(matched, row + half, VECTOR)
    store(matched, row + half, zeros(matched, 32))
    return _without_link(load(own, half, VECTOR), load(own, WIDEST + half, VECTOR), message, weight)


@inline
def _without_link(chance: Any, affinity: Any, message: Any, weight: np.float32) -> tuple[Any, Any, Any]:
    """The belief without one link, and that link's weight inside and not between groups.

    The last two differ, since being inside a group makes a link likelier to count.
    """
    full_boost = message * affinity
    boost = full_boost * weight
    cavity = chance / (boost + np.float32(1))
    return cavity, cavity * weight * (message + full_boost), cavity * weight * (message + boost)
