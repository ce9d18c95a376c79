"""`ierw-bench report`: a results folder's page, figures and tables."""

import re
from pathlib import Path
from typing import Annotated

import typer

from ierw_bench.cli.terminal import announce_compiling, say
from ierw_bench.core.errors import InputError

_UNITS_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72.27}
# A method's options are in brackets, and hold commas and equals signs of their own.
_OUTSIDE_BRACKETS = r"(?![^()]*\))"


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `ierw-bench run` wrote.")],
    score: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The score to rank by: a built-in one, such as nmi or accuracy, or your own.  "
            "[default: ecs; onmi if known groups overlap; modularity if none are known]",
        ),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--methods",
            "--method",
            metavar="A,B",
            help="The methods to show and compare. May be repeated.  [default: all]",
        ),
    ] = None,
    name: Annotated[
        list[str] | None,
        typer.Option(metavar="METHOD=TEXT", help="What to call a method in print. May be repeated."),
    ] = None,
    width: Annotated[
        str | None,
        typer.Option(
            metavar="LENGTH", help="The width of the printed column, such as 3.4in, 8.6cm, 86mm or 246pt."
        ),
    ] = None,
) -> None:
    """Build a results folder's report again, and print its verdict.

    Writes DIR/report.html, each figure as PDF, PNG and CSV in DIR/figures, and each table as LaTeX and
    Markdown in DIR/tables. The run may be unfinished.
    """
    from ierw_bench.analysis.suite_results import SuiteResults
    from ierw_bench.cli.summary import summary_lines
    from ierw_bench.report import build_report

    chosen = [part.strip() for text in methods or [] for part in re.split(f",{_OUTSIDE_BRACKETS}", text)]
    names = dict(map(_display_name, name or []))
    inches = None if width is None else _inches(width)
    announce_compiling()
    page = build_report(folder, score=score, methods=chosen, names=names, width=inches)
    print(*summary_lines(SuiteResults(folder, score, chosen, names)), sep="\n", flush=True)
    say(f"Wrote {page}")


def _display_name(text: str) -> tuple[str, str]:
    if not (found := re.fullmatch(r"([^=(]+(?:\(.*?\))?)\s*=(.*)", text, re.DOTALL)):
        raise InputError(f"--name takes METHOD=TEXT, such as louvain=Louvain, not {text!r}")
    return found[1].strip(), found[2]


def _inches(text: str) -> float:
    if not (found := re.fullmatch(r"(\d+\.?\d*)\s*(in|cm|mm|pt)?", text.strip())):
        raise InputError(f"--width takes a length such as 3.4in, 8.6cm, 86mm or 246pt, not {text!r}")
    return float(found[1]) / _UNITS_PER_INCH[found[2] or "in"]
