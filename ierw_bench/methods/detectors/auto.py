"""The default method as a detector. Its work is in `methods/auto/`, which loads on first use."""

from typing import Any

from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.registry import Count
from ierw_bench.methods.detectors.protocol import register_detector
from ierw_bench.methods.found import Found


@register_detector("auto")
def auto(
    graph: Graph,
    seed: int,
    arcs: Ints | None,
    sides: Ints | None,
    features: Any,
    level: Any = None,
    groups: Count | None = None,
    overlap: bool = False,
) -> Found:
    """The default: a block model that chooses the number of communities, and offers several levels."""
    if features is None:
        from ierw_bench.methods.auto import find_communities

        found = find_communities(graph, seed, level, groups)
    else:
        from ierw_bench.methods.auto.features import find_with_features

        found = find_with_features(graph, seed, level, groups)
    if not overlap:
        return found
    from ierw_bench.methods.auto.overlap import add_overlap

    return add_overlap(graph, found, seed)
