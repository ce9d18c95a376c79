"""The time of the kernels behind `auto` and `leiden-native`, on a graph large enough for their batches."""

import sys
from functools import cache, partial
from typing import Any
from unittest import mock

import numpy as np

import ierw_bench as ib

from .common import Timed, Work, find, warmed

_NODES = 12_000


@cache
def _planted(mu: float = 0.5) -> tuple[Any, Any, Any]:
    graph, truth = ib.generators.lfr(_NODES, mu, seed=0)
    return graph, find("unweighted_graph")(graph.adjacency), truth


def _seeded(name: str, *arguments: Any) -> Work:
    function = find(name)
    return lambda: function(*arguments, np.random.default_rng(0))


def adjacency() -> Work:
    return partial(find("build_adjacency"), _NODES, _planted()[0].edges)


def components() -> Work:
    graph = _planted()[0]
    return partial(graph.components_over, np.ones(graph.n_edges, bool))


def moves_in_batches() -> Work:
    return _seeded("move_nodes", _planted()[1], np.arange(_NODES), 1.0)


def moves_in_turn() -> Work:
    small = find("unweighted_graph")(ib.generators.lfr(5000, 0.5, seed=0)[0].adjacency)
    return _seeded("move_nodes", small, np.arange(5000), 1.0)


def connected_pieces() -> Work:
    return _seeded("_connected_pieces", *_planted()[1:], 1.0)


def contraction() -> Work:
    return partial(find("contract"), *_planted()[1:])


def sorting_by_group() -> Work:
    return partial(find("sorted_by_group"), *_planted()[1:])


def inner_weights() -> Work:
    return partial(find("inner_weights"), *_planted()[1:])


def coincidences() -> Work:
    _, weighted, truth = _planted()
    return partial(find("coincidences"), weighted, truth, np.ones(truth.max() + 1))


def common_neighbours() -> Work:
    return partial(find("common_neighbours"), _planted()[0].adjacency, np.empty(0))


def bethe_modes() -> Work:
    graph, _ = ib.generators.planted_partition(_NODES, groups=2, mu=0.5)
    return _seeded("shows_groups", find("unweighted_graph")(graph.adjacency), 1.0)


def schedule() -> Work:
    return _seeded("plan_sweeps", *_planted()[1][:2])


def short_messages(mu: float = 0.5) -> Work:
    graph, _, truth = _planted(mu)
    return partial(find("refine"), graph, truth, 0)


def long_messages() -> Work:
    return short_messages(0.8)


def packed_messages() -> Work:
    work = long_messages()
    module = sys.modules[find("_publish").__module__]
    return mock.patch.object(module, "_ENTRIES_WORTH_PACKING", 0)(lambda: work())


def mergers() -> Work:
    """With half as many groups as were planted, `auto` builds its tree. With twice as many, it bisects."""
    graph, _, truth = _planted()
    return partial(ib.detect, graph, groups=int(truth.max()) // 2)


def bisection() -> Work:
    graph, truth = ib.generators.lfr(3000, 0.3, seed=0)
    return partial(ib.detect, graph, groups=2 * int(truth.max()))


_WORK = {
    prepare.__name__: prepare
    for prepare in (
        adjacency,
        components,
        moves_in_batches,
        moves_in_turn,
        connected_pieces,
        contraction,
        sorting_by_group,
        inner_weights,
        coincidences,
        common_neighbours,
        bethe_modes,
        schedule,
        short_messages,
        long_messages,
        packed_messages,
        mergers,
        bisection,
    )
}


class Communities(Timed):
    params = (list(_WORK),)
    param_names = ("kernel",)

    def setup(self, kernel: str) -> None:
        self.work = warmed(_WORK[kernel])

    def time_kernel(self, kernel: str) -> None:
        self.work()
