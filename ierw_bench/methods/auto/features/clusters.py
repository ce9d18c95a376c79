"""k-means at every number of groups, from one tree."""

import math

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.seeds import derive_seed
from ierw_bench.methods.feature_space import membership

MOST_CLUSTERS = 128  # Beyond this a count can be asked for, but gets no tree.
_SAMPLE = 4096  # The centres are sought among so many points, or 16 for each leaf if that is more.
_LEAVES = 64
_ROUNDS, _QUICK_ROUNDS = 20, 3
_CELLS_AT_ONCE = 1 << 20
# A count must score this power of its ratio to a smaller count better, since finer clusters are tighter.
_PARSIMONY = 0.15
_SHORTLIST = 8  # Only the counts with the sharpest elbows are scored.


class Clusters:
    """Many small k-means clusters of a sample of the points, joined into a tree by Ward's rule.

    A cut of the tree starts k-means near a better optimum than random starts do. `count` is one that must be
    among the cuts.
    """

    def __init__(self, points: Floats, count: int, seed: int) -> None:
        self._points, self._rng = points, np.random.default_rng(derive_seed(seed, "k-means"))
        leaves = max(_LEAVES, 2 * count) if count <= MOST_CLUSTERS else count
        self._sample = points[self._rng.permutation(len(points))[: max(_SAMPLE, 16 * leaves)]]
        centres, labels = _lloyd(self._sample, _spread_out(self._sample, leaves, self._rng), _QUICK_ROUNDS)
        self._most = len(centres)
        self._leaf_scatter = float(((self._sample - centres[labels]) ** 2).sum()) / self._most
        self._cuts, self._costs = {self._most: centres}, dict[int, float]()
        if self._most <= 2 * MOST_CLUSTERS:
            self._cuts, self._costs = _ward_tree(centres, np.bincount(labels))

    def labels(self, count: int) -> Ints:
        """Labels from 0 without gaps. There are fewer than `count` if too few points differ."""
        centres = _lloyd(self._sample, self._cuts[min(count, self._most)], _ROUNDS)[0]
        return _lloyd(self._points, centres, _QUICK_ROUNDS)[1]

    def best_count(self, graph: Graph | None) -> int:
        """The count with the best product of its elbow, its silhouette and its modularity.

        The elbow is the scatter that the last cut saved, over what the next one would. Without a graph, the
        modularity is what it would be if all links lay inside the clusters.
        """
        # Where points coincide a cut can save nothing, so one point's scatter is added.
        least = float(self._sample.var(axis=0).sum())
        # A cluster of a few points is tight by chance.
        counts = range(2, min(self._most, max(len(self._sample) // 4, 2), MOST_CLUSTERS) + 1)
        elbows = {k: self._costs[k - 1] / (self._costs.get(k, self._leaf_scatter) + least) for k in counts}
        lengths = np.einsum("ij,ij->i", self._sample, self._sample)
        first = second = self._sample
        if graph is not None:
            strengths = graph.strengths / graph.strengths.max()
            links = self._rng.choice(graph.n_edges, _SAMPLE, p=strengths / strengths.sum())
            first, second = self._points[graph.edges[links].T]

        def score(count: int) -> float:
            centres = _lloyd(self._sample, self._cuts[count], _QUICK_ROUNDS)[0]
            if len(centres) < 2:
                return 0.0
            nearest = np.partition(_offsets(self._sample, centres), 1, axis=1)[:, :2].T
            own, other = np.sqrt(np.maximum(nearest + lengths, 1e-20))
            ends = np.array([_nearest(first, centres), _nearest(second, centres)])
            modularity = np.mean(ends[0] == ends[1]) - np.sum((np.bincount(ends.ravel()) / ends.size) ** 2)
            return float(elbows[count] * np.mean(1 - own / other) * modularity / count**_PARSIMONY)

        return max(sorted(counts, key=lambda count: -elbows[count])[:_SHORTLIST], key=score, default=1)


def has_clusters(points: Floats, labels: Ints) -> bool:
    """Whether round Gaussians at the groups' centres fit centred points better than one does, by AIC."""
    labels = np.unique(labels, return_inverse=True)[1]
    (n, axes), sizes = points.shape, np.bincount(labels)
    total = float(np.einsum("ij,ij->", points, points, dtype=np.float64))
    centres = membership(labels) @ points / sizes[:, None]
    within = total - float(sizes @ (centres**2).sum(axis=1))
    if within <= 1e-6 * total:
        return total > 0 and len(sizes) < n
    variance = within / (n * axes)
    logs = (points @ centres.T - (centres**2).sum(axis=1) / 2) / variance + np.log(sizes / n)
    mixture = (
        np.logaddexp.reduce(logs, axis=1).sum() - total / (2 * variance) - n * axes / 2 * math.log(variance)
    )
    single = -n * axes / 2 * (1 + math.log(total / (n * axes)))
    return bool(mixture - single > 2 * (len(sizes) - 1) * (axes + 1))


def _nearest(points: Floats, centres: Floats) -> Ints:
    rows = _CELLS_AT_ONCE // len(centres) + 1
    blocks = (points[first : first + rows] for first in range(0, len(points), rows))
    return np.concatenate([_offsets(block, centres).argmin(axis=1) for block in blocks])


def _offsets(points: Floats, centres: Floats) -> Floats:
    """The squared distance from each point to each centre, less the point's squared length."""
    offsets = points @ (-2 * centres.T)
    offsets += np.einsum("ij,ij->i", centres, centres)
    return offsets


def _lloyd(points: Floats, centres: Floats, rounds: int) -> tuple[Floats, Ints]:
    """Rounds of k-means. A centre that loses all its points is dropped."""
    from scipy import sparse

    n = len(points)
    labels: Ints = np.empty(0, np.int64)
    ones, starts = np.ones(n, np.float32), np.arange(n + 1)
    for _ in range(rounds):
        before, labels = labels, _nearest(points, centres)
        if np.array_equal(before, labels):
            break
        sizes = np.bincount(labels)
        labels, sizes = (np.cumsum(sizes > 0) - 1)[labels], sizes[sizes > 0]
        sums = sparse.csc_array((ones, labels, starts), shape=(len(sizes), n)) @ points
        centres = sums / sizes[:, None].astype(np.float32)
    return centres, labels


def _spread_out(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """The start of k-means++: each centre is drawn by its squared distance from those before it."""
    lengths = np.einsum("ij,ij->i", points, points)
    chosen, nearest = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        squares = lengths - 2 * (points @ points[chosen[-1]]) + lengths[chosen[-1]]
        # Less than this is rounding.
        nearest = np.minimum(nearest, squares * (squares > 1e-5 * lengths.mean()))
        nearest[chosen[-1]] = 0
        if not nearest.any():
            break
        running = nearest.cumsum()
        chosen.append(int(np.searchsorted(running, rng.random() * running[-1], side="right")))
    return points[chosen]


def _ward_tree(centres: Floats, sizes: Ints) -> tuple[dict[int, Floats], dict[int, float]]:
    """Join the pair that adds least scatter, again and again. Gives the centres and that cost by count."""
    means, weights = centres.astype(np.float64), sizes.astype(np.float64)
    alive = np.ones(len(means), np.bool_)

    def costs_with(group: int) -> Floats:
        costs = ((means - means[group]) ** 2).sum(axis=1) / (1 / weights + 1 / weights[group])
        return np.where(alive & (np.arange(len(means)) != group), costs, np.inf)

    costs, cuts = np.array([costs_with(group) for group in range(len(means))]), {len(means): centres}
    paid = {}
    for count in range(len(means) - 1, 0, -1):
        kept, gone = divmod(int(costs.argmin()), len(means))
        paid[count] = float(costs[kept, gone])
        means[kept] = np.average(means[[kept, gone]], axis=0, weights=weights[[kept, gone]])
        weights[kept] += weights[gone]
        alive[gone], costs[gone], costs[:, gone] = False, np.inf, np.inf
        costs[kept] = costs[:, kept] = costs_with(kept)
        cuts[count] = means[alive].astype(np.float32)
    return cuts, paid
