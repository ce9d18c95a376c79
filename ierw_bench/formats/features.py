"""Node features from arrays, tables, files, attributes or an AnnData, as one matrix with a row a node."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any, cast

import numpy as np

from ierw_bench.core.errors import InputError, counted, notify, unknown_name
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.formats.feature_columns import Features, as_matrix, cleaned, encoded
from ierw_bench.formats.feature_files import parquet_features, unnamed_rows
from ierw_bench.formats.graphs.anndata_objects import column_values, is_h5ad, opened_h5ad
from ierw_bench.formats.graphs.objects import is_instance_from
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.node_names import integer_value
from ierw_bench.formats.node_table import node_table_columns
from ierw_bench.formats.partitions.label_tables import Memberships, names_nodes
from ierw_bench.formats.partitions.matching import match_names, node_spellings
from ierw_bench.formats.tables.parquet import is_parquet
from ierw_bench.formats.text.files import read_unpacked, reporting_on
from ierw_bench.formats.text.headers import counts_rows, heads_row_names

_FORMS = "an array, a sparse matrix, a DataFrame, a file, or names of node attributes"


def with_features(graph: Graph, features: Any, source: Any = None, **table_options: Any) -> Graph:
    """The graph with these features. `source` is the file or the object that the graph was made from.

    `table_options` are those of `with_node_table`, for a file. An array is copied only if need be.
    """
    if features is None:
        return graph
    from_file = isinstance(source, str | os.PathLike)
    is_attribute = isinstance(features, str) and features in graph.attributes
    may_be_key = isinstance(features, str) and not is_attribute
    if may_be_key and from_file and is_h5ad(source):
        with opened_h5ad(source) as cells:
            return with_features(graph, features, cells, **table_options)
    keys = [*source.obsm, "X"] if is_instance_from(source, "anndata", "AnnData") else []
    is_key = may_be_key and features in keys
    is_path = isinstance(features, str | os.PathLike) and not (is_attribute or is_key)
    if is_path and _means_a_file(features, graph):
        with reporting_on(features, table_options.get("sheet")) as notes:
            return _with_file(graph, read_unpacked(features)[0], table_options, from_file, notes)
    for name, value in table_options.items():
        if value is not None and name != "encoding":
            raise InputError(f"{name} applies only to a file of features; leave it out")
    notes = []
    if is_key:
        found = _from_cells(source, features, graph, notes)
    elif isinstance(features, str):
        names = [features] if is_attribute else [name.strip() for name in features.split(",")]
        found = _from_attributes(names, graph, keys, notes)
    else:
        found = _from_object(features, graph, notes)
    graph = _attached(graph, found, notes)
    if notes:
        notify(f"features: {'; '.join(notes)}")
    return graph


def _with_file(
    graph: Graph, data: bytes, options: Mapping[str, Any], may_grow: bool, notes: list[str]
) -> Graph:
    if is_parquet(data):
        found = _from_frame(parquet_features(data, options.get("columns"), notes), graph, notes)
    elif (unnamed := unnamed_rows(data, graph, options, notes)) is None:
        found = encoded(node_table_columns(graph, data, notes, **options), notes)
        # Cora's file ends in the known groups, which must not become a feature unnoticed.
        words = next((name for name in found.names or () if re.match(r"column [0-9]+=", name)), None)
        if words and not options.get("columns"):
            notes.append(f"took the words in {words.partition('=')[0]} as features too (or set columns)")
    else:
        if may_grow:
            graph = _with_lone_nodes(graph, unnamed.values.shape[0], notes)
        if not _numbers_of(graph):
            first = ", ".join(map(excerpt, graph.nodes[:3]))
            notes.append(f"took its rows in the order of the graph's nodes, which starts {first}")
        found = Features(_by_row(unnamed.values, graph, notes), unnamed.names)
    return _attached(graph, found, notes)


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
    matrix = as_matrix(values.to_memory() if hasattr(values, "to_memory") else values)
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
    return Features(_by_row(as_matrix(x), graph, notes), None)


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
    """Whether row i is node i: the numbers start at 0, and have the gaps that nodes without links leave."""
    return 0 in ids and len(ids) <= max(ids) < rows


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


def _with_names_as_index(frame: Any, spellings: dict[str, dict[str, int]]) -> Any:
    """Where the index only counts the rows, a column such as `name` takes its place."""
    if frame.index.name is not None or not counts_rows(frame.index) or frame.shape[1] < 2:
        return frame
    for at, name in enumerate(frame.columns[:100]):
        column = frame.iloc[:, at]
        may_name = names_nodes(name) or heads_row_names(name) or (at == 0 and column.dtype.kind == "O")
        texts = set(map(str, column)) if may_name and column.is_unique else ()
        if any(not spelling.keys().isdisjoint(texts) for spelling in spellings.values()):
            return frame.set_index(column).iloc[:, np.arange(frame.shape[1]) != at]
    return frame


def _row_of_each_node(
    index: Any, graph: Graph, spellings: dict[str, dict[str, int]], notes: list[str]
) -> Ints:
    """Rows are matched by name. A node without one gets −1."""
    if not index.is_unique:
        raise InputError(f"the features have two rows for {excerpt(index[index.duplicated()][0])}; keep one")
    try:
        named = Memberships(list(map(str, index.tolist())), [], heading=index.name)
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
    if absent := int(np.count_nonzero(rows < 0)):
        example = excerpt(graph.nodes[rows.argmin()])
        notes.append(f"it has no row for {counted(absent, 'node')} of the graph, such as {example}")
    return rows


def _from_frame(frame: Any, graph: Graph, notes: list[str]) -> Features:
    spellings = node_spellings(graph)
    frame = _with_names_as_index(frame, spellings)
    rows = _row_of_each_node(frame.index, graph, spellings, notes)
    absent, names = rows < 0, list(map(str, frame.columns))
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
            as_matrix(diags(~absent, dtype=np.float32) @ frame.sparse.to_coo().tocsr()[rows]), names
        )
    is_single = all(dtype == np.float32 for dtype in frame.dtypes)
    values = frame.to_numpy() if is_single else frame.to_numpy(dtype=np.float64, na_value=np.nan)
    if not np.array_equal(rows, np.arange(len(values))):
        values = values[rows]
        values[absent] = np.nan
    return Features(values, names)
