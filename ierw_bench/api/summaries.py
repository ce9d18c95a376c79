"""A result in a few lines, for a console, a notebook and the command `detect`."""

from html import escape

import numpy as np

from ierw_bench.core.errors import counted, shortened
from ierw_bench.methods.pipeline import PipelineResult, memberships

# Enough to recognise the main communities by, in less than a screen.
_SHOWN_COMMUNITIES, _SHOWN_MEMBERS, _LONGEST_NAME = 8, 4, 24
_HEADINGS = ("community", "nodes", "best-linked members")
_PYTHON_CHOICE = "level=INDEX, or ask for a number with groups=N"


def sentences(found: PipelineResult, how_to_choose: str = _PYTHON_CHOICE) -> list[str]:
    nodes, groups = memberships(found)
    sizes = np.bincount(groups)
    held = np.bincount(nodes[sizes[groups] > 1], minlength=found.graph.n_nodes)
    sizes = sizes[sizes > 1]
    first = f"{found.method} found {counted(len(sizes), 'community', 'communities')}"
    if len(sizes):
        least = "" if sizes.min() == sizes.max() else f"{sizes.min():,} to "
        first += f" of {least}{counted(int(sizes.max()), 'node')}"
    if alone := int(np.count_nonzero(held == 0)):
        first += f", and left {counted(alone, 'node')} alone"
    if found.run and not found.winner:
        first += f" (dimension {found.run.dim}, {counted(found.run.iterations, 'iteration')})"
    lines = [f"{first}."]
    if found.cover is not None:
        several = int(np.count_nonzero(held > 1))
        lines.append(f"{counted(several, 'node is', 'nodes are')} in more than one community.")
    if found.winner:
        lines.append(f"How they were found: {found.winner}.")
    if len(found.levels) > 1:
        counts = [
            f"level {index} has {np.count_nonzero(np.bincount(labels) > 1):,}"
            for index, labels in enumerate(found.levels)
        ]
        lines.append(f"There are communities at {len(counts)} levels: {', '.join(counts)}.")
        lines.append(f"This is level {found.level}. Choose another with {how_to_choose}.")
    return lines


def as_text(found: PipelineResult) -> str:
    rows, rest = _largest_communities(found)
    table = [f"{label:>9}  {size:>7}  {members}" for label, size, members in (_HEADINGS, *rows)]
    return "\n".join([*sentences(found), _source(found), *table, *rest, *_notices(found)])


def as_html(found: PipelineResult) -> str:
    """With no colours of its own, so that it suits any notebook's theme."""

    def row(tag: str, cells: tuple[str, ...]) -> str:
        aligned = zip(cells, ("right", "right", "left"), strict=True)
        return "".join(f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>' for cell, side in aligned)

    rows, rest = _largest_communities(found)
    first, *others = map(escape, [*sentences(found), _source(found)])
    # The classes keep a notebook from setting a name such as $x$ as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{first}</strong><br>{"<br>".join(others)}</p>'
        f"<table><thead><tr>{row('th', _HEADINGS)}</tr></thead><tbody>"
        + "".join(f"<tr>{row('td', cells)}</tr>" for cells in rows)
        + "</tbody></table>"
        + "".join(f"<p>{escape(line)}</p>" for line in (*rest, *_notices(found)))
        + "</div>"
    )


def _source(found: PipelineResult) -> str:
    graph = found.graph
    nodes = counted(graph.n_nodes, "node") + ("" if graph.sides is None else " of two kinds")
    links = (
        counted(graph.n_edges, "link") if graph.arcs is None else counted(len(graph.arcs), "directed link")
    )
    return f"The graph has {nodes} and {links}, and the seed was {found.seed}."


def _notices(found: PipelineResult) -> list[str]:
    return [f"Notice: {notice}." for notice in found.notices]


def _largest_communities(found: PipelineResult) -> tuple[list[tuple[str, str, str]], list[str]]:
    """The rows of the table, and a line about those left out."""
    graph, labels = found.graph, found.labels
    nodes, groups = memberships(found)
    sizes = np.bincount(groups)
    inside = graph.edges[labels[graph.edges[:, 0]] == labels[graph.edges[:, 1]]]
    links_inside = np.bincount(inside.ravel(), minlength=graph.n_nodes)
    rows = []
    for label in np.argsort(-sizes, kind="stable")[:_SHOWN_COMMUNITIES]:
        members = nodes[groups == label]
        best = members[np.lexsort((-links_inside[members], labels[members] != label))[:_SHOWN_MEMBERS]]
        names = [shortened(graph.nodes[node], _LONGEST_NAME) for node in best]
        listed = ", ".join(names if len(members) == len(best) else [*names, "..."])
        if marks := found.marking_features[label][:_SHOWN_MEMBERS]:
            listed += f" (marked by {', '.join(shortened(mark, _LONGEST_NAME) for mark in marks)})"
        rows.append((str(label), f"{sizes[label]:,}", listed))
    left_out = len(sizes) - len(rows)
    return rows, [f"... and {left_out:,} more; to_frame() lists every node."] if left_out else []
