"""The wall time of `ierw-bench detect` on 115 nodes, beside a script that does the job with igraph."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import seconds

import ierw_bench as ib

COMMAND = str(Path(sys.executable).with_name("ierw-bench"))
IGRAPH_SCRIPT = """
import igraph
graph = igraph.Graph.Read_Ncol("graph.edges", directed=False)
groups = graph.community_leiden("modularity").membership
with open("groups.csv", "w") as out:
    out.writelines(f"{name},{group}\\n" for name, group in zip(graph.vs["name"], groups))
"""
DETECT = [COMMAND, "detect", "graph.edges", "--out", "groups.csv"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory() as folder:
        graph, _ = ib.generators.planted_partition(n=115, groups=5, mean_degree=10, mu=0.3, seed=2026)
        np.savetxt(Path(folder, "graph.edges"), graph.edges, "%d")

        def timed(command: list[str], cache: str = "0") -> float:
            variables = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, cache))}
            return seconds(
                subprocess.run, command, cwd=folder, env=variables, check=True, capture_output=True
            )

        times = {"The first `detect`, which compiles": [timed(DETECT, str(cache)) for cache in range(3)]}
        for _ in range(rounds):
            for name, command in (
                ("A later `detect`", DETECT),
                ("`ierw-bench --help`", [COMMAND, "--help"]),
                ("The igraph script", [sys.executable, "-c", IGRAPH_SCRIPT]),
            ):
                times.setdefault(name, []).append(timed(command))
    print("\n| start-up | s | over the igraph script |\n| --- | ---: | ---: |")
    medians = {name: statistics.median(taken) for name, taken in times.items()}
    for name, median in medians.items():
        print(f"| {name} | {median:.2f} | {median / medians['The igraph script']:.2f} |")


if __name__ == "__main__":
    main()
