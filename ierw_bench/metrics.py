"""Scores of a partition, and of an embedding, against known groups."""

import math
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ierw_bench.errors import InputError
from ierw_bench.graph import Graph, Ints
from ierw_bench.kernels.angles import angle_sums
from ierw_bench.kernels.cosine import unit_vectors
from ierw_bench.kernels.mutual_information import expected_mutual_information
from ierw_bench.limits import require_memory

_ECS_ALPHA = 0.9
# clusim holds two affinity matrices, their difference, and an igraph graph of all pairs in a group.
_CLUSIM_BYTES_A_NODE_PAIR = 40
_CLUSIM_BYTES_A_GROUP_PAIR = 250


@dataclass(frozen=True, eq=False)
class Truth:
    """Known groups, one entry a membership: position `nodes[i]` is in `groups[i]`.

    A node that is absent has no known group; one that is repeated is in several.
    """

    nodes: Ints = field(repr=False)
    groups: Ints = field(repr=False)
    n_nodes: int

    def __post_init__(self) -> None:
        nodes, groups = np.asarray(self.nodes, dtype=np.int64), _codes(self.groups, "the truth")
        if nodes.shape != groups.shape or ((nodes < 0) | (nodes >= self.n_nodes)).any():
            raise InputError(f"a truth needs one group for each node position, from 0 to {self.n_nodes - 1}")
        width = groups.max(initial=0) + 1
        memberships = np.sort((nodes * width + groups)[groups >= 0])
        memberships = memberships[np.diff(memberships, prepend=-1) > 0]
        object.__setattr__(self, "nodes", memberships // width)
        object.__setattr__(self, "groups", memberships % width)

    @classmethod
    def from_labels(cls, labels: Any) -> "Truth":
        """From one label a node, of any hashable type. None and NaN mean unknown."""
        groups = _codes(labels, "the truth")
        known = np.flatnonzero(groups >= 0)
        return cls(known, groups[known], len(groups))

    @cached_property
    def overlapping(self) -> bool:
        return bool((np.diff(self.nodes) == 0).any())


class Scores(NamedTuple):
    """`communities` counts the groups found among all nodes, and `nodes` the nodes that were scored."""

    ecs: float
    ari: float
    ami: float
    communities: int
    nodes: int


def score(truth: Any, labels: Any) -> Scores:
    """Compare one label a node with the truth, over the nodes that both know.

    AMI is normalised by the larger entropy. An overlapping truth gets ECS alone; ARI and AMI are NaN.
    """
    found = _codes(labels, "the labels")
    truth = _as_truth(truth, len(found), "labels")
    communities = int(found.max(initial=-1)) + 1
    shared = found[truth.nodes] >= 0
    nodes, groups = truth.nodes[shared], truth.groups[shared]
    if not len(nodes):
        raise InputError("no node has both a label and a known group; check that the two name the same nodes")
    n = 1 + int(np.count_nonzero(np.diff(nodes)))
    if n < len(nodes):
        return Scores(_overlapping_ecs(nodes, groups, found), math.nan, math.nan, communities, n)

    found = found[nodes]
    cells, overlaps = np.unique(groups * communities + found, return_counts=True)
    true_sizes, found_sizes = np.bincount(groups), np.bincount(found)
    larger = np.maximum(true_sizes[cells // communities], found_sizes[cells % communities])
    true_sizes, found_sizes = true_sizes[true_sizes > 0], found_sizes[found_sizes > 0]
    if len(cells) == len(true_sizes) == len(found_sizes):  # Identical, where ARI and AMI can be 0/0.
        return Scores(1.0, 1.0, 1.0, communities, n)
    tables = n, overlaps, true_sizes, found_sizes
    return Scores(float(np.sum(overlaps**2 / larger) / n), _ari(*tables), _ami(*tables), communities, n)


def angular_separation(embedding: Any, truth: Any) -> tuple[float, float]:
    """The mean angle over all pairs of nodes in different groups, and in one group: (inter, intra).

    Nodes in no known group or in several are left out. A mean over no pairs is NaN.
    """
    try:
        vectors = np.asarray(embedding, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("an embedding must be an array of numbers, one row a node") from None
    if vectors.ndim != 2 or not np.isfinite(vectors).all():
        raise InputError("an embedding must be a two-dimensional array of finite numbers, one row a node")
    truth = _as_truth(truth, len(vectors), "rows in the embedding")
    single = np.bincount(truth.nodes)[truth.nodes] == 1
    nodes, groups = truth.nodes[single], truth.groups[single]
    if len(nodes) < 2:
        return math.nan, math.nan
    units = unit_vectors(np.ascontiguousarray(vectors[nodes[np.argsort(groups, kind="stable")]]))
    if (zero := ~units.any(axis=1)).any():
        # As for link weights, zero vectors are at a right angle to all others, and at none to each other.
        units = np.column_stack([units, zero])
    sizes = np.bincount(groups)
    inter, intra = angle_sums(units, np.repeat(sizes.cumsum(), sizes))
    intra_pairs = _pairs(sizes)
    inter_pairs = math.comb(len(nodes), 2) - intra_pairs
    return inter / inter_pairs if inter_pairs else math.nan, intra / intra_pairs if intra_pairs else math.nan


def realised_mixing(graph: Graph, truth: Any) -> float:
    """The share of links whose ends have no group in common, among links with both ends known."""
    truth = _as_truth(truth, graph.n_nodes, "nodes in the graph")
    group = np.full(graph.n_nodes, -1, dtype=np.int32)
    group[truth.nodes] = truth.groups
    first, second = group[graph.edges[:, 0]], group[graph.edges[:, 1]]
    known = (first >= 0) & (second >= 0)
    if not known.any():
        return math.nan
    inside = first == second
    if truth.overlapping:
        from scipy.sparse import csr_array

        shape = graph.n_nodes, truth.groups.max() + 1
        member = csr_array((np.ones(len(truth.nodes)), (truth.nodes, truth.groups)), shape=shape)
        inside = (member[graph.edges[:, 0]] * member[graph.edges[:, 1]]).sum(axis=1) > 0
    return float(np.count_nonzero(known & ~inside) / np.count_nonzero(known))


def _as_truth(truth: Any, n: int, counted: str) -> Truth:
    checked = truth if isinstance(truth, Truth) else Truth.from_labels(truth)
    if checked.n_nodes != n:
        raise InputError(
            f"the truth covers {checked.n_nodes:,} nodes, but there are {n:,} {counted}; "
            "give both in the order of graph.nodes"
        )
    return checked


def _codes(labels: Any, what: str) -> Ints:
    """Labels numbered from 0, with −1 for unknown."""
    remedy = f"{what} must be a list or an array with one label a node, in the order of graph.nodes"
    if isinstance(labels, str | bytes | Mapping | Set) or getattr(labels, "ndim", 1) != 1:
        raise InputError(remedy)
    if isinstance(labels, np.ndarray) and labels.dtype.kind in "iub" and not np.ma.is_masked(labels):
        return np.unique(labels, return_inverse=True)[1]
    numbers: dict[Any, int] = {}
    try:
        values = labels.tolist() if hasattr(labels, "tolist") else labels
        codes = [-1 if _is_unknown(value) else numbers.setdefault(value, len(numbers)) for value in values]
    except (TypeError, ValueError):
        raise InputError(remedy) from None
    return np.array(codes, dtype=np.int64)


def _is_unknown(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA is neither equal nor unequal to itself.
        return True


def _pairs(sizes: Ints) -> int:
    return int(np.sum(sizes * (sizes - 1) // 2))


def _ari(n: int, overlaps: Ints, true_sizes: Ints, found_sizes: Ints) -> float:
    # Python's integers keep the products exact.
    both, true, found, every = _pairs(overlaps), _pairs(true_sizes), _pairs(found_sizes), math.comb(n, 2)
    return 2 * (both * every - true * found) / ((true + found) * every - 2 * true * found)


def _ami(n: int, overlaps: Ints, true_sizes: Ints, found_sizes: Ints) -> float:
    if {len(true_sizes), len(found_sizes)} & {1, n}:  # Every shuffle shares the same information.
        return 0.0
    joint, true, found = (-np.sum(x / n * np.log(x / n)) for x in (overlaps, true_sizes, found_sizes))
    expected = expected_mutual_information(
        n, *np.unique(true_sizes, return_counts=True), *np.unique(found_sizes, return_counts=True)
    )
    return float((true + found - joint - expected) / (max(true, found) - expected))


def _overlapping_ecs(nodes: Ints, groups: Ints, found: Ints) -> float:
    scored, elements = np.unique(nodes, return_inverse=True)
    needed = _CLUSIM_BYTES_A_NODE_PAIR * len(scored) ** 2
    needed += _CLUSIM_BYTES_A_GROUP_PAIR * min(len(scored) ** 2, 2 * _pairs(np.bincount(groups)))
    require_memory(
        needed, f"scoring {len(scored):,} nodes against overlapping groups", "give each node one group"
    )
    import igraph
    from clusim import clusimelement
    from clusim.clustering import Clustering
    from scipy.sparse import csr_array

    memberships: dict[int, list[int]] = {}
    for element, group in zip(elements.tolist(), groups.tolist(), strict=True):
        memberships.setdefault(element, []).append(group)
    partition = {element: [label] for element, label in enumerate(found[scored].tolist())}
    # clusim 0.4 fails to build this node-to-group-to-node walk on current SciPy; its other steps work.
    to_group = csr_array((1 / np.bincount(elements)[elements], (elements, groups)))
    to_node = csr_array((1 / np.bincount(groups)[groups], (groups, elements)))
    steps = (to_group @ to_node).tocoo()
    walk = igraph.Graph(len(scored), np.column_stack(steps.coords), directed=True)
    walk.es["weight"] = steps.data.tolist()
    true_affinity = clusimelement.numerical_ppr_scores(walk, Clustering(memberships), _ECS_ALPHA)
    found_affinity = clusimelement.ppr_partition(Clustering(partition), _ECS_ALPHA)
    return float(clusimelement.cL1(true_affinity, found_affinity, _ECS_ALPHA).mean())
