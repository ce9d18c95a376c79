"""Pajek's .net and .paj files: numbered vertices, then links as pairs, as lists of neighbours or as a matrix.

networkx's reader knows neither lists of neighbours nor two-mode matrices, and its errors name no line.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Ints
from ierw_bench.formats.graphs.sparse_matrices import node_numbers
from ierw_bench.formats.links import Links, WeightUse, excerpt, require_nodes
from ierw_bench.formats.read_options import ReadOptions, chosen_network
from ierw_bench.formats.text.cell_table import BLANKS, CellTable
from ierw_bench.formats.text.delimited import read_cells
from ierw_bench.formats.text.numbers import looks_numeric, parse_weights

# Sources, targets, weights and lines. Weights are None where the section gives none.
_SectionLinks = tuple[Ints, Ints, Floats | None, Ints]
# In a network of several relations, a link may start with the number of its own.
_RELATION = re.compile(rb"(?<![^\r\n])[ \t]*([0-9]+):(?=[ \t]*[0-9])")
_COUNT = re.compile(r"[0-9]{1,18}")
_LARGEST_ID = 2**32
# Infomap adds *Links, and *Bipartite with the first id of the second mode.
_LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix", "*links", "*bipartite")
_NODE_DATA = ("*partition", "*vector", "*permutation")
_PASSED_OVER = ("*description", "*cluster", "*hierarchy")


class _Section(NamedTuple):
    keyword: str
    arguments: list[str]
    body: CellTable
    place: str


@dataclass
class _Network:
    title: str
    vertices: _Section
    links: list[_Section] = field(default_factory=list)


class _Vertices(NamedTuple):
    """`ids` is None where they are 1 to N, as Pajek's own are."""

    labels: list[str]
    ids: Ints | None

    def positions(self, body: CellTable, cells: Ints, lines: Ints) -> Ints:
        if self.ids is None:
            return node_numbers(body, cells, lines, len(self.labels))
        numbers = node_numbers(body, cells, lines, _LARGEST_ID, first=0)
        if (unknown := ~np.isin(numbers, self.ids)).any():
            at = unknown.argmax()
            raise InputError(f"line {lines[at]}: there is no vertex {numbers[at]}; mend it")
        return np.searchsorted(self.ids, numbers)


def read_pajek(text: bytes, options: ReadOptions, notes: list[str]) -> Links:
    relations = _RELATION.findall(text) if b":" in text else []
    table = read_cells(_RELATION.sub(b"", text) if relations else text, notes, BLANKS, "%#")
    networks, node_data = _project(table)
    if not any(network.links for network in networks):
        raise InputError("there is no *Edges or *Arcs section; the file is cut short, or is not a network")
    network = networks[chosen_network([network.title for network in networks], options.sheet, notes)]
    vertices = _vertices(network.vertices, len(text))
    labels, n = vertices.labels, len(vertices.labels)
    ids = np.arange(1, n + 1) if vertices.ids is None else vertices.ids
    first_mode = _first_mode(network, ids)

    named = {word for section in network.links for word in section.arguments[:1] if word.startswith(":")}
    if (count := len(named | {f":{number.decode()}" for number in relations})) > 1:
        notes.append(f"took its {count} relations as one")
    attributes = {name: values for name, values in node_data.items() if len(values) == n}
    nodes, numbers = labels, tuple(map(str, ids.tolist()))
    if len(set(labels)) < n:
        notes.append("labels repeat, so the nodes go by number")
        nodes, attributes["label"] = list(numbers), tuple(labels)
    elif tuple(labels) != numbers:
        attributes["id"] = numbers

    sections = [section for section in network.links if len(section.body)]
    parts = [_links_in(section, vertices, first_mode, options.use, notes) for section in sections]
    none = np.zeros(0, dtype=np.int64)
    sources, targets, lines = (np.concatenate([none, *(part[at] for part in parts)]) for at in (0, 1, 3))
    links = Links(nodes, sources, targets, None, lambda link: f"line {lines[link]}", attributes)
    if any(weights is not None for _, _, weights, _ in parts):
        links.weights = np.concatenate(
            [np.ones(len(ends)) if weights is None else weights for ends, _, weights, _ in parts]
        )
    undirected = ("*edges", "*edgeslist", "*bipartite", *(["*matrix"] if first_mode else []))
    are_arcs = np.array([section.keyword not in undirected for section in sections], dtype=np.bool_)
    links.one_way = np.repeat(are_arcs, [len(part[0]) for part in parts])
    links.sides = (np.arange(n) >= first_mode).astype(np.int8) if 0 < first_mode < n else None
    return links


def _sections(table: CellTable) -> Iterator[_Section]:
    heads = np.flatnonzero(table.starts_with(0, "*")).tolist()
    if heads[:1] != [0]:
        raise InputError(f"{table.place(0)}: a Pajek file starts with *Vertices; mend it, or set format")
    for head, end in pairwise([*heads, len(table)]):
        keyword, *arguments = table.row(head, 20)
        yield _Section(keyword.lower(), arguments, table[head + 1 : end], table.place(head))


def _project(table: CellTable) -> tuple[list[_Network], dict[str, tuple[str, ...]]]:
    """The file's networks, and its partitions and vectors by name. *Vertices belongs to what precedes it."""
    networks: list[_Network] = []
    node_data = {}
    owner, title = "", ""
    for section in _sections(table):
        if section.keyword == "*vertices" and owner in _NODE_DATA:
            node_data[title or owner[1:]] = tuple(row[0] for row in section.body.rows(1))
        elif section.keyword == "*vertices":
            networks.append(_Network(title, section))
        elif section.keyword in _LINK_SECTIONS:
            if not networks:
                raise InputError(f"{section.place}: links come before *Vertices; declare the vertices first")
            networks[-1].links.append(section)
        elif section.keyword not in ("*network", *_NODE_DATA, *_PASSED_OVER):
            raise InputError(
                f"{section.place}: cannot read the section {excerpt(section.keyword)}; remove all of it"
            )
        is_titled = section.keyword in ("*network", *_NODE_DATA)
        owner, title = section.keyword, " ".join(section.arguments) if is_titled else ""
    return networks, node_data


def _vertices(section: _Section, most_named: int) -> _Vertices:
    """Pajek need not list its vertices. Infomap lists all, under its input's ids, and need not count them."""
    body, count = section.body, section.arguments[:1]
    if not (_COUNT.fullmatch(count[0]) if count else len(body)):
        raise InputError(f"{section.place}: *Vertices must be followed by their number")
    n = int(count[0]) if count else len(body)
    require_nodes(n, section.place, most_named=most_named)
    first, last = (0, _LARGEST_ID) if n == len(body) else (1, n)
    numbers = node_numbers(body, body.column(0), body.lines, last, first) + first
    ids, rows = np.unique(numbers, return_index=True)
    if len(ids) < len(body):
        row = int(np.setdiff1d(np.arange(len(body)), rows)[0])
        raise InputError(f"{body.place(row)}: vertex {numbers[row]} is declared again; is *Edges missing?")
    listed = [cells[-1] for cells in body[rows].rows(2)]
    if len(ids) and (ids[0] < 1 or ids[-1] > n):
        return _Vertices(listed, ids)
    label_of = dict(zip(ids.tolist(), listed, strict=True))
    return _Vertices([label_of.get(number, str(number)) for number in range(1, n + 1)], None)


def _first_mode(network: _Network, ids: Ints) -> int:
    """The number of vertices in the first mode, or 0 for a network of one mode."""
    for section in network.links:
        if section.keyword == "*bipartite" and _COUNT.fullmatch(start := "".join(section.arguments[:1])):
            return int(np.searchsorted(ids, int(start)))
    count = "".join(network.vertices.arguments[1:2])
    return int(count) if _COUNT.fullmatch(count) else 0


def _links_in(
    section: _Section, vertices: _Vertices, first_mode: int, use: WeightUse, notes: list[str]
) -> _SectionLinks:
    body = section.body
    if section.keyword == "*matrix":
        return _matrix(body, len(vertices.labels), first_mode, notes)
    if section.keyword.endswith("list"):
        rows, columns, cells = body.cells()
        numbers, kept = vertices.positions(body, cells, body.lines[rows]), columns > 0
        return numbers[~kept][rows[kept]], numbers[kept], None, body.lines[rows[kept]]
    sources, targets = (vertices.positions(body, body.column(column), body.lines) for column in (0, 1))
    return sources, targets, None if use == "ignore" else _weights(body, notes), body.lines


def _weights(body: CellTable, notes: list[str]) -> Floats | None:
    """In the weight's place may stand times, as "[1-3]", or drawing options, which come in pairs."""
    weighted = (body.widths > 2) & ~body.starts_with(2, "[")
    for row in np.flatnonzero((body.widths > 3) & ~body.starts_with(2, "0123456789.-+")).tolist():
        weighted[row] = looks_numeric(body.row(row, 3)[2])
    if not len(rows := body[weighted]):
        return None
    weights = np.ones(len(body))
    weights[weighted] = parse_weights(rows, rows.column(2), rows.place, None, notes)
    return weights


def _matrix(body: CellTable, n: int, first_mode: int, notes: list[str]) -> _SectionLinks:
    """A two-mode matrix has a row for each vertex of the first mode, and a column for each of the second."""
    height, width = first_mode or n, n - first_mode
    if width <= 0 or body.widths.sum() != height * width:
        raise InputError(f"{body.place(0)}: the matrix must have {height} × {width} numbers; mend it")
    rows, _, cells = body.cells()
    values = parse_weights(body, cells, body[rows].place, None, notes, in_matrix=True)
    kept = np.flatnonzero(values)
    weights = values[kept] if (values[kept] != 1).any() else None
    return kept // width, kept % width + first_mode, weights, body.lines[rows[kept]]
