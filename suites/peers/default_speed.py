"""Race `auto` and `leiden-native` against igraph's Leiden, Infomap and NetworKit's PLM, warm, in one run.

Times are on the wall clock, so the machine must be quiet. Node ids are shuffled. Every method starts from
a graph in its own form, except Infomap, which is timed through `detect`.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="2", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import random
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import igraph
import networkit
import networkx as nx
import numba
import numpy as np
from timing import shuffled

import ierw_bench as ib

LEAST_LINKS = 40_000
ENOUGH_SECONDS = 3.0  # Slower work is not repeated.
# Each ratio's name, and the figures that it divides.
RATIOS = {
    "`auto` over Leiden, time": ("auto", "Leiden"),
    "`auto` over Infomap, time": ("auto", "Infomap"),
    "`auto`, gain from a second thread": ("auto", "auto, 2 threads"),
    "`leiden-native` against Leiden, speed": ("Leiden", "leiden-native"),
    "`leiden-native` against PLM, speed": ("PLM", "leiden-native"),
    "`leiden-native`, gain from a second thread": ("leiden-native", "leiden-native, 2 threads"),
    "`leiden-native` over Leiden, modularity": ("its modularity", "Leiden's modularity"),
}


def generated() -> Iterator[tuple[str, Any]]:
    yield "LFR, μ = 0.4", ib.generators.lfr(20_000, 0.4, seed=0)[0]
    yield "LFR, μ = 0.75", ib.generators.lfr(50_000, 0.75, seed=0)[0]
    yield "hubs and triangles", ib.as_graph(nx.powerlaw_cluster_graph(30_000, 5, 0.8, seed=0))
    yield "geometric", ib.as_graph(nx.random_geometric_graph(30_000, 0.011, seed=0))


def stored(folders: list[Path]) -> Iterator[tuple[str, Any]]:
    for path in sorted(path for folder in folders for path in folder.glob("*.edges*")):
        graph = ib.read_graph(path)
        if graph.n_edges >= LEAST_LINKS:
            yield path.name.split(".")[0], graph


def timed(work: Callable[[], Any], rounds: int) -> tuple[float, list[Any]]:
    times: list[float] = []
    results = []
    while len(times) < rounds and sum(times) < ENOUGH_SECONDS:
        started = time.perf_counter()
        results.append(work())
        times.append(time.perf_counter() - started)
    return float(np.median(times)), results


def race(graph: Any, rounds: int) -> dict[str, float]:
    figures, labels = {}, {}
    _ = graph.adjacency, graph.parts
    for method in "auto", "leiden-native":
        for threads, name in (2, f"{method}, 2 threads"), (1, method):
            numba.set_num_threads(threads)
            figures[name], found = timed(lambda method=method: ib.detect(graph, method), rounds)
            if not np.array_equal(labels.setdefault(method, found[0].labels), found[0].labels):
                raise SystemExit(f"{method} gave other labels on another number of threads")

    for_igraph, for_networkit = igraph.Graph(graph.n_nodes, graph.edges), networkit.Graph(graph.n_nodes)
    for_networkit.addEdges(tuple(np.ascontiguousarray(graph.edges.T, dtype=np.uint64)))
    random.seed(0)
    figures["Leiden"], theirs = timed(
        lambda: for_igraph.community_leiden("modularity", n_iterations=2), rounds
    )
    figures["PLM"] = timed(lambda: networkit.community.PLM(for_networkit).run(), rounds)[0]
    figures["Infomap"] = timed(lambda: ib.detect(graph, "infomap"), rounds)[0]
    # Both are random, and one run's modularity is uncertain by some tenths of a per cent.
    ours = [ib.detect(graph, "leiden-native", seed).labels.tolist() for seed in range(max(len(theirs), 3))]
    figures["its modularity"] = np.mean([for_igraph.modularity(each) for each in ours])
    return figures | {"Leiden's modularity": np.mean([each.modularity for each in theirs])}


def races(graphs: Iterator[tuple[str, Any]], rounds: int) -> None:
    networkit.setNumberOfThreads(1)
    # These compile the kernels and load the libraries. Only the second has levels to build.
    for graph, _ in ib.generators.lfr(5000), ib.generators.gaussian_mixture(8000, dimensions=2):
        columns = list(race(graph, 1))
    print(f"| graph | links | {' | '.join(columns)} |\n| --- |{' ---: |' * (len(columns) + 1)}")
    rows = []
    for name, graph in graphs:
        rows.append(race(shuffled(graph), rounds))
        cells = " | ".join(f"{rows[-1][column]:.3f}" for column in columns)
        print(f"| {name} | {graph.n_edges:,} | {cells} |", flush=True)
    if not rows:
        raise SystemExit(f"found no NAME.edges or NAME.edges.gz with {LEAST_LINKS:,} links or more")
    print("\n| ratio | geometric mean | least | most |\n| --- | ---: | ---: | ---: |")
    for name, (above, below) in RATIOS.items():
        ratios = np.array([row[above] / row[below] for row in rows])
        print(f"| {name} | {np.exp(np.log(ratios).mean()):.3f} | {ratios.min():.3f} | {ratios.max():.3f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, action="append", metavar="DIR", help="real networks; may be repeated"
    )
    parser.add_argument("--rounds", type=int, default=5, help="of each timing, at most")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ib.IerwWarning)
    races(stored(arguments.data) if arguments.data else generated(), arguments.rounds)


if __name__ == "__main__":
    main()
