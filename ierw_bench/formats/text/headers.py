"""What the names of columns and attributes say about their meaning."""

import re
from collections.abc import Sequence

from ierw_bench.core.errors import InputError, unknown_name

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
# What Spark, DuckDB and others call the columns of a file without a header.
_COUNTED_FROM_ZERO = re.compile(r"(_c|(?i:col(?:umn)?|field)_?)0 (?:\1)1")
_DECORATION = re.compile(
    r"^(?:node|vertex)(?=.)|(?<=.)(?:node|vertex|n)?(?:id|name|label)$|(?<=.)(?:node|vertex)$"
)

# What the two columns of a two-mode list are often called.
_KINDS_OF_NODE = re.compile(
    r"(?:person|people|user|member|actor|author|student|customer|employee|director|senator|legislator|player|"
    r"patient|woman|women|event|item|movie|film|paper|article|document|book|product|course|club|group|team|"
    r"board|company|companies|firm|organi[sz]ation|committee|bill|project|tag|hashtag|word|keyword|topic|page|"
    r"gene|protein|disease|drug|pathway|plant|pollinator|host|parasite|species|site|country|venue|artist)s?"
)
_ID_SUFFIX = re.compile(r"(?i:[\W_]+(?:id|name))$|(?<=[a-z])(?:I[dD]|Name)$")

PLAIN_WEIGHTS = (
    *("weight", "weights", "edgeweight", "linkweight", "strength", "gewicht", "poids", "peso"),
    "combinedscore",  # STRING's, which stands beside the scores that it combines.
)
_PLAIN_DISTANCES = ("distance", "dist", "length", "cost")
_DISTANCE = (
    r"\w*distances?|dist|dists|distanz|distancia|entfernung|length|lengths|costs?|dissimilarity|divergence|"
    r"resistance|latency|delay|(?:travel|driv\w+|walk\w*) ?(?:time|minutes|hours)|"
    r"km|kilomet\w+|miles|met(?:er|re)s"
)
_SIGNIFICANCE = (
    r"(?:adj\w*|corrected)?[pqe] ?val(?:ue)?s?|^[pq]$|p ?adj\w*|adj\w* p|p corr\w*|fdr|fwer|bonferroni|"
    r"significance|rank|error|stderr"
)
# The first pattern that fits some words of a name gives its kind.
_KINDS = {
    "unclear": (
        r"(?:(?:neg|minus|m)?log|inv|inverse|reciprocal) ?(?:[0-9]+ )?"
        rf"(?:{_DISTANCE}|{_SIGNIFICANCE}|p)"
    ),
    "significance": _SIGNIFICANCE,
    "distance": _DISTANCE,
    "label": (
        r"(?:date|unix)?time(?:stamp|step|set)?|\w*stamp|date|year|month|epoch|created|updated|"
        r"(?:edge|link|row|su|uu|pm)?id|ids|idx|index|unnamed|type|colou?r|(?:edge)?betweenness|"
        r"^(?:t|ts|day|week|hour|start|end|key|row|no|kind|label|layer|class|category|sign|directed)$"
    ),
    "strength": r"weights?|strength|^(?:value|w|wt)$|count|freq|frequency|capacity|score|similarity",
}

# What pandas, R and readr call a column of row names when they read it back.
_ROW_NAMES = re.compile(r"|Unnamed: [0-9.]+|X(?:\.[0-9])?|\.\.\.1|level_0|__index_level_0__")
_NODE_COLUMNS = ("node", "nodes", "id", "nodeid", "name", "nodename", "vertex", "vertexid")
_MEMBER_COLUMNS = ("members", "memberlist", "memberids", "nodes", "nodelist", "nodeids", "vertices", "genes")
_GROUP_COLUMNS = (
    *("community", "communityid", "group", "groupid", "cluster", "clusterid", "class", "modularityclass"),
    *("truth", "membership", "module", "partition", "block", "category", "label", "target"),
)


def column_key(name: object) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def end_columns(header: Sequence[object], *, weak: bool = False) -> tuple[int, int] | None:
    """The two columns whose names mark them as the ends of links."""
    names = [column_key(name) for name in header[:100]]
    for spelling in (names, [_DECORATION.sub("", name) for name in names]):
        for first, second in _END_PAIRS + (_WEAK_END_PAIRS if weak else ()):
            if first in spelling and second in spelling:
                return spelling.index(first), spelling.index(second)
    if weak:
        if _COUNTED_FROM_ZERO.fullmatch(" ".join(map(str, header[:2]))):
            return 0, 1
        for index, name in enumerate(names):
            for first, second in _PAIR_SUFFIXES:
                stem = name.removesuffix(first)
                if stem and stem != name and stem + second in names:
                    return index, names.index(stem + second)
    return None


def kind_named(heading: object) -> str:
    """The kind of node that a heading names, as "person" for "Person_ID"; empty if it names none."""
    if not isinstance(heading, str) or heads_row_names(heading):
        return ""
    return re.sub(r"[\W_]+", "_", _ID_SUFFIX.sub("", heading[:100])).strip("_").casefold()


def names_two_kinds(first: object, second: object) -> bool:
    """Whether two headings name different kinds of thing, as "person,event" and "shop_id,brand_id" do."""
    kinds = {kind_named(first), kind_named(second)} - {""}
    are_ids = all(_ID_SUFFIX.search(str(name)[:100]) for name in (first, second))
    known = are_ids or all(map(_KINDS_OF_NODE.fullmatch, kinds))
    return len(kinds) == 2 and known and not end_columns(sorted(kinds), weak=True)


def quantity_named(name: object) -> str | None:
    """What a name says of its numbers: "strength", "distance", "significance", "label" or "unclear"."""
    if column_key(name) in PLAIN_WEIGHTS:
        return "strength"
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)[:200])
    words = " ".join(re.findall(r"[^\W\d_]+|[0-9]+", spaced.casefold()))
    if not words:
        return "label"
    return next((kind for kind, pattern in _KINDS.items() if re.search(rf"\b(?:{pattern})\b", words)), None)


def names_a_weight(name: object) -> bool:
    """Whether a name is a plain word for weights. Longer ones may be nodes, as "Count Dracula" is."""
    likely = ("value", "w", "wt", "count", "freq", "frequency", "capacity", "score", "similarity")
    return column_key(name) in (*PLAIN_WEIGHTS, *_PLAIN_DISTANCES, *likely, "pvalue", "fdr")


def choose_weight(
    names: Sequence[object],
    numeric: Sequence[bool],
    use: str | None,
    notes: list[str],
    *,
    lone_is_weight: bool = False,
) -> int | None:
    """Which of the links' attributes is their weight, with a note wherever that is a guess."""
    words = [column_key(name) for name in names]
    for word in (_PLAIN_DISTANCES if use == "distances" else ()) + PLAIN_WEIGHTS:
        if words.count(word) > 1:
            raise InputError(f"several columns are named {word!r}; set weight_column to the number of one")
        if word in words:
            return words.index(word)
    kinds = {index: quantity_named(name) for index, name in enumerate(names) if numeric[index]}
    order = ("distance", "strength", "significance") if use == "distances" else ("strength", "distance")
    likely = [index for wanted in order for index, kind in kinds.items() if kind == wanted]
    # Of several, a plain "score" goes before "textmining_score".
    likely.sort(key=lambda index: (order.index(str(kinds[index])), not names_a_weight(names[index])))
    unknown = [index for index, kind in kinds.items() if kind is None]
    if not likely and len(unknown) == 1 and (lone_is_weight or use == "distances"):
        likely = unknown
    if not likely:
        return None
    if use or kinds[likely[0]] != "distance":  # Otherwise `mark_distances` says it.
        notes.append(
            f"took {str(names[likely[0]])!r} as the links' {use or 'strengths'} "
            "(if it is not, set weights or weight_column)"
        )
    return likely[0]


def label_columns(header: Sequence[object]) -> tuple[int | None, int | None]:
    """The columns whose names mark them as a node and as its group."""
    words = [column_key(name) for name in header]
    node, group = (
        next((words.index(word) for word in known if word in words), None)
        for known in (_NODE_COLUMNS, (*_GROUP_COLUMNS, "clusternumber", "communitynumber", "groupnumber"))
    )
    return node, group


def members_column(header: Sequence[object]) -> int | None:
    """The column that lists a group's members, in a table whose first column is the group."""
    words = [column_key(name) for name in header]
    if words[0] not in (*_GROUP_COLUMNS, "id", "name", ""):
        return None
    return next((words.index(word) for word in _MEMBER_COLUMNS if word in words), None)


def find_column(column: Column, header: Sequence[object] | None, width: int, kind: str = "column") -> int:
    """The position of a column that the user gave by name, or by number from 1."""
    if isinstance(column, str):
        for spell in (str, column_key):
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


def counts_rows(values: Sequence[object]) -> bool:
    """Whether the values are row numbers, as pandas (from 0) and R (from 1) write them."""
    return any(all(str(value) == str(row) for row, value in enumerate(values, first)) for first in (0, 1))


def heads_row_names(name: object) -> bool:
    return _ROW_NAMES.fullmatch(str(name)) is not None


def given_pair(columns: Sequence[Column], header: Sequence[object] | None, width: int) -> tuple[int, int]:
    """The positions of the two columns that the user gave."""
    first, second = (find_column(column, header, width) for column in columns)
    if first == second:
        raise InputError("columns names the same column twice; name two different ones")
    return first, second


def given_names(columns: Sequence[Column] | None) -> set[str]:
    """The columns that the user gave by name, which a header must therefore hold."""
    return {column_key(column) for column in columns or () if not str(column).isdigit()}


def is_known_header(row: Sequence[object]) -> bool:
    """Whether a row has the usual names for links, for nodes and their groups, or for members."""
    return bool(end_columns(row) or members_column(row)) or None not in label_columns(row)
