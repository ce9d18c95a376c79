from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from graph_files import noticed, saved

import ierw_bench as ib
from ierw_bench.formats.features import with_features

GRAPH = ib.as_graph([("a", "b"), ("b", "c"), ("c", "d")])
VALUES = np.array([[0.5, 1], [1.5, 0], [2.5, 0], [0, 3]])
FRAME = pd.DataFrame(VALUES, list("abcd"), ["x", "y"])


def dense(graph):
    return (graph.features.toarray() if sp.issparse(graph.features) else graph.features).tolist()


def test_arrays_are_neither_copied_nor_widened():
    single = VALUES.astype(np.float32)
    assert np.shares_memory(with_features(GRAPH, single).features, single) and single.flags.writeable
    matrix = sp.csr_matrix(single)
    assert np.shares_memory(with_features(GRAPH, matrix).features.data, matrix.data)


@pytest.mark.parametrize(
    "name, write",
    [
        ("f.csv", FRAME[::-1].to_csv),
        ("f.parquet", FRAME[::-1].to_parquet),
        ("f.xlsx", FRAME[::-1].to_excel),
        ("f.npy", lambda path: np.save(path, VALUES)),
        ("f.npz", lambda path: sp.save_npz(path, sp.csr_array(VALUES))),
        ("dense.npz", lambda path: np.savez(path, VALUES)),
        ("f.mtx", lambda path: scipy.io.mmwrite(path, sp.coo_array(VALUES))),
        ("headed.csv", lambda path: FRAME.to_csv(path, index=False)),
        ("counted.csv", lambda path: pd.DataFrame(VALUES).to_csv(path, index=False)),
        ("f.txt", lambda path: np.savetxt(path, VALUES)),
    ],
)
def test_files(tmp_path, name, write):
    write(tmp_path / name)
    assert dense(noticed(with_features, GRAPH, str(tmp_path / name))[0]) == VALUES.tolist()


def test_columns_are_chosen_and_a_last_column_of_words_is_pointed_out(tmp_path):
    FRAME.reset_index(names="gene").to_parquet(tmp_path / "f.parquet")
    assert (
        dense(with_features(GRAPH, tmp_path / "f.parquet", columns=["gene", "y"])) == VALUES[:, 1:].tolist()
    )
    path = saved(tmp_path, "a 1 red\nb 0 red\nc 1 blue\nd 0 blue\n")
    assert "the words in column 3" in noticed(with_features, GRAPH, path)[1]
    assert dense(noticed(with_features, GRAPH, path, columns=[1, 2])[0]) == [[1], [0], [1], [0]]


def test_a_dataframe_is_matched_by_name():
    for frame in (
        FRAME[::-1],
        FRAME[::-1].reset_index(names="gene"),
        FRAME[::-1].astype(pd.SparseDtype(float, 0)),
    ):
        graph = with_features(GRAPH, frame)
        assert dense(graph) == VALUES.tolist() and graph.feature_names == ("x", "y")
    graph, notice = noticed(with_features, GRAPH, FRAME.rename({"d": "e"}))
    assert dense(graph)[3] == pytest.approx([1.5, 1 / 3]) and "'e'" in notice and "'d'" in notice


def test_attributes_of_numbers_categories_and_gaps():
    columns = {"office": ("Boston", "Rome", None, "Boston"), "age": (30, None, 50, 40), "firm": (1, 1, 1, 1)}
    columns |= {"tags": (["p", "q"], ["q"], [], None), "mail": tuple("wxyz")}
    graph, notice = noticed(with_features, replace(GRAPH, attributes=columns), list(columns))
    assert graph.feature_names == ("office=Boston", "office=Rome", "age", "tags=p", "tags=q")
    assert dense(graph) == [[1, 0, 30, 1, 1], [0, 1, 40, 0, 1], [0, 0, 50, 0, 0], [1, 0, 40, 0, 0]]
    assert all(word in notice for word in ("'mail'", "1 missing value", "constant column, such as 'firm'"))


def test_rows_go_by_number_where_an_edge_list_lacks_lone_nodes(tmp_path):
    path = saved(tmp_path, "0 1\n1 3\n")
    np.save(tmp_path / "f.npy", VALUES)
    assert dense(noticed(with_features, ib.read_graph(path), VALUES)[0]) == VALUES[[0, 1, 3]].tolist()
    graph, _ = noticed(with_features, ib.read_graph(path), tmp_path / "f.npy", path)
    assert graph.nodes == tuple("0123") and graph.edges.tolist() == [[0, 1], [1, 3]]
    with pytest.raises(ib.InputError, match="5 rows"):  # These numbers may count from 1.
        with_features(ib.as_graph([(1, 2), (2, 4)]), np.eye(5))
    assert "order" in noticed(with_features, ib.as_graph(nx.path_graph([2, 0, 1, 3])), VALUES)[1]


@pytest.mark.parametrize(
    "features, complaint",
    [
        (VALUES[:3], "3 rows and the graph has 4 nodes"),
        (VALUES.T, "transpose"),
        (np.ones((4, 2)), "same for every node"),
        (sp.csr_array(np.ones((4, 2))), "same for every node"),
        (np.where(VALUES == 3, np.inf, VALUES), "column 1 of the node 'd' is infinite"),
        (np.array([list("wxyz")]).T, "real numbers"),
        (FRAME.reset_index(drop=True), "none of its names"),
        (FRAME.rename({"b": "a"}), "two rows for 'a'"),
        ("age", "unknown file or node attribute 'age'"),
        ("lost.csv", "no such file"),
    ],
)
def test_refusals(features, complaint):
    with pytest.raises(ib.InputError, match=complaint):
        with_features(GRAPH, features)
