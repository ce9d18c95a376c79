"""Nearest-neighbour graphs of points, as people build them to cluster data."""

import math

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.core.registry import Count, NonNegative
from ierw_bench.generators.protocol import prepared, register_generator, require_room, shuffled

# Blobs are separate components long before this. Far beyond it, rounding would merge a blob's points.
_WIDEST_SEPARATION = 1e6
# The points, their centres and the search tree's copy.
_BYTES_A_COORDINATE = 24


def _check(n: int, groups: int, dimensions: int, separation: float, neighbours: int) -> None:
    if n < 2 * groups:
        raise InputError(f"n={n} is too few nodes for groups={groups}; each group needs at least 2")
    if neighbours >= n:
        raise InputError(f"neighbours={neighbours} needs more nodes than n={n}; lower neighbours or raise n")
    if separation > _WIDEST_SEPARATION:
        raise InputError(
            f"separation={separation:g} is past the limit of {_WIDEST_SEPARATION:,.0f}; lower it"
        )
    require_room(n, n * neighbours, "lower n or neighbours")
    points = f"{n:,} points in {dimensions:,} dimensions"
    require_memory(_BYTES_A_COORDINATE * n * dimensions, points, "lower n or dimensions")


@register_generator("gaussian_mixture", check=_check)
def gaussian_mixture(
    n: Count = 1000,
    *,
    groups: Count = 5,
    dimensions: Count = 5,
    separation: NonNegative = 5.0,
    neighbours: Count = 10,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """The nearest-neighbour graph of points in equal, round Gaussian blobs.

    Two points are linked if either is among the other's nearest. Blobs that lie far apart become
    separate components, and where they overlap no method can be perfect.

    Parameters
    ----------
    n : int
        The number of points.
    groups : int
        The number of blobs.
    dimensions : int
        The dimension of the space. Beyond about 10, the time grows with the square of a blob's size.
    separation : float
        The distance between neighbouring centres, in standard deviations. With no more groups than
        dimensions, all centres are this far apart. Otherwise they lie on a square grid with this spacing.
    neighbours : int
        How many nearest points each point links to.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The unweighted graph, with its nodes in random order.
    truth : ndarray of int
        The blob from which each point was drawn.

    References
    ----------
    U. von Luxburg, "A tutorial on spectral clustering", Stat. Comput. 17, 395 (2007).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.gaussian_mixture(n=300, groups=3, separation=20)
    >>> len(set(graph.components))
    3
    """
    rng, given = prepared("gaussian_mixture", locals())
    return _draw(rng, **given)


def _draw(
    rng: np.random.Generator, n: int, groups: int, dimensions: int, separation: float, neighbours: int
) -> tuple[Graph, Ints]:
    from scipy.spatial import KDTree

    truth = np.arange(n) * groups // n
    points = rng.standard_normal((n, dimensions)) + separation * _centres(groups, dimensions)[truth]
    nearest = KDTree(points).query(points, neighbours + 1)[1][:, 1:]
    own = np.arange(n)[:, None]
    keys = np.unique(np.minimum(own, nearest) * n + np.maximum(own, nearest))
    return shuffled(np.column_stack(np.divmod(keys, n)), truth, rng)


def _centres(groups: int, dimensions: int) -> Floats:
    """Points whose nearest others are at distance 1."""
    if groups <= dimensions:
        return np.eye(groups, dimensions) / math.sqrt(2)
    side = round(groups ** (1 / dimensions))
    side += side**dimensions < groups
    centres, rest = np.zeros((groups, dimensions)), np.arange(groups)
    for axis in range(dimensions):
        rest, centres[:, axis] = np.divmod(rest, side)
    return centres
