"""Links from a DataFrame: a list of links, a matrix, or a node and its neighbours a row."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.formats.graphs.objects import pair_links, refuse_adjacency, whole_to_integers
from ierw_bench.formats.links import Links, Place, as_weights, excerpt
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.tables.adjacency_lists import wide_links
from ierw_bench.formats.tables.columns import (
    LooksLikeMatrix,
    cytoscape_ends,
    direction_column,
    named_ends,
    named_weights,
)
from ierw_bench.formats.tables.matrices import (
    DenseMatrix,
    adjacency_links,
    incidence_links,
    is_numbered,
    looks_adjacent,
    match_columns_to_rows,
)
from ierw_bench.formats.text.cell_table import SAMPLE_ROWS
from ierw_bench.formats.text.headers import (
    counts_rows,
    end_columns,
    given_pair,
    heads_row_names,
    names_a_weight,
)


def dataframe_links(
    frame: Any, options: ReadOptions, format: str | None, notes: list[str], place: Place | None = None
) -> Links:
    index = frame.index
    place = place or (lambda row: f"row {excerpt(index[row])}")
    if not frame.size:
        raise InputError("the graph has no nodes; give at least one link")
    if format == "wide":
        return _from_wide(frame, place, notes)
    may_be_incidence = options.two_mode and format is None and options.columns is None
    # crosstab and pivot name the columns as a whole.
    if format == "incidence" or (may_be_incidence and frame.columns.name is not None):
        return incidence_links(_as_matrix(frame, place), notes, (index.name, frame.columns.name))
    if format == "matrix" or (format is None and options.columns is None and _is_adjacency(frame, notes)):
        return adjacency_links(_as_matrix(frame, place), options.use, notes)
    try:
        return _from_links(_with_index_as_columns(frame, options, notes), options, place, notes)
    except LooksLikeMatrix:
        if not may_be_incidence:
            raise
        notes.append("read as a matrix whose rows and columns are the two kinds of node (or set columns)")
        return incidence_links(_as_matrix(frame, place), notes)


def _with_index_as_columns(frame: Any, options: ReadOptions, notes: list[str]) -> Any:
    index = frame.index
    if options.columns is None and _names_rows(index) and not end_columns(list(frame.columns)):
        # The names may be one side of a matrix or of a wide table, which this refuses.
        sample = [[str(name), *row] for name, row in zip(index, _sample(frame), strict=False)]
        named_ends([index.name or "", *frame.columns], sample, [])
        if index.name is None:
            notes.append("left out the index")
    # A named index holds data, as the result of groupby(["source", "target"]) does.
    if levels := [name for name in index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels).iloc[
            :, np.roll(np.arange(frame.shape[1] + len(levels)), -len(levels))
        ]
    return frame


def _from_links(frame: Any, options: ReadOptions, place: Place, notes: list[str]) -> Links:
    header = list(frame.columns)
    if len(header) < 2:
        raise InputError("a table of links needs two columns, such as 'source' and 'target'")
    sample = _sample(frame)
    if options.columns is not None:
        ends = given_pair(options.columns, header, len(header))
    else:
        ends = named_ends(header, sample, notes)

    if 0 < len(rows := np.flatnonzero(frame.iloc[:, list(ends)].notna().any(axis=1))) < len(frame):
        notes.append(f"skipped {counted(len(frame) - len(rows), 'row')} with neither end of a link")
        return _from_links(frame.iloc[rows], options, lambda row: place(int(rows[row])), notes)
    sides = [frame.iloc[:, end] for end in ends]
    for side in sides:
        if side.isna().any():
            raise InputError(
                f"{place(int(side.isna().argmax()))} has no name in column {excerpt(side.name)}; "
                "drop the row, or if the name is 'NA', read the table with keep_default_na=False"
            )
    if ends[0] == ends[1]:
        pairs = np.array(list(cytoscape_ends(sides[0], header, sample, place)), dtype=object)
    else:
        as_numbers = all(side.dtype.kind in "iuf" for side in sides)
        arrays = [
            whole_to_integers(side.to_numpy()) if as_numbers else side.to_numpy(dtype=object)
            for side in sides
        ]
        pairs = np.stack(arrays, axis=1, dtype=None if arrays[0].dtype == arrays[1].dtype else object)

    numeric = [dtype.kind in "iuf" for dtype in frame.dtypes]

    def numbers(column: int, said: list[str]) -> Any:
        values = frame.iloc[:, column].to_numpy(np.float64 if numeric[column] else object, na_value=np.nan)
        return values if numeric[column] else as_weights(values, place, said)

    weights = named_weights(header, sample, numeric, ends, numbers, options, notes)
    links = pair_links(pairs, weights, place, notes)
    links.headings = header[ends[0]], header[ends[1]]
    if (typed := direction_column(header, sample)) is not None:
        links.one_way = (frame.iloc[:, typed].astype(str).str.casefold() != "undirected").to_numpy(dtype=bool)
    return links


def _sample(frame: Any) -> list[list[str]]:
    cells = frame.iloc[:SAMPLE_ROWS].astype(object).to_numpy(na_value="")
    return [list(map(str, row)) for row in cells.tolist()]


def _names_rows(index: Any) -> bool:
    return index.nlevels == 1 and (index.name is not None or index.dtype.kind == "O")


def _with_row_names(frame: Any) -> Any:
    """The frame with its row names as the index, where they were read as its first column."""
    first, name = frame.iloc[:, 0], frame.columns[0]
    if frame.shape[1] < 2 or frame.index.dtype.kind not in "iu" or frame.index.name is not None:
        return frame
    heads_names = isinstance(name, str) and (heads_row_names(name) or name.casefold() in ("id", "index"))
    names_columns = (
        isinstance(name, str)
        and frame.shape[1] == len(frame) + 1
        and match_columns_to_rows(list(frame.columns[1:]), first.tolist())
    )
    if first.dtype.kind not in "biuf" or (first.is_unique and (heads_names or names_columns)):
        return frame.iloc[:, 1:].set_axis(first.tolist())
    return frame


def _is_adjacency(frame: Any, notes: list[str]) -> bool:
    if not 1 < len(frame) <= 2 * frame.shape[1]:
        return False
    frame = _with_row_names(frame)
    top, side = list(frame.columns), frame.index.tolist()
    if top == list(range(len(top))) and len(top) <= 3 and set(top) == set(side):
        refuse_adjacency(frame.to_numpy())
        return False
    by_default = top == side == list(range(len(top)))
    if len(top) > 1 and match_columns_to_rows(top, side) and not by_default:
        return True
    if len(top) < 4 or end_columns(top) or any(map(names_a_weight, top)):
        return False
    if not all(dtype.kind in "biuf" for dtype in frame.dtypes):
        return False
    values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    evident = (is_numbered(top) or is_numbered(side)) and looks_adjacent(values)
    if evident != by_default:
        notes.append("read as an adjacency matrix (for a list of links, set format to 'edges')")
    return evident or by_default


def _as_matrix(frame: Any, place: Place) -> DenseMatrix:
    frame = _with_row_names(frame)
    try:
        values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(
            "this table is taken as a matrix, but holds text; mend it, or for links set format to 'edges'"
        ) from None
    return DenseMatrix(values, list(frame.columns), frame.index.tolist(), place)


def _from_wide(frame: Any, place: Place, notes: list[str]) -> Links:
    def name_in(cell: Any) -> Hashable | None:
        # Ids turn into floats in a column with gaps.
        return int(cell) if isinstance(cell, float) and cell.is_integer() else None if cell == "" else cell

    if frame.index.name is not None or (frame.index.dtype.kind == "O" and not counts_rows(frame.index)):
        frame = frame.reset_index(allow_duplicates=True)
    rows = [list(map(name_in, row)) for row in frame.astype(object).to_numpy(na_value="").tolist()]
    return wide_links(list(frame.columns), rows, place, notes)
