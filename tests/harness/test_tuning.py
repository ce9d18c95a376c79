"""`[[tuned]]` chooses on graphs that are not scored, and its work is stored like any other."""

import json
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from harness_tools import assert_same_rows, command, run

import ierw_bench as ib
from ierw_bench.harness import running

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
TUNED = {"name": "tuned", "method": "blocks", "width": [2, 4, 6], "realisations": 2}


def path_in_blocks(width=4, seed=0):
    """A path of 24 nodes whose groups are stretches of one width, with a shortcut that the seed draws."""
    shortcuts = np.random.default_rng(seed).integers(24, size=(3, 2))
    links = {(node, node + 1) for node in range(23)} | {(min(two), max(two)) for two in shortcuts.tolist()}
    return ib.Graph(tuple(range(24)), sorted(two for two in links if two[0] != two[1])), np.arange(
        24
    ) // width


def blocks(graph, width=1):
    return np.arange(graph.n_nodes) // width


@pytest.fixture(autouse=True)
def _registered(_own_folder_and_registries):
    ib.register_generator("path")(path_in_blocks)
    ib.register_detector("blocks")(blocks)


def suite(graphs=({"generator": "path"}, {"generator": "path", "width": 6}), **changes):
    return {"methods": ["tuned"], "tuned": [TUNED | changes], "graphs": list(graphs), "realisations": 2}


def network(name, width, seed):
    graph, truth = path_in_blocks(width, seed)
    np.savetxt(f"{name}.edges", graph.edges, "%d")
    np.savetxt(f"{name}.labels", np.column_stack([np.arange(24), truth]), "%d")
    return {"file": f"{name}.edges", "truth": f"{name}.labels"}


def test_each_family_gets_its_choice_from_other_seeds(computed):
    runs, trials = run(suite()), ib.load_results("out/tuning")
    assert set(runs["method"]) == {"tuned"} and runs["option_width"].tolist() == [4, 4, 6, 6]
    assert (runs["ecs"] == 1).all() and len(trials) == 12 and len(computed) == 16
    assert not set(runs["graph_id"]) & set(trials["graph_id"])
    assert json.loads(runs["tuning"][0]) == {
        "chosen": {"width": 4},
        "candidates": [{"width": 2}, {"width": 4}, {"width": 6}],
        "score": "ecs",
        "budget": 6,
        "graphs": ["path"],
        "graph_count": 2,
        "graph_ids": sorted(set(trials.loc[trials["graph"] == "path", "graph_id"])),
    }


def test_a_real_network_has_no_say_in_its_own_choice_even_through_a_copy(computed):
    graphs = [network("odd", 6, 0), network("copy", 6, 0), network("one", 4, 1), network("other", 4, 2)]
    runs = run(suite(graphs, realisations=1)).drop_duplicates("graph").set_index("graph")
    assert runs["width"].tolist() == [4, 4, 6, 6] and (runs["ecs"] < 1).all()
    assert json.loads(runs.loc["odd", "tuning"])["graphs"] == ["one", "other"]


def test_it_resumes_and_goes_stale(computed):
    first = run(suite())
    assert run(suite()).equals(first) and len(run(suite(), realisations=3)) == 6 and len(computed) == 18
    with pytest.raises(ib.InputError, match="rows made by another tuning"):
        run(suite(width=[2, 3, 4]))
    assert run(suite(width=[2, 3, 4]), stale="recompute")["option_width"].tolist() == [4, 4, 4, 4]
    assert len(computed) == 18 + 4 + 4
    ib.register_detector("blocks")(lambda graph, width=1: blocks(graph, 2 * width))
    with pytest.raises(ib.InputError, match="another version of a plugin"):
        run(suite(width=[2, 3, 4]))
    assert run(suite(width=[2, 3, 4]), stale="recompute")["option_width"].tolist() == [2, 2, 3, 3]


def test_a_tuning_that_was_stopped_goes_on_and_can_be_redone(computed, monkeypatch):
    expected, whole = run(suite(), "unbroken"), running.run_locally

    def stopped(*arguments):
        yield from islice(whole(*arguments), 5)
        raise KeyboardInterrupt

    computed.clear()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(running, "run_locally", stopped)
        run(suite())
    assert_same_rows(run(suite()), expected)
    assert len(computed) == 16
    run(suite(), redo="tuned")
    assert len(computed) == 32


def test_the_score_s_direction_failures_and_the_budget_count(computed):
    def chosen(out, **changes):
        return json.loads(run(suite([{"generator": "path"}], **changes), out)["tuning"][0])

    ib.register_score("count", higher_is_better=False)(lambda labels: labels.max())
    assert chosen("own", score="count")["chosen"] == {"width": 6}
    assert chosen("lower", score="conductance", width=[1, 12])["chosen"] == {"width": 12}
    assert chosen("failing", width=["wide", 2])["chosen"] == {"width": 2}
    assert chosen("capped", width=list(range(1, 20)), max_candidates=4)["budget"] == 8


def test_a_baseline_is_tuned_alike_and_a_dry_run_counts_the_trials(computed, capsys):
    Path("suite.toml").write_text(
        'methods = ["best"]\ngraphs = [{ generator = "path" }]\n'
        '[[tuned]]\nname = "best"\nmethod = "louvain"\nresolution = [0.01, 1.0]'
    )
    assert command("run", "suite.toml", "--dry-run") == 0
    assert capsys.readouterr().out.split() == "1 best 6 trials for tuning 7 runs in all".split()  # noqa: SIM905
    plain = run(
        suite([{"generator": "path"}]) | {"methods": [{"method": "louvain", "resolution": 1.0}]}, "plain"
    )
    same = ["resolution", "ecs", "modularity"]
    assert run()[same].equals(plain[same][:1])


def test_a_generator_that_ignores_its_seed_cannot_be_scored(computed):
    ib.register_generator("fixed")(lambda seed: path_in_blocks())
    assert run(suite([{"generator": "fixed"}]))["error"].str.contains("tuned on this very graph").all()


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        (suite([{"generator": "karate"}]), "no other network"),
        (suite(width=3), "nothing to choose"),
        (suite(name="louvain"), "name must be new"),
        (suite(widht=[1, 2]), "did you mean 'width'"),
        (suite(score="nim"), "unknown score"),
        (suite(width=["a", "b"]), "every trial failed"),
        (suite() | {"methods": [{"method": "tuned", "width": 2}]}, "chooses its own options"),
    ],
)
def test_mistakes_say_why(computed, given, complaint):
    with pytest.raises(ib.InputError, match=complaint):
        run(given)
