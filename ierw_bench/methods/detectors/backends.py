"""What the adapters to igraph, Infomap and scikit-learn share."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.methods.detectors.igraph_random import seeded


def unit_mean(strengths: Floats) -> Floats:
    """Strengths with a mean of 1: the back ends have absolute tolerances, and their sums can overflow."""
    scaled = strengths / strengths.max()
    return scaled / scaled.mean()


@contextmanager
def seeded_igraph(
    graph: Graph, strengths: Floats, seed: int, arcs: Ints | None = None
) -> Iterator[tuple[Any, list[float] | None]]:
    """The graph and its weights for igraph, whose one random generator is ours until the block ends.

    With `arcs` the graph is directed, and the strengths are theirs.
    """
    import igraph

    converted = igraph.Graph(graph.n_nodes, graph.edges if arcs is None else arcs, arcs is not None)
    weights = unit_mean(strengths).tolist() if np.ptp(strengths) else None
    with seeded(seed):
        yield converted, weights


def single_threaded_openmp(library: str) -> AbstractContextManager[Any]:
    """Hold an imported library to one thread, so that its result does not depend on the machine."""
    return _openmp_after_import_of(library).limit(limits=1)


@cache
def _openmp_after_import_of(library: str) -> Any:
    """Each library brings its own OpenMP, and a controller knows only those loaded before it."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="openmp")
