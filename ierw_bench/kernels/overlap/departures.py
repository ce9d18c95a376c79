"""Two departures from the planted partition that would pass for overlap: close groups, and triangles."""

import numpy as np

from ierw_bench.kernels.overlap.memberships import Links, Memberships, Model
from ierw_bench.kernels.runtime.jit import Array, kernel
from ierw_bench.kernels.runtime.rng import below, random_bits


@kernel
def link_surprises(
    starts: Array,
    neighbours: Array,
    counts: Array,
    labels: Array,
    members: Array,
    firsts: Array,
    pulls: Array,
) -> Array:
    """For each entry, the links expected between its ends' groups over those that are there, or 1 if more.

    Group a has the nodes `members[firsts[a] : firsts[a + 1]]`, and expects `pulls[a] · pulls[b]` links to b.
    The links that are there are lessened by their standard error over a's nodes. So those of one node, which
    may well belong to both groups, count for nothing.
    """
    surprises = np.ones(len(neighbours), np.float32)
    totals, squares, own = np.zeros(len(pulls)), np.zeros(len(pulls)), np.zeros(len(pulls))
    for group in range(len(pulls)):
        nodes = members[firsts[group] : firsts[group + 1]]
        for node in nodes:
            for entry in range(starts[node], starts[node + 1]):
                other, count = labels[neighbours[entry]], counts[entry]
                totals[other] += count
                squares[other] += count * (2 * own[other] + count)
                own[other] += count
            for entry in range(starts[node], starts[node + 1]):
                own[labels[neighbours[entry]]] = 0.0
        for node in nodes:
            for entry in range(starts[node], starts[node + 1]):
                other = labels[neighbours[entry]]
                if totals[other]:  # The first link to a group settles the surprise of all.
                    there, expected = totals[other] - np.sqrt(squares[other]), pulls[group] * pulls[other]
                    own[other] = expected / there if other != group and there > expected else 1.0
                    totals[other] = squares[other] = 0.0
                surprises[entry] = own[other]
        for node in nodes:
            for entry in range(starts[node], starts[node + 1]):
                own[labels[neighbours[entry]]] = 0.0
    return surprises


@kernel
def closed_paths(
    links: Links, model: Model, held: Memberships, total: float, samples: int, seed: int
) -> tuple[float, float]:
    """Of random paths of two links whose ends share a group, those closed to a triangle, and those expected.

    `total` is the sum of the degrees.
    """
    starts, neighbours, counts, _, degrees, _ = links
    n_groups, groups, closed, expected = held.n_groups, held.groups, 0.0, 0.0
    for sample in range(samples):
        middle = neighbours[below(random_bits(seed, 3 * sample), len(neighbours))]
        width = starts[middle + 1] - starts[middle]
        one = starts[middle] + below(random_bits(seed, 3 * sample + 1), width)
        other = starts[middle] + below(random_bits(seed, 3 * sample + 2), width)
        first, second, affinity = neighbours[one], neighbours[other], 0.0
        for own in range(n_groups[first]):
            for theirs in range(n_groups[second]):
                if groups[first, own] == groups[second, theirs]:
                    affinity += model.affinities[groups[first, own]] / n_groups[first] / n_groups[second]
        if first == second or not affinity:
            continue
        low, high = starts[first], starts[first + 1] - 1
        while low < high:
            half = (low + high) // 2
            low, high = (half + 1, high) if neighbours[half] < second else (low, half)
        weight, rate = counts[one] * counts[other], model.background * (1 + affinity)
        closed += weight * counts[low] * (neighbours[low] == second)
        expected += weight * min(rate * degrees[first] * degrees[second] / total, 1.0)
    return closed, expected
