"""Links from the graph objects of other libraries."""

import os
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ierw_bench.errors import InputError
from ierw_bench.formats.headers import Column, choose_weight, end_columns, find_column
from ierw_bench.formats.links import Links, WeightUse, as_weights, require_nodes, shown
from ierw_bench.formats.names import index_integers, index_names
from ierw_bench.graph import Floats, Ints

_ACCEPTED = (
    "a networkx or igraph graph, a SciPy sparse matrix, a DataFrame, an (E, 2) array or a list of pairs"
)


def links_of(x: Any, use: WeightUse, weight_column: Column | None, notes: list[str]) -> Links:
    # An object can only come from a library that is loaded already, so none is imported to ask.
    def is_a(module: str, *kinds: str) -> bool:
        return any(isinstance(x, getattr(sys.modules.get(module), kind, ())) for kind in kinds)

    if is_a("networkx", "Graph"):
        return _from_networkx(x, use, weight_column, notes)
    if is_a("igraph", "Graph"):
        return _from_igraph(x, use, weight_column, notes)
    if is_a("scipy.sparse", "sparray", "spmatrix"):
        return from_sparse(x, use)
    if is_a("pandas", "DataFrame"):
        return from_frame(x, use, None, weight_column, notes)
    if isinstance(x, str | bytes | os.PathLike):
        raise InputError(f"{shown(x)} is not a graph; read a file with read_graph")
    if isinstance(x, Mapping) or not isinstance(x, Iterable):
        raise InputError(f"cannot make a graph of a {type(x).__name__}; give {_ACCEPTED}")
    if hasattr(x, "__array__"):
        return _from_array(np.asarray(x), use, weight_column, notes)
    # The order of a set of names changes from one process to the next.
    return _from_rows(
        sorted(x, key=repr) if isinstance(x, set | frozenset) else list(x), use, weight_column, notes
    )


def attribute_weights(
    records: Sequence[Mapping[Any, Any]],
    use: WeightUse,
    weight_column: Column | None,
    place: Callable[[int], str],
    notes: list[str],
) -> Floats | None:
    """The weights among each link's named attributes."""
    if use == "ignore":
        return None
    examples = {name: value for record in records for name, value in record.items() if value is not None}
    names = list(examples)
    if weight_column is not None:
        chosen: int | None = find_column(weight_column, names, len(names), "link attribute")
    else:
        numeric = [isinstance(value, Real) and not isinstance(value, bool) for value in examples.values()]
        chosen = names.index("weight") if "weight" in names and use == "strengths" else None
        if chosen is None:
            chosen = choose_weight(names, numeric, use, notes)
    if chosen is None:
        return None
    return as_weights([record.get(names[chosen]) for record in records], place, notes)


def node_attributes(records: Sequence[Mapping[Any, Any]]) -> dict[str, tuple[Any, ...]]:
    names = dict.fromkeys(name for record in records for name in record)
    return {str(name): tuple(record.get(name) for record in records) for name in names}


def from_sparse(matrix: Any, use: WeightUse, nodes: Sequence[Hashable] | None = None) -> Links:
    """A stored zero is a link only where the weights are distances."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"an adjacency matrix must be square, not of shape {matrix.shape}; "
            "for a bipartite graph B, give scipy.sparse.bmat([[None, B], [B.T, None]])"
        )
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"an adjacency matrix must hold real numbers, not {matrix.dtype}")
    require_nodes(matrix.shape[0], "the matrix")
    entries = matrix.tocoo().astype(np.float64)
    entries.sum_duplicates()
    # Blocks are padded with zeros that nobody chose to store.
    if use != "distances" or matrix.format == "bsr" or matrix.dtype.kind == "b":
        entries.eliminate_zeros()
    rows, columns = entries.row, entries.col
    return Links(
        range(matrix.shape[0]) if nodes is None else nodes,
        rows,
        columns,
        entries.data,
        lambda index: f"row {rows[index]}, column {columns[index]}",
        mirrored=True,
    )


def from_frame(
    frame: Any,
    use: WeightUse,
    columns: Sequence[Column] | None,
    weight_column: Column | None,
    notes: list[str],
) -> Links:
    header = list(frame.columns)
    numeric = [dtype.kind in "iuf" for dtype in frame.dtypes]
    if columns is None and len(header) == len(frame) > 1 and set(header) == set(frame.index):
        default_labels = header == list(range(len(header)))
        if not default_labels or len(header) > 3:
            return _from_adjacency_frame(frame, use)
        _refuse_adjacency(frame.to_numpy())
    if len(header) < 2:
        raise InputError("a table of links needs two columns, such as 'source' and 'target'")
    if columns is not None:
        ends = tuple(find_column(column, header, len(header)) for column in columns)
    else:
        ends = end_columns(header, weak=True) or (0, 1)
        if len(header) > 2 and not end_columns(header, weak=True) and header[:2] != [0, 1]:
            notes.append(f"took {shown(header[0])} and {shown(header[1])} as the ends of the links")

    def place(index: int) -> str:
        return f"row {shown(frame.index[index])}"

    sides = [frame.iloc[:, end] for end in ends]
    for side in sides:
        if side.isna().any():
            raise InputError(
                f"{place(int(side.isna().argmax()))} has no name in column {shown(side.name)}; "
                "drop the row, or if the name is 'NA', read the table with keep_default_na=False"
            )
    if all(side.dtype.kind in "iuf" for side in sides):
        arrays = [_whole(side.to_numpy()) for side in sides]
    else:
        arrays = [side.to_numpy(dtype=object) for side in sides]
    pairs = np.stack(arrays, axis=1, dtype=None if arrays[0].dtype == arrays[1].dtype else object)

    others = [index for index in range(len(header)) if index not in ends]
    chosen = None
    if weight_column is not None and use != "ignore":
        chosen = find_column(weight_column, header, len(header))
    elif others:
        names, are_numbers = [header[index] for index in others], [numeric[index] for index in others]
        found = choose_weight(names, are_numbers, use, notes, lone_is_weight=True)
        chosen = None if found is None else others[found]
    weights = None
    if chosen is not None and numeric[chosen]:
        weights = frame.iloc[:, chosen].to_numpy(dtype=np.float64, na_value=np.nan)
    elif chosen is not None:
        weights = as_weights(frame.iloc[:, chosen].to_numpy(dtype=object, na_value=np.nan), place, notes)
    return _from_pairs(pairs, weights, place, notes)


def _from_adjacency_frame(frame: Any, use: WeightUse) -> Links:
    from scipy.sparse import coo_array

    try:
        values = frame.loc[:, frame.index].to_numpy(dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("this DataFrame is labelled like an adjacency matrix, but holds text") from None
    return from_sparse(coo_array(values), use, frame.index.tolist())


def _from_networkx(graph: Any, use: WeightUse, weight_column: Column | None, notes: list[str]) -> Links:
    nodes = list(graph)
    position = {name: index for index, name in enumerate(nodes)}
    edges = list(graph.edges(data=True))
    ends = np.array([(position[u], position[v]) for u, v, _ in edges], dtype=np.int32).reshape(-1, 2)

    def place(index: int) -> str:
        return f"link {shown(edges[index][:2])}"

    weights = attribute_weights([data for _, _, data in edges], use, weight_column, place, notes)
    attributes = node_attributes([data for _, data in graph.nodes(data=True)])
    return Links(nodes, ends[:, 0], ends[:, 1], weights, place, attributes)


def _from_igraph(graph: Any, use: WeightUse, weight_column: Column | None, notes: list[str]) -> Links:
    attributes = {name: tuple(graph.vs[name]) for name in graph.vs.attributes()}
    nodes: Sequence[Hashable] = attributes.get("name") or attributes.get("_nx_name") or range(graph.vcount())
    if len(set(nodes)) < graph.vcount() or None in nodes:
        notes.append("the vertices' names repeat or are missing, so the nodes go by number")
        nodes = range(graph.vcount())
    ends = np.array(graph.get_edgelist(), dtype=np.int32).reshape(-1, 2)
    names = graph.es.attributes()
    records = [
        dict(zip(names, row, strict=True)) for row in zip(*(graph.es[name] for name in names), strict=True)
    ]
    weights = attribute_weights(records, use, weight_column, "edge {}".format, notes)
    return Links(nodes, ends[:, 0], ends[:, 1], weights, "edge {}".format, attributes)


def _from_array(array: Any, use: WeightUse, weight_column: Column | None, notes: list[str]) -> Links:
    if array.dtype.names or (array.dtype.kind not in "biuf" and array.ndim):
        return _from_rows(array.tolist(), use, weight_column, notes)
    if not array.size:
        raise InputError("the graph has no nodes; give at least one link")
    _refuse_adjacency(array)
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        hint = "transpose it" if array.ndim == 2 and len(array) in (2, 3) else f"give {_ACCEPTED}"
        raise InputError(f"an array of links has shape (E, 2) or (E, 3), not {array.shape}; {hint}")
    if array.shape == (2, 3):
        notes.append(
            "read the 2 × 3 array as two weighted links (if its rows are sources and targets, transpose it)"
        )
    weights = array[:, 2].astype(np.float64) if array.shape[1] == 3 else None
    pairs = _whole(array[:, :2])
    if pairs.dtype.kind not in "iu":
        row = int(
            ((pairs % 1 != 0) if np.isfinite(pairs).all() else ~np.isfinite(pairs)).any(axis=1).argmax()
        )
        raise InputError(f"row {row}: {pairs[row].tolist()} are not node ids; use whole numbers below 2**53")
    return _from_pairs(pairs, weights, "row {}".format, notes)


def _from_rows(rows: list[Any], use: WeightUse, weight_column: Column | None, notes: list[str]) -> Links:
    place = "item {}".format
    for index, row in enumerate(rows):
        if isinstance(row, set | frozenset):
            rows[index] = row = sorted(row, key=repr)
        if isinstance(row, str | bytes | Mapping) or not hasattr(row, "__len__") or len(row) not in (2, 3):
            _refuse_adjacency(rows)
            raise InputError(f"{place(index)} is {shown(row)}; a link is (u, v) or (u, v, weight)")
        if any(name is None or (isinstance(name, float) and name != name) for name in (row[0], row[1])):
            raise InputError(f"{place(index)} is {shown(row)}, which lacks a name; drop it")
    if len(rows) == 3 and not isinstance(rows[0], tuple):
        _refuse_adjacency(rows)
    thirds = [row[2] if len(row) == 3 else None for row in rows]
    if any(isinstance(third, Mapping) for third in thirds):
        records = [third if isinstance(third, Mapping) else {"weight": third} for third in thirds]
        weights = attribute_weights(records, use, weight_column, place, notes)
    else:
        weights = None if use == "ignore" else as_weights(thirds, place, notes)
    nodes, positions = index_names(name for row in rows for name in (row[0], row[1]))
    _note_number_and_text(nodes, notes)
    return Links(nodes, positions[::2], positions[1::2], weights, place)


def _from_pairs(pairs: Any, weights: Floats | None, place: Callable[[int], str], notes: list[str]) -> Links:
    positions: Ints
    if pairs.dtype.kind in "iu":
        distinct, positions = index_integers(pairs.ravel())
        nodes = distinct.tolist()
    else:
        nodes, positions = index_names(pairs.ravel().tolist())
        _note_number_and_text(nodes, notes)
    return Links(nodes, positions[::2], positions[1::2], weights, place)


def _note_number_and_text(nodes: list[Hashable], notes: list[str]) -> None:
    texts = {name for name in nodes if isinstance(name, str)}
    twin = next((name for name in nodes if isinstance(name, int) and str(name) in texts), None)
    if twin is not None:
        notes.append(f"the number {twin} and the text '{twin}' are two nodes (give all names one type)")


def _whole(values: Any) -> Any:
    """Floats that are all whole numbers as integers: ids become floats beside a column of weights."""
    if values.dtype.kind == "f" and (np.abs(values) <= 2**53).all() and (values % 1 == 0).all():
        return values.astype(np.int64)
    return values


def _refuse_adjacency(rows: Any) -> None:
    """A dense square array is refused unless it can only be two or three links."""
    try:
        array = np.asarray(rows)
    except ValueError:
        return
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.dtype.kind not in "biuf":
        return
    # Read as links, a matrix with an empty diagonal has node 0 in its first two rows, and a last weight of 0.
    if len(array) > 3 or (len(array) == 3 and (not array.diagonal().any() or (array == array.T).all())):
        raise InputError(
            f"a dense {len(array)} × {len(array)} array may be an adjacency matrix or a list of links; "
            "give a matrix as scipy.sparse.csr_array(x), and links as a list of tuples"
        )
