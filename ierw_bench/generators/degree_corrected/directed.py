"""Planted groups in a directed graph."""

from dataclasses import replace

import numpy as np

from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.registry import Count, Positive
from ierw_bench.generators.degree_corrected.uneven_links import check_links, draw_ends, draw_links
from ierw_bench.generators.group_sizes import Ratio, check_sizes, group_sizes, groups_of
from ierw_bench.generators.protocol import Share, prepared, register_generator, require_room, shuffled


def _linked_pairs(n: int, mean_degree: float, reciprocity: float) -> float:
    return n * mean_degree * (1 - reciprocity / 2)


def _check(
    n: int, mu: float, groups: int, size_ratio: float, mean_degree: float, reciprocity: float, **_: float
) -> None:
    check_sizes(n, groups, size_ratio)
    require_room(n, n * mean_degree, "lower n or mean_degree")
    sizes = group_sizes(n, groups, size_ratio)
    pairs_inside = float(sizes @ (sizes - 1)) / 2
    check_links(n, _linked_pairs(n, mean_degree, reciprocity), mu, pairs_inside, n * (n - 1) / 2)


@register_generator("directed_blocks", check=_check)
def directed_blocks(
    n: Count = 1000,
    mu: Share = 0.3,
    *,
    groups: Count = 10,
    size_ratio: Ratio = 1.0,
    mean_degree: Positive = 10.0,
    degree_ratio: Ratio = 20.0,
    reciprocity: Share = 0.2,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """A directed graph with uneven degrees, in which a share mu of the arcs run between groups.

    Each node has one activity as a sender and an unrelated one as a receiver, and the ends of an arc fall on
    nodes in proportion to them. Mutual links are as common between the groups as inside them.

    Parameters
    ----------
    n : int
        The number of nodes.
    mu : float
        The mixing parameter: the share of arcs that run between groups.
    groups : int
        The number of groups.
    size_ratio : float
        The size of the largest group over that of the smallest. The others are evenly spaced between them.
    mean_degree : float
        The mean number of arcs that leave a node, which is also the mean number that arrive.
    degree_ratio : float
        The activities follow a power law of exponent 2, and the highest is up to this many times the lowest.
    reciprocity : float
        The share of arcs whose reverse is an arc too.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The graph, with its `arcs`, and its nodes in random order.
    truth : ndarray of int
        Each node's group.

    References
    ----------
    B. Karrer and M. E. J. Newman, "Stochastic blockmodels and community structure in networks",
    Phys. Rev. E 83, 016107 (2011).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.directed_blocks(n=1000, mu=0.3)
    >>> between = truth[graph.arcs[:, 0]] != truth[graph.arcs[:, 1]]
    >>> len(graph.arcs), round(float(between.mean()), 1)
    (10000, 0.3)
    """
    rng, given = prepared("directed_blocks", locals())
    return _draw(rng, **given)


def _draw(
    rng: np.random.Generator,
    n: int,
    mu: float,
    groups: int,
    size_ratio: float,
    mean_degree: float,
    degree_ratio: float,
    reciprocity: float,
) -> tuple[Graph, Ints]:
    senders, receivers = (draw_ends(rng, n, groups, size_ratio, degree_ratio) for _ in range(2))
    count = _linked_pairs(n, mean_degree, reciprocity)
    links = draw_links(rng, "directed_blocks", senders, receivers, count, mu)
    mutual = rng.permutation(len(links))[: round(len(links) * reciprocity / (2 - reciprocity))]
    graph, drawn_as = shuffled(links, np.arange(n), rng)
    arcs = np.argsort(drawn_as)[np.vstack([links, links[mutual, ::-1]])]
    return replace(graph, arcs=arcs[np.lexsort(arcs.T[::-1])]), groups_of(senders.sizes)[drawn_as]
