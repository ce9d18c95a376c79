"""Pajek's .net and .paj files: numbered vertices, then links as pairs, as lists of neighbours or as a matrix.

networkx's reader knows neither lists of neighbours nor two-mode matrices, and its errors name no line.
"""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Ints
from ierw_bench.formats.graphs.sparse_matrices import node_numbers
from ierw_bench.formats.links import Links, WeightUse, excerpt, require_nodes
from ierw_bench.formats.text.cell_table import BLANKS, CellTable
from ierw_bench.formats.text.delimited import read_cells
from ierw_bench.formats.text.numbers import looks_numeric, parse_weights

# Sources, targets, weights and lines. Weights are None where the section gives none.
_Section = tuple[Ints, Ints, Floats | None, Ints]
# In a network of several relations, a link may start with the number of its own.
_RELATION = re.compile(rb"(?m)^[ \t]*([0-9]+):(?=[ \t]*[0-9])")
# The vertices that some cells number, given the cells' lines.
_Positions = Callable[[Ints, Ints], Ints]
_LARGEST_ID = 2**32
_NODE_DATA = ("*partition", "*vector", "*permutation", "*cluster")


def read_pajek(text: bytes, use: WeightUse, notes: list[str]) -> Links:
    table = read_cells(_RELATION.sub(b"", text) if b":" in text else text, notes, BLANKS, "%#")
    heads = np.flatnonzero(table.starts_with(0, "*")).tolist()
    if heads[:1] != [0]:
        raise InputError(f"{table.place(0)}: a Pajek file starts with *Vertices; mend it, or set format")
    labels: list[str] | None = None
    ids: Ints | None = None
    first_mode, node_data, has_links = 0, None, False
    attributes: dict[str, tuple[str, ...]] = {}
    sections: list[_Section] = []
    relations = {f":{number.decode()}" for number in _RELATION.findall(text)} if b":" in text else set()
    one_way = [np.zeros(0, dtype=np.bool_)]
    for head, end in pairwise([*heads, len(table)]):
        words, body, place = table.row(head, 20), table[head + 1 : end], table.place(head)
        keyword = words[0].lower()
        if keyword in _NODE_DATA:
            node_data = None if keyword == "*cluster" else " ".join(words[1:]) or keyword[1:]
        elif keyword == "*vertices" and node_data:
            attributes[node_data], node_data = tuple(row[0] for row in body.rows(1)), None
        elif keyword in ("*vertices", "*network") and labels is not None:
            raise InputError(f"{place}: a second network begins; keep one network in a file")
        elif keyword == "*vertices":
            if not all(re.fullmatch(r"[0-9]{1,18}", word) for word in words[1:2]) or not (
                words[1:] or len(body)
            ):
                raise InputError(f"{place}: *Vertices must be followed by their number")
            if words[1:]:
                labels = _labels(body, int(words[1]), len(text), place)
            else:
                ids, labels = _own_ids(body)
            first_mode = int(words[2]) if words[2:] and re.fullmatch(r"[0-9]{1,18}", words[2]) else 0
        elif keyword in ("*edges", "*arcs", "*links", "*edgeslist", "*arcslist", "*matrix"):
            if labels is None:
                raise InputError(f"{place}: links come before *Vertices; declare the vertices first")
            has_links = True
            relations.update(word for word in words[1:2] if word.startswith(":"))
            if len(body):
                sections.append(_section(keyword, body, len(labels), ids, first_mode, use, notes))
                is_directed = not keyword.startswith("*edges") and not (keyword == "*matrix" and first_mode)
                one_way.append(np.full(len(sections[-1][0]), is_directed))
        elif keyword not in ("*network", "*description"):
            raise InputError(f"{place}: cannot read the section {excerpt(words[0])}; remove it")
    if labels is None or not has_links:
        raise InputError("there is no *Edges or *Arcs section; the file is cut short, or is not a network")

    if len(relations) > 1:
        notes.append(f"took its {len(relations)} relations as one")
    nodes = labels
    attributes = {name: values for name, values in attributes.items() if len(values) == len(labels)}
    numbers = tuple(map(str, range(1, len(labels) + 1) if ids is None else ids.tolist()))
    if len(set(labels)) < len(labels):
        notes.append("labels repeat, so the nodes go by number")
        nodes, attributes["label"] = list(numbers), tuple(labels)
    elif tuple(labels) != numbers:
        attributes["id"] = numbers
    none = np.zeros(0, dtype=np.int64)
    sources, targets, lines = (np.concatenate([none, *(each[at] for each in sections)]) for at in (0, 1, 3))
    links = Links(nodes, sources, targets, None, lambda link: f"line {lines[link]}", attributes)
    if any(weights is not None for _, _, weights, _ in sections):
        links.weights = np.concatenate(
            [np.ones(len(ends)) if each is None else each for ends, _, each, _ in sections]
        )
    links.one_way = np.concatenate(one_way)
    links.sides = (
        (np.arange(len(nodes)) >= first_mode).astype(np.int8) if 0 < first_mode < len(nodes) else None
    )
    return links


def _section(
    keyword: str, body: CellTable, n: int, ids: Ints | None, first_mode: int, use: WeightUse, notes: list[str]
) -> _Section:
    def positions(cells: Ints, lines: Ints) -> Ints:
        if ids is None:
            return node_numbers(body, cells, lines, n)
        numbers = node_numbers(body, cells, lines, _LARGEST_ID, first=0)
        if (unknown := ~np.isin(numbers, ids)).any():
            raise InputError(
                f"line {lines[unknown.argmax()]}: there is no vertex {numbers[unknown.argmax()]}; mend it"
            )
        return np.searchsorted(ids, numbers)

    if keyword == "*matrix":
        return _matrix(body, n, first_mode, notes)
    return _lists(body, positions) if keyword.endswith("list") else _pairs(body, positions, use, notes)


def _own_ids(body: CellTable) -> tuple[Ints, list[str]]:
    """The ids and labels of vertices that are not counted. Infomap keeps its input's ids, gaps and all."""
    ids, rows = np.unique(
        node_numbers(body, body.column(0), body.lines, _LARGEST_ID, first=0), return_index=True
    )
    if len(ids) < len(body):
        row = int(np.setdiff1d(np.arange(len(body)), rows)[0])
        raise InputError(f"{body.place(row)}: a vertex is declared again; is *Edges missing?")
    return ids, [cells[-1] for cells in body[rows].rows(2)]


def _labels(body: CellTable, n: int, most_named: int, place: str) -> list[str]:
    require_nodes(n, place, most_named=most_named)
    labels = list(map(str, range(1, n + 1)))
    positions = node_numbers(body, body.column(0), body.lines, n).tolist()
    seen = set()
    for row, (position, cells) in enumerate(zip(positions, body.rows(2), strict=True)):
        if position in seen:
            raise InputError(
                f"{body.place(row)}: vertex {position + 1} is declared again; is *Edges missing?"
            )
        seen.add(position)
        labels[position] = cells[-1]
    return labels


def _pairs(body: CellTable, positions: _Positions, use: WeightUse, notes: list[str]) -> _Section:
    sources, targets = (positions(body.column(column), body.lines) for column in (0, 1))
    weights = None
    if use != "ignore":
        weighted = body.widths > 2
        # Drawing options such as "c Blue" may stand in the weight's place; they come in pairs.
        for row in np.flatnonzero((body.widths > 3) & ~body.starts_with(2, "0123456789.-+")).tolist():
            weighted[row] = looks_numeric(body.row(row, 3)[2])
        if len(rows := body[weighted]):
            weights = np.ones(len(body))
            weights[weighted] = parse_weights(rows, rows.column(2), rows.place, None, notes)
    return sources, targets, weights, body.lines


def _lists(body: CellTable, positions: _Positions) -> _Section:
    rows, columns, cells = body.cells()
    numbers, kept = positions(cells, body.lines[rows]), columns > 0
    rows = rows[kept]
    return numbers[~kept][rows], numbers[kept], None, body.lines[rows]


def _matrix(body: CellTable, n: int, first_mode: int, notes: list[str]) -> _Section:
    """A two-mode matrix has a row for each vertex of the first mode, and a column for each of the second."""
    height, width = first_mode or n, n - first_mode
    if width <= 0 or body.widths.sum() != height * width:
        raise InputError(f"{body.place(0)}: the matrix must have {height} × {width} numbers; mend it")
    rows, _, cells = body.cells()
    values = parse_weights(body, cells, body[rows].place, None, notes, in_matrix=True)
    kept = np.flatnonzero(values)
    weights = values[kept] if (values[kept] != 1).any() else None
    return kept // width, kept % width + first_mode, weights, body.lines[rows[kept]]
