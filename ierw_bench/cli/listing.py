"""`ierw-bench list`: the names that methods and suites are made of."""

import shutil
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ierw_bench.cli.terminal import data_output, printable
from ierw_bench.core.errors import InputError, unknown_name

if TYPE_CHECKING:
    from ierw_bench.core.registry import Entry

KINDS = ("methods", "embedders", "weight-rules", "detectors", "generators", "networks", "suites")
_METHODS = (
    ("auto", "The default. It uses weights, direction, two modes and features, and can find overlap."),
    ("DETECTOR", "A detector on the bare graph, as in infomap."),
    (
        "EMBEDDER+DETECTOR",
        "IERW, then the detector, as in le+louvain. Options: dim, dim_scale, pre_weights, tol, max_iter, "
        "weight_rule, w0, and those of the embedder, its weight rule and the detector",
    ),
    ("EMBEDDER@first+DETECTOR", "One embedding, without iteration."),
    ("METHOD+refine", "Any of these, followed by the refinement step."),
)
_LICENCE_NOTE = (
    'A licence marked "repository" is that of the GitHub repository that holds the copy. '
    "It was not granted by the people who collected the data."
)


def list_names(
    kind: Annotated[
        str | None, typer.Argument(metavar="[KIND]", help=f"Only one of {', '.join(KINDS)}.")
    ] = None,
) -> None:
    """List the methods, generators, real networks and suites, with their options."""
    if kind is not None and kind not in KINDS:
        raise InputError(unknown_name("kind", kind, KINDS))
    if kind == "networks":
        blocks = [_block(kind, _network_details()), textwrap.fill(_LICENCE_NOTE, _columns())]
    else:
        blocks = [_block(each, _rows(each)) for each in KINDS if kind in (None, each)]
    print("\n\n".join(blocks), file=data_output())


def _rows(kind: str) -> list[tuple[str, str]]:
    if kind == "methods":
        return list(_METHODS)
    if kind == "suites":
        from ierw_bench.harness import shipped_suites

        return [(name, _description(path)) for name, path in shipped_suites().items()]
    if kind == "networks":
        from ierw_bench.networks.catalogue import catalogue

        rows = [(name, _sentence(network.description)) for name, network in catalogue().items()]
        return [*rows, ("", "`ierw-bench list networks` gives sizes, labels, credit and licences.")]
    from ierw_bench.generators import GENERATORS
    from ierw_bench.methods.detectors import DETECTORS
    from ierw_bench.methods.embedders import EMBEDDERS, WEIGHT_RULES

    registries: dict[str, Iterable[Entry]] = {
        "embedders": EMBEDDERS,
        "weight-rules": WEIGHT_RULES,
        "detectors": DETECTORS,
        "generators": GENERATORS,
    }
    return [(entry.name, _describe(entry)) for entry in registries[kind]]


def _network_details() -> list[tuple[str, str]]:
    from ierw_bench.networks.catalogue import catalogue

    rows = []
    for name, network in catalogue().items():
        rows += [
            (name, _sentence(network.description)),
            ("", f"Size: {network.nodes:,} nodes, {network.links:,} links, {network.groups} groups"),
            ("", f"Labels: {network.labels}"),
            ("", f"Credit: {network.credit}"),
            ("", f"Licence: {network.licence}"),
            ("", ""),
        ]
    return rows[:-1]


def _sentence(phrase: str) -> str:
    return f"{phrase[0].upper()}{phrase[1:]}."


def _describe(entry: "Entry") -> str:
    options = [
        name if option.default in (None, option.empty) else f"{name}={option.default}".replace(" ", "")
        for name, option in entry.options.items()
        if name != "seed"
    ]
    return f"{entry.summary} Options: {', '.join(options)}" if options else entry.summary


def _description(suite: Path) -> str:
    import tomllib

    return str(tomllib.loads(suite.read_text(encoding="utf-8")).get("description", ""))


def _columns() -> int:
    return shutil.get_terminal_size((80, 24)).columns


def _block(kind: str, rows: list[tuple[str, str]]) -> str:
    indent = 4 + max((len(name) for name, _ in rows), default=0)
    width = max(40, _columns() - indent)
    lines = [kind.replace("-", " ").capitalize()]
    for name, text in rows:
        wrapped = textwrap.wrap(printable(text), width, break_on_hyphens=False)
        lines.append((f"  {name}".ljust(indent) + ("\n" + " " * indent).join(wrapped)).rstrip())
    return "\n".join(lines)
