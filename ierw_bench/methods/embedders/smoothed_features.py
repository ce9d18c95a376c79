"""The nodes' features as an embedding for the IERW loop. It is not in the paper."""

from typing import Any

import numpy as np

from ierw_bench.core.graph import Floats, Graph
from ierw_bench.core.registry import Count
from ierw_bench.methods.embedders.protocol import register_embedder
from ierw_bench.methods.feature_space import (
    AXES,
    feature_points,
    link_matrix,
    required,
    smoothed,
    usual_steps,
)

# No link vanishes in float32, so every linked node has somewhere to walk.
_LEAST_LOG_STRENGTH = -27.0


@register_embedder(
    "smoothed-features", reads="distances", dim=AXES, per_component=False, max_iter=4, w0={"infomap": 1.0}
)
def smoothed_features(
    graph: Graph,
    features: Any,
    weights: Floats,
    dim: int,
    seed: int,
    memory: dict[str, Any],
    steps: Count | None = None,
) -> Floats:
    """The principal axes of the nodes' features, spread over the links by a lazy random walk."""
    if "points" not in memory:
        memory["points"] = feature_points(required(features, "smoothed-features"), seed, dim)
    # exp(−w²/mean(w)²), as in `le`.
    relative = weights / (weights.mean() if weights.any() else 1.0)
    links = link_matrix(graph, np.exp(np.maximum(-(relative**2), _LEAST_LOG_STRENGTH)))
    points = smoothed(links, memory["points"], steps or usual_steps(graph))
    return np.pad(points, ((0, 0), (0, dim - points.shape[1])))
