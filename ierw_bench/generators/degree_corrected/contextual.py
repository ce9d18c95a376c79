"""The contextual block model: planted groups that show in the links and in the nodes' features."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.core.registry import Count, Positive
from ierw_bench.generators.degree_corrected.uneven_links import check_links, draw_ends, draw_links
from ierw_bench.generators.group_sizes import Ratio, check_sizes, group_sizes, groups_of
from ierw_bench.generators.protocol import (
    CountOrZero,
    Share,
    prepared,
    register_generator,
    require_room,
    shuffled,
)

Signal = Annotated[float, Ge(0), Le(1e6)]

# Peak use for each dense value, and for each word drawn.
_BYTES_A_VALUE, _BYTES_A_WORD = 16, 60


def _check(
    n: int,
    mu: float,
    groups: int,
    size_ratio: float,
    mean_degree: float,
    dimensions: int,
    words: int,
    **_: float,
) -> None:
    check_sizes(n, groups, size_ratio)
    if dimensions < groups:
        raise InputError(
            f"each of groups={groups} needs a feature of its own, but dimensions={dimensions}; "
            "raise dimensions or lower groups"
        )
    require_room(n, 0, "lower n")
    sizes = group_sizes(n, groups, size_ratio)
    check_links(n, n * mean_degree / 2, mu, float(sizes @ (sizes - 1)) / 2, n * (n - 1) / 2)
    needed = _BYTES_A_WORD * (n * words + dimensions) if words else _BYTES_A_VALUE * n * dimensions
    require_memory(needed, f"the features of {n:,} nodes", "lower n, dimensions or words")


@register_generator("contextual_blocks", check=_check)
def contextual_blocks(
    n: Count = 1000,
    mu: Share = 0.3,
    *,
    signal: Signal = 3.0,
    dimensions: Count = 50,
    words: CountOrZero = 0,
    groups: Count = 5,
    size_ratio: Ratio = 1.0,
    mean_degree: Positive = 10.0,
    degree_ratio: Ratio = 1.0,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """Planted groups with node features: mu sets how much the links tell, and signal how much the features.

    Each feature marks one group. Given the groups, the features are independent of the links.

    Parameters
    ----------
    n : int
        The number of nodes.
    mu : float
        The share of links that run between groups. At 1 - 1 / groups, links say nothing of equal groups.
    signal : float
        At 0 the features say nothing of the groups. For Gaussian features, it is the distance between any
        two groups' centres, in standard deviations. For words, a node is 1 + signal times as likely to draw
        a given word that marks its group as a given word that does not.
    dimensions : int
        The number of features, at least `groups`.
    words : int
        At 0, the features are dense and Gaussian. Otherwise each node draws this many words from a
        vocabulary of `dimensions`, and its features are their counts, in a sparse matrix.
    groups : int
        The number of groups.
    size_ratio : float
        The size of the largest group over that of the smallest. The others are evenly spaced between them.
    mean_degree : float
        The mean number of links of a node.
    degree_ratio : float
        The expected degrees follow a power law of exponent 2, from the lowest to this many times as much.
    seed : int
        One seed gives one graph. Its links and groups do not depend on the features' parameters.

    Returns
    -------
    graph : Graph
        The graph, with its `features`, and its nodes in random order.
    truth : ndarray of int
        Each node's group.

    References
    ----------
    Y. Deshpande, S. Sen, A. Montanari and E. Mossel, "Contextual stochastic block models", NeurIPS (2018).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.contextual_blocks(n=500, signal=2, dimensions=20)
    >>> graph.features.shape
    (500, 20)
    """
    rng, given = prepared("contextual_blocks", locals())
    n, groups = given["n"], given["groups"]
    ends = draw_ends(rng, n, groups, given["size_ratio"], given["degree_ratio"])
    links = draw_links(rng, "contextual_blocks", ends, ends, n * given["mean_degree"] / 2, given["mu"])
    graph, truth = shuffled(links, groups_of(ends.sizes), rng)

    columns = rng.permutation(given["dimensions"])
    marks = [columns[group::groups] for group in range(groups)]
    if given["words"]:
        return replace(
            graph, features=_word_counts(rng, truth, marks, given["signal"], given["words"])
        ), truth
    return replace(graph, features=_gaussian_features(rng, truth, marks, given["signal"])), truth


def _gaussian_features(rng: np.random.Generator, truth: Ints, marks: list[Ints], signal: float) -> Floats:
    """`marks` holds, for each group, the features that mark it."""
    centres = np.zeros((len(marks), sum(map(len, marks))), dtype=np.float32)
    for centre, own in zip(centres, marks, strict=True):
        centre[own] = signal / np.sqrt(2 * len(own))
    return rng.standard_normal((len(truth), centres.shape[1]), dtype=np.float32) + centres[truth]


def _word_counts(rng: np.random.Generator, truth: Ints, marks: list[Ints], signal: float, words: int) -> Any:
    from scipy.sparse import csr_array

    vocabulary, sizes = np.concatenate(marks), np.array(list(map(len, marks)))
    nodes = np.repeat(np.arange(len(truth)), words)
    first, size = (sizes.cumsum() - sizes)[truth[nodes]], sizes[truth[nodes]]
    # A word comes from the whole vocabulary, or else from the group's own part of it.
    own = rng.random(len(nodes)) < signal * size / (signal * size + len(vocabulary))
    drawn = vocabulary[np.where(own, first, 0) + rng.integers(np.where(own, size, len(vocabulary)))]
    ones = np.ones(len(nodes), dtype=np.float32)
    return csr_array((ones, (nodes, drawn)), shape=(len(truth), len(vocabulary)))
