"""A result as columns with a value for each node. Files, frames and the page all show these."""

from itertools import pairwise
from typing import Any

import numpy as np

from ierw_bench.core.graph import Floats, Ints
from ierw_bench.formats import writing
from ierw_bench.methods.pipeline import PipelineResult
from ierw_bench.methods.stability import Stability, numbered_like


def node_columns(found: PipelineResult, stable: Stability | None = None) -> dict[str, Any]:
    columns: dict[str, Any] = {"community": main_communities(found)}
    if found.cover is not None:
        columns |= _cover_columns(found)
    if found.confidence is not None:
        columns["confidence"] = found.confidence
    if stable is not None:
        # Side by side, equal numbers must mean the same community.
        columns |= {"consensus": numbered_like(stable.labels, found.labels), "stability": stable.nodes}
        columns["result_stability"] = stable.of(found.labels)[0]
    if len(found.levels) > 1:
        columns |= {f"level_{index}": labels for index, labels in enumerate(found.levels)}
    return columns


def main_communities(found: PipelineResult) -> Any:
    """Each node's label, with None for a node that a cover leaves out."""
    if found.cover is None or len(np.unique(found.cover.nodes)) == found.graph.n_nodes:
        return found.labels
    count = int(found.cover.groups.max(initial=-1)) + 1
    return [label if label < count else None for label in found.labels.tolist()]


def _cover_columns(found: PipelineResult) -> dict[str, list[str]]:
    """Each node's communities, the main one first, and its strength in each. Every format can hold text."""
    cover, strengths = found.cover, found.membership_strengths
    assert cover is not None
    weaker = np.zeros(len(cover.nodes)) if strengths is None else -strengths
    order = np.lexsort((weaker, cover.groups != found.labels[cover.nodes], cover.nodes))
    bounds = np.searchsorted(cover.nodes, np.arange(found.graph.n_nodes + 1)).tolist()

    def listed(values: Ints | Floats, form: str) -> list[str]:
        texts = [format(value, form) for value in values[order].tolist()]
        return [";".join(texts[start:stop]) for start, stop in pairwise(bounds)]

    columns = {"communities": listed(cover.groups, "d")}
    return columns if strengths is None else columns | {"strengths": listed(strengths, ".4g")}


def node_table(found: PipelineResult, stable: Stability | None = None) -> dict[str, Any]:
    """What a table holds beside the names: the result's columns, and then the graph's attributes."""
    return writing.with_attributes(found.graph, node_columns(found, stable), ("node",))


def brief_table(found: PipelineResult) -> dict[str, Any]:
    """The columns without which the result could not be read: the communities, and the nodes' sides."""
    columns = node_columns(found)
    kept = {name: columns[name] for name in ("community", "communities") if name in columns}
    return kept | writing.side_column(found.graph)
