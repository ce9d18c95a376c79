"""What detectors may ask for beyond the links, and the covers that they may return."""

import igraph
import networkx as nx
import numpy as np
import pytest
from infomap import Infomap

import ierw_bench as ib
from ierw_bench.core.seeds import derive_seed
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.detectors.igraph_random import seeded
from ierw_bench.methods.embedders import EMBEDDERS

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
BOW_TIE = [
    ("a", "b"),
    ("b", "c"),
    ("a", "c"),
    ("c", "d"),
    ("d", "e"),
    ("c", "e"),
    ("c", "f"),
    ("e", "f"),
    ("f", "z"),
]
ARROWS = nx.DiGraph([(0, 1, {"weight": 2}), (1, 0, {"weight": 3}), (2, 1, {"weight": 7})])


@pytest.fixture(autouse=True)
def own_registries(monkeypatch):
    for registry in DETECTORS, EMBEDDERS:
        monkeypatch.setattr(registry, "_entries", dict(registry._entries))


def test_a_plugin_gets_the_inputs_that_it_names():
    seen = {}

    @ib.register_detector("mine")
    def mine(graph, arcs, arc_strengths, sides, features):
        seen.update(arcs=arcs, arc_strengths=arc_strengths, sides=sides, features=features)
        return graph.components

    assert ib.detect(ARROWS, "mine", directed=True, features=np.eye(3)).notices == ()
    assert seen["arcs"].tolist() == [[0, 1], [1, 0], [2, 1]] and seen["arc_strengths"].tolist() == [2, 3, 7]
    assert np.array_equal(seen["features"], np.eye(3))
    found = ib.detect(ARROWS, "diffusion+mine", directed=True, w0=1.0)
    factors = 1 / (1 + found.run.final.weights)
    assert seen["arc_strengths"] == pytest.approx([2, 3, 7] * factors[[0, 0, 1]])
    ib.detect([("ann", "party"), ("bob", "party")], "mine", two_mode=True)
    assert sorted(seen["sides"]) == [0, 0, 1] and seen["arcs"] is seen["features"] is None


def test_a_plugins_options_keep_names_that_became_inputs_and_keywords():
    seen = {}

    @ib.register_detector("mine")
    def mine(graph, arcs=1, sides=2, features=3, overlap=4, directed=5, repeats=6, negative=7, two_mode=8):
        seen.update({name: value for name, value in locals().items() if isinstance(value, int)})
        return graph.components

    @ib.register_embedder("mine", dim=2)
    def embedder(graph, features=3):
        seen["columns"] = features
        return np.ones((graph.n_nodes, 2))

    ib.detect(BOW_TIE, "mine")
    assert sorted(seen.values()) == list(range(1, 9))
    options = dict.fromkeys(seen, 0) | {"features": False}
    assert ib.detect(BOW_TIE, "mine", **options).notices == () and seen == options
    ib.reweight(BOW_TIE, "mine", features=9)
    assert seen["columns"] == 9


@pytest.mark.parametrize("method", ["louvain", "diffusion+louvain", "lpa+refine"])
def test_one_notice_says_what_a_method_ignores(method):
    graph = ib.detect(ARROWS, "lpa", directed=True, features=np.eye(3)).graph
    ignored = [
        notice.split(",")[0].split(";")[0]
        for notice in ib.detect(graph, method).notices
        if "ignores" in notice
    ]
    name = method.removesuffix("+refine")
    assert ignored == [f"{name} ignores direction", f"{name} ignores the nodes' features"]
    plain = ib.detect(graph, method, directed=False, features=False)
    assert not any("ignores" in notice for notice in plain.notices)
    assert not plain.graph.directed and plain.graph.features is None


def test_parts_keep_their_attributes():
    ib.register_detector("mine", per_component=True)(lambda graph: graph.attributes["half"])
    network = nx.disjoint_union(nx.path_graph(6), nx.path_graph(8))
    nx.set_node_attributes(network, {node: node % 2 for node in network}, "half")
    assert ib.detect(network, "mine").labels.tolist() == [0, 1] * 3 + [2, 3] * 4


@pytest.mark.parametrize("weighted", [False, True])
def test_infomap_and_leiden_use_direction_as_their_libraries_do(weighted):
    arcs = ib.generators.directed_blocks(n=200, mu=0.35, groups=8, mean_degree=4, seed=1)[0].arcs
    weights = np.random.default_rng(0).integers(1, 5, len(arcs)) if weighted else np.ones(len(arcs))
    network = nx.DiGraph()
    network.add_nodes_from(range(200))
    network.add_weighted_edges_from(zip(*arcs.T.tolist(), weights.tolist(), strict=True))
    graph, seed = ib.as_graph(network, directed=True), derive_seed(0, "detection") % 2**31

    solver = Infomap(silent=True, directed=True, seed=seed + 1)
    solver.add_links(np.column_stack([arcs, weights]))
    expected = {"infomap": solver.run().modules(level=-1)}
    with seeded(seed):
        converted = igraph.Graph(200, arcs, directed=True)
        expected["leiden"] = converted.community_leiden(
            "modularity", (weights / weights.mean()).tolist(), n_iterations=1
        ).membership
    for method, options in ("infomap", {}), ("leiden", {"passes": 1}):
        assert ib.score(expected[method], ib.detect(graph, method, **options)).ecs == 1
        assert ib.score(expected[method], ib.detect(graph, method, directed=False, **options)).ecs < 1


COVER = [{"a", "b", "c"}, {"c", "d", "e", "f"}]
COVER_FORMS = {
    "sets": COVER,
    "lists": [sorted(group) for group in COVER],
    "positions": [[0, 1, 2], [2, 3, 4, 5]],
    "by node": {"a": [0], "b": [0], "c": [0, 1], "d": [1], "e": [1], "f": [1]},
    "a Truth": ib.Truth([0, 1, 2, 2, 3, 4, 5], [0, 0, 0, 1, 1, 1, 1], 7),
}


@pytest.mark.parametrize("per_component", [False, True])
@pytest.mark.parametrize("form", COVER_FORMS)
def test_a_declared_cover_reaches_the_result(form, per_component):
    ib.register_detector("mine", overlapping=True, per_component=per_component)(lambda: COVER_FORMS[form])
    found = ib.detect(BOW_TIE, "mine")
    assert found.communities == COVER and ib.score_cover(COVER, found).onmi == 1
    # Three of c's five links go to the second group, and z is in none.
    assert found.labels.tolist() == [0, 0, 1, 1, 1, 1, 2]
    frame = found.to_frame()
    assert frame["communities"].tolist() == ["0", "0", "1;0", "1", "1", "1", ""]
    assert frame["community"].isna().tolist() == [False] * 6 + [True]
    assert "2 communities of 3 to 4 nodes, and left 1 node alone.\n1 node is in more than one" in repr(found)


def test_an_undeclared_cover_is_refused_and_so_is_refining_a_declared_one():
    ib.register_detector("mine")(lambda: [*COVER, {"z"}])
    with pytest.raises(ib.InputError, match=r"'c' is in several groups.*overlapping=True"):
        ib.detect(BOW_TIE, "mine")
    with pytest.raises(ib.InputError, match="would undo slpa"):
        ib.detect(BOW_TIE, "slpa+refine")


def test_nodes_that_a_cover_leaves_out_count_against_it():
    ib.register_detector("mine", overlapping=True)(lambda: COVER[:1])
    scores = ib.score(dict(zip("abcdefz", "0001111", strict=True)), ib.detect(BOW_TIE, "mine"))
    assert (scores.nodes, scores.ecs) == (7, pytest.approx(4 / 7))
    ib.register_detector("none", overlapping=True)(lambda: [])
    assert "found 0 communities, and left 7 nodes alone" in repr(ib.detect(BOW_TIE, "none"))
