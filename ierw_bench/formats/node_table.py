"""A table with a row for each node, whose columns become the graph's attributes."""

import os
import re
from collections import ChainMap
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Graph
from ierw_bench.formats.links import Place, excerpt
from ierw_bench.formats.partitions.label_layouts import has_row_names, heading_in_comments
from ierw_bench.formats.partitions.label_tables import (
    Memberships,
    Rows,
    as_columns,
    chosen_columns,
    names_nodes,
    node_columns,
    numbers_rows,
)
from ierw_bench.formats.partitions.matching import label_text, match_names, node_spellings
from ierw_bench.formats.tables.parquet import is_parquet, parquet_rows, row_place
from ierw_bench.formats.text.cell_table import MOST_TITLE_ROWS, CellTable
from ierw_bench.formats.text.decoding import as_utf8
from ierw_bench.formats.text.delimited import read_cells
from ierw_bench.formats.text.files import read_unpacked, reporting_on
from ierw_bench.formats.text.headers import Column, column_key, find_column, given_names
from ierw_bench.formats.text.numbers import MISSING_VALUES, DecimalMark, looks_numeric
from ierw_bench.formats.workbooks.packages import is_workbook
from ierw_bench.formats.workbooks.sheets import is_error, read_sheet

# Not 007 or +44, nor more digits than a float keeps, nor a clone such as 2310009E13: those are ids.
_WHOLE = r"-?(?:0|[1-9][0-9]{0,14})"
_NUMBER = re.compile(rf"{_WHOLE}(?:\.[0-9]+)?|-?\.[0-9]+|-?[0-9](?:\.[0-9]+)?[eE][-+]?[0-9]{{1,3}}")
_NUMBER_LINES = re.compile(rf"(?:(?:{_NUMBER.pattern})\n)*+")
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9])")
_SWAPPED_MARKS = str.maketrans(".,", ",.")


def with_node_table(graph: Graph, path: str | os.PathLike[str], **options: Any) -> Graph:
    """The graph with the table's columns among its attributes. See `node_table_columns` for the options."""
    with reporting_on(path, options.get("sheet")) as notes:
        added = node_table_columns(graph, read_unpacked(path)[0], notes, **options)
        return replace(graph, attributes=_joined(dict(graph.attributes), added, notes))


def node_table_columns(
    graph: Graph,
    data: bytes,
    notes: list[str],
    *,
    columns: Sequence[Column] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    comments: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> dict[str, tuple[Any, ...]]:
    """The table's columns in the order of the graph's nodes, with None for a node without a row.

    `columns` gives the column that names the nodes, and then those to keep, if not all the others.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    spellings = node_spellings(graph)
    known = ChainMap(*spellings.values())
    if in_workbook := is_workbook(data, sheet):
        table = read_sheet(data, sheet, notes, delimiter, comments, decimal)
    elif not is_parquet(data):
        table = read_cells(as_utf8(data, encoding, notes), notes, delimiter, comments, known)
    place: Place
    if is_parquet(data):
        (heading, rows), place = parquet_rows(data), row_place
    else:
        heading, rows, table = _split_header(table, known, columns, header, notes)
        place, decimal = table.place, decimal or ("," if table.delimiter == ";" else None)
    chosen = [find_column(column, heading, len(heading)) for column in columns or ()]
    if chosen:
        cells, place = chosen_columns(rows, len(heading), chosen, place, notes)
    else:
        cells = as_columns(rows, len(heading), place)
    node, *aliases = chosen[:1] or node_columns(heading, cells, known, notes)
    others = {excerpt(heading[at]): cells[at] for at in aliases}
    positions, lacking = match_names(
        Memberships(cells[node], [], others, heading[node]), graph, spellings, notes
    )
    if lacking:
        notes.append(f"left out {lacking}")

    rest = (at for at in range(len(heading)) if at != node and not numbers_rows(heading[at], cells[at]))
    kept = chosen[1:] or [at for at in rest if any(cells[at])]
    if not kept:
        raise InputError("it has no column besides the nodes' names; add one, or set delimiter")
    row_of = _row_of_each_node(positions.tolist(), [cells[at] for at in kept], graph, place, notes)
    added: dict[str, tuple[Any, ...]] = {}
    for at in kept:
        name = heading[at] or f"column {at + 1}"
        if name in added:
            name = f"{name} (column {at + 1})"
            notes.append(f"two columns have one name, so the second is {excerpt(name)}")
        texts = ["" if is_error(cell) else cell for cell in cells[at]] if in_workbook else cells[at]
        values = _values(texts, decimal, name, notes)
        added[name] = tuple(None if row is None else values[row] for row in row_of)
    return added


def _split_header(
    table: CellTable,
    known: Collection[str],
    columns: Sequence[Column] | None,
    header: bool | None,
    notes: list[str],
) -> tuple[list[str], Rows, CellTable]:
    """Unlike a truth, such a table often lists far more than the graph has, so strangers are no titles."""
    rows = table.rows()
    heading = None if header is False else heading_in_comments(rows, table, columns, known)
    if heading is None:
        top, wanted, width = rows[:MOST_TITLE_ROWS], given_names(columns), table.usual_width()
        wide = [at for at, row in enumerate(top) if len(row) > 1 and 2 * len(row) >= width] or [0]
        named = (
            at
            for at in wide[:2]
            if (wanted <= set(map(column_key, top[at])) if wanted else any(map(names_nodes, top[at])))
        )
        start = next(named, None)
        if wide[0] == 1 and width == 2 and top[1][0] in known and header is not False:
            start = 0  # R writes no heading above the row names.
        if header is None:
            header = start is not None or top[wide[0]][0] not in known
            if not header:
                notes.append("found no header, so the attributes are 'column 2' and so on (or set header)")
        start = wide[0] if start is None else start
        if start:
            notes.append(f"skipped {counted(start, 'line')} at the top as a title: {excerpt(rows[0][0])}")
        heading = rows[start] if header else [""] * max(map(len, rows))
        rows, table = rows[start + header :], table[start + header :]
    if not rows:
        raise InputError("the file has a header but no nodes")
    if set(map(len, rows)) == {len(heading) + 1} and has_row_names(rows, table, heading):
        heading = ["", *heading]
    return heading, rows, table


def _row_of_each_node(
    positions: list[int], columns: Rows, graph: Graph, place: Place, notes: list[str]
) -> list[int | None]:
    row_of: list[int | None] = [None] * graph.n_nodes
    repeats = []
    for row, node in enumerate(positions):
        if node < 0:
            continue
        if (first := row_of[node]) is None:
            row_of[node] = row
        elif all(column[first] == column[row] for column in columns):
            repeats.append(row)
        else:
            raise InputError(
                f"{place(row)}: {excerpt(graph.nodes[node])} has other values on {place(first)}; "
                "keep one row for each node, or set columns to those that agree"
            )
    if repeats:
        notes.append(f"dropped {counted(len(repeats), 'repeated row')}, from {place(repeats[0])}")
    if missing := row_of.count(None):
        example = excerpt(graph.nodes[row_of.index(None)])
        notes.append(f"it has no row for {counted(missing, 'node')} of the graph, such as {example}")
    return row_of


def _values(cells: list[str], decimal: DecimalMark | None, name: str, notes: list[str]) -> list[Any]:
    """Numbers, if the whole column is numbers and gaps such as NA, and otherwise text."""
    if decimal != "," and (quick := _plain_numbers(cells)) is not None:
        return quick
    given = [cell for cell in dict.fromkeys(cells) if cell.casefold() not in MISSING_VALUES]
    # Where decimal commas are written, 1.200 may be over a thousand, so it is no plain number.
    has_commas = decimal == "," and all(_THOUSANDS.match(cell) for cell in given if "." in cell)
    spelt = {cell: cell.translate(_SWAPPED_MARKS) if has_commas else cell for cell in given}
    odd = [cell for cell in given if not _NUMBER.fullmatch(spelt[cell])]
    if given and not odd:
        convert = int if all(re.fullmatch(_WHOLE, text) for text in spelt.values()) else float
        numbers = {cell: convert(text) for cell, text in spelt.items()}
        # The sections 1.1 and 1.10 must stay two groups.
        if len(set(numbers.values())) == len(set(map(label_text, spelt.values()))):
            return [numbers.get(cell) for cell in cells]
    stray = next((cell for cell in odd if not cell.isdigit()), None)
    if stray and 2 * sum(map(looks_numeric, given)) > len(given):
        advice = " (for decimal commas, set decimal)" * ("," in stray and decimal != ",")
        notes.append(f"kept {excerpt(name)} as text, since {excerpt(stray)} is no plain number{advice}")
    return [cell or None for cell in cells]


def _plain_numbers(cells: list[str]) -> list[Any] | None:
    """The quick way, for a column of features: it has no gaps, and one spelling for each number."""
    text = "\n".join(cells) + "\n"
    if text.count("\n") > len(cells) or not _NUMBER_LINES.fullmatch(text):
        return None
    numbers = list(map(float if re.search("[.eE]", text) else int, cells))
    return numbers if len(set(numbers)) == len(set(cells)) else None


def _joined(old: dict[str, Any], added: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    """The table's column keeps its name, since the user asked for the table."""
    for name in [name for name in added if name in old and tuple(old[name]) != added[name]]:
        moved = name
        while moved in old or moved in added:
            moved = f"graph_{moved}"
        old[moved] = old.pop(name)
        notes.append(f"the graph has its own {excerpt(name)}, which is now {excerpt(moved)}")
    return old | added
