"""`ierw-bench detect`: the communities of one graph."""

import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ierw_bench.cli import options
from ierw_bench.cli.options import KNOWN, METHOD, OUTPUT, READING, TRUST, flag
from ierw_bench.cli.terminal import announce_compiling, data_output, kept_notices, say, showing_steps
from ierw_bench.core.errors import InputError, notify

if TYPE_CHECKING:
    from ierw_bench.core.graph import Floats, Graph
    from ierw_bench.core.partitions import Truth
    from ierw_bench.methods.grammar import Method
    from ierw_bench.methods.loop import Step
    from ierw_bench.methods.pipeline import PipelineResult
    from ierw_bench.methods.stability import Stability


def detect(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A graph in any supported format, or - for standard input.")
    ],
    method: Annotated[
        str, flag(METHOD, "M", "Such as infomap or le+louvain; see `ierw-bench list`.")
    ] = "auto",
    level: Annotated[
        str | None, flag(METHOD, "L", "Which of auto's levels to give: coarsest, finest or an index from 0.")
    ] = None,
    groups: Annotated[
        int | None, flag(METHOD, "N", "The exact number of communities for auto to give.")
    ] = None,
    overlap: Annotated[
        bool, flag(METHOD, None, "Let auto put a node in several communities, or in none.", "--overlap")
    ] = False,
    settings: Annotated[
        list[str] | None, flag(METHOD, "NAME=VALUE", "An option of the method. Repeatable.", "--set")
    ] = None,
    plugins: Annotated[
        list[Path] | None,
        flag(METHOD, "FILE", "A Python file that registers your own methods. Repeatable.", "--plugin"),
    ] = None,
    seed: options.Seed = 0,
    stability: Annotated[
        bool,
        flag(
            TRUST,
            None,
            "Rerun the method on slightly perturbed graphs, and add their consensus and each node's score.",
            "--stability",
        ),
    ] = False,
    runs: Annotated[
        int | None, flag(TRUST, "N", "The number of reruns, 10 by default. It implies --stability.")
    ] = None,
    nodes: Annotated[
        str | None, flag(KNOWN, "FILE", "A table with a row for each node. Its columns reach every output.")
    ] = None,
    nodes_settings: Annotated[
        list[str] | None,
        flag(
            KNOWN,
            "NAME=VALUE",
            "How to read that table: columns=NODE,OTHER,..., sheet, header, delimiter, comments, decimal or "
            "encoding. Repeatable.",
            "--nodes-set",
        ),
    ] = None,
    features: options.Features = None,
    features_settings: options.FeatureSettings = None,
    truth: Annotated[str | None, flag(KNOWN, "FILE", "Known groups to score the result against.")] = None,
    truth_attribute: options.TruthAttribute = None,
    truth_settings: options.TruthSettings = None,
    out: Annotated[
        Path | None, flag(OUTPUT, "FILE", "Write to a .tsv, .csv, .xlsx, .parquet, .graphml or .gexf file.")
    ] = None,
    report: Annotated[
        Path | None, flag(OUTPUT, "FILE", "Draw the network and its communities in an HTML page.")
    ] = None,
    embedding: Annotated[
        Path | None,
        flag(
            OUTPUT,
            "FILE",
            "Save each node's coordinates as .tsv, .csv, .xlsx, .parquet or .npy. "
            "If auto needed no embedding, that of diffusion is saved.",
        ),
    ] = None,
    directed: options.Directed = None,
    two_mode: options.TwoMode = None,
    repeats: options.Repeats = None,
    negative: options.Negative = None,
    obsp: options.Obsp = None,
    sheet: Annotated[
        str | None,
        flag(READING, "SHEET", "A workbook's sheet or a Pajek or DL file's network, by name or number."),
    ] = None,
    weights: Annotated[
        str | None,
        flag(READING, "USE", "strengths, distances or ignore. By default the column's name decides."),
    ] = None,
    weight_column: Annotated[
        str | None, flag(READING, "COLUMN", "The weights' column or attribute, by name or number.")
    ] = None,
    columns: Annotated[
        str | None, flag(READING, "A,B", "The columns with the ends of a link, by name or number.")
    ] = None,
    format: Annotated[
        str | None,
        flag(
            READING,
            "NAME",
            "edges, adjlist, wide, matrix, incidence, metis, sif, gml, graphml, gexf, pajek, dl, lgl, "
            "mtx, npz or parquet.",
        ),
    ] = None,
    header: Annotated[bool | None, flag(READING, None, "Whether the first row names the columns.")] = None,
    delimiter: Annotated[
        str | None, flag(READING, "CHAR", "What separates cells: a character, tab or space.")
    ] = None,
    comments: Annotated[
        str | None, flag(READING, "CHARS", "The characters that start a comment; '' for none.")
    ] = None,
    decimal: Annotated[str | None, flag(READING, "CHAR", "The decimal mark of the weights: . or ,")] = None,
    encoding: options.Encoding = None,
) -> None:
    """Find the communities of one graph.

    Prints each node and its community, unless --out names a file. A summary goes to standard error.
    A file is written whole or not at all, and never over an input. A further .gz compresses text and XML.
    """
    from ierw_bench.api import outputs
    from ierw_bench.core.graph import describe
    from ierw_bench.core.seeds import checked_seed
    from ierw_bench.formats import read_graph, writing
    from ierw_bench.formats.node_table import with_node_table
    from ierw_bench.methods.auto.warm_up import compile_ahead
    from ierw_bench.methods.grammar import parse_method
    from ierw_bench.methods.node_columns import brief_table, node_table

    announce_compiling(compile_ahead if method == "auto" else None)
    out, plugins = None if str(out) == "-" else out, plugins or []
    _load_plugins(plugins)
    asked = options.method_options(settings, level, groups)
    checked = parse_method(method, asked | {"overlap": True} if overlap else asked)
    checked_seed(seed)
    if stability or runs is not None:
        from ierw_bench.api.stability import DEFAULT_RUNS, checked_runs

        runs = checked_runs(DEFAULT_RUNS if runs is None else runs)
    truth_options = options.truth_options(truth_settings, encoding)
    nodes_options = options.node_table_options(nodes_settings, encoding)
    if nodes_settings and nodes is None:
        raise InputError("--nodes-set says how to read a table of nodes; name that table with --nodes")
    inputs = [file, truth, nodes, features, *map(str, plugins)]
    _check_outputs(inputs, checked, out, embedding, report)

    reading: dict[str, Any] = {
        "directed": directed,
        "two_mode": two_mode,
        "repeats": repeats,
        "negative": negative,
        "obsp": obsp,
        "sheet": sheet,
        "weights": weights,
        "format": format,
        "columns": options.column_pair(columns),
        "weight_column": weight_column,
        "header": header,
        "delimiter": delimiter,
        "comments": comments,
        "decimal": decimal,
        "encoding": encoding,
    }
    with kept_notices() as reading_notices, showing_steps("reading the graph"):
        graph = read_graph(file, **reading)
        if nodes is not None:
            with options.naming_the_flag("--nodes-set"):
                graph = with_node_table(graph, nodes, **nodes_options)
        graph = options.load_features(graph, features, features_settings, encoding, file)
        with options.naming_the_flag("--truth-set"):
            known = options.load_truth(truth, truth_attribute, truth_options, graph)
    for path in filter(None, (out, embedding)):
        writing.check_names(path, graph)
    say(f"Read {describe(graph)}.")

    with _running_plugins(plugins):
        found, steps = _find(graph, checked, seed, keep_steps=report is not None)
        stable = _measure_stability(found, checked, runs) if runs else None

    if out or embedding:
        with showing_steps("writing the results"):
            if out:
                outputs.write_result(out, found, stable)
            if embedding:
                writing.write_embedding(embedding, graph, _embedding(found))
    # A reader that leaves early, or a truth too large to score, must not cost the other results.
    try:
        if not out:
            table = node_table(found, stable) if stable or nodes else brief_table(found)
            writing.print_nodes(data_output(), graph.nodes, table)
    finally:
        if known is not None:
            say(_score_line(known, found))
        if report:
            with showing_steps("drawing the page"):
                from ierw_bench.report import write_graph_report

                write_graph_report(
                    report,
                    graph,
                    found,
                    steps,
                    known,
                    source="standard input" if file == "-" else file,
                    other_files=list(filter(None, inputs[1:])),
                    reading_notices=reading_notices,
                    stability=stable,
                )


def _check_outputs(
    inputs: list[str | None], method: "Method", out: Path | None, embedding: Path | None, report: Path | None
) -> None:
    from ierw_bench.api.outputs import PAGES, check_path
    from ierw_bench.formats.writing import EMBEDDINGS, PARTITIONS

    options.check_distinct(inputs, {"--out": out, "--embedding": embedding, "--report": report})
    if out and out.suffix.lower() in PAGES:
        raise InputError(f"--out writes tables and networks; for the page, use --report {out}")
    for path, suffixes in ((out, PARTITIONS), (embedding, EMBEDDINGS), (report, PAGES)):
        if path is not None:
            check_path(path, suffixes)
    if embedding and method.detector != "auto" and not method.loop:
        raise InputError(
            f"{method.name} makes no embedding; name an embedder, as in 'diffusion+{method.detector}'"
        )


def _find(
    graph: "Graph", method: "Method", seed: int, keep_steps: bool
) -> tuple["PipelineResult", list["Step"]]:
    from ierw_bench.api.summaries import sentences
    from ierw_bench.core.progress import announce
    from ierw_bench.methods.pipeline import Pipeline

    steps: list[Step] = []

    def observe(_: object, step: "Step") -> None:
        announce(f"running {method.name}: iteration {step.iteration} is done")
        if keep_steps:
            steps.append(step)

    with showing_steps(f"running {method.name}"):
        found = Pipeline(graph, seed, observe).detect(method)
    for notice in found.notices:
        notify(notice)
    for sentence in sentences(found, "--level INDEX, or ask for a number with --groups N"):
        say(sentence)
    return found, steps


def _measure_stability(found: "PipelineResult", method: "Method", runs: int) -> "Stability":
    from ierw_bench.api.stability import measure_stability
    from ierw_bench.methods.stability import describe, describe_other

    with showing_steps("rerunning"):
        stable = measure_stability(found.graph, method, runs, found.seed, found)
    for sentence in f"Stability: {describe(stable)}".splitlines():
        say(sentence)
    if difference := describe_other(stable, found.labels):
        say(difference)
    return stable


def _score_line(known: "Truth", found: "PipelineResult") -> str:
    from ierw_bench.scores.builtin import BUILT_IN, measure, usual_agreements

    shown = usual_agreements(found.graph, known, found.cover)
    values = measure(found.graph, known, found.labels, found.cover)
    listed = ", ".join(
        f"{BUILT_IN[name].title} {values[name]:.4f}" for name in shown if values[name] is not None
    )
    return f"Against the truth, over {values['scored_nodes']:,} nodes: {listed}"


def _embedding(found: "PipelineResult") -> "Floats":
    from ierw_bench.api.detection import reweight

    if found.run is None:
        notify(f"{found.method} needed no embedding for this graph, so the one saved is that of 'diffusion'")
    return (found.run or reweight(found.graph, "diffusion", seed=found.seed)).final.embedding


def _load_plugins(paths: Sequence[Path]) -> None:
    for path in paths:
        from ierw_bench.harness.plugins.loading import PluginFile

        if not path.is_file() or path.suffix != ".py":
            raise InputError(f"there is no Python file {path}; give --plugin a file whose name ends in .py")
        with redirect_stdout(sys.stderr):
            PluginFile.read(path).load()


@contextmanager
def _running_plugins(paths: Sequence[Path]) -> Iterator[None]:
    """What a plugin prints stays out of the results, and its failure is told with its line."""
    files = {str(path.resolve()) for path in paths}
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files]
        if not own:
            raise
        place = f"{Path(own[-1].filename).name}, line {own[-1].lineno}"
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(" ".join(f"the plugin {place} failed: {cause}".split())) from error
