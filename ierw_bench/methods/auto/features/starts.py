"""Where the joint model is fitted from: the communities of the links, or clusters of the features."""

import math
from typing import NamedTuple

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.methods.auto.features.agreement import Agreement
from ierw_bench.methods.auto.features.clusters import MOST_CLUSTERS, Clusters
from ierw_bench.methods.auto.features.model import Fit, JointModel, majorities
from ierw_bench.methods.feature_space import AXES, directions, smoothed, usual_steps
from ierw_bench.methods.found import Found

# The links' share of the variance of the points that are clustered. It divides nodes with equal features.
_LINKS_SHARE = 0.1
# Nodes with so many values have words or an embedding, whose nats count this many times against the links'.
# Those of a few attributes do not count, since any one of them could be copied into a partition.
_MANY_VALUES, _FEATURES_WORTH = 16, 5.0


class Start(NamedTuple):
    """The fit at the default level, and rough partitions for the levels above and below, coarsest first.

    They need not be nested. A node with the label -1 is yet to be placed.
    """

    name: str
    fit: Fit
    coarser: list[Ints]
    finer: list[Ints]


def from_features(model: JointModel, groups: int | None, seed: int) -> Start:
    """Clusters of the features, where the links tell nothing."""
    clusters = Clusters(model.points, groups or 0, seed)
    fit = model.fit(clusters.labels(groups or clusters.elbow()), False, bool(groups))
    return Start("clusters of the features", fit, [], [])


def from_smoothed(model: JointModel, agreement: Agreement, groups: int | None, seed: int) -> Start:
    """Clusters of the smoothed features, where the links show no communities without them."""
    clusters = Clusters(_smoothed_points(model, agreement), groups or 0, seed)
    fit = model.fit(clusters.labels(groups or clusters.best_count(model.graph)), True, bool(groups))
    return Start("clusters of the smoothed features", fit, [], [])


def from_both(
    model: JointModel, agreement: Agreement, by_links: Found, most_values: int, groups: int | None, seed: int
) -> Start:
    """Clusters of the smoothed features, if they explain more than the links' communities, or else those."""
    graph, known = model.graph, _known_groups(model.graph, by_links, groups)
    count, has_scales = groups or _effective_count(known), len(by_links.levels) > 1
    worth = _FEATURES_WORTH if most_values >= _MANY_VALUES else 0.0

    def from_links() -> Start:
        coarser, finer = by_links.levels[: by_links.level], by_links.levels[by_links.level + 1 :]
        fit = model.fit(known, True, bool(groups))
        return Start(
            "communities of the links", fit, list(coarser), [_linked_only(graph, each) for each in finer]
        )

    def evidence(labels: Ints) -> float:
        of_links, of_features = model.gains(without_gaps(labels))
        return of_links + worth * of_features

    if count > MOST_CLUSTERS:
        return from_links()
    places = smoothed(model.links, _group_points(known, seed), usual_steps(graph))
    places *= math.sqrt(_LINKS_SHARE * len(places) / (float(np.vdot(places, places)) or 1.0))
    clusters = Clusters(np.hstack([_smoothed_points(model, agreement), places]), count, seed)
    if worth and not groups:
        # Where the links show one scale only, the model fits, and none of their groups is in doubt.
        count = max(clusters.best_count(graph), 0 if has_scales else count)
    fit = model.fit(clusters.labels(count), True, bool(groups))
    labels = fit.beliefs.labels
    # Evidence grows with the number of groups, so finer communities of the links are joined to match.
    rival = np.append(majorities(known, labels), -1)[known] if worth and has_scales and not groups else known
    if fit.beliefs.n_groups < (groups or 0) or evidence(labels) <= evidence(rival):
        return from_links()

    start = Start("clusters of the smoothed features", fit, [], [])
    if has_scales:
        start.coarser.extend([clusters.labels(count // 2)] if count >= 4 else [])
        start.finer.extend([clusters.labels(2 * count)] if 2 * count <= MOST_CLUSTERS else [])
        finest = _linked_only(graph, by_links.levels[-1])
        start.finer.extend([finest] if _effective_count(finest) > 4 * count else [])
    return start


def _smoothed_points(model: JointModel, agreement: Agreement) -> Floats:
    points = directions(agreement.aligned(model.points))
    return directions(smoothed(model.links, points, usual_steps(model.graph)))


def without_gaps(labels: Ints) -> Ints:
    """The same groups numbered from 0, where -1 stays -1."""
    return np.unique(np.append(labels, -1), return_inverse=True)[1][:-1] - 1


def _known_groups(graph: Graph, by_links: Found, groups: int | None) -> Ints:
    """The links' communities, with -1 for nodes that they did not place, and for trees that stand apart."""
    labels, components = by_links.labels, graph.components
    sizes = np.bincount(components)
    is_tree = np.bincount(components[graph.edges[:, 0]], minlength=len(sizes)) < sizes
    is_scrap = is_tree[components] & (np.bincount(labels)[labels] == sizes[components])
    known = without_gaps(np.where(is_scrap | (by_links.confidence == 0), -1, labels))
    return known if known.max() + 1 >= (groups or 1) else labels


def _linked_only(graph: Graph, labels: Ints) -> Ints:
    return without_gaps(np.where(graph.degrees > 0, labels, -1))


def _effective_count(labels: Ints) -> int:
    """The number of equal groups with the same entropy, to which a few tiny ones add little."""
    shares = np.bincount(labels[labels >= 0]) / np.count_nonzero(labels >= 0)
    return round(math.exp(-shares @ np.log(shares)))


def _group_points(labels: Ints, seed: int) -> Floats:
    """A centred point for each node: its group's own axis, or a random direction where groups are many."""
    count, placed = int(labels.max()) + 1, labels >= 0
    corners = np.eye(count) if count <= AXES else np.random.default_rng(seed).standard_normal((count, AXES))
    corners -= np.bincount(labels[placed]) @ corners / np.count_nonzero(placed)
    return np.vstack([corners, np.zeros(corners.shape[1])]).astype(np.float32)[labels]
