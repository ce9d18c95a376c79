"""A real dask scheduler and workers, on loopback."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest
from harness_tools import SMALL, alive, assert_same_rows, run, wait_until, write_suite

import ierw_bench as ib
from ierw_bench.harness import running

distributed = pytest.importorskip("distributed")

PLUGIN = """
import time, numpy as np, ierw_bench as ib
from pathlib import Path

@ib.register_detector("slow")
def slow(graph, seed):
    Path("working").touch()
    time.sleep(0.1)
    return np.random.default_rng(seed).integers(3, size=graph.n_nodes)

@ib.register_detector("raises")
def raises(graph):
    raise ValueError("on purpose")
"""


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, its process, and two workers' processes, each in a folder of its own."""
    processes = []

    def start(name, role, *arguments):
        (tmp_path / name).mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL))

    try:
        contact = tmp_path / "scheduler.json"
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", str(contact))
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for name in ("first", "second"):
            start(name, "worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
def test_a_cluster_gives_the_same_rows_with_no_shared_disk_and_a_worker_killed(cluster, monkeypatch):
    address, scheduler, first, second = cluster
    Path("plugin.py").write_text(PLUGIN)
    Path("g.edges").write_text("a b\nb c\nc a\nc d\nd e\ne f\nf d\n")
    graphs = SMALL + '[[graphs]]\nfile = "g.edges"'
    write_suite(["slow", "le+threshold", "raises"], 'plugins = ["plugin.py"]\nrealisations = 8', graphs)
    expected = run(out="local")
    plan, later = running.plan_suite("suite.toml"), running.plan_suite("suite.toml", realisations=30)
    Path("plugin.py").unlink()
    Path("g.edges").unlink()
    monkeypatch.setattr(running, "write_archive", lambda *_: None)  # It would look for these two here.
    orphans = []

    def kill_first_worker():
        wait_until(Path("first/working").exists)
        orphans.extend(psutil.Process(first.pid).children(recursive=True))
        first.kill()

    class ProgressListener(running.ProgressListener):
        def finished(self, row):
            # No more tasks go out meanwhile, so the kill falls in the middle of the run.
            wait_until(lambda: orphans)

    killer = threading.Thread(target=kill_first_worker)
    killer.start()
    running.run_plan(plan, Path("out"), ProgressListener(), scheduler=address)
    killer.join()
    assert orphans
    assert_same_rows(ib.load_results("out"), expected)
    assert_same_rows(ib.load_iterations("out"), ib.load_iterations("local"))
    wait_until(lambda: not any(map(alive, orphans)) and not psutil.Process(second.pid).children(), seconds=90)

    class Saboteur(running.ProgressListener):
        def finished(self, row):
            if row["realisation"] >= 8:
                scheduler.kill()

    monkeypatch.setattr("ierw_bench.harness.workers.cluster._CONNECT_SECONDS", 2)
    with pytest.raises(ib.InputError, match="lost the scheduler"):
        running.run_plan(later, Path("out"), Saboteur(), scheduler=address)
    assert len(ib.load_results("out")) > len(expected)
    with pytest.raises(ib.InputError, match="cannot reach a dask scheduler"):
        running.run_plan(later, Path("out"), running.ProgressListener(), scheduler=address)
