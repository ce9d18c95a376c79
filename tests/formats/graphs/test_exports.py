"""What other programs export, where a plain reading of the table would be wrong."""

import contextlib
import io
import json

import igraph
import pandas as pd
import pytest
from graph_files import links, noticed, read

import ierw_bench as ib
from ierw_bench.cli import main

PATH = {("a", "b"): None, ("b", "c"): None}
WEIGHTED = {("a", "b"): 2, ("b", "c"): 3}


@pytest.mark.parametrize(
    "text, options, expected",
    [
        ("#Record\tGene\tDrug\n7\ta\tb\n7\tb\tc\n", {"columns": ["Gene", "Drug"], "weights": "ignore"}, PATH),
        ("# who with\n# ---\na b\nb c\n", {"columns": ["who", "with"]}, PATH),
        ("#bait\tprey\tpvalue\na\tb\t2\nb\tc\t3\n", {}, PATH),
        ("#bait,prey,year\na,b,2001\nb,c,2002\n", {}, PATH),
        ("# my small graph\na b 2\nb c 3\n", {}, WEIGHTED),
        ("# who with\na b\nb c\n", {"header": True}, PATH),
        ("# Fields:\n# id,bait,prey\n#\n1,a,b\n2,b,c\n", {}, PATH),
        ("# a,b,c\n0,2,0\n2,0,3\n0,3,0\n", {}, WEIGHTED),
        ("_c0,_c1\na,b\nb,c\n", {}, PATH),
        ("V1,V2\nv7,v8\n", {}, {("v7", "v8"): None}),
        ("a::b::2\nb::c::3\n", {"delimiter": "::"}, WEIGHTED),
        ("x\ty\tScore\na\tb\t-\nb\tc\t3\n", {"columns": ["x", "y"]}, PATH),
        ('x\ty\tnote\na\tb\t"so\nb\tc\n', {"columns": ["x", "y"]}, PATH),
        ("from,to,sign\na,b,1\nb,c,1\na,c,-1\n", {"negative": "drop"}, PATH),
        ("% a remark\n# a\nb 2\n# b\nc 3\n", {}, WEIGHTED),
        ("*Vertices 3\n0 a\n1 b\n2 c\n*Arcs\n0 1 [1-3]\n1 2 [2]\n*Hierarchy h\n(1 2)\n", {}, PATH),
        ("*Vertices 3\n1 a\n2 c\n3 b\n*Bipartite 3\n1 3\n2 3\n", {"two_mode": True}, PATH),
        ("DL\nlabels embedded\nformat edgelist1\nn 3\ndata:\na b\nb c\n!\n", {}, PATH),
        ("dl n=3 format=el1\nlabels:\na,b,c\ndata:\na b\nb c\n", {}, PATH),
        ("dl n=3 format=nodelist1b\nlabels:\na,b,c\ndata:\n1 2\n1 3\n0\n", {}, PATH),
        ("dl n=2\nlabels:\nAnn Lee\nBob\ndata:\n. 1\n1 .\n", {}, {("Ann Lee", "Bob"): None}),
        ("V1,V2\na,vera\nvera,c\n", {}, {("a", "vera"): None, ("c", "vera"): None}),
        (",,Looks\nVertex 1,Vertex 2,Color,Shape\na,b\nb,c\n", {}, PATH),
        ("_id,name,_start,_end\n1,x,,\n2,y,,\n,,a,b\n,,b,c\n", {"columns": ["_start", "_end"]}, PATH),
        ("x,y\na,b\nb,c,,a note\n", {"columns": ["x", "y"]}, PATH),
        ("x,y,longitude\na,b,2\nb,c,-3\n", {"columns": ["x", "y"]}, PATH),
        ("source,target,target_age\na,b,2\nb,c,3\n", {}, PATH),
        ("from,to\n1e+05,7\n100000,8\n", {}, {("100000", "7"): None, ("100000", "8"): None}),
        ("# a\nb 2\n# b\nc 3\n", {}, WEIGHTED),
        ("# remarks may come first\n# a\nb\n# b\nc\n", {}, PATH),
        ("# 2020\n1 2\n# 2021\n2 3\n", {}, {("1", "2"): None, ("2", "3"): None}),
        ("# first\n1 2\n# second\n2 3\n", {}, {("1", "2"): None, ("2", "3"): None}),
        (
            "% x\n*Partition p\n*Vertices 3\n1\n1\n2\n*Vertices 3\n1 a\n2 b\n3 c\n*Edges\n1 2\n2 3\n",
            {},
            PATH,
        ),
        ('*Vertices\n#id name flow\n0 "a" .2\n9 "c" .3\n4 "b" .5\n*Edges\n0 4 2\n4 9 3\n', {}, WEIGHTED),
        ("*Vertices 3\n1 a\n2 b\n3 c\n*Arcs\n1: 1 2 2\n2: 2 3 3\n", {}, WEIGHTED),
        ("DL\nN=3\nFORMAT = EDGELIST1\nLABELS EMBEDDED\nDATA:\na b 2\nb c 3\n", {}, WEIGHTED),
        ("dl n = 3, format = nodelist1\nlabels:\na,b,c\ndata:\n2 1 3\n", {}, PATH),
        ('dl n=3\nlabels:\n"a"\n"b"\n"c"\ndata:\n0 2 0 2\n0 3 0 3 0\n', {}, WEIGHTED),
        ("dl n=3 labels embedded\ndata:\nc b a\na 0 2 0\nb 3 0 2\nc 0 3 0\n", {}, WEIGHTED),
        ("dl n=3 format=lowerhalf diagonal=absent\nlabels:\na b c\ndata:\n2\n0 3\n", {}, WEIGHTED),
        ("dl nr=2, nc=1\nrow labels:\na c\ncolumn labels:\nb\ndata:\n2\n3\n", {}, WEIGHTED),
        ("dl nr=2 nc=1 format=edgelist2\nlabels embedded:\ndata:\na b\nc b\n", {}, PATH),
        (
            "DL\nN=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\na\nb\nc\nCOLUMN LABELS:\na\nb\nc\n"
            'LEVEL LABELS:\n"Sheet 1"\nDATA:\n0 1 0\n1 0 1\n0 1 0\n',
            {},
            PATH,
        ),
    ],
)
def test_read_rightly(tmp_path, text, options, expected):
    assert links(read(tmp_path, text, **options)[0]) == expected


def test_a_fact_about_a_node_does_not_weigh_its_links(tmp_path):
    text = "u,v,version\n" + "".join(f"{u},{v},{v % 7}\n" for u in range(3) for v in range(10, 14))
    for graph, notice in (read(tmp_path, text), noticed(ib.as_graph, pd.read_csv(io.StringIO(text)))):
        assert graph.weights is None and "left out the column 'version'" in notice
    assert read(tmp_path, text, weight_column="version")[0].weights is not None


@pytest.mark.parametrize(
    "text",
    [
        "*Network one\n*Vertices 2\n*Arcs\n1 2\n*Network two\n*Vertices 3\n1 a\n2 b\n3 c\n*Edges\n1 2\n2 3\n",
        "dl n=3 nm=2 format=el1\nlabels:\na,b,c\nmatrix labels:\none,two\ndata:\n1 3\n!\n1 2\n2 3\n",
        "dl n=3 nm=2\nlabels:\na,b,c\nlevel labels:\none\ntwo\ndata:\n0 0 1 0 0 0 1 0 0\n0 1 0 1 0 1 0 1 0\n",
    ],
)
def test_one_network_of_several_is_chosen_as_a_sheet_is(tmp_path, text):
    with pytest.raises(ib.InputError, match=r"set sheet to one of 1 \('one'\), 2 \('two'\)"):
        read(tmp_path, text)
    assert links(read(tmp_path, text, sheet=2)[0]) == links(read(tmp_path, text, sheet="two")[0]) == PATH


def test_lgl_is_known_though_its_first_node_has_many_neighbours(tmp_path):
    text = "# hub\n" + "".join(f"node{at} 2\n" for at in range(9000)) + "# node1\nnode2 3\n"
    assert links(read(tmp_path, text)[0])["node1", "node2"] == 3


def test_lgl_as_igraph_writes_it(tmp_path):
    network = igraph.Graph.Famous("Zachary")
    network.vs["name"], network.es["weight"] = [f"n{at}" for at in range(34)], range(1, 79)
    network.write_lgl(str(tmp_path / "g.txt"))
    assert links(ib.read_graph(tmp_path / "g.txt")) == links(ib.as_graph(network))


@pytest.mark.parametrize(
    "text, cause",
    [
        ("# a remark\n/* and\nanother */\n// one more\ndigraph g {\na -> b;\n}\n", "DOT"),
        ("# cline\n(mclheader\nmcltype matrix\n)\n", "MCL"),
        ("# 1\n2 5\n# 2\n3 5\n", "set format to 'lgl'"),
        ("# a\nb 0.5\nc 1.5\n", "set format to 'lgl'"),
        ("1 Ann\n2 Bob\n#\n1 2\n", "Trivial Graph Format"),
        ("*Node data\nID\na\n*Tie data\nfrom to\na b\n", "VNA"),
        (
            "Id,Label,modularity_class\n" + "".join(f"{at},n{at},{at % 2}\n" for at in range(8)),
            "table of nodes",
        ),
        ("dl n=2 nm=2 format=el1\ndata:\n1 2\n", "2 networks"),
        ("dl n=2\ndata:\n0 1\n1\n", "promises 4 cells"),
        ("dl n=2 format=el1\ndata:\n1 2\n1 3\n", "line 4: '3'"),
    ],
)
def test_refused_by_name(tmp_path, text, cause):
    with pytest.raises(ib.InputError, match=cause):
        read(tmp_path, text)


def test_the_collected_exports(test_data, capsys, monkeypatch):
    folder = test_data / "faults" / "second"
    refusals = {"d3-row-positions": "row numbers", "dot-after-comment": "DOT"}
    for name, case in json.loads((folder / "cases.json").read_text()).items():
        monkeypatch.chdir(folder / name)
        is_score = case["arguments"][0] == "score"
        with contextlib.suppress(SystemExit):
            main(case["arguments"] + ([] if is_score else ["--method", "leiden"]))
        output, errors = capsys.readouterr()
        if name in refusals:
            assert not output and refusals[name] in errors, name
        elif is_score:
            assert "ecs\t1.000000" in output and "nodes\t8" in output, name
        else:
            assert "Read 8 nodes, 13 links" in errors, (name, errors)
            assert ("unweighted" in errors) == (name not in ("lgl-weighted", "pajek-partition-first")), name
