"""The scores that every row of a suite gets, and what each applies to."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.partitions import Truth
from ierw_bench.scores.agreement import score
from ierw_bench.scores.covers import compare_covers
from ierw_bench.scores.modularity import conductance, modularity


class BuiltInScore(NamedTuple):
    """`needs` is what the graph must have: "links", known "groups", or known groups that are a "partition".

    It never depends on the method, so all methods on one graph have the same scores. A cover is judged by its
    nodes' main communities where a score is defined for partitions alone.
    """

    title: str
    needs: Literal["links", "groups", "partition"]
    higher_is_better: bool = True


BUILT_IN = {
    "ecs": BuiltInScore("ECS", "groups"),
    "ari": BuiltInScore("ARI", "partition"),
    "ami": BuiltInScore("AMI", "partition"),
    "nmi": BuiltInScore("NMI", "partition"),
    "accuracy": BuiltInScore("accuracy", "partition"),
    "f1": BuiltInScore("macro-F1", "partition"),
    "onmi": BuiltInScore("ONMI", "groups"),
    "omega": BuiltInScore("Omega", "groups"),
    "cover_f1": BuiltInScore("mean best F1", "groups"),
    "modularity": BuiltInScore("modularity", "links"),
    "conductance": BuiltInScore("conductance", "links", higher_is_better=False),
}


def usual_agreements(graph: Graph, truth: Truth, cover: Truth | None) -> list[str]:
    """The scores against known groups that a summary of one result names."""
    if truth.overlapping or cover is not None:
        return ["ecs", "onmi", "omega", "cover_f1"]
    return ["ecs", "ari", "ami", *(() if graph.features is None else ("nmi", "accuracy", "f1"))]


def measure(
    graph: Graph, truth: Truth | None, labels: Ints, cover: Truth | None = None
) -> dict[str, float | None]:
    """Each score of `BUILT_IN`, with None where it does not apply, and the number of `scored_nodes`."""
    values = {"modularity": modularity(graph, labels), "conductance": conductance(graph, labels)}
    if truth is not None:
        found = cover if cover is not None else Truth(np.arange(len(labels)), labels, len(labels))
        covers = compare_covers(truth, found)
        values |= {"ecs": covers.ecs, "onmi": covers.onmi, "omega": covers.omega, "cover_f1": covers.f1}
        if not truth.overlapping:
            scores = score(truth, labels)
            values |= {
                name: getattr(scores, name) for name, each in BUILT_IN.items() if each.needs == "partition"
            }
            if cover is None:
                values["ecs"] = scores.ecs
    row = {name: None if math.isnan(values.get(name, math.nan)) else values[name] for name in BUILT_IN}
    return row | {"scored_nodes": None if truth is None else len(np.unique(truth.nodes))}
