import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from harness_tools import command
from scipy import stats

import ierw_bench as ib
from ierw_bench.analysis.statistics import summarise
from ierw_bench.analysis.suite_results import SuiteResults
from ierw_bench.cli.summary import summary_lines


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
    plain = stats.ttest_rel(scores["mine"], scores["infomap"]).pvalue
    assert min(1, plain) <= row["p_value"] <= min(1, 8 * plain)
    clear = ib.paired_differences(changed(runs, "ecs", lambda ecs: ecs + 0.5), baselines="infomap").iloc[-1]
    raised = stats.ttest_rel(scores["mine"] + 0.5, scores["infomap"]).pvalue
    assert clear["p_value"] / raised in (pytest.approx(3), pytest.approx(4))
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
    assert "Every run failed" in text and "32 of 32 runs failed" in text and "\x1b" not in text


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
        assert {kind for _, kind in regressions(old, slower.assign(clock="cpu"))} == {"unjudged"}
    broken = changed(
        changed(old, "status", lambda _: "error", "index < 3"), "graph_id", lambda _: None, "index < 3"
    )
    assert regressions(old, broken) == {(method, "failures") for method in ("louvain", "infomap", "mine")}
    assert regressions(broken, old) == regressions(broken, broken) == set()


@pytest.mark.parametrize(
    "changes",
    [
        [-0.6, -0.6, 0, 1e-6],
        [-0.9, -0.3, 0, 0.05],
        [-0.9] * 3 + [0] * 6 + [0.02],
        [-0.9] * 7 + [0] * 12 + [1e-6],
        [-0.5] + [0] * 18 + [1e-6],
    ],
)
def test_a_trifling_gain_hides_no_drop(changes):
    old = made_up(count=len(changes))
    new = changed(old, "ecs", lambda ecs: ecs + np.array([*changes, *[0] * len(changes)]))
    assert regressions(old, new) == {("mine", "quality")}


@pytest.mark.parametrize(
    ("count", "seconds", "factor", "floor", "fails"),
    [
        (20, 0.002, 3, 0.01, True),
        (20, 0.0003, 2, 0.01, True),
        (4, 0.003, 3, 0.01, True),
        (1, 0.001, 100, 0.01, True),
        (1, 1, 2, 0.01, True),
        (1, 1, 1.3, 0.01, False),
        (1, 0.001, 3, 0.01, False),
        (1, 0.001, 3, 0, True),
        (20, 0.002, 3, 1, False),
    ],
)
def test_the_floor_on_time_applies_to_all_runs_together(count, seconds, factor, floor, fails):
    old = made_up(["mine"], count).assign(seconds=seconds)
    new = old.assign(seconds=seconds * factor * np.random.default_rng(0).lognormal(0, 0.02, len(old)))
    assert regressions(old, new, time_floor=floor) == ({("mine", "time")} if fails else set())


def test_a_gross_slowdown_of_two_pairs_is_not_excused_by_their_spread():
    old = made_up(["mine"], 1)
    assert regressions(old[:1], old.assign(seconds=old["seconds"] * 100)) == {("mine", "time")}
    assert (
        ib.compare_results(old, old.assign(seconds=old["seconds"] * [3, 300])).loc[0, "regression"] == "time"
    )


def unscored(runs):
    return changed(runs, "ecs", lambda _: np.nan, "index < 24")


@pytest.mark.filterwarnings("ignore:.*different clocks")
@pytest.mark.parametrize(
    ("reason", "spoil_old", "spoil_new"),
    [
        ("missing", None, lambda runs: runs.query("method != 'mine'")),
        ("missing", None, lambda runs: runs[:24]),
        ("missing", None, lambda runs: changed(runs, "graph_id", lambda names: names + "!", "index < 24")),
        ("failed", lambda runs: changed(runs, "status", lambda _: "error"), None),
        ("unscored", unscored, unscored),
        ("unscored", unscored, None),
        ("clocks", None, lambda runs: runs.assign(clock="cpu")),
        ("clocks", None, lambda runs: changed(runs, "seconds", lambda _: np.nan)),
        ("processors", None, lambda runs: runs.assign(cpu="another")),
    ],
)
def test_what_cannot_be_judged_fails_and_the_advice_works(reason, spoil_old, spoil_new, capsys):
    store(old=(spoil_old or pd.DataFrame)(made_up()), new=(spoil_new or pd.DataFrame)(made_up()))
    table = ib.compare_results("old", "new").query("regression != ''")
    assert set(zip(table["regression"], table["unjudged"], strict=True)) == {("unjudged", reason)}
    assert command("compare", "old", "new") == 1
    printed = capsys.readouterr().out
    assert "Could not judge" in printed and f"--allow {reason}" in printed and "No regression" not in printed
    assert command("compare", "old", "new", "--allow", reason) == 0
    if reason in ("clocks", "processors", "failed"):
        assert command("compare", "old", "new", "--ignore-time") == (reason == "failed")


def store(**tables):
    for name, runs in tables.items():
        Path(name).mkdir()
        runs.to_parquet(Path(name, "runs.parquet"))


def test_memory_is_judged_on_request(capsys):
    old = made_up(count=2).assign(peak_memory=100e6, format_version=3, links=9)
    more = changed(old, "peak_memory", lambda peak: 7 * peak)
    assert regressions(old, more, memory_factor=1.5) == {("mine", "memory")}
    assert regressions(old, more, memory_factor=8) == regressions(more, old, memory_factor=1) == set()
    assert regressions(old.assign(peak_memory=0), old.assign(peak_memory=5e6), memory_factor=1.5) == set()
    store(old=old, more=more, older=old.drop(columns="peak_memory"))
    assert command("compare", "old", "more") == 0
    printed = capsys.readouterr().out
    assert "700 MB" in printed and "The memory of mine grew, which only --memory-factor judges." in printed
    assert command("compare", "older", "more", "--memory-factor", "1.5") == 1
    assert "Unjudged (memory)" in capsys.readouterr().out
    assert command("compare", "older", "more", "--memory-factor", "1.5", "--allow", "memory") == 0
    assert command("compare", "old", "more", "--memory-factor", "0.5") == 2


def test_a_small_score_of_a_plugin_keeps_its_digits_its_name_and_its_direction(capsys):
    source = json.dumps({"accuracy": {"file": "mine.py", "higher_is_better": False}})
    old = made_up(["mine"], 2).assign(accuracy=1e-5, builtin_accuracy=0.9, score_sources=source)
    store(old=old, new=old.assign(accuracy=65e-5))
    assert command("compare", "old", "new", "--score", "accuracy") == 0
    printed = capsys.readouterr().out
    assert "1.00e-05" in printed and "0.000650" in printed and "try --tolerance 1e-07" in printed
    assert command("compare", "old", "new", "--score", "accuracy", "--tolerance", "1e-07") == 1
    with pytest.raises(ib.InputError, match="plugin's score in one"):
        ib.compare_results(old, made_up(["mine"], 2).assign(accuracy=0.9), score="accuracy")


def test_covers_are_compared_by_onmi_on_request(capsys):
    old = made_up(["mine"], 2).assign(onmi=0.9, overlapping=True, format_version=3, links=9, peak_memory=1)
    old = old.assign(ari=np.nan, ami=np.nan, modularity=0.5)
    store(old=old, new=old.assign(onmi=0.6))
    assert command("compare", "old", "new") == 0 and "--score onmi" in capsys.readouterr().out
    assert command("compare", "old", "new", "--score", "onmi") == 1 and "old ONMI" in capsys.readouterr().out


def test_lower_conductance_is_better():
    old = made_up(["mine"], 2).assign(conductance=0.2)
    assert regressions(old, old.assign(conductance=0.4), score="conductance") == {("mine", "quality")}
    assert regressions(old, old.assign(conductance=0.1), score="conductance") == set()


def test_a_score_that_was_lost_is_never_allowed():
    old = made_up()
    for lost in (np.nan, np.inf):
        new = changed(old, "ecs", lambda _, lost=lost: lost, "index == 2")
        assert regressions(old, new, allow=["unscored"]) == {("mine", "unjudged")}


def test_a_run_that_is_there_twice_is_refused():
    old = made_up()
    with pytest.raises(ib.InputError, match="twice"):
        ib.compare_results(old, pd.concat([old, old.assign(ecs=0.0)]))


@pytest.mark.parametrize("reseeded", [False, True])
def test_the_gate_with_the_noise_of_the_stored_results(reseeded):
    root = Path(__file__).parents[2]
    simulation = runpy.run_path(root / "suites" / "peers" / "gate.py")["Simulation"]
    stored = ib.load_results(root / "results" / "hard").query("graph == 'lfr'")
    rates = simulation(stored, seed=2).rates(reseeded, trials=5)
    assert rates["false alarms"] < 0.05 and rates["drops"] > 0.95 and rates["doubled times"] > 0.95


def test_the_summary_keeps_the_versions_of_a_changed_graph_apart():
    runs = changed(made_up(), "graph_id", lambda names: names + "!", "method == 'mine' and index < 24")
    assert set(ib.paired_differences(runs).query("method == 'mine'")["point"]) == {"mu=0.5"}
    text = " ".join(summary_lines(runs))
    assert "changed between runs" in text and "did not run at every setting: mine." in text
    assert set(SuiteResults(runs).runs.query("method == 'mine'")["place"]) == {
        "LFR, μ=0.1, version 2",
        "LFR, μ=0.5",
    }


def test_a_graph_under_two_names_pairs_across_them_and_counts_once():
    runs = made_up()
    copy = runs.assign(graph="copy", graph_key=runs["graph_key"] + " copy")
    apart = pd.concat([runs.query("method != 'mine'"), copy.query("method == 'mine'")])
    twice = pd.concat([runs, copy])
    for each in (apart, twice):
        assert ib.paired_differences(each, by=[])["pairs"].tolist() == [16] * 4
    assert ib.compare_results(twice, twice).loc[0, "pairs"] == 16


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
    store(**tables)
    assert command("compare", "old", "old") == 0
    printed = capsys.readouterr().out
    assert "No regression" in printed and "floor of 10 ms" in printed
    assert command("compare", "old", "worse", "--markdown") == 1
    printed = capsys.readouterr().out
    assert r"| a\|\<b\> | quality | 16 |" in printed and "-0.100 [-0.100, -0.100]" in printed
    codes = {
        "worse --tolerance 0.2": 0,
        "slower": 1,
        "slower --ignore-time": 0,
        "slower --time-floor 1000": 0,
        "old --time-floor -1": 2,
        "old --allow all": 2,
        "part": 0,
        "part --require-all": 1,
        "absent": 2,
        "old --tolerance -1": 2,
        "old --score esc": 2,
    }
    assert {words: command("compare", "old", *words.split()) for words in codes} == codes
