"""The shipped programs for graph-tool. The fits need a `python3` on the PATH that has it."""

import runpy
import subprocess
import sys

import pytest

import ierw_bench as ib
from ierw_bench.harness import shipped_suites
from ierw_bench.harness.suite.definition import load_suite
from ierw_bench.harness.suite.program_tables import forget_programs

SUITE = shipped_suites()["graph-tool"]


@pytest.fixture(autouse=True)
def no_programs_left():
    yield
    forget_programs()


def test_its_graphs_are_a_part_of_the_standard_ones_which_need_no_program():
    standard, part = (load_suite(path).cases for path in (shipped_suites()["standard"], SUITE))
    graphs = [{(case.name, case.source.identity, case.seed) for case in cases} for cases in (standard, part)]
    assert graphs[0] > graphs[1]
    assert not any("graph-tool" in method.name for case in standard for method, _ in case.methods)


def test_without_graph_tool_the_program_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "graph_tool", None)
    monkeypatch.setattr(sys, "argv", ["fit", "planted", "links.txt", "3", "0", "1"])
    with pytest.raises(SystemExit, match="install conda-forge's graph-tool-base"):
        runpy.run_path(SUITE.with_name("fit_block_model.py"), run_name="__main__")


def test_both_models_find_clear_groups_and_the_nested_one_reads_weights(tmp_path):
    if subprocess.run(["python3", "-c", "import graph_tool"], capture_output=True, check=False).returncode:
        pytest.skip("the python3 on the PATH has no graph-tool")
    graphs = [
        {"generator": "planted_partition", "n": 60, "groups": 3, "mu": 0.05, "mean_degree": 12},
        {"generator": "weighted_blocks", "n": 30, "groups": 3},
    ]
    runs = ib.run_suite({"methods": ["lpa"], "graphs": graphs}, tmp_path, plugins=SUITE, workers=1)
    runs = runs[runs["method"] != "lpa"].set_index(["method", "generator"]).sort_index()
    # The planted partition model takes no weights, and a complete graph is one group to it.
    assert runs["ari"].tolist() == pytest.approx([1, 1, 1, 0])
    assert runs["stderr"].str.startswith("graph-tool ").all()
    assert "ignores the weights" in runs.loc[("graph-tool-planted", "weighted_blocks"), "stderr"]
