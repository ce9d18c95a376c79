"""Weights from text, written with a decimal point or a decimal comma."""

import re
from typing import Literal

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Ints
from ierw_bench.formats.links import OR_IGNORE, Place, excerpt
from ierw_bench.formats.text.cell_table import CellTable
from ierw_bench.kernels.text.cells import parse_decimals

DecimalMark = Literal[".", ","]

# What stands in a matrix or a wide table where there is no value, and in place of 1 and 0.
MISSING_VALUES = frozenset(
    ("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—", ".", "?")
)
YES_OR_NO = {"true": 1, "false": 0, "yes": 1, "no": 0, "x": 1}

_NUMBER_LIKE = re.compile(
    r"[-+−(]?[$€£]?\s?(?:[.,]?[0-9][0-9.,'’ \xa0\u202f]*(?:e[-+]?[0-9]+)?|nan|inf|infinity)\s?[%$€£)]?",
    re.IGNORECASE,
)
# 1,234 and 1.234 are a little over one, or over a thousand.
EITHER_WAY = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}'’ \xa0\u202f][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:e[-+]?[0-9]+)?|[-+]?(?:nan|inf|infinity)",
        re.IGNORECASE,
    )
    for mark, group in (".,", ",.")
}


def looks_numeric(text: str) -> bool:
    return _NUMBER_LIKE.fullmatch(text) is not None


def parse_weights(
    table: CellTable,
    cells: Ints,
    place: Place,
    decimal: DecimalMark | None,
    notes: list[str],
    *,
    in_matrix: bool = False,
) -> Floats:
    """`in_matrix` says that the numbers also decide which links there are, so they cannot be ignored."""
    mark = decimal or table.decimal
    # With semicolons, 1.234 may be over a thousand.
    has_point = mark == "." or (mark is None and table.delimiter != ";")
    if has_point and (quick := _parse_plain(table, cells)) is not None:
        return quick
    texts, (positions,) = table.distinct(cells)
    spellings = [text.strip().replace("−", "-") for text in texts]

    def first_place(spelling: int) -> str:
        return place(int((positions == spelling).argmax()))

    if not decimal and table.decimal:  # A sheet's numbers do not show how its texts write theirs.
        _decimal_mark(
            [text if "," in text and re.fullmatch(EITHER_WAY, text) else "" for text in spellings],
            "\t",
            first_place,
            notes,
        )
    mark = mark or _decimal_mark(spellings, table.delimiter, first_place, notes)
    values = np.empty(len(spellings))
    cleaning = str.maketrans(dict.fromkeys(".,'’ \xa0\u202f") | {mark: "."})
    for index, text in enumerate(spellings):
        if not _SPELLINGS[mark].fullmatch(text):
            fault = f"the weight {excerpt(text)} is not a number" if text else "the weight is missing"
            if any(spelling.fullmatch(text) for spelling in _SPELLINGS.values()):
                fault += f" with the decimal mark {mark!r} that the file is read with"
            remedy = "mend it" if in_matrix else OR_IGNORE
            raise InputError(f"{first_place(index)}: {fault}; {remedy}")
        values[index] = float(text.translate(cleaning))
    return values[positions]


def _parse_plain(table: CellTable, cells: Ints) -> Floats | None:
    """The quick way, for numbers as programs write them.

    The kernel takes half of pyarrow's time and spares its import. pyarrow reads signs and exponents.
    """
    values = np.empty(len(cells))
    if parse_decimals(table.content, table.offsets, cells, values):
        return values
    import pyarrow as pa

    buffers = [None, pa.py_buffer(table.offsets), pa.py_buffer(table.content)]
    kind = pa.string() if table.offsets.itemsize == 4 else pa.large_string()
    try:
        return np.asarray(
            pa.Array.from_buffers(kind, len(table.offsets) - 1, buffers).take(cells).cast(pa.float64())
        )
    except pa.ArrowInvalid:
        return None


def _decimal_mark(spellings: list[str], delimiter: str, place: Place, notes: list[str]) -> str:
    """The mark that the first unambiguous number uses."""
    doubtful = None
    for index, text in enumerate(spellings):
        marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
        if len(marks) == 1:
            return marks[0]
        if doubtful is None and re.fullmatch(EITHER_WAY, text):
            doubtful = index
    if doubtful is None:
        return "."
    text = spellings[doubtful]
    # Semicolons come from the places that write decimal commas.
    if delimiter == ";" and "," in text:
        notes.append(
            f"read the comma in {text} as a decimal mark (if it marks thousands, set decimal to '.')"
        )
        return ","
    if "," not in text and delimiter != ";":
        return "."
    raise InputError(
        f"{place(doubtful)}: {text} could be a decimal or in thousands; set decimal to '.' or ','"
    )
