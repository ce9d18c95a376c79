"""What the names of columns and attributes say about their meaning."""

import re
from collections.abc import Sequence

from ierw_bench.errors import InputError, unknown_name

Column = str | int

_END_PAIRS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("src", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("citing", "cited"),
    ("quelle", "ziel"),
    ("von", "nach"),
    ("source", "cible"),
    ("origen", "destino"),
)
# These could as well be two nodes, so it takes other evidence to call them a header.
_WEAK_END_PAIRS = (("u", "v"), ("i", "j"), ("start", "end"), ("head", "tail"), ("parent", "child"))
_PAIR_SUFFIXES = (("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"), ("x", "y"), ("one", "two"), ("from", "to"))
_DECORATION = re.compile(
    r"^(?:node|vertex)(?=.)|(?<=.)(?:node|vertex|n)?(?:id|name|label)$|(?<=.)(?:node|vertex)$"
)

_PLAIN_WEIGHTS = ("weight", "weights", "edgeweight", "linkweight", "strength", "gewicht", "poids", "peso")
_LIKELY_WEIGHTS = ("value", "w", "wt", "count", "freq", "frequency", "capacity", "score", "similarity")
_DISTANCES = ("distance", "dist", "length", "cost")
_NOT_WEIGHTS = re.compile(
    r"time|date|year|month|stamp|^(?:t|ts|day|week|hour|epoch|start|end|created.*|key|index|id|edgeid|type|kind|"
    r"label|layer|class|category|colou?r|sign|directed)$"
)

_NODE_COLUMNS = ("node", "nodes", "id", "nodeid", "name", "nodename", "vertex", "vertexid")
_GROUP_COLUMNS = (
    *("community", "communityid", "group", "groupid", "cluster", "clusterid", "class", "modularityclass"),
    *("truth", "membership", "module", "partition", "block", "category", "label", "target"),
)


def plain(name: object) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def end_columns(header: Sequence[object], *, weak: bool = False) -> tuple[int, int] | None:
    """The two columns whose names mark them as the ends of links."""
    names = [plain(name) for name in header[:100]]
    for spelling in (names, [_DECORATION.sub("", name) for name in names]):
        for first, second in _END_PAIRS + (_WEAK_END_PAIRS if weak else ()):
            if first in spelling and second in spelling:
                return spelling.index(first), spelling.index(second)
    if weak:
        for index, name in enumerate(names):
            for first, second in _PAIR_SUFFIXES:
                stem = name.removesuffix(first)
                if stem and stem != name and stem + second in names:
                    return index, names.index(stem + second)
    return None


def names_a_weight(name: object) -> bool:
    return plain(name) in _PLAIN_WEIGHTS + _LIKELY_WEIGHTS + _DISTANCES


def choose_weight(
    names: Sequence[object],
    numeric: Sequence[bool],
    use: str,
    notes: list[str],
    *,
    lone_is_weight: bool = False,
) -> int | None:
    """Which of the links' attributes is their weight, with a note wherever that is a guess."""
    if use == "ignore":
        return None
    words = [plain(name) for name in names]
    certain = (_DISTANCES if use == "distances" else ()) + _PLAIN_WEIGHTS
    for word in certain:
        if words.count(word) > 1:
            raise InputError(f"several columns are named {word!r}; set weight_column to the number of one")
        if word in words:
            return words.index(word)
    numbers = [index for index, word in enumerate(words) if numeric[index]]
    likely = [index for index in numbers if names_a_weight(words[index])]
    possible = [index for index in numbers if not _NOT_WEIGHTS.search(words[index])]
    if not likely and len(possible) == 1 and (lone_is_weight or use == "distances"):
        likely = possible
    if likely:
        notes.append(
            f"took {str(names[likely[0]])!r} as the links' {use} (if it is not, set weights or weight_column)"
        )
        return likely[0]
    if unused := [repr(str(names[index])) for index in numbers if words[index] not in ("", "id", "key")]:
        notes.append(f"did not take {', '.join(unused[:5])} as weights (set weight_column to do so)")
    return None


def label_columns(header: Sequence[object]) -> tuple[int | None, int | None]:
    """The columns whose names mark them as a node and as its group."""
    words = [plain(name) for name in header]
    node, group = (
        next((words.index(word) for word in known if word in words), None)
        for known in (_NODE_COLUMNS, _GROUP_COLUMNS)
    )
    return node, group


def find_column(column: Column, header: Sequence[object] | None, width: int, kind: str = "column") -> int:
    """The position of a column that the user gave by name, or by number from 1."""
    if isinstance(column, str):
        for spell in (str, plain):
            spelt = [spell(name) for name in header or ()]
            if spell(column) in spelt:
                return spelt.index(spell(column))
        if not re.fullmatch(r"[0-9]{1,9}", column):
            if header is None:
                raise InputError(
                    f"there is no header to find {column!r} in; give the column's number, from 1"
                )
            raise InputError(unknown_name(kind, column, map(str, header)))
    if not 1 <= int(column) <= width:
        raise InputError(f"there is no {kind} {column}; they are numbered from 1 to {width}")
    return int(column) - 1


def check_columns(columns: object, meaning: str) -> None:
    is_pair = isinstance(columns, Sequence) and not isinstance(columns, str) and len(columns) == 2
    if columns is not None and not is_pair:
        raise InputError(f"columns must be two names or numbers, for {meaning}, not {columns!r}")
