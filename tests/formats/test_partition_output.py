import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import ierw_bench as ib
from ierw_bench.formats import writing
from ierw_bench.formats.partitions.file_pairs import LabelSource, read_truth_and_found

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
NAMES = (
    "#1",
    "SEPT2",
    "007",
    "7",
    "1e5",
    "=cmd",
    "https://example.org",
    " a",
    "a",
    "<r>x</r>",
    "_x0041_",
    "é\n1",
)


def chain(names, **attributes):
    return ib.Graph(names, [(at, at + 1) for at in range(len(names) - 1)], attributes=attributes)


def cells(path):
    return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".tsv", ".parquet"])
@pytest.mark.parametrize("size", [1, 4])
def test_a_table_reads_back_as_the_partition(tmp_path, suffix, size):
    n, path = len(NAMES), tmp_path / f"out{suffix}"
    graph = chain(NAMES, community=("x", "y") * 6, group=("=1", 'a,"b"', None) * 4, Node=("{",) * n)
    labels = np.arange(n) // size
    columns = {"community": labels, "confidence": np.linspace(0, 1, n), "level_0": labels // 2}
    writing.write_partition(path, graph, columns | {"consensus": labels % 2}, {})
    scores = ib.score(ib.read_truth(path, graph), labels)
    assert (scores.ari, scores.nodes) == (1, n)
    writing.write_nodes(tmp_path / "plain.parquet", NAMES, {"community": labels})
    sides = (LabelSource(str(file), None, {}) for file in (tmp_path / "plain.parquet", path))
    scores = ib.score(*read_truth_and_found(*sides)[:2])
    assert (scores.ari, scores.nodes) == (1, n)

    readers = {".csv": pd.read_csv, ".tsv": pd.read_table, ".parquet": pd.read_parquet}
    frame = readers.get(suffix, lambda path: pd.read_excel(path, engine="calamine"))(path)
    assert list(frame) == ["node", *columns, "consensus", "input_community", "group", "input_Node"]
    formula = "'=1" if suffix in (".csv", ".tsv") else "=1"
    assert frame["group"].fillna("gap").tolist()[:3] == [formula, 'a,"b"', "gap"]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet", ".gexf", ".graphml"])
def test_a_cover_and_the_sides_reach_every_format(tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    graph = ib.as_graph([("a", "x"), ("b", "x"), ("c", "y")], two_mode=True, directed=True)
    columns = {"community": [0, 1, 1, None, 0], "communities": ["0", "1;0", "1", "", "0"]}
    writing.write_partition(path, graph, columns, {})
    attribute = "communities" if suffix in writing.NETWORKS else None
    if attribute:
        network = (nx.read_gexf if suffix == ".gexf" else nx.read_graphml)(path)
        assert list(network.edges) == [("a", "x"), ("b", "x"), ("c", "y")] and network.is_directed()
        frame = pd.DataFrame.from_dict(dict(network.nodes(data=True)), orient="index")
    else:
        readers = {".csv": pd.read_csv, ".parquet": pd.read_parquet}
        frame = readers.get(suffix, lambda path: pd.read_excel(path, engine="calamine"))(path).set_index(
            "node"
        )
    assert frame["side"].to_dict() == {"a": 0, "x": 1, "b": 0, "c": 0, "y": 1}
    assert frame["communities"]["x"] == "1;0" and pd.isna(frame["community"]["c"])
    found = read_truth_and_found(*[LabelSource(str(path), attribute, {})] * 2).found
    assert ib.score_cover([{"a", "x", "y"}, {"x", "b"}], found).onmi == 1


def test_names_are_text_in_a_workbook_and_numbers_are_numbers(tmp_path):
    path = tmp_path / "out.xlsx"
    writing.write_embedding(path, chain(NAMES), np.full((len(NAMES), 2), 0.5))
    assert cells(path) == [["node", "x1", "x2"], *([name, 0.5, 0.5] for name in NAMES)]
    graph = chain((1, 2), id=(2**60, 5), w=(float("inf"), float("nan")), on=(True, False))
    writing.write_partition(path, graph, {"community": np.array([0, 1])}, {})
    assert cells(path)[1:] == [["1", 0, str(2**60), "inf", True], ["2", 1, 5, "", False]]


@settings(max_examples=6, deadline=None, derandomize=True)
@given(
    st.lists(st.text("#%='\" \t\n\r07e.,é<&", min_size=1, max_size=4), min_size=2, max_size=6, unique=True)
)
def test_any_names_come_back_from_a_workbook(names):
    graph, labels = chain(names), np.arange(len(names)) % 2
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "out.xlsx")
        writing.write_partition(path, graph, {"community": labels}, {})
        scores = ib.score(ib.read_truth(path, graph), labels)
    assert (scores.ari, scores.nodes) == (1, len(names))


def test_what_excel_cannot_hold_is_refused_before_the_work():
    for graph, complaint in (
        (ib.Graph(range(1_048_576), []), "1,048,575 rows"),
        (chain(("a", "x" * 32_768)), "32,767 characters"),
        (chain(("a", "b"), note=("", "🧬" * 20_000)), "32,767 characters"),
    ):
        with pytest.raises(ib.InputError, match=complaint):
            writing.check_names(Path("out.xlsx"), graph)
    writing.check_names(Path("out.xlsx"), chain(("a", "x" * 32_767)))


def test_gephi_gets_a_drawing(tmp_path):
    graph = chain(tuple("abcd"), x=(5, 6, 7, 8), viz=tuple("pqrs"))
    drawing = writing.NodeDrawing(np.array([[0, 0], [1, 0], [1, 0.5], [0, 0.5]]), ["#ff8000"] * 4)
    for name in ("out.gexf", "out.graphml"):
        writing.write_partition(tmp_path / name, graph, {"community": np.arange(4)}, {}, drawing)
        assert ib.read_graph(tmp_path / name).attributes["community"] == (0, 1, 2, 3)
    node = nx.read_gexf(tmp_path / "out.gexf").nodes["c"]
    assert node["viz"] == {
        "color": {"r": 255, "g": 128, "b": 0, "a": 1},
        "position": {"x": 60, "y": 30, "z": 0},
        "size": 10,
    }
    assert (node["x"], node["input_viz"]) == (7, "r")
    node = nx.read_graphml(tmp_path / "out.graphml").nodes["c"]
    assert node == {"community": 2, "x": 60, "y": 30, "r": 255, "g": 128, "b": 0, "input_x": 7, "viz": "r"}
