"""What a column's name means, what the field's tools write, and that the advice of refusals works."""

import io
import re
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from graph_files import links, noticed, read

import ierw_bench as ib

PAIRS = [("a", "b"), ("a", "c"), ("b", "c"), ("c", "d")]
WEIGHTED = dict(zip(PAIRS, (0.5, 2, 3, 4), strict=True))
PLAIN = dict.fromkeys(PAIRS)


def table(header, row):
    rows = (row.format(u=u, v=v, w=w, at=at, n=at + 1) for at, ((u, v), w) in enumerate(WEIGHTED.items()))
    return "\n".join([header, *rows]) + "\n"


def in_every_container(tmp_path, text, **options):
    frame = pd.read_csv(io.StringIO(text))
    yield read(tmp_path, text, **options)
    yield noticed(ib.as_graph, frame, **options)
    yield read(tmp_path, frame.to_parquet(), "graph.parquet", **options)


@pytest.mark.parametrize(
    "name, kind",
    [
        *((name, "distances") for name in ("distance", "Dist_km", "edgeLength", "travel_time", "COST")),
        *((name, "strengths") for name in ("calls", "combined_score", "stringdb::score", "sentiment")),
        *((name, None) for name in ("p", "p-value", "adj.P.Val", "padj", "FDR", "qvalue", "evalue", "rank")),
        *((name, None) for name in ("timestamp", "created_at", "edge_id", "SUID", "Unnamed: 0")),
        *((name, None) for name in ("-log10(p)", "inverse_distance")),
    ],
)
def test_a_name_counts(tmp_path, name, kind):
    for graph, notice in in_every_container(tmp_path, table(f"from,to,{name}", "{u},{v},{w}")):
        assert (links(graph), graph.weight_kind) == (WEIGHTED if kind else PLAIN, kind or "strengths")
        assert name in notice or name == "combined_score"


def test_options_outrank_a_name(tmp_path):
    text = table("from,to,distance,pvalue", "{u},{v},9,{w}")
    for graph, _ in in_every_container(tmp_path, text, weight_column="pvalue"):
        assert (links(graph), graph.weight_kind) == (WEIGHTED, "distances")
    for graph, notice in in_every_container(tmp_path, text, weights="strengths"):
        assert (set(graph.weights), graph.weight_kind) == ({9}, "strengths") and "'pvalue'" in notice


def test_a_link_attribute_named_length_is_a_distance(tmp_path):
    network = nx.Graph((*pair, {"length": weight}) for pair, weight in WEIGHTED.items())
    for graph, _ in (noticed(ib.as_graph, network), read(tmp_path, "\n".join(nx.generate_graphml(network)))):
        assert (links(graph), graph.weight_kind) == (WEIGHTED, "distances")


@pytest.mark.parametrize(
    "header, row, left_out",
    [
        (",boss,clerk,weight", "{at},{u},{v},{w}", []),
        ('"","V1","V2","V3"', '"{n}","{u}","{v}",{w}', []),
        ("X,boss,clerk,calls", "{n}7,{u},{v},{w}", ["X"]),
        ("Source,Target,Type,Id,Label,timeset,Weight", "{u},{v},Undirected,{at},,,{w}", ["Id", "timeset"]),
        ("protein1,protein2,fusion,coexpression,combined_score", "{u},{v},0,{n},{w}", ["fusion"]),
        ("#node1,node2,node1_string_id,homology,combined_score", "{u},{v},9606.{u},0,{w}", ["homology"]),
        ("SUID,EdgeBetweenness,interaction,name,weight", "9{n},8,pp,{u} (pp) {v},{w}", ["EdgeBetweenness"]),
        ("interaction,shared name,score", "interacts with,{u} (interacts with) {v},{w}", ["interaction"]),
        ("# source, target, weight, layer", "{u},{v},{w},1", ["layer"]),
    ],
)
def test_tables_of_other_tools(tmp_path, header, row, left_out):
    for graph, notice in in_every_container(tmp_path, table(header, row)):
        assert links(graph) == WEIGHTED
        assert "left out" in notice and all(name in notice for name in left_out)


@pytest.mark.parametrize(
    "header, row",
    [
        ("protein1 protein2 combined_score", "{u} {v} {w}\n{v} {u} {w}"),
        ("#node1\tnode2\tnode1_id\tnode2_id\tcombined_score", "{u}\t{v}\t1{n}\t2{n}\t{w}"),
        ('"V1" "V2" "V3"', '"{n}" "{u}" "{v}" {w}'),
        ('"from"\t"to"\t"weight"', '"{n}3"\t"{u}"\t"{v}"\t{w}'),
        ("# source target [weight]", "{u} {v} {w}"),
    ],
)
def test_text_of_other_tools(tmp_path, header, row):
    assert links(read(tmp_path, table(header, row))[0]) == WEIGHTED


def test_an_index_that_holds_the_ends(tmp_path):
    frame = pd.DataFrame({"weight": WEIGHTED}).rename_axis(["source", "target"])
    assert links(ib.as_graph(frame)) == links(read(tmp_path, frame.to_parquet())[0]) == WEIGHTED


def test_weights_that_begin_far_down(tmp_path):
    graph, notice = read(tmp_path, "".join(f"{at} {at + 1}\n" for at in range(900)) + "0 9 2.5\n")
    assert links(graph)["0", "9"] == 2.5 and "900 links without one" in notice


def test_a_commented_header_may_name_weights_that_are_not_there(tmp_path):
    assert links(read(tmp_path, table("# source target [weight]", "{u} {v}"))[0]) == PLAIN


def test_cytoscape_names_may_hold_brackets(tmp_path):
    text = "SUID,interaction,name\n1,pp,Ann (x) Lee (pp) (R)-z\n2,pd,(R)-z (pd) Bob (y)\n"
    for graph, _ in in_every_container(tmp_path, text):
        assert graph.nodes == ("Ann (x) Lee", "(R)-z", "Bob (y)")


def test_a_title_above_a_wide_table(tmp_path):
    text = "Class 4, in spring\n\nName,Friend1,Friend2\na,b,c\nb,c\nc,d\n"
    assert links(read(tmp_path, text, format="wide")[0]) == PLAIN


def test_sif(tmp_path):
    for text, lone in (("a pp b c\nb pd c\nc pp d\ne\n", "e"), ("a\tis in\tb\tc\nc\tpp\tb\td\nf g\n", "f g")):
        graph, notice = read(tmp_path, text, "net.sif")
        assert (links(graph), graph.nodes[-1]) == (PLAIN, lone) and "types" in notice


def test_netzschleuder_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "net.csv.zip", "w") as archive:
        archive.writestr("gprops.csv", "# prop_name, value\nname,net\n")
        archive.writestr("edges.csv", "# source, target, weight\n0,2,4\n2,3,1\n")
        archive.writestr("nodes.csv", '# index, club, _pos\n0,x,"array([1, 2])"\n1,x,\n2,y,\n3,,\n')
    graph = ib.read_graph(tmp_path / "net.csv.zip")
    assert (graph.nodes, links(graph)) == (tuple("0123"), {("0", "2"): 4, ("2", "3"): 1})
    assert graph.attributes["club"] == ("x", "x", "y", None)


@pytest.mark.parametrize("code", ["", "0", "1", "001", "10", "11", "010 2", "011 3", "100", "101", "111 2"])
@pytest.mark.parametrize("name", ["net.graph", "net.txt"])
def test_metis(tmp_path, code, name):
    network = nx.relabel_nodes(nx.karate_club_graph(), lambda node: node + 1 + (node > 4))
    network.add_nodes_from([6, 36])
    flags, _, count = code.partition(" ")
    has_size, has_own, has_weights = map(int, flags.zfill(3))
    rows = ["% a remark", f"36 78 {code}"]
    for node in range(1, 37):
        cells = [7] * (has_size + has_own * int(count or 1))
        for other, data in network[node].items():
            cells += [other, data["weight"]][: 1 + has_weights]
        rows += [" ".join(map(str, cells)), *["% 1 2"] * (node == 3)]
    graph, _ = read(tmp_path, "\n".join(rows) + "\n", name)
    wanted = nx.relabel_nodes(network, str).edges(data="weight")
    assert links(graph) == {tuple(sorted((u, v))): w if has_weights else None for u, v, w in wanted}
    assert graph.n_nodes == 36


@pytest.mark.parametrize(
    "text, cause",
    [
        ("3 2\n2\n1 3\n", "cut short"),
        ("3 2\n2\n1 3\n1\n", "does not list it"),
        ("2 1\n2\n1\n1\n", "only 2 vertices"),
        ("2 1 1\n2\n1 5\n", "format code"),
        ("2 1\n3\n1\n", "from 1 to 2"),
        ("a b\n", "starts with"),
        ("3000000 1\n2\n1\n", "never named"),
    ],
)
def test_faulty_metis(tmp_path, text, cause):
    with pytest.raises(ib.InputError, match=cause):
        read(tmp_path, text, format="metis")


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 3000000\n*Edges\n1 2\n",
        "%%MatrixMarket matrix coordinate pattern\n3000000 3000000 1\n1 2\n",
    ],
)
def test_a_few_bytes_cannot_declare_millions_of_nodes(tmp_path, text):
    with pytest.raises(ib.InputError, match="never named"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text, left_out",
    [
        ("Name,Friend1,Friend2\na,b,c\nb,c,\nc,d,NA\nd,,\n", ""),
        ("Name,First,Second\na,b,c\nb,c,a\nc,d,\nd,,\n", ""),
        (",Name,Age,Choice 1,Choice 2,Choice 3\n0,a,9,b,c,\n1,b,8,c,,\n2,c,9,d,a,b\n", "'Age'"),
        ("Stamp,Friend1,Name,Friend2\n9:00,b,a,c\n9:01,c,b,\n9:02,d,c,\n", "'Stamp'"),
        ("ID,Friend1,Friend2\n1,2,3.0\n2,3,\n3,4,\n", ""),
    ],
)
def test_wide_tables(tmp_path, text, left_out):
    for refused in (lambda: read(tmp_path, text), lambda: ib.as_graph(pd.read_csv(io.StringIO(text)))):
        with pytest.raises(ib.InputError, match="set format to 'wide'"):
            refused()
    for graph, notice in in_every_container(tmp_path, text, format="wide"):
        letters = [str(name).translate(str.maketrans("1234", "abcd")) for name in graph.nodes]
        assert (letters, graph.edges.tolist()) == (list("abcd"), [[0, 1], [0, 2], [1, 2], [2, 3]])
        assert left_out in notice


def first_advice(message):
    """The first option that a refusal gives a value for, as keywords."""
    name, value, second = re.search(
        r"set (\w+)(?:, perhaps)? to '?([\w.]+)'?(?: and ([0-9]+))?", message
    ).groups()
    return {name: [value, second] if second else value}


@pytest.mark.parametrize(
    "text, options, nodes, edges",
    [
        ("Name,Friend1,Friend2,Friend3\na,b,c,d\nb,a,c,d\n", {}, 4, 5),
        ("a,b,c\nb,c,d\nc,d,a\nd,a,e\n", {}, 5, 7),
        ("1 2 3 4\n2 3\n3 4 5\n4 5\n", {}, 5, 7),
        ("1 2 3 4 5\n2 3\n6\n", {}, 6, 5),
        ("0,a,b\n1,b,c\n2,c,a\n", {}, 3, 3),
        ("a pp b\nb pp c\n", {}, 3, 2),
        ("1 0 1 0\n0 1 1 0\n0 0 1 1\n", {}, 7, 6),
        ("1 0 1\n0 1 1\n0 0 1\n1 1 0\n1 0 0\n", {}, 8, 8),
        ("0.5 0.2 0.1 0.7\n0.3 0 0.1 0.9\n", {}, 6, 7),
        ("ann,1,0,1\nbob,0,1,1\neve,1,1,0\njo,0,0,1\nal,1,0,0\n", {}, 8, 8),
        ("id,ball,fair\n11,1,0\n12,1,1\n13,0,1\n", {}, 5, 4),
        (",ball,fair,gala\nann,2,0,3\nbob,4,5,0\n", {}, 5, 4),
        (",0,1,2\n0,1,0,1\n1,0,1,1\n2,1,1,0\n3,0,0,1\n4,1,0,0\n", {}, 8, 8),
        (",x,y\na,1,0\nb,1,1\nc,0,1\n", {"format": "matrix"}, 5, 4),
        ("a b\nb c\n", {"format": "matrix"}, 3, 2),
        ("a b\nb c\n", {"format": "sif"}, 3, 2),
        ("a b\nb c\n", {"format": "metis"}, 3, 2),
        ("1 2\n2 3\n", {"format": "mtx"}, 3, 2),
        ("4 3\n2 3 4\n1\n1\n1\n", {"format": "adjlist"}, 4, 3),
        ("a b 1\nb c -2\n", {}, 3, 1),
        ("a b 1\nb c heavy\nc d 2\n", {}, 4, 3),
        ("a\tb\t1,250\n", {}, 2, 1),
        (",a,b,c\na,1,-0.5,0\nb,-0.5,1,2\nc,0,2,1\n", {}, 3, 1),
        ("*Vertices 2\n*Edges\n1 2 heavy\n", {}, 2, 1),
    ],
)
def test_following_the_advice_of_a_refusal_works(tmp_path, text, options, nodes, edges):
    with pytest.raises(ib.InputError) as refusal:
        read(tmp_path, text, **options)
    graph, _ = read(tmp_path, text, **options | first_advice(str(refusal.value)))
    assert (graph.n_nodes, graph.n_edges) == (nodes, edges)


@pytest.mark.parametrize(
    "x, nodes, edges",
    [
        (np.ones((4, 4)), 4, 6),
        (np.ones((4, 5)), 9, 20),
        (np.ones((4, 3)), 7, 12),
        (pd.DataFrame(np.ones((5, 3))), 8, 15),
        (pd.DataFrame({"First": list("bca"), "Second": list("cad")}, list("abc")), 4, 4),
    ],
)
def test_following_the_advice_for_an_object_works(x, nodes, edges):
    with pytest.raises(ib.InputError) as refusal:
        ib.as_graph(x)
    graph, _ = noticed(ib.as_graph, x, **first_advice(str(refusal.value)))
    assert (graph.n_nodes, graph.n_edges) == (nodes, edges)


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,heavy,0\nb,1,0,2\nc,0,2,0\n",
        "*Vertices 2\n*Matrix\n0 heavy\n1 0\n",
        "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 heavy\n",
    ],
)
def test_no_option_is_advised_where_none_helps(tmp_path, text):
    with pytest.raises(ib.InputError, match=r"'heavy' is not a number; mend it$"):
        read(tmp_path, text)
