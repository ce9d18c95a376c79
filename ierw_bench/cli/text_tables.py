"""Plain tables, which read the same on a terminal, in a log and in a pull request."""

import re
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from ierw_bench.cli.terminal import printable


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]], labels: int = 1) -> Iterator[str]:
    """The first `labels` columns are set to the left, and the rest to the right."""
    cells = [list(map(printable, row)) for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in (cells[0], ["-" * width for width in widths], *cells[1:]):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (cell + gaps[at] if at < labels else gaps[at] + cell for at, cell in enumerate(row))
        yield "  ".join(padded).rstrip()


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]], labels: int = 1) -> Iterator[str]:
    rule = [":--" if at < labels else "--:" for at in range(len(header))]
    escaped = (
        [re.sub(r"([\\`*_|<>&~$!@#]|\](?=\())", r"\\\1", printable(cell)) for cell in row] for row in rows
    )
    for row in (header, rule, *escaped):
        yield f"| {' | '.join(row)} |"
