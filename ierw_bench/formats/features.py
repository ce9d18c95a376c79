"""Node features from arrays, tables, files, attributes or an AnnData, as one matrix with a row a node."""

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any, cast

import numpy as np

from ierw_bench.core.errors import InputError, counted, notify, unknown_name
from ierw_bench.core.graph import Graph
from ierw_bench.core.limits import require_memory
from ierw_bench.formats.feature_columns import Features, cleaned, encoded
from ierw_bench.formats.graphs.anndata_objects import column_values, is_h5ad, opened_h5ad
from ierw_bench.formats.graphs.objects import is_instance_from, is_sparse
from ierw_bench.formats.graphs.sparse_matrices import sparse_matrix_in
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.node_names import integer_value
from ierw_bench.formats.node_table import node_table_columns
from ierw_bench.formats.partitions.label_tables import Memberships, names_nodes
from ierw_bench.formats.partitions.matching import match_names, node_spellings
from ierw_bench.formats.tables.parquet import is_parquet, parquet_dataframe
from ierw_bench.formats.text.decoding import as_utf8
from ierw_bench.formats.text.delimited import read_cells
from ierw_bench.formats.text.files import read_unpacked, reporting_on
from ierw_bench.formats.text.headers import counts_rows, find_column, heads_row_names
from ierw_bench.formats.text.numbers import looks_numeric, parse_weights
from ierw_bench.formats.workbooks.packages import is_workbook

_FORMS = "an array, a sparse matrix, a DataFrame, a file, or names of node attributes"


def with_features(graph: Graph, features: Any, source: Any = None, **table_options: Any) -> Graph:
    """The graph with these features. `source` is what it was made from, in case that is an AnnData.

    `table_options` are those of `with_node_table`, for a file. An array is copied only if need be.
    """
    if features is None:
        return graph
    is_name = isinstance(features, str) and features in graph.attributes
    if (
        isinstance(features, str)
        and not is_name
        and isinstance(source, str | os.PathLike)
        and is_h5ad(source)
    ):
        with opened_h5ad(source) as cells:
            return with_features(graph, features, cells, **table_options)
    in_cells = is_instance_from(source, "anndata", "AnnData")
    is_key = in_cells and isinstance(features, str) and (features in source.obsm or features == "X")
    if isinstance(features, str | os.PathLike) and not (is_name or is_key) and _means_a_file(features, graph):
        with reporting_on(features, table_options.get("sheet")) as notes:
            (data,) = read_unpacked(features)
            if (matrix := _matrix_in(data, graph, table_options, notes)) is None:
                return _attached(graph, _from_table(data, graph, table_options, notes), notes)
            if isinstance(source, str | os.PathLike):
                graph = _with_lone_nodes(graph, matrix.shape[0], notes)
            return _attached(graph, Features(_by_row(matrix, graph, notes), None), notes)
    if misplaced := [
        name for name, value in table_options.items() if value is not None and name != "encoding"
    ]:
        raise InputError(f"{misplaced[0]} applies only to a file of features; leave it out")
    notes = []
    if is_key and not is_name:
        found = _from_cells(source, features, graph, notes)
    elif isinstance(features, str):
        names = [features] if is_name else [name.strip() for name in features.split(",")]
        found = _from_attributes(names, graph, list(source.obsm) if in_cells else [], notes)
    else:
        found = _from_object(features, graph, notes)
    graph = _attached(graph, found, notes)
    if notes:
        notify(f"features: {'; '.join(notes)}")
    return graph


def _attached(graph: Graph, found: Features, notes: list[str]) -> Graph:
    values, names = cleaned(found, graph, notes)
    return replace(graph, features=values, feature_names=None if names is None else tuple(names))


def _means_a_file(text: str | os.PathLike[str], graph: Graph) -> bool:
    if not isinstance(text, str) or text == "-" or os.path.exists(os.path.expanduser(text)):  # noqa: PTH110, PTH111
        return True
    names_attributes = any(name.strip() in graph.attributes for name in text.split(","))
    return not names_attributes and bool(Path(text).suffix or Path(text).parent.name)


def _from_attributes(names: Sequence[str], graph: Graph, keys: list[str], notes: list[str]) -> Features:
    for name in names:
        if name not in graph.attributes:
            kind = "node attribute or key of obsm" if keys else "file or node attribute"
            raise InputError(f"features: {unknown_name(kind, name, [*graph.attributes, *keys])}")
    return encoded({name: graph.attributes[name] for name in names}, notes)


def _from_cells(cells: Any, key: str, graph: Graph, notes: list[str]) -> Features:
    values = cells.obsm.get(key, cells.X) if key == "X" else cells.obsm[key]
    if hasattr(values, "iloc"):
        return _from_frame(values, graph, notes)
    if values is None:
        raise InputError("this AnnData has no X; name a key of obsm as the features")
    matrix = _matrix(values.to_memory() if hasattr(values, "to_memory") else values)
    names = [f"{key} {at + 1}" for at in range(matrix.shape[1])] if key in cells.obsm else cells.var_names
    return Features(_by_row(matrix, graph, notes), list(map(str, names)))


def _from_object(x: Any, graph: Graph, notes: list[str]) -> Features:
    if is_instance_from(x, "pandas", "DataFrame", "Series"):
        return _from_frame(
            x if x.ndim == 2 else x.to_frame("value" if x.name is None else x.name), graph, notes
        )
    if isinstance(x, list | tuple) and x and all(isinstance(name, str) for name in x):
        return _from_attributes(x, graph, [], notes)
    if isinstance(x, Mapping | bool | int | float):
        raise InputError(f"features must be {_FORMS}, not a {type(x).__name__}")
    return Features(_by_row(_matrix(x), graph, notes), None)


def _matrix(x: Any) -> Any:
    """A 2-D array or CSR matrix of floats. Single precision stays, and so does the memory if it can."""
    if not is_sparse(x):
        try:
            x = x.astype(np.float64).filled(np.nan) if np.ma.isMaskedArray(x) else np.asarray(x)
            x = x.astype(np.float64) if x.dtype.kind == "O" else x
        except (TypeError, ValueError):
            x = np.array("")
    if x.dtype.kind not in "biuf" or x.ndim not in (1, 2):
        raise InputError(
            "an array of features must hold real numbers, in one row for each node; "
            "give categories as a DataFrame or as node attributes"
        )
    x = x.reshape(-1, 1) if x.ndim == 1 else x
    if is_sparse(x):
        from scipy.sparse import csr_array

        x = csr_array(x)
    return x.astype(np.float32 if np.can_cast(x.dtype, np.float32) else np.float64, copy=False)


def _by_row(matrix: Any, graph: Graph, notes: list[str]) -> Any:
    """A matrix names no nodes, so its rows must be in the graph's order, or go by the nodes' numbers."""
    rows, n = matrix.shape[0], graph.n_nodes
    ids = _numbers_of(graph)
    if rows == n:
        if ids and max(ids) <= n and ids != sorted(ids):
            notes.append(
                f"took the rows in the order of the graph's nodes, which starts {ids[:3]} "
                "(if they go by node number, give a DataFrame with those numbers as its index)"
            )
        return matrix
    if _go_by_number(ids, rows):
        notes.append(f"took row i as node i, and left out {_strangers(counted(rows - n, 'row'))}")
        return matrix[ids]
    remedy = (
        "transpose it" if matrix.shape[1] == n else "give one row for each node, or a table that names them"
    )
    raise InputError(
        f"the features have {counted(rows, 'row')} and the graph has {counted(n, 'node')}; {remedy}"
    )


def _numbers_of(graph: Graph) -> list[int]:
    """The nodes' names as numbers, if all are different numbers from 0 up."""
    ids = list(takewhile(lambda number: number is not None and number >= 0, map(integer_value, graph.nodes)))
    return cast(list[int], ids) if len(set(ids)) == graph.n_nodes else []


def _go_by_number(ids: list[int], rows: int) -> bool:
    """Whether row i is node i. An edge list lacks nodes without links, which leaves gaps in its numbers."""
    return bool(ids) and len(ids) <= max(ids) - min(ids) and max(ids) < rows


def _with_lone_nodes(graph: Graph, rows: int, notes: list[str]) -> Graph:
    """The graph with a node for each row. Only a file's may grow: an object's nodes are the user's own."""
    ids = _numbers_of(graph)
    if not _go_by_number(ids, rows) or ids != sorted(ids) or graph.sides is not None:
        return graph
    position = {number: at for at, number in enumerate(ids)}

    def spread(values: Sequence[Any], lacking: Any) -> tuple[Any, ...]:
        return tuple(values[position[row]] if row in position else lacking(row) for row in range(rows))

    notes.append(f"took row i as node i, which adds {counted(rows - len(ids), 'node')} without links")
    return replace(
        graph,
        nodes=spread(graph.nodes, type(graph.nodes[0])),
        edges=np.array(ids)[graph.edges],
        arcs=None if graph.arcs is None else np.array(ids)[graph.arcs],
        attributes={name: spread(values, lambda _: None) for name, values in graph.attributes.items()},
    )


def _strangers(what: str) -> str:
    return (
        f"{what} (to place a node by its features alone, add it to the graph, in a file as a link to itself)"
    )


def _from_frame(frame: Any, graph: Graph, notes: list[str]) -> Features:
    """Rows are matched by the index, or by a column such as `name` if the index only counts them."""
    spellings = node_spellings(graph)
    if frame.index.name is None and counts_rows(frame.index) and frame.shape[1] > 1:
        for at, name in enumerate(frame.columns[:100]):
            column = frame.iloc[:, at]
            may_name = names_nodes(name) or heads_row_names(name) or (at == 0 and column.dtype.kind == "O")
            texts = set(map(str, column)) if may_name and column.is_unique else ()
            if any(not spelling.keys().isdisjoint(texts) for spelling in spellings.values()):
                frame = frame.set_index(column).iloc[:, np.arange(frame.shape[1]) != at]
                break
    if not frame.index.is_unique:
        twice = excerpt(frame.index[frame.index.duplicated()][0])
        raise InputError(f"the features have two rows for {twice}; keep one")
    try:
        named = Memberships(list(map(str, frame.index.tolist())), [], heading=frame.index.name)
        positions, lacking = match_names(named, graph, spellings, notes)
    except InputError as error:
        raise InputError(
            f"the table of features: {str(error).partition('; ')[0]}; "
            "a DataFrame's index names its nodes, and an array's rows are in the graph's order"
        ) from None
    if lacking:
        notes.append(f"left out {_strangers(lacking)}")
    rows = np.full(graph.n_nodes, -1)
    rows[positions[positions >= 0]] = np.flatnonzero(positions >= 0)
    absent, names = rows < 0, list(map(str, frame.columns))
    if absent.any():
        example = excerpt(graph.nodes[absent.argmax()])
        notes.append(
            f"it has no row for {counted(int(absent.sum()), 'node')} of the graph, such as {example}"
        )
    if len(set(names)) < len(names):
        raise InputError("two columns of the features have one name; rename one")
    if not all(dtype.kind in "biuf" for dtype in frame.dtypes):
        columns = {name: (*column_values(frame.iloc[:, at]), None) for at, name in enumerate(names)}
        return encoded(
            {name: [values[row] for row in rows.tolist()] for name, values in columns.items()}, notes
        )
    if names and all(getattr(dtype, "fill_value", None) == 0 for dtype in frame.dtypes):
        from scipy.sparse import diags

        return Features(
            _matrix(diags(~absent, dtype=np.float32) @ frame.sparse.to_coo().tocsr()[rows]), names
        )
    is_single = all(dtype == np.float32 for dtype in frame.dtypes)
    values = frame.to_numpy() if is_single else frame.to_numpy(dtype=np.float64, na_value=np.nan)
    if not np.array_equal(rows, np.arange(len(values))):
        values = values[rows]
        values[absent] = np.nan
    return Features(values, names)


def _from_table(data: bytes, graph: Graph, options: Mapping[str, Any], notes: list[str]) -> Features:
    if is_parquet(data):
        frame = parquet_dataframe(data, notes)
        if options.get("columns"):
            frame = frame if frame.index.name is None else frame.reset_index()
            node, *kept = (
                find_column(each, list(frame.columns), frame.shape[1]) for each in options["columns"]
            )
            frame = (
                frame.iloc[:, [node, *kept]]
                if kept
                else frame.iloc[:, np.argsort(np.arange(frame.shape[1]) != node, kind="stable")]
            )
            frame = frame.set_index(frame.columns[0])
        return _from_frame(frame, graph, notes)
    return encoded(node_table_columns(graph, data, notes, **options), notes)


def _matrix_in(data: bytes, graph: Graph, options: Mapping[str, Any], notes: list[str]) -> Any:
    """The numbers in a file that names no nodes, or None for a table."""
    if data.startswith((b"\x93NUMPY", b"%%MatrixMarket")):
        from scipy.io import mminfo, mmread

        try:
            if data.startswith(b"\x93"):
                return _matrix(np.load(io.BytesIO(data), allow_pickle=False))
            rows, _, entries, *_ = mminfo(io.BytesIO(data))
            require_memory(8 * rows + 32 * entries, "the matrix that it declares", "check its size")
            return _matrix(mmread(io.BytesIO(data)))
        except InputError:
            raise
        except (ValueError, EOFError, OverflowError, RuntimeError) as error:
            raise InputError(
                f"it is damaged, or holds no matrix ({excerpt(str(error))}); save it again"
            ) from None
    if is_parquet(data) or is_workbook(data, options.get("sheet")):
        return None
    if data.startswith(b"PK\x03\x04"):
        return _matrix(sparse_matrix_in(data, or_dense=True))
    if options.get("columns") or options.get("header"):
        return None
    text = as_utf8(data, options.get("encoding"), [])
    table = read_cells(text, [], options.get("delimiter"), options.get("comments"))
    if not all(map(looks_numeric, table.row(0))) or (table.widths != table.widths[0]).any():
        return None
    firsts, _ = table.distinct(table.column(0))
    known = {name for spelling in node_spellings(graph).values() for name in spelling}
    if table.widths[0] > 1 and 2 * sum(
        name in known or str(integer_value(name)) in known for name in firsts
    ) > len(table):
        return None
    notes.append("it names no nodes, so its rows were taken in the graph's order")
    row_of, _, cells = table.cells()
    values = parse_weights(
        table, cells, lambda at: table.place(row_of[at]), options.get("decimal"), notes, in_matrix=True
    )
    return values.reshape(len(table), -1)
