"""Make a stored row's graph again, from nothing but what the row records."""

import glob
import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph
from ierw_bench.harness import StrPath
from ierw_bench.harness.plugins.loading import PluginFile
from ierw_bench.harness.suite.answers import without_answer
from ierw_bench.harness.suite.sources import GraphSource, graph_digest, stored_source

_NEEDED_COLUMNS = ("generator", "parameters", "graph_seed", "graph_id", "plugins")


def rebuild_graph(row: Any, data: StrPath | None = None) -> tuple[Graph, Any]:
    """Make the graph of a stored row again, with its true communities.

    Parameters
    ----------
    row : pandas.Series, mapping or named tuple
        One whole row of `load_results`. A table of one row will also do.
    data : str or path, optional
        The folder that holds the graph's files and the suite's plugin files, where the row has any.
        Graph files are looked for in the working folder by default. Plugin files are run only from here.

    Returns
    -------
    graph : Graph
        The graph that the row's method saw, and so without attributes that give the truth away.
    truth : array, Truth or None
        Its true communities, as the generator or the file gives them, or None where none are known.

    Raises
    ------
    InputError
        If the graph that comes out is not the one that the row records.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ierw_bench as ib
    >>> _ = Path("club.toml").write_text('methods = ["lpa"]\\ngraphs = [{ generator = "karate" }]')
    >>> runs = ib.run_suite("club.toml", workers=1, report=False)
    >>> graph, truth = ib.rebuild_graph(runs.iloc[0])
    >>> graph.n_nodes, len(set(truth))
    (34, 2)
    """
    values = row_values(row)
    source = source_of_row(values, data)
    graph, truth = source.load(int(values["graph_seed"]))
    check_graph(values, graph_digest(graph, truth))
    return without_answer(graph, truth, source.truth_attribute), truth


def row_values(row: Any) -> dict[str, Any]:
    if isinstance(row, pd.DataFrame) and len(row) == 1:
        row = row.iloc[0]
    row = row._asdict() if hasattr(row, "_asdict") else row
    if not isinstance(row, pd.Series | Mapping) or any(name not in row for name in _NEEDED_COLUMNS):
        raise InputError("give one whole row of the table of runs, as in load_results(folder).iloc[0]")
    return {str(name): None if pd.isna(value) is True else value for name, value in row.items()}


def source_of_row(values: dict[str, Any], data: StrPath | None) -> GraphSource:
    # A stored table is data: it may have a file run from a folder that the caller names, and from no other.
    if data is not None:
        names = [*filter(None, score_files(values).values()), *json.loads(values["plugins"] or "[]")]
        for path in files_named(dict.fromkeys(names), data, ".py"):
            PluginFile.read(path).load()
    return stored_source(values["generator"], values["parameters"], Path(data or ".").joinpath)


def files_named(names: Iterable[str], data: StrPath, suffix: str) -> Iterator[Path]:
    """In the folder, or one level below it."""
    for pattern in (glob.escape(Path(name).name) for name in names if name.endswith(suffix)):
        yield from islice(chain(Path(data).glob(pattern), Path(data).glob(f"*/{pattern}")), 1)


def score_files(values: dict[str, Any]) -> dict[str, str | None]:
    return {name: source["file"] for name, source in json.loads(values.get("score_sources") or "{}").items()}


def check_graph(values: dict[str, Any], graph_id: str | None) -> None:
    if graph_id and values["graph_id"] and graph_id != values["graph_id"]:
        from_files = not values["generator"] and "file" in json.loads(values["parameters"])
        remedy = "use the files as they were" if from_files else f"use ierw-bench {values['version']}"
        remedy += f", and pass the folder of {values['plugins']} as data" * bool(values["plugins"])
        raise InputError(f"the graph {values['graph']!r} now differs from the one in the row; {remedy}")
