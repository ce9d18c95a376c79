"""The one way from rows of cells to links, whatever file the cells came from."""

from ierw_bench.formats.links import Links
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.tables.adjacency_lists import read_adjacency_list, read_sif, read_wide
from ierw_bench.formats.tables.columns import LooksLikeMatrix
from ierw_bench.formats.tables.edge_list import read_edge_list
from ierw_bench.formats.tables.text_matrices import read_dense_matrix
from ierw_bench.formats.text.cell_table import CellTable


def cell_links(table: CellTable, format: str | None, options: ReadOptions, notes: list[str]) -> Links:
    """Without a `format`, the cells are an edge list unless they are evidently an adjacency matrix."""
    if format == "adjlist":
        return read_adjacency_list(table, options.header, notes)
    if format == "wide":
        return read_wide(table, options.header, notes)
    if format == "sif":
        return read_sif(table, notes)
    may_be_matrix = format != "edges" and options.columns is None and options.weight_column is None
    if may_be_matrix and (links := read_dense_matrix(table, format, options, notes)):
        return links
    said: list[str] = []  # These notes count only if the table turns out to be a list of links.
    try:
        links = read_edge_list(table, options, said)
    except LooksLikeMatrix:
        if not (may_be_matrix and options.two_mode):
            raise
        notes.append("read as a matrix whose rows and columns are the two kinds of node (or set columns)")
        return cell_links(table, "incidence", options, notes)
    notes += said
    return links
