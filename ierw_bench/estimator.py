"""`detect` as a scikit-learn clusterer, for pipelines."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state

from ierw_bench.api import detect
from ierw_bench.formats import as_graph
from ierw_bench.methods import AUTO


class CommunityDetector(ClusterMixin, BaseEstimator):
    """Cluster the nodes of a graph: an adjacency matrix, sparse or dense, or whatever `as_graph` takes.

    `options` are the method's, and `weights` says how to read the graph's: "strengths", "distances" (as
    `KNeighborsTransformer` gives) or "ignore". Fitting sets `labels_` in the order of `nodes_`,
    `n_communities_`, and `detection_`, which is all that `detect` returns.
    """

    def __init__(
        self,
        method: str = AUTO,
        *,
        options: Mapping[str, Any] | None = None,
        weights: Any = None,
        random_state: Any = 0,
    ) -> None:
        self.method = method
        self.options = options
        self.weights = weights
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> "CommunityDetector":
        # In a pipeline a square array is a matrix of pairs, never two or three links.
        square = (
            isinstance(X, np.ndarray) and X.ndim == 2 and X.shape[0] == X.shape[1] and X.dtype.kind in "biuf"
        )
        graph = as_graph(csr_array(X) if square else X, weights=self.weights)
        seed = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        self.detection_ = detect(graph, self.method, int(seed), **(self.options or {}))
        self.labels_, self.nodes_ = self.detection_.labels, graph.nodes
        self.n_communities_ = int(self.labels_.max(initial=-1)) + 1
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.sparse = tags.input_tags.positive_only = True
        return tags
