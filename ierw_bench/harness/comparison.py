"""Compare two results, row by row on the same graphs."""

import math
import os
from typing import Annotated, TypeAlias

import numpy as np
import pandas as pd
from annotated_types import Ge

from ierw_bench.errors import InputError, notify, unknown_name
from ierw_bench.harness.results import load_results
from ierw_bench.harness.statistics import mean_intervals, point_labels
from ierw_bench.registry import checked_option

Results: TypeAlias = pd.DataFrame | str | os.PathLike[str]
SCORES = ("ecs", "ari", "ami")
_Tolerance = Annotated[float, Ge(0)]
# A change of a few milliseconds says more about the machine's other work than about the method.
_LEAST_SLOWDOWN_SECONDS = 0.02
_ROUNDING = 1e-12


def compare_results(
    old: Results, new: Results, *, score: str = "ecs", tolerance: float = 0.01, time_tolerance: float = 0.5
) -> pd.DataFrame:
    """The change in `score` and in time for each method: over all graphs, and then at each point.

    `regression` is empty, or says what got worse. `docs/results.md` has the columns and the rule.
    """
    if score not in SCORES:
        raise InputError(unknown_name("score", score, SCORES))
    tolerance = checked_option("tolerance", tolerance, _Tolerance)
    time_tolerance = checked_option("time_tolerance", time_tolerance, _Tolerance)
    pairs = _pairs(_rows(old, score), _rows(new, score))
    if (other_clock := pairs["paired"] & (pairs["clock"] != pairs["clock_new"])).any():
        notify(f"{other_clock.sum():,} pairs were timed on different clocks, so their times are not compared")
        pairs[["seconds", "seconds_new"]] = pairs[["seconds", "seconds_new"]].mask(other_clock, axis=0)
    if not pairs["paired"].any():
        raise InputError(
            "the two results have no method on a graph in common; "
            "run the same methods with the same seed, generators and files"
        )
    overall = _changes(pairs.drop_duplicates(["graph_key", "method"]), ["method"])
    table = pd.concat([overall, _changes(pairs, ["graph", "point", "method"])], ignore_index=True)

    # Few pairs give a wide interval, which must not hide a drop that no graph contradicts.
    certain = (table["high"] < 0) | (table["better"] == 0)
    slowdown = table["new_seconds"] - table["old_seconds"]
    faults = {
        "quality": (table["difference"] < -tolerance - _ROUNDING) & certain,
        "time": (table["time_low"] > 1 + time_tolerance) & (slowdown > _LEAST_SLOWDOWN_SECONDS),
        "failures": table["new_failures"] > 0,
    }
    table["regression"] = [
        ", ".join(np.compress(row, list(faults))) for row in np.column_stack(list(faults.values()))
    ]
    leading = ["graph", "point", "method"]
    return table[[*leading, *table.columns.drop(leading)]]


def _rows(results: Results, score: str) -> pd.DataFrame:
    runs = results if isinstance(results, pd.DataFrame) else load_results(results)
    columns = ["graph", "parameters", "graph_key", "graph_id", "realisation", "method", "status", "seconds"]
    if missing := [name for name in (*columns, "clock", score) if name not in runs]:
        raise InputError(f"a table of runs lacks the column {missing[0]!r}; use one that a run wrote")
    ok = runs["status"] == "ok"
    return runs[columns].assign(
        graph_id=runs["graph_id"].astype(object),
        point=point_labels(runs),
        ok=ok,
        clock=runs["clock"].fillna("wall"),
        value=runs[score].astype(float).where(ok),
    )


def _pairs(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Each old row, with the new one of its method on a graph of the same content."""
    # A graph that could not be made has no content, and stands for that of the other side.
    known = pd.concat([old, new]).groupby("graph_key")["graph_id"].first()
    old, new = (
        rows.assign(graph_id=rows["graph_id"].fillna(rows["graph_key"].map(known)).fillna(rows["graph_key"]))
        for rows in (old, new)
    )
    same = ["graph_id", "realisation", "method"]
    pairs = old.reset_index(drop=True).reset_index().merge(new, "left", same, suffixes=("", "_new"))
    # Where two entries hold one graph, each meets its own.
    pairs = pairs.assign(other=pairs["graph_key"] != pairs["graph_key_new"])
    pairs = pairs.sort_values(["index", "other"]).drop_duplicates("index")
    return pairs.assign(paired=pairs["status_new"].notna(), ok_new=pairs["status_new"] == "ok")


def _changes(pairs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    keys = [pairs[name] for name in by]
    both = pairs["ok"] & pairs["ok_new"]
    change = pairs["value_new"] - pairs["value"]
    before, after = (pairs[name].where(both).clip(lower=1e-6) for name in ("seconds", "seconds_new"))
    counts = {
        "pairs": both,
        "unpaired": ~pairs["paired"],
        "new_failures": pairs["ok"] & pairs["paired"] & ~pairs["ok_new"],
        "old_failures": ~pairs["ok"] & pairs["paired"],
        "better": change > _ROUNDING,
        "worse": change < -_ROUNDING,
    }
    means = {
        "old": pairs["value"].where(change.notna()),
        "new": pairs["value_new"].where(change.notna()),
        "old_seconds": before,
        "new_seconds": after,
    }
    ratios = math.e ** mean_intervals(np.log(after / before), keys).drop(columns="pairs")
    parts = [
        pd.DataFrame(counts).groupby(keys, sort=False).sum(),
        pd.DataFrame(means).groupby(keys, sort=False).mean(),
        mean_intervals(change, keys).drop(columns="pairs"),
        ratios.rename(columns={"difference": "time_ratio", "low": "time_low", "high": "time_high"}),
    ]
    return pd.concat(parts, axis=1).reset_index()
