"""Links from the graph objects of other libraries."""

import contextlib
import os
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats
from ierw_bench.formats.graphs.attributes import attribute_weights, node_attributes
from ierw_bench.formats.links import (
    Distances,
    Links,
    Place,
    WeightUse,
    as_weights,
    excerpt,
    matrix_direction,
    require_nodes,
)
from ierw_bench.formats.node_names import index_integers, index_names
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.tables.matrices import (
    DenseMatrix,
    adjacency_links,
    as_incidence,
    incidence_links,
    refuse_repeats,
)

_ACCEPTED = (
    "a networkx or igraph graph, an AnnData, a sparse matrix, a DataFrame, or an array or list of pairs"
)


def is_instance_from(x: Any, module: str, *kinds: str) -> bool:
    # An object can only come from a library that is loaded already, so none is imported to ask.
    return any(isinstance(x, getattr(sys.modules.get(module), kind, ())) for kind in kinds)


def is_sparse(x: Any) -> bool:
    return is_instance_from(x, "scipy.sparse", "sparray", "spmatrix")


def _matrix_format(x: Any, options: ReadOptions, has_names: bool) -> str | None:
    """What the options make of an array: "matrix", "incidence", or None if it need not be a matrix."""
    shape: tuple[int, ...] = getattr(x, "shape", ())
    # Rows of two or three numbers may be links.
    is_wide = len(shape) == 2 and shape[1] > 3
    is_square = is_wide and shape[0] == shape[1]
    if options.two_mode and len(shape) == 2 and (is_sparse(x) or is_wide or has_names):
        is_adjacency = shape[0] == shape[1] and not x.diagonal().any() and not (x != x.T).sum()
        return "matrix" if is_adjacency else "incidence"
    is_matrix = has_names or is_sparse(x) or (is_square and (options.directed or options.negative))
    return "matrix" if is_matrix else None


def _from_matrix(x: Any, use: WeightUse, format: str, notes: list[str], names: Any) -> Links:
    """From a dense or sparse matrix, with `format` "matrix" or "incidence"."""
    if not is_sparse(x):
        try:
            x = np.asarray(x)
        except ValueError:
            x = np.zeros(0)
        if x.ndim != 2 or x.dtype.kind not in "biuf":
            raise InputError(
                f"the format {format!r} needs rows of real numbers, all of one length; leave it out"
            )
    side, top = (None, None) if names is None else _matrix_names(names, x.shape, format)
    if not is_sparse(x):
        matrix = DenseMatrix(x.astype(np.float64), top, side, "row {}".format)
        return adjacency_links(matrix, use, notes) if format == "matrix" else incidence_links(matrix, notes)
    if format == "matrix" or x.ndim != 2:
        return sparse_links(x, use, side)
    require_nodes(sum(x.shape), "the matrix")
    links = _stored_entries(x, use)
    return as_incidence(links, side or range(x.shape[0]), top or range(x.shape[1]), notes)


def _matrix_names(names: Any, shape: tuple[int, ...], format: str) -> tuple[list[Hashable], list[Hashable]]:
    """The names of the rows, and those of the columns."""
    wanted = f"{shape[0]:,} names, one for each row"
    if format == "incidence":
        wanted = f"a pair of lists, with the names of the {shape[0]:,} rows and of the {shape[1]:,} columns"
    lists = []
    with contextlib.suppress(TypeError):
        for each in names if format == "incidence" else [names] * 2:
            if not isinstance(each, str | bytes | Set | Mapping):
                lists.append(each.tolist() if hasattr(each, "tolist") else list(each))
                refuse_repeats(lists[-1])
        if (
            len(lists) == 2
            and len(lists[0]) == shape[0]
            and (format == "matrix" or len(lists[1]) == shape[1])
        ):
            return lists[0], lists[1]
    raise InputError(f"names must be {wanted}, in order")


def object_links(
    x: Any, options: ReadOptions, notes: list[str], format: str | None = None, names: Any = None
) -> Links:
    """From any object but a DataFrame or an AnnData. `format` and `names` are those of `as_graph`."""
    if format not in ("matrix", "incidence"):
        format = _matrix_format(x, options, names is not None)
    if format:
        return _from_matrix(x, options.use, format, notes, names)
    if is_instance_from(x, "networkx", "Graph"):
        return _from_networkx(x, options, notes)
    if is_instance_from(x, "igraph", "Graph"):
        return _from_igraph(x, options, notes)
    if isinstance(x, str | bytes | os.PathLike):
        raise InputError(f"{excerpt(x)} is not a graph; read a file with read_graph")
    if isinstance(x, Mapping) or not isinstance(x, Iterable):
        raise InputError(f"cannot make a graph of a {type(x).__name__}; give {_ACCEPTED}")
    if hasattr(x, "__array__"):
        return _from_array(np.asarray(x), options, notes)
    # The order of a set of names changes from one process to the next.
    return _from_rows(sorted(x, key=repr) if isinstance(x, set | frozenset) else list(x), options, notes)


def sparse_links(matrix: Any, use: WeightUse, nodes: Sequence[Hashable] | None = None) -> Links:
    """A stored zero is a link only where the weights are distances."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"an adjacency matrix must be square, not of shape {matrix.shape}; "
            "if its rows and columns are two kinds of node, set two_mode to true"
        )
    require_nodes(matrix.shape[0], "the matrix")
    links = _stored_entries(matrix, use)
    links.nodes = range(matrix.shape[0]) if nodes is None else nodes
    links.one_way = matrix_direction(links.sources, links.targets)
    return links


def _stored_entries(matrix: Any, use: WeightUse) -> Links:
    """Links from rows to columns, as yet without nodes."""
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"an adjacency matrix must hold real numbers, not {matrix.dtype}")
    entries = matrix.tocoo().astype(np.float64)
    entries.sum_duplicates()
    # Blocks are padded with zeros that nobody chose to store.
    if use != "distances" or matrix.format == "bsr" or matrix.dtype.kind == "b":
        entries.eliminate_zeros()
    rows, columns = entries.row, entries.col
    return Links(
        (),
        rows,
        columns,
        entries.data,
        lambda index: f"row {rows[index]}, column {columns[index]}",
        mirrored=True,
    )


def _from_networkx(graph: Any, options: ReadOptions, notes: list[str]) -> Links:
    nodes = list(graph)
    position = {name: index for index, name in enumerate(nodes)}
    edges = list(graph.edges(data=True))
    ends = np.array([(position[u], position[v]) for u, v, _ in edges], dtype=np.int32).reshape(-1, 2)

    def place(index: int) -> str:
        return f"link {excerpt(edges[index][:2])}"

    weights = attribute_weights([data for _, _, data in edges], options, place, notes)
    attributes = node_attributes([data for _, data in graph.nodes(data=True)])
    return Links(nodes, ends[:, 0], ends[:, 1], weights, place, attributes, one_way=graph.is_directed())


def vertex_names(graph: Any, notes: list[str]) -> Sequence[Hashable]:
    """The names of an igraph graph's vertices, or their numbers."""
    key = next((key for key in ("name", "_nx_name") if key in graph.vs.attributes()), None)
    names = range(graph.vcount()) if key is None else graph.vs[key]
    if len(set(names)) == graph.vcount() and None not in names:
        return names
    notes.append("the vertices' names repeat or are missing, so the nodes go by number")
    return range(graph.vcount())


def _from_igraph(graph: Any, options: ReadOptions, notes: list[str]) -> Links:
    attributes = {name: tuple(graph.vs[name]) for name in graph.vs.attributes()}
    nodes = vertex_names(graph, notes)
    ends = np.array(graph.get_edgelist(), dtype=np.int32).reshape(-1, 2)
    names = graph.es.attributes()
    records = [
        dict(zip(names, row, strict=True)) for row in zip(*(graph.es[name] for name in names), strict=True)
    ]
    weights = attribute_weights(records, options, "edge {}".format, notes)
    return Links(
        nodes, ends[:, 0], ends[:, 1], weights, "edge {}".format, attributes, one_way=graph.is_directed()
    )


def _from_array(array: Any, options: ReadOptions, notes: list[str]) -> Links:
    if array.dtype.names or (array.dtype.kind not in "biuf" and array.ndim):
        return _from_rows(array.tolist(), options, notes)
    if not array.size:
        raise InputError("the graph has no nodes; give at least one link")
    refuse_adjacency(array)
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        hint = "transpose it" if array.ndim == 2 and len(array) in (2, 3) else f"give {_ACCEPTED}"
        raise InputError(
            f"an array of links has shape (E, 2) or (E, 3), not {array.shape}; {hint}, "
            "or for an incidence matrix give it to as_graph and set format to 'incidence'"
        )
    if array.shape[1] == 3 and len(array) > 3 and np.isin(array, (0, 1)).all():
        raise InputError(
            "an array of only 0 and 1 looks like an incidence matrix; give it to as_graph and set format to "
            "'incidence', or give links as a list of tuples"
        )
    if array.shape == (2, 3):
        notes.append(
            "read the 2 × 3 array as two weighted links (if its rows are sources and targets, transpose it)"
        )
    weights = array[:, 2].astype(np.float64) if array.shape[1] == 3 else None
    pairs = whole_to_integers(array[:, :2])
    if pairs.dtype.kind not in "iu":
        row = int(
            ((pairs % 1 != 0) if np.isfinite(pairs).all() else ~np.isfinite(pairs)).any(axis=1).argmax()
        )
        raise InputError(f"row {row}: {pairs[row].tolist()} are not node ids; use whole numbers below 2**53")
    return pair_links(pairs, weights, "row {}".format, notes)


def _from_rows(rows: list[Any], options: ReadOptions, notes: list[str]) -> Links:
    place = "item {}".format
    for index, row in enumerate(rows):
        if isinstance(row, set | frozenset):
            rows[index] = row = sorted(row, key=repr)
        if isinstance(row, str | bytes | Mapping) or not hasattr(row, "__len__") or len(row) not in (2, 3):
            refuse_adjacency(rows)
            raise InputError(f"{place(index)} is {excerpt(row)}; a link is (u, v) or (u, v, weight)")
        if any(name is None or (isinstance(name, float) and name != name) for name in (row[0], row[1])):
            raise InputError(f"{place(index)} is {excerpt(row)}, which lacks a name; drop it")
    if len(rows) == 3 and not isinstance(rows[0], tuple):
        refuse_adjacency(rows)
    thirds = [row[2] if len(row) == 3 else None for row in rows]
    if any(isinstance(third, Mapping) for third in thirds):
        records = [third if isinstance(third, Mapping) else {"weight": third} for third in thirds]
        weights = attribute_weights(records, options, place, notes)
    else:
        weights = None if options.use == "ignore" else as_weights(thirds, place, notes)
    return _named_links((name for row in rows for name in (row[0], row[1])), weights, place, notes)


def pair_links(pairs: Any, weights: Floats | Distances | None, place: Place, notes: list[str]) -> Links:
    """From an (E, 2) array of names."""
    if pairs.dtype.kind not in "iu":
        return _named_links(pairs.ravel().tolist(), weights, place, notes)
    distinct, positions = index_integers(pairs.ravel())
    return Links(distinct.tolist(), positions[::2], positions[1::2], weights, place, headings=("", ""))


def _named_links(
    ends: Iterable[Hashable], weights: Floats | Distances | None, place: Place, notes: list[str]
) -> Links:
    nodes, positions = index_names(ends)
    texts = {name for name in nodes if isinstance(name, str)}
    twin = next((name for name in nodes if isinstance(name, int) and str(name) in texts), None)
    if twin is not None:
        notes.append(f"the number {twin} and the text '{twin}' are two nodes (give all names one type)")
    return Links(nodes, positions[::2], positions[1::2], weights, place, headings=("", ""))


def whole_to_integers(values: Any) -> Any:
    """Floats that are all whole numbers as integers: ids become floats beside a column of weights."""
    if values.dtype.kind == "f" and (np.abs(values) <= 2**53).all() and (values % 1 == 0).all():
        return values.astype(np.int64)
    return values


def refuse_adjacency(rows: Any) -> None:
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
            "give a matrix to as_graph and set format to 'matrix', or give it as scipy.sparse.csr_array(x); "
            "give links as a list of tuples"
        )
