"""The two ways in: `as_graph` for objects and `read_graph` for files."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

from ierw_bench.errors import InputError, notify, unknown_name
from ierw_bench.formats.edge_list import read_adjacency_list, read_edge_list
from ierw_bench.formats.gml import read_gml
from ierw_bench.formats.headers import check_columns
from ierw_bench.formats.links import WeightUse, checked_weight_use, fold
from ierw_bench.formats.matrices import read_grid, read_matrix_market, read_npz
from ierw_bench.formats.numbers import DecimalMark
from ierw_bench.formats.objects import from_frame, links_of
from ierw_bench.formats.pajek import read_pajek
from ierw_bench.formats.parquet import is_parquet, read_frame
from ierw_bench.formats.source import as_utf8, load, reporting, suffix_of
from ierw_bench.formats.table import read_table
from ierw_bench.formats.xml_graphs import read_xml
from ierw_bench.graph import Graph

Format = Literal["edges", "adjlist", "matrix", "gml", "graphml", "gexf", "pajek", "mtx", "npz", "parquet"]

_SIGNATURES = {
    "graphml": rb"\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?(?:graphml|gexf|html)\b)",
    "mtx": rb"\s*%+\s*MatrixMarket",
    "pajek": rb"(?:\s|[%#][^\r\n]*)*+\*(?:vertices|network)\b",
    "gml": rb'(?:\s|#[^\r\n]*|(?!graph\b)\w+[ \t]+(?:"[^"]*"|[\d.]+))*+graph\s*\[',
}
_SUFFIXES = {
    ".adjlist": "adjlist",
    ".gexf": "gexf",
    ".gml": "gml",
    ".graphml": "graphml",
    ".mtx": "mtx",
}
# Files that would otherwise pass for edge lists of nonsense.
_FOREIGN = {
    "JSON": rb'\s*(?:\{\s*"[^"]*"\s*:|\[\s*[\[{])',
    "Graphviz DOT": rb'\s*(?:strict\s+)?(?:di)?graph\b[^\r\n{]*\s*\{(?![\'"]\w+[\'"]:|\})',
    "UCINET DL": rb"\s*dl\s*,?\s*n\s*=",
    "GDF": rb"\s*nodedef>",
    "DIMACS": rb"(?:\s|c\b[^\r\n]*)*+p (?:edge|sp|col|max|min) +\d+ +\d+",
    "a Git LFS pointer, not the data": rb"version https://git-lfs",
}
_TABLE_OPTIONS = ("delimiter", "comments", "encoding")
_OPTIONS = {
    "edges": (*_TABLE_OPTIONS, "header", "columns", "weight_column", "decimal"),
    "adjlist": _TABLE_OPTIONS,
    "matrix": (*_TABLE_OPTIONS, "decimal"),
    "gml": ("encoding", "weight_column"),
    "graphml": ("encoding", "weight_column"),
    "gexf": ("encoding", "weight_column"),
    "pajek": ("encoding",),
    "mtx": ("encoding",),
    "npz": (),
    "parquet": ("columns", "weight_column"),
}


def as_graph(x: Any, *, weights: WeightUse | None = None, weight_column: str | int | None = None) -> Graph:
    """Convert a networkx or igraph graph, a SciPy sparse matrix, a DataFrame, an array or a list of links.

    `weights` is "strengths" (the default), "distances" or "ignore". A `Graph` keeps its own unless told.
    """
    use = checked_weight_use("strengths" if weights is None else weights)
    if isinstance(x, Graph):
        if weights is None or x.weights is None or use == x.weight_kind:
            return x
        return replace(x, weights=None) if use == "ignore" else replace(x, weight_kind=use)
    notes: list[str] = []
    graph = fold(links_of(x, use, weight_column, notes), use, notes)
    if notes:
        notify("; ".join(notes))
    return graph


def read_graph(
    path: str | os.PathLike[str],
    *,
    weights: WeightUse = "strengths",
    format: Format | None = None,
    columns: Sequence[str | int] | None = None,
    weight_column: str | int | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    comments: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
) -> Graph:
    """Read a graph from a file, which may be compressed, or from standard input for "-".

    What is left at None is worked out from the file; one notice says what was assumed or folded. `columns`
    gives the two ends of a link and `weight_column` its weight, by name or by number from 1.
    """
    use = checked_weight_use(weights)
    if format is not None and format not in get_args(Format):
        raise InputError(unknown_name("format", format, get_args(Format)))
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    check_columns(columns, "the two ends of a link")
    options = {
        "columns": columns,
        "weight_column": weight_column,
        "header": header,
        "delimiter": delimiter,
        "comments": comments,
        "decimal": decimal,
        "encoding": encoding,
    }
    given = [name for name, value in options.items() if value is not None]

    with reporting(path) as notes:
        data = load(path)
        kind = format or _binary_format(data, suffix_of(path))
        if kind not in ("parquet", "npz"):
            data = as_utf8(data, encoding, notes)
        kind = kind or text_format(data, suffix_of(path))
        if misplaced := [name for name in given if name not in _OPTIONS[kind]]:
            raise InputError(
                f"{misplaced[0]} does not apply to the format {kind!r}; leave it out, or set format"
            )

        if kind == "parquet":
            links = from_frame(read_frame(data), use, columns, weight_column, notes)
        elif kind == "npz":
            links = read_npz(data, use)
        elif kind in ("graphml", "gexf"):
            links = read_xml(data, use, weight_column, notes)
        elif kind == "gml":
            links = read_gml(data, use, weight_column, notes)
        elif kind == "pajek":
            links = read_pajek(data, use, notes)
        elif kind == "mtx":
            links = read_matrix_market(data, use, notes)
        else:
            table = read_table(data, notes, delimiter, comments)
            del data  # Fresh memory is slow to come by, so each stage frees what the one before it held.
            may_be_grid = kind == "matrix" or (format is None and set(given) <= set(_OPTIONS["matrix"]))
            if kind == "adjlist":
                links = read_adjacency_list(table, notes)
            elif may_be_grid and (grid := read_grid(table, kind == "matrix", decimal, notes)):
                links = grid
            else:
                links = read_edge_list(table, use, notes, header, columns, weight_column, decimal)
            del table
        graph = fold(links, use, notes)
        if use == "distances" and links.weights is None:
            notes.append("found no weights to read as distances (set weight_column)")
    return graph


def _binary_format(data: bytes, suffix: str) -> str | None:
    if is_parquet(data) or suffix == ".parquet":
        return "parquet"
    return "npz" if data.startswith(b"PK\x03\x04") or suffix == ".npz" else None


def text_format(text: bytes, suffix: str) -> str:
    """What a file says of itself outranks its name."""
    head = text[: 2**20]
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.IGNORECASE):
            return kind
    for kind, signature in _FOREIGN.items():
        if re.match(signature, head, re.IGNORECASE):
            raise InputError(f"this looks like {kind}; export it as CSV or GraphML, or set format")
    return _SUFFIXES.get(suffix, "edges")
