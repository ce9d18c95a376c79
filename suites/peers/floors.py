"""The hottest kernels beside the least time that this CPU needs for their work: one thread, on LFR.

Each figure is the least CPU time of alternating rounds, since other work on the machine only adds to it.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import scipy_ierw

import ierw_bench as ib
from ierw_bench.kernels.runtime.jit import Array, kernel
from ierw_bench.kernels.runtime.simd import HAS_AVX512, load, store
from ierw_bench.kernels.spectral import dense_spectrum
from ierw_bench.kernels.spectral.products import aligned, dense_product
from ierw_bench.kernels.walks import skipgram
from ierw_bench.kernels.walks.biased_walks import alias_tables, random_walks

Work = Callable[[], Any]
DIM = 64
# Four registers of float32. Three such sums keep every multiplier busy, and still fit in the registers.
LANES = 64 if HAS_AVX512 else 32


@kernel
def multiply_add(count: int, numbers: Array) -> None:
    """So many multiply-adds in float32, with no load or store between them."""
    a, b, c = load(numbers, 0, LANES), load(numbers, LANES, LANES), load(numbers, 2 * LANES, LANES)
    factor = numbers[-1]
    for _ in range(count // (3 * LANES)):
        a, b, c = a * factor + factor, b * factor + factor, c * factor + factor
    store(numbers, 0, a + b + c)


def arithmetic(count: int) -> Work:
    return partial(multiply_add, count, np.full(3 * LANES + 1, 0.5, np.float32))


def least_seconds(works: dict[str, Work], rounds: int) -> dict[str, float]:
    least = dict.fromkeys(works, np.inf)
    for _ in range(rounds):
        for name, work in works.items():
            started = time.process_time()
            work()
            least[name] = min(least[name], time.process_time() - started)
    return least


def skipgram_pair(graph: ib.Graph, rounds: int) -> None:
    n, seed = graph.n_nodes, np.uint64(0)
    walks = random_walks(alias_tables(graph.adjacency, graph.strengths), np.arange(n), 10, 1, 1, 0)
    contexts, centres = np.empty((2, walks.size * 10), np.uint32)
    pairs = skipgram.list_pairs(walks, 10, seed, contexts, centres)
    inputs, outputs = (skipgram.blank_vectors(n, DIM) for _ in range(2))
    inputs += np.random.default_rng(0).uniform(-1 / DIM, 1 / DIM, inputs.shape)
    works = {
        "ours, with listing the pair and drawing its negatives": partial(
            skipgram.train, 0, n, walks, 10, 0.025, 0.025, 0, inputs, outputs
        ),
        # For each target: a dot product, the output's update, and its share of the input's.
        "floor: its multiply-adds alone": arithmetic(pairs * 3 * (1 + skipgram.NEGATIVES) * DIM),
    }
    print("| one skip-gram pair | ns |\n| --- | ---: |")
    for name, seconds in least_seconds(works, rounds).items():
        print(f"| {name} | {seconds / pairs * 1e9:.1f} |", flush=True)


def spectral_run(graph: ib.Graph, embedder: str, rounds: int) -> None:
    ours = partial(ib.reweight, graph, embedder)
    with mock.patch.object(dense_spectrum, "dense_product", wraps=dense_product) as spy:
        ours()
    blocks = [(call.args[1].shape, call.args[1].dtype) for call in spy.call_args_list]
    # A multiply-add in float64 takes the room of two in float32.
    count = sum(n * n * width * dtype.itemsize // 4 for (n, width), dtype in blocks)
    peer = partial(scipy_ierw.reweight, embedder, graph.n_nodes, graph.edges)
    times = least_seconds({"ours": ours, "floor": arithmetic(count), "peer": peer}, rounds).values()
    print(f"| `{embedder}` |", *(f"{seconds * 1e3:.0f} |" for seconds in times), flush=True)


def one_product(n: int, rounds: int) -> None:
    matrix, block, out = (aligned((n, width), np.float32) for width in (n, 80, 80))
    matrix[:], block[:] = 1, 1
    works = {
        "ours": partial(dense_product, matrix, block, out),
        "BLAS": partial(np.matmul, matrix, block, out),
        "floor: its multiply-adds alone": arithmetic(n * block.size),
    }
    print("\n| the path matrix times 80 columns, in float32 | ms |\n| --- | ---: |")
    for name, seconds in least_seconds(works, rounds).items():
        print(f"| {name} | {seconds * 1e3:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026, help="of the graph")
    parser.add_argument("--rounds", type=int, default=3, help="of whole runs; kernels get 50 times as many")
    arguments = parser.parse_args()
    graph, _ = ib.generators.lfr(mu=0.4, seed=arguments.seed)
    skipgram_pair(graph, 50 * arguments.rounds)
    one_product(graph.n_nodes, 50 * arguments.rounds)
    print("\n| whole run | ours, ms | floor: the multiply-adds of its products, ms | SciPy, ms |")
    print("| --- | ---: | ---: | ---: |")
    for embedder in ("trexpic", "expiso", "iso"):
        spectral_run(graph, embedder, arguments.rounds)


if __name__ == "__main__":
    main()
