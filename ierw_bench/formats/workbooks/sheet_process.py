"""The program that takes a sheet's values out of a workbook: a pickle comes in, and a pickle goes out.

calamine lays a sheet out as one block, however few of its cells are filled, and ends the whole process if
that cannot be allocated. So it runs here, apart, with an allowance of memory that a huge block fails at once.
The package is not imported, which keeps the start quick.
"""

import contextlib
import io
import pickle
import sys
from typing import Any


def choose_sheet(book: Any, wanted: str | int | None) -> tuple[Any, list[str]]:
    """The sheet and a note on the choice. A name outranks a number, since a sheet may be called 2."""
    names = book.sheet_names

    def listed(some: list[str]) -> str:
        return ", ".join(f"{name!r} ({names.index(name) + 1})" for name in some[:50])

    if wanted is not None:
        if isinstance(wanted, str):
            for spell in (str, lambda name: name.strip().casefold()):
                if found := [name for name in names if spell(name) == spell(wanted)]:
                    return book.get_sheet_by_name(found[0]), []
        if str(wanted) not in map(str, range(1, len(names) + 1)):
            raise LookupError(f"there is no such sheet; set sheet to one of {listed(names)}")
        name = names[int(wanted) - 1]
        return book.get_sheet_by_name(name), [f"read the sheet {name!r}"]

    tables = [each for each in book.sheets_metadata if str(each.typ).endswith("WorkSheet")]
    hidden = [each.name for each in tables if "Hidden" in str(each.visible)]
    sheets = (book.get_sheet_by_name(each.name) for each in tables if each.name not in hidden)
    filled = [sheet for sheet in sheets if sheet.height and any(map(_holds_data, sheet.iter_rows()))]
    if len(filled) > 1 and len(others := [sheet for sheet in filled if not _is_prose(sheet)]) == 1:
        return others[0], [f"read the sheet {others[0].name!r}, which has the only table"]
    if len(filled) > 1:
        choices = listed([sheet.name for sheet in filled])
        raise LookupError(f"{len(filled)} sheets hold data; set sheet to one of {choices}")
    if not filled:
        advice = f", but for hidden sheets; set sheet to one of {listed(hidden)}" if hidden else ""
        raise LookupError(f"the workbook is empty{advice}")
    return filled[0], [f"read the sheet {filled[0].name!r}, and not the hidden {listed(hidden)}"] * bool(
        hidden
    )


def _holds_data(row: list[Any]) -> bool:
    return any(not isinstance(value, str) or value.strip() for value in row if value != "")


def _is_prose(sheet: Any) -> bool:
    """Whether a sheet is about the data, by its name or by holding sentences and no two cells in a row."""
    if "".join(filter(str.isalpha, sheet.name.casefold())) == "readme":
        return True
    has_sentence = False
    for row in sheet.iter_rows():
        if len(row) - row.count("") > 1:
            return False
        has_sentence = has_sentence or any(len(str(value).split()) > 3 for value in row if value != "")
    return has_sentence


def _limit_memory(allowance: int) -> None:
    with contextlib.suppress(ImportError, OSError, ValueError):  # Only Linux is sure to enforce it.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with open("/proc/self/statm") as sizes:  # noqa: PTH123
            limit = int(sizes.read().split()[0]) * resource.getpagesize() + allowance
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def _answer(data: bytes, wanted: str | int | None, allowance: int, most_cells: int) -> Any:
    """A complaint; or the notes, and the sheet's name, first cell, filled rows by index and merged ranges."""
    from python_calamine import CalamineError, CalamineWorkbook

    _limit_memory(allowance)
    try:
        sheet, notes = choose_sheet(CalamineWorkbook.from_filelike(io.BytesIO(data)), wanted)
        rows = {at: row for at, row in enumerate(sheet.to_python()) if row.count("") < len(row)}
        if sum(len(row) - row.count("") for row in rows.values()) > most_cells:
            return f"it repeats its cells to more than {most_cells:,}, the limit for its size; save it as CSV"
        return notes, sheet.name, sheet.start or (0, 0), rows, sheet.merged_cell_ranges or []
    except LookupError as error:
        return str(error)
    except (CalamineError, OSError) as error:
        if "limit exceeded" in str(error):
            raise MemoryError from None
        return None


if __name__ == "__main__":
    sys.path[:], *request = pickle.load(sys.stdin.buffer)
    pickle.dump(_answer(*request), sys.stdout.buffer)
