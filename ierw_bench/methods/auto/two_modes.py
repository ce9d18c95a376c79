"""The scales of a two-mode graph that the block model does not describe, from its weighted projection."""

from functools import cached_property

import numpy as np

from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.seeds import derive_seed
from ierw_bench.methods.auto.pieces import connected, largest_in_each
from ierw_bench.methods.auto.scale import Scales
from ierw_bench.methods.auto.search import best_fit
from ierw_bench.methods.refinement import PlantedPartition

_MOST_PARTNERS = 16  # So that a hub costs only its links. Up to twice this degree, the projection is exact.


class ProjectedScales(Scales):
    """The smaller side is divided as its projection is, and each other node follows most of its links."""

    @cached_property
    def default_count(self) -> int:
        return self._projected.default_count

    def is_patchwork(self) -> bool:
        return self._projected.is_patchwork()

    def with_count(self, count: int) -> Ints:
        if count > np.count_nonzero(self._is_kept):
            return super().with_count(count)
        graph, labels = self.model.graph, np.zeros_like(self.fitted)
        labels[self._is_kept] = self._projected.with_count(count)
        kept, other = np.where(self._is_kept[graph.edges[:, :1]], graph.edges, graph.edges[:, ::-1]).T
        cells, cell_of = np.unique(other.astype(np.int64) * count + labels[kept], return_inverse=True)
        # A tie goes to the group with fewer links, in which a link is less of a coincidence.
        volumes = np.bincount(labels[kept], self.model.counts)[cells % count]
        order = np.argsort(volumes, kind="stable")
        best = order[largest_in_each(cells[order] // count, np.bincount(cell_of, self.model.counts)[order])]
        labels[~self._is_kept] = cells[best] % count
        return connected(self.model, labels, keep_count=True)

    @cached_property
    def _is_kept(self) -> np.ndarray:
        sides = np.asarray(self.model.graph.sides)
        return sides == np.bincount(sides).argmin()

    @cached_property
    def _projected(self) -> Scales:
        model = PlantedPartition(projection(self.model, self._is_kept), self.model.seed)
        return Scales(model, best_fit(model, self.dominant), self.share, self.dominant)


def projection(model: PlantedPartition, is_kept: np.ndarray) -> Graph:
    """The graph of one side, in which two nodes' weight is their number of common neighbours.

    Each node of the other side puts its neighbours in a random ring, and pairs each with the next few.
    """
    from scipy.sparse import coo_array

    starts, neighbours, weights, _ = model.weighted
    owners = np.repeat(np.arange(len(is_kept)), np.diff(starts))
    rng = np.random.default_rng(derive_seed(model.seed, "projection"))
    ring = np.lexsort((rng.random(len(owners)), owners))
    members, weights, n = (is_kept.cumsum() - 1)[neighbours[ring]], weights[ring], int(is_kept.sum())
    entries, sums = np.flatnonzero(~is_kept[owners]), coo_array((n, n)).tocsr()
    for step in range(1, _MOST_PARTNERS + 1):
        entries = entries[model.graph.degrees[owners[entries]] >= 2 * step]
        first, size = starts[owners[entries]], model.graph.degrees[owners[entries]]
        partners = first + (entries - first + step) % size
        # Opposite nodes of a ring meet twice, and the pairs of a large ring stand for those left out.
        shares = np.where(size == 2 * step, 0.5, np.maximum((size - 1) / (2 * _MOST_PARTNERS), 1))
        ends = np.sort([members[entries], members[partners]], axis=0)
        sums += coo_array((shares * weights[entries] * weights[partners], tuple(ends)), (n, n)).tocsr()
    sums.sort_indices()
    return Graph(tuple(range(n)), np.column_stack(sums.nonzero()), sums.data)
