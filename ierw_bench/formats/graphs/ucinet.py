"""UCINET's DL files: a header of keywords, and then a matrix, a list of links or lists of neighbours."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.limits import require_memory
from ierw_bench.formats.links import Links, WeightUse, as_weights, excerpt, require_nodes
from ierw_bench.formats.tables.matrices import (
    DenseMatrix,
    adjacency_links,
    as_incidence,
    incidence_links,
    refuse_repeats,
)

_WORD = re.compile(r"\"([^\"]*)\"|'([^']*)'(?![^\s,])|([^\s,]+)")
_LABELS = re.compile(r"(?i)\b(?:(row|col|matrix|level)\w*\s+)?labels\s*(?::|(embedded)\b:?)")
_SETTING = re.compile(r"(?i)\b(n[rcm]?|format|diagonal)\b[\s=]+(\w+)")
_SHORT_FORMATS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el1": "edgelist1",
    "el2": "edgelist2",
    "nl1": "nodelist1",
    "nl2": "nodelist2",
}
# A line's number, and its words.
_Rows = list[tuple[int, list[str]]]


@dataclass
class _Side:
    """The nodes of the rows, or of the columns. `embedded` says that the data gives them by name."""

    count: int
    embedded: bool = False
    positions: dict[str, int] = field(default_factory=dict)

    def find(self, word: str, line: int) -> int:
        if self.embedded:
            position = self.positions.setdefault(word, len(self.positions))
        else:
            position = int(word) - 1 if re.fullmatch(r"[0-9]{1,18}", word) else -1
        if not 0 <= position < self.count:
            raise InputError(
                f"line {line}: {excerpt(word)} is not one of the {self.count:,} nodes declared; mend it"
            )
        return position

    @property
    def names(self) -> list[Hashable]:
        """Embedded labels say nothing of a node without links, so it cannot be named."""
        return list(self.positions or map(str, range(1, self.count + 1)))


def read_ucinet(data: bytes, use: WeightUse, notes: list[str]) -> Links:
    text = re.sub(r"(?m)^[ \t]*[#%][ \t].*", "", re.sub(r"\r\n?", "\n", data.decode()))
    start = re.search(r"(?im)\bdata\s*:|^[ \t]*data[ \t]*$", text)
    if not start:
        raise InputError("a DL file has its links after 'DATA:'; the file is cut short, or is not DL")
    pieces = _LABELS.split(text[: start.start()])
    # What follows "labels:" is names, but for any settings at the start of a line.
    settings = {key.lower(): value.lower() for key, value in _SETTING.findall(pieces[0])}
    labels: dict[str, list[str]] = {}
    embedded: set[str] = set()
    for owner, is_embedded, rest in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        names, *more = re.split(r"(?im)^(?=\s*(?:format|diagonal)\b)", f"\n{rest}", maxsplit=1)
        settings |= {
            key.lower(): value.lower()
            for key, value in _SETTING.findall(rest if is_embedded else "".join(more))
        }
        for side in [owner.lower()] if owner else ["row", "col"]:
            if is_embedded:
                embedded.add(side)
            else:
                labels[side] = _words(names)
    if settings.get("nm", "1") != "1":
        raise InputError(f"this DL file holds {settings['nm']} networks; keep one network in a file")
    layout = settings.get("format", "fullmatrix")
    layout = _SHORT_FORMATS.get(layout, layout)
    if layout not in _SHORT_FORMATS.values():
        raise InputError(f"cannot read the DL format {excerpt(layout)}; export it as edgelist1 or fullmatrix")

    rows, columns = (
        _side(settings.get(key, settings.get("n", "")), labels.get(side), side in embedded, len(data))
        for key, side in (("nr", "row"), ("nc", "col"))
    )
    same_nodes = rows.count == columns.count and (
        not rows.positions or not columns.positions or rows.positions == columns.positions
    )
    two_mode = layout.endswith("2") or not same_nodes or ("n" not in settings and not layout.endswith("1"))
    if not two_mode:
        rows.positions = columns.positions = rows.positions or columns.positions
    first_line = text.count("\n", 0, start.end()) + 1
    lines = [
        (number, words)
        for number, line in enumerate(text[start.end() :].split("\n"), first_line)
        if (words := _words(line))
    ]
    if "list" in layout:
        links = _listed_links(lines, rows, columns, layout.startswith("edge"), use, notes)
        if unnamed := rows.count - len(rows.names) + (columns.count - len(columns.names) if two_mode else 0):
            notes.append(
                f"it declares {unnamed:,} more nodes than it names: they have no links, or it is cut short"
            )
        return as_incidence(links, rows.names, columns.names, notes) if two_mode else links
    matrix = _matrix(lines, rows, columns, layout, settings.get("diagonal") == "absent")
    if two_mode and (matrix.top != matrix.side or not (labels or embedded)):
        return incidence_links(matrix, notes)
    links = adjacency_links(matrix, use, notes)
    links.one_way = links.one_way if layout == "fullmatrix" else False
    return links


def _words(text: str) -> list[str]:
    return ["".join(parts) for parts in _WORD.findall(text)]


def _side(count: str, labels: list[str] | None, embedded: bool, most_named: int) -> _Side:
    if not re.fullmatch(r"[0-9]{1,18}", count):
        raise InputError("a DL file declares its size, as 'N=34' or as 'NR=18 NC=14'; mend it")
    require_nodes(int(count), "its header", most_named)
    if labels and len(labels) != int(count):
        raise InputError(
            f"it declares {count} nodes and has {len(labels):,} labels; put quotes around a label with spaces"
        )
    refuse_repeats(labels or ())
    return _Side(int(count), embedded, {label: at for at, label in enumerate(labels or ())})


def _listed_links(
    lines: _Rows, rows: _Side, columns: _Side, weighted: bool, use: WeightUse, notes: list[str]
) -> Links:
    """A line is a node and its neighbours, or if `weighted`, a node, one neighbour and perhaps a weight."""
    links: list[tuple[int, int, int]] = []
    weights: list[str | None] = []
    for line, (first, *others) in lines:
        source = rows.find(first, line)
        if weighted and len(others) > 2:
            raise InputError(
                f"line {line}: a link is two nodes and a weight; put quotes around a label with spaces"
            )
        for other in others[:1] if weighted else others:
            links.append((source, columns.find(other, line), line))
            weights.append(others[1] if weighted and others[1:] else None)
    sources, targets, numbers = np.array(links, dtype=np.int64).reshape(-1, 3).T

    def place(link: int) -> str:
        return f"line {numbers[link]}"

    stated = None if use == "ignore" else as_weights(weights, place, notes)
    return Links(rows.names, sources, targets, stated, place, mirrored=not weighted)


def _matrix(lines: _Rows, rows: _Side, columns: _Side, layout: str, lacks_diagonal: bool) -> DenseMatrix:
    """A matrix's rows may run over several lines, so its cells are only counted."""
    words = [(line, word) for line, row in lines for word in row]
    require_memory(32 * rows.count * columns.count, "the matrix that it declares", "export it as edgelist1")
    given = np.ones((rows.count, columns.count), dtype=np.bool_)
    given = np.triu(given) if layout == "upperhalf" else np.tril(given) if layout == "lowerhalf" else given
    if lacks_diagonal:
        np.fill_diagonal(given, False)
    at = columns.count if columns.embedded else 0
    if len(words) != (expected := at + int(given.sum()) + (rows.count if rows.embedded else 0)):
        raise InputError(
            f"its header promises {expected:,} cells, but {len(words):,} follow; is it cut short?"
        )
    top: list[Hashable] = [word for _, word in words[:at]] or list(columns.names)
    side, values, starts = rows.names, np.zeros(given.shape), []
    for row, has_cell in enumerate(given):
        starts.append(words[min(at, len(words) - 1)][0] if words else 0)
        if rows.embedded:
            side[row], at = words[at][1], at + 1
        cells = words[at : (at := at + int(has_cell.sum()))]
        for column, (line, word) in zip(np.flatnonzero(has_cell).tolist(), cells, strict=True):
            try:
                values[row, column] = float(word)
            except ValueError:
                raise InputError(
                    f"line {line}: the weight {excerpt(word)} is not a number; mend it"
                ) from None
    return DenseMatrix(values, top, side, lambda row: f"line {starts[row]}")
