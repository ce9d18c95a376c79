"""How well two covers agree: ONMI, Omega, F1 and ECS. A cover is a set of groups that may overlap."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ierw_bench.core.errors import InputError, notify
from ierw_bench.core.graph import Floats, Ints
from ierw_bench.core.matching import matched
from ierw_bench.core.partitions import Truth, as_cover
from ierw_bench.kernels.runtime.parallel import single_threaded_blas
from ierw_bench.kernels.scores.shared_groups import tally_large_groups, tally_small_groups

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The chance that ECS's random walk goes on, as clusim has it by default.
_ECS_ALPHA = 0.9
# Exact ECS takes a PageRank from each group that overlaps another, and then compares all pairs of classes.
# At these limits each step takes about ten seconds.
_ECS_MOST_GROUPS, _ECS_MOST_CLASSES = 4_000, 30_000
_ECS_CELLS_PER_BLOCK = 2**17
# clusim finds each group's PageRank by itself. Beyond so many groups, one inverse for all is far quicker.
_MOST_CLUSIM_GROUPS = 100
ECS_LIMIT_NOTICE = (
    f"ECS is left empty: it is computed for up to {_ECS_MOST_GROUPS:,} groups that overlap, and "
    f"{_ECS_MOST_CLASSES:,} nodes that differ in their groups"
)
_MASK_BITS = 63


class CoverScores(NamedTuple):
    """How well two covers agree. Each score is 1 for equal covers. `score_cover` returns this tuple.

    Attributes
    ----------
    onmi : float
        McDaid's overlapping mutual information, normalised by the larger entropy, from 0 to 1.
    omega : float
        The Omega index: how often a pair of nodes shares as many groups in one cover as in the other. It is
        about 0 by chance, and equals the adjusted Rand index on partitions.
    f1 : float
        Each group's F1 with its best match in the other cover, averaged within each cover and then over
        the two.
    ecs : float
        Element-centric similarity, from 0 to 1. It is NaN for covers beyond the limit in `score_cover`.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> ib.score_cover([{1, 2, 3}, {3, 4}], [{3, 4}, {1, 2, 3}])
    CoverScores(onmi=1.0, omega=1.0, f1=1.0, ecs=1.0)
    """

    onmi: float
    omega: float
    f1: float
    ecs: float


def score_cover(truth: Any, found: Any) -> CoverScores:
    """Compare groups that may overlap with known groups that may overlap too.

    The nodes that have a known group are scored, and the found groups are cut down to them, since nothing
    says where the others belong. A scored node that is in no found group counts against the result: it
    shares a group with no other node.

    Parameters
    ----------
    truth, found : cover
        Each is a list of sets of nodes, a `Truth`, a `Detection`, a CDlib clustering, or any other form
        that `score` takes. Nodes are matched by name where both have names.

    Returns
    -------
    CoverScores
        The tuple `(onmi, omega, f1, ecs)`. ECS is NaN, with a notice, if more than 4,000 groups of one
        cover overlap, or if there is overlap and more than 30,000 nodes differ in their groups.

    References
    ----------
    ONMI: McDaid, Greene and Hurley, arXiv:1110.2515 (2011).
    Omega: Collins and Dent, Multivariate Behav. Res. 23, 231 (1988).
    F1: Yang and Leskovec, Proc. WSDM, 587 (2013).
    ECS: Gates, Wood, Hetrick and Ahn, Sci. Rep. 9, 8574 (2019).

    Examples
    --------
    >>> import ierw_bench as ib
    >>> scores = ib.score_cover([{1, 2, 3}, {3, 4, 5}], [{1, 2, 3}, {4, 5}])
    >>> round(scores.onmi, 2), round(scores.f1, 2)
    (0.72, 0.9)
    """
    known, given = as_cover(truth, "the truth"), as_cover(found, "the cover")
    if not len(known.members.nodes):
        raise InputError("the truth has no groups; give at least one set of nodes")
    if not given.members.n_nodes:
        scores = compare_covers(known.members, given.members)
    elif given.order == "none":
        # Sets name only their members, so a node that they lack is in no group, and must not be left out.
        members = matched(given, known, "the cover", "the truth", notice=False)
        scores = compare_covers(known.members, members)
    else:
        scores = compare_covers(matched(known, given, "the truth", "the cover"), given.members)
    if math.isnan(scores.ecs):
        notify(ECS_LIMIT_NOTICE)
    return scores


def compare_covers(truth: Truth, found: Truth) -> CoverScores:
    """The scores of two covers whose nodes are at the same positions. ECS is NaN beyond its limit."""
    true_members, found_members = _scored_members(truth, found)
    return CoverScores(
        _onmi(true_members, found_members),
        _omega(true_members, found_members),
        _best_f1(true_members, found_members),
        _ecs(true_members, found_members),
    )


def cover_ecs(truth: Truth, found: Truth) -> float:
    """The ECS of `compare_covers`, without the other scores."""
    return _ecs(*_scored_members(truth, found))


def _scored_members(truth: Truth, found: Truth) -> tuple["csr_array", "csr_array"]:
    """Each cover as a matrix of ones, with a row for each node that has a known group and no empty column."""
    from scipy.sparse import csr_array

    scored = np.unique(truth.nodes)
    if not len(scored):
        raise InputError("no node has a known group; check that the two covers name the same nodes")

    def members(cover: Truth) -> "csr_array":
        kept = np.isin(cover.nodes, scored)
        groups, columns = np.unique(cover.groups[kept], return_inverse=True)
        rows = np.searchsorted(scored, cover.nodes[kept])
        return csr_array((np.ones(len(rows), np.int64), (rows, columns)), shape=(len(scored), len(groups)))

    return members(truth), members(found)


def _sizes(members: "csr_array") -> Ints:
    return np.bincount(members.indices, minlength=members.shape[1])


def _best_f1(first: "csr_array", second: "csr_array") -> float:
    if not second.shape[1]:
        return 0.0
    f1 = (first.T @ second).tocoo()
    f1.data = 2 * f1.data / (_sizes(first)[f1.row] + _sizes(second)[f1.col])
    return float(sum(f1.max(axis=axis).toarray().mean() for axis in (0, 1)) / 2)


def _onmi(first: "csr_array", second: "csr_array") -> float:
    from scipy.special import entr

    n, first_sizes, second_sizes = first.shape[0], _sizes(first), _sizes(second)

    def entropy(sizes: Ints) -> Floats:
        return entr(sizes / n) + entr((n - sizes) / n)

    def information(one_size: Any, other_size: Any, common: Ints) -> Floats:
        """What two groups say of each other; nothing, if one is more like the other's complement."""
        agreeing = entr(common / n) + entr((n - one_size - other_size + common) / n)
        differing = entr((one_size - common) / n) + entr((other_size - common) / n)
        shared = entropy(one_size) + entropy(other_size) - (agreeing + differing)
        return np.where(agreeing > differing, shared, 0.0)

    larger_entropy = max(entropy(first_sizes).sum(), entropy(second_sizes).sum())
    if not larger_entropy:  # Every group holds every node.
        return float(len(second_sizes) > 0)
    first_best, second_best = np.zeros(len(first_sizes)), np.zeros(len(second_sizes))
    common = (first.T @ second).tocoo()
    informations = information(first_sizes[common.row], second_sizes[common.col], common.data)
    np.maximum.at(first_best, common.row, informations)
    np.maximum.at(second_best, common.col, informations)
    # Groups with no common node can match too, but only if they hold over half of the nodes between them.
    for sizes, best, other_sizes, other_best, rows in (
        (first_sizes, first_best, second_sizes, second_best, common.tocsr()),
        (second_sizes, second_best, first_sizes, first_best, common.T.tocsr()),
    ):
        for group in np.flatnonzero(4 * sizes > n):
            informations = information(sizes[group], other_sizes, rows[[group]].toarray()[0])
            best[group] = informations.max(initial=0)
            np.maximum(other_best, informations, out=other_best)
    return min(1.0, float((first_best.sum() + second_best.sum()) / 2 / larger_entropy))


def _classes(*covers: "csr_array") -> tuple[Ints, Ints]:
    """One node and the size of each class, which is a set of nodes with the same groups in all the covers."""
    # Two different sets of groups have the same sum of 64-bit keys once in 10¹⁹ pairs.
    rng = np.random.default_rng(0)
    sums = sum(
        cover.astype(np.uint64) @ rng.integers(0, 2**64, cover.shape[1], np.uint64) for cover in covers
    )
    _, nodes, sizes = np.unique(sums, return_index=True, return_counts=True)
    order = np.argsort(nodes)
    return nodes[order], sizes[order]


def _omega(first: "csr_array", second: "csr_array") -> float:
    from scipy.sparse import hstack

    nodes, sizes = _classes(first, second)
    by_group = hstack([first, second], format="csr")[nodes].tocsc()
    large, masks = _large_groups(by_group.indptr, by_group.indices, len(nodes))
    first_bits = sum(1 << bit for bit, group in enumerate(large) if group < first.shape[1])
    tally = np.zeros((3, np.bincount(by_group.indices).max() + 1), np.int64)
    distinct, kinds = np.unique(masks, return_inverse=True)
    tally_large_groups(distinct, np.bincount(kinds, sizes).astype(np.int64), first_bits, tally)
    for group in large:
        by_group.data[by_group.indptr[group] : by_group.indptr[group + 1]] = 0
    by_group.eliminate_zeros()
    lists = [
        part.astype(np.int64) for each in (by_group.tocsr(), by_group) for part in (each.indptr, each.indices)
    ]
    tally_small_groups(*lists, first.shape[1], masks, sizes, first_bits, tally)

    # Python's integers keep the products exact.
    in_first, in_second, in_both = tally.tolist()
    pairs, chance = sum(in_first), sum(one * other for one, other in zip(in_first, in_second, strict=True))
    return 1.0 if chance == pairs**2 else (sum(in_both) * pairs - chance) / (pairs**2 - chance)


def _large_groups(starts: Ints, classes: Ints, n_classes: int) -> tuple[list[int], Ints]:
    """The groups that are quicker to treat as bits than to list pairs from, and the bits of each class."""
    counts = np.diff(starts).astype(np.int64)
    largest = np.argsort(-counts, kind="stable")[:_MASK_BITS].tolist()
    masks, listed = np.zeros(n_classes, np.int64), int(counts @ counts)
    least_work, n_large = listed, 0
    for bit, group in enumerate(largest):
        if counts[group] ** 2 <= n_classes:  # Its pairs cost less than a look at the masks does.
            break
        masks[classes[starts[group] : starts[group + 1]]] |= 1 << bit
        listed -= int(counts[group]) ** 2
        work = listed + (1 + int(np.count_nonzero(np.diff(np.sort(masks))))) ** 2
        if work < least_work:
            least_work, n_large = work, bit + 1
    return largest[:n_large], masks & ((1 << n_large) - 1)


def _ecs(first: "csr_array", second: "csr_array") -> float:
    first, second = _with_singletons(first), _with_singletons(second)
    n = first.shape[0]
    if first.nnz == second.nnz == n:  # Two partitions need no walk.
        common = (first.T @ second).tocoo()
        larger = np.maximum(_sizes(first)[common.row], _sizes(second)[common.col])
        return float(np.sum(common.data**2 / larger) / n)
    nodes, sizes = _classes(first, second)
    most_groups = max(len(_overlapping_groups(cover)) for cover in (first, second))
    if len(nodes) > _ECS_MOST_CLASSES or most_groups > _ECS_MOST_GROUPS:
        return math.nan
    from clusim.clusimelement import cL1

    with single_threaded_blas():
        walks = [_Walk(cover, nodes, sizes) for cover in (first, second)]
    block, total = max(1, _ECS_CELLS_PER_BLOCK // len(nodes)), 0.0
    for start in range(0, len(nodes), block):
        sources = slice(start, start + block)
        # The walks that never leave their node are the same in both covers, and cancel.
        total += np.sum(sizes[sources] * cL1(*(walk.affinities(sources) for walk in walks), _ECS_ALPHA))
    return float(total / n)


def _with_singletons(members: "csr_array") -> "csr_array":
    """The cover with a group of its own for each node that has none."""
    from scipy.sparse import csr_array, hstack

    alone = np.flatnonzero(np.diff(members.indptr) == 0)
    own = np.ones(len(alone), np.int64), (alone, np.arange(len(alone)))
    return hstack([members, csr_array(own, shape=(members.shape[0], len(alone)))], format="csr")


def _overlapping_groups(members: "csr_array") -> Ints:
    counts = np.diff(members.indptr)
    return np.unique(members.indices[np.repeat(counts > 1, counts)])


class _Walk:
    """ECS's random walk, which steps from a node to one of its groups, and on to one of that group's nodes.

    Seen from the groups it is a much smaller walk, whose personalised PageRank gives that of the nodes.
    """

    def __init__(self, members: "csr_array", class_nodes: Ints, class_sizes: Ints) -> None:
        from scipy.sparse import csr_array

        to_group = csr_array(members.multiply(1 / np.diff(members.indptr)[:, None]))
        from_group = csr_array(members.multiply(1 / _sizes(members)[None, :]))
        self._starts = to_group[class_nodes]
        self._ends = csr_array(from_group[class_nodes].multiply(_ECS_ALPHA * class_sizes[:, None]))
        # A walk never leaves a group that overlaps no other.
        self._linked = linked = _overlapping_groups(members)
        self._pagerank = _pagerank((from_group[:, linked].T @ to_group[:, linked]).toarray())

    def affinities(self, sources: slice) -> Floats:
        """For a node of each source class, the chance to end in each class after one step or more."""
        starts = self._starts[sources]
        in_groups = starts.toarray()
        in_groups[:, self._linked] = starts[:, self._linked] @ self._pagerank
        return (self._ends @ in_groups.T).T


def _pagerank(steps: Floats) -> Floats:
    """The personalised PageRank from each group."""
    if not 0 < len(steps) <= _MOST_CLUSIM_GROUPS:
        return (1 - _ECS_ALPHA) * np.linalg.inv(np.eye(len(steps)) - _ECS_ALPHA * steps)
    import igraph
    from clusim.clusimelement import numerical_ppr_scores
    from clusim.clustering import Clustering

    walk = igraph.Graph(len(steps), np.argwhere(steps).tolist(), directed=True)
    walk.es["weight"] = steps[steps > 0].tolist()
    return numerical_ppr_scores(walk, Clustering({group: [group] for group in range(len(steps))}), _ECS_ALPHA)
