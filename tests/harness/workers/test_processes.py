"""Real processes: killed, hung, crashed and out of memory."""

import resource
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
import pytest
from harness_tools import (
    SMALL,
    alive,
    assert_same_rows,
    command,
    journal_length,
    run,
    start_command,
    wait_until,
    write_suite,
)

import ierw_bench as ib
from ierw_bench.harness.store import provenance

PLUGIN = """
import ctypes, os, subprocess, sys, time
from pathlib import Path
import numba, numpy as np
import ierw_bench as ib

def detector(function):
    return ib.register_detector(function.__name__)(function)

def real(graph):
    return graph.n_nodes == 48  # And not the graph of the warm-up.

@numba.njit
def spin(x):
    while x > 0:
        x = x % 7 + 1
    return x

@detector
def fine(graph, seed, pause=0.0):
    print("chatter")
    time.sleep(pause * real(graph))
    return np.random.default_rng(seed).integers(3, size=graph.n_nodes)

@detector
def raises(graph):
    raise RuntimeError(f"[red]no\\nluck in {Path('x.txt').resolve()}")

@detector
def exits(graph):
    sys.exit(3)

@detector
def crashes(graph):
    ctypes.string_at(0)

@detector
def hangs(graph):
    spin(0)
    if real(graph):
        subprocess.Popen(["sleep", "600"])
        Path("hanging").touch()
        spin(1)
    return np.zeros(graph.n_nodes)

@detector
def gluttonous(graph):
    if real(graph):
        held = np.ones(40_000_000)
        time.sleep(600)
    return np.zeros(graph.n_nodes)

@detector
def forks(graph, megabytes=0):
    if real(graph):
        if not (child := os.fork()):
            held = np.ones(megabytes * 125_000)
            time.sleep(600 if megabytes else 0.5)
            os._exit(0)
        os.waitpid(child, 0)
    return np.zeros(graph.n_nodes)

@detector
def loads_late(graph):
    if real(graph):
        import slow_library
        spin(0.0)
    return np.zeros(graph.n_nodes)

@ib.register_generator("broken")
def broken(seed):
    raise KeyError("no graph")
"""
TOP = 'plugins = ["plugin.py"]\n'
RUN = ("run", "suite.toml", "--out", "out", "--no-report")


@pytest.fixture(autouse=True)
def _plugin():
    Path("plugin.py").write_text(PLUGIN)


def test_a_bad_method_costs_only_its_own_rows(capfd):
    Path("slow_library.py").write_text("import time; time.sleep(3.5)")
    methods = ["raises", "exits", "crashes", "hangs", "gluttonous", "loads_late", "fine", "le+threshold"]
    graphs = SMALL + '[[graphs]]\ngenerator = "broken"\nmethods = ["fine", "raises"]'
    write_suite(methods, TOP + "timeout = 3\nmemory_limit = 0.1", graphs)
    before = set(psutil.Process().children(recursive=True))
    assert command(*RUN, "--workers", "1") == 1
    assert set(psutil.Process().children(recursive=True)) <= before

    runs = ib.load_results("out")
    rows = runs[runs["generator"] != "broken"].set_index("method")
    assert rows["status"].tolist() == ["error"] * 3 + ["timeout", "error"] + ["ok"] * 3
    assert rows["cause"].dropna().tolist() == ["exception", "exception", "crash", "timeout", "memory"]
    assert rows.loc["raises", "error"].startswith("RuntimeError: [red]no luck in x.txt (plugin.py, line ")
    assert "Segmentation" in rows.loc["crashes", "error"] and "0.1 GB" in rows.loc["gluttonous", "error"]
    assert rows["graph_id"].notna().all() and rows["ecs"].notna().tolist() == [False] * 5 + [True] * 3
    # Its import alone is longer than the time limit.
    assert rows.loc["loads_late", "seconds"] < 3
    assert runs.loc[runs["generator"] == "broken", "cause"].tolist() == ["graph", "graph"]
    printed = capfd.readouterr().out
    assert "7 of 10 runs failed" in printed and "[red]no luck" in printed and "chatter" not in printed


def test_a_child_process_counts_only_for_the_memory_that_it_adds():
    write_suite(
        '[{ method = "forks", megabytes = [0, 200] }]', TOP + "timeout = 60\nmemory_limit = 0.05", SMALL
    )
    assert command(*RUN, "--workers", "1") == 1
    assert ib.load_results("out")["cause"].fillna("none").tolist() == ["none", "memory"]


def test_no_worker_outlives_its_parent():
    write_suite(["hangs"], TOP, SMALL)
    with start_command(*RUN, stderr=None) as parent:
        try:
            wait_until(Path("hanging").exists)
            family = psutil.Process(parent.pid).children(recursive=True)
            with pytest.raises(ib.InputError, match="another run"):
                run()
        finally:
            parent.kill()
    try:
        assert len(family) == 3
        wait_until(lambda: not any(map(alive, family)), seconds=20)
    finally:
        for process in filter(alive, family):
            process.kill()


def test_a_run_that_is_stopped_again_and_again_ends_like_an_unbroken_one():
    methods = '["le+threshold", "le@first+threshold", { method = "fine", pause = 0.05 }]'
    expected = run(write_suite(methods, TOP + "realisations = 12\nkeep_partitions = true"), "unbroken")

    def stop(moment, number):
        # A shell starts background jobs deaf to Ctrl-C.
        listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        with start_command(*RUN, "--workers", "1", preexec_fn=listen) as parent:
            wait_until(lambda: moment() or parent.poll() is not None)
            parent.send_signal(number)
            errors = parent.stderr.read()  # Ends only when the workers have, too.
        assert "Traceback" not in errors
        return parent.returncode, errors

    def after(rows):
        start = journal_length()
        return lambda: journal_length() >= start + rows

    stop(Path("out/.lock").exists, signal.SIGKILL)
    stop(after(9), signal.SIGKILL)
    code, errors = stop(after(4), signal.SIGINT)
    assert code == 130 and "same command" in errors
    early = pd.read_parquet("out/runs.parquet")
    assert 13 <= len(early) < len(expected)
    assert stop(after(3), signal.SIGTERM)[0] == 130

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    with start_command(*RUN, "--workers", "1", preexec_fn=small_disk) as parent:
        errors = parent.stderr.read()
    assert parent.returncode == 2 and "finished rows are safe" in errors.splitlines()[-1]

    stop(lambda: list(Path("out").glob(".*.partial.parquet")), signal.SIGKILL)
    runs = run()
    assert_same_rows(runs, expected)
    for load in (ib.load_iterations, ib.load_partitions):
        assert_same_rows(load("out"), load("unbroken"))
    assert len(early.merge(runs, on=["graph_key", "method", "seconds", "cpu_seconds"])) == len(early)
    assert {path.name for path in Path("out").iterdir()} == {path.name for path in Path("unbroken").iterdir()}


def test_a_script_without_a_main_guard_runs_its_own_methods():
    script = """
import numba, numpy as np, ierw_bench as ib
open("started", "a").write("x")
WIDTH = 4
stripes = numba.njit(lambda n: np.arange(n) % WIDTH)
ib.register_detector("stripes")(lambda graph: stripes(graph.n_nodes))
first = ib.run_suite("suite.toml", "out", workers=1, report=False)
assert first["communities"].tolist() == [4, 4], first["error"]
stripes(3)
assert ib.run_suite("suite.toml", "out", report=False).equals(first)
"""
    write_suite(["stripes"])
    Path("script.py").write_text(script)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert Path("started").read_text() == "x"


def test_the_cpu_clock_leaves_out_waiting():
    row = run(write_suite('[{ method = "fine", pause = 0.5 }]', TOP + 'clock = "cpu"', SMALL)).iloc[0]
    again = ib.rerun(row, data=".")
    assert again["ecs"] == row["ecs"] and again["clock"] == "cpu"
    assert max(row["seconds"], again["seconds"]) < 0.5


def test_a_worker_with_other_code_is_refused(monkeypatch):
    monkeypatch.setattr(provenance, "code_digest", lambda: "edited since")
    with pytest.raises(ib.InputError, match="differ from those that began this run"):
        run(write_suite(["lpa"]))
