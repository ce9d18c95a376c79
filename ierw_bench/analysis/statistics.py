"""Means, and paired differences with their intervals. Failures are counted, and never enter a mean."""

from collections.abc import Iterable, Sequence

import pandas as pd

from ierw_bench.analysis import pairing
from ierw_bench.analysis.intervals import mean_intervals
from ierw_bench.analysis.labels import point_labels
from ierw_bench.analysis.score_columns import lacking_runs, own_scores
from ierw_bench.analysis.significance import holm
from ierw_bench.core.errors import InputError, unknown_name
from ierw_bench.scores.builtin import BUILT_IN

BASELINES = ("louvain", "infomap")
_POINT = ("graph", "point")
_MEASURES = ("ecs", "ari", "ami", "communities", "iterations", "seconds")


def summarise(
    runs: pd.DataFrame, by: Sequence[str] = _POINT, measures: Sequence[str] = _MEASURES
) -> pd.DataFrame:
    """For each group and method: `runs`, `failed`, and over the rest each mean and its standard error."""
    runs = _with_points(runs, by)
    failed = runs["status"] != "ok"
    measures = list(measures)
    keys = [runs[name] for name in (*by, "method")]
    measured = runs[measures].astype(float).mask(failed, axis=0).groupby(keys, sort=False, dropna=False)
    counts = failed.groupby(keys, sort=False, dropna=False).agg(runs="size", failed="sum")
    return pd.concat([counts, measured.mean(), measured.sem().add_suffix("_error")], axis=1).reset_index()


def paired_differences(
    runs: pd.DataFrame,
    score: str = "ecs",
    baselines: Iterable[str] = BASELINES,
    by: Sequence[str] = _POINT,
) -> pd.DataFrame:
    """Each method's mean `difference` from each baseline on the same graphs, with its 95% interval.

    Graphs are paired by their content and seed, so the spread from graph to graph cancels. A real network
    counts as one graph, however many seeds ran on it: its differences are averaged first. Where a group
    pools several settings of a generator, the settings are taken as fixed, and the interval reflects the
    spread between the realisations of each.

    Parameters
    ----------
    runs : DataFrame
        A table of runs, as `run_suite` and `load_results` return it.
    score : str, default "ecs"
        The numeric column to compare, such as "ecs", "nmi", "modularity" or "seconds".
    baselines : iterable of str, default ("louvain", "infomap")
        The methods to subtract. One that `runs` lacks gives no rows.
    by : sequence of str, default ("graph", "point")
        The columns to group by. "point" is the setting of a family's parameters, such as "mu=0.3".
        Pass ``["graph"]`` to pool each family, or ``[]`` to pool everything.

    Returns
    -------
    DataFrame
        A row for each group, `method` and `baseline`. `difference` is the mean of the method's score less
        the baseline's, and Student's interval runs from `low` to `high`, which need two pairs. `pairs`
        counts the graphs on which both have the score, and `failed` those on which either failed.
        `p_value` is that of a two-sided paired t-test, with Holm's correction for all rows of the table.
        The intervals are not corrected.

    Raises
    ------
    InputError
        If `runs` lacks the score, or if a built-in score is missing from runs that should have it.

    Examples
    --------
    >>> import pandas as pd
    >>> import ierw_bench as ib
    >>> graphs = pd.DataFrame({"graph_id": list("abc"), "graph_key": list("abc"), "status": "ok"})
    >>> louvain = graphs.assign(method="louvain", ecs=[0.5, 0.6, 0.7])
    >>> mine = graphs.assign(method="mine", ecs=[0.6, 0.8, 0.85])
    >>> ib.paired_differences(pd.concat([louvain, mine]), by=[]).round(3)
      method baseline  pairs  failed  difference    low   high  p_value
    0   mine  louvain      3       0        0.15  0.026  0.274    0.035
    """
    by = [by] if isinstance(by, str) else list(by)
    runs = _with_points(runs, ["graph_key", "graph_id", "method", "status", *by, score])
    own = own_scores(runs, {})
    # Under a built-in name there may be a user's score, or an option beside our `builtin_` column.
    ours = score in BUILT_IN and score not in own and f"builtin_{score}" not in runs
    if ours and {"ecs", "ami", "links"} <= {*runs} and lacking_runs(runs, score, own).any():
        raise InputError(f"some runs were stored without {score}; run the suite into a new folder")
    rows = runs[list(dict.fromkeys([*by, "method"]))].assign(
        _sample=pairing.sample_numbers(runs), _unit=pairing.unit_numbers(runs), ok=runs["status"] == "ok"
    )
    settings = runs.reindex(columns=["graph", "parameters"])
    rows["_setting"] = settings.groupby(list(settings), dropna=False).ngroup()
    rows = rows.assign(value=runs[score].astype(float).where(rows["ok"]))
    # A graph that has two names counts once in a group.
    rows = rows.drop_duplicates([*by, "_sample", "method"])
    names = [baselines] if isinstance(baselines, str) else list(baselines)
    references = rows.loc[rows["method"].isin(names), ["_sample", "method", "ok", "value"]]
    references = references.drop_duplicates(["_sample", "method"]).rename(columns={"method": "baseline"})
    pairs = rows.merge(references, on="_sample", suffixes=("", "_baseline"))
    pairs = pairs[pairs["method"] != pairs["baseline"]]
    pairs = pairs.assign(
        _gap=pairs["value"] - pairs["value_baseline"], _failed=~(pairs["ok"] & pairs["ok_baseline"])
    )
    groups = list(dict.fromkeys([*by, "method", "baseline"]))
    units = pairs.groupby([*groups, "_unit"], sort=False, dropna=False, as_index=False)
    graphs = units.agg({"_gap": "mean", "_failed": "any", "_setting": "first"})
    keys = [graphs[name] for name in groups]
    table = mean_intervals(graphs["_gap"], keys, graphs["_setting"]).drop(columns="error")
    table["p_value"] = holm(table["p_value"].to_numpy())
    failed = graphs["_failed"].groupby(keys, sort=False, dropna=False).sum()
    table.insert(1, "failed", failed.to_numpy())
    return table.reset_index()


def _with_points(runs: pd.DataFrame, needed: Iterable[str]) -> pd.DataFrame:
    if not isinstance(runs, pd.DataFrame):
        raise InputError(f"runs must be the DataFrame that load_results gives, not {type(runs).__name__}")
    for name in needed:
        if name == "point" and name not in runs:
            runs = runs.assign(point=point_labels(runs))
        elif name not in runs:
            raise InputError(unknown_name("column", name, runs.columns))
    return runs.reset_index(drop=True)
