"""graph-tool's block models as a program, which `graph-tool.toml` declares.

It runs in the Python that has graph-tool, so it imports nothing from ierw-bench.
"""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

# Greedy sweeps of merges and splits after each fit.
SWEEPS = 100


def main() -> None:
    parser = argparse.ArgumentParser(description="Print each node and its group.")
    parser.add_argument("model", choices=["planted", "nested"])
    parser.add_argument("links", type=Path, help="a line `u v` or `u v strength` for each link")
    parser.add_argument("nodes", type=int, help="the number of nodes")
    parser.add_argument("seed", type=int)
    parser.add_argument("fits", type=int, help="how many fits to choose among")
    given = parser.parse_args()
    if given.fits < 1:
        parser.error("fits must be 1 or more")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of the drawing libraries, which graph-tool-base leaves out.
            # graph_tool.inference cannot be imported first: it and graph_tool.draw import each other.
            import graph_tool.all as gt
    except ImportError as error:
        sys.exit(
            f"the python3 on the PATH cannot import graph-tool ({error}); install conda-forge's "
            "graph-tool-base, and put its environment's bin folder first on the PATH"
        )
    import numpy as np

    # The harness stores standard error, and so the version, with each row.
    print(f"graph-tool {gt.__version__}", file=sys.stderr)
    gt.openmp_set_num_threads(1)
    gt.seed_rng(given.seed + 1)  # It takes 0 to mean a seed from the system.
    np.random.seed(given.seed)

    rows = np.loadtxt(given.links, ndmin=2) if given.links.stat().st_size else np.zeros((0, 2))
    graph = gt.Graph(directed=False)
    graph.add_vertex(given.nodes)
    graph.add_edge_list(rows[:, :2].astype(np.int64))
    weighted = rows.shape[1] > 2 and np.ptp(rows[:, 2]) > 0
    covariates = {}
    if weighted and given.model == "planted":
        print("the planted partition model ignores the weights", file=sys.stderr)
    elif weighted:
        logarithms = graph.new_edge_property("double")
        logarithms.a = np.log(rows[:, 2])
        covariates = {"recs": [logarithms], "rec_types": ["real-normal"]}

    def fit() -> Any:
        if given.model == "planted":
            state = gt.minimize_blockmodel_dl(graph, state=gt.PPBlockState)
        else:
            state = gt.minimize_nested_blockmodel_dl(graph, state_args=covariates)
        state.multiflip_mcmc_sweep(beta=np.inf, niter=SWEEPS)
        return state

    # One fit can stop far from the shortest description, even where the groups are plain.
    best = min((fit() for _ in range(given.fits)), key=lambda state: state.entropy())
    lowest = best if given.model == "planted" else best.get_levels()[0]
    for node, group in enumerate(lowest.get_blocks().a):
        print(node, group)


if __name__ == "__main__":
    main()
