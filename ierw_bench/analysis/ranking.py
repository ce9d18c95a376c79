"""Rank methods, each two being compared on all the graphs that they share, and say what the data settle.

A real network is one graph, whatever the number of seeds. A failed run gets the worst score.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ierw_bench.analysis.intervals import column_intervals
from ierw_bench.analysis.labels import span, symbol, value_text
from ierw_bench.analysis.significance import (
    FEWEST_GRAPHS,
    T_TEST_RISK,
    MeanRanks,
    fewest_networks,
    mean_ranks,
    paired_tests,
)
from ierw_bench.analysis.suite_results import REAL_NETWORKS, SuiteResults

ALL_GRAPHS = "All graphs"
# How a rival stands to the first method: shown to be worse, shown to be within the margin of a tie,
# neither for lack of graphs, or shown to be better on the graphs that it has.
Outcome = Literal["behind", "tied", "unsettled", "ahead"]


@dataclass(frozen=True)
class Ranking:
    """The methods of one scope in order, and what the tests say of the first one's lead.

    `table` has a row for each method, best first. The `ranked` ones come first: they ran at every setting
    that the ranking covers, though perhaps on fewer of its `graphs`. `rivals` has a row for each method that
    shares a graph with the first, with its paired difference from that one and its `outcome`. `differences`
    has one for each method and baseline. Real networks are too unlike for their mean to decide, so there
    `by_ranks` gives the order and the tests. `skipped` counts the graphs at settings that the first left out.
    """

    scope: str
    runs: pd.DataFrame
    table: pd.DataFrame
    rivals: pd.DataFrame
    differences: pd.DataFrame
    by_ranks: MeanRanks | None
    graphs: int
    skipped: int

    @property
    def ranked(self) -> pd.DataFrame:
        return self.table[self.table["ranked"]]

    @property
    def best(self) -> str:
        return self.table.index[0]

    @property
    def winner(self) -> str | None:
        return self.best if 0 < len(self.rivals) == len(self.having("behind")) and not self.skipped else None

    @property
    def contenders(self) -> list[str]:
        """The first method, and those that it is not shown to beat."""
        return [self.best, *self.having("ahead", "tied", "unsettled")]

    @property
    def fewest_graphs(self) -> int:
        """With fewer graphs than this, no scores at all could tell two of the methods apart."""
        return fewest_networks(len(self.table)) if self.scope == REAL_NETWORKS else FEWEST_GRAPHS

    def having(self, *outcomes: Outcome) -> list[str]:
        return self.rivals.index[self.rivals["outcome"].isin(outcomes)].tolist()

    def difference(self, method: str, baseline: str) -> pd.Series | None:
        known = (method, baseline) in self.differences.index
        return self.differences.loc[method, baseline] if known else None


class WinningRange(NamedTuple):
    """Neighbouring points at which one method is best, or all but best, and its lead over the next one."""

    where: str
    method: str
    mean: pd.Series
    rival: str | None
    lead: pd.Series | None


def rank_scopes(results: SuiteResults) -> list[Ranking]:
    """A ranking for each scope with scores, after one over all of them if there are several."""
    scopes = [(str(scope), runs) for scope, runs in results.runs.groupby("scope", sort=False)]
    scopes = [(scope, runs) for scope, runs in scopes if runs["merit"].notna().any()]
    if len(scopes) > 1:
        scopes.insert(0, (ALL_GRAPHS, results.runs))
    return [rank(results, scope, runs) for scope, runs in scopes]


def rank(results: SuiteResults, scope: str, runs: pd.DataFrame) -> Ranking:
    """Some of `runs` must have a score."""
    runs = _scored(runs)
    merits, places = by_graph(runs), runs.groupby("unit")["place"].first()
    ranked, covered = _comparable(merits, places)
    used = merits.where(covered.to_numpy()[:, None] | ~merits.columns.isin(ranked))
    table = weighted_means(results.sign * used, places)
    # A run that timed out took at least its limit; leaving it out would make the method look fast.
    spent = runs["seconds"].fillna(runs["limit_seconds"].astype(float).where(runs["status"] == "timeout"))
    for cost in ("seconds", "peak_memory"):
        costs = by_graph(runs.assign(seconds=spent), cost).where(used.notna())
        table[cost] = weighted_means(costs, places)["mean"]
    table["failed"] = runs.groupby("method")["failed"].sum()
    table["ranked"] = table.index.isin(ranked)
    # Paired differences give the order, so that a method gains nothing by having drawn easier graphs.
    losses = (_leads(merits) < 0)[ranked].sum(axis=1)
    keys = table.assign(unranked=~table["ranked"], losses=losses, demerit=-results.sign * table["mean"])
    table = table.loc[keys.sort_values(["unranked", "losses", "demerit", "seconds"]).index]

    by_ranks = None
    if scope == REAL_NETWORKS and min(covered.sum(), len(ranked)) > 1:
        by_ranks = mean_ranks(merits, by_graph(runs, "failed").loc[covered, table.index[: len(ranked)]] == 1)
        table = table.assign(mean_rank=by_ranks.ranks).sort_values("mean_rank", kind="stable")
    scores, best = results.sign * merits[table.index], table.index[0]
    rivals = _against(best, scores, places, by_ranks)
    rivals["outcome"] = _outcomes(results, merits[table.index], rivals, by_ranks, ranked)
    against = {name: _against(name, scores, places, by_ranks) for name in results.baselines if name in scores}
    differences = pd.concat(against or {best: rivals[:0]}, names=["baseline", "method"]).swaplevel()
    # A method must not win by staying away from the hard settings that a ranked rival met.
    skipped = ~places.isin(places[merits[best].notna()]) & merits[ranked].notna().any(axis=1)
    graphs, differences = int(covered.sum()), differences.sort_index()
    return Ranking(scope, runs, table, rivals, differences, by_ranks, graphs, int(skipped.sum()))


def by_graph(runs: pd.DataFrame, column: str = "merit") -> pd.DataFrame:
    """A row for each graph and a column for each method, with the mean over the seeds."""
    return runs[column].astype(float).groupby([runs["unit"], runs["method"]]).mean().unstack()


def weighted_means(values: pd.DataFrame, places: pd.Series) -> pd.DataFrame:
    """Each column's `mean`, `standard_error` and `graphs`.

    A setting weighs as many graphs as it has, even for a method that ran on only some of them.
    """
    known, places = values.notna(), places.loc[values.index]
    weights = known / known.groupby(places).transform("mean")
    weights *= known.sum() / weights.sum()
    means = (values * weights).mean()
    errors = column_intervals((values - means) * weights, places)["error"]
    return pd.DataFrame({"mean": means, "standard_error": errors, "graphs": known.sum()})


def _scored(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["merit"].notna()].drop_duplicates(["sample", "method"])


def _against(
    method: str, scores: pd.DataFrame, places: pd.Series, by_ranks: MeanRanks | None
) -> pd.DataFrame:
    """Each other method's paired difference from this one, with the corrected p-value of the scope's test."""
    table = paired_tests(scores.drop(columns=method).sub(scores[method], axis=0), places)
    if by_ranks:
        table["p_value"] = (
            by_ranks.p_values[method].reindex(table.index).where(table["pairs"] >= FEWEST_GRAPHS)
        )
    return table


def _outcomes(
    results: SuiteResults,
    merits: pd.DataFrame,
    rivals: pd.DataFrame,
    by_ranks: MeanRanks | None,
    ranked: list[str],
) -> list[Outcome]:
    """The first column of `merits` is the first method's."""
    best, outcomes = merits.columns[0], list[Outcome]()
    for method, rival in rivals.iterrows():
        gaps = merits[method] - merits[best]
        if by_ranks:
            signed_ranks = np.sign(gaps) * gaps.abs().where(gaps != 0).rank()
            side = signed_ranks.sum() * by_ranks.differ(best, str(method))
        else:
            side = gaps.mean() * (rival["p_value"] < T_TEST_RISK)
        if side:
            outcomes.append("ahead" if side > 0 else "behind")
        else:
            # To be level at some settings, perhaps the easy ones, is no tie.
            close = method in ranked and max(-rival["low"], rival["high"]) <= results.tie_margin
            outcomes.append("tied" if close and rival["pairs"] >= FEWEST_GRAPHS else "unsettled")
    return outcomes


def winning_ranges(results: SuiteResults, rankings: list[Ranking]) -> Iterator[WinningRange]:
    """Who is best along each sweep, then on each other generated graph.

    Of methods within half the margin of a tie, the one that ranks higher in the scope is named.
    """
    orders = {ranking.scope: ranking.table.index for ranking in rankings}
    for sweep in results.sweeps:
        scored = sweep.runs[sweep.runs["merit"].notna().groupby(sweep.runs["x"]).transform("any")]
        winners = [(_winner(results, runs, orders), x) for x, runs in scored.groupby("x")]
        for method, points in groupby(winners, key=lambda point: point[0]):
            xs = [x for _, x in points]
            where = f"{sweep.title}, {symbol(sweep.parameter)}={span(value_text(xs[0]), value_text(xs[-1]))}"
            yield _winning_range(results, where, method, scored[scored["x"].isin(xs)])
    for place, runs in results.unswept.groupby("place", sort=False):
        if runs["merit"].notna().any() and runs["scope"].iloc[0] != REAL_NETWORKS:
            yield _winning_range(results, str(place), _winner(results, runs, orders), runs)


def _winning_range(results: SuiteResults, where: str, method: str, runs: pd.DataFrame) -> WinningRange:
    runs = _scored(runs)
    scores, places = results.sign * by_graph(runs), runs.groupby("unit")["place"].first()
    mean = weighted_means(scores[[method]], places).iloc[0]
    gaps = scores.drop(columns=method).rsub(scores[method], axis=0).dropna(how="all", axis=1)
    if gaps.empty:
        return WinningRange(where, method, mean, None, None)
    rival = str((results.sign * gaps.mean()).idxmin())
    return WinningRange(where, method, mean, rival, column_intervals(gaps[[rival]], places).iloc[0])


def _winner(results: SuiteResults, runs: pd.DataFrame, orders: dict[str, pd.Index]) -> str:
    """The method whose worst paired difference from another is least bad."""
    leads = _leads(by_graph(runs).dropna(how="all", axis=1))
    worst = leads.min(axis=1)
    # A method that met no other has lost to none, which is no win.
    if (rivalled := leads.count(axis=1) > 1).any():
        worst = worst[rivalled]
    near = set(worst.index[worst >= worst.max() - results.tie_margin / 2])
    return next(method for method in orders[runs["scope"].iloc[0]] if method in near)


def _leads(merits: pd.DataFrame) -> pd.DataFrame:
    """The mean lead of each row's method over each column's, on the graphs that the two share."""
    has = merits.notna().to_numpy(float)
    sums, shared = merits.fillna(0).to_numpy().T @ has, has.T @ has
    leads = (sums - sums.T) / np.where(shared > 0, shared, np.nan)
    return pd.DataFrame(leads.round(12), merits.columns, merits.columns)


def _comparable(merits: pd.DataFrame, places: pd.Series) -> tuple[list[str], pd.Series]:
    """The methods that ran at the most settings that any two share, and which graphs lie at those."""
    codes = pd.factorize(places)[0]
    covers = merits.notna().groupby(codes).any().to_numpy()
    patterns = np.unique(covers, axis=1).T
    # One method alone is no comparison, however many settings it has.
    shared = np.unique([one & other for one in patterns for other in patterns if (one & other).any()], axis=0)
    blocks = [(pattern, covers[pattern].all(axis=0)) for pattern in shared]
    points, chosen = max(blocks, key=lambda block: (block[1].sum() > 1, block[0].sum(), block[1].sum()))
    return merits.columns[chosen].tolist(), pd.Series(points[codes], merits.index)
