"""Stochastic block models: every pair of nodes is linked independently."""

from collections.abc import Sequence

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.registry import Count, Positive
from ierw_bench.generators.misses import notify_of_miss
from ierw_bench.generators.protocol import (
    Share,
    kernel_seed,
    prepared,
    register_generator,
    require_room,
    shuffled,
)
from ierw_bench.kernels.graphs.random_blocks import sample_rectangles

# A probability that should be exactly 1, or equal to its mirror image, may be off by this much.
_ROUNDING = 1e-12
# The example of the paper's Fig. 2.
_PAPER_PROBABILITIES = ((0.30, 0.10, 0.15), (0.10, 0.35, 0.20), (0.15, 0.20, 0.40))


def _planted_probabilities(n: int, mu: float, groups: int, mean_degree: float) -> tuple[float, float]:
    size = n / groups
    return (1 - mu) * mean_degree / (size - 1), mu * mean_degree / (n - size) if mu else 0.0


def _check_planted(n: int, mu: float, groups: int, mean_degree: float) -> None:
    if n < 2 * groups:
        raise InputError(f"n={n} is too few nodes for groups={groups}; each group needs at least 2")
    if groups == 1 and mu > 0:
        raise InputError(f"mu={mu:g} needs links between groups, but groups=1; use 2 groups or more")
    inside, between = _planted_probabilities(n, mu, groups, mean_degree)
    if inside > 1 + _ROUNDING:
        raise InputError(
            f"mean_degree={mean_degree:g} at mu={mu:g} needs {(1 - mu) * mean_degree:g} neighbours inside a "
            f"group, but n={n} in groups={groups} gives groups of {n / groups:g}; lower mean_degree or groups"
        )
    if between > 1 + _ROUNDING:
        raise InputError(
            f"mean_degree={mean_degree:g} at mu={mu:g} needs {mu * mean_degree:g} neighbours outside "
            f"a group, but n={n} leaves only {n - n / groups:g}; lower mean_degree or raise n"
        )
    require_room(n, n * mean_degree / 2, "lower n or mean_degree")


@register_generator("planted_partition", check=_check_planted)
def planted_partition(
    n: Count = 1000, mu: Share = 0.3, *, groups: Count = 20, mean_degree: Positive = 20.0, seed: int = 0
) -> tuple[Graph, Ints]:
    """Equal groups, with a share mu of the links between them.

    With C groups of m nodes and a mean degree of k, two nodes are linked with probability (1 − μ)k/(m − 1)
    inside a group, and μk/((C − 1)m) between groups.

    Parameters
    ----------
    n : int, default 1000
        The number of nodes.
    mu : float, default 0.3
        The mixing parameter: the share of links that run between groups.
    groups : int, default 20
        The number of groups. Where it does not divide `n`, their sizes differ by one.
    mean_degree : float, default 20
        The expected number of links of a node.
    seed : int, default 0
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        Its nodes are numbered from 0, in an order that says nothing of the groups.
    truth : array of int
        Each node's group.

    References
    ----------
    Condon and Karp, Random Struct. Algorithms 18, 116 (2001).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.planted_partition(n=200, mu=0.2, groups=4)
    >>> graph.n_nodes, int((truth == 0).sum())
    (200, 50)
    """
    rng, given = prepared("planted_partition", locals())
    sizes = np.diff(np.arange(given["groups"] + 1) * given["n"] // given["groups"])
    p_inside, p_between = _planted_probabilities(**given)
    ends_inside = p_inside * (sizes @ (sizes - 1))
    ends_between = p_between * (sizes @ (given["n"] - sizes))
    ends = ends_inside + ends_between
    notify_of_miss(
        "planted_partition",
        (given["mean_degree"], given["mu"]),
        (ends / given["n"], ends_between / ends if ends else given["mu"]),
        "its small groups differ in size; choose an n that groups divides",
    )
    probabilities = np.repeat([p_inside, p_between], len(sizes))
    return draw_blocks(sizes, inside_and_between(sizes), np.minimum(probabilities, 1), rng)


def _check_blocks(sizes: Sequence[int], probabilities: Sequence[Sequence[float]]) -> None:
    if not sizes:
        raise InputError("sizes is empty; give the number of nodes in each group")
    if len(probabilities) != len(sizes) or any(len(row) != len(sizes) for row in probabilities):
        raise InputError(
            f"sizes has {len(sizes)} groups, so probabilities must be a {len(sizes)} × {len(sizes)} matrix"
        )
    matrix = np.array(probabilities)
    if not np.allclose(matrix, matrix.T, rtol=_ROUNDING, atol=0):
        raise InputError("probabilities must be symmetric, since links have no direction")
    counts = np.array(sizes, dtype=np.float64)
    require_room(sum(sizes), counts @ matrix @ counts / 2, "lower sizes or probabilities")


@register_generator("block_model", check=_check_blocks)
def block_model(
    sizes: Sequence[Count] = (150, 130, 120),
    probabilities: Sequence[Sequence[Share]] = _PAPER_PROBABILITIES,
    *,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """Groups of given sizes, with a link probability for each pair of groups.

    The defaults give the example in Fig. 2 of the IERW paper.

    Parameters
    ----------
    sizes : sequence of int
        The number of nodes in each group.
    probabilities : symmetric matrix of float
        Entry (a, b) is the chance that a node of group a and a node of group b are linked.
    seed : int, default 0
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        Its nodes are numbered from 0, in an order that says nothing of the groups.
    truth : array of int
        Each node's group.

    References
    ----------
    Holland, Laskey and Leinhardt, Soc. Netw. 5, 109 (1983).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.block_model([3, 4], [[1, 0], [0, 1]])  # Two cliques.
    >>> graph.n_nodes, graph.n_edges
    (7, 9)
    """
    rng, given = prepared("block_model", locals())
    counts = np.array(given["sizes"], dtype=np.int64)
    starts = counts.cumsum() - counts
    rows, columns = np.triu_indices(len(counts))
    rectangles = np.column_stack([starts[rows], counts[rows], starts[columns], counts[columns]])
    return draw_blocks(
        counts, rectangles, np.array(given["probabilities"], dtype=np.float64)[rows, columns], rng
    )


def inside_and_between(sizes: Ints) -> Ints:
    """Rectangles of the adjacency matrix: one for each group, then one from each to all later groups."""
    stops = sizes.cumsum()
    starts = stops - sizes
    inside = np.column_stack([starts, sizes, starts, sizes])
    return np.vstack([inside, np.column_stack([starts, sizes, stops, stops[-1] - stops])])


def draw_blocks(
    sizes: Ints, rectangles: Ints, probabilities: Floats, rng: np.random.Generator
) -> tuple[Graph, Ints]:
    links = sample_rectangles(rectangles, probabilities, kernel_seed(rng))
    return shuffled(links, np.repeat(np.arange(len(sizes)), sizes), rng)
