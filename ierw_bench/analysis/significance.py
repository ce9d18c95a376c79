"""Tests of whether methods differ by more than chance.

Each takes a table with a row for each independent graph and a column for each method; higher is better.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from ierw_bench.analysis.intervals import column_intervals
from ierw_bench.core.graph import Floats

RISK = 0.05  # The chance of a false claim, which all the comparisons of one ranking share.
# The t-test is exact only for normal scores, and a method that collapses on some graphs has none such.
# Half of the risk is kept in reserve for that.
T_TEST_RISK = RISK / 2
# One of two equal methods wins five graphs out of five in 1 suite of 16, which is more often than `RISK`.
FEWEST_GRAPHS = 6
# Two large gaps among trifling ones agree in sign half of the time, however little they spread.
_FEWEST_CARRYING = 3
_DIGITS = 12  # Scores that agree this far differ only by rounding.
_MOST_EXACT = 50  # Graphs. Beyond this, the normal approximation to Wilcoxon's test is close.


@dataclass(frozen=True)
class MeanRanks:
    """`ranks` has each method's mean rank, the best first. `p_values` are Holm's, for each two methods."""

    ranks: pd.Series
    friedman: float
    p_values: pd.DataFrame

    def differ(self, one: str, other: str) -> bool:
        return bool(self.friedman < RISK and self.p_values.loc[one, other] < RISK)

    def cliques(self) -> list[tuple[int, int]]:
        """The first and last position of each longest run of methods of which no two differ."""
        methods, found = self.ranks.index, [(0, 0)]
        for first in range(len(methods)):
            last = max(first, found[-1][1])
            while last + 1 < len(methods) and not any(
                self.differ(method, methods[last + 1]) for method in methods[first : last + 1]
            ):
                last += 1
            if last > max(first, found[-1][1]):
                found.append((first, last))
        return found[1:]


def mean_ranks(scores: pd.DataFrame, lost: pd.DataFrame) -> MeanRanks:
    """Friedman's test, then Wilcoxon's for each two methods on the graphs that they share.

    The ranks cover the graphs and methods of `lost`. Where that is set, a method ranks below any score.
    """
    ranks = scores.reindex_like(lost).round(_DIGITS).mask(lost, -np.inf).rank(axis=1, ascending=False)
    values = scores.to_numpy(float)
    pairs = list(combinations(range(values.shape[1]), 2))
    adjusted = holm(np.array([wilcoxon(values[:, one] - values[:, other]) for one, other in pairs]))
    table = np.ones((values.shape[1],) * 2)
    for (one, other), p_value in zip(pairs, adjusted, strict=True):
        table[one, other] = table[other, one] = p_value
    p_values = pd.DataFrame(table, scores.columns, scores.columns)
    return MeanRanks(ranks.mean().sort_values(kind="stable"), friedman(ranks.to_numpy()), p_values)


def fewest_networks(methods: int) -> int:
    """Below this, `mean_ranks` cannot tell two of so many methods apart, even if one always wins."""
    pairs = max(methods * (methods - 1) // 2, 1)
    return math.floor(math.log2(2 * pairs / RISK)) + 1


def paired_tests(gaps: pd.DataFrame, settings: pd.Series) -> pd.DataFrame:
    """The `estimates` of each column of differences that has any, with Holm's correction of the p-values.

    A p-value is empty where too few graphs differ to support a test. The tests are two-sided, because the
    first method was picked by these same scores.
    """
    gaps = gaps.dropna(how="all", axis=1).round(_DIGITS)
    table = column_intervals(gaps, settings)
    sizes = gaps.abs()
    carrying = sizes.sum() ** 2 / (sizes**2).sum()  # The number of equal gaps that would weigh as these do.
    testable = ((sizes > 0).sum() >= FEWEST_GRAPHS) & (carrying >= _FEWEST_CARRYING)
    return table.assign(p_value=np.where(testable, holm(np.where(testable, table["p_value"], 1)), np.nan))


def holm(p_values: Floats) -> Floats:
    """The p-values, raised to allow for how many there are. Empty ones stay empty, and are not counted."""
    order = np.argsort(p_values, kind="stable")[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1)


# SciPy's versions of these two tests are not used: its Friedman refuses two methods, its Wilcoxon is slow or
# approximate where gaps are equal, and importing `scipy.stats` would delay the end of every run.
def friedman(ranks: Floats) -> float:
    """The p-value of Friedman's test, corrected for ties."""
    from scipy.special import chdtrc

    methods = ranks.shape[1]
    centred = ranks - (methods + 1) / 2
    if not centred.any():
        return 1.0
    return float(chdtrc(methods - 1, (methods - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()))


def wilcoxon(gaps: Floats) -> float:
    """The two-sided p-value of Wilcoxon's signed-rank test. Empty gaps and those of 0 are left out."""
    from scipy.special import ndtr

    gaps = gaps.round(_DIGITS)
    gaps = gaps[np.abs(gaps) > 0]
    sizes = np.sort(np.abs(gaps))
    # Twice the ranks, so that the shared ranks of equal gaps are whole numbers.
    ranks = sizes.searchsorted(np.abs(gaps), "left") + sizes.searchsorted(np.abs(gaps), "right") + 1
    if len(gaps) > _MOST_EXACT:
        return float(2 * ndtr(-abs(ranks @ np.sign(gaps)) / np.linalg.norm(ranks)))
    chances = np.zeros(ranks.sum() + 1)  # Of each sum of the positive gaps' ranks, if signs were random.
    chances[0] = 1
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    smaller = min(ranks[gaps > 0].sum(), ranks[gaps < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))
