"""The scales at which one connected graph divides, and which of them is the default."""

import math
from functools import cached_property

import numpy as np

from ierw_bench.core.graph import Floats, Ints
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.communities.contraction import WeightedGraph, contract
from ierw_bench.kernels.communities.leiden import move_nodes
from ierw_bench.methods.auto import tree
from ierw_bench.methods.auto.misfit import SOME_MISFIT
from ierw_bench.methods.auto.pieces import connected, largest_in_each
from ierw_bench.methods.auto.search import FEW_SWEEPS, Outcome
from ierw_bench.methods.refinement import PlantedPartition

# The default's resolution is this, times the root of the mean degree, over the misfit. The worse the model
# fits, and the fewer links a node has, the less its fine divisions are to be believed.
RESOLUTION = 0.087
LIFE_BONUS = 0.04  # The modularity that a cut gains when its groups live e times as long.
GROUP_COST = 0.015  # The modularity that it loses for e times as many groups.
# The patches of a continuum live through a three- to sixfold change of closeness. Groups that live longer
# than this are never joined.
PLAIN_LIFE = 8.0
CORE_DENSITY = 0.2  # The share of their pairs that the groups of the finest level link, at least.


class Scales:
    """The partitions that the fit to one connected graph leads to. All their groups are connected.

    `share` is the graph's part of a larger one's links. A `dominant` component is the network itself, and no
    community of it.
    """

    def __init__(self, model: PlantedPartition, outcome: Outcome, share: float, dominant: bool) -> None:
        self.model, self.outcome, self._share, self._dominant = model, outcome, share, dominant
        self.fitted = connected(model, outcome.fit.labels)
        self.n_fitted = int(self.fitted.max()) + 1
        self.doubt = max(outcome.misfit) if max(outcome.misfit) > SOME_MISFIT else 0.0
        self._has_cores = outcome.misfit.triangles > SOME_MISFIT

    @cached_property
    def default_count(self) -> int:
        """The number of groups at the default scale. Groups that the model describes stay as they are."""
        if not self.doubt or self.n_fitted == 1:
            return self.n_fitted
        life, count = self._cuts.life, int(self._worths(self._share).argmax()) + 1
        if life[count - 1 :].max() > math.log(PLAIN_LIFE):
            return count + int(life[count - 1 :].argmax())
        return 1 if self._is_patchy(count) and not self._dominant else count

    def is_patchwork(self) -> bool:
        """Whether the default's groups would be cut about as easily as they are told apart."""
        return self.default_count > 1 and self._is_patchy(self.default_count)

    def _is_patchy(self, count: int) -> bool:
        return self._has_cores and self._cuts.life[count - 1] < math.log(PLAIN_LIFE)

    def with_count(self, count: int) -> Ints:
        """Exactly `count` groups, which is at most the number of nodes."""
        if count == self.n_fitted:
            return self.fitted
        if count > self.n_fitted:
            labels = tree.split(self.model, self.fitted, count)
        else:
            labels = self._tree.cut(count)[self.fitted]
        # Patches can straddle the true borders, which sweeps put right. Groups that fit have the right ones.
        if self.doubt or count > self.n_fitted:
            swept = self.model.fit(labels, FEW_SWEEPS)
            labels = swept.labels if swept.n_groups == count else labels
        return connected(self.model, labels, keep_count=True)

    def levels_around(self, anchor: Ints) -> list[Ints]:
        """Four nested partitions, some of which may be equal: coarser, `anchor`, fitted, and dense cores."""
        count = int(anchor.max()) + 1
        fitted = connected(self.model, self.fitted, anchor) if count < self.n_fitted else anchor
        coarser = anchor
        # Mergers of groups that are linked at random would be arbitrary. Three cannot show that they are.
        if count > 2 and (self.doubt or self.n_fitted == 3):
            groups = contract(self.model.weighted, anchor)
            above = tree.grow(groups, tree.EVENNESS)
            coarser = above.cut(_steadiest(above.heights))[anchor]
        return [coarser, anchor, fitted, self._cores(fitted) if self._has_cores else fitted]

    def confidence(self, labels: Ints) -> Floats:
        """The probability of each node's group, blended with `_staying_chance` where the model misfits."""
        fit, n = self.outcome.fit, len(labels)
        if not labels.any():
            return np.ones(n)
        # Each fitted group stands for the group of `labels` that has most of its nodes.
        width = int(labels.max()) + 1
        cells, counts = np.unique(fit.candidates[:, 0].astype(np.int64) * width + labels, return_counts=True)
        meant = np.full(int(fit.candidates.max()) + 1, -1, np.int32)
        meant[np.unique(cells // width)] = cells[largest_in_each(cells // width, counts)] % width
        chances = (fit.chances * (meant[fit.candidates] == labels[:, None])).sum(axis=1, dtype=np.float64)
        # The model has nothing to say of a cut through one of its groups.
        doubt = 1.0 if width > self.n_fitted or not self.outcome.significant else self.doubt
        return np.minimum(chances + doubt * (self._staying_chance(labels) - chances) if doubt else chances, 1)

    @cached_property
    def _groups(self) -> WeightedGraph:
        return contract(self.model.weighted, self.fitted)

    @cached_property
    def _tree(self) -> tree.Tree:
        return tree.grow(self._groups, tree.EVENNESS)

    @cached_property
    def _cuts(self) -> tree.Cuts:
        return tree.cuts(self.model, self.fitted, self._groups, self._tree)

    def _worths(self, share: float) -> Floats:
        """For each cut of the tree, its modularity at the default's resolution, with a bonus and a cost."""
        inside, expected, life = self._cuts
        mean_degree = 2 * self.model.total / self.model.graph.n_nodes
        resolution = share * RESOLUTION * math.sqrt(mean_degree) / self.doubt
        worths = inside - resolution * expected + LIFE_BONUS * life
        worths -= GROUP_COST * np.log(np.arange(1, len(life) + 1))
        # At a low resolution, the whole network less a few crumbs is worth much, and is no community.
        modularity = inside - expected
        return np.where(modularity >= min(modularity.max() / 2, modularity.max()), worths, -np.inf)

    def _cores(self, labels: Ints) -> Ints:
        """Small dense groups inside those given, by local moves on the constant Potts model."""
        model, n = self.model, len(labels)
        starts, neighbours, weights, _ = model.weighted
        inside = weights * (np.repeat(labels, np.diff(starts)) == labels[neighbours])
        ones = np.ones(n)
        inside.flags.writeable = ones.flags.writeable = False
        rng = np.random.default_rng(derive_seed(model.seed, "cores"))
        cores = move_nodes(
            WeightedGraph(starts, neighbours, inside, ones), np.arange(n), CORE_DENSITY * n, rng
        )
        return connected(model, cores.astype(np.int64), labels)

    def _staying_chance(self, labels: Ints) -> Floats:
        """The chance that two steps of a random walk from each node stay in its group."""
        model, n, (first, second) = self.model, len(labels), self.model.graph.edges.T
        inside = model.counts * (labels[first] == labels[second])
        once = (np.bincount(first, inside, n) + np.bincount(second, inside, n)) / model.degrees
        twice = np.bincount(first, inside * once[second], n) + np.bincount(second, inside * once[first], n)
        return twice / model.degrees


def _steadiest(heights: Floats) -> int:
    """The number of groups, from 2 to half of all, after which the next merger is furthest off."""
    leaves = len(heights) + 1
    counts = np.arange(2, max(leaves // 2, 2) + 1)
    return int(counts[np.argmax(heights[leaves - counts - 1] / heights[leaves - counts])])
