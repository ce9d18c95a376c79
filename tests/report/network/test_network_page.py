"""What the page holds, read without a browser."""

import base64
import gzip
import html
import json
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import ierw_bench as ib
from ierw_bench.cli import main
from ierw_bench.core.partitions import Truth
from ierw_bench.methods.grammar import parse_method
from ierw_bench.methods.pipeline import Pipeline, PipelineResult
from ierw_bench.report import write_graph_report
from ierw_bench.report.figures import drawing
from ierw_bench.report.network import figures as network_figures
from ierw_bench.report.network import script_data

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def figures(page):
    return re.findall(r'id="figure-([\w-]+)"', page.read_text(encoding="utf-8"))


def words(page):
    return html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", "", page.read_text(encoding="utf-8")))


def detected(graph, method, **options):
    steps = []
    found = Pipeline(graph, 0, lambda _, step: steps.append(step)).detect(parse_method(method, options))
    return found, steps


def data(page):
    packed = re.search(r'id="data">([^<]*)', page.read_text(encoding="utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


@pytest.fixture
def _undrawn(monkeypatch):
    """Figures are laid out but not rendered, which is most of their cost."""
    monkeypatch.setattr(drawing.CaptionedFigure, "png", lambda self: b"")


@pytest.mark.usefixtures("_undrawn")
@pytest.mark.filterwarnings("default::ierw_bench.IerwWarning")
def test_the_page_names_its_files_and_their_notices_but_no_folder(tmp_path):
    (folder := tmp_path / "private").mkdir()
    (folder / "links.csv").write_text("source,target\na,b\nb,c\nc,a\nd,e\ne,e\n")
    (folder / "nodes.csv").write_text("node,age\na,1\nb,2\n")
    (folder / "truth.csv").write_text("node,group\na,red\nb,red\nd,blue\n")
    flags = [
        "--nodes",
        folder / "nodes.csv",
        "--truth",
        folder / "truth.csv",
        "--report",
        tmp_path / "g.html",
    ]
    with pytest.raises(SystemExit, match="0"):
        main(list(map(str, ["detect", folder / "links.csv", "--method", "lpa", "--seed", 77, *flags])))
    text = words(tmp_path / "g.html")
    assert "Communities in links.csv" in text and "seed 77" in text
    assert all(f"{name}.csv: " in text for name in ("links", "nodes", "truth"))
    assert "private" not in text + str(data(tmp_path / "g.html"))
    assert "red (100% here, 0% elsewhere)" in text


@pytest.mark.usefixtures("_undrawn")
@pytest.mark.parametrize("kind", ["directed", "two_mode"])
def test_the_modularity_suits_the_kind_of_network(tmp_path, kind):
    arcs = [("a", "x"), ("b", "x"), ("b", "y"), ("c", "y"), ("c", "z"), ("d", "z"), ("a", "y")]
    graph = ib.as_graph(arcs, **{kind: True})
    labels = np.array([name in "cdz" for name in graph.nodes], dtype=int)
    write_graph_report(tmp_path / "g.html", graph, PipelineResult(graph, "lpa", labels, {}))
    # With every arc from one side to the other, Barber's is the directed modularity.
    value = nx.community.modularity(nx.DiGraph(arcs), ["abxy", "cdz"])
    name = {"directed": "directed", "two_mode": "Barber's"}[kind]
    assert f"({name} modularity {value:.3f})" in words(tmp_path / "g.html")


@pytest.mark.usefixtures("_undrawn")
def test_the_page_says_what_it_had_no_room_for(tmp_path, monkeypatch):
    monkeypatch.setattr(script_data, "_MOST_LINKS", 2)
    monkeypatch.setattr(script_data, "_MOST_ATTRIBUTE_CHARACTERS", 1)
    columns = {"a": (1, 2, 3), "b": (4, 5, 6), "name": ("Ann", "Bob", "Cy")}
    graph, page = replace(ib.as_graph(nx.complete_graph(3)), attributes=columns), tmp_path / "g.html"
    write_graph_report(page, graph, PipelineResult(graph, "lpa", np.zeros(3, int), {}))
    assert "2 of the 3 attributes" in words(page) and "no neighbours" in words(page)
    assert [name for name, _ in data(page)["attributes"]] == ["a", "name"]


@pytest.mark.usefixtures("_undrawn")
def test_a_cover_without_communities_has_a_page(tmp_path):
    found = ib.detect(nx.path_graph(5), "clique-percolation")
    found.save(tmp_path / "g.html")
    assert "No node is in a community" in words(tmp_path / "g.html")


@pytest.mark.usefixtures("_undrawn")
def test_the_command_shows_the_internals_last(tmp_path):
    nx.write_edgelist(nx.connected_caveman_graph(4, 6), tmp_path / "g.tsv", delimiter="\t", data=False)
    page = tmp_path / "g.html"
    with pytest.raises(SystemExit, match="0"):
        main(["detect", str(tmp_path / "g.tsv"), "--method", "le+threshold", "--report", str(page)])
    text = words(page)
    assert "Communities in g.tsv" in text and "4 communities of 6 nodes" in text
    assert text.index("Conductance") < text.index("follows 3 eigenvalues")
    assert "cuts the 4 of 60 links above it" in text
    assert figures(page) == ["network", "adjacency", "spectrum", "steps", "progress", "threshold"]


@pytest.mark.usefixtures("_undrawn")
@pytest.mark.parametrize(
    ("network", "method", "options", "internals"),
    [
        (nx.path_graph(2), "le+threshold", {}, {"steps", "threshold"}),
        (nx.empty_graph(3), "le+threshold", {}, set()),
        (nx.karate_club_graph(), "lpa", {}, set()),
        (nx.barbell_graph(8, 0), "le+lpa", {"dim": 2}, {"steps"}),
        (nx.complete_graph(12), "trexpic@first+lpa", {}, {"steps"}),
        (nx.caveman_graph(40, 3), "le+threshold", {}, {"steps"}),
        (
            nx.disjoint_union_all([nx.barbell_graph(8, 0), nx.cycle_graph(7), nx.empty_graph(2)]),
            "le+threshold",
            {},
            {"spectrum", "steps", "threshold"},
        ),
    ],
    ids=["one link", "no links", "no embedding", "given dimension", "clique", "tiny parts", "disconnected"],
)
def test_any_graph_has_a_page_with_only_the_internals_used(tmp_path, network, method, options, internals):
    graph, page = ib.as_graph(network), tmp_path / "g.html"
    partial_and_overlapping = Truth(np.array([0, 0, 1]), np.array([0, 1, 1]), graph.n_nodes)
    write_graph_report(page, graph, *detected(graph, method, **options), partial_and_overlapping)
    assert set(figures(page)) - {"progress"} == {"network", "adjacency", *internals}
    assert "significant" not in words(page).partition("Inside the method")[0]


def test_a_large_adjacency_matrix_is_binned_and_ordered():
    graph, truth = ib.generators.planted_partition(n=20_000, mu=0.0, groups=2, mean_degree=6)
    with drawing.rc_context():
        captioned = network_figures.adjacency_figure(graph, truth, None)
        assert (
            "(c) the boxes are the known groups"
            in network_figures.adjacency_figure(graph, truth, truth).caption
        )
    assert "(c)" not in captioned.caption
    given, ordered = (np.expm1(axes.images[0].get_array()) for axes in captioned.figure.axes)
    half = len(ordered) // 2
    assert len(ordered) <= 500
    assert given.sum() == pytest.approx(ordered.sum()) == pytest.approx(2 * graph.n_edges)
    assert given[: half - 1, half + 1 :].any() and not ordered[: half - 1, half + 1 :].any()
