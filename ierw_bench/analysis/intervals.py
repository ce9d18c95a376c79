"""Means with their intervals, where a sweep's settings are fixed and its realisations are the sample.

That two methods differ by more at one setting than at another is a finding, and no noise. So only the spread
within each setting enters the error, as in a stratified sample.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ierw_bench.core.graph import Floats, Ints


def mean_intervals(
    values: pd.Series, keys: list[pd.Series], settings: pd.Series | None = None
) -> pd.DataFrame:
    """`estimates` for each group of `keys`. Without `settings`, a group is one plain sample."""
    groups = values.groupby(keys, sort=False, dropna=False)
    codes = np.zeros(len(values), int) if settings is None else pd.factorize(settings)[0]
    return estimates(values.to_numpy(float), groups.ngroup().to_numpy(), codes, groups.size().index)


def column_intervals(table: pd.DataFrame, settings: pd.Series) -> pd.DataFrame:
    """`estimates` for each column of a table with a row for each graph."""
    rows, columns = np.indices(table.shape).reshape(2, -1)
    codes = pd.factorize(settings.loc[table.index])[0]
    return estimates(table.to_numpy(float).ravel(), columns, codes[rows], table.columns)


def estimates(values: Floats, groups: Ints, settings: Ints, index: pd.Index) -> pd.DataFrame:
    """For each group, the mean of its values, which are most often differences between two methods.

    The columns are `pairs`, the mean `difference`, its standard `error`, its 95% interval from `low` to
    `high`, and the two-sided `p_value` against 0. With one setting, or one value at each, this is Student's.
    """
    from scipy.special import stdtr, stdtrit

    known = ~np.isnan(values)
    values, groups, settings = values[known], groups[known].astype(np.int64), settings[known]
    counts = np.bincount(groups, minlength=len(index))
    # A graph that is alone at its setting, as a real network is, shows no spread of its own. All such graphs
    # of a group form one more stratum, whose spread is taken about the mean of the whole group.
    spare = settings.max(initial=0) + 1
    cells = pd.factorize(groups * (spare + 1) + settings)[0]
    alone = np.bincount(cells)[cells] == 1
    strata, names = pd.factorize(groups * (spare + 1) + np.where(alone, spare, settings))
    owners, lone = names // (spare + 1), names % (spare + 1) == spare

    def by_group(of_strata: ArrayLike) -> Floats:
        return np.bincount(owners, np.asarray(of_strata), len(index)).astype(float)

    with np.errstate(divide="ignore", invalid="ignore"):
        sums, sizes = np.bincount(strata, values), np.bincount(strata)
        means = by_group(sums) / counts
        centres = np.where(lone, means[owners], sums / sizes)
        freedom = np.where(lone, counts[owners], sizes) - 1
        spreads = np.bincount(strata, (values - centres[strata]) ** 2) * (freedom + 1) / freedom
        errors = np.sqrt(by_group(spreads)) / counts
        # Satterthwaite's degrees of freedom are too many if the few values of a noisy setting happen to
        # agree. Their size still gives that setting away, so the degrees are also found from the squares.
        degrees = np.fmin(
            *(
                by_group(each) ** 2 / by_group(each**2 / freedom)
                for each in (spreads, np.bincount(strata, values**2))
            )
        )
        degrees = np.fmax(degrees, 1)
        p_values = 2 * stdtr(degrees, -np.abs(means / errors))
    # Equal values have no spread to test against, and all that speaks for them is that their signs agree.
    by_signs = np.where(means == 0, 1, 0.5 ** (counts - 1))
    margins = stdtrit(degrees, 0.975) * errors
    columns = {"pairs": counts, "difference": means, "error": errors}
    columns |= {"low": means - margins, "high": means + margins}
    return pd.DataFrame(columns | {"p_value": np.where(errors == 0, by_signs, p_values)}, index)
