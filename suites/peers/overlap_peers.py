"""Overlapping communities beside their peers, on one thread. It needs CDlib and the program `mcl`.

`speed` times the baselines, `auto`'s overlap and the scores. `quality` compares ONMI with CDlib's LPANNI.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import contextlib
import itertools
import resource
import subprocess
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

import ierw_bench as ib

# The mixing, the nodes in several groups, and their number of groups.
SETTINGS = list(itertools.product((0.2, 0.35, 0.5), (200, 1000), (2, 4)))


def planted(mu: float, overlapping: int, memberships: int, seed: int, n: int = 2000) -> Any:
    return ib.generators.overlapping_lfr(
        n, mu, overlapping_nodes=overlapping, memberships=memberships, seed=seed
    )


def as_networkx(graph: ib.Graph) -> nx.Graph:
    return nx.Graph([(graph.nodes[first], graph.nodes[second]) for first, second in graph.edges])


def seconds(work: Callable[[], Any], rounds: int = 1) -> float:
    """The least CPU time, with that of any program that it runs."""

    def now() -> float:
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    times = []
    for _ in range(rounds):
        started = now()
        work()
        times.append(now() - started)
    return min(times)


def run_mcl(graph: ib.Graph) -> None:
    text = "".join(f"{first} {second}\n" for first, second in graph.edges.tolist())
    subprocess.run(["mcl", "-", "--abc", "-o", "-"], input=text, capture_output=True, text=True, check=True)


def refuse_cliques(graph: ib.Graph) -> None:
    with contextlib.suppress(ib.InputError):
        ib.detect(graph, "clique-percolation", k=8)
        raise AssertionError("the cliques were not refused")


def row(work: str, ours: float, peer: str, theirs: float) -> None:
    print(f"| {work} | {ours:.3f} | {peer} | {theirs:.3f} | {ours / theirs:.3f} |", flush=True)


def scoring(seed: int) -> None:
    """Random groups, one of which holds most nodes, against a copy with a fifth of the members changed."""
    n, rng = 300_000, np.random.default_rng(seed)
    sizes = np.append(np.minimum(10 * (1 + rng.pareto(1.2, 13_000)), 8_000).astype(int), 400_000)
    groups = np.repeat(np.arange(len(sizes)), sizes)
    nodes = rng.integers(0, n, len(groups))
    changed = np.where(rng.random(len(nodes)) < 0.2, rng.integers(0, n, len(nodes)), nodes)
    ib.score_cover([{1, 2}], [{1}, {2}])
    taken = seconds(lambda: ib.score_cover(ib.Truth(nodes, groups, n), ib.Truth(changed, groups, n)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Scoring {n:,} nodes in 13,000 groups: {taken:.1f} s, and {peak:.2f} GB for the process.\n")


def speed(seed: int) -> None:
    scoring(seed)  # It goes first, so that the peak of memory is its own.
    from cdlib import algorithms

    small = planted(0.2, 20, 2, seed, n=300)[0]
    for method in ("slpa", "mcl", "clique-percolation"):
        ib.detect(small, method)
    ib.detect(small, overlap=True)
    graph = planted(0.3, 600, 2, seed)[0]
    network, dense = as_networkx(graph), ib.as_graph(nx.gnp_random_graph(1000, 0.5, seed))

    def ours(*method: str, on: ib.Graph = graph, rounds: int = 3, **options: Any) -> float:
        return seconds(partial(ib.detect, on, *method, **options), rounds)

    print("| work | s | against | s | ratio |\n| --- | ---: | --- | ---: | ---: |")
    row("`slpa`", ours("slpa"), "CDlib", seconds(partial(algorithms.slpa, network)))
    row("`mcl`", ours("mcl", rounds=1), "the program", seconds(partial(run_mcl, graph)))
    theirs = seconds(lambda: list(nx.community.k_clique_communities(network, 4)))
    row("`clique-percolation`", ours("clique-percolation"), "networkx", theirs)
    row("refusing 8-cliques", seconds(partial(refuse_cliques, dense)), "`lpa`", ours("lpa", on=dense))
    for name, graphs in (
        ("12 graphs of 2,000 nodes", [planted(*setting, seed)[0] for setting in SETTINGS]),
        ("50,000 nodes", [planted(0.3, 15_000, 2, seed, n=50_000)[0]]),
    ):
        times = np.array(
            [[ours(on=each, rounds=2, overlap=overlap) for overlap in (True, False)] for each in graphs]
        )
        row(f"`auto` with overlap, {name}", times[:, 0].sum(), "without", times[:, 1].sum())
        print(f"| the worst of them | | | | {np.max(times[:, 0] / times[:, 1]):.3f} |")


def lpanni(graph: ib.Graph) -> Any:
    from cdlib import algorithms

    return algorithms.lpanni(as_networkx(graph)).communities


def quality(seed: int) -> None:
    methods: dict[str, Callable[[ib.Graph], Any]] = {
        "auto with overlap": partial(ib.detect, overlap=True),
        "LPANNI": lpanni,
    } | {name: partial(ib.detect, method=name) for name in ("auto", "infomap", "slpa", "clique-percolation")}
    print(
        "| μ, overlapping nodes, groups each |", " | ".join(methods), "|\n| --- |" + " ---: |" * len(methods)
    )
    table = []
    for setting in SETTINGS:
        graph, truth = planted(*setting, seed)
        table.append([ib.score_cover(truth, method(graph)).onmi for method in methods.values()])
        print(f"| {setting} |", " | ".join(f"{onmi:.3f}" for onmi in table[-1]), "|", flush=True)
    print("| mean |", " | ".join(f"{onmi:.3f}" for onmi in np.mean(table, axis=0)), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["speed", "quality"])
    parser.add_argument("--seed", type=int, default=2026, help="of the graphs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ib.IerwWarning)
    {"speed": speed, "quality": quality}[arguments.what](arguments.seed)


if __name__ == "__main__":
    main()
