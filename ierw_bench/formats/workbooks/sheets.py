"""A sheet as rows of cells, to which the rules for CSV then apply."""

import datetime
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cache
from itertools import chain
from typing import Any

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.limits import require_memory
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.text.cell_table import MOST_TITLE_ROWS, CellTable
from ierw_bench.formats.text.delimited import read_cells, table_of_rows
from ierw_bench.formats.text.files import check_expansion
from ierw_bench.formats.text.numbers import EITHER_WAY, DecimalMark
from ierw_bench.formats.workbooks.packages import UNCALCULATED, SheetValues, sheet_values
from ierw_bench.formats.workbooks.xlsx_output import FIRST_ROUNDED

# A cell as a string and as bytes, with its share of a row's list.
_BYTES_A_CELL = 200
_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE|SPILL|CALC)!)|Err:5[0-9]{2}")
_DATE_HEADING = re.compile(r"date|time|day|month|year|when|created|born|birth", re.IGNORECASE)
_DOUBTS = {
    "error": "an error (mend it, if the column is one that you use)",
    "formula": "a formula that was never calculated (open the workbook in a spreadsheet, and save it)",
    "date": "a date (Excel makes dates of names such as SEPT2: if so, format the cell as text and retype it)",
    "text": "a number stored as text (if its mark stands for thousands, set decimal to the other mark)",
    "long": "a number of over 15 digits, which Excel rounds (if it is a name, store it as text)",
}


def read_sheet(
    data: bytes,
    sheet: str | int | None,
    notes: list[str],
    delimiter: str | None = None,
    comments: str | None = None,
    decimal: DecimalMark | None = None,
) -> CellTable:
    """`delimiter` splits text that was pasted into one column. `decimal` is for numbers stored as text."""
    values = sheet_values(data, sheet, notes)
    _fill_merged_cells(values, notes)
    size = sum(map(len, values.rows.values()))
    require_memory(_BYTES_A_CELL * size, f"reading {counted(size, 'cell')}", "save the table as CSV")
    # One long text can be repeated a million times in a few bytes.
    cells = chain.from_iterable(values.rows.values())
    check_expansion(sum(len(cell) + 1 if isinstance(cell, str) else 2 for cell in cells), len(data))
    rows = _texts(values, decimal, notes)
    if not rows:
        raise InputError("the sheet is empty; set sheet to another")
    _drop_margin(list(rows.values()))
    if delimiter is None:
        has_fractions = any(type(cell) is float and cell % 1 for row in values.rows.values() for cell in row)
        return table_of_rows(rows, comments, (decimal or ".") if has_fractions else None)
    if max(map(len, rows.values())) > 1:
        raise InputError("delimiter applies only to a sheet of one column; leave it out")
    text = "\n".join(rows.get(number, [""])[0] for number in range(1, max(rows) + 1))
    return read_cells(text.encode(), notes, delimiter, comments)


def is_error(text: str) -> bool:
    return text == UNCALCULATED or _ERROR.fullmatch(text) is not None


def refuse_errors(texts: Iterable[str], meaning: str) -> None:
    """Every failed look-up would otherwise be one node, or one group."""
    if error := next(filter(is_error, texts), None):
        remedy = "open the workbook in a spreadsheet, and save it" if error == UNCALCULATED else "mend it"
        raise InputError(f"a cell has {error} in place of {meaning}; {remedy}")


def _fill_merged_cells(values: SheetValues, notes: list[str]) -> None:
    """A merged cell stands for each that it covers, unless it is alone in its row, as a title is."""
    (top, left), rows, filled = values.corner, values.rows, []
    indices = list(rows)
    for (first_row, first_column), (last_row, last_column) in values.merged:
        anchor, begin = rows.get(first_row - top, []), first_column - left
        if not 0 <= begin < len(anchor) or anchor[begin] == "":
            continue
        end = min(last_column - left + 1, len(anchor))
        covered = indices[bisect_left(indices, first_row - top) : bisect_right(indices, last_row - top)]
        for row in (rows[at] for at in covered):
            if any(cell != "" for cell in row[:begin] + row[end:]):
                row[begin:end] = [anchor[begin]] * (end - begin)
                filled.append(_address(first_row, first_column))
    if filled:
        notes.append(f"repeated the value of {counted(len(set(filled)), 'merged cell')}, from {filled[0]}")


def _texts(values: SheetValues, decimal: DecimalMark | None, notes: list[str]) -> dict[int, list[str]]:
    """The rows by their numbers, as text and without empty cells at the end. Doubtful cells are noted."""
    (top, left), rows = values.corner, {}
    is_dated = cache(lambda column: _is_column_of_dates(row[column] for row in values.rows.values()))
    doubts: dict[str, list[tuple[int, int, str]]] = {}
    for at, row in values.rows.items():
        texts = [""] * len(row)
        for column, cell in enumerate(row):
            if cell == "":
                continue
            texts[column], doubt = _text(cell, decimal, trim=not values.is_ours)
            if doubt and not (doubt == "date" and is_dated(column)):
                doubts.setdefault(doubt, []).append((top + at, left + column, texts[column]))
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            rows[top + at + 1] = texts
    for doubt, ((row_index, column, text), *others) in doubts.items():
        more = f", like {counted(len(others), 'other cell')}," if others else ""
        notes.append(f"{_address(row_index, column)}{more} holds {excerpt(text)}, {_DOUBTS[doubt]}")
    return rows


def _is_column_of_dates(cells: Iterable[Any]) -> bool:
    """Whether it has nothing but dates, under a heading that promises them."""
    filled = [cell for cell in cells if cell != ""]
    first = next(at for at, cell in enumerate(filled) if isinstance(cell, datetime.date))
    is_headed = first > 0 and _DATE_HEADING.search(str(filled[first - 1])) is not None
    return is_headed and all(isinstance(cell, datetime.date) for cell in filled[first:])


def _text(cell: Any, decimal: DecimalMark | None, *, trim: bool) -> tuple[str, str | None]:
    """A value as a CSV file would have it, and what is doubtful about it."""
    if isinstance(cell, str):
        doubt = "formula" if cell == UNCALCULATED else "error" if _ERROR.fullmatch(cell) else None
        if decimal is None and trim and "." in cell and re.fullmatch(EITHER_WAY, cell):
            doubt = "text"
        return (cell.strip() if trim else cell).replace("\0", ""), doubt
    if isinstance(cell, bool):
        return str(cell).upper(), None
    if isinstance(cell, int | float):
        if cell % 1 == 0:  # A spreadsheet stores the id 7 as 7.0.
            return str(int(cell)), "long" if abs(cell) >= FIRST_ROUNDED else None
        return repr(cell).replace(".", decimal or "."), None
    return str(cell).removesuffix(" 00:00:00"), "date" if isinstance(cell, datetime.date) else None


def _drop_margin(rows: list[list[str]]) -> None:
    """Drop the empty columns to the left of the table, whose title may stand further left than it does."""
    indents = [next(at for at, cell in enumerate(row) if cell) for row in rows]
    first = next((at for at, row in enumerate(rows[:MOST_TITLE_ROWS]) if len(row) > indents[at] + 1), 0)
    margin = min(indents[first:])
    for at, row in enumerate(rows):
        del row[: indents[at] if at < first else margin]


def _address(row: int, column: int) -> str:
    from xlsxwriter.utility import xl_rowcol_to_cell

    return f"cell {xl_rowcol_to_cell(row, column)}"
