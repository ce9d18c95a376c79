"""Links from delimited text: one link a row, or a node and its neighbours a row."""

import ast
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from ierw_bench.errors import InputError, counted
from ierw_bench.formats.headers import Column, choose_weight, find_column
from ierw_bench.formats.layout import MOST_COLUMNS, Layout, find_layout
from ierw_bench.formats.links import Links, WeightUse, shown
from ierw_bench.formats.names import in_standard_order, index_integers, integer_value, lookalikes
from ierw_bench.formats.numbers import DecimalMark, looks_numeric, parse_weights
from ierw_bench.formats.objects import attribute_weights
from ierw_bench.formats.table import BLANKS, Table
from ierw_bench.graph import Floats, Ints

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+")
_DECLARED_LINKS = re.compile(r"\bEdges: ([0-9]{1,18})\b")
# Unix time passed this in 1973.
_EARLIEST_TIME = 1e8
_MOST_NAMES_COMPARED = 100_000
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_LONE_WEIGHT = re.compile(r"""\{['"]weight['"]: ?(-?(?:[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?|nan|inf))\}""")


def read_edge_list(
    table: Table,
    use: WeightUse,
    notes: list[str],
    header: bool | None = None,
    columns: Sequence[Column] | None = None,
    weight_column: Column | None = None,
    decimal: DecimalMark | None = None,
) -> Links:
    layout = find_layout(table, header, columns, notes)
    body = layout.body
    comments = [" ".join(cells) for cells in table.comments]
    konect = _KONECT.match(comments[0]) if comments else None
    _check_widths(layout, use, explicit=columns is not None)
    _note_missing_rows(body, comments, bool(konect), notes)

    nodes, (sources, targets) = _index_cells(body, body.starts, layout.ends, body.place, notes)
    if konect and konect[1] == "bip":
        nodes, sources, targets = _separate_sides(nodes, sources, targets)
        notes.append(
            "each side of this bipartite graph has its own ids, so nodes are 'left:ID' and 'right:ID'"
        )
    elif header is None and layout.header is None and not comments:
        _question_first_row(layout, sources, targets, notes)

    weights = None
    if use != "ignore" and layout.ends == (0, 1) and layout.width == 3 and _holds_dictionaries(layout):
        weights = _dictionary_weights(body, use, weight_column, notes)
    elif use != "ignore":
        if weight_column is not None:
            column: int | None = find_column(weight_column, layout.header, layout.width)
        elif konect and not layout.header:
            column = 2 if layout.width > 2 and not _holds_times(layout.values(2)) else None
            if layout.width > (3 if column else 2):
                notes.append("left out the links' times")
        else:
            column = _weight_column(layout, use, notes)
        if column in layout.ends:
            raise InputError("weight_column names one of the ends of the links; name another, or set columns")
        if column is not None:
            weights = parse_weights(body, body.column(column), body.place, decimal, notes)
    return Links(nodes, sources, targets, weights, body.place)


def read_adjacency_list(table: Table, notes: list[str]) -> Links:
    rows = np.repeat(np.arange(len(table)), table.widths)
    nodes, (positions,) = _index_cells(
        table, table.cells(), (0,), lambda index: table.place(rows[index]), notes
    )
    heads = (np.cumsum(table.widths) - table.widths)[rows]
    is_neighbour = heads != np.arange(len(rows))
    link_rows = rows[is_neighbour]
    sources, targets = positions[heads[is_neighbour]], positions[is_neighbour]
    return Links(nodes, sources, targets, None, lambda link: table.place(link_rows[link]), mirrored=True)


def _check_widths(layout: Layout, use: WeightUse, explicit: bool) -> None:
    """Rows of odd widths show names that were split, a file cut short, or another format."""
    body = layout.body
    if body.widths.min() == body.widths.max() == layout.width > max(layout.ends):
        if layout.width > 8 and not (layout.header or explicit):
            raise InputError(
                f"rows have {layout.width} cells and no header; set columns to the two ends of a link, "
                "or format to 'matrix' or 'adjlist'"
            )
        return
    if (short := body.widths <= max(layout.ends)).any():
        row = int(short.argmax())
        advice = "set delimiter" if short.all() else "mend or remove the line, or set format to 'adjlist'"
        raise InputError(
            f"{body.place(row)}: a link needs two names, but there is only "
            f"{shown(' '.join(body.row(row, 5)))}; {advice}"
        )
    expected = len(layout.header) if layout.header else body.usual_width()
    if body.delimiter != BLANKS and layout.header:
        odd = body.widths > expected  # The last cells of a row may be empty.
    else:
        odd = body.widths != expected
        extras = [
            value for column in range(2, min(layout.width, MOST_COLUMNS)) for value in layout.values(column)
        ]
        ends_are_safe = body.delimiter != BLANKS or all(
            map(looks_numeric, layout.values(0) + layout.values(1))
        )
        remarks_only = bool(extras) and not any(map(looks_numeric, extras)) and body.delimiter == BLANKS
        weights_only = layout.width == 3 and (use == "ignore" or (expected == 3 and layout.is_numeric(2)))
        if (
            explicit
            or (ends_are_safe and remarks_only)
            or (weights_only and (ends_are_safe or layout.is_numeric(2)))
        ):
            return
    if odd.any():
        row = int(odd.argmax())
        raise InputError(
            f"{body.place(row)}: {body.widths[row]} cells where {expected} are expected; "
            "put quotes around a cell that holds the delimiter, "
            "give every link a weight or none, or set columns, delimiter or format"
        )


def _note_missing_rows(body: Table, comments: list[str], konect: bool, notes: list[str]) -> None:
    declared = _DECLARED_LINKS.search(" ".join(comments))
    if konect and len(comments) > 1:
        declared = re.fullmatch(r"%\s*([0-9]{1,18}) [0-9]+ [0-9]+", comments[1])
    if declared and len(body) < int(declared[1]):
        notes.append(
            f"a comment promises {int(declared[1]):,} links, but there are {len(body):,}: is it cut short?"
        )


def _index_cells(
    table: Table, cells: Ints, steps: Sequence[int], place: Callable[[int], str], notes: list[str]
) -> tuple[list[Hashable], Ints]:
    naturals = table.naturals(cells, steps)
    if naturals is not None:
        distinct, positions = index_integers(naturals)
        return list(map(str, distinct.tolist())), positions
    names, positions = table.distinct(cells, steps)

    def first_place(name: str) -> str:
        return place(int((positions == names.index(name)).any(axis=0).argmax()))

    if "" in names:
        raise InputError(f"{first_place('')}: a name is missing; fill it in")
    if doubt := _doubtful_name(names):
        notes.append(f"{first_place(doubt[0])} has {shown(doubt[0])}, {doubt[1]}")
    return in_standard_order(names, positions)


def _doubtful_name(names: list[str]) -> tuple[str, str] | None:
    """A name that is kept as it is, but may be the work of a spreadsheet or a slip."""
    if broken := next((name for name in names if "\n" in name or "\r" in name), None):
        return broken, "a name that spans lines (check its quotation marks)"
    if twins := lookalikes(names[:_MOST_NAMES_COMPARED]):
        return twins[1], f"which is another node than {shown(twins[0])} (spell them alike to join them)"
    if sum(name.isdigit() for name in names[:1000]) >= max(5, 0.8 * len(names[:1000])):
        stray = next((name for name in names if integer_value(name) is None), None)
        if stray is not None:
            return stray, "taken as a node, though most names are whole numbers"
    return None


def _separate_sides(nodes: list[Hashable], sources: Ints, targets: Ints) -> tuple[list[Hashable], Ints, Ints]:
    (left, sources), (right, targets) = index_integers(sources), index_integers(targets)
    names: list[Hashable] = [f"left:{nodes[index]}" for index in left.tolist()]
    return names + [f"right:{nodes[index]}" for index in right.tolist()], sources, targets + len(left)


def _question_first_row(layout: Layout, sources: Ints, targets: Ints, notes: list[str]) -> None:
    """A first row that shares no name with the rest may be a header, of words or of counts."""
    first = [layout.sample[0][end] for end in layout.ends]
    of_words = not any(map(looks_numeric, first))
    of_counts = first[1] == str(len(layout.body) - 1) and len(layout.body) > 10
    if len(layout.body) > 2 and (of_words or of_counts):
        alone = [node not in sources[1:] and node not in targets[1:] for node in (sources[0], targets[0])]
        if all(alone) or (of_counts and any(alone)):
            notes.append(
                f"took {layout.body.place(0)}, {shown(' '.join(first))}, as a link "
                "(if it is a header, set header)"
            )


def _holds_times(values: list[str]) -> bool:
    return bool(values) and all(
        re.fullmatch(r"[0-9]{8,19}(?:\.[0-9]*)?", value)
        and (float(value) >= _EARLIEST_TIME or re.fullmatch(r"(?:19|20)..[01].[0-3].", value))
        for value in values
    )


def _weight_column(layout: Layout, use: WeightUse, notes: list[str]) -> int | None:
    others = [column for column in range(min(layout.width, MOST_COLUMNS)) if column not in layout.ends]
    if layout.header:
        names = [layout.header[column] for column in others]
        numeric = [
            bool(name) and layout.is_numeric(column) and not _holds_times(layout.values(column))
            for name, column in zip(names, others, strict=True)
        ]
        chosen = choose_weight(names, numeric, use, notes, lone_is_weight=True)
        return None if chosen is None else others[chosen]
    if not others:
        return None
    column = max(layout.ends) + 1
    values = layout.values(column)
    # One number is enough: a column of weights with many gaps must be refused, not passed over.
    if not any(map(looks_numeric, values)) or _holds_times(values):
        kind = "times" if _holds_times(values) else "no weights"
        notes.append(f"used only the two names of each row, as the rest holds {kind} (or set weight_column)")
        return None
    rest = f", and left out {counted(len(others) - 1, 'other column')}" if len(others) > 1 else ""
    notes.append(
        f"took column {column + 1} as the links' {use}{rest} (if it is a time, set weights to 'ignore')"
    )
    return column


def _holds_dictionaries(layout: Layout) -> bool:
    return any(value.startswith("{") for value in layout.values(2))


def _dictionary_weights(
    body: Table, use: WeightUse, weight_column: Column | None, notes: list[str]
) -> Floats | None:
    texts, (positions,) = body.distinct(body.column(2))
    first_rows = np.unique(positions, return_index=True)[1]
    records = [
        _parse_dictionary(text, body.place(row)) if text else {}
        for text, row in zip(texts, first_rows, strict=True)
    ]
    return attribute_weights(
        [records[at] for at in positions.tolist()], use, weight_column, body.place, notes
    )


def _parse_dictionary(text: str, place: str) -> dict[Any, Any]:
    bare = _NUMPY_SCALAR.sub(r"\1", text)
    if lone := _LONE_WEIGHT.fullmatch(bare):
        return {"weight": float(lone[1])}
    try:
        record = ast.literal_eval(re.sub(r"(?<=: )(-?(?:nan|inf))(?=[,}])", r"'\1'", bare))
    except (ValueError, SyntaxError, TypeError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise InputError(
            f"{place}: {shown(text)} is not a plain dictionary; mend it, or set weights to 'ignore'"
        )
    return record
