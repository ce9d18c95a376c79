"""Where a method's options came from, which decides whether its scores flatter it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ierw_bench.analysis.labels import options_text
from ierw_bench.harness.suite.told import TRUE_COUNT
from ierw_bench.networks.catalogue import catalogue

# The nodes and links of the networks outside the catalogue on which `auto` was tuned.
_OTHER_TUNED_ON = {
    "cora_ml": (2810, 7981),
    "cora_whole": (2708, 5278),
    "enzyme_families": (231, 10660),
    "human_hein": (5378, 27346),
    "pbmc": (700, 4996),
    "pubmed": (19717, 44324),
    "twitter_ego_105918870": (170, 2173),
    "twitter_ego_19898730": (234, 1800),
    "twitter_rugby": (848, 22861),
    "workplace": (211, 932),
    "yeast_genetic": (277, 1315),
}
# These served only to tune its use of features.
_FEATURES_TUNED_ON = {
    "acm_papers": (2006, 12628),
    "amazon_computers": (13752, 245861),
    "blogcatalog": (5196, 171743),
    "coauthor_cs": (18333, 81894),
    "lawyers_cowork": (71, 726),
    "simmons": (1349, 29468),
}
# These options say what a method is given or asked for. Setting one is no search for a better score.
_SWITCHES = ("overlap", "features", "directed")


@dataclass(frozen=True)
class Choice:
    """The options that `[[tuned]]` chose for one method on one family of graphs or one real network."""

    method: str
    graph: str
    chosen: str
    candidates: list[str]
    budget: int
    score: str
    graphs: list[str]
    graph_count: int


def choices(runs: pd.DataFrame) -> list[Choice]:
    tuned = runs.dropna(subset="tuning").drop_duplicates(["method", "graph", "tuning"])
    found = []
    for method, graph, text in tuned[["method", "graph", "tuning"]].to_numpy():
        facts = json.loads(text)
        chosen, *candidates = map(options_text, [facts["chosen"], *facts["candidates"]])
        rest = (facts[name] for name in ("budget", "score", "graphs", "graph_count"))
        found.append(Choice(method, graph, chosen, candidates, *rest))
    return found


def swept_methods(runs: pd.DataFrame) -> dict[str, list[str]]:
    """For each name that ran untuned with several settings of its options, those variants."""
    variants: dict[str, dict[str, dict[str, Any]]] = {}
    untuned = runs[runs["tuning"].isna()].dropna(subset=["method_name", "options"])
    # Variants that never meet on a graph offer no best value to pick.
    rivals = untuned.groupby(["method_name", "graph", "parameters"])["method"].transform("nunique")
    untuned = untuned[rivals > 1].drop_duplicates("method")
    for method, name, text in untuned[["method", "method_name", "options"]].to_numpy():
        variants.setdefault(name, {})[method] = _searched(json.loads(text))
    return {
        name: list(own)
        for name, own in variants.items()
        if len({options_text(each) for each in own.values()}) > 1
    }


def _searched(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in options.items()
        if value != TRUE_COUNT and not (name in _SWITCHES and isinstance(value, bool))
    }


def seen_by_auto(runs: pd.DataFrame) -> set[int]:
    """The units of the networks on which `auto` was tuned.

    A file is recognised by its numbers of nodes and links, which outlast renaming, reordering and converting.
    """
    networks = {name: each for name, each in catalogue().items() if each.tuned_on}
    sizes = {*_OTHER_TUNED_ON.values(), *((each.nodes, each.links) for each in networks.values())}

    def seen(parameters: dict[str, Any], size: tuple[float, float]) -> bool:
        by_features = bool(parameters.get("features")) and size in _FEATURES_TUNED_ON.values()
        return parameters.get("network") in networks or size in sizes or by_features

    graphs = runs.loc[runs["generator"].isna(), ["unit", "parameters", "nodes", "links"]].drop_duplicates()
    return {unit for unit, text, nodes, links in graphs.to_numpy() if seen(json.loads(text), (nodes, links))}
