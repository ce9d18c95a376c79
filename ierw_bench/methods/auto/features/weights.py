"""How much a node's links and its features should each count, found from how well they predict each other."""

from typing import NamedTuple

import numpy as np

from ierw_bench.core.graph import Floats

_LEAST_LOG_WEIGHT = -8.0


class Weights(NamedTuple):
    """The factors on the log-likelihoods of the links and of the features. 1 takes a term at face value.

    `trust` is the features' share of what the two terms, so weighted, tell of a node's group.
    """

    links: float
    features: float
    trust: float


FEATURES_ALONE = Weights(links=0.0, features=1.0, trust=1.0)


def calibrated(by_links: Floats, by_features: Floats, log_shares: Floats) -> Weights:
    """The weights under which the links and the features best predict each other's verdict on a node.

    The first two arguments have a log-likelihood for each node and group. Both are too sure on real networks,
    where a node's links are not independent, nor are its words. If both were right, the sum over the groups
    of P(group | links) P(group | features) / P(group) would be how much likelier one makes the other. The
    weights, of at most 1, maximise its product over the nodes.
    """
    from scipy.optimize import minimize

    views = np.array([by_links.T, by_features.T])

    def posterior(logs: Floats) -> tuple[float, Floats]:
        """The logarithm of the normalising constants' product, and P(group) for each node."""
        logs = logs + log_shares[:, None]
        top = logs.max(axis=0)
        odds = np.exp(np.maximum(logs - top, -50))
        totals = odds.sum(axis=0)
        return float(np.sum(top + np.log(totals))), odds / totals

    def loss(log_weights: Floats) -> tuple[float, Floats]:
        weighted = views * np.exp(log_weights)[:, None, None]
        (both, joint), alone = posterior(weighted.sum(axis=0)), [posterior(view) for view in weighted]
        slopes = [np.vdot(view, own - joint) for view, (_, own) in zip(weighted, alone, strict=True)]
        # Where the nodes are too few to tell, a standard normal prior keeps the weights near 1.
        prior = float(log_weights @ log_weights) / 2
        return alone[0][0] + alone[1][0] - both + prior, np.array(slopes) + log_weights

    best = minimize(
        loss, np.zeros(2), jac=True, method="L-BFGS-B", bounds=[(_LEAST_LOG_WEIGHT, 0)] * 2, tol=1e-3
    )
    weights = np.exp(best.x)
    # What each term tells is the divergence of its verdicts from the groups' shares.
    verdicts = (posterior(view * weight)[1] for view, weight in zip(views, weights, strict=True))
    links, features = (
        max(float(np.vdot(each, np.log(each) - log_shares[:, None])), 0.0) for each in verdicts
    )
    return Weights(float(weights[0]), float(weights[1]), features / (links + features or 1.0))
