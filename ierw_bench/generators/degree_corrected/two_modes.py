"""Planted groups in a two-mode graph, such as one of people and the events that they attend."""

from dataclasses import replace

import numpy as np

from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.registry import Count, Positive
from ierw_bench.generators.degree_corrected.uneven_links import check_links, draw_ends, draw_links
from ierw_bench.generators.group_sizes import Ratio, check_sizes, group_sizes, groups_of
from ierw_bench.generators.protocol import Share, prepared, register_generator, require_room, shuffled


def _side_sizes(n: int, side_share: float) -> tuple[int, int]:
    return round(n * side_share), n - round(n * side_share)


def _check(
    n: int, mu: float, side_share: float, groups: int, size_ratio: float, mean_degree: float, **_: float
) -> None:
    first, second = _side_sizes(n, side_share)
    smaller = min(first, second)
    check_sizes(smaller, groups, size_ratio, f"a side of {smaller} (n={n} at side_share={side_share:g})")
    require_room(n, 0, "lower n")
    inner_pairs = group_sizes(first, groups, size_ratio) @ group_sizes(second, groups, size_ratio)
    check_links(n, n * mean_degree / 2, mu, float(inner_pairs), first * second)


@register_generator("two_mode_blocks", check=_check)
def two_mode_blocks(
    n: Count = 1000,
    mu: Share = 0.3,
    *,
    side_share: Share = 0.6,
    groups: Count = 10,
    size_ratio: Ratio = 1.0,
    mean_degree: Positive = 12.0,
    degree_ratio: Ratio = 20.0,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """A two-mode graph with uneven degrees, in which a share mu of the links run between groups.

    Every link joins a node of side 0 to one of side 1, and every group has nodes of both sides. The ends of
    a link fall on nodes in proportion to their activities.

    Parameters
    ----------
    n : int
        The number of nodes, on both sides together.
    mu : float
        The mixing parameter: the share of links that run between groups.
    side_share : float
        The share of the nodes that are on side 0.
    groups : int
        The number of groups.
    size_ratio : float
        The size of the largest group over that of the smallest. The others are evenly spaced between them.
    mean_degree : float
        The mean number of links of a node, over both sides.
    degree_ratio : float
        The activities follow a power law of exponent 2, and the highest is up to this many times the lowest.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The graph, with its `sides`, and its nodes in random order.
    truth : ndarray of int
        Each node's group.

    References
    ----------
    D. B. Larremore, A. Clauset and A. Z. Jacobs, "Efficiently inferring community structure in bipartite
    networks", Phys. Rev. E 90, 012805 (2014).

    Examples
    --------
    >>> import numpy as np
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.two_mode_blocks(n=1000, side_share=0.6)
    >>> np.bincount(graph.sides).tolist(), graph.n_edges
    ([600, 400], 6000)
    """
    rng, given = prepared("two_mode_blocks", locals())
    return _draw(rng, **given)


def _draw(
    rng: np.random.Generator,
    n: int,
    mu: float,
    side_share: float,
    groups: int,
    size_ratio: float,
    mean_degree: float,
    degree_ratio: float,
) -> tuple[Graph, Ints]:
    n_first, n_second = _side_sizes(n, side_share)
    first = draw_ends(rng, n_first, groups, size_ratio, degree_ratio)
    second = draw_ends(rng, n_second, groups, size_ratio, degree_ratio, first=n_first)
    links = draw_links(rng, "two_mode_blocks", first, second, n * mean_degree / 2, mu)
    graph, drawn_as = shuffled(links, np.arange(n), rng)
    truth = np.append(groups_of(first.sizes), groups_of(second.sizes))[drawn_as]
    return replace(graph, sides=(drawn_as >= n_first).astype(np.int8)), truth
