"""Where an edge list's links begin, and which of its columns mean what."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ierw_bench.errors import InputError, counted
from ierw_bench.formats.headers import Column, end_columns, find_column, label_columns, names_a_weight, plain
from ierw_bench.formats.links import shown
from ierw_bench.formats.numbers import looks_numeric
from ierw_bench.formats.table import BLANKS, MOST_TITLE_ROWS, SAMPLE_ROWS, Table

MOST_COLUMNS = 100


@dataclass(frozen=True)
class Layout:
    """`body` holds the links alone, and `sample` the text of its first rows."""

    body: Table
    sample: list[list[str]]
    header: list[str] | None
    ends: tuple[int, int]

    @property
    def width(self) -> int:
        return len(self.header) if self.header else int(self.body.widths.max())

    def values(self, column: int) -> list[str]:
        return _values(self.sample, column)

    def is_numeric(self, column: int) -> bool:
        return _mostly_numeric(self.values(column))


def find_layout(
    table: Table, header: bool | None, columns: Sequence[Column] | None, notes: list[str]
) -> Layout:
    rows = table[:SAMPLE_ROWS].rows(MOST_COLUMNS)
    at = None if header is False else _named_header(table, rows, columns)
    titles = _count_titles(table, rows) if at is None else at
    if header is not False and at is None and (header or _looks_like_header(rows[titles:])):
        at = titles
        if not header and not end_columns(rows[at], weak=True):
            notes.append(f"took {table.place(at)} as a header (if it is a link, set header to false)")
    if titles:
        notes.append(f"skipped {counted(titles, 'line')} at the top as a title: {shown(' '.join(rows[0]))}")
    body = table[titles if at is None else at + 1 :]
    names = None
    if at is not None:
        names = table.row(at)
        body = _without_repeats_of(table[at : at + 1], body)
    if not len(body):
        raise InputError("the file has a header but no links")
    sample = body[:SAMPLE_ROWS].rows(MOST_COLUMNS)
    if names is None and header is not False:
        names = _commented_header(body)
    elif names and (body.widths == len(names) + 1).all() and _counts_rows(_values(sample, 0)):
        names = ["", *names]  # R writes no heading above its row numbers.

    width = len(names) if names else int(body.widths.max())
    if columns is not None:
        ends = find_column(columns[0], names, width), find_column(columns[1], names, width)
        if ends[0] == ends[1]:
            raise InputError("columns names the same column twice; name the two ends of a link")
    elif names:
        ends = end_columns(names, weak=True) or _first_two(names, sample, notes)
    else:
        node, group = label_columns(sample[0])
        if header is None and node is not None and group is not None:
            raise InputError("this looks like a table of nodes, not of links; if it is links, set header")
        ends = (0, 1)
        _question_first_two(body, sample, notes)
    return Layout(body, sample, names, ends)


def _values(rows: list[list[str]], column: int) -> list[str]:
    return [row[column] for row in rows if column < len(row) and row[column]]


def _mostly_numeric(values: list[str]) -> bool:
    return bool(values) and 2 * sum(map(looks_numeric, values)) >= len(values)


def _all_numeric(values: list[str]) -> bool:
    return bool(values) and all(map(looks_numeric, values))


def _counts_rows(values: list[str]) -> bool:
    return any(values == [str(row + first) for row in range(len(values))] for first in (0, 1))


def _named_header(table: Table, rows: list[list[str]], columns: Sequence[Column] | None) -> int | None:
    """The row that has the column names that the user gave, or well-known ones."""
    wanted = {plain(column) for column in columns or () if not str(column).isdigit()}
    width = table.usual_width()
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if wanted and wanted <= set(map(plain, row)):
            return at
        # "Calls from Ann to Bob" is a title, and a link from "source" to "target" may stand among others.
        if end_columns(row) and (
            table.delimiter != BLANKS or at == len(rows) - 1 or 0 <= width - len(row) <= 1
        ):
            above = {name for earlier in rows[:at] for name in earlier[:2]}
            below = {name for later in rows[at:] for name in later[:2]}
            if not (above & below - {""}) and not any(map(looks_numeric, row)):
                return at
    return None


def _count_titles(table: Table, rows: list[list[str]]) -> int:
    """Leading rows that are not shaped like the rest, and name no node that the rest do."""
    width = table.usual_width()
    uses = Counter(name for row in rows for name in row[:2])
    for at, row in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 1)]):
        below = rows[at + 1 :]
        if _declares_size(table[at:], row):
            continue
        strange = all(uses[name] == 1 for name in row[:2] if name) and not _all_numeric(row[:2])
        if len(row) == 1 and len(below) > 1 and width > 1 and not _all_numeric(row):
            strange = uses[row[0]] == 1
        header_follows = len(row) == width and strange and _looks_like_header(below)
        # With delimiters, a header may be wider than rows whose last cells are empty.
        fits = len(row) == width or (
            table.delimiter != BLANKS
            and len(row) >= 2
            and len(row) > width
            and len(row) == table.widths[at + 1 :].max()
        )
        # Two words above a list of names give themselves away only by the empty line that sets them apart.
        gaps = np.diff(table.lines[at : at + 4]) > 1
        set_apart = len(gaps) > 1 and gaps[0] and not gaps[1:].any() and not _looks_like_header(rows[at:])
        if not (strange and (header_follows or not fits or (set_apart and table.delimiter == BLANKS))):
            return at
    return min(MOST_TITLE_ROWS, len(rows) - 1)


def _declares_size(table: Table, row: list[str]) -> bool:
    """Whether the first row gives the number of nodes or links, as "34 78" or "34 34 78" does."""
    if len(row) > 3 or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in row):
        return False
    links = table[1:]
    if int(row[-1]) != len(links) and len(row) > 1:
        return False
    ends = links.naturals(np.concatenate([links.column(0), links.column(1)]))
    if ends is None:
        return False
    nodes = int(row[0]) in (ends.max(), ends.max() + 1)
    if len(row) == 1:
        return bool(nodes or int(row[0]) == len(links))
    # In a tree or a ring the counts could as well be a link; a larger count of links could not.
    return bool(nodes and (len(row) != links.usual_width() or int(row[-1]) > ends.max() + 1))


def _looks_like_header(rows: list[list[str]]) -> bool:
    if len(rows) < 2:
        return False
    first, rest = rows[0], rows[1:]
    if first[:3] == ["", "0", "1"]:
        return True
    names = {name for row in rest for name in row[:2]}
    if names & set(first[:2]) - {""}:
        return False
    numeric = [_all_numeric(_values(rest, column)) for column in range(len(first))]
    if _counts_rows(first) and first[0] == "0":  # pandas numbers the columns that have no names.
        return not any(map(looks_numeric, names))
    if all(numeric[:2]) and not looks_numeric(first[0]) and not any(map(looks_numeric, first[2:])):
        return True
    if any(map(looks_numeric, first)):
        return False
    if (
        any(numeric[2:])
        or any(map(names_a_weight, first[2:]))
        or (numeric[1:] == [True] and names_a_weight(first[1]))
    ):
        return True
    if pair := end_columns(first, weak=True):
        # "gene1 gene2" is a header above "TP53 MDM2", but a link above "gene3 gene4".
        stem = plain(first[pair[0]])[:-1]
        return not any(plain(name).startswith(stem) if stem else len(name) == 1 for name in names)
    return len(rest) > 4 and any(numeric[:2])


def _without_repeats_of(header: Table, body: Table) -> Table:
    """Drop the copies of the header that joining files leaves behind."""
    names = header.row(0)
    initial = names[0][:1]
    if not initial or not initial.isascii() or not len(body):
        return body
    sizes = body.offsets[body.starts + body.widths] - body.offsets[body.starts]
    suspects = np.flatnonzero((sizes == len("".join(names).encode())) & body.starts_with(0, initial))
    copies = [row for row in suspects.tolist() if body.row(row) == names]
    return body[np.delete(np.arange(len(body)), copies)] if copies else body


def _commented_header(body: Table) -> list[str] | None:
    """Column names in the last comments, as in SNAP's "# FromNodeId ToNodeId"."""
    for cells in body.comments[:-4:-1]:
        cells = [cells[0].lstrip("#% "), *cells[1:]]
        for names in (cells, " ".join(cells).split(), " ".join(cells).split(",")):
            pair = end_columns(names, weak=True)
            if pair and pair[1] == pair[0] + 1 and len(names) == body.usual_width():
                return [name.strip() for name in names]
    return None


def _overlap(sample: list[list[str]], first: int, second: int) -> float:
    left, right = set(_values(sample, first)), set(_values(sample, second))
    return len(left & right) / len(left | right) if min(len(left), len(right)) >= 5 else 0


def _likelier_ends(sample: list[list[str]], ends: tuple[int, int]) -> tuple[int, int] | None:
    """Another pair of columns that shares far more names than `ends` do, as the ends of links would."""
    best = max(combinations(range(4), 2), key=lambda pair: _overlap(sample, *pair))
    varied = len(set(_values(sample, ends[0]))) >= 5
    return best if varied and _overlap(sample, *best) > max(0.3, 3 * _overlap(sample, *ends)) else None


def _first_two(names: list[str], sample: list[list[str]], notes: list[str]) -> tuple[int, int]:
    """The ends of the links under a header that does not say which they are."""
    usable = [index for index, name in enumerate(names) if name and not names_a_weight(name)]
    if len(usable) > 2 and plain(names[usable[0]]) in (
        "id",
        "index",
        "edgeid",
        "unnamed0",
        "time",
        "timestamp",
    ):
        usable = usable[1:]
    if len(usable) < 2 and any(map(names_a_weight, names[:2])):
        raise InputError(f"the columns {shown(names)} lack one end of the links; add it, or set columns")
    ends = (usable[0], usable[1]) if len(usable) > 1 else (0, 1)
    if len(names) > 2:
        if other := _likelier_ends(sample, ends):
            raise InputError(
                f"cannot tell which columns hold the ends of the links; set columns, perhaps to "
                f"{other[0] + 1} and {other[1] + 1}"
            )
        notes.append(f"took {shown(names[ends[0]])} and {shown(names[ends[1]])} as the ends (or set columns)")
    return ends


def _question_first_two(body: Table, sample: list[list[str]], notes: list[str]) -> None:
    """Speak up where the first two columns of a list without a header may not be what they seem."""
    if other := _likelier_ends(sample, (0, 1)):
        advice = f"columns {other[0] + 1} and {other[1] + 1} look more like the ends of links than 1 and 2 do"
        if other != (1, 2) or not _mostly_numeric(_values(sample, 2)) or len(sample) >= 50:
            raise InputError(f"{advice}; set columns to say which they are")
        notes.append(f"{advice} (if so, set columns)")
    left, right = _values(sample, 0), _values(sample, 1)
    if left and right and left[0].startswith("(") and not left[0].endswith(")") and ")" in right[0]:
        raise InputError(
            f"{body.place(0)}: the names are tuples, which hold delimiters; separate them with tabs"
        )
    thirds = _values(sample, 2)
    if thirds and len(set(right)) == 1 < len(sample) and not looks_numeric(right[0]):
        joins_names = not _mostly_numeric(thirds) and set(left) & set(thirds)
        if joins_names or not plain(right[0]):
            raise InputError(f"column 2 is {shown(right[0])} throughout; set columns, perhaps to 1 and 3")
    if body.delimiter == BLANKS and all(name[-1] in ":," for name in left) and left and right:
        raise InputError(
            f"{body.place(0)}: {shown(left[0])} ends in punctuation; remove it, or set delimiter"
        )
    for mark in " ,;\t":
        holding = [[mark in name for name in side] for side in (left, right)]
        if left and right and any(all(one) and not any(two) for one, two in (holding, holding[::-1])):
            notes.append(f"read {shown(left[0])} and {shown(right[0])} as two names (if not, set delimiter)")
            break
