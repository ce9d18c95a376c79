"""The one converter of partitions: whatever holds groups becomes a `Truth`, with its nodes' names."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Graph, Ints

# What the order of a partition's nodes is worth:
#   "graph"  it is the order of a graph's nodes, as for plain labels, a Detection or a Truth;
#   "rows"   it is a table's, and the index only counts the rows from 0, which may or may not name nodes;
#   "index"  it is a table's, whose index names the nodes;
#   "none"   it means nothing, as for a dict or sets.
Order = Literal["graph", "rows", "index", "none"]

_COLLECTIONS = Set | list | tuple | range | np.ndarray
_FORMS = "one label a node, a Detection, a dict or a Series from node to label, or a list of sets of nodes"


@dataclass(frozen=True, eq=False)
class Truth:
    """Groups that may overlap, one entry a membership. `read_truth` and `attribute_truth` make one.

    It holds known groups, and also the `cover` that a method finds.

    Parameters
    ----------
    nodes, groups : array of int
        The node at position `nodes[i]` is in `groups[i]`. A node that is absent has no known group; one
        that is repeated is in several.
    n_nodes : int
        The number of positions.
    names : tuple, optional
        The name of the node at each position, by which `score` matches it.

    Attributes
    ----------
    overlapping : bool
        Whether some node is in several groups.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> ib.Truth([0, 1, 1, 2], [0, 0, 1, 1], 3, names=("Ann", "Bob", "Cy")).overlapping
    True
    """

    nodes: Ints = field(repr=False)
    groups: Ints = field(repr=False)
    n_nodes: int
    names: tuple[Hashable, ...] | None = field(default=None, repr=False)
    _group_names: tuple[str, ...] = field(default=(), init=False, repr=False)

    def __post_init__(self) -> None:
        nodes, groups = np.asarray(self.nodes, dtype=np.int64), _codes(self.groups, "the truth")
        if nodes.shape != groups.shape or ((nodes < 0) | (nodes >= self.n_nodes)).any():
            raise InputError(f"a truth needs one group for each node position, from 0 to {self.n_nodes - 1}")
        if self.names is not None:
            object.__setattr__(self, "names", tuple(self.names))
            if len(self.names) != self.n_nodes:
                raise InputError(f"a truth of {counted(self.n_nodes, 'node')} needs as many names")
        width = groups.max(initial=0) + 1
        memberships = np.sort((nodes * width + groups)[groups >= 0])
        memberships = memberships[np.diff(memberships, prepend=-1) > 0]
        object.__setattr__(self, "nodes", memberships // width)
        object.__setattr__(self, "groups", memberships % width)

    @classmethod
    def from_labels(cls, labels: Any) -> "Truth":
        """Known groups from their labels.

        Parameters
        ----------
        labels : sequence, or any other form that `score` takes
            One label a node, of any hashable type. None and NaN mean unknown.

        Returns
        -------
        Truth
            The same groups, numbered from 0.
        """
        return as_partition(labels, "the truth").members

    @cached_property
    def overlapping(self) -> bool:
        return bool((np.diff(self.nodes) == 0).any())


def labelled_truth(graph: Graph, nodes: Ints, groups: Ints, labels: Sequence[str]) -> Truth:
    """Known groups that remember what they are called: `groups[i]` is `labels[i]` to the user."""
    truth = Truth(nodes, groups, graph.n_nodes, graph.nodes)
    firsts = np.unique(groups, return_index=True)[1]
    object.__setattr__(truth, "_group_names", tuple(labels[at] for at in firsts.tolist()))
    return truth


def group_names(truth: Truth) -> tuple[str, ...]:
    """What the user's file calls each group, or else the groups' numbers."""
    return truth._group_names or tuple(map(str, range(truth.groups.max(initial=-1) + 1)))


class Partition(NamedTuple):
    members: Truth
    order: Order = "graph"

    @property
    def names(self) -> tuple[Hashable, ...] | None:
        return self.members.names


def as_partition(x: Any, what: str) -> Partition:
    """Objects are told by what they offer, so that no library need be imported to ask."""
    if isinstance(x, Truth):
        return Partition(x)
    if isinstance(cover := getattr(x, "cover", None), Truth):
        return Partition(Truth(cover.nodes, cover.groups, cover.n_nodes, x.graph.nodes))
    if hasattr(x, "labels") and hasattr(getattr(x, "graph", None), "nodes"):
        return Partition(_by_node(x.labels, x.graph.nodes, what))
    if hasattr(x, "membership") and hasattr(getattr(x, "graph", None), "vs"):
        return Partition(_by_node(x.membership, _vertex_names(x.graph), what))
    if hasattr(x, "communities") and hasattr(x, "method_name"):  # CDlib's clusterings
        return _from_groups(_as_sets(x.communities, what))
    if isinstance(x, str | bytes) or not isinstance(x, Iterable) or getattr(x, "ndim", 1) != 1:
        raise InputError(f"{what} must be {_FORMS}")
    if isinstance(x, Mapping):
        return Partition(_by_node(list(x.values()), tuple(x), what), "none")
    if hasattr(x, "iloc"):
        rows = table_rows(x, len(x))  # type: ignore[arg-type]
        return Partition(_by_node(x, rows.names, what), rows.order)
    if isinstance(x, np.ndarray) and x.dtype.kind != "O":
        return Partition(_by_node(x, None, what))
    items = x.tolist() if hasattr(x, "tolist") else list(x)
    if items and all(isinstance(item, _COLLECTIONS) for item in items):
        return _from_collections(items, what)
    if isinstance(x, Set) or any(map(_is_several, items)):
        raise InputError(f"{what} must be {_FORMS}")
    return Partition(_by_node(items, None, what))


def as_cover(x: Any, what: str) -> Partition:
    """As `as_partition`, where groups may overlap: a list of lists or sets holds groups of nodes."""
    if isinstance(x, Iterator):
        x = list(x)
    if isinstance(x, list | tuple | Set) and all(isinstance(item, _COLLECTIONS) for item in x):
        sets = _as_sets(x, what)
        # The order of a set of sets changes from one process to the next.
        return _from_groups(
            sorted(sets, key=lambda nodes: sorted(map(repr, nodes))) if isinstance(x, Set) else sets
        )
    return as_partition(x, what)


def table_rows(table: Any, n: int) -> Partition:
    """The rows of an array, a Series or a DataFrame, as nodes to be matched."""
    if not hasattr(table, "iloc"):
        return _ungrouped(n, None, "graph")
    index = table.index
    counts_rows = index.name is None and (getattr(index, "start", None), getattr(index, "step", 0)) == (0, 1)
    return _ungrouped(n, tuple(index.tolist()), "rows" if counts_rows else "index")


def graph_nodes(graph: Graph) -> Partition:
    return _ungrouped(graph.n_nodes, graph.nodes, "graph")


def single_labels(members: Truth, what: str) -> Ints:
    """One label a position, with −1 for none."""
    if members.overlapping:
        at = int(members.nodes[np.diff(members.nodes).argmin()])
        node = at if members.names is None else members.names[at]
        raise InputError(
            f"node {node!r} is in several groups of {what}, where a partition is needed; give each node one "
            "group, or use score_cover to score a cover and overlapping=True to register a detector of covers"
        )
    labels = np.full(members.n_nodes, -1, dtype=np.int64)
    labels[members.nodes] = members.groups
    return labels


def _ungrouped(n: int, names: tuple[Hashable, ...] | None, order: Order) -> Partition:
    nothing = np.zeros(0, dtype=np.int64)
    return Partition(Truth(nothing, nothing, n, names), order)


def _vertex_names(graph: Any) -> tuple[Hashable, ...] | None:
    for key in ("name", "_nx_name"):
        if key in graph.vs.attributes() and len(set(graph.vs[key]) - {None}) == graph.vcount():
            return tuple(graph.vs[key])
    return None


def _is_several(value: Any) -> bool:
    """A tuple is left out, since it can be one label, such as a path in a hierarchy."""
    return isinstance(value, list | set | frozenset | np.ndarray)


def _by_node(labels: Any, names: tuple[Hashable, ...] | None, what: str) -> Truth:
    """From each node's label, or its collection of labels."""
    if getattr(getattr(labels, "dtype", None), "kind", "O") == "O" and any(map(_is_several, labels)):
        held = [list(value) if _is_several(value) else [value] for value in labels]
        nodes = np.repeat(np.arange(len(held)), list(map(len, held)))
        groups = _codes([label for each in held for label in each], what)
        if names is not None and all(name in each for name, each in zip(names, held, strict=True)):
            # networkx's LFR generator gives each node the set of its group's members.
            return _by_node(_codes(list(map(frozenset, held)), what), names, what)
        if groups.max(initial=0) >= len(held):
            raise InputError(
                f"{what} has more groups than nodes, so its keys may be groups; "
                "give a list of sets of nodes, such as [set(nodes) for nodes in groups.values()]"
            )
        return Truth(nodes, groups, len(held), names)
    groups = _codes(labels, what)
    known = np.flatnonzero(groups >= 0)
    return Truth(known, groups[known], len(groups), names)


def _from_collections(items: list[Any], what: str) -> Partition:
    """Each collection is a group of nodes, unless it can only be the label of a node."""
    sets = _as_sets(items, what)
    groups = [group for group in sets if group]
    position = {node: at for at, node in enumerate(dict.fromkeys(node for each in groups for node in each))}
    disjoint = len(position) == sum(map(len, items))
    if not disjoint and all(isinstance(item, tuple) for item in items):
        return Partition(_by_node(items, None, what))
    are_sets, distinct = all(isinstance(item, Set) for item in items), set(groups)
    if are_sets and len(distinct) < len(groups) and len(position) == sum(map(len, distinct)):
        return Partition(_by_node(_codes([each or None for each in sets], what), None, what))
    if not (disjoint or (are_sets and len(distinct) == len(groups))):
        raise InputError(
            f"cannot tell whether each item of {what} is a group or a node's labels, as some overlap; "
            "give distinct sets of nodes, or a dict from each node to its list of labels"
        )
    return _from_groups(groups)


def _as_sets(items: Iterable[Any], what: str) -> list[frozenset[Any]]:
    try:
        sets = [frozenset(item.tolist() if isinstance(item, np.ndarray) else item) for item in items]
    except TypeError:
        raise InputError(f"{what} must be {_FORMS}; of several partitions, choose one") from None
    if any(isinstance(node, Set) for group in sets for node in group):
        raise InputError(f"{what} must be {_FORMS}; of several partitions, choose one")
    return sets


def _from_groups(groups: list[frozenset[Any]]) -> Partition:
    position: Any = frozenset().union(*groups)
    # The order within a set changes from one process to the next, and rounding follows the order.
    names = tuple(sorted(position) if are_numbers(position) else sorted(position, key=repr))
    position = {node: at for at, node in enumerate(names)}
    nodes = np.array([position[node] for group in groups for node in group], dtype=np.int64)
    labels = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    return Partition(Truth(nodes, labels, len(names), names), "none")


def are_numbers(names: Iterable[Hashable]) -> bool:
    return all(issubclass(kind, Integral) for kind in set(map(type, names)))


def _codes(labels: Any, what: str) -> Ints:
    """Labels numbered from 0, with −1 for unknown."""
    if isinstance(labels, str | bytes | Mapping | Set) or getattr(labels, "ndim", 1) != 1:
        raise InputError(f"{what} must be {_FORMS}")
    if isinstance(labels, np.ndarray) and labels.dtype.kind in "iub" and not np.ma.is_masked(labels):
        return np.unique(labels, return_inverse=True)[1]
    numbers: dict[Any, int] = {}
    try:
        values = labels.tolist() if hasattr(labels, "tolist") else labels
        codes = [-1 if is_unknown(value) else numbers.setdefault(value, len(numbers)) for value in values]
    except (TypeError, ValueError):
        raise InputError(f"{what} must be {_FORMS}") from None
    return np.array(codes, dtype=np.int64)


def is_unknown(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA is neither equal nor unequal to itself.
        return True
