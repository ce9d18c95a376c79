"""`ierw-bench generate`: one graph with planted groups."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ierw_bench.cli import options
from ierw_bench.cli.terminal import announce_compiling, data_output, say
from ierw_bench.core.errors import InputError

if TYPE_CHECKING:
    from ierw_bench.core.graph import Graph
    from ierw_bench.core.partitions import Truth

# The writers hold up to this many rows at once as Python objects.
_ROWS_AS_TEXT, _BYTES_A_CELL = 100_000, 80


def generate(
    generator: Annotated[
        str, typer.Argument(metavar="GENERATOR", help="Such as lfr; see `ierw-bench list`.")
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A parameter, such as mu=0.3. Repeatable."),
    ] = None,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the graph to a .edges, .csv, .tsv, .parquet, .graphml or .gexf file."
        ),
    ] = None,
    truth: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where the groups go; by default beside --out, ending in .labels."),
    ] = None,
    features: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Where the nodes' features go, if any; by default beside --out, ending in .features.tsv.",
        ),
    ] = None,
) -> None:
    """Generate a graph with planted groups.

    Prints its links, unless --out names a file. A list of links holds a node without links as a loop, which
    the readers turn back into an isolated node. A node in several groups has a row for each. In the value of
    a parameter, 20,30,50 is a list.
    """
    from ierw_bench.core.partitions import Truth
    from ierw_bench.core.seeds import checked_seed
    from ierw_bench.formats import writing
    from ierw_bench.generators import GENERATORS

    announce_compiling()
    entry = GENERATORS[generator]
    parameters = options.settings(settings)
    entry.checked(parameters)
    out = None if str(out) == "-" else out
    if out:
        writing.check_output(out, writing.GRAPHS)
    labels_path = truth or _beside(out, ".labels")
    for path in filter(None, (labels_path, features)):
        writing.check_output(path, writing.TABLES)
    options.check_distinct([], {"--out": out, "--truth": labels_path, "--features": features})

    graph, groups = entry.generate(parameters, checked_seed(seed))
    if groups is None and truth:
        raise InputError(f"generator {generator!r} gives no groups; leave out --truth")
    if graph.features is None and features:
        raise InputError(f"generator {generator!r} gives no features; leave out --features")
    summary = [_summary(graph, groups)]
    if graph.features is not None:
        if features := features or _beside(out, ".features.tsv"):
            options.check_distinct([], {"--out": out, "--truth": labels_path, "--features": features})
            writing.write_nodes(features, graph.nodes, _feature_columns(graph))
            summary.append(f"the features are in {features}")
        else:
            summary.append("to save the features, name a file with --features")

    names, rows = graph.nodes, {} if groups is None else {"community": groups}
    columns = rows
    if isinstance(groups, Truth):
        names, rows = tuple(graph.nodes[node] for node in groups.nodes), {"community": groups.groups}
        columns = {"communities": _joined_groups(groups)}
    if rows and labels_path:
        writing.write_nodes(labels_path, names, rows)
        summary.append(f"the groups are in {labels_path}")
    if out:
        writing.write_graph(out, graph, columns)
    else:
        writing.print_links(data_output(), graph)
    if graph.directed or graph.sides is not None:
        summary.append(f"read the graph with {'--directed' if graph.directed else '--two-mode'}")
    say(f"{'; '.join(summary)}.")


def _beside(out: Path | None, suffix: str) -> Path | None:
    """Nothing goes beside a pipe or a device."""
    if out and (out.is_file() or not out.exists()):
        return out.with_name(out.name.removesuffix(".gz")).with_suffix(suffix)
    return None


def _summary(graph: "Graph", groups: Any) -> str:
    from ierw_bench.core.partitions import Truth
    from ierw_bench.scores.mixing import realised_mixing

    if graph.arcs is None:
        links = f"{graph.n_edges:,} links, mean degree {2 * graph.n_edges / graph.n_nodes:.2f}"
    else:
        links = f"{len(graph.arcs):,} directed links, mean out-degree {len(graph.arcs) / graph.n_nodes:.2f}"
    summary = f"Generated {graph.n_nodes:,} nodes and {links}"
    if groups is None:
        return summary
    known = groups if isinstance(groups, Truth) else Truth.from_labels(groups)
    kind = "overlapping groups" if known.overlapping else "groups"
    mu = realised_mixing(graph, groups)
    return f"{summary}, in {len(set(known.groups.tolist())):,} {kind} with realised mu {mu:.3f}"


def _joined_groups(truth: "Truth") -> Any:
    """Each node's groups as one text, such as "0;3"."""
    import numpy as np

    held = np.split(truth.groups, np.searchsorted(truth.nodes, np.arange(1, truth.n_nodes)))
    return np.array([";".join(map(str, groups)) for groups in held], dtype=object)


def _feature_columns(graph: "Graph") -> dict[str, Any]:
    """A table names its nodes, so it fits the graph in whatever order a reader meets them."""
    from ierw_bench.core.limits import require_memory

    n, count = graph.features.shape
    needed = 8 * n * count + _BYTES_A_CELL * min(n, _ROWS_AS_TEXT) * count
    require_memory(needed, f"a table of {count:,} features", "draw this graph in Python or in a suite")
    values = graph.features.toarray() if hasattr(graph.features, "toarray") else graph.features
    names = graph.feature_names or [f"feature_{column + 1}" for column in range(count)]
    return dict(zip(names, values.T, strict=True))
