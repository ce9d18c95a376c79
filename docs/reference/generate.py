"""A hook of mkdocs. It fills in the two pages of the reference from the code, at `<!-- generated -->`."""

import html
import re
from collections.abc import Iterator
from typing import Any

import typer

import ierw_bench as ib
from ierw_bench.cli import app
from ierw_bench.report import build_report

# Each public name goes under the first heading that lists the start of its module's path.
_SECTIONS = {
    "Suites and their results": (
        "api.suites",
        "api.replay",
        "harness.store",
        "analysis",
        "report",
    ),
    "Finding communities": ("api", "methods.stability", "methods.loop", "methods.reweighting"),
    "Graphs and files": ("core.graph", "core.partitions", "formats"),
    "Your own functions": ("methods", "generators.protocol", "scores.registry", "harness.plugins"),
    "Scores": ("scores",),
    "Generators": ("generators",),
    "Real networks": ("networks",),
    "Errors and warnings": ("core.errors",),
}


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    write = {"reference/python.md": python_reference, "reference/commands.md": command_reference}
    if page.file.src_uri not in write:
        return markdown
    return markdown.replace("<!-- generated -->", "\n".join(write[page.file.src_uri]()))


def python_reference() -> Iterator[str]:
    """Directives for mkdocstrings, which cannot follow the package's lazy names by itself."""
    public = {build_report: "build_report"}
    for prefix, module in (("ib.generators", ib.generators), ("ib.networks", ib.networks), ("ib", ib)):
        offered = {name: getattr(module, name) for name in module.__all__}
        public |= {value: f"{prefix}.{name}" for name, value in offered.items() if callable(value)}
    sections: dict[str, list[str]] = {heading: [] for heading in _SECTIONS}
    for value, name in sorted(public.items(), key=lambda item: item[1].lower()):
        directive = f"::: {value.__module__}.{value.__name__}\n    options:\n      heading: {name}\n"
        sections[_section_of(value.__module__)].append(directive)
    for heading in sorted(sections, key=lambda heading: heading != "Finding communities"):
        yield from (f"## {heading}\n", *sections[heading])


def _section_of(module: str) -> str:
    for heading, starts in _SECTIONS.items():
        if module.removeprefix("ierw_bench.").startswith(starts):
            return heading
    raise LookupError(f"{module} has a public name; give it a heading in _SECTIONS")


def command_reference() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        context = typer.Context(command, info_name=name)
        usage = " ".join(command.collect_usage_pieces(context))
        yield f"## {name}\n\n{_as_text(command.help)}\n\n```text\nierw-bench {name} {usage}\n```\n"
        yield "| argument or option | meaning |\n| --- | --- |"
        for parameter in command.params:
            if record := parameter.get_help_record(context):
                flags = html.escape(record[0]).replace("|", "&#124;")
                yield f'| <code style="white-space: nowrap">{flags}</code> | {_as_text(record[1])} |'
        yield ""


def _as_text(help_text: str) -> str:
    """Help is plain text, in which Markdown must find no markup but backticks."""
    return re.sub(r"[|*_\[\]]", lambda mark: f"&#{ord(mark[0])};", html.escape(" ".join(help_text.split())))
