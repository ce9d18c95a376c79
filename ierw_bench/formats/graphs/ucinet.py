"""UCINET's DL files: a header of keywords, and then a matrix, a list of links or lists of neighbours."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.limits import require_memory
from ierw_bench.formats.links import Links, ListedLink, excerpt, listed_links, require_nodes
from ierw_bench.formats.read_options import ReadOptions, chosen_network
from ierw_bench.formats.tables.matrices import (
    DenseMatrix,
    adjacency_links,
    as_incidence,
    incidence_links,
    refuse_repeats,
)
from ierw_bench.formats.text.numbers import MISSING_VALUES

_WORD = re.compile(r"\"([^\"]*)\"|'([^']*)'(?![^\s,])|([^\s,]+)")
_LABELS = re.compile(r"(?i)\b(?:(row|col|matrix|level)\w*\s+)?labels\s*(?::|(embedded)\b:?)")
_SETTING = re.compile(r"(?i)\b(n[rcm]?|format|diagonal)\b[\s=]+(\w+)")
_COUNT = re.compile(r"[0-9]{1,18}")
_SHORT_FORMATS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el1": "edgelist1",
    "el2": "edgelist2",
    "nl1": "nodelist1",
    "nl2": "nodelist2",
    "nl1b": "nodelist1b",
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
            position = int(word) - 1 if _COUNT.fullmatch(word) else self.positions.get(word, -1)
        if not 0 <= position < self.count:
            raise InputError(
                f"line {line}: {excerpt(word)} is not one of the {self.count:,} nodes declared; "
                "mend the line, or that number"
            )
        return position

    @property
    def names(self) -> list[Hashable]:
        """Embedded labels say nothing of a node without links, so it cannot be named."""
        return list(self.positions or map(str, range(1, self.count + 1)))


@dataclass
class _Header:
    """`labels` holds the text after each "labels:", and `embedded` the sides that the data names."""

    settings: dict[str, str]
    labels: dict[str, str] = field(default_factory=dict)
    embedded: set[str] = field(default_factory=set)

    def side(self, key: str, owner: str, most_named: int) -> _Side:
        count = self.settings.get(key, self.settings.get("n", ""))
        if not _COUNT.fullmatch(count):
            raise InputError("a DL file declares its size, as 'N=34' or as 'NR=18 NC=14'; mend it")
        require_nodes(int(count), "its header", most_named)
        labels = self.names(owner, int(count))
        if labels and len(labels) != int(count):
            raise InputError(
                f"it declares {count} nodes and has {len(labels):,} labels; "
                "mend that number, or put quotes around a label with spaces"
            )
        refuse_repeats(labels)
        return _Side(int(count), owner in self.embedded, {label: at for at, label in enumerate(labels)})

    def names(self, owner: str, count: int) -> list[str]:
        """Labels should have quotes around their spaces, but one a line will do if the count agrees."""
        text = self.labels.get(owner, "")
        whole = [part.strip() for part in re.split(r"[,\n]", text) if part.strip()]
        return whole if len(whole) == count != len(_words(text)) else _words(text)


def read_ucinet(data: bytes, options: ReadOptions, notes: list[str]) -> Links:
    text = re.sub(r"(?m)^[ \t]*(?:[#%]|//)[ \t].*", "", re.sub(r"\r\n?", "\n", data.decode()))
    start = re.search(r"(?im)^[ \t]*data[ \t]*(?::|$)", text) or re.search(r"(?i)\bdata\s*:", text)
    if not start:
        raise InputError("a DL file has its links after 'DATA:'; the file is cut short, or is not DL")
    header = _parse_header(text[: start.start()])
    layout = header.settings.get("format", "fullmatrix")
    layout = _SHORT_FORMATS.get(layout, layout)
    if layout not in _SHORT_FORMATS.values():
        raise InputError(f"cannot read the DL format {excerpt(layout)}; export it as edgelist1 or fullmatrix")

    rows, columns = header.side("nr", "row", len(data)), header.side("nc", "col", len(data))
    same_nodes = rows.count == columns.count and (
        not rows.positions or not columns.positions or rows.positions == columns.positions
    )
    two_mode = "2" in layout or not same_nodes or ("n" not in header.settings and "1" not in layout)
    if not two_mode:
        rows.positions = columns.positions = rows.positions or columns.positions
    lines = [
        (number, words)
        for number, line in enumerate(text[start.end() :].split("\n"), text.count("\n", 0, start.end()) + 1)
        if (words := _words(line))
    ]
    lines = _one_network(lines, header, "list" in layout, options.sheet, notes)
    if "list" in layout:
        listed = _listed(lines, rows, columns, layout)
        links = listed_links(rows.names, listed, options.use, notes)
        links.mirrored = layout.startswith("node")
        if unnamed := rows.count - len(rows.names) + (columns.count - len(columns.names) if two_mode else 0):
            notes.append(f"it declares {counted(unnamed, 'node')} without a name or a link, or is cut short")
        return as_incidence(links, rows.names, columns.names, notes) if two_mode else links
    matrix = _matrix(lines, rows, columns, layout, header.settings.get("diagonal") == "absent")
    if two_mode and (matrix.top != matrix.side or not (header.labels or header.embedded)):
        return incidence_links(matrix, notes)
    links = adjacency_links(matrix, options.use, notes)
    links.one_way = links.one_way if layout == "fullmatrix" else False
    return links


def _words(text: str) -> list[str]:
    return ["".join(parts) for parts in _WORD.findall(text)]


def _parse_header(text: str) -> _Header:
    def settings(text: str) -> dict[str, str]:
        return {key.lower(): value.lower() for key, value in _SETTING.findall(text)}

    first, *pieces = _LABELS.split(text)
    header = _Header(settings(first))
    for owner, is_embedded, rest in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        # What follows "labels:" is names, but for any settings at the start of a line.
        names, *more = re.split(r"(?im)^(?=[ \t]*(?:format|diagonal|n[rcm]?)[ \t=]+\w)", rest, maxsplit=1)
        header.settings |= settings(rest if is_embedded else "".join(more))
        owners = [owner.lower().replace("level", "matrix")] if owner else ["row", "col"]
        if is_embedded:
            header.embedded.update(owners)
        else:
            header.labels |= dict.fromkeys(owners, names)
    return header


def _one_network(
    lines: _Rows, header: _Header, are_lists: bool, sheet: str | int | None, notes: list[str]
) -> _Rows:
    """The data of one of the NM networks. Lists end at a line "!", and matrices are of one size."""
    count = header.settings.get("nm", "1")
    if not _COUNT.fullmatch(count) or not 0 < int(count) <= len(lines) + 1:
        raise InputError(f"it declares {excerpt(count)} networks, which its data cannot hold; mend NM")
    titles = header.names("matrix", int(count))
    chosen = chosen_network(titles if len(titles) == int(count) else [""] * int(count), sheet, notes)
    networks: list[_Rows] = [[]]
    for line in lines:
        if line[1] == ["!"]:
            networks.append([])
        else:
            networks[-1].append(line)
    if are_lists:
        if len(networks) < int(count) or any(networks[int(count) :]):
            raise InputError(
                f"it declares {counted(int(count), 'network')}; end each with a line '!', or mend NM"
            )
        return networks[chosen]
    cells = [(number, [word]) for network in networks for number, words in network for word in words]
    size, spare = divmod(len(cells), int(count))
    if spare:
        raise InputError(f"its {count} matrices are not of one size; is it cut short?")
    return cells[chosen * size : (chosen + 1) * size]


def _listed(lines: _Rows, rows: _Side, columns: _Side, layout: str) -> list[ListedLink]:
    """A line is one link and perhaps its weight, or else a node and its neighbours."""
    listed = []
    for row, (line, (first, *others)) in enumerate(lines):
        # In nodelist1b, the nodes go by line, and each line starts with its count.
        source = rows.find(str(row + 1) if layout == "nodelist1b" else first, line)
        if layout.startswith("node"):
            listed += [ListedLink(source, columns.find(other, line), line) for other in others]
        elif len(others) > 2:
            raise InputError(
                f"line {line}: a link is two nodes and a weight; put quotes around a label with spaces, "
                "and write decimals with a point"
            )
        elif others:
            listed.append(ListedLink(source, columns.find(others[0], line), line, *others[1:]))
    return listed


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
                values[row, column] = np.nan if word.casefold() in MISSING_VALUES else float(word)
            except ValueError:
                raise InputError(
                    f"line {line}: the weight {excerpt(word)} is not a number; mend it"
                ) from None
    return DenseMatrix(values, top, side, lambda row: f"line {starts[row]}")
