"""Whether linked nodes are alike in their features, and in which mixtures of them."""

from typing import Any, NamedTuple

import numpy as np

from ierw_bench.core.graph import Floats, Ints
from ierw_bench.core.seeds import derive_seed
from ierw_bench.methods.auto.features.model import JointModel, whitening
from ierw_bench.methods.feature_space import AXES

# The features pass if fewer than 2 of 199 shuffles do as well, which is a p-value of 0.01.
_SHUFFLES, _TOO_MANY = 199, 2
_MOST_NODES = 30_000  # The links of so many measure a correlation to about 0.01.


class Agreement(NamedTuple):
    """The mixtures of features on which linked nodes agree most, as the columns of `axes`, best first.

    `correlations` are those between the two ends of a link, and `by_chance` is the highest that shuffled
    features reach on average.
    """

    axes: Floats
    correlations: Floats
    by_chance: float

    @property
    def excess(self) -> float:
        """How far the highest correlation lies above chance."""
        return max(float(self.correlations[0]) - self.by_chance, 0.0)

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
    rng = np.random.default_rng(derive_seed(seed, "shuffled features"))
    linked = np.flatnonzero(model.degrees > 0)
    rows = np.sort(rng.permutation(linked)[:_MOST_NODES])
    links = model.links[rows]
    columns = np.flatnonzero(np.bincount(links.indices))
    links = links[:, columns]

    def factors(order: Ints) -> tuple[Floats, Floats]:
        own = model.points[order[rows]] if len(model.sides) == 1 else None
        return _factors(links, own, model.points[order[columns]])

    order = np.arange(model.graph.n_nodes)
    correlations, axes = factors(order)
    best, as_good, shuffled = correlations.max(initial=-1), 0, list[float]()
    while best > 0 and len(shuffled) < _SHUFFLES and as_good < _TOO_MANY:
        for side in model.sides:
            order[side] = rng.permutation(order[side])
        shuffled.append(factors(order)[0].max(initial=-1))
        as_good += shuffled[-1] >= best - 1e-6
        if not as_good and _is_far_above(best, shuffled, len(correlations)):
            break
    if as_good == _TOO_MANY or best <= 0:
        return None
    return Agreement(axes, correlations, max(float(np.mean(shuffled)), 0.0))


def _is_far_above(best: float, shuffled: list[float], axes: int) -> bool:
    """Whether more shuffles would be wasted: the lead is 10 standard deviations of five, or 4 of 35."""
    if axes == AXES and best > 5 * max(shuffled):  # The highest of so many correlations hardly varies.
        return True
    return len(shuffled) >= 5 and bool(
        best - np.mean(shuffled) > (3 + 35 / len(shuffled)) * np.std(shuffled) > 0
    )


def _factors(links: Any, of_rows: Floats | None, of_columns: Floats) -> tuple[Floats, Floats]:
    """The correlations between the points of linked nodes along uncorrelated axes, highest first, and those.

    One side of a two-mode graph may have no features. So there `of_rows` is None, and the correlations are
    between nodes that share a neighbour.
    """
    shares = links.sum(axis=0) / links.sum()
    mean = shares @ of_columns
    points = of_columns - mean
    heard, weighted = links @ points, points * np.sqrt(shares)[:, None]
    if of_rows is not None:
        across = (of_rows - mean).T @ heard
    else:
        inverse = 1 / links.sum(axis=1)
        returning = inverse @ links.power(2)
        across = (heard.T * inverse) @ heard - (points.T * returning) @ points
    white = whitening(weighted.T @ weighted)
    correlations, axes = np.linalg.eigh(white.T @ (across + across.T) @ white / (2 * links.sum()))
    return correlations[::-1], white @ axes[:, ::-1]
