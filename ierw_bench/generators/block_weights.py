"""Block models whose groups show in the weights of the links, and perhaps nowhere else."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.registry import Count
from ierw_bench.generators.blocks import draw_blocks, inside_and_between
from ierw_bench.generators.group_sizes import Ratio, activities, check_sizes, group_sizes
from ierw_bench.generators.protocol import Share, prepared, register_generator, require_room

# With these bounds a weight fits single precision. A count's mean is cut to what NumPy can draw from.
MeanWeight = Annotated[float, Ge(1e-9), Le(1e9)]
Spread = Annotated[float, Ge(0), Le(3)]
_LARGEST_COUNT = 2.0**53


def _check(n: int, groups: int, size_ratio: float, p_inside: float, p_between: float, **_: object) -> None:
    check_sizes(n, groups, size_ratio)
    remedy = "lower n, p_inside or p_between"
    require_room(n, 0, remedy)
    inside = np.sum(group_sizes(n, groups, size_ratio) ** 2.0)
    require_room(n, (p_inside * (inside - n) + p_between * (n * n - inside)) / 2, remedy)


@register_generator("weighted_blocks", check=_check)
def weighted_blocks(
    n: Count = 200,
    *,
    groups: Count = 10,
    size_ratio: Ratio = 1.0,
    p_inside: Share = 1.0,
    p_between: Share = 1.0,
    weight_inside: MeanWeight = 10.0,
    weight_between: MeanWeight = 1.0,
    spread: Spread = 0.5,
    activity_ratio: Ratio = 1.0,
    counts: bool = False,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """Groups whose inner links are heavier than the others, in a complete or a sparse graph.

    By default every pair is linked, so that only the weights tell the groups.

    Parameters
    ----------
    n : int
        The number of nodes.
    groups : int
        The number of groups.
    size_ratio : float
        The size of the largest group over that of the smallest. The others are evenly spaced between them.
    p_inside, p_between : float
        The chance of a link between two nodes of one group, and of different groups.
    weight_inside, weight_between : float
        The mean weight of those links.
    spread : float
        The standard deviation of a weight's logarithm, from 0, for no noise, to 3.
    activity_ratio : float
        Each weight is multiplied by the activities of its two ends. They follow a power law of exponent 2,
        and the highest is up to this many times the lowest.
    counts : bool
        Whether to replace each weight by a Poisson count with that mean. A count of 0 leaves no link.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The graph, weighted by strengths, with its nodes in random order.
    truth : ndarray of int
        Each node's group.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.weighted_blocks(n=50, weight_inside=1000, spread=0)
    >>> graph.n_edges, sorted(set(graph.weights.tolist()))
    (1225, [1.0, 1000.0])
    """
    rng, given = prepared("weighted_blocks", locals())
    sizes = group_sizes(given["n"], given["groups"], given["size_ratio"])
    probabilities = np.repeat([float(given["p_inside"]), float(given["p_between"])], len(sizes))
    graph, truth = draw_blocks(sizes, inside_and_between(sizes), probabilities, rng)

    first, second = graph.edges.T
    weights = np.where(truth[first] == truth[second], given["weight_inside"], given["weight_between"])
    activity = activities(rng, graph.n_nodes, given["activity_ratio"])
    noise = rng.lognormal(-(given["spread"] ** 2) / 2, given["spread"], graph.n_edges)
    # CPUs differ in an exponential's last bit. Rounding it away gives the same weights on each.
    weights = weights * (activity[first] * activity[second] * noise).astype(np.float32).astype(np.float64)
    if given["counts"]:
        weights = rng.poisson(np.minimum(weights, _LARGEST_COUNT))
    return replace(graph, edges=graph.edges[weights > 0], weights=weights[weights > 0]), truth
