"""Write partitions, embeddings and graphs, each atomically and in the format that its suffix names."""

import contextlib
import gzip
import io
import math
import re
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from itertools import chain
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from ierw_bench.core.errors import InputError, counted, notify
from ierw_bench.core.graph import Floats, Graph, arc_links, arc_strengths
from ierw_bench.formats.atomic import atomic_path, check_writable
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.text.formulas import as_text
from ierw_bench.formats.workbooks.xlsx_output import check_fits, write_xlsx

_DELIMITERS = {".tsv": "\t", ".csv": ",", ".txt": "\t", ".labels": "\t", ".dat": "\t", "": "\t"}
TABLES = (*_DELIMITERS, ".parquet")
NETWORKS = (".graphml", ".gexf")
PARTITIONS = (*TABLES, ".xlsx", *NETWORKS)
EMBEDDINGS = (*TABLES, ".xlsx", ".npy")
GRAPHS = (".edges", ".edgelist", *TABLES, *NETWORKS)

# Enough to make each write cheap, while the text of one chunk stays at a few megabytes.
_ROWS_AT_ONCE = 100_000
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# networkx and Gephi give these node attributes a meaning of their own.
_GEXF_RESERVED = ("id", "label", "pid", "parents", "spells", "slices", "viz", "start", "end")
# Gephi draws a node with a radius of 10 unless told otherwise, and a drawing looks right with about six
# radii between neighbours. Its older versions cut off what lies more than 5,000 from the middle.
_RADIUS, _SPACING, _WIDEST = 10.0, 60.0, 9_000.0


class NodeDrawing(NamedTuple):
    """Each node's position, as an N × 2 array at any scale, and its colour, as "#rrggbb"."""

    positions: Floats
    colours: Sequence[str]


def check_output(path: Path, suffixes: Collection[str]) -> None:
    """Refuse a path that could not be written, before the work begins."""
    suffix = _suffix(path)
    if suffix not in suffixes or (path.suffix.lower() == ".gz" and suffix in (".parquet", ".npy", ".xlsx")):
        raise InputError(f"cannot write {path}: end its name in one of {', '.join(filter(None, suffixes))}")
    check_writable(path)


def check_names(path: Path, graph: Graph) -> None:
    """Refuse a graph that this format cannot hold, before the work begins."""
    if _suffix(path) == ".xlsx":
        values = chain(graph.nodes, graph.attributes, *graph.attributes.values())
        check_fits(path, graph.n_nodes, 2 + len(graph.attributes), values)
    if _suffix(path) in (*NETWORKS, ".xlsx"):
        for name in graph.nodes:
            if _NOT_XML.search(str(name)):
                raise InputError(f"cannot write {path}: XML cannot hold the name {excerpt(name)}; write TSV")


def print_nodes(
    stream: TextIO, names: Sequence[Hashable], columns: Mapping[str, Any], delimiter: str = "\t"
) -> None:
    """A header and a row for each node. Text is quoted only where reading it back needs it."""
    header = _cells([as_text(name) for name in ("node", *columns)], delimiter).tolist()
    cells = (
        _cells(["" if value is None else as_text(value) for value in values], delimiter, bare_if_empty=True)
        if values.dtype.kind in "OU"
        else values
        for values in _arrays(columns).values()
    )
    _print_rows(stream, header, [_cells(names, delimiter), *cells], delimiter)


def write_nodes(path: Path, names: Sequence[Hashable], columns: Mapping[str, Any]) -> None:
    """A table with a row for each node. Each column is an array."""
    if _suffix(path) == ".parquet":
        _write_parquet(path, {"node": _uniform_array(names), **columns})
    elif _suffix(path) == ".xlsx":
        lists = {name: values.tolist() for name, values in columns.items()}
        write_xlsx(path, {"node": list(map(str, names)), **lists})
    else:
        with _text_file(path) as stream:
            print_nodes(stream, [as_text(name) for name in names], columns, _DELIMITERS[_suffix(path)])


def write_partition(
    path: Path,
    graph: Graph,
    node_columns: Mapping[str, Any],
    link_columns: Mapping[str, Any],
    drawing: NodeDrawing | None = None,
) -> None:
    """The graph's attributes come along. Only `NETWORKS` hold the links' columns and the drawing."""
    if _suffix(path) in NETWORKS:
        _write_network(path, graph, node_columns, _arc_columns(graph, link_columns), drawing)
    else:
        write_nodes(path, graph.nodes, with_attributes(graph, node_columns, ("node",)))


def side_column(graph: Graph) -> dict[str, Any]:
    return {} if graph.sides is None else {"side": graph.sides.astype(np.int64)}


def with_attributes(graph: Graph, columns: Mapping[str, Any], reserved: Collection[str]) -> dict[str, Any]:
    """The columns, the sides, and then the attributes. One whose name is taken gets the prefix `input_`."""
    columns = _arrays(columns) | side_column(graph)
    # Gephi, and our own readers, do not tell "Community" from "community".
    taken = {name.casefold() for name in (*columns, *reserved)}
    joined = dict(columns)
    for given, values in graph.attributes.items():
        name = _NOT_XML.sub("", given)
        while name.casefold() in taken or (name != given and name in graph.attributes):
            name = f"input_{name}"
        taken.add(name.casefold())
        joined[name] = np.array(_of_one_type(values), dtype=object)
    return joined


def write_embedding(path: Path, graph: Graph, embedding: Floats) -> None:
    if _suffix(path) == ".npy":
        with atomic_path(path) as temporary, temporary.open("wb") as file:
            np.save(file, embedding)
    else:
        write_nodes(path, graph.nodes, {f"x{axis + 1}": values for axis, values in enumerate(embedding.T)})


def print_links(stream: TextIO, graph: Graph, delimiter: str = " ") -> None:
    """An edge list. With spaces it has no header, so that any tool reads it."""
    columns = _link_table(graph, _cells(graph.nodes, delimiter))
    header = list(columns)
    if delimiter == " ":
        header = ["#", *header] if "weight" in header else []
    _print_rows(stream, header, list(columns.values()), delimiter)


def write_graph(path: Path, graph: Graph, node_columns: Mapping[str, Any]) -> None:
    suffix = _suffix(path)
    if suffix in NETWORKS:
        weights = graph.arc_weights if graph.directed else graph.weights
        _write_network(path, graph, node_columns, {} if weights is None else {"weight": weights})
    elif suffix == ".parquet":
        _write_parquet(path, _link_table(graph, _uniform_array(graph.nodes)))
    else:
        with _text_file(path) as stream:
            print_links(stream, graph, {".csv": ",", ".tsv": "\t"}.get(suffix, " "))


def _arrays(columns: Mapping[str, Any]) -> dict[str, Any]:
    """A column that is a list may hold text and None, which an array of objects keeps as they are."""
    return {
        name: np.array(values, dtype=object) if isinstance(values, list) else values
        for name, values in columns.items()
    }


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


@contextlib.contextmanager
def _text_file(path: Path) -> Iterator[TextIO]:
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        packed = path.suffix.lower() == ".gz"
        raw: Any = gzip.GzipFile("", "wb", 6, file, mtime=0) if packed else file
        with io.TextIOWrapper(raw, encoding="utf-8", newline="") as stream:
            yield stream


def _cells(names: Sequence[Hashable], delimiter: str, *, bare_if_empty: bool = False) -> Any:
    # A spreadsheet may split a TSV file at commas or semicolons too, which would lay a formula bare.
    empty = "" if bare_if_empty else "|^$"
    needs_quotes = re.compile(rf'[{delimiter}\t\r\n"]|^[\s#%{{]|\s${empty}|[,;]\s*[=+\-@]')
    texts = (str(name) for name in names)
    quoted = ['"' + text.replace('"', '""') + '"' if needs_quotes.search(text) else text for text in texts]
    return np.array(quoted, dtype=object)


def _print_rows(stream: TextIO, header: list[str], columns: list[Any], delimiter: str) -> None:
    """Not the `csv` module, which would leave a name such as #python bare, to be read back as a comment."""
    if header:
        stream.write(delimiter.join(header) + "\n")
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        chunks = [map(str, column[start : start + _ROWS_AT_ONCE].tolist()) for column in columns]
        stream.write("\n".join(map(delimiter.join, zip(*chunks, strict=True))) + "\n")


def _link_table(graph: Graph, names: Any) -> dict[str, Any]:
    """A node without links is written as a loop, which is how an edge list can hold it.

    In a two-mode list the column gives the side, so it can hold no such node.
    """
    ends, weights = (graph.edges, graph.weights) if graph.arcs is None else (graph.arcs, graph.arc_weights)
    isolated = np.flatnonzero(graph.degrees == 0)
    if graph.sides is not None and graph.arcs is None:
        ends = np.where(graph.sides[ends[:, :1]] == 0, ends, ends[:, ::-1])
        if len(isolated):
            notify(f"a two-mode list cannot hold {counted(len(isolated), 'node')} without links; GraphML can")
            isolated = isolated[:0]
    sources, targets = (names[np.concatenate([end, isolated])] for end in ends.T)
    columns = {"source": sources, "target": targets}
    if weights is not None:
        columns["weight"] = np.concatenate([weights, np.ones(len(isolated))])
    return columns


def _arc_columns(graph: Graph, link_columns: Mapping[str, Any]) -> Mapping[str, Any]:
    """Columns with a value a link, as columns with a value an arc. Each arc keeps its own input weight."""
    if graph.arcs is None:
        return link_columns
    links = arc_links(graph)
    columns = {name: values[links] for name, values in link_columns.items()}
    if graph.arc_weights is not None:
        factor = columns["weight"] / graph.strengths[links] if "weight" in columns else 1
        columns |= {"weight": arc_strengths(graph) * factor, "input_weight": graph.arc_weights}
    return columns


def _uniform_array(names: Sequence[Hashable]) -> Any:
    if all(type(name) is int and abs(name) < 2**63 for name in names):
        return np.array(names, dtype=np.int64)
    return np.array([str(name) for name in names], dtype=object)


def _write_parquet(path: Path, columns: Mapping[str, Any]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with atomic_path(path) as temporary, temporary.open("wb") as file:
        pq.write_table(pa.table(dict(columns)), file)


def _write_network(
    path: Path,
    graph: Graph,
    node_columns: Mapping[str, Any],
    link_columns: Mapping[str, Any],
    drawing: NodeDrawing | None = None,
) -> None:
    import networkx as nx

    is_gexf = _suffix(path) == ".gexf"
    drawn = {} if drawing is None else _drawing_columns(drawing, is_gexf)
    arrays = with_attributes(graph, {**node_columns, **drawn}, _GEXF_RESERVED if is_gexf else ("id",))
    columns = {name: values.tolist() for name, values in arrays.items()}
    names = list(map(str, graph.nodes))
    network = nx.DiGraph() if graph.directed else nx.Graph()
    network.add_nodes_from(
        (name, {key: values[at] for key, values in columns.items() if values[at] is not None})
        for at, name in enumerate(names)
    )
    links = {name: values.tolist() for name, values in link_columns.items()}
    network.add_edges_from(
        (names[u], names[v], {key: values[at] for key, values in links.items()})
        for at, (u, v) in enumerate((graph.edges if graph.arcs is None else graph.arcs).tolist())
    )
    # networkx compresses a file whose name ends in .gz.
    with atomic_path(path) as temporary:
        (nx.write_gexf if is_gexf else nx.write_graphml)(network, str(temporary))


def _drawing_columns(drawing: NodeDrawing, is_gexf: bool) -> dict[str, Any]:
    """The attributes from which Gephi draws the nodes, at the scale that it expects."""
    points = np.asarray(drawing.positions, dtype=np.float64)
    roomy = _SPACING * math.sqrt(len(points))
    width = min(roomy, _WIDEST)
    middle, extent = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()
    points = ((points - middle) * (width / (extent or 1))).round(3)
    colours = np.array([list(bytes.fromhex(colour[1:])) for colour in drawing.colours])
    if not is_gexf:
        return dict(zip("xyrgb", (*points.T, *colours.T), strict=True))
    size = round(_RADIUS * width / roomy, 3)
    looks = [
        {"position": {"x": x, "y": y, "z": 0.0}, "color": {"r": r, "g": g, "b": b, "a": 1.0}, "size": size}
        for (x, y), (r, g, b) in zip(points.tolist(), colours.tolist(), strict=True)
    ]
    return {"viz": np.array(looks)}


def _of_one_type(values: Sequence[Any]) -> list[Any]:
    """An attribute's values as one type, which XML and Parquet demand, with None where there is none."""
    values = [None if isinstance(value, float) and math.isnan(value) else value for value in values]
    present = [value for value in values if value is not None]
    convert: Any
    if all(isinstance(value, bool | np.bool_) for value in present):
        convert = bool
    elif all(isinstance(value, Integral) for value in present):
        convert = int if all(abs(int(value)) < 2**63 for value in present) else str
    elif all(isinstance(value, Real) for value in present):
        convert = float
    else:
        # A set's own order would change from one run to the next.
        values = [sorted(value, key=str) if isinstance(value, set | frozenset) else value for value in values]
        return [None if value is None else _NOT_XML.sub("\ufffd", str(value)) for value in values]
    return [None if value is None else convert(value) for value in values]
