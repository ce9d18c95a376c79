"""Results that a release stored open whole, and can be reported, compared and resumed."""

import json
import shutil

import pandas as pd
import pytest
from harness_tools import command
from promises.record import SUITE

import ierw_bench as ib
from ierw_bench.report import build_report

KEY = ["graph", "graph_key", "method"]
LOADERS = {"runs": ib.load_results, "iterations": ib.load_iterations, "partitions": ib.load_partitions}


@pytest.fixture
def copy(release, tmp_path):
    return shutil.copytree(release, tmp_path / "release")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_holds(table, rows):
    """Each of `rows` is in `table`, with every value that it had. A migration may raise its format."""
    rows = rows.drop(columns="format_version", errors="ignore")
    key = [name for name in (*KEY, "iteration") if name in rows]
    found = rows[key].merge(table, on=key, validate="1:1")[rows.columns]
    pd.testing.assert_frame_equal(found, rows.reset_index(drop=True), check_dtype=False)


def test_a_finished_folder_opens_whole_and_is_left_as_it_was(copy, promised):
    before = contents(copy)
    for name, load in LOADERS.items():
        plain, table = pd.read_parquet(copy / "finished" / f"{name}.parquet"), load(copy / "finished")
        assert len(table) == len(plain) > 0
        assert_holds(table, plain)
    runs = ib.load_results(copy / "finished")
    assert len(runs) == promised["stored_rows"]["finished"]
    assert runs.query("status != 'ok'")["error"].str.contains("too few nodes").tolist() == [True, True]
    assert contents(copy) == before


def test_a_killed_folder_opens_whole(copy, promised):
    written = [
        json.loads(line) for line in (copy / "killed" / "journal.jsonl").read_text().split("\n") if line
    ]
    runs, iterations, partitions = (load(copy / "killed").set_index(KEY) for load in LOADERS.values())
    assert len(runs) == len(written) == promised["stored_rows"]["killed"]
    for row in written:
        key, details = tuple(row[name] for name in KEY), row.pop("details")
        values = {name: value for name, value in row.items() if value is not None and name not in KEY}
        assert runs.loc[key, list(values)].to_dict() == values
        assert [partitions.loc[key, "labels"].tolist()] == details["partitions"]["labels"]
        for name, steps in details.get("iterations", {}).items():
            assert iterations.loc[[key], name].tolist() == pytest.approx(steps)


def test_a_stored_graph_is_rebuilt_and_its_partition_scores_the_same(copy):
    kept = ib.load_results(copy / "finished").merge(ib.load_partitions(copy / "finished")[[*KEY, "labels"]])
    for _, row in kept.query("realisation == 1 and method == 'infomap'").iterrows():
        _, truth = ib.rebuild_graph(row, data=SUITE.parent)
        assert ib.score(truth, row["labels"]).ecs == pytest.approx(row["ecs"])


def test_a_stored_folder_is_reported(copy):
    page = build_report(copy / "finished").read_text()
    assert "is best" in page or "comes first" in page
    assert "2 of 24 runs failed (fussy)" in page
    assert (copy / "finished" / "figures" / "separation.csv").exists()


def test_a_killed_run_is_resumed_and_compared_with_the_finished_one(copy, capsys):
    finished, killed = copy / "finished", copy / "killed"
    gate = ["compare", str(finished), str(killed), "--ignore-time", "--allow", "failed"]
    assert command(*gate) == 1
    assert "Unjudged (missing)" in capsys.readouterr().out

    before = {name: load(killed) for name, load in LOADERS.items()}
    with pytest.warns(ib.IerwWarning):
        runs = ib.run_suite(SUITE, killed, workers=1, stale="keep", report=False)
    assert len(runs) == 24 and (runs["status"] != "ok").sum() == 2
    for name, load in LOADERS.items():
        assert_holds(load(killed), before[name].dropna(axis=1, how="all"))
    # Today's rows pair with the release's, though a method may since have been changed.
    assert command(*gate, "--require-all", "--tolerance", "1") == 0
    assert ib.compare_results(finished, killed).query("graph.isna()")["pairs"].sum() == 22


def test_resuming_a_finished_folder_keeps_every_row_that_succeeded(copy):
    before = {name: load(copy / "finished") for name, load in LOADERS.items()}
    before["runs"] = before["runs"].query("status == 'ok'")
    with pytest.warns(ib.IerwWarning):
        ib.run_suite(SUITE, copy / "finished", workers=1, stale="keep", report=False)
    for name, load in LOADERS.items():
        assert_holds(load(copy / "finished"), before[name].dropna(axis=1, how="all"))
