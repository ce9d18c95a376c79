"""Time `read_graph` beside `pandas.read_csv` on a generated edge list: `python suites/peers/reading.py`."""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

import ierw_bench as ib

KINDS = ("integers", "weighted", "names")


def write_links(path: Path, kind: str, links: int) -> None:
    """Links in random order among a tenth as many nodes, which is the hard case for indexing and sorting."""
    rng = np.random.default_rng(0)
    columns = {end: pa.array(rng.integers(links // 10, size=links)) for end in ("source", "target")}
    if kind == "names":
        columns = {
            end: pc.binary_join_element_wise("user", ids.cast("string"), "") for end, ids in columns.items()
        }
    if kind == "weighted":
        columns["weight"] = pa.array(rng.uniform(0.1, 10, size=links).round(4))
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ", quoting_style="none")
    pyarrow.csv.write_csv(pa.table(columns), path, options)


def cpu_seconds(read: Callable[[], object]) -> float:
    started = time.process_time()
    read()
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="the least CPU time of these is shown")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ib.IerwWarning)
    print(f"{arguments.links:,} links    read_graph  pandas.read_csv  ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "links.txt"
        for kind in arguments.kinds:
            write_links(path, kind, 1000)
            ib.read_graph(path)  # Compiles the kernels.
            write_links(path, kind, arguments.links)
            readers = partial(ib.read_graph, path), partial(pd.read_csv, path, sep=" ", header=None)
            ours, peer = np.min([list(map(cpu_seconds, readers)) for _ in range(arguments.repeats)], axis=0)
            print(f"{kind:<18}{ours:10.2f} s{peer:15.2f} s{ours / peer:7.2f}", flush=True)


if __name__ == "__main__":
    main()
