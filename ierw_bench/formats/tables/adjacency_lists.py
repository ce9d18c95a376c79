"""Rows that hold a node and its neighbours: adjacency lists, wide tables and Cytoscape's SIF."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import takewhile

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.formats.links import Links, Place, excerpt
from ierw_bench.formats.node_names import index_names
from ierw_bench.formats.tables.columns import mostly_numeric, numbered_series
from ierw_bench.formats.tables.edge_list import index_cells
from ierw_bench.formats.text.cell_table import BLANKS, MOST_TITLE_ROWS, CellTable
from ierw_bench.formats.text.headers import counts_rows, heads_row_names
from ierw_bench.formats.text.numbers import MISSING_VALUES


def read_adjacency_list(table: CellTable, header: bool | None, notes: list[str]) -> Links:
    if header is None and table.delimiter != BLANKS and len(table) > 1:
        names = table.row(0)
        header = numbered_series(names) == list(range(1, len(names))) and _stands_apart(
            names, table[1:].rows()
        )
    if header:
        return read_wide(table, True, notes)
    return _neighbours(table, 1, notes)


def read_sif(table: CellTable, notes: list[str]) -> Links:
    """A row is a node, a type of interaction, and the nodes that it has this interaction with."""
    if (odd := table.widths == 2).any():
        raise InputError(
            f"{table.place(int(odd.argmax()))}: a SIF row is one node, or a node, a type and other nodes; "
            "mend it, or for a plain list of links set format to 'edges'"
        )
    types, _ = table.distinct(table[table.widths > 2].column(1))
    if len(types) > 1:
        notes.append(f"left out the types of interaction in column 2, such as {excerpt(types[0])}")
    return _neighbours(table, 2, notes)


def _neighbours(table: CellTable, first: int, notes: list[str]) -> Links:
    """Each row's first cell is joined to those from column `first` on."""
    rows, columns, cells = table.cells()
    kept = (columns == 0) | ((columns >= first) & table.filled(cells))
    rows, is_head = rows[kept], columns[kept] == 0
    nodes, (positions,) = index_cells(table, cells[kept], (0,), table[rows].place, notes)
    link_rows = rows[~is_head]
    sources, targets = positions[is_head][link_rows], positions[~is_head]
    return Links(nodes, sources, targets, None, table[link_rows].place, mirrored=True, headings=("", ""))


def _stands_apart(first: list[str], rest: list[list[str]]) -> bool:
    return {cell for row in rest for cell in row}.isdisjoint(filter(None, first))


def _count_titles(rows: list[list[str]], width: int) -> int:
    """The rows above the header. Its words never recur, and it has numbered columns or is full."""
    uses = Counter(cell for row in rows for cell in set(row) if cell)
    apart = list(takewhile(lambda row: all(uses[cell] < 2 for cell in row), rows[:MOST_TITLE_ROWS]))
    full = (at for at, row in enumerate(apart) if len(row) >= width - 1 and numbered_series(row))
    return next(full, next((at for at, row in enumerate(apart) if len(row) == width), 0))


def read_wide(table: CellTable, header: bool | None, notes: list[str]) -> Links:
    rows = table.rows()
    width = int(table.widths.max())
    names = None
    if header is not False and (titles := _count_titles(rows, width)):
        notes.append(f"skipped the title above {table.place(titles)}")
        rows, table = rows[titles:], table[titles:]
    if header or (header is None and _stands_apart(rows[0], rows[1:])):
        names, rows, table = rows[0], rows[1:], table[1:]
        if len(names) < width and counts_rows([row[0] for row in rows]):
            names = ["", *names]  # R writes no heading above its row numbers.
        if header is None:
            notes.append("took the first row as a header (if it is not, set header to false)")
    heads = {cell for row in rows for cell in row[:1]}

    def name_in(cell: str) -> str | None:
        if cell and cell in heads:
            return cell
        # pandas writes the ids in a column with gaps as 2.0.
        return None if cell.casefold() in MISSING_VALUES else re.sub(r"^([0-9]+)\.0$", r"\1", cell)

    cells = [[*map(name_in, row), *[None] * (width - len(row))] for row in rows]
    return wide_links(names and (names + [""] * width)[:width], cells, table.place, notes)


def wide_links(
    names: Sequence[object] | None, rows: Sequence[Sequence[Hashable | None]], place: Place, notes: list[str]
) -> Links:
    """The first column names a node, and the others its neighbours. None marks an empty cell."""
    if not rows:
        raise InputError("the table has a header but no links")
    columns = list(zip(*rows, strict=True))
    used = list(range(len(columns))) if names is None else _name_columns(names, columns)
    if names is not None and (left_out := [name for at, name in enumerate(names) if at not in used]):
        notes.append(f"left out the column{'s' * (len(left_out) > 1)} {', '.join(map(excerpt, left_out))}")
    heads = columns[used[0]]
    if None in heads:
        raise InputError(f"{place(heads.index(None))}: a name is missing; fill it in")
    named = [
        (at, row[column]) for at, row in enumerate(rows) for column in used[1:] if row[column] is not None
    ]
    nodes, positions = index_names([*heads, *(name for _, name in named)])
    link_rows = np.array([at for at, _ in named], dtype=np.int64)
    sources, targets = positions[link_rows], positions[len(rows) :]
    return Links(
        nodes, sources, targets, None, lambda link: place(link_rows[link]), mirrored=True, headings=("", "")
    )


def _name_columns(names: Sequence[object], columns: list[tuple[Hashable | None, ...]]) -> list[int]:
    """The nodes' column and their neighbours', without row numbers and columns such as Age."""
    series = numbered_series(names)
    texts = [[str(cell) for cell in column if cell is not None] for column in columns]
    numbers_rows = len(names) > 2 and 1 not in series and counts_rows(columns[0])
    head = int(numbers_rows and (heads_row_names(names[0]) or not mostly_numeric(texts[1])))
    named = {text for at in series for text in texts[at]}
    if series and (head in series or named.isdisjoint(texts[head])):
        # A form's export starts with a timestamp, and has the names further on.
        shared = {at: len(named.intersection(texts[at])) for at in range(len(names)) if at not in series}
        head = max(
            (at for at in shared if 2 * shared[at] >= len(named)), key=shared.__getitem__, default=head
        )
    others = [at for at in range(int(numbers_rows and head > 0), len(names)) if at != head]
    nodes = set(texts[head])
    sharing = [at for at in others if not mostly_numeric(texts[at]) and not nodes.isdisjoint(texts[at])]
    return [head, *([at for at in others if at in series or at in sharing] or others)]
