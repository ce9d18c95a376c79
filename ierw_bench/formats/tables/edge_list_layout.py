"""Where an edge list's links begin, and which of its columns mean what."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.tables.columns import (
    all_numeric,
    cytoscape_column,
    further_node_column,
    likelier_ends,
    mostly_numeric,
    named_ends,
    refuse_matrix,
    values_in,
    without_units,
)
from ierw_bench.formats.text.cell_table import BLANKS, MOST_TITLE_ROWS, SAMPLE_ROWS, CellTable
from ierw_bench.formats.text.commented_header import commented_header
from ierw_bench.formats.text.headers import (
    Column,
    column_key,
    counts_rows,
    end_columns,
    given_names,
    given_pair,
    label_columns,
    names_a_weight,
    names_two_kinds,
)
from ierw_bench.formats.text.numbers import looks_numeric

# No edge list has its ends or weights further right, and a matrix may have thousands of columns.
MOST_COLUMNS = 100
_SHORT_LIST = 10


@dataclass(frozen=True)
class EdgeListLayout:
    """`body` holds the links alone, and `sample` the text of its first rows."""

    body: CellTable
    sample: list[list[str]]
    header: list[str] | None
    ends: tuple[int, int]

    @property
    def width(self) -> int:
        return len(self.header) if self.header else int(self.body.widths.max())

    def values(self, column: int) -> list[str]:
        """The first values of a column, however far down they begin."""
        if values := values_in(self.sample, column):
            return values
        return values_in(self.body[self.body.widths > column][:SAMPLE_ROWS].rows(column + 1), column)

    def is_numeric(self, column: int) -> bool:
        return mostly_numeric(self.values(column))


def find_layout(table: CellTable, options: ReadOptions, notes: list[str]) -> EdgeListLayout:
    header, columns = options.header, options.columns
    names, body = _split_header(table, options, notes)
    sample = body[:SAMPLE_ROWS].rows(MOST_COLUMNS)
    width = len(names) if names else int(body.widths.max())
    if columns is not None:
        ends = given_pair(columns, names, width)
    elif names:
        ends = named_ends(names, sample, notes)
    else:
        node, group = label_columns(sample[0])
        if header is None and node is not None and group is not None:
            raise InputError("this looks like a table of nodes, not of links; if it is links, set header")
        ends = (0, 1)
        _check_first_two_columns(body, sample, notes)
    return EdgeListLayout(body, sample, names, ends)


def _split_header(
    table: CellTable, options: ReadOptions, notes: list[str]
) -> tuple[list[str] | None, CellTable]:
    """The names of the columns, from a row or a comment, and the rows of links."""
    header, columns = options.header, options.columns
    commented = None if header is False else commented_header(table, columns, _heads_links)
    if commented:
        table = without_units(table, notes)  # Otherwise the units would pass for the header.
    rows = table[:SAMPLE_ROWS].rows(MOST_COLUMNS)
    at = None if header is False else _named_header(table, rows, columns)
    titles = _count_titles(table, rows) if at is None else at
    if at is None and header is not False:
        is_evident = _looks_like_header(rows[titles:]) or _heads_two_kinds(table[titles:], options)
        if header and not is_evident and _names_a_node(rows[titles], rows[titles + 1 :]):
            # The header that the user means is no link, so it may be behind a mark, whatever its words.
            commented = commented or commented_header(table, columns, _are_words)
            at = None if commented else titles
        elif header or (is_evident and not (commented and given_names(columns))):
            at = titles
            if not (header or end_columns(rows[at], weak=True) or names_two_kinds(*[*rows[at], ""][:2])):
                notes.append(f"took {table.place(at)} as a header (if it is a link, set header to false)")
    if titles:
        notes.append(f"skipped {counted(titles, 'line')} at the top as a title: {excerpt(' '.join(rows[0]))}")
    body = table[titles if at is None else at + 1 :]
    if at is not None:
        body = without_units(_without_repeats_of(table[at : at + 1], body), notes)
    if not len(body):
        raise InputError("the file has a header but no links")
    if at is not None:
        return ["", *table.row(at)] if _has_row_names(table.row(at), body) else table.row(at), body
    names = None if header is False else commented or commented_header(body, columns, _heads_links)
    return names and (names if given_names(columns) else names[: int(body.widths.max())]), body


def _are_words(names: list[str]) -> bool:
    return not any(map(looks_numeric, names))


def _names_a_node(row: list[str], others: list[list[str]]) -> bool:
    return not {name for other in others for name in other[:2] if name}.isdisjoint(row[:2])


def _has_row_names(names: list[str], body: CellTable) -> bool:
    """Whether rows start with a number that has no heading, as R writes them."""
    if not len(body) or not (body.widths == len(names) + 1).all():
        return False
    firsts = values_in(body[:SAMPLE_ROWS].rows(1), 0)
    # Between commas, the extra cell may as well come from a decimal comma.
    differ = body.delimiter != "," and len(set(firsts)) == len(firsts) and all(map(str.isdigit, firsts))
    return differ or counts_rows(firsts)


def _named_header(table: CellTable, rows: list[list[str]], columns: Sequence[Column] | None) -> int | None:
    """The row that has the column names that the user gave, or well-known ones."""
    wanted = given_names(columns)
    width = table.usual_width()
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if wanted and wanted <= set(map(column_key, row)):
            return at
        if cytoscape_column(row, rows[at + 1 :]) is not None:
            return at
        if at == 0 and end_columns(row, weak=True) and _has_row_names(row, table[1:]):
            return at
        # NodeXL and others group their columns in a row above the header, which is empty above the ends.
        pair = end_columns(row, weak=True)
        if at and pair and not any(cell for earlier in rows[:at] for cell in earlier[pair[1] : pair[1] + 1]):
            ends = {name for later in rows[at + 1 :] for end in pair for name in later[end : end + 1]}
            if len(rows[at - 1]) > pair[1] and ends.isdisjoint(row[end] for end in pair):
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


def _count_titles(table: CellTable, rows: list[list[str]]) -> int:
    """Leading rows that are not shaped like the rest, and name no node that the rest do."""
    width = table.usual_width()
    uses = Counter(name for row in rows for name in row[:2])
    for at, row in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 1)]):
        below = rows[at + 1 :]
        if _declares_size(table[at:], row):
            continue
        strange = all(uses[name] == 1 for name in row[:2] if name) and not all_numeric(row[:2])
        if len(row) == 1 and len(below) > 1 and width > 1 and not all_numeric(row):
            strange = uses[row[0]] == 1
        header_follows = len(row) == width and strange and _looks_like_header(below)
        # With delimiters, a header may be wider than rows whose last cells are empty.
        widest = len(row) > width and len(row) == table.widths[at + 1 :].max()
        fits = len(row) == width or (widest and table.delimiter != BLANKS)
        # Two words above a list of names give themselves away only by the empty line that sets them apart.
        gaps = np.diff(table.lines[at : at + 4]) > 1
        set_apart = len(gaps) > 1 and gaps[0] and not gaps[1:].any() and not _looks_like_header(rows[at:])
        if not (strange and (header_follows or not fits or (set_apart and table.delimiter == BLANKS))):
            return at
    return min(MOST_TITLE_ROWS, len(rows) - 1)


def _declares_size(table: CellTable, row: list[str]) -> bool:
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
    if _names_a_node(first, rest):
        return False
    names = {name for row in rest for name in row[:2]}
    numeric = [all_numeric(values_in(rest, column)) for column in range(len(first))]
    if counts_rows(first) and first[0] == "0":  # pandas numbers the columns that have no names.
        return not any(map(looks_numeric, names))
    if all(numeric[:2]) and not looks_numeric(first[0]) and not any(map(looks_numeric, first[2:])):
        return True
    if any(map(looks_numeric, first)):
        return False
    weighted = any(numeric[2:]) or any(map(names_a_weight, first[2:]))
    if weighted or (numeric[1:] == [True] and names_a_weight(first[1])):
        return True
    if pair := end_columns(first, weak=True):
        # "gene1 gene2" is a header above "TP53 MDM2", but a link above "gene3 gene4".
        key = _bare(first[pair[0]])
        alike = re.escape(key[:-1]) + ("[0-9]+" if key[-1].isdigit() else ".")
        return not any(re.fullmatch(alike, _bare(name)) for name in names)
    return len(rest) > 4 and any(numeric[:2])


def _bare(name: str) -> str:
    """A name without punctuation. Its case stays, which tells R's header V1 from a node v10."""
    return re.sub(r"[\W_]+", "", name)


def _heads_two_kinds(table: CellTable, options: ReadOptions) -> bool:
    """Whether the first row names two kinds of thing, neither of which is a node in any other row."""
    first = table.row(0, 2)
    if len(first) < 2:
        return False
    # As a link, it would join two nodes that have no other, which is likely only in a very short list.
    are_words = options.two_mode and len(table) > _SHORT_LIST and not re.search(r"[0-9]", "".join(first))
    if not (are_words or names_two_kinds(*first)):
        return False
    body = table[1:]
    return all(name not in body.distinct(body.column(column))[0] for column, name in enumerate(first))


def _without_repeats_of(header: CellTable, body: CellTable) -> CellTable:
    """Drop the copies of the header that joining files leaves behind."""
    names = header.row(0)
    initial = names[0][:1]
    if not initial or not initial.isascii() or not len(body):
        return body
    sizes = body.offsets[body.starts + body.widths] - body.offsets[body.starts]
    suspects = np.flatnonzero((sizes == len("".join(names).encode())) & body.starts_with(0, initial))
    copies = [row for row in suspects.tolist() if body.row(row) == names]
    return body[np.delete(np.arange(len(body)), copies)] if copies else body


def _heads_links(names: list[str]) -> bool:
    pair = end_columns(names, weak=True)
    is_weighted = len(names) == 3 and names_a_weight(names[2])
    return bool(pair and pair[1] == pair[0] + 1) or names_two_kinds(*names[:2]) or is_weighted


def _or_sif(ends: tuple[int, int]) -> str:
    return " (for Cytoscape's SIF, set format to 'sif')" if ends == (0, 2) else ""


def _check_first_two_columns(body: CellTable, sample: list[list[str]], notes: list[str]) -> None:
    """Speak up where the first two columns of a list without a header may not be what they seem."""
    width = int(body.widths.max())
    refuse_matrix(sample, width, may_be_labelled=width > 3)
    refuse_matrix(sample[1:], width, may_be_labelled=False)  # Its header may have passed for a row.
    left, right, thirds = (values_in(sample, column) for column in range(3))
    words = bool(thirds) and not mostly_numeric(right) and not mostly_numeric(thirds)
    if words and len(sample) > 2 and counts_rows(left) and set(right) & set(thirds):
        raise InputError("column 1 seems to number the rows; set columns, perhaps to 2 and 3")
    if width > 2 and len(sample) > 4 and counts_rows(left):
        notes.append("took column 1 as nodes (if it numbers the rows, set columns to 2 and 3)")
    if other := likelier_ends(sample, (0, 1)):
        advice = f"columns {other[0] + 1} and {other[1] + 1} look more like the ends of links than 1 and 2 do"
        if other != (1, 2) or not mostly_numeric(values_in(sample, 2)) or len(sample) >= 50:
            raise InputError(
                f"{advice}; set columns, perhaps to {other[0] + 1} and {other[1] + 1}{_or_sif(other)}"
            )
        notes.append(f"{advice} (if so, set columns)")
    if left and right and left[0].startswith("(") and not left[0].endswith(")") and ")" in right[0]:
        raise InputError(
            f"{body.place(0)}: the names are tuples, which hold delimiters; separate them with tabs"
        )
    if thirds and len(set(right)) == 1 < len(sample) and not looks_numeric(right[0]):
        joins_names = not mostly_numeric(thirds) and set(left) & set(thirds)
        if joins_names or not column_key(right[0]):
            raise InputError(
                f"column 2 is {excerpt(right[0])} throughout; "
                f"set columns, perhaps to 1 and 3{_or_sif((0, 2))}"
            )
    if (further := further_node_column(sample, (0, 1), width)) is not None:
        raise InputError(
            f"column {further + 1} seems to hold nodes too; set format to 'wide' if each row is a node "
            f"and its neighbours, or set columns to 1 and 2 if it is one link{_or_sif((0, 2))}"
        )
    if body.delimiter == BLANKS and all(name[-1] in ":," for name in left) and left and right:
        raise InputError(
            f"{body.place(0)}: {excerpt(left[0])} ends in punctuation; remove it, or set delimiter"
        )
    for mark in " ,;\t":
        holding = [[mark in name for name in side] for side in (left, right)]
        if left and right and any(all(one) and not any(two) for one, two in (holding, holding[::-1])):
            notes.append(
                f"read {excerpt(left[0])} and {excerpt(right[0])} as two names (if not, set delimiter)"
            )
            break
