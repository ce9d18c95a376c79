"""A row's `peak_memory` is its method's own, with the processes that it starts."""

import sys

import numpy as np
import psutil
import pytest
from harness_tools import run

import ierw_bench as ib
from ierw_bench.harness.workers import memory

HOLD = "import sys, time; held = b'x' * int(sys.argv[1]) * 10**6; time.sleep(0.3); print(*range(34))"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a short peak can be missed")
def test_the_peak_is_the_same_whatever_ran_before():
    def fill(graph, megabytes=0, order=0):
        # Pieces this small come from the heap, where they would stay for the next method to reuse.
        held = [np.ones(1250) for _ in range(100 * megabytes * (graph.n_nodes == 34))]
        fill.last = np.ones(1250)
        return np.zeros(graph.n_nodes) * len(held)

    def starts(graph):
        import subprocess

        subprocess.run([sys.executable, "-Sc", HOLD, str(50 * (graph.n_nodes == 34))], capture_output=True)
        return np.zeros(graph.n_nodes)

    ib.register_detector("fill")(fill)
    ib.register_detector("starts")(starts)
    ib.register_embedder("wide", dim=2)(lambda graph: np.ones((graph.n_nodes, 2)) + fill(graph, 40)[0])
    program = {"name": "hold", "command": [sys.executable, "-Sc", HOLD, "{size}"], "options": {"size": 0}}
    methods = [
        {"method": "fill", "megabytes": [120, 60, 0]},
        {"method": "hold", "size": [400, 50]},
        "starts",
        {"method": "wide+fill", "megabytes": [80, 0], "max_iter": 1},
    ]
    runs = run({"methods": methods, "programs": [program], "graphs": [{"generator": "karate"}]})
    # A Python that does nothing takes about 8 MB.
    np.testing.assert_allclose(runs["peak_memory"] / 1e6, [120, 60, 0, 408, 58, 58, 80, 40], atol=8)


def test_a_forked_child_counts_where_the_system_hides_its_shared_pages(monkeypatch):
    def denied(_):
        raise psutil.AccessDenied

    monkeypatch.setattr(psutil.Process, "memory_full_info", denied)
    assert memory._added_by_fork(psutil.Process(), psutil.Process().parent()) > 10**7
