"""A workbook's file: how it is recognised, and how its values are fetched within the limits on size."""

import html
import io
import os
import pickle
import re
import subprocess
import sys
from typing import Any, NamedTuple
from zipfile import ZipFile

from ierw_bench.core.errors import InputError
from ierw_bench.core.limits import available_memory
from ierw_bench.formats.text.files import is_office_archive, unpacking
from ierw_bench.formats.workbooks import sheet_process
from ierw_bench.formats.workbooks.xlsx_output import AUTHOR

UNCALCULATED = "#UNCALCULATED!"
NO_SHEETS = "this is not a workbook, so it has no sheets; leave out sheet"
# A cell takes 32 bytes even when empty, so the first is room for a sparse matrix of 3,000 nodes. A filled
# cell takes about 150, and as few as 6 in an .xls file.
_FREE_MEMORY, _MEMORY_A_BYTE = 512 * 2**20, 30
# An .ods file can repeat a cell, as it does with a matrix's zeros. Past this many, each must cost a byte.
_FREE_CELLS = 1_000_000

_ENCRYPTED = "the workbook is encrypted; save a copy without a password"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_MARKUP_TABLE = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:<|MIME-Version).*?<(?:ss:)?table\b", re.I | re.S)
_GRAPH_MARKUP = re.compile(rb"<(?:\w+:)?(?:graphml|gexf)\b")
_XLSX_ERROR = re.compile(rb"""( t=["'])e(?=["'])""")
_XLSX_FORMULA = rb"<c\b([^<>]*)>\s*<f\b[^<>]*(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v>%b</v>)?\s*</c>"
_XLSX_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_ODS_TAG = re.compile(
    r"""<table:(table|table-row|table-cell|covered-table-cell)(\s(?:[^<>"]|"[^"<]*")*+|/)?>"""
)
_ODS_ERROR = re.compile(
    rb' office:string-value=""(?=[^<>]* calcext:value-type="error")| calcext:value-type="error"'
)
_ODS_FORMULA = re.compile(rb"<table:table-cell(?![^<>]*:value-type=)(?=[^<>]* table:formula=)")
# The records of .xls for an error, and for a formula that gave one.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00.{6}[\x00-\x2b]\x01|\x06\x00.[\x00-\x08].{3}\x00..\x02\x00[\x00-\x2b]...\xff\xff", re.S
)


class SheetValues(NamedTuple):
    """The filled rows by their index from `corner`. `is_ours` marks a workbook that this package wrote."""

    corner: tuple[int, int]
    rows: dict[int, list[Any]]
    merged: list[tuple[tuple[int, int], tuple[int, int]]]
    is_ours: bool


def is_workbook(data: bytes, sheet: str | int | None = None) -> bool:
    """The content decides, since many programs give the name .xls to text and to web pages."""
    if data.startswith(_COMPOUND_FILE) or is_office_archive(data):
        return True
    head = data[: 2**16]
    if _MARKUP_TABLE.match(head) and not _GRAPH_MARKUP.search(head):
        raise InputError("this is a table in HTML or XML; open it in a spreadsheet, and save it as .xlsx")
    if sheet is not None:
        raise InputError(NO_SHEETS)
    return False


def sheet_values(data: bytes, sheet: str | int | None, notes: list[str]) -> SheetValues:
    size, is_ours, ods = len(data), False, b""
    if not data.startswith(_COMPOUND_FILE):
        with unpacking(), ZipFile(io.BytesIO(data)) as archive:
            parts = {each.filename: archive.open(each).read(each.file_size) for each in archive.infolist()}
        if b":encryption-data" in parts.get("META-INF/manifest.xml", b""):
            raise InputError(_ENCRYPTED)
        size = sum(map(len, parts.values()))
        is_ours = f"<cp:lastModifiedBy>{AUTHOR}<".encode() in parts.get("docProps/core.xml", b"")
        data = _with_errors_as_text(parts) or data
        ods = parts["content.xml"] if b"-spanned=" in parts.get("content.xml", b"") else b""
        del parts
    elif "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(_ENCRYPTED)
    elif _XLS_ERROR.search(data):
        notes.append("read any errors such as #N/A as empty cells (to have them found, save it as .xlsx)")

    # Half of what is available, since the values are then copied to this process.
    allowance = min(_FREE_MEMORY + _MEMORY_A_BYTE * size, available_memory() // 2)
    done = subprocess.run(
        [sys.executable, "-I", "-S", sheet_process.__file__],
        input=pickle.dumps((list(map(os.fspath, sys.path)), data, sheet, allowance, _FREE_CELLS + size)),
        capture_output=True,
        check=False,
    )
    if done.returncode and re.search(rb"memory allocation|MemoryError|capacity overflow", done.stderr):
        raise InputError(
            f"a sheet spans more cells than fit in {allowance / 1e9:,.1f} GB, the limit for this workbook; "
            "delete any stray cells far from the table, or save the table as CSV"
        )
    if done.returncode and b"PanicException" not in done.stderr:
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or done.returncode
        raise InputError(f"the reader of workbooks stopped ({last_words}); save the table as CSV")
    answer = None if done.returncode else pickle.loads(done.stdout)
    if not isinstance(answer, tuple):  # calamine does not say why it could not open a file.
        raise InputError(
            answer
            or "this is damaged, encrypted or no workbook, or spans more cells than fit; save it as CSV"
        )
    said, name, corner, rows, merged = answer
    notes += said
    return SheetValues(corner, rows, _merged_in_ods(ods, name) if ods else merged, is_ours)


def _merged_in_ods(content: bytes, sheet: str) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """The first and the last cell of each merged range, which calamine does not report for .ods."""

    def number(attributes: str, name: str) -> int:
        given = re.search(rf"table:number-{name}=[\"']([0-9]{{1,18}})", attributes)
        return int(given[1]) if given else 1

    merged, in_sheet, row, next_row, column = [], False, 0, 0, 0
    for tag, attributes in _ODS_TAG.findall(content.decode(errors="replace")):
        if tag == "table":
            name = re.search(r"table:name=([\"'])(.*?)\1", attributes)
            in_sheet, next_row = name is not None and html.unescape(name[2]) == sheet, 0
        elif in_sheet and tag == "table-row":
            row, next_row, column = next_row, next_row + number(attributes, "rows-repeated"), 0
        elif in_sheet:
            height, width = number(attributes, "rows-spanned"), number(attributes, "columns-spanned")
            if height * width > 1:
                merged.append(((row, column), (row + height - 1, column + width - 1)))
            column += number(attributes, "columns-repeated")
    return merged


def _with_errors_as_text(parts: dict[str, bytes]) -> bytes | None:
    """The workbook with its errors and uncalculated formulas as text, or None if it has neither.

    calamine gives both as empty cells, which in a matrix would pass for the lack of a link.
    """
    # XlsxWriter stores 0 for a formula, and asks Excel to calculate it on opening.
    zero = b"0?" if b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"") else b""
    mark, changed = UNCALCULATED.encode(), {}

    def marked(cell: re.Match[bytes]) -> bytes:
        gave_empty_text = b't="str"' in cell[0] and not zero
        address = b"".join(re.findall(rb"""\sr=["']\w+["']""", cell[1]))
        return cell[0] if gave_empty_text else b'<c%b t="str"><v>%b</v></c>' % (address, mark)

    for name, text in parts.items():
        if name.startswith("xl/") and name.endswith(".xml") and b"sheetData" in text:
            if prefix := _XLSX_PREFIX.search(text, 0, 1000):
                text = text.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
            text = _XLSX_ERROR.sub(rb"\1str", text)
            text = re.sub(_XLSX_FORMULA % zero, marked, text) if b"<f" in text else text
        elif name == "content.xml":
            text = _ODS_ERROR.sub(b"", text)
            text = _ODS_FORMULA.sub(
                rb'\g<0> office:value-type="string" office:string-value="%b"' % mark, text
            )
        if text != parts[name]:
            changed[name] = text
    if not changed:
        return None
    packed = io.BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, text in (parts | changed).items():
            archive.writestr(name, text)
    return packed.getvalue()
