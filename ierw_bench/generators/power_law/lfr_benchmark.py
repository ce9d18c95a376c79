"""The benchmark of Lancichinetti, Fortunato and Radicchi, Phys. Rev. E 78, 046110 (2008)."""

import bisect
import math

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.registry import Count, Positive
from ierw_bench.generators.misses import notify_of_miss
from ierw_bench.generators.power_law.power_laws import Exponent, fill, power_law
from ierw_bench.generators.protocol import (
    Share,
    kernel_seed,
    prepared,
    register_generator,
    require_room,
    shuffled,
)
from ierw_bench.kernels.graphs.wiring import seat_nodes, wire_between, wire_inside

# The original takes the whole smallest degree whose mean is nearest: 19.57 for the paper's 20.
_MEAN_DEGREE_SLACK = 0.03
# Keeps a product that should be whole, such as (1 − 0.7) · 50, from being rounded up to the next number.
_ROUNDING = 1e-9


def check_lfr(
    n: int,
    mu: float,
    mean_degree: float,
    max_degree: int,
    degree_exponent: float,
    min_size: int,
    max_size: int,
    size_exponent: float,
    seats: int | None = None,
) -> None:
    """`seats` is the number of memberships, where it is not one a node."""
    if mean_degree > max_degree:
        raise InputError(f"mean_degree={mean_degree:g} exceeds max_degree={max_degree}; raise max_degree")
    if min_size > max_size:
        raise InputError(f"min_size={min_size} exceeds max_size={max_size}; lower min_size or raise max_size")
    if max_degree >= n:
        raise InputError(f"max_degree={max_degree} needs more nodes than n={n}; lower max_degree or raise n")
    if n < 2 * min_size:
        raise InputError(f"n={n} cannot hold two groups of min_size={min_size}; lower min_size or raise n")
    if max_size > n:
        raise InputError(f"max_size={max_size} exceeds n={n}; lower max_size or raise n")
    inner = math.ceil((1 - mu) * max_degree - _ROUNDING)
    if inner >= max_size:
        raise InputError(
            f"max_degree={max_degree} at mu={mu:g} needs a group of {inner + 1} nodes, "
            f"but max_size={max_size}; lower max_degree or raise max_size"
        )
    if inner >= n - min_size:
        raise InputError(
            f"max_degree={max_degree} at mu={mu:g} needs a group of {inner + 1} nodes, which leaves "
            f"too few of n={n} for another; lower max_degree or raise n"
        )
    total = f"the {seats} memberships" if seats else f"n={n}"
    if math.ceil((seats or n) / max_size) > (seats or n) // min_size:
        raise InputError(
            f"no groups from min_size={min_size} to max_size={max_size} add up to {total}; widen that range"
        )
    require_room(n, n * mean_degree / 2, "lower n or mean_degree")
    lowest = power_law(1, max_degree, degree_exponent) @ np.arange(max_degree + 1)
    if lowest > mean_degree * (1 + _MEAN_DEGREE_SLACK):
        raise InputError(
            f"max_degree={max_degree} with degree_exponent={degree_exponent:g} gives a mean of at least "
            f"{lowest:.3g}, above mean_degree={mean_degree:g}; lower max_degree or raise mean_degree"
        )


@register_generator("lfr", check=check_lfr)
def lfr(
    n: Count = 1000,
    mu: Share = 0.3,
    *,
    mean_degree: Positive = 20.0,
    max_degree: Count = 50,
    degree_exponent: Exponent = 2.0,
    min_size: Count = 10,
    max_size: Count = 100,
    size_exponent: Exponent = 3.0,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """Power-law degrees and group sizes, with a share mu of each node's links leaving its group.

    Parameters
    ----------
    n : int, default 1000
        The number of nodes.
    mu : float, default 0.3
        The mixing parameter: the share of links that run between groups.
    mean_degree : float, default 20
        The mean degree to aim for. The law that is used has a mean within 3% of it.
    max_degree : int, default 50
        The largest degree.
    degree_exponent : float, default 2
        A degree k has a probability in proportion to k ** -degree_exponent.
    min_size, max_size : int, default 10 and 100
        The least and the most nodes in a group.
    size_exponent : float, default 3
        A group's size s has a probability in proportion to s ** -size_exponent.
    seed : int, default 0
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        Its nodes are numbered from 0, in an order that says nothing of the groups.
    truth : array of int
        Each node's group.

    Notes
    -----
    As in the original program, the smallest degree is the whole number that brings the mean nearest to
    `mean_degree`, so 20 gives 19.6. If that misses by over 3%, the smallest degree is made rarer until the
    mean is exact.

    While some node has no group large enough for its inner links, the smallest groups merge, so there are
    fewer groups at low `mu`. No group grows past `max_size`, and a draw that cannot fit is refused. Links
    that find no partner are dropped, as happens when one group holds most of the nodes.

    References
    ----------
    Lancichinetti, Fortunato and Radicchi, Phys. Rev. E 78, 046110 (2008).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.lfr(n=1000, mu=0.3)
    >>> between = truth[graph.edges[:, 0]] != truth[graph.edges[:, 1]]
    >>> round(float(between.mean()), 1)
    0.3
    """
    rng, given = prepared("lfr", locals())
    return _draw(rng, **given)


def _draw(
    rng: np.random.Generator,
    n: int,
    mu: float,
    mean_degree: float,
    max_degree: int,
    degree_exponent: float,
    min_size: int,
    max_size: int,
    size_exponent: float,
) -> tuple[Graph, Ints]:
    degrees, inner = draw_degrees(rng, n, mu, mean_degree, max_degree, degree_exponent)
    order = np.argsort(-inner, kind="stable")
    degrees, inner = degrees[order], inner[order]

    max_size = min(max_size, n - min_size)  # There are always two groups.
    sizes = fit_sizes(draw_sizes(rng, n, min_size, max_size, size_exponent), inner, min_size, max_size)
    seats = seat_nodes(inner, np.repeat(sizes, sizes), kernel_seed(rng))
    groups = np.repeat(np.arange(len(sizes)), sizes)[seats]
    make_sums_even(rng, inner, degrees, groups, sizes, mu)

    order = np.lexsort((-inner, groups))
    inner, outer, groups = inner[order], (degrees - inner)[order], groups[order]
    inside = wire_inside(inner, np.append(0, sizes.cumsum()), kernel_seed(rng))
    between = wire_between(np.repeat(np.arange(n), outer), groups, kernel_seed(rng))
    links = np.vstack([inside, between], dtype=np.int32)
    # The degrees that were drawn are the measure: their mean varies from draw to draw, as it should.
    notify_of_miss(
        "lfr",
        (max(degrees.sum(), 1) / n, mu),
        (2 * len(links) / n, len(between) / max(1, len(links))),
        "groups of these sizes cannot take the links drawn; raise n, or lower mean_degree or max_size",
        # Each node's inner degree was rounded at random, by under half a link on average.
        noise=math.sqrt(n) / max(degrees.sum(), 1),
    )
    del inside, between
    return shuffled(links, groups, rng)


def draw_degrees(
    rng: np.random.Generator, n: int, mu: float, mean: float, high: int, exponent: float
) -> tuple[Ints, Ints]:
    """Each node's degree, and how many of those links stay inside its groups."""
    degrees = rng.choice(high + 1, n, p=_degree_law(mean, high, exponent))
    degrees[degrees.argmax()] -= degrees.sum() % 2
    return degrees, np.floor(np.round((1 - mu) * degrees, 9) + rng.random(n)).astype(np.int64)


def _degree_law(mean: float, high: int, exponent: float) -> Floats:
    values = np.arange(high + 1)
    low = 1 + bisect.bisect(
        range(2, high + 1), mean, key=lambda low: float(power_law(low, high, exponent) @ values)
    )
    under, over = power_law(low, high, exponent), power_law(min(low + 1, high), high, exponent)
    short, excess = mean - under @ values, over @ values - mean
    if min(abs(short), excess) <= _MEAN_DEGREE_SLACK * mean or short < 0:
        return under if short <= excess else over
    # On sparse graphs no whole smallest degree comes near, so the smallest is made rarer.
    return (excess * under + short * over) / (short + excess)


def draw_sizes(rng: np.random.Generator, n: int, low: int, high: int, exponent: float) -> Ints:
    """Sizes are drawn while they fit. As in the original, the nodes left over join the smallest group."""
    sizes = rng.choice(high + 1, n // low, p=power_law(low, high, exponent))
    count = max(np.searchsorted(sizes.cumsum(), n, side="right"), math.ceil(n / high))
    sizes = np.sort(sizes[:count])
    left = n - sizes.sum()
    if left >= 0:
        return sizes + fill(high - sizes, left)
    return sizes - fill(sizes - low, -left)


def fit_sizes(sizes: Ints, inner: Ints, low: int, high: int) -> Ints:
    """Merge the smallest groups, as the original does, until every node has room for its inner links.

    The result is descending. Unlike the original's, no group grows past `high`.
    """
    values = np.arange(high + 1)
    counts = np.bincount(sizes, minlength=high + 1)
    # Nodes that need a group of at least each size.
    demand = np.bincount(inner + 1, minlength=high + 1)[::-1].cumsum()
    while ((counts * values)[::-1].cumsum() < demand).any():
        present = np.flatnonzero(counts)
        smallest, partner = present[0], present[min(1, len(present) - 1)]
        if smallest + partner <= high:
            np.add.at(counts, [smallest, partner, smallest + partner], [-1, -1, 1])
            continue
        # No merger fits, so the largest groups with room take what the smallest can spare.
        others = np.repeat(values, counts)[:0:-1]
        room = high - others
        moved = smallest if room.sum() >= smallest else min(room.sum(), smallest - low)
        if not moved:
            raise InputError(
                f"groups of at most max_size={high} cannot hold the inner links of this draw; "
                "raise max_size, or lower mean_degree or max_degree"
            )
        counts = np.bincount(np.append(others + fill(room, moved), smallest - moved), minlength=high + 1)
        counts[0] = 0
    return np.repeat(values, counts)[::-1].copy()


def make_sums_even(
    rng: np.random.Generator, inner: Ints, degrees: Ints, groups: Ints, sizes: Ints, mu: float
) -> None:
    """In each group with an odd number of inner stubs, one node turns a stub inwards or outwards."""
    odd = np.bincount(groups, inner) % 2 == 1
    step = rng.choice([-1, 1], len(sizes))[groups]
    able = odd[groups] & (inner + step >= 0) & (inner + step <= np.minimum(degrees, sizes[groups] - 1))
    nodes = rng.permutation(np.flatnonzero(able))
    chosen = nodes[np.unique(groups[nodes], return_index=True)[1]]
    # Without mixing, the odd stub is left unused.
    inner[chosen] += step[chosen] if mu else 0
