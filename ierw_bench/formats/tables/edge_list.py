"""Links from delimited text: one link a row."""

import ast
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Flags, Floats, Ints
from ierw_bench.formats.graphs.attributes import attribute_weights
from ierw_bench.formats.links import OR_IGNORE, Distances, Links, Place, WeightUse, excerpt
from ierw_bench.formats.node_names import (
    in_standard_order,
    index_integers,
    index_names,
    integer_value,
    joined_spellings,
    lookalikes,
)
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.tables.columns import (
    all_numeric,
    cytoscape_ends,
    direction_column,
    given_weight,
    holds_times,
    named_weights,
)
from ierw_bench.formats.tables.edge_list_layout import MOST_COLUMNS, EdgeListLayout, find_layout
from ierw_bench.formats.text.cell_table import BLANKS, SAMPLE_ROWS, CellTable
from ierw_bench.formats.text.numbers import DecimalMark, looks_numeric, parse_weights
from ierw_bench.formats.two_modes import by_column

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+")
# As KONECT and SNAP say it.
_DIRECTION = re.compile(r"(%\s*asym\s|#\s*Directed graph)|%\s*sym\s|#\s*Undirected graph")
_DECLARED_LINKS = re.compile(r"\bEdges: ([0-9]{1,18})\b")
# Names are compared in Python, which for millions would take longer than reading them.
_MOST_NAMES_COMPARED = 100_000
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_LONE_WEIGHT = re.compile(r"""\{['"]weight['"]: ?(-?(?:[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?|nan|inf))\}""")


def read_edge_list(table: CellTable, options: ReadOptions, notes: list[str]) -> Links:
    layout = find_layout(table, options, notes)
    said: list[str] = []
    try:
        links = _links(table, layout, options, said)
    except InputError:
        # Rows that hold no link are rare, so a list is not searched for them until it fails.
        body = layout.body
        has_end = body.filled(body.column(layout.ends[0])) | body.filled(body.column(layout.ends[1]))
        if has_end.all() or not has_end.any() or body.delimiter == BLANKS:
            raise
        skipped = counted(int((~has_end).sum()), "row")
        said = [f"skipped {skipped} with neither end of a link, from {body.place(int(has_end.argmin()))}"]
        body = body[has_end]
        links = _links(
            table, replace(layout, body=body, sample=body[:SAMPLE_ROWS].rows(MOST_COLUMNS)), options, said
        )
    notes += said
    return links


def _links(table: CellTable, layout: EdgeListLayout, options: ReadOptions, notes: list[str]) -> Links:
    body = layout.body
    comments = [" ".join(cells) for cells in table.comments]
    konect = _KONECT.match(comments[0]) if comments else None
    _check_widths(layout, options.use, options.columns is not None, notes)
    _note_missing_rows(body, comments, bool(konect), notes)

    # Two kinds of node may well be named in two ways, or alike.
    doubts = [] if options.two_mode else notes
    if layout.ends[0] == layout.ends[1]:
        names = (row[-1] for row in body.rows(layout.ends[0] + 1))
        nodes, ends = index_names(cytoscape_ends(names, layout.header or (), layout.sample, body.place))
        sources, targets = ends[::2], ends[1::2]
    else:
        nodes, (sources, targets) = index_cells(body, body.starts, layout.ends, body.place, doubts)
    if options.header is None and layout.header is None and not comments:
        _note_possible_header(layout, sources, targets, notes)

    weights = None
    if layout.ends == (0, 1) and layout.width == 3 and _holds_dictionaries(layout):
        weights = None if options.use == "ignore" else _dictionary_weights(body, options, notes)
    elif layout.header:
        numeric = [at < MOST_COLUMNS and layout.is_numeric(at) for at in range(layout.width)]
        weights = named_weights(
            layout.header,
            layout.sample,
            numeric,
            layout.ends,
            lambda column, said: _weights(body, column, options.decimal, said),
            options,
            notes,
        )
    elif (column := _unnamed_weight(layout, options, bool(konect), notes)) is not None:
        weights = _weights(body, column, options.decimal, notes)
    first, second = (layout.header[end] if layout.header else "" for end in layout.ends)
    one_way = _declared_direction(layout, comments)
    links = Links(nodes, sources, targets, weights, body.place, one_way=one_way, headings=(first, second))
    return by_column(links, notes, always_prefix=True) if konect and konect[1] == "bip" else links


def _declared_direction(layout: EdgeListLayout, comments: list[str]) -> bool | Flags | None:
    if layout.header and (column := direction_column(layout.header, layout.sample)) is not None:
        return ~layout.body.starts_with(column, "Uu")
    declared = _DIRECTION.match(comments[0]) if comments else None
    return None if declared is None else declared[1] is not None


def _weights(body: CellTable, column: int, decimal: DecimalMark | None, notes: list[str]) -> Floats:
    """A link without a weight has weight 1, as in Infomap, Pajek and Gephi."""
    cells = body.column(column)
    given = body.filled(cells)
    if given.all():
        return parse_weights(body, cells, body.place, decimal, notes)
    weights = np.ones(len(body))
    if given.any():
        weights[given] = parse_weights(body, cells[given], body[given].place, decimal, notes)
        missing = counted(int(np.count_nonzero(~given)), "link")
        notes.append(f"gave weight 1 to {missing} without one, from {body.place(int(given.argmin()))}")
    return weights


def _check_widths(layout: EdgeListLayout, use: WeightUse, explicit: bool, notes: list[str]) -> None:
    """Rows of odd widths show names that were split, a file cut short, or another format."""
    body = layout.body
    if body.widths.min() == body.widths.max() == layout.width > max(layout.ends):
        if layout.width > 8 and not (layout.header or explicit):
            raise InputError(
                f"rows have {layout.width} cells and no header; set columns to the two ends of a link, "
                "or set format to 'adjlist' if each row is a node and its neighbours, "
                "or set format to 'incidence' if the cells are a matrix"
            )
        return
    if (short := body.widths <= max(layout.ends)).any():
        row = int(short.argmax())
        advice = "set delimiter" if short.all() else "mend or remove the line"
        if not short.all() and not (layout.header or explicit):
            advice += ", or set format to 'adjlist'"
        raise InputError(
            f"{body.place(row)}: a link needs two names, but there is only "
            f"{excerpt(' '.join(body.row(row, 5)))}; {advice}"
        )
    expected = len(layout.header) if layout.header else body.usual_width()
    if body.delimiter != BLANKS and layout.header:
        odd = body.widths > expected  # The last cells of a row may be empty.
        if odd.any() and (explicit or body.line_word == "row"):  # A sheet's cells cannot have been split.
            notes.append(f"left out the cells that have no heading, from {body.place(int(odd.argmax()))}")
            return
    else:
        odd = body.widths != expected
        extras = [
            value for column in range(2, min(layout.width, MOST_COLUMNS)) for value in layout.values(column)
        ]
        ends_are_safe = body.delimiter != BLANKS or all(
            map(looks_numeric, layout.values(0) + layout.values(1))
        )
        remarks_only = bool(extras) and not any(map(looks_numeric, extras)) and body.delimiter == BLANKS
        weights_only = layout.width == 3 and (use == "ignore" or all_numeric(layout.values(2)))
        harmless = remarks_only or weights_only
        if explicit or (ends_are_safe and harmless) or (weights_only and layout.is_numeric(2)):
            return
    if odd.any():
        row = int(odd.argmax())
        remedy = (
            f"set columns to {layout.ends[0] + 1} and {layout.ends[1] + 1}"
            if layout.header
            else "set format to 'adjlist' if each row is a node and its neighbours, "
            "or set format to 'metis' if it is a METIS file, or set columns or delimiter"
        )
        raise InputError(
            f"{body.place(row)}: {body.widths[row]} cells where {expected} are expected; "
            f"put quotes around a cell that holds the delimiter, or {remedy}"
        )


def _note_missing_rows(body: CellTable, comments: list[str], konect: bool, notes: list[str]) -> None:
    declared = _DECLARED_LINKS.search(" ".join(comments))
    if konect and len(comments) > 1:
        declared = re.fullmatch(r"%\s*([0-9]{1,18}) [0-9]+ [0-9]+", comments[1])
    if declared and len(body) < int(declared[1]):
        notes.append(
            f"a comment promises {int(declared[1]):,} links, but there are {len(body):,}: is it cut short?"
        )


def index_cells(
    table: CellTable, cells: Ints, steps: Sequence[int], place: Place, notes: list[str]
) -> tuple[list[Hashable], Ints]:
    naturals = table.naturals(cells, steps)
    if naturals is not None:
        distinct, positions = index_integers(naturals)
        return list(map(str, distinct.tolist())), positions
    names, positions = joined_spellings(*table.distinct(cells, steps), notes)

    def first_place(name: str) -> str:
        return place(int((positions == names.index(name)).any(axis=0).argmax()))

    if "" in names:
        raise InputError(f"{first_place('')}: a name is missing; fill it in")
    if doubt := _doubtful_name(names):
        notes.append(f"{first_place(doubt[0])} has {excerpt(doubt[0])}, {doubt[1]}")
    return in_standard_order(names, positions)


def _doubtful_name(names: list[str]) -> tuple[str, str] | None:
    """A name that is kept as it is, but may be the work of a spreadsheet or a slip."""
    if broken := next((name for name in names if "\n" in name or "\r" in name), None):
        return broken, "a name that spans lines (check its quotation marks)"
    if twins := lookalikes(names[:_MOST_NAMES_COMPARED]):
        return twins[1], f"which is another node than {excerpt(twins[0])} (spell them alike to join them)"
    if sum(name.isdigit() for name in names[:1000]) >= max(5, 0.8 * len(names[:1000])):
        stray = next((name for name in names if integer_value(name) is None), None)
        if stray is not None:
            return stray, "taken as a node, though most names are whole numbers"
    return None


def _note_possible_header(layout: EdgeListLayout, sources: Ints, targets: Ints, notes: list[str]) -> None:
    """A first row that shares no name with the rest may be a header, of words or of counts."""
    first = [layout.sample[0][end] for end in layout.ends]
    of_words = not any(map(looks_numeric, first))
    of_counts = first[1] == str(len(layout.body) - 1) and len(layout.body) > 10
    if len(layout.body) > 2 and (of_words or of_counts):
        alone = [node not in sources[1:] and node not in targets[1:] for node in (sources[0], targets[0])]
        if all(alone) or (of_counts and any(alone)):
            notes.append(
                f"took {layout.body.place(0)}, {excerpt(' '.join(first))}, as a link "
                "(if it is a header, set header)"
            )


def _unnamed_weight(
    layout: EdgeListLayout, options: ReadOptions, konect: bool, notes: list[str]
) -> int | None:
    """The column of the weights where there is no header: the one after the ends, if it holds any."""
    others = [column for column in range(min(layout.width, MOST_COLUMNS)) if column not in layout.ends]
    after = max(layout.ends) + 1
    values = layout.values(after) if after in others else []
    chosen, why = None, ""
    if options.use == "ignore":
        if options.weights == "ignore":
            others = [column for column in others if column != after or not layout.is_numeric(column)]
    elif options.weight_column is not None:
        chosen = given_weight(options.weight_column, None, layout.width, layout.ends)
    # One number is enough: a column of weights with many faults must be refused, not passed over.
    elif any(map(looks_numeric, values)) and not holds_times(values):
        chosen, why = after, " with the links' times" if konect else ""
        if not konect:
            notes.append(
                f"took column {after + 1} as the links' {options.use or 'strengths'} "
                "(if it is a time, set weights to 'ignore')"
            )
    else:
        why = f" with {'times' if holds_times(values) else 'no weights'} (or set weight_column)"
    if left_out := [str(column + 1) for column in others if column != chosen]:
        notes.append(f"left out column{'s' * (len(left_out) > 1)} {', '.join(left_out)}{why}")
    return chosen


def _holds_dictionaries(layout: EdgeListLayout) -> bool:
    return any(value.startswith("{") for value in layout.values(2))


def _dictionary_weights(body: CellTable, options: ReadOptions, notes: list[str]) -> Floats | Distances | None:
    texts, (positions,) = body.distinct(body.column(2))
    first_rows = np.unique(positions, return_index=True)[1]
    records = [
        _parse_dictionary(text, body.place(row)) if text else {}
        for text, row in zip(texts, first_rows, strict=True)
    ]
    return attribute_weights([records[at] for at in positions.tolist()], options, body.place, notes)


def _parse_dictionary(text: str, place: str) -> dict[Any, Any]:
    bare = _NUMPY_SCALAR.sub(r"\1", text)
    if lone := _LONE_WEIGHT.fullmatch(bare):
        return {"weight": float(lone[1])}
    try:
        record = ast.literal_eval(re.sub(r"(?<=: )(-?(?:nan|inf))(?=[,}])", r"'\1'", bare))
    except (ValueError, SyntaxError, TypeError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise InputError(f"{place}: {excerpt(text)} is not a plain dictionary; {OR_IGNORE}")
    return record
