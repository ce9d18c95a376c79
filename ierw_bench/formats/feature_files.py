"""Files of features that are no node table of text: matrices that name no nodes, and Parquet."""

import io
from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph
from ierw_bench.core.limits import require_memory
from ierw_bench.formats.feature_columns import Features, as_matrix
from ierw_bench.formats.graphs.sparse_matrices import sparse_matrix_in
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.node_names import plain_text
from ierw_bench.formats.partitions.label_tables import names_nodes
from ierw_bench.formats.partitions.matching import node_spellings
from ierw_bench.formats.tables.parquet import parquet_dataframe
from ierw_bench.formats.text.decoding import as_utf8
from ierw_bench.formats.text.delimited import read_cells
from ierw_bench.formats.text.headers import Column, counts_rows, find_column
from ierw_bench.formats.text.numbers import looks_numeric, parse_weights
from ierw_bench.formats.workbooks.packages import is_workbook

_NUMPY, _MATRIX_MARKET, _ZIP = b"\x93NUMPY", b"%%MatrixMarket", b"PK\x03\x04"


def parquet_features(data: bytes, columns: Sequence[Column] | None, notes: list[str]) -> Any:
    """The table as a DataFrame. `columns` gives the one that names the nodes, and then any to keep."""
    frame = parquet_dataframe(data, notes)
    if not columns:
        return frame
    frame = frame if frame.index.name is None else frame.reset_index()
    names = list(frame.columns)
    node, *kept = (names[find_column(column, names, len(names))] for column in columns)
    return frame.set_index(node, drop=False)[kept] if kept else frame.set_index(node)


def unnamed_rows(data: bytes, graph: Graph, options: Mapping[str, Any], notes: list[str]) -> Features | None:
    """The numbers in a file that names no nodes, or None for a table that may."""
    if data.startswith((_NUMPY, _MATRIX_MARKET)):
        return Features(as_matrix(_saved_matrix(data)), None)
    if is_workbook(data, options.get("sheet")):
        return None
    if data.startswith(_ZIP):
        return Features(as_matrix(sparse_matrix_in(data, or_dense=True)), None)
    return None if options.get("columns") else _text_matrix(data, graph, options, notes)


def _saved_matrix(data: bytes) -> Any:
    from scipy.io import mminfo, mmread

    try:
        if data.startswith(_NUMPY):
            return np.load(io.BytesIO(data), allow_pickle=False)
        rows, _, entries, *_ = mminfo(io.BytesIO(data))
        require_memory(8 * rows + 32 * entries, "the matrix that it declares", "check its size")
        return mmread(io.BytesIO(data))
    except InputError:
        raise
    except (ValueError, EOFError, OverflowError, RuntimeError) as error:
        raise InputError(
            f"it is damaged, or holds no matrix ({excerpt(str(error))}); save it again"
        ) from None


def _text_matrix(data: bytes, graph: Graph, options: Mapping[str, Any], notes: list[str]) -> Features | None:
    text = as_utf8(data, options.get("encoding"), [])
    table = read_cells(text, [], options.get("delimiter"), options.get("comments"))
    first, header = table.row(0), options.get("header")
    if header is None:  # pandas numbers the columns that have no names.
        is_numbered = len(table) == graph.n_nodes + 1 and counts_rows(first)
        header = is_numbered or not all(map(looks_numeric, first))
    names, table = (first, table[1:]) if header else (None, table)
    if names and (any(map(names_nodes, names)) or len(table) != graph.n_nodes):
        return None
    if not len(table) or (table.widths != len(first)).any() or not all(map(looks_numeric, table.row(0))):
        return None
    known = ChainMap(*node_spellings(graph).values())
    leading, _ = table.distinct(table.column(0))
    are_ids = header and len(leading) == len(table) and all(map(str.isdigit, leading))
    if len(first) > 1 and (are_ids or 2 * sum(plain_text(cell) in known for cell in leading) > len(table)):
        return None
    notes.append("found no column that names the nodes (if there is one, set columns)")
    row_of, _, cells = table.cells()
    values = parse_weights(table, cells, table[row_of].place, options.get("decimal"), notes, in_matrix=True)
    return Features(values.reshape(len(table), -1), names)
