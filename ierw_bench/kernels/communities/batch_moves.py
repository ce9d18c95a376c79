"""Local moves in a large graph, on any number of threads with one result.

A sweep visits the nodes in 64 batches. The threads share out a batch's chunks, and propose a move for each
node against the groups as they stood before the batch. One thread then goes through the proposals in order,
and accepts those that still gain. So modularity only rises, and nothing depends on who proposed what.
"""

import time
from typing import NamedTuple

import numpy as np

from ierw_bench.kernels.communities.contraction import (
    ENTRIES_A_CHUNK,
    Lists,
    WeightedGraph,
    lists_of,
    threads_for,
)
from ierw_bench.kernels.runtime import atomics
from ierw_bench.kernels.runtime.jit import Array, helper, kernel
from ierw_bench.kernels.runtime.parallel import for_blocks
from ierw_bench.kernels.runtime.simd import prefetch

_BATCHES = 64  # So a proposal sees the latest group of all but one neighbour in 64.
_LOOK_AHEAD = 3
_AWAKE = 1  # The lowest bit of a node's state. The others hold its batch.
ROUNDING = 1e-12
# A move must gain this share of the node's mean link. In a large graph, moves between groups to which a node
# has equal weight would otherwise be most of the work, and gain next to nothing.
_LEAST_LEAD = 0.01
# Two counters, in cache lines of their own: the chunks taken, and the chunks and batches finished.
_TAKEN, _FINISHED = 0, 16
# A batch is too short to sleep through, so an idle thread polls. After about a millisecond, the thread that
# it waits for has probably lost its core, and it gives up its own.
_MOST_POLLS = 50_000
_FREE = np.uint32(2**32 - 1)
_PROBE_STEP = np.uint64(40503)  # Odd, and large enough to leave a cluster of consecutive groups.


class _Sweep(NamedTuple):
    """Chunk c has the runs that begin at the nodes `runs[cuts[c]:cuts[c + 1]]`.

    It lists its proposals in `proposed` and `amounts`, from `offsets[c]` to `ends[c]`. A proposal is the
    node, its new group, a count, and that many neighbours that are in the same batch. Its amounts are the
    weight that the move gains on all other neighbours, the node's degree, a gap, and those neighbours'
    weights.
    """

    runs: Array
    run_length: int
    cuts: Array
    offsets: Array
    ends: Array
    states: Array
    proposed: Array
    amounts: Array


class _Partition(NamedTuple):
    """Each node's group and degree, and each group's degree sum. Node i can always leave for group n + i."""

    groups: Array
    degrees: Array
    volumes: Array
    penalty: float


class _Scratch(NamedTuple):
    """One thread's chunk: its awake nodes, what `look_up` finds, their options, and a hash table."""

    nodes: Array
    bounds: Array
    met: Array
    slots: Array
    options: Array
    option_ends: Array
    weights: Array
    option_weights: Array
    keys: Array
    sums: Array


def move_in_batches(
    graph: WeightedGraph, groups: Array, penalty: float, runs: Array, run_length: int, least_gain: float
) -> None:
    """Change `groups` in place, until a sweep gains no more weight than `least_gain`."""
    n = len(groups)
    partition = _Partition(groups, graph.degrees, np.bincount(groups, graph.degrees, 2 * n), penalty)
    sweep, room = _plan_sweep(graph, runs, run_length)
    counters, gained = np.zeros(2 * _FINISHED, np.int64), np.zeros(1)
    # With a slot for every group there are no collisions.
    slots = 1 << (min(8 * room, 2 * n) - 1).bit_length()

    def take_part(_: int, __: int) -> None:
        lists = *np.empty((6, room), np.uint32), *np.empty((2, room))
        scratch = _Scratch._make((*lists, np.full(slots, _FREE), np.zeros(slots)))
        while not _take_chunks(lists_of(graph), partition, sweep, scratch, counters, gained, least_gain):
            time.sleep(1e-4)

    for_blocks(take_part, threads_for(graph), 1)


def _plan_sweep(graph: WeightedGraph, runs: Array, length: int) -> tuple[_Sweep, int]:
    """Chunks of equal work, and the room that the largest needs: one place an entry, and three a node."""
    n = len(graph.degrees)
    work = np.zeros(len(runs) + 1, np.int64)
    np.cumsum(graph.starts[np.minimum(runs + length, n)] - graph.starts[runs] + 3 * length, out=work[1:])
    width = -(-int(work[-1]) // (_BATCHES * ENTRIES_A_CHUNK))
    cuts = np.searchsorted(work, np.arange(_BATCHES * width + 1) * work[-1] // (_BATCHES * width))
    states = np.empty(len(runs), np.uint8)
    states[runs // length] = np.repeat(2 * np.arange(_BATCHES) + _AWAKE, np.diff(cuts[::width]))
    before, batch_before = work[cuts], work[cuts[::width]]
    offsets = before[:-1] - np.repeat(batch_before[:-1], width)
    largest = int(np.diff(batch_before).max())
    proposals = np.empty(largest, np.uint32), np.empty(largest)
    sweep = _Sweep(runs, length, cuts, offsets, offsets.copy(), np.repeat(states, length), *proposals)
    return sweep, int(np.diff(before).max())


@kernel
def _take_chunks(
    lists: Lists,
    partition: _Partition,
    sweep: _Sweep,
    scratch: _Scratch,
    counters: Array,
    gained: Array,
    least_gain: float,
) -> bool:
    """Take chunks until the moves have ended (True), or there has long been none to take (False).

    Whoever finishes a batch's last chunk accepts its proposals, so no thread needs any other to be there.
    """
    chunks = len(sweep.offsets)
    width, polls = chunks // _BATCHES, 0
    while polls < _MOST_POLLS:
        finished, ticket = atomics.read(counters, _FINISHED), atomics.read(counters, _TAKEN)
        if finished < 0:
            return True
        opened_at = ticket + ticket // width - ticket % width
        polls += 1
        if finished < opened_at or not atomics.claim(counters, _TAKEN, ticket):
            continue
        chunk, polls = ticket % chunks, 0
        count = _list_awake(sweep, chunk, len(partition.groups), scratch.nodes)
        _list_options(lists, partition, count, scratch)
        _propose(lists, partition, sweep, chunk, count, scratch)
        if atomics.add(counters, _FINISHED, 1) == opened_at + width - 1:
            first = chunk - chunk % width
            gained[0] += _accept(partition, sweep, first, first + width)
            goes_on = True
            if first + width == chunks:
                goes_on, gained[0] = gained[0] > least_gain, 0.0
            atomics.add(counters, _FINISHED, 1 if goes_on else -(2**62))
    return False


@helper
def _list_awake(sweep: _Sweep, chunk: int, n: int, nodes: Array) -> int:
    count = 0
    for run in range(sweep.cuts[chunk], sweep.cuts[chunk + 1]):
        first = sweep.runs[run]
        for node in range(np.uint64(first), np.uint64(min(first + sweep.run_length, n))):
            nodes[np.uint64(count)] = node
            count += sweep.states[node] & _AWAKE
    return count


@helper
def _list_options(lists: Lists, partition: _Partition, count: int, scratch: _Scratch) -> None:
    """For each node, list what staying is worth, and then the groups to which it has more weight than that.

    Weights are summed in a hash table, which unlike a table of all groups stays in the cache.
    """
    met, weights, keys, sums, slots = scratch.met, scratch.weights, scratch.keys, scratch.sums, scratch.slots
    volumes, one, found = partition.volumes, np.uint64(1), np.uint64(0)
    fetched = np.uint64(0)
    scratch.bounds[0] = 0
    for index in range(-_LOOK_AHEAD, count):
        # Each label is a cache miss in a large graph, which can pass while earlier nodes are worked on.
        if index + 3 * _LOOK_AHEAD < count:
            row = lists.starts[scratch.nodes[index + 3 * _LOOK_AHEAD]]
            prefetch(lists.neighbours, row)
            prefetch(lists.weights, np.uint64(row) * lists.step)
        if index + _LOOK_AHEAD < count:
            ahead = scratch.nodes[index + _LOOK_AHEAD]
            for entry in range(np.uint64(lists.starts[ahead]), np.uint64(lists.starts[ahead + 1])):
                met[fetched], weights[fetched] = lists.neighbours[entry], lists.weights[entry * lists.step]
                prefetch(partition.groups, met[fetched])
                fetched += one
            scratch.bounds[index + _LOOK_AHEAD + 1] = fetched
            prefetch(volumes, partition.groups[ahead])
        if index < 0:
            continue
        node, first, last = (
            scratch.nodes[index],
            np.uint64(scratch.bounds[index]),
            np.uint64(scratch.bounds[index + 1]),
        )
        own, degree = partition.groups[node], partition.degrees[node]
        inside = total = 0.0
        for entry in range(first, last):
            met[entry] = partition.groups[met[entry]]
            inside += weights[entry] * (met[entry] == own)
            total += weights[entry]
        cost = partition.penalty * degree
        staying = inside - cost * (volumes[own] - degree)
        least_lead = _LEAST_LEAD * total / max(float(last - first), 1.0)
        staying += least_lead + ROUNDING * (degree + cost * volumes[own])
        scratch.option_weights[found] = staying
        found += one
        if staying < total - inside:
            mask = np.uint64(1023)
            while mask < np.uint64(8) * (last - first):
                mask += mask + one
            mask &= np.uint64(len(keys) - 1)
            for entry in range(first, last):
                group = met[entry]
                slot = group & mask
                while (keys[slot] != group) & (keys[slot] != _FREE):
                    slot = (slot + _PROBE_STEP) & mask
                keys[slot], slots[entry] = group, slot
                sums[slot] += weights[entry]
            for entry in range(first, last):
                group, weight = met[entry], sums[slots[entry]]
                keys[slots[entry]], sums[slots[entry]] = _FREE, 0.0
                scratch.options[found], scratch.option_weights[found] = group, weight
                could_gain = np.uint64((weight > staying) & (group != own))
                prefetch(volumes, group * could_gain)
                found += could_gain
        scratch.option_ends[index] = found


@helper
def _propose(
    lists: Lists, partition: _Partition, sweep: _Sweep, chunk: int, count: int, scratch: _Scratch
) -> None:
    """Choose each node's best option. A mover wakes its neighbours in other batches and groups."""
    states, proposed, amounts, met, weights = (
        sweep.states,
        sweep.proposed,
        sweep.amounts,
        scratch.met,
        scratch.weights,
    )
    end, option = sweep.offsets[chunk], np.uint64(0)
    for index in range(count):
        node, first, last = (
            scratch.nodes[index],
            np.uint64(scratch.bounds[index]),
            np.uint64(scratch.bounds[index + 1]),
        )
        asleep = states[node] & ~_AWAKE
        states[node] = asleep
        own, degree, staying = partition.groups[node], partition.degrees[node], scratch.option_weights[option]
        best, most = (own, staying) if staying >= 0 else (np.uint32(len(partition.groups) + node), 0.0)
        cost = partition.penalty * degree
        for place in range(option + np.uint64(1), np.uint64(scratch.option_ends[index])):
            gain = scratch.option_weights[place] - cost * partition.volumes[scratch.options[place]]
            best = scratch.options[place] if gain > most else best
            most = gain if gain > most else most
        option = np.uint64(scratch.option_ends[index])
        if best == own:
            continue
        header, lead, shift = end, 0.0, np.uint64(lists.starts[node]) - first
        end += 3
        for entry in range(first, last):
            prefetch(
                states,
                lists.neighbours[min(entry + shift + np.uint64(24), np.uint64(len(lists.neighbours) - 1))],
            )
            neighbour = lists.neighbours[entry + shift]
            theirs = states[neighbour]
            if theirs | _AWAKE == asleep | _AWAKE:
                proposed[end], amounts[end] = neighbour, weights[entry]
                end += 1
            else:
                lead += weights[entry] * (np.int32(met[entry] == best) - np.int32(met[entry] == own))
                scratch.slots[first] = neighbour
                first += np.uint64((met[entry] != best) & (theirs & _AWAKE == 0))
        for entry in range(np.uint64(scratch.bounds[index]), first):
            states[scratch.slots[entry]] |= _AWAKE
        proposed[header], proposed[header + 1], proposed[header + 2] = node, best, end - header - 3
        amounts[header], amounts[header + 1] = lead, degree
    sweep.ends[chunk] = end


@helper
def _accept(partition: _Partition, sweep: _Sweep, first: int, last: int) -> float:
    """Make the proposed moves that gain now, and sum their gains. A node that is refused stays awake."""
    states, proposed, amounts = sweep.states, sweep.proposed, sweep.amounts
    groups, volumes, penalty, gained = partition.groups, partition.volumes, partition.penalty, 0.0
    for chunk in range(first, last):
        end = sweep.offsets[chunk]
        while end < sweep.ends[chunk]:
            prefetch(volumes, groups[proposed[end]])
            prefetch(volumes, proposed[end + 1])
            end += 3 + proposed[end + 2]
            prefetch(groups, proposed[end - 1])
        end = sweep.offsets[chunk]
        while end < sweep.ends[chunk]:
            node, best, lead, degree = proposed[end], proposed[end + 1], amounts[end], amounts[end + 1]
            own, start, end = groups[node], end + 3, end + 3 + proposed[end + 2]
            for place in range(start, end):
                group = groups[proposed[place]]
                lead += amounts[place] * (np.int32(group == best) - np.int32(group == own))
                states[proposed[place]] |= group != best
            cost = penalty * degree
            gain = lead - cost * (volumes[best] - volumes[own] + degree)
            if gain > ROUNDING * (degree + cost * volumes[own]):
                groups[node] = best
                volumes[own] -= degree
                volumes[best] += degree
                gained += gain
            else:
                states[node] |= _AWAKE
    return gained
