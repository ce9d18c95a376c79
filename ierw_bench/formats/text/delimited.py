"""Delimited text as rows of cells: the delimiter is found, and comments are set aside.

pandas and pyarrow do not serve here: they want rows of one width, and lose the line that a row came from.
"""

import re
from collections.abc import Container, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.limits import require_memory
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.text.cell_table import BLANKS, MOST_TITLE_ROWS, SAMPLE_ROWS, CellTable
from ierw_bench.formats.text.commented_header import heads_rows
from ierw_bench.formats.text.headers import end_columns, is_known_header
from ierw_bench.kernels.text.cells import PADDING
from ierw_bench.kernels.text.fields import count_separators, split_cells

_DELIMITERS = "\t;,|"
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": BLANKS, "comma": ",", "semicolon": ";"}
_MARKERS = "#%"
_EXCEL_HINT = re.compile(rb'"?sep=([^\r\n\x80-\xff])"?[,;]*(?=[\r\n])', re.IGNORECASE)
_CODE_FENCE = re.compile(rb"```\w*(?=[\r\n])")
_ENCLOSED = re.compile(r'"[^"]*"|\{.*\}$')
_DECIMAL_COMMA = re.compile(r"(?<=\s)([+-]?[0-9.]+),(?=[0-9]+(?:[eE][+-]?[0-9]+)?(?:\s|$))")
_PROSE = re.compile(r"[#%](?:[#%\s]|$)")


def read_cells(
    text: bytes,
    notes: list[str],
    delimiter: str | None = None,
    comments: str | None = None,
    names: Container[str] = (),
) -> CellTable:
    """`comments` lists the characters that start one. Without it, # and % do, unless they start a name."""
    if fence := _CODE_FENCE.match(text):
        text = text[fence.end() :].rstrip().removesuffix(b"```")
    if hint := _EXCEL_HINT.match(text):
        text, delimiter = text[hint.end() :], delimiter or hint[1].decode()
    markers = _MARKERS if comments is None else comments
    if not markers.isascii():
        raise InputError(f"comments lists the ASCII characters that start a comment, not {comments!r}")
    delimiter = (
        _find_delimiter(text, markers) if delimiter is None else _DELIMITER_NAMES.get(delimiter, delimiter)
    )
    if re.fullmatch(r"[-:;|<=>]{2,}", delimiter):  # Such as the "::" of MovieLens.
        text, delimiter = text.replace(delimiter.encode(), b"\t"), "\t"
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n':
        raise InputError(f"delimiter must be one ASCII character, 'tab' or 'space', not {delimiter!r}")
    table, is_comment = _split(text, delimiter, markers)
    if comments is None and is_comment.any():
        _keep_marked_names(table, is_comment, names, notes)
    return _without_comments(table, is_comment)


def table_of_rows(rows: Mapping[int, list[str]], comments: str | None, decimal: str | None) -> CellTable:
    """A sheet's rows, by their numbers. Its cells have no quotation marks to show that #1 is a name."""
    cells = [cell.encode(errors="replace") for row in rows.values() for cell in row]
    content = np.frombuffer(bytearray().join([*cells, bytes(PADDING)]), dtype=np.uint8)
    index: Any = np.int32 if len(content) < 2**31 - PADDING else np.int64
    offsets = np.cumsum([0, *map(len, cells), 0], dtype=index)
    widths, lines = np.array(list(map(len, rows.values())), dtype=index), np.array(list(rows), dtype=index)
    starts = np.cumsum(widths, dtype=index) - widths
    table = CellTable(content, offsets, starts, widths, lines, "\t", line_word="row", decimal=decimal)
    is_comment = table.starts_with(0, _MARKERS if comments is None else comments)
    if comments is None:
        # So only a remark on its own is a comment, or a header such as STRING's "#node1 node2".
        for at in np.flatnonzero(is_comment).tolist():
            row = table.row(at, 100)
            heads_all = not at and len(table) > 1 and not table.starts_with(1, _MARKERS).any()
            is_header = at < MOST_TITLE_ROWS and is_comment[:at].all()
            is_header = is_header and (
                end_columns(row, weak=True) or (heads_all and heads_rows(row, table[1:]))
            )
            is_comment[at] = bool(_PROSE.match(row[0]) if len(row) == 1 else is_header)
    return _without_comments(table, is_comment)


def _without_comments(table: CellTable, is_comment: Any) -> CellTable:
    if is_comment.all():
        raise InputError("the file is empty, but for comments or empty rows")
    first = int(is_comment.argmin())
    table = replace(
        table, comments=(*table[: min(max(first - 1, 0), SAMPLE_ROWS)].rows(100), *table[:first][-1:].rows())
    )
    return table[~is_comment] if is_comment[first:].any() else table[first:]


def _split(text: bytes, delimiter: str, markers: str) -> tuple[CellTable, Any]:
    data = np.frombuffer(text if text.endswith(b"\n") else text + b"\n", dtype=np.uint8)
    most_rows, most_cells = count_separators(data, ord(delimiter))
    needed = len(data) + 20 * most_cells + 16 * most_rows
    require_memory(needed, f"reading {counted(most_rows, 'row')}", "use a larger machine")
    is_marker, ends_cell = np.zeros((2, 256), dtype=np.bool_)
    is_marker[list(markers.encode())] = True
    index = np.int32 if len(data) < 2**31 - 2 * PADDING else np.int64
    content, offsets = np.empty(len(data) + PADDING, dtype=np.uint8), np.empty(most_cells + 2, dtype=index)
    starts, lines = np.empty(most_rows + 1, dtype=index), np.empty(most_rows, dtype=index)
    marked = np.empty(most_rows, dtype=np.bool_)
    rows, open_quote = split_cells(
        data, ord(delimiter), is_marker, ends_cell, content, offsets, starts, lines, marked
    )
    if open_quote:
        raise InputError(f"line {open_quote}: a quotation mark is never closed; close it, or remove it")
    widths = np.diff(starts[: rows + 1])
    return CellTable(
        content, offsets[: starts[rows] + 2], starts[:rows], widths, lines[:rows], delimiter
    ), marked[:rows]


def _find_delimiter(text: bytes, markers: str) -> str:
    found = (match[0][:4000].decode(errors="ignore").strip() for match in re.finditer(rb"[^\r\n]+", text))
    lines: list[str] = []
    marked: list[str] = []
    for line in islice((line for line in found if line.strip(_DELIMITERS + ' "')), 20 * SAMPLE_ROWS):
        (marked if line[0] in markers else lines).append(line)
        if len(lines) == SAMPLE_ROWS:
            break
    if not (lines or marked):
        raise InputError("the file is empty, but for delimiters")
    lines = lines or [line for line in marked if not _PROSE.match(line)][:SAMPLE_ROWS]
    # The first lines may be titles, which follow no rule.
    body = [_ENCLOSED.sub("x", line) for line in lines[min(MOST_TITLE_ROWS, len(lines) // 2) :]]
    for line in lines[:MOST_TITLE_ROWS]:
        for delimiter in _DELIMITERS:
            if is_known_header(line.split(delimiter)) and 2 * sum(delimiter in row for row in body) > len(
                body
            ):
                return delimiter
    body = [_without_remarks(line) for line in body]
    counts = {delimiter: sum(delimiter in line for line in body) for delimiter in _DELIMITERS}
    best = max(counts, key=counts.__getitem__)
    if not counts[best] or 2 * counts[best] < len(body):
        return BLANKS
    widths = {len(line.split()) for line in body}
    even_by_blanks = len(widths) == 1 and widths != {1}
    if best == "\t":
        numbers_apart = any(re.match(r"(?:[0-9]+\t)?[0-9]+ +[0-9]", line) for line in body)
        only_numbers = all(re.fullmatch(r"[-+0-9.eE\s]+", line) for line in body)
        aligned = even_by_blanks and any(
            re.match(r"[^\t]+\t\t", line) and len(line.split()) in widths for line in lines
        )
        if aligned or (numbers_apart and only_numbers):
            return BLANKS
    padded = best != "\t" and any(best + " " in line for line in body)
    return BLANKS if counts[best] < len(body) and even_by_blanks and not padded else best


def _without_remarks(line: str) -> str:
    """A line without its decimal commas and its closing remark, if blanks could be what delimits it."""
    cells = line.split(None, 2)
    if len(cells) < 3 or any("," in cell for cell in cells[:2]) or "\t" in line:
        return line
    rest = re.sub(r"\s# .*", "", " " + cells[2]) if cells[0].isdigit() else " " + cells[2]
    return f"{cells[0]} {cells[1]}" + _DECIMAL_COMMA.sub(r"\1.", rest)


def _keep_marked_names(table: CellTable, is_comment: Any, names: Container[str], notes: list[str]) -> None:
    """Clear `is_comment` for rows that start with a name such as #python, and note those that might."""
    unmarked = table[~is_comment] if not is_comment.all() else table
    width, first_unmarked = unmarked.usual_width(), int(is_comment.argmin())
    names_are_marked = None
    doubtful = []
    rows = np.flatnonzero(is_comment)
    firsts, (positions,) = table.distinct(table.starts[rows])
    is_prose = np.array([bool(_PROSE.match(first)) for first in firsts])[positions]
    is_name = np.array([first in names for first in firsts])[positions]
    may_be_data = ~is_prose | (table.delimiter != BLANKS)
    is_comment[rows[is_name & may_be_data]] = False
    row_shaped = (
        may_be_data & ~is_name & (table.widths[rows] == width) & ~(is_prose & (rows < first_unmarked))
    )
    for row, prose in zip(rows[row_shaped].tolist(), is_prose[row_shaped].tolist(), strict=True):
        cells, leading = table.row(row, 100), row < first_unmarked
        if leading and is_known_header(cells):
            continue
        if names_are_marked is None:
            names_are_marked = table.starts_with(1, _MARKERS).any()
        if leading and not names_are_marked and end_columns(cells, weak=True):  # STRING's "#node1 node2"
            continue
        if row == first_unmarked - 1 and not names_are_marked and heads_rows(cells, unmarked):
            notes.append(
                f"took {table.place(row)} as a header (if {excerpt(cells[0])} is a name, set comments to '')"
            )
            continue
        # CSV has no comments, but people do strike out a row of numbers.
        in_csv = table.delimiter != BLANKS and not leading and not cells[0][1:].isdigit()
        if not prose and (names_are_marked or in_csv):
            is_comment[row] = False
        else:
            doubtful.append(row)
    if doubtful:
        notes.append(
            f"skipped {counted(len(doubtful), 'comment')} shaped like a row, from {table.place(doubtful[0])} "
            f"(if {excerpt(table.row(doubtful[0], 1)[0])} is a name, set comments to '')"
        )
