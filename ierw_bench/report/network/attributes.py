"""The node attributes that stand out in a community: far from the rest, and not by chance."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, stats

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.report.network.names import short_name
from ierw_bench.report.wording import rounded

# The chance that attributes dealt out at random give any finding in a whole table, by Bonferroni's bound.
_FALSE_ALARMS = 0.01
# In a large graph every small difference is significant, so a finding must be large too.
_LEAST_EXTRA_SHARE = 0.2  # A value's share of the members, less its share of the other nodes.
_LEAST_LEAD = 0.42  # P(a member exceeds another node) less the reverse. This is Cohen's "large", d = 0.8.
_FEW_VALUES = 12  # Such as stages, batches or months.
_MOST_FINDINGS = 3  # In one cell of the table.
_ID_NAME = re.compile(r"(^|[\W_])(?i:id|idx|index|key|identifier)$|[a-z](Id|ID)$")


class Finding(NamedTuple):
    """`effect` runs from 0 to 1, and orders the findings of a community."""

    claim: str
    evidence: str
    effect: float


class Attribute(NamedTuple):
    """The values of the nodes in `known`: as places in `values`, as numbers, or, if they are whole, both."""

    name: str
    known: Ints
    codes: Ints | None
    values: Sequence[Any]
    numbers: Floats | None


def testable_attributes(graph: Graph) -> list[Attribute]:
    """All but constants and identifiers. Ids often follow the communities, by the file's order alone."""
    attributes = []
    for name, column in graph.attributes.items():
        series = pd.Series(column, dtype=object).dropna()
        texts = series.map(str)
        texts = texts[texts.str.strip() != ""]
        codes, values = pd.factorize(texts)
        known = texts.index.to_numpy()
        numbers = _as_numbers(values)
        if numbers is not None:  # So that 1 and 1.0 are one value.
            distinct, places = np.unique(numbers, return_inverse=True)
            codes, numbers = places[codes], numbers[codes]
            values = [f"{value:.15g}" for value in distinct.tolist()]
        whole = numbers is not None and bool((numbers == numbers.round()).all())
        if len(values) < 2:
            continue
        if numbers is not None and whole:
            is_a_numbering = np.ptp(numbers) < 2 * len(numbers)
            is_the_name = all(str(graph.nodes[node]) == text for node, text in texts.items())
            if is_the_name or (len(values) == len(known) and is_a_numbering):
                continue
        if _ID_NAME.search(str(name)):  # A code such as "tissue_id" can be shared, but is never high or low.
            numbers = None
        is_category = (numbers is None or whole) and len(values) < len(known)
        if is_category or numbers is not None:
            shown = short_name(name, 40)
            attributes.append(Attribute(shown, known, codes if is_category else None, values, numbers))
    return attributes


def standing_out(attributes: Sequence[Attribute], members: sparse.csr_array) -> list[list[Finding]]:
    """The findings for each community, strongest first. `members` has a column for each, and a row a node."""
    findings: list[list[Finding]] = [[] for _ in range(members.shape[1])]
    kinds = sum((each.codes is not None) + (each.numbers is not None) for each in attributes)
    for attribute in attributes if findings else ():
        limit = _FALSE_ALARMS / kinds / len(findings)
        among_known = members[attribute.known].tocsc()
        common = list(_common_values(attribute, among_known, limit))
        shifted = {} if _are_codes(attribute, common) else dict(_shifts(attribute, among_known, limit))
        for row, finding in [*shifted.items(), *(each for each in common if each[0] not in shifted)]:
            findings[row].append(finding)
    return [sorted(each, key=lambda finding: -finding.effect)[:_MOST_FINDINGS] for each in findings]


def _are_codes(attribute: Attribute, common: list[tuple[int, Finding]]) -> bool:
    """Whole numbers are codes, not amounts, if they are few, or if several each rule some community."""
    ruling = {finding.claim for _, finding in common if finding.effect >= 0.5}
    return attribute.codes is not None and (len(attribute.values) <= _FEW_VALUES or len(ruling) >= 3)


def _as_numbers(texts: pd.Index) -> Floats | None:
    """Tables often hold their numbers as text."""
    try:
        numbers = np.array(texts, dtype=np.float64)
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None


def _common_values(
    attribute: Attribute, members: sparse.csc_array, limit: float
) -> Iterator[tuple[int, Finding]]:
    """Fisher's exact test, one-sided, of each value in each community."""
    if attribute.codes is None:
        return
    n, width = members.shape[0], len(attribute.values)
    nodes, groups = members.nonzero()
    cells, hits = np.unique(groups.astype(np.int64) * width + attribute.codes[nodes], return_counts=True)
    rows, codes = np.divmod(cells, width)
    sizes, totals = np.bincount(groups)[rows], np.bincount(attribute.codes)[codes]
    here, elsewhere = hits / sizes, (totals - hits) / np.maximum(n - sizes, 1)
    large = np.flatnonzero(here - elsewhere >= _LEAST_EXTRA_SHARE)
    chances = stats.hypergeom.sf(hits[large] - 1, n, totals[large], sizes[large])
    for at in large[chances <= limit / width]:
        claim = f"{attribute.name}: {short_name(attribute.values[codes[at]], 60)}"
        yield int(rows[at]), Finding(claim, shares_text(here[at], elsewhere[at]), here[at] - elsewhere[at])


def _shifts(attribute: Attribute, members: sparse.csc_array, limit: float) -> Iterator[tuple[int, Finding]]:
    """Mann and Whitney's test, two-sided, of each community against all other nodes."""
    if (numbers := attribute.numbers) is None:
        return
    n, sizes = members.shape[0], members.sum(axis=0)
    pairs = np.maximum(sizes * (n - sizes), 1)
    excess = (stats.rankdata(numbers) - (n + 1) / 2) @ members
    # With no correction for ties, which would raise false alarms on a column that is nearly all zeros.
    chances = 2 * stats.norm.sf(np.abs(excess) / np.sqrt(pairs * (n + 1) / 12))
    leads = 2 * excess / pairs
    for row in np.flatnonzero((chances <= limit) & (np.abs(leads) >= _LEAST_LEAD)):
        inside = members[:, [row]].toarray().ravel() > 0
        here, elsewhere = np.median(numbers[inside]), np.median(numbers[~inside])
        if (here - elsewhere) * leads[row] > 0:
            claim = f"{attribute.name}: {'high' if leads[row] > 0 else 'low'}"
            evidence = f"median {rounded(here)} here, {rounded(elsewhere)} elsewhere"
            yield int(row), Finding(claim, evidence, abs(leads[row]))


def shares_text(here: float, elsewhere: float) -> str:
    return f"{percent(here)} here, {percent(elsewhere)} elsewhere"


def percent(share: float) -> str:
    """Never 0% for some, nor 100% for nearly all. Halves round up, as in the page's script."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{int(100 * share + 0.5)}%"
