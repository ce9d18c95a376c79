"""Correlation matrices of series that fall into modules, as genes, voxels and share prices do."""

import math
from typing import Annotated

import numpy as np
from annotated_types import Ge, Lt

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.core.registry import Count
from ierw_bench.generators.group_sizes import Ratio, check_sizes, group_sizes, groups_of
from ierw_bench.generators.protocol import Share, prepared, register_generator, require_room

Samples = Annotated[int, Ge(3), Lt(2**31)]

# A matrix product's last bits depend on the CPU and its threads. Rounding gives each the same graph.
_DECIMALS = 6
# The series, their factors and the centred copy.
_BYTES_A_VALUE = 32


def _check(
    n: int,
    groups: int,
    size_ratio: float,
    samples: int,
    correlation: float,
    background: float,
    threshold: float,
) -> None:
    check_sizes(n, groups, size_ratio)
    if background > correlation:
        raise InputError(
            f"background={background:g} exceeds correlation={correlation:g}, which includes it; "
            "lower background or raise correlation"
        )
    require_room(n, n * (n - 1) / 2, "lower n")
    require_memory(_BYTES_A_VALUE * n * samples, f"{n:,} series of {samples:,} samples", "lower n or samples")


@register_generator("correlated_series", check=_check)
def correlated_series(
    n: Count = 100,
    *,
    groups: Count = 10,
    size_ratio: Ratio = 1.0,
    samples: Samples = 500,
    correlation: Share = 0.5,
    background: Share = 0.0,
    threshold: Share = 0.0,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """The absolute correlations of random series that fall into modules.

    Each series is the sum of three Gaussian parts: one common to all, one of its module, and its own noise.
    Every pair is linked, with the absolute value of its sample correlation as the weight.

    Parameters
    ----------
    n : int
        The number of series.
    groups : int
        The number of modules.
    size_ratio : float
        The size of the largest module over that of the smallest. The others are evenly spaced between them.
    samples : int
        The length of each series. Chance moves a correlation by about 1 / sqrt(samples).
    correlation : float
        The true correlation of two series of one module.
    background : float
        The true correlation of two series of different modules.
    threshold : float
        Links of this weight or less are left out.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The graph, weighted by strengths, with its nodes in random order.
    truth : ndarray of int
        Each series' module.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.correlated_series(n=100, groups=10, correlation=0.5)
    >>> inside = truth[graph.edges[:, 0]] == truth[graph.edges[:, 1]]
    >>> print(f"{graph.weights[inside].mean():.1f} {graph.weights[~inside].mean():.2f}")
    0.5 0.04
    """
    rng, given = prepared("correlated_series", locals())
    return _draw(rng, **given)


def _draw(
    rng: np.random.Generator,
    n: int,
    groups: int,
    size_ratio: float,
    samples: int,
    correlation: float,
    background: float,
    threshold: float,
) -> tuple[Graph, Ints]:
    truth = rng.permutation(groups_of(group_sizes(n, groups, size_ratio)))
    series = math.sqrt(1 - correlation) * rng.standard_normal((n, samples))
    series += math.sqrt(correlation - background) * rng.standard_normal((groups, samples))[truth]
    series += math.sqrt(background) * rng.standard_normal(samples)
    weights = np.abs(np.corrcoef(series)).round(_DECIMALS)
    linked = np.triu(weights > threshold, 1)
    return Graph(tuple(range(n)), np.argwhere(linked), weights[linked]), truth
