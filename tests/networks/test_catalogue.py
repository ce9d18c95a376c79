"""The catalogue, against a server on loopback and tiny files. No test goes to the public addresses."""

import gzip
import hashlib
import io
import os
import re
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import igraph
import numpy as np
import pytest
from scipy.sparse import csr_array

import ierw_bench as ib
from ierw_bench.networks import download, transfer
from ierw_bench.networks.catalogue import File, catalogue, describe
from ierw_bench.networks.layouts import READERS

pytestmark = pytest.mark.filterwarnings("error::ierw_bench.core.errors.IerwWarning")

# A path 1-2-3 with a loop and a repeat, a smaller component, and a link to node 9, which has no label.
LINKS = [(2, 1), (1, 2), (3, 3), (2, 3), (0, 4), (3, 9)]
LABELS = [5, 7, 7, 6, 5]


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows).encode()


PAIRS = [lines(LINKS), lines(enumerate(LABELS))]


@pytest.fixture
def closed_address():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        return f"http://127.0.0.1:{bound.getsockname()[1]}"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch, closed_address):
    monkeypatch.setattr(download, "PUBLIC_HOST", closed_address)
    monkeypatch.delenv("IERW_BENCH_MIRROR", raising=False)
    monkeypatch.setenv("IERW_BENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that downloads would have slept for."""
    asked = []
    monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=asked.append))
    return asked


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """Put files in the folder `site`, and list them in the catalogue as the network `tiny`."""

    def put(contents=PAIRS, layout="pairs", offers=()):
        files = []
        for index, content in enumerate(contents):
            files.append(File(f"owner/repo/commit/part {index}", hashlib.sha256(content).hexdigest()))
            (tmp_path / "site" / files[-1].path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "site" / files[-1].path).write_bytes(content)
        network = replace(describe("dolphins"), name="tiny", layout=layout, files=tuple(files))
        monkeypatch.setitem(catalogue(), "tiny", replace(network, offers=network.offers.union(offers)))
        return tmp_path / "site"

    return put


@pytest.fixture
def server(publish):
    site = publish()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            served.requests.append(self.path)
            content = (site / unquote(self.path).lstrip("/")).read_bytes()
            if served.together:
                served.together.wait(60)
            status, headers = served.refusals.pop(0) if served.refusals else (200, served.headers)
            if status is None:
                return
            content = served.encode(content)
            self.send_response(404 if served.fault == "missing" else status)
            for header in headers.items():
                self.send_header(*header)
            if served.fault != "cut, of no stated length":
                self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(
                content[::-1] if served.fault == "wrong" else content[:5] if served.fault else content
            )

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as served:
        served.requests, served.fault, served.together = [], None, None
        served.refusals, served.headers, served.encode = [], {}, bytes
        served.address = f"http://127.0.0.1:{served.server_port}"
        threading.Thread(target=served.serve_forever, args=(0.01,)).start()
        yield served
        served.shutdown()


def assert_tiny_loads():
    graph, truth = ib.networks.load("tiny")
    assert graph.nodes == (1, 2, 3) and graph.edges.tolist() == [[0, 1], [1, 2]] and graph.weights is None
    assert truth.tolist() == [1, 1, 0] and list(map(str, graph.attributes["group"])) == ["7", "7", "6"]


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def test_a_network_is_downloaded_once_and_quietly(server, monkeypatch, cache, capfd):
    monkeypatch.setattr(download, "PUBLIC_HOST", server.address)
    assert_tiny_loads()
    assert_tiny_loads()
    assert server.requests == ["/owner/repo/commit/part%200", "/owner/repo/commit/part%201"]
    assert [path.read_bytes() for path in files_in(cache)] == PAIRS
    (cache / "plain").touch()
    assert len({path.stat().st_mode for path in files_in(cache)}) == 1
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("wrong", "wrong SHA-256"),
        ("cut", "cut short"),
        ("cut, of no stated length", "cut short"),
        ("missing", "answered 404"),
    ],
)
def test_a_bad_download_is_refused_and_not_kept(server, monkeypatch, cache, fault, message):
    monkeypatch.setenv("IERW_BENCH_MIRROR", server.address.replace("//", "//me:secret@") + "/")
    server.fault = fault
    with pytest.raises(ib.InputError, match=f"{message}.*IERW_BENCH_MIRROR") as caught:
        ib.networks.load("tiny")
    assert not files_in(cache) and not re.search("secret|\n", str(caught.value))
    server.fault = None
    assert_tiny_loads()


def test_passing_faults_are_waited_out(server, monkeypatch, pauses):
    monkeypatch.setenv("IERW_BENCH_MIRROR", server.address)
    date = formatdate(time.time() + 50, usegmt=True)
    server.refusals = [
        (429, {"Retry-After": "7"}),
        (503, {"Retry-After": "soon"}),
        (None, {}),  # The connection is dropped.
        (403, {"Retry-After": date}),
    ]
    assert_tiny_loads()
    assert pauses[:3] == [7, 1, 2] and len(pauses) == 4 and 4 < pauses[3] <= 50


@pytest.mark.parametrize(
    ("refusal", "requests", "message"),
    [
        ((503, {}), 5, "answered 503 .tried 5 times"),
        ((429, {"Retry-After": "50"}), 3, "answered 429; try again in 50 s"),
        ((429, {"Retry-After": "3600"}), 1, "try again in 3,600 s"),
        ((404, {}), 1, "answered 404;"),
    ],
)
def test_tries_and_pauses_are_bounded(server, monkeypatch, pauses, cache, refusal, requests, message):
    monkeypatch.setenv("IERW_BENCH_MIRROR", server.address)
    server.refusals = [refusal] * 20
    with pytest.raises(ib.InputError, match=message):
        ib.networks.load("tiny")
    assert len(server.requests) == requests == len(pauses) + 1 and not files_in(cache)


@pytest.mark.parametrize(
    ("layout", "encode"), [("contacts", bytes), ("contacts", gzip.compress), ("pairs", gzip.compress)]
)
def test_whatever_a_server_calls_gzip_passes_its_checksum(server, publish, monkeypatch, layout, encode):
    publish(LAYOUTS[layout], layout)
    monkeypatch.setenv("IERW_BENCH_MIRROR", server.address)
    server.headers, server.encode, server.fault = {"Content-Encoding": "gzip"}, encode, "wrong"
    with pytest.raises(ib.InputError, match="wrong SHA-256"):
        ib.networks.load("tiny")
    server.fault = None
    assert_tiny_loads()


def test_a_damaged_copy_in_the_cache_is_replaced(server, monkeypatch, cache):
    monkeypatch.setenv("IERW_BENCH_MIRROR", server.address)
    assert_tiny_loads()
    files_in(cache)[0].write_bytes(b"1 3\n")
    assert_tiny_loads()
    assert len(server.requests) == 3


def test_offline_the_message_tells_of_mirrors_and_the_cache_still_serves(publish, monkeypatch):
    site = publish()
    with pytest.raises(
        ib.InputError, match=r"cannot be reached.*IERW_BENCH_MIRROR to a base URL or a folder"
    ):
        ib.networks.load("tiny")
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(site))
    assert_tiny_loads()
    monkeypatch.setenv("IERW_BENCH_MIRROR", "")
    assert_tiny_loads()


def test_a_cache_can_be_another_machines_mirror(publish, monkeypatch, cache, tmp_path):
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(publish()))
    assert_tiny_loads()
    monkeypatch.setenv("IERW_BENCH_MIRROR", cache.rename(tmp_path / "a copy").as_uri())
    assert_tiny_loads()


def test_faults_of_folders_name_the_variable_to_mend(publish, monkeypatch, tmp_path):
    site = publish()
    for mirror, message in ((tmp_path / "nowhere", "no such file"), ("other://127.0.0.1", "only http")):
        monkeypatch.setenv("IERW_BENCH_MIRROR", str(mirror))
        with pytest.raises(ib.InputError, match=f"{message}.*IERW_BENCH_MIRROR"):
            ib.networks.load("tiny")
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(site))
    files_in(site)[0].write_bytes(b"1 3\n")
    with pytest.raises(ib.InputError, match="wrong SHA-256"):
        ib.networks.load("tiny")
    monkeypatch.setenv("IERW_BENCH_CACHE", str(files_in(site)[0]))
    with pytest.raises(ib.InputError, match="set IERW_BENCH_CACHE"):
        ib.networks.load("tiny")


def test_several_processes_may_fetch_one_file_at_once(server, cache):
    server.together = threading.Barrier(3)
    code = (
        "from ierw_bench.networks.download import File, fetch;"
        f"assert fetch({describe('tiny').files[0]!r}).read_bytes() == {PAIRS[0]!r}"
    )
    environment = os.environ | {"IERW_BENCH_MIRROR": server.address}
    workers = [subprocess.Popen([sys.executable, "-c", code], env=environment) for _ in range(3)]
    assert [worker.wait() for worker in workers] == [0, 0, 0]
    assert len(server.requests) == 3 and len(files_in(cache)) == 1


def gml(attribute):
    nodes = "".join(
        f'node [ id {node} label "n{node}" {attribute} {LABELS[node]} ]\n' for node in (3, 1, 0, 2, 4)
    )
    links = "".join(f"edge [ source {one} target {other} value 2 ]\n" for one, other in LINKS)
    return [f'graph [ directed 1\n{nodes}node [ id 9 label "n9" ]\n{links}]'.encode()]


def npz(**members):
    """Sparse matrices are stored in parts, under their prefix."""
    arrays = {"node_names": np.array([{}], dtype=object)}
    for name, value in members.items():
        if isinstance(value, csr_array):
            arrays |= {name + part: getattr(value, part) for part in ("data", "indices", "indptr", "shape")}
        else:
            arrays[name] = value
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    return [archive.getvalue()]


CITED_BY = csr_array((np.ones(5), np.transpose(LINKS[:-1])[::-1]), shape=(5, 5))
FEATURES = csr_array(np.arange(10.0).reshape(5, 2))
LAYOUTS = {
    "pairs": PAIRS,
    "csv-pairs": [lines([("a", "b"), *LINKS], ","), lines([("id", "target"), *enumerate(LABELS)], ",")],
    "label-lines": [lines(LINKS), lines(zip(LABELS))],
    "gml-gt": gml("gt"),
    "gml-value": gml("value"),
    "contacts": [gzip.compress(lines((20, u, v, LABELS[u], LABELS[v]) for u, v in LINKS[:-1]))],
    "sparse-npz": npz(adj_=CITED_BY, attr_=FEATURES, labels=LABELS),
    "openflights": [
        lines((("X", 1, "A", u, "B", v) for u, v in [*LINKS, (1, "\\N")]), ","),
        lines(((node, '"Field, North"', "Town", label) for node, label in enumerate(LABELS)), ","),
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_largest_labelled_component(publish, monkeypatch, layout):
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(publish(LAYOUTS[layout], layout)))
    assert_tiny_loads()


@pytest.mark.parametrize("layout", ["pairs", "gml-gt", "sparse-npz", "openflights"])
def test_directions_and_the_whole_graph_come_on_request(publish, monkeypatch, layout):
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(publish(LAYOUTS[layout], layout, ["directed"])))
    assert ib.networks.load("tiny", directed=True)[0].arcs.tolist() == [[0, 1], [1, 0], [1, 2]]
    graph, truth = ib.networks.load("tiny", whole=True)
    assert graph.edges.tolist() == [[0, 4], [1, 2], [2, 3]] and truth.tolist() == [0, 2, 2, 1, 0]
    assert graph.arcs is graph.features is graph.sides is None


def test_features_follow_their_nodes(publish, monkeypatch):
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(publish(LAYOUTS["sparse-npz"], "sparse-npz", ["features"])))
    assert ib.networks.load("tiny", features=True)[0].features.toarray().tolist() == [[2, 3], [4, 5], [6, 7]]


def test_the_two_sides_are_kept_apart(publish, monkeypatch):
    routes = lines([("X", 1, "A", 1, "B", 2), ("Y", 2, "B", 2, "?", "\\N")], ",")
    site = publish([routes, LAYOUTS["openflights"][1]], "openflights-airlines", ["two_mode"])
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(site))
    graph, truth = ib.networks.load("tiny", two_mode=True)
    assert graph.nodes == ("airline_1", "airline_2", "airport_1", "airport_2")
    assert graph.edges.tolist() == [[0, 2], [0, 3], [1, 3]] and truth.nodes.tolist() == [2, 3]
    assert ib.networks.load("tiny", two_mode=True, whole=True)[0].sides.tolist() == [0, 0, 1, 1, 1, 1, 1]


CIRCLES = csr_array(np.array([[0, 1, 0], [1, 0, 1], [0, 0, 0], [0, 0, 1], [0, 1, 0]]))
COVERS = {
    "circles-npz": npz(**{"adj_matrix.": CITED_BY, "attr_matrix.": FEATURES, "labels.": CIRCLES}),
    "complexes": [lines(LINKS[:-1]), b'{"0": ["1", "8"], "1": ["0", "4"], "2": ["1", "3"]}'],
}


@pytest.mark.parametrize("layout", COVERS)
def test_a_cover_keeps_the_nodes_in_no_group(publish, monkeypatch, layout):
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(publish(COVERS[layout], layout)))
    graph, truth = ib.networks.load("tiny")
    assert graph.edges.tolist() == [[0, 1], [1, 2]] and graph.attributes["group"] == ("0;2", None, "2")
    assert (truth.nodes.tolist(), truth.groups.tolist(), truth.names) == ([0, 0, 2], [0, 1, 1], graph.nodes)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"directed": True}, "no directions; leave out directed, or choose from .*wiki"),
        ({"two_mode": True}, "no sides.*airlines_airports"),
        ({"features": True}, "no features.*cora"),
        ({"whole": "no"}, "True or False"),
    ],
)
def test_what_a_network_lacks_is_refused_before_any_download(option, message):
    with pytest.raises(ib.InputError, match=message):
        ib.networks.load("dolphins", **option)


def test_nothing_is_unpickled(publish, monkeypatch):
    pickled = npz(adj_=CITED_BY, labels=np.array(LABELS, dtype=object))
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(publish(pickled, "sparse-npz")))
    with pytest.raises(ValueError, match="allow_pickle"):
        ib.networks.load("tiny")


@pytest.mark.parametrize(
    ("name", "advice"), [("Cora", "did you mean 'cora'"), (["cora"], "choose from .* cora,")]
)
def test_an_unknown_name_gets_a_close_one_or_the_choices(name, advice):
    with pytest.raises(ib.InputError, match=advice):
        ib.networks.load(name)


def test_the_facts_need_no_download_and_stand_in_the_manual(cache):
    page = (Path(__file__).parents[2] / "docs" / "networks.md").read_text(encoding="utf-8")
    for name in ib.networks.names():
        network = describe(name)
        assert f"| `{name}` | {network.nodes:,} | {network.links:,} | {network.groups} |" in page
        assert network.credit and network.licence and network.layout in READERS
        for file in network.files:
            assert re.fullmatch(r"[^/]+/[^/]+/[0-9a-f]{40}/.+ [0-9a-f]{64}", " ".join(file))
    assert len(ib.networks.names()) == 25 and not cache.exists()


def test_the_digest_follows_the_contents_alone():
    cora = describe("cora")
    moved = replace(cora, offers=frozenset(), credit="", files=(cora.files[0]._replace(path="elsewhere"),))
    assert moved.digest == cora.digest != replace(cora, layout="pairs").digest
    assert len({network.digest for network in catalogue().values()}) == len(catalogue())


def assert_isomorphic(network, *both):
    """Each is links, members and groups. A node for each group makes the isomorphism keep the groups."""
    one, other = (
        igraph.Graph(edges=np.vstack([links, np.column_stack([members, network.nodes + groups])]))
        for links, members, groups in both
    )
    kinds = [0] * network.nodes + [1] * network.groups
    assert one.isomorphic_bliss(other, color1=kinds, color2=kinds)


def test_the_published_arcs_and_features_are_those_of_the_papers(test_data, monkeypatch):
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(test_data / "sources"))
    arcs = np.loadtxt(test_data / "directed" / "wiki_directed.edges", dtype=int)
    assert np.array_equal(ib.networks.load("wiki", directed=True)[0].arcs, np.unique(arcs, axis=0))
    cora, _ = ib.networks.load("cora", directed=True, features=True, whole=True)
    assert (cora.n_edges, cora.features.shape, cora.features.nnz) == (5278, (2708, 1433), 49216)
    assert [np.bincount(ends).max() for ends in cora.arcs.T] == [5, 166]  # References, and citations.


@pytest.mark.parametrize("name", ib.networks.names())
def test_the_published_files_give_the_reference_networks(name, test_data, monkeypatch):
    monkeypatch.setenv("IERW_BENCH_MIRROR", str(test_data / "sources"))
    network = describe(name)
    asked = network.offers - {"whole"}
    graph, truth = ib.networks.load(name, **dict.fromkeys(asked, True))
    groups = truth.groups if isinstance(truth, ib.Truth) else truth
    assert (graph.n_nodes, graph.n_edges, groups.max() + 1) == (network.nodes, network.links, network.groups)
    if "directed" in asked:  # Neither every link both ways, nor each from the lower number to the higher.
        assert len(graph.arcs) < 2 * graph.n_edges and 0.3 < np.mean(np.diff(graph.arcs) > 0) < 0.7
    if name == "airlines_airports":  # The reference leaves out the airlines whose country is unknown.
        assert np.array_equal(truth.nodes, np.flatnonzero(graph.sides))
        return
    if isinstance(truth, ib.Truth):
        reference = test_data / "overlapping" / name
        rows = [row.split() for row in reference.with_suffix(".labels").read_text().splitlines()]
        members = np.array([(row[0], group) for row in rows for group in row[1:]], dtype=int)
        links = np.loadtxt(reference.with_suffix(".edges"), dtype=int)
        assert_isomorphic(network, (graph.edges, truth.nodes, groups), (links, *members.T))
        return
    links = np.loadtxt(test_data / "networks" / f"{name}.edges", dtype=int)
    labels = np.loadtxt(test_data / "networks" / f"{name}.labels", dtype=int)[:, 1]
    if name in ("cora", "world_airports"):
        nodes = np.arange(network.nodes)
        assert_isomorphic(network, (graph.edges, nodes, truth), (links, nodes, labels))
    else:
        assert np.array_equal(graph.edges, np.unique(np.sort(links), axis=0))
        assert np.array_equal(truth, labels)
