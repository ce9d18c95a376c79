import gc
import io
import json
import random
import sys
import weakref

import networkx as nx
import pytest
from graph_files import links, noticed, read

import ierw_bench as ib

PATH = {("a", "b"): None, ("b", "c"): None}
NUMBERED = {("1", "2"): None, ("2", "3"): None}
WEIGHTED = {("a", "b"): 0.5, ("b", "c"): 2}
RING = "".join(f"{i} {(i + 1) % 12}\n{i} {(i + 2) % 12}\n" for i in range(12))


def test_published_files_read_as_expected(test_data):
    expected = json.loads((test_data / "formats/expected.json").read_text())
    assert len(expected) > 20
    for name, facts in expected.items():
        graph, _ = noticed(ib.read_graph, test_data / "formats" / name)
        found = graph.n_nodes, graph.n_edges, graph.components.max() + 1, graph.weights is not None
        assert found == (facts["nodes"], facts["edges"], facts["components"], facts["weighted"]), name


@pytest.mark.parametrize(
    "first, second",
    [("got-edges.csv", "got-network.graphml"), ("quaker-edges.csv", "quakers-network.graphml")],
)
def test_published_twins_agree(test_data, first, second):
    assert links(ib.read_graph(test_data / "formats" / first)) == links(
        ib.read_graph(test_data / "formats" / second)
    )


@pytest.mark.parametrize(
    "text, expected",
    [
        ("a b\nb c", PATH),
        ("  a \t b  \n\n\nb   c\n", PATH),
        ("a,b\n,\nb,c,\n", PATH),
        ("a, b\nb, c\n", PATH),
        ("a;b\nb;c\n", PATH),
        ("a|b\nb|c\n", PATH),
        ("a\tb\nb c\n", PATH),
        ("a\t\tb\nb\tc\n", PATH),
        ('"a" "b"\n"b" "c"\n', PATH),
        ("sep=:\na:b\nb:c\n", PATH),
        ("```csv\na,b\nb,c\n```\n", PATH),
        ("# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", NUMBERED),
        ('% sym unweighted\n% 2 3 3\n1 2\n% a "remark, with; all\n2 3\n', NUMBERED),
        ("1 2 # first, of all\n2 3 # second, too\n", NUMBERED),
        ("SOURCE,Target\na,b\nb,c\n", PATH),
        ("from to\na b\nb c\n", PATH),
        ("u,v\n1,2\n2,3\n", NUMBERED),
        ("node_1,node_2\n1,2\n2,3\n", NUMBERED),
        ("source,target\na,b\nsource,target\nb,c\n", PATH),
        ("source,target,weight\na,b,1\nb,c,1.0\n", PATH),
        ("a b {}\nb c {'colour': 'red, dark'}\n", PATH),
        ("a b {'weight': 0.5}\nb c {'x': {'y': 1}, 'weight': np.float64(2.0)}\n", WEIGHTED),
        ("a,b,{'weight': 0.5, 'x': 'y'}\nb,c,{'weight': 2}\n", WEIGHTED),
        ("Weight,Source,Target\n.5,a,b\n2e0,b,c\n", WEIGHTED),
        ("source;target;weight\na;b;0,5\nb;c;2\n", WEIGHTED),
        ('source,target,weight\na,b,"0,5"\nb,c,2\n', WEIGHTED),
        ("# source target weight\na b 0.5\nb c 2\n", WEIGHTED),
        ("#source,target,weight\na,b,0.5\nb,c,2\n", WEIGHTED),
        ("% sym posweighted\na b 0.5\nb c 2\n", WEIGHTED),
        ("source;target;weight\na;b;1.234,5\n", {("a", "b"): 1234.5}),
        ('source,target,weight\na,b,"1,234.5"\n', {("a", "b"): 1234.5}),
        ("007 7\n7 NA\nNA nan\n", {("007", "7"): None, ("7", "NA"): None, ("NA", "nan"): None}),
        ("Apt # 5,C#\nC#,50%\n", {("Apt # 5", "C#"): None, ("50%", "C#"): None}),
        ("#go #py\n#py #c\n", {("#go", "#py"): None, ("#c", "#py"): None}),
        ("source,target\n#go,ann\nann,bob\n", {("#go", "ann"): None, ("ann", "bob"): None}),
        ('"Doe, J","say, ""hi"""\n', {("Doe, J", 'say, "hi"'): None}),
        ("Doe, J;Roe, K\nRoe, K;Poe, E\n", {("Doe, J", "Roe, K"): None, ("Poe, E", "Roe, K"): None}),
        ('"Weird" Al\t5" disk\n', {('"Weird" Al', '5" disk'): None}),
        ("u v\nv w\n", {("u", "v"): None, ("v", "w"): None}),
        ("n1 n2\nn3 n4\n", {("n1", "n2"): None, ("n3", "n4"): None}),
        ("source a\nsource target\n", {("a", "source"): None, ("source", "target"): None}),
        ("PAR1 PK\n", {("PAR1", "PK"): None}),
        ("graph tree\ntree c\n", {("graph", "tree"): None, ("c", "tree"): None}),
    ],
)
def test_plain_files_read_without_a_notice(tmp_path, text, expected):
    graph, notice = read(tmp_path, text)
    assert (links(graph), notice) == (expected, "")


@pytest.mark.parametrize(
    "text, expected, said",
    [
        ("a b 0.5\nb c 2\n", WEIGHTED, "took column 3 as the links' strengths"),
        ("a b 0,5\nb c 2\n", WEIGHTED, "column 3"),
        ("a b 0,5\nb c 2,0\n", WEIGHTED, "column 3"),
        ("a;b;0,5\nb;c;2,0\n", WEIGHTED, "column 3"),
        ("1 2 1082040961\n2 3 1082155839\n", NUMBERED, "times"),
        ("1,2,20200131\n2,3,20200201\n", NUMBERED, "times"),
        ("1,2,2020-01-31\n2,3,2020-02-01\n", NUMBERED, "no weights"),
        ("1 2 friend of\n2 3 foe\n", NUMBERED, "no weights"),
        ("% asym unweighted\n1 2 1 1082040961\n2 3 1\t1082155839\n", NUMBERED, "times"),
        (",source,target\n0,a,b\n1,b,c\n", PATH, "column 1 (unnamed)"),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', PATH, "column 1 (unnamed)"),
        ("Id,Type,Target,Source\n0,Directed,b,a\n1,,c,b\n", PATH, "columns 'Id', 'Type'"),
        ("source,target,label\na,b,x;y\nb,c\n", PATH, "column 'label'"),
        ("1 2 5\n2 3\n", {("1", "2"): 5, ("2", "3"): 1}, "weight 1 to 1 link without one, from line 2"),
        ("source,target,weight\na,b,\nb,c,2\n", {("a", "b"): 1, ("b", "c"): 2}, "weight 1"),
        ("source,target,year\na,b,1999\nb,c,2001\n", PATH, "left out the column 'year'"),
        ("source,target,calls,texts\na,b,3,4\nb,c,5,6\n", PATH, "left out the columns 'calls', 'texts'"),
        ("source,target,calls\na,b,0.5\nb,c,2\n", WEIGHTED, "took 'calls'"),
        ("caller,callee\n1,2\n2,3\n", NUMBERED, "line 1 as a header"),
        ("caller,callee,minutes\na,b,0.5\nb,c,2\n", WEIGHTED, "line 1 as a header"),
        ("Calls from Ann to Bob\nsource target\na b\nb c\n", PATH, "title"),
        ("Calls from Ann to Bob\n1 2\n2 3\n", NUMBERED, "title"),
        ("Our network\nsource target\n1 2\n2 3\n", NUMBERED, "title"),
        ("Our network\nu v\n1 2\n2 3\n", NUMBERED, "title"),
        ("Our network\n1 2\n2 3\n", NUMBERED, "header"),
        ("Network 2024\n1 2\n2 3\n", NUMBERED, "line"),
        ("Calls, by day,,\n,,\nSource,Target,Weight\na,b,0.5\nb,c,2\n", WEIGHTED, "title"),
        ("Calls, by day\n\ncaller;callee;weight\na;b;0,5\nb;c;2\n", WEIGHTED, "title"),
        ("Our friends\n\na,b\nb,c\n", PATH, "title"),
        ("3\n1 2\n2 3\n", NUMBERED, "title"),
        ("Our friends\n\na b\nb c\n", PATH, "title"),
        ("0,1\na,b\nb,c\n", PATH, "line 1 as a header"),
        (",0,1\n0,1,2\n5,2,3\n", NUMBERED, "line 1 as a header"),
        ("1 2\n#1 3\n2 3\n", NUMBERED, "1 comment shaped like a row, from line 2"),
        ("# Nodes: 9 Edges: 20\n1 2\n2 3\n", NUMBERED, "cut short"),
        ("1,2.0\n2,3.0\n", {("1", "2.0"): None, ("2", "3.0"): None}, "another node than '2.0'"),
        (
            "source,target\nAnn,Bob\nBOB,Eve\n",
            {("Ann", "Bob"): None, ("BOB", "Eve"): None},
            "line 3 has 'BOB'",
        ),
        ("source;target;weight\na;b;1,250\n", {("a", "b"): 1.25}, "decimal mark"),
        (
            "% bip unweighted\n1 1\n2 1\n",
            {("left:1", "right:1"): None, ("left:2", "right:1"): None},
            "two_mode",
        ),
        (",a,b,c\na,0,0.5,0\nb,0.5,0,2\nc,0,2,0\n", WEIGHTED, "adjacency matrix"),
        ("Title\nid;c;b;a\na;;0,5;-\nb;2;-;0,5\nc;-;2;\n", WEIGHTED, "adjacency matrix"),
        ("0 1 0\n1 0 1\n0 1 0\n", {("0", "1"): None, ("1", "2"): None}, "adjacency matrix"),
    ],
)
def test_what_is_assumed_is_said(tmp_path, text, expected, said):
    graph, notice = read(tmp_path, text)
    assert links(graph) == expected
    assert said in notice


def test_an_unfamiliar_header_above_names_is_questioned(tmp_path):
    text = "boss,clerk\na,b\nb,c\n"
    assert "if it is a header" in read(tmp_path, text)[1]
    graph, notice = read(tmp_path, text, header=True)
    assert (links(graph), notice) == (PATH, "")


def test_a_line_of_counts_is_not_a_link(tmp_path):
    graph, notice = read(tmp_path, "12 24\n" + RING)
    assert links(graph) == links(read(tmp_path, RING)[0])
    assert "12 24" in notice


def test_a_stray_word_among_ids_is_pointed_out(tmp_path):
    assert "line 25 has 'Total'" in read(tmp_path, RING + "Total 24\n")[1]


def test_ends_in_other_columns_are_asked_for(tmp_path):
    pairs = [(i % 12, (i * 5 + i // 12) % 12) for i in range(60)]
    for row, columns in (("{t} {u} {v}\n", [2, 3]), ("n{u} binds{w} n{v}\n", [1, 3])):
        text = "".join(row.format(t=3000 + 20 * t, u=u, v=v, w=t % 2) for t, (u, v) in enumerate(pairs))
        with pytest.raises(ib.InputError, match=f"columns {columns[0]} and {columns[1]}"):
            read(tmp_path, text)
        graph, _ = read(tmp_path, text, columns=columns)
        assert (graph.n_nodes, graph.weights) == (12, None)


@pytest.mark.parametrize(
    "text, options, expected",
    [
        ("a b 1999\nb c 2001\n", {"weights": "ignore"}, PATH),
        ("a b -1\nb c\n", {"weights": "ignore"}, PATH),
        ("a b 9 0.5\nb c 9 2\n", {"weight_column": 4}, WEIGHTED),
        ("x,p,q,n\n7,a,b,0.5\n8,b,c,2\n", {"columns": ["p", "q"], "weight_column": "n"}, WEIGHTED),
        ("source,target,weight,length\na,b,7,0.5\nb,c,7,2\n", {"weights": "distances"}, WEIGHTED),
        ("source target\n", {"header": False}, {("source", "target"): None}),
        ("a:b\nb:c\n", {"delimiter": ":"}, PATH),
        ("a,1 b,2\n", {"delimiter": "space"}, {("a,1", "b,2"): None}),
        ("# x\n", {"comments": ""}, {("#", "x"): None}),
        ("! note it\na b\nb c\n", {"comments": "!"}, PATH),
        ("source;target;weight\na;b;1.250\n", {"decimal": ","}, {("a", "b"): 1250}),
        ("b a c\nc b\n", {"format": "adjlist"}, PATH),
        ("0 3\n3 0\n", {"format": "matrix"}, {("0", "1"): 3}),
        ("а б\n".encode("cp1251"), {"encoding": "cp1251"}, {("а", "б"): None}),
    ],
)
def test_options_settle_it(tmp_path, text, options, expected):
    assert links(read(tmp_path, text, **options)[0]) == expected


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "empty"),
        (" \r\n\n", "empty"),
        ("# nothing\n", "empty"),
        (",,\n,,\n", "empty"),
        ("source,target\n", "no links"),
        ("a b\nb c\nc", "line 3: a link needs two names"),
        ("1 2\n2 3\n\n# end\n4\n5 6\n", "line 5: a link needs two names"),
        ("a,b\n,c\n", "line 2: a name is missing"),
        ("Ann Bob\nBob Mary Jo\nAnn Eve\n", "line 2: 3 cells"),
        ("source,target,weight\na,b,0,5\nb,c,1,5\n", "line 2: 4 cells"),
        ("1 2 3 4\n2 3\n3 4 5\n4 5\n", "line 1: 4 cells"),
        ('a,b\n"b,c\nc,d\n', "line 2: a quotation mark"),
        ("a b 1\r\n\r\nb c -2\r\n", "line 3: the weight is negative"),
        ("# c\ra b 1\rb c nan\r", "line 3: the weight is NaN"),
        ('source,target,weight\n"a\nb",c,1\nc,c,inf\n', "line 4: the weight is infinite"),
        ("a b 1\nb c 1e999\n", "line 2: the weight is infinite"),
        ("a b {'weight': 1}\nb c {'weight': nan, 'x': 1}\n", "line 2: the weight is NaN"),
        ("a b {'weight': 1}\nb c {'weight': 'heavy'}\n", "line 2: the weight 'heavy'"),
        ("a b {'weight': exit()}\n", "line 1: .* not a plain dictionary"),
        ("a b x\nb c 2\nc d y\n", "line 1: the weight 'x'"),
        ("a b 1e308\na b 1e308\n", "infinity"),
        ("a\tb\t1,250\n", "set decimal"),
        ("a;b;1.250\n", "set decimal"),
        ("a;b;0,5\nb;c;0.5\n", "line 2: .* decimal mark"),
        ("source,weight\na,2\n", "lack one end"),
        ("1 -> 2\n2 -> 3\n", "perhaps to 1 and 3"),
        ("a pp b\nb pp c\n", "perhaps to 1 and 3"),
        ("1: 2 3\n2: 1 3\n", "punctuation"),
        ("Id,Label\n1,Ann\n2,Bob\n", "table of nodes"),
        ("(0, 1) (0, 2) {}\n(0, 2) (1, 2) {}\n", "tuples"),
        ('{"nodes": [1, 2],\n"links": [3, 4]}', "JSON"),
        ("graph G {\na -- b\n}", "DOT"),
        ("<!DOCTYPE html>\n<html><p>Not found</p></html>", "not GraphML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        ("é è\n".encode() + b"\xe9 b\n", "line 2: this is not utf-8"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, cause):
    with pytest.raises(ib.InputError, match=cause) as refusal:
        read(tmp_path, text)
    assert "graph.txt" in str(refusal.value) and "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"weights": "distance"}, "did you mean 'distances'"),
        ({"format": "gmll"}, "did you mean 'gml'"),
        ({"weight_column": "wieght"}, "did you mean 'weight'"),
        ({"weight_column": 1}, "one of the ends"),
        ({"columns": [0, 1]}, "numbered from 1"),
        ({"columns": "source"}, "two names"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"delimiter": "ab"}, "one ASCII character"),
        ({"format": "gml", "header": True}, "does not apply"),
    ],
)
def test_bad_options(tmp_path, options, cause):
    with pytest.raises(ib.InputError, match=cause):
        read(tmp_path, "source,target,weight\na,b,2\n", **options)


def test_missing_file_and_folder(tmp_path):
    for path, cause in ((tmp_path / "none", "no such file"), (tmp_path, "folder")):
        with pytest.raises(ib.InputError, match=cause):
            ib.read_graph(path)


def test_node_order(tmp_path):
    assert read(tmp_path, "10 90000000\n2 10\n")[0].nodes == ("2", "10", "90000000")
    assert read(tmp_path, f"{10**30} 007\n-5 7\n")[0].nodes == ("-5", "007", "7", str(10**30))
    assert read(tmp_path, "z 10\n2 z\n")[0].nodes == ("z", "10", "2")


def test_many_names_short_and_long_stay_apart(tmp_path):
    names = [f"{stem}{at}{stem}" for at in range(1500) for stem in ("n", "abcdefg", "a-rather-long-näme")]
    pairs = list(zip(names, names[7:] + names[:7], strict=True))
    graph, _ = read(tmp_path, "".join(f"{u} {v}\n" for u, v in pairs))
    assert graph.nodes == tuple(dict.fromkeys(name for pair in pairs for name in pair))
    assert set(links(graph)) == {tuple(sorted(pair)) for pair in pairs}


@pytest.mark.parametrize("spelling", ["{:.0f}", "{:.4f}", "{:.11f}", "{!r}", "{:e}"])
def test_weights_are_exact_and_stay_with_their_links(tmp_path, spelling):
    rng = random.Random(0)
    weights = {("0", str(at)): spelling.format(rng.uniform(2, 9999)) for at in rng.sample(range(1, 400), 399)}
    graph, _ = read(tmp_path, "".join(f"{v} {u} {weight}\n" for (u, v), weight in weights.items()))
    assert links(graph) == {pair: float(weight) for pair, weight in weights.items()}


def test_folding_is_counted_in_one_notice(tmp_path):
    text = "source target weight\na b 1\na b 2\nb a 4\nc c 1\nd e 0\nb f 3\n"
    graph, notice = read(tmp_path, text)
    assert graph.nodes == tuple("abcdef")
    assert links(graph) == {("a", "b"): 7, ("b", "f"): 3}
    assert "1 loop and 1 zero-strength link, merged 1 duplicate link and 1 reverse link" in notice
    graph, _ = read(tmp_path, text, weights="distances")
    assert (links(graph), graph.weight_kind) == ({("a", "b"): 1, ("b", "f"): 3, ("d", "e"): 0}, "distances")


def test_repeats_make_no_weights_and_a_mirrored_list_is_not_doubled(tmp_path):
    assert links(read(tmp_path, "a b\na b\nb c\n")[0]) == PATH
    assert links(read(tmp_path, "a b .5\nb a .5\nb c 2\nc b 2\n")[0]) == WEIGHTED


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("a b\nb c\n".encode("utf-16"))))
    assert links(ib.read_graph("-")) == PATH


def test_networkx_adjacency_list(tmp_path):
    nx.write_adjlist(nx.Graph({"a": ["b"], "b": ["c"], "d": []}), tmp_path / "g.adjlist")
    graph = ib.read_graph(tmp_path / "g.adjlist")
    assert (links(graph), graph.n_nodes) == (PATH, 4)


def test_a_notice_keeps_no_graph_alive(tmp_path):
    gc.disable()
    try:
        graph, notice = read(tmp_path, "a b\nb b\n")
        watched = weakref.ref(graph)
        del graph
        assert "loop" in notice and watched() is None
    finally:
        gc.enable()
