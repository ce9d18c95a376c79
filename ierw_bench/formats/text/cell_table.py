"""Rows of cells, which every rule for headers, columns and matrices works on.

The cells stay in one buffer, since a Python string for each would not fit ten million links in a gigabyte.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ierw_bench.core.graph import Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.formats.links import Place
from ierw_bench.kernels.text.cells import join_cells, number_names, parse_naturals

BLANKS = " "
# A file's layout is judged from this many rows; all the others are then held to it.
SAMPLE_ROWS = 500
# More than a title and its notes take; looking further would let data pass for a title.
MOST_TITLE_ROWS = 20


@dataclass(frozen=True)
class CellTable:
    """Cell k is `content[offsets[k]:offsets[k + 1]]`, and the last cell is an empty one.

    `starts`, `widths` and `lines` have an entry for each row. `comments` holds those before the first row.
    A sheet calls its lines rows, and has a `decimal` mark if it stores fractions as numbers.
    """

    content: Any
    offsets: Ints
    starts: Ints
    widths: Ints
    lines: Ints
    delimiter: str
    comments: tuple[list[str], ...] = ()
    line_word: str = "line"
    decimal: str | None = None

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Any) -> "CellTable":
        return replace(self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows])

    @property
    def place(self) -> Place:
        """Says where a row is. It holds on to the line numbers alone, so that the cells can be freed."""
        lines, word = self.lines, self.line_word
        return lambda row: f"{word} {lines[row]}"

    def row(self, row: int, most: int | None = None) -> list[str]:
        start, width = int(self.starts[row]), int(self.widths[row])
        bounds = self.offsets[start : start + min(width, most or width) + 1].tolist()
        content = self.content.data
        return [str(content[begin:end], "utf-8") for begin, end in pairwise(bounds)]

    def rows(self, most: int | None = None) -> list[list[str]]:
        """All rows, each cut to `most` cells."""
        if most is None:
            require_memory(100 * (int(self.widths.sum()) + len(self)), "its cells", "use a larger machine")
        if most is not None or len(self) <= SAMPLE_ROWS:
            return [self.row(row, most) for row in range(len(self))]
        texts = self._texts(self.cells()[2].astype(np.int64))
        return [texts[start:end] for start, end in pairwise([0, *np.cumsum(self.widths).tolist()])]

    def column(self, column: int) -> Ints:
        """The numbers of a column's cells."""
        cells = self.starts + column
        cells[self.widths <= column] = len(self.offsets) - 2
        return cells

    def cells(self) -> tuple[Ints, Ints, Ints]:
        """The row, the column and the number of every cell, row by row."""
        rows = np.repeat(np.arange(len(self)), self.widths)
        columns = np.arange(len(rows)) - (np.cumsum(self.widths) - self.widths)[rows]
        return rows, columns, (self.starts[rows] + columns).astype(self.starts.dtype)

    def past(self, columns: int) -> "CellTable":
        """The table without its first columns."""
        return replace(self, starts=self.starts + columns, widths=self.widths - columns)

    def filled(self, cells: Ints) -> Any:
        """For each cell, whether it holds any text."""
        return self.offsets[cells + 1] > self.offsets[cells]

    def naturals(self, cells: Ints, steps: Sequence[int] = (0,)) -> Ints | None:
        """The cells as numbers, if all are plain and below 10⁹, with a row for each step past `cells`."""
        values = np.empty((len(steps), len(cells)), dtype=np.int32)
        for step, row in zip(steps, values, strict=True):
            if not parse_naturals(self.content, self.offsets, cells, step, row):
                return None
        return values

    def distinct(self, cells: Ints, steps: Sequence[int] = (0,)) -> tuple[list[str], Ints]:
        """The distinct texts as they appear, and each cell's position among them, in rows by step."""
        positions = np.empty((len(steps), len(cells)), dtype=np.int32)
        firsts = number_names(self.content, self.offsets, cells, np.array(steps, dtype=np.int64), positions)
        return self._texts(firsts), positions

    def _texts(self, cells: Ints) -> list[str]:
        # Decoding once and splitting is far quicker than a slice a cell. No cell holds a zero byte.
        return str(join_cells(self.content, self.offsets, cells).data, "utf-8").split("\0")[:-1]

    def starts_with(self, column: int, characters: str) -> Any:
        """For each row, whether its cell in `column` starts with one of these ASCII characters."""
        cells = self.column(column)
        return self.filled(cells) & np.isin(self.content[self.offsets[cells]], list(characters.encode()))

    def usual_width(self) -> int:
        """The commonest width, and of several the one met latest, since titles come first."""
        return Counter(self.widths[:SAMPLE_ROWS][::-1].tolist()).most_common(1)[0][0]
