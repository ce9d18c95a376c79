"""k-means on the directions of an embedding."""

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.registry import Count
from ierw_bench.kernels.scores.cosine import unit_vectors
from ierw_bench.methods.detectors.backends import single_threaded_openmp
from ierw_bench.methods.detectors.protocol import register_detector
from ierw_bench.methods.embedders.dimension import dimension_by_eigengap

# One start can end in a poor local optimum. Ten was scikit-learn's default before its version 1.4.
_STARTS = 10
# k-means cannot tell closer points apart, and complains when asked to.
_DECIMALS = 6


@register_detector("kmeans", per_component=True)
def kmeans(
    graph: Graph, embedding: Floats, expected_groups: int | None, seed: int, k: Count | None = None
) -> Ints:
    """k-means on unit vectors. Unless given, k is one more than the dimension that the eigengap chooses."""
    from sklearn.cluster import KMeans

    k = k or expected_groups
    if k is None:
        dimension = dimension_by_eigengap(graph)
        k = dimension.groups or dimension.value + 1
    units = unit_vectors(embedding).round(_DECIMALS)
    distinct, labels = np.unique(units, axis=0, return_inverse=True)
    if len(distinct) <= k:
        return labels.ravel()
    with single_threaded_openmp("sklearn"):
        return KMeans(k, n_init=_STARTS, random_state=seed).fit_predict(units)
