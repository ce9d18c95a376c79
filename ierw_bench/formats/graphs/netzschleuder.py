"""Netzschleuder's CSV archives, which list the nodes beside the links."""

from dataclasses import replace

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.formats.links import Links, excerpt
from ierw_bench.formats.text.delimited import read_cells
from ierw_bench.formats.text.headers import column_key


def add_node_table(links: Links, text: bytes, notes: list[str]) -> Links:
    """Add what nodes.csv holds: the nodes without links, and the attributes of all."""
    header, *rows = read_cells(text, notes, ",", "").rows()
    if column_key(header[0]) != "index":
        notes.append("read the archive's edges.csv alone")
        return links
    position = {row[0]: index for index, row in enumerate(rows)}
    if unknown := [name for name in links.nodes if name not in position]:
        raise InputError(f"edges.csv names {excerpt(unknown[0])}, which nodes.csv lacks; fetch it again")
    if len(position) < len(rows):
        raise InputError("nodes.csv lists a node twice; fetch it again")
    moved = np.array([position[str(name)] for name in links.nodes])
    attributes = {
        name: tuple((row[column] or None) if column < len(row) else None for row in rows)
        for column, name in enumerate(header[1:], 1)
    }
    sources, targets = moved[links.sources], moved[links.targets]
    return replace(
        links, nodes=list(position), sources=sources, targets=targets, attributes=attributes, headings=None
    )
