import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import ierw_bench as ib
from ierw_bench.cli import main

NAMES = ["<script>x</script>", "a\x1b[2J\nb", ("a", 1), *range(9)]


@pytest.fixture(scope="module")
def found():
    network = nx.relabel_nodes(nx.barbell_graph(6, 0), dict(enumerate(NAMES)))
    nx.set_node_attributes(network, "given", "community")
    nx.set_node_attributes(network, dict(zip(NAMES, range(12), strict=True)), "age")
    plain = ib.detect(network, seed=4)
    return replace(plain, levels=(plain.labels, np.arange(12) // 3), notices=("a <b> notice",))


def test_the_summary_says_what_was_found_and_keeps_names_as_text(found):
    text, page = repr(found), found._repr_html_()
    for words in ("auto found 2 communities of 6 nodes.", "level 0 has 2, level 1 has 4", "the seed was 4"):
        assert words in text and words in page
    assert str(found) == text and "a\\x1b[2J\\nb" in text and "Notice: a <b> notice." in text
    assert "&lt;script&gt;" in page and "<script" not in page and "<b>" not in page


def test_the_summary_of_many_communities_stays_short():
    text = repr(ib.detect(nx.empty_graph(500), "lpa"))
    assert "0 communities, and left 500 nodes alone." in text and "492 more" in text and text.count("\n") < 15


def test_the_frame_holds_levels_and_attributes_by_name(found):
    table = found.to_frame()
    assert table.index.tolist() == NAMES and table.index.name == "node"
    assert set(table) == {"community", "confidence", "level_0", "level_1", "input_community", "age"}
    assert table["level_1"].tolist() == found.levels[1].tolist() and table["age"].dtype == np.int64
    table.iloc[0, 0] = 9
    assert found.labels[0] == 0


def test_plot_draws_where_it_is_told(found):
    ax = Figure().subplots()
    assert found.plot(ax, level="finest") is ax and len(ax.get_legend().get_texts()) == 4


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".graphml", ".gexf"])
def test_save_writes_what_the_command_writes(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    nx.write_graphml(nx.karate_club_graph(), "in.graphml")
    with pytest.raises(SystemExit):
        main(["detect", "in.graphml", "--out", f"command{suffix}"])
    found = ib.detect(ib.read_graph("in.graphml"))
    found.save(f"saved{suffix}")
    assert (tmp_path / f"saved{suffix}").read_bytes() == (tmp_path / f"command{suffix}").read_bytes()
    if suffix == ".csv":
        assert list(pd.read_csv("saved.csv")) == ["node", *found.to_frame()]
    if suffix == ".gexf":
        looks = [node["viz"] for node in nx.read_gexf("saved.gexf").nodes.values()]
        assert ib.score(found.labels, [str(look["color"]) for look in looks]).ari == 1
        assert len({str(look["position"]) for look in looks}) == 34


def test_save_refuses_what_it_cannot_write(found, tmp_path):
    other = ib.Stability(ib.as_graph([(0, 1)]), "auto", *[np.zeros(2)] * 3, ())
    for name, stable in (("a.docx", None), ("no/a.csv", None), ("a.gexf", None), ("a.csv", other)):
        with pytest.raises(ib.InputError):
            found.save(tmp_path / name, stability=stable)
    assert not list(tmp_path.iterdir())


def test_a_notebook_in_a_real_kernel(tmp_path, monkeypatch):
    nbclient = pytest.importorskip("nbclient")
    from jupyter_client.manager import AsyncKernelManager
    from nbformat import v4

    cells = [
        "import ierw_bench as ib, networkx as nx\nnetwork = nx.barbell_graph(8, 0)\nnetwork.add_edge(0, 0)",
        "graph = ib.as_graph(network)",
        "found = ib.detect(graph, 'lpa')\nfound",
        "found.plot()",
        "found.to_frame()",
        "@ib.register_detector('halves')\ndef halves(graph):\n    return [node // 8 for node in graph.nodes]",
        "ib.stability(graph, 'halves', runs=3)",
    ]
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = v4.new_notebook(cells=[v4.new_code_cell(cell) for cell in cells])
    # With no folders of kernels to search, the kernel is this Python.
    manager = AsyncKernelManager(transport="tcp" if sys.platform == "win32" else "ipc")
    manager.kernel_spec_manager.kernel_dirs = []
    monkeypatch.chdir(tmp_path)
    nbclient.NotebookClient(notebook, km=manager, timeout=300).execute(cleanup_kc=True)

    _, notice, summary, plot, table, _, stable = (cell.outputs for cell in notebook.cells)
    assert "dropped 1 loop" in notice[0].text and cells[1] in notice[0].text
    assert "<strong>lpa found 2 communities" in summary[0].data["text/html"]
    assert (
        sum("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.outputs) == 1
    )
    assert "image/png" in plot[-1].data and "community" in table[0].data["text/html"]
    assert len(stable) == 1 and "with 2 stable" in stable[0].data["text/plain"]
