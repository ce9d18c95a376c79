"""`auto` on a graph whose nodes have features. `docs/features.md` describes the steps."""

from dataclasses import replace

import numpy as np

from ierw_bench.core.graph import Graph
from ierw_bench.core.progress import announce
from ierw_bench.methods.auto import find_communities, notices
from ierw_bench.methods.auto.features import starts
from ierw_bench.methods.auto.features.agreement import agreement_over_links
from ierw_bench.methods.auto.features.clusters import has_clusters
from ierw_bench.methods.auto.features.levels import refined_levels
from ierw_bench.methods.auto.features.marks import marking_features
from ierw_bench.methods.auto.features.model import JointModel
from ierw_bench.methods.feature_space import AXES, directions, principal_axes, scaled_columns
from ierw_bench.methods.found import Found
from ierw_bench.scores.agreement import score

__all__ = ["find_with_features", "marking_features"]

# With more axes than this allows, some mixture of any features would follow the links.
_NODES_PER_AXIS = 8
_UNRELATED = 0.25  # The NMI with the links' communities below which a notice says so.


def find_with_features(
    graph: Graph, seed: int, level: int | str | None = None, groups: int | None = None
) -> Found:
    """Communities from the links and the features together, as far as each bears the other out."""
    bare = replace(graph, features=None, feature_names=None)
    by_links = find_communities(bare, seed, None, groups)

    def links_alone(reason: str) -> Found:
        found = by_links if level is None else find_communities(bare, seed, level, groups)
        said = (*found.notices, f"the features were not used, since {reason}")
        return replace(found, notices=said, feature_trust=0.0)

    if graph.n_nodes < 2 or (groups is not None and not 1 < groups < graph.n_nodes):
        return links_alone("there is nothing to decide")
    announce("weighing the features")
    columns = scaled_columns(graph.features)
    most_values, axes = columns.most_values, min(max(graph.n_nodes // _NODES_PER_AXIS, 2), AXES)
    points = directions(principal_axes(columns, seed, axes))
    del columns  # A large graph needs the room.
    if not points.shape[1]:
        return links_alone("they are the same for all nodes")
    model = JointModel(graph, points, seed)
    agreement, links_tell = agreement_over_links(model, seed), _show_communities(graph, by_links)

    if links_tell and agreement is None:
        return links_alone("linked nodes are no more alike in them than they are after shuffling")

    announce("refining with the features")
    if links_tell and agreement is not None:
        start = starts.from_both(model, agreement, by_links, most_values, groups, seed)
    else:
        start = starts.from_features(model, agreement, by_links, groups, seed)
    fitted, said = start.fit.beliefs.labels, []
    if not links_tell:
        is_clustered = has_clusters(model.points, fitted)
        if agreement is None and graph.n_edges and not is_clustered:
            return links_alone("they show no clusters, and linked nodes are not alike in them")
        cause = "the links show no communities" if graph.n_edges else "the graph has no links"
        if agreement is None:
            said.append(f"{cause}, so the groups follow the features alone")
        if not is_clustered:
            said.append("the features show no clear clusters, so the groups are only a best guess")
    elif score(by_links.labels, fitted).nmi < _UNRELATED:
        said.append("the features overruled the links, which alone give quite other communities")

    levels = refined_levels(model, start, level)
    if len(levels.partitions) > 1 and level is None and groups is None:
        said.append(notices.several_scales(levels.partitions, levels.chosen))
    if any(notices.NO_PROBABILITY in notice for notice in by_links.notices):
        caveat = f"confidence ranks the nodes, and {notices.NO_PROBABILITY}"
        said.append(f"the block model fits this graph poorly, so {caveat}")
    return Found(
        levels.partitions[levels.chosen],
        levels=levels.partitions,
        level=levels.chosen,
        confidence=levels.confidence,
        notices=tuple(said),
        winner=f"{start.name}, then refinement with {levels.trust:.0%} of the evidence from the features",
        phase_seconds=by_links.phase_seconds,
        feature_trust=levels.trust,
    )


def _show_communities(graph: Graph, by_links: Found) -> bool:
    """Whether the links alone show communities. A very sparse random graph falls into many small trees."""
    if not graph.n_edges or notices.NO_STRUCTURE in by_links.notices:
        return False
    links = np.bincount(graph.components[graph.edges[:, 0]], minlength=graph.components.max() + 1)
    in_trees = links[links < np.bincount(graph.components)]
    return bool(2 * links.max() > graph.n_edges or 2 * in_trees.sum() < graph.n_edges)
