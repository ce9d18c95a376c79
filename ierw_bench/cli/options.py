"""Options that several commands share, and the reading of their values."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from ierw_bench.core.errors import InputError, unknown_name

if TYPE_CHECKING:
    from ierw_bench.core.graph import Graph
    from ierw_bench.core.partitions import Truth


class GroupedCommand(TyperCommand):
    """Plain help under the headings of `rich_help_panel`, which Typer itself shows only through rich."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Other options"
            if record := parameter.get_help_record(ctx):
                groups.setdefault(getattr(parameter, "rich_help_panel", None) or usual, []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def flag(heading: str | None, metavar: str | None, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=heading)


# The headings of `detect --help`.
METHOD, TRUST, KNOWN = "Finding the communities", "Testing their stability", "What is known of the nodes"
KIND = "What kind of network it is"
OUTPUT, READING = "Saving the results", "Reading the graph, if the file leaves doubt"

Seed = Annotated[int, flag(METHOD, "S", "The same seed gives the same result.")]
Encoding = Annotated[str | None, flag(READING, "NAME", "The code page of text files, such as cp1251.")]
Directed = Annotated[
    bool | None, flag(KIND, None, "Keep the direction of each link, from the first column to the second.")
]
TwoMode = Annotated[
    bool | None, flag(KIND, None, "The two columns hold different kinds of node, such as people and events.")
]
Repeats = Annotated[str | None, flag(KIND, "RULE", "count, to weigh each link by its number of rows.")]
Negative = Annotated[
    str | None, flag(KIND, "RULE", "drop or absolute: leave out links of negative weight, or drop the sign.")
]
Obsp = Annotated[
    str | None, flag(READING, "KEY", "The matrix of an .h5ad file, if not its usual neighbour graph.")
]
Features = Annotated[
    str | None,
    flag(
        KNOWN,
        "SOURCE",
        "Features to group the nodes by as well: a file, attributes as A,B,... or a key of obsm.",
    ),
]
FeatureSettings = Annotated[
    list[str] | None,
    flag(
        KNOWN, "NAME=VALUE", "How to read a table of features, as --nodes-set. Repeatable.", "--features-set"
    ),
]
TruthAttribute = Annotated[str | None, flag(KNOWN, "NAME", "The node attribute that holds the known groups.")]
TruthSettings = Annotated[
    list[str] | None,
    flag(
        KNOWN,
        "NAME=VALUE",
        "How to read the truth: layout (rows, groups, named-groups, column, wide), "
        "columns=NODE,GROUP, sheet, header, delimiter, comments or encoding. Repeatable.",
        "--truth-set",
    ),
]
_TABLE_OPTIONS = ("columns", "sheet", "header", "delimiter", "comments", "encoding")


def settings(given: list[str] | None) -> dict[str, Any]:
    """NAME=VALUE pairs, with each value as the number, truth value or list that it spells."""
    return {name: _value(text) for name, text in _pairs(given).items()}


def method_options(given: list[str] | None, level: str | None, groups: int | None) -> dict[str, Any]:
    """--level and --groups are short for --set."""
    short = {"level": level, "groups": groups}
    return settings(
        [*(given or ()), *(f"{name}={value}" for name, value in short.items() if value is not None)]
    )


def column_pair(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


def check_distinct(inputs: list[str | None], outputs: Mapping[str, Path | None]) -> None:
    """No output may replace an input or another output."""
    if inputs.count("-") > 1:
        raise InputError("only one file can come from standard input; name the other")
    used = {Path(path).resolve(): "an input" for path in inputs if path and path != "-"}
    for option, path in outputs.items():
        if path is not None and (use := used.setdefault(path.resolve(), option)) != option:
            raise InputError(f"{option} {path} would overwrite {use}; choose another name")


def truth_options(given: list[str] | None, encoding: str | None) -> dict[str, Any]:
    return _table_options("truth option", ("layout", *_TABLE_OPTIONS), given, encoding)


def node_table_options(given: list[str] | None, encoding: str | None) -> dict[str, Any]:
    return _table_options("option of the node table", ("decimal", *_TABLE_OPTIONS), given, encoding)


def _table_options(
    kind: str, valid: tuple[str, ...], given: list[str] | None, encoding: str | None
) -> dict[str, Any]:
    options: dict[str, Any] = {"encoding": encoding}
    for name, text in _pairs(given).items():
        if name not in valid:
            raise InputError(unknown_name(kind, name, valid))
        options[name] = column_pair(text) if name == "columns" else _value(text) if name == "header" else text
    if not isinstance(options.get("header"), bool | None):
        raise InputError(f"header must be true or false, not {options['header']!r}")
    return options


@contextmanager
def naming_the_flag(flag: str) -> Iterator[None]:
    """The readers name an option to set, and only the command knows which flag sets it for which file."""
    try:
        yield
    except InputError as error:
        if " set " not in str(error):
            raise
        raise InputError(f"{error} (with {flag} NAME=VALUE)") from None


def load_truth(
    file: str | None, attribute: str | None, options: dict[str, Any], graph: "Graph"
) -> "Truth | None":
    """From a file of labels, from an attribute of the graph, or from an attribute of another graph file."""
    from ierw_bench.formats import attribute_truth, read_graph, read_truth

    if attribute is None:
        return None if file is None else read_truth(file, graph, **options)
    if file is None:
        return attribute_truth(graph, attribute)
    return attribute_truth(
        read_graph(file, weights="ignore", encoding=options["encoding"]), attribute, among=graph
    )


def load_features(
    graph: "Graph", source: str | None, given: list[str] | None, encoding: str | None, graph_file: str
) -> "Graph":
    """The graph with the features that --features names, if it names any."""
    if source is None:
        if given:
            raise InputError(
                "--features-set says how to read a table of features; name that table with --features"
            )
        return graph
    from ierw_bench.formats.features import with_features

    reading = node_table_options(given, encoding)
    with naming_the_flag("--features-set"):
        return with_features(graph, source, graph_file, **reading)


def _pairs(given: list[str] | None) -> dict[str, str]:
    pairs = {}
    for setting in given or ():
        name, equals, text = setting.partition("=")
        name = name.strip().replace("-", "_")
        if not (name and equals):
            raise InputError(f"a setting is written NAME=VALUE, not {setting!r}")
        if name in pairs:
            raise InputError(f"{name} is set twice; keep one")
        pairs[name] = text
    return pairs


def _value(text: str) -> Any:
    for spelling in (text, text.lower(), f"[{text}]" if "," in text else text):
        try:
            return json.loads(spelling)
        except (ValueError, RecursionError):
            continue
    try:
        return float(text)
    except ValueError:
        return text
