"""Which columns of a table hold the ends and the weights of links, for text and DataFrames alike.

Each function judges from `sample`, the text of the table's first rows.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats
from ierw_bench.formats.links import Distances, Place, excerpt, mark_distances
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.text.cell_table import MOST_TITLE_ROWS, CellTable
from ierw_bench.formats.text.headers import (
    PLAIN_WEIGHTS,
    Column,
    choose_weight,
    column_key,
    end_columns,
    find_column,
    heads_row_names,
    kind_named,
    label_columns,
    names_a_weight,
    quantity_named,
)
from ierw_bench.formats.text.numbers import MISSING_VALUES, YES_OR_NO, looks_numeric

Sample = list[list[str]]

# Unix time passed this in 1973.
_EARLIEST_TIME = 1e8
_DEFAULT_NAME = re.compile(r"(?:v|x|var|col|column|field)[0-9]+")
_NOMINEES = ("friend", "choice", "nominee", "nomination", "neighbor", "neighbour", "alter", "target")
_NO_UNIT = re.compile(r"[(\[]?(?:[-–—]*|[Uu]nits?)[)\]]?")
_SIGNED = re.compile(r"r|rho|rating|p?corr?|(?:pearson|spearman)?(?:correlation)?")
_CYTOSCAPE_NAME = re.compile(r".+\s\([^()]*\)\s.+")


class LooksLikeMatrix(InputError):
    """The refusal of a block of numbers as a list of links. With `two_mode`, it is an incidence matrix."""


def values_in(sample: Sample, column: int) -> list[str]:
    return [row[column] for row in sample if column < len(row) and row[column]]


def mostly_numeric(values: list[str]) -> bool:
    return bool(values) and 2 * sum(map(looks_numeric, values)) >= len(values)


def all_numeric(values: list[str]) -> bool:
    return bool(values) and all(map(looks_numeric, values))


def holds_times(values: list[str]) -> bool:
    return bool(values) and all(
        re.fullmatch(r"[0-9]{8,19}(?:\.[0-9]*)?", value)
        and (float(value) >= _EARLIEST_TIME or re.fullmatch(r"(?:19|20)..[01].[0-3].", value))
        for value in values
    )


def numbered_series(names: Sequence[object]) -> list[int]:
    """The longest run of columns that differ by a number alone, as Friend1, Friend2 and Friend3 do."""
    stems = [re.sub(r"[0-9]+(?:st|nd|rd|th)?", "#", column_key(name)) for name in names]
    stem, count = max(
        Counter(stem for stem in stems if "#" in stem and stem != "#").items(),
        key=lambda item: item[1],
        default=("", 0),
    )
    return [index for index, other in enumerate(stems) if other == stem] if count > 1 else []


def cytoscape_column(names: Sequence[object], sample: Sample) -> int | None:
    """The column in which Cytoscape's edge table holds both ends, as "A (pp) B"."""
    words = list(map(column_key, names))
    for column in (words.index(word) for word in ("name", "sharedname") if word in words):
        values = values_in(sample, column)
        if 2 * sum(bool(_CYTOSCAPE_NAME.fullmatch(value)) for value in values) > len(values):
            return column
    return None


def cytoscape_ends(
    joined: Iterable[object], names: Sequence[object], sample: Sample, place: Place
) -> Iterator[str]:
    """Both ends of each "A (pp) B". The table's types of interaction tell its brackets from a name's own."""
    typed = [at for at, name in enumerate(names) if column_key(name) in ("interaction", "sharedinteraction")]
    types = "|".join({re.escape(value) for at in typed for value in values_in(sample, at)})
    for row, text in enumerate(map(str, joined)):
        cuts = (re.split(rf"\s+\((?:{inside})\)\s+", text) for inside in (types, "[^()]*"))
        ends = next((parts for parts in cuts if len(parts) == 2), None)
        if ends is None:
            raise InputError(
                f"{place(row)}: cannot tell the two ends in {excerpt(text)}; export it as SIF or GraphML"
            )
        yield from ends


def named_ends(names: Sequence[object], sample: Sample, notes: list[str]) -> tuple[int, int]:
    """The ends of the links under a header. They are one column twice where that holds both."""
    if ends := end_columns(names):
        return ends
    if (both := cytoscape_column(names, sample)) is not None:
        return both, both
    paired = end_columns(names, weak=True)
    series = numbered_series(names)
    refuse_matrix(sample, len(names), may_be_labelled=not paired or len(series) > 2)
    ends = paired or _first_two(names, sample)
    if not paired and _lists_nodes(names, sample, ends):
        raise InputError(
            "this looks like a table of nodes, not of links; "
            f"if it is links, set columns to {ends[0] + 1} and {ends[1] + 1}"
        )
    nominees = len(names) > 2 and series and any(word in column_key(names[series[0]]) for word in _NOMINEES)
    many = len(series) > 2 and ends[1] in series and not _DEFAULT_NAME.fullmatch(column_key(names[ends[1]]))
    if nominees or many:
        numbers = not nominees and all_numeric(values_in(sample, series[-1]))
        or_matrix = ", or set format to 'incidence' if its numbers are weights" * numbers
        raise _wide_refusal(names[series[-1]], ends, or_matrix)
    if (further := further_node_column(sample, ends, len(names))) is not None:
        raise _wide_refusal(names[further], ends)
    if not paired and len(names) > 2:
        if other := likelier_ends(sample, ends):
            raise InputError(
                "cannot tell which columns hold the ends of the links; set columns, perhaps to "
                f"{other[0] + 1} and {other[1] + 1}"
            )
        if names[:2] != [0, 1]:
            notes.append(
                f"took {excerpt(names[ends[0]])} and {excerpt(names[ends[1]])} as the ends (or set columns)"
            )
    return ends


def _first_two(names: Sequence[object], sample: Sample) -> tuple[int, int]:
    usable = [index for index, name in enumerate(names) if name != "" and not names_a_weight(name)]
    while len(usable) > 2 and (
        column_key(names[usable[0]]) in ("id", "index", "edgeid", "time", "timestamp", "date")
        or (heads_row_names(names[usable[0]]) and _all_differ(values_in(sample, usable[0])))
    ):
        usable = usable[1:]
    if len(usable) < 2 and any(map(names_a_weight, names[:2])):
        raise InputError(f"the columns {excerpt(names)} lack one end of the links; add it, or set columns")
    return (usable[0], usable[1]) if len(usable) > 1 else (0, 1)


def _all_differ(values: list[str]) -> bool:
    return len(set(values)) == len(values)


def _lists_nodes(names: Sequence[object], sample: Sample, ends: tuple[int, int]) -> bool:
    """Whether the ends would be a node and its group, in a table with one row for each node."""
    if len(names) < 3 or label_columns(names)[0] is None:
        return False
    firsts, second = values_in(sample, ends[0]), names[ends[1]]
    is_group = label_columns([second])[1] is not None and column_key(second) != "target"
    return is_group and len(firsts) > 5 and _all_differ(firsts)


def _wide_refusal(name: object, ends: tuple[int, int], more: str = "") -> InputError:
    return InputError(
        f"the column {excerpt(name)} seems to hold nodes too; set format to 'wide' if each row is a node and "
        f"its neighbours{more}, or set columns to {ends[0] + 1} and {ends[1] + 1} if it is one link"
    )


def further_node_column(sample: Sample, ends: tuple[int, int], width: int) -> int | None:
    """A column of words, beside `ends` and no copy of them, that mostly names the same nodes."""
    sides = [values_in(sample, end) for end in ends]
    nodes = {*sides[0], *sides[1]}
    for column in range(min(width, max(map(len, sample), default=0))):
        values = values_in(sample, column)
        words = {value for value in values if value.casefold() not in MISSING_VALUES}
        if values not in sides and not mostly_numeric(values) and 2 * len(words & nodes) > len(words):
            return column
    return None


def refuse_matrix(sample: Sample, width: int, *, may_be_labelled: bool) -> None:
    """Refuse a block of numbers whose first columns cannot well be the ends of links."""
    if width < 3 or len(sample) < 2:
        return
    first = values_in(sample, 0)
    cells = {cell.casefold() for row in sample for cell in row[1:]} - MISSING_VALUES
    if not cells or not all(cell in YES_OR_NO or looks_numeric(cell) for cell in cells):
        return
    yes_or_no = {"0", "1", "0.0", "1.0", *YES_OR_NO}
    labelled = _all_differ(first)
    binary = len(sample) > 2 and cells <= yes_or_no and (labelled or set(first) <= yes_or_no)
    words_beside_numbers = (
        may_be_labelled and labelled and len(sample) + width > 5 and not mostly_numeric(first)
    )
    # Past any row names, the cells that would be ends are fractions, or are 0 on both sides again and again.
    pairs = [row[labelled : labelled + 2] for row in sample]
    empty = sum(not "".join(pair).strip("0.") for pair in pairs)
    fractions = any(
        re.fullmatch(r"-?0[.,][0-9]*[1-9].*|.*e-[0-9]+", cell) for row in sample for cell in row[:2]
    )
    unlike_ends = width > 3 and (fractions or (empty > 1 and 5 * empty >= len(sample)))
    if binary or words_beside_numbers or unlike_ends:
        square = "set format to 'matrix' if its rows and columns are the same nodes, or "
        raise (LooksLikeMatrix if binary or width > 3 else InputError)(
            f"this looks like a matrix, not a list of links; {square * (len(sample) == width - labelled)}"
            "set format to 'incidence' if its rows and columns are two kinds of node, such as people and "
            "events, or set columns to the two ends of a link"
        )


def _overlap(sample: Sample, first: int, second: int) -> float:
    left, right = set(values_in(sample, first)), set(values_in(sample, second))
    return len(left & right) / len(left | right) if min(len(left), len(right)) >= 5 else 0


def likelier_ends(sample: Sample, ends: tuple[int, int]) -> tuple[int, int] | None:
    """Another pair of columns that shares far more names than `ends` do, as the ends of links would."""
    # Unrelated columns share a few values by chance, so it takes five names, 30% and thrice the overlap.
    best = max(combinations(range(4), 2), key=lambda pair: _overlap(sample, *pair))
    varied = len(set(values_in(sample, ends[0]))) >= 5
    return best if varied and _overlap(sample, *best) > max(0.3, 3 * _overlap(sample, *ends)) else None


def _describes_links(names: Sequence[object], sample: Sample, column: int, ends: tuple[int, int]) -> bool:
    """Whether a column of numbers is about the links, and no fact about the node at one of their ends."""
    for end in ends:
        uses = Counter(
            (row[end], row[column]) for row in sample if max(end, column) < len(row) and row[column]
        )
        if len({node for node, _ in uses}) < len(uses):
            continue
        # Each node has one value. Weights may do so by chance, but hardly with three values that repeat.
        repeated = {value for (_, value), count in uses.items() if count > 1}
        is_named_after = kind_named(names[column]).startswith(f"{kind_named(names[end])}_")
        if is_named_after or (len(repeated) > 2 and quantity_named(names[column]) is None):
            return False
    return True


def named_weights(
    names: Sequence[object],
    sample: Sample,
    numeric: Sequence[bool],
    ends: tuple[int, int],
    read: Callable[[int, list[str]], Floats],
    options: ReadOptions,
    notes: list[str],
) -> Floats | Distances | None:
    """The weights under a header, if any. `read` gives a column's numbers. Columns left out are noted."""
    others = [at for at in range(len(names)) if at not in ends]
    usable = [
        at
        for at in others
        if numeric[at]
        and not holds_times(values_in(sample, at))
        and _describes_links(names, sample, at, ends)
    ]
    said: list[str] = []
    chosen = _weight_column(names, usable, ends, options, said)
    if chosen is not None and _is_guess(names[chosen], options) and not _are_weights(read, chosen):
        chosen, said = None, []
    notes += said
    # Whoever asks to ignore the weights knows that numbers are left out.
    left_out = [at for at in others if at != chosen and not (at in usable and options.weights == "ignore")]
    if left_out:
        listed = ", ".join(
            excerpt(names[at]) if names[at] != "" else f"{at + 1} (unnamed)" for at in left_out
        )
        could_weigh = any(at in usable and quantity_named(names[at]) != "label" for at in left_out)
        if could_weigh and options.weight_column is None and options.use != "ignore":
            listed += " (to weigh the links by one, set weight_column)"
        notes.append(f"left out the column{'s' * (len(left_out) > 1)} {listed}")
    return None if chosen is None else mark_distances(read(chosen, notes), names[chosen], options.use, notes)


def _weight_column(
    names: Sequence[object], usable: list[int], ends: tuple[int, int], options: ReadOptions, notes: list[str]
) -> int | None:
    if options.use == "ignore":
        return None
    if options.weight_column is not None:
        return given_weight(options.weight_column, names, len(names), ends)
    others = [at for at in range(len(names)) if at not in ends]
    numeric = [at in usable and not heads_row_names(names[at]) for at in others]
    found = choose_weight([names[at] for at in others], numeric, options.use, notes, lone_is_weight=True)
    signs = (at for at in usable if options.negative and column_key(names[at]) == "sign")
    return next(signs, None) if found is None else others[found]


def _is_guess(name: object, options: ReadOptions) -> bool:
    """Whether the user has set columns, and neither they nor its name say that this one holds the weights.

    Its faults are then no reason to refuse the table.
    """
    is_asked = options.weight_column is not None or options.weights or options.negative or options.decimal
    is_named = column_key(name) in PLAIN_WEIGHTS or _SIGNED.fullmatch(column_key(name))
    return options.columns is not None and not is_asked and not is_named


def _are_weights(read: Callable[[int, list[str]], Floats], column: int) -> bool:
    try:
        weights = read(column, [])
    except InputError:
        return False
    return bool(((weights >= 0) & (weights < math.inf)).all())


def given_weight(column: Column, names: Sequence[object] | None, width: int, ends: tuple[int, int]) -> int:
    chosen = find_column(column, names, width)
    if chosen in ends:
        raise InputError("weight_column names one of the ends of the links; name another, or set columns")
    return chosen


def direction_column(names: Sequence[object], sample: Sample) -> int | None:
    """Gephi's column Type, which says of each link whether it is directed."""
    for column, name in enumerate(names):
        words = (
            {value.casefold() for value in values_in(sample, column)} if column_key(name) == "type" else ()
        )
        if words and words <= {"directed", "undirected"}:
            return column
    return None


def without_units(body: CellTable, notes: list[str]) -> CellTable:
    """The rows under a header, less a first one that names no node and has only words above the numbers."""
    if len(body) < 2 or not _NO_UNIT.fullmatch(body.row(0, 1)[0]):
        return body
    first, *rest = body[:MOST_TITLE_ROWS].rows()
    for column, cell in enumerate(first):
        is_word = not looks_numeric(cell) and cell.casefold() not in YES_OR_NO
        if not (_NO_UNIT.fullmatch(cell) or (is_word and mostly_numeric(values_in(rest, column)))):
            return body
    notes.append(f"skipped {body.place(0)} as a row of units")
    return body[1:]
