"""Direction, sides, features and covers, from a suite to its stored rows and back."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from harness_tools import SMALL, run, write_suite
from scipy.io import mmread
from scipy.sparse import csr_array

import ierw_bench as ib
from ierw_bench.harness.store.reading import with_builtin_columns

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
CIRCLES = [{0, 1, 2, 3}, {3, 4, 5}]


def test_a_program_is_given_arcs_sides_and_features(computed):
    arcs, features = np.array([[0, 2], [2, 0], [3, 1]]), csr_array([[0.1, 0], [0, 0], [0, 3e-20], [1, 0]])
    plain = ib.Graph(tuple("abcd"), [[0, 2], [1, 3]])
    rich = replace(plain, arcs=arcs, sides=[0, 0, 1, 1], features=features)
    ib.register_generator("mine")(lambda kind="": (rich if kind else plain, None))
    script = "cp {arcs} {sides} {features} .; echo 1 2 3 4"
    program = {"name": "mine", "command": ["sh", "-c", script], "first_node": 1}
    suite = {"methods": ["mine"], "programs": [program]}

    row = run(suite | {"graphs": [{"generator": "mine", "kind": "rich"}]}).iloc[0]
    assert row["status"] == "ok" and pd.isna(row["notices"]) and row["modularity_kind"] == "two-mode"
    assert (
        Path("arcs.txt").read_text() == "1 3\n3 1\n4 2\n" and Path("sides.txt").read_text() == "0\n0\n1\n1\n"
    )
    assert (mmread("features.mtx") != features).nnz == 0
    assert ib.rebuild_graph(row)[0].arcs.tolist() == arcs.tolist()

    assert run(suite | {"graphs": [{"generator": "mine"}]})["graph_id"][0] != row["graph_id"]
    assert Path("arcs.txt").read_text() == "1 3\n2 4\n3 1\n4 2\n"
    assert Path("sides.txt").read_text() == Path("features.mtx").read_text() == ""


def test_a_file_keeps_its_direction_and_an_arrow_that_turns_outdates_its_rows(computed):
    Path("g.csv").write_text("source,target\na,b\nb,c\nc,a\nc,a\nc,d\n")
    ib.register_detector("senders")(lambda graph, arcs: np.isin(np.arange(4), arcs[:, 0]))
    suite = {"methods": ["senders"], "graphs": [{"file": "g.csv", "directed": True, "repeats": "count"}]}
    row = run(suite).iloc[0]
    assert (row["communities"], row["modularity_kind"], row["directed"]) == (2, "directed", True)
    assert ib.rebuild_graph(row)[0].arc_weights.tolist() == [1, 1, 2, 1]
    Path("g.csv").write_text(Path("g.csv").read_text().replace("c,d", "d,c"))
    with pytest.raises(ib.InputError, match="other input files"):
        run(suite)


def test_covers_of_plugins_and_programs_are_scored_and_stored(computed):
    Path("g.edges").write_text("0 1\n0 2\n1 2\n2 3\n3 4\n3 5\n4 5\n5 6\n")
    Path("g.labels").write_text("0 a\n1 a\n2 a\n3 a\n3 b\n4 b\n5 b\n")
    ib.register_detector("circles", overlapping=True)(lambda graph: CIRCLES)
    program = {"name": "printed", "command": ["printf", "0 1 2 3\n3 4 5\n"], "overlapping": True}
    suite = {"methods": ["circles", "printed", "lpa"], "programs": [program], "keep_partitions": True}
    runs = run(suite | {"graphs": [{"file": "g.edges", "truth": "g.labels"}]})
    np.testing.assert_allclose(runs.loc[:1, ["onmi", "omega", "cover_f1", "ecs"]], 1)
    assert runs["overlapping"].all() and runs["onmi"][2] < 1 and runs["communities"][:2].tolist() == [2, 2]
    stored = ib.load_partitions("out")["cover_members"]
    assert list(map(set, stored[0])) == list(map(set, stored[1])) == CIRCLES and stored[2] is None


def test_users_keep_the_columns_whose_names_came_later(computed):
    ib.register_score("accuracy")(lambda labels: 7.5)
    ib.register_score("peak_memory")(lambda labels: 0.5)
    ib.register_detector("mine")(lambda graph, omega="a": np.zeros(graph.n_nodes))
    run(write_suite('[{ method = "mine", omega = "b" }]', graphs=SMALL))
    runs = run(write_suite('[{ method = "mine", omega = "b" }, "lpa"]', graphs=SMALL))
    assert runs.loc[0, ["accuracy", "peak_memory", "omega"]].tolist() == [7.5, 0.5, "b"]
    ours = with_builtin_columns(runs).iloc[0]
    assert (ours["accuracy"], ours["builtin_accuracy"], ours["omega"]) == pytest.approx((7.5, 1 / 3, 0))


def test_a_score_in_a_folder_of_format_2_is_not_taken_for_ours(computed):
    shutil.copytree(Path(__file__).parents[2] / "promises/releases/0.2.0/finished", "out")
    old = pd.read_parquet("out/runs.parquet")
    old = old.assign(f1=9.0, scores='{"f1": 9.0}', score_sources='{"f1": {"digest": "", "file": null}}')
    old.to_parquet("out/runs.parquet")
    suite = Path(__file__).parents[2] / "promises/suite/stored.toml"
    for runs in (ib.load_results("out"), run(suite, stale="keep").query("status == 'ok'")):
        assert (runs["f1"] == 9).all() and runs[["builtin_f1", "onmi"]].isna().all(axis=None)
