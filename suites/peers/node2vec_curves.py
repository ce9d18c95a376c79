"""Today's node2vec beside the rows of `results/paper-sample`, on the same graphs, where the curves are steep.

The stored rows come from node2vec's version 1, in which each pair drew its own negatives.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import ierw_bench as ib

STORED = Path(__file__).parents[2] / "results" / "paper-sample"
SUITE = """
seed = 0
realisations = 10
methods = ["node2vec+threshold", "node2vec+louvain-igraph", "node2vec+lpa", "node2vec+infomap"]

[[graphs]]
generator = "planted_partition"
mu = [0.1, 0.2, 0.25, 0.3, 0.5, 0.65]

[[graphs]]
generator = "lfr"
mu = [0.1, 0.3, 0.5, 0.6, 0.65, 0.7]
"""


def compared(new: pd.DataFrame, old: pd.DataFrame, column: str, curve: list[str]) -> pd.DataFrame:
    """For each point of a curve: the two means, and their difference in units of its standard error."""
    pairs = new.merge(old, on=[*curve, "realisation"], suffixes=("", "_old"))
    points = pairs.groupby(curve)[[f"{column}_old", column]]
    means, errors = points.mean(), np.hypot(*points.sem().to_numpy().T)
    return means.assign(z=(means[column] - means[f"{column}_old"]) / np.maximum(errors, 1e-9))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="keep the new rows in this folder, and go on from them")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ib.IerwWarning)
    with tempfile.TemporaryDirectory() as scratch:
        (suite := Path(scratch, "node2vec.toml")).write_text(SUITE)
        folder = arguments.out or Path(scratch, "results")
        ib.run_suite(suite, out=folder, workers=arguments.workers, report=False)
        new, old = (pd.read_parquet(each / "runs.parquet") for each in (folder, STORED))
    points = compared(new, old, "ecs", ["method", "graph", "mu"])
    print(points.round(3).to_string())
    print(f"{(points.z.abs() > 2).sum()} of {len(points)} points differ by over two standard errors.")
    print(f"The mean ECS was {points.ecs_old.mean():.3f}, and is {points.ecs.mean():.3f}.")


if __name__ == "__main__":
    main()
