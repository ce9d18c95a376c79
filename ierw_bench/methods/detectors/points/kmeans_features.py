"""Two baselines for graphs with node features: k-means on the features, and on smoothed features."""

from typing import Any

import numpy as np

from ierw_bench.core.graph import Floats, Graph
from ierw_bench.core.registry import Count
from ierw_bench.methods.detectors.backends import single_threaded_openmp
from ierw_bench.methods.detectors.protocol import register_detector
from ierw_bench.methods.embedders.dimension import dimension_by_eigengap
from ierw_bench.methods.feature_space import (
    directions,
    feature_points,
    in_order_of_appearance,
    link_matrix,
    required,
    smoothed,
    usual_steps,
)
from ierw_bench.methods.found import Found

# As for the detector `kmeans`.
_STARTS, _DECIMALS = 10, 5


@register_detector("kmeans-features")
def kmeans_features(graph: Graph, features: Any, seed: int, k: Count | None = None) -> Found:
    """k-means on the principal axes of the nodes' features. The links only suggest k, if it is not given."""
    return _clustered(graph, feature_points(required(features, "kmeans-features"), seed), k, seed)


@register_detector("kmeans-smoothed")
def kmeans_smoothed(
    graph: Graph,
    features: Any,
    strengths: Floats,
    seed: int,
    k: Count | None = None,
    steps: Count | None = None,
) -> Found:
    """k-means on the nodes' features, after a lazy random walk has spread them over the links."""
    points = feature_points(required(features, "kmeans-smoothed"), seed)
    points = smoothed(link_matrix(graph, strengths), points, steps or usual_steps(graph))
    return _clustered(graph, directions(points), k, seed)


def _clustered(graph: Graph, points: Floats, k: int | None, seed: int) -> Found:
    from sklearn.cluster import KMeans

    notices: tuple[str, ...] = ()
    if k is None:
        k = 2
        if graph.parts:
            dimension = dimension_by_eigengap(graph.parts[0].graph)
            k = dimension.groups or dimension.value + 1
        notices = (f"k-means needs a number of groups, and guessed {k:,} from the links; set k",)
    points = points.round(_DECIMALS)
    distinct, labels = np.unique(points, axis=0, return_inverse=True)
    if len(distinct) > k:
        with single_threaded_openmp("sklearn"):
            labels = KMeans(k, n_init=_STARTS, random_state=seed).fit_predict(points)
    return Found(in_order_of_appearance(labels.ravel()), notices=notices)
