"""How time and memory grow with the size of the graph."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ierw_bench.analysis.labels import family_title
from ierw_bench.analysis.suite_results import REAL_NETWORKS, SuiteResults
from ierw_bench.analysis.sweeps import curve_means, find_sweeps
from ierw_bench.core.graph import Floats

_LEAST_SPAN = 1.9  # A doubling, give or take chance. Over less, a slope would mostly show noise.


@dataclass(frozen=True)
class Growth:
    """`points` is a table from `curve_means`, whose x counts the graph's `size`: "nodes" or "links".

    `fits` has the `slope` and `intercept` of each method's least-squares line on logarithmic axes. Along
    a generator's sizes, `last_slope` is that between the largest two, where fixed costs matter least.
    """

    title: str
    size: str
    points: pd.DataFrame
    fits: pd.DataFrame


def growths(results: SuiteResults, measure: str) -> Iterator[Growth]:
    """One for each series of graphs that differ in size, if some method was measured along it."""
    for title, runs, sizes in _series(results):
        means = (
            runs[sizes]
            .astype(float)
            .groupby(runs["place" if title == REAL_NETWORKS else "x"])
            .transform("mean")
        )
        size = next(
            (name for name in sizes if means[name].max() >= _LEAST_SPAN * means[name].min() > 0), None
        )
        if size is None:
            continue
        points = curve_means(runs.assign(x=means[size]), "x", measure)
        # A run too small to register has no logarithm.
        points["mean"] = points["mean"].where(points["mean"] > 0)
        fits = {
            method: _fit(np.log(own["x"].to_numpy()), np.log(own["mean"].to_numpy()))
            for method, own in points.dropna(subset="mean").groupby("series")
            if own["x"].max() >= _LEAST_SPAN * own["x"].min()
        }
        if fits:
            table = pd.DataFrame(fits, ["slope", "intercept", "last_slope"]).T
            yield Growth(
                title, size, points, table.assign(last_slope=np.nan) if title == REAL_NETWORKS else table
            )


def _fit(sizes: Floats, costs: Floats) -> list[float]:
    return [*np.polyfit(sizes, costs, 1), (costs[-1] - costs[-2]) / (sizes[-1] - sizes[-2])]


def _series(results: SuiteResults) -> Iterator[tuple[str, pd.DataFrame, list[str]]]:
    real = results.runs["scope"] == REAL_NETWORKS
    # A generator's sizes may stand in several tables of a suite, under several names.
    for generator, runs in results.runs[~real].groupby("generator", sort=False):
        title = runs["scope"].iloc[0] if runs["scope"].nunique() == 1 else family_title(str(generator))
        for sweep in find_sweeps(title, runs.drop_duplicates(["sample", "method"]), along="n"):
            yield sweep.title, sweep.runs, ["nodes", "links"]
    # Networks differ in more than size, so two of them show no trend.
    if results.runs.loc[real, "unit"].nunique() > 2:
        yield REAL_NETWORKS, results.runs[real], ["links"]
