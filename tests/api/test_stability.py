import os
import random
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import psutil
import pytest
from sklearn.metrics import roc_auc_score

import ierw_bench as ib
from ierw_bench.api import stability as module
from ierw_bench.api.sharing import shared_calls
from ierw_bench.methods.detectors import DETECTORS

# With no `__main__` guard. The method ends only once two processes have entered it.
SCRIPT = """
import os, pathlib, sys, time
import numpy as np
import ierw_bench as ib
from ierw_bench.api import stability

def meet():
    pathlib.Path(f"{os.getpid()}.pid").touch()
    while len(list(pathlib.Path().glob("*.pid"))) < 2 or ending == "never":
        time.sleep(0.01)

@ib.register_detector("dice")
def dice(graph):
    meet()
    if ending == "crash" and os.getpid() != caller:
        os._exit(1)
    return np.random.randint(3, size=graph.n_nodes)

ending, caller = sys.argv[1], os.getpid()
graph, _ = ib.generators.karate()
for processes in (2, 1):
    stability._process_count = lambda *_: processes
    print(ib.stability(graph, "dice", runs=4).nodes.tolist())
"""


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    monkeypatch.setattr(module, "usable_cores", lambda: 1)
    monkeypatch.setattr(DETECTORS, "_entries", dict(DETECTORS._entries))


def start(folder, ending):
    (folder / "script.py").write_text(SCRIPT)
    (folder / "temporary").mkdir()
    return subprocess.Popen(
        [sys.executable, "script.py", ending],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder / "temporary")},
        stdout=subprocess.PIPE,
        text=True,
    )


@pytest.mark.parametrize("ending", ["well", "crash"])
def test_a_script_s_plugin_gives_one_result_on_any_number_of_cores(tmp_path, ending):
    with start(tmp_path, ending) as process:
        try:
            shared, alone = process.communicate(timeout=200)[0].splitlines()
        finally:
            process.kill()
    assert shared == alone and len(list(tmp_path.glob("*.pid"))) == 2


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_leaves_no_process_and_no_file(tmp_path):
    with start(tmp_path, "never") as process:
        try:
            while len(files := list(tmp_path.glob("*.pid"))) < 2:
                assert process.poll() is None
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=60) != 0
        finally:
            process.kill()
    assert not any(psutil.pid_exists(int(file.stem)) for file in files)
    assert not list((tmp_path / "temporary").iterdir())


def test_a_plugin_that_cannot_be_sent_runs_here_and_leaves_the_global_generator_alone(monkeypatch):
    monkeypatch.setattr(module, "_process_count", lambda *_: 2)
    unsendable = (number for number in range(9))
    ib.register_detector("stuck")(lambda graph: np.arange(graph.n_nodes) // 17 + next(unsendable))
    state = np.random.get_state()[1].copy()
    with pytest.warns(ib.IerwWarning, match="stays in one process"):
        assert ib.stability(ib.generators.karate()[0], "stuck", runs=2).nodes.min() == 1
    assert np.array_equal(np.random.get_state()[1], state)


@pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
@pytest.mark.parametrize("method", ["auto", "leiden"])
def test_the_scores_tell_right_nodes_from_wrong(method):
    graph, truth = ib.generators.planted_partition(mu=0.7, seed=100)
    stable = ib.stability(graph, method)
    commonest = [np.bincount(truth[stable.labels == label]).argmax() for label in set(stable.labels)]
    assert roc_auc_score(np.array(commonest)[stable.labels] == truth, stable.nodes) >= 0.8


@pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
@pytest.mark.parametrize("method", ["auto", "leiden", "lpa"])
def test_a_random_graph_does_not_look_stable(method):
    network = nx.disjoint_union(nx.gnm_random_graph(200, 1000, seed=1), nx.path_graph(2))
    assert ib.stability(network, method, runs=5).nodes[:200].mean() < 0.5


def test_leaves_crumbs_and_isolated_nodes_stay_where_they_belong():
    network = nx.barbell_graph(10, 0)
    network.add_edges_from([(0, "leaf"), (1, "stalk"), (19, "other leaf"), ("x", "y")])
    network.add_node("alone")
    stable = ib.stability(network, "leiden", runs=20)
    table = stable.to_frame()
    assert stable.communities.tolist() == [1] * 4 and table["stability"].min() == 1
    assert table.loc["leaf", "consensus"] == table.loc[0, "consensus"] != table.loc[19, "consensus"]
    assert "20 reruns give a consensus of 4 communities, with 4 stable" in repr(stable)


def test_the_weights_are_used():
    links = [(u, v, 9.0 if u // 8 == v // 8 else 1.0) for u, v in nx.complete_graph(16).edges]
    assert ib.stability(links, "leiden", runs=3).labels.tolist() == [0] * 8 + [1] * 8


@pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
@pytest.mark.parametrize(
    "network", [nx.empty_graph(1), nx.empty_graph(3), nx.path_graph(2), nx.cycle_graph(3)]
)
def test_tiny_graphs(network):
    stable = ib.stability(network, runs=2)
    assert len(stable.nodes) == len(network) and ((stable.nodes >= 0) & (stable.nodes <= 1)).all()
    assert repr(stable).startswith("Stability of auto")


def test_each_kind_of_notice_comes_once_and_points_here():
    @ib.register_detector("noisy")
    def noisy(graph, seed):
        warnings.warn(f"the seed is {seed}", stacklevel=1)
        return [0] * graph.n_nodes

    with pytest.warns(ib.IerwWarning) as caught:
        ib.stability(nx.path_graph(9), "noisy")
    beginnings = "in 10 of 10 reruns, the seed is", "no link can be left out", "the consensus leaves"
    assert all(str(notice.message).startswith(text) for notice, text in zip(caught, beginnings, strict=True))
    assert {notice.filename for notice in caught} == {__file__}


@pytest.mark.parametrize(
    "arguments", [{"runs": 1}, {"runs": 2.5}, {"runs": 10**15}, {"seed": -1}, {"dim": 2}]
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ib.InputError):
        ib.stability([(0, 1)], **arguments)


@pytest.mark.parametrize("method", ["lpa", "drawn-labels"])
def test_calls_from_several_threads_leave_nothing_global_changed(method, monkeypatch, threads):
    monkeypatch.setattr(DETECTORS, "_entries", dict(DETECTORS._entries))

    @ib.register_detector("drawn-labels")
    def drawn_labels(graph):
        time.sleep(0.001)  # Lets another thread in.
        return [random.randrange(3) for _ in graph.nodes]

    def globals_now():
        return (
            random.getstate(),
            np.random.get_state()[1].tolist(),
            warnings.filters[:],
            warnings._showwarnmsg_impl,
        )

    graph = ib.generators.planted_partition(n=60, groups=3, mu=0.1)[0]
    with threads(1):
        alone, before = ib.stability(graph, method, runs=5).nodes, globals_now()
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(lambda _: ib.stability(graph, method, runs=5).nodes, range(8)))
    assert globals_now() == before and all(np.array_equal(each, alone) for each in results)


def test_reruns_keep_direction_and_features(monkeypatch, threads):
    monkeypatch.setattr(DETECTORS, "_entries", dict(DETECTORS._entries))
    graph, truth = ib.generators.directed_blocks(n=60, groups=3, mu=0.1)

    @ib.register_detector("by-feature")
    def by_feature(arcs, features):
        assert set(map(tuple, arcs)) < set(map(tuple, graph.arcs))
        return features.argmax(axis=1)

    with threads(1):
        assert (
            ib.score(truth, ib.stability(graph, "by-feature", runs=2, features=np.eye(3)[truth]).labels).ecs
            == 1
        )


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_helper_that_is_still_at_work_is_stopped_quietly(tmp_path):
    caller, started = os.getpid(), tmp_path / "started"

    def work(index):
        if os.getpid() != caller:
            started.touch()
            time.sleep(600)
        for _ in range(12_000):
            if started.exists():
                return index
            time.sleep(0.01)
        return None

    assert dict(shared_calls(work, 12, helpers=1)) == {index: index for index in range(12)}
