"""Who is in which group, from a table of `node label` rows or of one group a line."""

import re
from collections.abc import Collection, Sequence
from typing import Literal

from ierw_bench.core.errors import InputError, counted
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.node_names import integer_value
from ierw_bench.formats.partitions.label_tables import (
    WIDE_ADVICE,
    Memberships,
    Rows,
    are_zero_or_one,
    column_memberships,
    differs_on_every_row,
    names_groups,
    names_nodes,
    wide_memberships,
)
from ierw_bench.formats.partitions.member_lists import listed_members
from ierw_bench.formats.text.cell_table import BLANKS, MOST_TITLE_ROWS, CellTable
from ierw_bench.formats.text.commented_header import commented_header
from ierw_bench.formats.text.headers import (
    Column,
    column_key,
    end_columns,
    find_column,
    given_names,
    label_columns,
)
from ierw_bench.formats.text.numbers import looks_numeric

TruthLayout = Literal["rows", "groups", "named-groups", "column", "wide"]

_LAYOUT_ADVICE = "set layout to 'rows' (a node, then its labels) or 'groups' (one group a line)"
_NUMBERS = re.compile(r"[0-9]+(?: +[0-9]+)+")


def read_memberships(
    table: CellTable,
    known: Collection[str] | None,
    layout: TruthLayout | None,
    columns: Sequence[Column] | None,
    header: bool | None,
    notes: list[str],
) -> Memberships:
    """`known` holds the names of the graph's nodes, if there is a graph. Layout "column" gives no names."""
    rows = table.rows()
    may_list_members = header is not False and not columns and layout in (None, "groups", "named-groups")
    if may_list_members and (listed := listed_members(rows, known)):
        return listed
    start, heading = 0, None
    if header is not False and layout in (None, "rows", "wide"):
        heading = heading_in_comments(rows, table, columns, known)
    if heading is None:
        if (
            header is None
            and layout == "wide"
            and are_zero_or_one(rows[-1][-1:])
            and not are_zero_or_one(rows[0][-1:])
        ):
            header = True
        if header is None and rows[0] == ["0", "1"] and _only_repeat(rows) == "0":
            raise InputError(
                "the first row may be a header or a second group of node 0; set header to true or false"
            )
        start, heading = _find_header(rows, table, known, columns, header, notes)
    rows, table = rows[start:], table[start:]
    if heading and len(heading) > 1:  # Files that were joined repeat their header.
        kept = [index for index, row in enumerate(rows) if row != heading]
        rows, table = [rows[index] for index in kept], table[kept]
    if not rows:
        raise InputError("the file has a header but no labels")
    widths = set(map(len, rows))
    if heading and widths == {len(heading) + 1} and has_row_names(rows, table, heading):
        heading = ["", *heading]
    if layout == "wide":
        return wide_memberships(heading, rows, table.place, notes)
    if columns or (heading and len(heading) > 1 and layout in (None, "rows")):
        # Between blanks, the last of two columns takes the rest of the line.
        runs_on = heading and len(heading) == 2 < max(widths) and table.delimiter == BLANKS
        if runs_on and heading:
            chosen = [find_column(column, heading, 2) for column in columns or ()]
            runs_on = chosen == [0, 1] if columns else label_columns(heading) != (1, 0)
        if not runs_on:
            return column_memberships(heading, rows, columns, known, table.place, notes)
        layout = "rows"
    has_spare_columns = layout is None and len(widths) == 1 and max(widths) > 2 and len(rows) > 1
    if layout is None and (layout := _guess_layout(rows, table, known, notes)) == "rows" and widths == {2}:
        _doubt_distinct_labels([row[1] for row in rows], notes)
    if layout == "column":
        return Memberships([], [" ".join(row) for row in rows])
    if layout == "rows":
        return _from_rows(rows, table, notes)._replace(has_spare_columns=has_spare_columns)
    skip = layout == "named-groups"
    pairs = [
        (name, row[0] if skip else str(at)) for at, row in enumerate(rows) for name in row[skip:] if name
    ]
    return Memberships(
        [name for name, _ in pairs],
        [label for _, label in pairs],
        has_spare_columns=has_spare_columns,
        lists_members=True,
    )


def heading_in_comments(
    rows: Rows, table: CellTable, columns: Sequence[Column] | None, known: Collection[str] | None
) -> list[str] | None:
    """The header in a comment, as Netzschleuder's and Infomap's are, unless the first row is one."""
    wanted = given_names(columns)
    if wanted <= set(map(column_key, rows[0])) if wanted else None not in label_columns(rows[0]):
        return None

    def is_familiar(names: list[str]) -> bool:
        fits = len(names) == int(table.widths.max())
        return fits and any(map(names_nodes, names)) and any(map(names_groups, names))

    heading = commented_header(table, columns, is_familiar)
    is_certain = wanted or (heading and is_familiar(heading))
    return heading if is_certain or not _is_title_or_header(rows[0], rows[1:200], known) else None


def _only_repeat(rows: Rows) -> str | None:
    """The first row's node, if no other is on two rows."""
    others = {row[0] for row in rows[1:]}
    return rows[0][0] if len(others) == len(rows) - 1 and rows[0][0] in others else None


def has_row_names(rows: Rows, table: CellTable, heading: list[str]) -> bool:
    """Whether rows with a cell too many start with R's row names, which have no heading."""
    if len({row[0] for row in rows}) < len(rows) or not any(row[-1] for row in rows):
        return False
    node, group = label_columns(heading)
    # Between blanks, a label of two words also makes a cell too many.
    may_run_on = table.delimiter == BLANKS and len(heading) == 2
    if node is None and (group is not None or not may_run_on):
        return True
    return 2 * len({row[(node or 0) + 1] for row in rows}) > len(rows)


def _doubt_distinct_labels(labels: list[str], notes: list[str]) -> None:
    if not differs_on_every_row(labels):
        return
    if any(label and integer_value(label) is None for label in labels):
        raise InputError(
            "column 2 differs on every row, so it is not the groups; if it is, set layout to 'rows'"
        )
    notes.append("nearly every row has a group of its own in column 2")


def _find_header(
    rows: Rows,
    table: CellTable,
    known: Collection[str] | None,
    columns: Sequence[Column] | None,
    header: bool | None,
    notes: list[str],
) -> tuple[int, list[str] | None]:
    """The first row of data, and the header if there is one."""
    wanted = given_names(columns)
    width = table.usual_width()
    start, heading = 0, None
    # Of one label a node, R writes the heading "x" alone, and others a word such as "community".
    if header is not False and len(rows) > 1 and len(rows[0]) == 1 and rows[0] not in rows[1:]:
        (word,) = rows[0]
        if (word == "x" or names_groups(word)) and width <= 2 and word not in (known or ()):
            return 1, rows[0]
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        is_named = wanted <= set(map(column_key, row)) if wanted else None not in label_columns(row)
        if header is not False and is_named and (len(row) <= width or table.delimiter != BLANKS):
            start, heading = at + 1, row
            break
        if row[0].lower() != "*vertices" and not _is_title_or_header(row, rows[at + 1 : at + 200], known):
            break
        start = at + 1
        fits = len(row) == width or (len(row) > width and table.delimiter != BLANKS)
        lacks_corner = len(row) == width - 1 and label_columns(row) != (None, None)
        heading = row if header is not False and len(row) > 1 and (fits or lacks_corner) else None
        if header is False and len(row) == width:
            start = at
            break
    if header and heading is None and start < len(rows):
        start, heading = start + 1, rows[start]
    elif heading and not (header or wanted) and label_columns(heading) == (None, None):
        notes.append(
            f"took {table.place(start - 1)}, {excerpt(' '.join(heading))}, as a header (or set header)"
        )
    if titles := start - bool(heading) - (start > 0 and rows[0][0].lower() == "*vertices"):
        notes.append(f"skipped {counted(titles, 'line')} at the top as a title: {excerpt(' '.join(rows[0]))}")
    return start, heading


def _is_title_or_header(row: list[str], below: Rows, known: Collection[str] | None) -> bool:
    """Whether a row at the top is words about the data, rather than data."""
    if not below:
        return False
    if not row[0] or end_columns(row) or (label_columns(row)[0] == 0 and row[0] not in (known or ())):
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
    reach = None if any(map(names_groups, row)) else 2
    return any(cell in known for other in data for cell in other[:reach])


def _guess_layout(
    rows: Rows, table: CellTable, known: Collection[str] | None, notes: list[str]
) -> TruthLayout:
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
            raise InputError(
                f"every cell is a different node, so these may be groups of two; {_LAYOUT_ADVICE}"
            )
        return "rows"
    if len(widths) == 1 and len(firsts) == len(rows) > 2 and are_zero_or_one(later):
        raise InputError(
            f"every row has {max(widths)} cells and there is no header; "
            f"set columns to the node's and the group's, or {WIDE_ADVICE}"
        )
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
        numbered = any(firsts == {str(at + first) for at in range(len(rows))} for first in (0, 1))
        if not (numbered and 2 * len(firsts & rest) > len(firsts) and len(rest) == len(later)):
            return "groups"
        raise InputError("column 1 may number the groups; set layout to 'named-groups', or to 'groups'")
    if len(firsts) == len(rows) > len(rest) and known and 2 * len(rows) > len(known):
        return "rows"
    raise InputError(f"cannot tell whether a line is a node or a group; {_LAYOUT_ADVICE}")


def _from_rows(rows: Rows, table: CellTable, notes: list[str]) -> Memberships:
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
        notes.append(
            f"read {excerpt(joined)} and the like as one label (separate several with tabs or commas)"
        )
    return found
