import networkx as nx
import numpy as np
import pytest

import ierw_bench as ib
from ierw_bench.kernels.communities.contraction import weighted_graph
from ierw_bench.kernels.spectral.bethe_modes import shows_groups

GRAPHS = {
    "faint halves": lambda: ib.generators.planted_partition(n=800, groups=2, mean_degree=10, mu=0.28)[0],
    "many groups": lambda: ib.generators.planted_partition(n=800, groups=20, mu=0.4)[0],
    "random": lambda: nx.gnm_random_graph(800, 4000, seed=0),
    "hubs": lambda: nx.barabasi_albert_graph(800, 5, seed=0),
    "clique": lambda: nx.complete_graph(30),
}


@pytest.mark.parametrize(("spread", "copies"), [(0.0, 1.0), (0.5, 1.0), (0.0, 1.05)])
def test_the_verdict_is_that_of_the_whole_spectrum(spread, copies):
    verdicts = set()
    for name, make in GRAPHS.items():
        graph, rng = ib.as_graph(make()), np.random.default_rng(0)
        weights, links = rng.uniform(1 - spread, 1, graph.n_edges), np.zeros((graph.n_nodes,) * 2)
        links[tuple(graph.edges.T)] = copies * weights
        links += links.T
        degrees = links.sum(axis=1)
        root = np.sqrt(degrees @ degrees / degrees.sum() - 1)
        expected = np.linalg.eigvalsh(np.diag(root**2 - 1 + degrees) - root * links)[1] < 0
        assert shows_groups(weighted_graph(graph.adjacency, weights), copies, rng) == expected, name
        verdicts.add(expected)
    assert verdicts == {False, True}
