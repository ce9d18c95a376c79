"""One level of a result as the page describes it: a summary, and a table of its communities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ierw_bench.analysis.labels import span
from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Floats, Ints
from ierw_bench.core.partitions import Truth
from ierw_bench.methods.pipeline import PipelineResult
from ierw_bench.methods.stability import Stability
from ierw_bench.report.network.attributes import Attribute, Finding, percent, shares_text, standing_out
from ierw_bench.report.network.communities import (
    VERDICTS,
    Verdict,
    central_members,
    community_means,
    conductances,
    membership_matrix,
    verdicts,
)
from ierw_bench.report.network.names import group_titles, short_name
from ierw_bench.report.wording import fixed
from ierw_bench.scores.builtin import BUILT_IN, measure, usual_agreements
from ierw_bench.scores.modularity import modularity

_MOST_ROWS = 250  # Nobody reads further, and the search reaches the rest.
_NAMED_MEMBERS = 3  # Enough to recognise a community by, on a line or two of the table.
_NAMED_GROUPS, _LEAST_SHARE = 3, 0.2  # After its commonest known group, a row names those with this share.


@dataclass(frozen=True)
class Row:
    """A community in the table."""

    label: int
    central: list[int]
    verdict: Verdict
    known_groups: list[Finding]
    findings: list[Finding]


@dataclass(frozen=True, eq=False)
class Level:
    """`found` is the result as if this level had been asked for.

    `node_scores` are named as in the output files. `sizes`, `verdicts` and each of `scores` have a value for
    every community, and `rows` describe the largest.
    """

    found: PipelineResult
    summary: str
    node_scores: dict[str, Floats]
    sizes: Ints
    scores: dict[str, Floats]
    verdicts: Ints
    rows: list[Row]


def at_level(found: PipelineResult, index: int) -> PipelineResult:
    """The confidence and the cover belong to the reported level alone."""
    if index == found.level:
        return found
    labels = found.levels[index]
    return replace(found, labels=labels, level=index, confidence=None, cover=None, membership_strengths=None)


def describe_level(
    reported: PipelineResult,
    index: int,
    attributes: Sequence[Attribute],
    truth: Truth | None,
    stability: Stability | None,
) -> Level:
    found = at_level(reported, index)
    members = membership_matrix(found)
    sizes = members.sum(axis=0).astype(np.int64)
    stability_name = "result_stability" if found is reported else f"level_{index}_stability"
    node_scores = {} if found.confidence is None else {"confidence": found.confidence}
    if stability is not None:
        node_scores[stability_name] = stability.of(found.labels)[0]
    means = {name: community_means(found, values, len(sizes)) for name, values in node_scores.items()}
    conductance = conductances(found.graph, members)
    trust = verdicts(sizes, conductance, means.get("confidence"), means.get(stability_name))
    shown = np.argsort(-sizes, kind="stable")[: min(_MOST_ROWS, np.count_nonzero(sizes))]
    columns = zip(
        shown.tolist(),
        central_members(found.graph, members, shown, _NAMED_MEMBERS),
        _known_groups(members[:, shown], truth),
        standing_out(attributes, members[:, shown]),
        strict=True,
    )
    rows = [Row(label, central.tolist(), VERDICTS[trust[label]], *rest) for label, central, *rest in columns]
    scores = {"Conductance": conductance} | {f"Mean {name}": values for name, values in means.items()}
    summary = " ".join(filter(None, [_summary(found, members), _agreement(found, truth)]))
    return Level(found, summary, node_scores, sizes, scores, trust, rows)


def _known_groups(members: sparse.csr_array, truth: Truth | None) -> list[list[Finding]]:
    """The commonest in each community. Shares are of the nodes that have a known group."""
    if truth is None:
        return [[] for _ in range(members.shape[1])]
    names, labelled = group_titles(truth), np.unique(truth.nodes)
    known = sparse.csr_array(
        (np.ones(len(truth.nodes)), (truth.nodes, truth.groups)), (truth.n_nodes, len(names))
    )
    shared, totals = (members.T @ known).tocsr(), known.sum(axis=0)
    findings = []
    for row, size in enumerate(members[labelled].sum(axis=0)):
        cells = slice(*shared.indptr[row : row + 2])
        groups, hits = shared.indices[cells], shared.data[cells]
        best = np.lexsort((groups, -hits))[:_NAMED_GROUPS]
        best = best[: max(1, np.count_nonzero(hits[best] >= _LEAST_SHARE * size))]
        here, elsewhere = (
            hits[best] / size,
            (totals[groups[best]] - hits[best]) / max(len(labelled) - size, 1),
        )
        findings.append(
            [
                Finding(short_name(names[group], 60), shares_text(inside, outside), inside - outside)
                for group, inside, outside in zip(groups[best], here, elsewhere, strict=True)
            ]
        )
    return findings


def _summary(found: PipelineResult, members: sparse.csr_array) -> str:
    graph, sizes = found.graph, members.sum(axis=0).astype(np.int64)
    if not len(sizes := sizes[sizes > 0]):
        return "No node is in a community."
    nodes = "1 node" if sizes.max() == 1 else span(f"{sizes.min():,}", f"{sizes.max():,}") + " nodes"
    communities = counted(len(sizes), "community", "communities")
    text = f"There {'is' if len(sizes) == 1 else 'are'} {communities} of {nodes}"
    if sizes.max() > 1 and (alone := int(np.count_nonzero(sizes == 1))):
        text += f" ({alone:,} of them a single node)"
    if graph.n_edges and len(sizes) > 1:
        links = graph.edges if graph.arcs is None else graph.arcs
        inside = float(np.mean((members[links[:, 0]] * members[links[:, 1]]).sum(axis=1) > 0))
        text += f", and {percent(inside)} of the links lie inside them"
        if found.cover is None:
            kind = "Barber's " if graph.sides is not None else "directed " if graph.directed else ""
            text += f" ({kind}modularity {fixed(modularity(graph, found.labels))})"
    if found.cover is not None:
        held = members.sum(axis=1)
        several, none = int(np.count_nonzero(held > 1)), int(np.count_nonzero(held == 0))
        text += f". {counted(several, 'node is', 'nodes are')} in several, and {none:,} in none"
    return f"{text}."


def _agreement(found: PipelineResult, truth: Truth | None) -> str:
    if truth is None:
        return ""
    try:
        values = measure(found.graph, truth, found.labels, found.cover)
    except InputError as error:
        return f"Agreement with the known groups was not scored: {error}."
    scores = (
        (BUILT_IN[name].title, values[name]) for name in usual_agreements(found.graph, truth, found.cover)
    )
    listed = ", ".join(f"{title} {fixed(value)}" for title, value in scores if value is not None)
    return f"Agreement with the known groups, over {counted(len(np.unique(truth.nodes)), 'node')}: {listed}."
