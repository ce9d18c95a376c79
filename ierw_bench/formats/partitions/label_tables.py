"""Tables of labels with a header: which column names the nodes, and which holds their groups."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ierw_bench.core.errors import InputError
from ierw_bench.formats.links import Place, excerpt
from ierw_bench.formats.node_names import plain_text
from ierw_bench.formats.text.headers import (
    Column,
    column_key,
    counts_rows,
    end_columns,
    given_pair,
    heads_row_names,
    label_columns,
)

Rows = list[list[str]]

WIDE_ADVICE = "set layout to 'wide' for a column of 0 and 1 a group"
# Besides the names that `label_columns` knows: Netzschleuder's, Cytoscape's and Gephi's.
_OTHER_NODE_COLUMNS = ("index", "sharedname", "suid", "label")
# What Cytoscape, Gephi, Netzschleuder, Infomap and `detect` write beside the groups.
_BOOKKEEPING = ("selected", "timeset", "pos", "flow", "confidence", "degree", "indegree", "outdegree")
_OUR_COLUMNS = re.compile(
    r"confidence|consensus|stability|result_stability|side|communities|strengths|level_[0-9]+"
)
# These hold the groups in some files, and the nodes' names in others.
_VAGUE_GROUP_COLUMNS = ("label", "target")
_FRACTION = re.compile(r"-?[0-9]*\.[0-9]*[1-9]")
_MEMBER, _NOT_MEMBER = ("1", "1.0", "true"), ("0", "0.0", "false", "")
# A column of names may hold a few namesakes.
_NEARLY_ALL = 0.9


class Memberships(NamedTuple):
    """`names[i]` is in the group `labels[i]`; an empty label means that its group is unknown.

    Without names, the labels go by position. `aliases` holds other columns that name the same nodes, and
    `heading` is the word above `names`.
    """

    names: list[str]
    labels: list[str]
    aliases: Mapping[str, list[str]] = {}
    heading: object = None
    # The names are a graph file's ids, and not its labels.
    are_ids: bool = False
    # The reader chose the columns, among more than two.
    has_spare_columns: bool = False
    # The file lists the members of each group, so it cannot name a node that is in none.
    lists_members: bool = False
    # An empty label means that the node is in no group.
    is_cover: bool = False


def names_nodes(name: str) -> bool:
    return label_columns([name])[0] is not None or column_key(name) in _OTHER_NODE_COLUMNS


def names_groups(name: str) -> bool:
    return label_columns([name])[1] is not None


def differs_on_every_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    # Three nodes in three groups are nothing strange.
    return len(filled) > 3 and len(set(filled)) > _NEARLY_ALL * len(filled)


def are_zero_or_one(cells: Sequence[str]) -> bool:
    return all(cell.lower() in _MEMBER + _NOT_MEMBER for cell in set(cells))


def column_memberships(
    heading: list[str] | None,
    rows: Rows,
    columns: Sequence[Column] | None,
    known: Collection[str] | None,
    place: Place,
    notes: list[str],
) -> Memberships:
    width = len(heading) if heading else max(map(len, rows))
    if columns:
        node, group = given_pair(columns, heading, width)
        cells, place = chosen_columns(rows, width, [node, group], place, notes)
        if differs_on_every_row(cells[group]):
            notes.append(f"nearly every row has a group of its own in column {group + 1}")
        return Memberships(_names(cells[node], place), cells[group], heading=heading and heading[node])
    assert heading is not None
    cells = as_columns(rows, width, place)
    node, *aliases = node_columns(heading, cells, known, notes)
    others = [at for at in range(len(heading)) if at != node and any(cells[at])]
    group = _group_column(heading, cells, [at for at in others if at not in aliases], aliases)
    if cover := _our_cover(heading, cells, node, group, place):
        return cover
    left_out = [at for at in others if at != group and not numbers_rows(heading[at], cells[at])]
    if left_out and not (
        _is_our_output(heading) and all(_OUR_COLUMNS.fullmatch(heading[at]) for at in left_out)
    ):
        notes.append(
            f"took the nodes from {_listed(heading, [node])} and the groups from the column "
            f"{_listed(heading, [group])}, and did not use {_listed(heading, left_out)} (or set columns)"
        )
    return Memberships(
        _names(cells[node], place),
        cells[group],
        {_listed(heading, [at]): cells[at] for at in aliases},
        heading[node],
        are_ids=heading[node] == "node_id" and {"module", "flow"} <= set(heading),  # Infomap's .clu
        has_spare_columns=bool(left_out) and not _is_our_output(heading),
    )


def _our_cover(heading: list[str], cells: Rows, node: int, main: int, place: Place) -> Memberships | None:
    """The cover that `detect` writes, whose "communities" start with each node's main one, as "3;0" does."""
    words = list(map(column_key, heading))
    if words[main] != "community" or "communities" not in words:
        return None
    held = [listed.split(";") for listed in cells[words.index("communities")]]
    if [plain_text(labels[0]) for labels in held] != list(map(plain_text, cells[main])):
        return None
    names = [name for name, labels in zip(_names(cells[node], place), held, strict=True) for _ in labels]
    return Memberships(names, [label for labels in held for label in labels], is_cover=True)


def wide_memberships(heading: list[str] | None, rows: Rows, place: Place, notes: list[str]) -> Memberships:
    """A row a node and a column a group, with 1 where the node is a member."""
    heading = heading or [""] * max(map(len, rows))
    cells = as_columns(rows, len(heading), place)
    node = _usual_node_columns(heading, cells)[0]
    groups = [at for at in range(len(heading)) if at != node and are_zero_or_one(cells[at])]
    left_out = [at for at in range(len(heading)) if at != node and at not in groups]
    if not groups:
        raise InputError("no column holds only 0 and 1, as layout 'wide' needs; set another layout")
    if left_out:
        notes.append(f"did not use {_listed(heading, left_out)}, for holding more than 0 and 1")
    found = Memberships([], [])
    for row, name in enumerate(_names(cells[node], place)):
        labels = [f"column {at + 1}" for at in groups if cells[at][row].lower() in _MEMBER] or [""]
        found.names.extend([name] * len(labels))
        found.labels.extend(labels)
    return found


def as_columns(rows: Rows, width: int, place: Place) -> Rows:
    for at, row in enumerate(rows):
        if len(row) > width:
            raise InputError(
                f"{place(at)}: {len(row)} cells under a header of {width}; "
                "put quotes around a cell that holds the delimiter, or set columns"
            )
    columns = list(map(list, zip_longest(*rows, fillvalue="")))
    return columns + [[""] * len(rows) for _ in range(width - len(columns))]


def chosen_columns(
    rows: Rows, width: int, chosen: list[int], place: Place, notes: list[str]
) -> tuple[Rows, Place]:
    """The columns, where the user has chosen some. What stands outside those cannot be a fault."""
    if wide := [at for at, row in enumerate(rows) if len(row) > width]:
        notes.append(f"left out the cells that have no heading, from {place(wide[0])}")
    kept = [at for at, row in enumerate(rows) if any(row[column] for column in chosen if column < len(row))]
    if not kept:
        raise InputError("those columns are empty; set columns to others")
    return as_columns([rows[at][:width] for at in kept], width, place), lambda row: place(kept[row])


def _names(cells: list[str], place: Place) -> list[str]:
    if "" in cells:
        raise InputError(f"{place(cells.index(''))}: the node's name is missing; fill it in")
    return cells


def node_columns(
    heading: list[str], cells: Rows, known: Collection[str] | None, notes: list[str]
) -> list[int]:
    """The column that names the nodes, and then any others that do.

    Where the usual ones name none of the `known` nodes, it is the one that names the most.
    """
    usual = _usual_node_columns(heading, cells)
    if known is None or any(plain_text(name) in known for at in usual for name in cells[at]):
        return usual
    counts = [sum(plain_text(name) in known for name in set(column)) for column in cells]
    if 2 * max(counts) <= min(len(known), len(cells[0])):
        return usual
    best = counts.index(max(counts))
    notes.append(f"took the nodes from column {best + 1}, {excerpt(heading[best])} (or set columns)")
    return [best]


def _usual_node_columns(heading: list[str], cells: Rows) -> list[int]:
    usual = label_columns(heading)[0]
    if usual is None and end_columns(heading):
        raise InputError("this looks like a list of links, not of labels; if it is labels, set columns")
    naming = [at for at, name in enumerate(heading) if names_nodes(name) and differs_on_every_row(cells[at])]
    has_row_names = heads_row_names(heading[0]) and all(cells[0])
    if has_row_names and not numbers_rows(heading[0], cells[0]):
        naming.insert(0, 0)
    if (
        usual is not None
        and (column_key(heading[0]), column_key(heading[usual])) == ("index", "name")
        and 0 in naming
    ):
        node = 0  # Netzschleuder's links go by index, and its names may be other numbers.
    elif usual is not None:
        node = usual
    elif naming and (naming[0] == 0 or column_key(heading[naming[0]]) != "label"):
        node = naming[0]
    else:
        named = (at for at, name in enumerate(heading) if not (heads_row_names(name) or names_groups(name)))
        node = next(named, 0)
        if len(set(cells[node])) == 1:
            node = next((at for at in named if differs_on_every_row(cells[at])), node)
        # Beside row numbers, a first column of measurements or of repeated values names no nodes.
        if has_row_names and (
            len(heading) == 2
            or 2 * len(set(cells[node])) <= len(cells[node])
            or any(map(_FRACTION.fullmatch, cells[node]))
        ):
            node = 0
    return [node, *(at for at in naming if at != node)]


def _group_column(heading: list[str], cells: Rows, others: list[int], aliases: list[int]) -> int:
    # Our own communities may all be single nodes, beside an attribute that looks more like groups.
    if _is_our_output(heading) and 1 in others:
        return 1
    possible = [at for at in others if column_key(heading[at]) not in _BOOKKEEPING]
    possible = [at for at in possible if not numbers_rows(heading[at], cells[at])]
    repeating = [at for at in possible if not differs_on_every_row(cells[at])]
    named = label_columns([heading[at] for at in repeating])[1]
    if named is not None and (heading[:2] != ["node", "community"] or repeating[named] == 1):
        return repeating[named]
    # A method may well put every node alone, but only a column's name can vouch for that.
    vouched = [
        at
        for at in possible
        if names_groups(heading[at]) and column_key(heading[at]) not in _VAGUE_GROUP_COLUMNS
    ]
    candidates = sorted(repeating + vouched)
    if len(candidates) == 1:
        return candidates[0]
    advice = "set columns to the node's and the group's"
    if not candidates and (distinct := possible + aliases):
        raise InputError(
            f"{_listed(heading, distinct)}: what differs on every row is not the groups; {advice}"
        )
    if not candidates:
        raise InputError(f"no column holds groups; fill one in, or {advice}")
    if sum(are_zero_or_one(cells[at]) for at in candidates) > 1:
        advice += f", or {WIDE_ADVICE}"
    raise InputError(f"cannot tell which of {_listed(heading, candidates)} holds the groups; {advice}")


def _is_our_output(heading: list[str]) -> bool:
    return heading[:2] == ["node", "community"] and any(map(_OUR_COLUMNS.fullmatch, heading))


def _listed(heading: list[str], columns: list[int]) -> str:
    return ", ".join(excerpt(heading[at]) if heading[at] else f"column {at + 1}" for at in columns)


def numbers_rows(name: str, cells: list[str]) -> bool:
    return heads_row_names(name) and counts_rows(cells)
