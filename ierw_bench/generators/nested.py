"""Groups within groups: a block model with two right answers."""

from typing import Literal

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.registry import Count, Positive
from ierw_bench.generators.protocol import (
    Share,
    kernel_seed,
    prepared,
    register_generator,
    require_room,
    shuffled,
)
from ierw_bench.kernels.graphs.random_blocks import sample_rectangles

_ROUNDING = 1e-9


def _rings(
    n: int, mu: float, groups: int, subgroups: int, sibling_share: float, mean_degree: float
) -> dict[str, tuple[float, float]]:
    """A node's neighbours and possible partners, at each remove from it."""
    outer, inner, within = n / groups, n / groups / subgroups, (1 - mu) * mean_degree
    return {
        "in its subgroup": (within * (1 - sibling_share), inner - 1),
        "in the other subgroups of its group": (within * sibling_share, outer - inner),
        "in other groups": (mu * mean_degree, n - outer),
    }


def _check(
    n: int, mu: float, groups: int, subgroups: int, sibling_share: float, mean_degree: float, level: str
) -> None:
    if n < 2 * groups * subgroups:
        raise InputError(
            f"n={n} is too few nodes for groups={groups} of subgroups={subgroups}; each needs at least 2"
        )
    for where, (neighbours, partners) in _rings(n, mu, groups, subgroups, sibling_share, mean_degree).items():
        if neighbours > partners + _ROUNDING:
            raise InputError(
                f"mean_degree={mean_degree:g} at mu={mu:g} and sibling_share={sibling_share:g} gives a node "
                f"{neighbours:g} neighbours {where}, but n={n}, groups={groups} and subgroups={subgroups} "
                f"put only {partners:g} nodes there; change one of these"
            )
    require_room(n, n * mean_degree / 2, "lower n or mean_degree")


@register_generator("nested_partition", check=_check)
def nested_partition(
    n: Count = 1000,
    mu: Share = 0.1,
    *,
    groups: Count = 5,
    subgroups: Count = 4,
    sibling_share: Share = 0.3,
    mean_degree: Positive = 20.0,
    level: Literal["outer", "inner"] = "outer",
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """Equal groups made of equal subgroups, with either level as the truth.

    Every pair of nodes is linked independently, as in the hierarchical benchmark of Lancichinetti and others.

    Parameters
    ----------
    n : int
        The number of nodes.
    mu : float
        The share of links that run between groups.
    groups : int
        The number of outer groups.
    subgroups : int
        The number of subgroups in each group.
    sibling_share : float
        Of the links inside a group, the share that run between its subgroups.
    mean_degree : float
        The mean number of neighbours.
    level : {"outer", "inner"}
        Whether the truth is the groups or the subgroups. With one seed, both have the same graph. In a
        suite they differ, because its seeds follow from all the parameters.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The graph, with its nodes in random order.
    truth : ndarray of int
        Each node's group or subgroup. Subgroup s lies in group ``s // subgroups``.

    References
    ----------
    A. Lancichinetti, S. Fortunato and J. Kertész, "Detecting the overlapping and hierarchical
    community structure in complex networks", New J. Phys. 11, 033015 (2009).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> [len(set(ib.generators.nested_partition(level=level)[1])) for level in ("outer", "inner")]
    [5, 20]
    """
    rng, given = prepared("nested_partition", locals())
    level = given.pop("level")
    n, subgroups, count = given["n"], given["subgroups"], given["groups"] * given["subgroups"]
    bounds = np.arange(count + 1) * n // count
    starts, stops, sizes = bounds[:-1], bounds[1:], np.diff(bounds)
    group_stops = np.repeat(bounds[subgroups::subgroups], subgroups)
    columns = [(starts, stops), (stops, group_stops), (group_stops, n)]
    rectangles = np.vstack([np.column_stack([starts, sizes, left, right - left]) for left, right in columns])
    probabilities = [min(links / room, 1.0) if room else 0.0 for links, room in _rings(**given).values()]

    links = sample_rectangles(rectangles, np.repeat(probabilities, count), kernel_seed(rng))
    graph, inner = shuffled(links, np.repeat(np.arange(count), sizes), rng)
    return graph, inner if level == "inner" else inner // subgroups
