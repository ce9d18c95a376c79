"""Damaged files give a result or a one-line InputError, and nothing else."""

import csv
import gzip
import io
import os
import random
import warnings

import networkx as nx
import pytest
import scipy.sparse
from graph_files import saved
from hypothesis import given
from hypothesis import strategies as st

import ierw_bench as ib
from ierw_bench.formats.partitions.file_pairs import LabelSource, read_truth_and_found
from ierw_bench.formats.text.delimited import read_cells

ROUNDS = int(os.environ.get("IERW_BENCH_FUZZ_ROUNDS", 60))
NETWORK = nx.Graph([("1", "2", {"weight": 2.5}), ("2", "é", {"weight": 1.0})])
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'#%*[]{}<>&-.019e\0\xff\xc3"),
    *(
        b"nan",
        b"1e999",
        b"9" * 30,
        b"9" * 5000,
        b"\xef\xbb\xbf",
        "²".encode(),
        b"weight",
        b"source",
        b"&#xD800;",
    ),
]


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


GRAPHS = {
    "edges": b"# Nodes: 4 Edges: 4\n1 2\n2 3\n3 4\n4 1\n",
    "counts": b"4 4\n1 2 3\n2 3 1\n3 4 1\n4 1 2\n",
    "csv": b'Title\nSource;Target;Weight\n"a;b";c;1,5\nc;d;2\n',
    "konect": b"% bip posweighted\n% 2 2 2\n1 2 3 1082040961\n2 1 1 1082040962\n",
    "dictionaries": b"a b {'weight': 2}\nb c {'weight': 0.5, 'x': [1]}\n",
    "matrix": b",a,b,c\na,0,1,2\nb,1,0,0\nc,2,0,0\n",
    "mtx": b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 1 2\n",
    "dense mtx": b"%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n0\n",
    "pajek": b'*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n1 2 2 c Red\n*Edgeslist\n1 2\n*Matrix\n0 1\n1 0\n',
    "gml": "\n".join(nx.generate_gml(NETWORK)).encode(),
    "graphml": written(lambda file: nx.write_graphml(NETWORK, file)),
    "gexf": b'<gexf><graph><attributes><attribute id="0" type="long">'
    b"<default>1</default></attribute></attributes>"
    b'<nodes><node id="a" label="b"><attvalues><attvalue for="0" value="2"/></attvalues></node></nodes>'
    b'<edges><edge source="a" target="c" weight="2"/></edges></graph></gexf>',
    "dl": b"dl n=3 labels embedded\ndata:\na b c\na 0 1 2\nb 1 0 0\nc 2 0 0\n",
    "dl list": b"dl nr=2 nc=2 format=el2\nrow labels:\na,b\ndata:\n1 2 3\n2 1\n",
    "lgl": b"# a\nb 1\nc 2\n# b\nc 3\n# c\n",
    "gzip": gzip.compress(b"a b\nb c\n", mtime=0),
    "utf-16": "a,b\nb,c\n".encode("utf-16"),
    "npz": written(lambda file: scipy.sparse.save_npz(file, nx.to_scipy_sparse_array(NETWORK))),
    "parquet": written(nx.to_pandas_edgelist(NETWORK).to_parquet),
}
GRAPH_OPTIONS = [
    *[{}] * 6,
    *({"sheet": 1}, {"directed": True}, {"two_mode": True}, {"repeats": "count", "negative": "drop"}),
    *({"weights": use} for use in ("distances", "ignore")),
    *({"format": name} for name in ("matrix", "adjlist", "pajek", "mtx", "gml")),
    *(
        {"header": True},
        {"header": False},
        {"columns": [2, 3]},
        {"weight_column": "weight"},
        {"decimal": ","},
    ),
]
TRUTHS = [
    b"1 a\n2 a\n3 b\n",
    b"Title\nnode,group\n1,a\n2,b\n",
    b"1 2 3\n4 5\n",
    b"#how\tnode\tgroup\nx\t1\ta\nx\t2\ta\n",
    b"#module 0 size: 2 bs: 1\n1 2\n#module 1 size: 2 bs: 1\n2 3\n",
    b'{"communities": [[1, 2], [3, 4, 5]]}',
    b"1\t1 2\n2\t1\n",
    b"a\nb\na\na\nb\n",
]
TRUTH_OPTIONS = [
    {},
    {},
    {},
    {"header": True},
    {"header": False},
    {"columns": [2, 1]},
    {"layout": "groups"},
    {"layout": "rows"},
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        piece = rng.choice([rng.choice(PIECES), rng.choice(PIECES), b"", data[other : other + 12]])
        data = data[:at] + piece + data[at + rng.choice([0, 0, 0, 1, 1, 1, 3, 10, len(data)]) :]
    return data


def succeeds(function, path, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", ib.IerwWarning)
        try:
            function(path, *arguments, **options)
        except ib.InputError as error:
            assert len(str(error).splitlines()) == 1
            return False
        except Exception as error:
            error.add_note(f"{path.read_bytes()[:400]!r} with {options}")
            raise
    return True


@pytest.mark.parametrize("kind", GRAPHS)
def test_damaged_graphs(tmp_path, kind):
    rng = random.Random(kind)
    assert succeeds(ib.read_graph, saved(tmp_path, GRAPHS[kind]))
    outcomes = {
        succeeds(ib.read_graph, saved(tmp_path, damaged(GRAPHS[kind], rng)), **rng.choice(GRAPH_OPTIONS))
        for _ in range(ROUNDS)
    }
    assert False in outcomes


def score_files(*paths):
    return ib.score_cover(*read_truth_and_found(*(LabelSource(str(path), None, {}) for path in paths))[:2])


def test_damaged_truths(tmp_path):
    intact = saved(tmp_path, "1 a\n2 a\n3 b\n4 b\n5 b\n", "intact.txt")
    rng, graph = random.Random(0), ib.as_graph(nx.path_graph(range(1, 6)))
    outcomes = set()
    for _ in range(3 * ROUNDS):
        path = saved(tmp_path, damaged(rng.choice(TRUTHS), rng))
        outcomes.add(succeeds(ib.read_truth, path, graph, **rng.choice(TRUTH_OPTIONS)))
        outcomes.add(succeeds(score_files, intact, path))
    assert outcomes == {True, False}


@given(
    st.lists(
        st.lists(st.text('ab ,;\t"\r\né#{', min_size=1), min_size=1, max_size=4), min_size=1, max_size=5
    ),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_cells_are_those_that_the_csv_module_wrote(rows, delimiter, line_end):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=csv.QUOTE_ALL).writerows(rows)
    assert read_cells(text.getvalue().encode(), [], delimiter).rows() == rows
