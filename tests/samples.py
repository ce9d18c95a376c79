"""Graphs for tests."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import ierw_bench as ib


def unweighted(network):
    return ib.as_graph(network, weights="ignore")


def random_connected(n, extra_links, seed):
    random = np.random.default_rng(seed)
    tree = np.column_stack([np.arange(1, n), random.integers(0, np.arange(1, n))])
    pairs = random.permutation(n)[np.vstack([tree, random.integers(0, n, (extra_links, 2))])]
    return ib.Graph(tuple(range(n)), np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0))


def connected_graphs(max_nodes=150, max_extra_links=600):
    return st.builds(
        random_connected, st.integers(2, max_nodes), st.integers(0, max_extra_links), st.integers(0, 999)
    )


# The larger ones are past the size at which the iterative eigensolvers take over.
SYMMETRIC = {
    "link": nx.path_graph(2),
    "triangle": nx.complete_graph(3),
    "small ring": nx.cycle_graph(12),
    "ring": nx.cycle_graph(200),
    "path": nx.path_graph(200),
    "small star": nx.star_graph(9),
    "star": nx.star_graph(200),
    "clique": nx.complete_graph(140),
    "grid": nx.grid_2d_graph(15, 15),
    "bipartite": nx.complete_bipartite_graph(70, 80),
    "hypercube": nx.hypercube_graph(8),
    "ring of cliques": nx.ring_of_cliques(40, 6),
    "tree": nx.balanced_tree(3, 5),
}
