"""HDBSCAN: Campello, Moulavi and Sander, PAKDD (2013)."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Lt

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.kernels.scores.cosine import unit_vectors
from ierw_bench.methods.detectors.protocol import register_detector

GroupSize = Annotated[int, Ge(2), Lt(2**31)]

# HDBSCAN sums inverse distances, so it would split a collapsed group by its rounding noise. The paper
# computed 1 − cos θ directly, which resolves nothing below this.
_LEAST_DISTANCE = float(np.finfo(np.float64).eps)
# A few stragglers are usual. From this share on, the groups of one weigh on every score.
_MUCH_NOISE = 0.25


@register_detector("hdbscan", per_component=True, square_arrays=4)
def hdbscan(embedding: Floats, min_cluster_size: GroupSize = 5) -> Ints:
    """HDBSCAN on the cosine distances between all nodes. Noise points are groups of one."""
    from scipy.spatial.distance import pdist, squareform

    units = unit_vectors(embedding)
    # An axis of their own puts zero vectors at a right angle to the rest.
    units = np.column_stack([units, ~units.any(axis=1)])
    return _cluster(squareform(pdist(units, "sqeuclidean") / 2), min_cluster_size)


@register_detector("hdbscan-spl", per_component=True, square_arrays=4)
def hdbscan_spl(graph: Graph, distances: Floats, min_cluster_size: GroupSize = 5) -> Ints:
    """HDBSCAN on the shortest path lengths between all nodes. Noise points are groups of one."""
    from ierw_bench.kernels.paths.all_pairs import shortest_paths

    lengths = shortest_paths(graph.adjacency, distances / (distances.max() or 1))
    return _cluster(np.asarray(lengths, dtype=np.float64), min_cluster_size)


def noise_notices(detector: str, graph: Graph, labels: Ints) -> tuple[str, ...]:
    """HDBSCAN's clusters have two nodes or more, so a linked node that it leaves alone is noise."""
    if detector not in ("hdbscan", "hdbscan-spl"):
        return ()
    alone = (np.bincount(labels)[labels] == 1)[graph.degrees > 0]
    if not alone.any() or alone.mean() < _MUCH_NOISE:
        return ()
    return (
        f"{detector} called {alone.sum():,} of {len(alone):,} linked nodes noise, and made each a community "
        "of its own; lower min_cluster_size, or use the method 'auto'",
    )


def _cluster(distances: Floats, min_cluster_size: int) -> Ints:
    from sklearn.cluster import HDBSCAN

    np.maximum(distances, _LEAST_DISTANCE, out=distances)
    np.fill_diagonal(distances, 0)
    # The paper used the hdbscan package, whose min_samples leaves out the point itself. This one counts it.
    min_samples = min(min_cluster_size + 1, len(distances))
    model = HDBSCAN(
        min_cluster_size=min_cluster_size, min_samples=min_samples, metric="precomputed", copy=False
    )
    labels = model.fit_predict(distances)
    return np.where(labels < 0, -1 - np.arange(len(labels)), labels)
