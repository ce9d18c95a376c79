"""The two ways in: `as_graph` for objects and `read_graph` for files."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

from ierw_bench.core.errors import InputError, notify, unknown_name
from ierw_bench.core.graph import Graph
from ierw_bench.formats.folding import KEEP_DIRECTION, both_ways, fold_links
from ierw_bench.formats.graphs.anndata_objects import anndata_links, is_h5ad, opened_h5ad
from ierw_bench.formats.graphs.gml import read_gml
from ierw_bench.formats.graphs.lgl import read_lgl
from ierw_bench.formats.graphs.metis import is_metis, read_metis
from ierw_bench.formats.graphs.netzschleuder import add_node_table
from ierw_bench.formats.graphs.objects import is_instance_from, object_links
from ierw_bench.formats.graphs.pajek import read_pajek
from ierw_bench.formats.graphs.recognition import binary_format, check_options, text_format
from ierw_bench.formats.graphs.sparse_matrices import read_matrix_market, read_npz
from ierw_bench.formats.graphs.ucinet import read_ucinet
from ierw_bench.formats.graphs.xml_graphs import read_xml
from ierw_bench.formats.links import OR_IGNORE, Links, WeightUse
from ierw_bench.formats.read_options import Negative, ReadOptions, Repeats
from ierw_bench.formats.tables.cell_links import cell_links
from ierw_bench.formats.tables.dataframes import dataframe_links
from ierw_bench.formats.tables.parquet import is_parquet, parquet_dataframe, row_place
from ierw_bench.formats.text.decoding import as_utf8
from ierw_bench.formats.text.delimited import read_cells
from ierw_bench.formats.text.files import read_unpacked, reporting_on, suffix_of
from ierw_bench.formats.text.numbers import DecimalMark
from ierw_bench.formats.two_modes import with_sides
from ierw_bench.formats.workbooks.packages import UNCALCULATED, is_workbook
from ierw_bench.formats.workbooks.sheets import read_sheet, refuse_errors

# What a DataFrame or a Parquet table may hold.
TableFormat = Literal["edges", "wide", "matrix", "incidence"]
_GraphFormat = Literal["metis", "gml", "graphml", "gexf", "pajek", "dl", "lgl", "mtx", "npz"]
Format = Literal[TableFormat, _GraphFormat, "adjlist", "sif", "parquet"]

# The formats that are not rows of cells.
_READERS: dict[str, Callable[[bytes, ReadOptions, list[str]], Links]] = {
    "dl": read_ucinet,
    "gexf": read_xml,
    "gml": read_gml,
    "graphml": read_xml,
    "lgl": read_lgl,
    "metis": read_metis,
    "mtx": read_matrix_market,
    "npz": read_npz,
    "pajek": read_pajek,
}


def as_graph(
    x: Any,
    *,
    weights: WeightUse = None,
    weight_column: str | int | None = None,
    format: TableFormat | None = None,
    columns: Sequence[str | int] | None = None,
    directed: bool | None = None,
    two_mode: bool | None = None,
    repeats: Repeats | None = None,
    negative: Negative | None = None,
    names: Any = None,
    obsp: str | None = None,
) -> Graph:
    """Convert a networkx or igraph graph, an AnnData, a matrix, a DataFrame or a list of links.

    Parameters
    ----------
    x : object
        The graph. A `Graph` is returned as it is, unless `weights`, `directed` or `two_mode` changes it.
    weights : {"strengths", "distances", "ignore"}, optional
        Without it, weights are strengths unless their name, such as "distance", says otherwise.
    weight_column : str or int, optional
        The column or link attribute with the weights, by name or by number from 1.
    format : {"edges", "wide", "matrix", "incidence"}, optional
        What a DataFrame or an array holds: a link a row, a node and its neighbours a row (DataFrames only),
        an adjacency matrix, or a matrix whose rows and columns are two kinds of node.
    columns : pair of str or int, optional
        The columns of a DataFrame that hold the ends of a link.
    directed : bool, optional
        Keep the links' direction: from the first column to the second, or from a matrix's row to its column.
    two_mode : bool, optional
        The links join two kinds of node, such as people and events. The kinds are a table's two columns, a
        matrix's rows and columns, or the values of the node attribute "bipartite" or "type".
    repeats : {"count"}, optional
        Weigh each link by its number of rows.
    negative : {"drop", "absolute"}, optional
        Leave out the links of negative weight, or take its absolute value. Without it they are refused.
    names : sequence, optional
        The names of a matrix's nodes, in order. For two kinds of node, a pair: the rows' and the columns'.
    obsp : str, optional
        The matrix of an AnnData that holds the links, if it is not the usual neighbour graph.

    Returns
    -------
    Graph
        One notice counts the loops dropped and the links merged.

    Raises
    ------
    InputError
        If `x` is no graph, could be read in two ways, or has a negative, NaN or infinite weight.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> ib.as_graph([("Ann", "Bob"), ("Bob", "Eve")]).nodes
    ('Ann', 'Bob', 'Eve')
    >>> ib.as_graph([[0, 2, 0], [2, 0, 1], [0, 1, 0]], format="matrix")
    <Graph: 3 nodes, 2 links, weighted by strengths>
    >>> ib.as_graph([("Ann", "Bob"), ("Eve", "Bob")], directed=True).arcs.tolist()
    [[0, 1], [2, 1]]
    """
    options = ReadOptions(
        weights=weights,
        columns=columns,
        weight_column=weight_column,
        directed=directed,
        two_mode=two_mode,
        repeats=repeats,
        negative=negative,
        obsp=obsp,
    )
    if format is not None and format not in get_args(TableFormat):
        raise InputError(unknown_name("format", format, get_args(TableFormat)))
    if format not in (None, "edges") and (columns is not None or weight_column is not None):
        raise InputError(f"columns and weight_column do not apply to the format {format!r}; leave them out")
    is_anndata = is_instance_from(x, "anndata", "AnnData")
    is_frame = is_instance_from(x, "pandas", "DataFrame")
    may_be_matrix = format != "edges" and (hasattr(x, "shape") or isinstance(x, list))
    if obsp is not None and not is_anndata:
        raise InputError("obsp applies only to an AnnData; leave it out")
    if names is not None and (is_anndata or is_frame or not may_be_matrix):
        raise InputError("names applies only to a matrix without names of its own; leave it out")
    if (format == "wide" or columns is not None) and not (is_frame or isinstance(x, Graph)):
        raise InputError(
            "columns and the format 'wide' apply only to a DataFrame; give one, or leave them out"
        )
    notes: list[str] = []
    with _fitting_advice(options):
        if isinstance(x, Graph):
            graph = _reinterpreted(x, options, notes)
        elif is_frame:
            graph = fold_links(dataframe_links(x, options, format, notes), options, notes)
        elif is_anndata:
            graph = fold_links(anndata_links(x, options, notes), options, notes)
        else:
            graph = fold_links(object_links(x, options, notes, format, names), options, notes)
    if notes:
        # The caller may be `detect`, which has no such option.
        notify("; ".join(notes).replace(KEEP_DIRECTION, f"{KEEP_DIRECTION} in as_graph"))
    return graph


@contextlib.contextmanager
def _fitting_advice(options: ReadOptions) -> Iterator[None]:
    """Dropping negative links takes the weights, so it would not help to ignore them."""
    try:
        yield
    except InputError as error:
        if options.negative == "drop" and str(error).endswith(OR_IGNORE):
            raise InputError(f"{error} and leave out negative") from None
        raise


def _reinterpreted(graph: Graph, options: ReadOptions, notes: list[str]) -> Graph:
    is_weighted = graph.weights is not None or graph.arc_weights is not None
    if is_weighted and options.weights == "ignore":
        graph = replace(graph, weights=None, arc_weights=None)
    elif (
        is_weighted and options.weights in ("strengths", "distances") and options.weights != graph.weight_kind
    ):
        graph = replace(graph, weight_kind=options.weights)
    if options.directed is not None and options.directed != graph.directed:
        graph = both_ways(graph, notes) if options.directed else replace(graph, arcs=None, arc_weights=None)
    if options.two_mode is not None and options.two_mode != (graph.sides is not None):
        sources, targets = (graph.edges if graph.arcs is None else graph.arcs).T
        links = Links(graph.nodes, sources, targets, None, "link {}".format, graph.attributes)
        graph = replace(graph, sides=with_sides(links, notes).sides if options.two_mode else None)
    return graph


def read_graph(
    path: str | os.PathLike[str],
    *,
    weights: WeightUse = None,
    format: Format | None = None,
    columns: Sequence[str | int] | None = None,
    weight_column: str | int | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    comments: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    directed: bool | None = None,
    two_mode: bool | None = None,
    repeats: Repeats | None = None,
    negative: Negative | None = None,
    obsp: str | None = None,
) -> Graph:
    """Read a graph from a file, which may be compressed, or from standard input for "-".

    What is left at None is worked out from the file; one notice says what was assumed, left out or folded.

    Parameters
    ----------
    path : str or path
        The file.
    weights : {"strengths", "distances", "ignore"}, optional
        Without it, weights are strengths unless their name, such as "distance", says otherwise.
    format : str, optional
        One of "edges", "adjlist", "wide", "matrix", "incidence", "metis", "sif", "parquet", "gml",
        "graphml", "gexf", "pajek", "dl", "lgl", "mtx" and "npz". "wide" and "incidence" are never assumed.
    columns : pair of str or int, optional
        The columns with the two ends of a link, by name or by number from 1.
    weight_column : str or int, optional
        The column or link attribute with the weights.
    header : bool, optional
        Whether the first row names the columns.
    delimiter : str, optional
        One character, "tab", or "space" for any run of blanks.
    comments : str, optional
        The characters that start a comment.
    decimal : {".", ","}, optional
        The decimal mark of the weights.
    encoding : str, optional
        The code page of a text file.
    sheet : str or int, optional
        The sheet of a workbook, or the network of a Pajek or DL file, by name or by number from 1. It is
        needed if there are several.
    directed : bool, optional
        Keep the links' direction: from the first column to the second, or from a matrix's row to its column.
    two_mode : bool, optional
        The links join two kinds of node, such as people and events. The kinds are a table's two columns, a
        matrix's rows and columns, or the values of the node attribute "bipartite" or "type".
    repeats : {"count"}, optional
        Weigh each link by its number of rows.
    negative : {"drop", "absolute"}, optional
        Leave out the links of negative weight, or take its absolute value. Without it they are refused.
    obsp : str, optional
        The matrix of an AnnData that holds the links, if it is not the usual neighbour graph.

    Returns
    -------
    Graph
        Names from text files and workbooks are strings, exactly as written.

    Raises
    ------
    InputError
        If the file is damaged or could be read in two ways. The message names the remedy.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ierw_bench as ib
    >>> _ = Path("calls.csv").write_text("source,target,weight\\nAnn,Bob,2\\nBob,Eve,5\\n")
    >>> ib.read_graph("calls.csv")
    <Graph: 3 nodes, 2 links, weighted by strengths>
    """
    options = ReadOptions(
        weights=weights,
        columns=columns,
        weight_column=weight_column,
        header=header,
        decimal=decimal,
        delimiter=delimiter,
        comments=comments,
        encoding=encoding,
        sheet=sheet,
        directed=directed,
        two_mode=two_mode,
        repeats=repeats,
        negative=negative,
        obsp=obsp,
    )
    if format is not None and format not in get_args(Format):
        raise InputError(unknown_name("format", format, get_args(Format)))
    with reporting_on(path, sheet) as notes, _fitting_advice(options):
        links = _file_links(path, format, options, notes)
        graph = fold_links(links, options, notes)
        if options.use == "distances" and links.weights is None:
            notes.append("found no weights to read as distances (set weight_column)")
        return graph


def _file_links(
    path: str | os.PathLike[str], format: str | None, options: ReadOptions, notes: list[str]
) -> Links:
    given = options.given
    if is_h5ad(path):
        check_options(given, "h5ad")
        with opened_h5ad(path) as cells:
            return anndata_links(cells, options, notes)
    data, *node_list = read_unpacked(path, ("edges.csv", "nodes.csv"))
    if is_workbook(data):
        return _workbook_links(data, format, options, notes)
    kind = format or binary_format(data, suffix_of(path))
    if kind == "parquet" or (format in get_args(TableFormat) and is_parquet(data)):
        check_options(given, kind or "parquet")
        check_options(given, "parquet")
        shape = None if format == "parquet" else format
        return dataframe_links(parquet_dataframe(data, notes), options, shape, notes, row_place)
    if kind != "npz":
        data = as_utf8(data, options.encoding, notes)
    kind = kind or text_format(data, suffix_of(path), given, notes)
    if kind == "adjlist" and is_metis(data):
        raise InputError("this is a METIS file, whose rows do not start with a node; set format to 'metis'")
    check_options(given, kind)
    if kind in _READERS:
        return _READERS[kind](data, options, notes)
    delimiter = options.delimiter
    if kind == "sif" and delimiter is None:
        delimiter = "tab" if b"\t" in data else "space"
    table = read_cells(data, notes, delimiter, options.comments)
    del data  # Fresh memory is slow to come by, so each stage frees what the one before it held.
    links = cell_links(table, None if format is None and kind == "edges" else kind, options, notes)
    return (
        add_node_table(links, as_utf8(node_list[0], options.encoding, notes), notes) if node_list else links
    )


def _workbook_links(data: bytes, format: str | None, options: ReadOptions, notes: list[str]) -> Links:
    if format in _READERS or format == "parquet":
        raise InputError(f"this is a workbook, which cannot hold the format {format!r}; leave out format")
    check_options((name for name in options.given if name != "sheet"), format or "edges")
    table = read_sheet(data, options.sheet, notes, options.delimiter, options.comments, options.decimal)
    try:
        links = cell_links(table, format, options, notes)
    except InputError as error:
        if UNCALCULATED in str(error):
            refuse_errors([UNCALCULATED], "a number")
        raise
    refuse_errors(map(str, links.nodes), "a node's name")
    return links
