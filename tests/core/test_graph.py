"""A graph's fields: what is refused, and that slicing, pickling and hashing forget none."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

import ierw_bench as ib
from ierw_bench.core.graph import FIELDS, digest, subgraph

PATH = {"nodes": ("a", "b", "c"), "edges": [[0, 1], [1, 2]]}


def with_every_field(seed, n=14):
    rng = np.random.default_rng(seed)
    sides = np.arange(n) % 2
    arcs = np.argwhere((rng.random((n, n)) < 0.3) & (sides[:, None] != sides))
    edges = np.unique(np.sort(arcs), axis=0)
    features = rng.random((n, 2))
    return ib.Graph(
        tuple(f"n{node}" for node in range(n)),
        edges,
        1 + rng.random(len(edges)),
        "distances",
        {"age": tuple(range(n))},
        arcs,
        1 + rng.random(len(arcs)),
        sides,
        csr_array(features) if seed % 2 else features,
        ("x", "y"),
    )


def facts(graph):
    """What the graph says of each node, link and arc, by name."""
    names, rows = np.array(graph.nodes), csr_array(graph.features).toarray().tolist()
    of_nodes = zip(graph.attributes["age"], graph.sides.tolist(), rows, strict=True)
    return [
        dict(zip([(name,) for name in graph.nodes], of_nodes, strict=True)),
        dict(zip(map(tuple, names[graph.edges].tolist()), graph.weights, strict=True)),
        dict(zip(map(tuple, names[graph.arcs].tolist()), graph.arc_weights, strict=True)),
    ]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"weight_kind": "strength"}, "did you mean 'strengths'"),
        ({"edges": [[0.2, 0.7]]}, "pairs of node positions"),
        ({"edges": [[0, 1.5]]}, "pairs of node positions"),
        ({"edges": [[0, np.nan]]}, "pairs of node positions"),
        ({"edges": [[0, 2**32 + 1]]}, "pairs of node positions"),
        ({"edges": [[0, 1, 0], [2, 1, 2]]}, "pairs of node positions"),
        ({"edges": [["a", "b"]]}, "real numbers"),
        ({"nodes": ("a", "b", "a")}, "'a' is in nodes twice"),
        ({"nodes": ("a", "b", [])}, "sequence of names"),
        ({"attributes": {"age": (1, 2)}}, "'age' needs 3 values"),
        ({"attributes": {"age": "old"}}, "'age' needs 3 values"),
        ({"arcs": [[0, 1]]}, "same pairs"),
        ({"arcs": [[0, 1], [1, 1], [1, 2]]}, "same pairs"),
        ({"arcs": [[2, 1], [0, 1]]}, "arcs must be sorted"),
        ({"arc_weights": [1, 1]}, "arc_weights must be"),
        ({"sides": [0, 1, 2]}, "0 or 1"),
        ({"sides": [0, 1, 1]}, "'b' and 'c' are linked"),
        ({"features": np.ones((2, 3))}, "3 rows"),
        ({"features": csr_array([[1], [np.nan], [0]])}, "finite"),
        ({"features": np.ones((3, 1)), "feature_names": ["x", "y"]}, "one name for each column"),
    ],
)
def test_a_malformed_graph_is_refused(change, complaint):
    with pytest.raises(ib.InputError, match=complaint):
        ib.Graph(**PATH | change)


@given(st.integers(0, 999), st.sets(st.integers(0, 13), min_size=1))
def test_a_subgraph_keeps_all_that_is_known_of_its_nodes(seed, kept):
    graph = with_every_field(seed)
    part = subgraph(graph, np.array(sorted(kept)))
    expected = [
        {key: fact for key, fact in each.items() if set(key) <= set(part.nodes)} for each in facts(graph)
    ]
    assert facts(part) == expected and len(part.nodes) == len(kept)
    assert (part.weight_kind, part.feature_names) == ("distances", ("x", "y"))


@pytest.mark.parametrize("seed", [0, 1])
def test_the_digest_follows_every_field_and_survives_pickling(seed):
    graph = with_every_field(seed)
    one_way = np.where(np.arange(graph.n_edges)[:, None] == 0, graph.edges[:, ::-1], graph.edges)
    plain = replace(graph, arcs=graph.edges, arc_weights=graph.weights)
    changes = {
        "nodes": graph.nodes[::-1],
        "weights": 2 * graph.weights,
        "weight_kind": "strengths",
        "attributes": {"age": graph.attributes["age"][::-1]},
        "arcs": np.unique(one_way, axis=0),
        "arc_weights": 2 * graph.weights,
        "sides": 1 - graph.sides,
        "features": 2 * graph.features,
        "feature_names": ("y", "x"),
    }
    assert {"edges", *changes} == set(FIELDS)
    for name, value in changes.items():
        changed = replace(plain, **{name: value})
        assert digest(changed) != digest(plain), name
        assert (digest(changed, ["edges"]) == digest(plain, ["edges"])) == (name != "weight_kind")
    assert digest(pickle.loads(pickle.dumps(graph))) == digest(graph)


def test_the_digest_sees_all_of_a_long_array_in_an_attribute():
    first, second = np.zeros(5000), np.zeros(5000)
    second[2500] = 1
    digests = {digest(ib.Graph(**PATH, attributes={"x": (each, 0, 0)})) for each in (first, second)}
    assert len(digests) == 2


def test_the_users_features_stay_writable():
    features = np.ones((3, 2))
    assert not ib.Graph(**PATH, features=features).features.flags.writeable and features.flags.writeable
