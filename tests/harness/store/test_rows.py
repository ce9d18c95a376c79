"""What a row says must be what the library gives for its graph, method and seed."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from harness_tools import SMALL, assert_same_rows, command, run, write_suite

import ierw_bench as ib
from ierw_bench.harness.store.reading import load_manifest
from ierw_bench.methods import pipeline

METHODS = """["louvain", "infomap", "le+threshold", "le@first+lpa", "trexpic+leiden+refine", "auto",
{ method = "le+louvain", w0 = [0.1, 10], dim = 3 }]"""
pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")


def test_a_run_from_end_to_end(capsys, computed, monkeypatch):
    write_suite(METHODS, "realisations = 2\nkeep_partitions = true")
    in_process = run(out="reference")
    monkeypatch.setattr("ierw_bench.harness.running.run_locally", ib.harness.workers.pool.run_locally)
    assert command("run", "suite.toml", "--out", "out", "--workers", "2", "--no-report") == 0
    assert "trexpic+leiden+refine" in capsys.readouterr().out
    assert not list(Path("out").glob(".*")) and not Path("out/journal.jsonl").exists()

    runs, steps = pd.read_parquet("out/runs.parquet"), pd.read_parquet("out/iterations.parquet")
    pd.testing.assert_frame_equal(runs, ib.load_results("out"))
    assert_same_rows(runs.drop(columns=["cpu", "limit_gigabytes"]), in_process)
    assert len(runs) == load_manifest("out")["planned_rows"] == 32
    assert runs.groupby(["mu", "realisation"])["graph_id"].nunique().eq(1).all()
    assert runs["graph_id"].nunique() == 4
    assert runs[["version", "cpu", "suite", "format_version"]].notna().all(axis=None)
    assert json.loads(runs.loc[0, "dependencies"])["numpy"] == np.__version__
    assert set(runs["w0"].dropna()) == {0.1, 10} and set(runs["option_dim"].dropna()) == {3}
    np.testing.assert_allclose(
        runs.filter(regex="^(?!cpu|limit).*_seconds").sum(axis=1), runs["seconds"], atol=1e-9
    )

    for row, labels in zip(runs.itertuples(), ib.load_partitions("out")["labels"], strict=True):
        graph, truth = ib.generators.planted_partition(**json.loads(row.parameters), seed=row.graph_seed)
        options = json.loads(row.options)
        found = ib.detect(graph, row.method_name, seed=row.seed, **options)
        np.testing.assert_array_equal(found.labels, labels)
        assert (row.ecs, row.ari, row.ami, row.communities) == ib.score(truth, labels)[:4]
        assert row.realised_mu == np.mean(truth[graph.edges[:, 0]] != truth[graph.edges[:, 1]])
        if row.embedder == "le":
            own = steps[(steps["graph_key"] == row.graph_key) & (steps["method"] == row.method)]
            expected = list(ib.iterate(graph, "le", dim=options.get("dim"), seed=row.seed))
            expected = expected[:1] if row.first_only else expected
            assert len(own) == row.iterations
            assert own["mean_weight"].tolist() == [step.mean_weight for step in expected]
            angles = [ib.angular_separation(step.embedding, truth) for step in expected]
            np.testing.assert_allclose(own[["inter_angle", "intra_angle"]], angles, rtol=1e-7)
            assert row.embedding_seconds == pytest.approx(own["seconds"].sum(), abs=1e-4)

    row = runs[runs["w0"] == 10].iloc[-1]
    again = ib.rerun(row)
    same = ["method", "graph_id", "seed", "ecs", "ami", "iterations", "mu", "w0", "fingerprint"]
    assert again[same].tolist() == row[same].tolist()


def test_an_embedding_is_computed_once_for_all_its_methods(computed, monkeypatch):
    loops, lazy_run = [], pipeline.LazyRun
    monkeypatch.setattr(pipeline, "LazyRun", lambda *given: loops.append(given[1]) or lazy_run(*given))
    methods = ["le+threshold", "iso+lpa", "le+lpa", "lpa", "le@first+lpa", "iso+threshold"]
    runs = run(write_suite(methods, graphs=SMALL)).set_index("method")
    assert sorted(loop.embedder for loop in loops) == ["iso", "le"]
    assert runs.loc["le+lpa", "embedding_seconds"] == runs.loc["le+threshold", "embedding_seconds"] > 0


def test_a_parameter_and_an_option_of_one_name_get_a_column_each(computed):
    ib.register_generator("ring")(lambda n=6, nodes=1, kind="a": ([(i, (i + 1) % n) for i in range(n)], None))
    ib.register_detector("stripes")(lambda graph, n=2: np.arange(graph.n_nodes) % n)
    graphs = 'generator = "ring"\nn = 8\nnodes = 5\nkind = ["a", 2]'
    runs = run(write_suite('[{ method = "stripes", n = 4 }]', graphs=graphs))
    assert runs.loc[0, ["n", "option_n", "nodes", "graph_nodes", "communities"]].tolist() == [8, 4, 8, 5, 4]
    assert runs["kind"].tolist() == ["a", "2"]


def test_folders_that_cannot_be_read_say_why(computed):
    with pytest.raises(ib.InputError, match="no folder"):
        ib.load_results("out")
    with pytest.raises(ib.InputError, match="no results"):
        ib.load_results(".")
    run(write_suite(["lpa"]))
    with pytest.raises(ib.InputError, match="keep_partitions"):
        ib.load_partitions("out")
    Path("out/runs.parquet").write_bytes(b"PAR1")
    for read in (run, lambda: ib.load_results("out")):
        with pytest.raises(ib.InputError, match="damaged"):
            read()
    Path("out/manifest.json").write_text('{"format_version": 99}')
    for read in (run, lambda: ib.load_results("out")):
        with pytest.raises(ib.InputError, match=r"format 99.*upgrade"):
            read()
    Path("out/manifest.json").unlink()
    with pytest.raises(ib.InputError, match="another folder"):
        run()
    assert Path("out/runs.parquet").read_bytes() == b"PAR1"


def test_a_failed_report_loses_nothing(computed, monkeypatch):
    monkeypatch.setattr("ierw_bench.report.build_report", lambda folder: 1 / 0)
    with pytest.warns(ib.IerwWarning, match="report failed"):
        assert len(run(write_suite(["lpa"]), report=True)) == 2
