"""The nPSO model: graphs that grow in the hyperbolic disc, with groups as crowded sectors of it."""

import math
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le, Lt

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.registry import Count, Positive
from ierw_bench.generators.protocol import (
    kernel_seed,
    prepared,
    register_generator,
    require_room,
    shuffled,
)
from ierw_bench.kernels.graphs.hyperbolic_growth import grow_hyperbolic

Temperature = Annotated[float, Ge(0), Lt(1)]
TailExponent = Annotated[float, Ge(2), Le(20)]

# The model's own choice: neighbouring groups' centres lie six standard deviations apart.
_DEVIATIONS_APART = 6


def _check(n: int, groups: int, temperature: float, mean_degree: float, degree_exponent: float) -> None:
    if n < 2 * groups:
        raise InputError(f"n={n} is too few nodes for groups={groups}; each group needs at least 2")
    if mean_degree < 2:
        raise InputError(f"mean_degree={mean_degree:g} leaves some new nodes without a link; use 2 or more")
    if mean_degree > n - 1:
        raise InputError(f"mean_degree={mean_degree:g} needs more nodes than n={n}; lower it or raise n")
    require_room(n, n * mean_degree / 2, "lower n or mean_degree")


@register_generator("hyperbolic", check=_check)
def hyperbolic(
    n: Count = 1000,
    *,
    groups: Count = 8,
    temperature: Temperature = 0.3,
    mean_degree: Positive = 12.0,
    degree_exponent: TailExponent = 3.0,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """The nPSO model: hubs, triangles, and groups around the hyperbolic disc.

    This is the nonuniform popularity-similarity optimisation model. Angles are drawn from equal
    Gaussians with evenly spaced centres. Each new node links to half of `mean_degree` earlier ones, and
    prefers those near it in the disc. The paper's N, m, T, γ and C are `n`, `mean_degree` / 2, `temperature`,
    `degree_exponent` and `groups`.

    Parameters
    ----------
    n : int
        The number of nodes.
    groups : int
        The number of Gaussians.
    temperature : float
        From 0, where a node links to the nearest, to below 1. Heat brings fewer triangles and more mixing.
    mean_degree : float
        The mean number of neighbours, 2 or more. The first nodes find too few partners, which lowers it by
        a share of about `mean_degree` / 4n.
    degree_exponent : float
        The exponent of the degrees' power law, 2 or more.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The graph, with its nodes in random order.
    truth : ndarray of int
        The centre that is nearest in angle to each node.

    References
    ----------
    A. Muscoloni and C. V. Cannistraci, "A nonuniform popularity-similarity optimization (nPSO) model
    to efficiently generate realistic complex networks with communities", New J. Phys. 20, 052002 (2018).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.hyperbolic(n=500, groups=4, temperature=0.1)
    >>> graph
    <Graph: 500 nodes, 2,979 links, unweighted>
    """
    rng, given = prepared("hyperbolic", locals())
    return _draw(rng, **given)


def _draw(
    rng: np.random.Generator,
    n: int,
    groups: int,
    temperature: float,
    mean_degree: float,
    degree_exponent: float,
) -> tuple[Graph, Ints]:
    sectors = rng.normal(rng.integers(groups, size=n) + 0.5, 1 / _DEVIATIONS_APART) % groups
    wanted = np.minimum(np.floor(mean_degree / 2 + rng.random(n)).astype(np.int64), np.arange(n))
    links = _grow(sectors * 2 * math.pi / groups, wanted, degree_exponent, temperature, kernel_seed(rng))
    return shuffled(links, sectors.astype(np.int64) % groups, rng)


def _grow(angles: Floats, wanted: Ints, degree_exponent: float, temperature: float, seed: int) -> Ints:
    bands = np.frexp(np.arange(1, len(angles) + 1))[1]
    by_band = np.lexsort((angles, bands))
    return grow_hyperbolic(by_band, angles[by_band], wanted, 1 / (degree_exponent - 1), temperature, seed)
