"""The features that mark each community."""

import math
from typing import Any

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.methods.feature_space import membership

_MOST_MARKS = 5
_FALSE_MARKS = 0.05  # A bound on the chance that unrelated features mark any community at all.


def marking_features(graph: Graph, labels: Ints) -> list[tuple[str, ...]]:
    """For each community, up to five features that are high in more of its nodes than chance allows.

    The one that says most about who is in the community comes first.
    """
    labels = np.asarray(labels)
    n, sizes = len(labels), np.bincount(labels)
    marks: list[tuple[str, ...]] = [()] * len(sizes)
    if len(sizes) < 2 or not graph.features.shape[1]:
        return marks
    high = _high_values(graph.features)
    cells = (membership(labels) @ high).tocoo()
    inside, size, overall = cells.data.astype(np.float64), sizes[cells.row], high.sum(axis=0)[cells.col]
    overall = overall.astype(np.float64)
    # The log-likelihood ratio of a two-by-two table: in the community or not, and high or not.
    evidence = _sum_x_log_x(inside, size - inside, overall - inside, n - size - overall + inside)
    evidence += n * math.log(n) - _sum_x_log_x(size, n - size, overall, n - overall)
    tests = len(sizes) * high.shape[1]
    passed = np.flatnonzero((inside * n > size * overall) & (evidence > math.log(tests / _FALSE_MARKS)))
    passed = passed[np.lexsort((cells.col[passed], -evidence[passed], cells.row[passed]))]
    communities = cells.row[passed]
    passed = passed[np.arange(len(passed)) - np.searchsorted(communities, communities) < _MOST_MARKS]
    for community, column in zip(cells.row[passed].tolist(), cells.col[passed].tolist(), strict=True):
        marks[community] += (graph.feature_names[column] if graph.feature_names else f"feature {column}",)
    return marks


def _high_values(features: Any) -> Any:
    """A sparse matrix with a 1 where a value is above its column's mean, and is not 0."""
    from scipy import sparse

    means = np.asarray(features.sum(axis=0, dtype=np.float64)) / features.shape[0]
    if not sparse.issparse(features):
        return sparse.csr_array((features > means) & (features != 0)).astype(np.float32)
    high = (features.data > means[features.indices]) & (features.data != 0)
    return sparse.csr_array((high.astype(np.float32), features.indices, features.indptr), features.shape)


def _sum_x_log_x(*counts: Any) -> Floats:
    return np.asarray(sum(each * np.log(np.maximum(each, 1)) for each in counts))
