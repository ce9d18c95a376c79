"""Programs as methods: what they are given, what is read back, and what happens when they misbehave."""

import json
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest
from harness_tools import alive, command, run, wait_until

import ierw_bench as ib
from ierw_bench.harness.plugins import program
from ierw_bench.harness.running import plan_suite
from ierw_bench.harness.suite import program_tables

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
# Two triangles that one link joins. Nodes 3 and 7 have no links.
LINKS = [(0, 1), (0, 2), (1, 2), (2, 4), (4, 5), (4, 6), (5, 6)]
GRAPH = {"file": "graph.gml", "truth_attribute": "side"}
HALVES = """
#include <stdio.h>
int main(int count, char **words) {
    FILE *in = fopen(words[1], "r"), *out = fopen(words[2], "w");
    int u, v;
    while (fscanf(in, "%d %d", &u, &v) == 2) fprintf(out, "%d %d\\n%d %d\\n", u, u > 3, v, v > 3);
    fprintf(stderr, "seed %s", words[3]);
    return 0;
}
"""


@pytest.fixture(autouse=True)
def _graph_file(_own_folder_and_registries):
    nodes = "".join(f'node [ id {node} side "{side}" ]\n' for node, side in enumerate("aaabcccd"))
    links = "".join(f"edge [ source {u} target {v} ]\n" for u, v in LINKS)
    Path("graph.gml").write_text(f"graph [\n{nodes}{links}]\n")
    program_tables.declared.clear()


def suite(words, method="mine", **keys):
    return {"methods": [method], "graphs": [GRAPH], "programs": [{"name": "mine", "command": words} | keys]}


@pytest.mark.parametrize(
    ("output", "keys"),
    [
        ("0 a\n1 a\n2 a\n4 b\n5 b\n6 b\n", {}),
        ("node,community\n6,1\n5,1\n4,1\n3,1\n2,0\n1,0\n0,0\n", {}),
        ("0 1 2\n4 5 6\n", {}),
        ("[0, 1, 2]\n[4, 5, 6]\n", {}),
        ("0\n0\n0\n0\n1\n1\n1\n", {}),
        ("0\n0\n0\n0\n1\n1\n1\n1\n", {}),
        ("1 2 3\n5 6 7\n", {"first_node": 1}),
        ("0 0\n0 1\n0 2\n1 4\n1 5\n1 6\n", {"columns": [2, 1]}),
    ],
)
def test_any_layout_is_read_and_nodes_without_links_stand_alone(computed, output, keys):
    assert run(suite(["printf", output], **keys)).loc[0, ["error", "ecs"]].fillna("").tolist() == ["", 1.0]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["printf", "0 1 2 4\n4 5 6\n"], r"overlap \(node 4"),
        (["printf", "0 a\n1 a\n2 a\n2 b\n4 b\n5 b\n6 b\n"], r"overlap \(node 2"),
        (["printf", "1 2 3\n5 6 7\n"], "no community to 2 nodes, such as node 0"),
        (["printf", "0 1 2\n4 5 6 8\n"], "the node '8', but the nodes are 0 to 7"),
        (["printf", "0\n0\n0\n1\n1\n1\n"], "6 labels for 8 nodes"),
        (["true", "{output}"], "wrote nothing to the file"),
        (["sh", "-c", "echo no luck >&2; exit 3"], "exit code 3: no luck"),
        (["sh", "-c", "kill -SEGV $$"], "died of signal 11"),
    ],
)
def test_a_bad_result_is_refused(computed, words, complaint):
    assert run(suite(words))["error"].str.contains(f"^program 'mine': .*{complaint}").all()


@pytest.mark.parametrize("groups", [[{0, 1, 2, 4}, {4, 5, 6}], [[0, 1, 2, 4], [4, 5, 6]]])
def test_overlap_is_refused_from_plugins_too(computed, groups):
    ib.register_detector("cover")(lambda graph: groups)
    assert "overlap" in run({"methods": ["cover"], "graphs": [GRAPH]})["error"][0]


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        (suite("./mine {input}"), "a list of words"),
        (suite([]), "a list of words"),
        (suite(["./absent"]), "no program './absent'"),
        (suite(["cat {input}"]), "each word as an item"),
        (suite(["graph.gml"]), "not executable"),
        (suite(["cat", "{inptu}"]), r"unknown placeholder \{inptu\}"),
        (suite(["cat"], options={"k": 2}), r"has no \{k\}"),
        (suite(["cat", "{k}"], options={"k": "true_communities"}), "labels show it"),
        (suite(["cat"], depends_on="absent"), "there is no .*absent"),
        (suite(["cat"], name="louvain"), "built-in detector"),
        (
            suite(["cat"]) | {"programs": [{"name": "mine", "command": [each]} for each in ("cat", "ls")]},
            "two",
        ),
    ],
)
def test_mistakes_are_refused_before_any_work(given, complaint):
    with pytest.raises(ib.InputError, match=rf"programs\[\d\].*{complaint}"):
        run(given)
    assert not Path("out").exists()


def test_it_is_given_exact_weights_and_options_and_no_shell_sees_them(computed):
    Path("weighted.edges").write_text("a b 0.1\nb c 3e-20\n")
    script = 'cat > seen; echo "$@" >> seen; echo 0 1 2'
    words = ["sh", "-c", script, "-", "$HOME; *", "--n={nodes}", "{k}", "{seed}"]
    given = suite(words, {"method": "mine", "k": 5}, options={"k": 2})
    assert run(given | {"graphs": [{"file": "weighted.edges"}]})["method"][0] == "mine(k=5)"
    assert Path("seen").read_text().rstrip("0123456789\n") == "0 1 0.1\n1 2 3e-20\n$HOME; * --n=3 5 "


def test_rows_go_stale_with_its_files_and_not_with_their_place(computed):
    Path("home").mkdir()
    files = {"find.py": "import helper\n", "helper.py": "print('0 1 2\\n4 5 6')\n", "a.ini": "", "table": ""}
    for name, text in files.items():
        Path("home", name).write_text(text)
    words = json.dumps([sys.executable, "-S", "find.py", "--config=a.ini"])
    Path("home/suite.toml").write_text(
        'methods = ["mine", "lpa"]\ngraphs = [{ file = "../graph.gml" }]\n'
        f'[[programs]]\nname = "mine"\ncommand = {words}\ndepends_on = "table"'
    )
    assert run("home/suite.toml")["status"].tolist() == ["ok", "ok"]
    Path("home").rename("moved")
    run("moved/suite.toml")
    for name, text in files.items():
        Path("moved", name).write_text(f"{text}# edited\n")
        with pytest.raises(ib.InputError, match=r"1 rows made by another version of a plugin.*of mine"):
            run("moved/suite.toml")
        Path("moved", name).write_text(text)
    assert len(computed) == 2


def test_it_may_take_a_new_built_in_name_for_its_own_suite_alone(computed):
    runs = run(suite(["echo", "0 1 2 4 5 6"], "walktrap", name="walktrap"))
    assert runs["communities"][0] == 3
    assert ib.detect(ib.read_graph("graph.gml"), "walktrap").labels.max() == 3


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
def test_a_compiled_program_joins_a_suite_and_is_run_again():
    Path("code").mkdir()
    subprocess.run(["cc", "-xc", "-", "-o", "code/halves"], input=HALVES, text=True, check=True)
    Path("code/halves.toml").write_text(
        '[[programs]]\nname = "halves"\ncommand = ["./halves", "{input}", "{output}", "{seed}"]'
    )
    Path("suite.toml").write_text(
        'methods = ["lpa"]\ngraphs = [{ file = "graph.gml", truth_attribute = "side" }]'
    )
    assert command("run", "suite.toml", "--plugin", "code/halves.toml", "--workers", "1", "--no-report") == 0
    row = ib.load_results("results/suite").iloc[1]
    assert (row["method"], row["ecs"], row["stderr"][:5]) == ("halves", 1, "seed ")
    program_tables.declared.clear()
    with pytest.raises(ib.InputError, match="pass the folder"):
        ib.rerun(row)
    same = ["ecs", "stderr", "fingerprint", "program"]
    assert ib.rerun(row, data=".")[same].tolist() == row[same].tolist()


def test_limits_end_the_whole_tree_and_keep_what_it_said(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    detach = f"{sys.executable} -Sc 'import os, time; os.setsid(); time.sleep(600)'"
    fill = "import time; held = b'x' * 300_000_000; time.sleep(600)"
    commands = {
        "hangs": [
            "sh",
            "-c",
            f"echo thinking >&2; (sleep 600 & echo $! >> pids); {detach} & echo $! >> pids; wait",
        ],
        "leaves": ["sh", "-c", "sleep 600 & echo $! >> pids; echo 0 1 2 4 5 6"],
        "swells": [sys.executable, "-Sc", fill],
    }
    programs = [{"name": name, "command": words} for name, words in commands.items()]
    runs = run(
        {"methods": list(commands), "graphs": [GRAPH], "programs": programs}, timeout=3, memory_limit=0.05
    )
    assert runs["cause"].fillna("").tolist() == ["timeout", "", "memory"]
    assert runs["stderr"].fillna("").tolist() == ["thinking", "", ""]
    pids = set(map(int, Path("pids").read_text().split()))
    assert len(pids) == 3
    wait_until(lambda: not any(alive(each) for each in psutil.process_iter() if each.pid in pids), 10)
    assert not list(scratch.glob("ierw-bench-*/"))


def test_writing_and_reading_its_files_are_not_timed(monkeypatch):
    events = []

    @contextmanager
    def untimed():
        events.append("stop")
        yield
        events.append("go")

    monkeypatch.setattr(program.HOST, "untimed", untimed)
    monkeypatch.setattr(program, "write_links", lambda *_: events.append("write"))
    monkeypatch.setattr(program, "read_groups", lambda *_: events.append("read") or np.zeros(8, int))
    plan_suite(suite(["echo", "{input}"]))
    ib.detect(ib.read_graph("graph.gml"), "mine")
    assert events == ["stop", "write", "go", "stop", "read", "go"]
