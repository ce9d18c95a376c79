"""The two ways in: `as_graph` for objects and `read_graph` for files."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ierw_bench.errors import notify
from ierw_bench.formats.links import WeightUse, checked_weight_use, fold
from ierw_bench.formats.objects import links_of
from ierw_bench.graph import Graph


def as_graph(x: Any, *, weights: WeightUse | None = None, weight_column: str | int | None = None) -> Graph:
    """Convert a networkx or igraph graph, a SciPy sparse matrix, a DataFrame, an array or a list of links.

    `weights` is "strengths" (the default), "distances" or "ignore". A `Graph` keeps its own unless told.
    """
    use = checked_weight_use("strengths" if weights is None else weights)
    if isinstance(x, Graph):
        if weights is None or x.weights is None or use == x.weight_kind:
            return x
        return replace(x, weights=None) if use == "ignore" else replace(x, weight_kind=use)
    notes: list[str] = []
    graph = fold(links_of(x, use, weight_column, notes), use, notes)
    if notes:
        notify("; ".join(notes))
    return graph


def read_graph(path: str | os.PathLike[str], *, weights: WeightUse = "strengths") -> Graph:
    rows = [
        line.split() for line in Path(path).read_text().splitlines() if line.strip() and line[0] not in "#%"
    ]
    return as_graph([tuple(row) for row in rows], weights=weights)
