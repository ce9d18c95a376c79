"""Planted groups whose links close triangles."""

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.registry import Count, Positive
from ierw_bench.generators.protocol import (
    GENERATORS,
    Share,
    kernel_seed,
    prepared,
    register_generator,
    shuffled,
)
from ierw_bench.kernels.graphs.closure import grow_with_closure


def _check(n: int, mu: float, groups: int, mean_degree: float, closure: float) -> None:
    GENERATORS.builtins["planted_partition"].checked(
        {"n": n, "mu": mu, "groups": groups, "mean_degree": mean_degree}
    )
    if mean_degree < 2:
        raise InputError(f"mean_degree={mean_degree:g} leaves some new nodes without a link; use 2 or more")


@register_generator("triadic_closure", check=_check)
def triadic_closure(
    n: Count = 1000,
    mu: Share = 0.2,
    *,
    groups: Count = 5,
    mean_degree: Positive = 12.0,
    closure: Share = 0.8,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """Equal groups that grow by closing triangles, with a share mu of the links between them.

    Nodes join the groups in turn, and each brings half of `mean_degree` links. Its first goes to a random
    earlier node. Each further one goes, with probability `closure`, to a neighbour of one of its neighbours.
    This is the growth rule of Bianconi and others, with planted groups added.

    Parameters
    ----------
    n : int
        The number of nodes.
    mu : float
        The share of links that run between groups, whatever `closure` is.
    groups : int
        The number of groups.
    mean_degree : float
        The mean number of neighbours, 2 or more.
    closure : float
        The probability that a link tries to close a triangle. It goes to a random node if none is found.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The graph, with its nodes in random order.
    truth : ndarray of int
        Each node's group.

    References
    ----------
    G. Bianconi, R. K. Darst, J. Iacovacci and S. Fortunato, "Triadic closure as a basic generating
    mechanism of communities in complex networks", Phys. Rev. E 90, 042806 (2014).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.triadic_closure(n=500, closure=0.9)
    >>> graph
    <Graph: 500 nodes, 3,000 links, unweighted>
    """
    rng, given = prepared("triadic_closure", locals())
    return _draw(rng, **given)


def _draw(
    rng: np.random.Generator, n: int, mu: float, groups: int, mean_degree: float, closure: float
) -> tuple[Graph, Ints]:
    brought = np.floor(mean_degree / 2 + rng.random(n)).astype(np.int64)
    outside = rng.binomial(brought, mu)
    wanted = np.column_stack([brought - outside, outside])
    return shuffled(grow_with_closure(wanted, groups, closure, kernel_seed(rng)), np.arange(n) % groups, rng)
