"""Two kinds of node, such as people and events: which side each is on, and names that keep them apart."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.partitions import is_unknown
from ierw_bench.formats.links import Links, excerpt
from ierw_bench.formats.node_names import index_integers, integer_value
from ierw_bench.formats.text.headers import end_columns, kind_named, names_two_kinds

# As our own files, networkx and igraph call it.
_SIDE_ATTRIBUTES = ("side", "bipartite", "type")
_NO_KINDS = ("left", "right")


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
    if any(integer_value(links.nodes[at]) is None for at in np.flatnonzero(shared).tolist()):
        _doubt_shared_names(links, always_prefix or _kinds(links.headings or ()) != _NO_KINDS, notes)
    return replace(
        links,
        nodes=_prefixed(left, right, links.headings or ("", ""), notes),
        sources=(np.cumsum(is_first) - 1)[links.sources],
        targets=targets + len(left),
        sides=np.repeat([0, 1], [len(left), len(right)]),
    )


def _doubt_shared_names(links: Links, has_kinds: bool, notes: list[str]) -> None:
    """Point to the link with the end that is most out of place. Only named kinds vouch for a namesake."""
    as_source, as_target = (
        np.bincount(ends, minlength=len(links.nodes)) for ends in (links.sources, links.targets)
    )
    share_as_source = as_source / np.maximum(as_source + as_target, 1)
    fits = np.stack([share_as_source[links.sources], 1 - share_as_source[links.targets]], axis=1)
    link, end = np.argwhere(fits == fits.min())[-1].tolist()
    name = excerpt(links.nodes[(links.sources, links.targets)[end][link]])
    if not has_kinds:
        raise InputError(
            f"{links.place(link)}: {name} is in both columns, so this link may lie within one side; "
            "mend it, or leave out two_mode, or if two nodes have that name, head the columns with their "
            "kinds, as 'person,event'"
        )
    notes.append(
        f"took a name that both columns have as two nodes, such as {name} on {links.place(link)} "
        "(if that links one kind of node, remove it)"
    )


def _kinds(headings: Sequence[object]) -> tuple[str, ...]:
    """The two kinds of node that the headings name, or else `_NO_KINDS`."""
    kinds = tuple(map(kind_named, headings))
    return kinds if len(set(kinds) - {""}) == 2 and not end_columns(headings, weak=True) else _NO_KINDS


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
    left, right = _kinds(headings)
    notes.append(f"each side has its own names, so the nodes are '{left}:NAME' and '{right}:NAME'")
    return [*(f"{left}:{name}" for name in first), *(f"{right}:{name}" for name in second)]


def bare_names(graph: Graph) -> dict[str, dict[str, int]]:
    """For each prefix that `joined_sides` gave, the nodes' positions by their names without it."""
    kinds: dict[str, dict[str, int]] = {}
    for position, node in enumerate(graph.nodes):
        kind, colon, name = str(node).partition(":")
        if not colon or len(kinds) > 2:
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
    """The first of the usual attributes with just two values, and its sides. Words go by first use."""
    for name in _SIDE_ATTRIBUTES:
        values = links.attributes.get(name, ())
        if not any(isinstance(value, np.ndarray) or is_unknown(value) for value in values):
            texts = list(map(str, values))
            if len(set(texts)) == 2:
                is_flag = max(texts).casefold() in ("1", "1.0", "2", "true")
                return name, (np.array(texts) != (min(texts) if is_flag else texts[0])).astype(np.int8)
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
