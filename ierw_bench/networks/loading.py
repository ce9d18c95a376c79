"""From a network's name to its graph and truth."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ierw_bench.networks.catalogue import describe, require_offers
from ierw_bench.networks.download import fetch

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ierw_bench.core.graph import Graph, Ints
    from ierw_bench.core.partitions import Truth
    from ierw_bench.networks.layouts import Published


def load(
    name: str, *, directed: bool = False, two_mode: bool = False, features: bool = False, whole: bool = False
) -> tuple[Graph, Ints | Truth]:
    """Give a real network and its known groups, downloading its files unless they are in the cache.

    By default the graph is the largest component among the nodes that have a label, without directions,
    weights, loops or repeated links. Where the groups overlap or cover one side only, the nodes without a
    label stay too. Every file is checked against its SHA-256.

    Parameters
    ----------
    name : str
        One of `names()`.
    directed : bool, default False
        Give the links' directions too, in ``graph.arcs``. A citation points to the cited paper, and
        in a nearest-neighbour graph each node points to its nearest.
    two_mode : bool, default False
        Give each node's side, in ``graph.sides``.
    features : bool, default False
        Give the nodes' features, as the sparse matrix ``graph.features``.
    whole : bool, default False
        Keep the small components and the lone nodes, as papers on graph clustering do.

    Returns
    -------
    graph : Graph
        Its nodes are the source's numbers or names, ascending. ``graph.attributes["group"]`` holds the labels
        as the source writes them, with ";" between several and None for none.
    truth : ndarray of int, or Truth
        Each node's group, numbered from 0 in the order of those labels. It is a `Truth` where the groups
        overlap or cover one side only.

    Raises
    ------
    InputError
        If the name is unknown, the network lacks what is asked for, or a true copy of a file cannot be
        fetched or kept.

    Notes
    -----
    Two environment variables apply. ``IERW_BENCH_MIRROR`` is a base URL or a folder to fetch from, in place
    of GitHub. ``IERW_BENCH_CACHE`` is the folder where the files are kept.
    Several processes can share it. A file that is wrong or cut short is not kept, a damaged copy in the
    cache is fetched again, and nothing that is downloaded is unpickled or run.

    References
    ----------
    ``ierw-bench list networks`` gives the credit and the licence of each network.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> "football" in ib.networks.names()
    True

    The first call needs the internet or a mirror.

    >>> graph, truth = ib.networks.load("football")  # doctest: +SKIP
    >>> graph  # doctest: +SKIP
    <Graph: 115 nodes, 613 links, unweighted>
    >>> graph, truth = ib.networks.load("cora", features=True, whole=True)  # doctest: +SKIP
    >>> graph.features.shape  # doctest: +SKIP
    (2708, 1433)
    """
    network = describe(name)
    require_offers(
        network, {"directed": directed, "two_mode": two_mode, "features": features, "whole": whole}
    )
    paths = [fetch(file) for file in network.files]
    import numpy as np

    from ierw_bench.networks.layouts import READERS

    published = READERS[network.layout](*paths)
    nodes = np.array(sorted(published.labels))
    if not whole:
        components = _graph_among(nodes, published).components
        nodes = nodes[components == np.bincount(components).argmax()]
    graph = _graph_among(nodes, published, directed)
    written, truth = _known_groups(graph, [published.labels[node] for node in graph.nodes])
    return replace(
        graph,
        attributes={"group": written},
        sides=np.isin(nodes, published.second_side).astype(np.int8) if two_mode else None,
        features=published.features[nodes] if features else None,
    ), truth


def _graph_among(nodes: NDArray[Any], published: Published, directed: bool = False) -> Graph:
    import numpy as np

    from ierw_bench.core.graph import Graph

    def distinct(pairs: Ints) -> Ints:
        return np.column_stack(np.divmod(np.unique(pairs[:, 0] * len(nodes) + pairs[:, 1]), len(nodes)))

    links = published.links
    kept = np.searchsorted(nodes, links[np.isin(links, nodes).all(axis=1) & (links[:, 0] != links[:, 1])])
    return Graph(tuple(nodes.tolist()), distinct(np.sort(kept)), arcs=distinct(kept) if directed else None)


def _known_groups(graph: Graph, labels: list[Any]) -> tuple[tuple[Any, ...], Ints | Truth]:
    """The labels as an attribute, and as the truth."""
    import numpy as np

    from ierw_bench.core.partitions import Truth

    if not isinstance(labels[0], list):
        return tuple(labels), np.unique(labels, return_inverse=True)[1]
    members = np.repeat(np.arange(graph.n_nodes), list(map(len, labels)))
    groups = np.unique([label for held in labels for label in held], return_inverse=True)[1]
    written = tuple(";".join(map(str, held)) or None for held in labels)
    return written, Truth(members, groups, graph.n_nodes, graph.nodes)
