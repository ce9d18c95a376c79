"""One round of mergers on the graph of groups, judged by the planted partition model."""

import math

import numpy as np

from ierw_bench.kernels.communities.contraction import WeightedGraph
from ierw_bench.kernels.runtime.jit import Array, inline, kernel
from ierw_bench.kernels.runtime.parallel import for_blocks

_ENTRIES_A_BLOCK = 20_000
# The columns of the groups' table.
_INSIDE, _EXPOSURE, _VOLUME, _SIZE, _WORTH, _PULL = range(6)


def best_mergers(
    graph: WeightedGraph,
    inside: Array,
    exposures: Array,
    sizes: Array,
    rate: float,
    copies: float,
    group_cost: float,
) -> tuple[Array, Array, Array]:
    """Groups that join another, their hosts, and the nats that each saves, in the order of joining.

    A host may take in many groups, but joins none. Where no merger saves anything, the best is given alone.
    Every link stands for `copies` independent ones.
    """
    n = len(sizes)
    table = np.column_stack([inside, exposures, graph.degrees, sizes, np.zeros((n, 2))])
    hosts, partners, gains = np.arange(n), np.arange(n), np.zeros(n)
    inputs = *graph[:3], rate, copies, float(graph.degrees.sum()), group_cost
    block = max(n * _ENTRIES_A_BLOCK // len(graph.neighbours), 1)
    outputs = table, hosts, partners, gains
    _fill_worth(table, rate, copies)
    for_blocks(_find_partners, n, block, np.arange(n), False, *inputs, *outputs)
    gaining = np.flatnonzero(gains > 0)
    if not len(gaining):
        best = np.array([gains.argmax()])
        return best, partners[best], gains[best]
    order = gaining[np.argsort(-gains[gaining], kind="stable")]
    _find_partners(0, len(order), order, True, *inputs, *outputs)
    joined = order[hosts[order] != order]
    return joined, hosts[joined], gains[joined]


@inline
def _worth(inside: float, expected: float, size: float, copies: float) -> float:
    """The nats that a group saves in describing the links, less what its rate and members cost."""
    expected = expected if expected > 1e-12 else 1e-12
    saved = inside * math.log(inside / expected) - inside + expected if inside > expected else 0.0
    # ln(size!) by Stirling's series, which is good to 0.003 from 1 on.
    orders = (size + 0.5) * math.log(size) - size + 0.9189385 + 1 / (12 * size)
    return copies * saved - math.log(1 + copies * inside) / 2 + orders


@inline
def _is_close_knit(table: Array, group: int) -> bool:
    """It has more links than nodes, as no tree or cycle has."""
    return table[group, _INSIDE] > table[group, _SIZE]


@kernel
def _fill_worth(table: Array, rate: float, copies: float) -> None:
    for group in range(len(table)):
        table[group, _WORTH] = _worth(
            table[group, _INSIDE], rate * table[group, _EXPOSURE], table[group, _SIZE], copies
        )


@kernel
def _find_partners(
    start: int,
    stop: int,
    order: Array,
    join: bool,
    starts: Array,
    neighbours: Array,
    weights: Array,
    rate: float,
    copies: float,
    volume: float,
    group_cost: float,
    table: Array,
    hosts: Array,
    partners: Array,
    gains: Array,
) -> None:
    """Without `join` the table is only read. With it, a group that has become a host gets the partner −1."""
    for index in range(start, stop):
        group = order[index]
        if partners[group] < 0:
            continue
        if join:
            for entry in range(starts[group], starts[group + 1]):
                table[hosts[neighbours[entry]], _PULL] += weights[entry]
        best, most, best_inside, best_exposure, best_worth = group, -np.inf, 0.0, 0.0, 0.0
        for entry in range(starts[group], starts[group + 1]):
            other, between = hosts[neighbours[entry]], weights[entry]
            if join:
                between, table[other, _PULL] = table[other, _PULL], 0.0
                if not between:  # This host was met through another of its groups.
                    continue
            # Every stray link lands somewhere, so one alone is no reason to join two close-knit groups.
            if between <= 1 and _is_close_knit(table, group) and _is_close_knit(table, other):
                continue
            # Nor is a link that is likelier to be noise than not, once both groups have links of their own.
            if between < 0.5 < min(table[group, _INSIDE], table[other, _INSIDE]):
                continue
            inside = table[group, _INSIDE] + table[other, _INSIDE] + between
            exposure = table[group, _EXPOSURE] + table[other, _EXPOSURE]
            exposure += table[group, _VOLUME] * table[other, _VOLUME] / volume
            worth = _worth(inside, rate * exposure, table[group, _SIZE] + table[other, _SIZE], copies)
            gain = worth + group_cost - table[group, _WORTH] - table[other, _WORTH]
            if gain > most:
                best, most, best_inside, best_exposure, best_worth = other, gain, inside, exposure, worth
        partners[group], gains[group] = best, most
        if join and most > 0:
            hosts[group], partners[best] = best, -1
            table[best, _INSIDE], table[best, _EXPOSURE] = best_inside, best_exposure
            table[best, _VOLUME] += table[group, _VOLUME]
            table[best, _SIZE] += table[group, _SIZE]
            table[best, _WORTH] = best_worth
