"""What this field's tools write for partitions, read by `read_truth` and as either file of `score`."""

import warnings

import networkx as nx
import pandas as pd
import pytest
from graph_files import noticed, read, saved

import ierw_bench as ib
from ierw_bench.cli.score import score

IDS, NAMES = list("123456"), ["Ann", "Bob", "Cy", "Di", "Ed", "Flo"]
HALVES, OVERLAP = [[0, 1, 2], [3, 4, 5]], [[0, 1, 2], [2, 3, 4, 5]]


def groups(truth):
    return sorted(truth.nodes[truth.groups == group].tolist() for group in set(truth.groups.tolist()))


def table(header, pattern, order=(4, 0, 3, 1, 5, 2)):
    """`row` counts from 0 and `line` from 1; `g` is the group, and `h` the other one."""
    lines = [
        pattern.format(
            id=IDS[at], name=NAMES[at], g=at // 3, h=1 - at // 3, row=row, line=row + 1, odd=at % 2
        )
        for row, at in enumerate(order)
    ]
    return "".join(f"{line}\n" for line in [header, *lines] if line)


def scored(capsys, truth, found, **flags):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ib.IerwWarning)
        score(str(truth), str(found), **flags)
    lines = dict(line.split("\t") for line in capsys.readouterr().out.splitlines())
    return float(lines["ecs"]), int(lines["nodes"])


def check_everywhere(capsys, path, nodes, **options):
    truth, notice = noticed(ib.read_truth, path, nx.path_graph(nodes), **options)
    assert groups(truth) == HALVES
    plain = saved(path.parent, "".join(f"{node} {at // 3}\n" for at, node in enumerate(nodes)), "plain.txt")
    settings = [
        f"{name}={','.join(value) if name == 'columns' else value}" for name, value in options.items()
    ]
    assert scored(capsys, path, plain, truth_settings=settings) == (1, 6)
    assert scored(capsys, plain, path, found_settings=settings) == (1, 6)
    return notice


FILES = {
    "pandas series": (table(",0", "{name},{g}"), [NAMES]),
    "pandas index": (table(",odd,group", "{name},{odd},{g}"), [NAMES]),
    "pandas index of ids": (table(",odd,group", "{id},{odd},{g}"), [IDS]),
    "pandas row numbers": (table(",who,club", "{row},{name},{g}"), [NAMES]),
    "pandas twice": (table("Unnamed: 0,who,club", "{row},{name},{g}"), [NAMES]),
    "R csv": (table('"","x"', '"{name}",{g}'), [NAMES]),
    "R vector": (table('"x"', '"{name}" {g}'), [NAMES]),
    "R row names": (table('"odd" "group"', '"{name}" {odd} {g}'), [NAMES]),
    "R row numbers": (table('"node" "group"', '"{line}" "{name}" {g}'), [NAMES]),
    "R filtered rows": (table('"node"\t"group"', '"{line}0"\t"{name}"\t{g}'), [NAMES]),
    "Gephi": (table("Id,Label,timeset,club", "{id},{name},,{g}"), [IDS, NAMES]),
    "Gephi without labels": (table("Id,Label,timeset,club", "{id},,,{g}"), [IDS]),
    "Cytoscape": (
        table(
            '"SUID","__mclCluster","name","selected","shared name"', '"6{id}","{g}","{name}","false","{name}"'
        ),
        [NAMES],
    ),
    "Netzschleuder": (
        table("# index, name, club, _pos", '{id},{name},{g},"array([{id}., 1.])"'),
        [IDS, NAMES],
    ),
    "ABCD": (table("", "{id}\t[{g}]"), [IDS]),
    "clu": (table("# v2.8\n# module level 1\n# node_id module flow", "{id} {g} 0.1"), [IDS]),
    "clu of states": (table("# state_id module flow node_id", "{row} {g} 0.1 {id}"), [IDS]),
    "tree": (table("# path flow name node_id", '{g}:{odd}:{line} 0.1 "{name}" {id}'), [IDS, NAMES]),
    "Pajek": (table("*Vertices 6", "{g}", range(6)), [IDS]),
    "METIS": (table("", "{g}", range(6)), [IDS]),
    "headed column": (table("community", "c{g}", range(6)), [IDS]),
    "STRING": (
        table("#method\tcluster number\tcolor\tprotein name\tabout", "MCL\t{g}\tc{g}\t{name}\tno {id}"),
        [NAMES],
    ),
    "STRING in quotes": (table('"#method","cluster number","protein name"', '"MCL","{g}","{name}"'), [NAMES]),
    "hash header": (table("#who,club", "{name},c{g}"), [NAMES]),
    "hash header in blanks": (table("# made today\n#club node", "c{g} {id}"), [IDS]),
    "hash header after a blank": (table("# gene,share,module", "{name},0.{id},c{g}"), [NAMES]),
    "printf": (table("", "{id}.000000 {g}.000000"), [IDS]),
    "CDlib": ('{"communities": [[4, 5, 6], [1, 2, 3]], "algorithm": "x"}', [IDS]),
    "printed": ("Community 1: Flo, Di, Ed\nCommunity 2 (3 nodes): Ann Cy Bob\n", [NAMES]),
    "MATLAB": (table("", "   {id}.0000000e+00   {g}.0000000e+00"), [IDS]),
    "MCL": (
        "# cline\n(mclheader\ndimensions 7x2\n)\n(mclmatrix\nbegin\n0 4 5\n 6 $\n1 1 2 3 $\n)\n",
        [IDS],
    ),
    "OSLOM": ("#module 0 size: 3 bs: 1e-05\r4 5 6 \r#module 1 size: 3 bs: 0.1\n1 2 3 \n", [IDS]),
    "groups": ("Flo Di Ed\nAnn Cy Bob\n", [NAMES]),
    "named groups": ("red Flo Di Ed\nblue Ann Cy Bob\n", [NAMES]),
}


@pytest.mark.parametrize("text, namings", FILES.values(), ids=FILES)
def test_tools_files(tmp_path, capsys, text, namings):
    for nodes in namings:
        check_everywhere(capsys, saved(tmp_path, text), nodes)


def test_every_file_that_infomap_writes(tmp_path, capsys):
    from infomap import Infomap

    run = Infomap(silent=True)
    for node, name in enumerate(NAMES, 1):
        run.add_node(node, name)
    run.add_links([(u + 1, v + 1) for u, v in nx.barbell_graph(3, 0).edges])
    run.run()
    for suffix in ("clu", "tree", "ftree", "csv", "json"):
        path = tmp_path / f"out.{suffix}"
        getattr(run, f"write_{suffix.replace('ftree', 'flow_tree')}")(str(path))
        for nodes in [IDS] if suffix == "clu" else [IDS, NAMES]:
            check_everywhere(capsys, path, nodes)
        assert scored(capsys, saved(tmp_path, "0\n0\n0\n1\n1\n1\n"), path) == (1, 6)


@pytest.mark.parametrize(
    "text, cause, options",
    [
        (table("name,red,blue", "{name},{g},{h}"), "layout to 'wide'", {"layout": "wide"}),
        (table("node,0,1", "{name},{g},{h}"), "layout to 'wide'", {"layout": "wide"}),
        (table("node,community,odd", "{name},{id},c{g}"), "set columns", {"columns": ["node", "odd"]}),
        (table(",red,blue", "{name},{g}.0,{h}.0"), "layout to 'wide'", {"layout": "wide"}),
        (table("", "{name} {g} {h}"), "layout to 'wide'", {"layout": "wide"}),
        (table("name,odd,club", "{name},{odd},c{g}"), "set columns", {"columns": ["name", "club"]}),
        (
            table("# index, name, odd, club", "{id},{name},{odd},c{g}"),
            "set columns",
            {"columns": ["name", "club"]},
        ),
        (table("", "{name} {g} 0.5"), "set columns", {"columns": ["1", "2"]}),
        (table("", "c{g} {name}"), "set columns to 2 and 1", {"columns": ["2", "1"]}),
        (table("", "{g}", range(6)), "layout to 'column'", {"layout": "column"}),
        (table("0", "{g}", range(6)), "set header", {"layout": "column", "header": True}),
    ],
)
def test_the_advice_of_a_refusal_works(tmp_path, capsys, text, cause, options):
    path = saved(tmp_path, text, "odd.txt")
    with pytest.raises(ib.InputError, match=cause):
        ib.read_truth(path, nx.path_graph(NAMES))
    check_everywhere(capsys, path, NAMES, **options)
    with pytest.raises(ib.InputError, match=rf"odd\.txt: .*{cause}.*--found-set"):
        scored(capsys, tmp_path / "plain.txt", path)
    with pytest.raises(ib.InputError, match=rf"odd\.txt: .*{cause}.*--truth-set"):
        scored(capsys, path, tmp_path / "plain.txt")


@pytest.mark.parametrize("header, options", [("Id,Label", {"columns": [1, 2]}), ("", {"layout": "rows"})])
def test_a_column_that_differs_on_every_row_is_not_the_groups(tmp_path, header, options):
    path, graph = saved(tmp_path, table(header, "{id},{name}")), nx.path_graph(IDS)
    with pytest.raises(ib.InputError, match="differs on every row"):
        ib.read_truth(path, graph)
    assert len(groups(noticed(ib.read_truth, path, graph, **options)[0])) == 6


def test_a_method_may_put_every_node_alone(tmp_path):
    path = saved(tmp_path, table("node,community,confidence", "{name},{id},1.0"))
    assert len(groups(ib.read_truth(path, nx.path_graph(NAMES)))) == 6


def test_every_column_left_out_is_named(tmp_path):
    path = saved(tmp_path, table("Id,Label,odd,group,truth", "{id},{name},{odd},{g},{odd}"))
    assert "did not use 'Label', 'odd', 'truth'" in noticed(ib.read_truth, path, nx.path_graph(IDS))[1]


@pytest.mark.parametrize(
    "pattern, cells",
    [
        *((f"{{}}{gap}{{}}", ("[2]", "[2, 3]", "[3]")) for gap in "\t ,"),
        ('{},"{}"', ("['a b']", "['a b', 'c, d']", "['c, d']")),
        ('{},"{}"', ("2", "c(2, 3)", "3")),
        ("{},{}", ("[2]", "[2 3]", "[3]")),
        ("{},{}", ("a", "a|b", "b")),
    ],
)
def test_lists_in_cells(tmp_path, pattern, cells):
    text = "".join(
        pattern.format(node, cells[at]) + "\n" for node, at in zip(IDS, [0, 0, 1, 2, 2, 2], strict=True)
    )
    assert groups(noticed(ib.read_truth, saved(tmp_path, text), nx.path_graph(IDS))[0]) == OVERLAP


def test_bins_are_not_lists(tmp_path):
    text = "".join(f'{node},"{"(9,20]" if at > 2 else "[0,9]"}"\n' for at, node in enumerate(IDS))
    assert groups(ib.read_truth(saved(tmp_path, text), nx.path_graph(IDS))) == HALVES


LISTS = [["x"], ["x"], ["x", "y"], ["y"], ["y"], ["y"]]


def test_parquet_keeps_its_index_and_lists(tmp_path):
    for nodes in (NAMES, range(1, 7), range(6)):
        pd.DataFrame({"club": LISTS}, index=nodes).to_parquet(tmp_path / "t.parquet")
        assert groups(noticed(ib.read_truth, tmp_path / "t.parquet", nx.path_graph(nodes))[0]) == OVERLAP


def graphml(declared, value):
    nodes = "".join(f'<node id="{at}">{value(each)}</node>' for at, each in enumerate(LISTS))
    key = f'<key id="g" for="node" attr.name="g" {declared}/>'
    return f'<graphml>{key}<graph>{nodes}<edge source="0" target="1"/></graph></graphml>'


def gexf(value):
    nodes = "".join(
        f'<node id="{at}"><attvalues><attvalue for="0" value="{value(each)}"/></attvalues></node>'
        for at, each in enumerate(LISTS)
    )
    key = '<attributes class="node"><attribute id="0" title="g" type="liststring"/></attributes>'
    return (
        f'<gexf><graph>{key}<nodes>{nodes}</nodes><edges><edge source="0" target="1"/></edges></graph></gexf>'
    )


def gml():
    network = nx.path_graph(6)
    nx.set_node_attributes(network, dict(enumerate(LISTS)), "g")
    return "\n".join(nx.generate_gml(network))


@pytest.mark.parametrize(
    "text",
    [
        gml(),
        graphml('attr.type="string"', lambda each: f'<data key="g">{each}</data>'),
        graphml('attr.type="string"', lambda each: "".join(f'<data key="g">{one}</data>' for one in each)),
        graphml('attr.type="vector_string"', lambda each: f'<data key="g">{", ".join(each)}</data>'),
        gexf("|".join),
        gexf(lambda each: f"[{', '.join(each)}]"),
    ],
    ids=["gml", "as text", "repeated", "graph-tool", "gexf 1.2", "gexf 1.3"],
)
def test_list_valued_attributes(tmp_path, text):
    assert groups(noticed(ib.attribute_truth, read(tmp_path, text)[0], "g")[0]) == OVERLAP


def test_a_repeated_weight_is_refused(tmp_path):
    with pytest.raises(ib.InputError, match=r"weight|number"):
        read(tmp_path, "graph [ edge [ source 0 target 1 weight 2 weight 3 ] ]")


def test_cytoscape_s_nodes_go_by_name(tmp_path):
    network = nx.path_graph([61, 62, 63])
    for node, name in zip(network, NAMES, strict=False):
        network.nodes[node].update(SUID=node, name=name)
    assert list(read(tmp_path, "\n".join(nx.generate_graphml(network)))[0].nodes) == NAMES[:3]


def test_pajek_s_partition_follows_the_vertices_numbers(tmp_path):
    vertices = table("*Vertices 6", '{id} "{name}"', range(6))
    graph, _ = read(tmp_path, vertices + "*Edges\n1 2\n")
    assert groups(noticed(ib.read_truth, saved(tmp_path, FILES["Pajek"][0]), graph)[0]) == HALVES


def test_score_takes_two_columns_or_an_attribute(tmp_path, capsys):
    column = saved(tmp_path, FILES["METIS"][0], "a.part")
    assert scored(capsys, column, saved(tmp_path, FILES["Pajek"][0], "b.clu")) == (1, 6)
    network = nx.path_graph(6)
    nx.set_node_attributes(network, {at: at // 3 for at in network}, "g")
    nx.write_gml(network, tmp_path / "g.gml")
    assert scored(capsys, column, tmp_path / "g.gml", found_attribute="g") == (1, 6)
    with pytest.raises(ib.InputError, match=r"g\.gml: .*--found-attribute"):
        scored(capsys, column, tmp_path / "g.gml")


def test_netzschleuder_s_links_go_by_index_even_where_names_are_numbers(tmp_path):
    rows = zip(IDS, "142536", "aaabbb", strict=True)
    path = saved(tmp_path, "# index, name, club\n" + "\n".join(map(",".join, rows)))
    assert groups(noticed(ib.read_truth, path, nx.path_graph(IDS))[0]) == HALVES


def test_pandas_default_header_is_not_taken_for_an_overlap(tmp_path):
    path = saved(tmp_path, table("0,1", "{row},{g}", range(6)))
    with pytest.raises(ib.InputError, match="set header"):
        ib.read_truth(path, nx.path_graph(6))
    assert groups(ib.read_truth(path, nx.path_graph(6), header=True)) == HALVES


def test_several_numbers_in_a_cell_under_a_header(tmp_path):
    path = saved(tmp_path, "node\tcommunity\n1\t1\n2\t1\n3\t1 2\n4\t2\n5\t2\n6\t2\n")
    assert groups(noticed(ib.read_truth, path, nx.path_graph(IDS))[0]) == OVERLAP


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("[1, 2, 3]\n[4, 5, 6]\n", IDS),
        ("{'Ann', 'Bob', 'Cy'},\n{'Di', 'Ed', 'Flo'}\n", NAMES),
        ("community,members\n0,1 2 3\n1,4 5 6\n", IDS),
        ("community,members\n0,1,2,3\n1,4,5,6\n", IDS),
        ("community,members\n0,[1, 2, 3]\n1,[4, 5, 6]\n", IDS),
        ("community members\n0 1 2 3\n1 4 5 6\n", IDS),
        ("cluster,nodes\nx,Ann;Bob;Cy\ny,Di;Ed;Flo\n", NAMES),
        ('Community,Size,Members\n1,3,"Ann, Bob, Cy"\n2,3,"Di, Ed, Flo"\n', NAMES),
        (",community,members\n0,7,\"['Ann', 'Bob', 'Cy']\"\n1,9,\"['Di', 'Ed', 'Flo']\"\n", NAMES),
    ],
)
def test_a_list_of_members_for_each_group(tmp_path, capsys, text, nodes):
    check_everywhere(capsys, saved(tmp_path, text), nodes)


def test_lists_of_labels_are_not_taken_for_groups(tmp_path):
    with pytest.raises(ib.InputError, match="set layout to 'groups'"):
        ib.read_truth(saved(tmp_path, "[1]\n[1]\n[1,2]\n[2]\n[2]\n[2]\n"), nx.path_graph(IDS))


@pytest.mark.parametrize(
    "text, cause",
    [
        (table("name,class,club", "{name},all,c{g}"), "all nodes are in one group"),
        (table("name,class,club", "{name},k{id},c{g}") + "x,k1,c0\ny,k2,c1\n", "no two nodes share a group"),
    ],
)
def test_groups_that_say_nothing_are_refused_beside_other_columns(tmp_path, text, cause):
    path, graph = saved(tmp_path, text), nx.path_graph(NAMES)
    with pytest.raises(ib.InputError, match=f"{cause}; set columns"):
        ib.read_truth(path, graph)
    path.write_text(text + ",,,a note\n")
    assert groups(noticed(ib.read_truth, path, graph, columns=["name", "club"])[0]) == HALVES


def test_infomap_s_ids_are_not_matched_to_labels_that_are_numbers_too(tmp_path, capsys):
    labels = dict(zip(IDS, "142536", strict=True))
    clu = saved(tmp_path, FILES["clu"][0], "k.clu")
    rows = "".join(f'{int(node) // 4 + 1}:{node} 0.1 "{label}" {node}\n' for node, label in labels.items())
    tree, column = saved(tmp_path, rows, "k.tree"), saved(tmp_path, FILES["Pajek"][0], "pajek.clu")
    for other in (clu, column):
        assert scored(capsys, tree, other) == scored(capsys, other, tree) == (1, 6)
    vertices = "".join(f"{node} {label}\n" for node, label in labels.items())
    graph, _ = read(tmp_path, f"*Vertices 6\n{vertices}*Edges\n1 2\n")
    gephi = "Id,Label,club\n" + "".join(
        f"{node},{label},{int(node) // 4}\n" for node, label in labels.items()
    )
    for path in (clu, tree, saved(tmp_path, gephi, "nodes.csv")):
        assert groups(noticed(ib.read_truth, path, graph)[0]) == HALVES


def test_a_table_whose_nodes_go_by_row_is_told_to_number_them(tmp_path):
    with pytest.raises(ib.InputError, match="add a column 'id' of row numbers, from 0"):
        ib.read_truth(saved(tmp_path, table("name,class", "{name},{g}", range(6))), nx.path_graph(6))
    path = saved(tmp_path, table("id,name,class", "{row},{name},{g}", range(6)))
    assert groups(noticed(ib.read_truth, path, nx.path_graph(6))[0]) == HALVES


def test_score_takes_a_cover_on_either_side(tmp_path, capsys):
    known, cover = [{1, 2, 3}, {4, 5, 6, 7}], [{1, 2, 3}, {3, 4, 5, 6}]
    truth = saved(tmp_path, "1 2 3\n4 5 6 7\n", "truth.txt")
    oslom = saved(tmp_path, "#module 0 size: 3 bs: 0.1\n1 2 3\n#module 1 size: 4 bs: 0.1\n3 4 5 6\n", "tp")
    ours = saved(
        tmp_path, "node,community,communities\n1,0,0\n2,0,0\n3,1,1;0\n4,1,1\n5,1,1\n6,1,1\n7,,\n", "a.csv"
    )
    for path in (oslom, ours):
        for files, sets in (((truth, path), (known, cover)), ((path, truth), (cover, known))):
            with warnings.catch_warnings(action="ignore"):
                score(*map(str, files))
                expected = ib.score_cover(*sets)
            lines = dict(line.split("\t") for line in capsys.readouterr().out.splitlines())
            printed = [float(lines[name]) for name in ("onmi", "omega", "cover_f1", "ecs")]
            assert printed == pytest.approx(expected, abs=1e-6) and lines["ari"] == ""


def test_bare_ids_are_matched_to_one_side_of_a_saved_result(tmp_path, capsys):
    rows = table("node,community,side", "person:{id},{g},0") + "event:1,1,1\nevent:2,0,1\n"
    known = saved(tmp_path, table("person_id,club", "{id},{g}"), "known.csv")
    assert scored(capsys, known, saved(tmp_path, rows)) == (1, 6)


def test_further_scores_leave_the_five_lines_alone(tmp_path, capsys):
    files = (
        str(saved(tmp_path, FILES["groups"][0])),
        str(saved(tmp_path, table("", "{name} {odd}"), "odd.txt")),
    )
    score(*files)
    output, summary = capsys.readouterr()
    assert len(output.splitlines()) == 5 and "accuracy 0.6667" in summary
    score(*files, every_score=True)
    assert capsys.readouterr().out.endswith("accuracy\t0.666667\nf1\t0.666667\n")
