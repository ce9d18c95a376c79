"""Matrices in delimited text: where their names end and their numbers begin."""

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats
from ierw_bench.core.limits import require_memory
from ierw_bench.formats.links import Links, excerpt, mark_distances
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.tables.columns import holds_times, without_units
from ierw_bench.formats.tables.matrices import (
    DenseMatrix,
    adjacency_links,
    incidence_links,
    is_numbered,
    looks_adjacent,
    match_columns_to_rows,
)
from ierw_bench.formats.text.cell_table import BLANKS, MOST_TITLE_ROWS, CellTable
from ierw_bench.formats.text.commented_header import heads_rows
from ierw_bench.formats.text.headers import counts_rows, end_columns, names_a_weight, quantity_named
from ierw_bench.formats.text.numbers import (
    MISSING_VALUES,
    YES_OR_NO,
    DecimalMark,
    looks_numeric,
    parse_weights,
)

# A cell's row, column, number and value, and the copies made as empty cells are dropped.
_BYTES_A_CELL = 64


def read_dense_matrix(
    table: CellTable, kind: str | None, options: ReadOptions, notes: list[str]
) -> Links | None:
    """`kind` is "matrix" or "incidence". Without it, only an evident adjacency matrix is read."""
    width = int(table.widths.max())
    if kind is None and (width < 3 or len(table) > 2 * width + MOST_TITLE_ROWS):
        return None
    if titles := _count_titles(table, width):
        table = table[titles:]
    first = table.row(0)
    has_top = _has_top(table, kind) if options.header is None else options.header
    body = table[1:] if has_top else table
    said: list[str] = []  # These notes count only if the table turns out to be a matrix.
    # Without names down the side, a row of dashes is a node without links.
    if has_top and not (first[0] and all(_is_value(row[0]) for row in body[1:].rows(1))):
        body = without_units(body, said)
    if not len(body) or not _holds_values(body):
        if kind is None:
            return None
        raise InputError("this is not a block of numbers; for a list of links, set format to 'edges'")

    side = [row[0] for row in body.rows(1)]
    has_side = not all(map(_is_value, side))
    if has_top and not has_side:
        square = kind != "incidence" and len(first) == len(body) + 1
        # R writes no heading above the row names.
        has_side = not first[0] or len(first) < width or square or (kind == "incidence" and _are_ids(side))
    top = None
    if has_top:
        lacks_corner = len(first) < width or (first[0] in side and len(first) == len(body))
        top = first[1:] if has_side and not lacks_corner else first
    try:
        matrix = _parse_matrix(
            body, top, side if has_side else None, kind != "incidence", options.decimal, said
        )
    except InputError:
        if kind or (top and has_side and match_columns_to_rows(top, side)):
            raise
        return None
    if kind is None and not _is_evident_adjacency(matrix, first):
        if top is None and not (has_side or titles or table.comments):
            _refuse_doubtful_square(matrix.values, body)
        return None
    if titles:
        notes.append(f"skipped the title above {table.place(0)}")
    notes += said
    if kind is None:
        notes.append("read as an adjacency matrix (for a list of links, set format to 'edges')")
    corner = first[0] if top and len(top) < len(first) else ""
    if kind == "incidence":
        if corner and _are_ids(side):
            notes.append(f"took the column {excerpt(corner)} as the names of the rows")
        links = incidence_links(matrix, notes)
    else:
        links = adjacency_links(
            matrix, "distances" if quantity_named(corner) == "distance" else options.use, notes
        )
    if top is None and not has_side:
        links.nodes = (kind != "incidence" and _commented_names(body)) or list(map(str, links.nodes))
    if quantity_named(corner) == "distance":
        links.weights = mark_distances(links.weights, corner, options.use, notes)
    return links


def _commented_names(body: CellTable) -> list[str] | None:
    """The nodes of an adjacency matrix whose header is behind a mark, as numpy.savetxt writes it."""
    if not body.comments or not heads_rows(body.comments[-1], body):
        return None
    first, *others = body.comments[-1]
    names = [first.lstrip("#% "), *others]
    return names if len(set(names) - {""}) == len(names) == len(body) == body.widths.max() else None


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or cell.casefold() in MISSING_VALUES or cell.casefold() in YES_OR_NO


def _are_ids(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) > 2 and all(map(str.isdigit, cells))


def _holds_values(body: CellTable) -> bool:
    cells = [cell for row in body[:MOST_TITLE_ROWS].rows(100) for cell in row[1:] if cell]
    return 2 * sum(map(_is_value, cells)) > len(cells)


def _count_titles(table: CellTable, width: int) -> int:
    """Leading rows of words that are too short, or too long, to name the columns."""
    for at in range(min(MOST_TITLE_ROWS, len(table) - 1)):
        row, below = table.row(at, 100), table.row(at + 1, 100)
        if at == 0 and row == [str(len(table) - 1)]:  # The number of nodes, as PHYLIP writes it.
            continue
        header_follows = not below[0] or not all(map(_is_value, below[1:])) or _are_ids(below[1:])
        starts_triangle = len(below) == len(row) + 1 < width and not header_follows
        fits = table.widths[at] >= width - 1 and (len(row) > 1 or width < 3)
        is_prose = table.delimiter == BLANKS and not any(map(_is_value, below))
        if not row[0] or all(map(_is_value, row[1:] or row)) or starts_triangle or (fits and not is_prose):
            return at
    return 0


def _has_top(table: CellTable, kind: str | None) -> bool:
    """Whether the first row names the columns, though it may do so with numbers."""
    first = table.row(0)
    if not all(map(_is_value, first[1:])):
        return True
    labels, body = first[1:], table[1:]
    if not len(body) or len(labels) < 2 or len(set(labels)) < len(labels):
        return False
    side = [row[0] for row in body.rows(1)]
    if not all(map(str.isdigit, labels)):
        return not first[0] and side == labels and not _has_diagonal_of(table, "")
    if not _is_value(first[0]):  # A corner such as "id", or the name of the first row?
        return all(map(_is_value, side)) or (is_numbered(labels) and len(labels) > 2)
    if not first[0]:
        if side == labels and _has_diagonal_of(table, "") and not counts_rows(labels):
            raise _doubt_about_top()
        return True
    if len(first) == len(body) and len(set(first)) == len(first):
        return counts_rows(first) or set(first) == set(side) or _has_diagonal_of(body, "0.")
    if len(first) == len(table) > 3 and side == labels and counts_rows(labels):
        raise _doubt_about_top()
    return kind == "incidence" and len(first) > 2 and counts_rows(first)


def _has_diagonal_of(table: CellTable, characters: str) -> bool:
    return not any("".join(table.row(at, at + 1)[at:]).strip(characters) for at in range(len(table)))


def _doubt_about_top() -> InputError:
    return InputError(
        "the first row and column of this matrix could be the nodes' numbers, or weights; set format to "
        "'matrix', and set header to true if they are numbers, or set header to false if they are weights"
    )


def _parse_matrix(
    body: CellTable,
    top: list[str] | None,
    side: list[str] | None,
    may_be_triangle: bool,
    decimal: DecimalMark | None,
    notes: list[str],
) -> DenseMatrix:
    """An empty cell, like a zero, is no link."""
    body = body.past(int(side is not None))
    height, widths = len(body), body.widths
    width = len(top) if top else int(widths.max())
    if (long := widths > width).any():
        raise InputError(
            f"{body.place(int(long.argmax()))} has more numbers than the header has names; mend it"
        )
    require_memory(_BYTES_A_CELL * height * width, f"a {height:,} × {width:,} matrix", "give an edge list")
    rows, columns, cells = body.cells()
    filled = body.filled(cells)
    rows, columns, cells = rows[filled], columns[filled], cells[filled]

    values = np.zeros(len(cells))
    numeric = np.isin(body.content[body.offsets[cells]], list(b"0123456789"))
    texts, (positions,) = body.distinct(cells[~numeric])
    meanings = [
        np.nan if text in MISSING_VALUES else YES_OR_NO.get(text, -1) for text in map(str.casefold, texts)
    ]
    values[~numeric] = np.array(meanings)[positions]
    numeric |= values == -1
    values[numeric] = parse_weights(
        body, cells[numeric], body[rows[numeric]].place, decimal, notes, in_matrix=True
    )

    steps = set(np.diff(widths).tolist())
    is_triangle = may_be_triangle and height > 2 and steps in ({1}, {-1}) and widths.min() <= 1
    if is_triangle and steps == {-1} and not (columns[np.unique(rows, return_index=True)[1]]).any():
        columns += (width - widths)[rows]  # The rows of an upper triangle end together.
    elif not is_triangle and body.delimiter == BLANKS and (short := widths < width).any():
        raise InputError(f"{body.place(int(short.argmax()))} has fewer than {width} numbers; mend it")
    block = np.zeros((height, width))
    block[rows, columns] = values
    if is_triangle and not top:
        diagonal = np.nan_to_num(block.diagonal())
        has_diagonal = not diagonal.any() or ((diagonal == 1).all() and not np.isin(block, (0, 1)).all())
        if side is None and not has_diagonal:
            notes.append("took this triangle to lack its diagonal")
            block = np.pad(block, ((1, 0), (0, 1)) if steps == {1} else ((0, 1), (1, 0)))
            return DenseMatrix(block, None, None, lambda row: body.place(max(0, row - (steps == {1}))))
        if width < height:
            block = np.pad(block, ((0, 0), (0, 1) if steps == {1} else (1, 0)))
    return DenseMatrix(block, top, side, body.place)


def _is_evident_adjacency(matrix: DenseMatrix, first: list[str]) -> bool:
    """A small list of numbered links can look like a matrix by chance, so a small matrix must show more."""
    top, side, values = matrix.top, matrix.side, matrix.values
    n = len(values)
    if top and side and (top == side or match_columns_to_rows(top, side)):
        return n > 3 or not first[0] or not any(map(looks_numeric, first))
    if n != values.shape[1] or (top and (end_columns(first) or any(map(names_a_weight, first[1:])))):
        return False
    if top is None and side is None:
        if n == 3:
            numbers = np.nan_to_num(values)
            no_ids = not numbers.diagonal().any() or (numbers[:, :2] % 1).any()
            return bool(no_ids and (numbers == numbers.T).all())
        # An edge list without a header has at most eight columns.
        return n > 8 or (n > 3 and looks_adjacent(values))
    return n > 3 and (is_numbered(top) or is_numbered(side)) and looks_adjacent(values)


def _refuse_doubtful_square(values: Floats, body: CellTable) -> None:
    """A bare square of whole numbers, none of them a time, is as likely a directed matrix as a few links."""
    n = len(values)
    if (
        not (body.widths == n).all()
        or (values != values.round()).any()
        or holds_times([row[-1] for row in body.rows()])
    ):
        return
    pairs = np.sort(values[:, :2])
    is_simple = len(np.unique(pairs, axis=0)) == n and (pairs[:, 0] < pairs[:, 1]).all()
    if n > 3 and is_simple and counts_rows([f"{end:g}" for end in np.unique(pairs)]):
        return  # Weights would hardly spell distinct links among nodes that are numbered without gaps.
    # Three weighted links are common, so there it takes an empty diagonal too.
    if n > 3 or not values.diagonal().any():
        raise InputError(
            f"these {n} × {n} numbers may be a matrix or a list of links; set format to 'matrix', "
            "or set format to 'incidence' if rows and columns are two kinds of node, or set format to 'edges'"
        )
