import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from ierw_bench.analysis.intervals import column_intervals
from ierw_bench.analysis.significance import (
    RISK,
    T_TEST_RISK,
    MeanRanks,
    holm,
    mean_ranks,
    paired_tests,
    wilcoxon,
)


def ranks_of(scores):
    table = pd.DataFrame(scores)
    return mean_ranks(table, table.isna())


@pytest.mark.parametrize("graphs", [7, 20, 80])
def test_the_rank_tests_agree_with_scipy(graphs):
    scores = np.random.default_rng(graphs).normal([0, 0.3, 0.6, 2], size=(graphs, 4))
    found = ranks_of(scores)
    assert found.ranks.sort_index().tolist() == pytest.approx(stats.rankdata(-scores, axis=1).mean(axis=0))
    pairs = np.triu_indices(4, 1)
    plain = np.array([stats.wilcoxon(scores[:, a], scores[:, b]).pvalue for a, b in zip(*pairs, strict=True)])
    assert found.p_values.to_numpy()[pairs] == pytest.approx(holm(plain))
    for table in (scores, scores.round()):
        assert ranks_of(table).friedman == pytest.approx(stats.friedmanchisquare(*table.T).pvalue)


@settings(max_examples=30, deadline=None)
@given(st.lists(st.integers(-3, 3), max_size=8))
def test_wilcoxon_is_exact_with_ties_and_zeros(gaps):
    kept = np.array([gap for gap in gaps if gap], dtype=float)
    ranks = stats.rankdata(abs(kept))
    signs = 1 - 2 * (np.arange(2 ** len(kept))[:, None] >> np.arange(len(kept)) & 1)
    expected = np.mean(abs(signs @ ranks) >= abs(np.sign(kept) @ ranks))
    assert wilcoxon(np.array(gaps, dtype=float)) == pytest.approx(expected)


def test_holm_and_the_t_tests():
    assert holm(np.array([0.04, 0.01, np.nan, 0.03, 0.6])) == pytest.approx(
        [0.09, 0.04, np.nan, 0.09, 0.6], nan_ok=True
    )
    gaps = pd.DataFrame(np.random.default_rng(0).normal([0, 0.8, 3], size=(10, 3)))
    expected = stats.ttest_1samp(gaps, 0)
    # One setting, or one graph at each, is a plain sample.
    for settings_of_graphs in (np.zeros(10), np.arange(10)):
        found = paired_tests(gaps, pd.Series(settings_of_graphs))
        assert found["p_value"].tolist() == pytest.approx(holm(expected.pvalue))
        assert found["low"].tolist() == pytest.approx(expected.confidence_interval().low)
    assert paired_tests(gaps[:5], pd.Series(np.zeros(5)))["p_value"].isna().all()


def test_only_the_spread_within_a_setting_is_noise():
    one, other = np.random.default_rng(0).normal([[0], [0]], [[1], [3]], (2, 9))
    one, other = one - one.mean(), other - other.mean()
    places = pd.Series(np.repeat([0, 1], 9))
    gaps = pd.DataFrame({"level": [*one, *other], "apart": [*one + 50, *other - 50]})
    found = column_intervals(gaps, places)
    # Half the difference of two means has the error of half their sum, and Welch's degrees of freedom.
    welch = stats.ttest_ind(one, other, equal_var=False).confidence_interval()
    assert found["high"].tolist() == pytest.approx([welch.high / 2] * 2)


def test_bars_join_the_longest_runs_without_a_difference():
    p_values = pd.DataFrame(np.where(abs(np.subtract.outer(range(5), range(5))) > 1, 0.01, 1.0))
    p_values.loc[3, 4] = p_values.loc[4, 3] = 0.01
    assert MeanRanks(pd.Series(range(5)), 0.01, p_values).cliques() == [(0, 1), (1, 2), (2, 3)]
    assert MeanRanks(pd.Series(range(5)), 0.2, p_values).cliques() == [(0, 4)]


def collapses(rng, shape):
    """At one setting a method is either right or wholly wrong, as near the limit of detection."""
    scores = rng.normal(0, 0.005, shape)
    scores[0] += rng.random(shape[1:]) < 0.5
    return scores


def crossing(rng, shape):
    """Each method is far ahead at some settings, and none is on the whole."""
    slopes = (np.arange(shape[0]) - (shape[0] - 1) / 2)[:, None] * np.arange(shape[-1])
    return rng.normal(0, 0.05, shape) + slopes[:, None, None, :]


NOISES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.beta(6, 0.4, shape),
    "two values": lambda rng, shape: rng.integers(2, size=shape).astype(float),
    "one noisy setting": lambda rng, shape: (
        rng.normal(size=shape) * 40.0 ** -np.arange(shape[0]).clip(max=1)[:, None, None, None]
    ),
    "collapses": collapses,
    "crossing": crossing,
}


@pytest.mark.parametrize("noise", NOISES)
def test_false_winners_stay_under_one_in_twenty(noise, monkeypatch):
    """Two equal methods are the worst case: a further rival is a further test to pass."""
    # Each column is a suite of its own here, with nothing to correct for.
    monkeypatch.setattr("ierw_bench.analysis.significance.holm", lambda p_values: p_values)
    rng, suites = np.random.default_rng(0), 2000
    for points, realisations in (1, 8), (3, 2), (6, 2), (6, 3), (3, 8), (12, 1):
        scores = NOISES[noise](rng, (points, realisations, suites, 2))
        gaps = pd.DataFrame(np.diff(scores).reshape(-1, suites))
        p_values = paired_tests(gaps, pd.Series(np.repeat(range(points), realisations)))["p_value"]
        assert (p_values < T_TEST_RISK).mean() < 0.04, (points, realisations)


@pytest.mark.parametrize("noise", sorted(NOISES.keys() - {"crossing"}))
def test_false_winners_stay_rare_with_real_networks_and_missing_rows(noise, monkeypatch):
    monkeypatch.setattr("ierw_bench.analysis.significance.holm", lambda p_values: p_values)
    rng = np.random.default_rng(1)
    gaps = np.diff(NOISES[noise](rng, (4, 5, 2000, 2))).reshape(20, -1)
    gaps[rng.random(gaps.shape) < 0.3] = np.nan
    # Three settings, and five networks that each stand alone.
    places = pd.Series([*np.repeat(range(3), 5), *range(3, 8)])
    assert (paired_tests(pd.DataFrame(gaps), places)["p_value"] < T_TEST_RISK).mean() < 0.04
    assert np.mean([wilcoxon(suite) < RISK for suite in gaps.T]) < 0.055
