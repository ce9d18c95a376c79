"""Each dependency at work, briefly. `make lowest` runs this on the lowest versions that are declared."""

import hashlib
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import ierw_bench as ib
from ierw_bench.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
CLIQUES = nx.barbell_graph(8, 0)
PLANTED = nx.planted_partition_graph(4, 25, 0.9, 0.02, seed=0)
SUITE = """
realisations = 2
methods = ["louvain", "infomap"]

[[graphs]]
generator = "karate"
"""


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


@pytest.mark.parametrize(
    "method",
    [
        "auto",
        "louvain",
        "infomap",
        "leiden",
        "spectral",
        "bethe-hessian",
        "iso+louvain",
        "le+kmeans",
        "le+hdbscan",
    ],
)
def test_methods(method):
    with_a_lone_node = nx.disjoint_union(PLANTED, nx.empty_graph(1))
    found = ib.CommunityDetector(method).fit_predict(with_a_lone_node)
    assert ib.score(np.arange(101) // 25, found).ecs == 1


@pytest.mark.parametrize("method", ["infomap", "leiden"])
def test_direction(method):
    graph, truth = ib.generators.directed_blocks(n=100, mu=0.05, groups=2, degree_ratio=2)
    assert ib.score(truth, ib.detect(graph, method)).accuracy > 0.95


def test_overlapping_scores():
    groups = [set(range(9)), set(range(8, 16))]
    assert 0.5 < ib.score(groups, np.repeat([0, 1], 8)).ecs < 1


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_tables_are_read(tmp_path, suffix):
    path = tmp_path / f"links.{suffix}"
    getattr(nx.to_pandas_edgelist(CLIQUES), f"to_{suffix}")(path, index=False)
    assert ib.read_graph(path).n_edges == CLIQUES.number_of_edges()


def test_a_network_is_drawn(tmp_path):
    found = ib.detect(CLIQUES, "leiden")
    found.save(tmp_path / "network.html")
    found.plot().figure.savefig(tmp_path / "network.png")
    assert (tmp_path / "network.png").read_bytes().startswith(b"\x89PNG")


def test_a_suite_is_run_stored_drawn_and_compared(tmp_path):
    (tmp_path / "suite.toml").write_text(SUITE)
    results = tmp_path / "results"
    assert command("run", tmp_path / "suite.toml", "--out", results, "--workers", 1) == 0
    assert ib.load_results(results)["status"].tolist() == ["ok"] * 4
    assert "infomap" in (results / "report.html").read_text(encoding="utf-8")
    assert command("compare", results, results, "--ignore-time") == 0


@pytest.mark.parametrize("name", ["run", "report", "compare", "detect", "generate", "score", "list"])
def test_help(name, capsys):
    assert command(name, "--help") == 0
    shown = capsys.readouterr().out
    assert f"Usage: ierw-bench {name}" in shown and "\\[" not in shown


def test_workbooks_are_written_and_read(tmp_path):
    links = nx.to_pandas_edgelist(CLIQUES)
    links.to_excel(tmp_path / "links.xlsx", engine="xlsxwriter", index=False)
    links.to_excel(tmp_path / "bare.xlsx", engine="xlsxwriter", index=False, header=False)
    for name in ("links.xlsx", "bare.xlsx"):
        assert ib.read_graph(tmp_path / name).n_edges == CLIQUES.number_of_edges()
    ib.detect(CLIQUES, "leiden").save(tmp_path / "found.xlsx")
    assert (
        ib.score(np.repeat([0, 1], 8), ib.read_truth(tmp_path / "found.xlsx", ib.as_graph(CLIQUES))).ecs == 1
    )


def test_downloads_are_checked(tmp_path):
    import pooch

    def copy(url, destination, _):
        Path(destination).write_bytes(b"0 1\n")

    digest = hashlib.sha256(b"0 1\n").hexdigest()
    assert ib.read_graph(pooch.retrieve("links", digest, "links.txt", tmp_path, downloader=copy)).n_edges == 1
