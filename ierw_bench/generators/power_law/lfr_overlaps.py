"""The LFR benchmark with nodes that belong to several groups."""

import math
from collections import Counter
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.partitions import Truth
from ierw_bench.core.registry import Count, Positive
from ierw_bench.generators.group_sizes import groups_of
from ierw_bench.generators.misses import notify_of_miss
from ierw_bench.generators.power_law.lfr_benchmark import (
    check_lfr,
    draw_degrees,
    draw_sizes,
    fit_sizes,
    make_sums_even,
)
from ierw_bench.generators.power_law.power_laws import Exponent
from ierw_bench.generators.protocol import (
    CountOrZero,
    Share,
    kernel_seed,
    prepared,
    register_generator,
    require_room,
    shuffled,
)
from ierw_bench.kernels.graphs.wiring import mend_overlaps, seat_nodes, wire_between, wire_inside

# Where there are hardly more groups than a node must join, some draws of the sizes allow no seating at all.
_DRAWS_OF_SIZES = 10
_TRIES_A_SEAT = 1000


def _check(overlapping_nodes: int, memberships: int, **shape: Any) -> None:
    n = shape["n"]
    if overlapping_nodes > n:
        raise InputError(f"overlapping_nodes={overlapping_nodes} exceeds n={n}; lower it or raise n")
    seats = n + overlapping_nodes * (memberships - 1)
    check_lfr(**shape, seats=seats)
    if overlapping_nodes and seats // shape["min_size"] < memberships:
        raise InputError(
            f"memberships={memberships} needs as many groups, but min_size={shape['min_size']} allows only "
            f"{seats // shape['min_size']}; lower memberships or min_size"
        )
    require_room(seats, n * shape["mean_degree"] / 2, "lower n, mean_degree or memberships")


@register_generator("overlapping_lfr", check=_check)
def overlapping_lfr(
    n: Count = 1000,
    mu: Share = 0.2,
    *,
    overlapping_nodes: CountOrZero = 200,
    memberships: Count = 2,
    mean_degree: Positive = 20.0,
    max_degree: Count = 50,
    degree_exponent: Exponent = 2.0,
    min_size: Count = 20,
    max_size: Count = 100,
    size_exponent: Exponent = 1.0,
    seed: int = 0,
) -> tuple[Graph, Truth]:
    """An LFR graph in which some nodes belong to several groups, and share their inner links among them.

    Parameters
    ----------
    n : int
        The number of nodes.
    mu : float
        The share of each node's links that go to nodes with which it has no group in common.
    overlapping_nodes : int
        How many nodes are in several groups. They are chosen at random, whatever their degrees.
    memberships : int
        The number of groups of each of those nodes. Its inner links are divided equally among them.
    mean_degree, max_degree, degree_exponent, min_size, max_size, size_exponent
        As for `lfr`. A group's size counts all its members.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The graph, with its nodes in random order.
    truth : Truth
        The memberships: node `truth.nodes[i]` is in group `truth.groups[i]`.

    Warns
    -----
    IerwWarning
        If the groups cannot take the links drawn, so that the mean degree or the mixing is not reached.

    References
    ----------
    A. Lancichinetti and S. Fortunato, "Benchmarks for testing community detection algorithms on
    directed and weighted graphs with overlapping communities", Phys. Rev. E 80, 016118 (2009).

    Examples
    --------
    >>> import numpy as np
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.overlapping_lfr(n=1000, overlapping_nodes=200, memberships=3)
    >>> np.bincount(np.bincount(truth.nodes)).tolist()  # The nodes in 0, 1, 2 and 3 groups.
    [0, 800, 0, 200]
    """
    rng, given = prepared("overlapping_lfr", locals())
    return _draw(rng, **given)


def _draw(
    rng: np.random.Generator,
    n: int,
    mu: float,
    overlapping_nodes: int,
    memberships: int,
    mean_degree: float,
    max_degree: int,
    degree_exponent: float,
    min_size: int,
    max_size: int,
    size_exponent: float,
) -> tuple[Graph, Truth]:
    """Each membership is a seat in a group, which is placed and wired as `lfr` does a node."""
    degrees, inner = draw_degrees(rng, n, mu, mean_degree, max_degree, degree_exponent)
    counts = np.where(np.arange(n) < overlapping_nodes, memberships, 1)
    nodes = np.repeat(np.arange(n), counts)
    rank = np.arange(len(nodes)) - np.repeat(counts.cumsum() - counts, counts)
    needs = (inner[nodes] + rank) // counts[nodes]
    # One seat of each node holds its outer links too, and may trade one of them to even out a group's sum.
    capacities = needs + np.where(rank == 0, (degrees - inner)[nodes], 0)
    order = np.argsort(-needs, kind="stable")
    nodes, needs, capacities = nodes[order], needs[order], capacities[order]

    sizes, groups = _seat(rng, nodes, needs, min_size, min(max_size, n - min_size), size_exponent)
    make_sums_even(rng, needs, capacities, groups, sizes, mu)
    outer = np.bincount(nodes, capacities - needs).astype(np.int64)
    links, between = _wire(rng, nodes, needs, groups, outer)
    notify_of_miss(
        "overlapping_lfr",
        (max(degrees.sum(), 1) / n, mu),
        (2 * len(links) / n, between / max(1, len(links))),
        "groups of these sizes cannot take the links drawn; raise n, or lower mean_degree or memberships",
        noise=math.sqrt(n) / max(degrees.sum(), 1),
    )
    graph, drawn_as = shuffled(links, np.arange(n), rng)
    return graph, Truth(np.argsort(drawn_as)[nodes], groups, n, graph.nodes)


def _seat(
    rng: np.random.Generator, nodes: Ints, needs: Ints, low: int, high: int, exponent: float
) -> tuple[Ints, Ints]:
    """The groups' sizes, and each seat's group. No node is in one group twice."""
    for _ in range(_DRAWS_OF_SIZES):
        sizes = fit_sizes(draw_sizes(rng, len(nodes), low, high, exponent), needs, low, high)
        groups = groups_of(sizes)[seat_nodes(needs, np.repeat(sizes, sizes), kernel_seed(rng))]
        if _part_repeated_seats(rng, nodes, needs, groups, sizes):
            return sizes, groups
    raise InputError(
        "the groups drawn are too few for each overlapping node to join different ones; "
        "lower memberships or max_size, or raise n"
    )


def _part_repeated_seats(
    rng: np.random.Generator, nodes: Ints, needs: Ints, groups: Ints, sizes: Ints
) -> bool:
    """Exchange, in place, the group of each seat that repeats a membership. Whether that succeeded."""
    keys = nodes * len(sizes) + groups
    held = Counter(keys.tolist())
    for seat in np.flatnonzero(np.isin(keys, [key for key, count in held.items() if count > 1])):
        tries = 0
        while held[nodes[seat] * len(sizes) + groups[seat]] > 1:
            if (tries := tries + 1) > _TRIES_A_SEAT:
                return False
            other = rng.integers(len(nodes))
            pair, exchanged = [seat, other], groups[[other, seat]]
            wanted = (nodes[pair] * len(sizes) + exchanged).tolist()
            if not held[wanted[0]] and (needs[pair] < sizes[exchanged]).all():
                held.subtract((nodes[pair] * len(sizes) + groups[pair]).tolist())
                held.update(wanted)
                groups[pair] = exchanged
                seat = other  # The fault may have passed to it.
    return True


def _wire(rng: np.random.Generator, nodes: Ints, needs: Ints, groups: Ints, outer: Ints) -> tuple[Ints, int]:
    """The links, and how many of them run between groups."""
    by_group, by_node = np.lexsort((-needs, groups)), np.lexsort((groups, nodes))
    group_starts, node_starts = (np.append(0, np.bincount(each).cumsum()) for each in (groups, nodes))
    seats = by_group[wire_inside(needs[by_group], group_starts, kernel_seed(rng))]
    first_groups = groups[by_node][node_starts[:-1]]
    between = wire_between(np.repeat(np.arange(len(outer)), outer), first_groups, kernel_seed(rng))
    links = np.vstack([nodes[seats], between])
    runs = np.append(np.searchsorted(groups[seats[:, 0]], np.arange(len(group_starts))), len(links))
    faulty = mend_overlaps(links, runs, node_starts, groups[by_node], kernel_seed(rng))
    return links[~faulty], int(np.count_nonzero(~faulty[len(seats) :]))
