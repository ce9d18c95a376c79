"""Two files of labels, matched to each other by name, as the `score` command needs."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Graph
from ierw_bench.core.partitions import Truth
from ierw_bench.formats.graphs.reading import read_graph
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.node_names import in_standard_order, index_names
from ierw_bench.formats.partitions.infomap_trees import NODE_IDS
from ierw_bench.formats.partitions.label_files import LabelFile
from ierw_bench.formats.partitions.label_tables import Memberships
from ierw_bench.formats.partitions.matching import (
    ALIAS_ATTRIBUTES,
    build_truth,
    check_sense,
    label_codes,
    label_text,
    match_names,
    match_truth,
    names_by_position,
    node_spellings,
    note_doubtful_labels,
)
from ierw_bench.formats.partitions.truth import attribute_memberships
from ierw_bench.formats.text.files import reporting_on
from ierw_bench.formats.text.headers import column_key


class LabelSource:
    """One of the two files: a table of labels, or a graph whose node `attribute` holds them."""

    def __init__(self, path: str, attribute: str | None, options: Mapping[str, Any]) -> None:
        self.path, self.layout, self._attribute = path, options.get("layout"), attribute
        self.sheet = options.get("sheet")
        self.name = "standard input" if path == "-" else path
        self._source = (
            LabelFile(path, **options)
            if attribute is None
            else read_graph(path, weights="ignore", encoding=options.get("encoding"))
        )

    def read(self, known: set[str] | None, notes: list[str]) -> Memberships:
        if isinstance(self._source, LabelFile):
            return self._source.read(known, notes)
        return attribute_memberships(self._source, self._attribute or "", notes)


class MatchedFiles(NamedTuple):
    """Both files' groups, over the same nodes. `is_cover` says that `found` is no partition."""

    truth: Truth
    found: Truth
    is_cover: bool


def read_truth_and_found(truth: LabelSource, found: LabelSource) -> MatchedFiles:
    """The nodes are those of the second file. If groups overlap, a list of members gains those it lacks."""
    # Each file's names help to tell the other's layout. What is wrong with the truth is said further down.
    glimpse = None
    with contextlib.suppress(InputError):
        glimpse = truth.read(None, [])
    with reporting_on(found.path, found.sheet) as notes:
        partition = found.read(_all_names(glimpse) if glimpse else None, notes)
    if not partition.names and glimpse is None:
        with reporting_on(truth.path, truth.sheet):
            glimpse = truth.read(None, [])
    with reporting_on(found.path, found.sheet) as notes:
        if not partition.names:
            assert glimpse is not None
            lines = [str(at) for at in range(len(glimpse.labels))]
            nodes = _node_graph(glimpse if glimpse.names else Memberships(lines, glimpse.labels))
            names = names_by_position(nodes, partition.labels, found.layout, notes, truth.name)
            partition = Memberships(names, partition.labels)
        nodes = _node_graph(partition)
        groups = _groups(partition, nodes, notes)
        is_cover = groups.overlapping or (partition.is_cover and len(groups.nodes) < nodes.n_nodes)
        if not is_cover and (unlabelled := nodes.n_nodes - len(groups.nodes)):
            notes.append(f"left out {counted(unlabelled, 'node')} without a label")
    with reporting_on(truth.path, truth.sheet) as notes:
        known = truth.read(_all_names(partition), notes)
        if partition.are_ids and NODE_IDS in known.aliases:
            known = Memberships(known.aliases[NODE_IDS], known.labels)
        overlaps = is_cover or len(set(known.names)) < len(known.names)
        if overlaps and partition.lists_members and known.names:
            whole = _truth_with_its_own_nodes(known, nodes, found.name, notes)
            return MatchedFiles(whole, Truth(groups.nodes, groups.groups, whole.n_nodes), is_cover)
        return MatchedFiles(match_truth(known, nodes, truth.layout, notes, found.name), groups, is_cover)


def _truth_with_its_own_nodes(known: Memberships, nodes: Graph, other: str, notes: list[str]) -> Truth:
    """A list of members cannot name a node that is in no group, so the nodes that it lacks are such nodes."""
    positions, _ = match_names(known, nodes, node_spellings(nodes), notes, other)
    check_sense(known, positions)
    if len(lacking := np.flatnonzero(positions < 0)):
        names, numbers = index_names(known.names[at] for at in lacking)
        positions[lacking] = nodes.n_nodes + numbers
        nodes = Graph(tuple(range(nodes.n_nodes + len(names))), nodes.edges)
        notes.append(f"{other} has {counted(len(names), 'node')} in no group, such as {excerpt(names[0])}")
    return replace(build_truth(positions, list(map(label_text, known.labels)), nodes, "", notes), names=None)


def _all_names(found: Memberships) -> set[str] | None:
    return set(found.names).union(*found.aliases.values()) or None


def _node_graph(found: Memberships) -> Graph:
    """The nodes that a file names, as a graph without links. Numbered nodes are in numerical order."""
    row_of = {name: row for row, name in enumerate(found.names)}
    names: list[Any] = list(row_of)
    if NODE_IDS not in found.aliases:  # Infomap's are in the order of their ids already.
        names, _ = in_standard_order(names, np.zeros(0, dtype=np.int32))
    aliases: dict[str, tuple[str, ...]] = {}
    for heading, column in found.aliases.items():
        key = next((key for key in ALIAS_ATTRIBUTES if column_key(heading).endswith(key)), "id")
        aliases.setdefault(key, tuple(column[row_of[str(name)]] for name in names))
    return Graph(tuple(names), np.zeros((0, 2), dtype=np.int32), attributes=aliases)


def _groups(found: Memberships, nodes: Graph, notes: list[str]) -> Truth:
    position = {name: at for at, name in enumerate(nodes.nodes)}
    labels = list(map(label_text, found.labels))
    if not any(labels):
        raise InputError("no node has a label; write `node label` rows")
    note_doubtful_labels(labels, notes)
    positions, codes = np.array([position[name] for name in found.names]), label_codes(labels)
    groups = Truth(positions[codes >= 0], codes[codes >= 0], nodes.n_nodes, nodes.nodes)
    if groups.overlapping:  # A method may well put every node alone, or all together, but not in a cover.
        check_sense(found, positions)
    return groups
