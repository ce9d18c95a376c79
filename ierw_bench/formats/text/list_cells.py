"""Several labels written as one text, as ABCD, Python, R, Gephi and Cytoscape write a list."""

import re
from collections.abc import Iterable

_LIST = re.compile(r"\[(.*)\]|\{(.*)\}|c\((.*)\)|(?:array|frozenset)\([\[{](.*)[\]}]\)|set\(\)")
_ITEM = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,]+))""")
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_HALF_OPEN_INTERVAL = re.compile(r"\(.*,.*\]|\[.*,.*\)")
# NumPy puts only spaces between the items of an array.
_SPACED = re.compile(r"\s*(?:(?:[0-9.]+|'[^']*')\s+)+(?:[0-9.]+|'[^']*')\s*")
_LIST_AFTER_NAME = re.compile(rb'(?m)^([^\s,;"\[]+[\t ,;]+)(\[[^\[\]"\r\n]*\])[ \t]*(?=\r?$)')


def list_items(text: str) -> list[str] | None:
    """The items of `[2, 3]`, `{'a', 'b'}` or `c(2, 3)`; None for any other text."""
    if not (match := _LIST.fullmatch(text.strip())):
        return None
    inside = _NUMPY_SCALAR.sub(r"\1", next(filter(None, match.groups()), ""))
    if _SPACED.fullmatch(inside):
        return [item.strip("'") for item in re.findall(r"'[^']*'|\S+", inside)]
    return [item for parts in _ITEM.findall(inside) if (item := "".join(parts).strip())]


def split_lists(labels: Iterable[str], notes: list[str]) -> dict[str, list[str]]:
    """The labels that are lists, each with its items."""
    distinct = dict.fromkeys(labels)
    if any(map(_HALF_OPEN_INTERVAL.fullmatch, distinct)):  # Then [0, 10] is a bin like the others.
        return {}
    if lists := {label: items for label in distinct if (items := list_items(label)) is not None}:
        return lists
    for separator in "|;, ":
        lists = {label: [*map(str.strip, label.split(separator))] for label in distinct if separator in label}
        # Without brackets, the only signs of a list are our own "0;3", and items that are labels themselves.
        for label, items in lists.items():
            if re.fullmatch(r"[0-9]+(?:;[0-9]+)+", label) or all(
                item in distinct and (item.isdigit() if separator == " " else item) for item in items
            ):
                notes.append(f"read {label!r} and the like as several labels")
                return lists
    return {}


def quote_lists(text: bytes) -> bytes:
    """Keep `4 [2, 3]` two cells, whatever the delimiter."""
    return _LIST_AFTER_NAME.sub(rb'\1"\2"', text) if b"]" in text else text
