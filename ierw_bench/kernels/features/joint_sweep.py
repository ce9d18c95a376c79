"""Belief propagation on the planted partition model, with a Gaussian term for the nodes' features."""

import math

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, summing_kernel

WIDTH = 4  # Groups that a node holds in mind.
# With more groups than this, a linked node considers only its own and those of its neighbours.
_FEW_GROUPS = 32
_LEAST_LOG_ODDS = -9.0  # Against the likeliest group. A group below this is dropped.
_MOST_LOG_FACTOR = 60.0  # Products of such factors with chances stay finite.


@summing_kernel
def sweep(
    order: Array,
    starts: Array,
    neighbours: Array,
    links: Array,
    weights: Array,
    degrees: Array,
    points: Array,
    homes: Array,
    parents: Array,
    slopes: Array,
    offsets: Array,
    affinities: Array,
    pressure: float,
    link_weight: float,
    volumes: Array,
    groups: Array,
    chances: Array,
    messages: Array,
) -> Array:
    """Update the nodes in `order`. Returns the expected weight of the links inside each group.

    Node i is in `groups[i, s]` with probability `chances[i, s]`, best first. `messages[link, end, s]` is that
    probability for the link's lower (0) or higher (1) end, were the link not there.

    A group's log-odds are `offsets + slopes · point`, and `link_weight` times the links' log-likelihood.
    There each link adds weight · ln(1 + affinity · message), and each unit of degree pays `pressure` ·
    affinity · the group's degree sum for the links that it lacks. `volumes` has those sums, and is kept up
    to date. A node joins only groups whose parent is its home.
    """
    n_groups, log_ratios = len(offsets), np.empty(len(offsets))
    for group in range(n_groups):
        log_ratios[group] = math.log(1 + affinities[group])
    logs, inside, candidates = np.zeros(n_groups), np.zeros(n_groups), np.empty(n_groups, np.int64)
    listed_for, slots = np.full(n_groups, -1), np.full(n_groups, WIDTH)
    most_links = 0
    for node in order:
        most_links = max(most_links, starts[node + 1] - starts[node])
    said = np.empty((most_links, WIDTH))
    kept, cavity, heard = np.empty(WIDTH), np.empty(WIDTH + 1), np.empty(WIDTH + 1)

    for node in order:
        degree, first, found = degrees[node], np.int64(starts[node]), 0
        for slot in range(WIDTH):
            group = groups[node, slot]
            volumes[group] -= degree * chances[node, slot]
            if chances[node, slot] > 0 and parents[group] == homes[node]:
                candidates[found], listed_for[group], logs[group] = group, node, 0.0
                found += 1
        for entry in range(first, np.int64(starts[node + 1])):
            other, link = neighbours[entry], links[entry]
            for slot in range(WIDTH):
                if chances[other, slot] == 0:
                    break
                group, message = groups[other, slot], messages[link, np.int64(other > node), slot]
                log = log_ratios[group] if message == 1 else math.log(1 + affinities[group] * message)
                term = link_weight * weights[entry] * log
                said[entry - first, slot] = term
                if parents[group] == homes[node]:
                    if listed_for[group] != node:
                        candidates[found], listed_for[group], logs[group] = group, node, 0.0
                        found += 1
                    logs[group] += term
        if n_groups <= _FEW_GROUPS or not found or not degree * link_weight:
            for group in range(n_groups):
                if parents[group] == homes[node] and listed_for[group] != node:
                    candidates[found], logs[group] = group, 0.0
                    found += 1

        top = -np.inf
        for index in range(found):
            group, likeness = candidates[index], np.float32(0)
            for axis in range(points.shape[1]):
                likeness += slopes[group, axis] * points[node, axis]
            lacking = degree * pressure * affinities[group] * max(volumes[group], 0.0)
            logs[group] += offsets[group] + likeness - link_weight * lacking
            top = max(top, logs[group])

        total = 0.0
        kept[:] = 0.0
        for index in range(found):
            group = candidates[index]
            odds = math.exp(logs[group] - top) if logs[group] - top > _LEAST_LOG_ODDS else 0.0
            total += odds
            if odds > kept[WIDTH - 1]:
                slot = WIDTH - 1
                while slot and kept[slot - 1] < odds:
                    kept[slot], groups[node, slot] = kept[slot - 1], groups[node, slot - 1]
                    slot -= 1
                kept[slot], groups[node, slot] = odds, group
        held, elsewhere = 0, 1.0
        for slot in range(WIDTH):
            chances[node, slot] = kept[slot] = kept[slot] / total
            if kept[slot]:
                volumes[groups[node, slot]] += degree * kept[slot]
                slots[groups[node, slot]], held, elsewhere = slot, held + 1, elsewhere - kept[slot]

        # Dividing out a neighbour's factors leaves the message to it.
        for entry in range(first, np.int64(starts[node + 1])):
            other, link = neighbours[entry], links[entry]
            end, total = np.int64(other > node), max(elsewhere, 0.0)
            for slot in range(WIDTH):
                cavity[slot], heard[slot] = kept[slot], 0.0
            for slot in range(WIDTH):
                if chances[other, slot] == 0:
                    break
                own = slots[groups[other, slot]]
                heard[own] = messages[link, end, slot]
                if own < WIDTH and held > 1:
                    cavity[own] *= math.exp(-min(said[entry - first, slot], _MOST_LOG_FACTOR))
            for slot in range(held):
                total += cavity[slot]
            pair = 1.0
            for slot in range(held):
                messages[link, 1 - end, slot] = cavity[slot] = cavity[slot] / total
                pair += affinities[groups[node, slot]] * cavity[slot] * heard[slot]
            for slot in range(held):
                group = groups[node, slot]
                inside[group] += weights[entry] * (1 + affinities[group]) * cavity[slot] * heard[slot] / pair
        for slot in range(held):
            slots[groups[node, slot]] = WIDTH
    return inside / 2  # Each link is met from both ends.
