"""Who is in which group, from a table of `node label` rows or of one group a line."""

import re
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from ierw_bench.errors import InputError, counted
from ierw_bench.formats.headers import Column, end_columns, find_column, label_columns, plain
from ierw_bench.formats.links import shown
from ierw_bench.formats.numbers import looks_numeric
from ierw_bench.formats.table import BLANKS, MOST_TITLE_ROWS, Table

TruthLayout = Literal["rows", "groups", "named-groups", "column"]

_ASK = "set layout to 'rows' (a node, then its labels) or 'groups' (one group a line)"
_NUMBERS = re.compile(r"[0-9]+(?: +[0-9]+)+")
Rows = list[list[str]]


class Memberships(NamedTuple):
    """`names[i]` is in the group `labels[i]`; an empty label means that its group is unknown."""

    names: list[str]
    labels: list[str]


def read_memberships(
    table: Table,
    known: Collection[str] | None,
    layout: TruthLayout | None,
    columns: Sequence[Column] | None,
    header: bool | None,
    notes: list[str],
) -> Memberships:
    """`known` holds the names of the graph's nodes, if there is a graph. Layout "column" gives no names."""
    rows = table.rows()
    start, heading = _find_header(rows, table, known, columns, header, notes)
    rows, table = rows[start:], table[start:]
    if heading:
        kept = [index for index, row in enumerate(rows) if row != heading]
        rows, table = [rows[index] for index in kept], table[kept]
    if not rows:
        raise InputError("the file has a header but no labels")
    width = max(map(len, rows))
    if columns or (heading and len(heading) > 1 and layout in (None, "rows")):
        if heading and all(
            len(row) == len(heading) + 1 and row[0] == str(at) for at, row in enumerate(rows, 1)
        ):
            heading = ["", *heading]  # R writes no heading above its row numbers.
        node, group = choose_columns(heading, len(heading) if heading else width, columns, notes)
        if not (
            heading and len(heading) == 2 < width and table.delimiter == BLANKS and (node, group) == (0, 1)
        ):
            return _from_columns(rows, table, node, group, len(heading or ()) or width)
        layout = "rows"
    layout = layout or _guess_layout(rows, table, known, notes)
    if layout == "column":
        return Memberships([], [" ".join(row) for row in rows])
    if layout == "rows":
        return _from_rows(rows, table, notes)
    skip = layout == "named-groups"
    pairs = [
        (name, row[0] if skip else str(at)) for at, row in enumerate(rows) for name in row[skip:] if name
    ]
    return Memberships([name for name, _ in pairs], [label for _, label in pairs])


def choose_columns(
    heading: Sequence[str] | None, width: int, columns: Sequence[Column] | None, notes: list[str]
) -> tuple[int, int]:
    """The column of nodes and the column of their groups."""
    if columns:
        return find_column(columns[0], heading, width), find_column(columns[1], heading, width)
    assert heading is not None
    node, group = label_columns(heading)
    named = [index for index, name in enumerate(heading) if name]
    if node is None and end_columns(heading):
        raise InputError("this looks like a list of links, not of labels; if it is labels, set columns")
    if node is None:  # pandas leaves the heading of its index empty.
        node = next(index for index in (named if len(named) > 1 else range(width + 1)) if index != group)
    others = [index for index in named if index != node]
    if group is None and len(others) != 1:
        listed = ", ".join(shown(heading[index]) for index in others[:8])
        raise InputError(
            f"cannot tell which of {listed or 'its columns'} "
            "holds the groups; set columns to the node's and the group's"
        )
    group = others[0] if group is None else group
    if len(others) > 1 and [plain(name) for name in heading] != ["node", "community", "confidence"]:
        notes.append(f"took the groups from the column {shown(heading[group])} (or set columns)")
    return node, group


def _find_header(
    rows: Rows,
    table: Table,
    known: Collection[str] | None,
    columns: Sequence[Column] | None,
    header: bool | None,
    notes: list[str],
) -> tuple[int, list[str] | None]:
    """The first row of data, and the header if there is one."""
    wanted = {plain(column) for column in columns or () if not str(column).isdigit()}
    width = table.usual_width()
    start, heading = 0, None
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        is_named = wanted <= set(map(plain, row)) if wanted else None not in label_columns(row)
        if header is not False and is_named and (len(row) <= width or table.delimiter != BLANKS):
            start, heading = at + 1, row
            break
        if row[0].lower() != "*vertices" and not _is_foreign(row, rows[at + 1 : at + 200], known):
            break
        start = at + 1
        heading = (
            row
            if header is not False
            and len(row) > 1
            and (
                len(row) == width
                or (len(row) > width and table.delimiter != BLANKS)
                or (len(row) == width - 1 and label_columns(row) != (None, None))
            )
            else None
        )
        if header is False and len(row) == width:
            start = at
            break
    if header and heading is None and start < len(rows):
        start, heading = start + 1, rows[start]
    elif heading and not (header or wanted) and label_columns(heading) == (None, None):
        notes.append(
            f"took {table.place(start - 1)}, {shown(' '.join(heading))}, as a header (or set header)"
        )
    if titles := start - bool(heading):
        notes.append(f"skipped {counted(titles, 'line')} at the top as a title: {shown(' '.join(rows[0]))}")
    return start, heading


def _is_foreign(row: list[str], below: Rows, known: Collection[str] | None) -> bool:
    """Whether a row at the top is words about the data, rather than data."""
    if not below:
        return False
    if not row[0] or end_columns(row):
        return True
    if looks_numeric(row[0]) or (
        known is not None and any(cell in known and not looks_numeric(cell) for cell in row)
    ):
        return False
    if len(row) > 1 and any(other[1:2] == row[1:2] for other in below):
        return False  # It has a label that others have, so it is a node that the graph lacks.
    data = below[len(below) // 2 :]
    if len(row) > 1 and all(map(looks_numeric, row[1:])):
        return False
    if all(looks_numeric(other[0]) for other in data) or all(len(other) == 2 != len(row) for other in data):
        return True
    if known is None:
        return (
            all(len(other) > 1 and looks_numeric(other[1]) for other in data)
            or label_columns(row)[0] is not None
        )
    return any(cell in known for other in data for cell in other[:2])


def _guess_layout(rows: Rows, table: Table, known: Collection[str] | None, notes: list[str]) -> TruthLayout:
    widths = set(map(len, rows))
    if widths == {1}:
        return "column"
    firsts = {row[0] for row in rows}
    later = [cell for row in rows for cell in row[1:] if cell]
    rest = set(later)

    def share_known(names: set[str]) -> float:
        return 1 if known is None else sum(name in known for name in names) / max(1, len(names))

    first_known, rest_known = share_known(firsts), share_known(rest)
    if max(widths) == 2:
        if len(rest) == len(rows) >= 2 * len(firsts) and rest_known >= max(0.5, first_known):
            raise InputError(
                "the nodes seem to be in the second column; set columns to 2 and 1, or layout to 'rows'"
            )
        if known and min(first_known, rest_known) == 1 and len(firsts | rest) == len(rows) + len(later) > 3:
            raise InputError(f"every cell is a different node, so these may be groups of two; {_ASK}")
        return "rows"
    if first_known == 0 and rest_known > 0.5:
        notes.append("read each line as a group's name and then its members (or set layout)")
        return "named-groups"
    of_words = not any(map(looks_numeric, rest))
    if (
        rest_known < first_known / 2
        or (len(firsts) == len(rows) >= 2 * len(rest))
        or (of_words and all(map(looks_numeric, firsts)))
    ):
        if len(widths) == 1 and (table.delimiter != BLANKS or all(map(looks_numeric, rest))):
            raise InputError(
                f"every row has {max(widths)} cells and there is no header; "
                "set columns to the node's and the group's, or layout to 'rows' for several labels a node"
            )
        return "rows"
    disjoint = len(firsts | rest) == len(rows) + len(later)
    if disjoint or len(rest) >= 2 * len(rows) or (len(firsts) < len(rows) < len(rest)):
        # Group numbers down the first column would be taken for members.
        counts_rows = any(firsts == {str(at + first) for at in range(len(rows))} for first in (0, 1))
        if not (counts_rows and 2 * len(firsts & rest) > len(firsts) and len(rest) == len(later)):
            return "groups"
        raise InputError("column 1 may number the groups; set layout to 'named-groups', or to 'groups'")
    if len(firsts) == len(rows) > len(rest) and known and 2 * len(rows) > len(known):
        return "rows"
    raise InputError(f"cannot tell whether a line is a node or a group; {_ASK}")


def _from_columns(rows: Rows, table: Table, node: int, group: int, width: int) -> Memberships:
    if node == group:
        raise InputError("columns names the same column twice; name the node's and the group's")
    found = Memberships([], [])
    for at, row in enumerate(rows):
        if len(row) > width:
            raise InputError(
                f"{table.place(at)}: {len(row)} cells under a header of {width}; "
                "put quotes around a cell that holds the delimiter"
            )
        if len(row) <= node or not row[node]:
            raise InputError(f"{table.place(at)}: the node's name is missing; fill it in")
        found.names.append(row[node])
        found.labels.append(row[group] if group < len(row) else "")
    return found


def _from_rows(rows: Rows, table: Table, notes: list[str]) -> Memberships:
    found = Memberships([], [])
    joined = None
    # The LFR generator puts a tab after the node and spaces between its groups.
    lists_numbers = table.delimiter == "\t" and any(len(row) == 2 and row[1].isdigit() for row in rows)
    for at, (name, *labels) in enumerate(rows):
        if not name:
            raise InputError(f"{table.place(at)}: the node's name is missing; fill it in")
        if len(labels) > 1 and table.delimiter == BLANKS and not all(map(looks_numeric, labels)):
            joined = " ".join(labels)
            labels = [joined]
        elif len(labels) == 1 and lists_numbers and _NUMBERS.fullmatch(labels[0]):
            labels = labels[0].split()
        for label in labels or [""]:
            found.names.append(name)
            found.labels.append(label)
    if joined:
        notes.append(f"read {shown(joined)} and the like as one label (separate several with tabs or commas)")
    return found
