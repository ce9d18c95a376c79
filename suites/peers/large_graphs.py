"""How `auto` and `leiden-native` fare as graphs grow, or lose their structure. Linux only.

The graphs are LFR with μ = 0.4 unless noted, and their node ids are shuffled. Times are on the wall clock, so
the machine must be quiet.
"""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import igraph
import numba
import numpy as np
from timing import seconds, shuffled

import ierw_bench as ib

SMALL, LARGE, FOR_MEMORY, FOR_FILE = 200_000, 2_000_000, 3_000_000, 10_250_000  # Nodes.
COMMAND = str(Path(sys.executable).with_name("ierw-bench"))
DETECT_STORED = """
import sys, numpy, ierw_bench as ib
ib.detect(ib.Graph(tuple(range(int(sys.argv[2]))), numpy.load(sys.argv[1])))
"""
# A child's peak memory counts what its parent held, so a small process stands between the two.
PEAK_OF_COMMAND = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20)
"""


def lfr_file(nodes: int, folder: Path) -> Path:
    if not (path := folder / f"lfr-{nodes}.npy").exists():
        np.save(path, ib.generators.lfr(nodes, 0.4, seed=2026)[0].edges)
    return path


def lfr(nodes: int, folder: Path) -> ib.Graph:
    return ib.Graph(tuple(range(nodes)), np.load(lfr_file(nodes, folder)))


def compare(method: str, graphs: dict[str, ib.Graph], rounds: int) -> None:
    """Print the time on each graph over that on the first. The graphs take turns."""
    numba.set_num_threads(1)
    for graph in graphs.values():
        ib.detect(graph, method)
    times = [[seconds(ib.detect, graph, method) for graph in graphs.values()] for _ in range(rounds)]
    first, *others = map(statistics.median, zip(*times, strict=True))
    for name, other in zip(list(graphs)[1:], others, strict=True):
        print(f"| `{method}`, {name} | {first:.2f} | {other:.2f} | {other / first:.1f} |", flush=True)


def growth(folder: Path, rounds: int) -> None:
    print(f"| method and graph, one thread | {SMALL:,} nodes, s | this graph, s | ratio |")
    print("| --- | ---: | ---: | ---: |")
    graphs = {"small": lfr(SMALL, folder), f"{LARGE:,} nodes": lfr(LARGE, folder)}
    for method in "auto", "leiden-native":
        compare(method, graphs, rounds)


def no_structure(folder: Path, rounds: int) -> None:
    print("| method and graph, one thread | LFR with as many links, s | this graph, s | ratio |")
    print("| --- | ---: | ---: | ---: |")
    random.seed(0)
    graphs = {"clear": (clear := lfr(SMALL, folder))}
    for name, made in (
        ("random", igraph.Graph.Erdos_Renyi(SMALL, m=clear.n_edges)),
        ("preferential attachment", igraph.Graph.Barabasi(clear.n_edges // 10, 10)),
    ):
        graphs[name] = shuffled(ib.as_graph(made))
    compare("auto", graphs, rounds)


def peak_gib(command: list[str]) -> float:
    return float(subprocess.check_output([sys.executable, "-c", PEAK_OF_COMMAND, *command]))


def memory(folder: Path, rounds: int) -> None:
    path = lfr_file(FOR_MEMORY, folder)
    peak = peak_gib([sys.executable, "-c", DETECT_STORED, str(path), str(FOR_MEMORY)])
    print(f"With its graph of {len(np.load(path, mmap_mode='r')):,} links, `auto` took {peak:.2f} GiB.")


def from_file(folder: Path, rounds: int) -> None:
    if not (path := folder / "lfr.edges").exists():
        settings = "--set", f"n={FOR_FILE}", "--set", "mu=0.4", "--seed", "2026"
        subprocess.run([COMMAND, "generate", "lfr", *settings, "--out", path], check=True)
    started = time.perf_counter()
    peak = peak_gib([COMMAND, "detect", str(path), "--out", str(found := folder / "found.csv")])
    taken, threads = time.perf_counter() - started, len(os.sched_getaffinity(0))
    print(
        f"{path.stat().st_size / 1e9:.1f} GB of text, {threads} threads: {taken:.0f} s, {peak:.1f} GiB.",
        flush=True,
    )
    subprocess.run([COMMAND, "score", path.with_suffix(".labels"), found], check=True)


PARTS = {"growth": growth, "no-structure": no_structure, "memory": memory, "file": from_file}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        choices=PARTS,
        action="append",
        help="by default all but 'file', which needs 12 GB of memory",
    )
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the graphs here for the next run")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ib.IerwWarning)
    with tempfile.TemporaryDirectory() as scratch:
        (folder := arguments.keep or Path(scratch)).mkdir(parents=True, exist_ok=True)
        for name in arguments.only or list(PARTS)[:-1]:
            print()
            PARTS[name](folder, arguments.rounds)


if __name__ == "__main__":
    main()
