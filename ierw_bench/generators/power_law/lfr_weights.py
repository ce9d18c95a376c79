"""The LFR benchmark with weights on its links."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le

from ierw_bench.core.errors import InputError, notify
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.registry import Count, Positive
from ierw_bench.generators.misses import MU_SLACK
from ierw_bench.generators.power_law.lfr_benchmark import lfr
from ierw_bench.generators.power_law.power_laws import Exponent
from ierw_bench.generators.protocol import GENERATORS, Share, prepared, register_generator

StrengthExponent = Annotated[float, Ge(0), Le(5)]

# Far finer than any method can tell. Where the strengths cannot all be met, the rounds run out instead.
_SETTLED = 1e-4
_MOST_ROUNDS = 200
# Strengths that cannot all be met drive some weights to 0. They stop at this share of their first guess.
_LIGHTEST = 1e-3
# A mean relative error of the strengths that would show in a plot of strength against degree.
_STRENGTH_SLACK = 0.05


def _check(weight_mu: float, strength_exponent: float, **topology: Any) -> None:
    mu = GENERATORS.builtins["lfr"].checked(topology)["mu"]
    if mu != weight_mu and {mu, weight_mu} & {0, 1}:
        raise InputError(
            f"mu={mu:g} with weight_mu={weight_mu:g} needs links without weight, or weight without links; "
            "keep both above 0 and below 1, or make them equal"
        )


@register_generator("weighted_lfr", check=_check)
def weighted_lfr(
    n: Count = 1000,
    mu: Share = 0.3,
    *,
    weight_mu: Share = 0.3,
    strength_exponent: StrengthExponent = 1.5,
    mean_degree: Positive = 20.0,
    max_degree: Count = 50,
    degree_exponent: Exponent = 2.0,
    min_size: Count = 10,
    max_size: Count = 100,
    size_exponent: Exponent = 3.0,
    seed: int = 0,
) -> tuple[Graph, Ints]:
    """An LFR graph with weights, in which a share weight_mu of each node's strength leaves its group.

    A node's strength, the sum of its links' weights, is a power of its degree. The links and the groups
    are those that `lfr` gives for the same parameters and seed.

    Parameters
    ----------
    n : int
        The number of nodes.
    mu : float
        The share of each node's links that leave its group.
    weight_mu : float
        The share of each node's strength on those links.
    strength_exponent : float
        The β in strength = degree ** β, from 0 to 5.
    mean_degree, max_degree, degree_exponent, min_size, max_size, size_exponent
        As for `lfr`.
    seed : int
        One seed gives one graph.

    Returns
    -------
    graph : Graph
        The graph, weighted by strengths, with its nodes in random order.
    truth : ndarray of int
        Each node's group.

    Warns
    -----
    IerwWarning
        If the mean degree, the strengths or either kind of mixing is not reached: `weight_mu` to within 0.02,
        and the strengths to within 5% on average.

    Notes
    -----
    The weights are scaled repeatedly until the strengths are met. A node with no link to another group keeps
    all its strength inside.

    References
    ----------
    A. Lancichinetti and S. Fortunato, "Benchmarks for testing community detection algorithms on
    directed and weighted graphs with overlapping communities", Phys. Rev. E 80, 016118 (2009).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.weighted_lfr(mu=0.5, weight_mu=0.2)
    >>> between = truth[graph.edges[:, 0]] != truth[graph.edges[:, 1]]
    >>> print(f"{between.mean():.2f} {graph.weights[between].sum() / graph.weights.sum():.2f}")
    0.50 0.20
    """
    _, given = prepared("weighted_lfr", locals())
    weight_mu, strength_exponent = given.pop("weight_mu"), given.pop("strength_exponent")
    graph, truth = lfr(**given, seed=seed)
    between = truth[graph.edges[:, 0]] != truth[graph.edges[:, 1]]
    # CPUs differ in a power's last bit. Rounding it away gives the same weights, and digest, on each.
    strengths = (graph.degrees ** float(strength_exponent)).astype(np.float32).astype(np.float64)
    graph = replace(graph, weights=_weights(graph, between, strengths, weight_mu))
    if graph.n_edges:
        _notify_of_missed_weights(graph, between, strengths, weight_mu)
    return graph, truth


def _weights(graph: Graph, between: Any, strengths: Floats, weight_mu: float) -> Floats:
    outer_degrees = np.bincount(graph.edges[between].ravel(), minlength=graph.n_nodes)
    # A node with links on one side only puts all its strength there.
    outer_shares = np.select([outer_degrees == 0, outer_degrees == graph.degrees], [0, 1], weight_mu)
    weights = np.empty(graph.n_edges)
    weights[between] = _fit(graph.edges[between], strengths * outer_shares)
    weights[~between] = _fit(graph.edges[~between], strengths * (1 - outer_shares))
    return weights


def _fit(links: Ints, strengths: Floats) -> Floats:
    """Weights that add up to each node's strength, by proportional fitting, which keeps them positive."""
    first, second = links.T.astype(np.intp, order="C")

    def corrections(weights: Floats) -> Floats:
        sums = np.bincount(first, weights, len(strengths)) + np.bincount(second, weights, len(strengths))
        roots = np.sqrt(strengths / np.where(sums > 0, sums, 1))
        return roots[first] * roots[second]

    weights = corrections(np.ones(len(links)))
    lightest = _LIGHTEST * weights
    for _ in range(_MOST_ROUNDS):
        weights, before = np.maximum(weights * corrections(weights), lightest), weights
        if np.allclose(weights, before, rtol=_SETTLED, atol=0):
            break
    return weights


def _notify_of_missed_weights(graph: Graph, between: Any, strengths: Floats, weight_mu: float) -> None:
    """`lfr` has already told of any miss in the links themselves."""
    remedy = "raise mean_degree, bring mu nearer to 0.5, or lower strength_exponent"
    realised = graph.strengths[between].sum() / graph.strengths.sum()
    if abs(realised - weight_mu) > MU_SLACK:
        notify(f"weighted_lfr gives weight_mu={realised:.2f}, not {weight_mu:.2f}; {remedy}")
    reached = np.bincount(graph.edges.ravel(), np.repeat(graph.strengths, 2), graph.n_nodes)
    linked = graph.degrees > 0
    error = np.abs(reached[linked] / strengths[linked] - 1).mean()
    if error > _STRENGTH_SLACK:
        notify(f"weighted_lfr: the nodes' strengths miss their targets by {error:.0%} on average; {remedy}")
