"""Nodes and links with named attributes, as GML, GraphML and GEXF declare them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.formats.graphs.attributes import attribute_weights, node_attributes
from ierw_bench.formats.links import Links, excerpt
from ierw_bench.formats.read_options import ReadOptions

Record = dict[str, Any]


@dataclass
class GraphRecords:
    nodes: dict[str, Record] = field(default_factory=dict)
    ends: list[str] = field(default_factory=list)
    links: list[Record] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    # Whether the graph is directed, if it says so, and the links that say so for themselves.
    directed: bool | None = None
    own_directions: dict[int, bool] = field(default_factory=dict)

    def add_node(self, node_id: str | None, record: Record, line: int) -> None:
        if node_id is None:
            raise InputError(f"line {line}: a node has no id; give it one")
        if node_id in self.nodes:
            raise InputError(f"line {line}: a second node has the id {excerpt(node_id)}; give each its own")
        self.nodes[node_id] = record

    def add_link(self, source: str | None, target: str | None, record: Record, line: int) -> None:
        if source is None or target is None:
            raise InputError(f"line {line}: an edge lacks its source or its target; mend it")
        self.ends += source, target
        self.links.append(record)
        self.lines.append(line)

    def place(self, link: int) -> str:
        return f"line {self.lines[link]}"

    def as_links(self, name_key: str | None, options: ReadOptions, notes: list[str]) -> Links:
        """Nodes go by the attribute `name_key` where that tells them all apart, and otherwise by id."""
        undeclared = [node_id for node_id in dict.fromkeys(self.ends) if node_id not in self.nodes]
        if undeclared:
            notes.append(
                f"added {counted(len(undeclared), 'node')} named only by links, as {excerpt(undeclared[0])}"
            )
            self.nodes |= {node_id: {} for node_id in undeclared}
        ids = list(self.nodes)
        attributes = node_attributes(list(self.nodes.values()))
        names = ids
        if name_key in attributes:
            labels = [
                node_id if label in (None, "") else str(label)
                for node_id, label in zip(ids, attributes[name_key], strict=True)
            ]
            if len(set(labels)) < len(ids):
                notes.append(f"{name_key}s repeat, so the nodes go by id")
            elif labels != ids:
                names = labels
                attributes.setdefault("id", tuple(ids))
        position = {node_id: index for index, node_id in enumerate(ids)}
        ends = np.fromiter(map(position.__getitem__, self.ends), dtype=np.int32, count=len(self.ends))
        weights = attribute_weights(self.links, options, self.place, notes)
        one_way: Any = self.directed
        if self.own_directions:
            one_way = np.full(len(self.links), bool(self.directed))
            one_way[list(self.own_directions)] = list(self.own_directions.values())
        return Links(names, ends[::2], ends[1::2], weights, self.place, attributes, one_way=one_way)


def add_value(record: Record, key: str, value: Any) -> None:
    """A key that is repeated holds a list."""
    if key not in record:
        record[key] = value
    elif isinstance(record[key], list):
        record[key].append(value)
    else:
        record[key] = [record[key], value]


def number_or_text(text: str) -> int | float | str:
    """A number where the text is one. Text that is not is kept, and refused later only if it is a weight."""
    try:
        return int(text) if text.strip().lstrip("+-").isdigit() else float(text)
    except ValueError:
        return text
