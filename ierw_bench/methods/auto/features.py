"""`auto` on a graph whose nodes have features."""

from dataclasses import replace

from ierw_bench.core.graph import Graph
from ierw_bench.methods.auto import find_communities
from ierw_bench.methods.auto.features_marks import marking_features
from ierw_bench.methods.detectors.points.kmeans_features import kmeans_smoothed
from ierw_bench.methods.found import Found

__all__ = ["find_with_features", "marking_features"]


def find_with_features(
    graph: Graph, seed: int, level: int | str | None = None, groups: int | None = None
) -> Found:
    """Communities from the links and the features together. It does not weigh the features yet."""
    by_links = find_communities(replace(graph, features=None, feature_names=None), seed, level, groups)
    count = groups or int(by_links.labels.max()) + 1
    labels = kmeans_smoothed(graph, graph.features, graph.strengths, seed % 2**31, count).labels
    return replace(by_links, labels=labels, levels=(labels,), level=0, feature_trust=1.0)
