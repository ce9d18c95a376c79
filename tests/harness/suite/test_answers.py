"""No method sees the known groups, and a row's digest covers all that its method does see."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from harness_tools import run
from hypothesis import given
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.harness.suite.answers import without_answer

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
NODES = np.arange(24)
GROUPS = NODES // 8
TELLING = {
    "group": GROUPS,
    "colour": np.array(["red", "green", "blue"])[GROUPS],
    "subgroup": NODES // 4,
    "seeded": [group if node % 2 else "" for node, group in enumerate(GROUPS.tolist())],
    "is_first": (GROUPS == 0).astype(int),
}
INNOCENT = {"age": NODES * 1.5, "parity": NODES % 2, "constant": NODES * 0, "noisy": np.roll(GROUPS, 1)}
FILE = {"file": "graph.gml", "truth_attribute": "group"}


def network(**changed):
    made = nx.connected_caveman_graph(3, 8)
    for name, values in (TELLING | INNOCENT | changed).items():
        nx.set_node_attributes(made, dict(enumerate(np.array(values, dtype=object).tolist())), name)
    return made


@pytest.fixture(autouse=True)
def _files(_own_folder_and_registries):
    nx.write_gml(network(), "graph.gml")
    Path("graph.labels").write_text("".join(f"{node} g{group}\n" for node, group in enumerate(GROUPS)))


@pytest.mark.parametrize(
    "graph", [FILE, {"file": "graph.gml", "truth": "graph.labels"}, {"generator": "mine"}]
)
def test_a_method_gets_just_the_attributes_that_do_not_tell(computed, graph):
    def spy(graph):
        raise ib.InputError(json.dumps(sorted(graph.attributes.keys() - {"id", "label"})))

    ib.register_generator("mine")(lambda: (network(), GROUPS))
    ib.register_detector("spy")(spy)
    ib.register_embedder("spy", dim=2)(spy)
    ib.register_detector("cheat")(lambda graph: graph.attributes["colour"])
    ib.register_score("sees")(lambda graph: "group" in graph.attributes)
    runs = run({"methods": ["spy", "spy+lpa", "cheat", "lpa"], "graphs": [graph]})
    assert [json.loads(error) for error in runs["error"][:2]] == [sorted(INNOCENT)] * 2
    assert "'colour' is hidden" in runs["error"][2] and runs["sees"][3] == 1
    assert not ib.rebuild_graph(runs.iloc[3])[0].attributes.keys() & TELLING.keys()


@given(st.lists(st.sets(st.integers(0, 3), min_size=1), min_size=20, max_size=30))
def test_a_copy_of_overlapping_groups_is_hidden_however_it_is_written(held):
    nodes, groups = zip(*((node, group) for node, own in enumerate(held) for group in own), strict=True)
    copies = {"sets": tuple(held), "texts": tuple(str(sorted(own)) for own in held)}
    graph = ib.Graph(tuple(range(len(held))), [], attributes=copies | {"name": tuple(range(len(held)))})
    kept = without_answer(graph, ib.Truth(nodes, groups, len(held))).attributes
    assert list(kept) == ["name"] or all(own == held[0] for own in held)


def test_a_changed_attribute_outdates_just_the_rows_that_can_read_it(computed):
    ib.register_detector("reader")(lambda graph: graph.attributes["noisy"])
    programs = [{"name": "program", "command": ["echo", " ".join(map(str, NODES))]}]
    suite = {"methods": ["reader", "lpa", "program"], "graphs": [FILE], "programs": programs}
    before = run(suite)["ecs"][0]
    nx.write_gml(network(noisy=np.roll(GROUPS, 4)), "graph.gml")
    with pytest.raises(ib.InputError, match=r"1 rows made by other input files \(of reader\)"):
        run(suite)
    assert run(suite, stale="recompute")["ecs"][0] < before and len(computed) == 4


def test_features_do_not_carry_the_answer_either(computed):
    def width(features):
        raise ib.InputError(str(features.shape[1]))

    def widths(features):
        return run({"methods": ["width"], "graphs": [FILE | {"features": features}]})["error"].tolist()

    ib.register_detector("width")(width)
    table = pd.DataFrame({"node": NODES, "age": INNOCENT["age"], "label": TELLING["colour"], "code": GROUPS})
    table.to_csv("features.csv", index=False)
    table.drop(columns="age").to_csv("labels.csv", index=False)
    assert widths(["age", "parity"]) == ["2"]
    with pytest.warns(ib.IerwWarning, match="give the known groups away are left out: .*code"):
        assert widths("features.csv") == ["1"]
    for features in (["age", "group"], ["colour"], "labels.csv"):
        with pytest.raises(ib.InputError, match="gives the known groups away"):
            widths(features)
