"""METIS graph files: a line of counts, and then a line for each vertex with its neighbours."""

import re

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.formats.graphs.sparse_matrices import node_numbers
from ierw_bench.formats.links import Links, require_nodes
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.text.cell_table import BLANKS
from ierw_bench.formats.text.delimited import read_cells
from ierw_bench.formats.text.numbers import parse_weights

# Vertices, links, and optionally a code of three flags and the number of weights that a vertex has.
_COUNTS = re.compile(
    rb"(?:\s|%[^\r\n]*)*+([0-9]{1,18})[ \t]+([0-9]{1,18})"
    rb"(?:[ \t]+([01]{1,3})(?:[ \t]+([0-9]{1,4}))?)?[ \t]*(?=[\r\n]|$)"
)


def is_metis(text: bytes) -> bool:
    """Whether the counts fit and every link stands at both its ends, which no edge list does by chance."""
    counts = _COUNTS.match(text)
    if not counts or not 1 < int(counts[1]) <= len(text) or not 0 < int(counts[2]) <= len(text):
        return False
    lines = text.count(b"\n") or text.count(b"\r")
    # Blank lines at the end may have been added or trimmed; twice the count leaves room for either.
    if lines > 2 * int(counts[1]) + 2 and lines > 2 * int(counts[1]) + 2 + text.count(b"%"):
        return False
    try:
        read_metis(text, ReadOptions(), [])
    except InputError:
        return False
    return True


def read_metis(text: bytes, _options: ReadOptions, notes: list[str]) -> Links:
    counts = _COUNTS.match(text)
    if not counts:
        raise InputError(
            "a METIS file starts with its numbers of vertices and links; "
            "for rows that start with their own node, set format to 'adjlist'"
        )
    n, m = int(counts[1]), int(counts[2])
    has_sizes, has_vertex_weights, has_weights = (flag == ord("1") for flag in (counts[3] or b"").zfill(3))
    skip = has_sizes + has_vertex_weights * max(1, int(counts[4] or 1))

    # A blank line is a vertex without links, and a comment is none.
    table = read_cells(text, notes, BLANKS, "")
    is_comment = table.starts_with(0, "%")
    lines = (table.lines - np.cumsum(is_comment))[~is_comment]
    table = table[~is_comment]
    head, body, vertices = table.place(0), table[1:], lines[1:] - lines[0] - 1
    require_nodes(n, head, most_named=len(text))
    if (beyond := vertices >= n).any():
        raise InputError(f"{body.place(int(beyond.argmax()))}: {head} declares only {n:,} vertices; mend it")
    degrees, spare = np.divmod(body.widths - skip, 1 + has_weights)
    if (odd := (degrees < 0) | (spare != 0)).any():
        raise InputError(f"{body.place(int(odd.argmax()))} does not fit the format code in {head}; mend it")
    if degrees.sum() != 2 * m:
        raise InputError(
            f"{head} promises {m:,} links, each at both its ends, but {int(degrees.sum()):,} ends follow; "
            "the file is cut short, or that number needs mending"
        )
    rows, _, cells = body.past(skip).cells()
    if has_weights:  # Each neighbour is followed by the weight of its link.
        rows, cells = rows[::2], cells[::2].copy()
    place = body[rows].place
    sources, targets = vertices[rows].astype(np.int64), node_numbers(body, cells, body.lines[rows], n)
    if not (mutual := np.isin(targets.astype(np.int64) * n + sources, sources * n + targets)).all():
        link = int(mutual.argmin())
        raise InputError(
            f"{place(link)}: vertex {sources[link] + 1} lists {targets[link] + 1}, which does not list it; "
            "mend it, and keep a blank line for each vertex without links"
        )
    if skip:
        notes.append("left out the vertices' own sizes or weights")
    weights = parse_weights(body, cells + 1, place, ".", notes, in_matrix=True) if has_weights else None
    return Links(list(map(str, range(1, n + 1))), sources, targets, weights, place, mirrored=True)
