"""A header behind a comment's mark, as in SNAP's "# FromNodeId ToNodeId", for links and labels alike."""

from collections.abc import Callable, Sequence

from ierw_bench.formats.text.cell_table import BLANKS, SAMPLE_ROWS, CellTable
from ierw_bench.formats.text.headers import Column, column_key, given_names, names_a_weight
from ierw_bench.formats.text.numbers import looks_numeric


def commented_header(
    body: CellTable, columns: Sequence[Column] | None, is_familiar: Callable[[list[str]], object]
) -> list[str] | None:
    """The comment above the rows that has a name for each of their columns.

    Any sentence splits at its blanks. So it must be split as the rows are, or have names that the user gave,
    or that `is_familiar` accepts.
    """
    wanted, widest = given_names(columns), int(body.widths.max())
    worded = [cells for cells in body.comments if any(map(column_key, cells))]  # Not "#" or "# ----".
    for back, cells in enumerate(worded[::-1] if wanted else worded[:-4:-1]):
        first = cells[0].lstrip("#% ")
        cells = cells[1:] if not first and body.delimiter == BLANKS else [first, *cells[1:]]
        for names in (cells, " ".join(cells).split(), " ".join(cells).split(",")):
            names = [name.strip() for name in names]
            # The last columns may be empty: any of them between delimiters, and a weight between blanks.
            has_room = body.delimiter != BLANKS or (len(names) == widest + 1 and names_a_weight(names[-1]))
            fits = len(names) in (widest, body.usual_width()) or (len(names) > widest and has_room)
            if len(names) < 2 or not fits:
                continue
            if wanted <= set(map(column_key, names)) if wanted else is_familiar(names):
                return names
        if not wanted and not back and heads_rows(worded[-1], body):
            return cells
    return None


def heads_rows(comment: list[str], body: CellTable) -> bool:
    """Whether a comment is cut into cells as the rows are, and is no row that was struck out."""
    first = comment[0].lstrip("#%")
    # "# Some words" is how a remark is written, unless tabs part the words.
    is_remark = (
        body.delimiter != "\t" and not first[:1].strip() and (body.delimiter == BLANKS or len(comment) < 3)
    )
    widest = int(body.widths.max())
    fits = len(comment) == widest or (len(comment) > widest and body.delimiter == "\t")
    names = [first.strip(), *comment[1:]]
    if is_remark or widest < 2 or not fits or any(map(looks_numeric, names)):
        return False
    return {cell for row in body[:SAMPLE_ROWS].rows(100) for cell in row}.isdisjoint(filter(None, names))
