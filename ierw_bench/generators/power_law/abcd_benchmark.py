"""The Artificial Benchmark for Community Detection: a random graph in each group, and one over all nodes."""

import math

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.registry import Count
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
from ierw_bench.kernels.graphs.configuration import untangle
from ierw_bench.kernels.graphs.wiring import seat_nodes

# By its own rules the model moves up to about this share more links out of the groups than xi asks for.
_USUAL_EXCESS = 0.1


def _check(
    n: int,
    xi: float,
    min_degree: int,
    max_degree: int,
    min_size: int,
    max_size: int,
    degree_exponent: float,
    size_exponent: float,
) -> None:
    if min_degree > max_degree:
        raise InputError(f"min_degree={min_degree} exceeds max_degree={max_degree}; raise max_degree")
    if min_size > max_size:
        raise InputError(f"min_size={min_size} exceeds max_size={max_size}; lower min_size or raise max_size")
    if max_degree >= n:
        raise InputError(f"max_degree={max_degree} needs more nodes than n={n}; lower max_degree or raise n")
    if max_size > n:
        raise InputError(f"max_size={max_size} exceeds n={n}; lower max_size or raise n")
    if math.ceil(n / max_size) > n // min_size:
        raise InputError(
            f"no groups from min_size={min_size} to max_size={max_size} add up to n={n}; widen that range"
        )
    # The first look keeps the table of degrees, which the second needs, within bounds.
    require_room(n, n * min_degree / 2, "lower n or the degrees")
    mean_degree = power_law(min_degree, max_degree, degree_exponent) @ np.arange(max_degree + 1)
    require_room(n, n * float(mean_degree) / 2, "lower n or the degrees")


@register_generator("abcd", check=_check)
def abcd(
    n: Count = 1000,
    xi: Share = 0.25,
    min_degree: Count = 5,
    max_degree: Count = 30,
    min_size: Count = 20,
    max_size: Count = 250,
    *,
    degree_exponent: Exponent = 2.5,
    size_exponent: Exponent = 1.5,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """Power-law degrees and group sizes, with a share xi of the links placed without regard to groups.

    This is the ABCD model, with the defaults of the `abcd-graph` package.

    Parameters
    ----------
    n : int
        The number of nodes.
    xi : float
        The share of links in the background graph. Some of those fall inside a group, so the share between
        groups is a little lower. At 1, the groups leave no trace.
    min_degree, max_degree : int
        The range of the degrees.
    min_size, max_size : int
        The range of the groups' sizes.
    degree_exponent, size_exponent : float
        The exponents of the two power laws.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The graph, with its nodes in random order.
    truth : ndarray of int
        Each node's group.

    Warns
    -----
    IerwWarning
        If the groups are too small for their links, so that the mixing or the degrees are not reached.

    Notes
    -----
    Unlike `abcd-graph`, this never passes `max_degree` or `max_size`, and it has no outlier nodes. A group
    that is too small for its nodes' links passes some to the background, which raises the mixing, though in
    very crowded groups a little less than in that package. The warning allows a tenth more mixing for this.

    References
    ----------
    B. Kamiński, P. Prałat and F. Théberge, "Artificial Benchmark for Community Detection (ABCD): fast
    random graph model with community structure", Network Science 9, 153 (2021).

    Examples
    --------
    >>> import numpy as np
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.abcd(n=3000, xi=0.4, max_degree=60, min_size=60, max_size=400)
    >>> int(graph.degrees.min()), bool(np.bincount(truth).min() >= 60)
    (5, True)
    """
    rng, given = prepared("abcd", locals())
    return _draw(rng, **given)


def _draw(
    rng: np.random.Generator,
    n: int,
    xi: float,
    min_degree: int,
    max_degree: int,
    min_size: int,
    max_size: int,
    degree_exponent: float,
    size_exponent: float,
) -> tuple[Graph, Ints]:
    degrees: Ints = rng.choice(max_degree + 1, n, p=power_law(min_degree, max_degree, degree_exponent))
    if degrees.sum() % 2:
        degrees[degrees.argmin()] += 1 if degrees.min() < max_degree else -1
    sizes = _draw_sizes(rng, n, min_size, max_size, size_exponent)
    groups = np.repeat(np.arange(len(sizes)), sizes)
    degrees = _seat(rng, degrees, sizes, xi)
    links = _wire(rng, degrees, _inner_degrees(rng, degrees, groups, xi), groups)

    _notify_of_miss(links, degrees, groups, xi)
    return shuffled(links, groups, rng)


def _notify_of_miss(links: Ints, degrees: Ints, groups: Ints, xi: float) -> None:
    ends, count = max(degrees.sum(), 1), max(len(links), 1)
    # A background link falls inside a group as often as two random ends of links do.
    mu = xi * (1 - np.sum((np.bincount(groups, degrees) / ends) ** 2))
    between = np.sum(groups[links[:, 0]] != groups[links[:, 1]])
    three_standard_errors = 3 * math.sqrt(max(mu * (1 - mu), 0) / count)
    notify_of_miss(
        "abcd",
        (ends / len(degrees), mu),
        (2 * len(links) / len(degrees), between / count),
        "groups of these sizes cannot take the links drawn; raise n or min_size, or lower the degrees",
        mu_noise=max(_USUAL_EXCESS * mu, three_standard_errors),
    )


def _draw_sizes(rng: np.random.Generator, n: int, low: int, high: int, exponent: float) -> Ints:
    """Descending. They are drawn until they cover n; the last is cut to fit, or shared out if too small."""
    sizes = rng.choice(high + 1, math.ceil(n / low), p=power_law(low, high, exponent))
    sizes = sizes[: np.searchsorted(sizes.cumsum(), n)]
    left = n - sizes.sum()
    if left >= low:
        sizes = np.append(sizes, left)
    elif left > (high - sizes).sum():
        sizes = np.append(sizes - fill(sizes - low, low - left), low)
    else:
        while left := n - sizes.sum():
            sizes[np.flatnonzero(sizes < high)[:left]] += 1
    return np.sort(sizes)[::-1]


def _seat(rng: np.random.Generator, degrees: Ints, sizes: Ints, xi: float) -> Ints:
    """The degrees in the order of the groups. A node that fits no free group gets the largest there is."""
    degrees, seat_sizes = np.sort(degrees)[::-1], np.repeat(sizes, sizes)
    leaving = xi * (1 - np.sum((sizes / len(degrees)) ** 2))
    needs = np.minimum(np.ceil((1 - leaving) * degrees).astype(np.int64), seat_sizes - 1)
    seated = np.empty_like(degrees)
    seated[seat_nodes(needs, seat_sizes, kernel_seed(rng))] = degrees
    return seated


def _inner_degrees(rng: np.random.Generator, degrees: Ints, groups: Ints, xi: float) -> Ints:
    """A share 1 - xi, rounded at random. Each group's hub makes the group's sum even."""
    inner = np.floor(np.round((1 - xi) * degrees, 9) + rng.random(len(degrees))).astype(np.int64)
    hubs = np.lexsort((inner, groups))[np.bincount(groups).cumsum() - 1]
    odd = hubs[np.bincount(groups, inner) % 2 == 1]
    inner[odd] += np.where(inner[odd] < degrees[odd], 1, -1)
    return inner


def _wire(rng: np.random.Generator, degrees: Ints, inner: Ints, groups: Ints) -> Ints:
    n = len(degrees)
    nodes = np.arange(n, dtype=np.int32)
    node_starts = np.append(0, np.bincount(groups).cumsum())
    stub_starts = np.append(0, inner.cumsum())[node_starts]
    stubs = np.repeat(nodes, inner)
    for group_stubs in np.split(stubs, stub_starts[1:-1]):
        rng.shuffle(group_stubs)
    inside = stubs.reshape(-1, 2)
    faulty = untangle(inside, stub_starts // 2, node_starts, False, kernel_seed(rng))

    # The stubs that a group could not pair join the background, so that every degree is kept.
    background = rng.permutation(np.append(np.repeat(nodes, degrees - inner), inside[faulty]))
    links = np.vstack([inside[~faulty], background.reshape(-1, 2)])
    faulty = untangle(links, np.array([0, len(links)]), np.array([0, n]), True, kernel_seed(rng))
    return links[~faulty]
