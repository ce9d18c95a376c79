"""Each node's groups given its neighbours', in a planted partition that allows several groups or none.

A node splits its degree evenly among its groups. Relative to a random graph with the same degrees, two nodes
with m and m′ groups are linked at the rate `background` · (1 + Σ affinity / (m · m′)), summed over the groups
that they share. A node in no group links at rate 1.
"""

import math
from typing import NamedTuple

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, helper, inline, summing_kernel

MOST_GROUPS = 8  # For one node.
_NEGLIGIBLE = -7.0  # Nats, or odds of a thousandth.
_LEAST_EVIDENCE = -60.0  # Nats. Beyond this single precision would underflow.


class Links(NamedTuple):
    """An adjacency, with each entry's count and surprise, and each node's degree and side (0 in one mode).

    A surprise below 1 says that the background of this link is higher than usual, by its inverse.
    """

    starts: Array
    neighbours: Array
    counts: Array
    surprises: Array
    degrees: Array
    sides: Array


class Memberships(NamedTuple):
    """For s < `n_groups[i]`, node i is in `groups[i, s]` with a chance, and that explains so many links.

    `evidence[i, m]` is in proportion to the likelihood of the node's links if it has m groups.
    """

    n_groups: Array
    groups: Array
    chances: Array
    explained: Array
    evidence: Array


class Model(NamedTuple):
    """`priors[m]` is the chance to have m groups, and `log_shares` are for which they are.

    For each unit of its degree, a node expects `costs[side, group]` links beyond the background if it is in
    that group alone, and `costs[side, -1]` if it is in none. It pays `toll` nats a unit for leaving the group
    of `homes`, and for each other one that it joins. If `anchored`, it stays there. A home of −1 is for a
    node that takes no part. Every link stands for `copies` independent ones.
    """

    background: float
    affinities: Array
    costs: Array
    log_shares: Array
    priors: Array
    homes: Array
    toll: float
    anchored: bool
    copies: float


class _Offers(NamedTuple):
    """Each neighbour offers each of its groups, with a gain in the link's rate. The groups are candidates.

    A candidate's offers are chained from `last` through `earlier`. `bounds` is the most that they can add to
    the log-likelihood, and `link_gains` is what each link has from the groups taken so far.
    """

    candidates: Array
    last: Array
    bounds: Array
    earlier: Array
    links: Array
    gains: Array
    link_gains: Array


@inline
def _log1p(x: float) -> np.float32:
    """log(1 + x) for x ≥ 0, to within 1e-4. The library's would take most of a sweep's time."""
    bits = np.float32(np.float32(1) + np.float32(x)).view(np.int32)
    mantissa = np.int32(bits & 0x7FFFFF | 0x3F800000).view(np.float32)
    z = (mantissa - np.float32(1)) / (mantissa + np.float32(1))
    series = z * (np.float32(2) + z * z * (np.float32(0.6656) + z * z * np.float32(0.4437)))
    return np.float32((bits >> 23) - 127) * np.float32(math.log(2)) + series


@inline
def _gather(
    node: int, links: Links, model: Model, held: Memberships, offers: _Offers, place_of: Array
) -> tuple[int, float]:
    """List the node's offers. Returns the number of candidates, home first, and its links to any group."""
    candidates, last, bounds = offers.candidates, offers.last, offers.bounds
    n_candidates, n_offers, to_members, home = 1, 0, 0.0, model.homes[node]
    place_of[home], candidates[0], last[0], bounds[0] = 0, home, -1, 0.0
    for entry in range(np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])):
        neighbour, link = np.uint32(links.neighbours[entry]), np.uint32(entry - links.starts[node])
        theirs, count = held.n_groups[neighbour], links.counts[entry]
        to_members += count * (theirs > 0)
        offers.link_gains[link], part = 0, links.surprises[entry] / np.float32(theirs)
        for slot in range(theirs):
            group = np.uint32(held.groups[neighbour, slot])
            if place_of[group] < 0:
                place_of[group], candidates[n_candidates] = n_candidates, group
                last[n_candidates], bounds[n_candidates] = -1, 0.0
                n_candidates += 1
            at, gain = np.uint32(place_of[group]), model.affinities[group] * part
            offers.earlier[n_offers], offers.links[n_offers], offers.gains[n_offers] = last[at], link, gain
            last[at] = n_offers
            bounds[at] += model.copies * count * _log1p(gain)
            n_offers += 1
    for place in range(n_candidates):
        place_of[candidates[place]] = -1
    return n_candidates, to_members


@inline
def _take(offers: _Offers, candidate: int) -> None:
    offer = offers.last[candidate]
    while offer >= 0:
        offers.link_gains[offers.links[offer]] += offers.gains[offer]
        offer = offers.earlier[offer]


@inline
def _added_likelihood(offers: _Offers, candidate: int, counts: Array, m: int) -> float:
    """The nats that a candidate adds to the groups taken so far, if with it they are m."""
    offer, added = offers.last[candidate], 0.0
    while offer >= 0:
        link = offers.links[offer]
        added += counts[link] * _log1p(offers.gains[offer] / (np.float32(m) + offers.link_gains[link]))
        offer = offers.earlier[offer]
    return added


@inline
def _explained_links(offers: _Offers, candidate: int, counts: Array, m: int) -> float:
    """The links that one of m groups explains, once all have been taken."""
    offer, explained = offers.last[candidate], 0.0
    while offer >= 0:
        link = offers.links[offer]
        explained += counts[link] * offers.gains[offer] / (np.float32(m) + offers.link_gains[link])
        offer = offers.earlier[offer]
    return explained


@inline
def _to_chances(scores: Array, top: float) -> float:
    """Turn log-odds, of which `top` is the largest, into chances. Returns the log of the odds' sum."""
    total = 0.0
    for at in range(len(scores)):
        scores[at] = math.exp(scores[at] - top) if scores[at] > top + _NEGLIGIBLE else 0.0
        total += scores[at]
    for at in range(len(scores)):
        scores[at] *= 1 / total
    return top + math.log(total)


@inline
def _weigh_sets(
    node: int, links: Links, model: Model, offers: _Offers, width: int, evidence: Array, chances: Array
) -> int:
    """Fill in the log-evidence for m groups, and `chances[m, candidate]`, up to the m that is returned.

    All sets of groups would be too many. Those of m are the best set of m − 1, with any one more.
    """
    counts, degree = links.counts[links.starts[node] : links.starts[node + 1]], links.degrees[node]
    costs, toll = model.costs[links.sides[node]], model.toll * degree
    top, set_prior, set_cost = -np.inf, 0.0, 0.0
    for m in range(1, min(MOST_GROUPS, width) + 1):
        set_prior += math.log(m)  # The groups may be drawn in any order.
        part, so_far = np.float32(1 / m), np.float32(0)
        for link in range(len(counts) if m > 1 else 0):
            so_far += counts[link] * _log1p(offers.link_gains[link] * part)
        best, best_score, best_prior = 0, -np.inf, 0.0
        for at in range(width):
            group = offers.candidates[at]
            prior = model.log_shares[group] + (-toll if at else toll)
            score = set_prior + prior + model.copies * (so_far - degree * (set_cost + costs[group]) * part)
            if score + offers.bounds[at] < max(top, best_score) + _NEGLIGIBLE:
                score = -np.inf
            elif m > 1:  # A candidate adds less to every later set.
                offers.bounds[at] = model.copies * _added_likelihood(offers, at, counts, m)
            elif at and model.anchored:
                score = -np.inf
            chances[m, at] = score + offers.bounds[at]
            if chances[m, at] > best_score:
                best, best_score, best_prior = at, chances[m, at], prior
        if best_score < top + _NEGLIGIBLE:
            return m - 1
        evidence[m] = _to_chances(chances[m, :width], best_score)
        for at in range(width):
            chances[m, at] += offers.bounds[at] == -np.inf
        top, set_prior = max(top, evidence[m]), set_prior + best_prior
        set_cost += costs[offers.candidates[best]]
        _take(offers, best)
        offers.bounds[best] = -np.inf
    return min(MOST_GROUPS, width)


@inline
def _join(
    node: int, offers: _Offers, counts: Array, chances: Array, of_none: float, chosen: Memberships
) -> None:
    likeliest, m, kept = 0, 0, chosen.groups[node]
    for at in range(len(chances)):
        likeliest = at if chances[at] > chances[likeliest] else likeliest
    if chances[likeliest] < of_none:
        return
    for link in range(len(counts)):
        offers.link_gains[link] = 0
    for at in range(len(chances)):
        if (at == likeliest or chances[at] > 0.5) and m < MOST_GROUPS:
            _take(offers, at)
            kept[m], m = at, m + 1
    chosen.n_groups[node] = m
    for slot in range(m):
        chosen.chances[node, slot] = min(chances[kept[slot]], 1)
        chosen.explained[node, slot] = _explained_links(offers, kept[slot], counts, m)
        kept[slot] = offers.candidates[kept[slot]]


@summing_kernel
def choose_groups(
    start: int, stop: int, links: Links, model: Model, held: Memberships, chosen: Memberships
) -> None:
    """Put these nodes into each group that is likelier than not, or else into their likeliest or none.

    It reads `held` and writes `chosen`, so the nodes may be taken in any order.
    """
    most_links = 0
    for node in range(start, stop):
        most_links = max(most_links, links.starts[node + 1] - links.starts[node])
    room, place_of = most_links * MOST_GROUPS + 1, np.full(len(model.affinities), -1, np.int32)
    widest = min(room, len(place_of))
    offers = _Offers(
        np.empty(widest, np.uint32),
        np.empty(widest, np.int32),
        np.empty(widest),
        np.empty(room, np.int32),
        np.empty(room, np.uint32),
        np.empty(room, np.float32),
        np.empty(most_links, np.float32),
    )
    evidence, chances = np.empty(MOST_GROUPS + 1), np.empty((MOST_GROUPS + 1, widest))
    _choose_groups(start, stop, links, model, held, chosen, offers, place_of, evidence, chances)


@helper
def _choose_groups(
    start: int,
    stop: int,
    links: Links,
    model: Model,
    held: Memberships,
    chosen: Memberships,
    offers: _Offers,
    place_of: Array,
    evidence: Array,
    chances: Array,
) -> None:
    for node in range(start, stop):
        if model.homes[node] < 0:
            continue
        width, to_members = _gather(node, links, model, held, offers, place_of)
        most = _weigh_sets(node, links, model, offers, width, evidence, chances)
        cost_of_none = links.degrees[node] * model.costs[links.sides[node], -1]
        evidence[0] = -model.copies * (to_members * math.log(model.background) + cost_of_none)

        top, total = evidence[0], 0.0
        for m in range(1, most + 1):
            top = max(top, evidence[m])
        for m in range(most + 1):
            chosen.evidence[node, m] = math.exp(max(evidence[m] - top, _LEAST_EVIDENCE))
            evidence[m] = model.priors[m] * chosen.evidence[node, m] * (m > 0 or not model.anchored)
            total += evidence[m]
        overall = chances[0, :width]
        for at in range(width):
            overall[at] = 0.0
        for m in range(1, most + 1):
            for at in range(width):
                overall[at] += evidence[m] / total * chances[m, at]
        counts = links.counts[links.starts[node] : links.starts[node + 1]]
        _join(node, offers, counts, overall, evidence[0] / total, chosen)
