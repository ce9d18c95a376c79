"""Time and peak memory of whole runs as N grows, on one thread and on all. Linux only.

The graphs are planted partitions of 20 groups, with mean degree 20 and μ = 0.4. Each run has a process of
its own, and its memory is the rise of the peak resident size over that of a warmed process.
"""

import argparse
import hashlib
import json
import os
import re
import subprocess
import sys
import time
import warnings
from pathlib import Path


def resident_megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6


def measure(embedder: str, n: int) -> dict[str, float | str]:
    import ierw_bench as ib

    warnings.simplefilter("ignore", ib.IerwWarning)
    ib.reweight(ib.generators.planted_partition(n=500, groups=10, mu=0.2)[0], embedder, max_iter=2)
    graph, _ = ib.generators.planted_partition(n=n, groups=20, mu=0.4, seed=2026)
    # node2vec's iterations all cost the same, so one stands for them.
    max_iter = 1 if embedder == "node2vec" else None
    before, started = resident_megabytes("VmRSS"), time.perf_counter()
    run = ib.reweight(graph, embedder, max_iter=max_iter)
    return {
        "seconds": time.perf_counter() - started,
        "megabytes": resident_megabytes("VmHWM") - before,
        "iterations": run.iterations,
        "digest": hashlib.sha256(run.final.weights).hexdigest(),
    }


def in_a_process(embedder: str, n: int, threads: int) -> dict[str, float | str]:
    variables = dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
    command = [sys.executable, __file__, "--one", embedder, "--sizes", str(n)]
    return json.loads(subprocess.check_output(command, env=os.environ | variables))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 3000, 10_000])
    parser.add_argument("--embedders", nargs="+", default=["le", "expiso", "trexpic", "node2vec"])
    parser.add_argument("--one", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        print(json.dumps(measure(arguments.one, arguments.sizes[0])))
        return
    cores = len(os.sched_getaffinity(0))
    print(f"| embedder | N | iterations | 1 thread, s | {cores} threads, s | same bits | peak, MB | ÷ 8N² |")
    print("| --- | ---: | ---: | ---: | ---: | --- | ---: | ---: |")
    for embedder in arguments.embedders:
        for n in arguments.sizes:
            one, every = in_a_process(embedder, n, 1), in_a_process(embedder, n, cores)
            same, peak = "yes" if one["digest"] == every["digest"] else "NO", float(every["megabytes"])
            print(
                f"| `{embedder}` | {n:,} | {one['iterations']} | {one['seconds']:.2f} "
                f"| {every['seconds']:.2f} | {same} | {peak:,.0f} | {peak * 1e6 / (8 * n * n):.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
