"""What `generate` writes reads back as the graph that was drawn."""

from pathlib import Path

import numpy as np
import pytest

import ierw_bench as ib
from ierw_bench.cli import main
from ierw_bench.formats.features import with_features

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.core.errors.IerwWarning")


@pytest.fixture
def generate(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(["generate", *arguments, "--set", "n=300"])
        return ending.value.code, " ".join(capsys.readouterr().err.split())

    return run


def numbers(graph):
    return np.array(graph.nodes, dtype=int)


@pytest.mark.parametrize("name", ["g.edges", "g.graphml"])
def test_arcs_are_written(generate, name):
    assert "read the graph with --directed" in generate("directed_blocks", "--out", name)[1]
    graph = ib.read_graph(name, directed=True)
    assert sorted(numbers(graph)[graph.arcs].tolist()) == ib.generators.directed_blocks(300)[0].arcs.tolist()


@pytest.mark.parametrize("name", ["g.csv", "g.gexf"])
def test_sides_are_written(generate, name):
    assert "read the graph with --two-mode" in generate("two_mode_blocks", "--out", name)[1]
    graph, (drawn, truth) = ib.read_graph(name, two_mode=True), ib.generators.two_mode_blocks(300)
    assert graph.n_edges == drawn.n_edges and np.array_equal(graph.sides, drawn.sides[numbers(graph)])
    assert ib.score(ib.read_truth("g.labels", graph), truth[numbers(graph)]).ari == 1


@pytest.mark.parametrize("words", [0, 10])
def test_features_are_written(generate, words):
    assert "g.features.tsv" in generate("contextual_blocks", "--set", f"words={words}", "--out", "g.edges")[1]
    graph = with_features(ib.read_graph("g.edges"), "g.features.tsv")
    drawn = ib.generators.contextual_blocks(300, words=words)[0].features[numbers(graph)]
    assert graph.features.shape == drawn.shape and abs(graph.features - drawn).max() < 1e-6


def test_a_cover_is_written(generate):
    assert "overlapping groups" in generate("overlapping_lfr", "--out", "g.graphml")[1]
    graph, (_, drawn) = ib.read_graph("g.graphml"), ib.generators.overlapping_lfr(300)
    assert ib.score_cover(drawn, ib.read_truth("g.labels", graph)).onmi == pytest.approx(1)
    held = [int(group) for text in graph.attributes["communities"] for group in text.split(";")]
    assert held == drawn.groups.tolist()


def test_no_file_is_written_over_another_or_for_nothing(generate):
    assert "name a file with --features" in generate("contextual_blocks")[1]
    assert "gives no features" in generate("planted_partition", "--set", "groups=3", "--features", "x.tsv")[1]
    assert generate("contextual_blocks", "--out", "g.edges", "--truth", "g.features.tsv")[0] != 0
    assert not list(Path().iterdir())
