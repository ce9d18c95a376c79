"""How well a partition agrees with known groups: ECS, ARI, AMI, NMI, accuracy and macro-F1."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ierw_bench.core.errors import InputError, notify
from ierw_bench.core.graph import Ints
from ierw_bench.core.matching import matched
from ierw_bench.core.partitions import Partition, Truth, as_partition, single_labels
from ierw_bench.kernels.scores.mutual_information import expected_mutual_information
from ierw_bench.scores.best_matching import Contingency, matched_scores
from ierw_bench.scores.covers import ECS_LIMIT_NOTICE, cover_ecs


class _ScoreFields(NamedTuple):
    ecs: float
    ari: float
    ami: float
    communities: int
    nodes: int


class Scores(_ScoreFields):
    """How well a partition agrees with the truth. `score` returns this tuple of five fields.

    Attributes
    ----------
    ecs : float
        Element-centric similarity, from 0 to 1. It is not adjusted for chance.
    ari : float
        The adjusted Rand index: 1 for equal partitions, and about 0 by chance.
    ami : float
        Adjusted mutual information, normalised by the larger entropy.
    communities : int
        The number of groups found, among all nodes.
    nodes : int
        The number of nodes that were scored.
    nmi : float
        Mutual information, normalised by the mean of the two entropies. It is an attribute beside the tuple,
        since programs unpack the five fields.
    accuracy : float
        The share of nodes that are in the right group, once each known group is paired with one found
        group at most, in the way that makes this share largest. It is an attribute too.
    f1 : float
        Macro-F1: the mean over the known groups of the F1 score with their partners in that pairing. A
        group without a partner scores 0. It is an attribute too.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> ecs, ari, ami, communities, nodes = ib.score([0, 0, 1, 1], [0, 0, 0, 0])
    >>> ecs, ari, communities
    (0.5, 0.0, 1)
    """

    nmi: float = math.nan
    _table: Contingency | None = None

    # The pairing can cost more than all the other scores, so it waits until it is asked for.
    @cached_property
    def _matched(self) -> tuple[float, float]:
        return (math.nan, math.nan) if self._table is None else matched_scores(self._table)

    @cached_property
    def accuracy(self) -> float:
        return self._matched[0]

    @cached_property
    def f1(self) -> float:
        return self._matched[1]

    def _replace(self, /, **changes: Any) -> "Scores":
        beside = {name: changes.pop(name) for name in ("nmi", "accuracy", "f1") if name in changes}
        return _with(super()._replace(**changes), **vars(self) | beside)

    __replace__ = _replace


def _with(scores: Scores, **attributes: Any) -> Scores:
    vars(scores).update(attributes)
    return scores


def score(truth: Any, labels: Any) -> Scores:
    """Compare a partition with the truth, over the nodes that both know.

    Parameters
    ----------
    truth, labels : partition
        Each is one label a node, a `Detection`, a `Truth`, a dict or a Series from node to label, a list of
        sets of nodes, or a clustering of igraph or CDlib. Nodes are matched by name where both have names.
        Only the truth may overlap; `score_cover` takes overlap on both sides.

    Returns
    -------
    Scores
        The tuple `(ecs, ari, ami, communities, nodes)`, which also has the attributes `nmi`, `accuracy` and
        `f1`. AMI is normalised by the larger entropy, and NMI by the mean of the two. An overlapping truth
        gets ECS alone, and the others are NaN.

    References
    ----------
    ECS: Gates, Wood, Hetrick and Ahn, Sci. Rep. 9, 8574 (2019).
    ARI: Hubert and Arabie, J. Classif. 2, 193 (1985).
    AMI: Vinh, Epps and Bailey, J. Mach. Learn. Res. 11, 2837 (2010).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> scores = ib.score({"Ann": "red", "Bob": "red", "Cy": "blue"}, [{"Cy"}, {"Bob", "Ann"}])
    >>> scores.ecs, scores.nmi, scores.nodes
    (1.0, 1.0, 3)
    """
    partition = as_partition(labels, "the partition")
    if getattr(labels, "cover", None) is not None and not partition.members.overlapping:
        # The nodes that a cover leaves out must count against it. Its labels have each of them alone.
        partition = Partition(replace(Truth.from_labels(labels.labels), names=partition.names))
    found = single_labels(partition.members, "the partition")
    truth = matched(as_partition(truth, "the truth"), partition, "the truth", "the partition")
    communities = int(found.max(initial=-1)) + 1
    shared = found[truth.nodes] >= 0
    nodes, groups = truth.nodes[shared], truth.groups[shared]
    if not len(nodes):
        raise InputError("no node has both a label and a known group; check that the two name the same nodes")
    n = 1 + int(np.count_nonzero(np.diff(nodes)))
    if n < len(nodes):
        labelled = np.flatnonzero(found >= 0)
        ecs = cover_ecs(Truth(nodes, groups, len(found)), Truth(labelled, found[labelled], len(found)))
        if math.isnan(ecs):
            notify(ECS_LIMIT_NOTICE)
        return Scores(ecs, math.nan, math.nan, communities, n)

    found = found[nodes]
    cells, overlaps = np.unique(groups * communities + found, return_counts=True)
    true_sizes, found_sizes = np.bincount(groups), np.bincount(found)
    larger = np.maximum(true_sizes[cells // communities], found_sizes[cells % communities])
    true_sizes, found_sizes = true_sizes[true_sizes > 0], found_sizes[found_sizes > 0]
    if len(cells) == len(true_sizes) == len(found_sizes):  # Identical, where ARI and AMI can be 0/0.
        return _with(Scores(1.0, 1.0, 1.0, communities, n), nmi=1.0, accuracy=1.0, f1=1.0)
    tables = n, overlaps, true_sizes, found_sizes
    ecs = float(np.sum(overlaps**2 / larger) / n)
    table = Contingency(cells // communities, cells % communities, overlaps)
    return _with(Scores(ecs, _ari(*tables), _ami(*tables), communities, n), nmi=_nmi(*tables), _table=table)


def _pairs(sizes: Ints) -> int:
    return int(np.sum(sizes * (sizes - 1) // 2))


def _ari(n: int, overlaps: Ints, true_sizes: Ints, found_sizes: Ints) -> float:
    # Python's integers keep the products exact.
    both, true, found, every = _pairs(overlaps), _pairs(true_sizes), _pairs(found_sizes), math.comb(n, 2)
    return 2 * (both * every - true * found) / ((true + found) * every - 2 * true * found)


def _entropies(n: int, *counts: Ints) -> list[float]:
    return [float(-np.sum(each / n * np.log(each / n))) for each in counts]


def _nmi(n: int, overlaps: Ints, true_sizes: Ints, found_sizes: Ints) -> float:
    joint, true, found = _entropies(n, overlaps, true_sizes, found_sizes)
    return max(0.0, 2 * (true + found - joint) / (true + found))


def _ami(n: int, overlaps: Ints, true_sizes: Ints, found_sizes: Ints) -> float:
    if {len(true_sizes), len(found_sizes)} & {1, n}:  # Every shuffle shares the same information.
        return 0.0
    joint, true, found = _entropies(n, overlaps, true_sizes, found_sizes)
    expected = expected_mutual_information(
        n, *np.unique(true_sizes, return_counts=True), *np.unique(found_sizes, return_counts=True)
    )
    return float((true + found - joint - expected) / (max(true, found) - expected))
