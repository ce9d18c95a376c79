"""What `run` says while it works, on a clock that the tests set."""

import contextlib
import os
import pty
import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import pytest

from ierw_bench.cli.progress import ProgressDisplay, TimeLeft
from ierw_bench.harness.running import ProgressListener, plan_suite, run_plan
from ierw_bench.harness.suite.plan import RunKind

FAST, SLOW = RunKind("lfr", "small", "fast"), RunKind("lfr", "small", "slow")
LARGE = RunKind("lfr", "large", "fast")


@pytest.mark.parametrize("other", [SLOW, LARGE], ids=["another method", "another graph"])
def test_there_is_no_estimate_until_every_kind_of_run_was_timed(other):
    left = TimeLeft(Counter({FAST: 50, other: 3}), now=0)
    for second in range(1, 41):
        left.finished(FAST, 1, now=second)
    assert left.seconds() is None
    left.finished(other, 100, now=140)
    assert left.seconds() == pytest.approx(10 * 1 + 2 * 100)


@pytest.mark.parametrize(("workers", "seconds"), [(4, 1), (1, 1), (1, 3)], ids=["four", "one", "one, slowed"])
def test_the_estimate_follows_the_pace_and_leaves_out_the_wait(workers, seconds):
    left = TimeLeft(Counter({FAST: 100 * workers}), now=0)
    left.held_up(now=500)
    for turn in range(1, 61):
        for _ in range(workers):
            left.finished(FAST, 1, now=500 + turn * seconds)
        assert left.seconds() == (None if turn * seconds < 10 else pytest.approx((100 - turn) * seconds))


def test_runs_that_fail_at_once_give_no_estimate():
    left = TimeLeft(Counter({FAST: 5}), now=0)
    left.finished(FAST, 0, now=60)
    assert left.seconds() is None


def test_a_log_says_what_is_awaited_and_then_how_long_is_left(capsys):
    clock = SimpleNamespace(now=0)
    display = ProgressDisplay(lambda: clock.now)
    display.planned(12, Counter({FAST: 10}))
    for clock.now, activity in enumerate(["starting"] * 40 + ["compiling"] * 60 + ["running"]):
        display.working(activity)
    for clock.now in range(105, 151, 5):
        display.finished(FAST._asdict() | {"status": "ok", "cpu_seconds": 5})
    assert capsys.readouterr().err.splitlines() == [
        "10 of 12 runs to do; 2 are stored already.",
        "Starting the workers.",
        "2/12 runs, 0:00:30 gone, starting the workers",
        "Compiling kernels for this machine; they are cached, so later runs start at once.",
        "2/12 runs, 0:01:00 gone, compiling kernels",
        "2/12 runs, 0:01:30 gone, compiling kernels",
        "6/12 runs, 0:02:00 gone, about 0:00:30 left",
        "12/12 runs, 0:02:30 gone",
    ]


def test_workers_tell_when_compiling_starts_and_ends(tmp_path):
    (tmp_path / "uncached.py").write_text(
        "import numba, ierw_bench as ib\n"
        "def kernel(): return 0\n"
        "kernel.__module__ = 'ierw_bench.kernels'\n"
        "compiled = numba.njit(kernel)\n"
        "@ib.register_detector('uncached')\n"
        "def uncached(graph): return [compiled()] * graph.n_nodes\n"
    )
    graphs = [{"generator": "karate", "realisations": 2}]
    plan = plan_suite({"plugins": [str(tmp_path / "uncached.py")], "methods": ["uncached"], "graphs": graphs})
    seen, kinds = [], Counter()

    class Listener(ProgressListener):
        working = staticmethod(seen.append)

        def planned(self, total, remaining):
            kinds.update(remaining)

        def finished(self, row):
            kinds[RunKind(*(row[name] for name in RunKind._fields))] -= 1

    run_plan(plan, tmp_path / "out", Listener(), workers=1)
    assert (seen[0], seen[-1]) == ("starting", "running") and "compiling" in seen
    assert list(kinds.values()) == [0]


def test_a_terminal_gets_a_bar_that_names_the_wait(tmp_path):
    (tmp_path / "suite.toml").write_text('methods = ["lpa"]\ngraphs = [{ generator = "karate" }]')
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "ierw_bench.cli", "run", "suite.toml", "--no-report"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError), os.fdopen(ours, "rb", buffering=0) as screen:
            while chunk := screen.read(4096):
                shown += chunk
    assert process.returncode == 0
    assert b"gone, starting the workers" in shown and b"1/1" in shown
