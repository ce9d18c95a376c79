import networkx as nx
import numpy as np
import pytest
from samples import unweighted

import ierw_bench as ib
from ierw_bench.methods.detectors.points.bethe_hessian import hessian


def test_the_matrix_is_networkx_s():
    network = nx.Graph(nx.karate_club_graph().edges)
    graph = unweighted(network)
    r = np.sqrt(np.sum(graph.degrees**2.0) / np.sum(graph.degrees) - 1)
    expected = nx.bethe_hessian_matrix(network, r, graph.nodes).toarray()
    np.testing.assert_allclose((r**2 - 1) * hessian(graph, graph.strengths).toarray(), expected, atol=1e-8)


@pytest.mark.parametrize(("n", "groups"), [(300, 3), (1200, 20)])
def test_it_counts_planted_groups(n, groups):
    graph, truth = ib.generators.planted_partition(n=n, groups=groups, mu=0.25, mean_degree=12)
    found = ib.detect(graph, "bethe-hessian")
    assert len(found.communities) == groups and ib.score(truth, found).ecs > 0.95
    assert len(ib.detect(graph, "bethe-hessian", k=2).communities) == 2


@pytest.mark.parametrize("network", [nx.gnm_random_graph(400, 2400, seed=1), nx.path_graph(50)])
def test_a_graph_without_groups_stays_whole(network):
    assert len(ib.detect(network, "bethe-hessian").communities) == 1
