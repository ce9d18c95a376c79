"""What the page and the picture call the nodes: a paper by its title, say, rather than by its number."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ierw_bench.core.graph import Graph
from ierw_bench.core.partitions import Truth, group_names

# As in "name", "Full name", "geneSymbol" and "paper_title".
_NAME_HEADING = re.compile(r"(name|title|symbol|label)s?$", re.IGNORECASE)
_LEAST_DISTINCT = 0.8  # Two people may share a name, while a column "label" of classes has few values.


def name_columns(columns: Mapping[str, Sequence[Any]]) -> list[str]:
    """The columns of text that tell the nodes apart. Those whose headings speak of names come first."""
    fitting = [heading for heading, values in columns.items() if _tells_apart(heading, values)]
    return sorted(fitting, key=lambda each: (not _NAME_HEADING.match(each), not _NAME_HEADING.search(each)))


def chosen_name_column(graph: Graph, columns: Mapping[str, Sequence[Any]]) -> str | None:
    """The best of `name_columns`. Unless it is headed as a name, it replaces only ids that are numbers."""
    best = next(iter(name_columns(columns)), None)
    if best is None or _NAME_HEADING.search(best):
        return best
    return best if all(str(node).rpartition(":")[2].isdigit() for node in graph.nodes) else None


def readable_names(graph: Graph, column: Sequence[Any] | None) -> list[str]:
    """A node without a value in the column keeps its id."""
    if column is None:
        return list(map(str, graph.nodes))
    return [name if _is_text(name) else str(node) for node, name in zip(graph.nodes, column, strict=True)]


def group_titles(truth: Truth) -> list[str]:
    """A bare number would be taken for a community's or a node's."""
    return [f"Group {name}" if name.isdigit() else name for name in group_names(truth)]


def short_name(name: object, most: int) -> str:
    """A sentence is cut at its end. Other text is cut in the middle, since ids often differ at one end."""
    text = str(name)
    if len(text) <= most:
        return text
    if len(text.split(" ")) >= 4:
        return f"{text[: most - 1].rstrip()}…"
    return f"{text[: most // 2]}…{text[most // 2 + 1 - most :]}"


def _tells_apart(heading: str, values: Sequence[Any]) -> bool:
    """A column headed as a name may have gaps, as where only one side of a two-mode graph is named."""
    texts = list(filter(_is_text, values))
    distinct = len(set(texts))
    return distinct > 1 and distinct >= _LEAST_DISTINCT * len(
        texts if _NAME_HEADING.search(heading) else values
    )


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())
