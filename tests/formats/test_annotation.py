"""AnnData in, and communities back on the user's own objects."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from graph_files import links, noticed

import ierw_bench as ib
from ierw_bench.formats.annotation import annotate
from ierw_bench.formats.features import with_features

KINDS = np.repeat([0, 1], 6)


@pytest.fixture
def cells():
    anndata = pytest.importorskip("anndata")
    expression = np.random.default_rng(0).random((12, 4), dtype=np.float32)
    expression[:, 2] += 3 * KINDS
    data = anndata.AnnData(
        expression, pd.DataFrame({"kind": pd.Categorical(KINDS)}, [f"c{at}" for at in range(12)])
    )
    data.obsp["connectivities"] = nx.to_scipy_sparse_array(nx.barbell_graph(6, 0), format="csr") / 2
    data.obsp["distances"] = data.obsp["connectivities"] * 6
    data.obsm["X_pca"] = expression[:, 1:3]
    return data


def test_anndata_comes_in_as_an_object_or_a_file(cells, tmp_path):
    cells.write_h5ad(path := tmp_path / "cells.h5ad")
    for source, convert in ((cells, ib.as_graph), (path, ib.read_graph)):
        graph = convert(source)
        assert graph.nodes == tuple(cells.obs_names) and set(links(graph).values()) == {0.5}
        assert ib.attribute_truth(graph, "kind").groups.tolist() == KINDS.tolist()
        assert noticed(convert, source, obsp="distances")[0].weight_kind == "distances"
        assert np.array_equal(with_features(graph, "X_pca", source).features, cells.obsm["X_pca"])
        assert np.array_equal(with_features(graph, "X", source).features, cells.X)
        with pytest.raises(ib.InputError, match="did you mean 'distances'"):
            convert(source, obsp="distance")
    with pytest.raises(ib.InputError, match="name the node attribute"):
        ib.read_truth(path, graph)
    del cells.obsp
    with pytest.raises(ib.InputError, match=r"scanpy\.pp\.neighbors"):
        ib.as_graph(cells)


def test_scanpy_finds_the_marker_of_an_annotated_community(cells):
    scanpy = pytest.importorskip("scanpy")
    annotate(cells, list(cells.obs_names[::-1]), KINDS[::-1], "community")
    assert cells.obs["community"].dtype == "category" and cells.obs["community"].tolist() == list(
        map(str, KINDS)
    )
    scanpy.tl.rank_genes_groups(cells, "community", method="t-test")
    assert cells.uns["rank_genes_groups"]["names"]["1"][0] == "2"


def test_graphs_are_annotated_by_name():
    network = nx.path_graph([7, 5, 6])
    other = igraph.Graph.from_networkx(network)
    for target in (network, other):
        assert "such as '6'" in noticed(annotate, target, ("5", "7"), np.array([0, 1]), "club")[1]
    assert dict(network.nodes(data="club")) == {7: 1, 5: 0, 6: None} and other.vs["club"] == [1, 0, None]
    annotate(network, (7, 5, 6), [None, 0, 0], "club")  # A cover may leave a node out, which needs no notice.
    assert dict(network.nodes(data="club")) == {7: None, 5: 0, 6: 0}
    with pytest.raises(ib.InputError, match="none of the nodes"):
        annotate(network, ("a", "b"), np.array([0, 1]), "club")
