"""Where the joint model is fitted from: the communities of the links, or clusters of the features."""

import math
from typing import NamedTuple

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.methods.auto.features.agreement import Agreement
from ierw_bench.methods.auto.features.clusters import MOST_CLUSTERS, Clusters
from ierw_bench.methods.auto.features.model import Fit, JointModel, majorities, partition_cost
from ierw_bench.methods.auto.features.weights import FEATURES_ALONE
from ierw_bench.methods.feature_space import AXES, directions, smoothed, usual_steps
from ierw_bench.methods.found import Found

# The links' share of the variance of the points that are clustered. It divides nodes with equal features.
_LINKS_SHARE = 0.1
# Nodes with so many values have words or an embedding, which may overrule the links. A few attributes may
# not, since any one of them could be copied into a partition.
_MANY_VALUES = 16
_FAINT = 1 / 3  # They count too where the links' communities gain less than this share of their cost.
# A nat saved on the points is then worth so many on the links, times the features' agreement with those.
# The links' likelihood is the more inflated one: it takes friends of friends for independent witnesses.
_FEATURES_WORTH = 15.0
# The features choose the number of groups only if they save this share of the nats that those groups cost.
_SELF_SUPPORTING = 0.6

_SMOOTHED = "clusters of the smoothed features"


class Start(NamedTuple):
    """The fit at the default level, and rough partitions for the levels above and below, coarsest first.

    They need not be nested. A node with the label -1 is yet to be placed.
    """

    name: str
    fit: Fit
    coarser: list[Ints]
    finer: list[Ints]


def from_features(
    model: JointModel, agreement: Agreement | None, by_links: Found, groups: int | None, seed: int
) -> Start:
    """Clusters of the features, where the links show no communities. Agreeing links smooth them."""
    points = _smoothed_points(model, agreement) if agreement else model.points
    clusters = Clusters(points, groups or 0, seed)
    labels = clusters.labels(groups or clusters.best_count(model.graph if agreement else None))
    if groups:
        labels = _divided(labels, by_links.labels, groups)
    fit = model.fit(labels, None if agreement else FEATURES_ALONE, keep_groups=bool(groups))
    return Start(_SMOOTHED if agreement else "clusters of the features", fit, [], [])


def from_both(
    model: JointModel, agreement: Agreement, by_links: Found, most_values: int, groups: int | None, seed: int
) -> Start:
    """Clusters of the smoothed features, if they explain more than the links' communities, or else those."""
    graph, known = model.graph, _known_groups(model.graph, by_links, groups)
    count = groups or _effective_count(known)
    if count > MOST_CLUSTERS:
        return _from_links(model, by_links, known, groups)
    places = smoothed(model.links, _group_points(known, seed), usual_steps(graph))
    places *= math.sqrt(_LINKS_SHARE * len(places) / (float(np.vdot(places, places)) or 1.0))
    clusters = Clusters(np.hstack([_smoothed_points(model, agreement), places]), count, seed)
    is_rich = most_values >= _MANY_VALUES
    is_faint = model.link_gain(known) < _FAINT * partition_cost(known)

    def evidence(labels: Ints) -> float:
        if is_rich:
            return model.link_gain(labels) + _FEATURES_WORTH * agreement.excess * model.feature_gain(labels)
        # A copy of one attribute saves no more than it costs to state, whatever a Gaussian makes of it.
        return model.link_gain(labels) + (
            min(model.feature_gain(labels), partition_cost(labels)) if is_faint else 0
        )

    rival = known
    if not groups:
        own = clusters.labels(own_count := clusters.best_count(graph))
        is_in_doubt = bool(by_links.notices)  # Without one, the model fits the links, at the scale shown.
        if is_rich and is_in_doubt and model.feature_gain(own) > _SELF_SUPPORTING * partition_cost(own):
            # Evidence grows with the number of groups, so finer communities of the links are joined to match.
            count, rival = own_count, without_gaps(np.append(majorities(known, own), -1)[known])
        elif is_faint or len(by_links.levels) == 1:
            count = max(count, own_count)
    fit = model.fit(clusters.labels(count), keep_groups=bool(groups))
    if fit.beliefs.n_groups < (groups or 0) or evidence(without_gaps(fit.beliefs.labels)) <= evidence(rival):
        return _from_links(model, by_links, known, groups)

    coarser, finer = [], []
    if len(by_links.levels) > 1:
        coarser = [clusters.labels(count // 2)] if count >= 4 else []
        finer = [clusters.labels(2 * count)] if 2 * count <= MOST_CLUSTERS else []
        if _effective_count(finest := _linked_only(graph, by_links.levels[-1])) > 4 * count:
            finer.append(finest)
    return Start(_SMOOTHED, fit, coarser, finer)


def _from_links(model: JointModel, by_links: Found, known: Ints, groups: int | None) -> Start:
    coarser = list(by_links.levels[: by_links.level])
    finer = [_linked_only(model.graph, labels) for labels in by_links.levels[by_links.level + 1 :]]
    return Start("communities of the links", model.fit(known, keep_groups=bool(groups)), coarser, finer)


def _divided(labels: Ints, others: Ints, count: int) -> Ints:
    """`count` groups, where too few points differ for that: `others`, which has as many, cuts pieces off."""
    cells, cell_of = np.unique(labels * count + others, return_inverse=True)
    owners = cells // count
    spare = np.flatnonzero(np.diff(owners, prepend=-1) == 0)[: count - labels.max() - 1]
    owners[spare] = labels.max() + 1 + np.arange(len(spare))
    return owners[cell_of]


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
    return round(math.exp(partition_cost(labels) / np.count_nonzero(labels >= 0)))


def _group_points(labels: Ints, seed: int) -> Floats:
    """A centred point for each node: its group's own axis, or a random direction where groups are many."""
    count, placed = int(labels.max()) + 1, labels >= 0
    corners = np.eye(count) if count <= AXES else np.random.default_rng(seed).standard_normal((count, AXES))
    corners -= np.bincount(labels[placed]) @ corners / np.count_nonzero(placed)
    return np.vstack([corners, np.zeros(corners.shape[1])]).astype(np.float32)[labels]
