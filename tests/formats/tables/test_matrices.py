"""A matrix gives one graph, however pandas, NumPy, R or a person wrote it."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from graph_files import links, noticed, read

import ierw_bench as ib


def symmetric(n, kind):
    rng = np.random.default_rng(n)
    upper = np.triu(rng.permutation(n * n).reshape(n, n) + 2.0, 1)
    if kind == "fractions":
        upper /= 1000
    elif kind != "counts":
        upper *= (rng.random((n, n)) < 0.4) | np.eye(n, k=2, dtype=bool)
    return (upper + upper.T > 0).astype(int) if kind == "binary" else upper + upper.T


def expected(matrix, names):
    weighted = matrix.max() != 1
    return {
        tuple(sorted((names[i], names[j]))): matrix[i, j] if weighted else None
        for i, j in zip(*np.nonzero(np.triu(matrix, 1)), strict=True)
    }


def lines(rows, delimiter=","):
    return "".join(delimiter.join(c if isinstance(c, str) else f"{c:g}" for c in row) + "\n" for row in rows)


def labelled(rows, names):
    return [[name, *row] for name, row in zip(names, rows, strict=True)]


def frame(matrix, names):
    return pd.DataFrame(matrix, names, names)


def dashed(matrix, mark):
    return [[mark if i == j else cell for j, cell in enumerate(row)] for i, row in enumerate(matrix)]


NAMED = {
    "pandas": lambda m, names: frame(m, names).to_csv(),
    "pandas with a corner": lambda m, names: frame(m, names).to_csv(sep="\t", index_label="Node"),
    "pandas without row names": lambda m, names: frame(m, names).to_csv(index=False),
    "pandas without a header": lambda m, names: frame(m, names).to_csv(header=False),
    "pandas with numbered rows": lambda m, names: pd.DataFrame(m, columns=names).to_csv(),
    "pandas with numbered columns": lambda m, names: pd.DataFrame(m, names).to_csv(),
    "columns in another order": lambda m, names: frame(m, names).iloc[:, ::-1].to_csv(),
    "decimal commas": lambda m, names: frame(m, names).to_csv(sep=";", decimal=",", float_format="%.4f"),
    "empty cells": lambda m, names: frame(m, names).replace(0, np.nan).to_csv(),
    "NA": lambda m, names: frame(m, names).replace(0, np.nan).to_csv(na_rep="NA"),
    "a title": lambda m, names: "Who meets whom, by week\n\n" + frame(m, names).to_csv(),
    "R's write.table": lambda m, names: lines([names, *labelled(m, names)], " "),
    "R's altered headings": lambda m, names: lines(
        [["", *(name.replace("-", ".") for name in names)], *labelled(m, names)]
    ),
    "lower triangle": lambda m, names: lines(
        [["", *names], *labelled([row[:i] for i, row in enumerate(m)], names)]
    ),
    "upper triangle": lambda m, names: lines(
        [["", *names], *labelled([[""] * i + [*row[i:]] for i, row in enumerate(m)], names)]
    ),
    "upper triangle in blanks": lambda m, names: lines(
        [names, *labelled([row[i:] for i, row in enumerate(m)], names)], " "
    ),
    "R's dist": lambda m, names: lines(
        [["", *names[:-1]], *labelled([row[:i] for i, row in enumerate(m)], names)[1:]], "\t"
    ),
}
BARE = {
    "commas": lines,
    "savetxt": lambda m: lines([[f"{cell:.18e}" for cell in row] for row in m], " "),
    "ones on the diagonal": lambda m: lines(dashed(m, "1")),
    "NaN on the diagonal": lambda m: lines(dashed(m, "NaN"), "\t"),
    "zeros below": lambda m: lines(np.triu(m)),
    "lower triangle": lambda m: lines([row[: i + 1] for i, row in enumerate(m)], " "),
    "upper triangle": lambda m: lines([row[i:] for i, row in enumerate(m)], " "),
    "padded upper triangle": lambda m: lines([[""] * i + [*row[i:]] for i, row in enumerate(m)]),
    "pandas": lambda m: pd.DataFrame(m).to_csv(),
    "pandas without row names": lambda m: pd.DataFrame(m).to_csv(index=False),
}
MATRICES = [symmetric(n, kind) for n in (5, 12) for kind in ("binary", "sparse", "counts", "fractions")]


@pytest.mark.parametrize("format", [None, "matrix"])
@pytest.mark.parametrize("form", [*NAMED, *(f"bare: {name}" for name in BARE)])
def test_square_text(tmp_path, form, format):
    for matrix in MATRICES:
        if form in NAMED:
            names = [f"{letter}-x" for letter in "abcdefghijkl"[: len(matrix)]]
            text = NAMED[form](matrix, names)
        else:
            names, text = list(map(str, range(len(matrix)))), BARE[form.removeprefix("bare: ")](matrix)
        graph, _ = read(tmp_path, text, format=format)
        assert (sorted(graph.nodes), links(graph)) == (sorted(names), expected(matrix, names)), text


def test_r_numbers_rows_from_one_and_heads_columns_with_v(tmp_path):
    matrix, names = symmetric(6, "counts"), list("123456")
    text = lines([["", *(f"V{name}" for name in names)], *labelled(matrix, names)])
    assert links(read(tmp_path, text)[0]) == expected(matrix, names)


def test_a_triangle_without_its_diagonal(tmp_path):
    matrix = symmetric(6, "fractions")
    for rows in ([row[:i] for i, row in enumerate(matrix)], [row[i + 1 :] for i, row in enumerate(matrix)]):
        graph, notice = read(tmp_path, lines(rows, " "))
        assert links(graph) == expected(matrix, "012345") and "diagonal" in notice


def test_numbers_that_may_be_names_or_weights_are_asked_about(tmp_path):
    text = lines(abs(np.arange(5) - np.arange(5)[:, None]))
    with pytest.raises(ib.InputError, match="set header"):
        read(tmp_path, text)
    assert [read(tmp_path, text, header=header)[0].n_nodes for header in (True, False)] == [4, 5]


def test_a_node_whose_values_are_all_missing_stays(tmp_path):
    graph, notice = read(tmp_path, "Node,a,b,c\na,1,0.5,n/a\nb,0.5,1,n/a\nc,n/a,n/a,n/a\n")
    assert (graph.nodes, links(graph)) == (tuple("abc"), {("a", "b"): 0.5})
    assert "4 missing values" in notice


@pytest.mark.parametrize(
    "convert",
    [
        frame,
        lambda m, names: frame(m, names).rename_axis("node"),
        lambda m, names: frame(m, names).reset_index(),
        lambda m, names: frame(m, names).iloc[::-1],
        lambda m, names: frame(m, names).replace(0, np.nan),
        lambda m, names: pd.DataFrame(m, columns=names),
    ],
)
def test_square_frames_and_their_parquet(tmp_path, convert):
    for matrix in MATRICES[::3]:
        for names in (list("abcdefghijkl"[: len(matrix)]), list(range(100, 100 + len(matrix)))):
            table = convert(matrix, names)
            assert links(noticed(ib.as_graph, table)[0]) == expected(matrix, names)
            graph, _ = read(tmp_path, table.rename(columns=str).to_parquet(), "m.parquet")
            found = {tuple(map(str, pair)): weight for pair, weight in links(graph).items()}
            assert found == expected(matrix, list(map(str, names)))


def test_arrays_by_option():
    matrix = symmetric(5, "sparse")
    for x in (matrix, matrix.tolist(), scipy.sparse.csr_array(matrix)):
        assert links(ib.as_graph(x, format="matrix")) == expected(matrix, range(5))
    for x in (matrix[:2], scipy.sparse.csr_array(matrix[:2])):
        graph, _ = noticed(ib.as_graph, x, format="incidence")
        wanted = {(f"left:{i}", f"right:{j}"): matrix[i, j] for i, j in np.argwhere(matrix[:2])}
        assert (graph.n_nodes, links(graph)) == (7, wanted)


@pytest.mark.parametrize("marks", [("1", "0"), ("x", ""), ("TRUE", "FALSE"), ("2.5", "0")])
@pytest.mark.parametrize("corner", ["", "Person"])
def test_people_by_events(tmp_path, marks, corner):
    davis = nx.davis_southern_women_graph()
    women, events = davis.graph["top"], davis.graph["bottom"]
    rows = [[marks[not davis.has_edge(woman, event)] for event in events] for woman in women]
    text = lines([[corner, *events], *labelled(rows, women)])
    with pytest.raises(ib.InputError, match="set format to 'incidence'"):
        read(tmp_path, text)
    graph, _ = read(tmp_path, text, format="incidence")
    assert set(links(graph)) == {tuple(sorted(link)) for link in davis.edges}
    for index_col in (None, 0) if marks[0] != "x" else ():
        table = pd.read_csv(tmp_path / "graph.txt", index_col=index_col)
        with pytest.raises(ib.InputError, match="set format to 'incidence'"):
            ib.as_graph(table)
        assert links(ib.as_graph(table, format="incidence", two_mode=True)) == links(graph)
        assert links(read(tmp_path, table.to_parquet(), "m.parquet", format="incidence")[0]) == links(graph)


@pytest.mark.parametrize("width", [2, 3, 4])
@pytest.mark.parametrize("header", ["", "a b w t", "source target weight time"])
def test_short_lists_of_links_are_not_taken_for_matrices(tmp_path, width, header):
    for count in range(3, 9):
        rows = [[at + 1, (at + 1) % count + 1, at + 2, 7][:width] for at in range(count)]
        graph, notice = read(tmp_path, lines([header.split()[:width], *rows], " "))
        assert (graph.n_nodes, graph.n_edges) == (count, count) and "matrix" not in notice


def test_a_matrix_that_may_hold_distances(tmp_path):
    table = frame(symmetric(5, "counts"), list("abcde"))
    assert "if they are distances" in read(tmp_path, table.to_csv())[1]
    assert noticed(ib.as_graph, table, weights="distances")[1] == ""
    assert read(tmp_path, table.to_csv(index_label="Distance (km)"))[0].weight_kind == "distances"


@pytest.mark.parametrize(
    "text, nodes, edges",
    [
        ("1,0.5,0.2\n0.5,1,0.1\n0.2,0.1,1\n", "0 1 2", 3),
        (",1.5,2.5,3.5\n1.5,0,2,1\n2.5,2,0,0\n3.5,1,0,0\n", "1.5 2.5 3.5", 2),
        ("10,20,30,40\n0,2,1,0\n2,0,1,0\n1,1,0,3\n0,0,3,0\n", "10 20 30 40", 4),
        ("4\n0 2 1 0\n2 0 1 0\n1 1 0 3\n0 0 3 0\n", "0 1 2 3", 4),
        ("4\na\nb 2\nc 1 5\nd 7 4 3\n", "a b c d", 6),
        (",a,b,c\na,0,2,inf\nb,2,0,1\nc,inf,1,0\n", "a b c", 2),
    ],
)
def test_small_matrices_of_distances(tmp_path, text, nodes, edges):
    graph, _ = read(tmp_path, text, weights="distances")
    assert (" ".join(graph.nodes), graph.n_edges) == (nodes, edges)


def test_repeated_names_and_totals_are_pointed_out(tmp_path):
    with pytest.raises(ib.InputError, match="are named 'a'"):
        read(tmp_path, ",a,a,c\na,0,2,1\na,2,0,1\nc,1,1,0\n")
    assert "totals" in read(tmp_path, ",x,y\na,1,0\nb,1,1\nTotal,2,1\n", format="incidence")[1]


@pytest.mark.parametrize(
    ("header", "units", "rows", "options"),
    [
        ("#node1\tnode2\tcombined_score\n", "\t\t-\n", "a\tb\t0.9\nb\tc\t0.4\n", {}),
        ("#node1\tnode2\tcoexpression\tcombined_score\n", "-\t-\t-\t%\n", "a\tb\t0\t9\nb\tc\t1\t4\n", {}),
        ("source,target,weight\n", ",,kg\n", "1,2,9\n2,3,4\n", {}),
        (",Ball,Fair\n", ",-,-\n", "Ann,1,0\nBob,1,1\nEve,0,1\n", {"format": "incidence"}),
        ("who,Ball,Fair\n", "unit,h,h\n", "Ann,2,0\nBob,1,3\nEve,0,1\n", {"format": "incidence"}),
    ],
)
def test_a_row_of_units_is_skipped(tmp_path, header, units, rows, options):
    clean, _ = read(tmp_path, header + rows, **options)
    graph, notice = read(tmp_path, header + units + rows, **options)
    assert (graph.nodes, links(graph)) == (clean.nodes, links(clean))
    assert "line 2 as a row of units" in notice


@pytest.mark.parametrize("text", ["0 1 2\n3 0 4\n5 6 0\n", "5 1 2 3\n4 7 6 2\n1 8 3 9\n2 2 6 4\n"])
def test_a_small_directed_matrix_is_not_taken_for_links(tmp_path, text):
    with pytest.raises(ib.InputError, match="set format to 'matrix'"):
        read(tmp_path, text)
    n = text.count("\n")
    assert read(tmp_path, text, format="matrix")[0].n_edges == n * (n - 1) // 2
    assert ("0", "1") in links(read(tmp_path, text.replace("5 1", "0 1"), format="edges")[0])
