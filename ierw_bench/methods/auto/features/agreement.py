"""Whether linked nodes are alike in their features, and in which mixtures of them."""

from typing import NamedTuple

import numpy as np

from ierw_bench.core.graph import Floats
from ierw_bench.core.seeds import derive_seed
from ierw_bench.methods.auto.features.model import JointModel, whitening

# The features pass if fewer than 2 of 199 shuffles do as well, which is a p-value of 0.01.
_SHUFFLES, _TOO_MANY = 199, 2
# The shuffling stops sooner where the first few lie so many standard deviations below.
_FIRST_SHUFFLES, _BEYOND_DOUBT = 5, 10


class Agreement(NamedTuple):
    """The mixtures of features on which linked nodes agree most, as the columns of `axes`, best first.

    `correlations` are those between the two ends of a link, and `by_chance` is the highest that shuffled
    features reach on average.
    """

    axes: Floats
    correlations: Floats
    by_chance: float

    def aligned(self, points: Floats) -> Floats:
        """The points stretched along each axis by its correlation, as far as that is more than chance."""
        weights = np.sqrt(np.maximum(np.maximum(self.correlations, 0) ** 2 - self.by_chance**2, 0))
        stretched = self.axes * weights
        # What the links are too few to confirm keeps a little weight, by its variance.
        largest = np.linalg.eigvalsh((points.T @ points).astype(np.float64))[-1] / len(points)
        metric = stretched @ stretched.T + self.by_chance**2 / largest * np.eye(len(stretched))
        squares, axes = np.linalg.eigh(metric)
        return np.asarray(points @ (axes * np.sqrt(np.maximum(squares, 0))).astype(np.float32))


def agreement_over_links(model: JointModel, seed: int) -> Agreement | None:
    """Maximum autocorrelation factors of the points, or None if the first fails a permutation test."""
    if not model.graph.n_edges:
        return None
    correlations, axes = _factors(model, model.points)
    rng = np.random.default_rng(derive_seed(seed, "shuffled features"))
    best, as_good, shuffled = correlations.max(initial=-1), 0, list[float]()
    while best > 0 and len(shuffled) < _SHUFFLES and as_good < _TOO_MANY:
        order = np.arange(len(model.points))
        for side in model.sides:
            order[side] = rng.permutation(order[side])
        shuffled.append(_factors(model, model.points[order])[0].max(initial=-1))
        as_good += shuffled[-1] >= best - 1e-6
        if (
            len(shuffled) >= _FIRST_SHUFFLES
            and best - np.mean(shuffled) > _BEYOND_DOUBT * np.std(shuffled) > 0
        ):
            break
    if as_good == _TOO_MANY or best <= 0:
        return None
    return Agreement(axes, correlations, max(float(np.mean(shuffled)), 0.0))


def _factors(model: JointModel, points: Floats) -> tuple[Floats, Floats]:
    """The correlations between linked nodes along uncorrelated axes, highest first, and those axes."""
    degrees = model.degrees.astype(np.float32)[:, None]
    points = points - degrees.T @ points / degrees.sum()
    heard, weighted = model.links @ points, points * np.sqrt(degrees)
    if len(model.sides) == 1:
        across = points.T @ heard
    else:  # One side may have no features, so two nodes that share a neighbour count as linked.
        inverse = 1 / np.where(degrees > 0, degrees, np.inf)
        returning = model.links.power(2) @ inverse
        across = heard.T @ (heard * inverse) - points.T @ (points * returning)
    white = whitening(weighted.T @ weighted / degrees.sum())
    correlations, axes = np.linalg.eigh(white.T @ across @ white / degrees.sum())
    return correlations[::-1], white @ axes[:, ::-1]
