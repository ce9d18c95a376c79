"""Our time, a peer's and their ratio: one run, warm, one thread each, on the paper's graphs at μ = 0.4."""

import os

for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import argparse
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import igraph
import networkit
import numpy as np
import scipy_ierw
from clusim.clustering import Clustering
from clusim.sim import element_sim
from fastnode2vec import Graph as WalkGraph
from gensim.models import Word2Vec
from scipy.sparse.csgraph import dijkstra
from timing import seconds

import ierw_bench as ib
from ierw_bench.kernels.paths.all_pairs import fill_shortest_paths
from ierw_bench.kernels.walks.biased_walks import alias_tables, random_walks

Work = Callable[[], Any]
Contest = tuple[str, str, Work, Work]


def race(ours: Work, peer: Work, rounds: int) -> tuple[float, float]:
    """Medians of alternating rounds, so that a slow spell of the machine falls on both."""
    ours()
    times = [(statistics.median(seconds(ours) for _ in range(3)), seconds(peer)) for _ in range(rounds)]
    return statistics.median(pair[0] for pair in times), statistics.median(pair[1] for pair in times)


def whole_runs(graph: ib.Graph) -> Iterator[Contest]:
    for embedder in ("trexpic", "expiso", "iso", "le"):
        ours = partial(ib.reweight, graph, embedder)
        peer = partial(scipy_ierw.reweight, embedder, graph.n_nodes, graph.edges)
        if (error := np.abs(ours().final.weights - peer()).max()) > 1e-6:
            raise SystemExit(f"{embedder}: the weights differ from the peer's by {error:.1e}")
        yield f"whole `{embedder}` run", "SciPy", ours, peer


def node2vec(graph: ib.Graph, weights: np.ndarray) -> Iterator[Contest]:
    origins, strengths = np.tile(np.arange(graph.n_nodes), 80), np.exp(-10 * weights)
    corpus = random_walks(alias_tables(graph.adjacency, graph.strengths), origins, 10, 1, 1, 0).tolist()
    model = Word2Vec(vector_size=64, window=10, sg=1, negative=5, min_count=1, workers=1, sample=0)
    model.build_vocab([[node] for node in range(graph.n_nodes)])
    yield (
        "one `node2vec` embedding",
        "gensim, training alone",
        lambda: next(ib.iterate(graph, "node2vec")),
        lambda: model.train(corpus, total_examples=len(corpus), epochs=1),
    )
    links = [(u, v, w) for (u, v), w in zip(graph.edges.tolist(), strengths.tolist(), strict=True)]
    walker = WalkGraph(links, directed=False, weighted=True, verbose=False)
    walker.generate_random_walk(10, 1.0, 1.0, 0)
    yield (
        "80 weighted walks a node",
        "fastnode2vec",
        lambda: random_walks(alias_tables(graph.adjacency, strengths), origins, 10, 1, 1, 0),
        lambda: [walker.generate_random_walk(10, 1.0, 1.0, origin) for origin in origins.tolist()],
    )


def paths(graph: ib.Graph, weights: np.ndarray) -> Iterator[Contest]:
    n, ones = graph.n_nodes, np.ones(graph.n_edges)
    network, out = igraph.Graph(n, graph.edges.tolist()), np.empty((n, n))
    for name, lengths, listed in (("hop counts", ones, None), ("weighted paths", weights, weights.tolist())):
        ours = partial(fill_shortest_paths, graph.adjacency, lengths, out)
        matrix = scipy_ierw.symmetric(n, graph.edges, lengths)
        yield name, "SciPy", ours, partial(dijkstra, matrix, unweighted=listed is None)
        yield name, "igraph", ours, partial(network.distances, weights=listed)


def scoring(graph: ib.Graph, truth: np.ndarray) -> Iterator[Contest]:
    labels = ib.detect(graph, "leiden").labels
    clusterings = [Clustering().from_membership_list(each.tolist()) for each in (truth, labels)]
    yield (
        "ECS, ARI and AMI",
        "clusim, ECS alone",
        partial(ib.score, truth, labels),
        partial(element_sim, *clusterings),
    )


def networkit_lfr() -> None:
    generator = networkit.generators.LFRGenerator(1000)
    generator.generatePowerlawDegreeSequence(20, 50, -2)
    generator.generatePowerlawCommunitySizeSequence(10, 100, -3)
    generator.setMu(0.4)
    generator.generate()


def contests(seed: int) -> Iterator[tuple[str, Contest]]:
    for name, generator in (("PP", ib.generators.planted_partition), ("LFR", ib.generators.lfr)):
        graph, truth = generator(mu=0.4, seed=seed)
        weights = list(ib.iterate(graph, "trexpic"))[1].weights
        for group in (
            whole_runs(graph),
            node2vec(graph, weights),
            paths(graph, weights),
            scoring(graph, truth),
        ):
            yield from ((name, contest) for contest in group)
    networkit.setSeed(seed, False)
    yield (
        "LFR",
        ("generating the graph", "NetworKit", partial(ib.generators.lfr, mu=0.4, seed=seed), networkit_lfr),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026, help="of the graphs")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print("| work | graph | peer | ours, ms | peer, ms | ratio |\n| --- | --- | --- | ---: | ---: | ---: |")
    for graph, (work, peer_name, ours, peer) in contests(arguments.seed):
        own, other = race(ours, peer, arguments.rounds)
        print(
            f"| {work} | {graph} | {peer_name} | {own * 1e3:.1f} | {other * 1e3:.0f} | {other / own:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
