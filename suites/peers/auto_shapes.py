"""Whether the cost of `auto` follows the links: its time on awkward shapes at two sizes, ten times apart.

Node ids are shuffled. Each time is the least of two runs on the CPU's clock. Exits with 1 past the limit.
"""

import argparse
import time
import warnings

import networkx as nx
import numpy as np

import ierw_bench as ib

LIMIT = 20


def cliques_on_a_hub(n: int) -> ib.Graph:
    inside = np.column_stack(np.triu_indices(6, 1)) + np.arange(0, n, 6)[:, None, None]
    spokes = np.column_stack([np.arange(n), np.full(n, n)])
    return shuffled(np.vstack([inside.reshape(-1, 2), spokes]))


def path(n: int, blocks_of: int | None = None) -> ib.Graph:
    ends = np.column_stack([np.arange(n - 1), np.arange(1, n)])
    return shuffled(ends, None if blocks_of is None else np.where(ends[:, 1] % blocks_of, 1000.0, 1.0))


def shuffled(ends: np.ndarray, weights: np.ndarray | None = None) -> ib.Graph:
    n = int(ends.max()) + 1
    ends = np.sort(np.random.default_rng(0).permutation(n)[ends], axis=1)
    order = np.lexsort(ends.T[::-1])
    return ib.Graph(tuple(range(n)), ends[order], None if weights is None else weights[order])


SHAPES = {
    "cliques on a hub": (cliques_on_a_hub, {}),
    "cliques on a hub, groups=2": (cliques_on_a_hub, {"groups": 2}),
    "preferential-attachment tree": (
        lambda n: shuffled(np.array(nx.barabasi_albert_graph(n, 1, 0).edges)),
        {},
    ),
    "path": (path, {}),
    "path in weighted blocks": (lambda n: path(n, 10), {}),
    "K(3, n)": (lambda n: shuffled(np.column_stack([np.arange(3 * n) % 3, 3 + np.arange(3 * n) // 3])), {}),
    "one blob": (lambda n: ib.generators.gaussian_mixture(n, groups=1, dimensions=2)[0], {}),
}


def seconds(graph: ib.Graph, options: dict[str, int]) -> float:
    times = []
    for _ in range(2):
        started = time.process_time()
        ib.detect(graph, **options)
        times.append(time.process_time() - started)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=30_000, help="the smaller size, a multiple of 6")
    nodes, ratios = parser.parse_args().nodes, []
    warnings.simplefilter("ignore", ib.IerwWarning)
    for name, (make, options) in SHAPES.items():
        small, large = (seconds(make(n), options) for n in (nodes, 10 * nodes))
        ratios.append(large / small)
        print(f"{name:30} {small:6.2f} s {large:6.2f} s {ratios[-1]:5.1f} times", flush=True)
    raise SystemExit(int(max(ratios) > LIMIT))


if __name__ == "__main__":
    main()
