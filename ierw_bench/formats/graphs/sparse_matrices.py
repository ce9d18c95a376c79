"""Sparse matrices in files: Matrix Market and SciPy's .npz.

Matrix Market is not left to `scipy.io.mmread`, since files without a banner must be read too, and a bad
weight named by its line.
"""

import io
import re
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Ints
from ierw_bench.formats.graphs.objects import object_links
from ierw_bench.formats.links import Links, excerpt, matrix_direction, require_nodes
from ierw_bench.formats.node_names import integer_value
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.tables.matrices import as_incidence
from ierw_bench.formats.text.cell_table import BLANKS, CellTable
from ierw_bench.formats.text.delimited import read_cells
from ierw_bench.formats.text.numbers import parse_weights


def read_matrix_market(text: bytes, options: ReadOptions, notes: list[str]) -> Links:
    table = read_cells(text, notes, BLANKS, "%")
    banner = " ".join(table.comments[0]).lower().split() if table.comments else []
    banner = banner if "matrixmarket" in "".join(banner[:2]) else []
    if refused := {"complex", "hermitian", "skew-symmetric", "vector"} & set(banner):
        raise InputError(f"a {min(refused)} matrix is not a graph; save its absolute values as a real matrix")
    size, body = table.row(0, 4), table[1:]
    dense = "array" in banner
    if len(size) != (2 if dense else 3) or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in size):
        raise InputError(
            f"{table.place(0)}: expected the matrix's size, not {excerpt(' '.join(size))}; "
            "for a plain list of links, set format to 'edges'"
        )
    n, m = int(size[0]), int(size[1])
    triangle = "symmetric" in banner
    require_nodes(max(n, m), table.place(0), most_named=len(text))
    if n != m and (triangle or not options.two_mode):
        remedy = "if its rows and columns are two kinds of node, set two_mode to true"
        raise InputError(
            f"{table.place(0)}: a {n} × {m} matrix is not square, so it is no adjacency matrix; "
            f"{'mend it' if triangle else remedy}"
        )
    promised = int(size[2]) if not dense else n * (n + 1) // 2 if triangle else n * m
    if len(body) != promised:
        raise InputError(
            f"{table.place(0)} promises {promised:,} entries, but {len(body):,} follow; "
            "the file is cut short, or that number needs mending"
        )
    width = 1 if dense else 2 if "pattern" in banner else 3 if banner or not len(body) else body.usual_width()
    if (odd := body.widths != width).any() or width > 3:
        row = int(odd.argmax())
        raise InputError(
            f"{body.place(row)}: {body.widths[row]} numbers, which does not fit the banner; mend it"
        )
    weights: Floats | None = None
    if dense or width == 3:
        decimal: Any = "." if dense else None
        weights = parse_weights(body, body.column(width - 1), body.place, decimal, notes, in_matrix=True)
    if dense:  # Its numbers go down one column after another.
        targets, sources = np.triu_indices(n) if triangle else np.divmod(np.arange(n * m), max(n, 1))
    else:
        sources, targets = (node_numbers(body, body.column(at), body.lines, (n, m)[at]) for at in (0, 1))
    # A zero is no link, even where the weights are not wanted.
    if weights is not None and (dense or options.use == "ignore"):
        kept = np.flatnonzero(weights)
        sources, targets, weights, body = sources[kept], targets[kept], weights[kept], body[kept]
    numbers = list(map(str, range(1, max(n, m) + 1)))
    links = Links(numbers, sources, targets, weights, body.place, mirrored=True)
    if options.two_mode and not triangle and (n != m or not _is_symmetric_and_hollow(sources, targets, n)):
        return as_incidence(links, numbers[:n], numbers[:m], notes)
    links.one_way = False if triangle else matrix_direction(sources, targets)
    return links


def _is_symmetric_and_hollow(rows: Ints, columns: Ints, n: int) -> bool:
    """Whether entries could be those of an undirected graph's adjacency matrix."""
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    return bool((rows != columns).all() and np.isin(rows * n + columns, columns * n + rows).all())


def node_numbers(table: CellTable, cells: Ints, lines: Ints, n: int, first: int = 1) -> Ints:
    """Positions from cells that number nodes from `first` to n."""
    numbers = table.naturals(cells)
    if numbers is not None and ((numbers >= first) & (numbers <= np.int64(n))).all():
        return numbers[0] - first
    texts, (positions,) = table.distinct(cells)
    values = list(map(integer_value, texts))
    for index, value in enumerate(values):
        if value is None or not first <= value <= n:
            line = lines[(positions == index).argmax()]
            raise InputError(
                f"line {line}: {excerpt(texts[index])} is not a node's number from {first} to {n}; mend it"
            )
    return np.array(values)[positions] - first


def read_npz(data: bytes, options: ReadOptions, notes: list[str]) -> Links:
    matrix = sparse_matrix_in(data)
    require_nodes(max(matrix.shape), "the matrix", most_named=2 * matrix.nnz)
    return object_links(matrix, options, notes)


def sparse_matrix_in(data: bytes, *, or_dense: bool = False) -> Any:
    """The matrix in an .npz file, checked. `or_dense` allows a file of one plain array."""
    from scipy.sparse import load_npz

    try:
        with np.load(io.BytesIO(data)) as arrays:
            if or_dense and len(arrays.files) == 1:
                return arrays[arrays.files[0]]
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
            f"not a sparse matrix as scipy.sparse.save_npz writes one ({excerpt(str(error))})"
        ) from None
    return matrix
