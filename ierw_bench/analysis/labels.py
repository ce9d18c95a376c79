"""What families, points and parameters are called, wherever rows are grouped or shown."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ierw_bench.analysis.pairing import graph_versions

_SYMBOLS = {"mu": "μ", "xi": "ξ", "w0": "w₀"}
_FAMILIES = {
    "lfr": "LFR",
    "weighted_lfr": "Weighted LFR",
    "overlapping_lfr": "Overlapping LFR",
    "abcd": "ABCD",
    "planted_partition": "Planted partition",
    "nested_partition": "Nested partition",
    "block_model": "Block model",
    "weighted_blocks": "Weighted blocks",
    "directed_blocks": "Directed blocks",
    "two_mode_blocks": "Two-mode blocks",
    "contextual_blocks": "Contextual blocks",
    "correlated_series": "Correlated series",
    "gaussian_mixture": "Gaussian mixture",
    "hyperbolic": "Hyperbolic",
    "triadic_closure": "Triadic closure",
}


def point_labels(runs: pd.DataFrame) -> pd.Series:
    """What tells each row's graph from the others of its family, as in "mu=0.3, n=5000"; and always mu.

    Where methods met different graphs under one name, each version is a point of its own.
    """
    labels = {}
    for graph, texts in runs.groupby("graph", sort=False)["parameters"]:
        points, names = parse_points(texts)
        first = next(iter(points.values()))
        varied = [name for name in names if any(points[text].get(name) != first.get(name) for text in points)]
        for text, point in points.items():
            shown = [name for name in dict.fromkeys(["mu", *varied]) if name in point]
            labels[graph, text] = ", ".join(f"{name}={point[name]}" for name in shown)
    keys = zip(runs["graph"].tolist(), runs["parameters"].tolist(), strict=True)
    versioned = [
        f"{labels[key]}, version {version}".removeprefix(", ") if version else labels[key]
        for key, version in zip(keys, graph_versions(runs).tolist(), strict=True)
    ]
    return pd.Series(versioned, index=runs.index, dtype="str", name="point")


def parse_points(texts: pd.Series) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """From a column `parameters`: each point's parameters by their JSON, and all their names, mu first."""
    points = {text: json.loads(text) for text in texts.unique()}
    return points, sorted(set().union(*points.values()), key=lambda name: (name != "mu", name))


def value_text(value: object) -> str:
    """A parameter's value, without loss."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e12:
        return str(int(value))
    return str(value)


def options_text(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value_text(value)}" for name, value in sorted(options.items()))


def span(low: object, high: object) -> str:
    return str(low) if low == high else f"{low} to {high}"


def symbol(parameter: str) -> str:
    return _SYMBOLS.get(parameter, parameter)


def family_title(name: str) -> str:
    generator, bracket, settings = name.partition("(")
    return f"{_FAMILIES[generator]} {bracket}{settings}".strip() if generator in _FAMILIES else name
