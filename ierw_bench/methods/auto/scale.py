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
from ierw_bench.scores.modularity import modularity

# The default's resolution is this, times the root of the typical degree, over the misfit. The worse the model
# fits, and the fewer links a node has, the less its fine divisions are to be believed.
RESOLUTION = 0.087
# At a low resolution the whole network less a few crumbs is worth much, so a cut must also have this share
# of the best cut's plain modularity.
LEAST_MODULARITY = 0.5
LEAST_GAIN = 0.1  # A change below this share, in the rate between groups or in their life, explains nothing.
# The patches of a continuum live through a three- to sevenfold change of closeness. Groups that live longer
# than this are plain, and are never joined.
PLAIN_LIFE = 10.0
CORE_DENSITY = 0.2  # The share of their pairs that the groups of the finest level link, at least.


class Scales:
    """The partitions that the fit to one connected graph leads to. All their groups are connected.

    `share` is the graph's part of a larger one's links. A `dominant` component is the network itself. Any
    other is a community until shown otherwise.
    """

    def __init__(self, model: PlantedPartition, outcome: Outcome, share: float, dominant: bool) -> None:
        self.model, self.outcome, self.dominant, self.share = model, outcome, dominant, share
        self.fitted = connected(model, outcome.fit.labels)
        self.n_fitted = int(self.fitted.max()) + 1
        self.doubt = outcome.misfit.doubt

    @cached_property
    def significant(self) -> bool:
        """Whether the groups are more than chance. In a chain, only the weights can show that."""
        if self.n_fitted == 1 or self.outcome.significant or self.model.even:
            return self.n_fitted > 1 and self.outcome.significant
        return self._stand_far_apart()

    @cached_property
    def default_count(self) -> int:
        """The number of groups at the default scale. Groups that the model describes stay as they are."""
        if not (self.significant or self.dominant):
            return 1
        # The slightest pattern in a clique's weights is read as evidence, so it must show in them as given.
        graph = self.model.graph
        if graph.n_edges == math.comb(graph.n_nodes, 2) and modularity(graph, self.fitted) <= 0:
            return 1
        are_patches = self.doubt and self.n_fitted > 1 and not self._stand_far_apart()
        count = self._best_cut() if are_patches else self.n_fitted
        if self.dominant or count == 1:
            return count
        # The evidence must at least pay for naming each node's group.
        is_weak = self.doubt or self.outcome.fit.evidence < len(self.fitted) * math.log(count)
        return 1 if is_weak and self._lives[count - 1] < PLAIN_LIFE else count

    def is_patchwork(self) -> bool:
        """Whether the default's groups would be cut about as easily as they are told apart."""
        return bool(
            self.doubt and self.default_count > 1 and self._lives[self.default_count - 1] < PLAIN_LIFE
        )

    def with_count(self, count: int) -> Ints:
        """Exactly `count` groups, which is at most the number of nodes."""
        if count == self.n_fitted:
            return self.fitted
        if count == 1:
            return np.zeros_like(self.fitted)
        if count > self.n_fitted:
            labels = tree.split(self.model, self.fitted, count)
        else:
            labels = self._tree.cut(count)[self.fitted]
        # Patches can straddle the true borders, which sweeps put right. Groups that fit have the right ones.
        if self.doubt and count < self.n_fitted:
            labels = self._swept(labels, count)
        return connected(self.model, labels, keep_count=True)

    def levels_around(self, anchor: Ints) -> list[Ints]:
        """Four nested partitions, some of which may be equal: coarser, `anchor`, fitted, and dense cores."""
        count, fitted = int(anchor.max()) + 1, anchor
        if count < self.n_fitted and self.significant:
            fitted = connected(self.model, self.fitted, anchor)
        coarser = anchor if self.dominant else np.zeros_like(anchor)
        # Mergers of groups that are linked at random would be arbitrary. Three cannot show that they are.
        if self.dominant and count > 2 and (self.doubt or self.n_fitted == 3):
            above = tree.grow(contract(self.model.weighted, anchor))
            coarser = above.cut(above.steadiest_count())[anchor]
        has_cores = self.outcome.misfit.triangles > SOME_MISFIT
        return [coarser, anchor, fitted, self._cores(fitted) if has_cores else fitted]

    def confidence(self, labels: Ints) -> Floats:
        """The probability of each node's group, blended with `_staying_chance` where the model misfits."""
        fit, width = self.outcome.fit, int(labels.max()) + 1
        if width == 1:
            return np.ones(len(labels))
        # The model has nothing to say of a cut through one of its groups.
        if width > self.n_fitted or not self.outcome.significant:
            return self._staying_chance(labels)
        # Each fitted group stands for the group of `labels` that has most of its nodes.
        cells, counts = np.unique(fit.candidates[:, 0].astype(np.int64) * width + labels, return_counts=True)
        meant = np.full(int(fit.candidates.max()) + 1, -1, np.int32)
        meant[np.unique(cells // width)] = cells[largest_in_each(cells // width, counts)] % width
        chances = (fit.chances * (meant[fit.candidates] == labels[:, None])).sum(axis=1, dtype=np.float64)
        if self.doubt:
            chances += self.doubt * (self._staying_chance(labels) - chances)
        return np.minimum(chances, 1)

    @cached_property
    def _groups(self) -> WeightedGraph:
        return contract(self.model.weighted, self.fitted)

    @cached_property
    def _tree(self) -> tree.Tree:
        return tree.grow(self._groups)

    @cached_property
    def _lives(self) -> Floats:
        return tree.lives(self.model, self.fitted, self._tree)

    def _stand_far_apart(self) -> bool:
        """Whether the fitted groups live so long that few of them can be patches."""
        return bool(self._lives[-1] > PLAIN_LIFE**2)

    def _best_cut(self) -> int:
        """The number of groups with most modularity at a set resolution, unless others live longer."""
        outside, apart = self._tree.outside, self._tree.apart
        degrees = self.model.degrees
        typical = math.exp(np.average(np.log(degrees), weights=degrees))  # Of the node at a link's end.
        resolution = self.share * RESOLUTION * math.sqrt(typical) / self.doubt
        modularities = apart - outside
        allowed = modularities >= LEAST_MODULARITY * modularities.max()
        cut = int(np.where(allowed, resolution * apart - outside, -np.inf).argmax())
        if outside[cut] * apart[-1] > (1 - LEAST_GAIN) * outside[-1] * apart[cut]:
            cut = self.n_fitted - 1
        lives = np.where(allowed & (np.arange(self.n_fitted) >= cut // 2), self._lives, 0)
        if lives.max() > PLAIN_LIFE:
            return 1 + int(lives.argmax())
        while cut + 1 < self.n_fitted and self._lives[cut + 1] > (1 + LEAST_GAIN) * self._lives[cut]:
            cut += 1
        return 1 + cut

    def _swept(self, labels: Ints, count: int) -> Ints:
        swept = self.model.fit(labels, FEW_SWEEPS)
        return swept.labels if swept.n_groups == count else labels

    def _cores(self, labels: Ints) -> Ints:
        """Small dense groups inside those given, by local moves on the constant Potts model."""
        model, n = self.model, len(labels)
        starts, neighbours, weights, _ = model.weighted
        inside = weights * (np.repeat(labels, np.diff(starts)) == labels[neighbours])
        ones = np.ones(n)
        inside.flags.writeable = ones.flags.writeable = False
        rng = np.random.default_rng(derive_seed(model.seed, "cores"))
        graph = WeightedGraph(starts, neighbours, inside, ones)
        cores = move_nodes(graph, np.arange(n), CORE_DENSITY * n, rng)
        return connected(model, cores.astype(np.int64), labels)

    def _staying_chance(self, labels: Ints) -> Floats:
        """The chance that two steps of a random walk from each node stay in its group."""
        starts, neighbours, weights, degrees = self.model.weighted
        inside = weights * (np.repeat(labels, np.diff(starts)) == labels[neighbours])
        once = np.add.reduceat(inside, starts[:-1]) / degrees
        return np.minimum(np.add.reduceat(inside * once[neighbours], starts[:-1]) / degrees, 1)
