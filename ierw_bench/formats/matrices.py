"""Adjacency matrices: Matrix Market, SciPy's .npz, and grids of numbers in delimited text."""

import io
import re
from collections.abc import Hashable, Sequence

import numpy as np

from ierw_bench.errors import InputError
from ierw_bench.formats.links import Links, WeightUse, require_nodes, shown
from ierw_bench.formats.numbers import DecimalMark, looks_numeric, parse_weights
from ierw_bench.formats.objects import from_sparse
from ierw_bench.formats.table import BLANKS, MOST_TITLE_ROWS, Table, read_table
from ierw_bench.graph import Floats, Ints


def read_matrix_market(text: bytes, use: WeightUse, notes: list[str]) -> Links:
    table = read_table(text, notes, BLANKS, "%")
    banner = " ".join(table.comments[0]).lower().split() if table.comments else []
    banner = banner if "matrixmarket" in "".join(banner[:2]) else []
    if refused := {"complex", "hermitian", "skew-symmetric", "vector"} & set(banner):
        raise InputError(f"a {min(refused)} matrix is not a graph; save its absolute values as a real matrix")
    size, body = table.row(0, 4), table[1:]
    dense = "array" in banner
    if len(size) != (2 if dense else 3) or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in size):
        raise InputError(
            f"{table.place(0)}: expected the matrix's size, not {shown(' '.join(size))}; "
            "for a plain list of links, set format to 'edges'"
        )
    n = int(size[0])
    require_nodes(n, table.place(0))
    if n != int(size[1]):
        raise InputError(
            f"{table.place(0)}: a {n} × {size[1]} matrix is not square, so it is no adjacency matrix"
        )
    triangle = "symmetric" in banner
    promised = int(size[2]) if not dense else n * (n + 1) // 2 if triangle else n * n
    if len(body) != promised:
        raise InputError(
            f"{table.place(0)} promises {promised:,} entries, but {len(body):,} follow; "
            "the file is cut short, or that number needs mending"
        )
    nodes = list(map(str, range(1, n + 1)))
    width = 1 if dense else 2 if "pattern" in banner else 3 if banner or not len(body) else body.usual_width()
    if (odd := body.widths != width).any() or width > 3:
        row = int(odd.argmax())
        raise InputError(
            f"{body.place(row)}: {body.widths[row]} numbers, which does not fit the banner; mend it"
        )
    if dense:
        rows, columns = np.triu_indices(n) if triangle else np.divmod(np.arange(n * n), n)
        values = parse_weights(body, body.column(0), body.place, ".", notes)
        kept = np.flatnonzero(values)
        return Links(nodes, rows[kept], columns[kept], values[kept], body[kept].place, mirrored=True)
    sources, targets = (node_numbers(body, body.column(column), body.lines, n) for column in (0, 1))
    weights: Floats | None = None
    if width == 3:
        weights = parse_weights(body, body.column(2), body.place, None, notes)
        if use == "ignore":  # A stored zero is no link, weights or no weights.
            sources, targets = sources[weights != 0], targets[weights != 0]
    return Links(nodes, sources, targets, weights, body.place, mirrored=True)


def node_numbers(table: Table, cells: Ints, lines: Ints, n: int) -> Ints:
    """Positions from cells that number nodes from 1 to n."""
    numbers = table.naturals(cells)
    if numbers is not None and ((numbers >= 1) & (numbers <= n)).all():
        return numbers[0] - 1
    texts, (positions,) = table.distinct(cells)
    for index, text in enumerate(texts):
        if not (re.fullmatch(r"[0-9]{1,18}", text) and 1 <= int(text) <= n):
            line = lines[(positions == index).argmax()]
            raise InputError(f"line {line}: {shown(text)} is not a node's number from 1 to {n}; mend it")
    return np.array(list(map(int, texts)))[positions] - 1


def read_npz(data: bytes, use: WeightUse) -> Links:
    from scipy.sparse import load_npz

    try:
        with np.load(io.BytesIO(data)) as arrays:
            require_nodes(int(arrays["shape"].max()), "the matrix")
        matrix = load_npz(io.BytesIO(data))
        # SciPy's compiled code trusts these indices.
        if hasattr(matrix, "indptr"):
            matrix.check_format(full_check=True)
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("its index pointers decrease")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # NumPy, SciPy, zipfile and zlib each have their own.
        raise InputError(
            f"not a sparse matrix as scipy.sparse.save_npz writes one ({shown(str(error))})"
        ) from None
    return from_sparse(matrix, use)


def read_grid(table: Table, certain: bool, decimal: DecimalMark | None, notes: list[str]) -> Links | None:
    """A square of numbers, with or without names along its edges. Unless `certain`, None for an edge list."""
    for titles in range(min(MOST_TITLE_ROWS, len(table))):
        if links := _read_grid(table[titles:], certain, decimal, notes):
            if titles:
                notes.append(f"skipped the title above {table.place(titles)}")
            if not certain:
                notes.append("read as an adjacency matrix (for a list of links, set format to 'edges')")
            return links
        if (
            all(map(looks_numeric, table.row(titles, 3)))
            or table.widths[titles] > 1 + (table.delimiter == BLANKS) * 20
        ):
            break
    if certain:
        raise InputError(
            "this is not a square of numbers with the same names, or none, along its top and side"
        )
    return None


def _read_grid(table: Table, certain: bool, decimal: DecimalMark | None, notes: list[str]) -> Links | None:
    top_width, n = int(table.widths[0]), len(table) - 1
    if top_width not in (n, n + 1) or n < 1:
        return None
    top, body = table.row(0), table[1:]
    names = top[-n:]
    side = [row[0] for row in body.rows(1)]
    order = np.arange(n)
    # A small list of numbered links can look like a labelled matrix by chance.
    beyond_chance = certain or n > 3 or not any(map(looks_numeric, top)) or not top[0]
    if beyond_chance and len(set(names)) == n > 1 and set(side) == set(names) and _holds_numbers(body, n):
        position = {name: index for index, name in enumerate(side)}
        return _grid_links(body, 1, side, np.array([position[name] for name in names]), decimal, notes)
    if top_width == n and len(set(top)) == n and (body.widths == n).all() and (certain or n > 3):
        rows = body.rows()
        if all(rows[row][row] in ("0", "0.0") for row in range(n)) or (certain and n > 1):
            return _grid_links(body, 0, top, order, decimal, notes)
    n += 1
    if not (table.widths == n).all() or not all(map(looks_numeric, top)):
        return None
    if not certain:
        rows = table.rows()
        symmetric = all(rows[i][j] == rows[j][i] for i in range(n) for j in range(i))
        hollow = all(not rows[i][i].strip("0.,e+") for i in range(n))
        if not (n > 8 or (n > 3 and (symmetric or hollow)) or (n == 3 and symmetric and hollow)):
            return None
    return _grid_links(table, 0, list(map(str, range(n))), np.arange(n), decimal, notes)


def _holds_numbers(body: Table, n: int) -> bool:
    """Whether rows are a name and up to n numbers, rather than links among the first row's names."""
    cells = [cell for row in body[:MOST_TITLE_ROWS].rows(n + 1) for cell in row[1:] if cell]
    return max(2, n - 1) < body.widths.max() <= n + 1 and 2 * sum(map(looks_numeric, cells)) >= len(cells)


def _grid_links(
    body: Table,
    skip: int,
    nodes: Sequence[Hashable],
    order: Ints,
    decimal: DecimalMark | None,
    notes: list[str],
) -> Links:
    """`order` gives the node of each column. An empty cell, like a zero, is no link."""
    n = len(nodes)
    cells = np.stack([body.column(column + skip) for column in range(n)], axis=1).ravel()
    filled = np.flatnonzero(body.offsets[cells + 1] > body.offsets[cells])
    filled = filled[filled // n != order[filled % n]]  # Diagonals hold dashes, ones and NA as often as loops.
    values = parse_weights(body, cells[filled], body[filled // n].place, decimal, notes)
    rows, columns = np.divmod(filled[values != 0], n)
    return Links(nodes, rows, order[columns], values[values != 0], body[rows].place, mirrored=True)
