"""What the scripts that time the package share."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import ierw_bench as ib


def seconds(work: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    started = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - started


def shuffled(graph: ib.Graph) -> ib.Graph:
    """The same links, with node ids that say nothing of the communities, and so do not help the cache."""
    edges = np.random.default_rng(0).permutation(graph.n_nodes)[graph.edges]
    return ib.Graph(tuple(range(graph.n_nodes)), np.unique(np.sort(edges, axis=1), axis=0))
