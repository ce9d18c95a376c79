"""What `detect` adds to a plain partition: levels, stability, tables of nodes and plugins."""

import io
import sys
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from typer.testing import CliRunner

import ierw_bench as ib
from ierw_bench.cli import app, main, options, terminal
from ierw_bench.core.progress import announce
from ierw_bench.methods.detectors import DETECTORS

PLUGIN = """import ierw_bench as ib
print("loading")
@ib.register_detector("mine")
def mine(graph, size: int = 6):
    print("working")
    return [int(name[1:]) // size for name in graph.nodes]
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ierw_bench.api.stability.usable_cores", lambda: 1)
    monkeypatch.setattr(DETECTORS, "_entries", dict(DETECTORS._entries))
    links = nx.to_pandas_edgelist(nx.relabel_nodes(nx.barbell_graph(6, 0), "n{}".format))
    links.to_csv("g.csv", index=False)
    with pd.ExcelWriter("g.xlsx", engine="xlsxwriter") as book:
        links.to_excel(book, sheet_name="links", index=False)
        nodes = {"name": [f"n{at}" for at in range(13)], "side": ["left"] * 6 + ["right"] * 7}
        pd.DataFrame(nodes).to_excel(book, sheet_name="nodes", index=False)
    Path("mine.py").write_text(PLUGIN)

    def run(arguments):
        with pytest.raises(SystemExit) as ending:
            main(["detect", *arguments.split()])
        output, errors = capsys.readouterr()
        return ending.value.code, pd.read_csv(io.StringIO(output), sep="\t") if output else None, errors

    return run


def test_one_workbook_gives_the_links_the_truth_and_the_page(run):
    code, table, errors = run(
        "g.xlsx --sheet links --nodes g.xlsx --nodes-set sheet=nodes --truth-attribute side --method lpa "
        "--runs 3 --report r.html"
    )
    assert code == 0 and "ECS 1.0000" in errors and "Stability: 3 reruns" in errors
    assert list(table) == ["node", "community", "consensus", "stability", "result_stability", "side"]
    assert table["side"].tolist() == ["left"] * 6 + ["right"] * 6
    page = Path("r.html").read_text(encoding="utf-8")
    assert "g.xlsx" in page and "n12" in errors and "n12" in page


def test_an_error_in_the_node_table_names_its_flag(run):
    code, _, errors = run("g.csv --nodes g.xlsx")
    assert code == 2 and "--nodes-set" in errors


def test_stability_is_that_of_the_library(run):
    _, table, _ = run("g.csv --method lpa --stability --seed 3")
    stable = ib.stability(ib.read_graph("g.csv"), "lpa", seed=3)
    assert table["stability"].tolist() == pytest.approx(stable.nodes)
    assert ib.score(stable.labels, table["consensus"].to_numpy()).ari == 1


def test_files_hold_every_level_and_standard_output_the_chosen_one(run):
    # Neighbouring cliques share several links, which gives the ring coarser levels than its cliques.
    ring = nx.ring_of_cliques(24, 8)
    ring.add_edges_from((node, (node + 8) % 192) for node in range(192) if node % 8 in (2, 3, 4))
    nx.write_edgelist(ring, "ring.edges", data=False)
    _, _, errors = run("ring.edges --out all.csv")
    levels = pd.read_csv("all.csv").filter(like="level_")
    assert levels.shape[1] > 1 and "--level INDEX" in errors
    assert all(f"level {name[-1]} has {levels[name].nunique()}" in errors for name in levels)
    for level, column in (("coarsest", 0), ("1", 1), ("-1", -1)):
        _, table, _ = run(f"ring.edges --level {level}")
        assert list(table) == ["node", "community"] and table["community"].equals(levels.iloc[:, column])
    assert run("ring.edges --groups 5")[1]["community"].nunique() == 5
    _, table, _ = run("ring.edges --level -1 --runs 2")
    assert table["consensus"].equals(levels.iloc[:, -1])


def test_a_plugin_runs_and_what_it_prints_stays_out_of_the_table(run):
    code, table, errors = run("g.csv --plugin mine.py --method mine --set size=4 --runs 2")
    assert (code, table["community"].nunique(), table["stability"].min()) == (0, 3, 1)
    assert "loading" in errors and "working" in errors


def test_a_result_that_the_reruns_do_not_repeat_gets_its_own_verdict(run):
    # It splits a clique only while no link is missing.
    Path("mine.py").write_text(PLUGIN.replace("// size", "// (3 if graph.n_edges == 31 else 6)"))
    _, _, errors = run("g.csv --plugin mine.py --method mine --runs 2")
    assert "consensus of 2 communities, with 2 stable" in errors
    assert "moves 6 nodes. The result above has 4 communities, with 0 stable" in errors
    assert "The result above" not in run("g.csv --method lpa --runs 2")[2]


def test_a_plugin_s_overlapping_communities_are_refused(run):
    groups = "[set(graph.nodes[:7]), set(graph.nodes[5:])]"
    Path("mine.py").write_text(PLUGIN.replace("[int(name[1:]) // size for name in graph.nodes]", groups))
    code, table, errors = run("g.csv --plugin mine.py --method mine")
    assert code == 2 and table is None and "overlap" in errors and "'mine'" in errors


def test_a_plugin_s_failure_names_its_line(run):
    code, _, errors = run("g.csv --plugin mine.py --method mine --set size=0")
    assert code == 2 and "the plugin mine.py, line 6 failed: ZeroDivisionError" in errors


@pytest.mark.parametrize("on_terminal", [True, False])
def test_steps_are_shown_on_a_terminal_alone(capsys, monkeypatch, on_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.showing_steps("starting"):
        announce("merging [groups]")
        terminal.say("a notice")
    output, errors = capsys.readouterr()
    assert output == "" and "a notice" in errors and ("merging [groups]..." in errors) == on_terminal


def test_the_help_groups_the_flags():
    text = CliRunner().invoke(app, ["detect", "--help"]).output
    order = [options.METHOD, "--plugin", options.TRUST, "--runs", options.OUTPUT, "--out FILE", "--sheet"]
    assert sorted(order, key=text.index) == order
