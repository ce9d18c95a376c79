"""Which graphs differ along one parameter, and the mean curves along it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ierw_bench.analysis.labels import parse_points, symbol, value_text


@dataclass(frozen=True)
class Sweep:
    """Graphs that differ along one numeric parameter, whose value is the column `x` of `runs`."""

    title: str
    parameter: str
    generator: str
    runs: pd.DataFrame


def find_sweeps(title: str, runs: pd.DataFrame, along: str = "") -> Iterator[Sweep]:
    """One sweep for each setting of the other parameters, along `along` or else the one with most values."""
    points, names = parse_points(runs["parameters"])

    def distinct(*parameters: str) -> int:
        return len({repr([point.get(name) for name in parameters]) for point in points.values()})

    varied = [name for name in names if distinct(name) > 1]
    numeric = [name for name in varied if all(is_number(point.get(name)) for point in points.values())]
    if not numeric:
        return
    axis = max(numeric, key=lambda name: (name == along, distinct(name), name in ("mu", "n")))
    # A parameter that moves with the axis, as the number of groups may with n, starts no new sweep.
    others = [name for name in varied if distinct(axis, name) > distinct(axis)]
    following = [name for name in varied if name != axis and name not in others]
    slices: dict[str, list[str]] = {}
    for text in sorted(points, key=lambda text: [_sort_key(points[text].get(name)) for name in others]):
        settings = [f"{symbol(name)}={value_text(points[text].get(name))}" for name in others]
        if following:
            settings.append(f"{' and '.join(map(symbol, following))} varying too")
        slices.setdefault(", ".join([title, *settings]), []).append(text)
    for label, texts in slices.items():
        if len(texts) > 1:
            own = runs[runs["parameters"].isin(texts)]
            x = own["parameters"].map({text: float(points[text][axis]) for text in texts})
            yield Sweep(label, axis, own["generator"].iloc[0], own.assign(x=x))


def curve_means(runs: pd.DataFrame, x: str, measure: str, series: str = "method") -> pd.DataFrame:
    """A row for each series and x. Seeds on one graph are averaged first; failed runs are only counted."""
    runs = runs.reset_index(drop=True)
    keys = [runs[series].rename("series"), runs[x].astype(float).rename("x")]
    graphs = runs[measure].groupby([*keys, runs["unit"]]).mean()
    table = graphs.groupby(["series", "x"]).agg(mean="mean", standard_error="sem", graphs="count")
    table["failed"] = runs["failed"].groupby(keys).sum()
    return table[(table["graphs"] > 0) | (table["failed"] > 0)].reset_index()


def separation_means(separations: pd.DataFrame, series: str) -> pd.DataFrame:
    """Like `curve_means`, by iteration. Each run's last value is carried forward to the end of its series."""
    steps = separations.pivot(index=[series, "run"], columns="iteration", values="separation")
    units = separations.groupby("run")["unit"].first()
    ends = separations.groupby(series)["iteration"].max()
    carried = steps.ffill(axis=1).melt(value_name="separation", ignore_index=False).reset_index()
    carried = carried[carried["iteration"] <= carried[series].map(ends)]
    return curve_means(
        carried.assign(failed=False, unit=carried["run"].map(units)), "iteration", "separation", series
    )


def is_number(value: Any) -> bool:
    """Whether a value can lie on an axis, whose margins overflow near the largest float."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _sort_key(value: Any) -> tuple[float, str]:
    return (value, "") if is_number(value) else (np.inf, str(value))
