"""A time is the method's own, and the limits of a resumed run hold for all its rows."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from harness_tools import SMALL, run, write_suite

from ierw_bench.harness import running

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
PLUGIN = """
import json, os, subprocess, sys, time, warnings
from pathlib import Path
import numpy as np
import ierw_bench as ib

BURN = "import sys, time\\nfor _ in sys.stdin:\\n end = time.process_time() + 0.2\\n"
BURN += " while time.process_time() < end: pass\\n print(flush=True)"
servers = []

def detector(function):
    def on_the_real_graph(graph):
        if graph.n_nodes == 48:
            with open("calls", "a") as calls:
                print(function.__name__, file=calls)
            function()
        return np.zeros(graph.n_nodes)
    ib.register_detector(function.__name__)(on_the_real_graph)

@detector
def starts_a_program():
    subprocess.run([sys.executable, "-S", "-c", BURN], input=b"\\n")

@detector
def asks_a_server():
    servers.append(subprocess.Popen([sys.executable, "-S", "-c", BURN], stdin=-1, stdout=-1, bufsize=0))
    servers[-1].stdin.write(b"\\n")
    servers[-1].stdout.readline()

@detector
def idles():
    Path("environment.json").write_text(json.dumps(dict(os.environ)))

@detector
def raises():
    raise ValueError

@detector
def sleeps():
    time.sleep(0.7)

@detector
def hoards():
    held = np.ones(35_000_000)
    time.sleep(0.3)

@ib.register_generator("grumbling")
def grumbling():
    warnings.warn("not the graph that was asked for")
    return ib.generators.planted_partition(n=48, groups=3, mean_degree=8)

@ib.register_embedder("late", dim=2)
def late(graph):
    if graph.n_nodes == 48:
        import slow_to_load
        assert type(slow_to_load.__loader__).__name__ == "SourceFileLoader"
    return np.ones((graph.n_nodes, 2))

@ib.register_detector("compiles_each_time")
def compiles_each_time(graph):
    import numba
    started = time.process_time()
    numba.njit(lambda n: n + 1)(1)
    Path("compiling").write_text(str(time.process_time() - started))
    return np.zeros(graph.n_nodes)
"""
TOP = 'plugins = ["plugin.py"]\nclock = "cpu"\nangles = false\n'


@pytest.fixture(autouse=True)
def _plugin():
    Path("plugin.py").write_text(PLUGIN)


def test_a_time_has_the_methods_children_and_no_loading(monkeypatch):
    Path("slow_to_load.py").write_text(
        "import time\nend = time.process_time() + 0.4\nwhile time.process_time() < end: pass"
    )
    for name, value in {"MALLOC_TRIM_THRESHOLD_": "65536", "SLURM_CPUS_PER_TASK": "4"}.items():
        monkeypatch.setenv(name, value)
    methods = ["late+raises", "late+threshold", "starts_a_program", "asks_a_server", "idles"]
    graphs = 'generator = "grumbling"'
    runs = run(write_suite([*methods, "compiles_each_time"], TOP, graphs)).set_index("method")
    assert runs.loc["idles", "notices"] == "not the graph that was asked for"
    assert runs["status"].tolist() == ["error"] + ["ok"] * 5
    times = runs[["seconds", "cpu_seconds"]]
    assert (times.loc[["starts_a_program", "asks_a_server"]] > 0.17).all(axis=None)
    assert (times.loc[["late+threshold", "idles"]] < 0.17).all(axis=None)
    assert times.loc["compiles_each_time", "seconds"] < float(Path("compiling").read_text()) / 2
    environment = json.loads(Path("environment.json").read_text())
    assert "MALLOC_TRIM_THRESHOLD_" not in environment
    assert environment["SLURM_CPUS_PER_TASK"] == environment["VECLIB_MAXIMUM_THREADS"] == "1"


def test_other_limits_run_again_just_the_rows_that_they_bear_on(monkeypatch):
    def causes(**limits):
        Path("calls").write_text("")
        return run(**limits)["cause"].fillna("ok").tolist(), set(Path("calls").read_text().split())

    write_suite(["sleeps", "hoards", "idles"], TOP, SMALL)
    assert causes() == (["ok"] * 3, {"sleeps", "hoards", "idles"})
    assert causes(timeout=600, memory_limit=50) == (["ok"] * 3, set())
    found, called = causes(timeout=0.6, memory_limit=0.25)
    assert found[0] == "timeout" and found[1] in ("memory", "timeout") and called == {"sleeps", "hoards"}
    # Under longer limits, the failures leave the table before any new row could stand beside them.
    monkeypatch.setattr(running, "run_locally", lambda *_: (row for row in ()))
    assert run(timeout=600)["method"].tolist() == ["idles"]


@pytest.mark.skipif(sys.platform != "linux", reason="counts the threads in /proc")
def test_infomap_keeps_to_one_thread_in_a_slurm_job():
    script = """
import os, numpy as np, infomap, ierw_bench as ib
from ierw_bench.methods.detectors.infomap import infomap as detect
graph = ib.Graph(tuple(range(300)), np.column_stack([np.arange(299), np.arange(1, 300)]))
before = len(os.listdir("/proc/self/task"))
detect(graph, np.ones(299), arcs=None, arc_strengths=None, seed=0)
print(len(os.listdir("/proc/self/task")) - before)
"""
    environment = os.environ | {"SLURM_CPUS_PER_TASK": "4"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout == "0\n", done.stderr
