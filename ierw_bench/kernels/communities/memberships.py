"""Gibbs sampling of a planted partition in which a node may be in several groups, or in none.

A node splits its degree evenly among its groups. Relative to a random graph with the same degrees, two nodes
with m and m′ groups are linked at the rate `background` · (1 + Σ affinity / (m · m′)), summed over the groups
that they share. A node in no group links at rate 1.
"""

import math
from typing import NamedTuple

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, inline, kernel, summing_kernel
from ierw_bench.kernels.runtime.rng import random_bits, uniform

MOST_GROUPS = 8  # For one node.
_NEGLIGIBLE = 1e-3  # A probability.


class Links(NamedTuple):
    """An adjacency with each entry's count, and each node's degree and side (0 for all in one mode).

    Nodes of side s link to those of side `facing[s]`.
    """

    starts: Array
    neighbours: Array
    counts: Array
    degrees: Array
    sides: Array
    facing: Array


class State(NamedTuple):
    """Node i is in `groups[i, :n_groups[i]]`.

    `volumes[side, group]` is the degree given to each group, and its last column that of the nodes in none.
    """

    groups: Array
    n_groups: Array
    volumes: Array


class Model(NamedTuple):
    """`log_priors[m]` is for having m groups, and `log_shares` for which they are.

    A node pays `toll` nats a link for leaving the group of `homes`, and for each other one that it joins.
    """

    background: float
    affinities: Array
    log_shares: Array
    log_priors: Array
    homes: Array
    toll: float


class Tally(NamedTuple):
    """Each node's likeliest groups, the sums of their probabilities, and the number of sweeps summed.

    Being in no group counts as a group, numbered after the others.
    """

    groups: Array
    chances: Array
    sweeps: Array


@inline
def _log(x: float) -> np.float32:
    """The logarithm of x ≥ 1, to within 1e-4. The library's would take most of a sweep's time."""
    bits = np.float32(x).view(np.int32)
    mantissa = np.int32(bits & 0x7FFFFF | 0x3F800000).view(np.float32)
    z = (mantissa - np.float32(1)) / (mantissa + np.float32(1))
    series = z * (np.float32(2) + z * z * (np.float32(0.6656) + z * z * np.float32(0.4437)))
    return np.float32((bits >> 23) - 127) * np.float32(math.log(2)) + series


@inline
def _remember(groups: Array, chances: Array, node: int, group: int, chance: float) -> None:
    least = 0
    for at in range(groups.shape[1]):
        if groups[node, at] == group:
            chances[node, at] += chance
            return
        if chances[node, at] < chances[node, least]:
            least = at
        if groups[node, at] < 0:
            break
    groups[node, least], chances[node, least] = group, chance


@summing_kernel
def sweep(
    links: Links, state: State, model: Model, tally: Tally, nodes: Array, anchored: bool, seed: int
) -> None:
    """Draw the groups of each of `nodes` anew, and add their probabilities to the tally.

    Each of a node's groups in turn is kept, dropped, or exchanged for a neighbour's. Then it may add one.
    If `anchored`, it keeps its first group.
    """
    starts, neighbours, link_counts, degrees, sides, facing = links
    groups, n_groups, volumes = state
    background, affinities, log_shares, log_priors, homes, toll = model
    likeliest, chances, tallied = tally
    none, most_links, totals = len(affinities), 0, np.zeros(2)
    for node in range(len(degrees)):
        most_links = max(most_links, starts[node + 1] - starts[node])
        totals[sides[node]] += degrees[node]
    # The candidates are the groups of the node's neighbours, and each neighbour offers each of its groups.
    is_candidate, is_held = np.zeros(none, np.bool_), np.zeros(none, np.bool_)
    candidates, scores, odds = np.empty(none, np.int32), np.empty(none), np.empty(none)
    offer_links = np.empty(most_links * MOST_GROUPS, np.uint32)
    offer_groups, offer_gains = np.empty(len(offer_links), np.uint32), np.empty(len(offer_links), np.float32)
    counts, gains = np.empty(most_links, np.float32), np.empty(most_links, np.float32)
    for node in nodes:
        n_links = n_offers = n_candidates = 0
        to_members = 0.0
        for entry in range(starts[node], starts[node + 1]):
            neighbour = neighbours[entry]
            for at in range(n_groups[neighbour]):
                group = groups[neighbour, at]
                if not is_candidate[group]:
                    is_candidate[group], candidates[n_candidates] = True, group
                    n_candidates += 1
                offer_links[n_offers], offer_groups[n_offers] = n_links, group
                offer_gains[n_offers] = affinities[group] / n_groups[neighbour]
                n_offers += 1
            if n_groups[neighbour]:
                counts[n_links] = link_counts[entry]
                to_members += counts[n_links]
                n_links += 1

        held, side, other_side = np.int64(n_groups[node]), sides[node], facing[sides[node]]
        volumes[side, none] -= degrees[node] * (held == 0)
        for at in range(held):
            volumes[side, groups[node, at]] -= degrees[node] / held
        # The links that the node would be expected to have, for each unit of rate and of volume.
        exposure = degrees[node] / totals[other_side]
        alone = -to_members * math.log(background)
        alone -= exposure * (1 - background) * (totals[other_side] - volumes[other_side, none])
        at_first, fixed = held, np.int64(anchored and held > 0)
        for at in range(fixed):
            _remember(likeliest, chances, node, groups[node, at], 1.0)
        for slot in range(at_first - 1, fixed - 2, -1):
            if slot >= fixed:
                held -= 1
                groups[node, slot] = groups[node, held]
            elif held < at_first:  # It has just declined a further group.
                break
            cost = 0.0
            for at in range(held):
                group = groups[node, at]
                is_held[group] = True
                cost += exposure * background * affinities[group] * volumes[other_side, group]

            for link in range(n_links):
                gains[link] = 0
            for offer in range(n_offers):
                gains[offer_links[offer]] += offer_gains[offer] * is_held[offer_groups[offer]]
            part, smaller_part = np.float32(1 / max(held, 1)), np.float32(1 / (held + 1))
            as_it_is = with_one_more = np.float32(0)
            for link in range(n_links):
                as_it_is += counts[link] * _log(np.float32(1) + gains[link] * part)
                with_one_more += counts[link] * _log(np.float32(1) + gains[link] * smaller_part)
                gains[link] = np.float32(1) / (np.float32(held + 1) + gains[link])
            staying = log_priors[held] + (as_it_is - cost * part if held else alone)
            joining = log_priors[held + 1] + with_one_more - cost * smaller_part
            for at in range(n_candidates):
                group = candidates[at]
                added_cost = exposure * background * affinities[group] * volumes[other_side, group]
                scores[group] = joining + log_shares[group] - added_cost * smaller_part
                scores[group] += toll * degrees[node] * (1 if group == homes[node] else -1)
            for offer in range(n_offers):
                link = offer_links[offer]
                scores[offer_groups[offer]] += counts[link] * _log(
                    np.float32(1) + offer_gains[offer] * gains[link]
                )
            for at in range(held):
                is_held[groups[node, at]], scores[groups[node, at]] = False, -np.inf

            best = staying
            for at in range(n_candidates):
                best = max(best, scores[candidates[at]])
            total = math.exp(staying - best)
            for at in range(n_candidates):
                lead = scores[candidates[at]] - best
                odds[at] = math.exp(lead) if lead > math.log(_NEGLIGIBLE) else 0.0
                total += odds[at]
            if held == 0 and staying - best > math.log(_NEGLIGIBLE):
                _remember(likeliest, chances, node, none, math.exp(staying - best) / total)
            left = uniform(random_bits(seed, node * (MOST_GROUPS + 1) + slot + 1)) * total
            for at in range(n_candidates):
                if odds[at]:
                    _remember(likeliest, chances, node, candidates[at], odds[at] / total)
                    if 0 <= left < odds[at]:
                        groups[node, held] = candidates[at]
                        held += 1
                    left -= odds[at]

        n_groups[node] = held
        tallied[node] += 1
        volumes[side, none] += degrees[node] * (held == 0)
        for at in range(held):
            volumes[side, groups[node, at]] += degrees[node] / held
        for at in range(n_candidates):
            is_candidate[candidates[at]] = False


@kernel
def explained_links(links: Links, state: State, affinities: Array) -> tuple[Array, float]:
    """The links that each of a node's groups explains, laid out as `state.groups`, and the rest in all.

    Each link is counted at both ends, and those of nodes in no group are left out.
    """
    starts, neighbours, counts = links.starts, links.neighbours, links.counts
    groups, n_groups = state.groups, state.n_groups
    explained, unexplained = np.zeros(groups.shape, np.float32), 0.0
    pulls, sums = np.zeros(len(affinities)), np.zeros(len(affinities))
    for node in range(len(n_groups)):
        held = n_groups[node]
        if not held:
            continue
        for at in range(held):
            pulls[groups[node, at]] = affinities[groups[node, at]] / held
        for entry in range(starts[node], starts[node + 1]):
            neighbour = neighbours[entry]
            theirs = n_groups[neighbour]
            if theirs:
                rate = float(theirs)
                for at in range(theirs):
                    rate += pulls[groups[neighbour, at]]
                share = counts[entry] / rate
                for at in range(theirs):
                    sums[groups[neighbour, at]] += share * pulls[groups[neighbour, at]]
                unexplained += share * theirs
        for at in range(held):
            explained[node, at] = sums[groups[node, at]]
            sums[groups[node, at]] = pulls[groups[node, at]] = 0.0
    return explained, unexplained
