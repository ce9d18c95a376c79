"""Links from a dense block of numbers, whatever it came in: an adjacency or an incidence matrix."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Floats, Ints
from ierw_bench.formats.links import Links, Place, WeightUse, excerpt, matrix_direction
from ierw_bench.formats.text.headers import column_key, counts_rows
from ierw_bench.formats.text.numbers import looks_numeric
from ierw_bench.formats.two_modes import joined_sides

Names = Sequence[Hashable]


@dataclass(frozen=True)
class DenseMatrix:
    """`top` names the columns and `side` the rows. NaN marks a missing value, and `place` finds a row."""

    values: Floats
    top: Names | None
    side: Names | None
    place: Place


def match_columns_to_rows(top: Names, side: Names) -> list[Hashable] | None:
    """The columns' names as the rows spell them, if both name the same nodes."""
    if len(set(top)) < len(top) or len(set(side)) < len(side):
        return None
    by_text = {str(name): name for name in side}
    shared = [name for name in top if str(name) in by_text]
    same_size = len(top) == len(side)
    # R turns the heading "7" into "X7", and "Ann Lee" into "Ann.Lee".
    if same_size and len(shared) < len(top):
        pairs = zip(top, side, strict=True)
        if all(
            column_key(above) in (column_key(beside), "x" + column_key(beside)) for above, beside in pairs
        ):
            return list(side)
    # A triangle may lack its first row and last column. Numbers could be shared by chance.
    most = len(shared) > max(2, len(top) / 2, len(side) / 2) and not looks_numeric(str(shared[0]))
    if most or (same_size and len(shared) == len(top)):
        return [by_text.get(str(name), name) for name in top]
    return None


def is_numbered(names: Names | None) -> bool:
    """Whether the names are only those that pandas and R give to rows and columns without any."""
    return names is None or counts_rows([str(name).lstrip("VX") for name in names])


def looks_adjacent(values: Floats) -> bool:
    """Whether a square is symmetric, or has the even diagonal of adjacencies or of similarities."""
    if values.shape[0] != values.shape[1]:
        return False
    values = np.nan_to_num(values)
    diagonal = values.diagonal()
    return bool(np.allclose(values, values.T) or not diagonal.any() or (diagonal == 1).all())


def adjacency_links(matrix: DenseMatrix, use: WeightUse, notes: list[str]) -> Links:
    height, width = matrix.values.shape
    top, side = matrix.top, matrix.side
    if top is not None and side is not None and (matched := match_columns_to_rows(top, side)):
        nodes = list(dict.fromkeys([*side, *matched]))
        position = {name: index for index, name in enumerate(nodes)}
        column_nodes = np.array([position[name] for name in matched])
        unpaired = set(side) ^ set(matched)
        if lacking := [name for name in nodes if name in unpaired][:5]:
            notes.append(f"found only a row or only a column for {', '.join(map(excerpt, lacking))}")
    else:
        unrelated = not (is_numbered(top) or is_numbered(side) or top == side)
        if height != width or (unrelated and not np.allclose(matrix.values, matrix.values.T, equal_nan=True)):
            raise InputError(
                f"the {height} rows and {width} columns of this matrix are not the same nodes; "
                "if they are two kinds of node, set format to 'incidence'"
            )
        named = top if top is not None and is_numbered(side) and not (side and is_numbered(top)) else side
        nodes, column_nodes = list(range(height) if named is None else named), np.arange(height)
        refuse_repeats(nodes)
        if unrelated:
            notes.append("the columns are named unlike the rows, and were matched to them in order")
    if use == "distances":  # Infinity is how SciPy and igraph write that there is no link.
        matrix = replace(matrix, values=np.where(matrix.values == np.inf, 0, matrix.values))
    if use is None and _may_be_distances(matrix.values, column_nodes):
        notes.append("took the numbers as strengths (if they are distances, set weights to 'distances')")
    links = _links(matrix, nodes, column_nodes, notes)
    return replace(links, one_way=matrix_direction(links.sources, links.targets))


def _may_be_distances(values: Floats, column_nodes: Ints) -> bool:
    """A table of distances, whole or a triangle, has a value for every pair and none on its diagonal."""
    has_row, given = column_nodes < len(values), values[values > 0]
    n = max(len(values), int(column_nodes.max()) + 1)
    full = len(given) in (n * (n - 1), n * (n - 1) // 2) and n > 3
    return bool(full and given.min() < given.max() and not (values[column_nodes[has_row], has_row] > 0).any())


def incidence_links(matrix: DenseMatrix, notes: list[str], headings: Sequence[object] = ("", "")) -> Links:
    height, width = matrix.values.shape
    links = _links(matrix, (), height + np.arange(width), notes)
    links.targets = links.targets - height
    return as_incidence(links, matrix.side or range(height), matrix.top or range(width), notes, headings)


def as_incidence(
    links: Links, side: Names, top: Names, notes: list[str], headings: Sequence[object] = ("", "")
) -> Links:
    """Links from rows to columns, with the rows and the columns as two kinds of node."""
    refuse_repeats(side)
    refuse_repeats(top)
    nodes, sides = joined_sides(side, top, headings, notes), np.repeat([0, 1], [len(side), len(top)])
    return replace(links, nodes=nodes, targets=links.targets + len(side), sides=sides)


def refuse_repeats(names: Names) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"two rows or columns of the matrix are named {excerpt(name)}; rename one")
        seen.add(name)


def _links(matrix: DenseMatrix, nodes: Names, column_nodes: Ints, notes: list[str]) -> Links:
    rows, columns = np.nonzero(matrix.values)
    values, targets = matrix.values[rows, columns], column_nodes[columns]
    # Diagonals hold dashes, ones and NA as often as loops.
    apart, missing = rows != targets, np.isnan(values)
    if (gaps := apart & missing).any():
        first = matrix.place(int(rows[gaps.argmax()]))
        notes.append(f"took {counted(int(gaps.sum()), 'missing value')} as no link, from {first}")
    for names in (matrix.side, matrix.top):
        if names and column_key(names[-1]) in ("total", "totals", "grandtotal", "sum", "all"):
            notes.append(f"took {excerpt(names[-1])} as a node (if it holds totals, remove it)")
            break
    kept = apart & ~missing
    rows, place = rows[kept], matrix.place
    return Links(nodes, rows, targets[kept], values[kept], lambda link: place(rows[link]), mirrored=True)
