"""The time of each kernel, on the paper's LFR graph. Each function prepares the work of its name."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import ierw_bench as ib

from .common import Timed, Work, find, paper_graph, warmed


def _first_step() -> tuple[Any, Any]:
    graph, _ = paper_graph()
    return graph, next(ib.iterate(graph, "le", dim=32))


def _paths(graph: Any, lengths: Any) -> Work:
    return partial(find("fill_shortest_paths"), graph.adjacency, lengths, np.empty((graph.n_nodes,) * 2))


def hop_counts() -> Work:
    graph, _ = paper_graph()
    return _paths(graph, np.ones(graph.n_edges))


def sparse_paths() -> Work:
    graph, step = _first_step()
    return _paths(graph, step.weights)


def dense_paths() -> Work:
    graph, _ = ib.generators.planted_partition(n=500, groups=2, mean_degree=200, mu=0.4)
    return _paths(graph, np.random.default_rng(0).random(graph.n_edges))


def exponentials() -> Work:
    return partial(find("exponentiate"), np.ones((1000, 1000)), 0.03, 1.0)


def dense_eigenpairs() -> Work:
    dominant_eigenpairs = find("dominant_eigenpairs")
    factors = np.random.default_rng(0).normal(size=(1000, 1000)) * np.where(np.arange(1000) < 20, 3, 1)
    matrix = factors @ factors.T
    return lambda: dominant_eigenpairs(matrix.copy(), 20)


def sparse_eigenpairs() -> Work:
    normalised_laplacian = find("normalised_laplacian")
    graph, _ = paper_graph("planted_partition")
    return partial(
        find("lowest_eigenpairs"), normalised_laplacian(graph.adjacency, np.zeros(graph.n_edges)), 19
    )


def reading_numbers(line: str = "{} {}\n") -> Work:
    folder = TemporaryDirectory()
    text = "".join(line.format(*ends) for ends in ib.generators.lfr(10_000)[0].edges.tolist())
    Path(folder.name, "graph.edges").write_text(text)
    return lambda: ib.read_graph(Path(folder.name, "graph.edges"))


def reading_names() -> Work:
    return reading_numbers("node{0} node{1} 1.{0}\n")


def ra1() -> Work:
    return partial(find("ra1_distances"), paper_graph()[0].adjacency)


def eigengap() -> Work:
    return partial(ib.choose_dimension, paper_graph()[0])


def cosine_weights() -> Work:
    graph, _ = paper_graph()
    return partial(find("cosine_distances"), np.random.default_rng(0).normal(size=(1000, 64)), graph.edges)


def walks(p: float = 1.0, q: float = 1.0) -> Work:
    alias_tables, random_walks = find("alias_tables"), find("random_walks")
    graph, origins = paper_graph()[0], np.arange(20_000) % 1000
    strengths = np.random.default_rng(0).random(graph.n_edges)
    return lambda: random_walks(alias_tables(graph.adjacency, strengths), origins, 10, p, q, 0)


def biased_walks() -> Work:
    return walks(0.5, 2.0)


def skipgram() -> Work:
    blank_vectors = find("blank_vectors")
    corpus, inputs, outputs = walks()(), blank_vectors(1000, 64), blank_vectors(1000, 64)
    inputs += np.random.default_rng(0).uniform(-1 / 64, 1 / 64, inputs.shape)
    return partial(find("train"), 0, 8000, corpus, 10, 0.025, 0.025, 0, inputs, outputs)


def angular_separation() -> Work:
    return partial(ib.angular_separation, _first_step()[1].embedding, paper_graph()[1])


def scores() -> Work:
    return partial(ib.score, paper_graph()[1], paper_graph(seed=1)[1])


def lfr() -> Work:
    return partial(ib.generators.lfr, n=5000, mu=0.4)


def planted_partition() -> Work:
    return partial(ib.generators.planted_partition, n=5000, mu=0.4)


def diffusion() -> Work:
    graph, _ = paper_graph()
    return lambda: next(ib.iterate(graph, "diffusion"))


def refinement() -> Work:
    return partial(find("refine"), *paper_graph(mu=0.7), 0)


def joint_sweeps() -> Work:
    return partial(find("find_with_features"), ib.generators.contextual_blocks(5000, 0.3)[0], 0)


def label_propagation() -> Work:
    return partial(ib.detect, paper_graph()[0], "lpa")


def _planted_cover() -> tuple[Any, Any]:
    return ib.generators.overlapping_lfr(overlapping_nodes=300)


def memberships() -> Work:
    graph = _planted_cover()[0]
    return partial(find("add_overlap"), graph, find("find_communities")(graph, 0), 0)


def speaker_listener() -> Work:
    return partial(ib.detect, _planted_cover()[0], "slpa")


def markov_flow() -> Work:
    return partial(ib.detect, ib.generators.lfr(n=300)[0], "mcl")


def cliques() -> Work:
    return partial(ib.detect, _planted_cover()[0], "clique-percolation")


def cover_scores() -> Work:
    graph, truth = _planted_cover()
    return partial(ib.score_cover, truth, ib.detect(graph, "slpa"))


KERNELS = {
    prepare.__name__: prepare
    for prepare in (
        hop_counts,
        sparse_paths,
        dense_paths,
        exponentials,
        dense_eigenpairs,
        sparse_eigenpairs,
        reading_numbers,
        reading_names,
        ra1,
        eigengap,
        cosine_weights,
        walks,
        biased_walks,
        skipgram,
        angular_separation,
        scores,
        lfr,
        planted_partition,
        diffusion,
        refinement,
        joint_sweeps,
        label_propagation,
        memberships,
        speaker_listener,
        markov_flow,
        cliques,
        cover_scores,
    )
}


class Kernels(Timed):
    params = (list(KERNELS),)
    param_names = ("kernel",)

    def setup(self, kernel: str) -> None:
        self.work = warmed(KERNELS[kernel])

    def time_kernel(self, kernel: str) -> None:
        self.work()
