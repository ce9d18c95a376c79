"""Directed, two-mode, repeated and signed networks, from files and from objects."""

from collections import Counter

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from graph_files import links, noticed, read, saved
from hypothesis import given
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.formats import writing
from ierw_bench.formats.node_table import with_node_table

ARCS = {("1", "2"): 2, ("2", "1"): 3, ("3", "2"): 5}
MATRIX = np.array([[0, 2, 0], [3, 0, 0], [0, 5, 0]])
NETWORK = nx.DiGraph([(u, v, {"weight": weight}) for (u, v), weight in ARCS.items()])
ROWS = [(u, v, weight) for (u, v), weight in ARCS.items()]


def arcs(graph):
    weights = [None] * len(graph.arcs) if graph.arc_weights is None else graph.arc_weights.tolist()
    return {
        (graph.nodes[u], graph.nodes[v]): w for (u, v), w in zip(graph.arcs.tolist(), weights, strict=True)
    }


def sides(graph):
    return [
        [node for node, side in zip(graph.nodes, graph.sides, strict=True) if side == at] for at in (0, 1)
    ]


@given(st.lists(st.tuples(*[st.integers(0, 5)] * 2, st.integers(-2, 3)), min_size=4), st.booleans())
def test_folding_agrees_with_plain_counting(rows, count):
    options = {"negative": "drop", "repeats": "count" if count else None}
    graph, _ = noticed(ib.as_graph, rows, directed=True, **options)
    expected = Counter()
    for u, v, weight in rows:
        if u != v and weight >= (0 if count else 1):
            expected[u, v] += 1 if count else weight
    assert {arc: weight or 1 for arc, weight in arcs(graph).items()} == expected
    assert links(graph) == links(noticed(ib.as_graph, rows, **options)[0])


@pytest.mark.parametrize(
    "name, write",
    [
        (
            "g.csv",
            lambda path: (
                pd.DataFrame(ROWS, columns=["from", "to", "weight"]).iloc[:, ::-1].to_csv(path, index=False)
            ),
        ),
        ("g.parquet", lambda path: pd.DataFrame(ROWS, columns=["from", "to", "weight"]).to_parquet(path)),
        ("m.csv", lambda path: pd.DataFrame(MATRIX, list("123"), list("123")).to_csv(path)),
        ("g.gml", lambda path: nx.write_gml(NETWORK, path)),
        ("g.graphml", lambda path: nx.write_graphml(NETWORK, path)),
        ("g.gexf", lambda path: nx.write_gexf(NETWORK, path)),
        ("g.net", lambda path: nx.write_pajek(NETWORK, path)),
        ("sparse.mtx", lambda path: scipy.io.mmwrite(path, sp.coo_array(MATRIX))),
        ("dense.mtx", lambda path: scipy.io.mmwrite(path, MATRIX)),
    ],
)
def test_direction_survives_every_reader(tmp_path, name, write):
    write(tmp_path / name)
    graph, notice = noticed(ib.read_graph, tmp_path / name, directed=True)
    assert arcs(graph) == ARCS and "direct" not in notice.partition(name)[2]
    graph, notice = noticed(ib.read_graph, tmp_path / name)
    assert not graph.directed and "set directed to true" in notice
    assert "set directed" not in noticed(ib.read_graph, tmp_path / name, directed=False)[1]


def test_direction_survives_every_object():
    for x in (
        NETWORK,
        igraph.Graph.from_networkx(NETWORK),
        ROWS,
        pd.DataFrame(ROWS, columns=["u", "v", "weight"]),
    ):
        assert arcs(ib.as_graph(x, directed=True)) == ARCS
    for matrix in (MATRIX, sp.csc_array(MATRIX)):
        graph = ib.as_graph(matrix, names=list("123"), directed=True)
        assert arcs(graph) == ARCS
    assert not ib.as_graph(graph, directed=False).directed
    assert ib.as_graph(graph, weights="ignore").arc_weights is None
    assert "set directed to true in as_graph" in noticed(ib.as_graph, nx.cycle_graph(3, nx.DiGraph))[1]


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 3\n*Edges\n1 2\n*Arcs\n3 2\n",
        "Source,Target,Type\n1,2,Undirected\n3,2,Directed\n",
        '<graphml><graph edgedefault="directed"><edge source="1" target="2" directed="false"/>'
        '<edge source="3" target="2"/></graph></graphml>',
    ],
)
def test_a_link_declared_undirected_goes_both_ways(tmp_path, text):
    graph, notice = read(tmp_path, text, directed=True)
    assert arcs(graph).keys() == ARCS.keys() and "both ways" in notice
    assert set(arcs(noticed(ib.as_graph, nx.path_graph(2), directed=True)[0])) == {(0, 1), (1, 0)}


@pytest.mark.parametrize("suffix", [".gexf", ".graphml", ".csv", ".edges", ".parquet"])
def test_direction_and_sides_reach_every_output(tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    graph = ib.as_graph(ROWS, directed=True)
    writing.write_graph(path, graph, {})
    assert arcs(ib.read_graph(path, directed=True)) == ARCS
    if suffix in writing.NETWORKS:
        writing.write_partition(path, graph, {}, {"weight": graph.weights * 10})
        assert arcs(ib.read_graph(path, directed=True)) == {arc: 10 * w for arc, w in ARCS.items()}
    writing.write_graph(path, ib.as_graph([("3", "1"), ("3", "2")], two_mode=True), {})
    assert sides(ib.read_graph(path, two_mode=True)) == [["3"], ["1", "2"]]


def test_repeats_add_up_or_are_counted(tmp_path):
    expected = {("a", "b"): 3, ("b", "c"): 1}
    assert links(read(tmp_path, "Source,Target,Weight\n" + "a,b,1\n" * 3 + "b,c,1\n")[0]) == expected
    log = "from,to,likes\na,b,7\nb,a,0\na,b,-\nb,c,2\n"
    graph, notice = read(tmp_path, log, repeats="count")
    assert links(graph) == expected and "'likes'" in notice
    assert "set repeats to 'count'" in read(tmp_path, "a b\na b\nb c\n")[1]


def test_negative_weights_are_refused_dropped_or_made_positive():
    correlations = pd.DataFrame([[1, -0.5, 0.2], [-0.5, 1, 0.4], [0.2, 0.4, 1]], list("abc"), list("abc"))
    with pytest.raises(ib.InputError, match="set negative to 'drop' or 'absolute'"):
        ib.as_graph(correlations)
    assert "negative changed nothing" in noticed(ib.as_graph, [("a", "b")], negative="drop")[1]
    with pytest.raises(ib.InputError, match="set weights to 'ignore' and leave out negative"):
        ib.as_graph([("a", "b", np.nan)], negative="drop")
    kept = {("a", "c"): 0.2, ("b", "c"): 0.4}
    graph, notice = noticed(ib.as_graph, correlations, negative="drop")
    assert links(graph) == kept and "negative link" in notice
    assert links(ib.as_graph(correlations, negative="absolute")) == kept | {("a", "b"): 0.5}
    assert links(noticed(ib.as_graph, correlations, negative="drop", weights="ignore")[0]) == dict.fromkeys(
        kept
    )


@pytest.mark.parametrize(
    "text, expected",
    [
        ("person_id,event_id\n1,1\n2,1\n", [["person:1", "person:2"], ["event:1"]]),
        ("1 1\n2 1\n", [["left:1", "left:2"], ["right:1"]]),
        ("% bip unweighted\n1 1\n2 1\n", [["left:1", "left:2"], ["right:1"]]),
        ("Person,Event\nAnn,gala\nBob,gala\n", [["Ann", "Bob"], ["gala"]]),
        ("bee,flower\n" + "Apis,rose\nBombus,rose\n" * 6, [["Apis", "Bombus"], ["rose"]]),
        (",gala,fair,ball\nAnn,1,0,1\nBob,1,1,0\n", [["Ann", "Bob"], ["gala", "fair", "ball"]]),
        ("*Vertices 3 2\n*Edges\n3 1\n2 3\n", [["1", "2"], ["3"]]),
        (
            "%%MatrixMarket matrix coordinate pattern general\n2 1 2\n1 1\n2 1\n",
            [["left:1", "left:2"], ["right:1"]],
        ),
    ],
)
def test_two_modes_are_kept_apart_in_files(tmp_path, text, expected):
    assert sides(read(tmp_path, text, two_mode=True)[0]) == expected


def test_two_modes_come_from_objects_and_are_suggested(tmp_path):
    women = nx.davis_southern_women_graph()
    expected = [women.graph["top"], women.graph["bottom"]]
    block = nx.bipartite.biadjacency_matrix(women, *expected)
    table = pd.DataFrame(women.edges, columns=["woman", "event"])
    for x, options in (
        (women, {}),
        (nx.Graph(women.edges), {}),
        (table, {}),
        (pd.crosstab(table["woman"], table["event"]), {}),
        (block, {"names": expected}),
        (block.toarray(), {"names": expected}),
        (nx.to_scipy_sparse_array(women), {"names": list(women)}),
    ):
        graph = ib.as_graph(x, two_mode=True, **options)
        assert list(map(set, sides(graph))) == list(map(set, expected)) and graph.n_edges == 89
    typed = igraph.Graph.Bipartite([1, 0, 1], [(0, 1), (1, 2)])
    assert ib.as_graph(typed, two_mode=True).sides.tolist() == [1, 0, 1]
    for x in (women, table, typed):
        graph, notice = noticed(ib.as_graph, x)
        assert graph.sides is None and "set two_mode to true" in notice


def test_a_link_within_one_side_is_named(tmp_path):
    with pytest.raises(ib.InputError, match="line 4: '1' and '2' are on the same side"):
        read(tmp_path, "*Vertices 3 2\n*Edges\n1 3\n1 2\n", two_mode=True)
    with pytest.raises(ib.InputError, match=r"link \(1, 2\): 1 and 2 are on the same side"):
        ib.as_graph(nx.cycle_graph(3), two_mode=True)
    rows = "Ann gala\nBob gala\nBob Ann\nAnn fair\n"
    with pytest.raises(ib.InputError, match=r"line 3: 'Ann' is in both columns.*as 'person,event'"):
        read(tmp_path, rows, two_mode=True)
    graph, notice = read(tmp_path, f"person event\n{rows}", two_mode=True)
    assert {"person:Ann", "event:Ann"} < set(graph.nodes) and "'Ann' on line 4" in notice


def test_bare_ids_are_matched_to_one_side(tmp_path):
    text = "person_id,event_id\n" + "".join(f"{person},{person % 4}\n" for person in range(8))
    graph, _ = read(tmp_path, text, two_mode=True)

    def known(header, ids):
        path = saved(tmp_path, header + "".join(f"{each},{'ab'[each % 2]}\n" for each in ids), "known.csv")
        return [graph.nodes[at] for at in noticed(ib.read_truth, path, graph)[0].nodes]

    people, events = sides(graph)
    assert known("", range(8)) == people and known("", range(4)) == events
    assert known("person_id,group\n", range(4)) == people[:4]
    tabled, _ = noticed(with_node_table, graph, tmp_path / "known.csv")
    assert tabled.attributes["group"] == (*"abab", *[None] * 8)
    with pytest.raises(ib.InputError, match="fit both sides"):
        known("", range(3))


@pytest.mark.parametrize(
    "options",
    [
        {"repeats": "sum"},
        {"negative": True},
        {"directed": "yes"},
        {"repeats": "count", "weights": "distances"},
        {"names": ["a", "b"]},
        {"names": ["a", "b", "a"]},
        {"obsp": "distances"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ib.InputError, match=next(iter(options))[:4]):
        ib.as_graph(sp.csr_array(MATRIX), **options)
