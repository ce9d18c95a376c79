"""The tables that record how the results came about: tuning, failures, sources and provenance."""

import json
from itertools import islice

from ierw_bench.analysis.labels import family_title
from ierw_bench.analysis.suite_results import REAL_NETWORKS
from ierw_bench.core.errors import counted
from ierw_bench.networks.catalogue import catalogue
from ierw_bench.report.rendering import Cell, HtmlTable
from ierw_bench.report.styled_results import StyledResults
from ierw_bench.report.tables import MOST_COLUMNS, MOST_ROWS, method_cell
from ierw_bench.report.wording import MISSING, duration, listed, omission_note, truncated


def tuning_table(results: StyledResults) -> HtmlTable | None:
    rows: list[list[Cell | str]] = [
        [
            method_cell(results, each.method),
            family_title(each.graph),
            truncated(each.chosen),
            truncated("; ".join(each.candidates)),
            f"{counted(each.graph_count, 'graph')} ({listed(list(map(family_title, each.graphs)), 30)})",
            counted(each.budget, "run"),
        ]
        for each in results.choices[: 3 * MOST_ROWS]
    ]
    note = "No choice was made on a graph that it is scored on. A method's time leaves out its tuning."
    note += omission_note(len(rows), len(results.choices), "choices", "the column tuning of runs.parquet")
    head = ["Method", "For", "Chosen", "Candidates", "Tuned on", "Budget"]
    return HtmlTable(head, rows, note, labels=5, name="tuning", prose=True) if rows else None


def failures_table(results: StyledResults) -> HtmlTable:
    failed = results.runs[results.runs["failed"]].fillna({"cause": "", "error": ""})
    totals = results.runs["method"].value_counts()
    groups = failed.groupby(["method", "status", "cause"], sort=False)
    rows: list[list[Cell | str]] = [
        [
            method_cell(results, method),
            status if cause in ("", status) else f"{status}: {cause}",
            listed(runs["place"].unique().tolist(), 3),
            Cell(
                truncated(runs["error"].iloc[0]),
                f"and {counted(others, 'other message')}" if (others := runs["error"].nunique() - 1) else "",
            ),
            f"{len(runs):,} of {totals[method]:,}",
        ]
        for (method, status, cause), runs in islice(groups, MOST_ROWS)
    ]
    note = "The columns status, cause and error of runs.parquet have every failure."
    return HtmlTable(
        ["Method", "Kind", "Where", "Message", "Runs"], rows, note, labels=4, name="failures", prose=True
    )


def sources_table(results: StyledResults) -> HtmlTable | None:
    """Whom to credit and cite for the catalogue's networks."""
    graphs = results.runs.drop_duplicates(["generator", "parameters"])
    used = [
        generator if isinstance(generator, str) else json.loads(parameters).get("network")
        for generator, parameters in graphs.loc[
            graphs["scope"] == REAL_NETWORKS, ["generator", "parameters"]
        ].to_numpy()
    ]
    networks = [catalogue()[name] for name in dict.fromkeys(used) if name in catalogue()]
    rows: list[list[Cell | str]] = [
        [Cell(each.name, kind="name"), "; ".join(each.citations), each.credit, each.licence]
        for each in networks
    ]
    note = "Please cite these works if you publish results on these networks."
    head = ["Network", "Cite", "Credit", "Licence"]
    return HtmlTable(head, rows, note, labels=4, name="sources", prose=True) if rows else None


def provenance_table(results: StyledResults) -> HtmlTable:
    runs = results.runs

    def values(column: str) -> str:
        return listed([truncated(str(value)) for value in runs[column].dropna().unique()]) or MISSING

    versions = {
        f"{name} {version}"
        for text in runs["dependencies"].dropna().unique()
        for name, version in json.loads(text).items()
    }
    rows = [
        ["Suite", results.suite],
        ["Rows", f"{counted(len(runs), 'run')} of {counted(len(results.methods), 'method')}"],
        ["Graphs", f"{runs['unit'].nunique():,}"],
        ["Seed", values("suite_seed")],
        ["CPU time", duration(runs["cpu_seconds"].sum())],
        ["Methods timed by", listed(results.clocks) or MISSING],
        ["CPU", values("cpu")],
        ["ierw-bench", values("version")],
        ["Commit", values("commit")],
        ["Dependencies", ", ".join(sorted(versions)) or MISSING],
        ["Format version", values("format_version")],
    ]
    for scope, own in islice(runs[runs["generator"].notna()].groupby("scope", sort=False), MOST_COLUMNS):
        settings: dict[str, dict[str, None]] = {}
        for text in own["parameters"].unique():
            for name, value in json.loads(text).items():
                settings.setdefault(name, {})[str(value)] = None
        if settings:
            described = "; ".join(f"{name} = {', '.join(each)}" for name, each in settings.items())
            rows.append([str(scope), truncated(described)])
    return HtmlTable(
        [],
        [[Cell(name, kind="name"), value] for name, value in rows],
        labels=2,
        name="provenance",
        prose=True,
    )
