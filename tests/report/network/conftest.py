from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import ierw_bench as ib
from ierw_bench.cli import main


@pytest.fixture(scope="session")
def papers(tmp_path_factory):
    """The page and the table of one run of the command, on a graph too noisy for its reruns to agree."""
    folder = tmp_path_factory.mktemp("papers")
    graph, truth = ib.generators.planted_partition(n=160, groups=4, mu=0.45, mean_degree=7, seed=1)
    rng = np.random.default_rng(0)
    links = pd.DataFrame(graph.edges, columns=["source", "target"])
    links["weight"] = rng.integers(4, 8, len(links)) / 4
    nodes = pd.DataFrame({"node": graph.nodes, "title": [f"Paper {node:03}" for node in graph.nodes]})
    nodes["city"] = np.where(nodes["node"] % 40 == 7, "Łódź", "Oslo")
    nodes[[f"x{index}" for index in range(10)]] = rng.random((160, 10))
    subjects = pd.Series(np.array(["theory", "rules", "cases", "nets"])[truth], name="subject")
    links.to_csv(folder / "links.csv", index=False)
    nodes.to_csv(folder / "nodes.csv", index=False)
    subjects.to_csv(folder / "truth.csv", index_label="node")
    flags = [f"--{name}={folder / name}.csv" for name in ("nodes", "truth", "out")]
    page = folder / "page.html"
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "detect",
                str(folder / "links.csv"),
                "--groups=4",
                "--runs=4",
                f"--report={page}",
                *flags,
            ]
        )
    table = pd.read_csv(folder / "out.csv", float_precision="round_trip")
    return SimpleNamespace(page=page, table=table, links=links, subjects=subjects)
