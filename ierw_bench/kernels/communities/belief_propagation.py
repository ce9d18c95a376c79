"""Belief propagation on the degree-corrected planted partition model, with sparse messages.

Each node keeps only its few likeliest groups, and its messages speak of those alone. The rest of its
probability counts as belonging to no group. So memory is linear in the links, however many groups there are.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ierw_bench.kernels.communities.schedule import Schedule
from ierw_bench.kernels.runtime.jit import Array, inline, kernel, summing_kernel
from ierw_bench.kernels.runtime.parallel import for_blocks
from ierw_bench.kernels.runtime.simd import load, prefetch, store, sums, zeros

VECTOR = 8  # A node keeps so many groups, or twice as many.
_WIDEST = 2 * VECTOR
_FIRST_MESSAGE = 0.8  # How sure a node is of the group that it starts in.
_UNLIKELY = 1e-3
_NEGLIGIBLE = 1e-9
_HUGE = 1e150
_LOOK_AHEAD = 16
# The columns of a lane's table, which has a row for each group.
_PRODUCT, _LOG, _AFFINITY, _SHARE, _VOLUME, _INSIDE, _SIZE, _SQUARES = range(8)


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

    `messages[entry, s]` is that probability for the entry's neighbour, were the link not there. A node
    that has not been swept yet has a count of 0, and has sent no message.
    """

    def __init__(self, links: Links, schedule: Schedule, labels: Array, width: int) -> None:
        n, n_groups, lanes = len(labels), int(labels.max()) + 1, schedule.lanes
        self._links, self._schedule = links, schedule
        self.counts, self.groups = np.zeros(n, np.uint8), np.zeros((n, width), np.uint32)
        self.marginals = np.zeros((n, width), np.float32)
        self.groups[:, 0], self.marginals[:, 0] = labels, 1
        self.messages = _aligned_rows(len(links.neighbours) + schedule.most_held, width)
        self._drafts = (self.counts.copy(), self.groups.copy()) if lanes > 1 else (self.counts, self.groups)
        self._tables = np.zeros((lanes, n_groups, 8))
        room = (schedule.largest_degree + 2) * _WIDEST
        self._scratch = [
            (
                np.full(n_groups, _WIDEST, np.uint8),
                np.empty(n_groups + 1, np.uint32),
                np.empty(room, np.uint32),
                np.empty(room, np.float32),
                np.zeros(room, np.uint8),
                np.zeros(room, np.float32),
                np.zeros((4, _WIDEST), np.float32),
                np.empty(_WIDEST + 1),
            )
            for _ in range(lanes)
        ]

    def sweep(self, model: Model) -> Totals:
        """Update every node once. The result does not depend on the number of threads."""
        schedule, tables = self._schedule, self._tables
        tables[:, :, _AFFINITY], tables[:, :, _SHARE] = model.affinities, model.shares
        tables[:, :, _VOLUME], tables[:, :, _INSIDE:] = model.volumes, 0
        mean_field = float((model.shares * model.affinities) @ model.volumes)
        shared = *self._links, schedule.order, schedule.targets, model.pressure, model.rate, mean_field
        state = self.counts, self.groups, *self._drafts, self.marginals, self.messages
        volumes, results = model.volumes.copy(), []

        def update(lane: int, _: int, cuts: list[int]) -> tuple[float, float, float]:
            return _update(*cuts[lane : lane + 2], *shared, *state, self._tables[lane], *self._scratch[lane])

        for cuts, held in schedule.rounds:
            results += for_blocks(update, schedule.lanes, 1, cuts)
            if schedule.lanes > 1:
                nodes = schedule.order[cuts[0] : cuts[-1]]
                _publish(nodes, held, *state[:4], self.messages, self._tables, volumes)
        between, log_partition, change = map(sum, zip(*results, strict=True))
        inside, sizes, squares = tables[:, :, _INSIDE:].sum(axis=0).T
        return Totals(
            inside, sizes, np.maximum(tables[0, :, _VOLUME], 0), squares, between, log_partition, change
        )


def _aligned_rows(rows: int, width: int) -> Array:
    """No message straddles two cache lines."""
    spare = np.empty(rows * width + _WIDEST, np.float32)
    skip = -spare.ctypes.data % 64 // 4
    return spare[skip : skip + rows * width].reshape(rows, width)


@kernel
def _publish(
    nodes: Array,
    held: Array,
    counts: Array,
    groups: Array,
    new_counts: Array,
    new_groups: Array,
    messages: Array,
    tables: Array,
    volumes: Array,
) -> None:
    """Show every lane what the others did in a round. Its held messages are the last rows of `messages`."""
    width = groups.shape[1]
    for group in range(len(volumes)):
        before = volumes[group]
        for lane in range(len(tables)):
            volumes[group] += tables[lane, group, _VOLUME] - before
        for lane in range(len(tables)):
            tables[lane, group, _VOLUME] = volumes[group]
    for half in range(0, width, VECTOR):
        for index in range(len(nodes)):
            node = nodes[index]
            counts[node] = new_counts[node]
            store(groups, node * width + half, load(new_groups, node * width + half, VECTOR))
        for index in range(len(held)):
            row = len(messages) - 1 - index
            store(messages, held[index] * width + half, load(messages, row * width + half, VECTOR))


@inline
def _total(vector: Any, spare: Array) -> np.float32:
    store(spare, 3 * _WIDEST, sums((vector,)))
    return spare[3, 0]


@summing_kernel
def _update(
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
    counts: Array,
    groups: Array,
    new_counts: Array,
    new_groups: Array,
    marginals: Array,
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
    log_partition = between = change = 0.0

    for place in range(start, stop):
        node = order[place]
        first, last, degree = starts[node], starts[node + 1], degrees[node]
        leader, lead = groups[node, 0], marginals[node, 0]
        for slot in range(counts[node] + (counts[node] == 0)):
            table[groups[node, slot], _VOLUME] -= degree * marginals[node, slot]

        length = 0
        for entry in range(np.uint64(first), np.uint64(last)):
            if entry + _LOOK_AHEAD < len(neighbours):
                prefetch(groups, neighbours[entry + np.uint64(_LOOK_AHEAD)] * width)
                prefetch(messages, targets[entry + np.uint64(_LOOK_AHEAD)] * width)
            neighbour = neighbours[entry]
            said, row = np.int64(counts[neighbour]), np.int64(entry) * width
            store(heard_groups, length, load(groups, neighbour * width, VECTOR))
            store(heard, length, load(messages, row, VECTOR))
            if said > VECTOR:
                store(heard_groups, length + VECTOR, load(groups, neighbour * width + VECTOR, VECTOR))
                store(heard, length + VECTOR, load(messages, row + VECTOR, VECTOR))
            heard[np.uint64(length)] = messages[entry, 0] if said else np.float32(_FIRST_MESSAGE)
            length += said + (said == 0)
            opens[np.uint64(length)] = 1

        # A group's product of factors is 0 until it is heard of, and overflows into its logarithm.
        candidates[0], table[leader, _PRODUCT], found, link = leader, 1.0, 1, first
        for index in range(length):
            group = heard_groups[index]
            product, affinity = table[group, _PRODUCT], table[group, _AFFINITY]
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
            volume = table[group, _VOLUME] if table[group, _VOLUME] > 0 else 0.0
            log = table[group, _LOG] - degree * pressure * table[group, _AFFINITY] * volume
            if copies != 1:
                log, table[group, _PRODUCT] = copies * (log + math.log(table[group, _PRODUCT])), 1.0
            table[group, _LOG], top = log, log if log > top else top
            rest -= table[group, _SHARE]
        dropped = 0.0
        if rest > _NEGLIGIBLE:
            top = rest_log if rest_log > top else top
            dropped = rest * math.exp(rest_log - top)
        total = dropped
        for index in range(found):
            group = candidates[index]
            odds = table[group, _PRODUCT] * table[group, _SHARE]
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
                kept[slot], new_groups[node, slot] = kept[slot - 1], new_groups[node, slot - 1]
                slot -= 1
            kept[slot], new_groups[node, slot] = odds, group
            floor = kept[count - 1] if count == width and kept[count - 1] > floor else floor
        new_counts[node] = count

        # The rows of `own` are the kept groups' probabilities, affinities and links inside, and a spare.
        store(own, 0, nothing)
        store(own, VECTOR, nothing)
        new_lead = 0.0
        for slot in range(count):
            group, chance = new_groups[node, slot], kept[slot] / total
            marginals[node, slot] = own[0, slot] = chance if chance > _NEGLIGIBLE else 0.0
            own[1, slot], slots[group] = table[group, _AFFINITY], slot
            table[group, _VOLUME] += degree * marginals[node, slot]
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
            cell = np.uint64(link * _WIDEST + slots[group] if slots[group] < _WIDEST else nowhere)
            matched[cell] = heard[index]
        opens[length] = 0

        # Dividing out a neighbour's factors leaves the message to it, and their total is 1 / Z(link).
        wide, elsewhere, link_product = count > VECTOR, np.float32(dropped / total), 1.0
        inner, upper_inner, same = nothing, nothing, nothing
        for link in range(last - first):
            at, row = np.uint64(first + link), link * _WIDEST
            counted = np.float32(_chance_to_count(weights[at], rate)) if weighted else one
            between += 0.5 * np.float64(counted)
            cavity, links_inside, links_same = _cavity(matched, row, own, lower, counted)
            inner, same, upper_cavity = inner + links_inside, same + links_same, nothing
            if wide:
                upper_cavity, links_inside, links_same = _cavity(matched, row, own, upper, counted)
                upper_inner, same = upper_inner + links_inside, same + links_same
            scale = one / (elsewhere + _total(cavity + upper_cavity, own))
            store(messages, targets[at] * width, cavity * scale)
            if wide:
                store(messages, targets[at] * width + VECTOR, upper_cavity * scale)
            link_product *= scale
            if link_product > _HUGE:
                log_partition -= 0.5 * copies * math.log(link_product)
                link_product = 1.0
        # Each link is met from both ends.
        log_partition -= 0.5 * copies * math.log(link_product)
        between -= 0.5 * _total(same, own)
        store(own, 2 * _WIDEST, inner)
        store(own, 2 * _WIDEST + VECTOR, upper_inner)
        for slot in range(count):
            table[new_groups[node, slot], _INSIDE] += 0.5 * own[2, slot]
            slots[new_groups[node, slot]] = _WIDEST
    return between, log_partition, change


@inline
def _chance_to_count(weight: float, rate: float) -> float:
    """The chance that a link between groups counts falls with their rate."""
    return weight * rate / (1 + weight * (rate - 1))


@inline
def _cavity(matched: Array, row: int, own: Array, half: int, weight: np.float32) -> tuple[Any, Any, Any]:
    """For 8 kept groups: the belief without one link, and that link's weight inside and not between groups.

    The last two differ, since being inside a group makes a link likelier to count. Clears the link's row.
    """
    message = load(matched, row + half, VECTOR)
    store(matched, row + half, zeros(matched, 32))
    full_boost = message * load(own, _WIDEST + half, VECTOR)
    boost = full_boost * weight
    cavity = load(own, half, VECTOR) / (boost + np.float32(1))
    return cavity, cavity * weight * (message + full_boost), cavity * weight * (message + boost)
