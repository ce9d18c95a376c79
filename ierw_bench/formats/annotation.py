"""Put communities back on the user's own object, matched by the nodes' names."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError, counted, notify
from ierw_bench.core.graph import Ints
from ierw_bench.formats.graphs.objects import is_instance_from, vertex_names
from ierw_bench.formats.links import excerpt


def annotate(target: Any, names: Sequence[Hashable], labels: Ints, column: str) -> None:
    """Give each node of an AnnData, a networkx graph or an igraph graph its label, as `column`."""
    if not isinstance(column, str) or not column:
        raise InputError(f"the column's name must be text, such as 'community', not {column!r}")
    if is_instance_from(target, "anndata", "AnnData"):
        _annotate_cells(target, _labels_of(target.obs_names.tolist(), names, labels), column)
    elif is_instance_from(target, "networkx", "Graph"):
        for node, label in zip(target, _labels_of(list(target), names, labels), strict=True):
            if label is None:
                target.nodes[node].pop(column, None)
            else:
                target.nodes[node][column] = label
    elif is_instance_from(target, "igraph", "Graph"):
        target.vs[column] = _labels_of(vertex_names(target, []), names, labels)
    else:
        raise InputError(
            f"cannot annotate a {type(target).__name__}; give an AnnData, or a networkx or igraph graph"
        )


def _labels_of(nodes: Sequence[Hashable], names: Sequence[Hashable], labels: Ints) -> list[int | None]:
    """The label of each of the target's nodes, or None."""
    if len(set(nodes)) < len(nodes):
        raise InputError("some nodes to annotate share a name; in an AnnData, call obs_names_make_unique")
    values = np.asarray(labels).tolist()
    label_of = dict(zip(names, values, strict=True))
    if label_of.keys().isdisjoint(nodes):  # Files, and AnnData, give "7" for 7.
        label_of, nodes = dict(zip(map(str, names), values, strict=True)), list(map(str, nodes))
    missing = [node for node in nodes if node not in label_of]
    if missing and len(missing) == len(nodes):
        raise InputError(
            f"the result has none of the nodes to annotate: they have names such as {excerpt(nodes[0])}, and "
            f"it has {excerpt(names[0])}; detect on that object itself, or give as_graph a matrix's names"
        )
    if missing:
        notify(
            f"left {counted(len(missing), 'node')} that the result lacks without a community, "
            f"such as {excerpt(missing[0])}"
        )
    return list(map(label_of.get, nodes))


def _annotate_cells(data: Any, labels: list[int | None], column: str) -> None:
    """As scanpy's own clusterings are: categories that are numbers as text, in numerical order."""
    import pandas as pd

    categories = [str(label) for label in sorted({label for label in labels if label is not None})]
    data.obs[column] = pd.Categorical(
        [label if label is None else str(label) for label in labels], categories
    )
    data.uns.pop(f"{column}_colors", None)  # They belonged to the categories that were replaced.
    if alone := int((data.obs[column].value_counts() == 1).sum()):
        notify(
            f"{column!r} has {counted(alone, 'community', 'communities')} of one cell, which scanpy's "
            "rank_genes_groups refuses; give it the others as groups"
        )
