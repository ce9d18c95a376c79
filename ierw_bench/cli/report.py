"""`ierw-bench report`: a results folder's page and figures."""

from pathlib import Path
from typing import Annotated

import typer

from ierw_bench.cli.terminal import announce_compiling, say


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `ierw-bench run` wrote.")],
) -> None:
    """Build a results folder's report again.

    Writes DIR/report.html, and each figure as PDF, PNG and CSV in DIR/figures. The run may be unfinished.
    """
    from ierw_bench.report import build_report

    announce_compiling()
    say(f"Wrote {build_report(folder)}")
