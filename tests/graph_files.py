"""Helpers for tests that read small files."""

import warnings

import ierw_bench as ib


def links(graph):
    """{(name, name): weight}, with each pair in order."""
    weights = [None] * graph.n_edges if graph.weights is None else graph.weights.tolist()
    pairs = [tuple(sorted((graph.nodes[u], graph.nodes[v]))) for u, v in graph.edges.tolist()]
    return dict(zip(pairs, weights, strict=True))


def noticed(function, *arguments, **options):
    """The function's result, and the text of its one notice, if any."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    assert len(caught) <= 1 and all(each.category is ib.IerwWarning for each in caught), caught
    return result, "".join(str(each.message) for each in caught)


def saved(folder, content, name="graph.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, content, name="graph.txt", **options):
    return noticed(ib.read_graph, saved(folder, content, name), **options)
