"""What `auto` returns makes sense on graphs as they come, or it says what does not."""

import networkx as nx
import numpy as np
import pytest

import ierw_bench as ib
from ierw_bench.generators import directed_blocks, gaussian_mixture, lfr, planted_partition, two_mode_blocks

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")


def as_networkx(graph):
    network = nx.empty_graph(graph.n_nodes)
    network.add_edges_from(graph.edges.tolist())
    return network


def says(found, words):
    return any(words in notice for notice in found.notices)


SHAPES = {
    "path": lambda: nx.path_graph(1000),
    "tree": lambda: nx.barabasi_albert_graph(1500, 1, seed=2),
    "hubs and leaves": lambda: nx.dual_barabasi_albert_graph(1500, 1, 3, 0.6, seed=2),
    "grid": lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 25)),
    "sparse groups": lambda: as_networkx(planted_partition(1500, 0.2, groups=5, mean_degree=3)[0]),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_community_is_connected_and_holds_its_leaves(shape):
    network = SHAPES[shape]()
    found = ib.detect(network)
    assert all(nx.is_connected(network.subgraph(members)) for members in found.communities)
    nodes = {node: index for index, node in enumerate(found.graph.nodes)}
    leaves = [
        (nodes[node], nodes[next(iter(network[node]))]) for node in network if network.degree[node] == 1
    ]
    for labels in found.levels:
        assert all(labels[leaf] == labels[neighbour] for leaf, neighbour in leaves)


def test_a_negative_modularity_comes_with_a_warning():
    network = nx.complete_multipartite_graph(*[4] * 6)
    found = ib.detect(network, groups=8)
    assert nx.community.modularity(network, found.communities) < 0 and says(found, "negative modularity")
    assert len(ib.detect(nx.complete_bipartite_graph(3, 3000)).communities) == 1


@pytest.mark.parametrize("dimensions", [2, 5])
def test_a_lone_blob_is_said_to_be_cut_into_patches_and_real_blobs_are_not(dimensions):
    assert says(ib.detect(gaussian_mixture(1500, groups=1, dimensions=dimensions)[0]), "patches")
    apart = gaussian_mixture(1500, groups=4, dimensions=dimensions, separation=8)[0]
    assert not says(ib.detect(apart), "patches")


def test_lone_nodes_and_small_components_do_not_use_up_the_groups():
    graph, truth = planted_partition(600, 0.2, groups=4)
    dust = [nx.empty_graph(10), *[nx.path_graph(2)] * 15, *[nx.cycle_graph(4)] * 5]
    found = ib.detect(nx.disjoint_union_all([as_networkx(graph), *dust]), groups=4)
    assert len(found.communities) == 4 and ib.score(truth, found.labels[:600]).ecs == 1
    assert not found.confidence[600:].any() and says(found, "no group for 60 nodes")


def test_the_subjects_of_the_whole_cora_are_found_when_their_number_is_given(test_data):
    truth = np.loadtxt(test_data / "features" / "cora_whole.labels", dtype=int)[:, 1]
    edges = np.unique(np.loadtxt(test_data / "features" / "cora_whole.edges", dtype=int), axis=0)
    assert ib.score(truth, ib.detect(ib.Graph(tuple(range(len(truth))), edges), groups=7)).nmi >= 0.43


def matched_share(known, communities):
    """The share of the known groups of three or more that a community matches, as biologists count it."""
    communities = [members for members in communities if len(members) >= 3]
    known = [members for members in known if len(members) >= 3]
    return np.mean([any(4 * len(a & b) ** 2 >= len(a) * len(b) for b in communities) for a in known])


def test_the_finest_level_matches_half_of_the_protein_complexes(test_data):
    complexes = {}
    for line in (test_data / "overlapping" / "yeast_complexes.labels").read_text().splitlines():
        node, *labels = map(int, line.split())
        for label in labels:
            complexes.setdefault(label, set()).add(node)
    network = nx.read_edgelist(test_data / "overlapping" / "yeast_complexes.edges", nodetype=int)
    assert matched_share(complexes.values(), ib.detect(network, level="finest").communities) >= 0.5


def test_many_small_groups_are_found_as_well_as_infomap_finds_them():
    graph, truth = lfr(2000, 0.3, mean_degree=6, max_degree=12, min_size=4, max_size=15, seed=5)
    ours, theirs = (ib.score(truth, ib.detect(graph, method)).ecs for method in ("auto", "infomap"))
    assert ours > max(theirs - 0.03, 0.85)


def test_mutual_links_count_for_more_than_one_way_links():
    """Linked pairs fall at random, and only those inside a group are mutual."""
    truth, pairs = np.arange(240) % 3, np.array(nx.gnm_random_graph(240, 3600, seed=0).edges)
    network = nx.empty_graph(240, nx.DiGraph)
    network.add_edges_from([*pairs.tolist(), *pairs[np.equal(*truth[pairs.T]), ::-1].tolist()])
    assert ib.score(truth, ib.detect(network, directed=True)).ecs > 0.95
    assert ib.score(truth, ib.detect(network)).ecs < 0.4


@pytest.mark.parametrize("generator", [directed_blocks, two_mode_blocks])
@pytest.mark.parametrize("mu", [0.1, 0.4])
def test_planted_groups_with_direction_or_sides_are_found_as_well_as_by_peers(generator, mu):
    graphs = [generator(mu=mu, seed=seed) for seed in range(7, 11)]
    ours, *peers = (
        np.mean([ib.score(truth, ib.detect(graph, name)).ecs for graph, truth in graphs])
        for name in ("auto", "leiden", "infomap")
    )
    assert ours > max(peers) - 0.01


def test_each_community_of_a_two_mode_graph_holds_both_kinds():
    found = ib.detect(nx.davis_southern_women_graph(), two_mode=True)
    assert len(found.communities) > 1
    assert found.to_frame().groupby("community")["side"].nunique().eq(2).all()
