"""Two kinds of node, such as people and events: which side each is on, and names that keep them apart."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.partitions import is_unknown
from ierw_bench.formats.links import Links, excerpt
from ierw_bench.formats.node_names import index_integers, integer_value
from ierw_bench.formats.text.headers import end_columns, kind_named, names_two_kinds

# As our own files, networkx and igraph call it.
_SIDE_ATTRIBUTES = ("side", "bipartite", "type")


def with_sides(links: Links, notes: list[str]) -> Links:
    """The links with a side for each node: as the input declares, by column, or as the links alone allow."""
    if links.sides is None and links.headings is not None:
        return by_column(links, notes)
    sides, remedy = links.sides, "remove the link, or leave out two_mode"
    if sides is None and (declared := _attribute_sides(links)):
        sides, remedy = declared[1], f"mend the attribute {declared[0]!r}, {remedy}"
    if sides is None and links.mirrored:
        remedy += ", or set format to 'incidence' if the rows and columns of a matrix are the two kinds"
    pieces = 1
    if sides is None:
        sides, pieces = _sides_from_links(links)
    if (within := sides[links.sources] == sides[links.targets]).any():
        link = int(within.argmax())
        source, target = (excerpt(links.nodes[ends[link]]) for ends in (links.sources, links.targets))
        raise InputError(f"{links.place(link)}: {source} and {target} are on the same side; {remedy}")
    if pieces > 1:
        raise InputError(
            f"the links leave the sides of its {pieces:,} components in doubt; give each node the attribute "
            "'bipartite', of 0 or 1, or give the links as a list with one kind of node in each column"
        )
    return replace(links, sides=sides)


def by_column(links: Links, notes: list[str], *, always_prefix: bool = False) -> Links:
    """The first column is side 0 and the second is side 1. A name that stands in both is two nodes."""
    in_first, in_second = np.zeros((2, len(links.nodes)), dtype=np.bool_)
    in_first[links.sources] = in_second[links.targets] = True
    if not ((shared := in_first & in_second).any() or always_prefix):
        return replace(links, sides=in_second.astype(np.int8))
    is_first = in_first | ~in_second
    second, targets = index_integers(links.targets)
    left, right = ([links.nodes[at] for at in side.tolist()] for side in (np.flatnonzero(is_first), second))
    # Ids are often counted from 1 on both sides, but a shared word may be a link within one side.
    link = int(shared[links.targets].argmax())
    if integer_value(name := links.nodes[links.targets[link]]) is None:
        notes.append(
            f"took {counted(int(shared.sum()), 'name')} that both columns have as two nodes each, "
            f"such as {excerpt(name)} on {links.place(link)} (if that links one kind of node, remove it)"
        )
    return replace(
        links,
        nodes=_prefixed(left, right, links.headings or ("", ""), notes),
        sources=(np.cumsum(is_first) - 1)[links.sources],
        targets=targets + len(left),
        sides=np.repeat([0, 1], [len(left), len(right)]),
    )


def joined_sides(
    first: Sequence[Hashable], second: Sequence[Hashable], headings: Sequence[object], notes: list[str]
) -> list[Hashable]:
    """The names of both sides. If the sides share any, each gets its kind as a prefix, as in "person:3"."""
    if set(map(str, first)).isdisjoint(map(str, second)):
        return [*first, *second]
    return _prefixed(first, second, headings, notes)


def _prefixed(
    first: Sequence[Hashable], second: Sequence[Hashable], headings: Sequence[object], notes: list[str]
) -> list[Hashable]:
    left, right = map(kind_named, headings)
    if not (left and right) or left == right or end_columns(headings, weak=True):
        left, right = "left", "right"
    notes.append(f"each side has its own names, so the nodes are '{left}:NAME' and '{right}:NAME'")
    return [*(f"{left}:{name}" for name in first), *(f"{right}:{name}" for name in second)]


def bare_names(graph: Graph) -> dict[str, dict[str, int]]:
    """For each prefix that `joined_sides` gave, the nodes' positions by their names without it."""
    kinds: dict[str, dict[str, int]] = {}
    for position, node in enumerate(graph.nodes):
        kind, colon, name = str(node).partition(":")
        if not colon or (graph.sides is None and kind not in ("left", "right")) or len(kinds) > 2:
            return {}
        kinds.setdefault(kind, {})[name] = position
    return kinds if len(kinds) == 2 else {}


def note_two_modes(links: Links, notes: list[str]) -> None:
    """Name the option where the input says that it has two kinds of node."""
    if links.headings and names_two_kinds(*links.headings):
        first, second = map(excerpt, links.headings)
        notes.append(f"took {first} and {second} as one kind of node (if they are two, set two_mode to true)")
        return
    declared = _attribute_sides(links)
    crossing = (
        declared and len(links.sources) and (declared[1][links.sources] != declared[1][links.targets]).all()
    )
    if links.sides is not None or crossing:
        notes.append("it has two kinds of node (to keep their sides, set two_mode to true)")


def _attribute_sides(links: Links) -> tuple[str, Ints] | None:
    """The first of the usual attributes that has just two values, and the sides that it gives."""
    for name in _SIDE_ATTRIBUTES:
        values = links.attributes.get(name, ())
        if not any(isinstance(value, np.ndarray) or is_unknown(value) for value in values):
            texts = list(map(str, values))
            if len(set(texts)) == 2:
                return name, (np.array(texts) == max(texts)).astype(np.int8)
    return None


def _sides_from_links(links: Links) -> tuple[Ints, int]:
    """Sides that the links cross, as far as they can, and the number of parts that could swap sides."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    n = len(links.nodes)
    sides = np.zeros(n, dtype=np.int8)
    sides[links.targets] = 1
    if not sides[links.sources].any():
        return sides, 1
    ends = tuple(np.asarray(each, dtype=np.int32) for each in (links.sources, links.targets))
    adjacency = coo_array((np.ones(len(links.sources)), ends), shape=(n, n)).tocsr()
    components = connected_components(adjacency, directed=False)[1]
    roots = np.unique(components, return_index=True)[1]
    steps = dijkstra(adjacency, directed=False, indices=roots, unweighted=True, min_only=True)
    return (steps % 2).astype(np.int8), len(np.unique(components[links.sources]))
