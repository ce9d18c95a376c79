"""Read a results folder, whether its run has finished, was stopped, or is under way."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ierw_bench.core.errors import InputError, notify
from ierw_bench.harness import StrPath
from ierw_bench.harness.store.columns import DETAILS, KEY, RUNS, TEXT, YIELDING
from ierw_bench.harness.store.folder import check_format, journal_tables, read_manifest, row_tuples
from ierw_bench.harness.store.tables import Tables, read_whole, with_string_columns


def load_results(folder: StrPath) -> pd.DataFrame:
    """Read the table of runs from a results folder.

    Parameters
    ----------
    folder : str or path
        A results folder. Its run may have finished, have been stopped, or still be under way.

    Returns
    -------
    pandas.DataFrame
        A row for each graph and method, with its scores, times and seeds. Failed runs have rows too,
        which the column ``status`` tells apart. ``docs/results.md`` lists the columns. A notice says so if
        a score is missing from some of the successful runs to which it applies.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ierw_bench as ib
    >>> suite = '''
    ... methods = ["lpa"]
    ... realisations = 2
    ... graphs = [{ generator = "karate" }]
    ... '''
    >>> _ = Path("club.toml").write_text(suite)
    >>> _ = ib.run_suite("club.toml", "results/club", workers=1, report=False)
    >>> ib.load_results("results/club")[["graph", "realisation", "method", "status"]]
        graph  realisation method status
    0  karate            0    lpa     ok
    1  karate            1    lpa     ok
    """
    runs = _load(Path(folder), "runs")
    _announce_partial_scores(runs, folder)
    return runs


def load_iterations(folder: StrPath) -> pd.DataFrame:
    """Read the course of each IERW loop from a results folder.

    Parameters
    ----------
    folder : str or path
        A results folder. Its run may have finished, have been stopped, or still be under way.

    Returns
    -------
    pandas.DataFrame
        A row for each iteration of each run that has an embedder, with its ``mean_weight``,
        ``inter_angle``, ``intra_angle`` and ``seconds``. The columns ``graph_key`` and ``method``
        join it to `load_results`.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ierw_bench as ib
    >>> suite = '''
    ... methods = [{ method = "le+lpa", dim = 2, max_iter = 2 }]
    ... graphs = [{ generator = "karate" }]
    ... '''
    >>> _ = Path("club.toml").write_text(suite)
    >>> _ = ib.run_suite("club.toml", "results/club", workers=1, report=False)
    >>> ib.load_iterations("results/club")["iteration"].tolist()
    [1, 2]
    """
    return _load(Path(folder), "iterations")


def load_partitions(folder: StrPath) -> pd.DataFrame:
    """Read the partitions that a suite with ``keep_partitions = true`` stored.

    Parameters
    ----------
    folder : str or path
        A results folder. Its run may have finished, have been stopped, or still be under way.

    Returns
    -------
    pandas.DataFrame
        A row for each run whose partition was kept, with ``labels`` in the order of the graph's nodes.
        For a method whose communities overlap, ``cover_members`` lists each community's nodes by position,
        and ``cover_strengths`` their strengths in it if the method gives any.
        The columns ``graph_key`` and ``method`` join it to `load_results`.

    Raises
    ------
    InputError
        If the folder holds no partitions.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ierw_bench as ib
    >>> suite = '''
    ... methods = ["lpa"]
    ... keep_partitions = true
    ... graphs = [{ generator = "karate" }]
    ... '''
    >>> _ = Path("club.toml").write_text(suite)
    >>> _ = ib.run_suite("club.toml", "results/club", workers=1, report=False)
    >>> len(ib.load_partitions("results/club")["labels"][0])
    34
    """
    partitions = _load(Path(folder), "partitions")
    if partitions.empty:
        raise InputError(f"{folder} holds no partitions; set keep_partitions = true in the suite, and run it")
    return partitions


def load_manifest(folder: StrPath) -> dict[str, Any]:
    """The suite's name and description, its graphs and methods in order, and how many rows it plans."""
    path = Path(folder)
    if not path.is_dir():
        raise InputError(f"there is no folder {path}; name the folder that `ierw-bench run` wrote")
    manifest = read_manifest(path)
    if not manifest and not (path / "runs.parquet").exists():
        raise InputError(f"{path} holds no results; name the folder that `ierw-bench run` wrote")
    return manifest


def with_builtin_columns(runs: pd.DataFrame) -> pd.DataFrame:
    """For analysis: our columns take their names back from users' options and parameters, but not scores."""
    sources = runs["score_sources"].dropna().unique() if "score_sources" in runs else ()
    scores = {name for text in sources for name in json.loads(text)}
    return runs.assign(
        **{name: runs[ours] for name, ours in YIELDING.items() if ours in runs and name not in scores}
    )


def _announce_partial_scores(runs: pd.DataFrame, folder: StrPath) -> None:
    """pandas would pass over the gaps, and so give the mean of a part of the rows as that of all."""
    if "format_version" not in runs or not (runs["format_version"] > 1).any():
        return
    done = runs[runs["status"] == "ok"]

    def announce(scores: str, lacking: pd.Series, why: str) -> None:
        methods = sorted(done.loc[lacking, "method"].unique())
        notify(
            f"{lacking.sum():,} of the {len(done):,} successful runs in {folder} have no {scores} "
            f"(those of {methods[0]}{' and others' * (len(methods) > 1)}), so a mean leaves them out: {why}"
        )

    ours = with_builtin_columns(done)
    for scores, column in (
        ("nmi or modularity", "modularity"),
        ("accuracy, f1, onmi or conductance", "conductance"),
    ):
        # Conductance may be undefined, so it is the memory that tells the rows of format 3.
        older = (
            ours[column].isna() & (done["links"] > 0) & (column == "modularity" or ours["peak_memory"].isna())
        )
        if older.any() and ours[column].notna().any():
            announce(scores, older, "an earlier release stored them; use --redo or a new folder")
            break
    sources = {text: json.loads(text) for text in done["score_sources"].dropna().unique()}
    for name in sorted(set().union(*sources.values())):
        untried = ~done["score_sources"].isin([text for text, names in sources.items() if name in names])
        if untried.any():
            announce(repr(name), untried, "they ran without that score; run the suite again with its plugin")
        values = done["scores"].where(done[name].isna()).dropna()
        failed = done["scores"].isin([text for text in values.unique() if name in json.loads(text)])
        if failed.any():
            announce(repr(name), failed, "the score failed, as the column 'notices' explains")


def _load(folder: Path, name: str) -> pd.DataFrame:
    load_manifest(folder)
    # The journal is read first: a run that ends meanwhile moves its rows into the tables.
    parts = list(journal_tables(folder))
    if not parts and (path := folder / f"{name}.parquet").exists():
        frame = read_whole(path, DETAILS.get(name, RUNS)).to_pandas()
        if "format_version" in frame and len(frame):
            check_format(folder, frame["format_version"].max())
        return frame
    if (folder / "runs.parquet").exists():
        parts.insert(0, Tables.read(folder))
    tables = Tables.joined(parts)
    latest = {key: position for position, key in enumerate(row_tuples(tables.runs, KEY))}
    rows = {row: latest[row[1:]] for row in row_tuples(tables.runs, ("graph", *KEY))}
    names = pa.array([row[0] for row in rows], TEXT)
    tables = tables.take(list(rows.values())).with_column("graph", names)
    return with_string_columns(tables.flat(name)).to_pandas()
