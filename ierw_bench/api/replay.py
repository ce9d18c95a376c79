"""Make a stored row's graph again, or the whole row, from nothing but what the row records."""

import glob
import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd

from ierw_bench.core.errors import InputError, notify
from ierw_bench.core.graph import Graph
from ierw_bench.core.registry import Positive, checked_option
from ierw_bench.harness import StrPath
from ierw_bench.harness.plugins.loading import PluginFile, plugins_of_generator, plugins_of_method
from ierw_bench.harness.store.fingerprints import upgraded_fingerprint
from ierw_bench.harness.store.tables import Tables, with_string_columns
from ierw_bench.harness.suite.answers import without_answer
from ierw_bench.harness.suite.definition import GraphCase, Suite
from ierw_bench.harness.suite.plan import Plan
from ierw_bench.harness.suite.program_tables import declared, forget_programs, load_programs, register_program
from ierw_bench.harness.suite.sources import GraphSource, graph_digest, stored_source
from ierw_bench.harness.suite.told import parse_suite_method
from ierw_bench.harness.suite.toml_file import TomlTable
from ierw_bench.harness.suite.tuned_tables import TunedMethod
from ierw_bench.harness.workers.messages import Task
from ierw_bench.harness.workers.pool import run_locally
from ierw_bench.harness.workers.process import require_posix
from ierw_bench.methods.grammar import Method
from ierw_bench.scores.registry import SCORES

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
    source = _source(values, data)
    graph, truth = source.load(int(values["graph_seed"]))
    _check_graph(values, graph_digest(graph, truth))
    return without_answer(graph, truth, source.truth_attribute), truth


def rerun(row: Any, data: StrPath | None = None, *, timeout: float | None = None) -> pd.Series:
    """Run a stored row again, alone and in a worker process of its own. Nothing is stored.

    A notice says so if other code made the row, since the new one may then differ.

    Parameters
    ----------
    row : pandas.Series, mapping or named tuple
        One whole row of `load_results`. A table of one row will also do.
    data : str or path, optional
        The folder that holds the graph's files and the suite's plugin files, as for `rebuild_graph`. For a
        program's row, it holds the TOML file that declares the program, unless this process has just run it.
    timeout : float, optional
        The seconds that the method may take. By default there is no limit.

    Returns
    -------
    pandas.Series
        The new row. If the method failed, its ``status`` and ``error`` say why.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ierw_bench as ib
    >>> _ = Path("club.toml").write_text('methods = ["lpa"]\\ngraphs = [{ generator = "karate" }]')
    >>> row = ib.run_suite("club.toml", workers=1, report=False).iloc[0]
    >>> bool(ib.rerun(row)["ecs"] == row["ecs"])
    True
    """
    require_posix()
    values = row_values(row)
    source = _source(values, data)
    forget_programs()
    try:
        if values.get("program"):
            _load_program(values, data)
        return _run_again(values, source, timeout)
    finally:
        forget_programs()


def stored_method(values: dict[str, Any]) -> Method:
    """The method of a row. A tuned one has the options that were chosen then."""
    method = parse_suite_method(values["method_name"], json.loads(values["options"]))
    if values["plugins"] and not (plugins_of_method(method) or plugins_of_generator(values["generator"])):
        raise InputError(
            f"{values['plugins']} made this row, and not the built-in functions of the same names; "
            "pass its folder as data"
        )
    if values["method"] == method.label or not (record := values.get("builtin_tuning", values.get("tuning"))):
        return method
    return TunedMethod(**vars(method), title=values["method"], record=record)


def _run_again(values: dict[str, Any], source: GraphSource, timeout: float | None) -> pd.Series:
    try:
        method = stored_method(values)
    except InputError as error:
        raise InputError(
            f"{error}. To run the code in a folder's archive, use `ierw-bench reproduce`"
        ) from None
    realisation = int(values["realisation"])
    case = GraphCase(values["graph"], source, int(values["suite_seed"]), ((method, realisation + 1),), False)
    timeout = timeout and checked_option("timeout", timeout, Positive)
    scores = tuple(name for name in _score_files(values) if name in SCORES)
    plan = Plan(
        Suite(values["suite"], (case,), timeout=timeout, clock=values["clock"] or "wall", scores=scores)
    )
    plan.fetch_networks()
    task = Task(plan.points[0].instance(realisation), (method,), angles=False)
    ((_, _, outcome),) = run_locally(iter([task]), plan.worker_settings(), 1, lambda _: None)
    _check_graph(values, outcome.get("graph_id"))
    new = plan.coordinates(task, method) | outcome
    origin = values["dependencies"], values["commit"]
    if new["fingerprint"] != upgraded_fingerprint(values["fingerprint"], source.generator, method, *origin):
        notify(
            f"other code made the row (version {values['version']}, commit {values['commit']}), "
            "so the new one may differ"
        )
    return with_string_columns(Tables.from_rows([new]).flat("runs")).to_pandas().iloc[0]


def _load_program(values: dict[str, Any], data: StrPath | None) -> None:
    name, files = values["detector"], json.loads(values["plugins"] or "[]")
    paths = () if data is None else _found(files, data, ".toml")
    if any(load_programs(TomlTable.read(path), only=name) for path in paths):
        return
    if name not in declared:
        raise InputError(
            f"the program {name!r} made this row; pass the folder of the TOML file that declares it as data, "
            "or run its suite first"
        )
    register_program(declared[name])


def row_values(row: Any) -> dict[str, Any]:
    if isinstance(row, pd.DataFrame) and len(row) == 1:
        row = row.iloc[0]
    row = row._asdict() if hasattr(row, "_asdict") else row
    if not isinstance(row, pd.Series | Mapping) or any(name not in row for name in _NEEDED_COLUMNS):
        raise InputError("give one whole row of the table of runs, as in load_results(folder).iloc[0]")
    return {str(name): None if pd.isna(value) is True else value for name, value in row.items()}


def _source(values: dict[str, Any], data: StrPath | None) -> GraphSource:
    # A stored table is data: it may have a file run from a folder that the caller names, and from no other.
    if data is not None:
        names = [*filter(None, _score_files(values).values()), *json.loads(values["plugins"] or "[]")]
        for path in _found(dict.fromkeys(names), data, ".py"):
            PluginFile.read(path).load()
    return stored_source(values["generator"], values["parameters"], Path(data or ".").joinpath)


def _found(names: Iterable[str], data: StrPath, suffix: str) -> Iterator[Path]:
    """In the folder, or one level below it."""
    for pattern in (glob.escape(Path(name).name) for name in names if name.endswith(suffix)):
        yield from islice(chain(Path(data).glob(pattern), Path(data).glob(f"*/{pattern}")), 1)


def _score_files(values: dict[str, Any]) -> dict[str, str | None]:
    return {name: source["file"] for name, source in json.loads(values.get("score_sources") or "{}").items()}


def _check_graph(values: dict[str, Any], graph_id: str | None) -> None:
    if graph_id and values["graph_id"] and graph_id != values["graph_id"]:
        from_files = not values["generator"] and "file" in json.loads(values["parameters"])
        remedy = "use the files as they were" if from_files else f"use ierw-bench {values['version']}"
        remedy += f", and pass the folder of {values['plugins']} as data" * bool(values["plugins"])
        raise InputError(f"the graph {values['graph']!r} now differs from the one in the row; {remedy}")
