"""The files that pass to and from a program. Nodes go by their positions in `graph.nodes`."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError, counted, notify
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.partitions import Truth
from ierw_bench.formats.node_names import integer_value
from ierw_bench.formats.partitions.label_files import LabelFile
from ierw_bench.formats.partitions.label_tables import Memberships
from ierw_bench.formats.partitions.matching import label_codes, label_text, note_doubtful_labels

# Links are Python objects only this many at a time.
_BATCH = 100_000


def write_links(path: Path, links: Ints, strengths: Floats, weighted: bool, first_node: int) -> None:
    """A line `u v` for each link or arc, or `u v strength` if the graph or an embedder gave weights."""
    line = "{} {} {!r}\n" if weighted or (strengths != 1).any() else "{} {}\n"
    with path.open("w") as file:
        for start in range(0, len(links), _BATCH):
            batch = slice(start, start + _BATCH)
            file.writelines(
                map(line.format, *(links[batch].T + first_node).tolist(), strengths[batch].tolist())
            )


def write_features(path: Path, features: Any) -> None:
    """As Matrix Market, which keeps sparse features sparse, and which most languages read."""
    from scipy.io import mmwrite

    with path.open("wb") as file:
        if features is not None:
            mmwrite(file, features, symmetry="general")


def read_groups(
    path: Path, graph: Graph, first_node: int, options: dict[str, Any], overlapping: bool
) -> Ints | Truth:
    """A cover, or else one label a node. Nodes without links are not in the input, and may be left out."""
    ids, notes = range(first_node, first_node + graph.n_nodes), list[str]()
    try:
        found = LabelFile(path, **options).read(set(map(str, ids)), notes)
    except InputError as error:
        raise InputError(f"its output cannot be read: {str(error).removeprefix(f'{path}: ')}") from None
    positions = _named_positions(found, ids) if found.names else _line_positions(found, graph)
    texts = list(map(label_text, found.labels))
    groups = label_codes(texts)
    positions, groups = positions[groups >= 0], groups[groups >= 0]
    note_doubtful_labels(texts, notes)
    if notes:
        notify(f"the program's output: {'; '.join(notes)}")
    if overlapping:
        return Truth(positions, groups, graph.n_nodes)
    labels = np.full(graph.n_nodes, -1, dtype=np.int64)
    labels[positions] = groups
    if len(shared := positions[labels[positions] != groups]):
        raise InputError(
            f"its communities overlap (node {ids[shared[0]]} is in several); "
            "give each node one community, or set overlapping = true in its [[programs]] table"
        )
    if len(missing := np.flatnonzero((labels < 0) & (graph.degrees > 0))):
        raise InputError(
            f"it gave no community to {counted(len(missing), 'node')}, such as node {ids[missing[0]]}; "
            f"give each node one, numbered from {first_node} as in its input"
        )
    return labels


def _named_positions(found: Memberships, ids: range) -> Ints:
    numbers = list(map(integer_value, found.names))
    for name, number in zip(found.names, numbers, strict=True):
        if number is None or number not in ids:
            raise InputError(
                f"its output names the node {name[:40]!r}, but the nodes are {ids[0]} to {ids[-1]}; "
                "have it write only the partition, with the numbers of its input (see first_node)"
            )
    return np.array(numbers, dtype=np.int64) - ids[0]


def _line_positions(found: Memberships, graph: Graph) -> Ints:
    """A program that counts the nodes from its input stops at the last one that has a link."""
    if not graph.edges.max() < len(found.labels) <= graph.n_nodes:
        raise InputError(
            f"it wrote {counted(len(found.labels), 'label')} for {counted(graph.n_nodes, 'node')}; "
            "have it write one line for each node in order, or `node label` lines"
        )
    return np.arange(len(found.labels))


def last_words(path: Path, characters: int) -> str:
    """The end of a file of messages, where a program that failed says why."""
    try:
        with path.open("rb") as file:
            skipped = file.seek(max(0, file.seek(0, os.SEEK_END) - characters))
            return "…" * bool(skipped) + file.read(characters).decode(errors="replace").strip()
    except OSError:
        return ""
