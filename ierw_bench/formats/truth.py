"""Known groups from a file or a node attribute, matched to a graph's nodes by name."""

import os
import re
import unicodedata
from collections import ChainMap
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, get_args

import numpy as np

from ierw_bench.errors import InputError, counted, notify, unknown_name
from ierw_bench.formats.headers import check_columns
from ierw_bench.formats.links import shown
from ierw_bench.formats.memberships import Memberships, TruthLayout, choose_columns, read_memberships
from ierw_bench.formats.names import integer_value, lookalikes
from ierw_bench.formats.parquet import is_parquet, read_frame
from ierw_bench.formats.reading import as_graph, text_format
from ierw_bench.formats.source import as_utf8, load, reporting
from ierw_bench.formats.spreadsheet import as_text, from_text
from ierw_bench.formats.table import read_table
from ierw_bench.graph import Graph, Ints
from ierw_bench.metrics import Truth

_WHOLE_FLOAT = re.compile(r"-?(?:0|[1-9][0-9]*)\.(?:0|[0-9]+e\+[0-9]+)")
_PERHAPS_UNKNOWN = ("NA", "N/A", "#N/A", "nan", "NaN", "None", "null", "NULL", "?", "-", "-1")
_RESPELT = "matched names that differ only in a final .0, or in how accents are encoded"
_NO_LINKS = np.zeros((0, 2), dtype=np.int32)


def read_truth(
    path: str | os.PathLike[str],
    graph: Any,
    *,
    layout: TruthLayout | None = None,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    comments: str | None = None,
    encoding: str | None = None,
) -> Truth:
    """Read known groups, as `node label` rows or one group a line, for `score`.

    Nodes that only the file or only the graph has are left out, with a notice that counts them. `columns`
    gives the node's column and the group's, by name or by number from 1.
    """
    graph = as_graph(graph)
    if layout is not None and layout not in get_args(TruthLayout):
        raise InputError(unknown_name("layout", layout, get_args(TruthLayout)))
    check_columns(columns, "the node and its group")
    with reporting(path) as notes:
        spellings = _spellings(graph)
        known = ChainMap(*spellings.values())
        found = _read(path, known, notes, layout, columns, header, delimiter, comments, encoding)
        if not found.names and found.labels:
            found = Memberships(_names_by_position(graph, found.labels, layout, notes), found.labels)
        return _match(found, graph, spellings, notes)


def attribute_truth(graph: Any, name: str, *, among: Graph | None = None) -> Truth:
    """Known groups from a node attribute. A list or a set puts a node in several groups.

    With `among`, the truth is for that graph's nodes, matched by name.
    """
    graph = as_graph(graph)
    if name not in graph.attributes:
        raise InputError(unknown_name("node attribute", name, graph.attributes))
    values = graph.attributes[name]
    nodes, labels = [], []
    for position, value in enumerate(values):
        several = isinstance(value, list | tuple | set | frozenset | np.ndarray)
        # networkx's LFR generator gives each node the set of its group's members.
        if (
            isinstance(value, set | frozenset)
            and graph.nodes[position] in value
            and _lists_members(graph, values)
        ):
            value, several = min(map(str, value)), False
        for label in sorted(value, key=str) if several else [value]:
            nodes.append(position)
            labels.append(_label(label))
    notes: list[str] = []
    if among is None:
        truth = _as_truth(np.array(nodes, dtype=np.int64), labels, graph.n_nodes, 0, notes)
    else:
        names = [str(graph.nodes[position]) for position in nodes]
        truth = _match(Memberships(names, labels), among, _spellings(among), notes)
    if notes:
        notify(f"attribute {name!r}: {'; '.join(notes)}")
    return truth


def read_partition(path: str | os.PathLike[str], encoding: str | None = None) -> tuple[Graph, Ints]:
    """A file of labels on its own: its nodes, as a graph without links, and one label for each."""
    with reporting(path) as notes:
        found = _read(path, None, notes, encoding=encoding)
        if not found.names:
            raise InputError("it has one column, so no node is named; write `node label` rows")
        groups: dict[str, str] = {}
        for name, label in zip(found.names, map(_label, found.labels), strict=True):
            if label and groups.setdefault(name, label) != label:
                raise InputError(
                    f"{shown(name)} is in two groups; only the truth may overlap, and it comes first"
                )
        if not groups:
            raise InputError("no node has a label; write `node label` rows")
        return Graph(tuple(groups), _NO_LINKS), _codes(list(groups.values()))


def _read(
    path: str | os.PathLike[str],
    known: Mapping[str, int] | None,
    notes: list[str],
    layout: TruthLayout | None = None,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    comments: str | None = None,
    encoding: str | None = None,
) -> Memberships:
    data = load(path)
    if is_parquet(data):
        frame = read_frame(data)
        heading = list(frame.columns)
        sides = [frame.iloc[:, column] for column in choose_columns(heading, len(heading), columns, notes)]
        names, labels = (side.to_numpy(dtype=object, na_value="").tolist() for side in sides)
        return Memberships(list(map(str, names)), list(map(str, labels)))
    text = as_utf8(data, encoding, notes)
    if not (layout or columns) and text_format(text, "") in ("gml", "graphml", "mtx"):
        raise InputError(
            "this is a graph, not a table of labels; name the node attribute that holds the groups"
        )
    table = read_table(text, notes, delimiter, comments, known or ())
    return read_memberships(table, known, layout, columns, header, notes)


def _spellings(graph: Graph) -> dict[str, dict[str, int]]:
    """The ways in which a file may name the nodes, each under the note that its use calls for."""
    names = list(map(str, graph.nodes))
    exact = dict(zip(names, range(len(names)), strict=True))
    if len(exact) < len(names):
        raise InputError("two of the graph's nodes are written alike, as 1 and '1' are; rename one")
    spellings = {"": exact}
    odd = [name for name in names if not name[:1].isalnum()]
    for note, spell in (("guarded", as_text), ("unguarded", from_text)):
        if changed := {spell(name): exact[name] for name in odd if spell(name) != name}:
            spellings[note] = exact | changed
    if plainer := {_plain(name): exact[name] for name in names if _plain(name) not in exact}:
        spellings[_RESPELT] = exact | plainer
    for key in ("id", "label", "name"):
        aliases = {
            str(alias): at for at, alias in enumerate(graph.attributes.get(key, ())) if alias is not None
        }
        if len(aliases) == len(names):
            spellings[f"matched the nodes by their {key!r}"] = aliases
    return spellings


def _match(found: Memberships, graph: Graph, spellings: dict[str, dict[str, int]], notes: list[str]) -> Truth:
    names = found.names
    # Another spelling stands in for a name only where that cannot take it from a node or a row of its own.
    known, given = ChainMap(*spellings.values()), set(names)
    respelt = {name: _plain(name) for name in given - spellings[""].keys() if name not in known}
    if respelt := {name: new for name, new in respelt.items() if new in known and new not in given}:
        names = [respelt.get(name, name) for name in names]
    distinct = dict.fromkeys(names)
    matched = {note: sum(name in spelling for name in distinct) for note, spelling in spellings.items()}
    # Ids and labels can overlap by chance, so the names themselves give way only to a far better match.
    best = max(matched, key=lambda note: matched[note] / (2 if "by their" in note else 1))
    if not matched[best]:
        example = (
            f"it has {shown(names[0])}, and the graph has {shown(graph.nodes[0])}" if names else "it has none"
        )
        raise InputError(
            f"none of its names is a node of the graph: {example}; make them agree, or set columns"
        )
    if best.startswith("matched") or respelt:
        notes.append(best if best.startswith("matched") else _RESPELT)
    positions = np.array([spellings[best].get(name, -1) for name in names])
    strangers = len(distinct) - matched[best]
    truth = _as_truth(positions, list(map(_label, found.labels)), graph.n_nodes, strangers, notes)
    if strangers:
        notes[-1] += f", such as {shown(names[int(positions.argmin())])}"
        values = {integer_value(name) for name in distinct}
        nodes = {integer_value(name) for name in graph.nodes}
        if None not in values and any(
            {value + step for value in values if value is not None} == nodes for step in (1, -1)
        ):
            raise InputError("its ids are the graph's ids shifted by one; number both from 0, or both from 1")
    return truth


def _as_truth(positions: Ints, labels: list[str], n: int, strangers: int, notes: list[str]) -> Truth:
    groups = _codes(labels)
    kept = (positions >= 0) & (groups >= 0)
    if not kept.any():
        raise InputError("none of the graph's nodes has a label; check the columns or the attribute")
    truth = Truth(positions[kept], groups[kept], n)
    counts = np.bincount(truth.nodes, minlength=n)
    if doubtful := sorted(set(labels).intersection(_PERHAPS_UNKNOWN)):
        notes.append(f"took {doubtful[0]!r} as a group (if it means unknown, leave the label empty)")
    if twins := lookalikes(dict.fromkeys(labels)):
        notes.append(f"took {shown(twins[0])} and {shown(twins[1])} as two groups")
    if truth.overlapping:
        notes.append(
            f"{np.count_nonzero(counts > 1):,} of the nodes are in several groups, so only ECS is scored"
        )
    left_out = []
    if unlabelled := int(np.count_nonzero(counts == 0)):
        left_out.append(f"{counted(unlabelled, 'node')} without a label")
    if strangers:
        left_out.append(f"{counted(strangers, 'name')} that the graph lacks")
    if left_out:
        notes.append(f"scoring {counted(n - unlabelled, 'shared node')}: left out {' and '.join(left_out)}")
    return truth


def _names_by_position(
    graph: Graph, labels: list[str], layout: TruthLayout | None, notes: list[str]
) -> list[str]:
    """A column names no nodes. Unless the user asks for it, labels must repeat and ids must have no gaps."""
    values = [integer_value(name) for name in graph.nodes]
    numbered = any(values == list(range(first, first + len(values))) for first in (0, 1))
    if len(labels) != graph.n_nodes or not (layout or (numbered and len(set(labels)) < len(labels))):
        raise InputError(
            f"it has one column, of {counted(len(labels), 'row')} for {counted(graph.n_nodes, 'node')}; "
            "write `node label` rows, set delimiter, or for one label a node in the graph's order, "
            "set layout to 'column'"
        )
    if layout is None:
        notes.append(f"took each line as the label of the next node, from {graph.nodes[0]}")
    return list(map(str, graph.nodes))


def _lists_members(graph: Graph, values: Sequence[Any]) -> bool:
    return all(
        isinstance(value, set | frozenset) and node in value
        for node, value in zip(graph.nodes[:50], values, strict=False)
    )


def _label(value: Hashable) -> str:
    """A label as text, in which 1 and 1.0 are one; empty where there is none."""
    if value is None or (isinstance(value, float | np.floating) and np.isnan(value)):
        return ""
    return _plain(str(value))


def _plain(text: str) -> str:
    if not text.isascii():
        return unicodedata.normalize("NFC", text)
    # Not 1.00 or 01.0: those are likelier to be codes, which differ.
    is_float = "." in text and _WHOLE_FLOAT.fullmatch(text)
    value = integer_value(text) if is_float else None
    return text if value is None else str(value)


def _codes(labels: list[str]) -> Ints:
    codes = {"": -1}
    return np.array([codes.setdefault(label, len(codes) - 1) for label in labels], dtype=np.int64)
