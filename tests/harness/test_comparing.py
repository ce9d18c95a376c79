import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from harness_tools import command
from scipy import stats

import ierw_bench as ib
from ierw_bench.cli.summary import summary_lines
from ierw_bench.harness.statistics import summarise


def made_up(methods=("louvain", "infomap", "mine"), count=8):
    rng = np.random.default_rng(0)
    rows = [
        {
            "graph": "lfr",
            "parameters": json.dumps({"mu": mu, "n": 9}),
            "realisation": realisation,
            "graph_key": f"key {mu} {realisation}",
            "graph_id": f"content {mu} {realisation}",
            "method": method,
            "status": "ok",
            "error": "",
            "cpu": "one",
            "clock": "wall",
            "seconds": 1 + rng.random(),
        }
        | dict.fromkeys(["ecs", "ari", "ami", "communities", "iterations"], rng.uniform(0.5, 0.9))
        for mu in (0.1, 0.5)
        for realisation in range(count)
        for method in methods
    ]
    return pd.DataFrame(rows)


def changed(runs, column, change, where="method == 'mine'"):
    runs = runs.copy()
    chosen = runs.eval(where)
    runs.loc[chosen, column] = change(runs.loc[chosen, column])
    return runs


def regressions(old, new, **options):
    table = ib.compare_results(old, new, **options).query("regression != ''")
    return set(zip(table["method"], table["regression"], strict=True))


def test_paired_differences_agree_with_scipy_and_count_failures():
    runs = changed(made_up(), "status", lambda _: "timeout", "method == 'mine' and realisation == 2")
    table = ib.paired_differences(runs.sample(frac=1, random_state=0)).set_index(
        ["point", "method", "baseline"]
    )
    assert len(table) == 8
    scores = (
        runs.iloc[24:].query("realisation != 2").pivot(index="realisation", columns="method", values="ecs")
    )
    for baseline in ("louvain", "infomap"):
        row = table.loc["mu=0.5", "mine", baseline]
        assert (row["pairs"], row["failed"]) == (7, 1)
        assert row["difference"] == pytest.approx((scores["mine"] - scores[baseline]).mean())
        expected = stats.ttest_rel(scores["mine"], scores[baseline]).confidence_interval()
        assert (row["low"], row["high"]) == pytest.approx(tuple(expected))
    last = summarise(runs).iloc[-1]
    assert (last["runs"], last["failed"]) == (8, 1)
    assert (last["ecs"], last["ecs_error"]) == pytest.approx((scores["mine"].mean(), scores["mine"].sem()))
    assert ib.paired_differences(runs, by=[])["pairs"].max() == 16


def test_the_summary_bears_odd_results():
    assert ib.paired_differences(made_up(["mine"])).empty
    assert ib.paired_differences(made_up(count=1))["low"].isna().all()
    failed = made_up(["mine\x1b[2J", "louvain"]).assign(
        status="error", error="bad", graph_id=None, ecs=np.nan
    )
    text = "\n".join(summary_lines(failed))
    assert "0 + 8 failed" in text and "32 of 32 runs failed" in text and "\x1b" not in text


def test_changes_and_their_intervals():
    old, noise = made_up(), np.random.default_rng(1).normal(0, 0.05, 16)
    new = changed(changed(old, "ecs", lambda ecs: ecs + noise), "seconds", lambda time: time * np.exp(noise))
    row = ib.compare_results(old, new.iloc[::-1]).iloc[2]
    expected = stats.ttest_1samp(noise, 0).confidence_interval()
    assert (row["method"], row["pairs"]) == ("mine", 16)
    assert row[["difference", "low", "high"]].tolist() == pytest.approx([noise.mean(), *expected])
    assert row[["time_low", "time_high"]].tolist() == pytest.approx(np.exp(expected))


def test_what_counts_as_a_regression():
    old = made_up()
    assert regressions(old, old, tolerance=0, time_tolerance=0) == set()
    worse = changed(old, "ecs", lambda ecs: ecs - 0.03)
    assert regressions(old, worse) == {("mine", "quality")}
    assert regressions(old, worse, tolerance=0.05) == regressions(worse, old) == set()
    assert regressions(old, changed(old, "ecs", lambda ecs: ecs - 0.02 + np.tile([0.2, -0.2], 8))) == set()
    # One point's loss is not hidden by another's gain, nor one graph's by a wide interval.
    assert regressions(old, changed(old, "ecs", lambda ecs: ecs + np.repeat([0.1, -0.1], 8)))
    assert regressions(old, changed(old, "ecs", lambda _: 0.0, "index == 2")) == {("mine", "quality")}
    slower = changed(old, "seconds", lambda seconds: 2 * seconds)
    assert regressions(old, slower) == {("mine", "time")}
    assert regressions(old, slower, time_tolerance=1.5) == set()
    with pytest.warns(ib.IerwWarning, match="different clocks"):
        assert regressions(old, slower.assign(clock="cpu")) == set()
    assert regressions(*(runs.assign(seconds=runs["seconds"] / 1e3) for runs in (old, slower))) == set()
    broken = changed(
        changed(old, "status", lambda _: "error", "index < 3"), "graph_id", lambda _: None, "index < 3"
    )
    assert regressions(old, broken) == {(method, "failures") for method in ("louvain", "infomap", "mine")}
    assert regressions(broken, old) == regressions(broken, broken) == set()


def test_only_the_same_graphs_are_paired():
    old = made_up()
    assert ib.compare_results(old, old.assign(graph="renamed"))["unpaired"].sum() == 0
    other = changed(old, "graph_id", lambda names: names + "!", "realisation > 5")
    assert ib.compare_results(old, other).loc[0, ["pairs", "unpaired"]].tolist() == [12, 4]
    with pytest.raises(ib.InputError, match="in common"):
        ib.compare_results(old, old.assign(graph_id="another"))


def test_the_command(capsys):
    old = made_up(["louvain", "a|<b>"])
    tables = {
        "old": old,
        "worse": old.assign(ecs=old["ecs"] - 0.1),
        "slower": old.assign(seconds=old["seconds"] * 3),
        "part": old.iloc[:-1],
    }
    for name, runs in tables.items():
        Path(name).mkdir()
        runs.to_parquet(Path(name, "runs.parquet"))
    assert command("compare", "old", "old") == 0
    assert "No regression" in capsys.readouterr().out
    assert command("compare", "old", "worse", "--markdown") == 1
    printed = capsys.readouterr().out
    assert r"| a\|\<b\> | quality | 16 |" in printed and "-0.100 [-0.100, -0.100]" in printed
    codes = {
        "worse --tolerance 0.2": 0,
        "slower": 1,
        "slower --ignore-time": 0,
        "part": 0,
        "part --require-all": 1,
        "absent": 2,
        "old --tolerance -1": 2,
        "old --score esc": 2,
    }
    assert {words: command("compare", "old", *words.split()) for words in codes} == codes
