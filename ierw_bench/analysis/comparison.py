"""Compare two results, row by row on the same graphs. `docs/results.md` has the rules."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np
import pandas as pd
from annotated_types import Ge

from ierw_bench.analysis import pairing
from ierw_bench.analysis.intervals import mean_intervals
from ierw_bench.analysis.labels import point_labels
from ierw_bench.analysis.score_columns import (
    built_in_column,
    directions,
    needs_digits,
    overlaps,
    own_scores,
    score_title,
)
from ierw_bench.core.errors import InputError, notify, unknown_name
from ierw_bench.core.registry import checked_option
from ierw_bench.harness.store.reading import load_manifest, load_results

_ALLOWED_REASONS = ("missing", "failed", "unscored", "clocks", "processors", "memory")
# Bytes. The allocator alone moves a small peak by a few megabytes from one run to the next.
MEMORY_FLOOR = 16e6
_NOTABLE_MEMORY_FACTOR = 1.5  # Where memory is not judged, a rise past this is still mentioned.
# With fewer pairs than this, noise alone could excuse a change of any size. So it may excuse only a drop of
# 0.03 or a factor of 1.25 past the tolerance, which leaves a drop of 0.05 and a doubled time outside.
ENOUGH_PAIRS = 20
_MOST_EXCUSED_DROP = 0.03
_MOST_EXCUSED_FACTOR = 1.25
# The chance of a false alarm that all the methods share, and that all the points share. Together they
# stay well under 5%; the methods get most, since a regression seldom keeps to one point.
_METHODS_RISK = 0.025
_POINTS_RISK = 0.005
# New random draws raise about as many scores as they lower. A change is taken to go one way if its gains are
# at most this share of its losses, and come from at most this share of the pairs, or from one.
_ONE_WAY = 0.05
_ROUNDING = 1e-12  # Far above the error of summing scores, and far below the effect of moving one node.
_Tolerance = Annotated[float, Ge(0)]
_Results: TypeAlias = pd.DataFrame | str | os.PathLike[str]


@dataclass(frozen=True)
class Comparison:
    """The table of `compare_results`, with what its printing needs.

    `blind_spots` are sentences on changes that the options, as they were set, may let pass.
    """

    table: pd.DataFrame
    score_title: str
    needs_digits: bool
    added_methods: list[str]
    blind_spots: list[str]


def compare_results(
    old: pd.DataFrame | str | os.PathLike[str],
    new: pd.DataFrame | str | os.PathLike[str],
    *,
    score: str = "ecs",
    tolerance: float = 0.01,
    time_tolerance: float = 0.5,
    time_floor: float = 0.01,
    allow: Iterable[str] = (),
    memory_factor: float | None = None,
) -> pd.DataFrame:
    """Judge the change in score, time and memory of each method: over all graphs, and then at each point.

    Parameters
    ----------
    old : path or DataFrame
        The results to hold against: a results folder, or its table of runs.
    new : path or DataFrame
        The results to judge. Each old run is paired with the new one on a graph of the same content.
    score : str, default "ecs"
        The score to compare: a built-in one, such as "nmi" or "onmi", or a registered score that the results
        hold. If lower is better for that score, a rise counts as a drop.
    tolerance : float, default 0.01
        The drop in the mean score to allow. With `math.inf`, scores are not judged.
    time_tolerance : float, default 0.5
        The slowdown to allow, where 0.5 is 50%. With `math.inf`, times are not judged.
    time_floor : float, default 0.01
        A slowdown counts only if it adds more than this many seconds to all its runs together.
    allow : iterable of {"missing", "failed", "unscored", "clocks", "processors", "memory"}, optional
        The reasons for which rows may pass without being judged.
    memory_factor : float, optional
        The factor, of 1 or more, by which the mean peak memory may grow. A rise of up to 16 MB always
        passes. By default, memory is not judged.

    Returns
    -------
    DataFrame
        A row for each `method` over all graphs, where `graph` is missing, and then one for each `graph`,
        `point` and `method`. `regression` is empty where a row passes. Otherwise it lists "quality", "time",
        "memory", "failures" or "unjudged", for which the column `unjudged` says why. `old` and `new` are the
        mean scores over the `pairs`, and their `difference` has a 95% interval from `low` to `high`.
        `time_ratio` is new over old, with an interval from `time_low` to `time_high`; its terms are
        `old_seconds` and `new_seconds`. `better` and `worse` count the pairs whose scores rose and fell,
        `unpaired` the old runs with no partner, and `new_failures` and `old_failures` the pairs that fail
        only now and that failed before. `old_memory` and `new_memory` are the mean peaks in bytes.

    Raises
    ------
    InputError
        If the two results have no method on a graph in common.

    Examples
    --------
    >>> import pandas as pd
    >>> import ierw_bench as ib
    >>> old = pd.DataFrame({"realisation": range(3), "graph_id": list("abc"), "graph_key": list("abc")})
    >>> old = old.assign(graph="mine", parameters="{}", method="louvain", status="ok", ecs=0.9, seconds=1.0)
    >>> ib.compare_results(old, old.assign(ecs=0.8, seconds=3.0)).loc[0, "regression"]
    'quality, time'
    """
    comparison = judge_changes(old, new, score, tolerance, time_tolerance, time_floor, allow, memory_factor)
    return comparison.table


def judge_changes(
    old: _Results,
    new: _Results,
    score: str,
    tolerance: float,
    time_tolerance: float,
    time_floor: float,
    allow: Iterable[str],
    memory_factor: float | None,
) -> Comparison:
    manifests = [{} if isinstance(each, pd.DataFrame) else load_manifest(each) for each in (old, new)]
    old, new = (each if isinstance(each, pd.DataFrame) else load_results(each) for each in (old, new))
    owns = [own_scores(runs, manifest) for runs, manifest in zip((old, new), manifests, strict=True)]
    own = owns[0] | owns[1]
    signs = directions(own)
    if score not in signs:
        raise InputError(unknown_name("score", score, signs))
    if score in directions({}) and (score in owns[0]) != (score in owns[1]):
        raise InputError(
            f"{score} is a plugin's score in one of the results, and the built-in one in the other; "
            "run both with the same plugins, or choose another score"
        )
    if memory_factor is not None:
        memory_factor = checked_option("memory_factor", memory_factor, Annotated[float, Ge(1)])
    tolerance = checked_option("tolerance", tolerance, _Tolerance)
    time_tolerance = checked_option("time_tolerance", time_tolerance, _Tolerance)
    time_floor = checked_option("time_floor", time_floor, _Tolerance)
    allowed = [allow] if isinstance(allow, str) else list(allow)
    if unknown := [reason for reason in allowed if reason not in _ALLOWED_REASONS]:
        raise InputError(unknown_name("reason to allow", unknown[0], _ALLOWED_REASONS))
    if tolerance == math.inf:
        allowed += ["unscored", "scores lost"]
    if time_tolerance == math.inf:
        allowed += ["clocks", "processors"]
    if memory_factor in (None, math.inf):
        allowed += ["memory"]

    before, after = (_checked_runs(runs, score, signs[score], own) for runs in (old, new))
    pairs = _paired_runs(before, after)
    # The fixed amounts by which a drop is judged are meant for scores that reach 1.
    scale = float(np.fmin(before["value"].abs().max(), 1)) or 1.0
    fine = needs_digits(before["value"], score in own)
    planned = manifests[1].get("planned_rows", 0)
    # A graph under two names counts once, unless its two rows ended differently.
    distinct = pairs.drop_duplicates(["sample", "method", "ok", "paired", "ok_new"])
    overall, points = _changes(distinct, ["method"]), _changes(pairs, ["graph", "point", "method"])
    table = pd.concat([overall, points], ignore_index=True)

    doubts = _unjudged_rows(table, unfinished=len(after) < planned)
    table["unjudged"] = _flag_names({name: rows & (name not in allowed) for name, rows in doubts.items()})
    table["regression"] = _flag_names(
        {
            "quality": _dropped(table, tolerance, scale if fine else 1),
            "time": _slowed(table, time_tolerance, time_floor),
            "memory": _swelled(table, memory_factor or math.inf),
            "failures": table["new_failures"] > 0,
            "unjudged": table["unjudged"] != "",
        }
    )
    blind_spots = _blind_spots(table, tolerance, memory_factor)
    if score == "ecs" and overlaps(new):
        blind_spots.append("Known groups overlap, so reports rank by ONMI, which --score onmi compares.")
    if signs[score] < 0:
        shown = ["old", "new", "difference", "low", "high"]
        table[shown] = -table[["old", "new", "difference", "high", "low"]].to_numpy()
    counts = ["pairs", "unpaired", "new_failures", "old_failures", "better", "worse"]
    means = ["old", "new", "old_seconds", "new_seconds", "difference", "low", "high"]
    times = ["time_ratio", "time_low", "time_high"]
    verdicts = ["regression", "unjudged"]
    table = table[
        ["graph", "point", "method", *counts, *means, *times, *verdicts, "old_memory", "new_memory"]
    ]
    added = sorted(set(after["method"]) - set(table["method"]))
    return Comparison(table, score_title(new, score, own), fine, added, blind_spots)


def _checked_runs(runs: pd.DataFrame, score: str, sign: int, own: Mapping[str, int]) -> pd.DataFrame:
    """The rows with `value`, which is the score turned so that higher is better."""
    columns = ["graph", "parameters", *pairing.COLUMNS, "status", "seconds"]
    if missing := [name for name in (*columns, score) if name not in runs]:
        raise InputError(f"a table of runs lacks the column {missing[0]!r}; use one that a run wrote")
    runs = runs.reset_index(drop=True)
    rows = runs.reindex(columns=[*columns, "seed", "cpu", "clock"])
    if rows.duplicated(["graph", *pairing.COLUMNS]).any():
        raise InputError("a table of runs holds the same run twice; compare one run's results at a time")
    ok = rows["status"] == "ok"
    values = sign * (runs[score] if score in own else built_in_column(runs, score)).astype(float)
    seconds = rows["seconds"].astype(float)
    return rows.assign(
        point=point_labels(rows),
        ok=ok,
        clock=rows["clock"].astype(object).fillna("wall"),
        cpu=rows["cpu"].astype(object).fillna(""),
        value=values.where(ok & np.isfinite(values)),
        memory=built_in_column(runs, "peak_memory").astype(float).where(ok),
        # A clock may read 0, which has no logarithm.
        seconds=seconds.where(ok & np.isfinite(seconds)).clip(lower=1e-6),
    )


def _paired_runs(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    pairs = pairing.pair_results(old, new)
    if not pairs["paired"].any():
        raise InputError(
            "the two results have no method on a graph in common; "
            "run the same methods with the same seed, generators and files"
        )
    if (other_clock := pairs["paired"] & (pairs["clock"] != pairs["clock_new"])).any():
        notify(f"{other_clock.sum():,} pairs were timed on different clocks, so their times are not compared")
    return pairs.assign(ok_new=pairs["status_new"] == "ok", seconds=pairs["seconds"].mask(other_clock))


def _changes(pairs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    keys = [pairs[name] for name in by]
    both = pairs["ok"] & pairs["ok_new"]
    change = pairs["value_new"] - pairs["value"]
    slowdown = np.log(pairs["seconds_new"] / pairs["seconds"])
    weighed = pairs["memory"].notna() & pairs["memory_new"].notna()
    ranks = change.abs().where(change.abs() > _ROUNDING).groupby(keys, sort=False).rank() * np.sign(change)
    sums = {
        "pairs": both,
        "unpaired": ~pairs["paired"],
        "new_failures": pairs["ok"] & pairs["paired"] & ~pairs["ok_new"],
        "old_failures": ~pairs["ok"] & pairs["paired"],
        "better": change > _ROUNDING,
        "worse": change < -_ROUNDING,
        "gains": change.clip(lower=0),
        "losses": -change.clip(upper=0),
        "ranks": ranks,
        "squared_ranks": ranks**2,
        "scored": change.notna(),
        "timed": slowdown.notna(),
        "weighed": weighed,
        "unscored": both & pairs["value"].isna(),
        "scores_lost": both & pairs["value"].notna() & pairs["value_new"].isna(),
        "other_processor": both & (pairs["cpu"] != pairs["cpu_new"]),
    }
    means = {
        "old": pairs["value"].where(change.notna()),
        "new": pairs["value_new"].where(change.notna()),
        "old_seconds": pairs["seconds"].where(slowdown.notna()),
        "new_seconds": pairs["seconds_new"].where(slowdown.notna()),
        "old_memory": pairs["memory"].where(weighed),
        "new_memory": pairs["memory_new"].where(weighed),
    }
    interval = ["difference", "low", "high"]
    ratios = math.e ** mean_intervals(slowdown, keys)[interval]
    parts = [
        pd.DataFrame(sums).groupby(keys, sort=False).sum(),
        pd.DataFrame(means).groupby(keys, sort=False).mean(),
        pd.DataFrame({"error": change, "time_error": slowdown}).groupby(keys, sort=False).sem(),
        mean_intervals(change, keys)[interval],
        ratios.rename(columns={"difference": "time_ratio", "low": "time_low", "high": "time_high"}),
    ]
    return pd.concat(parts, axis=1).reset_index()


def _dropped(table: pd.DataFrame, tolerance: float, scale: float) -> pd.Series:
    """The mean score fell by more than the tolerance, and chance does not explain it."""
    from scipy.special import ndtr

    drop = -table["difference"]
    # Two tests share the risk. Wilcoxon's signed ranks see a steady loss among a few wild swings, which
    # methods have near the limit of detection; Student's test sees a collapse on some of the graphs.
    risk = _risks(table, tested=table["better"] + table["worse"] > 0) / 2
    by_ranks = ndtr(table["ranks"] / np.sqrt(table["squared_ranks"].clip(lower=1))) < risk
    clear = by_ranks | (drop > _margins(table["scored"], table["error"], risk))
    whole = table[table["graph"].isna()].set_index("method").loc[table["method"]].set_axis(table.index)
    one_way = (whole["gains"] <= _ONE_WAY * table["losses"]) & (
        whole["better"] <= np.maximum(1, _ONE_WAY * whole["scored"])
    )
    gross = (table["scored"] < ENOUGH_PAIRS) & (drop > tolerance + scale * _MOST_EXCUSED_DROP)
    return (drop > tolerance + _ROUNDING) & (clear | one_way | gross)


def _slowed(table: pd.DataFrame, tolerance: float, floor: float) -> pd.Series:
    """The time rose by more than the tolerance and the floor, and chance does not explain it."""
    slowdown, limit = np.log(table["time_ratio"]), math.log1p(tolerance)
    added = table["new_seconds"] - table["old_seconds"]
    # A machine's speed drifts from one run to the next, and no number of pairs averages that out. Half of the
    # tolerance is left for it.
    risk = _risks(table, tested=table["timed"] > 0)
    clear = slowdown - _margins(table["timed"], table["time_error"], risk) > limit / 2
    gross = (table["timed"] < ENOUGH_PAIRS) & (slowdown > limit + math.log(_MOST_EXCUSED_FACTOR))
    counts = (clear & (added * table["timed"] > floor)) | (gross & (added > floor))
    return (slowdown > limit + _ROUNDING) & counts


def _swelled(table: pd.DataFrame, factor: float) -> pd.Series:
    """The mean peak memory rose by more than the factor and the floor. It varies too little for a test."""
    old, new = table["old_memory"], table["new_memory"]
    return (new > factor * old) & (new > old + MEMORY_FLOOR)


def _blind_spots(table: pd.DataFrame, tolerance: float, memory_factor: float | None) -> list[str]:
    found = []
    whole = table[table["graph"].isna() & ~table["regression"].str.contains("quality")]
    drop, size = -whole["difference"], whole[["old", "new"]].abs().max(axis=1)
    if tolerance < math.inf and len(hidden := whole[(drop > size / 2) & (drop <= tolerance)]):
        found.append(
            f"The score of {hidden['method'].iloc[0]} became more than twice as bad, which a tolerance of "
            f"{tolerance:g} lets pass; try --tolerance {hidden['old'].abs().max() / 100:.1g}."
        )
    if memory_factor is None and len(swollen := table[_swelled(table, _NOTABLE_MEMORY_FACTOR)]):
        found.append(f"The memory of {swollen['method'].iloc[0]} grew, which only --memory-factor judges.")
    return found


def _risks(table: pd.DataFrame, tested: pd.Series) -> pd.Series:
    """Each row's share of the chance of a false alarm, by Bonferroni's correction."""
    pooled = table["graph"].isna()
    return np.where(pooled, _METHODS_RISK, _POINTS_RISK) / tested.groupby(pooled).transform("sum").clip(
        lower=1
    )


def _margins(counts: pd.Series, errors: pd.Series, risks: pd.Series) -> pd.Series:
    """How far chance may move each mean, by Student's one-sided bound. A single pair gets no margin."""
    from scipy.special import stdtrit

    return -stdtrit(np.maximum(counts - 1, 1), risks) * errors.fillna(0)


def _unjudged_rows(table: pd.DataFrame, unfinished: bool) -> dict[str, pd.Series]:
    """The rows that cannot be judged in full, by reason."""
    partnered = table["pairs"] + table["new_failures"] + table["old_failures"]
    return {
        "missing": (partnered == 0) | (unfinished & (table["unpaired"] > 0)),
        "failed": (partnered > 0) & (partnered == table["old_failures"]),
        "unscored": table["unscored"] > 0,
        "scores lost": table["scores_lost"] > 0,
        "clocks": table["timed"] < table["pairs"],
        "processors": table["other_processor"] > 0,
        "memory": table["weighed"] < table["pairs"],
    }


def _flag_names(flags: Mapping[str, pd.Series]) -> list[str]:
    """For each row, the names of the flags that are set."""
    rows = np.column_stack(list(flags.values())).tolist()
    return [", ".join(name for name, flag in zip(flags, row, strict=True) if flag) for row in rows]
