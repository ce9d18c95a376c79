"""Partitions are matched by node wherever they have names, and refused where their order is in doubt."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError, counted, notify
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.partitions import Partition, Truth, are_numbers, as_cover, as_partition, single_labels

_NAME_THEM = "pass the Detection itself, or name the nodes as in dict(zip(graph.nodes, labels))"
# Labels on the wrong nodes put a binomial count of links inside groups. Three of its standard deviations
# separate two such readings by chance about once in 3,000 graphs.
_CLEAR_LEAD = 3.0


def matched(given: Partition, onto: Partition, what: str, other: str, notice: bool = True) -> Truth:
    """The groups of `given`, at the positions that its nodes have in `onto`. A notice counts the rest."""
    if given.names == onto.names or _go_by_position(given, onto, what, other):
        if given.members.n_nodes != onto.members.n_nodes:
            raise InputError(
                f"{what} covers {counted(given.members.n_nodes, 'node')}, and {other} "
                f"{onto.members.n_nodes:,}; give both in the order of graph.nodes"
            )
        return given.members
    names, wanted = (each.names or range(each.members.n_nodes) for each in (given, onto))
    if len(set(wanted)) < len(wanted):
        raise InputError(f"a node is named twice in {other}; give each node once")
    positions = _positions(names, wanted)
    shared = len(np.unique(positions[positions >= 0]))
    if not shared or (shared == len(wanted) - 1 and _shifted_by_one(names, wanted)):
        cause = "number their nodes one apart" if shared else "have no node in common"
        raise InputError(
            f"{what} and {other} {cause}: one has {_some(names)}, and the other {_some(wanted)}; "
            "name the nodes alike, or give both as plain labels in the order of graph.nodes"
        )
    strangers = {names[at] for at in np.flatnonzero(positions < 0)}
    alone = [
        f"{counted(count, 'node')} only in {side}"
        for count, side in ((len(strangers), what), (len(wanted) - shared, other))
        if count
    ]
    if alone and notice:
        notify(f"scoring {counted(shared, 'shared node')}: left out {' and '.join(alone)}")
    return _moved(given.members, positions, len(wanted))


def labels_on(graph: Graph, x: Any, what: str, *, planted: bool = False) -> Ints:
    """What a plugin returned, as one label for each of `graph.nodes`, with −1 for none.

    Where nodes are named by numbers out of order, a number may be a name or a position. The documented
    reading holds unless the links clearly favour the other. Plain `planted` labels are so often by id that
    the links must clearly favour the documented one.
    """
    partition = as_partition(x, what)
    single_labels(partition.members, what)
    return single_labels(_on_graph(graph, partition, planted, np.flatnonzero(graph.degrees)), what)


def cover_on(graph: Graph, x: Any, what: str, *, planted: bool = False) -> Truth:
    """As `labels_on`, for groups that may overlap and leave nodes out."""
    return _on_graph(graph, as_cover(x, what), planted, np.zeros(0, dtype=np.int64))


def _on_graph(graph: Graph, partition: Partition, planted: bool, required: Ints) -> Truth:
    """The groups at the graph's positions. A right reading gives a group to the `required` positions."""
    members, names, n = partition.members, partition.names, graph.n_nodes
    if names is None or (partition.order == "rows" and members.n_nodes == n):
        if members.n_nodes != n:
            raise InputError(f"it returned {members.n_nodes:,} labels for {n:,} nodes; give one a node")
        if (planted or names is not None) and (ranks := _ranks(graph.nodes)) is not None:
            labels = _first_labels(members)
            if _lead(graph, labels, labels[ranks]) < (_CLEAR_LEAD if planted else -_CLEAR_LEAD):
                raise InputError(
                    f"the graph's nodes are in the order {_some(graph.nodes)}, so its labels may go by that "
                    "order or by node id; return a dict from node to label"
                )
        return members

    def placed(positions: Ints) -> Truth:
        return _moved(members, positions, n, graph.nodes)

    by_name = _positions(names, graph.nodes)
    by_position = _positions(names, range(n)) if are_numbers(names) else np.full(len(names), -1)
    # Detectors are given links between positions, so what they build from those is named by position.
    if not planted and (by_position >= 0).all() and not np.array_equal(by_name, by_position):
        covers = [bool(np.isin(required, positions).all()) for positions in (by_name, by_position)]
        if covers[1] and ((by_name < 0).any() or not covers[0]):
            return placed(by_position)
        readings = (_first_labels(placed(positions)) for positions in (by_name, by_position))
        if all(covers) and _lead(graph, *readings) < -_CLEAR_LEAD:
            raise InputError(
                "its numbers seem to be positions in graph.nodes, but are also the names of other nodes; "
                "use graph.nodes[position], or return one label a node"
            )
    # An edge list leaves out the nodes without links, which a generator's truth may still name.
    if (by_name < 0).any() and not planted:
        raise InputError(f"it returned {names[by_name.argmin()]!r}, which is not one of graph.nodes")
    return placed(by_name)


def _first_labels(members: Truth) -> Ints:
    """Each position's first group, with −1 for none."""
    labels = np.full(members.n_nodes, -1, dtype=np.int64)
    first = np.diff(members.nodes, prepend=-1) > 0
    labels[members.nodes[first]] = members.groups[first]
    return labels


def _go_by_position(first: Partition, second: Partition, what: str, other: str) -> bool:
    """Whether the two are paired by position rather than by name. Refuses where that is in doubt."""
    sides = sorted(
        [(first, what), (second, other)],
        key=lambda side: (side[0].names is not None, side[0].order != "rows"),
    )
    (plain, plain_is), (named, named_is) = sides
    n, names = plain.members.n_nodes, named.names or ()
    if plain.names is not None and plain.order != "rows":
        return False
    are_positions = are_numbers(names) and all(0 <= name < n for name in names)  # type: ignore[operator]
    if plain.names is not None:
        if are_positions and len(names) == n and named.order == "graph":
            notify(f"took the index of {plain_is} as node ids (if it only counts rows, pass .to_numpy())")
        if are_positions or (are_numbers(names) and len(names) != n):
            return False
    if named.order in ("graph", "rows"):
        return True
    in_order = are_numbers(names) and _ranks(names) is None
    if named.order == "index" and len(names) == n and (in_order or not are_positions or len(set(names)) < n):
        if not in_order or plain.names is not None:
            notify(
                f"the nodes of {plain_is} have no names, so they were taken in the order of the index of "
                f"{named_is} (to match by node, {_NAME_THEM})"
            )
        return True
    if not (are_positions and in_order):
        raise InputError(
            f"the nodes of {named_is} are named ({_some(names)}) and those of {plain_is} are not, "
            f"so their order is in doubt; {_NAME_THEM}"
        )
    notify(f"took item i of {plain_is} as node i (if graph.nodes is in another order, {_NAME_THEM})")
    return False


def _positions(names: Sequence[Hashable], among: Sequence[Hashable]) -> Ints:
    """Where each name stands, or −1. Files give "7" for 7, so text is tried where nothing else matches."""
    index = {name: at for at, name in enumerate(among)}
    positions = np.array([index.get(name, -1) for name in names], dtype=np.int64)
    if (positions < 0).all() and len(texts := {str(name): at for name, at in index.items()}) == len(index):
        return np.array([texts.get(str(name), -1) for name in names], dtype=np.int64)
    return positions


def _moved(members: Truth, positions: Ints, n: int, names: tuple[Hashable, ...] | None = None) -> Truth:
    nodes = positions[members.nodes]
    return Truth(nodes[nodes >= 0], members.groups[nodes >= 0], n, names)


def _ranks(names: Sequence[Any]) -> Ints | None:
    """Each name's place in numerical order, if all are integers and they are not in that order."""
    if not are_numbers(names) or list(names) == sorted(names):
        return None
    return np.argsort(np.argsort(names))


def _shifted_by_one(first: Sequence[Hashable], second: Sequence[Hashable]) -> bool:
    try:
        ours, theirs = ({int(str(name)) for name in names} for names in (first, second))
    except ValueError:
        return False
    return any({name + step for name in ours} == theirs for step in (1, -1))


def _lead(graph: Graph, labels: Ints, rival: Ints) -> float:
    """How much further from chance `labels` is than `rival`, in standard deviations of links inside groups.

    It is infinite where the two are one partition, since nothing is then in doubt.
    """
    sizes = np.bincount(labels + 1)
    if len(np.unique((labels + 1) * len(sizes) + rival + 1)) == np.count_nonzero(sizes):
        return math.inf
    chance = np.sum(sizes * (sizes - 1.0)) / (len(labels) * (len(labels) - 1.0))
    ours, theirs = (
        abs(np.count_nonzero(each[graph.edges[:, 0]] == each[graph.edges[:, 1]]) - chance * graph.n_edges)
        for each in (labels, rival)
    )
    return float((ours - theirs) / math.sqrt(max(1.0, graph.n_edges * chance * (1 - chance))))


def _some(names: Sequence[Hashable]) -> str:
    return ", ".join(repr(name)[:40] for name in names[:3]) + (", …" if len(names) > 3 else "")
