"""What node features cost `auto`, beside `auto` on the links alone, on one thread.

`speed` times both on a graph and a file of features, or on a planted graph. `memory` measures the whole
process on a million nodes, with 100 dense or 10,000 sparse features. Each fails if it passes its limit.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import resource
import sys
import time
import warnings

import ierw_bench as ib

MOST_TIMES_SLOWER, MOST_GIGABYTES = 5, 6
FEATURES = {"dense": {"dimensions": 100}, "sparse": {"dimensions": 10_000, "words": 30, "signal": 20}}


def timed(graph: ib.Graph, features: bool) -> tuple[float, ib.Detection]:
    started = time.process_time()
    found = ib.detect(graph, features=features)
    return time.process_time() - started, found


def speed(graph: ib.Graph) -> bool:
    rounds = [[timed(graph, features)[0] for features in (False, True)] for _ in range(5)]
    alone, both = map(min, zip(*rounds, strict=True))
    print(f"{graph}\nlinks alone {alone:.2f} s, with features {both:.2f} s: {both / alone:.1f} times as long")
    return both <= MOST_TIMES_SLOWER * alone


def memory(kind: str, nodes: int) -> bool:
    """The peak includes the graph, its features and their generation."""
    graph, truth = ib.generators.contextual_blocks(nodes, 0.3, groups=20, **FEATURES[kind])
    print(graph)
    for features in (False, True):
        seconds, found = timed(graph, features)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        nmi = ib.score(truth, found).nmi
        print(
            f"features={features}: NMI {nmi:.2f} in {seconds:.0f} s, peak so far {peak / 1e9:.2f} GB",
            flush=True,
        )
    return peak <= MOST_GIGABYTES * 1e9


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("speed").add_argument("files", nargs="*", metavar="GRAPH FEATURES")
    sized = commands.add_parser("memory")
    sized.add_argument("kind", choices=FEATURES)
    sized.add_argument("--nodes", type=int, default=1_000_000)
    given = parser.parse_args()
    warnings.simplefilter("ignore", ib.IerwWarning)
    if given.command == "memory":
        return memory(given.kind, given.nodes)
    if not given.files:
        return speed(ib.generators.contextual_blocks(20_000, 0.55, groups=20, **FEATURES["sparse"])[0])
    if len(given.files) != 2:
        parser.error("give a graph file and a file of features, or neither")
    return speed(ib.detect(ib.read_graph(given.files[0]), features=given.files[1]).graph)


if __name__ == "__main__":
    sys.exit(not main())
